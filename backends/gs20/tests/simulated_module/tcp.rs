//! TCP sockets.

use std::{
    io::{Read, Write},
    net::{Shutdown, SocketAddr, TcpListener, TcpStream},
    time::Duration,
};

use fieldbus_gs20::sim::SimulatedGs20;
use fieldbus_sim::Cable;
use socket2::{Domain, SockRef, Socket, Type};

use crate::{
    host::{Host, bytes, with_crc},
    sockets::{LOOPBACK, open, serve},
};

const SENT: &str = "e0 05 01 00 08 00 00";

fn on_change() -> SimulatedGs20 {
    SimulatedGs20::default().with_data_on_change_only()
}

/// Opens a client, and returns the other end of its connection.
fn connect(host: &mut Host, handle: &str) -> TcpStream {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let response = open(host, "00 00", listener.local_addr().unwrap().port(), LOOPBACK);
    assert_eq!(response, format!("e0 05 {handle} 00 02 00 00"));
    let (peer, _) = listener.accept().unwrap();
    peer.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    peer
}

fn connected() -> (Host, TcpStream) {
    let mut host = Host::quiet();
    let peer = connect(&mut host, "01");
    assert_eq!(host.next(), "e1 04 01 00 08 00");
    (host, peer)
}

fn read<const N: usize>(peer: &mut TcpStream) -> [u8; N] {
    let mut data = [0; N];
    peer.read_exact(&mut data).unwrap();
    data
}

fn reset(peer: TcpStream) {
    SockRef::from(&peer).set_linger(Some(Duration::ZERO)).unwrap();
}

#[test]
fn a_client_exchanges_data_and_closes() {
    let (mut host, mut peer) = connected();
    assert_eq!(host.ask("41 03 01 07 01"), SENT);
    assert_eq!(host.ask("50 00 03 01 68 69"), SENT);
    assert_eq!(&read(&mut peer), b"hi");
    peer.write_all(b"ok").unwrap();
    assert_eq!(host.next(), "51 00 03 01 6f 6b");
    assert_eq!(host.ask("42 01 01"), SENT);
    assert_eq!(host.ask("43 01 01"), "e0 05 01 00 00 00 00");
    assert_eq!(peer.read(&mut [0]).unwrap(), 0);
    assert_eq!(host.ask("42 01 01"), "e0 05 01 00 00 00 01");
}

#[test]
fn a_refused_connection_is_reported_as_disconnected() {
    let deaf = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    deaf.bind(&SocketAddr::from(([127, 0, 0, 1], 0)).into()).unwrap();
    let port = deaf.local_addr().unwrap().as_socket().unwrap().port();
    let mut host = Host::quiet();
    assert_eq!(open(&mut host, "00 00", port, LOOPBACK), "e0 05 01 00 02 00 00");
    assert_eq!(host.next(), "e1 04 01 00 20 00");
    assert_eq!(host.ask("50 00 02 01 61"), "e0 05 01 00 20 00 10");
}

#[test]
fn the_peers_end_comes_after_its_data_and_sending_still_works() {
    let (mut host, mut peer) = connected();
    peer.write_all(&[7; 257]).unwrap();
    peer.shutdown(Shutdown::Write).unwrap();
    assert_eq!(host.next(), format!("51 01 01 01{}", " 07".repeat(256)));
    assert_eq!(host.next(), "51 00 02 01 07");
    assert_eq!(host.next(), "e1 04 01 00 18 00");
    assert_eq!(host.ask("50 00 02 01 61"), "e0 05 01 00 18 00 00");
    assert_eq!(&read(&mut peer), b"a");
    assert!(host.listen(50).is_empty());

    reset(peer);
    assert_eq!(host.next(), "e1 04 01 00 20 00");
}

#[test]
fn a_reset_is_reported_once() {
    let (mut host, peer) = connected();
    reset(peer);
    assert_eq!(host.next(), "e1 04 01 00 20 00");
    assert!(host.listen(50).is_empty());
    assert_eq!(host.ask("42 01 01"), "e0 05 01 00 20 00 00");
}

#[test]
fn a_server_announces_each_connection_before_its_data() {
    let mut host = Host::quiet();
    let (address, response) = serve(&mut host, "01 00", "c0 00 02 0a");
    assert_eq!(response, "e0 05 01 00 04 00 00");
    let mut peers = Vec::new();
    for handle in ["02", "03"] {
        let mut peer = TcpStream::connect(address).unwrap();
        peer.write_all(b"a").unwrap();
        assert_eq!(host.next(), format!("e1 04 {handle} 00 08 00"));
        assert_eq!(host.next(), format!("51 00 02 {handle} 61"));
        peers.push(peer);
    }
    assert_eq!(host.ask("50 00 02 01 62"), "e0 05 01 00 04 00 30");
    host.ask("43 01 01");
    assert_eq!(host.ask("50 00 02 03 62"), "e0 05 03 00 08 00 00");
    assert_eq!(&read(&mut peers[1]), b"b");
}

#[test]
fn a_server_may_become_its_connection_with_long_events() {
    let mut host = Host::running(on_change().with_accept_on_own_handle().with_long_socket_events());
    let (address, _) = serve(&mut host, "01 00", "00 00 00 00");
    let mut peer = TcpStream::connect(address).unwrap();
    peer.write_all(b"a").unwrap();
    assert_eq!(host.next(), "e1 00 04 01 00 08 00");
    assert_eq!(host.next(), "51 00 02 01 61");
    assert_eq!(host.module(|module| module.open_sockets()), 1);
}

#[test]
fn a_full_buffer_refuses_whole_frames_and_close_delivers_the_rest() {
    let (mut host, mut peer) = connected();
    host.rig.simulator().set_paced(false);
    let frame =
        |data: &[u8]| [&[0x50], &(data.len() as u16 + 1).to_be_bytes()[..], &[1], data].concat();
    assert_eq!(host.ask_bytes(&frame(&[0; 1025])), "e0 05 01 00 08 00 10");

    let mut random = fastrand::Rng::with_seed(50);
    let mut accepted = Vec::new();
    let refusal = loop {
        let data: Vec<u8> = (0..1024).map(|_| random.u8(..)).collect();
        match host.ask_bytes(&frame(&data)) {
            response if response == SENT => accepted.extend(data),
            response => break response,
        }
        assert!(accepted.len() < 16 << 20, "the buffer has no bound");
    };
    assert_eq!(refusal, "e0 05 01 00 08 00 10");

    // Data left unread at close would make the system reset the connection.
    host.ask("43 01 01");
    peer.write_all(b"unread").unwrap();
    peer.set_nonblocking(true).unwrap();
    let mut received = Vec::new();
    host.wait_until(|_| peer.read_to_end(&mut received).is_ok());
    assert!(received == accepted, "{} of {} bytes", received.len(), accepted.len());
}

#[test]
fn nothing_crosses_a_pulled_cable() {
    let (mut host, mut peer) = connected();
    host.rig.plc().set_cable(Cable::Unplugged);
    host.listen(50);
    peer.write_all(b"a").unwrap();
    assert!(host.listen(50).is_empty());
    host.rig.plc().set_cable(Cable::Connected);
    assert!((0..5).any(|_| host.next() == "51 00 02 01 61"));
}

#[test]
fn sockets_and_process_data_take_turns_and_a_response_waits_for_one_frame() {
    let mut host = Host::running(SimulatedGs20::default());
    let mut peers = [connect(&mut host, "01"), connect(&mut host, "02")];
    peers.iter_mut().for_each(|peer| peer.write_all(&[0; 8192]).unwrap());
    for start in ["51 01 01 02", "51 01 01 01"] {
        host.wait_until(|host| host.next().starts_with(start));
    }

    let turns: Vec<_> = (0..8).map(|_| bytes(&host.next())[..4].to_vec()).collect();
    let round = ["31 00 08 00", "51 01 01 02", "31 00 08 00", "51 01 01 01"].map(bytes);
    assert_eq!(turns, [round.clone(), round].concat());

    host.next();
    host.rig.send(&with_crc(&[0x20, 0]));
    assert!(host.next().starts_with("51"));
    assert_eq!(host.next(), "f0 06 00 fe 00 00 02 01");
}
