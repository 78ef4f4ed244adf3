//! About one inserted byte in 256 leaves a frame with a good 8-bit check. The frame's real last byte
//! gives that away, but not to a host that has read the frame before it arrives.

use std::time::Duration;

use fieldbus_adapters::{
    Device, Direction, Profile, registry,
    sim::{Condition, FaultPlan, Simulator, WireFault},
};
use tokio::runtime::Handle;

use crate::modules::{BACKENDS, factory_module};

const PROFILE: &str = r#"
    from_plc = [{ name = "data", type = "bytes", length = 16 }]
    backend.gs20.device_id = 1
"#;

/// Any four bytes tell what the rest should be.
fn pattern(seed: [u8; 4]) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(u32::from_le_bytes(seed).into());
    seed.into_iter().chain((0..12).map(|_| rng.u8(..))).collect()
}

#[tokio::test(start_paused = true)]
async fn an_inserted_byte_never_becomes_valid_data() {
    for backend in BACKENDS {
        let (sim, profile) = (Simulator::new(factory_module(backend)), PROFILE.parse::<Profile>());
        sim.plc().set_outputs(&pattern([0; 4]));
        let builder = Device::builder(registry(), sim.port(), profile.unwrap());
        let device =
            builder.period(Duration::ZERO).runtime(Handle::current()).connect().await.unwrap();
        sim.set_condition(Condition::ByteAtATime, true);
        let plan = FaultPlan::new(1, 0.2).with_kinds([WireFault::InsertByte]);
        sim.set_faults(plan.with_direction(Direction::FromModule));

        let (mut rng, mut valid) = (fastrand::Rng::with_seed(1), 0);
        while sim.counters().faults < 1000 {
            sim.plc().set_outputs(&pattern(rng.u32(..).to_le_bytes()));
            let plc = device.next_cycle().await.unwrap();
            if plc.is_valid() {
                let data: Vec<u8> = plc.get("data").unwrap();
                assert_eq!(data, pattern(*data.first_chunk().unwrap()), "{backend}");
                valid += 1;
            }
        }
        assert!(valid > 200, "{backend} gave valid data only {valid} times");
    }
}
