//! The PLC's zeros usually mean stop, and a restart leaves zeros too.

use fieldbus_core::{Device, State};
use fieldbus_sim::Cable;
use tokio::time::{Instant, sleep};

use crate::bench::*;

/// How many milliseconds `data` takes to become valid, and whether anything was invalid meanwhile.
async fn arrival(bench: &Bench, device: &Device, data: u8) -> (u128, bool) {
    let (began, mut gap) = (Instant::now(), false);
    bench.plc.set_outputs(&[data]);
    while input(device) != Some(vec![data]) && began.elapsed() < ms(2000) {
        gap |= input(device).is_none();
        sleep(ms(1)).await;
    }
    (began.elapsed().as_millis(), gap)
}

#[tokio::test(start_paused = true)]
async fn zeros_arrive_like_any_data() {
    for connection in ["poll", "cyclic", "cos"] {
        for (period, scan) in [(110, 100), (10, 100), (10, 15), (10, 5), (250, 200), (0, 20)] {
            let bench = Bench::new();
            bench.plc.set_scan_time(ms(scan));
            let profile = sized(1, 1, &format!("devicenet.connection = '{connection}'"));
            let device = device(&bench, &profile, ms(period)).await;
            arrival(&bench, &device, 7).await;
            for step in 0..24 {
                sleep(ms(step * 13)).await;
                let (took, gap) = arrival(&bench, &device, if step % 2 == 0 { 0 } else { 7 }).await;
                let case = format!("{connection}, period {period}, scan {scan}, step {step}");
                assert!(took <= u128::from(period + 15) && !gap, "{case}: {took} ms, gap: {gap}");
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn zeros_that_may_be_a_restarts_are_invalid_and_not_the_previous_data() {
    for connection in ["poll", "cyclic"] {
        let bench = Bench::new();
        bench.plc.set_outputs(&[7]);
        let profile = sized(1, 1, &format!("devicenet.connection = '{connection}'"));
        let mut xgate = bench.started(&profile).await;
        for _ in 0..20 {
            assert_eq!(cycle(&mut xgate, &[0]).await, Ok([7]));
        }
        bench.plc.disconnect();
        bench.sim.power_cycle();
        assert_eq!(cycle::<1>(&mut xgate, &[0]).await, Err(State::WaitingForPlc));
        bench.plc.set_outputs(&[0]);
        bench.plc.connect();
        assert_eq!(cycle(&mut xgate, &[0]).await, Ok([0]));
    }
}

#[tokio::test(start_paused = true)]
async fn a_cable_lost_just_after_the_zeros_does_not_prolong_the_previous_data() {
    let bench = Bench::new();
    bench.plc.set_outputs(&[7]);
    let mut xgate = bench.started(&sized(1, 1, "")).await;
    for _ in 0..20 {
        assert_eq!(cycle(&mut xgate, &[0]).await, Ok([7]));
    }
    bench.plc.set_outputs(&[0]);
    bench.plc.set_cable(Cable::Unplugged);
    let began = Instant::now();
    assert_eq!(cycle::<1>(&mut xgate, &[0]).await, Err(State::NoNetwork));
    assert!(began.elapsed() < ms(35), "{:?}", began.elapsed());
}
