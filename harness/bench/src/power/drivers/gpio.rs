//! A GPIO line that drives a relay or a load switch, through Linux's GPIO character device.

use super::Driver;
use crate::Bench;
use crate::power::connection::out_of_reach;
use crate::power::supply::after_contacts_move;
use crate::power::{Output, PowerSection, Review, SupplyDriver};
use gpiocdev_uapi::v2::{self, LineConfig, LineFlags, LineRequest, LineValues, Offsets};
use panelcheck_core::{Moment, Stop};
use panelcheck_yaml::FilePath;
use schemars::JsonSchema;
use serde::Deserialize;
use std::error::Error;
use std::fs::File;
use std::time::Instant;

#[derive(Clone, Deserialize, JsonSchema)]
pub struct Gpio {
    /// A GPIO chip, such as `/dev/gpiochip0`.
    gpio: FilePath,
    /// The number of the line that switches the power, as `gpioinfo` lists it.
    line: u32,
    /// The power is on while the line is low.
    #[serde(default)]
    active_low: bool,
    /// Another line, wired to be high while the board has power. It is read back in place of `line`.
    sense: Option<u32>,
}

impl Gpio {
    /// An output starts at `level`, so that it never glitches to the other.
    fn request(
        &self,
        line: u32,
        flags: LineFlags,
        level: Option<bool>,
    ) -> Result<File, Box<dyn Error>> {
        let mut config = LineConfig { flags, ..LineConfig::default() };
        level.into_iter().for_each(|level| config.add_values(&LineValues::from_slice(&[level])));
        let (offsets, consumer) = (Offsets::from_slice(&[line]), "panelcheck".into());
        let request =
            LineRequest { offsets, consumer, config, num_lines: 1, ..LineRequest::default() };
        Ok(v2::get_line(&File::open(&*self.gpio)?, request)?)
    }

    fn trouble(&self, line: u32, cause: impl std::fmt::Display) -> Stop {
        out_of_reach(&format!("line {line} of {}", self.gpio.display()), cause)
    }
}

impl Driver for Gpio {
    fn channel(&self) -> Option<String> {
        Some(self.line.to_string())
    }

    fn exclusive(&self) -> Vec<String> {
        vec![format!("line {} of {}", self.line, self.gpio.display())]
    }
}

impl SupplyDriver for Gpio {
    fn review(&self, _: &PowerSection, review: &mut Review) {
        if self.sense == Some(self.line) {
            review.error("sense", "`sense` must be another line than `line`");
        }
    }

    fn open(&self, _: &Bench) -> Result<Box<dyn Output>, Stop> {
        Ok(Box::new(Switch { keys: self.clone(), held: None }))
    }
}

struct Switch {
    keys: Gpio,
    /// The kernel promises the line's level only while this is open.
    held: Option<File>,
}

impl Output for Switch {
    fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        let (keys, started) = (&self.keys, Instant::now());
        let polarity = if keys.active_low { LineFlags::ACTIVE_LOW } else { LineFlags::empty() };
        let held = match self.held.take() {
            Some(held) => v2::set_line_values(&held, &LineValues::from_slice(&[on]))
                .map(|()| held)
                .map_err(Into::into),
            None => keys.request(keys.line, LineFlags::OUTPUT | polarity, Some(on)),
        };
        self.held = Some(held.map_err(|cause| keys.trouble(keys.line, cause))?);
        Ok(after_contacts_move(started))
    }

    fn is_on(&self) -> Result<Option<bool>, Stop> {
        let level = |line: &File| {
            let mut values = LineValues { bits: 0, mask: 1 };
            v2::get_line_values(line, &mut values)?;
            Ok::<_, Box<dyn Error>>(values.get(0))
        };
        let (line, read) = match (self.keys.sense, &self.held) {
            (Some(sense), _) => {
                (sense, self.keys.request(sense, LineFlags::INPUT, None).and_then(|it| level(&it)))
            }
            (None, Some(held)) => (self.keys.line, level(held)),
            (None, None) => return Ok(None),
        };
        read.map_err(|cause| self.keys.trouble(line, cause))
    }
}
