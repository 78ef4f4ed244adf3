//! `socket`, through a simulated GS20-PN to loopback peers that the tests make.

use std::{
    io::{self, Read, Write},
    net::{TcpListener, TcpStream, UdpSocket},
    thread,
};

use crate::harness::{Folder, PATIENCE};

const SOCKET: &str = "socket sim:gs20,timeout=1s -p pump.toml";

/// The address of a server that gives its one connection to `serve`.
fn server<T: Send + 'static>(
    serve: impl FnOnce(TcpStream) -> T + Send + 'static,
) -> (String, thread::JoinHandle<T>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let serving = thread::spawn(move || {
        let (stream, _) = listener.accept().unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        serve(stream)
    });
    (address, serving)
}

#[test]
fn all_that_is_sent_comes_back_from_an_echo_server() {
    let text: String = (0..1000).map(|number| format!("line {number}\n")).collect();
    let size = text.len() as u64;
    let (address, _) = server(move |stream| io::copy(&mut (&stream).take(size), &mut &stream));
    let folder = Folder::new();
    let mut socket = folder.spawn(&format!("{SOCKET} --connect {address} --quit-after 1h"));
    socket.send(text.trim_end());
    socket.close_input();
    assert_eq!(socket.finish(0).stdout, text);
}

#[test]
fn after_the_input_and_the_quiet_time_the_peer_sees_the_end() {
    let (address, received) = server(|stream| io::read_to_string(stream).unwrap());
    let folder = Folder::new();
    let mut socket = folder.spawn(&format!("{SOCKET} --connect {address} --quit-after 0"));
    socket.send("hello");
    socket.close_input();
    socket.finish(0);
    assert_eq!(received.join().unwrap(), "hello\n");
}

#[test]
fn it_serves_one_connection() {
    let free = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let folder = Folder::new();
    let mut socket = folder.spawn(&format!("{SOCKET} --listen {}", free.port()));
    socket.expect_note("listening");
    let mut client = TcpStream::connect(free).unwrap();
    client.set_read_timeout(Some(PATIENCE)).unwrap();
    client.write_all(b"ping\n").unwrap();
    assert_eq!(socket.line(), "ping\n");
    socket.send("pong");
    let mut answer = [0; 5];
    client.read_exact(&mut answer).unwrap();
    assert_eq!(&answer, b"pong\n");
    drop(client);
    socket.finish(0);
}

#[test]
fn datagrams_travel_both_ways() {
    let peer = UdpSocket::bind("127.0.0.1:0").unwrap();
    peer.set_read_timeout(Some(PATIENCE)).unwrap();
    let folder = Folder::new();
    let mut socket =
        folder.spawn(&format!("{SOCKET} --udp --connect {}", peer.local_addr().unwrap()));
    socket.send("ping");
    let mut buffer = [0; 16];
    let (count, from) = peer.recv_from(&mut buffer).unwrap();
    assert_eq!(&buffer[..count], b"ping\n");
    peer.send_to(b"pong\n", from).unwrap();
    assert_eq!(socket.line(), "pong\n");
    socket.send("x".repeat(3000));
    socket.finish(2).says("socket_chunk");
}

#[test]
fn a_module_without_sockets_is_refused_and_left_as_it_was() {
    let folder = Folder::new();
    let (_sim, port) = folder.sim("xgate --listen 127.0.0.1:0");
    folder.run(2, &format!("socket {port} -p pump.toml --listen 5000")).says("no sockets");
    assert_eq!(folder.run(0, &format!("get {port} mac_id")).stdout, "63\n");
}
