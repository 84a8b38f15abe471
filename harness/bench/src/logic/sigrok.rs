//! Any analyser that sigrok supports, through the program `sigrok-cli`.

use super::oneshot::OneShot;
use super::stream::{Layout, Stream};
use super::{Analyser, LogicSection, unusable};
use crate::findings::{PROGRAM_FAILED, PROGRAM_MISSING};
use crate::program::Program;
use panelcheck_chips::video::Edge;
use panelcheck_core::{Hertz, Stop};
use panelcheck_signals::capture::{Block, Capture};
use std::path::Path;
use std::time::Duration;

pub const PROGRAM: &str = "sigrok-cli";

/// What it logs, at level 4, as a capture starts.
const ARMED: &str = "SR_DF_HEADER";

/// Long enough to load an analyser's firmware.
const TRIAL: Duration = Duration::from_secs(8);

pub fn open(
    driver: &str,
    section: &LogicSection,
    folder: &Path,
) -> Result<Box<dyn Analyser>, Stop> {
    let rate = section.rate.unwrap_or_default();
    let mut config = format!("samplerate={:.0}", rate.0);
    config.extend(section.config.iter().map(|(key, value)| format!(":{key}={value}")));
    let mut arguments = ["--driver", driver, "--config", &config].map(String::from).to_vec();
    let mut channels = section.channels.to_vec();
    if channels.is_empty() {
        // Naming the logic channels turns the analog ones off, which would mix into the samples.
        let all = try_out(&arguments, rate, folder)?.channels.names();
        channels.extend(all.into_iter().map(|(name, _)| name));
    }
    arguments.extend(["--channels".into(), channels.join(",")]);
    let layout = try_out(&arguments, rate, folder)?;
    let Some(duration) = section.duration else {
        arguments.extend(["--continuous", "--output-format", "binary"].map(String::from));
        return Ok(Box::new(Stream::new(PROGRAM, arguments, layout, section.latency())));
    };
    if !section.trigger.is_empty() {
        let letter = |edge| if edge == Edge::Rising { 'r' } else { 'f' };
        let each = section.trigger.iter().map(|(name, edge)| format!("{name}={}", letter(*edge)));
        arguments.extend(["--triggers".into(), each.collect::<Vec<_>>().join(",")]);
    }
    let samples = (duration.0 * rate.0).round().max(1.0).to_string();
    let once = ["--samples", &samples, "--loglevel", "4", "--output-file", "{file}.sr"];
    arguments.extend(once.map(String::from));
    Ok(Box::new(OneShot::sigrok(&Program::new(PROGRAM, arguments), ARMED, section, folder)))
}

/// Captures a few samples, to learn how the device lays them out and whether it takes the rate.
fn try_out(arguments: &[String], rate: Hertz, folder: &Path) -> Result<Layout, Stop> {
    let scratch = tempfile::tempdir().map_err(unusable)?;
    let file = scratch.path().join("trial.sr");
    let more = ["--samples", "1024", "--output-file", &file.to_string_lossy()].map(String::from);
    let finished = Program::new(PROGRAM, arguments.iter().cloned().chain(more))
        .run(folder, TRIAL)
        .map_err(|stop| match stop.finding.is(PROGRAM_MISSING) {
            true => stop.note("on Debian and Ubuntu: apt install sigrok-cli"),
            false => stop.note("`sigrok-cli --scan` lists the analysers that are plugged in"),
        })?;
    let nothing = || Stop::error(PROGRAM_FAILED, format!("nothing was captured: {finished}"));
    let mut capture = Capture::open(&file).map_err(|_| nothing())?;
    check_rate(&capture, rate)?;
    let channels = capture.channels.clone();
    match capture.next_block().map_err(unusable)? {
        Some(Block::Samples { unit, .. }) => Ok(Layout { channels, unit, rate }),
        _ => Err(nothing()),
    }
}

/// Some drivers quietly choose the nearest rate that they have.
pub fn check_rate(capture: &Capture, asked: Hertz) -> Result<(), Stop> {
    match capture.timebase.rate {
        Some(rate) if (rate - asked).0.abs() > 1.0 => {
            Err(unusable(format!("the analyser samples at {rate}, not at {asked}"))
                .note("give the rig a `rate` that `sigrok-cli --show` lists for it"))
        }
        _ => Ok(()),
    }
}
