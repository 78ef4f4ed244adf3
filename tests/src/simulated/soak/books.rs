//! Which failures in a soak are excused by the trouble that it made.

use std::time::Duration;

use fieldbus_sim::PlcError;
use tokio::time::Instant;

use super::figures::Figures;
use crate::{
    check::{Check, ensure},
    simulated::bench::ms,
};

/// Longer than a parameter request may take.
const LATELY: Duration = ms(3000);

/// The figures, and what has lately happened that explains some of them.
pub(super) struct Books<'a> {
    pub(super) figures: &'a mut Figures,
    /// When a request was last changed on the wire.
    pub(super) request_altered: Option<Instant>,
    /// When a frame of a CAN master was last doubled, which no node can tell from a new request.
    pub(super) request_doubled: Option<Instant>,
    pub(super) last_fault: Option<Instant>,
    /// When the PLC's latest outage ends or ended.
    pub(super) outage_until: Option<Instant>,
}

impl Books<'_> {
    fn was_troubled(&self) -> bool {
        self.last_fault.max(self.outage_until).is_some_and(|time| time.elapsed() < LATELY)
    }

    /// The host cannot help it if a module accepts a damaged request. Nothing else is excused.
    pub(super) fn wrong_at_plc(&mut self, what: &str) -> Check {
        let excuse = self.request_altered.filter(|time| time.elapsed() < self.figures.age_bound);
        ensure!(excuse.is_some(), "{what}, and no request was damaged");
        self.figures.wrong_at_plc += 1;
        Ok(())
    }

    pub(super) fn excuses_second_write(&mut self) -> bool {
        self.request_doubled.take().is_some_and(|time| time.elapsed() < LATELY)
    }

    pub(super) fn parameter_failed(&mut self, error: &PlcError) -> Check {
        self.figures.parameters_failed += 1;
        ensure!(self.was_troubled(), "a parameter request failed on a good line: {error}");
        Ok(())
    }
}
