//! Which tests of a suite a rig can serve.

use crate::{PlannedStep, Script, Suite, Test};
use panelcheck_bench::{ROLES, Rig};
use panelcheck_yaml::Diagnostics;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What a rig says of some tests of a suite. A farm's agents send it, so its JSON is a stored form.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Fit {
    All,
    /// The suite is not for this rig, and why.
    NotMeant(String),
    /// It is, but for the tests of these names, each with the reason.
    AllBut(BTreeMap<String, String>),
}

impl Fit {
    pub fn of(suite: &Suite, tests: &[&Test], rig: &Rig) -> Self {
        Self::of_each(suite, tests, std::slice::from_ref(rig)).swap_remove(0)
    }

    /// For each rig. A test is written out once for all of them.
    pub fn of_each(suite: &Suite, tests: &[&Test], rigs: &[Rig]) -> Vec<Self> {
        let mut fits: Vec<_> =
            rigs.iter().map(|rig| unmet(suite, rig).map_or(Ok(BTreeMap::new()), Err)).collect();
        let is_meant = fits.iter().any(Result::is_ok);
        for test in tests.iter().filter(|test| is_meant && test.skip.is_none()) {
            let script = test.script();
            for (rig, fit) in rigs.iter().zip(&mut fits) {
                if let Ok(unserved) = fit
                    && let Some((step, why)) = unserved_steps(&script, rig).first()
                {
                    let (rig, name, place) = (&rig.name, step.kind.name, &step.place);
                    let why = format!("{rig} cannot serve `{name}` ({place}): {why}");
                    unserved.insert(test.name.clone(), why);
                }
            }
        }
        let fit = |fit: Result<BTreeMap<_, _>, String>| match fit {
            Ok(unserved) if unserved.is_empty() => Self::All,
            Ok(unserved) => Self::AllBut(unserved),
            Err(unmet) => Self::NotMeant(format!("no rig offers {unmet}")),
        };
        fits.into_iter().map(fit).collect()
    }

    fn but(tests: &[&Test], unserved: impl Fn(&Test) -> Option<String>) -> Self {
        let unserved: BTreeMap<_, _> =
            tests.iter().filter_map(|test| Some((test.name.clone(), unserved(test)?))).collect();
        if unserved.is_empty() { Self::All } else { Self::AllBut(unserved) }
    }

    /// Takes away the tests for which `unserved` has a reason.
    #[must_use]
    pub fn less(self, tests: &[&Test], unserved: impl Fn(&Test) -> Option<String>) -> Self {
        match self {
            Self::NotMeant(_) => self,
            _ => Self::but(tests, |test| unserved(test).or(self.refusal(test).map(String::from))),
        }
    }

    /// Why the rig cannot run this test.
    pub fn refusal(&self, test: &Test) -> Option<&str> {
        match self {
            Self::All => None,
            Self::NotMeant(why) => Some(why),
            Self::AllBut(unserved) => unserved.get(&test.name).map(String::as_str),
        }
    }
}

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
    let spoken = rig.uart.as_ref().map(|uart| uart.protocol.kind().map_or("text", |it| it.name));
    if !requires.protocol.is_empty() && !requires.protocol.iter().any(|it| Some(&**it) == spoken) {
        return Some(format!("the protocol {}", requires.protocol.join(" or ")));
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

/// The steps of a test that may run on this rig: not those under a condition that it fails.
pub(crate) fn steps_on<'a>(test: &'a Script, rig: &Rig) -> Vec<&'a PlannedStep> {
    fn walk<'a>(steps: &'a [PlannedStep], rig: &Rig, all: &mut Vec<&'a PlannedStep>) {
        for step in steps {
            all.push(step);
            if !step.nested.is_empty() && may_enter(step, rig) {
                walk(&step.nested, rig, all);
            }
        }
    }
    let mut all = Vec::new();
    for steps in [&*test.setup_once, &test.setup, &test.steps, &test.teardown] {
        walk(steps, rig, &mut all);
    }
    all
}

/// A step that needs a captured value cannot be bound yet, and so may.
fn may_enter(step: &PlannedStep, rig: &Rig) -> bool {
    let bound = step.bind(&|name| rig.variable(name.strip_prefix("rig.")?), "".as_ref());
    bound.map_or(true, |bound| bound.action.0.enters(rig))
}

fn unserved_steps<'a>(test: &'a Script, rig: &Rig) -> Vec<(&'a PlannedStep, String)> {
    steps_on(test, rig).into_iter().filter_map(|step| Some((step, unserved(step, rig)?))).collect()
}

/// For `check`. A suite for a board that none of the rigs has draws a warning. If some have the
/// board but none can serve a test, the steps that the nearest cannot serve are errors.
pub fn review_fit(suite: &Suite, rigs: &[Rig], diagnostics: &mut Diagnostics) {
    let candidates: Vec<&Rig> = rigs.iter().filter(|rig| unmet(suite, rig).is_none()).collect();
    for script in suite.tests.iter().filter(|test| test.skip.is_none()).map(Test::script) {
        let unserved = candidates.iter().map(|rig| (rig, unserved_steps(&script, rig)));
        let Some((rig, steps)) = unserved.min_by_key(|(_, steps)| steps.len()) else { break };
        for (step, why) in steps {
            let text = format!("the rig `{}` cannot serve `{}`: {why}", rig.name, step.kind.name);
            diagnostics.error(&step.place, format!("{text}\nthe rig is in {}", rig.file.display()));
        }
    }
    if candidates.is_empty()
        && let Some(unmet) = rigs.iter().find_map(|rig| unmet(suite, rig))
    {
        diagnostics
            .warning(&suite.place, format!("no rig offers {unmet}, so this suite will be skipped"));
    }
}

#[cfg(test)]
mod tests {
    use super::Fit;

    /// An agent of the first release answers with `null` or a reason for each suite.
    #[test]
    fn a_released_agents_answer_is_understood() {
        let fits: Vec<Fit> = serde_json::from_str(r#"[null, "no rig offers it"]"#).unwrap();
        assert_eq!(fits, [Fit::All, Fit::NotMeant("no rig offers it".into())]);
        assert_eq!(serde_json::to_string(&fits).unwrap(), r#"[null,"no rig offers it"]"#);
    }
}
