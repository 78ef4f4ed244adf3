//! Counts the bytes that had to cross the line one after another.

use std::sync::{Mutex, MutexGuard, PoisonError};

use fieldbus_adapters::link::{Tap, Traffic};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Counts {
    pub(super) requests: u64,
    /// The bytes of the requests and their replies. On a full-duplex line, the frames that the
    /// module sends unasked overlap with these.
    pub(super) in_turn: u64,
}

#[derive(Debug, Default)]
pub(super) struct Tally(Mutex<Inner>);

#[derive(Debug, Default)]
struct Inner {
    counts: Counts,
    /// The shortest frame since the last request. The reply was no shorter.
    reply: Option<u64>,
}

impl Tally {
    pub(super) fn counts(&self) -> Counts {
        let Inner { counts, reply } = *self.lock();
        Counts { in_turn: counts.in_turn + reply.unwrap_or(0), ..counts }
    }

    fn lock(&self) -> MutexGuard<'_, Inner> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Tap for Tally {
    fn record(&self, _port: &str, traffic: Traffic<'_>) {
        let mut inner = self.lock();
        match traffic {
            Traffic::Sent(bytes) => {
                inner.counts.in_turn += inner.reply.take().unwrap_or(0) + bytes.len() as u64;
                inner.counts.requests += 1;
            }
            Traffic::Frame(bytes) => {
                inner.reply = Some(inner.reply.unwrap_or(u64::MAX).min(bytes.len() as u64));
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_that_came_unasked_is_not_counted() {
        let tally = Tally::default();
        for _ in 0..2 {
            tally.record("", Traffic::Sent(&[0; 4]));
            tally.record("", Traffic::Frame(&[0; 300]));
            tally.record("", Traffic::Frame(&[0; 10]));
        }
        assert_eq!(tally.counts(), Counts { requests: 2, in_turn: 28 });
    }
}
