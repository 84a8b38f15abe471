//! The watch that is kept on a test's consoles from its first byte to the end of its teardown: for
//! forbidden text, for boots that nothing caused, and for ports that drop.

mod forbidden;
mod resets;

pub(super) use forbidden::Forbid;

use super::Channel;
use crate::{Context, Script, Step};
use forbidden::Forbidden;
use panelcheck_bench::console::{Uart, UartSection};
use panelcheck_bench::findings::PORT_MISSING;
use panelcheck_bench::swd::Rtt;
use panelcheck_bench::{Instrument, Rig};
use panelcheck_core::{Finding, Seconds, Severity, Stop, Verdict};
use resets::Resets;
use std::cell::{Cell, RefCell};
use std::time::Instant;
use tokio::sync::Notify;

/// One attempt's watch.
#[derive(Default)]
pub(crate) struct Watch {
    channels: RefCell<Vec<Channel>>,
    forbidden: RefCell<Vec<Forbidden>>,
    /// Wakes the search when more is forbidden.
    widened: Notify,
    resets: RefCell<Resets>,
    started: Cell<Option<Instant>>,
    /// Every step before the teardown has run, so none is left that could match a boot.
    ran_through: Cell<bool>,
}

/// Adds the consoles that a test must listen to although no step of it uses them.
pub(crate) fn add_roles(rig: &Rig, test: &Script, used: &mut Vec<&'static str>) {
    let has_step = |name| test.all_steps().iter().any(|step| step.kind.name == name);
    // A program may open a port itself that no step uses.
    let tells_boots = resets::module_tells_boots(rig) && !has_step("shell");
    let forbids = has_step(Forbid::NAME);
    if Uart::offered(rig)
        && (forbids || tells_boots || UartSection::all(rig).any(|it| it.1.is_watched()))
    {
        used.push(Uart::ROLE);
    }
    if Rtt::offered(rig) && (Rtt::is_watched(rig) || (forbids && !Uart::offered(rig))) {
        used.push(Rtt::ROLE);
    }
}

impl Watch {
    /// The instruments have heard that the test starts.
    pub async fn start(cx: &Context<'_>) -> Result<(), Stop> {
        let mut channels = Channel::serial(cx)?;
        if cx.used.contains(&Rtt::ROLE) {
            channels.push(Channel::rtt(cx).await?);
        }
        let watch = &cx.watch;
        for channel in &channels {
            watch.forbid(channel, &channel.console.habits().forbid);
        }
        watch.channels.replace(channels);
        watch.resets.replace(Resets::new(cx));
        watch.started.set(Some(Instant::now()));
        Ok(())
    }

    pub fn rtt(&self) -> Option<Channel> {
        self.channels.borrow().iter().find(|channel| *channel.name == *Rtt::ROLE).cloned()
    }

    /// Runs a test's steps until they end or the board says something forbidden. Their outcome
    /// means nothing without [`Watch::after_steps`].
    pub async fn guard(&self, steps: impl Future<Output = Result<(), Stop>>) -> Result<(), Stop> {
        tokio::select! {
            biased;
            () = self.tripped() => Ok(()),
            outcome = steps => {
                self.ran_through.set(outcome.is_ok());
                outcome
            }
        }
    }

    /// Forbidden text comes before whatever else stopped the steps, as it is the likely cause.
    pub async fn after_steps(cx: &Context<'_>, outcome: Result<(), Stop>) -> Result<(), Stop> {
        if let Some(forbidden) = cx.watch.take_forbidden(cx).await {
            return Stop::worst([forbidden].into_iter().chain(outcome.err()));
        }
        let channels = cx.watch.channels.borrow().clone();
        for channel in channels.iter().filter(|it| outcome.is_ok() && cx.watch.is_kept_on(it)) {
            if !cx.watch.resets.borrow().is_off() {
                channel.console.ready().await?;
            }
        }
        outcome.map_err(|stop| name_holders(cx, stop))
    }

    /// The teardown is over: adds what the watch saw to the test's verdict.
    pub async fn conclude(cx: &Context<'_>, mut stop: Option<Stop>) -> Option<Stop> {
        let watch = &cx.watch;
        let mut seen: Vec<Stop> = watch.take_forbidden(cx).await.into_iter().collect();
        for channel in watch.channels.borrow().iter() {
            // Before a module takes in its last frames, which it would not report.
            channel.report_received(cx);
            let (unexpected, matched) = resets::judge_boots(cx, channel);
            match unexpected {
                Some(boot) if watch.ran_through.get() => seen.push(boot),
                Some(boot) => cx.find(Finding { severity: Severity::Warning, ..boot.finding }),
                None => {}
            }
            let is_kept = watch.is_kept_on(channel);
            match watch.resets.borrow().unasked_drop(cx, channel, &matched) {
                Some(dropped) if is_kept && stop.is_none() => seen.push(resets::gap(&dropped)),
                Some(dropped) => cx.find(dropped),
                None => {}
            }
            if is_kept && stop.is_none() {
                seen.extend(channel.console.transcript(|transcript| transcript.whole().err()));
            }
        }
        for next in seen {
            cx.conclude(next.finding.clone());
            stop = Some(match stop {
                Some(first) if first.verdict >= next.verdict => first.note(format!("also: {next}")),
                Some(first) => next.note(format!("also: {first}")),
                None => next,
            });
        }
        stop
    }

    /// Whether the rig or the suite says what this console must not hear.
    fn is_kept_on(&self, channel: &Channel) -> bool {
        channel.console.habits().boot.is_some()
            || self.forbidden.borrow().iter().any(|it| it.channel.name == channel.name)
    }

    fn since_start(&self, at: Instant) -> Seconds {
        self.started
            .get()
            .map(|started| at.saturating_duration_since(started))
            .unwrap_or_default()
            .into()
    }
}

/// Two programs that read one port share its bytes, so a board may only seem silent.
fn name_holders(cx: &Context, stop: Stop) -> Stop {
    let is_about_port = stop.verdict == Verdict::Fail || stop.finding.is(PORT_MISSING);
    if !is_about_port || !cx.used.contains(&Uart::ROLE) {
        return stop;
    }
    let Ok(uart) = cx.uart() else { return stop };
    let is_silent = |port: &&Uart| {
        port.console.transcript(|all| all.offset_after(cx.stimulus) == all.bytes().len())
    };
    uart.all().filter(is_silent).fold(stop, |stop, port| match &port.holders()[..] {
        [] => stop,
        holders => stop.note(format!(
            "{} is also open in {}, which may take its bytes",
            port.console.name(),
            holders.join(" and ")
        )),
    })
}
