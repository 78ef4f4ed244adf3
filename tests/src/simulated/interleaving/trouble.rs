//! What befalls the module and its line in an interleaving.

use fieldbus_core::Direction;
use fieldbus_sim::{FaultPlan, WireFault};
use tokio::time::Instant;

use super::setup::Stage;
use crate::simulated::bench::{Bench, ms};

/// An 8-bit check catches each of these for certain. The soak has the others.
const FAULTS: [WireFault; 5] = [
    WireFault::FlipBit,
    WireFault::CutFrame,
    WireFault::LoseFrame,
    WireFault::Late,
    WireFault::Duplicate,
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Outage {
    Power,
    Port,
    Line,
}

impl Outage {
    fn set(self, bench: &Bench, on: bool) {
        match self {
            Self::Power => bench.sim.set_power(!on),
            Self::Port if on => bench.sim.unplug(),
            Self::Port => bench.sim.plug(),
            Self::Line => bench.set_silence(on),
        }
    }
}

#[derive(Default)]
pub(super) struct Trouble {
    /// Each with its end.
    outages: Vec<(Outage, Instant)>,
    last_end: Option<Instant>,
    /// Since when a fault has been waiting for its frame.
    lurking: Option<Instant>,
}

impl Trouble {
    pub(super) fn begin(&mut self, stage: &mut Stage<'_>, outage: Outage) {
        if self.outages.iter().all(|(other, _)| *other != outage) {
            let shortest = if outage == Outage::Power { stage.bench.restart_time() } else { ms(0) };
            let lasts = shortest + stage.time(1500);
            stage.log.note(format_args!("{outage:?} is out for {lasts:?}"));
            outage.set(&stage.bench, true);
            self.outages.push((outage, Instant::now() + lasts));
            self.last_end = self.last_end.max(Some(Instant::now() + lasts));
        }
    }

    /// With a long period, the next frame is nearly always a cycle's first. So it may be a later one.
    pub(super) fn hit_a_frame(&mut self, stage: &mut Stage<'_>) {
        let direction = if stage.rng.bool() { Direction::ToModule } else { Direction::FromModule };
        if let Some(fault) = stage.rng.choice(FAULTS).filter(|fault| stage.bench.notices(*fault)) {
            stage.log.note(format_args!("one of the next frames {direction} suffers: {fault}"));
            let plan = FaultPlan::new(stage.rng.u64(..), 0.4).with_kinds([fault]);
            stage.bench.sim.set_faults(plan.with_direction(direction));
            self.lurking = Some(Instant::now());
        }
    }

    pub(super) fn tick(&mut self, stage: &Stage<'_>) {
        let sim = &stage.bench.sim;
        if self.lurking.take_if(|since| sim.counters().last_fault >= Some(*since)).is_some() {
            sim.set_faults(FaultPlan::default());
        }
        for (outage, _) in self.outages.extract_if(.., |(_, end)| Instant::now() >= *end) {
            outage.set(&stage.bench, false);
        }
    }

    /// When the latest trouble ended, or will end.
    pub(super) fn last(&self, stage: &Stage<'_>) -> Option<Instant> {
        self.last_end.max(stage.bench.sim.counters().last_fault)
    }
}
