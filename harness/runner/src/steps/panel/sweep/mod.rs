//! `panel.sweep`: the window of settings in which a panel works.

mod conclusion;
mod trial;

use super::pattern::{Eye, ROLES};
use super::{Subject, rig_lacks};
use crate::margins::{Cell, Choice, Mark, Progress};
use crate::{Context, Step};
use conclusion::Conclusion;
use panelcheck_bench::power::{PowerSection, Railed, Setting, Supply};
use panelcheck_bench::{Instrument, Rig};
use panelcheck_chips::panel::pattern::Pattern;
use panelcheck_chips::panel::sweep::{Axis, Parameter, Sweep};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Finding, Stop, Volts, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_vision::file::encode_png;
use panelcheck_yaml::{FilePath, ListOr};
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};
use trial::Trials;

finding_kinds! {
    RESUMED = "resumed",
        means "Some points come from an earlier sweep that was interrupted.",
        remedy "Start the sweep afresh if the panel was changed since.";
    NOT_REPEATABLE = "not-repeatable",
        means "A setting worked once, but not again.",
        remedy "Check the cable and the supply, and sweep again.";
}

/// What the chip is taken to run on, unless the sweep sets the supply: a board may have a regulator.
const USUAL_SUPPLY: Volts = Volts(3.3);
const USUAL_LOOKS: u32 = 5;
const MOST_LOOKS: u32 = 1000;

/// Tries a grid of settings, plots which of them work, and recommends the safest.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PanelSweep")]
pub(super) struct Run {
    /// One or two parameters, each with a list of values or with `from`, `to` and `step`.
    vary: BTreeMap<Parameter, ListOr<Vec<String>, Steps>>,
    /// By default `card`.
    pattern: Option<Pattern>,
    /// By default the camera, if the rig has one.
    via: Option<Eye>,
    /// Every point within so many steps of the panel's own setting must work.
    margin: Option<usize>,
    /// How many pictures are judged at an edge of the window, at the panel's own setting and at the
    /// recommended one; by default 5.
    looks: Option<u32>,
    /// Also try settings that break the chip's ratings.
    #[serde(default)]
    beyond_ratings: bool,
    /// The state file of an earlier sweep to go on from.
    resume: Option<FilePath>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "SweepSteps")]
struct Steps {
    /// The first value.
    #[schemars(with = "panelcheck_yaml::Node")]
    from: String,
    /// The last value.
    #[schemars(with = "panelcheck_yaml::Node")]
    to: String,
    /// The distance between two values.
    #[schemars(with = "panelcheck_yaml::Node")]
    step: String,
}

/// How many sweeps a test has begun.
#[derive(Default)]
struct Begun(usize);

impl Run {
    fn axes(&self) -> impl Iterator<Item = (Parameter, Result<Axis, String>)> {
        self.vary.iter().map(|(&parameter, values)| match values {
            ListOr::List(values) => (parameter, Axis::listed(parameter, values)),
            ListOr::Other(Steps { from, to, step }) => {
                (parameter, Axis::stepped(parameter, [from, to, step]))
            }
        })
    }

    fn plan(&self, rig: &Rig, subject: &Subject) -> Result<Sweep, String> {
        let axes: Vec<Axis> = self.axes().map(|(_, axis)| axis).collect::<Result<_, _>>()?;
        let Subject { chip, crystal, ref panel } = *subject;
        let voltages = axes.iter().find(|axis| axis.parameter == Parameter::Voltage);
        let stated = voltages.and(rig.power.as_ref()).and_then(|power| power.voltage);
        let sweep = Sweep::new((chip, crystal), panel, stated.unwrap_or(USUAL_SUPPLY), &axes)?;
        for volts in voltages.iter().flat_map(|axis| &axis.values).map(|&volts| Volts(volts)) {
            if self.beyond_ratings || chip.supply().rated.contains(&volts) {
                let setting = Setting { voltage: Some(volts), current_limit: None };
                PowerSection::rail(rig, None)?.1.allows(rig, setting)?;
            }
        }
        if self.margin.is_some() && sweep.own_point().is_none() {
            return Err(format!(
                "a `margin` needs a sweep that spans the panel's own setting, {}",
                sweep.describe_own()
            ));
        }
        Ok(sweep)
    }

    fn resumed(&self, cx: &Context, mut progress: Progress) -> Result<Progress, Stop> {
        let Some(path) = &self.resume else { return Ok(progress) };
        let taken = Progress::read(path).and_then(|earlier| progress.resume(earlier));
        let (file, all) = (path.display(), progress.points.len());
        let taken =
            taken.map_err(|why| Stop::error(BAD_VALUE, format!("cannot resume {file}: {why}")))?;
        let begun = progress.started.strftime("%Y-%m-%d %H:%M UTC");
        let message = format!("{taken} of the {all} points are from a sweep begun at {begun}");
        cx.find(Finding::warning(RESUMED, message));
        Ok(progress)
    }

    async fn try_each(
        &self,
        cx: &mut Context<'_>,
        trials: &mut Trials<'_>,
        sweep: &Sweep,
        progress: &mut Progress,
        save: impl Fn(&Progress) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let looks = self.looks();
        if !progress.own.is_settled() {
            progress.own = trials.attempt(cx, &sweep.own_setting, looks).await?.0;
            save(progress)?;
        }
        let mut pending = Vec::new();
        for (index, cell) in progress.points.iter_mut().enumerate().rev() {
            match sweep.point(index).map_err(rig_lacks)?.beyond.filter(|_| !self.beyond_ratings) {
                Some(message) => {
                    *cell = Cell::of(Mark::Unrated);
                    cell.message = message;
                }
                None if cell.is_settled() => {}
                None => pending.push((index, 1)),
            }
        }
        // Glass fails by degrees, so an edge gets more looks; and it may then move, to get more.
        let (mut pictured, mut revisited) = (BTreeSet::new(), BTreeSet::new());
        while let Some((index, looks)) = pending.pop().or_else(|| {
            let shmoo = progress.shmoo();
            let lacks = |index: usize| looks.saturating_sub(progress.points[index].looks());
            let mut is_due = |&index: &usize| {
                matches!(shmoo.marks[index], Mark::Works | Mark::Fails)
                    && lacks(index) > 0
                    && progress.is_at_an_edge(&shmoo, index)
                    && revisited.insert(index)
            };
            (0..sweep.count()).find(&mut is_due).map(|index| (index, lacks(index)))
        }) {
            let point = sweep.point(index).map_err(rig_lacks)?;
            let (cell, wrong) = trials.attempt(cx, &point, looks).await?;
            if let Some(wrong) = wrong.filter(|_| pictured.insert(cell.kind.clone())) {
                let label = format!("{} at {}", cell.kind, sweep.describe(index));
                cx.attach(ArtifactKind::Figure, &label, "failure.png", &encode_png(&wrong))?;
            }
            progress.points[index].add(cell);
            save(progress)?;
        }
        Ok(())
    }

    fn looks(&self) -> u32 {
        self.looks.unwrap_or(USUAL_LOOKS)
    }

    /// A board that the sweep has harmed, or that worked by chance, must not get a recommendation.
    async fn confirm(
        &self,
        cx: &mut Context<'_>,
        trials: &mut Trials<'_>,
        sweep: &Sweep,
        choice: Choice,
    ) -> Result<(), Stop> {
        let setting = choice.setting(sweep).map_err(rig_lacks)?;
        let (again, _) = trials.attempt(cx, &setting, self.looks()).await?;
        if again.outcome == Mark::Works {
            return Ok(());
        }
        let message = format!("{} worked once, but not again", choice.describe(sweep));
        Err(Stop::error(NOT_REPEATABLE, message).note(again.message))
    }
}

impl Step for Run {
    const NAME: &'static str = "panel.sweep";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        if self.vary.contains_key(&Parameter::Voltage) {
            review.needs(Supply::ROLE);
        }
        if !(1..=2).contains(&self.vary.len()) {
            review.error("vary", "a sweep varies one or two parameters");
        }
        for (parameter, axis) in self.axes() {
            axis.err().into_iter().for_each(|why| review.error(&format!("vary.{parameter}"), why));
        }
        if !(1..=MOST_LOOKS).contains(&self.looks()) {
            review.error("looks", format!("give 1 to {MOST_LOOKS} looks"));
        }
        if let Some(Err(why)) = self.resume.as_deref().map(Progress::read) {
            review.error("resume", why);
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let subject = Subject::of(rig)?;
        Eye::on(rig, self.via)?;
        // A panel that the chip cannot drive is a failure, and no reason to skip the test.
        if subject.solve().is_ok() { self.plan(rig, &subject).map(drop) } else { Ok(()) }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (rig, subject) = (cx.rig(), Subject::on(cx)?);
        subject.solve()?;
        let sweep = self.plan(rig, &subject).map_err(rig_lacks)?;
        let eye = Eye::on(rig, self.via).map_err(rig_lacks)?;
        let pattern = self.pattern.unwrap_or(Pattern::Card);
        let own = sweep.own_setting.clone();
        let supply = rig.power.as_ref().and_then(|power| power.voltage);
        let conditions = [
            ("rig", rig.name.clone()),
            ("chip", subject.chip.to_string()),
            ("crystal", subject.crystal.to_string()),
            ("panel", subject.panel.name.clone()),
            ("setting", own.solution.registers.to_string()),
            ("supply", supply.map_or("not set".into(), |volts| volts.to_string())),
            ("pattern", pattern.to_string()),
            ("judge", eye.name().into()),
        ];
        let conditions = conditions.into_iter().map(|(name, it)| (name.into(), it)).collect();
        let mut progress = self.resumed(cx, Progress::new(conditions, &sweep))?;
        let number = cx.notes(|Begun(count): &mut Begun| std::mem::replace(count, *count + 1));
        let path = cx.settings.out.join(format!("sweep-{}-{number}.json", cx.test));
        progress.save(&path)?;

        let mut trials = Trials::start(cx, &subject, own, (pattern, eye)).await?;
        let mut tried =
            self.try_each(cx, &mut trials, &sweep, &mut progress, |it| it.save(&path)).await;
        if let Some(choice) = Choice::of(&sweep, &progress).filter(|_| tried.is_ok()) {
            tried = self.confirm(cx, &mut trials, &sweep, choice).await;
            progress.choose(tried.is_ok().then_some(choice));
        }
        let saved = progress.save(&path);
        let conclusion = Conclusion { sweep: &sweep, progress: &progress };
        conclusion.record(cx, eye)?;
        tried?;
        let verdict = conclusion.judge(cx, self.margin);
        verdict.and(trials.rest(cx).await).and(saved)
    }
}
