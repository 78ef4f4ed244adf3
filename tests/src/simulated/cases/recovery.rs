//! A `Device` gets its module back by itself, with the application's latest values.

use fieldbus_sim::{Condition, PlcMode};
use tokio::time::sleep;

use super::{
    faults::{setup_time, starts_despite},
    parameters::FEW,
};
use crate::{
    check::{Check, During, same},
    facts::Facts,
    simulated::{
        bench::{Bench, RECOVERY, ms},
        feed::SEALED,
        watch::Watch,
    },
};

/// Trouble that is too short to count as a lost module costs no reconnect.
pub(super) async fn after_faults(bench: &Bench) -> Check {
    let mut watch = Watch::running(bench).await?;
    let silence = |on| bench.set_silence(on);
    let noise = |on| bench.sim.set_condition(Condition::Noise, on);
    let troubles = [
        ("silence", &silence as &dyn Fn(bool), [30, 150, 330, 600]),
        ("noise", &noise, [30, 150, 600, 2500]),
    ];
    for (name, set, times) in troubles {
        for lasts in times.map(ms) {
            set(true);
            watch.wait(lasts).await?;
            watch.set_next()?;
            set(false);
            let resumed = watch.flows_within(3 * watch.timeout + bench.latency()).await;
            resumed.during(format_args!("{name} for {lasts:?}"))?;
            watch.wait(ms(100)).await?;
        }
    }
    same("the count of reconnects", watch.device.counters().reconnects, 0)
}

pub(super) async fn power_cycle(bench: &Bench, mode: PlcMode) -> Check {
    let mut watch = with_parameters(bench).await?;
    for offset in [0, 1, 2, 3, 5, 8].map(ms) {
        watch.set_next()?;
        watch.flows_within(RECOVERY).await?;
        bench.set_plc(mode);
        watch.wait(ms(500)).await?;
        watch.device.next_cycle().await?;
        sleep(offset).await;
        bench.sim.power_cycle();
        if mode != PlcMode::Running {
            watch.throughout(ms(1000), || watch.is_invalid()).await?;
            bench.plc.connect();
        }
        restored(bench, &watch).await.during(format_args!("{offset:?} after a cycle"))?;
    }
    Ok(())
}

/// A real PLC takes a while to connect again, and meanwhile the module's buffer holds zeros.
pub(super) async fn power_cycle_that_drops_the_plc(bench: &Bench) -> Check {
    let watch = with_parameters(bench).await?;
    for offset in (0..12).map(ms) {
        watch.device.next_cycle().await?;
        sleep(offset).await;
        bench.plc.disconnect();
        bench.sim.power_cycle();
        watch.wait(ms(700)).await.during(format_args!("{offset:?} after a cycle"))?;
        bench.plc.connect();
        restored(bench, &watch).await?;
    }
    Ok(())
}

pub(super) async fn power_cycle_during_setup(bench: &Bench) -> Check {
    let setup = setup_time(bench).await?;
    for step in 0..=60 {
        let (bench, delay) = (bench.twin()?, setup * step / 60);
        let started = starts_despite(&bench, delay, || bench.sim.power_cycle()).await;
        started.during(format_args!("at {delay:.0?}"))?;
    }
    Ok(())
}

pub(super) async fn power_off(bench: &Bench) -> Check {
    let mut watch = with_parameters(bench).await?;
    for lasts in [50, 700, 20_000].map(ms) {
        bench.sim.set_power(false);
        watch.set_next()?;
        watch.wait(lasts).await?;
        bench.sim.set_power(true);
        restored(bench, &watch).await.during(format_args!("off for {lasts:?}"))?;
    }
    Ok(())
}

/// A module that its USB adapter powers restarts with it; another keeps running.
pub(super) async fn replug(bench: &Bench) -> Check {
    let mut watch = with_parameters(bench).await?;
    for (lasts, restarts) in [(0, false), (0, true), (5000, false), (5000, true)] {
        bench.sim.unplug();
        watch.set_next()?;
        watch.wait(ms(lasts)).await?;
        if restarts {
            bench.sim.power_cycle();
        }
        bench.sim.plug();
        restored(bench, &watch).await.during(format_args!("unplugged for {lasts} ms"))?;
    }
    same("the count of reconnects", watch.device.counters().reconnects, 4)
}

/// A running device with one parameter that the PLC has written, and one that the application has.
async fn with_parameters(bench: &Bench) -> Check<Watch> {
    let profile = bench.profile(&format!("{FEW}\n{SEALED}"))?;
    let watch = Watch::connect_with(bench, &profile, |builder| builder).await?;
    watch.flows_within(RECOVERY).await?;
    bench.plc.write_parameter("ramp", 600).await?;
    watch.device.set("hours", 9.5)?;
    Ok(watch)
}

async fn restored(bench: &Bench, watch: &Watch) -> Check {
    watch.wait(bench.latency()).await?;
    watch.flows_within(bench.cold_start()).await?;
    same("`ramp`", bench.plc.read_parameter("ramp").await?, 600.into())?;
    same("`hours`", bench.plc.read_parameter("hours").await?, 9.5.into())?;
    let facts =
        watch.device.with_adapter(|adapter| Box::pin(async { Ok(Facts::read(adapter).await) }));
    facts.await??.agree_with(watch.device.profile())
}
