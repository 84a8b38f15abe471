//! Whether a rig can serve a suite.

use crate::{PlannedStep, Suite, Test};
use panelcheck_bench::{ROLES, Rig};
use panelcheck_yaml::Diagnostics;

/// What of the suite's `requires` the rig lacks.
fn unmet(suite: &Suite, rig: &Rig) -> Option<String> {
    let requires = &suite.requires;
    if !requires.board.is_empty()
        && !rig.board.name.as_ref().is_some_and(|name| requires.board.contains(name))
    {
        return Some(format!("the board {}", requires.board.join(" or ")));
    }
    let is_own =
        |chip: &String| rig.board.chip_name().is_some_and(|own| *own == chip.to_lowercase());
    if !requires.chip.is_empty() && !requires.chip.iter().any(is_own) {
        return Some(format!("the chip {}", requires.chip.join(" or ")));
    }
    if !requires.panel.is_empty()
        && !rig.board.panel.as_ref().is_some_and(|panel| requires.panel.contains(panel))
    {
        return Some(format!("the panel {}", requires.panel.join(" or ")));
    }
    requires
        .labels
        .iter()
        .find(|label| !rig.labels.contains(label))
        .map(|label| format!("the label `{label}`"))
}

/// Why the rig cannot serve the step.
pub(crate) fn unserved(step: &PlannedStep, rig: &Rig) -> Option<String> {
    if let Some(role) =
        ROLES.iter().find(|role| step.roles.contains(&role.name) && !(role.offered)(rig))
    {
        return Some(format!("it needs {} in the rig", role.needs));
    }
    let mut from_rig = step.late.iter().filter_map(|name| name.strip_prefix("rig."));
    if let Some(name) = from_rig.find(|name| rig.variable(name).is_none()) {
        return Some(format!("it needs `{name}` under `vars` in the rig"));
    }
    // With stand-ins for its values, a step is asked only when it runs.
    step.action.as_ref().filter(|_| step.late.is_empty())?.0.served_by(rig).err()
}

fn unserved_steps<'a>(
    tests: impl IntoIterator<Item = &'a Test>,
    rig: &Rig,
) -> Vec<(&'a PlannedStep, String)> {
    let steps = tests.into_iter().filter(|test| test.skip.is_none()).flat_map(Test::all_steps);
    steps.filter_map(|step| Some((step, unserved(step, rig)?))).collect()
}

/// The rigs, by their index, that can run these tests of the suite; or why there is none.
pub fn rigs_for(suite: &Suite, tests: &[&Test], rigs: &[Rig]) -> Result<Vec<usize>, String> {
    let (mut fitting, mut lacks, mut near_miss) = (Vec::new(), None, None);
    for (index, rig) in rigs.iter().enumerate() {
        if let Some(unmet) = unmet(suite, rig) {
            lacks.get_or_insert(format!("no rig offers {unmet}"));
        } else if let Some((step, why)) = unserved_steps(tests.iter().copied(), rig).first() {
            near_miss.get_or_insert(format!(
                "{} cannot serve `{}` ({}): {why}",
                rig.name, step.kind.name, step.place
            ));
        } else {
            fitting.push(index);
        }
    }
    if fitting.is_empty() {
        Err(near_miss.or(lacks).unwrap_or("there is no rig".into()))
    } else {
        Ok(fitting)
    }
}

/// For `check`. A suite for a board that none of the rigs has draws a warning. If some have the
/// board but none can serve the steps, those that the nearest cannot serve are errors.
pub fn review_fit(suite: &Suite, rigs: &[Rig], diagnostics: &mut Diagnostics) {
    let candidates = rigs.iter().filter(|rig| unmet(suite, rig).is_none());
    let nearest = candidates
        .map(|rig| (rig, unserved_steps(&suite.tests, rig)))
        .min_by_key(|(_, steps)| steps.len());
    if let Some((rig, steps)) = nearest {
        for (step, why) in steps {
            let text = format!("the rig `{}` cannot serve `{}`: {why}", rig.name, step.kind.name);
            diagnostics.error(&step.place, format!("{text}\nthe rig is in {}", rig.file.display()));
        }
    } else if let Some(unmet) = rigs.iter().find_map(|rig| unmet(suite, rig)) {
        diagnostics
            .warning(&suite.place, format!("no rig offers {unmet}, so this suite will be skipped"));
    }
}
