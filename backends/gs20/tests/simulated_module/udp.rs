//! UDP sockets.

use std::{
    net::{SocketAddr, UdpSocket},
    time::Duration,
};

use fieldbus_gs20::sim::SimulatedGs20;

use crate::{
    host::Host,
    sockets::{LOOPBACK, open, serve},
};

const GOOD: &str = "e0 05 01 00 01 00 00";
const SEND_FAILED: &str = "e0 05 01 00 01 00 10";

fn peer() -> UdpSocket {
    let peer = UdpSocket::bind("127.0.0.1:0").unwrap();
    peer.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    peer
}

fn receive(peer: &UdpSocket) -> (Vec<u8>, SocketAddr) {
    let mut buffer = [0; 2048];
    let (size, sender) = peer.recv_from(&mut buffer).unwrap();
    (buffer[..size].to_vec(), sender)
}

#[test]
fn a_client_talks_to_its_peer_alone_a_frame_for_each_datagram() {
    let (peer, stranger, mut host) = (peer(), peer(), Host::quiet());
    assert_eq!(open(&mut host, "00 01", peer.local_addr().unwrap().port(), LOOPBACK), GOOD);
    assert_eq!(host.ask("50 00 03 01 68 69"), GOOD);
    let (data, module) = receive(&peer);
    assert_eq!(data, b"hi");

    stranger.send_to(b"x", module).unwrap();
    for datagram in [&b"a"[..], b"", &[7; 1024]] {
        peer.send_to(datagram, module).unwrap();
    }
    assert_eq!(host.next(), "51 00 02 01 61");
    assert_eq!(host.next(), "51 00 01 01");
    assert_eq!(host.next(), format!("51 04 01 01{}", " 07".repeat(1024)));
}

#[test]
fn a_server_replies_to_the_last_sender() {
    let mut host = Host::quiet();
    let (module, response) = serve(&mut host, "01 01", "00 00 00 00");
    assert_eq!(response, GOOD);
    assert_eq!(host.ask("50 00 02 01 21"), SEND_FAILED);
    for peer in [peer(), peer()] {
        peer.send_to(b"?", module).unwrap();
        assert_eq!(host.next(), "51 00 02 01 3f");
        assert_eq!(host.ask("50 00 02 01 21"), GOOD);
        assert_eq!(receive(&peer), (b"!".to_vec(), module));
    }
}

#[test]
fn too_large_a_datagram_is_an_error_each_way() {
    let module = SimulatedGs20::default().with_data_on_change_only().with_largest_socket_payload(2);
    let (peer, mut host) = (peer(), Host::running(module));
    open(&mut host, "00 01", peer.local_addr().unwrap().port(), LOOPBACK);
    assert_eq!(host.ask("50 00 04 01 61 62 63"), SEND_FAILED);
    assert_eq!(host.ask("50 00 03 01 64 65"), GOOD);
    let (data, module) = receive(&peer);
    assert_eq!(data, b"de");

    peer.send_to(b"abc", module).unwrap();
    peer.send_to(b"de", module).unwrap();
    assert_eq!(host.next(), "51 00 03 01 64 65");
    assert_eq!(host.ask("42 01 01"), "e0 05 01 00 01 00 20");
    assert_eq!(host.ask("42 01 01"), GOOD);
}
