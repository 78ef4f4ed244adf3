//! `7E command length 11 data xor`.

use fieldbus_core::{
    Decoded, Direction, Result,
    channel::{Protocol, Scan},
};
use smallvec::SmallVec;

use crate::command::{Command, Info};

pub(crate) const START: u8 = 0x7e;
/// Segment 1 of 1; the module uses no other.
pub(crate) const PLAIN: u8 = 0x11;
pub(crate) const FAILED: u8 = 0x91;
/// The bytes around the data.
pub(crate) const OVERHEAD: usize = 5;

/// Inline up to a frame with a whole image, so that a cycle allocates nothing.
pub(crate) type Bytes = SmallVec<[u8; 136]>;

/// A frame taken apart, whatever its check.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame<'a> {
    pub(crate) code: u8,
    pub(crate) failed: bool,
    pub(crate) data: &'a [u8],
    pub(crate) check: u8,
    pub(crate) right_check: u8,
}

impl<'a> Frame<'a> {
    /// The whole frame at the start of `bytes`.
    pub(crate) fn split(bytes: &'a [u8]) -> Option<Self> {
        let [START, code, length, marker @ (PLAIN | FAILED), rest @ ..] = bytes else {
            return None;
        };
        let (data, rest) = rest.split_at_checked(usize::from(*length))?;
        let right_check = xor(&[START, *code, *length, *marker]) ^ xor(data);
        Some(Self {
            code: *code,
            failed: *marker == FAILED,
            data,
            check: *rest.first()?,
            right_check,
        })
    }
}

/// A request. Its data is `mode` and then `value`, which callers keep under 255 bytes.
pub(crate) fn encode(code: u8, mode: u8, value: &[u8]) -> Bytes {
    let mut frame = Bytes::from_slice(&[START, code, (value.len() + 1) as u8, PLAIN, mode]);
    frame.extend_from_slice(value);
    frame.push(xor(&frame));
    frame
}

fn xor(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |check, byte| check ^ byte)
}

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
