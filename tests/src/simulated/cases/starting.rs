//! A device's start: before its hardware, as one unit of many, and with stored parameters.

use fieldbus_core::Event;
use tokio::time::timeout;

use super::parameters::{FEW, Route, profile};
use crate::{
    check::{Check, During, ensure, same},
    facts::Facts,
    simulated::{
        bench::{Bench, PERIOD, RECOVERY, is_valid, ms, throughout, within},
        feed::{self, SEALED},
    },
};

pub(super) async fn before_the_hardware(bench: &Bench, port_is_there: bool) -> Check {
    let builder = bench.builder(&bench.profile(SEALED)?)?.wait_for_module(true);
    bench.plc.set("stamp", 1500)?;
    bench.sim.set_power(false);
    if !port_is_there {
        bench.sim.unplug();
    }
    let device = timeout(PERIOD, bench.connect(builder)).await.during("connect waits")??;
    let mut events = device.events();
    device.set_all(feed::to_plc(1))?;
    throughout(ms(8000), || {
        ensure!(is_valid(&device).is_err(), "the data is valid without a module");
        same("`stamp`", device.from_plc().get("stamp")?, 7)
    })
    .await?;
    let cycle = timeout(ms(1000), device.next_cycle()).await;
    cycle.during("the application's loop stands still")??;

    bench.sim.set_power(true);
    bench.sim.plug();
    within(bench.cold_start(), || {
        same("`stamp`", device.from_plc().get("stamp")?, 1500)?;
        feed::plc_has(&bench.plc, 1)
    })
    .await
    .during("once the module is there")?;
    let found = std::iter::from_fn(|| events.try_next())
        .filter(|event| matches!(event, Event::Reconnected(_)));
    same("the count of modules announced", found.count(), 1)
}

/// The module gets the unit's values, and the device says that it changed them.
pub(super) async fn overrides(bench: &Bench) -> Check {
    let shared = bench.profile(SEALED)?;
    let first = bench.running(SEALED).await?;
    first.close().await;
    bench.sim.power_cycle();
    let unit = shared.with_keys([
        ("identity.serial_number", "99"),
        ("devicenet.mac_id", "21"),
        ("canopen.node_id", "21"),
        ("profinet.station_name", "unit-21"),
    ])?;
    let device = bench.connect(bench.builder(&unit)?.wait_for_module(true)).await?;
    within(bench.cold_start(), || is_valid(&device)).await?;
    let facts = device.with_adapter(|adapter| Box::pin(async { Ok(Facts::read(adapter).await) }));
    let facts = facts.await??;
    facts.agree_with(&unit)?;
    let changes = device.attached().map(|attached| attached.outcome.changes.clone());
    let silent = changes.is_none_or(|changes| changes.is_empty());
    ensure!(!silent || facts.agree_with(&shared).is_ok(), "no change of a setting is reported");
    Ok(())
}

pub(super) async fn store(bench: &Bench, route: Route) -> Check {
    let (folder, profile) = (tempfile::tempdir()?, profile(bench, route, FEW)?);
    let start = async || {
        let builder = bench.builder(&profile)?.store(folder.path().join("parameters.toml"));
        bench.connect(builder).await
    };
    let first = start().await?;
    within(RECOVERY, || is_valid(&first)).await?;
    bench.plc.write_parameter("ramp", 600).await?;
    ensure!(bench.plc.write_parameter("gain", 1.25).await.is_err(), "a limit was ignored");
    first.set("hours", 9.5)?;
    first.try_close().await?;

    let second = start().await?;
    let expected = [("ramp", 600.into()), ("hours", 9.5.into()), ("gain", 0.5.into())];
    for (name, value) in &expected {
        same(name, &second.value(name)?, value).during("in the next run")?;
    }
    within(RECOVERY, || is_valid(&second)).await?;
    for (name, value) in expected {
        same(name, bench.plc.read_parameter(name).await?, value).during("read by the PLC")?;
    }
    Ok(second.try_close().await?)
}
