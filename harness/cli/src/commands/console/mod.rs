//! `panelcheck console`: a conversation with a serial module, typed by hand and shown decoded.

mod recording;
mod session;

use crate::output::{Outcome, Refusal, tell};
use crate::project::{Options, Project};
use crate::taken::TakenRig;
use panelcheck_bench::module::Module;
use panelcheck_bench::{Instrument, Rig};
use panelcheck_core::{Exit, text};
use panelcheck_sim::{Fault, Plan};
use session::Session;
pub(super) use session::refusal;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;
use std::thread;
use tokio::sync::mpsc;

/// Send a serial module commands by name, and watch the traffic decoded
///
/// Reads a line at a time; `help` lists what can be typed. With lines from a pipe or a file, it exits
/// 1 if the module refused or missed one, and 2 if one could not be understood.
#[derive(clap::Args)]
pub struct Args {
    /// The rig [default: the one in rigs/ that has a serial module]
    #[arg(long, value_name = "FILE")]
    rig: Option<PathBuf>,
    /// At the end, write what was done as a new suite
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Switch on a fault of the simulator; `sim faults` lists them
    #[arg(long, value_name = "NAME", value_parser = Fault::named)]
    fault: Option<&'static Fault>,
}

impl Args {
    pub fn run(self) -> Outcome {
        self.save.as_deref().map(recording::check_target).transpose()?;
        let (root, rig, plan) = choose_rig(self.rig.clone(), self.fault)?;
        let taken = TakenRig::take(rig, plan, self.fault)?;
        let mut session = Session::new(taken.bench.clone(), root, self.save, self.fault)?;
        let talked = taken.work(async |_, interrupt| {
            let talked = tokio::select! {
                () = interrupt.raised(1) => Ok(Exit::Interrupted),
                talked = converse(&mut session) => talked,
            };
            let closed = session.close().await;
            talked.and_then(|exit| closed.and(Ok(exit)))
        })?;
        session.save(None)?;
        talked
    }
}

/// The project's folder, the rig, and its board if that is simulated.
pub(super) fn choose_rig(
    file: Option<PathBuf>,
    fault: Option<&'static Fault>,
) -> Result<(PathBuf, Rig, Option<Plan>), Refusal> {
    let rigs = Vec::from_iter(file);
    let options = Options { rigs, ..Options::default() };
    let mut project = Project::open(&options, &options.rigs)?;
    project.add_rig_files(&options.rigs, fault)?;
    project.settle()?;
    let mut rigs: Vec<_> = project.rigs.into_iter().zip(project.simulated).collect();
    rigs.retain(|(rig, _)| Module::offered(rig));
    let files: Vec<String> = rigs.iter().map(|(rig, _)| rig.file.display().to_string()).collect();
    match rigs.pop() {
        Some((rig, plan)) if rigs.is_empty() => Ok((project.root, rig, plan)),
        Some(_) => Err(Refusal::bad_input(format!(
            "several rigs have a serial module\nchoose one with --rig: {}",
            files.join(", ")
        ))),
        None => Err(Refusal::bad_input(format!("this needs a rig with {}", Module::NEEDS))),
    }
}

/// Passes on the lines of standard input, until either end is done.
fn read_lines(sender: &mpsc::Sender<String>) -> Option<()> {
    let mut input = io::stdin().lock();
    // UTF-16 cannot be cut at a byte, and only a file has it.
    let wide = matches!(input.fill_buf().ok()?, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
    loop {
        let mut bytes = Vec::new();
        let read =
            if wide { input.read_to_end(&mut bytes) } else { input.read_until(b'\n', &mut bytes) };
        read.ok().filter(|length| *length > 0)?;
        for line in text::decode(&bytes).split(['\r', '\n']) {
            sender.blocking_send(line.into()).ok()?;
        }
    }
}

async fn converse(session: &mut Session) -> Outcome {
    let (sender, mut lines) = mpsc::channel(1);
    thread::spawn(move || read_lines(&sender));
    session.open().await?;
    let by_hand = io::stdin().is_terminal();
    if by_hand {
        tell("type `help` for what can be typed, and `quit` to end");
    }
    let mut exit = Exit::Passed;
    loop {
        let line = tokio::select! {
            line = lines.recv() => line,
            () = session.idle() => continue,
        };
        let Some(line) = line.filter(|line| !matches!(line.trim(), "quit" | "exit")) else {
            return Ok(if by_hand { Exit::Passed } else { exit });
        };
        if let Err(refusal) = session.obey(line.trim()).await {
            let first = refusal.report();
            exit = if exit == Exit::Passed { first } else { exit };
        }
    }
}
