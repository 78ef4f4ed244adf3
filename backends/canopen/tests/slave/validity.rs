//! From-PLC data is valid only when it is the master's present word.

use fieldbus_can::Node;
use fieldbus_core::{Fault, State};

use crate::bench::Bench;

#[test]
fn data_is_valid_only_once_written_in_operational_and_the_rest_is_safe() {
    let mut bench = Bench::new();
    bench.send("205#0100DC05");
    bench.assert_safe();
    bench.write_all(&[(0x3001, 0, 1500)]);
    assert_eq!((bench.state(), bench.read(0x3001, 0)), (State::WaitingForPlc, Ok(1500)));
    bench.send("000#0105");
    bench.assert_safe();
    bench.write_all(&[(0x4003, 0, 600)]);
    bench.send("205#01");
    bench.assert_safe();
    bench.write_all(&[(0x3000, 0, 1)]);
    assert_eq!((bench.state(), bench.outputs()), (State::Running, [1, 7]));
}

#[test]
fn old_data_never_comes_back_whatever_ended_operational() {
    for (command, state) in [
        ("000#0205", State::PlcIdle),
        ("000#8005", State::PlcIdle),
        ("000#8105", State::WaitingForPlc),
        ("000#8205", State::WaitingForPlc),
    ] {
        let mut bench = Bench::running();
        bench.send(command);
        assert_eq!(bench.state(), state);
        bench.send("000#0105");
        bench.assert_safe();
        bench.send("305#0000000000000000");
        assert_eq!((bench.state(), bench.outputs()), (State::Running, [0, 7]));
    }
}

#[test]
fn a_device_that_takes_no_data_runs_once_it_is_started_and_supervised() {
    let data = "to_plc = [{ name = 'a', type = 'u8' }]";
    let mut bench = Bench::with(data, "master_id = 1\nmaster_timeout = '1s'");
    bench.send("000#0105");
    assert_eq!(bench.state(), State::WaitingForPlc);
    bench.send("701#05");
    assert_eq!(bench.state(), State::Running);
    bench.wait(1000);
    assert_eq!(bench.state(), State::Fault(Fault::ConnectionFailed));
}

#[test]
fn a_repeated_start_leaves_the_data_alone() {
    let mut bench = Bench::running();
    bench.send("000#0100");
    assert_eq!((bench.state(), bench.outputs()), (State::Running, [1, 1500]));
}

fn with_waiting_rpdo() -> Bench {
    let mut bench = Bench::new();
    bench.write_all(&[(0x1400, 2, 1)]);
    bench.send("000#0105");
    bench.send("205#0100DC05");
    bench.assert_safe();
    bench
}

#[test]
fn a_synchronous_rpdo_takes_effect_once_at_the_next_sync() {
    let mut bench = with_waiting_rpdo();
    bench.send("205#02000300");
    bench.send("080#");
    assert_eq!((bench.state(), bench.outputs()), (State::Running, [2, 3]));
    bench.write_all(&[(0x3000, 0, 9)]);
    bench.send("080#");
    assert_eq!(bench.outputs(), [9, 3]);
}

#[test]
fn data_that_waits_for_sync_does_not_outlive_its_state_or_its_pdo() {
    let interruptions: [fn(&mut Bench); 4] = [
        |bench| _ = [bench.send("000#8005"), bench.send("000#0105")],
        |bench| bench.write_all(&[(0x1400, 1, 0x8000_0205), (0x1400, 1, 0x205)]),
        |bench| bench.write_all(&[(0x1400, 2, 255), (0x1400, 2, 1)]),
        |bench| bench.slave.frames_lost(),
    ];
    for interrupt in interruptions {
        let mut bench = with_waiting_rpdo();
        interrupt(&mut bench);
        bench.send("080#");
        bench.assert_safe();
    }
}

#[test]
fn the_objects_of_a_disabled_rpdo_return_to_their_safe_values() {
    let mut bench = Bench::running();
    bench.send("305#0100000000000000");
    bench.write_all(&[(0x1400, 1, 0x8000_0205)]);
    assert_eq!((bench.state(), bench.outputs()), (State::Running, [0, 7]));
    bench.write_all(&[(0x1401, 1, 0x8000_0305)]);
    bench.assert_safe();
}

#[test]
fn a_pdo_of_dummies_supplies_nothing() {
    let mut bench = Bench::new();
    bench.write_all(&[(0x1602, 1, 0x5_0008), (0x1602, 0, 1), (0x1402, 1, 0x405)]);
    bench.send("000#0105");
    bench.send("405#01");
    bench.assert_safe();
}

#[test]
fn a_watchdog_signal_has_to_be_among_what_was_written() {
    let data = "from_plc = [
        { name = 'total', type = 'u64' }, { name = 'alive', type = 'u8', watchdog = '300ms' },
    ]";
    let mut bench = Bench::with(data, "");
    bench.send("000#0105");
    bench.send("205#0100000000000000");
    assert_eq!(bench.state(), State::WaitingForPlc);
    bench.send("305#2A");
    assert_eq!(bench.state(), State::Running);
}

#[test]
fn after_a_loss_no_safe_value_passes_for_what_the_master_had_written() {
    const TOTAL: &str = "305#2A00000000000000";
    let overdue: fn(&mut Bench) = |bench| drop(bench.wait(100));
    for lose in [overdue, |bench| bench.slave.frames_lost()] {
        let mut bench = Bench::new();
        bench.write_all(&[(0x1400, 5, 100)]);
        bench.run();
        bench.send(TOTAL);
        for way_back in [&[TOTAL][..], &["000#8005", "000#0105", "205#0100DC05"]] {
            lose(&mut bench);
            bench.send("205#0100DC05");
            assert_ne!(bench.state(), State::Running);
            way_back.iter().for_each(|frame| drop(bench.send(frame)));
            assert_eq!(bench.state(), State::Running);
        }
    }
}

#[test]
fn a_lost_frame_ends_data_that_the_master_may_never_repeat() {
    let mut bench = Bench::running();
    bench.slave.frames_lost();
    bench.assert_safe();
    assert_eq!(bench.wait(0), ["085#1081110000000000"]);
    assert_eq!(bench.state(), State::Fault(Fault::DataLost));
    assert_eq!(bench.send("205#02000300"), ["085#0000000000000000"]);
    assert_eq!(bench.state(), State::Running);

    bench.write_all(&[(0x1400, 5, 100), (0x1401, 5, 100)]);
    bench.slave.frames_lost();
    assert_eq!((bench.state(), bench.outputs()), (State::Running, [2, 3]));
}
