//! One attempt at a test: setup, steps, and a teardown that runs whatever happened.

use crate::steps::uart::watch::{self, Watch};
use crate::steps::{power, uart};
use crate::worker::Station;
use crate::{Context, Script, control, evidence, film, fit};
use panelcheck_bench::Notice;
use panelcheck_bench::findings::INTERNAL;
use panelcheck_core::event::{Event, Phase, TestId};
use panelcheck_core::findings::INTERRUPTED;
use panelcheck_core::{Finding, Moment, Seconds, Severity, Stop, Verdict, finding_kinds};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Poll;
use std::{future, slice};
use tokio::task::coop::unconstrained;
use tokio::time::{sleep, timeout};

finding_kinds! {
    TIMEOUT = "timeout",
        means "The test or its teardown did not end by its deadline.",
        remedy "Raise `timeout` or `teardown_timeout` if it needs longer.";
}

/// What the journal calls the step under which those of `setup_once` stand.
pub(crate) const SETUP_ONCE: &str = "setup_once";

/// A pass has a message only in a control run.
pub(crate) async fn attempt(
    station: &Station<'_>,
    test: &Script,
    id: TestId,
    number: u32,
) -> Result<String, Stop> {
    let mut used: Vec<_> = fit::steps_on(test, station.bench.rig())
        .iter()
        .flat_map(|step| &step.roles)
        .copied()
        .collect();
    watch::add_roles(station.bench.rig(), test, &mut used);
    used.sort_unstable();
    used.dedup();
    let cx = &mut Context::new(station, id, number, used);
    let (interrupt, watch) = (station.settings.interrupt, cx.watch.clone());
    cx.emit(Event::AttemptStarted { test: id, rig: cx.rig().name.clone() });

    let outcome = tokio::select! {
        biased;
        () = interrupt.raised(1) => Err(Stop::error(INTERRUPTED, "the run was interrupted during this test")),
        outcome = unwound(watch.guard(body(cx, test))) => outcome,
        // Steps that never wait use up the task's turn, and a timer is not looked at after that.
        () = unconstrained(sleep(test.timeout.duration())) => {
            Err(Stop::error(TIMEOUT, format!("the test did not end by its deadline of {}", test.timeout))
                .note("if it needs longer, raise its `timeout`"))
        }
    };
    let outcome = Watch::after_steps(cx, outcome).await;
    let outcome = match station.control {
        true => control::invert(cx, outcome),
        false => outcome.map(|()| String::new()),
    };
    let mut stop = outcome.as_ref().err().cloned();
    if let Some(stop) = &stop {
        cx.conclude(stop.finding.clone());
        cx.emit(Event::Stopped { test: id, verdict: stop.verdict, message: stop.to_string() });
        cx.blame();
    }

    let mut troubles = Vec::new();
    let cut_short = tokio::select! {
        biased;
        () = interrupt.raised(2) => Some(Stop::error(INTERRUPTED, "the run was interrupted again")),
        () = teardown(cx, test, stop.as_ref(), &mut troubles) => None,
    };
    // A teardown cannot be expected to get through on a board that is off.
    troubles.retain(|_| !station.control);
    troubles.extend(cut_short);
    if !station.control {
        stop = Watch::conclude(cx, stop).await;
    }
    troubles.extend(uart::keep_received(cx, stop.is_some() || cx.keeps_everything()).err());
    for trouble in troubles {
        cx.conclude(trouble.finding.clone());
        let line = format!("in the teardown: {trouble}");
        // The test's own verdict stands: what a teardown sees after it is mostly its consequence.
        stop = Some(match stop {
            Some(first) => first.note(line),
            None => Stop { finding: Finding { message: line, ..trouble.finding }, ..trouble },
        });
    }
    let outcome = stop.map_or(outcome, Err);
    if outcome.is_err() {
        film::attach(cx);
    }
    let (verdict, message) = match &outcome {
        Ok(message) => (Verdict::Pass, message.clone()),
        Err(stop) => (stop.verdict, stop.to_string()),
    };
    cx.emit(Event::AttemptFinished { test: id, verdict, message });
    outcome
}

async fn body(cx: &mut Context<'_>, test: &Script) -> Result<(), Stop> {
    if cx.station.control {
        power::cut(cx).await?;
    }
    cx.announce(Notice::TestStarts).await?;
    Watch::start(cx).await?;
    cx.stimulus = Moment::now();
    set_up_once(cx, test).await?;
    cx.bench.life().forget();
    power::unless_managed(cx, test, &test.steps_before_teardown()).await?;
    cx.run_steps(&test.setup).await?;
    cx.phase = Phase::Test;
    cx.run_steps(&test.steps).await?;
    evidence::require(cx)
}

/// Runs the suite's `setup_once` unless it has passed on this rig, and gives the test its values.
async fn set_up_once(cx: &mut Context<'_>, test: &Script) -> Result<(), Stop> {
    let done = cx.station.set_up.borrow().clone();
    if done.is_none() && !test.setup_once.is_empty() {
        let mut steps = Vec::new();
        test.setup_once.iter().for_each(|step| step.walk(&mut steps));
        power::unless_managed(cx, test, &steps).await?;
        cx.run_under(SETUP_ONCE, &test.setup_once).await?;
        uart::forget_life(cx)?;
        cx.station.set_up.replace(Some(cx.captured().clone()));
    }
    done.into_iter().flatten().for_each(|(name, value)| cx.capture(&name, value));
    Ok(())
}

/// Every step is tried, under a deadline of its own, whatever became of the one before.
async fn teardown(
    cx: &mut Context<'_>,
    test: &Script,
    stop: Option<&Stop>,
    troubles: &mut Vec<Stop>,
) {
    let failed = stop.is_some_and(|stop| stop.verdict == Verdict::Fail);
    let deadline = test.teardown_timeout;
    if failed && let Err(trouble) = bounded(deadline, cx.announce(Notice::TestFailed)).await {
        cx.find(Finding { severity: Severity::Warning, ..trouble.finding });
    }
    for step in test.teardown.iter() {
        cx.begin_teardown();
        let outcome = bounded(deadline, cx.run_steps(slice::from_ref(step))).await;
        troubles.extend(outcome.inspect_err(|_| cx.blame()).err());
    }
    cx.begin_teardown();
    if let Some(why) = stop.or(troubles.first()) {
        film::catch_up(cx, why).await;
    }
    troubles.extend(bounded(deadline, cx.announce(Notice::TestEnds)).await.err());
}

async fn bounded(
    deadline: Seconds,
    work: impl Future<Output = Result<(), Stop>>,
) -> Result<(), Stop> {
    timeout(deadline.duration(), unwound(work)).await.unwrap_or_else(|_| {
        Err(Stop::error(TIMEOUT, format!("a step did not end by its deadline of {deadline}")))
    })
}

/// Turns a panic into an error, so that a bug in a step cannot leave the board powered.
async fn unwound(work: impl Future<Output = Result<(), Stop>>) -> Result<(), Stop> {
    let mut work = std::pin::pin!(work);
    future::poll_fn(|task| {
        catch_unwind(AssertUnwindSafe(|| work.as_mut().poll(task))).unwrap_or_else(|_| {
            Poll::Ready(Err(Stop::error(INTERNAL, "a step crashed; this is a bug in panelcheck")))
        })
    })
    .await
}
