//! `panelcheck guardian`, which is started by a process that takes a rig with a real supply.

use crate::output::{Outcome, Refusal};
use panelcheck_core::Exit;
use panelcheck_runner::Interrupt;

/// Turn off the supplies that the process which started this one leaves on
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {}

impl Args {
    pub fn run(self) -> Outcome {
        // Signals are counted and not heeded: it ends when the process that it guards has ended.
        Interrupt::on_signals()?;
        panelcheck_bench::power::guardian::serve().map_err(|cause| {
            Refusal::bad_input(format!("nothing to guard: {cause}\nruns start this themselves"))
        })?;
        Ok(Exit::Passed)
    }
}
