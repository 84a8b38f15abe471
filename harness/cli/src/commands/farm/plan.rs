//! Which tests of a job go to which of the farm's rigs.

use crate::output::Refusal;
use crate::project::Project;
use panelcheck_core::event::{RigInfo, RunInfo};
use panelcheck_farm::Offer;
use panelcheck_farm::submit::{Lot, Plan, Survey};
use panelcheck_history::History;
use panelcheck_report::plain;
use panelcheck_runner::{Schedule, Selection};
use std::collections::{BTreeMap, BTreeSet};

/// How many rigs a refusal lists.
const MOST_LISTED: usize = 30;

/// A rig in the schedule, and all that it stands for there.
struct StandIn<'a> {
    rigs: Vec<&'a Offer>,
    /// An index into the survey's fits.
    fit: usize,
}

/// Rigs that have one board and fit alike are scheduled as two, however many they are. One would
/// not do, since a test that only one rig can take is planned for that rig.
fn stand_ins(survey: &Survey, each_rig: bool) -> Vec<StandIn<'_>> {
    let (mut all, mut places) = (Vec::<StandIn>::new(), BTreeMap::<_, Vec<usize>>::new());
    for (offer, fit) in &survey.rigs {
        let alike = places.entry((&offer.board, fit)).or_default();
        match alike[..] {
            [_, second] if !each_rig => all[second].rigs.push(offer),
            _ => {
                alike.push(all.len());
                all.push(StandIn { rigs: vec![offer], fit: *fit });
            }
        }
    }
    all
}

/// If the survey `is_narrowed` to rigs that were named, no other may join in later.
pub fn make<'a>(
    project: &Project,
    selection: &Selection,
    mut info: RunInfo,
    survey: &'a Survey,
    is_narrowed: bool,
) -> Result<(Plan, Vec<Lot<'a>>), Refusal> {
    // A test that runs again may be bound to any one of the rigs.
    let is_rerun = selection.misses.is_some();
    let stand_ins = stand_ins(survey, selection.each_rig || is_rerun);
    let described: Vec<RigInfo> = stand_ins.iter().map(|it| it.rigs[0].describe()).collect();
    let mut schedule = Schedule::among(&project.suites, &described, selection, |suite, _, rig| {
        survey.fits[stand_ins[rig].fit][suite].clone()
    })?;
    if schedule.planned.is_empty() {
        return Err(Refusal::bad_input("no test ran"));
    }

    let history = History::open_existing(&project.root.join("reports")).ok().flatten();
    let seconds = history.and_then(|history| history.durations().ok()).unwrap_or_default();
    // What has never run may be the longest of all.
    let expected =
        |suite: usize| seconds.get(&project.suites[suite].name).copied().unwrap_or(f64::INFINITY);
    schedule.jobs.sort_by(|one, other| expected(other.suite).total_cmp(&expected(one.suite)));
    let mut lots = BTreeMap::new();
    for job in &schedule.jobs {
        let lot = lots.entry(&job.rigs).or_insert_with(|| Lot {
            rigs: job.rigs.iter().flat_map(|&rig| stand_ins[rig].rigs.clone()).collect(),
            is_exclusive: is_narrowed || selection.each_rig || (is_rerun && job.rigs.len() == 1),
            suites: Vec::new(),
        });
        lot.suites.push((job.suite, job.tests.iter().map(|(id, _)| *id).collect()));
    }
    let lots: Vec<Lot> = lots.into_values().collect();
    if !lots.iter().flat_map(|lot| &lot.rigs).any(|rig| rig.state.will_serve()) {
        return Err(unserved(&schedule, survey));
    }

    let used: BTreeSet<&String> =
        lots.iter().flat_map(|lot| &lot.rigs).map(|it| &it.name).collect();
    let offers = survey.rigs.iter().map(|(offer, _)| offer);
    let (used, idle): (Vec<_>, Vec<_>) = offers.partition(|offer| used.contains(&offer.name));
    (info.rigs, info.filtered) =
        (used.into_iter().map(Offer::describe).collect(), schedule.filtered);
    let idle = idle.into_iter().map(|offer| offer.name.clone()).collect();
    Ok((Plan::new(info, schedule.planned, schedule.skipped, idle), lots))
}

/// Why no rig can serve a job, and what is on offer.
fn unserved(schedule: &Schedule, survey: &Survey) -> Refusal {
    let reasons: BTreeSet<&str> = schedule.skipped.iter().map(|(_, why)| why.as_str()).collect();
    let offers = survey.rigs.iter().take(MOST_LISTED).map(|(offer, _)| {
        let Offer { name, board, instruments, labels, state, detail, .. } = offer;
        let parts = [
            board.clone(),
            instruments.join(" "),
            labels.join(" "),
            state.to_string(),
            detail.clone(),
        ];
        format!(
            "on offer: {name} ({})",
            Vec::from_iter(parts.into_iter().filter(|it| !it.is_empty())).join("; ")
        )
    });
    let first = "no rig of the farm can serve this job".to_owned();
    let lines: Vec<String> =
        [first].into_iter().chain(reasons.into_iter().map(Into::into)).chain(offers).collect();
    Refusal::bad_input(plain::lines(&lines.join("\n")))
}
