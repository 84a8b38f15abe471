//! `panelcheck farm agent`.

use super::refusal;
use super::rigs::HostRigs;
use crate::output::{Outcome, Refusal};
use crate::project::{self, Project};
use panelcheck_bench::{ROLES, Rig};
use panelcheck_core::{Exit, Seconds};
use panelcheck_farm::agent::{self, Folders, Settings};
use panelcheck_farm::{Access, Offer, PROTOCOL};
use panelcheck_runner::Interrupt;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;

/// Offer this host's rigs to the farm, until SIGTERM; the suites that are running are finished first
#[derive(clap::Args)]
#[group(id = "agent")]
pub struct Args {
    /// A rig file or a folder of them [default: the files directly in rigs/]
    #[arg(long = "rig", value_name = "FILE", num_args = 1..)]
    rigs: Vec<PathBuf>,
    /// Let jobs run `shell` steps, and so any program, as this user
    #[arg(long)]
    allow_shell: bool,
    /// How often to run each rig's health suite
    #[arg(long, value_name = "TIME", default_value = "1h")]
    health_every: Seconds,
    /// Answer Prometheus at /metrics on this address
    #[arg(long, value_name = "ADDRESS:PORT")]
    metrics: Option<SocketAddr>,
    /// Where to keep jobs' files and undelivered results [default: ~/.local/state/panelcheck]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
}

impl Args {
    pub async fn run(self, access: Access) -> Outcome {
        let mut project = Project::open(&project::Options::default(), &self.rigs)?;
        project.add_rig_files(&self.rigs, None)?;
        let health: Vec<PathBuf> =
            project.rigs.iter().filter_map(|rig| Some(rig.health.clone()?.0)).collect();
        if !health.is_empty() {
            project.add_suite_files(&health)?;
            project.suites.clear();
        }
        project.settle()?;
        if project.rigs.is_empty() {
            return Err(Refusal::bad_input("there is no rig to offer\nname one with --rig FILE"));
        }
        let metrics = self.metrics.map(|address| {
            TcpListener::bind(address)
                .map_err(|cause| Refusal::bad_input(format!("cannot listen on {address}: {cause}")))
        });
        let folders = Folders::open(&self.state.unwrap_or_else(default_state))?;
        panelcheck_yaml::confine_paths(folders.jobs_folder());
        let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or("?".into());
        let agent =
            format!("{:x}-{:x}", jiff::Timestamp::now().as_nanosecond(), std::process::id());
        let settings = Settings {
            access,
            offers: project.rigs.iter().map(|rig| offer(rig, host.trim(), &agent)).collect(),
            folders,
            health_every: self.health_every.duration().max(std::time::Duration::from_secs(1)),
            metrics: metrics.transpose()?,
            interrupt: Interrupt::on_signals()?,
        };
        let rigs = HostRigs { rigs: project.rigs, allow_shell: self.allow_shell };
        agent::serve(settings, Arc::new(rigs)).await.map_err(refusal)?;
        Ok(Exit::Passed)
    }
}

fn default_state() -> PathBuf {
    let base = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from);
    let base = base.or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    base.unwrap_or_default().join("panelcheck")
}

fn offer(rig: &Rig, host: &str, agent: &str) -> Offer {
    Offer {
        name: rig.name.clone(),
        host: host.into(),
        agent: agent.into(),
        board: rig.kind(),
        simulated: rig.is_simulated(),
        instruments: ROLES
            .iter()
            .filter(|role| (role.offered)(rig))
            .map(|role| role.name.into())
            .collect(),
        labels: rig.labels.to_vec(),
        protocol: PROTOCOL,
        ..Offer::default()
    }
}
