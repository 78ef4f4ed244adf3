//! What the application sets reaches the PLC, or the application is told that it did not.

use std::time::Duration;

use fieldbus_core::Error;
use fieldbus_sim::PlcError;
use tokio::time::{sleep, timeout};

use crate::{
    check::{Check, During, ensure, fail, same},
    simulated::{
        bench::{Bench, PERIOD, RECOVERY, ms, run, within},
        feed::{self, SEALED},
    },
};

/// The longest that a close may take: three seconds, and the wire time of a slow line.
const CLOSING: Duration = ms(3500);

/// Each value of a run of pulses, with no sleep that has to be guessed.
pub(super) async fn pulses(bench: &Bench) -> Check {
    let (period, profile) = (ms(1000), bench.profile(SEALED)?);
    let limit = period + bench.timeout(&bench.load(&profile)?) + bench.subject.pace;
    let device = run(bench.builder(&profile)?.period(period)).await?;
    for turn in 1..=6 {
        device.set_all(feed::to_plc(turn))?;
        timeout(limit, device.sent()).await.during("`sent` outlasts a period")??;
        within(PERIOD, || feed::plc_has(&bench.plc, turn)).await.during("once it is sent")?;
    }
    Ok(())
}

pub(super) async fn through_an_outage(bench: &Bench) -> Check {
    let device = bench.running(SEALED).await?;
    bench.set_silence(true);
    device.set_all(feed::to_plc(1))?;
    if let Ok(outcome) = timeout(ms(3000), device.sent()).await {
        fail!("`sent` gave {outcome:?} while nothing crossed the line");
    }
    bench.set_silence(false);
    timeout(RECOVERY, device.sent()).await.during("once the line is back")??;
    within(RECOVERY, || feed::plc_has(&bench.plc, 1)).await
}

/// The cycle before the close has failed, and the line comes back before, at or after the close.
pub(super) async fn close_after_failure(bench: &Bench) -> Check {
    for still_silent in [0, 1, 150, 400].map(ms) {
        let bench = bench.twin()?;
        let device = bench.running(SEALED).await?;
        device.set("word", 1500)?;
        within(RECOVERY, || same("`word` at the PLC", bench.plc.get("word")?, 1500.into())).await?;
        bench.set_silence(true);
        let failed = || same("a cycle has failed", device.counters().errors > 0, true);
        within(RECOVERY, failed).await?;
        device.set("word", 0)?;
        let (closed, ()) = tokio::join!(device.try_close(), async {
            sleep(still_silent).await;
            bench.set_silence(false);
        });
        let arrived = is_left_with(&bench, 0);
        let outcome = arrived.await.and(closed.during("close"));
        outcome.during(format_args!("with the line back {still_silent:?} into the close"))?;
    }
    Ok(())
}

/// The module had the safe values, and has lost them when it answers again.
pub(super) async fn close_after_restart(bench: &Bench) -> Check {
    let data = r#"on_close = "safe"
        to_plc = [{ name = "word", type = "u32", safe = 5 }]
        from_plc = [{ name = "stamp", type = "u32" }]"#;
    for still_off in [1, 60, 120, 180].map(ms) {
        let bench = bench.twin()?;
        let device = bench.running(data).await?;
        bench.sim.set_power(false);
        sleep(ms(600)).await;
        let (closed, ()) = tokio::join!(device.try_close(), async {
            sleep(still_off).await;
            bench.sim.set_power(true);
        });
        // A module may need longer to start than a close waits.
        if !matches!(closed, Err(Error::NotSent(_))) {
            closed.during("close")?;
            is_left_with(&bench, 5)
                .await
                .during(format_args!("off {still_off:?} into the close"))?;
        }
    }
    Ok(())
}

/// The module had the last values, and the device's own set-up after a replug may have cost them.
pub(super) async fn close_during_new_setup(bench: &Bench) -> Check {
    for since in (0..400).step_by(20).map(ms) {
        let bench = bench.twin()?;
        let device = run(bench.builder(&bench.profile(SEALED)?)?.period(ms(500))).await?;
        device.set("word", 1500)?;
        device.sent().await?;
        bench.sim.unplug();
        within(RECOVERY, || same("the port is missed", device.counters().errors > 0, true)).await?;
        bench.sim.plug();
        sleep(since).await;
        let closed = device.try_close().await;
        // A module may need longer to start than a close waits.
        if !matches!(closed, Err(Error::NotSent(_))) {
            closed.during("close")?;
            is_left_with(&bench, 1500).await.during(format_args!("{since:?} after a replug"))?;
        }
    }
    Ok(())
}

pub(super) async fn close_in_vain(bench: &Bench) -> Check {
    type Trouble = fn(&Bench);
    let troubles: [(&str, Trouble); 3] = [
        ("a silent line", |bench| bench.set_silence(true)),
        ("no power", |bench| bench.sim.set_power(false)),
        ("no port", |bench| bench.sim.unplug()),
    ];
    for (name, trouble) in troubles {
        // Unnoticed, after a failed cycle, and while the device reconnects.
        for since in [0, 500, 4000].map(ms) {
            let bench = bench.twin()?;
            let device = bench.running(SEALED).await?;
            trouble(&bench);
            sleep(since).await;
            device.set_all(feed::to_plc(1))?;
            let closed = timeout(CLOSING, device.try_close()).await;
            ensure!(
                matches!(closed, Ok(Err(Error::NotSent(_)))),
                "with {name} for {since:?}, closing gave {closed:?}, and should give NotSent"
            );
        }
    }
    Ok(())
}

/// A node on the host holds nothing for a master that has lost it, and that master knows so.
async fn is_left_with(bench: &Bench, word: u32) -> Check {
    // A module that has just restarted holds the values before it is back on the bus.
    let connected = || Ok(bench.plc.get("word").map(drop)?);
    if !bench.runs_on_host() {
        within(PERIOD + bench.subject.boot_time, connected).await?;
    }
    within(PERIOD + bench.subject.pace, || match bench.plc.get("word") {
        Err(PlcError::NotConnected) if bench.runs_on_host() => Ok(()),
        found => same("`word` at the PLC", found?, word.into()),
    })
    .await
}
