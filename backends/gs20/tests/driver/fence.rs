//! The manual does not say that socket frames are answered outside the run mode.

use fieldbus_core::{ByteOrder, LineSettings};
use fieldbus_gs20::sim::SimulatedGs20;
use fieldbus_sim::{Board, Module, Simulator};

use crate::bench::*;

/// Never hears Request Socket Status, which is five bytes that begin with 42.
#[derive(Default)]
struct DeafToFences {
    module: SimulatedGs20,
    to_skip: u8,
}

impl Module for DeafToFences {
    fn line(&self) -> LineSettings {
        self.module.line()
    }

    fn byte_order(&self) -> ByteOrder {
        self.module.byte_order()
    }

    fn power_on(&mut self, board: &mut Board) {
        self.module.power_on(board);
    }

    fn receive(&mut self, byte: u8, board: &mut Board) {
        match (self.to_skip, byte) {
            (0, 0x42) => self.to_skip = 4,
            (0, _) => self.module.receive(byte, board),
            _ => self.to_skip -= 1,
        }
    }

    fn scan(&mut self, board: &mut Board) {
        self.module.scan(board);
    }

    fn update(&mut self, board: &mut Board) {
        self.module.update(board);
    }
}

#[tokio::test(start_paused = true)]
async fn a_module_that_ignores_the_fence_runs_and_recovers() {
    let simulator = Simulator::new(DeafToFences::default());
    let device = builder(simulator.port(), profile("")).connect().await.unwrap();
    for value in [1, 2] {
        simulator.plc().set_outputs(&[0, value]);
        eventually(|| setpoint(&device) == Some(value.into())).await;
        simulator.send_to_host(&[0x55; 3]);
    }
    assert_eq!(device.counters().reconnects, 0);
}
