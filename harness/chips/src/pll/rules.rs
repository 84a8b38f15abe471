//! The datasheets' rules for clocks and scans, each with its margin.

use super::chip::{ClockChip, Layout};
use super::dividers::{Clocks, Pll, clocks};
use super::findings::CLOCK_RATIO;
use super::mistakes;
use crate::findings::{CLOCK_MAX, DIVIDER_RANGE, PANEL_SIZE};
use crate::video::VideoTiming;
use panelcheck_core::{Finding, FindingKind, Hertz, Severity, Shown, finding_kinds, format_si};

finding_kinds! {
    CRYSTAL_RANGE = "crystal-range",
        means "The crystal is outside the range that the chip allows.",
        remedy "Check `--crystal` against the board.";
    VCO_RANGE = "vco-range",
        means "A PLL's oscillator runs outside its range.",
        remedy "Use `panelcheck pll solve` to find other dividers.";
    SHORT_BLANKING = "short-blanking",
        means "The blanking is too short for the controller to keep its scan FIFO filled.",
        remedy "Lengthen the horizontal porches.";
}

/// Covers the rounding of a few divisions, so that a clock exactly on a limit is within it.
pub(super) const ROUNDING: f64 = 1e-12;

/// A value and the limits that it is held to, in SI base units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rule {
    /// The kind and severity of the finding, should the rule be broken.
    pub kind: FindingKind,
    pub severity: Severity,
    subject: [&'static str; 2],
    pub value: f64,
    pub unit: &'static str,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// Where the limits come from, if that is not plain.
    reason: &'static str,
}

impl Rule {
    fn on(kind: FindingKind, subject: [&'static str; 2], value: f64, unit: &'static str) -> Self {
        let severity = Severity::Error;
        Self { kind, severity, subject, value, unit, min: None, max: None, reason: "" }
    }

    fn at_least(self, min: f64) -> Self {
        Self { min: Some(min), ..self }
    }

    fn at_most(self, max: f64) -> Self {
        Self { max: Some(max), ..self }
    }

    fn because(self, reason: &'static str) -> Self {
        Self { reason, ..self }
    }

    fn warning(self) -> Self {
        Self { severity: Severity::Warning, ..self }
    }

    /// What is limited, such as `pclk VCO`.
    pub fn name(&self) -> String {
        self.subject.join(" ").trim().into()
    }

    /// The distance to the nearer limit; negative when the rule is broken.
    pub fn margin(&self) -> f64 {
        let above = self.min.map_or(f64::INFINITY, |min| self.value - min);
        let margin = above.min(self.max.map_or(f64::INFINITY, |max| max - self.value));
        if margin.is_finite() && margin.abs() <= self.value * ROUNDING { 0.0 } else { margin }
    }

    pub fn holds(&self) -> bool {
        self.margin() >= 0.0
    }

    pub fn shown(&self) -> Shown {
        Shown::new(self.value, 0.0, self.unit, [self.min, self.max])
    }

    /// The limits in words, such as `at least 75 MHz (1.5 x pclk)`.
    pub fn limits(&self) -> String {
        let Shown { min, max, .. } = self.shown();
        let limits = match (min, max) {
            (Some(min), Some(max)) => format!("{min} to {max}"),
            (Some(min), None) => format!("at least {min}"),
            (None, max) => format!("at most {}", max.unwrap_or_default()),
        };
        if self.reason.is_empty() { limits } else { format!("{limits} ({})", self.reason) }
    }

    /// Why a setting stands that breaks this rule, if it is one that only draws a warning.
    pub fn excuse(&self) -> Option<String> {
        let why = match self.kind {
            kind if kind == VCO_RANGE => {
                "no legal dividers that give this clock keep the VCO in range, and working drivers run it outside too"
            }
            _ => "it is advice, and not a rating of the chip",
        };
        let excuse =
            format!("The margin of {} is negative, and fails nothing: {why}.", self.name());
        (!self.holds() && self.severity == Severity::Warning).then_some(excuse)
    }

    pub(super) fn finding(&self) -> Option<Finding> {
        (!self.holds()).then(|| Finding {
            kind: self.kind.name.into(),
            severity: self.severity,
            message: format!(
                "{} is {}, and {} be {}: {} too {}",
                self.name(),
                self.shown(),
                if self.severity == Severity::Error { "must" } else { "should" },
                self.limits(),
                format_si(-self.margin(), self.unit),
                if self.min.is_some_and(|min| self.value < min) { "low" } else { "high" },
            ),
        })
    }
}

/// A register set, explained.
#[derive(Debug, Clone, PartialEq)]
pub struct Check {
    pub clocks: Clocks,
    /// The PLL that feeds the pixel clock comes first.
    pub plls: Vec<Pll>,
    /// Every rule, held or broken.
    pub rules: Vec<Rule>,
    /// The broken rules and the known mistakes, errors first.
    pub findings: Vec<Finding>,
}

/// Holds the clock registers to every rule. With `scan`, also the size, blanking and refresh rate;
/// its own pixel clock is not used.
pub fn check(
    chip: ClockChip,
    crystal: Hertz,
    read: impl Fn(u8) -> u8,
    scan: Option<&VideoTiming>,
) -> Check {
    let clocks = clocks(chip, crystal, &read);
    let plls = Pll::all(chip.layout(), crystal, &read);
    let usable = crystal_rule(chip, crystal);
    let rated = usable.at_least(chip.ratings().crystal.0 * 1e6);
    let mut rules = vec![match usable.holds() && !rated.holds() {
        true => rated.because("the vendor's own firmware goes down to 4 MHz").warning(),
        false if rated.holds() => rated,
        false => usable,
    }];
    rules.extend(plls.iter().flat_map(|pll| pll_rules(chip, pll)));
    if plls.iter().all(|pll| pll.r > 0) {
        rules.extend(ratio_rules(chip, clocks));
    }
    let mut findings = Vec::new();
    if rules.iter().any(|rule| rule.severity == Severity::Error && !rule.holds()) {
        findings.extend(mistakes::ra8876_values(&plls));
    }
    rules.extend(scan.iter().flat_map(|scan| scan_rules(chip, scan)));
    findings.extend(rules.iter().filter_map(Rule::finding));
    findings.extend(mistakes::disputed_divider(&plls, scan));
    findings.extend(mistakes::halved_clock(&plls, scan));
    findings.sort_by_key(|finding| !finding.is_error());
    Check { clocks, plls, rules, findings }
}

pub(super) fn crystal_rule(chip: ClockChip, crystal: Hertz) -> Rule {
    let (min, max) = chip.ratings().crystal;
    // The vendor's firmware feeds this chip's core 5 MHz from a PWM pin, and has settings from 4 MHz.
    let min = if chip == ClockChip::Lt7689 { 4.0 } else { min };
    Rule::on(CRYSTAL_RANGE, ["crystal", ""], crystal.0, "Hz").at_least(min * 1e6).at_most(max * 1e6)
}

/// The rating of one PLL's output. The RA8876's are those that its public drivers quote.
pub(super) fn output_rule(layout: Layout, clock: &'static str, output: Hertz) -> Rule {
    let rule = Rule::on(CLOCK_MAX, [clock, ""], output.0, "Hz");
    match (layout, clock) {
        (Layout::Lt768, "pclk") => rule.at_most(80e6),
        (Layout::Lt768, "cclk") | (Layout::Ra8876, "pclk") => rule.at_most(100e6),
        (Layout::Lt768, _) | (Layout::Ra8876, "cclk") => rule.at_most(133e6),
        (Layout::Ra8876, _) => rule.at_most(166e6),
        (Layout::Ra8875, _) => rule.at_most(75e6).because("the datasheet's fastest").warning(),
    }
}

pub(super) fn pll_rules(chip: ClockChip, pll: &Pll) -> Vec<Rule> {
    let divider = |name, value: u32| Rule::on(DIVIDER_RANGE, [pll.clock, name], value.into(), "");
    let vco = Rule::on(VCO_RANGE, [pll.clock, "VCO"], pll.vco().0, "Hz");
    let output = output_rule(pll.layout, pll.clock, pll.output());
    let n = divider("N", pll.n);
    match pll.layout {
        Layout::Lt768 => {
            let mut rules = Vec::with_capacity(6);
            rules.push(divider("R", pll.r).at_least(2.0).at_most(31.0));
            rules.push(n.at_least(2.0).at_most(511.0));
            if pll.r > 0 {
                let input = pll.crystal.0 / f64::from(pll.r);
                let input = Rule::on(DIVIDER_RANGE, [pll.clock, "crystal / R"], input, "Hz");
                let vco = vco.at_least(100e6).at_most(500e6).warning();
                rules.extend([input.at_least(1e6), vco, output]);
            }
            if chip == ClockChip::Lt7689 {
                let order = divider("R", pll.r).at_least(f64::from(pll.od + 1));
                rules.push(order.because("above OD").warning());
            }
            rules
        }
        Layout::Ra8876 => {
            let vco = vco.at_least(100e6).at_most(600e6).warning();
            let mut rules = vec![n.at_least(1.0).at_most(63.0), vco, output];
            if pll.clock == "cclk" {
                rules.push(output.at_most(120e6).because("for the built-in font").warning());
            }
            rules
        }
        Layout::Ra8875 => vec![n.at_least(1.0).at_most(31.0), vco.at_least(110e6), output],
    }
}

pub(super) fn ratio_rules(chip: ClockChip, Clocks { pclk, mclk, cclk }: Clocks) -> Vec<Rule> {
    if chip.layout() == Layout::Ra8875 {
        return Vec::new();
    }
    let ratio = |name, clock: Hertz| Rule::on(CLOCK_RATIO, [name, ""], clock.0, "Hz");
    vec![
        ratio("cclk", cclk).at_least(1.5 * pclk.0).because("1.5 x pclk"),
        ratio("mclk", mclk).at_least(cclk.0).at_most(2.0 * cclk.0).because("1 to 2 x cclk"),
    ]
}

fn scan_rules(chip: ClockChip, scan: &VideoTiming) -> Vec<Rule> {
    let most = chip.ratings().size;
    let side = |name, value: u32, most: u32| {
        Rule::on(PANEL_SIZE, [name, ""], value.into(), "px").at_most(most.into())
    };
    // Bar panels far taller than the datasheet's limit are known to work.
    let mut rules = vec![
        side("width", scan.h.active, most.width),
        side("height", scan.v.active, most.height).warning(),
    ];
    if chip.layout() != Layout::Ra8875 {
        let blanking = f64::from(scan.h.total() - scan.h.active);
        let rule = Rule::on(SHORT_BLANKING, ["h", "blanking"], blanking, "px");
        rules.push(rule.at_least(65.0).because("to keep the scan FIFO filled").warning());
    }
    rules
}
