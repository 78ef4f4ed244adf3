//! The whole simulation, and the order in which things happen in it.

use std::{sync::Arc, time::Duration};

use fieldbus_core::Direction;
use tokio::time::Instant;

use crate::{
    module::{Board, Module},
    network::Network,
    program::{project::Project, requests::Requests, watchdog::Watchdogs},
    time::earliest,
    wire::Wire,
};

const HEARTBEAT: Duration = Duration::from_millis(250);
/// A module that keeps asking to be woken at once is put off after this many times.
const WAKES_AT_ONCE: u32 = 256;

pub(crate) struct World {
    pub(crate) module: Box<dyn Module>,
    pub(crate) board: Board,
    pub(crate) wire: Wire,
    pub(crate) requests: Requests,
    pub(crate) watchdogs: Watchdogs,
    pub(crate) project: Option<Arc<Project>>,
    pub(crate) scan_time: Duration,
    powered: bool,
    last_scan: Option<Instant>,
    int_since: Option<Instant>,
}

impl World {
    pub(crate) fn new(module: Box<dyn Module>, now: Instant) -> Self {
        let board = Board {
            now,
            network: Network { heartbeat: Some(HEARTBEAT), ..Network::default() },
            sent: Vec::new(),
            frame_lengths: Vec::new(),
            sending_until: now,
            wake: None,
            int: false,
            ack: false,
        };
        let mut world = Self {
            module,
            board,
            wire: Wire::new(now),
            requests: Requests::new(),
            watchdogs: Watchdogs::default(),
            project: None,
            scan_time: Duration::from_millis(5),
            powered: true,
            last_scan: None,
            int_since: None,
        };
        world.call(|module, board| module.power_on(board));
        world
    }

    pub(crate) fn now(&self) -> Instant {
        self.board.now
    }

    /// Lets all happen that is due by `time`. An earlier time than the present counts as the present.
    pub(crate) fn advance(&mut self, time: Instant) {
        let time = time.max(self.now());
        let mut wakes = 0;
        loop {
            let byte = self.wire.to_module.next_arrival();
            let count = self.watchdogs.next_event(&self.board.network);
            let next = earliest([byte, self.board.wake, self.requests.next_event(), count]);
            let Some(next) = next.filter(|next| *next <= time) else { break };
            if next > self.now() {
                self.board.now = next;
                wakes = 0;
            }
            if self.board.wake.take_if(|wake| *wake == next).is_some() {
                wakes += 1;
                if wakes > WAKES_AT_ONCE {
                    self.board.wake = Some(self.now() + Duration::from_millis(1));
                } else {
                    self.update();
                }
            } else if byte == Some(next) {
                self.receive();
            } else if count == Some(next) {
                let Board { network, now, .. } = &mut self.board;
                self.watchdogs.count(&mut network.outputs, self.module.byte_order(), *now);
                self.plc_changed();
            } else {
                self.run_requests();
            }
        }
        self.board.now = time;
        self.wire.deliver(time);
    }

    /// When something may next happen that the host can notice.
    pub(crate) fn next_event(&self) -> Option<Instant> {
        let count = self.watchdogs.next_event(&self.board.network);
        earliest([self.wire.next_event(), self.board.wake, self.requests.next_event(), count])
    }

    pub(crate) fn set_power(&mut self, on: bool) {
        if on == self.powered {
            return;
        }
        self.powered = on;
        if on {
            self.wire.counters.restarts += 1;
            self.last_scan = None;
            self.call(|module, board| module.power_on(board));
        } else {
            self.wire.silence_module(self.now());
            self.board.wake = None;
            self.board.int = false;
            self.int_since = None;
            self.board.network.device_sizes = None;
            self.requests.module_lost(&mut self.board.network);
            self.module.unpowered(&mut self.board);
        }
    }

    /// Restarts the module if it has power.
    pub(crate) fn reset(&mut self) {
        if self.powered {
            self.set_power(false);
            self.set_power(true);
        }
    }

    pub(crate) fn set_ack(&mut self, active: bool) {
        if active == self.board.ack {
            return;
        }
        let counters = &mut self.wire.counters;
        if let Some(since) = self.int_since.filter(|_| active && counters.ack_latency.is_none()) {
            counters.ack_latency = Some(self.board.now - since);
            counters.max_ack_latency = counters.max_ack_latency.max(counters.ack_latency);
        }
        self.board.ack = active;
        self.update();
    }

    pub(crate) fn write(&mut self, frame: &[u8]) {
        if let Some(line) = self.wire.host.as_ref().map(|host| host.line) {
            self.wire.send(Direction::ToModule, frame, line, self.now());
        }
    }

    pub(crate) fn update(&mut self) {
        self.scan_if_due();
        self.call(|module, board| module.update(board));
        self.run_requests();
    }

    /// Tells the module that the PLC's side has changed.
    pub(crate) fn plc_changed(&mut self) {
        self.requests.keep_channel(&mut self.board.network, self.module.byte_order());
        self.scan();
        self.run_requests();
    }

    pub(crate) fn scan_if_due(&mut self) {
        if self.last_scan.is_none_or(|last| self.now() >= last + self.scan_time) {
            self.plc_changed();
        }
    }

    fn scan(&mut self) {
        self.last_scan = Some(self.now());
        self.call(|module, board| module.scan(board));
    }

    fn receive(&mut self) {
        let Some(flight) = self.wire.take_for_module(self.now()) else { return };
        if self.powered && flight.line == self.module.line() {
            self.scan_if_due();
            self.call(|module, board| module.receive(flight.byte, board));
            self.run_requests();
        }
    }

    /// Moves the PLC's parameter requests on as far as they go now.
    fn run_requests(&mut self) {
        let mut offered = false;
        while !self.requests.is_idle() {
            let order = self.module.byte_order();
            if self.requests.step(&mut self.board.network, order, self.board.now) {
                self.scan();
                offered = false;
            } else if self.board.network.request.is_some() && !offered {
                self.call(|module, board| module.update(board));
                offered = true;
            } else {
                break;
            }
        }
    }

    /// Runs the module, if it has power, and passes on what it did.
    fn call(&mut self, action: impl FnOnce(&mut dyn Module, &mut Board)) {
        if !self.powered {
            return self.module.unpowered(&mut self.board);
        }
        let (now, line) = (self.now(), self.module.line());
        self.board.sending_until = self.wire.sending_until(now);
        action(&mut *self.module, &mut self.board);

        if !self.board.frame_lengths.is_empty() {
            self.wire.deliver(now);
            let mut rest = self.board.sent.as_slice();
            for length in self.board.frame_lengths.drain(..) {
                let frame = rest.split_off(..length).unwrap_or_default();
                self.wire.send(Direction::FromModule, frame, line, now);
            }
            self.board.sent.clear();
            self.wire.deliver(now);
        }
        if self.board.int != self.int_since.is_some() {
            self.int_since = self.board.int.then_some(now);
            if self.board.int {
                self.wire.counters.ack_latency = None;
            }
        }
    }
}
