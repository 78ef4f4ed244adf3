//! What a simulated module implements, and the board that it sits on.

use std::any::Any;

use fieldbus_core::{ByteOrder, LineSettings};
use tokio::time::Instant;

use crate::network::Network;

/// A simulated module: a state machine that does no serial I/O and never waits.
///
/// The simulator calls it in the order of simulated time. It sees the world through its [`Board`].
pub trait Module: Any + Send {
    /// What its UART is set to. It hears, and is heard by, only a host with the same settings.
    /// Bytes already given to [`Board::send`] in the same call still leave at the old settings.
    fn line(&self) -> LineSettings;

    /// The byte order of its process data.
    fn byte_order(&self) -> ByteOrder;

    /// Power comes on, or a reset ends: it forgets all that it does not store.
    fn power_on(&mut self, board: &mut Board);

    /// One byte from the host has arrived, at [`Board::now`].
    fn receive(&mut self, byte: u8, board: &mut Board);

    /// The PLC's scan: take [`Network::outputs`] and give [`Network::set_inputs`].
    ///
    /// Called whenever the PLC's side changes, in any mode, and otherwise before the next call if
    /// at least one scan time has passed.
    fn scan(&mut self, board: &mut Board);

    /// The time given to [`Board::wake_at`] has come, the ACK pin has changed, or a parameter
    /// request is waiting.
    fn update(&mut self, board: &mut Board) {
        let _ = board;
    }

    /// Called when the power goes, and in place of [`scan`](Self::scan) and
    /// [`update`](Self::update) until it is back. The PLC loses the module's data at once, unless
    /// this is overridden to keep a simulated master running.
    fn unpowered(&mut self, board: &mut Board) {
        board.network.clear_inputs();
    }
}

impl<M: Module> From<M> for Box<dyn Module> {
    fn from(module: M) -> Self {
        Box::new(module)
    }
}

/// What a [`Module`] is soldered to: a clock, its UART, its pins and the network.
#[derive(Debug)]
pub struct Board {
    pub(crate) now: Instant,
    pub(crate) network: Network,
    /// The frames sent in this call, end to end, and the length of each.
    pub(crate) sent: Vec<u8>,
    pub(crate) frame_lengths: Vec<usize>,
    pub(crate) sending_until: Instant,
    pub(crate) wake: Option<Instant>,
    pub(crate) int: bool,
    pub(crate) ack: bool,
}

impl Board {
    /// The simulated time of the event in hand.
    pub fn now(&self) -> Instant {
        self.now
    }

    /// The network and the PLC on it.
    pub fn network_mut(&mut self) -> &mut Network {
        &mut self.network
    }

    /// Sends one frame to the host, after those already on their way.
    pub fn send(&mut self, frame: &[u8]) {
        self.sent.extend_from_slice(frame);
        self.frame_lengths.push(frame.len());
    }

    /// When the frames of earlier calls will have left the UART. Until then, a module holds back
    /// what it sends unasked, so that nothing piles up.
    pub fn sending_until(&self) -> Instant {
        self.sending_until
    }

    /// Asks for [`Module::update`] at this time. The earliest request counts, and is used up by
    /// that call: ask again there for anything later.
    pub fn wake_at(&mut self, time: Instant) {
        self.wake = Some(self.wake.map_or(time, |wake| wake.min(time)));
    }

    /// Makes the INT pin active or inactive.
    pub fn set_int(&mut self, active: bool) {
        self.int = active;
    }

    /// Whether the host holds the ACK pin active.
    pub fn ack(&self) -> bool {
        self.ack
    }
}
