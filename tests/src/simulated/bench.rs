//! What a case works with: one simulated module, and ways to reach it.

use std::{sync::Arc, time::Duration};

use fieldbus_core::{
    Backend, Device, DeviceBuilder, Error, FieldbusAdapter, Link, Plan, Port, Profile, Registry,
    profile::Connection,
};
use fieldbus_sim::{FaultPlan, Plc, PlcMode, Simulator, WireFault};
use tokio::{
    runtime::Handle,
    time::{Instant, sleep},
};

use super::subject::Subject;
use crate::{
    check::{Check, During, ensure, fail, only_if},
    facts::Facts,
};

/// A device's period unless a case says otherwise.
pub(crate) const PERIOD: Duration = ms(10);
/// Long enough for a reconnect at the longest backoff.
pub(crate) const RECOVERY: Duration = Duration::from_secs(6);
const LOOK_EVERY: Duration = ms(3);

/// Two devices that differ in every setting.
pub(crate) const IDENTITIES: [&str; 2] = [
    r#"identity = { name = "Kit one", serial_number = 4711 }
       devicenet = { mac_id = 17, bit_rate = "250k" }
       canopen = { node_id = 17, bit_rate = "250k" }
       profinet = { station_name = "kit-one", ip = "192.0.2.10/24" }"#,
    r#"identity = { name = "Second kit", serial_number = 815 }
       devicenet = { mac_id = 42, bit_rate = "500k" }
       canopen = { node_id = 42, bit_rate = "500k" }
       profinet = { station_name = "second-kit", ip = "192.0.2.77/25" }"#,
];

pub(crate) const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

pub(crate) struct Bench {
    pub(crate) subject: Subject,
    pub(crate) sim: Simulator,
    pub(crate) plc: Plc,
}

impl Bench {
    pub(crate) fn new(subject: &Subject) -> Check<Self> {
        let Some(sim) = subject.simulator() else {
            fail!("the backend's `simulate` makes no `Simulator`; use `Subject::with_module`");
        };
        Ok(Self::around(subject, sim))
    }

    pub(crate) fn around(subject: &Subject, sim: Simulator) -> Self {
        Self { subject: subject.clone(), plc: sim.plc(), sim }
    }

    /// Another module like this one was at first.
    pub(crate) fn twin(&self) -> Check<Self> {
        Self::new(&self.subject)
    }

    pub(crate) fn backend(&self) -> &dyn Backend {
        &*self.subject.backend
    }

    pub(crate) fn registry(&self) -> Registry {
        Registry::new().with_shared(Arc::clone(&self.subject.backend))
    }

    /// Whether the backend is itself the node on the bus, and its hardware only carries frames.
    pub(crate) fn runs_on_host(&self) -> bool {
        self.backend().capabilities().carrier.is_some()
    }

    /// Whether the line's protocol can notice this fault.
    pub(crate) fn notices(&self, fault: WireFault) -> bool {
        let changes_bytes = matches!(fault, WireFault::FlipBit | WireFault::Damage);
        self.backend().capabilities().checks_frames || !changes_bytes
    }

    pub(crate) fn port(&self) -> Port {
        if self.runs_on_host() { self.port_without_pins() } else { self.sim.port() }
    }

    /// It names the backend only if that cannot be detected.
    pub(crate) fn port_without_pins(&self) -> Port {
        let name = format!("sim:{}", self.backend().name());
        Port::new(if self.runs_on_host() { &name } else { "sim" }, Arc::new(self.sim.clone()))
    }

    /// How much older than its request data may be on a good line: a tick of the feed, a scan, a
    /// USB adapter's burst, the frames on the wire, and the master's turn.
    pub(crate) fn slack(&self, plan: &Plan) -> Duration {
        ms(35) + 2 * plan.fastest_cycle(self.sim.line()) + self.subject.pace
    }

    /// A profile with these signals and parameters.
    pub(crate) fn profile(&self, data: &str) -> Check<Profile> {
        self.profile_as(IDENTITIES[0], data)
    }

    pub(crate) fn profile_as(&self, identity: &str, data: &str) -> Check<Profile> {
        let text = format!("{data}\n{identity}\n{}", self.subject.profile_text);
        let profile = Profile::from_toml(&text).during("the case's profile")?;
        let connection = match self.subject.connection {
            Connection::ChangeOfState => "cos",
            Connection::Cyclic => "cyclic",
            Connection::Strobe => "strobe",
            _ => return Ok(profile),
        };
        let profile = profile.with_keys([("devicenet.connection", connection)])?;
        let fits = connection != "strobe" || self.backend().plan(&profile).is_ok();
        only_if(fits, "a strobe cannot carry the case's data")?;
        Ok(profile)
    }

    /// Tells the PLC how the backend carries a profile.
    pub(crate) fn load(&self, profile: &Profile) -> Check<Plan> {
        let fits = Plan::new(profile, self.backend().capabilities()).is_ok();
        only_if(fits, "the case's profile is beyond the module's declared limits")?;
        let plan = self.backend().plan(profile).during("plan")?;
        self.plc.load(profile, &plan);
        Ok(plan)
    }

    /// One time-out: what a link allows, and the wire time of a cycle.
    pub(crate) fn timeout(&self, plan: &Plan) -> Duration {
        Link::DEFAULT_TIMEOUT + plan.fastest_cycle(self.sim.line())
    }

    pub(crate) async fn link(&self) -> Check<Link> {
        Ok(self.sim.port().open(self.sim.line()).await?)
    }

    pub(crate) async fn open(&self) -> Check<Box<dyn FieldbusAdapter>> {
        Ok(self.backend().open(self.link().await?))
    }

    /// What the module holds once it has been off, as a new adapter reads it.
    pub(crate) async fn stored_facts(&self) -> Check<Facts> {
        self.sim.power_cycle();
        sleep(ms(500)).await;
        // It may still be booting.
        let (mut adapter, give_up) = (self.open().await?, Instant::now() + RECOVERY);
        while adapter.status().await.is_err_and(|error| matches!(error, Error::Timeout { .. }))
            && Instant::now() < give_up
        {}
        Facts::read(&mut *adapter).await
    }

    pub(crate) fn builder(&self, profile: &Profile) -> Check<DeviceBuilder> {
        self.builder_on(self.port(), profile)
    }

    pub(crate) fn builder_on(&self, port: Port, profile: &Profile) -> Check<DeviceBuilder> {
        self.load(profile)?;
        let builder = Device::builder(self.registry(), port, profile.clone());
        Ok(builder.period(PERIOD).runtime(Handle::current()))
    }

    /// Connects a device whose options are the point of the case.
    pub(crate) async fn connect(&self, builder: DeviceBuilder) -> Check<Device> {
        (self.subject.spoil)(builder).connect().await.during("connect")
    }

    pub(crate) fn set_plc(&self, mode: PlcMode) {
        match mode {
            PlcMode::Idle => self.plc.idle(),
            PlcMode::Dropped => self.plc.disconnect(),
            _ => self.plc.connect(),
        }
    }

    /// The least time for which a restart has to take the module away. One that stores its settings
    /// comes back as it was, so that only its absence shows that it has lost its data.
    pub(crate) fn restart_time(&self) -> Duration {
        if self.backend().capabilities().stores_settings { ms(600) } else { Duration::ZERO }
    }

    /// [`RECOVERY`] after a loss of power. A slow module may boot twice, for its power and for its
    /// settings, and the device's backoff grows meanwhile.
    pub(crate) fn cold_start(&self) -> Duration {
        RECOVERY + 4 * self.subject.boot_time
    }

    /// How long a node on the host may take to notice trouble, and its master to connect again.
    pub(crate) fn latency(&self) -> Duration {
        if self.runs_on_host() {
            Link::DEFAULT_TIMEOUT + self.subject.watchdog
        } else {
            Duration::ZERO
        }
    }

    /// After a program has ended: waits until the PLC has missed a node that went with it.
    pub(crate) async fn settle(&self) {
        if self.runs_on_host() {
            sleep(RECOVERY).await;
        }
    }

    /// Loses every frame, or none.
    pub(crate) fn set_silence(&self, on: bool) {
        let rate = if on { 1.0 } else { 0.0 };
        self.sim.set_faults(FaultPlan::new(0, rate).with_kinds([WireFault::LoseFrame]));
    }

    /// A device whose PLC is supplying data.
    pub(crate) async fn running(&self, data: &str) -> Check<Device> {
        run(self.builder(&self.profile(data)?)?).await
    }
}

/// Connects, and waits until the PLC supplies data.
pub(crate) async fn run(builder: DeviceBuilder) -> Check<Device> {
    let device = builder.connect().await.during("connect")?;
    within(RECOVERY, || is_valid(&device)).await.during("with a running PLC")?;
    Ok(device)
}

pub(crate) fn is_valid(device: &Device) -> Check {
    let status = device.status();
    let valid = status.is_running() && device.from_plc().is_valid();
    ensure!(valid, "the data is not valid; the state is {}", status.state);
    Ok(())
}

/// Waits for `check` to hold.
pub(crate) async fn within(limit: Duration, check: impl FnMut() -> Check) -> Check {
    within_while(limit, || Ok(()), check).await
}

/// Waits for `check` to hold. `invariant` has to hold all the while.
pub(crate) async fn within_while(
    limit: Duration,
    mut invariant: impl FnMut() -> Check,
    mut check: impl FnMut() -> Check,
) -> Check {
    let deadline = Instant::now() + limit;
    loop {
        invariant()?;
        match check() {
            Err(_) if Instant::now() < deadline => sleep(LOOK_EVERY).await,
            outcome => return outcome.during(format_args!("after {limit:.0?}")),
        }
    }
}

/// Lets time pass. `check` has to hold all the while.
pub(crate) async fn throughout(time: Duration, mut check: impl FnMut() -> Check) -> Check {
    let end = Instant::now() + time;
    while Instant::now() < end {
        check()?;
        sleep(LOOK_EVERY).await;
    }
    check()
}
