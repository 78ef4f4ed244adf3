//! `7E command length 11 data xor`.

use smallvec::SmallVec;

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
