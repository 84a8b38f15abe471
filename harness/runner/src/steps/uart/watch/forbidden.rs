//! `forbid`: text that fails a test whenever it comes.

use super::Watch;
use crate::steps::uart::Channel;
use crate::steps::uart::quote::{FORBIDDEN_OUTPUT, lines_around};
use crate::{Context, Step};
use panelcheck_bench::console::{Hit, Pattern, Search, Uart};
use panelcheck_bench::swd::Rtt;
use panelcheck_bench::{Bench, Instrument, Rig};
use panelcheck_core::Stop;
use panelcheck_suite::Review;
use panelcheck_yaml::OneOrMany;
use schemars::JsonSchema;
use serde::Deserialize;
use std::future::poll_fn;
use std::task::Poll;
use std::time::{Duration, Instant};
use tokio::time::{sleep_until, timeout};

/// The rest of a crash report is waited for until the board pauses, but not for long.
const REPORT_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_REPORT: Duration = Duration::from_millis(250);
/// How long the end of a test waits for a match that keeps changing.
const LONGEST_DOUBT: Duration = Duration::from_secs(2);

/// Fails the test if a console says any of this, from the test's first byte to the end of its
/// teardown. The key `forbid` of a suite or a test is this step, put before the setup.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct Forbid(OneOrMany<Pattern>);

impl Step for Forbid {
    const NAME: &'static str = "forbid";

    /// A dead board says nothing forbidden either, so it is no check.
    fn review(&self, _: &mut Review) {}

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let has_console = Uart::offered(rig) || Rtt::offered(rig);
        has_console.then_some(()).ok_or_else(|| format!("it needs {} in the rig", Uart::NEEDS))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        if cx.watch.rtt().is_some() {
            cx.bench.call(Bench::DEADLINE, Rtt::watch).await?;
        }
        cx.watch.channels.borrow().iter().for_each(|channel| cx.watch.forbid(channel, &self.0));
        Ok(())
    }
}

/// One pattern on one console.
pub(super) struct Forbidden {
    pub channel: Channel,
    pattern: Pattern,
    search: Search,
    /// The match so far, and from when it stands unless more bytes change it.
    hit: Option<(Hit, Instant)>,
    is_reported: bool,
}

impl Forbidden {
    fn look(&mut self) -> Option<Instant> {
        let found = (!self.is_reported).then(|| self.search.look()).flatten();
        if found.as_ref() != self.hit.as_ref().map(|(hit, _)| hit) {
            let stands = |hit: &Hit| Instant::now() + hit.pause.unwrap_or_default();
            self.hit = found.map(|hit| (hit.clone(), stands(&hit)));
        }
        self.hit.as_ref().map(|(_, stands)| *stands)
    }
}

impl Watch {
    pub(super) fn forbid(&self, channel: &Channel, patterns: &[Pattern]) {
        let mut all = self.forbidden.borrow_mut();
        for pattern in patterns {
            let shown = pattern.to_string();
            if !all
                .iter()
                .any(|it| it.channel.name == channel.name && it.pattern.to_string() == shown)
            {
                let search = Search::forbidding(&channel.console, pattern, 0);
                let (channel, pattern) = (channel.clone(), pattern.clone());
                all.push(Forbidden { channel, pattern, search, hit: None, is_reported: false });
            }
        }
        self.widened.notify_waiters();
    }

    /// When the first match stands, if there is one.
    fn look(&self) -> Option<Instant> {
        self.forbidden.borrow_mut().iter_mut().filter_map(Forbidden::look).min()
    }

    /// Ends as soon as something forbidden has been said.
    pub(super) async fn tripped(&self) {
        while !self.next_look(false).await {}
    }

    /// Says whether the search is over: a match stands, or if `ends`, there is none that could.
    /// Otherwise it waits until that may have changed.
    async fn next_look(&self, ends: bool) -> bool {
        let consoles: Vec<_> =
            self.forbidden.borrow().iter().map(|it| it.channel.console.clone()).collect();
        let mut changes: Vec<_> = consoles.iter().map(|it| Box::pin(it.changed())).collect();
        let widened = self.widened.notified();
        let stands = self.look();
        if stands.map_or(ends, |stands| stands <= Instant::now()) {
            return true;
        }
        let changed = poll_fn(|task| {
            let is_any = changes.iter_mut().any(|change| change.as_mut().poll(task).is_ready());
            if is_any { Poll::Ready(()) } else { Poll::Pending }
        });
        tokio::select! {
            () = changed => tokio::task::yield_now().await,
            () = widened => {}
            () = sleep_until(stands.unwrap_or_else(Instant::now).into()), if stands.is_some() => {}
        }
        false
    }

    /// The first forbidden thing among all that has come. After one, the watch for them is over.
    pub(super) async fn take_forbidden(&self, cx: &Context<'_>) -> Option<Stop> {
        self.channels.borrow().iter().for_each(|channel| channel.console.drain());
        _ = timeout(LONGEST_DOUBT, async { while !self.next_look(true).await {} }).await;
        let (at, channel, pattern, hit) = {
            let mut all = self.forbidden.borrow_mut();
            let found = all.iter().filter_map(|it| {
                let (hit, _) = it.hit.clone()?;
                let at = it.channel.console.transcript(|all| all.time_of(hit.range.end).latest);
                Some((at, it.channel.clone(), it.pattern.clone(), hit))
            });
            let first = found.min_by_key(|(at, _, _, hit)| (*at, hit.range.start))?;
            all.iter_mut().for_each(|it| (it.is_reported, it.hit) = (true, None));
            first
        };
        let console = &channel.console;
        while at.elapsed() < LONGEST_REPORT
            && timeout(REPORT_PAUSE, console.changed()).await.is_ok()
        {}
        channel.report_received(cx);
        let (name, time) = (&channel.name, self.since_start(at));
        let message = format!("{pattern} came on `{name}` {time} into the test, and is forbidden");
        Some(Stop::fail(FORBIDDEN_OUTPUT, message).note(lines_around(console, &hit.range)))
    }
}
