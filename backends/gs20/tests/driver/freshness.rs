//! Whenever the module sends frame 31, valid data is the PLC's latest.

use fieldbus_core::{Backend, Direction, FieldbusAdapter, Profile, State};
use fieldbus_gs20::{Gs20Backend, sim::SimulatedGs20};
use fieldbus_sim::{FaultPlan, WireFault};
use fieldbus_testkit::sized;
use tokio::time::{Instant, sleep};

use crate::bench::*;

fn in_return() -> Bench {
    Bench::with(SimulatedGs20::default().with_data_in_return_only())
}

#[tokio::test(start_paused = true)]
async fn a_change_arrives_within_a_period_and_the_period_is_kept() {
    let only_from_plc: Profile =
        "from_plc = [{ name = 'setpoint', type = 'u16' }]\nbackend.gs20.device_id = 1"
            .parse()
            .unwrap();
    for profile in [profile(""), only_from_plc] {
        for period in [10, 30, 100, 1000] {
            for bench in [Bench::new(), quiet(), in_return()] {
                let device = bench.builder(&profile).period(ms(period)).connect().await.unwrap();
                eventually(|| setpoint(&device).is_some()).await;
                let (began, cycles) = (Instant::now(), device.counters().cycles);
                for value in 1..12 {
                    sleep(ms(7 * u64::from(value))).await;
                    bench.plc.set_outputs(&[0, value]);
                    let changed = Instant::now();
                    eventually(|| setpoint(&device).expect("it is valid") == value.into()).await;
                    assert!(
                        changed.elapsed() <= ms(period + 45),
                        "{period}: {:?}",
                        changed.elapsed()
                    );
                }
                let due = began.elapsed().as_millis() as u64 / period;
                assert!((device.counters().cycles - cycles).abs_diff(due) <= 1, "{period}");
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_change_in_hand_does_not_wait_longer_than_a_period_for_another() {
    // Some first change looks like an answer to frame 30, and so ends its cycle early.
    for pause in (0..110).step_by(10) {
        let bench = quiet();
        let device = bench.builder(&profile("")).period(ms(110)).connect().await.unwrap();
        eventually(|| setpoint(&device).is_some()).await;
        sleep(ms(pause)).await;
        bench.plc.set_outputs(&[0, 1]);
        eventually(|| setpoint(&device) == Some(1)).await;
        bench.plc.set_outputs(&[0, 2]);
        let changed = Instant::now();
        eventually(|| setpoint(&device) == Some(2)).await;
        assert!(changed.elapsed() <= ms(115), "{pause}: {:?}", changed.elapsed());
    }
}

#[tokio::test(start_paused = true)]
async fn a_module_that_sends_in_return_recovers_steady_data_after_a_stray_byte() {
    let bench = in_return();
    let device = running(&bench, profile("")).await;
    bench.send_to_host("55");
    sleep(ms(100)).await;
    assert_eq!(setpoint(&device), Some(0));
}

/// The next response comes through, and the frame 31 behind it vanishes.
fn lose_the_next_data(bench: &Bench) {
    bench.sim.set_faults(FaultPlan::default().with_late_by(ms(0)));
    bench.sim.inject(Direction::FromModule, WireFault::Late);
    bench.sim.inject(Direction::FromModule, WireFault::LoseFrame);
}

#[tokio::test(start_paused = true)]
async fn an_answer_that_vanishes_is_asked_for_again_in_the_same_cycle() {
    for period in [50, 110, 200] {
        let bench = in_return();
        let mut adapter = bench.started(&profile("")).await;
        let mut from_plc = [0; 2];
        for value in 1..=8 {
            bench.plc.set_outputs(&[0, value]);
            adapter.idle(Instant::now() + ms(period)).await.unwrap();
            if value == 8 {
                lose_the_next_data(&bench);
            }
            adapter.exchange(&[0; 2], &mut from_plc).await.unwrap();
        }
        assert_eq!(from_plc, [0, 8], "{period}");
    }
}

#[tokio::test(start_paused = true)]
async fn data_ends_when_a_module_that_repeats_it_stops_doing_so() {
    let bench = in_return();
    let mut adapter = bench.started(&profile("")).await;
    let mut states = Vec::new();
    for cycle in 0..16 {
        adapter.idle(Instant::now() + ms(100)).await.unwrap();
        if cycle == 8 {
            (0..20).for_each(|_| lose_the_next_data(&bench));
        }
        states.push(adapter.exchange(&[0; 2], &mut [0; 2]).await.unwrap().state);
    }
    assert_eq!((states[8], states[15]), (State::Running, State::WaitingForPlc), "{states:?}");
    assert_eq!(adapter.link().counters().timeouts, 0);
}

#[tokio::test(start_paused = true)]
async fn the_largest_cycle_takes_what_the_plan_says() {
    let (bench, profile) = (Bench::new(), sized(384, 384, "backend.gs20.device_id = 1"));
    let planned = Gs20Backend.plan(&profile).unwrap().fastest_cycle(bench.sim.line());
    let device = bench.builder(&profile).period(ms(0)).connect().await.unwrap();
    eventually(|| device.from_plc().is_valid()).await;
    let began = Instant::now();
    for step in 1..=40 {
        device.set("output", vec![step; 384]).unwrap();
        device.next_cycle().await.unwrap();
    }
    let ratio = began.elapsed().div_duration_f64(40 * planned);
    assert!(planned.as_millis() == 75 && (0.9..1.05).contains(&ratio), "{planned:?}, {ratio}");
}
