//! The clocks and the timing of a panel's setting: in the registers, and on the wires.

use super::pattern::draw;
use super::{Subject, rig_lacks};
use crate::steps::findings::{NOT_MEASURED, REGISTER_VALUE, VIDEO_TIMING};
use crate::steps::waveform::limits::Tally;
use crate::steps::waveform::video::{against_panel, measure};
use crate::{Context, Step};
use panelcheck_bench::host::Host;
use panelcheck_bench::logic::Logic;
use panelcheck_bench::panel::{self, watches_rgb};
use panelcheck_bench::{Instrument, Rig};
use panelcheck_chips::panel::pattern::Pattern;
use panelcheck_chips::pll;
use panelcheck_chips::video::{Scan, VideoTiming};
use panelcheck_core::{
    Finding, Hertz, Limit, Measurement, Moment, Ratio, Reading, Seconds, Stop, finding_kinds,
};
use panelcheck_signals::decode::{Axis, Video};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;

finding_kinds! {
    DIVIDES_BY_THREE = "divides-by-three",
        means "This chip divides by 3 with OD 10, where drivers take it to divide by 2.",
        remedy "Use OD 01, which divides by 2 in both.";
}

/// Far more than two crystals differ by, and less than most steps of a PLL.
const TOLERANCE: Ratio = Ratio(0.005);

/// Solves the panel's setting, programs it, waits for the PLLs to lock, and reads it back.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PanelClocks")]
pub(super) struct Clocks {}

impl Step for Clocks {
    const NAME: &'static str = "panel.clocks";
    const ROLES: &'static [&'static str] = &[Host::ROLE];

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        Subject::of(rig).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let subject = Subject::on(cx)?;
        let solution = subject.solve()?;
        solution.check.findings.iter().for_each(|finding| cx.find(finding.clone()));
        subject.program(cx, &solution.registers).await?;
        let held = panel::read_registers(cx.bench, subject.chip).await?;
        cx.traffic(Host::ROLE, false, held.to_string(), None);
        let sets = |registers: &pll::Registers| {
            let clocks = pll::clocks(subject.chip, subject.crystal, |at| registers.read(at));
            (clocks, pll::video_timing(subject.chip, clocks.pclk, |at| registers.read(at)))
        };
        if sets(&held) == sets(&solution.registers) {
            return Ok(());
        }
        let message = format!("the registers hold {held}\nthey were set to {}", solution.registers);
        Err(Stop::fail(REGISTER_VALUE, message))
    }
}

/// Measures the RGB bus, and holds it to the registers and to the panel's limits.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PanelTiming")]
pub(super) struct Timing {
    /// How far the rates may be from those that the registers give; by default 0.5%.
    tolerance: Option<Ratio>,
}

/// Looks for long enough to see two whole frames.
async fn watch(cx: &Context<'_>, slowest: &VideoTiming) -> Result<Video, Stop> {
    measure(cx, Moment::now(), Seconds(3.2 / slowest.refresh().0)).await
}

fn around(due: Hertz, Ratio(tolerance): Ratio) -> Limit<Hertz> {
    Limit::between(due * (1.0 - tolerance), due * (1.0 + tolerance))
}

impl Step for Timing {
    const NAME: &'static str = "panel.timing";
    const ROLES: &'static [&'static str] = &[Host::ROLE, Logic::ROLE];

    fn review(&self, review: &mut Review) {
        review.checks();
        if self.tolerance.is_some_and(|Ratio(share)| !(share > 0.0 && share <= 0.1)) {
            review.error("tolerance", "a tolerance is above 0% and at most 10%");
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        Subject::of(rig).and_then(|_| watches_rgb(rig))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let subject = Subject::on(cx)?;
        let solution = subject.solve()?;
        let due = solution.timing.unwrap_or(subject.panel.typical());
        subject.program(cx, &solution.registers).await?;
        // Which edge the data is steady at shows only while it changes.
        draw(cx, &subject, Pattern::Bars, &due).await?;
        let seen = watch(cx, &due).await?;

        let mut tally = Tally::new(cx, VIDEO_TIMING, "");
        let mut unseen = Vec::new();
        for (name, seen, due) in [
            ("pclk", seen.pclk, due.pclk),
            ("line rate", seen.line_rate, due.line_rate()),
            ("refresh", seen.refresh, due.refresh()),
        ] {
            tally.reading(
                name,
                seen,
                seen.and(Some(around(due, self.tolerance.unwrap_or(TOLERANCE)))),
            );
            unseen.extend(seen.is_none().then(|| name.to_owned()));
        }
        for (name, seen, due) in lengths("h", seen.h, due.h).chain(lengths("v", seen.v, due.v)) {
            let Some(seen) = seen else {
                unseen.push(name);
                continue;
            };
            let exactly = Some(Limit::between(due, due).map(f64::from));
            let length = Measurement::exact(name, seen.into(), "", exactly);
            cx.judge(length, VIDEO_TIMING, "").err().into_iter().for_each(|stop| tally.add(stop));
        }
        for (name, seen, due) in [
            ("HSYNC", seen.hsync, due.hsync),
            ("VSYNC", seen.vsync, due.vsync),
            ("DE", seen.de, due.de),
        ] {
            tally.equals(&format!("the active level of {name}"), seen, seen.and(Some(due)));
            unseen.extend(seen.is_none().then(|| format!("the level of {name}")));
        }
        tally.equals("the latching edge", seen.latch, seen.latch.and(Some(due.latch)));
        unseen.extend(seen.latch.is_none().then(|| "the latching edge".into()));

        if unseen.is_empty() {
            against_panel(cx, &subject.panel, &seen, &mut tally);
        } else {
            let message = format!("the wired lines do not show: {}", unseen.join(", "));
            cx.find(Finding::warning(NOT_MEASURED, message));
            let taken = Limit::between(subject.panel.pclk.least(), subject.panel.pclk.most());
            tally.reading("pclk for the panel", pixel_clock(&seen, &due), Some(taken));
        }
        tally.outcome()
    }
}

fn lengths(axis: &str, seen: Axis, due: Scan) -> impl Iterator<Item = (String, Option<u32>, u32)> {
    let parts = [
        ("active", seen.active, due.active),
        ("front porch", seen.front, due.front),
        ("sync", seen.sync, due.sync),
        ("back porch", seen.back, due.back),
    ];
    parts.into_iter().map(move |(part, seen, due)| (format!("{axis} {part}"), seen, due))
}

/// As measured, or with PCLK not wired, as a slower rate and the registers' lengths give it.
fn pixel_clock(seen: &Video, due: &VideoTiming) -> Option<Reading<Hertz>> {
    let times = |rate: Option<Reading<Hertz>>, own: Hertz| {
        let factor = due.pclk.0 / own.0;
        rate.map(|it| Reading { value: it.value * factor, uncertainty: it.uncertainty * factor })
    };
    seen.pclk.or(times(seen.line_rate, due.line_rate())).or(times(seen.refresh, due.refresh()))
}

/// Sets an LT768's pixel clock with the disputed OD value 10, and measures what that divides by.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "PanelDivider")]
pub(super) struct Divider {}

const UNDISPUTED: &str = "only an LT768 has the disputed divider";

impl Step for Divider {
    const NAME: &'static str = "panel.divider";
    const ROLES: &'static [&'static str] = &[Host::ROLE, Logic::ROLE];

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let disputed = Subject::of(rig)?.chip.has_disputed_divider();
        disputed.then_some(()).ok_or(UNDISPUTED.into()).and_then(|()| watches_rgb(rig))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let subject = Subject::on(cx)?;
        let solution = subject.solve()?;
        let (registers, pll) = pll::with_disputed_divider(subject.chip, subject.crystal, &solution)
            .ok_or_else(|| rig_lacks(UNDISPUTED.into()))?;
        let vco = pll.output() * 2.0;
        let slowest =
            VideoTiming { pclk: vco / 3.0, ..solution.timing.unwrap_or(subject.panel.typical()) };
        subject.program(cx, &registers).await?;
        let seen = watch(cx, &slowest).await?;
        subject.program(cx, &solution.registers).await?;

        let pclk = pixel_clock(&seen, &slowest)
            .ok_or_else(|| Stop::error(NOT_MEASURED, "the pixel clock could not be measured"))?;
        let divisor = vco.0 / pclk.value.0;
        let reading = divisor.round().clamp(2.0, 3.0);
        let near = Limit::between(reading * 0.98, reading * 1.02);
        let measured = Measurement {
            uncertainty: divisor * pclk.uncertainty.0 / pclk.value.0,
            ..Measurement::exact("what OD 10 divides by", divisor, "", Some(near))
        };
        cx.judge(measured, VIDEO_TIMING, "sample faster").map_err(|stop| {
            stop.note(format!("likely cause: the crystal is not one of {}", subject.crystal))
        })?;
        if reading > 2.0 {
            let message = "this chip divides by 3 with OD 10, as the datasheet's tables say\n\
                           drivers that take it as 2 get two thirds of the clocks that they mean";
            cx.find(Finding::warning(DIVIDES_BY_THREE, message));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use panelcheck_chips::panel::Panel;

    #[test]
    fn without_pclk_wired_the_line_rate_gives_it() {
        let line_rate = Some(Reading { value: Hertz(31_250.0), uncertainty: Hertz(1.0) });
        let vga = Panel::named("vga").unwrap().typical();
        let pclk = pixel_clock(&Video { line_rate, ..Video::default() }, &vga);
        assert_eq!(pclk, Some(Reading { value: Hertz(25e6), uncertainty: Hertz(800.0) }));
        assert_eq!(pixel_clock(&Video::default(), &vga), None);
    }
}
