//! The conformance suite for fieldbus-adapters backends.

mod attached;
mod check;
mod facts;
mod report;

pub use self::{
    attached::check_attached,
    report::{CaseReport, CaseResult, Report},
};
