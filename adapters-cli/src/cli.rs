//! The command line's grammar, and which module runs each command.

use std::path::PathBuf;

use clap::{ArgAction, Parser, Subcommand};

use crate::{Context, Result, bench, decode, monitor};

/// Find, configure, run and simulate serial fieldbus gateway modules.
#[derive(Debug, Parser)]
#[command(name = "fieldbus", version, max_term_width = 100)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) global: Global,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Global options")]
pub(crate) struct Global {
    /// Print results as JSON
    #[arg(long, global = true)]
    pub(crate) json: bool,
    /// Record the serial traffic, with times, in a new file
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) capture: Option<PathBuf>,
    /// Log to standard error; -vv adds every frame, decoded
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub(crate) verbose: u8,
}

// Each command's help is the doc comment of its `Args`.
#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    Monitor(monitor::Args),
    Decode(decode::Args),
    Bench(bench::Args),
}

impl Command {
    /// Commands that run until stopped watch for the stop themselves; the rest are cut short.
    pub(crate) async fn run(self, context: &Context) -> Result {
        match self {
            Self::Monitor(args) => monitor::run(args, context).await,
            Self::Bench(args) => bench::run(args, context).await,
            Self::Decode(args) => context.interruptible(decode::run(args, context)).await,
        }
    }
}
