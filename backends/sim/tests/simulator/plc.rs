use fieldbus_sim::{Cable, PlcError, Rig, Simulator};
use tokio::time::{Instant, timeout};

use crate::toy::*;

#[test]
fn inputs_are_there_only_while_the_module_gives_them_to_a_connected_plc() {
    let sim = Simulator::new(Toy::new());
    let plc = sim.plc();
    assert_eq!(plc.inputs(), None);
    toy(&sim, |toy| toy.inputs = Some(vec![1, 2]));
    plc.idle();
    assert_eq!(plc.inputs(), Some(vec![1, 2]));
    plc.disconnect();
    assert_eq!(plc.inputs(), None);
    plc.connect();
    assert_eq!(plc.inputs(), Some(vec![1, 2]));
    plc.set_cable(Cable::BusOff);
    assert_eq!(plc.inputs(), None);
    plc.set_cable(Cable::Connected);
    assert_eq!(plc.inputs(), Some(vec![1, 2]));
    sim.power_cycle();
    assert_eq!(plc.inputs(), None);
}

#[test]
fn outputs_reach_the_module_only_from_a_running_plc() {
    let sim = Simulator::new(Toy::new());
    let first_byte = || toy(&sim, |toy| toy.outputs.last().unwrap()[0]);
    sim.plc().set_outputs(&[1]);
    sim.plc().idle();
    sim.plc().set_outputs(&[2]);
    assert_eq!(first_byte(), 1);
    sim.plc().connect();
    assert_eq!(first_byte(), 2);
}

#[test]
fn scans_are_coalesced_and_follow_the_scan_time() {
    let mut rig = Rig::new(Toy::new());
    let scans = |rig: &Rig| toy(rig.simulator(), |toy| std::mem::take(&mut toy.scans));
    scans(&rig);
    rig.wait(ms(1000));
    assert_eq!(scans(&rig), 1);
    for (scan_time, expected) in [(5, 20), (25, 4)] {
        rig.plc().set_scan_time(ms(scan_time));
        rig.send(&[b'x'; 100]);
        rig.wait(ms(101));
        assert_eq!(scans(&rig), expected);
    }
}

#[tokio::test(start_paused = true)]
async fn a_request_is_answered_refused_or_given_up() {
    let sim = Simulator::new(Toy { needs_ack: false, ..Toy::new() });
    let plc = sim.plc();
    assert_eq!(plc.request(3, None).await, Ok(vec![7]));
    toy(&sim, |toy| toy.answer = Err(0xff));
    assert_eq!(plc.request(4, Some(&[1, 2])).await, Err(PlcError::Refused(0xff)));
    let request = toy(&sim, |toy| toy.requests[1].0.clone());
    assert_eq!((request.number, request.write), (4, Some(vec![1, 2])));

    sim.set_power(false);
    plc.set_timeout(ms(300));
    let start = Instant::now();
    assert_eq!(plc.request(3, None).await, Err(PlcError::NoAnswer));
    assert_eq!(start.elapsed(), ms(300));
    plc.disconnect();
    assert_eq!(plc.request(3, None).await, Err(PlcError::NotConnected));
}

#[test]
fn requests_take_turns_and_a_dropped_one_does_not_pass_its_answer_on() {
    let mut rig = Rig::new(Toy::new());
    let [begun, withdrawn, last] = [3, 4, 5].map(|number| rig.plc().start_request(number, None));
    drop((begun, withdrawn));
    assert!(rig.int());
    assert_eq!(toy(rig.simulator(), |toy| toy.requests.len()), 1);
    rig.set_ack(true);
    assert_eq!(last.try_answer(), Some(Ok(vec![7])));
    let numbers: Vec<_> =
        toy(rig.simulator(), |toy| toy.requests.iter().map(|seen| seen.0.number).collect());
    assert_eq!(numbers, [3, 5]);
}

#[test]
fn a_restart_ends_the_request_under_way() {
    let rig = Rig::new(Toy::new());
    let request = rig.plc().start_request(3, None);
    rig.simulator().power_cycle();
    assert_eq!(request.try_answer(), Some(Err(PlcError::NoAnswer)));
    assert!(!rig.int());
}

#[tokio::test(start_paused = true)]
async fn waiting_on_a_rig_ends_too() {
    let plc = Rig::new(Toy::new()).plc();
    assert_eq!(timeout(ms(5000), plc.request(3, None)).await, Ok(Err(PlcError::NoAnswer)));
}
