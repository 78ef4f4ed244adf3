//! The simulated XGate-DVN11 against literal bytes. The driver takes no part.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, clippy::panic)]

mod framing;
mod host;
mod running;
mod settings;
