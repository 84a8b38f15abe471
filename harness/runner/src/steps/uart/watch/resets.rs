//! What the rig does that may restart the board or take its port away, and the boots and drops
//! that nothing of that explains.

use super::Watch;
use crate::Context;
use crate::steps::uart::Channel;
use crate::steps::uart::quote::lines_around;
use panelcheck_bench::console::{Boot, Console, PORT_LOST, Search, Uart};
use panelcheck_bench::module::Module;
use panelcheck_bench::swd::Rtt;
use panelcheck_bench::{Instrument, Notice, Rig};
use panelcheck_chips::module::{BOOT, Kind, ModuleProtocol, Piece, Sender};
use panelcheck_core::{Finding, Moment, Stop, finding_kinds, text};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

finding_kinds! {
    UNEXPECTED_RESET = "unexpected-reset",
        means "The board started again, though the rig did nothing to it and no step expected that.",
        remedy "Look for a crash, a watchdog or a sagging supply. If the test means to restart the board, have a step match its boot message.";
    PORT_DROPPED = "port-dropped",
        means "A serial port went away in a test that neither reset the board nor cut its power.",
        remedy "A USB console does so when its board restarts. Otherwise check the cable and the hub.";
}

/// The steps that may restart the board, besides those that switch its power, and those that say
/// so themselves because it depends on their arguments.
const RESETTING: [&str; 8] = [
    "swd.reset",
    "swd.flash",
    "swd.erase",
    "host.reset",
    "power.set",
    "power.dip",
    "mode.leave",
    "module.load",
];
/// For how long after a reset a USB port may still go and come.
const ENUMERATION: Duration = Duration::from_secs(3);
/// How far the line of a boot message may go on after what the rig's `boot` matches.
const LONGEST_LINE: usize = 512;

#[derive(Default)]
pub(super) struct Resets {
    powered: Option<bool>,
    /// When the rig began to disturb the board, and when it had finished.
    disturbed: Vec<(Instant, Option<Instant>)>,
    protocol: Option<Arc<dyn ModuleProtocol>>,
    /// How many messages to the module have been looked at.
    requests_seen: usize,
}

/// Something under way that may restart the board. Until it is done, any boot is its doing.
#[must_use]
pub(crate) struct Reset {
    watch: Rc<Watch>,
    index: usize,
}

impl Reset {
    /// The board was let go for the last time at `stimulus`, unless that is older than the reset.
    pub fn done(self, stimulus: Moment) {
        self.watch.resets.borrow_mut().disturbed[self.index].1 = Some(Instant::now());
        for channel in self.watch.channels.borrow().iter() {
            channel.console.causes(|causes| causes.acted(stimulus.earliest));
        }
    }
}

impl Watch {
    pub fn may_reset(self: &Rc<Self>) -> Reset {
        self.reset_from(Instant::now())
    }

    fn reset_from(self: &Rc<Self>, began: Instant) -> Reset {
        for channel in self.channels.borrow().iter() {
            channel.console.causes(|causes| causes.begin(began));
        }
        let disturbed = &mut self.resets.borrow_mut().disturbed;
        disturbed.push((began, None));
        Reset { watch: self.clone(), index: disturbed.len() - 1 }
    }

    /// `stimulus` is the last one.
    pub fn notice(self: &Rc<Self>, notice: Notice, stimulus: Moment) {
        let is_on = match notice {
            Notice::PoweredOn => true,
            Notice::PoweredOff => false,
            _ => return,
        };
        let mut resets = self.resets.borrow_mut();
        if resets.powered.replace(is_on) == Some(is_on) {
            return;
        }
        if !is_on {
            return resets.disturbed.push((stimulus.earliest, None));
        }
        resets.disturbed.iter_mut().for_each(|(_, end)| _ = end.get_or_insert(stimulus.latest));
        drop(resets);
        self.reset_from(stimulus.earliest).done(stimulus);
    }

    pub fn step_starts(self: &Rc<Self>, name: &str) -> Option<Reset> {
        RESETTING.contains(&name).then(|| self.may_reset())
    }

    /// `heard` is the roles of a step that has just passed as a check; of any other, none.
    pub fn step_ended(self: &Rc<Self>, reset: Option<Reset>, stimulus: Moment, heard: &[&str]) {
        reset.into_iter().for_each(|reset| reset.done(stimulus));
        self.restart_requests().into_iter().for_each(|at| self.reset_from(at.earliest).done(at));
        if !heard.contains(&Uart::ROLE) && !heard.contains(&Rtt::ROLE) {
            return;
        }
        for Channel { console, .. } in self.channels.borrow().iter() {
            let answer = console.transcript(|all| {
                let end = if console.habits().binary { all.bytes().len() } else { all.consumed };
                all.sent().last().filter(|sent| sent.offset < end).map(|sent| (sent.at, end))
            });
            if let Some((asked, end)) = answer {
                console.causes(|causes| causes.answered(asked.earliest, end));
            }
        }
    }

    /// When the module was told to restart, since the last call.
    fn restart_requests(&self) -> Vec<Moment> {
        let (resets, channels) = (&mut *self.resets.borrow_mut(), self.channels.borrow());
        let Some((protocol, uart)) = resets.protocol.as_ref().zip(channels.first()) else {
            return Vec::new();
        };
        uart.console.transcript(|transcript| {
            let seen = std::mem::replace(&mut resets.requests_seen, transcript.sent().count());
            let restarts =
                |piece: Piece| piece.kind == Kind::Frame && protocol.restarts(piece.body);
            let fresh = transcript.sent().range(seen..usize::MAX);
            let asking =
                fresh.filter(|it| protocol.pieces(&it.bytes, Sender::Host, true).any(restarts));
            asking.map(|sent| sent.at).collect()
        })
    }
}

impl Resets {
    pub fn new(cx: &Context) -> Self {
        let protocol = Module::protocol_of(cx.rig()).filter(|_| cx.used.contains(&Uart::ROLE));
        Self { powered: cx.station.powered.get(), protocol, ..Self::default() }
    }

    pub fn is_off(&self) -> bool {
        self.powered == Some(false)
    }

    /// The warning for the first time that a port went away with no reason. A boot that a step
    /// `matched`, at these offsets, is the reason for the drop before it.
    pub fn unasked_drop(
        &self,
        cx: &Context,
        channel: &Channel,
        matched: &[usize],
    ) -> Option<Finding> {
        let drops = channel.console.transcript(|transcript| transcript.drops().to_vec());
        let is_disturbed = |at: Instant| {
            let during = |(from, to): &(Instant, Option<Instant>)| {
                *from <= at && to.is_none_or(|to| at < to + ENUMERATION)
            };
            self.disturbed.iter().any(during)
        };
        let ends = drops.iter().skip(1).map(|(offset, _)| *offset).chain([usize::MAX]);
        let ((_, at), _) = drops.iter().zip(ends).find(|((offset, at), end)| {
            !is_disturbed(*at) && !matched.iter().any(|boot| (offset..end).contains(&boot))
        })?;
        let (port, time) = (channel.console.name(), cx.watch.since_start(*at));
        let message =
            format!("{port} went away {time} into the test, though nothing asked for that");
        Some(Finding::warning(PORT_DROPPED, message))
    }
}

/// The error for a drop while a watch was kept.
pub(super) fn gap(dropped: &Finding) -> Stop {
    Stop::error(PORT_LOST, dropped.message.clone())
        .note("so a boot or forbidden text may have gone unseen")
}

pub(super) fn module_tells_boots(rig: &Rig) -> bool {
    Module::protocol_of(rig).is_some_and(|it| it.kind().events.iter().any(|event| event.0 == BOOT))
}

/// The failure for the boots that nothing explains, and the offsets of those that a step matched.
pub(super) fn judge_boots(cx: &Context, channel: &Channel) -> (Option<Stop>, Vec<usize>) {
    let console = &channel.console;
    let mut boots = if *channel.name == *Uart::ROLE { module_boots(cx) } else { Vec::new() };
    boots.extend(messages(console).into_iter().map(|range| (range, false)));
    boots.sort_by_key(|(range, _)| range.start);
    boots.dedup_by(|later, earlier| later.0.start < earlier.0.end);
    let (mut unexpected, mut matched) = (Vec::new(), Vec::new());
    for (range, is_taken) in boots {
        let at = console.transcript(|transcript| transcript.time_of(range.start + 1));
        let is_caused =
            console.causes(|causes| causes.account_for(Boot { offset: range.start, at }));
        if is_taken || console.transcript(|transcript| transcript.has_matched(&range)) {
            matched.push(range.start);
        } else if !is_caused {
            unexpected.push((range, at));
        }
    }
    let stop = unexpected.first().map(|(range, at)| {
        let time = cx.watch.since_start(at.latest);
        let message =
            format!("the board started again {time} into the test, and nothing had reset it");
        let stop = Stop::fail(UNEXPECTED_RESET, message).note(lines_around(console, range));
        match unexpected.len() {
            1 => stop,
            all => stop.note(format!("it did so {}", text::count(all, "time"))),
        }
    });
    (stop, matched)
}

/// Each match of the rig's `boot`, with the rest of its line.
fn messages(console: &Console) -> Vec<Range<usize>> {
    let Some(pattern) = &console.habits().boot else { return Vec::new() };
    let mut search = Search::new(console, pattern, 0);
    let next = || {
        let Range { start, end } = search.look()?.range;
        search.skip_to(end);
        let rest = console.transcript(|all| {
            let rest = all.stretch(end - 1..end + LONGEST_LINE).iter();
            rest.take_while(|byte| !matches!(byte, b'\r' | b'\n')).count().saturating_sub(1)
        });
        Some(start..end + if console.habits().binary { 0 } else { rest })
    };
    std::iter::from_fn(next).collect()
}

/// Each boot frame, and whether a module's step took it.
fn module_boots(cx: &Context) -> Vec<(Range<usize>, bool)> {
    let boots = || cx.bench.with(|module: &mut Module| Ok(module.boots())).ok();
    module_tells_boots(cx.rig()).then(boots).flatten().unwrap_or_default()
}
