//! From the runner's events to outcomes, and getting those to the server however long it takes.

use super::post::BEAT;
use super::{Agent, Folders, Task};
use crate::FarmError;
use crate::blobs::{LARGEST, hash};
use crate::forms::{self, Evidence, Outcome};
use panelcheck_core::event::{Event, Record, TestId};
use panelcheck_core::findings::ARTIFACT_LOST;
use panelcheck_core::{Finding, file};
use panelcheck_runner::Interrupt;
use std::fs;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;
use tokio::sync::mpsc::UnboundedSender;
use tokio::time::sleep;

/// Well inside the 1 MiB that a server takes in one message by default.
const LARGEST_INLINE: usize = 256 << 10;

/// An outcome, with the kind of finding that caused it.
type Caused = (Outcome, String);

/// The server keeps only the first message under each of these.
pub(super) fn subject(job: &str, test: TestId, hop: usize) -> String {
    format!("panelcheck.results.{job}.{test}.{hop}")
}

/// Gathers each test's events.
pub(super) struct Collector<'a> {
    folders: &'a Folders,
    task: &'a Task<'a>,
    hop: usize,
    stop: &'a Interrupt,
    sender: UnboundedSender<Caused>,
    /// A time of the job's, and when it was.
    clock: (f64, Instant),
    /// The test at hand; and the last test, which waits for what follows it, such as a supply that
    /// will not turn off.
    gathered: Mutex<(Evidence, Option<Caused>)>,
}

impl<'a> Collector<'a> {
    pub fn new(
        folders: &'a Folders,
        task: &'a Task,
        rig: String,
        hop: usize,
        stop: &'a Interrupt,
        sender: UnboundedSender<Caused>,
    ) -> Self {
        let at = jiff::Timestamp::now().duration_since(task.order.started).as_secs_f64().max(0.0);
        let evidence = Evidence {
            records: vec![Record { at, event: Event::RigTaken { rig } }],
            ..Evidence::default()
        };
        Self {
            folders,
            task,
            hop,
            stop,
            sender,
            clock: (at, Instant::now()),
            gathered: Mutex::new((evidence, None)),
        }
    }

    pub fn take(&self, mut event: Event) {
        // What follows an interruption is for the rig that takes the work over to find out.
        if self.stop.is_raised() {
            return;
        }
        let (evidence, last) = &mut *self.gathered.lock().unwrap_or_else(PoisonError::into_inner);
        let at = self.clock.0 + self.clock.1.elapsed().as_secs_f64();
        // Paths are to read as they do in the submitter's project.
        event.replace_text(&format!("{}/", self.task.folder.display()), "");
        if let Event::Attached { test, artifact } = &mut event {
            let kept =
                file::read(&self.task.out.join(&artifact.path), LARGEST).map_err(FarmError::from);
            let inner = artifact.path.strip_prefix("artifacts").unwrap_or(&artifact.path);
            artifact.path =
                std::path::Path::new("artifacts").join(format!("rig-{}", self.hop + 1)).join(inner);
            match kept.and_then(|bytes| self.folders.keep(&bytes)) {
                Ok(hash) => _ = evidence.artifacts.insert(artifact.path.clone(), hash),
                Err(error) => {
                    event = Event::Found {
                        test: *test,
                        finding: Finding::warning(ARTIFACT_LOST, error.to_string()),
                    }
                }
            }
        }
        let Event::TestFinished { test, verdict, flaky, message } = event else {
            return evidence.records.push(Record { at, event });
        };
        let cause = evidence.records.iter().rev().find_map(|record| match &record.event {
            Event::Found { finding, .. }
                if finding.is_error() && message.starts_with(&finding.message) =>
            {
                Some(finding.kind.to_string())
            }
            _ => None,
        });
        let (job, hop, evidence) = (self.task.order.id.clone(), self.hop, std::mem::take(evidence));
        let outcome =
            Outcome { job, test, hop, verdict, flaky, message, stored: None, evidence, next: None };
        match self.task.tests.last() {
            Some((id, _)) if *id == test => *last = Some((outcome, cause.unwrap_or_default())),
            _ => _ = self.sender.send((outcome, cause.unwrap_or_default())),
        }
    }

    pub fn finish(self) {
        if let (after, Some(mut last)) =
            self.gathered.into_inner().unwrap_or_else(PoisonError::into_inner)
        {
            last.0.evidence.records.extend(after.records);
            _ = self.sender.send(last);
        }
    }
}

/// Tries until the outcome is delivered or the work is stopped. From the first failure on it is kept
/// on disk too, for [`deliver_kept`].
pub(super) async fn send(agent: &Agent, outcome: Outcome, stop: &Interrupt) {
    if !stop.is_raised() && deliver(agent, outcome.clone()).await.is_ok() {
        return;
    }
    let path = agent
        .folders
        .outbox()
        .join(hash(subject(&outcome.job, outcome.test, outcome.hop).as_bytes()));
    if let Err(error) = forms::encode(&outcome).and_then(|bytes| Ok(file::write(&path, &bytes)?)) {
        agent.rigs.tell(&format!("a result may be lost: {error}"));
    }
    while !stop.is_raised()
        && deliver(agent, outcome.clone()).await.is_err_and(|error| error.may_pass())
    {
        sleep(BEAT / 4).await;
    }
}

/// Doing this twice is harmless.
async fn deliver(agent: &Agent, mut outcome: Outcome) -> Result<(), FarmError> {
    let farm = &agent.farm;
    // An artifact that this host has lost is reported by whoever misses it.
    for bytes in
        outcome.evidence.artifacts.values().filter_map(|hash| agent.folders.kept(hash).ok())
    {
        farm.put(&bytes).await?;
    }
    let evidence = forms::encode(&outcome.evidence)?;
    if evidence.len() > LARGEST_INLINE {
        (outcome.stored, outcome.evidence) =
            (Some(farm.put(&evidence).await?), Evidence::default());
    }
    outcome.message.truncate(outcome.message.floor_char_boundary(LARGEST_INLINE / 8));
    let subject = subject(&outcome.job, outcome.test, outcome.hop);
    if farm.store(subject.clone(), &outcome, Some(0)).await?.is_none() {
        // The first word on the test stands, whether it was this one or another rig's.
        let first = farm.message(crate::server::RESULTS, &subject, None).await?;
        outcome = first.map_or(Ok(outcome), |first| forms::decode(&first.payload))?;
    }
    match &outcome.next {
        Some((queue, unit)) if agent.board.borrow().queues.iter().any(|it| it.job == queue.job) => {
            farm.enqueue(queue, &[unit]).await
        }
        _ => Ok(()),
    }
}

/// Delivers what is in the outbox, that of earlier starts too, for ever.
pub(super) async fn deliver_kept(agent: Arc<Agent>) {
    loop {
        let entries = fs::read_dir(agent.folders.outbox()).into_iter().flatten().flatten();
        for path in entries
            .map(|entry| entry.path())
            .filter(|path| path.file_name().is_some_and(|name| name.len() == 64))
            .collect::<Vec<_>>()
        {
            let outcome = file::read(&path, LARGEST)
                .map_err(FarmError::from)
                .and_then(|bytes| forms::decode(&bytes));
            match async { deliver(&agent, outcome?).await }.await {
                Ok(()) => _ = fs::remove_file(&path),
                Err(error) if error.may_pass() => break,
                Err(error) => {
                    agent.rigs.tell(&format!("{} is set aside: {error}", path.display()));
                    _ = fs::rename(&path, path.with_extension("bad"));
                }
            }
        }
        sleep(BEAT / 4).await;
    }
}
