//! The `panelcheck` program: arguments and wiring.

mod commands;
mod dashboard;
mod inputs;
mod launch;
mod live;
mod open_files;
mod output;
mod project;
mod recorder;
mod secrets;
mod shipped;
mod step_text;
mod table;
mod taken;
mod unit;

use clap::Parser;
use std::process::ExitCode;

/// Hardware-in-the-loop tests for display boards.
#[derive(Parser)]
#[command(version, max_term_width = 100, after_help = EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

const EXIT_CODES: &str = "\
Exit codes:
    0  all passed
    1  something failed: the board, picture or setting is wrong
    2  bad usage or a bad input file, or no test ran
    3  nothing failed, but the rig could not tell
  130  interrupted";

fn main() -> ExitCode {
    open_files::raise_limit();
    panelcheck_bench::power::guardian::use_own_program();
    let exit = Cli::parse().command.run().unwrap_or_else(output::Refusal::report);
    ExitCode::from(output::unless_lost(exit) as u8)
}
