//! A host that speaks hexadecimal. It adds the CRC to what it sends, and checks and strips that of
//! what it receives.

use std::{collections::VecDeque, thread, time::Duration};

use fieldbus_gs20::sim::SimulatedGs20;
use fieldbus_sim::Rig;

/// Static 192.0.2.10/24, gateway 192.0.2.1, DNS 192.0.2.53, name `pump-1`.
pub(crate) const NETWORK: &str =
    "10 1b 00 c0 00 02 0a ff ff ff 00 c0 00 02 01 c0 00 02 35 00 00 00 00 70 75 6d 70 2d 31";

pub(crate) fn bytes(hex: &str) -> Vec<u8> {
    hex.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ")
}

pub(crate) fn with_crc(body: &[u8]) -> Vec<u8> {
    let crc = body.iter().fold(0xFFFF_u16, |crc, &byte| {
        (0..8).fold(crc ^ u16::from(byte), |crc, _| (crc >> 1) ^ ((crc & 1) * 0xA001))
    });
    [body, &crc.to_le_bytes()].concat()
}

pub(crate) struct Host {
    pub(crate) rig: Rig,
    partial: Vec<u8>,
    frames: VecDeque<String>,
}

impl Host {
    pub(crate) fn new(module: SimulatedGs20) -> Self {
        Self { rig: Rig::new(module), partial: Vec::new(), frames: VecDeque::new() }
    }

    pub(crate) fn factory() -> Self {
        Self::new(SimulatedGs20::default())
    }

    /// Ready for Start, with basket 1: 6 bytes to the PLC and 8 from it.
    pub(crate) fn configured(module: SimulatedGs20) -> Self {
        let mut host = Self::new(module);
        host.ask("01 02 00 01");
        assert!(host.ask(NETWORK).ends_with("02 00 00 02 01"));
        host
    }

    /// In run, with the frames so far thrown away.
    pub(crate) fn running(module: SimulatedGs20) -> Self {
        let mut host = Self::configured(module);
        host.ask("22 00");
        host.listen(100);
        host
    }

    /// In run, and silent unless something happens.
    pub(crate) fn quiet() -> Self {
        Self::running(SimulatedGs20::default().with_data_on_change_only())
    }

    pub(crate) fn module<R>(&self, action: impl FnOnce(&mut SimulatedGs20) -> R) -> R {
        self.rig.simulator().with_module(action).unwrap()
    }

    /// Sends a frame and returns its response. Other frames are kept for later.
    pub(crate) fn ask(&mut self, body: &str) -> String {
        self.ask_bytes(&bytes(body))
    }

    pub(crate) fn ask_bytes(&mut self, body: &[u8]) -> String {
        self.rig.send(&with_crc(body));
        for _ in 0..1000 {
            self.pass_a_millisecond();
            let is_response = |frame: &String| frame.starts_with("f0") || frame.starts_with("e0");
            if let Some(place) = self.frames.iter().position(is_response) {
                return self.frames.remove(place).unwrap();
            }
        }
        panic!("no response to {}", hex(body));
    }

    /// Lets time pass, and returns every frame not yet returned.
    pub(crate) fn listen(&mut self, milliseconds: u32) -> Vec<String> {
        (0..milliseconds).for_each(|_| self.pass_a_millisecond());
        self.frames.drain(..).collect()
    }

    /// The next frame, which may depend on a real socket.
    pub(crate) fn next(&mut self) -> String {
        self.wait_until(|host| !host.frames.is_empty());
        self.frames.pop_front().unwrap()
    }

    /// Lets simulated time pass, and real time too if that is not enough.
    pub(crate) fn wait_until(&mut self, mut done: impl FnMut(&mut Self) -> bool) {
        for round in 0..20_000 {
            if done(self) {
                return;
            }
            self.pass_a_millisecond();
            if round > 100 {
                thread::sleep(Duration::from_millis(1));
            }
        }
        panic!("it never happened");
    }

    fn pass_a_millisecond(&mut self) {
        self.partial.extend(self.rig.wait(Duration::from_millis(1)));
        loop {
            let size = match self.partial[..] {
                [0x31 | 0x51, high, low, ..] | [0xE1, high @ 0, low, ..] => {
                    3 + usize::from(u16::from_be_bytes([high, low]))
                }
                [_, length, _, ..] => 2 + usize::from(length),
                _ => return,
            };
            if self.partial.len() < size + 2 {
                return;
            }
            let frame: Vec<u8> = self.partial.drain(..size + 2).collect();
            assert_eq!(frame, with_crc(&frame[..size]), "bad CRC");
            self.frames.push_back(hex(&frame[..size]));
        }
    }
}
