//! One attempt at a test: setup, steps, and a teardown that runs whatever happened.

use crate::steps::{power, uart};
use crate::worker::Station;
use crate::{Context, Test, evidence};
use panelcheck_bench::Notice;
use panelcheck_bench::findings::INTERNAL;
use panelcheck_core::event::{Event, Phase, TestId};
use panelcheck_core::findings::INTERRUPTED;
use panelcheck_core::{Finding, Moment, Severity, Stop, Verdict, finding_kinds};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Poll;
use std::{future, slice};
use tokio::time::sleep;

finding_kinds! {
    TIMEOUT = "timeout",
        means "The test or its teardown did not end by its deadline.",
        remedy "Raise `timeout` or `teardown_timeout` if it needs longer.";
}

/// `None` is a pass.
pub(crate) async fn attempt(
    station: &Station<'_>,
    test: &Test,
    id: TestId,
    number: u32,
) -> Option<Stop> {
    let mut used: Vec<_> = test.all_steps().iter().flat_map(|step| &step.roles).copied().collect();
    used.sort_unstable();
    used.dedup();
    let cx = &mut Context::new(station, id, number, used);
    let interrupt = station.settings.interrupt;
    cx.emit(Event::AttemptStarted { test: id, rig: cx.rig().name.clone() });

    let outcome = tokio::select! {
        biased;
        () = interrupt.raised(1) => Err(Stop::error(INTERRUPTED, "the run was interrupted during this test")),
        outcome = unwound(body(cx, test)) => outcome,
        () = sleep(test.timeout.duration()) => {
            Err(Stop::error(TIMEOUT, format!("the test did not end by its deadline of {}", test.timeout))
                .note("if it needs longer, raise its `timeout`"))
        }
    };
    let mut stop = outcome.err();
    if let Some(stop) = &stop {
        cx.find(stop.finding.clone());
        cx.emit(Event::Stopped { test: id, verdict: stop.verdict, message: stop.to_string() });
    }

    let failed = stop.as_ref().is_some_and(|stop| stop.verdict == Verdict::Fail);
    let mut troubles = Vec::new();
    let cut_short = tokio::select! {
        biased;
        () = interrupt.raised(2) => Err(Stop::error(INTERRUPTED, "the run was interrupted again")),
        outcome = unwound(teardown(cx, test, failed, &mut troubles)) => outcome,
        () = sleep(test.teardown_timeout.duration()) => {
            Err(Stop::error(TIMEOUT, format!("it did not end by its deadline of {}", test.teardown_timeout)))
        }
    };
    troubles.extend(cut_short.err());
    troubles.extend(uart::keep_received(cx, stop.is_some() || cx.keeps_everything()).err());
    for trouble in troubles {
        cx.find(trouble.finding.clone());
        let line = format!("in the teardown: {trouble}");
        // The test's own verdict stands: what a teardown sees after it is mostly its consequence.
        stop = Some(match stop {
            Some(first) => first.note(line),
            None => Stop { finding: Finding { message: line, ..trouble.finding }, ..trouble },
        });
    }
    let (verdict, message) = stop
        .as_ref()
        .map_or((Verdict::Pass, String::new()), |stop| (stop.verdict, stop.to_string()));
    cx.emit(Event::AttemptFinished { test: id, verdict, message });
    stop
}

async fn body(cx: &mut Context<'_>, test: &Test) -> Result<(), Stop> {
    cx.announce(Notice::TestStarts).await?;
    cx.bench.life().forget();
    cx.stimulus = Moment::now();
    power::unless_managed(cx, test).await?;
    cx.run_steps(&test.setup).await?;
    cx.phase = Phase::Test;
    cx.run_steps(&test.steps).await?;
    evidence::require(cx)
}

/// Every step is tried, whatever became of the one before.
async fn teardown(
    cx: &mut Context<'_>,
    test: &Test,
    failed: bool,
    troubles: &mut Vec<Stop>,
) -> Result<(), Stop> {
    if failed && let Err(trouble) = cx.announce(Notice::TestFailed).await {
        cx.find(Finding { severity: Severity::Warning, ..trouble.finding });
    }
    cx.begin_teardown();
    for step in test.teardown.iter() {
        troubles.extend(cx.run_steps(slice::from_ref(step)).await.err());
    }
    cx.announce(Notice::TestEnds).await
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
