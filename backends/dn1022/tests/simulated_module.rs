//! The simulated DN-1022 against literal bytes. The driver takes no part.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, clippy::panic)]

use std::time::Duration;

use fieldbus_core::{profile::Connection, text::parse_hex};
use fieldbus_dn1022::sim::{ChipState, Configuration, Counters, SimulatedDn1022};
use fieldbus_sim::{Cable, PendingRequest, PlcError, Rig};

/// UINT read-write, USINT read-write, REAL read-only.
const DECLARE_THREE: &str = "20 08 03 02 01 08 01 0b 00 42";
const FACTORY_PRODUCT: &str = "f8 03 00 00 16 00 0e 70 4f e4";
const EXCHANGE: &str = "05 03 11 22 3b";
const EXCHANGE_REPLY: &str = "85 02 07 8e";
const READ_3: &str = "0e 02 03 13";
const ANSWER_513: &str = "8e 04 03 01 02 98";

fn hex(text: &str) -> Vec<u8> {
    if text.is_empty() { Vec::new() } else { parse_hex(text).unwrap() }
}

fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// Gives a command and its data their length and check.
fn framed(body: &str) -> String {
    let mut frame = hex(body);
    frame.insert(1, frame.len() as u8);
    frame.push(frame.iter().fold(0, |check, byte| byte.wrapping_add(check)));
    frame.iter().map(|byte| format!("{byte:02x} ")).collect()
}

fn chip<R>(rig: &Rig, look: impl FnOnce(&SimulatedDn1022) -> R) -> R {
    rig.simulator().with_module(|chip: &mut SimulatedDn1022| look(chip)).unwrap()
}

fn configuration(rig: &Rig) -> Configuration {
    chip(rig, |chip| chip.configuration().clone())
}

fn counters(rig: &Rig) -> Counters {
    chip(rig, SimulatedDn1022::counters)
}

/// INT while sending, while waiting and between exchanges, then the violations.
fn races(rig: &Rig) -> [u64; 4] {
    let seen = counters(rig);
    [seen.int_while_sending, seen.int_while_waiting, seen.int_between_exchanges, seen.violations]
}

#[track_caller]
fn expect(rig: &mut Rig, request: &str, reply: &str) {
    assert_eq!(rig.exchange(&hex(request)), hex(reply), "{request}");
}

#[track_caller]
fn expect_answer(request: &PendingRequest, expected: Result<&str, u16>) {
    let answer = request.try_answer().unwrap().map_err(|error| match error {
        PlcError::Refused(code) => code,
        other => panic!("{other}"),
    });
    assert_eq!(answer, expected.map(hex));
}

/// Runs with 2 bytes to the PLC, which sends 07.
fn started(chip: SimulatedDn1022, declare: &str) -> Rig {
    let mut rig = Rig::new(chip);
    rig.plc().set_outputs(&[7]);
    expect(&mut rig, "02 05 11 02 02 01 1d", "82");
    assert_eq!(rig.exchange(&hex(declare)), [hex(declare)[0] | 0x80]);
    expect(&mut rig, "03 00 03", "83");
    rig
}

fn running() -> Rig {
    started(SimulatedDn1022::default(), DECLARE_THREE)
}

/// Acknowledges INT and takes the chip's frame.
#[track_caller]
fn acknowledge(rig: &mut Rig, frame: &str) {
    assert!(rig.int());
    rig.set_ack(true);
    assert!(!rig.int());
    assert_eq!(rig.wait(ms(1)), hex(frame));
    rig.set_ack(false);
}

#[test]
fn every_frame_of_the_manual() {
    let mut rig = Rig::new(SimulatedDn1022::default());
    let lines = include_str!("vectors/manual.txt").lines();
    let frames: Vec<_> = lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    assert!(frames.len() >= 12);
    for pair in frames.chunks(2) {
        match (pair[0].split_at(2), pair[1].split_at(2)) {
            (("> ", request), ("< ", reply)) => expect(&mut rig, request, reply),
            (("< ", callback), ("> ", answer)) => {
                let request = rig.plc().start_request(3, None);
                acknowledge(&mut rig, callback);
                expect(&mut rig, answer, "");
                expect_answer(&request, Ok("01 02"));
            }
            other => panic!("{other:?} is no exchange"),
        }
    }
    let held = configuration(&rig);
    assert_eq!((held.name.as_slice(), held.version), (&b"abcdefg"[..], [1, 1]));
    assert_eq!([held.mac_id, held.bit_rate_code], [17, 3]);
    assert_eq!([held.to_plc_size, held.from_plc_size], [64, 64]);
    let declared: Vec<_> = held.declarations.iter().map(|d| (d.type_code, d.writable)).collect();
    assert_eq!(declared, [(2, true), (8, true), (2, true), (2, true)]);
}

#[test]
fn the_manuals_exchange_of_32_bytes() {
    // Only the tails of these frames are legible. The 07 stands in for the lost part of the sum.
    let mut rig = Rig::new(SimulatedDn1022::default().with_run_at_reset());
    let to_plc = format!("07 {}01 02", "00 ".repeat(29));
    expect(&mut rig, &format!("05 21 {to_plc} 30"), &format!("85 21 {}a6", "00 ".repeat(32)));
    assert_eq!(rig.plc().inputs(), Some(hex(&to_plc)));
}

#[test]
fn a_bad_frame_in_config_draws_its_error_and_changes_nothing() {
    let mut rig = Rig::new(SimulatedDn1022::default());
    for (request, reply) in [
        ("02 01 00".into(), "e0 ff"),
        ("02 05 11 03 40 40 9c".into(), "e0 ff"),
        ("03 00 04".into(), "e0 ff"),
        ("03 01 04".into(), "e0 01"),
        ("02 05 11".into(), "e0 01"),
        ("02 00".into(), "e0 01"),
        (EXCHANGE.into(), "e0 01"),
        (framed("77"), "e0 01"),
        (framed("02 11 00 08"), "e0 01"),
        (framed("02 40 00 08 08"), "e0 01"),
        (framed("02 11 00 41 08"), "e0 01"),
        (framed("02 11 00 08 41"), "e0 01"),
        (framed(&format!("01 {FACTORY_PRODUCT} 01 01 02 61")), "e0 01"),
        (framed("01 f8 03 00 00 17 00 0e 70 4f e4 01 01 01 61"), "e0 02"),
        (framed("01 f8 03 00 00 16 00 0f 70 4f e4 01 01 01 61"), "e0 02"),
        (framed(&format!("01 {FACTORY_PRODUCT} 01 01 19{}", " 61".repeat(25))), "e0 03"),
        (framed("20 02 02 01"), "e0 01"),
        (framed("20 02 02 01 07 01"), "e0 01"),
        (framed("20 01 02 02"), "e0 01"),
        (framed(&format!("20 1f{}", " 02 01".repeat(31))), "e0 01"),
        (framed("21 1f"), "e0 01"),
        (framed("21 fe"), "e0 01"),
    ] {
        expect(&mut rig, &request, reply);
    }
    assert_eq!(configuration(&rig), Configuration::default());
    assert_eq!(chip(&rig, SimulatedDn1022::state), ChipState::Config);
    assert_eq!(rig.plc().inputs(), None);
}

#[test]
fn a_bad_frame_in_run_draws_its_error_and_changes_nothing() {
    let mut rig = running();
    let before = configuration(&rig);
    expect(&mut rig, "02 01 00", "94 ff 93");
    expect(&mut rig, "05 03 11 22 3c", "94 ff 93");
    for request in ["05 02 11 18", "06 03 11", "03 00 03", "02 05 11 03 40 40 9b", "07 03 11 22 3d"]
    {
        expect(&mut rig, request, "94 01 95");
    }
    assert_eq!(configuration(&rig), before);
    assert_eq!(rig.plc().inputs(), Some(hex("00 00")));
}

#[test]
fn the_limits_themselves_are_accepted() {
    let mut rig = Rig::new(SimulatedDn1022::default().with_licence(0x0102, 12, 5, 0xaabb_ccdd));
    let identity = format!("01 02 01 0c 00 05 00 dd cc bb aa 02 07 18{}", " 61".repeat(24));
    expect(&mut rig, &framed(&identity), "81");
    expect(&mut rig, &framed("02 3f ff 40 00"), "82");
    expect(&mut rig, &framed(&format!("20 1e{}", " 19 01".repeat(30))), "a0");
    expect(&mut rig, "21 02 20 43", "a1");
    expect(&mut rig, "21 02 fd 20", "a1");
    let held = configuration(&rig);
    assert_eq!([held.vendor_id, held.device_type, held.product_code], [0x0102, 12, 5]);
    assert_eq!((held.extended_maximum, held.declarations.len()), (Some(253), 0));

    let codes = [1, 2, 3, 4, 5, 6, 8, 9, 11, 13, 14, 17, 18, 24, 25];
    let pairs = codes.map(|code| format!(" {code:02x} 00")).concat();
    expect(&mut rig, &framed(&format!("20 0f{pairs}")), "a0");
    let held = configuration(&rig);
    let sizes: Vec<_> = held.declarations.iter().map(|declaration| declaration.size).collect();
    assert_eq!(sizes, [2, 2, 2, 1, 1, 4, 1, 4, 4, 2, 4, 2, 4, 1, 4]);
    assert_eq!(held.extended_maximum, None);
}

#[test]
fn only_20_ms_of_silence_ends_a_frame_early() {
    let mut rig = running();
    rig.send(&hex("05 03 11"));
    assert_eq!(rig.wait(ms(19)), hex(""));
    expect(&mut rig, "22 3b", EXCHANGE_REPLY);
    rig.send(&hex("05 03 11"));
    assert_eq!(rig.wait(ms(21)), hex("94 01 95"));
    expect(&mut rig, EXCHANGE, EXCHANGE_REPLY);
}

#[test]
fn the_pins_choose_the_speed_and_the_state_after_a_reset() {
    assert!(SimulatedDn1022::default().with_baud(38_400).is_err());
    let mut rig = started(SimulatedDn1022::default().with_baud(9600).unwrap(), DECLARE_THREE);
    rig.simulator().power_cycle();
    assert_eq!(rig.simulator().line().baud, 9600);
    expect(&mut rig, "02 01 00", "e0 ff");
    assert_eq!(configuration(&rig), Configuration::default());

    let mut rig = Rig::new(SimulatedDn1022::default().with_run_at_reset());
    rig.simulator().power_cycle();
    expect(&mut rig, "02 01 00", "94 ff 93");
}

#[test]
fn the_status_follows_the_plc_and_the_last_data_stays() {
    for (connection, connected, idle, dropped) in [
        (Connection::Poll, "03", "43", "10"),
        (Connection::ChangeOfState, "05", "05", "20"),
        (Connection::Cyclic, "05", "05", "20"),
    ] {
        let mut rig = running();
        let plc = rig.plc();
        let mut expect_status = |reply: String| {
            expect(&mut rig, "06 03 11 22 3c", &framed(&format!("86 {reply}")));
        };
        plc.set_connection(connection);
        expect_status(format!("07 {connected} 00"));
        assert_eq!(plc.inputs(), Some(hex("11 22")));
        plc.idle();
        plc.set_outputs(&[8]);
        expect_status(format!("07 {idle} 00"));
        plc.disconnect();
        expect_status(format!("07 {dropped} 00"));
        plc.connect();
        expect_status(format!("08 {connected} 00"));
        for (cable, serious) in
            [(Cable::BusOff, "01"), (Cable::DuplicateAddress, "01"), (Cable::Unplugged, "00")]
        {
            plc.set_cable(cable);
            expect_status(format!("08 {dropped} {serious}"));
        }
    }
}

#[test]
fn without_an_io_connection_there_is_no_data_and_no_error() {
    let mut rig = Rig::new(SimulatedDn1022::default());
    rig.plc().set_outputs(&[7]);
    rig.plc().disconnect();
    expect(&mut rig, "02 05 11 02 02 01 1d", "82");
    expect(&mut rig, "03 00 03", "83");
    expect(&mut rig, "06 03 11 22 3c", "86 04 00 00 00 8a");
    rig.plc().set_connection(Connection::Strobe);
    rig.plc().connect();
    expect(&mut rig, "06 03 11 22 3c", "86 04 00 01 00 8b");
    assert_eq!(rig.plc().inputs(), None);
}

#[test]
fn the_automatic_bit_rate_is_mute_on_a_silent_bus() {
    let mut rig = Rig::new(SimulatedDn1022::default());
    rig.plc().set_outputs(&[7]);
    rig.plc().set_cable(Cable::Unplugged);
    expect(&mut rig, &framed("02 11 ff 02 01"), "82");
    expect(&mut rig, "03 00 03", "83");
    expect(&mut rig, EXCHANGE, "");
    expect(&mut rig, "02 01 00", "");
    rig.plc().set_cable(Cable::Connected);
    expect(&mut rig, EXCHANGE, EXCHANGE_REPLY);
}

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

#[test]
fn noise_never_wedges_it() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut rig = running();
    for _ in 0..200 {
        let request = rig.plc().start_request(random.u16(..8), None);
        rig.set_ack(random.bool());
        rig.send(&(0..random.usize(..300)).map(|_| random.u8(..)).collect::<Vec<_>>());
        rig.wait(ms(300));
        rig.set_ack(false);
        assert!(request.try_answer().is_some());
        expect(&mut rig, EXCHANGE, EXCHANGE_REPLY);
    }
}
