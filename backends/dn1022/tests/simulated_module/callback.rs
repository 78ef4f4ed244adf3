use fieldbus_dn1022::sim::{Counters, SimulatedDn1022};
use fieldbus_sim::Rig;
use std::time::Duration;

use crate::host::*;

#[test]
fn some_requests_never_reach_the_host() {
    let rig = running();
    for (number, write, answer) in [
        (1, None, Ok("02")),
        (2, None, Ok("01")),
        (1, Some(&[9][..]), Err(0x0e)),
        (256, None, Err(0x14)),
        (3, Some(&[0; 254]), Err(0x15)),
    ] {
        expect_answer(&rig.plc().start_request(number, write), answer);
    }
    assert_eq!(counters(&rig), Counters::default());
    let unconfigured = Rig::new(SimulatedDn1022::default());
    expect_answer(&unconfigured.plc().start_request(3, None), Err(0x02));
}

#[test]
fn every_other_request_is_forwarded_and_its_answer_checked() {
    let invalid = Err(0x22);
    for (number, write, answer, outcome, violations) in [
        (3, "34 12", "90 02 03 95".into(), Ok(""), 0),
        (5, "", framed("8e 05 00 00 c0 3f"), Ok("00 00 c0 3f"), 0),
        (9, "", "8e ff 8d".into(), Err(0xff), 0),
        (5, "00 00 00 00", "90 ff 8f".into(), Err(0xff), 0),
        (3, "01", "90 81 11".into(), Err(0x81), 0),
        // The host should have refused these.
        (9, "", framed("8e 09 01"), Ok("01"), 1),
        (5, "00 00 00 00", framed("90 05"), Ok(""), 1),
        (3, "01", framed("90 03"), Ok(""), 1),
        // These are malformed.
        (3, "", framed("90 03"), invalid, 1),
        (3, "", framed("8e 04 01 02"), invalid, 1),
        (3, "", framed("8e 03 01"), invalid, 1),
        (3, "", "8e 04 03 01 02 99".into(), invalid, 1),
        (3, "", "8e 04 03 01".into(), invalid, 1),
        (3, "", "8e ff 8c".into(), invalid, 1),
        (3, "", "8e 80 0e".into(), invalid, 1),
        (3, "34 12", framed("90 03 34 12"), invalid, 1),
    ] {
        let mut rig = running();
        let value = hex(write);
        let request = rig.plc().start_request(number, (!write.is_empty()).then_some(&value));
        let command = if write.is_empty() { "0e" } else { "10" };
        acknowledge(&mut rig, &framed(&format!("{command} {number:02x} {write}")));
        expect(&mut rig, &answer, "");
        expect_answer(&request, outcome);
        assert_eq!(races(&rig), [0, 0, 1, violations], "{answer}");
        expect(&mut rig, EXCHANGE, EXCHANGE_REPLY);
    }
}

#[test]
fn extended_mode_takes_values_of_1_2_or_4_bytes() {
    let mut rig = started(SimulatedDn1022::default(), "21 02 fd 20");
    for value in ["01", "01 02", "01 02 03 04", "01 02 03"] {
        assert_eq!(counters(&rig).violations, 0);
        let request = rig.plc().start_request(255, None);
        acknowledge(&mut rig, "0e 02 ff 0f");
        expect(&mut rig, &framed(&format!("8e ff {value}")), "");
        expect_answer(&request, if value == "01 02 03" { Err(0x22) } else { Ok(value) });
    }
}

#[test]
fn int_while_sending_swallows_the_request_whole_or_cut_short() {
    for (rest, pause) in [("22 3b", 0), ("", 21)] {
        let mut rig = running();
        rig.send(&hex("05 03 11"));
        rig.wait(ms(1));
        let request = rig.plc().start_request(3, None);
        acknowledge(&mut rig, READ_3);
        assert_eq!(rig.wait(ms(pause)), hex(""));
        expect(&mut rig, &format!("{rest} {ANSWER_513}"), "");
        expect_answer(&request, Ok("01 02"));
        assert_eq!(races(&rig), [1, 0, 0, 0]);
        assert_eq!(rig.plc().inputs(), Some(hex("00 00")));
        expect(&mut rig, EXCHANGE, EXCHANGE_REPLY);
    }
}

#[test]
fn int_while_waiting_drops_the_reply() {
    let mut rig = started(SimulatedDn1022::default().with_turnaround(ms(5)), DECLARE_THREE);
    rig.send(&hex(EXCHANGE));
    assert_eq!(rig.wait(ms(3)), hex(""));
    let request = rig.plc().start_request(3, None);
    acknowledge(&mut rig, READ_3);
    expect(&mut rig, ANSWER_513, "");
    expect_answer(&request, Ok("01 02"));
    assert_eq!(races(&rig), [0, 1, 0, 0]);
    assert_eq!(rig.plc().inputs(), Some(hex("00 00")));

    expect(&mut rig, &format!("{EXCHANGE} {EXCHANGE}"), EXCHANGE_REPLY);
    assert_eq!(counters(&rig).violations, 1);
}

#[test]
fn int_between_exchanges_swallows_requests_until_the_answer() {
    let mut rig = running();
    let request = rig.plc().start_request(3, None);
    expect(&mut rig, EXCHANGE, "");
    acknowledge(&mut rig, READ_3);
    expect(&mut rig, EXCHANGE, "");
    expect(&mut rig, &format!("{ANSWER_513} {EXCHANGE}"), EXCHANGE_REPLY);
    expect_answer(&request, Ok("01 02"));
    assert_eq!(races(&rig), [0, 0, 1, 0]);
}

#[test]
fn a_reply_on_the_wire_comes_before_the_callback() {
    let mut rig = running();
    rig.send(&hex(EXCHANGE));
    assert_eq!(rig.wait(Duration::from_micros(560)), hex("85"));
    let _request = rig.plc().start_request(3, None);
    acknowledge(&mut rig, &format!("02 07 8e {READ_3}"));
}

#[test]
fn no_ack_within_100_ms_is_resource_unavailable() {
    let mut rig = running();
    let request = rig.plc().start_request(3, None);
    assert_eq!((rig.wait(ms(99)), rig.int()), (hex(""), true));
    assert_eq!((rig.wait(ms(2)), rig.int()), (hex(""), false));
    expect_answer(&request, Err(0x02));
    assert_eq!(counters(&rig).missed_acks, 1);
    rig.set_ack(true);
    expect(&mut rig, EXCHANGE, EXCHANGE_REPLY);
}

#[test]
fn a_missing_answer_closes_the_callback() {
    let mut rig = running();
    let request = rig.plc().start_request(3, None);
    acknowledge(&mut rig, READ_3);
    rig.wait(ms(99));
    assert!(request.try_answer().is_none());
    rig.wait(ms(3));
    expect_answer(&request, Err(0x02));
    expect(&mut rig, ANSWER_513, "94 01 95");
    assert_eq!(counters(&rig).violations, 2);
    expect(&mut rig, EXCHANGE, EXCHANGE_REPLY);
}

#[test]
fn int_waits_for_the_release_of_ack() {
    let mut rig = running();
    let [first, second] = [3, 4].map(|number| rig.plc().start_request(number, None));
    rig.set_ack(true);
    assert_eq!(rig.wait(ms(1)), hex(READ_3));
    expect(&mut rig, ANSWER_513, "");
    expect_answer(&first, Ok("01 02"));
    assert_eq!((rig.int(), counters(&rig).violations), (false, 1));
    rig.set_ack(false);
    acknowledge(&mut rig, "0e 02 04 14");
    expect(&mut rig, "8e 03 04 2a bf", "");
    expect_answer(&second, Ok("2a"));

    rig.set_ack(true);
    let stuck = rig.plc().start_request(3, None);
    expect(&mut rig, EXCHANGE, EXCHANGE_REPLY);
    assert_eq!(rig.wait(ms(60)), hex(""));
    expect_answer(&stuck, Err(0x02));
}

#[test]
fn a_reset_ends_the_callback() {
    let mut rig = running();
    let _request = rig.plc().start_request(3, None);
    assert!(rig.int());
    rig.simulator().power_cycle();
    assert!(!rig.int());
    expect(&mut rig, DECLARE_THREE, "a0");
}
