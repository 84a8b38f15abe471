//! The analyser against the supply. It is armed, the supply is switched at once, and the capture must
//! hold that change: it begins with the levels from before, and has the edges where they are due.

use super::super::trials::patiently;
use super::findings::{ARMED_LATE, NOT_ON_BOARD};
use super::latency::{self, Response};
use super::{Board, Outcome, alive_unpowered, unproven};
use crate::logic::{Logic, Purpose, Request, Start, unusable};
use crate::{Bench, Instrument, Notice};
use panelcheck_core::{Moment, Stop};
use panelcheck_signals::capture::{Capture, Levels, Line, Scanner};
use std::collections::BTreeSet;
use std::time::{Duration, Instant};
use tokio::time::{sleep, sleep_until};

/// The longest lag that is measured. An analyser that lags more seems to miss the stimulus.
const LONGEST_LAG: Duration = Duration::from_millis(700);
/// How long the wires of a board that is off, or has booted, are looked at.
const GLANCE: Duration = Duration::from_millis(50);
const PAIR: &str = "power+logic";

type Names = BTreeSet<String>;

/// What some channels did in one stretch of a capture.
struct Wires {
    all: Names,
    high_at_first: Names,
    moving: Names,
    first_edge: Option<Moment>,
    last_edge: Option<Moment>,
}

pub async fn prove(board: &Board<'_>, tell: &mut impl FnMut(&str, Outcome)) {
    let Some(section) = &board.bench.rig().logic else { return };
    if !section.trigger.is_empty() {
        tell(PAIR, triggered(board).await);
        return tell(
            "logic latency",
            Err(unproven("a triggered capture does not say when it began")),
        );
    }
    match untriggered(board).await {
        // The latency of a command that does not say when it is armed is never relied on.
        Ok((seen, _)) if section.command.is_some() && section.armed.is_none() => {
            tell(PAIR, Ok(seen))
        }
        Ok((seen, responses)) => {
            tell(PAIR, Ok(seen));
            tell("logic latency", latency::judge("logic", section.latency, &responses));
        }
        Err(stop) => tell(PAIR, Err(stop)),
    }
}

async fn untriggered(board: &Board<'_>) -> Result<(String, Vec<Response>), Stop> {
    let bench = board.bench;
    board.stop().await?;
    bench.announce(Notice::TestStarts, &[Logic::ROLE]).await.1?;
    sleep(LONGEST_LAG).await;
    let all = glance(bench, &Names::new()).await?.all;
    let off = glance(bench, &all).await?;
    // An input that is not wired may pick up anything.
    let quiet = &all - &off.moving;

    arm(bench).await?;
    let on = board.switch(true).await?;
    let booted = on.latest + board.section.boot_time() + LONGEST_LAG;
    let rising = look(bench, on.earliest, booted, &quiet, true).await?;
    let running = glance(bench, &quiet).await?;
    arm(bench).await?;
    let cut = board.switch(false).await?;
    let falling = look(bench, cut.earliest, cut.latest + LONGEST_LAG, &quiet, false).await?;
    let after = glance(bench, &quiet).await?;

    let held_high = &(&running.high_at_first - &running.moving) - &off.high_at_first;
    let driven = &held_high | &running.moving;
    if driven.is_empty() && off.moving.is_empty() {
        return Err(Stop::error(NOT_ON_BOARD, "no channel differs with the supply on and off").note(
            "check that the analyser's leads and ground are on this board, and that nothing else \
             feeds it; a chip select or a clock will do",
        ));
    }
    if driven.is_subset(&(&after.high_at_first | &after.moving)) {
        let names = listed(&(&driven | &off.moving));
        return Err(alive_unpowered(format!("the analyser still sees {names} driven")));
    }
    let missed = |names: &Names, what: &str| {
        let message =
            format!("the analyser said that it was capturing, but {} {what}", listed(names));
        Stop::error(ARMED_LATE, message)
    };
    let risen_before = &rising.high_at_first - &off.high_at_first;
    if !risen_before.is_empty() {
        return Err(missed(&risen_before, "had already risen when its capture began"));
    }
    if !held_high.is_empty() && held_high.is_disjoint(&falling.high_at_first) {
        return Err(missed(&held_high, "had already fallen when its capture began"));
    }
    let response = |switched, edge: Option<Moment>| {
        edge.map(|edge| Response {
            switched,
            unchanged_until: edge.earliest,
            changed_by: edge.latest,
        })
    };
    // Another board's traffic can begin by chance. Without a level that follows the supply, it must
    // also be seen to end.
    let start = rising.first_edge.filter(|_| !held_high.is_empty() || falling.last_edge.is_some());
    let responses = [response(on, start), response(cut, falling.last_edge)];
    match responses.into_iter().flatten().collect::<Vec<_>>() {
        none if none.is_empty() => Err(missed(&driven, "changed unseen").note(
            "its capture ended before the stimulus, or is too short for the board to respond",
        )),
        some => Ok((format!("once armed, it sees the supply switch {}", listed(&driven)), some)),
    }
}

/// The trigger must wait while the board is off, and fire when it starts.
async fn triggered(board: &Board<'_>) -> Outcome {
    let bench = board.bench;
    let length = bench.rig().logic.as_ref().and_then(|logic| logic.duration).unwrap_or_default();
    let fires = async |patience: Duration| {
        sleep(patience + length.duration() + 2 * LONGEST_LAG).await;
        let request = Request { start: Start::Earliest, until: None, purpose: Purpose::Bus };
        bench
            .call(Bench::DEADLINE, move |logic: &mut Logic| Ok(logic.fetch(&request)?.is_some()))
            .await
    };
    board.stop().await?;
    bench.announce(Notice::TestStarts, &[Logic::ROLE]).await.1?;
    arm(bench).await?;
    if fires(Duration::ZERO).await? {
        return Err(alive_unpowered("the analyser's trigger fires"));
    }
    bench.announce(Notice::TestStarts, &[Logic::ROLE]).await.1?;
    arm(bench).await?;
    board.switch(true).await?;
    match fires(board.section.boot_time()).await? {
        true => {
            Ok("once armed, it is triggered by the board's start, and not with the supply off"
                .into())
        }
        false => Err(unproven("the board's start does not fire the analyser's trigger")),
    }
}

async fn arm(bench: &Bench) -> Result<(), Stop> {
    bench.announce(Notice::Stimulus, &[Logic::ROLE]).await.1
}

async fn glance(bench: &Bench, channels: &Names) -> Result<Wires, Stop> {
    arm(bench).await?;
    let from = Instant::now();
    look(bench, from, from + GLANCE, channels, false).await
}

/// Looks at the capture that covers `from`, as far as `until`, or only as far as its first edge.
async fn look(
    bench: &Bench,
    from: Instant,
    until: Instant,
    channels: &Names,
    to_first_edge: bool,
) -> Result<Wires, Stop> {
    sleep_until(until.into()).await;
    let purpose = Purpose::Lines(channels.iter().cloned().collect());
    let request = Request { start: Start::Time(from), until: Some(until), purpose };
    let attempt = async || {
        let (request, channels) = (request.clone(), channels.clone());
        let read = move |logic: &mut Logic| {
            let Some(segment) = logic.fetch(&request)? else { return Ok(None) };
            let end = segment.zero.latest + segment.end.unwrap_or_default().duration();
            let capture = segment.capture.filter(|_| !segment.open || end >= until);
            capture.map(|it| Wires::of(it, segment.zero, &channels, to_first_edge)).transpose()
        };
        bench.call(Bench::DEADLINE, read).await
    };
    patiently("samples", attempt).await
}

impl Wires {
    fn of(
        mut capture: Capture,
        zero: Moment,
        of: &Names,
        to_first_edge: bool,
    ) -> Result<Self, Stop> {
        let single = capture.channels.names().into_iter().filter(|(_, width)| *width == 1);
        let all: Names = single.map(|(name, _)| name).collect();
        let select = |name: &String| Some((name.clone(), capture.channels.select(name).ok()?));
        let lines: Vec<(String, Line)> = all.intersection(of).filter_map(select).collect();
        let mut scanner = Scanner::new(lines.iter().fold(0, |mask, (_, line)| mask | line.mask()));
        let (mut at_first, mut first, mut last, mut moving) = (None, None, None, 0);
        while !(to_first_edge && first.is_some())
            && let Some(block) = capture.next_block().map_err(unusable)?
        {
            scanner.scan(block, |batch| {
                // The very first is no edge, and only gives the levels at the start.
                for transition in batch {
                    at_first.get_or_insert(transition.before);
                    if transition.changed() != 0 {
                        (first, last) = (first.or(Some(transition.tick)), Some(transition.tick));
                        moving |= transition.changed();
                    }
                }
            });
        }
        let named = |levels: Levels| {
            lines.iter().filter(|(_, line)| line.is_high(levels)).map(|it| it.0.clone()).collect()
        };
        let [first_edge, last_edge] = [first, last].map(|tick| {
            let after = capture.timebase.time(tick?).duration();
            Some(Moment { earliest: zero.earliest + after, latest: zero.latest + after })
        });
        Ok(Self {
            all,
            high_at_first: named(at_first.unwrap_or(0)),
            moving: named(moving),
            first_edge,
            last_edge,
        })
    }
}

fn listed(names: &Names) -> String {
    let mut list = names.iter().take(6).map(String::as_str).collect::<Vec<_>>().join(", ");
    list.extend((names.len() > 6).then(|| format!(" and {} more", names.len() - 6)));
    list
}
