//! Random starts, stops and restarts on every backend.
//!
//! `SEEDS=500 cargo test --release -p fieldbus-conformance --test suite interleaving` runs more,
//! and `SEEDS=16..17` only that one.

use std::ops::Range;

use fieldbus_adapters::{gs20::sim::SimulatedGs20, profile::Connection};
use fieldbus_conformance::{Subject, interleaving::Interleaving};

use crate::subjects;

const STEPS: u32 = 100;
const SEEDS: u64 = 4;

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("SEEDS") else { return 0..SEEDS };
    let (first, end) = text.split_once("..").unwrap_or(("0", &text));
    first.parse().unwrap()..end.parse().unwrap()
}

fn interleave(subject: &Subject, steps: u32) {
    let tallies: Vec<_> = seeds().map(|seed| Interleaving::new(steps, seed).run(subject)).collect();
    let failures: Vec<_> = tallies.iter().filter_map(|tally| tally.failure.as_deref()).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));

    let counts =
        tallies.iter().map(|tally| [tally.zeros, tally.writes, tally.closes, tally.failed_closes]);
    let sums = counts.fold([0; 4], |sums, counts| std::array::from_fn(|at| sums[at] + counts[at]));
    println!("zeros, writes, closes and failed closes: {sums:?}");
    let is_sample = (tallies.len() as u64) < SEEDS;
    assert!(is_sample || sums.iter().all(|sum| *sum > 0), "too little was checked");
}

#[test]
fn xgate() {
    interleave(&subjects::xgate(), STEPS);
}

#[test]
fn dn1022() {
    interleave(&subjects::dn1022(), STEPS);
}

#[test]
fn gs20() {
    interleave(&subjects::gs20(), STEPS);
}

#[test]
fn gs20_on_change() {
    let module = || SimulatedGs20::default().with_data_on_change_only();
    interleave(&subjects::gs20().with_module(module).with_data_sent_once(), STEPS);
}

#[test]
fn gs20_in_return() {
    let module = || SimulatedGs20::default().with_data_in_return_only();
    interleave(&subjects::gs20_that_is_asked().with_module(module), STEPS);
}

#[test]
fn canopen() {
    interleave(&subjects::canopen(), STEPS);
}

#[test]
fn devicenet() {
    // It waits two seconds after each start, so its steps take far longer to simulate.
    interleave(&subjects::devicenet(Connection::Poll), STEPS / 2);
}

#[test]
fn devicenet_change_of_state() {
    interleave(&subjects::devicenet(Connection::ChangeOfState), STEPS / 2);
}
