//! The simulated GS20-PN, tested with literal bytes and no part of the driver.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::indexing_slicing)]

mod framing;
mod host;
mod running;
mod settings;
mod sockets;
mod tcp;
mod udp;
