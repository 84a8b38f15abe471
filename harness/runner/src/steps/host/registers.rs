//! `host.write`, `host.read` and `host.poll`: registers and their fields, by the datasheet's names.

use super::{ROLES, bad_value, confirm_presence, drive, rehearse};
use crate::steps::findings::{LATE, REGISTER_VALUE};
use crate::{Context, Step};
use panelcheck_bench::host::{self, Host};
use panelcheck_bench::{Instrument, Rig};
use panelcheck_chips::host::{Place, Refused, Registers, Script};
use panelcheck_core::{Moment, Seconds, Stop};
use panelcheck_suite::Review;
use panelcheck_yaml::OneOrMany;
use schemars::JsonSchema;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use std::collections::BTreeMap;
use std::fmt;
use std::time::{Duration, Instant};

const POLL_PAUSE: Duration = Duration::from_millis(1);

/// Reports what no controller can do. What only some can is left to [`Step::fits`], so that a slip
/// of the pen is a mistake in the suite, and never a test that is skipped.
fn review_for_any<T>(
    review: &mut Review,
    key: &str,
    attempt: impl Fn(&'static Registers) -> Result<T, Refused>,
) {
    let refusals: Option<Vec<_>> =
        Registers::ALL.map(|all| attempt(all).err()).into_iter().collect();
    let vague =
        |why: &Refused| (why.0.starts_with("unknown register"), !why.0.contains("you mean"));
    if let Some(why) = refusals.into_iter().flatten().min_by_key(vague) {
        review.error(key, why.0);
    }
}

/// Writes registers in the order given: `{ HSAW: 100, MWCR0.MODE: 1, 0x02: [1, 2, 3] }`.
#[derive(Clone, JsonSchema)]
pub(super) struct Write(
    #[schemars(with = "BTreeMap<String, OneOrMany<u32>>")] Vec<(String, OneOrMany<u32>)>,
);

impl<'de> Deserialize<'de> for Write {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct InOrder;

        impl<'de> Visitor<'de> for InOrder {
            type Value = Write;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("registers and their values, such as `{ P1DCR: 0x80 }`")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Write, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose())
                    .collect::<Result<_, _>>()
                    .map(Write)
            }
        }

        from.deserialize_map(InOrder)
    }
}

impl Write {
    fn script(&self, registers: &'static Registers) -> Result<Script, Refused> {
        self.0.iter().try_fold(Script::new(), |script, (name, values)| {
            Ok(script.append(Place::find(registers, name)?.write(values)?))
        })
    }
}

impl Step for Write {
    const NAME: &'static str = "host.write";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        if self.0.is_empty() {
            review.error(
                "",
                "there is nothing to write\ngive registers and values: `{ P1DCR: 0x80 }`",
            );
        }
        for (name, values) in &self.0 {
            review_for_any(review, name, |registers| Place::find(registers, name)?.write(values));
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        rehearse(rig, |driver| self.script(driver.registers()))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let write = self.clone();
        drive(cx, move |driver| write.script(driver.registers())).await
    }
}

/// Reads a register once, and checks or captures its value.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Read {
    /// A name such as `STSR`, a field such as `STSR.ASLEEP`, or an address such as `0x88`.
    register: String,
    /// Only these bits count.
    mask: Option<u32>,
    /// The value that it must have.
    equals: Option<u32>,
    /// The least that it may be.
    min: Option<u32>,
    /// The most that it may be.
    max: Option<u32>,
    /// A variable that gets the value, for later steps.
    capture: Option<String>,
}

impl Read {
    fn checks(&self) -> bool {
        self.equals.or(self.min).or(self.max).is_some()
    }

    fn place(&self, registers: &'static Registers) -> Result<Place, Refused> {
        let place = Place::find(registers, &self.register)?;
        let bits = place.largest() & self.mask.unwrap_or(!0);
        let least = self.equals.or(self.min).unwrap_or(0);
        let refuse = |why: &str| Err(Refused(format!("{} {why}", place.name())));
        match (self.equals, self.min, self.max) {
            _ if bits == 0 => refuse("has none of the bits of `mask`"),
            (Some(_), Some(_), _) | (Some(_), _, Some(_)) => {
                refuse("takes `equals`, or else `min` and `max`")
            }
            _ if least > bits.min(self.max.unwrap_or(!0))
                || self.equals.unwrap_or(0) & !bits != 0 =>
            {
                refuse(&format!("can never be as expected: the bits that count are {bits:#X}"))
            }
            _ => Ok(place),
        }
    }

    fn declare(&self, review: &mut Review) {
        if self.checks() {
            review.checks();
        }
        self.capture.iter().for_each(|name| review.captures(name));
        review_for_any(review, "register", |registers| self.place(registers));
    }

    async fn sample(&self, cx: &Context<'_>) -> Result<Sample, Stop> {
        let registers = host::with_driver(cx.bench, |driver| Ok(driver.registers())).await?;
        let place = self.place(registers).map_err(bad_value)?;
        let (script, started) = (place.read(), Instant::now());
        let bytes = host::perform(cx.bench, |_| Ok(script)).await?.read;
        Ok(Sample {
            value: place.value(&bytes) & self.mask.unwrap_or(!0),
            name: place.name().into(),
            meaning: place.describe(&bytes),
            at: Moment::between_now_and(started),
        })
    }

    fn accepts(&self, value: u32) -> bool {
        let range = self.min.unwrap_or(0)..=self.max.unwrap_or(!0);
        range.contains(&value) && self.equals.is_none_or(|due| due == value)
    }

    /// Journals the last sample, and judges it.
    async fn conclude(&self, cx: &mut Context<'_>, sample: &Sample) -> Result<(), Stop> {
        let Sample { value, name, meaning, .. } = sample;
        cx.traffic(Host::ROLE, false, format!("{name}={value:02X}"), Some(meaning.clone()));
        confirm_presence(cx).await?;
        self.capture.iter().for_each(|variable| cx.capture(variable, value.to_string()));
        if self.accepts(*value) {
            return Ok(());
        }
        let due = match (self.equals, self.min, self.max) {
            (Some(due), ..) => format!("{due:#04X}"),
            (_, Some(min), Some(max)) => format!("{min:#04X} to {max:#04X}"),
            (_, Some(min), None) => format!("at least {min:#04X}"),
            (.., max) => format!("at most {:#04X}", max.unwrap_or_default()),
        };
        let masked =
            self.mask.map(|mask| format!(" under the mask {mask:#04X}")).unwrap_or_default();
        let message = format!("{name} is {value:#04X}{masked}, expected {due}\n{meaning}");
        Err(Stop::fail(REGISTER_VALUE, message))
    }
}

struct Sample {
    value: u32,
    name: String,
    meaning: String,
    at: Moment,
}

impl Step for Read {
    const NAME: &'static str = "host.read";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        self.declare(review);
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        rehearse(rig, |driver| self.place(driver.registers()))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let sample = self.sample(cx).await?;
        self.conclude(cx, &sample).await
    }
}

/// Reads a register until it has a value.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Poll {
    /// A name such as `STSR`, a field such as `STSR.ASLEEP`, or an address such as `0x88`.
    register: String,
    /// Only these bits count.
    mask: Option<u32>,
    /// The value that it must have.
    equals: Option<u32>,
    /// The least that it may be.
    min: Option<u32>,
    /// The most that it may be.
    max: Option<u32>,
    /// The budget, from the last stimulus; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark instead.
    since: Option<String>,
}

impl Poll {
    fn read(&self) -> Read {
        let Self { mask, equals, min, max, .. } = *self;
        Read { register: self.register.clone(), mask, equals, min, max, capture: None }
    }
}

impl Step for Poll {
    const NAME: &'static str = "host.poll";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        if !self.read().checks() {
            review.error("", "there is nothing to wait for\ngive `equals`, `min` or `max`");
        }
        review.uses_mark("since", self.since.as_deref());
        self.read().declare(review);
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        self.read().fits(rig)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (read, budget) = (self.read(), cx.budget(self.within, self.since.as_deref())?);
        // The value came some time after the last read that lacked it.
        let mut lacked = budget.from.earliest;
        let sample = loop {
            let sample = read.sample(cx).await?;
            if read.accepts(sample.value) || sample.at.earliest >= budget.deadline {
                break sample;
            }
            lacked = sample.at.earliest;
            tokio::time::sleep(POLL_PAUSE).await;
        };
        let waited = format!("it was not as expected {}", budget.waited());
        read.conclude(cx, &sample).await.map_err(|stop| {
            if stop.finding.is(REGISTER_VALUE) { stop.note(waited) } else { stop }
        })?;
        let came = Moment { earliest: lacked, latest: sample.at.latest };
        let what = format!("the value of {}", sample.name);
        cx.in_time(&what, budget.measure(format!("time to {}", sample.name), came), LATE)
    }
}
