//! An output stream written by a thread of its own, because a blocked write cannot be cancelled.

use std::{
    io::{self, ErrorKind, Write},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    thread,
    time::{Duration, Instant},
};

use super::stop::Stop;

/// How long a reader has for a write once the command is stopping.
const GRACE: Duration = Duration::from_millis(500);
const MOST_QUEUED_LOGS: usize = 1 << 20;

#[derive(Debug, Default)]
pub(super) struct Sink {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    queue: Vec<u8>,
    queued: u64,
    written: u64,
    dropped_logs: u64,
    failure: Option<ErrorKind>,
    abandoned: bool,
}

impl State {
    fn is_open(&self) -> bool {
        self.failure.is_none() && !self.abandoned
    }

    fn push(&mut self, bytes: &[u8]) {
        if self.dropped_logs > 0 {
            let count = std::mem::take(&mut self.dropped_logs);
            self.push(format!("({count} log lines dropped: the reader is too slow)\n").as_bytes());
        }
        if self.is_open() {
            self.queue.extend_from_slice(bytes);
            self.queued += bytes.len() as u64;
        }
    }
}

impl Sink {
    pub(super) fn start(
        stream: impl Write + Send + 'static,
        on_failure: impl FnOnce() + Send + 'static,
    ) -> Arc<Self> {
        let sink = Arc::new(Self::default());
        let shared = Arc::clone(&sink);
        thread::spawn(move || {
            let error = shared.write_out(stream);
            on_failure();
            shared.lock().failure = Some(error.kind());
            shared.changed.notify_all();
        });
        sink
    }

    /// Returns once the bytes are written, or never will be.
    pub(super) fn write(&self, bytes: &[u8], stop: &Stop) {
        let started = Instant::now();
        let mut state = self.lock();
        state.push(bytes);
        self.changed.notify_all();
        let end = state.queued;
        while state.written < end && state.is_open() {
            state.abandoned = stop.since().is_some_and(|at| at.max(started).elapsed() > GRACE);
            let waited = self.changed.wait_timeout(state, GRACE / 5);
            state = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    pub(super) fn failure(&self) -> Option<ErrorKind> {
        self.lock().failure
    }

    fn write_out(&self, mut stream: impl Write) -> io::Error {
        loop {
            let waited = self.changed.wait_while(self.lock(), |state| state.queue.is_empty());
            let bytes = std::mem::take(&mut waited.unwrap_or_else(PoisonError::into_inner).queue);
            if let Err(error) = stream.write_all(&bytes).and_then(|()| stream.flush()) {
                return error;
            }
            self.lock().written += bytes.len() as u64;
            self.changed.notify_all();
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Logs come from inside the cycle, so they never wait: lines that do not fit are counted.
pub(super) struct LogWriter(pub(super) Arc<Sink>);

impl Write for LogWriter {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut state = self.0.lock();
        if state.queue.len() < MOST_QUEUED_LOGS {
            state.push(line);
            self.0.changed.notify_all();
        } else {
            state.dropped_logs += 1;
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
