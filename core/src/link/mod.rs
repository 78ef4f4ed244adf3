//! The serial line to a module, and its pins.

mod line;
mod open_link;
pub(crate) mod pins;
mod tap;
mod transport;

pub use self::{
    line::{LineSettings, Parity},
    open_link::{Link, LinkCounters, Wake},
    pins::Pin,
    tap::{Tap, Traffic},
    transport::{Connector, ModemInputs, ModemOutput, Transport},
};
