//! The simulated KX-4. It shares no code with the driver, so that each checks the other.

use std::time::Duration;

use crc::{CRC_8_SMBUS, Crc};
use fieldbus_core::{ByteOrder, LineSettings, Parity};
use fieldbus_sim::{Board, Cable, Module, PlcMode};
use tokio::time::Instant;

const CRC: Crc<u8> = Crc::<u8>::new(&CRC_8_SMBUS);
/// This much silence ends a frame that is not whole.
const GAP: Duration = Duration::from_millis(10);
const FACTORY_MAC_ID: u8 = 63;

/// It stores nothing, and ignores a frame that it does not understand.
#[derive(Debug, Default)]
pub(crate) struct SimulatedKx4 {
    received: Vec<u8>,
    last_byte: Option<Instant>,
    /// `None` until it is set up.
    mac_id: Option<u8>,
    started: bool,
    to_plc: Vec<u8>,
    from_plc: Vec<u8>,
}

impl SimulatedKx4 {
    fn state(&self, board: &mut Board) -> u8 {
        match (board.network_mut().cable(), board.network_mut().plc()) {
            _ if !self.started => 0,
            (Cable::Connected, PlcMode::Running) => 4,
            (Cable::Connected, PlcMode::Idle) => 3,
            (Cable::Connected, _) => 2,
            _ => 1,
        }
    }

    /// The data of the reply.
    fn obey(&mut self, command: u8, data: &[u8], board: &mut Board) -> Option<Vec<u8>> {
        Some(match (command, data) {
            (1, &[token]) => vec![token, self.state(board), self.mac_id.unwrap_or(FACTORY_MAC_ID)],
            (2, &[mac_id @ ..64, to_plc @ ..=32, from_plc @ ..=32]) => {
                (self.mac_id, self.started) = (Some(mac_id), false);
                (self.to_plc, self.from_plc) = (vec![0; to_plc.into()], vec![0; from_plc.into()]);
                data.to_vec()
            }
            (3, []) => {
                self.started = self.mac_id.is_some();
                vec![self.state(board)]
            }
            (4, _) if !self.started => vec![0],
            (4, _) if data.len() == self.to_plc.len() => {
                self.to_plc.copy_from_slice(data);
                self.scan(board);
                [&[self.state(board)], self.from_plc.as_slice()].concat()
            }
            _ => return None,
        })
    }
}

impl Module for SimulatedKx4 {
    fn line(&self) -> LineSettings {
        LineSettings::new(115_200, Parity::None)
    }

    fn byte_order(&self) -> ByteOrder {
        ByteOrder::Little
    }

    fn power_on(&mut self, _: &mut Board) {
        *self = Self::default();
    }

    fn receive(&mut self, byte: u8, board: &mut Board) {
        if self.last_byte.replace(board.now()).is_some_and(|last| board.now() - last >= GAP) {
            self.received.clear();
        }
        if byte == 0xa5 || !self.received.is_empty() {
            self.received.push(byte);
        }
        if self.received.get(2).is_none_or(|length| self.received.len() < 4 + usize::from(*length))
        {
            return;
        }
        let frame = std::mem::take(&mut self.received);
        if let [_, command, _, data @ .., _] = frame.as_slice()
            && CRC.checksum(&frame) == 0
            && let Some(data) = self.obey(*command, data, board)
        {
            let mut reply = [&[0x5a, *command, data.len() as u8], data.as_slice()].concat();
            reply.push(CRC.checksum(&reply));
            board.send(&reply);
        }
    }

    fn scan(&mut self, board: &mut Board) {
        if self.started {
            board.network_mut().outputs(&mut self.from_plc);
            board.network_mut().set_inputs(&self.to_plc);
        }
    }
}
