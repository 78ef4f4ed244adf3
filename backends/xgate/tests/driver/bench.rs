use std::{sync::Arc, time::Duration};

use fieldbus_core::{
    Apply, Device, DeviceBuilder, FieldbusAdapter, Port, Profile, Registry, Result, State,
};
use fieldbus_sim::{Plc, Simulator};
use fieldbus_testkit::Sent;
pub(crate) use fieldbus_testkit::{assert_fails, input, ms, sized};
use fieldbus_xgate::{XGate, XGateBackend, sim::SimulatedXGate};
use tokio::{runtime::Handle, time::Instant};

pub(crate) const READ_FLAGS: &str = "7e 16 01 11 02 7a";
pub(crate) const READ_STATE: &str = "7e 16 01 11 01 79";
pub(crate) const READ_SIZES: &str = "7e 03 01 11 01 6c";

pub(crate) fn builder(port: Port, profile: &Profile) -> DeviceBuilder {
    Device::builder(Registry::new().with(XGateBackend), port, profile.clone())
        .runtime(Handle::current())
}

pub(crate) struct Bench {
    pub(crate) sim: Simulator,
    pub(crate) plc: Plc,
    pub(crate) port: Port,
    sent: Arc<Sent>,
}

impl Bench {
    pub(crate) fn new() -> Self {
        Self::with(SimulatedXGate::default())
    }

    pub(crate) fn with(module: SimulatedXGate) -> Self {
        let (sim, sent) = (Simulator::new(module), Arc::new(Sent::default()));
        Self { plc: sim.plc(), port: sim.port().with_tap(sent.clone()), sim, sent }
    }

    /// One module for each reading of commands 01 and 03.
    pub(crate) fn of_both_kinds() -> [Self; 2] {
        [Self::new(), Self::with(SimulatedXGate::default().with_active_reads())]
    }

    pub(crate) fn without_reset_pin(self) -> Self {
        Self { port: self.port.with_options("reset=none").unwrap(), ..self }
    }

    pub(crate) fn module<R>(&self, action: impl FnOnce(&mut SimulatedXGate) -> R) -> R {
        self.sim.with_module(action).unwrap()
    }

    pub(crate) fn storage_writes(&self) -> u64 {
        self.module(|module| module.storage_writes())
    }

    /// The frames sent since the last call.
    pub(crate) fn sent(&self) -> Vec<String> {
        self.sent.take()
    }

    /// Those of them that store something.
    pub(crate) fn stores(&self) -> Vec<String> {
        let stores = |frame: &String| {
            let bytes: Vec<_> = frame.split(' ').collect();
            matches!((bytes[1], bytes[4]), ("02" | "55", _) | ("03" | "12" | "13" | "18", "00"))
        };
        self.sent().into_iter().filter(stores).collect()
    }

    pub(crate) async fn adapter(&self) -> XGate {
        XGate::new(self.port.open(self.sim.line()).await.unwrap())
    }

    /// An adapter that has configured, restarted and started the module.
    pub(crate) async fn started(&self, profile: &Profile) -> XGate {
        self.plc.set_connection(profile.devicenet().connection);
        let mut xgate = self.adapter().await;
        xgate.configure(profile, Apply::Write).await.unwrap();
        xgate.restart().await.unwrap();
        xgate.configure(profile, Apply::DryRun).await.unwrap();
        xgate.start().await.unwrap();
        xgate
    }

    pub(crate) async fn device(&self, profile: &Profile, period: Duration) -> Device {
        self.plc.set_connection(profile.devicenet().connection);
        builder(self.port.clone(), profile).period(period).connect().await.unwrap()
    }
}

/// Idles for 10 ms and exchanges. Gives the from-PLC image if it is valid, or else the state.
pub(crate) async fn cycle<const N: usize>(
    xgate: &mut XGate,
    to_plc: &[u8],
) -> Result<[u8; N], State> {
    xgate.idle(Instant::now() + ms(10)).await.unwrap();
    let mut from_plc = [0; N];
    let status = xgate.exchange(to_plc, &mut from_plc).await.unwrap();
    if status.is_running() { Ok(from_plc) } else { Err(status.state) }
}
