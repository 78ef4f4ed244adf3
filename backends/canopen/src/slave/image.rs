//! The process data, in the plan's layout and addressed by bit.

use tokio::time::Instant;

use crate::dictionary::{Dictionary, LARGEST_IMAGE, Place};

/// Zeros follow the data, so that a whole word can be read at any byte of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Image([u8; LARGEST_IMAGE + 8]);

/// A word whose lowest `bits` bits are set.
pub(super) fn ones(bits: usize) -> u64 {
    if bits >= 64 { u64::MAX } else { (1 << bits) - 1 }
}

/// Copies as much as both have.
pub(super) fn copy(from: &[u8], to: &mut [u8]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
}

/// The little-endian number in up to eight bytes.
pub(super) fn number(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => bytes.iter().rev().fold(0, |number, byte| number << 8 | u64::from(*byte)),
    }
}

impl Image {
    const ZEROS: Self = Self([0; LARGEST_IMAGE + 8]);

    pub(super) fn new(bytes: &[u8]) -> Self {
        let mut image = Self::ZEROS;
        copy(bytes, &mut image.0);
        image
    }

    /// The bits of a place that ends within eight bytes of its first byte.
    pub(super) fn get(&self, place: Place) -> u64 {
        let word = self.0.get(place.first_bit / 8..).map_or(0, number);
        word >> (place.first_bit % 8) & ones(place.bits)
    }

    fn set(&mut self, place: Place, bits: u64) {
        if let Some(word) = self.0.get_mut(place.first_bit / 8..).and_then(<[u8]>::first_chunk_mut)
        {
            let (mask, shift) = (ones(place.bits), place.first_bit % 8);
            let others = u64::from_le_bytes(*word) & !(mask << shift);
            *word = (others | (bits & mask) << shift).to_le_bytes();
        }
    }

    /// Appends an entry's bytes as an SDO carries them: a `bool` takes a byte.
    pub(super) fn read(&self, place: Place, bytes: &mut Vec<u8>) {
        if place.bits == 1 {
            bytes.push(self.get(place) as u8);
        } else {
            let range = place.first_bit / 8..place.end() / 8;
            bytes.extend_from_slice(self.0.get(range).unwrap_or_default());
        }
    }
}

/// The from-PLC objects, and what the master has written of them since they were last safe.
#[derive(Debug)]
pub(super) struct Outputs {
    pub(super) image: Image,
    /// Has a bit set for each bit of `image` that the master has written.
    written: Image,
    /// The same for what a loss has taken. The master takes those objects to hold what it wrote.
    lost: Image,
    /// When the first data arrived, also if it still waits for a SYNC.
    pub(super) held_since: Option<Instant>,
}

impl Outputs {
    pub(super) fn safe(dictionary: &Dictionary) -> Self {
        Self {
            image: Image::new(&dictionary.safe_from_plc),
            written: Image::ZEROS,
            lost: Image::ZEROS,
            held_since: None,
        }
    }

    /// Safe values, which do not pass for the master's until it has written them all again.
    pub(super) fn after_loss(&self, dictionary: &Dictionary) -> Self {
        let mut lost = self.lost;
        lost.0.iter_mut().zip(self.written.0).for_each(|(lost, written)| *lost |= written);
        Self { lost, ..Self::safe(dictionary) }
    }

    pub(super) fn set(&mut self, place: Place, bits: u64) {
        self.image.set(place, bits);
        self.written.set(place, u64::MAX);
        self.lost.set(place, 0);
    }

    /// Writes an entry of any length, with zeros beyond `bytes`.
    pub(super) fn write(&mut self, place: Place, bytes: &[u8]) {
        let mut words = bytes.chunks(8).map(number);
        for first_bit in (place.first_bit..place.end()).step_by(64) {
            let bits = (place.end() - first_bit).min(64);
            self.set(Place { first_bit, bits }, words.next().unwrap_or(0));
        }
    }

    /// Returns a place to its safe value, as if the master had never written it.
    pub(super) fn withdraw(&mut self, place: Place, dictionary: &Dictionary) {
        self.image.set(place, Image::new(&dictionary.safe_from_plc).get(place));
        self.written.set(place, 0);
        self.lost.set(place, 0);
    }

    /// Whether the master has written some, if there are any. A watchdog signal has to be among
    /// them: its step from the safe value to the first written one would pass for a sign of life.
    pub(super) fn is_supplied(&self, dictionary: &Dictionary) -> bool {
        (self.written != Image::ZEROS || dictionary.safe_from_plc.is_empty())
            && self.lost == Image::ZEROS
            && dictionary.watchdogs.iter().all(|place| self.written.get(*place) != 0)
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.image.0
    }
}
