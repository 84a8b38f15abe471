//! What the firmware may use: cycles (`swd.time`), stack (`swd.stack`) and memory (`swd.size`).

use super::control::{resume, run_to};
use super::{ROLES, locate, probe};
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::findings::{BAD_FIRMWARE, TARGET_REFUSED};
use panelcheck_bench::swd::{CodeLocation, CoreState, Image, Probe, Register, Width};
use panelcheck_core::findings::{BAD_VALUE, UNCERTAIN};
use panelcheck_core::{Bytes, Hertz, Limit, Measurement, Reading, Seconds, Stop, finding_kinds};
use panelcheck_suite::{Nested, Review};
use panelcheck_yaml::FilePath;
use schemars::JsonSchema;
use serde::Deserialize;
use std::ops::Range;

finding_kinds! {
    STACK_USE = "stack-use",
        means "The firmware uses more stack than its limit.",
        remedy "Use less stack, or raise the limit.";
    CODE_TIMING = "code-timing",
        means "The code between two places takes a time outside its limits.",
        remedy "Profile that code, or change the limit.";
    IMAGE_SIZE = "image-size",
        means "The firmware needs more flash or RAM than its limit.",
        remedy "Make it smaller, or raise the limit.";
}

const DEMCR: u32 = 0xE000_EDFC;
const TRCENA: u32 = 1 << 24;
const DWT_CTRL: u32 = 0xE000_1000;
const CYCCNTENA: u32 = 1;
const NOCYCCNT: u32 = 1 << 25;
const DWT_CYCCNT: u32 = 0xE000_1004;
/// A Cortex-M7's DWT ignores writes until this key is written here.
const DWT_LAR: (u32, u32) = (0xE000_1FB0, 0xC5AC_CE55);
/// Room for a core that runs from an RC oscillator.
const CLOCK_SLACK: f64 = 1.1;

const PAINT: u32 = 0xC5C5_C5C5;
const MAX_STACK: u32 = 1 << 20;

/// Counts the core's cycles from one function or address to another, and lets it run on.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "SwdTime")]
pub(super) struct Time {
    /// The core is first run to here, unless it is halted here.
    from: CodeLocation,
    /// The function or address at which the count ends.
    to: CodeLocation,
    /// Limits on the time, by the rig's `core_clock`.
    time: Option<Limit<Seconds>>,
    /// Limits on the count.
    cycles: Option<Limit<u32>>,
    /// How long to wait for each of the two places; by default 5 s.
    timeout: Option<Seconds>,
    /// What to call it in reports.
    name: Option<String>,
}

fn core_clock(rig: &Rig) -> Option<Hertz> {
    rig.swd.as_ref()?.core_clock
}

/// Starts the cycle counter if need be, and reads it. The firmware may use it too, so it is not set.
fn count_cycles(probe: &mut Probe) -> Result<u32, Stop> {
    let set = |probe: &mut Probe, address, bits| {
        let value: u32 = probe.read_word(address)? | bits;
        probe.write(address, &value.to_le_bytes(), Some(Width::Word))
    };
    set(probe, DEMCR, TRCENA)?;
    // Other cores need no key, and some refuse it.
    _ = probe.write(DWT_LAR.0, &DWT_LAR.1.to_le_bytes(), Some(Width::Word));
    set(probe, DWT_CTRL, CYCCNTENA)?;
    if probe.read_word(DWT_CTRL)? & (NOCYCCNT | CYCCNTENA) != CYCCNTENA {
        return Err(Stop::error(TARGET_REFUSED, "this core has no cycle counter"));
    }
    probe.read_word(DWT_CYCCNT)
}

/// The count is only evidence if it agrees with the time that the host saw pass.
fn cross_check(cycles: u32, clock: Hertz, seen: Reading<Seconds>) -> Result<(), Stop> {
    let (least, most) = (seen.value - seen.uncertainty, seen.value + seen.uncertainty);
    let counted = Seconds(f64::from(cycles) / clock.0);
    let cause = if most.0 * clock.0 * CLOCK_SLACK > f64::from(u32::MAX) {
        "that is long enough for the counter to wrap"
    } else if counted * CLOCK_SLACK < least || counted > most * CLOCK_SLACK {
        "likely cause: `core_clock` is wrong, or the counter stops while this core sleeps"
    } else {
        return Ok(());
    };
    let message =
        format!("{cycles} cycles make {counted}, and the host saw {least} to {most} pass");
    Err(Stop::error(UNCERTAIN, message).note(cause))
}

impl Step for Time {
    const NAME: &'static str = "swd.time";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        match (self.time, core_clock(rig)) {
            (Some(_), None) => Err("a limit on `time` needs `swd.core_clock` in the rig".into()),
            _ => Ok(()),
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let start = locate(cx, &self.from).await?.address & !1;
        if probe(cx.bench, Probe::state).await? != (CoreState::Halted { pc: start }) {
            run_to(cx, &self.from, self.timeout, None).await?;
        }
        let before = probe(cx.bench, count_cycles).await?;
        let (budget, reached) = run_to(cx, &self.to, self.timeout, None).await?;
        let after = probe(cx.bench, |probe| probe.read_word(DWT_CYCCNT)).await?;
        resume(cx, None).await?;

        let cycles = after.wrapping_sub(before);
        let name = self.name.clone().unwrap_or_else(|| format!("{} to {}", self.from, self.to));
        let mut timed = Ok(());
        if let Some(clock) = core_clock(cx.rig()) {
            cross_check(cycles, clock, reached.since(budget.from))?;
            let [value, uncertainty] = [cycles, 1].map(|it| Seconds(f64::from(it) / clock.0));
            let time = Measurement::new(&name, Reading { value, uncertainty }, self.time);
            timed = cx.judge(time, CODE_TIMING, "move the limit by a cycle");
        }
        let limit = self.cycles.map(|limit| limit.map(f64::from));
        let count = Measurement::exact(format!("cycles of {name}"), cycles.into(), "", limit);
        cx.judge(count, CODE_TIMING, "").and(timed)
    }
}

/// Measures the most of a stack that the firmware has used.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "SwdStack")]
pub(super) struct Stack {
    /// The stack's lowest address, or its symbol.
    bottom: CodeLocation,
    /// The address just above it; by default the end of `bottom`, if that is an array.
    top: Option<CodeLocation>,
    /// Limits on the high-water mark.
    used: Option<Limit<Bytes>>,
    /// The word that the firmware fills its stack with.
    fill: Option<u32>,
    /// Instead of `fill`: the free stack is painted through the probe, and then these steps run.
    steps: Option<Nested>,
    /// What to call it in reports.
    name: Option<String>,
}

/// Paints from the bottom of the stack up to its pointer.
fn paint(probe: &mut Probe, stack: &Range<u32>) -> Result<(), Stop> {
    let was_halted = matches!(probe.state()?, CoreState::Halted { .. });
    probe.halt()?;
    let pointers = [probe.register(Register::MSP)?, probe.register(Register::PSP)?];
    let pointer = pointers.into_iter().filter(|it| (stack.start..=stack.end).contains(it)).min();
    if let Some(pointer) = pointer {
        let words = (pointer - stack.start) as usize / 4;
        probe.write(stack.start, &PAINT.to_le_bytes().repeat(words), None)?;
    }
    if !was_halted {
        probe.resume(None)?;
    }
    pointer.map(drop).ok_or_else(|| {
        Stop::error(
            BAD_VALUE,
            format!("no stack pointer is in {stack:#010x?}, so it cannot be painted"),
        )
        .note("for the stack of a task that is not running, give the `fill` of its RTOS")
    })
}

impl Step for Stack {
    const NAME: &'static str = "swd.stack";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        if self.fill.is_none() && self.steps.is_none() {
            review
                .error("", "give the `fill` that the firmware paints with, or `steps` to measure");
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let bottom = locate(cx, &self.bottom).await?;
        let stack = bottom.address..match &self.top {
            Some(top) => locate(cx, top).await?.address,
            None => bottom.address.saturating_add(bottom.size),
        };
        if stack.is_empty() || stack.end - stack.start > MAX_STACK {
            let message =
                format!("{stack:#010x?} is not a stack of at most {} MiB", MAX_STACK >> 20);
            return Err(Stop::error(BAD_VALUE, message).note("check `bottom` and `top`"));
        }
        let (start, size) = (stack.start, stack.len());
        if self.fill.is_none() {
            probe(cx.bench, move |probe| paint(probe, &stack)).await?;
        }
        cx.run_nested().await?;

        let bytes = probe(cx.bench, move |probe| probe.read(start, size, None)).await?;
        let fill = self.fill.unwrap_or(PAINT).to_le_bytes();
        let free = 4 * bytes.chunks(4).take_while(|word| *word == fill).count();
        let name = self.name.as_deref().unwrap_or("stack used");
        let used = Reading { value: Bytes((size - free) as f64), uncertainty: Bytes(0.0) };
        cx.judge(Measurement::new(name, used, self.used), STACK_USE, "")?;
        if free == 0 {
            let message =
                format!("all {size} bytes of the stack have been used, so it may have overflowed");
            return Err(Stop::fail(STACK_USE, message)
                .note("a wrong `fill`, or a loss of power after painting, looks the same"));
        }
        Ok(())
    }
}

/// Holds an image to its budgets of flash and RAM. It needs no board.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "SwdSize")]
pub(super) struct Size {
    /// An ELF, `.hex` or `.bin` file.
    file: FilePath,
    /// Limits on the bytes that are flashed.
    flash: Option<Limit<Bytes>>,
    /// Limits on the sections in RAM. Only an ELF file shows these.
    ram: Option<Limit<Bytes>>,
}

impl Step for Size {
    const NAME: &'static str = "swd.size";

    fn review(&self, review: &mut Review) {
        if self.flash.or(self.ram).is_some() {
            review.checks_files();
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let footprint = Image::read(&self.file)?.footprint();
        let judge = |name, value, limit| {
            let reading = Reading { value, uncertainty: Bytes(0.0) };
            cx.judge(Measurement::new(name, reading, limit), IMAGE_SIZE, "")
        };
        let flash = judge("flash used", footprint.flash, self.flash);
        flash.and(match footprint.ram {
            Some(ram) => judge("RAM used", ram, self.ram),
            None if self.ram.is_none() => Ok(()),
            None => {
                let message = format!("{} does not show its use of RAM", self.file.display());
                Err(Stop::error(BAD_FIRMWARE, message).note("give the ELF file"))
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    /// At 100 MHz the counter wraps after 42.9 s.
    #[rstest]
    #[case::agrees(100_000_000, 1.0, true)]
    #[case::stopped_in_sleep(20_000_000, 1.0, false)]
    #[case::clock_stated_too_low(200_000_000, 1.0, false)]
    #[case::wrapped(100_000_000, 43.95, false)]
    fn a_count_is_trusted_only_if_the_host_saw_as_much_time_pass(
        #[case] cycles: u32,
        #[case] seconds: f64,
        #[case] trusted: bool,
    ) {
        let seen = Reading { value: Seconds(seconds), uncertainty: Seconds(0.01) };
        assert_eq!(cross_check(cycles, Hertz(100e6), seen).is_ok(), trusted);
    }
}
