//! The legal setting that comes closest to a pixel clock or a panel.

use super::chip::{ClockChip, Layout};
use super::dividers::{CCLK, Clocks, MCLK, PCLK, PCSR, Pll, SYS};
use super::findings::CLOCK_RATIO;
use super::registers::Registers;
use super::review::judge_scan;
use super::rules::{self, Check, ROUNDING, Rule, check};
use super::settings::{Place, Setting, rank, settings};
use super::timing::{panel_registers, reach};
use crate::findings::{CLOCK_MAX, DIVIDER_RANGE, PANEL_CLOCK};
use crate::panel::{PANEL_TIMING, Panel, Span};
use crate::video::VideoTiming;
use panelcheck_core::{Finding, Hertz, Ratio};

/// The RA8875 has no rated maximum, but is reported to distort its picture at this system clock.
const RA8875_DISTORTS: Hertz = Hertz(120e6);

/// A setting, and what it gives.
#[derive(Debug, Clone, PartialEq)]
pub struct Solution {
    /// The clock registers; for a panel also its timing, polarities and colour order, with the
    /// display still off.
    pub registers: Registers,
    pub check: Check,
    /// The signal, if a panel or the timing registers were given.
    pub timing: Option<VideoTiming>,
}

/// Why no legal setting will do.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{}", findings.iter().map(|finding| &*finding.message).collect::<Vec<_>>().join("\n"))]
pub struct Unsolved {
    /// The rules in the way, all of them errors.
    pub findings: Vec<Finding>,
    /// The nearest that can be had; there is none with an illegal crystal.
    pub nearest: Option<Box<Solution>>,
}

/// The legal setting whose pixel clock is closest to `pclk`, if that is within 1%.
pub fn solve(chip: ClockChip, crystal: Hertz, pclk: Hertz) -> Result<Solution, Unsolved> {
    let (registers, obstacles) = clock_registers(chip, crystal, Span::typical(pclk))?;
    let check = check(chip, crystal, |at| registers.read(at), None);
    conclude(Solution { registers, check, timing: None }, obstacles)
}

/// The legal setting closest to a panel's typical timing, if the panel accepts it.
pub fn solve_panel(chip: ClockChip, crystal: Hertz, panel: &Panel) -> Result<Solution, Unsolved> {
    let (mut registers, mut obstacles) = clock_registers(chip, crystal, panel.pclk)?;
    for (address, bits) in panel_registers(chip, panel).iter() {
        registers.merge(address, bits);
    }
    let (mut check, timing) = judge_scan(chip, crystal, &registers, Some(panel));
    obstacles.extend(check.findings.extract_if(.., |finding| finding.is_error()));
    if let Some(last) = obstacles.iter_mut().rfind(|finding| finding.is(PANEL_TIMING)) {
        last.message += &format!("\n{}", reach(chip));
    }
    let late = timing.h.lead().saturating_sub(panel.typical().h.lead());
    if late > 0 && panel.h.back.max.is_none() && !panel.h.uses_de_alone() {
        let message = format!(
            "the first pixel comes {late} clocks later after the sync starts than the panel's does\n\
             a panel that counts from the sync, and does not use DE, will show the picture shifted"
        );
        check.findings.push(Finding::warning(PANEL_TIMING, message));
    }
    if obstacles.is_empty() && !Span::typical(panel.pclk.typ).window().contains(&timing.pclk) {
        let message = format!(
            "pclk is {}, within the panel's range but not its typical {}: the refresh rate is {}",
            timing.pclk,
            panel.pclk.typ,
            timing.refresh()
        );
        check.findings.push(Finding::warning(PANEL_CLOCK, message));
    }
    conclude(Solution { registers, check, timing: Some(timing) }, obstacles)
}

fn conclude(solution: Solution, findings: Vec<Finding>) -> Result<Solution, Unsolved> {
    if findings.is_empty() {
        Ok(solution)
    } else {
        Err(Unsolved { findings, nearest: Some(Box::new(solution)) })
    }
}

fn legal_settings(chip: ClockChip, crystal: Hertz, place: Place) -> impl Iterator<Item = Setting> {
    let all = settings(chip, crystal, place);
    (0..all.len()).map(move |index| all[index]).filter(|setting| !setting.overclocked)
}

/// The registers of the best setting, and what keeps it from the target if it misses.
fn clock_registers(
    chip: ClockChip,
    crystal: Hertz,
    target: Span<Hertz>,
) -> Result<(Registers, Vec<Finding>), Unsolved> {
    let crystal_rule = rules::crystal_rule(chip, crystal);
    let window = target.window();
    let aim = rank(target.typ);
    let miss = |pclk: Hertz| (!window.contains(&pclk), (rank(pclk) - aim).abs());
    let best = match chip.layout() {
        _ if !crystal_rule.holds() => None,
        Layout::Ra8875 => best_of_one_pll(chip, crystal, miss),
        Layout::Lt768 | Layout::Ra8876 => best_of_three_plls(chip, crystal, miss),
    };
    let registers = best.ok_or_else(|| Unsolved {
        findings: crystal_rule.finding().into_iter().collect(),
        nearest: None,
    })?;
    let clocks = super::clocks(chip, crystal, |at| registers.read(at));
    Ok((registers, obstacles(chip, target, clocks)))
}

pub(super) fn best_of_one_pll<K: Ord>(
    chip: ClockChip,
    crystal: Hertz,
    miss: impl Fn(Hertz) -> K,
) -> Option<Registers> {
    let (setting, shift) = legal_settings(chip, crystal, SYS)
        .filter(|setting| setting.pll.output() < RA8875_DISTORTS)
        .flat_map(|setting| (0..4).map(move |shift| (setting, shift)))
        .min_by_key(|(setting, shift)| {
            let sys = setting.pll.output();
            // The fastest system clock that earns no warning draws fastest; failing that, the
            // slowest is the safest.
            let speed = if setting.warnings == 0 { -rank(sys) } else { rank(sys) };
            (miss(sys / f64::from(1 << shift)), speed, setting.blemishes())
        })?;
    Some(setting.pll.registers().into_iter().chain([(PCSR, shift)]).collect())
}

/// The fastest core clock allows every pixel clock that any other would, and the fastest memory
/// clock leaves the most bandwidth for drawing. Neither is worth a warning.
fn best_of_three_plls<K: Ord>(
    chip: ClockChip,
    crystal: Hertz,
    miss: impl Fn(Hertz) -> K,
) -> Option<Registers> {
    let up_to = |place, most: Hertz| {
        legal_settings(chip, crystal, place)
            .filter(move |setting| setting.pll.output() <= most * (1.0 + ROUNDING))
    };
    let fastest =
        |setting: &Setting| (setting.warnings, -rank(setting.pll.output()), setting.blemishes());
    let core = legal_settings(chip, crystal, CCLK).min_by_key(fastest)?.pll;
    let memory = up_to(MCLK, core.output() * 2.0).min_by_key(fastest)?.pll;
    let pixel = up_to(PCLK, core.output() / 1.5)
        .min_by_key(|setting| (miss(setting.pll.output()), setting.blemishes()))?
        .pll;
    Some([pixel, memory, core].iter().flat_map(Pll::registers).collect())
}

/// The rules that keep the pixel clock out of the target's window, if it is.
fn obstacles(chip: ClockChip, target: Span<Hertz>, nearest: Clocks) -> Vec<Finding> {
    let window = target.window();
    if window.contains(&nearest.pclk) {
        return Vec::new();
    }
    let wanted = target.min.unwrap_or(target.typ);
    let mut reasons = Vec::new();
    if chip.layout() == Layout::Ra8875 {
        if wanted >= RA8875_DISTORTS {
            let reason = format!("a system clock of {RA8875_DISTORTS} distorts the picture");
            reasons.push((CLOCK_MAX, reason));
        }
    } else {
        let rating = rules::output_rule(chip.layout(), PCLK.0, wanted);
        if !rating.holds() {
            reasons.push((rating.kind, format!("pclk must be {}", rating.limits())));
        }
        if !rules::ratio_rules(chip, Clocks { pclk: wanted, ..nearest }).iter().all(Rule::holds) {
            let most = nearest.cclk;
            let reason = format!("cclk must be at least 1.5 x pclk, and can be at most {most}");
            reasons.push((CLOCK_RATIO, reason));
        }
    }
    if reasons.is_empty() {
        reasons.push((DIVIDER_RANGE, "no legal dividers give it from this crystal".into()));
    }
    let asked = match (target.min, target.max) {
        (None, None) => format!("within 1% of {}", target.typ),
        _ => format!("between {} and {}", target.least(), target.most()),
    };
    let off = Ratio((nearest.pclk.0 / target.typ.0 - 1.0).abs());
    let finding = |(kind, reason)| {
        let pclk = nearest.pclk;
        let message =
            format!("no pixel clock lies {asked}: {reason}. The nearest is {pclk}, {off} off");
        Finding::error(kind, message)
    };
    reasons.into_iter().map(finding).collect()
}
