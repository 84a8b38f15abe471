//! One of the host's rigs, as the protocol uses it: it runs a batch of tests on a thread of its own.

use super::folders::JobFolder;
use super::{Agent, Task};
use crate::FarmError;
use crate::forms::Queue;
use crate::protocol::gather::Gatherer;
use crate::protocol::post::Post;
use crate::protocol::work::{Batch, HandOn, Station};
use panelcheck_core::Finding;
use panelcheck_core::event::{Event, Record};
use panelcheck_core::findings::ARTIFACT_LOST;
use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Instant;
use tempfile::TempDir;

pub(super) struct HostStation {
    pub agent: Arc<Agent>,
    pub rig: usize,
    /// The name of the queue that its work is from.
    pub queue: String,
    /// Whether the rig had trouble outside the tests, so that its board may still be on.
    pub may_be_on: Cell<bool>,
}

impl Station for HostStation {
    /// With a folder for artifacts.
    type Prepared = (Arc<JobFolder>, TempDir);

    fn post(&self) -> &Post {
        &self.agent.posts[self.rig]
    }

    fn is_called_off(&self) -> bool {
        !self.agent.board.borrow().has(&self.queue) || self.agent.interrupt.times() > 1
    }

    async fn prepare(&self, queue: &Queue) -> Result<(Self::Prepared, HandOn), FarmError> {
        let job = self.agent.folders.job(&self.agent.farm, &queue.order).await?;
        let hand_on = HandOn { errors: job.order.reroute, first_failure: job.order.confirm };
        Ok(((job, self.agent.folders.scratch()?), hand_on))
    }

    async fn run(&self, (job, out): Self::Prepared, batch: Batch) -> Result<(), String> {
        let (agent, rig) = (self.agent.clone(), self.rig);
        let running =
            tokio::task::spawn_blocking(move || run(&agent, rig, &job, out.path(), batch));
        let (ran, had_trouble) = running.await.unwrap_or_else(|it| (Err(it.to_string()), true));
        self.may_be_on.set(had_trouble);
        ran
    }
}

/// What is known of a batch that is running.
struct Progress {
    gatherer: Gatherer,
    /// The artifacts of the test at hand, where the runner put them.
    attached: Vec<PathBuf>,
    had_trouble: bool,
}

fn run(
    agent: &Agent,
    rig: usize,
    job: &JobFolder,
    out: &Path,
    Batch { suite, tests, stop, gatherer, outcomes }: Batch,
) -> (Result<(), String>, bool) {
    let task = Task { order: &job.order, folder: job.folder.path(), suite, tests: &tests, out };
    let began = jiff::Timestamp::now().duration_since(job.order.started).as_secs_f64().max(0.0);
    let (clock, name) = (Instant::now(), agent.posts[rig].offer().name);
    let hand_in = |caused| {
        let (go_on, wait) = mpsc::channel::<()>();
        _ = outcomes.send((caused, Box::new(go_on)));
        _ = wait.recv();
    };
    let progress = Mutex::new(Progress { gatherer, attached: Vec::new(), had_trouble: false });
    let own_folder = format!("{}/", task.folder.display());
    let emit = |mut event: Event| {
        let at = began + clock.elapsed().as_secs_f64();
        let progress = &mut *progress.lock().unwrap_or_else(PoisonError::into_inner);
        // Paths are to read as they do in the submitter's project.
        event.replace_text(&own_folder, "");
        progress.heed(agent, out, &mut event);
        let caused = progress.gatherer.take(Record { at, event }, stop.is_raised(), &agent.outbox);
        caused.into_iter().for_each(hand_in);
    };
    emit(Event::RigTaken { rig: name });
    let ran = agent.rigs.run(rig, &task, &stop, &emit);
    let progress = progress.into_inner().unwrap_or_else(PoisonError::into_inner);
    progress.gatherer.finish().into_iter().for_each(hand_in);
    (ran, progress.had_trouble)
}

impl Progress {
    /// Moves artifacts to the outbox, and puts a rig's trouble in the agent's log.
    fn heed(&mut self, agent: &Agent, out: &Path, event: &mut Event) {
        match event {
            Event::Attached { test, artifact } => {
                let (outcome, file) = (self.gatherer.at_hand(), out.join(&artifact.path));
                let folder = match outcome.claim {
                    ..=1 => format!("rig-{}", outcome.hop + 1),
                    claim => format!("rig-{}-{claim}", outcome.hop + 1),
                };
                let inner = artifact.path.strip_prefix("artifacts").unwrap_or(&artifact.path);
                artifact.path = Path::new("artifacts").join(folder).join(inner);
                match agent.outbox.attach(outcome, &file) {
                    Ok(hash) => _ = outcome.evidence.artifacts.insert(artifact.path.clone(), hash),
                    Err(error) => {
                        let finding = Finding::warning(ARTIFACT_LOST, error.to_string());
                        *event = Event::Found { test: *test, finding };
                    }
                }
                self.attached.push(file);
            }
            Event::TestFinished { .. } => {
                self.attached.drain(..).for_each(|file| _ = std::fs::remove_file(file));
            }
            Event::RigFound { rig, finding } if finding.is_error() => {
                agent.rigs.tell(&format!("{rig}: {}", finding.message));
                self.had_trouble = true;
            }
            _ => {}
        }
    }
}
