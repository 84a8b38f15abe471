//! Making the events of one run from a job's outcomes, so that each test finishes exactly once.

use super::{Link, subjects};
use crate::FarmError;
use crate::forms::{self, Claim, Outcome, Takers};
use crate::server::RESULTS;
use panelcheck_core::event::{Event, Record, RigInfo, TestId};
use panelcheck_core::{Finding, Verdict, finding_kinds};
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::rc::Rc;

finding_kinds! {
    ATTEMPT_UNKNOWN = "attempt-unknown",
        means "A farm lost touch with a rig that may have been running this test, so another ran it. Nobody knows how the first attempt ended, and a pass counts as flaky.",
        remedy "Run the test again. If the lost rig's agent comes back, `panelcheck farm attach JOB` takes in what it saw.";
}

/// A part of the run's journal.
pub enum Entry {
    Event(Record),
    /// The evidence of an outcome, of which some may have to be fetched.
    Evidence(Box<Outcome>),
}

pub struct Results {
    job: String,
    /// The number of the last message that was read.
    read: u64,
    /// Up to this message, the outcomes beside the standing ones were known from the start.
    foreseen: u64,
    open: BTreeMap<TestId, Waiting>,
    beside: HashMap<TestId, Vec<Outcome>>,
    /// The rigs of the run.
    pub rigs: BTreeMap<String, RigInfo>,
    /// What is to be written next.
    pub entries: VecDeque<Entry>,
    /// Whether something has arrived that belongs before what has been written.
    pub is_stale: bool,
}

/// A test that has no last word yet.
struct Waiting {
    takers: Rc<Takers>,
    /// What the rigs that have tried it found.
    so_far: Option<(Verdict, String)>,
    /// Whether there was an attempt that did not pass, or whose end is unknown.
    is_tainted: bool,
}

impl Results {
    /// Looks through the outcomes that are there, which come after message `after`, for those that
    /// came late and for rigs that joined late.
    pub async fn foresee(
        link: &impl Link,
        job: &str,
        after: u64,
        tests: impl Iterator<Item = (TestId, Rc<Takers>)>,
        rigs: &[RigInfo],
    ) -> Result<Self, FarmError> {
        let waiting = |takers| Waiting { takers, so_far: None, is_tainted: false };
        let mut results = Self {
            job: job.into(),
            read: after,
            foreseen: after,
            open: tests.map(|(test, takers)| (test, waiting(takers))).collect(),
            beside: HashMap::new(),
            rigs: rigs.iter().map(|rig| (rig.name.clone(), rig.clone())).collect(),
            entries: VecDeque::new(),
            is_stale: false,
        };
        let subject = subjects::outcomes(job);
        while let Some(message) =
            link.message(RESULTS, &subject, Some(results.foreseen + 1)).await?
        {
            let outcome: Outcome = forms::decode(&message.payload)?;
            results.foreseen = message.sequence;
            results.meet_rig(&outcome);
            if subjects::is_beside(&message.subject) {
                results.beside.entry(outcome.test).or_default().push(outcome);
            }
        }
        Ok(results)
    }

    /// The number of the last message that was read.
    pub fn read(&self) -> u64 {
        self.read
    }

    pub fn is_complete(&self) -> bool {
        self.open.is_empty()
    }

    /// The rigs for which tests wait. Many tests share one.
    pub fn awaited(&self) -> impl Iterator<Item = &Rc<Takers>> {
        self.open.values().map(|waiting| &waiting.takers)
    }

    /// Whether the rig is new to the run.
    fn meet_rig(&mut self, outcome: &Outcome) -> bool {
        let new = outcome.rig.as_ref().filter(|rig| !self.rigs.contains_key(&rig.name));
        self.rigs.extend(new.map(|rig| (rig.name.clone(), rig.clone())));
        new.is_some()
    }

    /// Takes in the next outcome, and gives whether there was one.
    pub async fn read_one(&mut self, link: &impl Link) -> Result<bool, FarmError> {
        let subject = subjects::outcomes(&self.job);
        let Some(message) = link.message(RESULTS, &subject, Some(self.read + 1)).await? else {
            return Ok(false);
        };
        let outcome: Outcome = forms::decode(&message.payload)?;
        self.read = message.sequence;
        self.is_stale |= self.meet_rig(&outcome);
        match subjects::is_beside(&message.subject) {
            true if message.sequence <= self.foreseen => {}
            _ if !self.open.contains_key(&outcome.test) => self.is_stale = true,
            true => self.beside.entry(outcome.test).or_default().push(outcome),
            false => self.take_standing(outcome),
        }
        Ok(true)
    }

    fn take_standing(&mut self, mut outcome: Outcome) {
        let Outcome { test, hop, verdict, flaky, .. } = outcome;
        let times = || outcome.evidence.records.iter().map(|record| record.at);
        let (start, end) = (times().next().unwrap_or(0.0), times().next_back().unwrap_or(0.0));
        let beside = self.beside.entry(test).or_default();
        let mut unknown = std::mem::take(&mut outcome.replaces);
        unknown.retain(|claim| beside.iter().all(|it| (it.hop, it.claim) != (hop, claim.number)));
        // The attempt that decides a test comes last, so failures wait.
        let earlier = beside.extract_if(.., |it| it.verdict != Verdict::Fail).collect();
        let is_tainted = self.enter_beside(earlier) || !unknown.is_empty();
        let mut event = |at, event| self.entries.push_back(Entry::Event(Record { at, event }));
        for Claim { rig, .. } in &unknown {
            let message =
                format!("the farm lost touch with {rig}, and has no word of this attempt");
            let finding = Finding::error(ATTEMPT_UNKNOWN, &message);
            event(start, Event::AttemptStarted { test, rig: rig.clone() });
            event(start, Event::Found { test, finding });
            event(start, Event::AttemptFinished { test, verdict: Verdict::Error, message });
        }
        let (next, mut message) = (outcome.next.take(), outcome.message.clone());
        self.entries.push_back(Entry::Evidence(outcome.into()));
        if verdict == Verdict::Pass && !unknown.is_empty() {
            let rigs = Vec::from_iter(unknown.iter().map(|claim| &*claim.rig)).join(" and ");
            let what = format!("this pass replaces an attempt on {rigs} whose end is unknown");
            let event = Event::Found { test, finding: Finding::warning(ATTEMPT_UNKNOWN, &what) };
            self.entries.push_back(Entry::Event(Record { at: end, event }));
            message = if message.is_empty() { what } else { format!("{message}\n{what}") };
        }
        if let Some(waiting) = self.open.get_mut(&test) {
            waiting.is_tainted |= is_tainted || flaky;
            waiting.so_far = Some((verdict, message));
            match next {
                Some((queue, _)) => waiting.takers = queue.takers.into(),
                None => self.finish(test, end, ""),
            }
        }
    }

    /// Gives whether any of them is other than a clean pass.
    fn enter_beside(&mut self, outcomes: Vec<Outcome>) -> bool {
        let is_tainted = outcomes.iter().any(|it| it.verdict != Verdict::Pass || it.flaky);
        for outcome in outcomes {
            // The rig may have done other work since, which has been entered already.
            let (last, rig) = (outcome.evidence.records.last(), outcome.rig.clone());
            let at = last.map_or(0.0, |last| last.at);
            self.entries.push_back(Entry::Evidence(outcome.into()));
            let taken = rig.map(|rig| Record { at, event: Event::RigTaken { rig: rig.name } });
            self.entries.extend(taken.map(Entry::Event));
        }
        is_tainted
    }

    /// Gives a test its last word. `otherwise` is the message of one that no rig has tried.
    fn finish(&mut self, test: TestId, at: f64, otherwise: &str) {
        let Some(Waiting { so_far, is_tainted, .. }) = self.open.remove(&test) else { return };
        let mut beside = self.beside.remove(&test).unwrap_or_default();
        beside.sort_by_key(|outcome| outcome.verdict);
        let (verdict, message) = match (so_far, beside.last()) {
            (Some((Verdict::Fail, message)), _) => (Verdict::Fail, message),
            (standing, Some(worst)) if worst.verdict == Verdict::Fail => {
                let rig = worst.rig.as_ref().map_or("another rig", |rig| &rig.name);
                let note = standing.map(|(verdict, _)| {
                    format!(
                        "\nthis failure on {rig} arrived late, after another attempt's {verdict}"
                    )
                });
                (Verdict::Fail, worst.message.clone() + &note.unwrap_or_default())
            }
            (Some(standing), _) => standing,
            (None, Some(cut)) if !cut.message.is_empty() => (Verdict::Error, cut.message.clone()),
            (None, _) => (Verdict::Error, otherwise.into()),
        };
        let flaky = (self.enter_beside(beside) || is_tainted) && verdict == Verdict::Pass;
        let event = Event::TestFinished { test, verdict, flaky, message };
        self.entries.push_back(Entry::Event(Record { at, event }));
    }

    /// Ends the tests for whose rigs `why` has a reason that none will take them.
    pub fn give_up(&mut self, at: f64, mut why: impl FnMut(&Rc<Takers>) -> Option<String>) {
        let reasons = self.open.iter().filter_map(|(test, it)| Some((*test, why(&it.takers)?)));
        for (test, why) in reasons.collect::<Vec<_>>() {
            self.finish(test, at, &why);
        }
    }

    /// Ends the tests of a cancelled job that a rig has something to say of. The others stay open.
    pub fn cut_short(&mut self, at: f64) {
        let is_known = |(test, waiting): &(&TestId, &Waiting)| {
            waiting.so_far.is_some() || self.beside.get(test).is_some_and(|all| !all.is_empty())
        };
        let known: Vec<TestId> = self.open.iter().filter(is_known).map(|(test, _)| *test).collect();
        for test in known {
            self.finish(test, at, "not run: the job was cancelled");
        }
    }
}
