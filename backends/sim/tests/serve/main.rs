//! The servers, with the library's own clients and with other people's.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, clippy::panic)]

#[cfg(target_os = "linux")]
mod interop;
#[cfg(target_os = "linux")]
mod pty;
mod rfc2217;

use std::{sync::Arc, time::Duration};

use fieldbus_core::{ByteOrder, LineSettings, Link, Parity, Port, link::Wake};
use fieldbus_sim::{Board, Module, Simulator, serve::Rfc2217Server};
use tokio::time::{Instant, sleep};

const PLAIN: LineSettings = LineSettings::new(57_600, Parity::None);
const EVEN: LineSettings = LineSettings::new(57_600, Parity::Even);

/// Returns each byte inverted, and makes INT follow ACK.
struct Inverter {
    line: LineSettings,
    heard: Vec<u8>,
    starts: u32,
}

impl Module for Inverter {
    fn line(&self) -> LineSettings {
        self.line
    }

    fn byte_order(&self) -> ByteOrder {
        ByteOrder::Little
    }

    fn power_on(&mut self, _: &mut Board) {
        self.starts += 1;
    }

    fn receive(&mut self, byte: u8, board: &mut Board) {
        self.heard.push(byte);
        board.send(&[!byte]);
    }

    fn scan(&mut self, _: &mut Board) {}

    fn update(&mut self, board: &mut Board) {
        board.set_int(board.ack());
    }
}

fn inverter(line: LineSettings) -> Simulator {
    let simulator = Simulator::new(Inverter { line, heard: Vec::new(), starts: 0 });
    simulator.set_paced(false);
    simulator
}

fn heard(simulator: &Simulator) -> Vec<u8> {
    simulator.with_module(|module: &mut Inverter| module.heard.clone()).unwrap()
}

async fn listen(simulator: &Simulator) -> Port {
    let address = ([127, 0, 0, 1], 0).into();
    let server = Rfc2217Server::bind(address, Arc::new(simulator.clone())).await.unwrap();
    let port = format!("rfc2217://{}", server.local_addr()).parse().unwrap();
    tokio::spawn(server.run());
    port
}

/// A deadline that only a failing test reaches.
fn much_later() -> Instant {
    Instant::now() + Duration::from_secs(30)
}

async fn eventually(mut condition: impl AsyncFnMut() -> bool) {
    let deadline = much_later();
    while !condition().await {
        assert!(Instant::now() < deadline, "it never happened");
        sleep(Duration::from_millis(5)).await;
    }
}

async fn exchange(link: &mut Link, request: &[u8]) -> Vec<u8> {
    link.send(request).await.unwrap();
    let (mut reply, mut filled) = (vec![0; request.len()], 0);
    while filled < reply.len() {
        match link.wait(&mut reply[filled..], much_later(), false).await.unwrap() {
            Wake::Bytes(count) => filled += count,
            other => panic!("{other:?} after {filled} bytes"),
        }
    }
    reply
}

async fn assert_inverts(link: &mut Link) {
    let bytes: Vec<u8> = (0..=255).collect();
    assert_eq!(exchange(link, &bytes).await, bytes.iter().map(|byte| !byte).collect::<Vec<_>>());
}
