//! `panelcheck farm`.

mod agent;
mod follow;
mod job;
mod job_files;
mod late;
mod plan;
mod rigs;

pub use late::catch_up;

use super::approve::Reviewer;
use crate::output::{Outcome, Refusal, say, say_json};
use crate::table;
use panelcheck_core::{Exit, Seconds};
use panelcheck_farm::{Access, Farm, FarmError, Hold};
use std::path::PathBuf;

const SERVER_VARIABLE: &str = "PANELCHECK_SERVER";

/// Run suites on the rigs of many hosts, through a NATS server
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    server: Server,
}

/// How to reach a farm.
#[derive(clap::Args, Clone)]
#[command(next_help_heading = "The farm's server")]
pub struct Server {
    /// Such as nats://HOST or tls://USER:PASSWORD@HOST; for a cluster, several with commas between
    /// [default: $PANELCHECK_SERVER, which other users cannot see]
    #[arg(long = "server", value_name = "URL", global = true)]
    url: Option<String>,
    /// A NATS credentials file
    #[arg(long, value_name = "FILE", global = true)]
    creds: Option<PathBuf>,
    /// The certificate of the authority that signed the server's
    #[arg(long, value_name = "FILE", global = true)]
    tls_ca: Option<PathBuf>,
    /// A certificate for this client
    #[arg(long, value_name = "FILE", global = true, requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// Its private key
    #[arg(long, value_name = "FILE", global = true, requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Action {
    Agent(Box<agent::Args>),
    Run(Box<job::Run>),
    Attach(follow::Attach),
    /// Stop a job; the teardowns of its running tests still run
    Cancel {
        /// The job's id, as `farm status` lists it
        job: String,
    },
    /// Show the rigs, how busy they have been, and the queue
    Status {
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Keep jobs off a rig for a time
    Reserve {
        /// The rig's name
        rig: String,
        /// For how long
        #[arg(long = "for", value_name = "TIME", default_value = "1h")]
        time: Seconds,
        /// What others should know
        #[arg(long, default_value = "")]
        reason: String,
        #[command(flatten)]
        who: Reviewer,
    },
    /// Take a rig out until it is released
    Maintain {
        /// The rig's name
        rig: String,
        /// What others should know
        #[arg(long, default_value = "")]
        reason: String,
        #[command(flatten)]
        who: Reviewer,
    },
    /// End a rig's reservation or maintenance
    Release {
        /// The rig's name
        rig: String,
    },
}

impl Server {
    /// `None` if no server is named.
    pub fn access(self) -> Option<Access> {
        let server =
            self.url.or_else(|| std::env::var(SERVER_VARIABLE).ok()).filter(|it| !it.is_empty())?;
        let identity = self.tls_cert.zip(self.tls_key);
        Some(Access { server, credentials: self.creds, authority: self.tls_ca, identity })
    }
}

/// Trouble with the server is the rig's kind of trouble, and not the user's.
fn refusal(error: FarmError) -> Refusal {
    match error {
        FarmError::Refused(_) | FarmError::File(_) => Refusal::bad_input(error),
        _ => Refusal::cannot_tell(error),
    }
}

impl Args {
    pub fn run(self) -> Outcome {
        let access = self.server.access().ok_or_else(|| {
            Refusal::bad_input(format!(
                "no server is named\ngive --server URL, or set {SERVER_VARIABLE}"
            ))
        })?;
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        // Each rig at work takes one.
        let runtime = runtime.max_blocking_threads(1 << 16).enable_all().build()?;
        let outcome = runtime.block_on(self.action.run(access));
        runtime.shutdown_background();
        outcome
    }
}

impl Action {
    async fn run(self, access: Access) -> Outcome {
        let farm = async || Farm::connect(&access).await.map_err(refusal);
        let hold = async |rig, reason, who: Reviewer, until| {
            let hold = Hold { rig, by: who.name(), reason, until };
            farm().await?.hold(&hold).await.map_err(refusal)?;
            say(format_args!(
                "{} is {}; it finishes the suite that it is running",
                hold.rig,
                hold.describe()
            ));
            Ok::<_, Refusal>(())
        };
        match self {
            Self::Agent(agent) => return agent.run(access.clone()).await,
            Self::Run(job) => return job.run(&access).await,
            Self::Attach(job) => return job.run(&farm().await?, &access).await,
            Self::Cancel { job } => {
                farm().await?.cancel(&job).await.map_err(refusal)?;
                say(format_args!("cancelled {job}"));
            }
            Self::Status { json } => status(&farm().await?, json).await?,
            Self::Reserve { rig, time, reason, who } => {
                hold(
                    rig,
                    reason,
                    who,
                    Some(jiff::Timestamp::now().saturating_add(time.duration())?),
                )
                .await?;
            }
            Self::Maintain { rig, reason, who } => hold(rig, reason, who, None).await?,
            Self::Release { rig } => {
                let hold = farm().await?.release(&rig).await.map_err(refusal)?;
                say(panelcheck_report::plain::line(&format!(
                    "{rig} is no longer {}",
                    hold.describe()
                )));
            }
        }
        Ok(Exit::Passed)
    }
}

async fn status(farm: &Farm, json: bool) -> Result<(), Refusal> {
    let status = farm.status().await.map_err(refusal)?;
    if json {
        return say_json(&status);
    }
    table::print(table::RIG_HEADINGS, status.rigs.iter().map(table::rig_row), "no rig is on offer");
    say("");
    table::print(table::JOB_HEADINGS, status.jobs.iter().map(table::job_row), "no job is queued");
    Ok(())
}
