//! Another vendor's module appears on a running device's port.

use std::time::Duration;

use fieldbus_adapters::{Event, sim::Simulator};
use tokio::time::sleep;

use crate::modules::{BACKENDS, connect, eventually, factory_module, load};

async fn swap_every_pair(unplugging: bool) {
    for (old, new) in BACKENDS.iter().flat_map(|old| BACKENDS.map(|new| (*old, new))) {
        if old == new && !unplugging {
            // To the host that is a power cycle, which the conformance cases cover.
            continue;
        }
        let context = format!("{old}, then {new}");
        let sim = Simulator::new(factory_module(old));
        load(&sim, old, 0x0102);
        let device = connect(&sim).await.unwrap();
        let setpoint = || device.from_plc().get::<u16>("setpoint").unwrap();
        eventually(&context, || setpoint() == 0x0102).await;
        sim.plc().write_parameter("ramp_ms", 600).await.unwrap();
        let mut events = device.events();

        if unplugging {
            sim.unplug();
            sleep(Duration::from_secs(1)).await;
        }
        sim.replace_module(factory_module(new));
        load(&sim, new, 0x0304);
        device.set("speed", 0x1234).unwrap();
        sim.plug();

        eventually(&context, || {
            assert!([0x0102, 1, 0x0304].contains(&setpoint()), "{context}: {}", setpoint());
            setpoint() == 0x0304 && sim.plc().get("speed") == Ok(0x1234.into())
        })
        .await;
        assert_eq!(sim.plc().read_parameter("ramp_ms").await, Ok(600.into()), "{context}");
        let reconnects = std::iter::from_fn(|| events.try_next()).filter_map(|event| match event {
            Event::Reconnected(attached) => Some(attached.backend.name()),
            _ => None,
        });
        assert_eq!(reconnects.collect::<Vec<_>>(), [new], "{context}");
        let address = device.with_adapter(|adapter| adapter.address()).await.unwrap();
        assert!(address.mac_id == Some(17) || address.station_name.is_some(), "{context}");
    }
}

#[tokio::test(start_paused = true)]
async fn after_a_replug() {
    swap_every_pair(true).await;
}

#[tokio::test(start_paused = true)]
async fn while_the_port_stays_open() {
    swap_every_pair(false).await;
}
