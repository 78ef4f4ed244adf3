use fieldbus_core::{LineSettings, Parity, profile::Connection};
use fieldbus_xgate::sim::{Settings, SimulatedXGate};

use crate::host::*;

#[test]
fn every_frame_of_the_manual() {
    let mut rig = factory();
    rig.plc().set_outputs(&[2]);
    let lines = include_str!("../vectors/manual.txt").lines();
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
