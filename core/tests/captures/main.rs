//! Recording, reading and replaying captures.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, clippy::panic)]

mod reading;
mod recording;
mod replaying;

const VERSION_1: &str = include_str!("version-1.capture");

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: fieldbus_core::Result<T>, part: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(part), "no `{part}` in: {message}");
}
