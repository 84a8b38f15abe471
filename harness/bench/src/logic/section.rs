//! The `logic` section of a rig: where samples come from, and how they are decoded.

use crate::program::Program;
use crate::{Remarks, Rig, SIMULATED};
use panelcheck_chips::video::Edge;
use panelcheck_core::{Hertz, Seconds, Size};
use panelcheck_signals::capture::Capture;
use panelcheck_signals::decode::{
    BusKind, ControllerName, Decoder, Framing, Options, Pins, Upright,
};
use panelcheck_yaml::{FilePath, OneOrMany};
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::time::Duration;

/// A logic analyser on the board's wires: one of `file`, `driver` and `command`.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LogicSection {
    /// A recorded capture, which stands for what the analyser saw.
    pub file: Option<FilePath>,
    /// A sigrok driver such as `fx2lafw` or `dreamsourcelab-dslogic:conn=1.5`, or `sim`.
    pub driver: Option<String>,
    /// A program that captures once into `{file}`. `{rate}` and `{duration}` are in Hz and seconds.
    pub command: Option<Program>,
    /// The sample rate.
    pub rate: Option<Hertz>,
    /// The length of one capture. A sigrok driver streams without it.
    pub duration: Option<Seconds>,
    /// For sigrok: the channels to turn on, such as `D0`, or `D0=SCK` to name one. By default, all.
    pub channels: OneOrMany<String>,
    /// For sigrok: the edge of a channel that starts each capture. A little from before it is kept.
    pub trigger: BTreeMap<String, Edge>,
    /// For sigrok: further settings of the device, such as `voltage_threshold`.
    pub config: BTreeMap<String, String>,
    /// For a command: what it prints once it is capturing. Without this it is given half a second.
    pub armed: Option<String>,
    /// The longest that samples, or the word that it is `armed`, take to reach the host; by default 20ms.
    pub latency: Option<Seconds>,

    /// The kind of bus. Without it, only `signal.timing` can use the analyser.
    pub bus: Option<BusKind>,
    /// The channel of each pin. Channels with the usual names are found without it.
    pub pins: Pins,
    /// The SPI mode, 0 to 3. Without it, data is read on the rising edge.
    #[schemars(range(max = 3))]
    pub mode: Option<u8>,
    /// Whether chip select is active high.
    pub cs_high: bool,
    /// The bits in an SPI word: 8, or 16 where shift registers feed a panel's parallel port.
    pub word_bits: Option<u8>,
    /// The UART's baud rate; 115200 by default.
    pub baud: Option<u32>,
    /// The UART's framing; 8n1 by default.
    pub framing: Option<Framing>,
    /// The display controller that turns the bus's words into a picture.
    pub controller: Option<ControllerName>,
    /// The size of the panel when upright. On an RGB bus it is needed only without DE.
    pub size: Option<Size>,
    /// The address of the panel's top left pixel. On an RGB bus without DE, the two back porches.
    pub offset: Option<[u32; 2]>,
    /// The MADCTL or remap value under which the panel is upright with true colours, or the commands
    /// in hex, such as "36 48, B6 00 20" or "A1, C8".
    pub upright: Option<Upright>,
    /// Whether the glass needs inversion on to look right.
    pub inverted: bool,
    /// The crystal of a controller that has PLLs.
    pub crystal: Option<Hertz>,
}

impl LogicSection {
    /// How to decode the bus, if there is one.
    pub fn options(&self) -> Option<Options> {
        Some(Options {
            bus: self.bus?,
            pins: self.pins.clone(),
            mode: self.mode,
            cs_high: self.cs_high,
            word_bits: self.word_bits,
            baud: self.baud,
            framing: self.framing,
            controller: self.controller,
            size: self.size,
            offset: self.offset,
            upright: self.upright.clone(),
            inverted: self.inverted,
            crystal: self.crystal,
        })
    }

    pub(super) fn latency(&self) -> Duration {
        self.latency.map_or(Duration::from_millis(20), Seconds::duration)
    }

    pub(super) fn review(&self, rig: &Rig, remarks: &mut Remarks) {
        self.review_source(rig, remarks);
        let Some(options) = self.options() else {
            if self.pins != Pins::default() || self.controller.is_some() {
                remarks.error(
                    "logic",
                    "`pins` and `controller` need a `bus`\nadd one, such as `bus: spi`",
                );
            }
            return;
        };
        // A file that is missing may yet be made, so that is left to the run.
        let capture =
            self.file.as_ref().and_then(|file| Capture::open_with(file, self.rate, None).ok());
        let fits = Decoder::new(&options).and_then(|mut decoder| match capture {
            Some(mut it) => decoder.begin(&mut it.channels, it.timebase, Seconds(0.0)),
            None => Ok(()),
        });
        if let Err(mistake) = fits {
            remarks.error(&format!("logic.{}", mistake.key), mistake.to_string());
        }
        let example = self.controller.and_then(ControllerName::example_of_upright);
        if let (Some(example), None) = (example, &self.upright) {
            let message = format!(
                "without `upright`, a wrong orientation goes unseen, though it mirrors or turns the picture\n\
                 add the setting under which the panel looks right, such as `upright: {example}`"
            );
            remarks.warning("logic.controller", message);
        }
    }

    fn review_source(&self, rig: &Rig, remarks: &mut Remarks) {
        let (command, driver) = (self.command.is_some(), self.driver.as_deref());
        if [self.file.is_some(), command, driver.is_some()].iter().filter(|given| **given).count()
            != 1
        {
            return remarks
                .error("logic", "`logic` needs exactly one of `file`, `driver` and `command`");
        }
        driver.iter().for_each(|driver| rig.review_address("logic.driver", driver, remarks));
        let sigrok = driver.is_some_and(|driver| driver != SIMULATED);
        let timed = self.duration.is_some();
        for (key, given, fits, needs) in [
            ("duration", timed, sigrok || command, "a sigrok `driver` or a `command`"),
            ("channels", !self.channels.is_empty(), sigrok, "a sigrok `driver`"),
            ("config", !self.config.is_empty(), sigrok, "a sigrok `driver`"),
            (
                "latency",
                self.latency.is_some(),
                driver.is_some() || self.armed.is_some(),
                "a `driver`, or `armed`",
            ),
            (
                "trigger",
                !self.trigger.is_empty(),
                sigrok && timed,
                "a sigrok `driver` and a `duration`",
            ),
            ("armed", self.armed.is_some(), command, "a `command`"),
        ] {
            if given && !fits {
                let message = format!("`{key}` has no meaning here\nit needs {needs}");
                remarks.error(&format!("logic.{key}"), message);
            }
        }
        match self.rate {
            None if sigrok => remarks.error(
                "logic.driver",
                "a sigrok driver needs a `rate`\nfour samples for each clock of the bus are safe",
            ),
            Some(rate) if !(1e3..=1e11).contains(&rate.0) => {
                remarks.error("logic.rate", "a sample rate lies between 1kHz and 100GHz");
            }
            _ => {}
        }
        if let Some(why) = super::sigrok::overload(self) {
            remarks.warning("logic.rate", why);
        }
        if self.duration.is_some_and(|duration| duration.0 < 1e-6) {
            remarks.error("logic.duration", "a capture lasts at least 1us");
        }
        if self.command.as_ref().is_some_and(|command| !command.to_string().contains("{file}")) {
            remarks.error(
                "logic.command",
                "the command is not told where to write\nput `{file}` in an argument",
            );
        }
    }
}
