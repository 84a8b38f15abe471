//! Waiting for the screen to say something, in letters or in a code.

use super::appear::Due;
use super::outcome::Outcome;
use super::{golden, watch};
use crate::Context;
use panelcheck_bench::screen::Aim;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Frame, Picture, Rect, Stop};
use panelcheck_suite::Review;
use regex::Regex;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::{Mutex, PoisonError};

/// A regular expression. Its named groups become variables.
#[derive(Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(inline, with = "String")]
pub struct Pattern(pub Regex);

/// A suite's setup is read anew for each test of a matrix, so the latest regexes are shared.
fn compile(source: &str) -> Result<Regex, regex::Error> {
    const KEPT: usize = 16;
    static LATEST: Mutex<VecDeque<Regex>> = Mutex::new(VecDeque::new());
    let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = latest.iter().find(|known| known.as_str() == source) {
        return Ok(known.clone());
    }
    let regex = regex::RegexBuilder::new(source).multi_line(true).build()?;
    latest.truncate(KEPT - 1);
    latest.push_front(regex.clone());
    Ok(regex)
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(source: String) -> Result<Self, String> {
        let regex = compile(&source).map_err(|error| {
            let error = error.to_string();
            format!(
                "`{source}` is not a regex: {}",
                error.lines().last().unwrap_or_default().trim_start_matches("error: ")
            )
        })?;
        if regex.is_match("") {
            return Err(format!("`{source}` matches an empty screen too, so it could not fail"));
        }
        Ok(Self(regex))
    }
}

impl Pattern {
    pub fn review(&self, review: &mut Review) {
        self.0.capture_names().flatten().for_each(|name| review.captures(name));
    }

    pub fn capture(&self, cx: &mut Context, text: &str) {
        let Some(groups) = self.0.captures(text) else { return };
        for name in self.0.capture_names().flatten() {
            cx.capture(name, groups.name(name).map_or("", |group| group.as_str()));
        }
    }
}

/// Waits until `good` likes what `read` makes of the region. Gives that and how timely it was, or
/// else the last reading and the error that `complain` makes of it.
pub async fn await_reading<T>(
    cx: &mut Context<'_>,
    (due, region, what): (Due<'_>, Option<Rect>, &str),
    read: impl Fn(&Picture) -> Result<T, Stop>,
    good: impl Fn(&T) -> bool,
    complain: impl Fn(&T) -> Stop,
) -> Result<(T, Result<(), Stop>), Stop> {
    let judge = watch::judge(cx, due.via).await?;
    let mut last = Err(watch::no_frame(&[]));
    let wanted = |frame: &Arc<Frame>| {
        last = judge.part(frame, region).and_then(|part| Ok((read(&part)?, part)));
        // Trouble ends the wait as a match does.
        last.as_ref().map_or(true, |(said, _)| good(said))
    };
    let outcome = due.wait(cx, Aim::Settled { region, mask: None }, wanted).await?;
    let (said, part) = last?;
    golden::attach(cx, ArtifactKind::Actual, what, &part)?;
    let outcome =
        judge.vouch_for(outcome.frame(), outcome.has_appeared()).and_then(|()| match outcome {
            Outcome::Appeared(seen) => {
                cx.bench.saw_life();
                seen.in_time(cx, what, None)
            }
            Outcome::Missed(missed) => Err(missed.explain(complain(&said))),
        });
    Ok((said, outcome))
}
