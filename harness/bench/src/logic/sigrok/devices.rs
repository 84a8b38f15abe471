//! What libsigrok's drivers need, and do not check or say themselves.

use crate::logic::LogicSection;
use panelcheck_core::Hertz;

const DSLOGIC: &str = "dreamsourcelab-dslogic";
const FX2: &str = "fx2lafw";

/// The driver in a text such as `fx2lafw:conn=1.4`.
pub fn driver_name(driver: &str) -> &str {
    driver.split(':').next().unwrap_or_default()
}

pub fn is_dslogic(driver: &str) -> bool {
    driver_name(driver) == DSLOGIC
}

pub fn is_fx2(driver: &str) -> bool {
    driver_name(driver) == FX2
}

/// The highest rate at which a device streams all of its channels, or a modest one if it is unknown.
pub fn streaming_rate(driver: &str, channels: usize) -> &'static str {
    match driver_name(driver) {
        FX2 if channels <= 8 => "24MHz",
        FX2 => "12MHz",
        DSLOGIC => "20MHz",
        "saleae-logic16" => "16MHz",
        _ => "1MHz",
    }
}

/// How many channels a DSLogic samples at the section's rate, as DSView has it. In its buffer they
/// must be the lowest. libsigrok turns on whichever it is asked to.
pub fn channel_limit(section: &LogicSection) -> Option<usize> {
    section.driver.as_deref().filter(|driver| is_dslogic(driver))?;
    let limits: &[(f64, usize)] = match section.duration {
        Some(_) => &[(100e6, 16), (200e6, 8), (400e6, 4)],
        None => &[(20e6, 16), (25e6, 12), (50e6, 6), (100e6, 3)],
    };
    let rate = section.rate.unwrap_or_default().0;
    Some(limits.iter().find(|(most, _)| rate <= *most).map_or(0, |(_, channels)| *channels))
}

/// Why the device cannot sample the section's channels at its rate.
pub fn overload(section: &LogicSection) -> Option<String> {
    let (limit, rate) = (channel_limit(section)?, section.rate.unwrap_or(Hertz(0.0)));
    let numbers: Vec<usize> = section.channels.iter().flat_map(|it| numbers(it)).collect();
    match section.duration {
        _ if limit == 0 => Some(format!("a DSLogic cannot keep up {rate}\nlower the rate")),
        Some(_) if numbers.iter().any(|number| *number >= limit) => Some(format!(
            "at {rate} a DSLogic samples only channels 0 to {}\nlower the rate, or use those",
            limit - 1
        )),
        None if numbers.len() > limit => Some(format!(
            "at {rate} a DSLogic streams only {limit} channels\nlower the rate, or give a `duration`"
        )),
        _ => None,
    }
}

/// The channels in `3`, `3=CS` or `0-7`, or in several of those with commas between.
fn numbers(channels: &str) -> impl Iterator<Item = usize> {
    let range = |item: &str| {
        let own = item.split('=').next()?;
        let (first, last) = own.split_once('-').unwrap_or((own, own));
        Some(first.trim().parse::<u8>().ok()?..=last.trim().parse().ok()?)
    };
    channels.split(',').filter_map(range).flatten().map(usize::from)
}
