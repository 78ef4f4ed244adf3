//! The three simulated modules, with a view of what the serial line cannot show.

use std::time::Duration;

use fieldbus_adapters::{
    Device, Profile,
    dn1022::sim::SimulatedDn1022,
    gs20::sim::{Mode, SimulatedGs20},
    registry,
    sim::{Module, Simulator},
    xgate::sim::SimulatedXGate,
};
use tokio::{runtime::Handle, time::sleep};

pub(crate) const BACKENDS: [&str; 3] = ["xgate", "dn1022", "gs20"];

pub(crate) fn module(backend: &str, baud: u32) -> Box<dyn Module> {
    match backend {
        "xgate" => SimulatedXGate::default().with_baud(baud).unwrap().into(),
        "dn1022" => SimulatedDn1022::default().with_baud(baud).unwrap().into(),
        _ => SimulatedGs20::default().into(),
    }
}

pub(crate) fn factory_module(backend: &str) -> Box<dyn Module> {
    module(backend, 115_200)
}

/// Every setting inside the module, the data that it gives the PLC, and its restarts.
pub(crate) fn insides(sim: &Simulator) -> String {
    let xgate = sim.with_module(|module: &mut SimulatedXGate| {
        format!("{:?}", (module.stored(), module.active(), module.storage_writes()))
    });
    let dn1022 = sim.with_module(|chip: &mut SimulatedDn1022| {
        format!("{:?}", (chip.state(), chip.configuration()))
    });
    let gs20 = sim.with_module(|module: &mut SimulatedGs20| {
        // Any frame at all takes it from standby to config.
        let mode = if module.mode() == Mode::Standby { Mode::Config } else { module.mode() };
        let items = (module.device(), module.basket(), module.items());
        let network = (module.network_settings(), module.mac_address(), module.serial_number());
        format!("{:?}", (mode, items, network, module.resets(), module.open_sockets()))
    });
    let settings = xgate.or(dn1022).or(gs20).unwrap();
    format!("{settings} {:?} {}", sim.plc().inputs(), sim.counters().restarts)
}

pub(crate) fn profile() -> Profile {
    let text = r#"
        to_plc = [{ name = "speed", type = "u16" }, { name = "flow", type = "f32" }]
        from_plc = [{ name = "setpoint", type = "u16", safe = 1 }]
        parameter = [{ name = "ramp_ms", type = "u16", default = 513 }]
        identity = { name = "Pump", serial_number = 1001 }
        devicenet = { mac_id = 17, bit_rate = "250k" }
        profinet = { station_name = "pump-1", ip = "192.0.2.10/24" }
        backend.gs20.device_id = 1
    "#;
    text.parse().unwrap()
}

/// Gives the PLC the project for this backend's module, and a setpoint.
pub(crate) fn load(sim: &Simulator, backend: &str, setpoint: u16) {
    let plan = registry().backend(backend).unwrap().plan(&profile()).unwrap();
    sim.plc().load(&profile(), &plan);
    sim.plc().set_outputs(&[]);
    sim.plc().set("setpoint", setpoint).unwrap();
}

pub(crate) async fn connect(sim: &Simulator) -> fieldbus_adapters::Result<Device> {
    Device::builder(registry(), sim.port(), profile()).runtime(Handle::current()).connect().await
}

/// Waits up to ten seconds of simulated time.
pub(crate) async fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    for _ in 0..2000 {
        if holds() {
            return;
        }
        sleep(Duration::from_millis(5)).await;
    }
    panic!("it never happened: {what}");
}
