//! `fieldbus decode`.

use crate::{Context, Failure, Result};

/// Explain frames field by field
#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

pub(crate) async fn run(_args: Args, _context: &Context) -> Result {
    Err(Failure::failed("`decode` is not written yet"))
}
