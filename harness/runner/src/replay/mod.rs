//! Judging what an earlier run recorded against today's suite and goldens, with no board.
//!
//! Each step of the suite is paired with its record. Changed limits are laid on the measurements,
//! and pictures are judged again. Any other change would need the board, and so is an error.

mod limits;

use crate::attempt::SETUP_ONCE;
use crate::findings::{NO_GOLDEN, TEMPLATE_COUNT, TEMPLATE_MISSING};
use crate::steps::flow::Until;
use crate::worker::Station;
use crate::{Context, Kept, PlannedStep, Script, Settings, Step};
use limits::Changes;
use panelcheck_bench::Rig;
use panelcheck_core::event::{Event, Phase, TestId};
use panelcheck_core::{Measurement, Standing, Stop, finding_kinds};
use panelcheck_suite::Bound;
use std::collections::BTreeMap;
use std::sync::Arc;

finding_kinds! {
    NOT_RECORDED = "not-recorded",
        means "The earlier run did not keep the evidence that this step now needs.",
        remedy "Run the test on a board again.";
    OVER_BUDGET = "over-budget",
        means "A recorded measurement is outside today's limit.",
        remedy "Mend the board, or the limit.";
}

/// What a run recorded of one step.
pub struct RecordedStep {
    pub phase: Phase,
    pub text: String,
    pub depth: u32,
    pub values: BTreeMap<String, String>,
    pub measurements: Vec<Measurement>,
    /// Each with the name of its file.
    pub artifacts: Vec<(String, Kept)>,
    /// Why it did not pass.
    pub stop: Option<Stop>,
}

/// One test's record, and what has changed since.
pub struct Replay<'a> {
    pub id: TestId,
    pub rig: Arc<Rig>,
    /// Those before the teardown.
    pub steps: &'a [RecordedStep],
    /// The file names of the goldens that are not as they were.
    pub changed_goldens: &'a [String],
}

struct Pair<'a> {
    planned: &'a PlannedStep,
    bound: Bound<crate::step::Action>,
    recorded: &'a RecordedStep,
    changes: Changes,
    /// The recorded ones, with today's limits.
    measurements: Vec<Measurement>,
    /// Why today's limits could not be laid on them.
    doubt: Option<String>,
}

fn needs_board(why: impl std::fmt::Display) -> Stop {
    Stop::error(NOT_RECORDED, why.to_string()).note("run the test on a board again")
}

impl<'a> Replay<'a> {
    /// Emits the steps of one attempt at `test`, and gives their outcome.
    pub fn judge(&self, test: &'a Script, settings: &Settings) -> Result<(), Stop> {
        let station = Station::new(self.rig.clone(), settings);
        let cx = &mut Context::new(&station, self.id, 1, Vec::new());
        let mut left = self.steps;
        let mut pairs = Vec::new();
        let mut pair_all = || {
            if let Some(heading) = left.iter().take(2).position(|step| step.text == SETUP_ONCE) {
                left = &left[heading + 1..];
                pair(cx, &test.setup_once, &mut left, &mut pairs)?;
            }
            // The runner powers a board itself when the test does not.
            let first = test.setup.first().or(test.steps.first());
            if let [implied, rest @ ..] = left
                && implied.text.starts_with("power")
                && first.is_some_and(|step| !is_record_of(implied, step))
            {
                implied.stop.clone().map_or(Ok(()), Err)?;
                left = rest;
            }
            pair(cx, &test.setup, &mut left, &mut pairs)?;
            pair(cx, &test.steps, &mut left, &mut pairs)
        };
        let paired = pair_all();
        pairs.iter().try_for_each(|pair| self.judge_step(cx, pair))?;
        paired?;
        left.first().map_or(Ok(()), |step| Err(needs_board(format!("`{}` is gone", step.text))))
    }

    fn judge_step(&self, cx: &mut Context, pair: &Pair) -> Result<(), Stop> {
        let Pair { planned, bound, recorded, changes, .. } = pair;
        let (test, text, place) = (self.id, bound.text.clone(), planned.place.to_string());
        cx.emit(Event::Step { test, phase: recorded.phase, text, place });
        planned.place.folder().clone_into(&mut cx.folder);

        let new_golden = self.changed_goldens.iter().any(|name| changes.mentions(name));
        let judged_again = new_golden || changes.other;
        if judged_again {
            let kept: Vec<Kept> = recorded.artifacts.iter().map(|(_, it)| it.clone()).collect();
            let same_kind = changes.only_judging || !changes.other;
            let outcome = same_kind.then(|| bound.action.0.rejudge(cx, &kept)).flatten();
            outcome.ok_or_else(|| match new_golden {
                true => needs_board("the run kept no picture to hold against the new golden"),
                false => needs_board(format!("the step has changed; it was `{}`", recorded.text)),
            })??;
        } else {
            for (name, Kept { kind, label, bytes }) in &recorded.artifacts {
                cx.attach(*kind, label, name, bytes)?;
            }
        }

        let stale = |it: &Measurement| judged_again && it.unit == "px";
        let both =
            pair.measurements.iter().zip(&recorded.measurements).filter(|(it, _)| !stale(it));
        let moved = |new: &Measurement, old: &Measurement| (new.min, new.max) != (old.min, old.max);
        both.clone().for_each(|(new, _)| cx.measure(new.clone()));
        for (new, _) in both.clone().filter(|(new, old)| moved(new, old)) {
            new.judge(OVER_BUDGET, "measure it again, more finely")?;
        }
        pair.doubt.as_ref().map_or(Ok(()), |why| Err(needs_board(why)))?;

        let Some(stop) = &recorded.stop else { return Ok(()) };
        let beyond: Vec<_> = both.filter(|(_, old)| old.standing() != Standing::Within).collect();
        let about_pictures = [NO_GOLDEN, TEMPLATE_MISSING, TEMPLATE_COUNT]
            .into_iter()
            .any(|kind| stop.finding.is(kind))
            || recorded
                .measurements
                .iter()
                .any(|it| stale(it) && it.standing() != Standing::Within);
        let mended = (judged_again && about_pictures) || !beyond.is_empty();
        if !mended || beyond.iter().any(|(new, old)| !moved(new, old)) {
            return Err(stop.clone());
        }
        match changes.all_measured(&pair.measurements) {
            true => Ok(()),
            false => Err(needs_board(
                "this is right now, but the step stopped before it had measured all that it limits",
            )),
        }
    }
}

fn is_record_of(recorded: &RecordedStep, step: &PlannedStep) -> bool {
    recorded.text.split(':').next() == Some(step.kind.name)
}

/// Pairs steps with the front of `left`, up to the first that has no record.
fn pair<'a>(
    cx: &Context,
    steps: &'a [PlannedStep],
    left: &mut &'a [RecordedStep],
    pairs: &mut Vec<Pair<'a>>,
) -> Result<(), Stop> {
    for planned in steps {
        let (name, place) = (planned.kind.name, &planned.place);
        let recorded = left.split_off_first().filter(|it| is_record_of(it, planned));
        let recorded = recorded
            .ok_or_else(|| needs_board(format!("the run did not do `{name}` ({place})")))?;
        let bound =
            planned.bind(&|name| recorded.values.get(name).map(String::as_str), cx.goldens())?;
        let changes = Changes::between(&recorded.text, &cx.rig().secrets.hide(&bound.text));
        let (own, measurements) = (pairs.len(), recorded.measurements.clone());
        pairs.push(Pair { planned, bound, recorded, changes, measurements, doubt: None });

        if name == Until::NAME {
            // Only the last round is whole, and only it counts.
            let inside = left.iter().take_while(|next| next.depth > recorded.depth).enumerate();
            let own = inside.filter(|(_, next)| next.depth == recorded.depth + 1);
            let own: Vec<usize> = own.map(|(index, _)| index).collect();
            let last_round = own.get(own.len().saturating_sub(planned.nested.len()));
            *left = &left[last_round.copied().unwrap_or(0)..];
        }
        let mut inside = Ok(());
        while inside.is_ok()
            && !planned.nested.is_empty()
            && left.first().is_some_and(|next| next.depth > recorded.depth)
        {
            inside = pair(cx, &planned.nested, left, pairs);
        }
        // What a loop measures at its end is recorded with the last step inside it.
        let changes = pairs[own].changes.clone();
        let mut measured: Vec<_> =
            pairs[own..].iter_mut().flat_map(|it| &mut it.measurements).collect();
        let doubt = changes.lay_on(&mut measured).err();
        // A loop that was cut short, and would now go on, has no record of its other rounds.
        let cut = pairs[own..].iter().any(|it| it.recorded.stop.is_some()) && pairs.len() > own + 1;
        if let Some(last) = pairs.last_mut() {
            last.doubt = last.doubt.take().or(doubt);
        }
        inside?;
        if cut {
            return Err(needs_board(format!("the run stopped inside `{name}` ({place})")));
        }
    }
    Ok(())
}
