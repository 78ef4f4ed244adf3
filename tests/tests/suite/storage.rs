//! Reconnecting goes on for ever, and must not wear the XGate's storage.

use std::time::Duration;

use fieldbus_adapters::{
    Device, Error, Fault, State,
    sim::{Counters, Simulator},
    xgate::sim::SimulatedXGate,
};
use tokio::time::sleep;

use crate::modules::{connect, eventually, load};

const MINUTES: Duration = Duration::from_secs(120);

fn writes(sim: &Simulator) -> u64 {
    sim.with_module(|module: &mut SimulatedXGate| module.storage_writes()).unwrap()
}

/// Also returns the writes that one configuration takes.
async fn running() -> (Simulator, Device, u64) {
    let sim = Simulator::new(SimulatedXGate::default());
    load(&sim, "xgate", 1500);
    let device = connect(&sim).await.unwrap();
    eventually("valid data", || device.from_plc().is_valid()).await;
    let needed = writes(&sim);
    assert!(needed > 0);
    (sim, device, needed)
}

async fn replace(sim: &Simulator, module: SimulatedXGate) {
    sim.unplug();
    sleep(Duration::from_millis(100)).await;
    sim.replace_module(module);
    sim.plug();
}

#[tokio::test(start_paused = true)]
async fn reconnects_write_nothing() {
    let (sim, device, needed) = running().await;
    for reconnects in 1..=20 {
        sim.unplug();
        sim.power_cycle();
        sim.plug();
        eventually("a reconnect", || device.counters().reconnects == reconnects).await;
    }
    assert_eq!(writes(&sim), needed);
}

#[tokio::test(start_paused = true)]
async fn dip_switches_are_named_at_the_first_start() {
    let sim = Simulator::new(SimulatedXGate::default().with_dip_mac_id(5).unwrap());
    let error = connect(&sim).await.unwrap_err();
    assert!(matches!(&error, Error::Overridden(text) if text.contains("DIP")), "{error}");
}

#[tokio::test(start_paused = true)]
async fn dip_switches_cause_no_write_loop() {
    let (sim, device, needed) = running().await;
    replace(&sim, SimulatedXGate::default().with_dip_mac_id(5).unwrap()).await;
    sleep(MINUTES).await;
    let Counters { restarts, frames_to_module, .. } = sim.counters();
    sleep(MINUTES).await;
    assert!(sim.counters().frames_to_module > frames_to_module, "it should keep looking");
    assert_eq!((writes(&sim), sim.counters().restarts), (needed, restarts));
    assert_eq!(device.status().state, State::Fault(Fault::NotConfigured));

    replace(&sim, SimulatedXGate::default()).await;
    eventually("a good module runs again", || device.from_plc().is_valid()).await;
}

#[tokio::test(start_paused = true)]
async fn failing_storage_causes_no_write_loop() {
    let (sim, device, _) = running().await;
    let mut module = SimulatedXGate::default();
    module.set_storage_failing(true);
    replace(&sim, module).await;
    sleep(MINUTES).await;
    assert_eq!(device.status().state, State::Fault(Fault::NotConfigured));

    // A failed write is not counted, so let any further one succeed.
    sim.with_module(|module: &mut SimulatedXGate| module.set_storage_failing(false));
    sleep(MINUTES).await;
    assert_eq!(writes(&sim), 0);
}
