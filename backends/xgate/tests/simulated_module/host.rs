//! What the tests send, and how they look at the module.

use fieldbus_core::text::parse_hex;
use fieldbus_sim::Rig;
pub(crate) use fieldbus_testkit::ms;
use fieldbus_xgate::sim::SimulatedXGate;

pub(crate) const READ_MAC_ID: &str = "7e 12 01 11 01 7d";
pub(crate) const MAC_ID_63: &str = "7e 12 02 11 01 3f 41";

pub(crate) fn hex(text: &str) -> Vec<u8> {
    if text.is_empty() { Vec::new() } else { parse_hex(text).unwrap() }
}

pub(crate) fn factory() -> Rig {
    Rig::new(SimulatedXGate::default())
}

pub(crate) fn module<R>(rig: &Rig, action: impl FnOnce(&mut SimulatedXGate) -> R) -> R {
    rig.simulator().with_module(action).unwrap()
}

/// Frames a command and its data.
pub(crate) fn frame(body: &str, fourth: u8) -> Vec<u8> {
    let body = hex(body);
    let mut frame = [&[0x7e, body[0], (body.len() - 1) as u8, fourth], &body[1..]].concat();
    frame.push(frame.iter().fold(0, |check, byte| check ^ byte));
    frame
}

#[track_caller]
pub(crate) fn expect(rig: &mut Rig, request: &str, reply: &str) {
    assert_eq!(rig.exchange(&frame(request, 0x11)), frame(reply, 0x11), "{request}");
}

#[track_caller]
pub(crate) fn expect_error(rig: &mut Rig, request: &str, reply: &str) {
    assert_eq!(rig.exchange(&frame(request, 0x11)), frame(reply, 0x91), "{request}");
}
