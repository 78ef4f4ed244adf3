//! The simulated DN-1022 against literal bytes. The driver takes no part.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, clippy::panic)]

mod callback;
mod framing;
mod host;
mod running;
mod settings;
