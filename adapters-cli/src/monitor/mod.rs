//! `fieldbus monitor`.

use crate::{Context, Failure, Result};

/// Watch a device live, and edit its values
#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

pub(crate) async fn run(_args: Args, _context: &Context) -> Result {
    Err(Failure::failed("`monitor` is not written yet"))
}
