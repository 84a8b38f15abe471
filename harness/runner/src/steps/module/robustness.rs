//! `module.disturb` and `module.soak`: whether a module keeps working through abuse and over time.

use super::findings::REPLY_LATE;
use super::{ROLES, bad_value, module, ready, report_traffic};
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::module::{Module, Outcome};
use panelcheck_chips::module::{Kind, ModuleProtocol, Sender};
use panelcheck_core::text::{count, parse_integer};
use panelcheck_core::{Limit, Measurement, Reading, Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_yaml::OneOrMany;
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::{NonZeroU8, NonZeroU32};
use std::time::Duration;

finding_kinds! {
    MODULE_WEDGED = "module-wedged",
        means "The module stopped answering after bad input.",
        remedy "Its parser must look for the start of a frame again.";
    REPLIES_LOST = "replies-lost",
        means "The module did not answer every command of a burst.",
        remedy "Send more slowly, or heed its BUSY line.";
}

/// How long a reply may take before it counts as lost.
const PATIENCE: Seconds = Seconds(1.0);
/// Lets a firmware that times frames out do so.
const PAUSE: Duration = Duration::from_millis(50);
const NOISE_BYTES: usize = 48;
/// A soak gives a module up for dead after this many losses in a row.
const MOST_LOST_IN_A_ROW: usize = 5;

/// Sends a module something that is not a frame, and checks that it still answers.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ModuleDisturb {
    /// `cut-frame` is a request without its last two bytes. `noise` is random bytes that hold no
    /// sound frame.
    with: Disturbance,
    /// Chooses the noise; by default 1.
    seed: Option<u64>,
    /// How many requests it may take until one is answered; by default 2, as the first may be taken
    /// for the rest of a frame.
    tries: Option<NonZeroU8>,
    /// How long each try waits; by default 1 s.
    timeout: Option<Seconds>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Disturbance {
    /// A request without its last two bytes.
    CutFrame,
    /// Random bytes, among them the start of a frame.
    Noise,
}

impl Step for ModuleDisturb {
    const NAME: &'static str = "module.disturb";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let module = module(cx)?;
        let body = module.protocol().harmless();
        let frame = module.protocol().encode(&body);
        let (what, bytes) = match self.with {
            Disturbance::CutFrame => ("a cut frame", frame[..frame.len() - 2].to_vec()),
            Disturbance::Noise => {
                ("noise", noise(module.protocol(), &frame, self.seed.unwrap_or(1)))
            }
        };
        ready(cx, &module).await?;
        cx.stimulate(module.send(&bytes)).await?;
        tokio::time::sleep(PAUSE).await;

        let (tries, timeout) =
            (self.tries.map_or(2, NonZeroU8::get), self.timeout.unwrap_or(PATIENCE));
        for tried in 1..=tries {
            cx.stimulate(module.send(&frame)).await?;
            let deadline = cx.stimulus.latest + timeout.duration();
            let outcome = module.answer(&body, cx.stimulus.earliest, deadline).await;
            report_traffic(cx, &module);
            if matches!(outcome?, Outcome::Answered(it) if it.status == module.protocol().success(&body))
            {
                let limit = Some(Limit::at_most(tries.into()));
                cx.measure(Measurement::exact(
                    format!("tries after {what}"),
                    tried.into(),
                    "",
                    limit,
                ));
                return Ok(());
            }
        }
        let requests = count(tries.into(), "request");
        let message = format!("after {what}, the module did not carry out any of {requests}");
        Err(Stop::fail(MODULE_WEDGED, message)
            .note("likely cause: its parser never looks for the start of a frame again"))
    }
}

/// Bytes that hold the first byte of `frame` and no frame, whatever the seed, so that they can command nothing.
fn noise(protocol: &dyn ModuleProtocol, frame: &[u8], seed: u64) -> Vec<u8> {
    let start = frame[0];
    let mut random = fastrand::Rng::with_seed(seed);
    loop {
        let mut byte = || if random.u8(..8) == 0 { start } else { random.u8(..) };
        let bytes: Vec<u8> = std::iter::repeat_with(&mut byte).take(NOISE_BYTES).collect();
        // A header could claim the requests that follow as its data.
        let header = bytes.windows(2).any(|pair| frame.starts_with(pair));
        if !header && protocol.pieces(&bytes, Sender::Host, true).all(|it| it.kind != Kind::Frame) {
            return bytes;
        }
    }
}

/// Sends many requests, and reports the losses and the spread of the reply times.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ModuleSoak {
    /// How many requests.
    count: NonZeroU32,
    /// What to choose them from, written as at the console; `0..100` is a number in that range. By
    /// default, one that changes nothing.
    #[serde(default)]
    commands: OneOrMany<String>,
    /// Makes the choices; by default 1.
    seed: Option<u64>,
    /// How many are sent back to back, before their replies are awaited; by default 1.
    burst: Option<NonZeroU8>,
    /// How long a reply may take before it counts as lost; by default 1 s.
    timeout: Option<Seconds>,
    /// How many replies may be lost or damaged; by default none. Five in a row end the soak, and so
    /// does any refusal.
    #[serde(default)]
    max_lost: u32,
    /// Limits on the reply times.
    median: Option<Limit<Seconds>>,
    /// Limits on the 99th percentile of the reply times.
    p99: Option<Limit<Seconds>>,
    /// Limits on the longest reply time.
    slowest: Option<Limit<Seconds>>,
}

/// The line with each range such as `0..100` replaced by the number that `choose` takes from it.
fn filled(line: &str, mut choose: impl FnMut(i64, i64) -> i64) -> String {
    let mut fill = |word: &str| {
        let (key, value) = word.split_at(word.find('=').map_or(0, |place| place + 1));
        let (low, high) = value.split_once("..")?;
        let (low, high): (i64, i64) = (parse_integer(low).ok()?, parse_integer(high).ok()?);
        Some(format!("{key}{}", choose(low.min(high), low.max(high))))
    };
    line.split(' ').map(|word| fill(word).unwrap_or(word.into())).collect::<Vec<_>>().join(" ")
}

impl Step for ModuleSoak {
    const NAME: &'static str = "module.soak";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        if self.max_lost >= self.count.get() {
            review.error(
                "max_lost",
                "with this, a dead module would pass\nmake it less than `count`",
            );
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let ends =
            self.commands.iter().flat_map(|line| [filled(line, i64::min), filled(line, i64::max)]);
        ends.into_iter().try_for_each(|line| Module::compose(&line, rig).map(drop))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (module, rig) = (module(cx)?, cx.rig());
        let mut random = fastrand::Rng::with_seed(self.seed.unwrap_or(1));
        let (total, timeout) = (self.count.get() as usize, self.timeout.unwrap_or(PATIENCE));
        let (mut times, mut losses) = (Vec::new(), Losses::default());
        while times.len() + losses.count < total && losses.in_a_row < MOST_LOST_IN_A_ROW {
            let burst = usize::from(self.burst.map_or(1, NonZeroU8::get));
            let bodies = (0..burst.min(total - times.len() - losses.count)).map(|_| {
                let Some(line) = random.choice(self.commands.iter()) else {
                    return Ok(module.protocol().harmless());
                };
                Module::compose(&filled(line, |low, high| random.i64(low..=high)), rig)
            });
            let bodies = bodies.collect::<Result<Vec<_>, _>>().map_err(bad_value)?;
            let frames: Vec<u8> =
                bodies.iter().flat_map(|body| module.protocol().encode(body)).collect();
            ready(cx, &module).await?;
            cx.stimulate(module.send(&frames)).await?;
            let (sent, lost_before) = (cx.stimulus, losses.count);
            let mut last = sent.latest;
            for body in &bodies {
                let outcome = module.answer(body, sent.earliest, last + timeout.duration()).await?;
                match module
                    .expect_answer(outcome, body, sent.earliest, || format!("within {timeout}"))
                {
                    Ok(answer) => {
                        let status = module.judge_status(
                            body,
                            answer.status,
                            module.protocol().success(body),
                        );
                        status.inspect_err(|_| report_traffic(cx, &module))?;
                        times.push(answer.at.since(sent));
                        (last, losses.in_a_row) = (answer.at.latest, 0);
                    }
                    Err(why) => losses.add(times.len(), &why),
                }
            }
            // The journal gets only the first exchange, and the first that went wrong.
            if times.len() <= burst || lost_before == 0 && losses.count > 0 {
                report_traffic(cx, &module);
            } else {
                module.traffic();
            }
        }
        self.judge(cx, times, losses)
    }
}

#[derive(Default)]
struct Losses {
    count: usize,
    in_a_row: usize,
    first: String,
}

impl Losses {
    fn add(&mut self, answered: usize, why: &Stop) {
        if self.count == 0 {
            // The causes of a lone silence, such as no power, do not fit a module that has answered.
            let why = why.to_string();
            let facts = why.split("\nlikely cause").next().filter(|_| answered > 0);
            self.first = format!("at request {}, {}", answered + 1, facts.unwrap_or(&why));
        }
        self.count += 1;
        self.in_a_row += 1;
    }
}

impl ModuleSoak {
    fn judge(
        &self,
        cx: &Context,
        mut times: Vec<Reading<Seconds>>,
        losses: Losses,
    ) -> Result<(), Stop> {
        let (lost, sent) = (losses.count, times.len() + losses.count);
        let allowed = Some(Limit::at_most(self.max_lost.into()));
        cx.measure(Measurement::exact("requests", sent as f64, "", None));
        cx.measure(Measurement::exact("replies lost", lost as f64, "", allowed));
        let mut stops = Vec::new();
        if lost > self.max_lost as usize || sent < self.count.get() as usize {
            let end =
                if sent < self.count.get() as usize { ", and then it was given up" } else { "" };
            let message = format!("the module lost {lost} of {}{end}", count(sent, "request"));
            stops.push(Stop::fail(REPLIES_LOST, message).note(losses.first));
        }
        let ranks = [
            ("fastest", 0, None),
            ("median", 50, self.median),
            ("p99", 99, self.p99),
            ("slowest", 100, self.slowest),
        ];
        // Each end of the doubt is ranked by itself: the truth lies between the two ranks.
        let mut ranked = |sign: f64| {
            let end = |time: &Reading<Seconds>| time.value.0 + sign * time.uncertainty.0;
            times.sort_by(|a, b| end(a).total_cmp(&end(b)));
            ranks.map(|rank| times.get((times.len() * rank.1).div_ceil(100).max(1) - 1).map(end))
        };
        let (least, most) = (ranked(-1.0), ranked(1.0));
        for ((name, _, limit), ends) in ranks.into_iter().zip(least.into_iter().zip(most)) {
            let (Some(least), Some(most)) = ends else { continue };
            let [value, uncertainty] =
                [most + least, most - least].map(|twice| Seconds(twice / 2.0));
            let time = Measurement::new(
                format!("{name} reply time"),
                Reading { value, uncertainty },
                limit,
            );
            stops.extend(cx.judge(time, REPLY_LATE, "use a host that is less busy").err());
        }
        stops.into_iter().rev().max_by_key(|stop| stop.verdict).map_or(Ok(()), Err)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_filled_in_and_the_rest_is_left() {
        let line = filled("ring 0..3 angle=0x10..0x20 'a..b  c'", i64::max);
        assert_eq!(line, "ring 3 angle=32 'a..b  c'");
    }
}
