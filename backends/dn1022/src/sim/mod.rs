//! The simulated module. It shares no code with the driver, so that each checks the other.

mod callback;
mod configuration;
mod counters;
mod exchange;
mod receiver;

use std::time::Duration;

use fieldbus_core::{ByteOrder, Error, LineSettings, Parity, Result};
use fieldbus_sim::{Board, Cable, Module};
use tokio::time::Instant;

use self::{
    callback::Callback,
    configuration::{FACTORY_LICENCE, Licence},
    exchange::Exchange,
    receiver::{Frame, FrameError, Receiver, sum},
};
pub use self::{
    configuration::{Configuration, Declaration},
    counters::Counters,
};

/// The speeds that pins CFG3 and CFG4 select.
const LINE_SPEEDS: [u32; 4] = [9600, 19_200, 57_600, 115_200];
const CONFIG_ERROR: u8 = 0xe0;
const RUN_ERROR: u8 = 0x94;
const SUCCESS_FLAG: u8 = 0x80;
const GO_TO_RUN: u8 = 0x03;

/// The state of a simulated DN-1022.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ChipState {
    /// It takes its configuration, and is not on the bus.
    #[default]
    Config,
    /// It exchanges data. Only a reset leads back.
    Run,
}

/// What becomes of the frame that is arriving.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Purpose {
    #[default]
    Request,
    /// It answers the open callback.
    Answer,
    /// A callback has overtaken it, and it draws no reply.
    Swallowed,
}

/// A simulated DN-1022. The default runs at 115200 baud and resets into the config state.
///
/// A reset brings back the factory [`Configuration`]. A request that a parameter callback overtakes
/// is swallowed by its length byte, so the host either finishes it or stays silent for 20 ms.
///
/// ```
/// use fieldbus_dn1022::sim::{ChipState, SimulatedDn1022};
///
/// let chip = SimulatedDn1022::default().with_baud(57_600)?.with_run_at_reset();
/// assert_eq!(chip.state(), ChipState::Run);
/// assert_eq!(chip.configuration().to_plc_size, 32);
/// # Ok::<(), fieldbus_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SimulatedDn1022 {
    baud: u32,
    state_at_reset: ChipState,
    licences: Vec<Licence>,
    turnaround: Duration,
    state: ChipState,
    configuration: Configuration,
    counters: Counters,
    exchange: Exchange,
    receiver: Receiver,
    purpose: Purpose,
    /// A request that has arrived, and when its turnaround ends.
    pending: Option<(Frame, Instant)>,
    callback: Option<Callback>,
}

impl Default for SimulatedDn1022 {
    fn default() -> Self {
        Self {
            baud: 115_200,
            state_at_reset: ChipState::Config,
            licences: vec![FACTORY_LICENCE],
            turnaround: Duration::ZERO,
            state: ChipState::Config,
            configuration: Configuration::default(),
            counters: Counters::default(),
            exchange: Exchange::default(),
            receiver: Receiver::default(),
            purpose: Purpose::default(),
            pending: None,
            callback: None,
        }
    }
}

impl SimulatedDn1022 {
    /// Pins CFG3 and CFG4 select this line speed.
    ///
    /// # Errors
    /// [`Error::Invalid`] for a speed that the chip does not have.
    pub fn with_baud(self, baud: u32) -> Result<Self> {
        if !LINE_SPEEDS.contains(&baud) {
            return Err(Error::Invalid(format!(
                "the DN-1022 has no line speed of {baud} baud; choose one of {LINE_SPEEDS:?}"
            )));
        }
        Ok(Self { baud, ..self })
    }

    /// Pin CFG1 is high: the chip resets into the run state, with 32 bytes each way.
    #[must_use]
    pub fn with_run_at_reset(self) -> Self {
        Self { state_at_reset: ChipState::Run, state: ChipState::Run, ..self }
    }

    /// It also accepts this licence number, for exactly this vendor, type and product.
    #[must_use]
    pub fn with_licence(
        mut self,
        vendor_id: u16,
        device_type: u16,
        product_code: u16,
        number: u32,
    ) -> Self {
        self.licences.push(Licence { vendor_id, device_type, product_code, number });
        self
    }

    /// It takes this long, at most an hour, to reply to a request; by default no time. A parameter
    /// request that comes meanwhile drops the exchange. The manual allows the chip 50 ms.
    #[must_use]
    pub fn with_turnaround(self, turnaround: Duration) -> Self {
        Self { turnaround: turnaround.min(Duration::from_secs(3600)), ..self }
    }

    /// The state it is in.
    pub fn state(&self) -> ChipState {
        self.state
    }

    /// The configuration it holds.
    pub fn configuration(&self) -> &Configuration {
        &self.configuration
    }

    /// The races and the host's mistakes that it has seen. A reset does not clear them.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// With the automatic bit rate it listens to a silent bus, and to nothing else.
    fn is_searching_bit_rate(&self, board: &mut Board) -> bool {
        self.state == ChipState::Run
            && self.configuration.has_automatic_bit_rate()
            && board.network_mut().cable() == Cable::Unplugged
    }

    /// Does all that is due, and asks to be woken for the rest.
    fn catch_up(&mut self, board: &mut Board) {
        let now = board.now();
        if let Some(frame) = self.receiver.take_if_silent(now) {
            self.frame_ended(frame, board);
        }
        if let Some((frame, _)) = self.pending.take_if(|(_, due)| now >= *due) {
            self.reply_to(&frame, board);
        }
        self.advance_callback(board);
        let due = self.pending.as_ref().map(|(_, due)| *due);
        let callback_deadline = self.callback.as_ref().map(Callback::deadline);
        for time in [self.receiver.deadline(), due, callback_deadline].into_iter().flatten() {
            board.wake_at(time);
        }
    }

    fn frame_ended(&mut self, frame: Frame, board: &mut Board) {
        match self.purpose {
            Purpose::Request if self.pending.is_some() => self.counters.violations += 1,
            Purpose::Request => self.pending = Some((frame, board.now() + self.turnaround)),
            Purpose::Answer => self.take_answer(&frame, board),
            Purpose::Swallowed => {}
        }
    }

    fn reply_to(&mut self, frame: &Frame, board: &mut Board) {
        match self.state {
            ChipState::Config => match self.configure(frame, board) {
                Ok(command) => board.send(&[command | SUCCESS_FLAG]),
                Err(error) => board.send(&[CONFIG_ERROR, error as u8]),
            },
            ChipState::Run => {
                let request = frame.request();
                let done = request.and_then(|(code, data)| self.exchange.run(code, data, board));
                if let Err(error) = done {
                    board.send(&[RUN_ERROR, error as u8, sum(&[RUN_ERROR, error as u8])]);
                }
            }
        }
    }

    /// Carries out a command of the config state, and returns its number.
    fn configure(&mut self, frame: &Frame, board: &mut Board) -> Result<u8, FrameError> {
        let (command, data) = frame.request()?;
        if let [GO_TO_RUN, 0, _] = frame.bytes() {
            self.state = ChipState::Run;
            self.exchange = Exchange::new(&self.configuration);
            self.scan(board);
        } else {
            self.configuration.apply(command, data, &self.licences)?;
        }
        Ok(command)
    }
}

impl Module for SimulatedDn1022 {
    fn line(&self) -> LineSettings {
        LineSettings::new(self.baud, Parity::None)
    }

    fn byte_order(&self) -> ByteOrder {
        ByteOrder::Little
    }

    fn power_on(&mut self, board: &mut Board) {
        self.abandon_callback(board);
        self.state = self.state_at_reset;
        self.configuration = Configuration::default();
        self.exchange = Exchange::default();
        self.receiver = Receiver::default();
        self.pending = None;
    }

    fn receive(&mut self, byte: u8, board: &mut Board) {
        if self.is_searching_bit_rate(board) {
            return;
        }
        if self.receiver.is_idle() {
            self.purpose = self.begin_frame(byte, board);
        }
        if let Some(frame) = self.receiver.push(byte, board.now()) {
            self.frame_ended(frame, board);
        }
        self.catch_up(board);
    }

    fn scan(&mut self, board: &mut Board) {
        if self.is_searching_bit_rate(board) {
            self.receiver = Receiver::default();
            self.pending = None;
        }
        if self.state == ChipState::Run {
            self.exchange.scan(board.network_mut());
        }
    }

    fn update(&mut self, board: &mut Board) {
        self.catch_up(board);
    }
}
