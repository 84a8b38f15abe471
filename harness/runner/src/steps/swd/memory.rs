//! `swd.read` and `swd.write`: memory by address or symbol, and the core's registers.

use super::{POLL, ROLES, locate, probe};
use crate::steps::findings::{LATE, WRONG_VALUE};
use crate::{Context, Step};
use panelcheck_bench::swd::{CodeLocation, Register, Width};
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Limit, Measurement, Moment, Seconds, Stop};
use panelcheck_suite::Review;
use panelcheck_yaml::OneOrMany;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Instant;

/// The keys that say what is read or written.
struct Written<'a> {
    address: Option<u32>,
    symbol: Option<&'a str>,
    register: Option<Register>,
    offset: u32,
    width: Option<Width>,
    /// How many values in a row.
    count: usize,
}

/// Some values in the target.
#[derive(Clone, Copy)]
enum Cells {
    Memory { address: u32, width: Width, count: usize },
    Register(Register),
}

impl Written<'_> {
    fn review(&self, review: &mut Review) {
        let given = [self.address.is_some(), self.symbol.is_some(), self.register.is_some()];
        if given.into_iter().filter(|given| *given).count() != 1 {
            review.error("", "give exactly one of `address`, `symbol` and `register`");
        } else if self.register.is_some()
            && (self.offset > 0 || self.width.is_some() || self.count > 1)
        {
            review.error("register", "a register is one value, with no `offset` or `width`");
        } else if self.count == 0 {
            review.error("", "the list of values is empty");
        }
    }

    fn spot(&self) -> CodeLocation {
        self.symbol.map_or(CodeLocation::Address(self.address.unwrap_or(0)), |it| {
            CodeLocation::Symbol(it.into())
        })
    }

    fn name(&self) -> String {
        match (self.register, self.offset) {
            (Some(register), _) => register.to_string(),
            (None, 0) => self.spot().to_string(),
            (None, offset) => format!("{}+{offset}", self.spot()),
        }
    }

    async fn find(&self, cx: &Context<'_>) -> Result<Cells, Stop> {
        if let Some(register) = self.register {
            return Ok(Cells::Register(register));
        }
        let symbol = locate(cx, &self.spot()).await?;
        let whole = Width::of_bytes(symbol.size).filter(|_| self.offset == 0 && self.count == 1);
        let width = self.width.or(whole).unwrap_or(Width::Word);
        let end = u64::from(self.offset) + (self.count * width.bytes()) as u64;
        let inside = symbol.size == 0 || end <= symbol.size.into();
        let address =
            symbol.address.checked_add(self.offset).filter(|_| inside).ok_or_else(|| {
                let message = format!(
                    "{} has {} bytes, and the step reaches to {end}",
                    self.spot(),
                    symbol.size
                );
                Stop::error(BAD_VALUE, message).note("check its `width` and `offset`")
            })?;
        Ok(Cells::Memory { address, width, count: self.count })
    }
}

impl Cells {
    fn width(self) -> Width {
        match self {
            Self::Memory { width, .. } => width,
            Self::Register(_) => Width::Word,
        }
    }

    /// The bits of a number, which may be negative.
    fn bits_of(self, number: i64) -> Result<u32, Stop> {
        let bits = self.width().bits();
        if !(-(1 << (bits - 1))..1 << bits).contains(&number) {
            return Err(Stop::error(BAD_VALUE, format!("{number} does not fit in {bits} bits")));
        }
        Ok(number as u32 & u32::MAX >> (32 - bits))
    }

    async fn read(self, cx: &Context<'_>) -> Result<Vec<u32>, Stop> {
        probe(cx.bench, move |probe| match self {
            Self::Register(register) => Ok(vec![probe.register(register)?]),
            Self::Memory { address, width, count } => {
                let bytes = probe.read(address, count * width.bytes(), Some(width))?;
                let value =
                    |bytes: &[u8]| bytes.iter().rfold(0, |it, &byte| it << 8 | u32::from(byte));
                Ok(bytes.chunks(width.bytes()).map(value).collect())
            }
        })
        .await
    }

    fn show(self, values: &[u32]) -> String {
        let digits = 2 + 2 * self.width().bytes();
        values.iter().map(|value| format!("{value:#0digits$x}")).collect::<Vec<_>>().join(" ")
    }
}

/// Reads memory or a register of the core, and judges it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "SwdRead")]
#[schemars(extend("oneOf" = [
    { "required": ["address"] }, { "required": ["symbol"] }, { "required": ["register"] }
]))]
pub(super) struct Read {
    /// An address in memory.
    address: Option<u32>,
    /// A variable in the firmware's ELF file.
    symbol: Option<String>,
    /// A register of the core.
    register: Option<Register>,
    /// Bytes past the address or symbol.
    #[serde(default)]
    offset: u32,
    /// In bits; by default the symbol's own, or else 32.
    width: Option<Width>,
    /// Only these bits count. They are not shifted.
    mask: Option<u32>,
    /// For `min`, `max` and `capture`: the value is in two's complement.
    #[serde(default)]
    signed: bool,
    /// The value, or a list of values in a row.
    equals: Option<OneOrMany<i64>>,
    /// The least that it may be.
    min: Option<i64>,
    /// The most that it may be.
    max: Option<i64>,
    /// Reads again and again until it is right, with this budget; without it, reads once.
    within: Option<Seconds>,
    /// Count from this mark instead of the last stimulus.
    since: Option<String>,
    /// A variable that gets the value, in decimal.
    #[serde(rename = "capture")]
    variable: Option<String>,
    /// What to call it in reports.
    name: Option<String>,
}

impl Read {
    fn written(&self) -> Written<'_> {
        let Self { address, register, offset, width, .. } = *self;
        let count = self.equals.as_ref().map_or(1, |values| values.len());
        Written { address, symbol: self.symbol.as_deref(), register, offset, width, count }
    }

    fn limit(&self) -> Option<Limit<f64>> {
        self.min.or(self.max).map(|_| Limit { min: self.min, max: self.max }.map(|end| end as f64))
    }

    fn number(&self, cells: Cells, value: u32) -> i64 {
        let spare = 32 - cells.width().bits();
        if self.signed { ((value << spare) as i32 >> spare).into() } else { value.into() }
    }

    fn mismatch(&self, name: &str, cells: Cells, seen: &[u32], due: &[u32]) -> Option<Stop> {
        let at = seen.iter().zip(due).position(|(seen, due)| seen != due)?;
        let index = if due.len() > 1 { format!("[{at}]") } else { String::new() };
        let masked = self.mask.map_or(String::new(), |mask| format!(" & {}", cells.show(&[mask])));
        let [seen, due] = [seen[at], due[at]]
            .map(|value| format!("{} ({})", self.number(cells, value), cells.show(&[value])));
        Some(Stop::fail(WRONG_VALUE, format!("{name}{index}{masked} is {seen}; expected {due}")))
    }
}

impl Step for Read {
    const NAME: &'static str = "swd.read";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        self.written().review(review);
        review.uses_mark("since", self.since.as_deref());
        self.variable.iter().for_each(|name| review.captures(name));
        let mask = self.mask.unwrap_or(u32::MAX);
        match (&self.equals, self.limit()) {
            (Some(_), Some(_)) => review.error("equals", "give `equals`, or `min` and `max`"),
            (None, None) if self.within.is_some() => {
                review.error("within", "there is nothing to wait for\nadd `equals`, `min` or `max`")
            }
            (None, None) => return,
            _ if mask == 0 => review.error("mask", "this mask leaves no bit to judge"),
            (Some(values), _) if values.iter().any(|&it| it > 0 && it as u32 & !mask != 0) => {
                review.error("equals", "nothing can equal this: it has bits outside the mask")
            }
            _ if self.min.zip(self.max).is_some_and(|(min, max)| min > max) => {
                review.error("min", "nothing can meet this limit: `min` is above `max`")
            }
            _ if !self.signed && self.min.into_iter().chain(self.max).any(i64::is_negative) => {
                review.error("", "a negative limit needs `signed: true`")
            }
            _ => {}
        }
        review.checks();
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let written = self.written();
        let name = self.name.clone().unwrap_or_else(|| written.name());
        let (cells, mask) = (written.find(cx).await?, self.mask.unwrap_or(u32::MAX));
        let due = self.equals.iter().flat_map(|values| values.iter());
        let due: Vec<u32> =
            due.map(|&it| Ok(cells.bits_of(it)? & mask)).collect::<Result<_, Stop>>()?;
        let budget = cx.budget(self.within, self.since.as_deref())?;
        let mut wrong_until = budget.from.earliest;
        loop {
            let asked = Instant::now();
            let seen: Vec<u32> = cells.read(cx).await?.iter().map(|value| value & mask).collect();
            let right_from = Moment::between_now_and(wrong_until);
            let number = self.number(cells, seen.first().copied().unwrap_or(0));
            let measurement = Measurement::exact(&name, number as f64, "", self.limit());
            let wrong = self.mismatch(&name, cells, &seen, &due);
            let wrong = wrong.or(measurement.judge(WRONG_VALUE, "").err());
            if wrong.is_some() && self.within.is_some() && asked < budget.deadline {
                wrong_until = asked;
                tokio::time::sleep(POLL).await;
                continue;
            }
            cx.traffic("swd", false, cells.show(&seen), Some(name.clone()));
            if due.is_empty() {
                cx.measure(measurement);
            }
            self.variable.iter().for_each(|variable| cx.capture(variable, number.to_string()));
            return match (wrong, self.within) {
                (None, None) => Ok(()),
                (Some(stop), None) => Err(stop),
                (Some(stop), _) => Err(stop.note(format!("it was not right {}", budget.waited()))),
                (None, _) => {
                    let time = budget.measure(format!("time to {name}"), right_from);
                    cx.in_time(&format!("the value of {name}"), time, LATE)
                }
            };
        }
    }
}

/// Writes memory or a register of the core, as a stimulus.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "SwdWrite")]
#[schemars(extend("oneOf" = [
    { "required": ["address"] }, { "required": ["symbol"] }, { "required": ["register"] }
]))]
pub(super) struct Write {
    /// An address in memory.
    address: Option<u32>,
    /// A variable in the firmware's ELF file.
    symbol: Option<String>,
    /// A register of the core.
    register: Option<Register>,
    /// Bytes past the address or symbol.
    #[serde(default)]
    offset: u32,
    /// In bits; by default the symbol's own, or else 32.
    width: Option<Width>,
    /// Only these bits change. The others are read first.
    mask: Option<u32>,
    /// The value, or a list of values in a row.
    value: OneOrMany<i64>,
}

impl Write {
    fn written(&self) -> Written<'_> {
        let Self { address, register, offset, width, .. } = *self;
        let (symbol, count) = (self.symbol.as_deref(), self.value.len());
        Written { address, symbol, register, offset, width, count }
    }
}

impl Step for Write {
    const NAME: &'static str = "swd.write";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        self.written().review(review);
        if self
            .mask
            .is_some_and(|mask| self.value.iter().any(|&it| it > 0 && it as u32 & !mask != 0))
        {
            review.error("value", "the value has bits outside the mask\nit is not shifted");
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let cells = self.written().find(cx).await?;
        let values = self.value.iter().map(|&number| cells.bits_of(number));
        let mut values = values.collect::<Result<Vec<u32>, Stop>>()?;
        if let Some(mask) = self.mask {
            let old = cells.read(cx).await?;
            values
                .iter_mut()
                .zip(old)
                .for_each(|(value, old)| *value = *value & mask | old & !mask);
        }
        let (shown, bench) = (cells.show(&values), cx.bench);
        cx.stimulate(probe(bench, move |probe| match cells {
            Cells::Register(register) => probe.set_register(register, values[0]),
            Cells::Memory { address, width, .. } => {
                let bytes =
                    values.iter().flat_map(|it| it.to_le_bytes().into_iter().take(width.bytes()));
                probe.write(address, &bytes.collect::<Vec<_>>(), Some(width))
            }
        }))
        .await?;
        cx.traffic("swd", true, shown, Some(self.written().name()));
        Ok(())
    }
}
