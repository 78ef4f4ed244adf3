//! The latest traffic, kept raw: the cycle pays for a copy, and only drawn frames are decoded.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use fieldbus_adapters::{
    Direction,
    link::{Pin, Tap, Traffic},
};
use tokio::time::Instant;

const KEPT: usize = 2000;
/// The different frames that are compared with a new one.
const REMEMBERED: usize = 32;
/// A frame is a repeat for this long beyond two periods, which covers slow polls and refreshes.
const REPEAT_WINDOW: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub(super) enum Happening {
    Frame(Direction, Arc<[u8]>),
    Pin(Pin, bool),
    Note(Arc<str>),
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) time: Duration,
    pub(super) what: Happening,
}

/// Two rings, so that cyclic frames do not push the rare ones out.
#[derive(Clone, Debug, Default)]
pub(super) struct History {
    all: VecDeque<Entry>,
    without_repeats: VecDeque<Entry>,
}

impl History {
    pub(super) fn entries(&self, show_repeats: bool) -> &VecDeque<Entry> {
        if show_repeats { &self.all } else { &self.without_repeats }
    }

    fn add(&mut self, entry: Entry, is_repeat: bool) {
        let push = |ring: &mut VecDeque<Entry>| {
            if ring.len() == KEPT {
                ring.pop_front();
            }
            ring.push_back(entry.clone());
        };
        push(&mut self.all);
        if !is_repeat {
            push(&mut self.without_repeats);
        }
    }
}

#[derive(Debug, Default)]
struct Inner {
    history: History,
    /// Different frames, and when each was last seen; the latest first.
    recent: VecDeque<(Direction, Arc<[u8]>, Duration)>,
}

#[derive(Debug)]
pub(super) struct Trace {
    began: Instant,
    repeat_window: Duration,
    inner: Mutex<Inner>,
}

impl Trace {
    pub(super) fn new(period: Duration) -> Self {
        let repeat_window = period.saturating_mul(2).saturating_add(REPEAT_WINDOW);
        Self { began: Instant::now(), repeat_window, inner: Mutex::default() }
    }

    pub(super) fn note(&self, text: &str) {
        self.add(Happening::Note(text.into()));
    }

    pub(super) fn freeze(&self) -> History {
        self.lock().history.clone()
    }

    pub(super) fn latest(&self, count: usize, show_repeats: bool) -> Vec<Entry> {
        let inner = self.lock();
        let entries = inner.history.entries(show_repeats);
        entries.range(entries.len().saturating_sub(count)..).cloned().collect()
    }

    fn add(&self, what: Happening) {
        self.lock().history.add(Entry { time: self.began.elapsed(), what }, false);
    }

    fn add_frame(&self, direction: Direction, bytes: &[u8]) {
        let (mut inner, time) = (self.lock(), self.began.elapsed());
        let place = inner.recent.iter().position(|seen| seen.0 == direction && *seen.1 == *bytes);
        let (bytes, is_repeat) = match place.and_then(|place| inner.recent.remove(place)) {
            Some((_, bytes, seen)) => (bytes, time.saturating_sub(seen) <= self.repeat_window),
            None => (bytes.into(), false),
        };
        inner.recent.truncate(REMEMBERED - 1);
        inner.recent.push_front((direction, Arc::clone(&bytes), time));
        inner.history.add(Entry { time, what: Happening::Frame(direction, bytes) }, is_repeat);
    }

    fn lock(&self) -> MutexGuard<'_, Inner> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Tap for Trace {
    fn record(&self, _port: &str, traffic: Traffic<'_>) {
        match traffic {
            Traffic::Sent(bytes) => self.add_frame(Direction::ToModule, bytes),
            Traffic::Frame(bytes) => self.add_frame(Direction::FromModule, bytes),
            Traffic::Pin(pin, active) => self.add(Happening::Pin(pin, active)),
            Traffic::Line(line) => self.note(&format!("line {line}")),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn cyclic_frames_neither_fill_memory_nor_push_a_rare_one_out() {
        let trace = Trace::new(Duration::from_millis(10));
        trace.record("", Traffic::Sent(&[9]));
        for _ in 0..KEPT {
            trace.record("", Traffic::Sent(&[1]));
            trace.record("", Traffic::Frame(&[1]));
        }
        assert_eq!(trace.latest(usize::MAX, true).len(), KEPT);
        assert_eq!(trace.latest(usize::MAX, false).len(), 3);

        tokio::time::advance(2 * REPEAT_WINDOW).await;
        trace.record("", Traffic::Sent(&[9]));
        assert_eq!(trace.latest(usize::MAX, false).len(), 4);
    }
}
