//! `panelcheck farm attach`, and the end of `farm run`: a job's results become a run's reports.

use super::{late, refusal};
use crate::output::{Outcome, Refusal, tell};
use crate::project;
use crate::recorder::{self, Recorder};
use panelcheck_core::Seconds;
use panelcheck_core::event::RunInfo;
use panelcheck_core::file::absolute;
use panelcheck_farm::submit::Collected;
use panelcheck_farm::{Access, Farm};
use panelcheck_runner::Interrupt;
use std::path::Path;

/// Follow a job from its start, and write its reports; Ctrl-C cancels it
#[derive(clap::Args)]
pub struct Attach {
    /// The job's id, as `farm run` printed it
    job: String,
    #[command(flatten)]
    destination: recorder::Options,
    #[command(flatten)]
    waiting: Waiting,
}

#[derive(clap::Args)]
pub struct Waiting {
    /// How long to wait when the server is away, or all rigs that fit a test are out or gone
    #[arg(long, value_name = "TIME", default_value = "5min")]
    pub patience: Seconds,
}

impl Attach {
    pub async fn run(self, farm: &Farm, access: &Access) -> Outcome {
        let (root, patience) = (&project::find_root(&[]), self.waiting.patience);
        let interrupt = Interrupt::on_signals()?;
        Follower { farm, access, root, patience, interrupt }
            .follow(&self.job, self.destination)
            .await
    }
}

pub struct Follower<'a> {
    pub farm: &'a Farm,
    pub access: &'a Access,
    /// The project's folder.
    pub root: &'a Path,
    pub patience: Seconds,
    pub interrupt: Interrupt,
}

impl Follower<'_> {
    pub async fn follow(&self, id: &str, mut destination: recorder::Options) -> Outcome {
        let lost = |error| {
            let again =
                format!("the job may be going on: `panelcheck farm attach {id}` follows it again");
            Refusal::cannot_tell(format!("{error}\n{again}"))
        };
        loop {
            let job = self.farm.attach(id).await.map_err(refusal)?;
            let info = RunInfo { project: absolute(self.root), ..job.plan.info.clone() };
            let secrets =
                job.order.vars.iter().filter(|(name, _)| job.order.secrets.contains(name));
            let secrets: Vec<&str> = secrets.map(|(_, value)| value.as_str()).collect();
            let recorder = Recorder::start(&destination, self.root, info, &secrets)?;
            job.plan.idle.iter().for_each(|rig| recorder.unfitted(rig));
            let (folder, record) =
                (recorder.folder().to_owned(), |record| recorder.record_at(record));
            match job.collect(&folder, self.patience, &self.interrupt, &record).await {
                Ok(Collected::Whole { cut_short, unsettled }) => {
                    let exit = recorder.finish(cut_short);
                    if let Some(read) = unsettled.filter(|_| !destination.no_history) {
                        late::expect(self.access, self.root, id, &folder, read);
                    }
                    return Ok(exit);
                }
                Ok(Collected::Stale) => {
                    drop(recorder);
                    tell(
                        "a result came late, or from a rig that joined late, so the run is written anew",
                    );
                    destination.out = Some(folder);
                }
                Err(error) => {
                    recorder.finish(true);
                    return Err(lost(error));
                }
            }
        }
    }
}
