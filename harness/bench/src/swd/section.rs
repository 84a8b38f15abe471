//! The rig's `swd` section.

use super::driver::find_target;
use super::protocol::Connection;
use super::screen::FrameBuffer;
use super::selector::Selector;
use crate::console::Pattern;
use crate::findings::RIG_LACKS;
use crate::program::Program;
use crate::{Remarks, Rig, SIMULATED};
use panelcheck_core::{Hertz, Seconds, Stop, file, text};
use panelcheck_yaml::{FilePath, OneOrMany};
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Duration;

/// Longer than the 5 s for which probe-rs calls a silent target, and short enough for a second try
/// within the bench's own deadline.
const TIMEOUT: Seconds = Seconds(8.0);
const MAX_TARGET_FILE: u64 = 16 << 20;

/// The debug probe, and how firmware gets onto the board.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SwdSection {
    /// The probe, as `VENDOR:PRODUCT[-INTERFACE][:SERIAL]` with the ids in hex, or `sim`. It is an
    /// error if two probes fit.
    pub probe: Option<Selector>,
    /// The chip, by its name in probe-rs or in `target_file`.
    target: Option<String>,
    /// A probe-rs target description, for a chip that probe-rs does not know.
    target_file: Option<FilePath>,
    /// The SWD clock; by default the probe's own.
    speed: Option<Hertz>,
    /// Holds the reset line while connecting to flash, erase or reset. Use it for firmware that
    /// takes over the SWD pins.
    #[serde(default)]
    pub under_reset: bool,
    /// Reads memory without halting the core. Only for chips whose bus runs while the core sleeps.
    #[serde(default)]
    pub live_reads: bool,
    /// How long the probe may take to answer; by default 8 s. `swd.erase: all` gets 15 times as
    /// long.
    timeout: Option<Seconds>,
    /// The clock that the cycle counter counts, for `swd.time`.
    pub core_clock: Option<Hertz>,
    /// Puts `{file}` on a board that is not flashed over SWD.
    pub flash_command: Option<Program>,
    /// With no probe: writes what the board holds to `{file}`, to be compared with the image. Both
    /// commands may use the image's `{address}` and `{size}`.
    pub read_command: Option<Program>,
    #[serde(default)]
    pub rtt: RttSection,
    /// A picture in the target's memory, for the `screen` steps.
    pub frame_buffer: Option<FrameBuffer>,
}

/// Where RTT is, and what is watched for on it.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RttSection {
    /// Of the control block; by default the symbol `_SEGGER_RTT`, or else RAM is searched.
    pub address: Option<u32>,
    /// The channel from the target; by default 0.
    pub up: u8,
    /// The channel to the target; by default 0.
    pub down: u8,
    /// Whether what is sent comes back. An echo is then no evidence.
    pub echo: Option<bool>,
    /// What the firmware prints once as it starts. It fails a test that neither caused nor matched it.
    pub boot: Option<Pattern>,
    /// What fails a test at any time, such as `FATAL` or `{ crashes: zephyr }`.
    pub forbid: OneOrMany<Pattern>,
}

impl SwdSection {
    pub(super) fn timeout(&self) -> Duration {
        self.timeout.unwrap_or(TIMEOUT).duration()
    }

    pub(super) fn connection(&self) -> Result<Connection, Stop> {
        let (Some(probe), Some(target)) = (&self.probe, &self.target) else {
            return Err(Stop::error(RIG_LACKS, "this needs `swd.probe` in the rig"));
        };
        Ok(Connection {
            probe: probe.to_string(),
            target: target.clone(),
            description: self.description().map_err(|why| Stop::error(RIG_LACKS, why))?,
            kilohertz: self.speed.map(|speed| (speed.0 / 1e3).round() as u32),
            under_reset: false,
        })
    }

    fn description(&self) -> Result<Option<String>, String> {
        let bytes = self.target_file.as_ref().map(|path| file::read(path, MAX_TARGET_FILE));
        Ok(bytes.transpose().map_err(|error| error.to_string())?.map(|bytes| text::decode(&bytes)))
    }

    pub(super) fn review(&self, rig: &Rig, remarks: &mut Remarks) {
        match (&self.probe, &self.target) {
            (Some(probe), Some(target)) => {
                if probe.is_simulated() {
                    rig.review_address("swd.probe", SIMULATED, remarks);
                }
                let key = if self.target_file.is_some() { "swd.target_file" } else { "swd.target" };
                if let Err(why) =
                    self.description().and_then(|it| find_target(target, it.as_deref()))
                {
                    remarks.error(key, why);
                }
            }
            (None, None) if self.flash_command.is_some() && self.frame_buffer.is_none() => {}
            _ => remarks.error(
                "swd",
                "`swd` needs `probe` and `target`\nfor flashing alone, `flash_command` will do",
            ),
        }
        if self.flash_command.as_ref().is_some_and(|it| !it.to_string().contains("{file}")) {
            let why = "the command is not given the image\nadd \"{file}\" to its arguments";
            remarks.error("swd.flash_command", why);
        }
        if self.read_command.as_ref().is_some_and(|it| !it.to_string().contains("{file}")) {
            let why = "the command is not told where to write\nadd \"{file}\" to its arguments";
            remarks.error("swd.read_command", why);
        } else if self.read_command.is_some() && self.probe.is_some() {
            remarks.warning("swd.read_command", "this is not used: the probe reads the board back");
        }
        if self.speed.is_some_and(|speed| !(1e3..=1e8).contains(&speed.0)) {
            remarks.error("swd.speed", "an SWD clock is between 1 kHz and 100 MHz");
        }
        if self.timeout.is_some_and(|timeout| !(0.1..=3600.0).contains(&timeout.0)) {
            remarks.error("swd.timeout", "the timeout must be between 100 ms and 1 h");
        }
        if self.core_clock.is_some_and(|clock| clock.0 < 1.0) {
            remarks.error("swd.core_clock", "a core's clock cannot be zero");
        }
        self.frame_buffer.iter().for_each(|buffer| buffer.review(remarks));
    }
}
