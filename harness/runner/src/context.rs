//! What a step has at hand: the bench, the test's clock and values, and the way to the journal.

use crate::budget::judge_time;
use crate::film::Film;
use crate::steps::uart::watch::Watch;
use crate::worker::Station;
use crate::{Budget, PlannedStep, Settings, control};
use panelcheck_bench::console::Uart;
use panelcheck_bench::{Bench, Notice, Rig};
use panelcheck_core::event::{Artifact, ArtifactKind, Event, Phase, TestId, Traffic};
use panelcheck_core::findings::{ARTIFACT_LOST, BAD_VALUE};
use panelcheck_core::{Finding, FindingKind, Measurement, Moment, Seconds, Standing, Stop, file};
use panelcheck_suite::Judges;
use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

/// A loop may give the time of each round a name of its own.
const KEPT_TIMES: usize = 256;

/// One attempt at one test.
pub(crate) struct Context<'a> {
    pub bench: &'a Bench,
    pub settings: &'a Settings<'a>,
    pub station: &'a Station<'a>,
    pub test: TestId,
    /// The roles that the test's steps use.
    pub used: Vec<&'static str>,
    pub started: Instant,
    /// The last stimulus, or the start of the test.
    pub stimulus: Moment,
    pub phase: Phase,
    /// What the checks that have passed in the test's own steps are evidence of.
    pub judged: Judges,
    /// The folder of the file that the current step is in.
    pub folder: PathBuf,
    /// What the time given to [`Context::in_time`] counts from; [`Context::budget`] sets it.
    pub counting_from: Cell<Moment>,
    /// When the last thing that a step waited for came.
    pub last_seen: Cell<Option<Moment>>,
    /// The latest time measured under each name, oldest first.
    pub times: RefCell<Vec<Measurement>>,
    /// While steps are tried that may miss and be tried again: the evidence of a miss.
    pub held: RefCell<Option<Vec<Event>>>,
    pub watch: Rc<Watch>,
    pub film: Film,
    /// The depth of the innermost step that has started and not passed.
    running: Cell<Option<u32>>,
    attempt: u32,
    marks: HashMap<String, Moment>,
    values: HashMap<String, String>,
    notes: HashMap<TypeId, Box<dyn Any>>,
    nested: Arc<[PlannedStep]>,
    depth: u32,
    artifacts: usize,
}

impl<'a> Context<'a> {
    pub fn new(
        station: &'a Station<'a>,
        test: TestId,
        attempt: u32,
        used: Vec<&'static str>,
    ) -> Self {
        let (marks, values, notes, nested) = Default::default();
        Self {
            bench: &station.bench,
            settings: station.settings,
            station,
            test,
            used,
            started: Instant::now(),
            stimulus: Moment::now(),
            phase: Phase::Setup,
            judged: Judges::Nothing,
            folder: PathBuf::new(),
            counting_from: Moment::now().into(),
            last_seen: Cell::default(),
            times: RefCell::default(),
            held: RefCell::default(),
            watch: Rc::default(),
            film: Film::default(),
            running: Cell::default(),
            attempt,
            marks,
            values,
            notes,
            nested,
            depth: 0,
            artifacts: 0,
        }
    }

    pub fn rig(&self) -> &'a Rig {
        self.bench.rig()
    }

    /// The project's `golden/` folder.
    pub fn goldens(&self) -> &'a Path {
        &self.settings.loader.goldens
    }

    /// Whether raw evidence is wanted even of a step that passes.
    pub fn keeps_everything(&self) -> bool {
        self.settings.keep_all
    }

    pub fn uart(&self) -> Result<Uart, Stop> {
        self.bench.with(|uart: &mut Uart| Ok(uart.clone()))
    }

    /// Tells the instruments, and records what they find.
    pub async fn announce(&self, notice: Notice) -> Result<(), Stop> {
        self.watch.notice(notice, self.stimulus);
        let (findings, outcome) = self.bench.announce(notice, &self.used).await;
        findings.into_iter().for_each(|finding| self.find(finding));
        outcome
    }

    /// Acts on the board: first every instrument is made ready to see what follows, and the moment
    /// that `act` gives is then where budgets count from.
    pub async fn stimulate(
        &mut self,
        act: impl Future<Output = Result<Moment, Stop>>,
    ) -> Result<(), Stop> {
        self.announce(Notice::Stimulus).await?;
        self.stimulus = act.await?;
        Ok(())
    }

    pub fn set_mark(&mut self, name: &str, at: Moment) {
        self.marks.insert(name.into(), at);
    }

    pub fn marks(&self) -> impl Iterator<Item = (&str, Moment)> {
        self.marks.iter().map(|(name, at)| (name.as_str(), *at))
    }

    /// The mark of that name, or with none the last stimulus.
    pub fn since(&self, mark: Option<&str>) -> Result<Moment, Stop> {
        let Some(name) = mark else { return Ok(self.stimulus) };
        self.marks
            .get(name)
            .copied()
            .ok_or_else(|| Stop::error(BAD_VALUE, format!("no mark `{name}` has been set")))
    }

    /// The budget for a step's `within` and `since`.
    pub fn budget(&self, within: Option<Seconds>, since: Option<&str>) -> Result<Budget, Stop> {
        self.counting_from.set(self.since(since)?);
        let budget = Budget::new(self.counting_from.get(), within);
        Ok(if self.held.borrow().is_some() { budget.without_grace() } else { budget })
    }

    /// Records a time from [`Budget::measure`], and fails with `kind` if `what` came late.
    pub fn in_time(&self, what: &str, time: Measurement, kind: FindingKind) -> Result<(), Stop> {
        let outcome = judge_time(what, &time, kind);
        // This undoes `Moment::since`.
        let from = self.counting_from.get();
        let [least, most] = [-1.0, 1.0].map(|sign| Seconds(time.value + sign * time.uncertainty));
        let earliest = if least.0 > 0.0 { from.latest + least.duration() } else { from.earliest };
        let latest = from.earliest + most.duration();
        let (earliest, latest) = (earliest.min(latest), latest.max(earliest));
        self.last_seen.set(Some(Moment { earliest, latest }));
        self.measure(time);
        outcome
    }

    /// Gives `${name}` its value for later steps.
    pub fn capture(&mut self, name: &str, value: impl Into<String>) {
        self.values.insert(name.into(), value.into());
    }

    pub fn captured(&self) -> &HashMap<String, String> {
        &self.values
    }

    /// What steps of one family keep between them during this attempt, by its type.
    pub fn notes<T: Any + Default, R>(&mut self, edit: impl FnOnce(&mut T) -> R) -> R {
        let kept = self.notes.remove(&TypeId::of::<T>()).and_then(|kept| kept.downcast().ok());
        let mut notes: Box<T> = kept.unwrap_or_default();
        let result = edit(&mut notes);
        self.notes.insert(TypeId::of::<T>(), notes);
        result
    }

    pub fn emit(&self, event: Event) {
        if matches!(event, Event::Step { .. }) {
            self.running.set(Some(self.depth));
        }
        if self.station.control && control::is_noise(&event) {
            return;
        }
        match self.held.borrow_mut().as_mut() {
            Some(held) if is_of_a_miss(&event) => held.push(event),
            _ => (self.settings.emit)(event),
        }
    }

    /// Records the finding of a verdict.
    pub fn conclude(&self, finding: Finding) {
        (self.settings.emit)(Event::Found { test: self.test, finding });
    }

    /// Records which step did not pass.
    pub fn blame(&self) {
        self.emit(Event::Blamed { test: self.test, depth: self.running.get() });
    }

    pub fn measure(&self, measurement: Measurement) {
        if measurement.unit == "s" {
            let mut times = self.times.borrow_mut();
            times.retain(|earlier| earlier.name != measurement.name);
            if times.len() == KEPT_TIMES {
                times.remove(0);
            }
            times.push(measurement.clone());
        }
        self.emit(Event::Measured { test: self.test, measurement });
    }

    /// Records a measurement, then judges it as [`Measurement::judge`] does.
    pub fn judge(
        &self,
        measurement: Measurement,
        kind: FindingKind,
        remedy: &str,
    ) -> Result<(), Stop> {
        let outcome = measurement.judge(kind, remedy);
        self.measure(measurement);
        outcome
    }

    /// Records a finding. It does not change the verdict: only a [`Stop`] does, and its own finding
    /// is recorded by the runner.
    pub fn find(&self, finding: Finding) {
        self.emit(Event::Found { test: self.test, finding });
    }

    pub fn traffic(&self, channel: &str, sent: bool, data: String, meaning: Option<String>) {
        self.emit(Event::Traffic {
            test: self.test,
            traffic: Traffic { channel: channel.into(), sent, data, meaning, age: None },
        });
    }

    /// Keeps a file with the run. `name` is a plain file name, such as `diff.png`. A file that
    /// cannot be written is a warning: a full disk must not hide what the step saw.
    pub fn attach(
        &mut self,
        kind: ArtifactKind,
        label: &str,
        name: &str,
        bytes: &[u8],
    ) -> Result<(), Stop> {
        self.artifacts += 1;
        let path = PathBuf::from(format!(
            "artifacts/{}-{}/{}-{name}",
            self.test, self.attempt, self.artifacts
        ));
        match file::write(&self.settings.out.join(&path), bytes) {
            Ok(()) => self.emit(Event::Attached {
                test: self.test,
                artifact: Artifact { kind, label: label.into(), path },
            }),
            Err(error) => self.find(Finding::warning(ARTIFACT_LOST, error.to_string())),
        }
        Ok(())
    }

    /// Runs the steps under the current step's key `steps`.
    pub async fn run_nested(&mut self) -> Result<(), Stop> {
        self.run_inside(&self.nested.clone()).await
    }

    /// Runs steps as part of the current one.
    pub async fn run_inside(&mut self, steps: &[PlannedStep]) -> Result<(), Stop> {
        self.depth += 1;
        let outcome = self.run_steps(steps).await;
        self.depth = self.depth.saturating_sub(1);
        outcome
    }

    /// Runs steps that the journal shows under a heading.
    pub async fn run_under(
        &mut self,
        heading: &str,
        steps: &Arc<[PlannedStep]>,
    ) -> Result<(), Stop> {
        let place = steps.first().map(|step| step.place.to_string()).unwrap_or_default();
        self.emit(Event::Step { test: self.test, phase: self.phase, text: heading.into(), place });
        self.nested = steps.clone();
        self.run_nested().await
    }

    /// From here on, whatever loop the test was cut short in.
    pub fn begin_teardown(&mut self) {
        (self.phase, self.depth) = (Phase::Teardown, 0);
        self.held.take().into_iter().flatten().for_each(|event| self.emit(event));
    }

    /// Runs steps up to the first that does not pass.
    pub async fn run_steps(&mut self, steps: &[PlannedStep]) -> Result<(), Stop> {
        for step in steps {
            let value = |name: &str| match name.strip_prefix("rig.") {
                Some(name) => self.rig().variable(name),
                None => self.values.get(name).map(String::as_str),
            };
            let bound = step.bind(&value, self.goldens());
            self.emit(Event::Step {
                test: self.test,
                phase: self.phase,
                text: bound.as_ref().map_or(step.kind.name, |bound| &bound.text).into(),
                place: step.place.to_string(),
            });
            if self.depth > 0 || !step.late.is_empty() {
                let known =
                    step.late.iter().filter_map(|name| Some((name.clone(), value(name)?.into())));
                let (test, depth, values) = (self.test, self.depth, known.collect());
                self.emit(Event::StepBound { test, depth, values });
            }
            let bound = bound?;
            if !step.late.is_empty() {
                bound.action.0.served_by(self.rig()).map_err(|why| Stop::error(BAD_VALUE, why))?;
            }
            step.place.folder().clone_into(&mut self.folder);
            let outer = std::mem::replace(&mut self.nested, step.nested.clone());
            let reset = self.watch.step_starts(step.kind.name);
            let outcome = bound.action.0.start(self).await;
            let has_heard = outcome.is_ok() && bound.judges == Judges::Board;
            self.watch.step_ended(reset, self.stimulus, if has_heard { &step.roles } else { &[] });
            self.nested = outer;
            outcome?;
            self.running.set(self.depth.checked_sub(1));
            if self.phase == Phase::Test {
                self.judged = self.judged.max(bound.judges);
            }
            // A loop of steps that never wait must still meet its deadline and Ctrl-C.
            tokio::task::coop::consume_budget().await;
        }
        Ok(())
    }
}

fn is_of_a_miss(event: &Event) -> bool {
    use ArtifactKind::{Actual, Candidate, Diff, Golden};
    match event {
        Event::Measured { measurement, .. } => measurement.standing() != Standing::Within,
        Event::Attached { artifact, .. } => {
            matches!(artifact.kind, Golden | Actual | Candidate | Diff)
        }
        Event::Found { finding, .. } => finding.is_error(),
        _ => false,
    }
}
