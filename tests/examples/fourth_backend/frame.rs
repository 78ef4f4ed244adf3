//! The KX-4's frames: `start command length data crc`. No I/O happens here.

use crc::{CRC_8_SMBUS, Crc};
use fieldbus_core::{
    Decoded, Direction, Result,
    channel::{Protocol, Scan},
};

const REQUEST_START: u8 = 0xa5;
const REPLY_START: u8 = 0x5a;
const CRC: Crc<u8> = Crc::<u8>::new(&CRC_8_SMBUS);
/// The bytes of a frame that are not its data.
pub(crate) const OVERHEAD: usize = 4;
pub(crate) const MAX_IMAGE: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Command {
    /// A token. The reply has the token, the state and the MAC ID.
    Info = 1,
    /// The MAC ID and both image sizes. It takes the module off the bus.
    Setup = 2,
    /// Goes on the bus. The reply has the state.
    Start = 3,
    /// The to-PLC image. The reply has the state and, once started, the from-PLC image.
    Exchange = 4,
}

impl Command {
    pub(crate) fn encode(self, data: &[u8], frame: &mut Vec<u8>) {
        frame.clear();
        frame.extend([REQUEST_START, self as u8, data.len() as u8]);
        frame.extend(data);
        frame.push(CRC.checksum(frame));
    }

    /// The data of `frame`, if it is a reply to this command.
    pub(crate) fn reply(self, frame: &[u8]) -> Option<&[u8]> {
        match frame {
            [REPLY_START, command, _, data @ .., _] if *command == self as u8 => Some(data),
            _ => None,
        }
    }
}

/// The token of an ordinary Info request. Fences use 0 and 1.
pub(crate) const TOKEN: u8 = 2;

#[derive(Debug)]
pub(crate) struct Kx4Protocol;

impl Protocol for Kx4Protocol {
    const LONGEST_FRAME: usize = OVERHEAD + 1 + MAX_IMAGE;

    fn scan(&self, bytes: &[u8]) -> Scan {
        match bytes {
            [REPLY_START, _, length, ..] => match bytes.get(..OVERHEAD + usize::from(*length)) {
                // A CRC over a frame and its own check is zero.
                Some(frame) if CRC.checksum(frame) == 0 => Scan::Frame(frame.len()),
                Some(_) => Scan::Junk,
                None => Scan::Partial,
            },
            [REPLY_START, ..] => Scan::Partial,
            _ => Scan::Junk,
        }
    }

    fn decode(direction: Direction, frame: &[u8]) -> Option<Decoded> {
        let start = if direction == Direction::ToModule { REQUEST_START } else { REPLY_START };
        let &[first, command, length] = frame.first_chunk()?;
        let (check, body) = frame.get(..OVERHEAD + usize::from(length))?.split_last()?;
        let titles = ["info", "setup", "start", "exchange"];
        let title = titles.get(usize::from(command).checked_sub(1)?).filter(|_| first == start)?;
        let mut decoded = Decoded::new(*title);
        decoded.field("start", 1, "").field("command", 1, title).field("length", 1, length);
        decoded.field("data", length.into(), "");
        Some(decoded.checked(&[*check], &[CRC.checksum(body)]))
    }

    fn fence(&self, turn: bool, request: &mut Vec<u8>) -> Option<usize> {
        Command::Info.encode(&[turn.into()], request);
        Some(OVERHEAD + 3)
    }

    fn passes_fence(&mut self, turn: bool, frame: &[u8]) -> Result<bool> {
        Ok(matches!(Command::Info.reply(frame), Some(&[token, _, _]) if token == u8::from(turn)))
    }
}
