//! What the tests send, and how they look at the module.

use fieldbus_core::text::parse_hex;
use fieldbus_dn1022::sim::{Configuration, Counters, SimulatedDn1022};
use fieldbus_sim::{PendingRequest, PlcError, Rig};
pub(crate) use fieldbus_testkit::ms;

/// UINT read-write, USINT read-write, REAL read-only.
pub(crate) const DECLARE_THREE: &str = "20 08 03 02 01 08 01 0b 00 42";
pub(crate) const FACTORY_PRODUCT: &str = "f8 03 00 00 16 00 0e 70 4f e4";
pub(crate) const EXCHANGE: &str = "05 03 11 22 3b";
pub(crate) const EXCHANGE_REPLY: &str = "85 02 07 8e";
pub(crate) const READ_3: &str = "0e 02 03 13";
pub(crate) const ANSWER_513: &str = "8e 04 03 01 02 98";

pub(crate) fn hex(text: &str) -> Vec<u8> {
    if text.is_empty() { Vec::new() } else { parse_hex(text).unwrap() }
}

/// Gives a command and its data their length and check.
pub(crate) fn framed(body: &str) -> String {
    let mut frame = hex(body);
    frame.insert(1, frame.len() as u8);
    frame.push(frame.iter().fold(0, |check, byte| byte.wrapping_add(check)));
    frame.iter().map(|byte| format!("{byte:02x} ")).collect()
}

pub(crate) fn chip<R>(rig: &Rig, look: impl FnOnce(&SimulatedDn1022) -> R) -> R {
    rig.simulator().with_module(|chip: &mut SimulatedDn1022| look(chip)).unwrap()
}

pub(crate) fn configuration(rig: &Rig) -> Configuration {
    chip(rig, |chip| chip.configuration().clone())
}

pub(crate) fn counters(rig: &Rig) -> Counters {
    chip(rig, SimulatedDn1022::counters)
}

/// INT while sending, while waiting and between exchanges, then the violations.
pub(crate) fn races(rig: &Rig) -> [u64; 4] {
    let seen = counters(rig);
    [seen.int_while_sending, seen.int_while_waiting, seen.int_between_exchanges, seen.violations]
}

#[track_caller]
pub(crate) fn expect(rig: &mut Rig, request: &str, reply: &str) {
    assert_eq!(rig.exchange(&hex(request)), hex(reply), "{request}");
}

#[track_caller]
pub(crate) fn expect_answer(request: &PendingRequest, expected: Result<&str, u16>) {
    let answer = request.try_answer().unwrap().map_err(|error| match error {
        PlcError::Refused(code) => code,
        other => panic!("{other}"),
    });
    assert_eq!(answer, expected.map(hex));
}

/// Runs with 2 bytes to the PLC, which sends 07.
pub(crate) fn started(chip: SimulatedDn1022, declare: &str) -> Rig {
    let mut rig = Rig::new(chip);
    rig.plc().set_outputs(&[7]);
    expect(&mut rig, "02 05 11 02 02 01 1d", "82");
    assert_eq!(rig.exchange(&hex(declare)), [hex(declare)[0] | 0x80]);
    expect(&mut rig, "03 00 03", "83");
    rig
}

pub(crate) fn running() -> Rig {
    started(SimulatedDn1022::default(), DECLARE_THREE)
}

/// Acknowledges INT and takes the chip's frame.
#[track_caller]
pub(crate) fn acknowledge(rig: &mut Rig, frame: &str) {
    assert!(rig.int());
    rig.set_ack(true);
    assert!(!rig.int());
    assert_eq!(rig.wait(ms(1)), hex(frame));
    rig.set_ack(false);
}
