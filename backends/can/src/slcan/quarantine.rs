//! Frames that may be the start of a cut line, completed by the answer to `F`.
//!
//! That answer, such as `F00`, is three hexadecimal digits and a line end. So a frame that ends like
//! it is known to be whole only once the answer has come on a line of its own.

use tokio::time::Instant;

use super::command::Command;
use crate::frame::Frame;

/// Far more than come between a question and its answer.
const MOST_HELD: usize = 1024;

/// A suspect frame, and all behind it, so that they keep their order.
#[derive(Debug, Default)]
pub(super) struct Quarantine {
    held: Vec<(Frame, Instant)>,
    line: Vec<u8>,
}

impl Quarantine {
    /// Whether the frame is kept back. `exposed` says that the answer to `F` could be its end.
    pub(super) fn holds(&mut self, frame: Frame, arrived: Instant, exposed: bool) -> bool {
        let holds = !self.held.is_empty() || exposed && ends_like_flags(frame, &mut self.line);
        self.held.extend(holds.then_some((frame, arrived)));
        holds
    }

    pub(super) fn is_full(&self) -> bool {
        self.held.len() >= MOST_HELD
    }

    /// Gives up its frames; the suspects among them only if `F` has been `answered`.
    pub(super) fn release(&mut self, answered: bool) -> impl Iterator<Item = (Frame, Instant)> {
        let line = &mut self.line;
        self.held.drain(..).filter(move |(frame, _)| answered || !ends_like_flags(*frame, line))
    }
}

fn ends_like_flags(frame: Frame, line: &mut Vec<u8>) -> bool {
    Command::Send(frame).encode(line);
    matches!(line[..], [.., b'F', _, _, b'\r'])
}
