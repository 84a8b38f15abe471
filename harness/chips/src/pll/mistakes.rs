//! Settings that come from a known misreading of the datasheets.

use super::chip::Layout;
use super::dividers::Pll;
use super::rules::{Rule, output_rule};
use crate::video::VideoTiming;
use panelcheck_core::{Finding, Hertz, finding_kinds};

finding_kinds! {
    AMBIGUOUS_DIVIDER = "ambiguous-divider",
        means "The PLL uses a divider setting on which the datasheet and working drivers disagree.",
        remedy "Use the setting that the message offers, which is the same in both.";
    RA8876_VALUES = "ra8876-values",
        means "The PLL values look like an RA8876's, whose registers are laid out differently.",
        remedy "Use `panelcheck pll solve` for this chip.";
    HALVED_CLOCK = "halved-clock",
        means "A clock is half of what seems to be meant, since the divider divides by 4.",
        remedy "Double N, as the message says.";
}

fn refresh(scan: &VideoTiming, pclk: Hertz) -> Hertz {
    VideoTiming { pclk, ..*scan }.refresh()
}

/// OD 10, which the LT768's tables call a division by 3 and working drivers use as one by 2.
pub(super) fn disputed_divider(plls: &[Pll], scan: Option<&VideoTiming>) -> Option<Finding> {
    let readings = |pll: &Pll| {
        let show = |clock: Hertz| match scan.filter(|_| pll.clock == "pclk") {
            Some(scan) => format!("{clock} ({} refresh)", refresh(scan, clock)),
            None => clock.to_string(),
        };
        let other = show(pll.other_reading()?);
        Some(format!("{} is {} or {other}", pll.clock, show(pll.output())))
    };
    let readings: Vec<String> = plls.iter().filter_map(readings).collect();
    (!readings.is_empty()).then(|| {
        let message = format!(
            "OD 10 divides by 2 in working drivers, as is assumed here, and by 3 in the \
             datasheet's tables: {}. OD 01 divides by 2 in both",
            readings.join("; ")
        );
        Finding::warning(AMBIGUOUS_DIVIDER, message)
    })
}

/// Values that are illegal on an LT768 but have the shape of, and are sound as, an RA8876's.
pub(super) fn ra8876_values(plls: &[Pll]) -> Option<Finding> {
    let reread = |pll: &Pll| {
        let other = Pll::new(Layout::Ra8876, pll.crystal, (pll.clock, pll.address), pll.bytes);
        let unused = if pll.clock == "pclk" { 0xC0 } else { 0xF8 };
        let rating: Rule = output_rule(Layout::Ra8876, pll.clock, other.output());
        let fits = pll.bytes[0] & unused == 0 && (1..=63).contains(&other.n) && rating.holds();
        (pll.layout == Layout::Lt768 && fits).then(|| format!("{} {}", pll.clock, other.output()))
    };
    let clocks = plls.iter().map(reread).collect::<Option<Vec<_>>>()?;
    let message = format!(
        "these look like values for an RA8876, where they give {}; the LT768 has the same \
         drawing registers but lays out its PLLs differently",
        clocks.join(", ")
    );
    Some(Finding::error(RA8876_VALUES, message))
}

/// A pixel clock moved from OD 10 to OD 11 without doubling N.
///
/// With a scan, the sign is half of a usual refresh rate. Without one, it is an N that cannot be
/// a doubled number, beside memory and core clocks that still have OD 10 and the same R.
pub(super) fn halved_clock(plls: &[Pll], scan: Option<&VideoTiming>) -> Option<Finding> {
    let (pll, others) = plls.split_first()?;
    if pll.layout != Layout::Lt768 || pll.od != 4 {
        return None;
    }
    let pclk = pll.output();
    let effect = match scan.map(|scan| refresh(scan, pclk)) {
        Some(rate) if (25.0..=35.0).contains(&rate.0) => {
            format!("the panel is refreshed at {rate}, half of {}", rate * 2.0)
        }
        None if pll.n % 2 == 1
            && others.iter().all(|other| other.other_reading().is_some() && other.r == pll.r) =>
        {
            format!("pclk is {pclk}, where {} may have been meant", pclk * 2.0)
        }
        _ => return None,
    };
    let message = format!(
        "{effect}: OD 11 divides by 4, so an N worked out for a division by 2 must be doubled, \
         from {} to {}",
        pll.n,
        pll.n * 2
    );
    Some(Finding::warning(HALVED_CLOCK, message))
}
