//! `fieldbus bench`.

use crate::{Context, Failure, Result};

/// Measure the cycle time against the limit of the wire
#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

pub(crate) async fn run(_args: Args, _context: &Context) -> Result {
    Err(Failure::failed("`bench` is not written yet"))
}
