use std::sync::Arc;

use fieldbus_core::{
    Apply, Device, DeviceBuilder, FieldbusAdapter, Port, Profile, Registry, Result,
};
use fieldbus_dn1022::{Dn1022, Dn1022Backend, sim::SimulatedDn1022};
use fieldbus_sim::{Plc, Simulator};
use fieldbus_testkit::Sent;
pub(crate) use fieldbus_testkit::{assert_fails, ms, sized};
use tokio::runtime::Handle;

pub(crate) const PROBE: &str = "02 01 00";

/// What the example `pump.toml` has for a DeviceNet module.
pub(crate) fn pump() -> Profile {
    let text = "
        identity = { name = 'Pump', serial_number = 1001 }
        devicenet = { mac_id = 17, bit_rate = '250k' }
        to_plc = [
            { name = 'speed', type = 'u16' },
            { name = 'state', type = 'u16' },
            { name = 'flow', type = 'f32' },
        ]
        from_plc = [{ name = 'command', type = 'u16' }, { name = 'setpoint', type = 'u16' }]
        parameter = [
            { name = 'ramp_ms', type = 'u16', default = 513, min = 10, max = 60000 },
            { name = 'mode', type = 'u8', default = 1 },
            { name = 'hours', type = 'f32', access = 'read-only' },
        ]";
    Profile::from_toml(text).unwrap()
}

pub(crate) fn builder(port: Port, profile: &Profile) -> DeviceBuilder {
    Device::builder(Registry::new().with(Dn1022Backend), port, profile.clone())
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
        Self::with(SimulatedDn1022::default())
    }

    pub(crate) fn with(chip: SimulatedDn1022) -> Self {
        let (sim, sent) = (Simulator::new(chip), Arc::new(Sent::default()));
        Self { plc: sim.plc(), port: sim.port().with_tap(sent.clone()), sim, sent }
    }

    pub(crate) fn wired(self, options: &str) -> Self {
        Self { port: self.port.with_options(options).unwrap(), ..self }
    }

    pub(crate) fn chip<R>(&self, look: impl FnOnce(&mut SimulatedDn1022) -> R) -> R {
        self.sim.with_module(look).unwrap()
    }

    /// The frames sent since the last call, but for the probes.
    pub(crate) fn sent(&self) -> Vec<String> {
        self.sent.take().into_iter().filter(|frame| frame != PROBE).collect()
    }

    /// Those of them that answer parameter requests.
    pub(crate) fn answers(&self) -> Vec<String> {
        self.sent().into_iter().filter(|frame| frame.starts_with(['8', '9'])).collect()
    }

    pub(crate) async fn adapter(&self) -> Dn1022 {
        Dn1022::new(self.port.open(self.sim.line()).await.unwrap())
    }

    pub(crate) async fn started(&self, profile: &Profile) -> Dn1022 {
        let mut chip = self.adapter().await;
        chip.configure(profile, Apply::Write).await.unwrap();
        chip.start().await.unwrap();
        chip
    }

    pub(crate) async fn connect(&self, profile: &Profile) -> Result<Device> {
        builder(self.port.clone(), profile).connect().await
    }
}
