//! What the driver tests of the built-in backends share. A failure here is a failed test.
#![allow(clippy::unwrap_used)]

mod bench;
mod capture;
mod null_modem;
mod pipe;

use std::{fmt::Debug, time::Duration};

use fieldbus_core::{Device, Profile, Result};

pub use self::{
    bench::{Bench, Driver},
    capture::{record, replay},
    null_modem::NullModem,
    pipe::pipe,
};

/// This many milliseconds.
pub const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// A profile with one `bytes` signal each way, `input` from the PLC and `output` to it.
pub fn sized(from_plc: usize, to_plc: usize, more: &str) -> Profile {
    let text = format!(
        "from_plc = [{{ name = 'input', type = 'bytes', length = {from_plc} }}]
         to_plc = [{{ name = 'output', type = 'bytes', length = {to_plc} }}]
         {more}"
    );
    Profile::from_toml(&text).unwrap()
}

/// The signal `input` of a [`sized`] profile, if it is valid.
pub fn input(device: &Device) -> Option<Vec<u8>> {
    let data = device.from_plc();
    data.is_valid().then(|| data.get("input").unwrap())
}

/// The error is of this kind, and its message has these words.
#[track_caller]
pub fn assert_fails<T: Debug>(outcome: Result<T>, kind: &str, words: &str) {
    let error = outcome.unwrap_err();
    assert!(format!("{error:?}").starts_with(kind), "{error:?}");
    assert!(error.to_string().contains(words), "{error}");
}
