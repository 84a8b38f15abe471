//! `panelcheck serve`.

use super::approve::Reviewer;
use crate::dashboard::{self, Guard, Site};
use crate::live::{LiveBench, Terms};
use crate::output::{Outcome, Refusal, say, tell};
use crate::project;
use panelcheck_bench::Instrument;
use panelcheck_bench::swd::Flasher;
use panelcheck_core::file::FileError;
use panelcheck_core::{Exit, Seconds, file};
use panelcheck_runner::Interrupt;
use std::net::SocketAddr;
use std::path::PathBuf;

const TOKEN_VARIABLE: &str = "PANELCHECK_TOKEN";
const SHORTEST_TOKEN: usize = 8;

/// Serve a dashboard over the project's history: runs, trends, flaky tests, golden review and a live bench
#[derive(clap::Args)]
pub struct Args {
    /// Where to listen; any address but loopback needs a token
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:8377")]
    listen: SocketAddr,
    /// What visitors must give [default: $PANELCHECK_TOKEN, which other users cannot see]
    #[arg(long)]
    token: Option<String>,
    /// Where browsers see the dashboard if a proxy stands before it, such as http://lab.example
    #[arg(long = "origin", value_name = "URL", value_parser = origin)]
    origins: Vec<String>,
    /// The project's folder [default: the one that this folder is in]
    #[arg(long, value_name = "DIR")]
    project: Option<PathBuf>,
    /// Offer this rig, or those in this folder, on the live bench
    #[arg(long = "rig", value_name = "FILE")]
    rigs: Vec<PathBuf>,
    /// The image that the live bench flashes first, on a rig that can
    #[arg(long, value_name = "FILE", requires = "rigs")]
    firmware: Option<PathBuf>,
    /// Turn a live bench's board off, and free its rig, when nothing was done for this long
    #[arg(long, value_name = "TIME", default_value = "30min")]
    idle: Seconds,
    #[command(flatten)]
    reviewer: Reviewer,
    #[command(flatten)]
    farm: super::farm::Server,
}

/// An address as a browser gives it in `Origin`.
fn origin(written: &str) -> Result<String, &'static str> {
    let origin = written.trim_end_matches('/').to_lowercase();
    let usual_port = match origin.split_once("://") {
        Some(("http", host)) if !host.contains('/') => ":80",
        Some(("https", host)) if !host.contains('/') => ":443",
        _ => return Err("write it like `http://lab.example:8080`, with no path"),
    };
    Ok(origin.strip_suffix(usual_port).unwrap_or(&origin).into())
}

impl Args {
    pub fn run(self) -> Outcome {
        let token =
            self.token.or_else(|| std::env::var(TOKEN_VARIABLE).ok().filter(|it| !it.is_empty()));
        let advice =
            format!("set {TOKEN_VARIABLE} to a secret of {SHORTEST_TOKEN} characters or more");
        match &token {
            Some(token) if token.len() < SHORTEST_TOKEN => {
                return Err(Refusal::bad_input(format!("the token is too short\n{advice}")));
            }
            None if !self.listen.ip().is_loopback() => {
                let address = self.listen;
                return Err(Refusal::bad_input(format!(
                    "other hosts could reach {address}\n{advice}"
                )));
            }
            _ => {}
        }
        let root = self.project.unwrap_or_else(|| project::find_root(&[]));
        let interrupt = Interrupt::on_signals()?;
        let firmware =
            self.firmware.map(|it| it.canonicalize().map_err(FileError::on("read", &it)));
        let (firmware, idle) = (firmware.transpose()?, self.idle);
        let terms = Terms { root: root.clone(), firmware, idle, interrupt: interrupt.clone() };
        let benches = LiveBench::offer(&self.rigs, &terms)?;
        if terms.firmware.is_some() && !benches.iter().any(|bench| Flasher::offered(&bench.rig)) {
            return Err(Refusal::bad_input(format!(
                "--firmware needs a rig with {}",
                Flasher::NEEDS
            )));
        }
        let (seed, project) = (dashboard::seed::lasting()?, file::absolute(&root));
        let site = Site {
            reports: root.join("reports"),
            goldens: root.join("golden"),
            reviewer: self.reviewer.name(),
            benches: benches.clone(),
            farm: self.farm.access(),
            guard: Guard::new(&seed, &project, token.as_deref(), self.origins),
        };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let outcome = runtime.block_on(async {
            let listener = tokio::net::TcpListener::bind(self.listen).await.map_err(|cause| {
                let address = self.listen;
                Refusal::bad_input(format!(
                    "cannot listen on {address}: {cause}\nchoose another with --listen"
                ))
            })?;
            say(format_args!("http://{}/", listener.local_addr()?));
            let how = if token.is_some() { "; add ?token=TOKEN to the address once" } else { "" };
            tell(format_args!("serving the dashboard until Ctrl-C{how}"));
            tokio::select! {
                served = axum::serve(listener, dashboard::router(site)) => served?,
                () = interrupt.raised(1) => {}
            }
            Ok(Exit::Passed)
        });
        drop(runtime);
        if !interrupt.is_raised() {
            interrupt.raise();
        }
        benches.iter().for_each(|bench| bench.wait_until_off());
        outcome
    }
}
