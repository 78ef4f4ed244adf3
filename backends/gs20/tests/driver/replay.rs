use std::sync::Arc;

use fieldbus_core::{
    Port,
    capture::{Recorder, Replay},
};

use crate::bench::*;

/// Returns the setpoint of each cycle.
async fn run_pump(port: Port) -> Vec<Option<u16>> {
    let device = builder(port, pump()).set("flow", 1.5_f32).connect().await.unwrap();
    let mut setpoints = Vec::new();
    for _ in 0..8 {
        let plc = device.next_cycle().await.unwrap();
        device.set("speed", plc.get::<u16>("setpoint").unwrap()).unwrap();
        setpoints.push(setpoint(&device));
    }
    setpoints
}

#[tokio::test(start_paused = true)]
async fn the_capture_of_a_pump_replays() {
    let replay = Arc::new(Replay::new(&include_str!("pump.capture").parse().unwrap()).unwrap());
    let setpoints = run_pump(Port::new("replay", replay.clone())).await;
    assert_eq!((setpoints[0], setpoints[7]), (None, Some(1500)));
    replay.finish().unwrap();
}

#[tokio::test(start_paused = true)]
#[ignore = "records pump.capture anew"]
async fn record() {
    let bench = Bench::new();
    bench.sim.plc().set_outputs(&[0, 1, 0x05, 0xdc]);
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/driver/pump.capture");
    let recorder = Arc::new(Recorder::create(path).unwrap());
    run_pump(bench.port().with_tap(recorder.clone())).await;
    recorder.finish().unwrap();
    let note = "\n# Recorded from a Device on the simulated module, not from hardware, by replay::record.\n";
    std::fs::write(path, std::fs::read_to_string(path).unwrap().replacen('\n', note, 1)).unwrap();
}
