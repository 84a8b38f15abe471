//! Any analyser that sigrok supports, through the program `sigrok-cli`.

mod devices;

pub(crate) use devices::{driver_name, overload, streaming_rate};

use super::oneshot::OneShot;
use super::raw::Layout;
use super::stream::Stream;
use super::{Analyser, LogicSection, unusable};
use crate::findings::{PROGRAM_FAILED, PROGRAM_MISSING};
use crate::program::Program;
use panelcheck_chips::video::Edge;
use panelcheck_core::{Hertz, Stop};
use panelcheck_signals::capture::{Block, Capture};
use std::path::Path;
use std::time::Duration;

pub const PROGRAM: &str = "sigrok-cli";
/// Debian's packages. An FX2 has no firmware until sigrok loads it.
pub(crate) const PACKAGES: &str = "sigrok-cli sigrok-firmware-fx2lafw";

/// What it logs, at level 4, as a capture starts. Most drivers send their header then. A DSLogic
/// sends it only when its buffer is full, but logs the first of these once it is sampling.
const ARMED: [&str; 2] = ["Getting trigger.", "SR_DF_HEADER"];
/// Long enough to load an analyser's firmware.
const TRIAL: Duration = Duration::from_secs(8);
/// The least that a capture keeps from before its trigger, so that the edge itself is in it.
const PRE_TRIGGER_SAMPLES: f64 = 64.0;
const RATIO: &str = "captureratio";

/// The arguments that choose a device and set it up.
#[derive(Clone)]
struct Setup<'a> {
    driver: &'a str,
    rate: Hertz,
    config: Vec<String>,
    channels: Vec<String>,
    folder: &'a Path,
}

pub fn open(
    driver: &str,
    section: &LogicSection,
    folder: &Path,
) -> Result<Box<dyn Analyser>, Stop> {
    if let Some(why) = overload(section) {
        return Err(unusable(why));
    }
    let rate = section.rate.unwrap_or_default();
    let mut config = vec![format!("samplerate={:.0}", rate.0)];
    // `--continuous` only lifts the limit on samples, and leaves a DSLogic filling its buffer.
    if devices::is_dslogic(driver) && section.duration.is_none() {
        config.push("continuous=on".into());
    }
    config.extend(section.config.iter().map(|(key, value)| format!("{key}={value}")));
    let mut setup = Setup { driver, rate, config, channels: section.channels.to_vec(), folder };
    if setup.channels.is_empty() {
        // Naming the logic channels turns the analog ones off, which would mix into the samples.
        let all = setup.layout()?.channels.names().into_iter().map(|(name, _)| name);
        setup.channels = all.take(devices::channel_limit(section).unwrap_or(usize::MAX)).collect();
    }
    let layout = setup.layout()?;
    // A session file is compressed between two USB transfers, during which the device overruns.
    let raw = ["--output-format", "binary"];
    let Some(duration) = section.duration else {
        let arguments = setup.arguments(&[&["--continuous"][..], &raw].concat());
        return Ok(Box::new(Stream::new(PROGRAM, arguments, layout, section.latency())));
    };
    let mut samples = (duration.0 * rate.0).round().max(1.0);
    let mut more = vec!["--loglevel", "4", "--output-file", "{file}"];
    let letter = |edge| if edge == Edge::Rising { 'r' } else { 'f' };
    let triggers = section.trigger.iter().map(|(name, edge)| format!("{name}={}", letter(*edge)));
    let triggers = triggers.collect::<Vec<_>>().join(",");
    if !triggers.is_empty() {
        more.extend(["--triggers", &triggers]);
        let percent = (100.0 * PRE_TRIGGER_SAMPLES / samples).ceil().min(50.0);
        if !section.config.contains_key(RATIO) && setup.set_pre_trigger(percent, &layout) {
            samples = (samples * 100.0 / (100.0 - percent)).ceil();
        }
    }
    let samples = samples.to_string();
    let arguments = setup.arguments(&[&["--samples", &samples][..], &more, &raw].concat());
    Ok(Box::new(OneShot::sigrok(
        &Program::new(PROGRAM, arguments),
        &ARMED,
        layout,
        section,
        folder,
    )))
}

impl Setup<'_> {
    fn arguments(&self, more: &[&str]) -> Vec<String> {
        let (config, channels) = (self.config.join(":"), self.channels.join(","));
        let mut arguments = vec!["--driver", self.driver, "--config", &config];
        if !channels.is_empty() {
            arguments.extend(["--channels", &channels]);
        }
        arguments.iter().chain(more).map(ToString::to_string).collect()
    }

    /// Captures a few samples, to learn how the device lays them out and whether it takes the rate.
    fn layout(&self) -> Result<Layout, Stop> {
        let scratch = tempfile::tempdir().map_err(unusable)?;
        let file = scratch.path().join("trial.sr");
        let more =
            ["--samples", "1024", "--loglevel", "3", "--output-file", &file.to_string_lossy()];
        let trial = Program::new(PROGRAM, self.arguments(&more));
        let finished = trial.run(self.folder, TRIAL).map_err(advised)?;
        let nothing = || Stop::error(PROGRAM_FAILED, format!("nothing was captured: {finished}"));
        let mut capture = Capture::open(&file).map_err(|_| advised(nothing()))?;
        // Some drivers quietly choose the nearest rate that they have.
        if let Some(rate) = capture.timebase.rate.filter(|rate| (*rate - self.rate).0.abs() > 1.0) {
            return Err(unusable(format!("the analyser samples at {rate}, not at {}", self.rate))
                .note(RATES));
        }
        let channels = capture.channels.clone();
        let Some(Block::Samples { unit: stored, .. }) = capture.next_block().map_err(unusable)?
        else {
            return Err(nothing());
        };
        // After libsigrok 0.5.2, a session has room for every channel, whatever the device sends.
        let unit = logged_unit(&String::from_utf8_lossy(&finished.stderr)).unwrap_or(stored);
        Ok(Layout { channels, unit, rate: self.rate })
    }

    /// Has that share of each capture come from before the trigger, if the device can.
    fn set_pre_trigger(&mut self, percent: f64, layout: &Layout) -> bool {
        let mut changed = self.clone();
        changed.config.push(format!("{RATIO}={percent}"));
        let can = !self.is_half_used_fx2(layout) && changed.layout().is_ok();
        if can {
            *self = changed;
        }
        can
    }

    /// libsigrok looks for a trigger in samples of two bytes, even when a 16-channel FX2 sends one. It
    /// then starts the capture early, and would splice a stretch from before the trigger in wrongly.
    fn is_half_used_fx2(&self, layout: &Layout) -> bool {
        let scan = Program::new(PROGRAM, ["--driver", self.driver, "--scan"]);
        let is_wide = |said: &[u8]| String::from_utf8_lossy(said).contains(" with 16 channels");
        devices::is_fx2(self.driver)
            && layout.unit == 1
            && scan.run(self.folder, TRIAL).is_ok_and(|it| is_wide(&it.stdout))
    }
}

/// The bytes in a sample, from the line `Received SR_DF_LOGIC (1024 bytes, unitsize = 1)`.
fn logged_unit(log: &str) -> Option<usize> {
    let number = log.split_once("unitsize = ")?.1.split(')').next()?;
    number.parse().ok().filter(|unit| (1..=8).contains(unit))
}

const RATES: &str = "give the rig a `rate` that `sigrok-cli --driver DRIVER --show` lists";

fn advised(stop: Stop) -> Stop {
    let said = stop.finding.message.to_lowercase();
    if stop.finding.is(PROGRAM_MISSING) {
        stop.note(format!("on Debian and Ubuntu: apt install {PACKAGES}"))
    } else if said.contains("firmware upload failed") || said.contains("failed to open resource") {
        stop.note(
            "an FX2 needs the package sigrok-firmware-fx2lafw, and a DSLogic the files that \
             sigrok-util's sigrok-fwextract-dreamsourcelab-dslogic fetches",
        )
    } else if said.contains("option 'samplerate'") {
        stop.note(RATES)
    } else {
        stop.note("`sigrok-cli --scan` lists the analysers that are plugged in")
    }
}
