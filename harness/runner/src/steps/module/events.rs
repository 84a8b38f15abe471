//! `module.expect`: a frame that the module sends unasked, or that it must not.

use super::fields::{self, Pairs};
use super::{ROLES, bad_value, module, protocol, report_traffic};
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::module::{Heard, ModuleSection};
use panelcheck_chips::module::{Kind, PROTOCOLS, ProtocolKind};
use panelcheck_core::{Seconds, Stop, finding_kinds, suggest};
use panelcheck_suite::Review;
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeSet;

finding_kinds! {
    EVENT_UNEXPECTED = "event-unexpected",
        means "The module sent an event that it must not.",
        remedy "Check the touch areas and the firmware.";
    EVENT_ABSENT = "event-absent",
        means "The module did not send the expected event.",
        remedy "Check the stimulus; if the event came before it, use `since`.";
    EVENT_LATE = "event-late",
        means "The module's event came after its budget.",
        remedy "Find what delays the firmware, or raise `within`.";
}

/// Stands for every event.
const ANY: &str = "any";
const KEYS: [&str; 5] = ["event", "never", "capture", "within", "since"];

/// Waits for an event from a serial module. A name alone is short for `{ event }`.
#[derive(Deserialize, JsonSchema)]
#[serde(from = "Either<String, Keys>")]
pub(super) struct ModuleExpect(Keys);

#[derive(Default, Deserialize, JsonSchema)]
#[schemars(rename = "EventKeys")]
struct Keys {
    /// Such as `boot`, `press` or `any`. The fields that it must have stand beside it: `index: 0`.
    event: String,
    /// It must not come within the budget.
    #[serde(default)]
    never: bool,
    /// Variables for later steps, and the fields of the event that they take.
    #[serde(default)]
    capture: Pairs,
    /// The budget, from the last stimulus; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark instead.
    since: Option<String>,
    #[serde(flatten)]
    fields: Pairs,
}

impl From<Either<String, Keys>> for ModuleExpect {
    fn from(written: Either<String, Keys>) -> Self {
        Self(match written {
            Either::Word(event) => Keys { event, ..Keys::default() },
            Either::Full(keys) => keys,
        })
    }
}

impl Keys {
    /// The fields that the event has in any of these protocols, or `None` if none has the event.
    fn known_fields(&self, protocols: &[&ProtocolKind]) -> Option<Vec<&'static str>> {
        let events = protocols.iter().flat_map(|kind| kind.events);
        let meant: Vec<_> = events.filter(|it| self.event == it.0 || self.event == ANY).collect();
        (!meant.is_empty()).then(|| meant.iter().flat_map(|event| event.1).copied().collect())
    }

    /// The fields that are due, with an address as its number.
    fn due(&self, rig: &Rig) -> Result<Pairs, String> {
        let mut due = self.fields.clone();
        if let Some(address) = due.get_mut("address") {
            *address = ModuleSection::address(rig, address)?.to_string();
        }
        Ok(due)
    }
}

impl Step for ModuleExpect {
    const NAME: &'static str = "module.expect";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        let keys = &self.0;
        review.uses_mark("since", keys.since.as_deref());
        // A dead module sends no event either, so `never` alone is no evidence.
        if !keys.never {
            review.checks();
        } else if keys.within.is_none() || !keys.capture.is_empty() {
            review.error(
                "never",
                "`never` needs `within`, to say for how long, and captures nothing",
            );
        }
        let known = keys.known_fields(PROTOCOLS);
        fields::review_captures(review, &keys.capture, known.as_deref());
        let Some(known) = known else {
            let events = PROTOCOLS.iter().flat_map(|kind| kind.events);
            let names: BTreeSet<_> = events.map(|event| event.0).chain([ANY]).collect();
            let hint = suggest::hint(&keys.event, names);
            return review.error("event", format!("unknown event `{}`\n{hint}", keys.event));
        };
        for key in keys.fields.keys().filter(|key| !known.contains(&key.as_str())) {
            let hint = suggest::hint(key, KEYS.into_iter().chain(known.iter().copied()));
            review.error(key, format!("unknown key `{key}`\n{hint}"));
        }
        for &(key, names) in PROTOCOLS.iter().flat_map(|kind| kind.choices) {
            if let Some(value) =
                keys.fields.get(key).filter(|value| !names.contains(&value.as_str()))
            {
                let hint = suggest::hint(value, names.iter().copied());
                review.error(key, format!("`{key}` cannot be `{value}`\n{hint}"));
            }
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let keys = &self.0;
        let known = keys.known_fields(&[protocol(rig)?.kind()]);
        let known = known.ok_or_else(|| format!("its protocol has no event `{}`", keys.event))?;
        match keys
            .fields
            .keys()
            .chain(keys.capture.values())
            .find(|it| !known.contains(&it.as_str()))
        {
            Some(field) => Err(format!("in its protocol, `{}` has no `{field}`", keys.event)),
            None => keys.due(rig).map(drop),
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (keys, module) = (&self.0, module(cx)?);
        let due = keys.due(cx.rig()).map_err(bad_value)?;
        let budget = cx.budget(keys.within, keys.since.as_deref())?;
        let deadline = match keys.within {
            Some(within) if keys.never => budget.from.latest + within.duration(),
            _ => budget.deadline,
        };
        let counts = |heard: &Heard| !keys.never || heard.at.earliest <= deadline;
        let wanted = |heard: &Heard| {
            let event =
                module.protocol().event(&heard.body).filter(|_| heard.kind == Kind::Frame)?;
            let named = keys.event == ANY || keys.event == event.name;
            (named && counts(heard) && fields::difference(&event.fields, &due).is_none())
                .then_some(event)
        };
        let found = module.take(budget.from.earliest, deadline, wanted).await;
        let others =
            if matches!(found, Ok(None)) && !keys.never { module.leftovers() } else { vec![] };
        report_traffic(cx, &module);

        let shown = keys
            .fields
            .iter()
            .fold(keys.event.clone(), |text, (key, value)| format!("{text} {key}={value}"));
        match found? {
            Some((event, heard)) if keys.never => {
                let after = heard.at.since(budget.from).value;
                let message = format!("the event `{event}` came after {after}, and must not");
                Err(Stop::fail(EVENT_UNEXPECTED, message))
            }
            None if keys.never => Ok(()),
            Some((event, heard)) => {
                fields::capture(cx, &keys.capture, &event.fields)?;
                let time = budget.measure(format!("time to {shown}"), heard.at);
                cx.in_time(&format!("the event `{shown}`"), time, EVENT_LATE)
            }
            None => {
                let (older, fresh): (Vec<_>, Vec<_>) =
                    others.iter().partition(|heard| heard.began < budget.from.earliest);
                let message =
                    format!("the event `{shown}` is absent: it did not come {}", budget.waited());
                let stop = Stop::fail(EVENT_ABSENT, message).note(module.list(&fresh));
                Err(match older.into_iter().find_map(wanted) {
                    Some(_) => stop.note(
                        "it came before the stimulus; to count from further back, use `since`",
                    ),
                    None => stop,
                })
            }
        }
    }
}
