//! The adapter: commands from the host, and frames between it and the master.

use std::{fmt, time::Duration};

use fieldbus_core::{ByteOrder, LineSettings, Parity};
use fieldbus_sim::{Board, Cable, Module};

use super::{firmware::Firmware, master::Master};
use crate::{frame::Frame, rate::Rate};

const LINE_BUFFER: usize = 30;
/// Frames that would wait longer than this for the serial line are lost.
const QUEUE_TIME: Duration = Duration::from_millis(200);
/// Without retransmission, every so-manieth frame is lost to arbitration.
const ARBITRATION_LOSS: u64 = 5;

/// A simulated slcan adapter on a bus with the master `M`.
pub struct SimulatedAdapter<M> {
    master: M,
    firmware: Firmware,
    bus_rate: Option<Rate>,
    time_stamps: bool,
    sent: u64,
    state: State,
    out: Vec<Frame>,
}

/// What a loss of power takes.
#[derive(Default)]
struct State {
    line: Vec<u8>,
    kilobits: Option<u32>,
    open: bool,
    retransmits: bool,
    overrun: bool,
    /// Bus off lasts until the adapter is closed.
    bus_off: bool,
    /// A filter or an update has made it useless.
    spoilt: bool,
}

impl<M: Master> SimulatedAdapter<M> {
    /// A closed adapter with the default firmware, on a bus that has whatever rate it is set to.
    pub fn new(master: M) -> Self {
        let (firmware, state, out) = Default::default();
        Self { master, firmware, bus_rate: None, time_stamps: false, sent: 0, state, out }
    }

    /// With other firmware.
    #[must_use]
    pub fn with_firmware(self, firmware: Firmware) -> Self {
        Self { firmware, ..self }
    }

    /// On a bus of this rate. At any other the adapter goes bus off.
    #[must_use]
    pub fn with_bus_rate(self, rate: Rate) -> Self {
        Self { bus_rate: Some(rate), ..self }
    }

    /// Ending every received frame with a time stamp.
    #[must_use]
    pub fn with_time_stamps(self) -> Self {
        Self { time_stamps: true, ..self }
    }

    /// The master.
    pub fn master_mut(&mut self) -> &mut M {
        &mut self.master
    }

    /// Whether it has been put on the bus.
    pub fn is_open(&self) -> bool {
        self.state.open
    }

    /// Whether a command has set a filter or begun a firmware update.
    pub fn is_spoilt(&self) -> bool {
        self.state.spoilt
    }

    /// Whether frames pass between it and the master.
    fn is_on_bus(&mut self, board: &mut Board) -> bool {
        let (state, cable) = (&mut self.state, board.network_mut().cable());
        let wrong_rate = self.bus_rate.is_some_and(|rate| Some(rate.kilobits()) != state.kilobits);
        let has_errors = state.open && (cable == Cable::BusOff || wrong_rate);
        // The other firmware recovers by itself.
        state.bus_off = has_errors || state.bus_off && self.firmware == Firmware::Lawicel;
        let open = state.open || self.firmware == Firmware::NullModem;
        open && !state.bus_off && !state.spoilt && cable != Cable::Unplugged
    }

    fn execute(&mut self, line: &[u8], board: &mut Board) {
        let (firmware, on_bus) = (self.firmware, self.is_on_bus(board));
        let state = &mut self.state;
        let accepted = match (line, firmware) {
            _ if state.spoilt => return,
            (b"V", _) => return board.send(firmware.version()),
            (b"F", Firmware::Lawicel) if state.open => {
                let errors = if state.bus_off { 0xa4 } else { 0 };
                let flags = errors | u8::from(std::mem::take(&mut state.overrun)) << 3;
                return board.send(format!("F{flags:02X}\r").as_bytes());
            }
            ([b'F' | b'X', ..], Firmware::WeAct) => return state.spoilt = true,
            ([b't' | b'r', ..], _) => {
                let frame = parse(line).filter(|_| state.open || firmware == Firmware::NullModem);
                board.send(firmware.reply(frame.is_some(), true));
                self.sent += 1;
                let once = firmware == Firmware::WeAct && !state.retransmits;
                let lost = once && self.sent.is_multiple_of(ARBITRATION_LOSS);
                if let Some(frame) = frame.filter(|_| on_bus && !lost) {
                    self.master.receive(&frame, board.now(), board.network_mut(), &mut self.out);
                }
                return self.deliver(board);
            }
            (b"", _) => true,
            (b"C", _) => {
                state.bus_off = false;
                std::mem::take(&mut state.open)
            }
            _ if state.open => false,
            ([b'S', digit], _) => {
                firmware.kilobits(*digit).inspect(|rate| state.kilobits = Some(*rate)).is_some()
            }
            (b"A1", Firmware::WeAct) => {
                state.retransmits = true;
                true
            }
            (b"O", _) => {
                state.kilobits = state.kilobits.or((firmware != Firmware::Lawicel).then_some(125));
                state.open = state.kilobits.is_some();
                state.open
            }
            _ => false,
        };
        board.send(firmware.reply(accepted, false));
    }

    /// Passes the master's frames to the host.
    fn deliver(&mut self, board: &mut Board) {
        let on_bus = self.is_on_bus(board);
        let full = board.sending_until() > board.now() + QUEUE_TIME;
        self.state.overrun |= on_bus && full && !self.out.is_empty();
        for frame in self.out.drain(..).filter(|_| on_bus && !full) {
            let kind = if frame.is_remote() { 'r' } else { 't' };
            let data: String = frame.data().iter().map(|byte| format!("{byte:02X}")).collect();
            let stamp = if self.time_stamps { "EA5F" } else { "" };
            board.send(format!("{kind}{}{}{data}{stamp}\r", frame.id(), frame.length()).as_bytes());
        }
        self.wake_for_master(board);
    }

    fn wake_for_master(&self, board: &mut Board) {
        if let Some(deadline) = self.master.deadline() {
            board.wake_at(deadline);
        }
    }
}

fn parse(line: &[u8]) -> Option<Frame> {
    let text = str::from_utf8(line).ok()?;
    let (id, length, data) = (text.get(1..4)?, text.get(4..5)?, text.get(5..)?);
    let remote = text.starts_with('r');
    let digits = if remote { 0 } else { 2 * length.parse::<usize>().ok()? };
    if data.len() != digits || !text.bytes().skip(1).all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    if remote { format!("{id}#R{length}") } else { format!("{id}#{data}") }.parse().ok()
}

impl<M: Master> Module for SimulatedAdapter<M> {
    fn line(&self) -> LineSettings {
        LineSettings::new(115_200, Parity::None)
    }

    fn byte_order(&self) -> ByteOrder {
        ByteOrder::Little
    }

    fn power_on(&mut self, board: &mut Board) {
        self.state = State::default();
        self.update(board);
    }

    fn receive(&mut self, byte: u8, board: &mut Board) {
        let mut line = std::mem::take(&mut self.state.line);
        if byte == b'\r' {
            self.execute(&line, board);
            line.clear();
        } else if line.len() < LINE_BUFFER {
            line.push(byte);
        } else if self.firmware == Firmware::Canable {
            line = vec![byte];
        }
        self.state.line = line;
    }

    fn scan(&mut self, board: &mut Board) {
        self.update(board);
    }

    fn update(&mut self, board: &mut Board) {
        self.master.update(board.now(), board.network_mut(), &mut self.out);
        self.deliver(board);
    }

    /// The master misses the node only by its silence.
    fn unpowered(&mut self, board: &mut Board) {
        self.master.update(board.now(), board.network_mut(), &mut self.out);
        self.out.clear();
        self.wake_for_master(board);
    }
}

impl<M> fmt::Debug for SimulatedAdapter<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SimulatedAdapter").field("firmware", &self.firmware).finish_non_exhaustive()
    }
}
