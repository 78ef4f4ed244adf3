//! The simulated module. It shares no code with the driver, so that each checks the other.

mod buffers;
mod commands;
mod receiver;
mod settings;

use std::time::Duration;

use fieldbus_core::{BitRate, ByteOrder, Error, LineSettings, Parity, Result};
use fieldbus_sim::{Board, Module};
use tokio::time::Instant;

pub use self::settings::Settings;
use self::{
    buffers::{Buffers, EXPLICIT_REQUEST, OVERRUN},
    receiver::Receiver,
    settings::{MAX_MAC_ID, UART_SPEEDS},
};

/// How long the UART hears nothing after the reply to a change of speed.
const UART_SETTLING: Duration = Duration::from_millis(20);

/// A simulated XGate-DVN11. The default is a module from the factory, with no DIP switches.
///
/// Like the real one it is half duplex: it does not hear what arrives while it replies.
///
/// ```
/// use fieldbus_xgate::sim::SimulatedXGate;
///
/// let module = SimulatedXGate::default().with_baud(9600)?.with_dip_mac_id(5)?;
/// assert_eq!(module.active().mac_id, 5);
/// assert_eq!(module.stored().mac_id, 63);
/// # Ok::<(), fieldbus_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct SimulatedXGate {
    stored: Settings,
    active: Settings,
    dip_mac_id: Option<u8>,
    dip_bit_rate: Option<u8>,
    reads_active: bool,
    storage_writes: u64,
    storage_failing: bool,
    stack_failing: bool,
    forced_state: Option<u8>,
    /// The reply to a change of speed has been queued, and its end is not yet known.
    uart_changed: bool,
    deaf_until: Option<Instant>,
    buffers: Buffers,
    receiver: Receiver,
    reply: Vec<u8>,
}

impl SimulatedXGate {
    /// A module whose UART was set to this speed.
    ///
    /// # Errors
    /// [`Error::Invalid`] for a speed that the module does not have.
    pub fn with_baud(mut self, baud: u32) -> Result<Self> {
        if !UART_SPEEDS.contains(&baud) {
            return Err(Error::Invalid(format!(
                "the XGate-DVN11 has no line speed of {baud} baud; choose one of {UART_SPEEDS:?}"
            )));
        }
        self.stored.baud = baud;
        self.activate();
        Ok(self)
    }

    /// DIP switches set the MAC ID, whatever is stored.
    ///
    /// # Errors
    /// [`Error::Invalid`] above 63.
    pub fn with_dip_mac_id(mut self, mac_id: u8) -> Result<Self> {
        if mac_id > MAX_MAC_ID {
            return Err(Error::Invalid(format!("{mac_id} is not a MAC ID; choose 0 to 63")));
        }
        self.dip_mac_id = Some(mac_id);
        self.activate();
        Ok(self)
    }

    /// DIP switches set the bit rate, whatever is stored.
    ///
    /// # Errors
    /// [`Error::Invalid`] for the automatic bit rate, which has no switch position.
    pub fn with_dip_bit_rate(mut self, bit_rate: BitRate) -> Result<Self> {
        let rates = [BitRate::K125, BitRate::K250, BitRate::K500];
        let (index, _) = (0..).zip(rates).find(|(_, rate)| *rate == bit_rate).ok_or_else(|| {
            Error::Invalid("the DIP switches need a fixed bit rate: 125k, 250k or 500k".into())
        })?;
        self.dip_bit_rate = Some(index);
        self.activate();
        Ok(self)
    }

    /// Commands 01 and 03 read the active identity and sizes, not the stored ones. The manual does
    /// not say which a real module does.
    #[must_use]
    pub fn with_active_reads(mut self) -> Self {
        self.reads_active = true;
        self
    }

    /// The settings in its storage.
    pub fn stored(&self) -> Settings {
        self.stored
    }

    /// The settings in use: those stored at the last start, under the DIP switches.
    pub fn active(&self) -> Settings {
        self.active
    }

    /// How many commands have written its storage, whether or not they changed a value.
    pub fn storage_writes(&self) -> u64 {
        self.storage_writes
    }

    /// While set, a command that writes the storage draws error 5 and changes nothing.
    pub fn set_storage_failing(&mut self, failing: bool) {
        self.storage_failing = failing;
    }

    /// While set, the buffer commands 10 and 11 draw error 4, a failure of the protocol stack.
    pub fn set_stack_failing(&mut self, failing: bool) {
        self.stack_failing = failing;
    }

    /// Reports this state byte whatever the cable does, or follows the cable again for `None`.
    pub fn force_state(&mut self, state: Option<u8>) {
        self.forced_state = state;
    }

    /// Sets the buffer-overrun flag, until the flags are read.
    pub fn raise_overrun(&mut self) {
        self.buffers.flags |= OVERRUN;
    }

    /// Sets the explicit-request flag, until the flags are read.
    pub fn raise_explicit_request(&mut self) {
        self.buffers.flags |= EXPLICIT_REQUEST;
    }

    fn activate(&mut self) {
        self.active = Settings {
            mac_id: self.dip_mac_id.unwrap_or(self.stored.mac_id),
            bit_rate_index: self.dip_bit_rate.unwrap_or(self.stored.bit_rate_index),
            ..self.stored
        };
        self.buffers = Buffers::new(&self.active);
    }

    fn is_deaf(&self, board: &Board) -> bool {
        let now = board.now();
        now < board.sending_until() || self.deaf_until.is_some_and(|until| now < until)
    }
}

impl Module for SimulatedXGate {
    fn line(&self) -> LineSettings {
        LineSettings::new(self.active.baud, Parity::None)
    }

    fn byte_order(&self) -> ByteOrder {
        ByteOrder::Little
    }

    fn power_on(&mut self, _board: &mut Board) {
        self.activate();
        self.receiver = Receiver::default();
        self.uart_changed = false;
        self.deaf_until = None;
    }

    fn receive(&mut self, byte: u8, board: &mut Board) {
        if self.is_deaf(board) {
            return;
        }
        let mut receiver = std::mem::take(&mut self.receiver);
        if let Some((command, data)) = receiver.push(byte, board.now()) {
            self.answer(command, data, board);
        }
        self.receiver = receiver;
    }

    fn scan(&mut self, board: &mut Board) {
        self.buffers.scan(board.network_mut());
    }

    fn update(&mut self, board: &mut Board) {
        if std::mem::take(&mut self.uart_changed) {
            self.deaf_until = Some(board.sending_until().max(board.now()) + UART_SETTLING);
        }
    }
}
