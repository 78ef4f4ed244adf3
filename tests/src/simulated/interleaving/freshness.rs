//! The judge of valid from-PLC data: the PLC supplied it, within the documented bound.

use std::{collections::HashMap, time::Duration};

use fieldbus_core::Plan;
use tokio::time::Instant;

use crate::{
    check::{Check, ensure, fail},
    simulated::bench::{Bench, RECOVERY},
};

pub(super) struct Freshness {
    timeout: Duration,
    slack: Duration,
    pace: Duration,
    module_watchdog: Duration,
    /// What the PLC supplies now. `None` while it is stopped.
    supplied: Option<u32>,
    /// When the end of each earlier value could first be known.
    ended: HashMap<u32, Instant>,
}

impl Freshness {
    pub(super) fn new(bench: &Bench, plan: &Plan) -> Self {
        Self {
            timeout: bench.timeout(plan),
            slack: bench.slack(plan),
            pace: bench.subject.pace,
            module_watchdog: bench.subject.watchdog,
            supplied: Some(0),
            ended: HashMap::new(),
        }
    }

    pub(super) fn supply(&mut self, value: u32) {
        self.end(Duration::ZERO);
        self.supplied = Some(value);
    }

    /// The PLC stops in a way that cannot show before `unnoticed` has passed.
    pub(super) fn stop(&mut self, unnoticed: Duration) {
        let (now, unnoticed) = (Instant::now(), unnoticed + self.timeout);
        // A change that was still waiting for the master's turn never reaches the bus.
        let unsent =
            self.ended.values_mut().filter(|ended| **ended <= now && **ended + self.pace >= now);
        unsent.for_each(|ended| *ended = now + unnoticed);
        self.end(unnoticed);
    }

    fn end(&mut self, unnoticed: Duration) {
        self.ended.retain(|_, ended| ended.elapsed() < 2 * RECOVERY);
        if let Some(value) = self.supplied.take() {
            let end = Instant::now() + unnoticed;
            self.ended.entry(value).and_modify(|old| *old = end.max(*old)).or_insert(end);
        }
    }

    /// `trouble` is when the line or the module was last out of order.
    pub(super) fn judge(&self, value: u32, period: Duration, trouble: Option<Instant>) -> Check {
        if self.supplied == Some(value) {
            return Ok(());
        }
        let Some(ended) = self.ended.get(&value) else {
            fail!("{value} passed as valid, and the PLC has not sent it lately");
        };
        let retries = 3 * self.timeout + self.module_watchdog;
        let troubled = trouble.is_some_and(|trouble| trouble + retries + self.timeout >= *ended);
        let bound = period + self.slack + if troubled { retries } else { Duration::ZERO };
        let age = ended.elapsed();
        ensure!(
            age <= bound,
            "{value} is still valid {age:.0?} after its end; the bound is {bound:.0?}"
        );
        Ok(())
    }
}
