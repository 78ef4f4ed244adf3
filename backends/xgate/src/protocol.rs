//! Finding frames in the module's stream, and getting back in step with it.

use fieldbus_core::{
    Decoded, Direction, Result,
    channel::{Protocol, Scan},
};

use crate::{
    command::{Command, Info},
    frame::{FAILED, Frame, OVERHEAD, PLAIN, START},
};

#[derive(Debug)]
pub(crate) struct XGateProtocol;

/// Two constants of the firmware, which no cycle asks for.
fn fence(turn: bool) -> Command<'static> {
    Command::ReadInfo(if turn { Info::Firmware } else { Info::Revision })
}

impl Protocol for XGateProtocol {
    const LONGEST_FRAME: usize = OVERHEAD + 255;

    fn scan(&self, bytes: &[u8]) -> Scan {
        match (Frame::split(bytes), bytes) {
            (Some(frame), _) if frame.check == frame.right_check => {
                Scan::Frame(OVERHEAD + frame.data.len())
            }
            (None, [START] | [START, _] | [START, _, _] | [START, _, _, PLAIN | FAILED, ..]) => {
                Scan::Partial
            }
            _ => Scan::Junk,
        }
    }

    fn decode(direction: Direction, frame: &[u8]) -> Option<Decoded> {
        crate::decode::decode(direction, frame)
    }

    fn fence(&self, turn: bool, request: &mut Vec<u8>) -> Option<usize> {
        request.extend(fence(turn).encode());
        Some(fence(turn).reply_size())
    }

    fn passes_fence(&mut self, turn: bool, frame: &[u8]) -> Result<bool> {
        Ok(fence(turn).parse(frame).is_some())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::frame::encode;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_frame_is_found_when_whole_and_not_before(
            code: u8, mode: u8, value in prop::collection::vec(any::<u8>(), 0..255), after: Vec<u8>,
        ) {
            let frame = encode(code, mode, &value);
            for end in 1..frame.len() {
                prop_assert_eq!(XGateProtocol.scan(&frame[..end]), Scan::Partial);
            }
            let stream = [&frame[..], &after].concat();
            prop_assert_eq!(XGateProtocol.scan(&stream), Scan::Frame(frame.len()));
            let parts = Frame::split(&stream).unwrap();
            prop_assert_eq!((parts.code, parts.data[0], &parts.data[1..]), (code, mode, &value[..]));
        }

        #[test]
        fn no_flipped_bit_leaves_the_same_frame_length(value: [u8; 8], bit in 0..14 * 8usize) {
            let mut frame = encode(0x11, 8, &value);
            frame[bit / 8] ^= 1 << (bit % 8);
            prop_assert_ne!(XGateProtocol.scan(&frame), Scan::Frame(frame.len()));
        }
    }
}
