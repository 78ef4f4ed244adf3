//! An adapter on a bad line passes on nothing wrong or stale, and is soon back.

use std::time::Duration;

use fieldbus_core::Direction;
use fieldbus_sim::{Condition, FaultPlan, WireFault};
use tokio::time::{Instant, sleep, sleep_until};

use crate::{
    check::{Check, During, ensure, fail, same},
    simulated::{
        bench::{Bench, PERIOD, RECOVERY, ms, within},
        driver::{Cycle, Driver},
        feed::{self, SEALED},
        watch::Watch,
    },
};

const TRIALS: u64 = 32;
/// An 8-bit check lets one damaged frame in 256 through. Three in 32 is a missing check.
const UNDETECTED_DAMAGE: u32 = 2;
/// Good cycles in a row that show the exchange to have resumed.
const STEADY: u32 = 6;

/// One fault at a time, each at another point of the cycle.
pub(super) async fn single(bench: &Bench, fault: WireFault, direction: Direction) -> Check {
    let mut driver = Driver::running(bench).await?;
    let mut tolerated = match fault {
        // Without a check there is only the way back to test.
        _ if !bench.notices(fault) => u32::MAX,
        WireFault::Damage => UNDETECTED_DAMAGE,
        _ => 0,
    };
    for seed in 0..TRIALS {
        bench.sim.set_faults(FaultPlan::new(seed, 0.0));
        hit(bench, &mut driver, (fault, direction), seed, &mut tolerated)
            .await
            .during(format_args!("seed {seed}"))?;
    }
    Ok(())
}

/// Delays from half a time-out to five, so that the reply lands in every later request's window.
pub(super) async fn late_reply(bench: &Bench) -> Check {
    let mut driver = Driver::running(bench).await?;
    for (seed, tenths) in (0..).zip(5..=50) {
        let late_by = driver.timeout * tenths / 10;
        for direction in [Direction::FromModule, Direction::ToModule] {
            bench.sim.set_faults(FaultPlan::new(seed, 0.0).with_late_by(late_by));
            hit(bench, &mut driver, (WireFault::Late, direction), seed, &mut 0)
                .await
                .during(format_args!("a frame {direction} late by {late_by:.0?}"))?;
        }
    }
    Ok(())
}

async fn hit(
    bench: &Bench,
    driver: &mut Driver,
    (fault, direction): (WireFault, Direction),
    seed: u64,
    tolerated: &mut u32,
) -> Check {
    let before = bench.sim.counters().faults;
    let cycle_time = driver.timeout - fieldbus_core::Link::DEFAULT_TIMEOUT + ms(4);
    let (sim, delay) =
        (bench.sim.clone(), cycle_time.mul_f64(fastrand::Rng::with_seed(seed).f64()));
    tokio::spawn(async move {
        sleep(delay).await;
        sim.inject(direction, fault);
    });
    let over = || Some(bench.sim.counters()).filter(|now| now.faults > before)?.last_fault;
    resumes(driver, over, tolerated).await
}

/// Cycles through trouble until it is `over` and the exchange is steady again.
async fn resumes(
    driver: &mut Driver,
    over: impl Fn() -> Option<Instant>,
    tolerated: &mut u32,
) -> Check {
    let (mut streak, mut resumed) = (0, Instant::now());
    let limit = 3 * driver.timeout + driver.latency;
    let watched = driver.latency.min(2 * driver.timeout);
    while streak < STEADY || resumed.elapsed() < watched {
        let cycle = driver.cycle().await?;
        let since = over().and_then(|over| Instant::now().checked_duration_since(over));
        match cycle {
            Cycle::Good if since.is_some() => {
                resumed = if streak == 0 { Instant::now() } else { resumed };
                streak += 1;
            }
            Cycle::Good => {}
            Cycle::Wrong(_) if *tolerated > 0 => *tolerated -= 1,
            Cycle::Wrong(_) => return cycle.expect_good(),
            Cycle::Failed(error) if !error.is_transient() => {
                fail!("a fault of the line gave an error that is not transient: {error}")
            }
            _ if since > Some(limit) => {
                return cycle
                    .expect_good()
                    .during(format_args!("{limit:.0?} after the last fault"));
            }
            _ => streak = 0,
        }
    }
    let took = over().map(|over| resumed.saturating_duration_since(over)).unwrap_or_default();
    ensure!(took <= limit, "resuming took {took:.0?}, and may take {limit:.0?}");
    driver.run_cleanly(1).await.during("after resuming")
}

/// Data that keeps changing hides a change that was lost for good, as one may be by a driver that
/// sends or fetches only what is new.
pub(super) async fn single_change(bench: &Bench) -> Check {
    let device = bench.running(SEALED).await?;
    let limit = PERIOD + 3 * bench.timeout(&bench.load(device.profile())?);
    let sent_once = bench.subject.data_sent_once;
    let (mut rng, mut turn) = (fastrand::Rng::with_seed(7), 0);
    let noticed = |fault: &WireFault| *fault != WireFault::Damage && bench.notices(*fault);
    for fault in WireFault::ALL.iter().copied().filter(noticed) {
        for direction in [Direction::ToModule, Direction::FromModule].repeat(6) {
            if sent_once && (fault, direction) == (WireFault::LoseFrame, Direction::FromModule) {
                continue;
            }
            turn += 1;
            let before = bench.sim.counters().faults;
            let (sim, delay) = (bench.sim.clone(), ms(rng.u64(..20)));
            tokio::spawn(async move {
                sleep(delay).await;
                sim.inject(direction, fault);
            });
            sleep(ms(5)).await;
            device.set_all(feed::to_plc(turn))?;
            bench.plc.set("stamp", turn)?;
            within(RECOVERY, || {
                same("the count of faults", bench.sim.counters().faults, before + 1)
            })
            .await?;
            sleep_until(bench.sim.counters().last_fault.unwrap_or_else(Instant::now)).await;
            within(limit, || {
                let data = device.from_plc();
                if data.is_valid() || !sent_once {
                    same("`stamp`", data.get("stamp")?, turn)?;
                }
                feed::plc_has(&bench.plc, turn)
            })
            .await
            .during(format_args!("{fault} {direction}"))?;
            sleep(limit).await;
        }
    }
    Ok(())
}

/// The bytes are all there, only delivered differently, so nothing may fail.
pub(super) async fn harmless(bench: &Bench, condition: Condition) -> Check {
    bench.sim.set_condition(condition, true);
    let watch = Watch::running(bench).await?;
    watch.throughout(ms(1000), || watch.is_valid()).await?;
    watch.device.close().await;
    drop(watch);
    let mut driver = Driver::running(bench).await?;
    let before = driver.adapter.link().counters();
    driver.run_cleanly(100).await?;
    let after = driver.adapter.link().counters();
    let trouble = [after.timeouts - before.timeouts, after.bad_frames - before.bad_frames];
    same("the count of time-outs and bad frames", trouble, [0; 2])
}

pub(super) async fn harmful(bench: &Bench, condition: Condition) -> Check {
    let mut driver = Driver::running(bench).await?;
    for (seed, lasts) in (0..).zip([1, 3, 10, 40, 130, 400, 2000].map(ms)) {
        bench.sim.set_faults(FaultPlan::new(seed, 0.0));
        bench.sim.set_condition(condition, true);
        let (sim, end) = (bench.sim.clone(), Instant::now() + lasts);
        tokio::spawn(async move {
            sleep_until(end).await;
            sim.set_condition(condition, false);
        });
        resumes(&mut driver, || Some(end), &mut 0).await.during(format_args!("for {lasts:?}"))?;
    }
    Ok(())
}

/// The first start may fail. What must not happen is a device that runs on a wrong configuration,
/// as it would after a step was repeated that is not safe to repeat.
pub(super) async fn during_setup(bench: &Bench) -> Check {
    let setup = setup_time(bench).await?;
    let mut rng = fastrand::Rng::with_seed(5);
    let faults = [WireFault::LoseFrame, WireFault::Late, WireFault::Duplicate, WireFault::FlipBit];
    for fault in faults.into_iter().filter(|fault| bench.notices(*fault)) {
        for direction in [Direction::ToModule, Direction::FromModule].repeat(8) {
            let (bench, delay) = (bench.twin()?, setup.mul_f64(rng.f64()));
            bench.sim.set_faults(FaultPlan::new(rng.u64(..), 0.0));
            let disturb = || bench.sim.inject(direction, fault);
            starts_despite(&bench, delay, disturb)
                .await
                .during(format_args!("{fault} {direction} at {delay:.0?}"))?;
        }
    }
    Ok(())
}

/// How long a device takes to connect to a new module.
pub(super) async fn setup_time(bench: &Bench) -> Check<Duration> {
    let began = Instant::now();
    Watch::connect(&bench.twin()?).await?.device.close().await;
    Ok(began.elapsed())
}

/// Either the disturbed start or the next one leads to data that flows.
pub(super) async fn starts_despite(bench: &Bench, delay: Duration, disturb: impl Fn()) -> Check {
    let (first, ()) = tokio::join!(Watch::connect(bench), async {
        sleep(delay).await;
        disturb();
    });
    let watch = match first {
        Ok(watch) => watch,
        Err(_) => {
            sleep(ms(500)).await;
            Watch::connect(bench).await.during("the second start")?
        }
    };
    watch.flows_within(bench.cold_start()).await?;
    watch.device.close().await;
    Ok(())
}
