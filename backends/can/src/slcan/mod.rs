//! The slcan protocol: CAN frames as lines of text on a serial port.

#[cfg(all(feature = "socketcan", target_os = "linux"))]
pub(crate) mod bridge;
mod command;
mod decode;
mod fence;
mod handshake;
mod line;
mod outbox;
mod port;
mod quarantine;
mod reader;
mod receipts;
mod session;

pub use self::command::{LINE, line_bytes};
pub(crate) use self::{
    decode::{decode, frame_in},
    port::Slcan,
    session::{Event, Session},
};
