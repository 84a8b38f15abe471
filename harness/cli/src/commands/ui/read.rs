//! `ui read`: a module's flash, into a file.

use crate::commands::console::{choose_rig, refusal};
use crate::output::{Outcome, Refusal, tell};
use crate::taken::TakenRig;
use panelcheck_bench::module::{Flash, Module};
use panelcheck_bench::power::Supply;
use panelcheck_bench::{Bench, Instrument};
use panelcheck_core::{Bytes, Exit, Stop, file};
use std::path::PathBuf;

/// Read the interface's flash of a levetop-2 module into a file
#[derive(clap::Args)]
pub struct Args {
    /// The file to write; it must not exist
    file: PathBuf,
    /// How much to read, from the start, such as 2MiB
    #[arg(long, value_name = "BYTES")]
    length: Bytes,
    /// The rig [default: the one in rigs/ that has a serial module]
    #[arg(long, value_name = "FILE")]
    rig: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Outcome {
        if self.file.exists() {
            let message = format!("{} is there already\nread into a new file", self.file.display());
            return Err(Refusal::bad_input(message));
        }
        if !(1.0..=Flash::LARGEST as f64).contains(&self.length.0) {
            let most = Bytes(Flash::LARGEST as f64);
            return Err(Refusal::bad_input(format!("--length takes from 1 byte to {most}")));
        }
        let (_, rig, plan) = choose_rig(self.rig.clone(), None)?;
        Flash::access(&rig)
            .map_err(|why| Refusal::bad_input(format!("{} cannot serve this: {why}", rig.name)))?;
        let read = TakenRig::take(rig, plan, None)?.work(async |bench, interrupt| {
            let read = tokio::select! {
                () = interrupt.raised(1) => Ok(None),
                read = read(&bench, self.length.0 as usize) => read.map(Some),
            };
            let off = switch(&bench, false).await;
            bench.close().await;
            read.and_then(|read| off.and(Ok(read)))
        })?;
        let Some(image) = read.map_err(refusal)? else { return Ok(Exit::Interrupted) };
        file::write(&self.file, &image)?;
        tell(format_args!("read {} into {}", self.length, self.file.display()));
        Ok(Exit::Passed)
    }
}

async fn read(bench: &Bench, length: usize) -> Result<Vec<u8>, Stop> {
    switch(bench, true).await?;
    if let Some(power) = &bench.rig().power {
        tokio::time::sleep(power.boot_time()).await;
    }
    let module = bench.with(|module: &mut Module| Ok(module.clone()))?;
    Flash::of(&module, bench.rig())?
        .read(length, &panelcheck_runner::progress("reading", length))
        .await
}

/// Does nothing on a rig with no supply.
async fn switch(bench: &Bench, on: bool) -> Result<(), Stop> {
    match Supply::offered(bench.rig()) {
        true => bench
            .call(Bench::DEADLINE, move |supply: &mut Supply| supply.switch(on))
            .await
            .map(drop),
        false => Ok(()),
    }
}
