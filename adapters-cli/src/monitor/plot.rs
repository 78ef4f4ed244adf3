//! The recent cycle times.

use std::{collections::VecDeque, time::Duration};

use fieldbus_adapters::Counters;
use tokio::time::Instant;

const BAR_TIME: Duration = Duration::from_millis(250);
const KEPT: usize = 512;

#[derive(Debug)]
pub(super) struct Plot {
    /// The mean cycle of each stretch of time, or `None` if one of its cycles failed.
    bars: VecDeque<Option<Duration>>,
    counted: Counters,
    due: Instant,
}

impl Plot {
    pub(super) fn new(counters: Counters) -> Self {
        Self { bars: VecDeque::new(), counted: counters, due: Instant::now() + BAR_TIME }
    }

    pub(super) fn sample(&mut self, counters: Counters, attached: bool) {
        if Instant::now() < self.due {
            return;
        }
        self.due = (self.due + BAR_TIME).max(Instant::now());
        let before = std::mem::replace(&mut self.counted, counters);
        let cycles = counters.cycles.saturating_sub(before.cycles);
        if counters.errors > before.errors || !attached {
            self.bars.push_back(None);
        } else if cycles > 0 {
            let total = counters.cycle_time.total.saturating_sub(before.cycle_time.total);
            self.bars.push_back(Some(total.div_f64(cycles as f64)));
        }
        if self.bars.len() > KEPT {
            self.bars.pop_front();
        }
    }

    /// The last bars, oldest first.
    pub(super) fn latest(&self, count: usize) -> impl Iterator<Item = Option<Duration>> {
        self.bars.range(self.bars.len().saturating_sub(count)..).copied()
    }
}
