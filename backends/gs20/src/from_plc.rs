//! The PLC's data, and what its arrivals show of the module.
//!
//! The manual leaves open whether frame 31 comes every bus cycle, only on change, or only in return
//! for frame 30. The driver never decides which: it sends frame 30 whenever the data is not fresh.

use std::time::Duration;

use tokio::time::Instant;

use crate::frame::Bytes;

/// Longer than PROFINET's slowest update time of 512 ms.
const LONGEST_REPEAT: Duration = Duration::from_millis(600);
/// So many frames in a row that change nothing show a module that repeats, and no fault of the line.
const REPEATS: u8 = 3;
/// After so many waits in vain, the module is not expected to answer frame 30 with data.
const MISSES: u8 = 3;
/// Data that the line has lost, and that has not come again by then, will not come by itself.
const LOST_FOR_GOOD: Duration = Duration::from_millis(250);

#[derive(Debug, Default)]
pub(crate) struct FromPlc {
    /// The newest data and its arrival, unless a newer one may have been lost.
    pub(crate) newest: Option<(Bytes, Instant)>,
    /// When other data first came, since the last cycle ended.
    pub(crate) changed: Option<Instant>,
    lost_since: Option<Instant>,
    repeats: u8,
    /// Until when a frame counts as the answer to the last frame 30.
    answer_by: Option<Instant>,
    /// Whether the frame 30 before that one had an answer.
    answered_before: bool,
    misses: u8,
}

impl FromPlc {
    pub(crate) fn take(&mut self, data: &[u8]) {
        let now = Instant::now();
        let repeated = self.newest.as_ref().is_some_and(|(old, arrived)| {
            old.as_slice() == data && now - *arrived < LONGEST_REPEAT
        });
        if self.newest.as_ref().is_some_and(|(old, _)| old.as_slice() != data) {
            self.changed.get_or_insert(now);
        }
        if !self.is_repeated() {
            self.repeats = if repeated { self.repeats + 1 } else { 0 };
        }
        // One answer may be a change that happened to come then.
        if self.answer_by.take_if(|time| now <= *time).is_some()
            && (self.misses < MISSES || self.answered_before)
        {
            self.misses = 0;
        }
        (self.newest, self.lost_since) = (Some((Bytes::from_slice(data), now)), None);
    }

    /// There is no PLC any more.
    pub(crate) fn withdraw(&mut self) {
        (self.newest, self.lost_since) = (None, None);
    }

    /// The line may have lost a frame at any time up to `until`.
    pub(crate) fn doubt(&mut self, until: Instant) {
        if self.newest.as_ref().is_none_or(|(_, arrived)| *arrived <= until) {
            self.newest = None;
            self.lost_since.get_or_insert_with(Instant::now);
        }
    }

    /// A module that repeats the data and has stopped doing so has none, whatever its status says.
    pub(crate) fn expire(&mut self) {
        let silence = self.age().or(self.lost_since.map(|since| since.elapsed()));
        if self.is_repeated() && silence.is_some_and(|silence| silence > LONGEST_REPEAT) {
            self.withdraw();
        }
    }

    pub(crate) fn age(&self) -> Option<Duration> {
        self.newest.as_ref().map(|(_, arrived)| arrived.elapsed())
    }

    pub(crate) fn has_come_since(&self, time: Instant) -> bool {
        self.newest.as_ref().is_some_and(|(_, arrived)| *arrived >= time)
    }

    /// Whether it is the line's fault, and not the PLC's, that there is no data.
    pub(crate) fn is_in_doubt(&self) -> bool {
        self.lost_since.is_some()
    }

    pub(crate) fn is_lost(&self) -> bool {
        !self.is_repeated() && self.lost_since.is_some_and(|since| since.elapsed() >= LOST_FOR_GOOD)
    }

    /// Whether the module has been seen to send data that has not changed.
    pub(crate) fn is_repeated(&self) -> bool {
        self.repeats >= REPEATS
    }

    /// Frame 30 is about to go out.
    pub(crate) fn expect_answer(&mut self, by: Instant) {
        self.answered_before = self.answer_by.replace(by).is_none();
    }

    pub(crate) fn is_worth_waiting_for(&self) -> bool {
        self.misses < MISSES || self.is_repeated()
    }

    /// Returns how many waits in a row have been in vain.
    pub(crate) fn waited_in_vain(&mut self) -> u8 {
        self.misses = self.misses.saturating_add(1);
        self.misses
    }
}
