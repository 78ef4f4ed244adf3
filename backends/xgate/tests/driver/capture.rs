//! A recorded session, replayed. After a deliberate change of the driver's traffic, record it again:
//! `cargo test -p fieldbus-xgate --features sim --test driver -- --ignored`.

use std::sync::Arc;

use fieldbus_core::{
    Port,
    capture::{Recorder, Replay},
};

use crate::bench::{Bench, builder, input, sized};

/// Detects, configures and restarts the module, and runs a few cycles.
async fn session(port: Port) {
    let profile = sized(2, 4, "identity.name = 'Pump'\ndevicenet.mac_id = 17");
    let device = builder(port, &profile).connect().await.unwrap();
    for step in 1..=3 {
        device.set("output", vec![0, step, 0, 0]).unwrap();
        device.next_cycle().await.unwrap();
        assert_eq!(input(&device), Some(vec![0xdc, 0x05]));
    }
    device.close().await;
}

#[tokio::test(start_paused = true)]
async fn the_recorded_session_replays() {
    let capture = include_str!("session.capture").parse().unwrap();
    let replay = Arc::new(Replay::new(&capture).unwrap());
    session(Port::new("replay", replay.clone()).with_modem_pins()).await;
    replay.finish().unwrap();
}

#[tokio::test(start_paused = true)]
#[ignore = "overwrites session.capture"]
async fn record_the_session() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/driver/session.capture");
    let (bench, recorder) = (Bench::new(), Arc::new(Recorder::create(path).unwrap()));
    bench.plc.set_outputs(&[0xdc, 0x05]);
    session(bench.port.with_tap(recorder.clone())).await;
    recorder.finish().unwrap();
    let note = "\n# Recorded from the simulated XGate-DVN11, not from hardware.\n";
    std::fs::write(path, std::fs::read_to_string(path).unwrap().replacen('\n', note, 1)).unwrap();
}
