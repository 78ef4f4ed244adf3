//! Every kind of firmware, with its traps.

use fieldbus_can::{Rate, sim::Firmware};
use fieldbus_core::{Direction, Error};
use fieldbus_sim::{Cable, FaultPlan, WireFault};
use tokio::time::timeout;

use crate::bench::{Adapter, Bench, Diary, ms, numbered};

const ADAPTERS: [Firmware; 3] = [Firmware::Lawicel, Firmware::Canable, Firmware::WeAct];

fn silence() -> FaultPlan {
    FaultPlan::new(0, 1.0).with_kinds([WireFault::LoseFrame])
}

#[tokio::test(start_paused = true)]
async fn frames_cross_in_order_and_no_trap_is_sprung() {
    for &firmware in Firmware::ALL {
        let mut bench = Bench::joined(firmware).await;
        bench.send(&numbered(40));
        // Dropped again and again, at every point.
        for patience in (0..7).cycle().take(1000) {
            let served = timeout(ms(patience), bench.serve(100)).await;
            assert!(served.is_err(), "{firmware:?}: {served:?}");
        }
        assert_eq!(bench.on_the_bus(), numbered(40), "{firmware:?}");
        let Diary { frames, joins, losses, failed_sends } = bench.diary();
        assert!(frames.len() >= 295, "{firmware:?}: {}", frames.len());
        assert_eq!((*joins, *losses, *failed_sends), (1, 0, 0), "{firmware:?}");
        assert_eq!(bench.sim.with_module(|adapter: &mut Adapter| adapter.is_spoilt()), Some(false));
    }
}

#[tokio::test(start_paused = true)]
async fn an_adapter_left_open_at_another_rate_is_set_anew() {
    for firmware in ADAPTERS {
        let options = |adapter: Adapter| {
            adapter.with_firmware(firmware).with_bus_rate(Rate::K250).with_time_stamps()
        };
        let mut bench = Bench::new(options).await;
        for (rate, hears) in [(Rate::K500, false), (Rate::K250, true)] {
            bench.station.join(rate, Diary::default()).await.unwrap();
            bench.serve(100).await.unwrap();
            assert_eq!(!bench.diary().frames.is_empty(), hears, "{firmware:?} at {rate}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_rate_that_the_firmware_gets_wrong_is_refused() {
    for &firmware in Firmware::ALL {
        let mut bench = Bench::new(|adapter| adapter.with_firmware(firmware)).await;
        let joined = bench.station.join(Rate::K800, Diary::default()).await;
        let refused = matches!(joined, Err(Error::Unsupported(why)) if why.contains("750k"));
        let is_open = bench.sim.with_module(|adapter: &mut Adapter| adapter.is_open()).unwrap();
        assert_eq!((refused, is_open), (firmware != Firmware::Lawicel, !refused), "{firmware:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_frame_that_is_refused_or_lost_is_an_error_once() {
    for firmware in [Firmware::Lawicel, Firmware::WeAct] {
        for fault in [WireFault::DropByte, WireFault::LoseFrame, WireFault::CutFrame] {
            let mut bench = Bench::joined(firmware).await;
            bench.send(&numbered(1));
            bench.serve(210).await.unwrap();
            bench.sim.inject(Direction::ToModule, fault);
            bench.send(&numbered(1));
            let error = bench.serve(300).await.unwrap_err();
            assert!(error.is_transient(), "{firmware:?}, {fault}: {error}");
            bench.serve(500).await.unwrap();
            assert_eq!(bench.diary().failed_sends, 1, "{firmware:?}, {fault}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn without_acknowledgements_a_frame_has_failed_if_the_line_was_silent() {
    let mut bench = Bench::joined(Firmware::Canable).await;
    bench.sim.set_faults(silence());
    bench.send(&numbered(1));
    bench.serve(100).await.unwrap();
    bench.sim.set_faults(FaultPlan::default());
    assert!(bench.serve(200).await.unwrap_err().is_transient());
    assert_eq!(bench.diary().failed_sends, 1);
}

#[tokio::test(start_paused = true)]
async fn bus_off_is_reported_and_the_node_joins_again_when_it_is_over() {
    let mut bench = Bench::joined(Firmware::Lawicel).await;
    bench.sim.plc().set_cable(Cable::BusOff);
    bench.serve(160).await.unwrap();
    for _ in 0..30 {
        assert!(bench.station.is_bus_off());
        bench.send(&numbered(1));
        bench.serve(100).await.unwrap();
    }
    bench.sim.plc().set_cable(Cable::Connected);
    bench.serve(1100).await.unwrap();
    assert!(!bench.station.is_bus_off());
    assert_eq!((bench.diary().joins, bench.on_the_bus()), (2, vec![]));
}

#[tokio::test(start_paused = true)]
async fn an_adapter_that_restarts_or_starts_late_is_opened_at_the_right_rate() {
    for firmware in ADAPTERS {
        let mut bench =
            Bench::new(|adapter| adapter.with_firmware(firmware).with_bus_rate(Rate::K250)).await;
        bench.sim.set_power(false);
        bench.station.join(Rate::K250, Diary::default()).await.unwrap();
        for _ in 0..2 {
            bench.sim.power_cycle();
            let before = bench.diary().frames.len();
            bench.serve(1300).await.unwrap();
            assert!(bench.diary().frames.len() > before + 10, "{firmware:?}");
        }
        assert_eq!(bench.diary().joins, 2, "{firmware:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_open_adapter_whose_line_was_down_at_the_start_is_recognised_on_a_busy_bus() {
    for firmware in ADAPTERS {
        let mut bench = Bench::joined(firmware).await;
        bench.sim.set_faults(silence());
        bench.station.join(Rate::K250, Diary::default()).await.unwrap();
        bench.sim.set_faults(FaultPlan::default());
        bench.serve(150).await.unwrap();
        bench.sim.set_faults(silence());
        bench.serve(210).await.unwrap();
        let outcome = bench.station.catch_up().await;
        assert!(matches!(outcome, Err(Error::Timeout { .. })), "{firmware:?}: {outcome:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn the_master_keeps_its_inputs_while_the_adapter_has_no_power() {
    let mut bench = Bench::joined(Firmware::Lawicel).await;
    bench.send(&numbered(2));
    bench.serve(10).await.unwrap();
    bench.sim.set_power(false);
    bench.serve(30).await.unwrap();
    assert_eq!(bench.sim.plc().inputs(), Some(vec![1]));
}

#[tokio::test(start_paused = true)]
async fn an_adapter_that_falls_silent_is_a_time_out_until_it_is_back() {
    for firmware in ADAPTERS {
        let mut bench = Bench::joined(firmware).await;
        bench.sim.set_faults(silence());
        bench.serve(210).await.unwrap();
        assert!(matches!(bench.station.catch_up().await, Err(Error::Timeout { .. })));
        bench.sim.set_faults(FaultPlan::default());
        bench.serve(120).await.unwrap();
        assert!(bench.station.is_current(), "{firmware:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_caller_that_outruns_the_bus_is_told_to_wait() {
    let mut bench = Bench::joined(Firmware::Canable).await;
    bench.send(&numbered(2));
    assert_eq!(bench.station.congested_until(), None);
    bench.send(&numbered(20));
    let wait = bench.station.congested_until().unwrap() - tokio::time::Instant::now();
    assert_eq!(wait.as_millis(), 25, "22 lines of 8 bytes take 30 ms at half the line");
}
