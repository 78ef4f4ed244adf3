//! From a port to a module that runs the profile.

use std::{sync::Arc, time::Duration};

use super::{
    pkw::{Gap, PkwServer},
    runner::Runner,
};
use crate::{
    adapter::{Apply, Change, Effect, FieldbusAdapter, Outcome, ParameterRoute, not_in_effect},
    base::{Error, Result},
    device::{report::attached::Attached, state::shared::Shared},
    discovery::{Candidate, Port, Registry},
    profile::Profile,
};

/// How often a module that waits for a restart by hand is looked at.
const RESTART_WATCH: Duration = Duration::from_millis(50);
/// Writes of the same settings that may fail on the line before the storage is left alone.
const WRITE_ATTEMPTS: u8 = 3;

pub(crate) struct Setup {
    registry: Registry,
    port: Port,
    last_seen: Option<Candidate>,
    /// Writes to a module's storage since a module last ran.
    writes: u8,
    /// What was last stored, and has not been seen in effect.
    stored: Vec<Change>,
    /// A module whose stored settings wait for someone to restart it.
    waiting: Option<Box<dyn FieldbusAdapter>>,
}

impl Setup {
    pub(crate) fn new(registry: Registry, port: Port) -> Self {
        Self { registry, port, last_seen: None, writes: 0, stored: Vec::new(), waiting: None }
    }

    pub(super) fn port(&self) -> &Port {
        &self.port
    }

    /// Refuses a profile that the port's backend, if it names one, cannot carry.
    pub(crate) fn check_fit(&self, profile: &Profile) -> Result<()> {
        self.port
            .backend()
            .map_or(Ok(()), |name| self.registry.backend(name)?.plan(profile).map(drop))
    }

    /// Finds, configures and starts the module, and runs its first cycle.
    pub(super) async fn bring_up(
        &mut self,
        shared: &Shared,
        pkw: &mut PkwServer,
    ) -> Result<Runner> {
        let profile = &shared.profile;
        if let Some(adapter) = self.waiting.take() {
            watch_for_restart(adapter, profile).await;
        }
        let detected = self.registry.detect_expecting(&self.port, self.last_seen.as_ref()).await?;
        let (backend, line) = (Arc::clone(detected.backend()), detected.line());
        self.last_seen = detected.answered().then(|| (Arc::clone(&backend), line));
        let plan = backend.plan(profile)?;
        self.port.connector().introduce(profile, &plan.from_plc);
        let mut adapter = detected.open();
        if plan.parameters == ParameterRoute::Native {
            adapter.serve_parameters(shared.parameters.clone())?;
        }

        shared.lock().to_plc.note_setup();
        let outcome = self.configure(&mut *adapter, profile).await?;
        let effect = outcome.effect;
        if let Err(error) = adapter.start().await {
            self.waiting = (effect == Effect::AfterRestart).then_some(adapter);
            return Err(with_stored(error, &outcome));
        }
        let mut runner = Runner::new(adapter, Attached { backend, line, plan, outcome }, shared);
        runner.advertise(shared);
        pkw.interrupt(Gap::Plc);
        match runner.cycle(shared, pkw).await {
            // Only a cycle can show that a module runs with other sizes.
            Err(Error::RestartNeeded(_)) if runner.adapter.can_restart() => {
                let found = runner.attached.outcome.clone();
                runner.attached.outcome = runner.adapter.restart_into(profile, found).await?;
                runner.adapter.start().await?;
                runner.cycle(shared, pkw).await?;
            }
            // The module is set up; one lost cycle is no reason to do that again.
            Err(error) if error.is_transient() => drop(runner.cycle(shared, pkw).await?),
            outcome => drop(outcome?),
        }
        (self.writes, self.stored) = (0, Vec::new());
        Ok(runner)
    }

    async fn configure(
        &mut self,
        adapter: &mut dyn FieldbusAdapter,
        profile: &Profile,
    ) -> Result<Outcome> {
        if adapter.capabilities().stores_settings {
            let needed = adapter.configure(profile, Apply::DryRun).await?;
            if needed.changes.is_empty() && needed.effect == Effect::Active {
                return Ok(needed);
            }
            self.spend_write(&needed.changes)?;
        }
        let outcome = adapter.configure(profile, Apply::Write).await?;
        if outcome.effect != Effect::AfterRestart {
            return Ok(outcome);
        }
        self.stored.clone_from(&outcome.changes);
        if adapter.can_restart() {
            adapter.restart_into(profile, outcome).await
        } else {
            Ok(outcome)
        }
    }

    /// Reconnecting goes on for ever, and a module's storage does not last for ever.
    fn spend_write(&mut self, needed: &[Change]) -> Result<()> {
        if !needed.is_empty() && needed.iter().all(|change| self.stored.contains(change)) {
            return Err(Error::Overridden(not_in_effect(needed)));
        }
        if self.writes >= WRITE_ATTEMPTS {
            return Err(Error::RestartNeeded(
                "the module's settings could not be stored, and more tries would wear it; \
                 check the line, then configure it and restart it"
                    .into(),
            ));
        }
        self.writes += 1;
        Ok(())
    }

    /// The user may have moved the module to another speed.
    pub(super) fn remember(&mut self, runner: &Runner) {
        if let Some((_, line)) = &mut self.last_seen {
            *line = runner.adapter.link().line();
        }
    }
}

/// A start that fails for want of a restart has still changed the module, and has to say so.
fn with_stored(error: Error, outcome: &Outcome) -> Error {
    let changes: Vec<_> = outcome.changes.iter().map(Change::to_string).collect();
    match error {
        Error::RestartNeeded(text) if !changes.is_empty() => {
            Error::RestartNeeded(format!("{text} (changed in the module: {})", changes.join(", ")))
        }
        other => other,
    }
}

/// Returns once the module has fallen silent or its settings have changed. A module may report
/// stored settings as if they were active, so to set it up afresh before then would be unsafe.
async fn watch_for_restart(mut adapter: Box<dyn FieldbusAdapter>, profile: &Profile) {
    let mut before = None;
    while let Ok(outcome) = adapter.configure(profile, Apply::DryRun).await {
        if *before.get_or_insert_with(|| outcome.changes.clone()) != outcome.changes {
            return;
        }
        tokio::time::sleep(RESTART_WATCH).await;
    }
}
