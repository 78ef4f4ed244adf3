//! The simulated XGate-DVN11 against literal bytes. The driver takes no part.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, clippy::panic)]

use std::time::Duration;

use fieldbus_core::{BitRate, LineSettings, Parity, profile::Connection, text::parse_hex};
use fieldbus_sim::{Cable, Rig};
use fieldbus_xgate::sim::{Settings, SimulatedXGate};

const READ_MAC_ID: &str = "7e 12 01 11 01 7d";
const MAC_ID_63: &str = "7e 12 02 11 01 3f 41";

fn hex(text: &str) -> Vec<u8> {
    if text.is_empty() { Vec::new() } else { parse_hex(text).unwrap() }
}

fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

fn factory() -> Rig {
    Rig::new(SimulatedXGate::default())
}

fn module<R>(rig: &Rig, action: impl FnOnce(&mut SimulatedXGate) -> R) -> R {
    rig.simulator().with_module(action).unwrap()
}

/// Frames a command and its data.
fn frame(body: &str, fourth: u8) -> Vec<u8> {
    let body = hex(body);
    let mut frame = [&[0x7e, body[0], (body.len() - 1) as u8, fourth], &body[1..]].concat();
    frame.push(frame.iter().fold(0, |check, byte| check ^ byte));
    frame
}

#[track_caller]
fn expect(rig: &mut Rig, request: &str, reply: &str) {
    assert_eq!(rig.exchange(&frame(request, 0x11)), frame(reply, 0x11), "{request}");
}

#[track_caller]
fn expect_error(rig: &mut Rig, request: &str, reply: &str) {
    assert_eq!(rig.exchange(&frame(request, 0x11)), frame(reply, 0x91), "{request}");
}

#[test]
fn every_frame_of_the_manual() {
    let mut rig = factory();
    rig.plc().set_outputs(&[2]);
    let lines = include_str!("vectors/manual.txt").lines();
    let frames: Vec<_> = lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    assert!(frames.len() >= 52);
    for pair in frames.chunks(2) {
        let request = pair[0].strip_prefix("> ").unwrap();
        match request {
            READ_MAC_ID => rig.simulator().power_cycle(),
            "7e 16 01 11 02 7a" => module(&rig, SimulatedXGate::raise_explicit_request),
            _ => {}
        }
        let reply = hex(pair[1].strip_prefix("< ").unwrap());
        assert_eq!(rig.exchange(&hex(request)), reply, "{request}");
    }
}

#[test]
fn a_bad_request_draws_its_error_and_changes_nothing() {
    let mut rig = factory();
    for (request, reply) in [
        ("77 05", "77 05 01"),
        ("77", "77 00 01"),
        ("01", "01 00 02"),
        ("01 01 00", "01 01 02"),
        ("02 01 11 00", "02 01 02"),
        ("02 06 01 02 03 04 05", "02 06 02"),
        ("02 07", "02 07 02"),
        ("02 07 41 41 41 41 41 41 41 41 41 41 41 41 41", "02 07 02"),
        ("03 00 01 08 01 08 08", "03 00 02"),
        ("10 08", "10 08 02"),
        ("10 17 01 02", "10 17 02"),
        ("11 08", "11 08 02"),
        ("11 08 00", "11 08 02"),
        ("12 00", "12 00 02"),
        ("16 02 00", "16 02 02"),
        ("18 00", "18 00 02"),
        ("55 aa 00", "55 aa 02"),
        ("10 18 01", "10 18 03"),
        ("11 0a 01", "11 0a 03"),
        ("03 00 81 08 01 08 08 08", "03 00 06"),
        ("03 00 01 08 01 08 08 09", "03 00 06"),
        ("12 00 40", "12 00 06"),
        ("13 00 03", "13 00 06"),
        ("18 00 08", "18 00 06"),
        ("01 08", "01 08 07"),
        ("02 02 01 01 00 00", "02 02 07"),
        ("02 03 01 01 00 00", "02 03 07"),
        ("03 02", "03 02 07"),
        ("12 02", "12 02 07"),
        ("13 02", "13 02 07"),
        ("16 00", "16 00 07"),
        ("18 91", "18 91 07"),
        ("55 ab", "55 ab 07"),
    ] {
        expect_error(&mut rig, request, reply);
    }
    assert_eq!(module(&rig, |m| (m.stored(), m.storage_writes())), (Settings::default(), 0));
    rig.plc().set_connection(Connection::Cyclic);
    assert_eq!(rig.plc().inputs().unwrap(), [0; 8]);
}

#[test]
fn failing_storage_and_stack_draw_errors_5_and_4() {
    let mut rig = factory();
    module(&rig, |m| m.set_storage_failing(true));
    assert_eq!(rig.exchange(&hex("7e 12 02 11 00 20 5f")), hex("7e 12 02 91 00 05 fa"));
    expect_error(&mut rig, "18 00 03", "18 00 05");
    assert_eq!(module(&rig, |m| [m.stored(), m.active()]), [Settings::default(); 2]);

    module(&rig, |m| m.set_stack_failing(true));
    expect_error(&mut rig, "10 08 01", "10 08 04");
    expect_error(&mut rig, "11 08 01", "11 08 04");
}

#[test]
fn address_and_sizes_wait_for_a_restart() {
    let mut rig = factory();
    expect(&mut rig, "12 00 11", "12 00");
    expect(&mut rig, "13 00 02", "13 00");
    expect(&mut rig, "03 00 04 02 01 08 08 08", "03 00");
    expect(&mut rig, "12 01", "12 01 3f");
    expect(&mut rig, "13 01", "13 01 00");
    expect(&mut rig, "03 01", "03 01 04 02 01 08 08 08");
    assert_eq!(rig.plc().inputs().unwrap().len(), 8);

    rig.simulator().power_cycle();
    expect(&mut rig, "12 01", "12 01 11");
    expect(&mut rig, "13 01", "13 01 02");
    assert_eq!(rig.plc().inputs().unwrap().len(), 2);
    assert_eq!(module(&rig, |m| m.storage_writes()), 3);
}

#[test]
fn identity_and_sizes_can_read_as_active() {
    let mut rig = Rig::new(SimulatedXGate::default().with_active_reads());
    expect(&mut rig, "02 04 44 33 22 11", "02 04");
    expect(&mut rig, "03 00 04 02 01 08 08 08", "03 00");
    expect(&mut rig, "01 04", "01 04 01 00 00 00");
    expect(&mut rig, "03 01", "03 01 01 08 01 08 08 08");
    rig.simulator().power_cycle();
    expect(&mut rig, "01 04", "01 04 44 33 00 00");
    expect(&mut rig, "03 01", "03 01 04 02 01 08 08 08");
}

#[test]
fn a_short_name_leaves_rubbish_and_a_full_one_has_no_nul() {
    let mut rig = factory();
    expect(&mut rig, "02 07 41 42", "02 07");
    expect(&mut rig, "01 07", "01 07 41 42 00 69 63 65 4e 61 6d 65 00 84");
    assert_eq!(module(&rig, |m| m.stored()).name(), b"AB");
    expect(&mut rig, &format!("02 07{}", " 5a".repeat(12)), "02 07");
    assert_eq!(module(&rig, |m| m.stored()).name(), b"ZZZZZZZZZZZZ");
}

#[test]
fn dip_switches_override_what_is_stored() {
    let switched = SimulatedXGate::default().with_dip_mac_id(5).unwrap();
    let mut rig = Rig::new(switched.with_dip_bit_rate(BitRate::K250).unwrap());
    expect(&mut rig, "12 00 11", "12 00");
    expect(&mut rig, "13 00 02", "13 00");
    rig.simulator().power_cycle();
    expect(&mut rig, "12 01", "12 01 05");
    expect(&mut rig, "13 01", "13 01 01");
}

#[test]
fn options_that_the_module_lacks_are_refused() {
    assert!(SimulatedXGate::default().with_baud(14_400).is_err());
    assert!(SimulatedXGate::default().with_dip_mac_id(64).is_err());
    assert!(SimulatedXGate::default().with_dip_bit_rate(BitRate::Auto).is_err());
}

#[test]
fn a_factory_reset_waits_for_a_restart() {
    let mut rig = Rig::new(SimulatedXGate::default().with_baud(1200).unwrap());
    expect(&mut rig, "12 00 11", "12 00");
    rig.simulator().power_cycle();
    expect(&mut rig, "55 aa", "55 aa");
    expect(&mut rig, "12 01", "12 01 11");
    expect(&mut rig, "18 01", "18 01 00");
    rig.simulator().power_cycle();
    assert_eq!(module(&rig, |m| m.active()), Settings::default());
}

#[test]
fn each_connection_uses_its_own_area() {
    for (connection, from_plc, to_plc) in [
        (Connection::Poll, "00 00 00 00 00 00 00 00 a1 a2 00 00 00", "03 04 05"),
        (Connection::ChangeOfState, "00 00 00 00 00 00 00 00 00 00 a1 a2 a3", "06"),
        (Connection::Cyclic, "00 00 00 00 00 00 00 00 00 00 a1 a2 a3", "06"),
        (Connection::Strobe, "00 00 02 00 00 00 00 00 00 00 00 00 00", "01 02"),
    ] {
        let mut rig = factory();
        expect(&mut rig, "03 00 02 03 03 01 08 02", "03 00");
        expect(&mut rig, "12 00 11", "12 00");
        rig.plc().set_connection(connection);
        rig.plc().set_outputs(&hex("a1 a2 a3 a4"));
        rig.simulator().power_cycle();
        expect(&mut rig, "10 00 01 02 03 04 05 06", "10 00");
        expect(&mut rig, "11 00 ff", &format!("11 00 {from_plc}"));
        assert_eq!(rig.plc().inputs(), Some(hex(to_plc)), "{connection:?}");
    }
}

#[test]
fn the_largest_buffer_fits_its_replies() {
    let mut rig = factory();
    expect(&mut rig, "03 00 80 80 80 80 08 08", "03 00");
    rig.plc().set_connection(Connection::Cyclic);
    rig.plc().set_outputs(&[0x7e; 128]);
    rig.simulator().power_cycle();
    expect(&mut rig, "11 88 80", &format!("11 88{}", " 7e".repeat(128)));
    expect(&mut rig, "11 00 ff", &format!("11 00{}{}", " 00".repeat(136), " 7e".repeat(118)));
    expect(&mut rig, &format!("10 88{}", " 7e".repeat(128)), "10 88");
    assert_eq!(rig.plc().inputs().unwrap(), [0x7e; 128]);
}

#[test]
fn only_a_running_plc_sets_flags_and_its_last_data_stays() {
    for (connection, flags) in [
        (Connection::Poll, "16 02 01"),
        (Connection::Cyclic, "16 02 01"),
        (Connection::Strobe, "16 02 02"),
    ] {
        let mut rig = factory();
        rig.plc().set_outputs(&[7]);
        rig.plc().set_connection(connection);
        rig.simulator().power_cycle();
        expect(&mut rig, "16 02", flags);
        expect(&mut rig, "16 02", flags);
        let last_data = rig.exchange(&frame("11 00 0a", 0x11));
        assert!(last_data[5..15].iter().any(|byte| *byte != 0));

        rig.plc().idle();
        rig.plc().set_outputs(&[8]);
        expect(&mut rig, "16 02", flags);
        expect(&mut rig, "16 02", "16 02 00");
        rig.plc().disconnect();
        expect(&mut rig, "16 02", "16 02 00");
        expect(&mut rig, "16 01", "16 01 04");
        assert_eq!(rig.exchange(&frame("11 00 0a", 0x11)), last_data);
    }
}

#[test]
fn change_of_state_is_flagged_on_connect_and_on_change() {
    let mut rig = factory();
    rig.plc().set_connection(Connection::ChangeOfState);
    rig.simulator().power_cycle();
    expect(&mut rig, "16 02", "16 02 01");
    rig.plc().set_outputs(&[0]);
    expect(&mut rig, "16 02", "16 02 00");
    rig.plc().set_outputs(&[1]);
    expect(&mut rig, "16 02", "16 02 01");
    rig.plc().disconnect();
    expect(&mut rig, "16 02", "16 02 00");
    rig.plc().connect();
    expect(&mut rig, "16 02", "16 02 01");
    module(&rig, SimulatedXGate::raise_overrun);
    expect(&mut rig, "16 02", "16 02 10");
    expect(&mut rig, "16 02", "16 02 00");
}

#[test]
fn the_state_follows_the_cable() {
    let mut rig = factory();
    for (cable, reply) in [
        (Cable::Unplugged, "16 01 40"),
        (Cable::BusOff, "16 01 08"),
        (Cable::DuplicateAddress, "16 01 10"),
        (Cable::Connected, "16 01 04"),
    ] {
        rig.plc().set_cable(cable);
        expect(&mut rig, "16 01", reply);
    }
    module(&rig, |m| m.force_state(Some(0x80)));
    expect(&mut rig, "16 01", "16 01 80");
}

#[test]
fn a_new_uart_speed_comes_after_the_reply_and_a_deaf_spell() {
    let mut rig = factory();
    let [old, new] = [115_200, 57_600].map(|baud| LineSettings::new(baud, Parity::None));
    rig.set_line(old);
    rig.send(&hex("7e 18 02 11 00 06 73"));
    assert_eq!(rig.wait(ms(15)), hex("7e 18 01 11 00 76"));
    rig.set_line(new);
    rig.send(&hex(READ_MAC_ID));
    assert_eq!(rig.wait(ms(7)), hex(""));
    assert_eq!(rig.exchange(&hex(READ_MAC_ID)), hex(MAC_ID_63));

    rig.simulator().power_cycle();
    expect(&mut rig, "18 01", "18 01 06");
    rig.set_line(old);
    assert_eq!(rig.exchange(&hex(READ_MAC_ID)), hex(""));
}

#[test]
fn a_bad_frame_draws_nothing_and_the_next_is_answered() {
    let mut rig = factory();
    for bad in ["7e 12 02 11 00 20 5e", "7e 12 01 91 01 fd", "02 01 00", "7e", "7e 7e ff"] {
        assert_eq!(rig.exchange(&hex(&format!("{bad} {READ_MAC_ID}"))), hex(MAC_ID_63), "{bad}");
    }
    assert_eq!(module(&rig, |m| m.storage_writes()), 0);
}

#[test]
fn only_20_ms_of_silence_discards_part_of_a_frame() {
    let mut rig = factory();
    for (pause, rest) in [(19, "01 7d"), (21, READ_MAC_ID)] {
        rig.send(&hex("7e 12 01 11"));
        assert_eq!(rig.wait(ms(pause)), hex(""));
        assert_eq!(rig.exchange(&hex(rest)), hex(MAC_ID_63));
    }
}

#[test]
fn a_request_sent_during_a_reply_is_not_heard() {
    let both = hex(&format!("{READ_MAC_ID} 7e 13 01 11 01 7c"));
    assert_eq!(factory().exchange(&both), hex(MAC_ID_63));
}

#[test]
fn noise_never_wedges_it() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut rig = factory();
    for _ in 0..200 {
        let noise: Vec<u8> = (0..random.usize(..300))
            .map(|_| [0x7e, 0x11, random.u8(..8), random.u8(..)][random.usize(..4)])
            .collect();
        rig.exchange(&noise);
        expect(&mut rig, "16 01", "16 01 04");
    }
}
