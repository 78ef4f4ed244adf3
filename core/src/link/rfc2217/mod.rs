//! A serial port over Telnet (RFC 2217).
//!
//! Public only for the simulator's server and for fuzzing; it may change in any release.

mod client;
mod codec;
mod connection;
mod connector;
mod options;

pub(crate) use self::connector::Rfc2217Connector;
pub use self::{
    codec::{Command, Control, Decoder, Item, Role, Verb, parity_code},
    connection::{Connection, Event},
};
