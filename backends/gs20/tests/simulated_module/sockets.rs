//! What all sockets share: handles, options and refusals. Every peer is on loopback, made by the test.

use std::{
    io::ErrorKind,
    net::{SocketAddr, TcpListener, UdpSocket},
};

use fieldbus_gs20::sim::SimulatedGs20;
use fieldbus_sim::Cable;

use crate::host::{Host, hex};

pub(crate) const OPEN_FAILED: &str = "e0 05 00 00 00 00 02";
pub(crate) const LOOPBACK: &str = "7f 00 00 01";

/// `kind` is the role and the protocol.
pub(crate) fn open(host: &mut Host, kind: &str, port: u16, address: &str) -> String {
    host.ask(&format!("40 08 {kind} {} {address}", hex(&port.to_be_bytes())))
}

/// Opens a server on a port that was free a moment ago. Returns where it is, and the response.
pub(crate) fn serve(host: &mut Host, kind: &str, address: &str) -> (SocketAddr, String) {
    let mut attempts = (0..20).map(|_| {
        let free = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        (free, open(host, kind, free.port(), address))
    });
    attempts.find(|(_, response)| response != OPEN_FAILED).expect("no port could be opened")
}

fn udp_peer() -> (UdpSocket, u16) {
    let peer = UdpSocket::bind("127.0.0.1:0").unwrap();
    let port = peer.local_addr().unwrap().port();
    (peer, port)
}

#[test]
fn a_handle_that_is_not_open_is_named_in_every_mode() {
    let mut pending = Host::configured(SimulatedGs20::default());
    pending.rig.plc().set_cable(Cable::Unplugged);
    pending.ask("22 00");
    for mut host in [Host::factory(), pending, Host::quiet()] {
        assert_eq!(host.ask("42 01 fe"), "e0 05 fe 00 00 00 01");
        assert_eq!(host.ask("42 01 ff"), "e0 05 ff 00 00 00 01");
        for frame in ["41 03 07 06 01", "43 01 07", "50 00 02 07 61"] {
            assert_eq!(host.ask(frame), "e0 05 07 00 00 00 01", "{frame}");
        }
    }
}

#[test]
fn nothing_opens_outside_run_or_without_a_cable() {
    let (_peer, port) = udp_peer();
    let unplugged = Host::quiet();
    unplugged.rig.plc().set_cable(Cable::Unplugged);
    for mut host in [Host::factory(), Host::configured(SimulatedGs20::default()), unplugged] {
        assert_eq!(open(&mut host, "00 01", port, LOOPBACK), OPEN_FAILED);
    }
}

#[test]
fn a_bad_open_is_refused() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let port = listener.local_addr().unwrap().port();
    let mut host = Host::quiet();
    for (fault, kind, port, address) in [
        ("role", "02 00", port, LOOPBACK),
        ("protocol", "00 02", port, LOOPBACK),
        ("port 0", "01 00", 0, "00 00 00 00"),
        ("port in use", "01 00", port, "00 00 00 00"),
        ("not the module's address", "01 01", port, "c0 00 02 0b"),
        // Were it let through, this would reach only the listener above.
        ("not loopback", "00 00", port, "00 00 00 00"),
    ] {
        assert_eq!(open(&mut host, kind, port, address), OPEN_FAILED, "{fault}");
    }
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
    assert_eq!(host.module(|module| module.open_sockets()), 0);
}

#[test]
fn handles_go_round_past_those_in_use_and_never_reach_fe() {
    let (_peer, port) = udp_peer();
    let mut host = Host::quiet();
    assert_eq!(open(&mut host, "00 01", port, LOOPBACK), "e0 05 01 00 01 00 00");
    for handle in (2..=0xFD).chain(2..=3) {
        let opened = open(&mut host, "00 01", port, LOOPBACK);
        assert_eq!(opened, format!("e0 05 {handle:02x} 00 01 00 00"));
        let closed = host.ask(&format!("43 01 {handle:02x}"));
        assert_eq!(closed, format!("e0 05 {handle:02x} 00 00 00 00"));
    }
}

#[test]
fn there_are_32_sockets_and_reset_closes_them() {
    let (_peer, port) = udp_peer();
    let mut host = Host::quiet();
    for _ in 0..32 {
        assert_ne!(open(&mut host, "00 01", port, LOOPBACK), OPEN_FAILED);
    }
    assert_eq!(open(&mut host, "00 01", port, LOOPBACK), OPEN_FAILED);
    assert_eq!(host.module(|module| module.open_sockets()), 32);
    host.ask("21 00");
    assert_eq!(host.module(|module| module.open_sockets()), 0);
}

#[test]
fn all_eight_options_are_checked_and_recorded() {
    let (_peer, port) = udp_peer();
    let mut host = Host::quiet();
    open(&mut host, "00 01", port, LOOPBACK);
    for option in 0..8_u8 {
        let (byte, group): (&[u8], &[u8]) = (&[option + 1], &[233, 252, 0, option]);
        let (good, bad) = if matches!(option, 4 | 5) { (group, byte) } else { (byte, group) };
        let frame = |value: &[u8]| [&[0x41, 2 + value.len() as u8, 1, option], value].concat();
        assert_eq!(host.ask_bytes(&frame(bad)), "e0 05 01 00 01 00 08");
        assert_eq!(host.ask_bytes(&frame(&[])), "e0 05 01 00 01 00 08");
        host.module(|module| assert_eq!(module.socket_option(1, option), None));
        assert_eq!(host.ask_bytes(&frame(good)), "e0 05 01 00 01 00 00");
        host.module(|module| assert_eq!(module.socket_option(1, option), Some(good)));
    }
    assert_eq!(host.ask("41 03 01 08 01"), "e0 05 01 00 01 00 04");
    assert_eq!(host.ask("41 06 01 04 c0 00 02 01"), "e0 05 01 00 01 00 04");
}
