//! A port of a USB hub, switched by uhubctl. That exits 0 even when the hub did not obey, so only
//! the status that it prints counts.

use super::Driver;
use super::switch_commands::DEADLINE;
use crate::Bench;
use crate::power::findings::INSTRUMENT_ANSWER;
use crate::power::{Output, SupplyDriver};
use crate::program::Program;
use panelcheck_core::{Moment, Stop, text};
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU8;
use std::path::Path;
use std::time::Instant;

/// Before Linux 6.0 the kernel turns a port on again unless it is told off many times.
const REPEATS: &str = "100";

#[derive(Clone, Deserialize, JsonSchema)]
pub struct Uhubctl {
    /// The location of a USB hub that can switch its ports, as `uhubctl` lists it: `1-1`.
    uhubctl: String,
    /// The hub's port, from 1.
    port: NonZeroU8,
}

impl Uhubctl {
    fn run(&self, action: &[&str]) -> Result<Vec<u8>, Stop> {
        let port = self.port.to_string();
        let arguments =
            [&["--location", &self.uhubctl, "--ports", &port, "--nodesc"], action].concat();
        Ok(Program::new("uhubctl", arguments).run(Path::new("."), DEADLINE)?.stdout)
    }
}

impl Driver for Uhubctl {
    fn channel(&self) -> Option<String> {
        Some(self.port.to_string())
    }

    fn exclusive(&self) -> Vec<String> {
        vec![format!("hub {} port {}", self.uhubctl, self.port)]
    }
}

impl SupplyDriver for Uhubctl {
    fn open(&self, _: &Bench) -> Result<Box<dyn Output>, Stop> {
        Ok(Box::new(self.clone()))
    }
}

impl Output for Uhubctl {
    fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        let started = Instant::now();
        self.run(&["--action", if on { "on" } else { "off" }, "--repeat", REPEATS])?;
        Ok(Moment::between_now_and(started))
    }

    fn is_on(&self) -> Result<Option<bool>, Stop> {
        let printed = self.run(&[])?;
        powered(&printed, "Current status").map(Some).ok_or_else(|| {
            let message = format!("uhubctl shows no port {} on hub {}", self.port, self.uhubctl);
            Stop::error(INSTRUMENT_ANSWER, message)
                .note(format!("it printed: {:.400}", text::escape(printed.trim_ascii())))
        })
    }
}

/// Whether a port that uhubctl lists under this heading has power; `None` if it lists none. A USB 3
/// hub is listed twice, and feeds the board as long as either half does.
pub(super) fn powered(printed: &[u8], heading: &str) -> Option<bool> {
    let (mut is_under_heading, mut powered) = (false, None);
    for line in String::from_utf8_lossy(printed).lines() {
        let Some(port) = line.strip_prefix("  Port ") else {
            is_under_heading = line.starts_with(heading);
            continue;
        };
        // After the port's number comes its status in hex; a failed read shows as a longer one.
        if let [_, status, flags @ ..] = &port.split(' ').collect::<Vec<_>>()[..]
            && is_under_heading
            && status.len() == 4
        {
            powered = powered.max(Some(flags.first() == Some(&"power")));
        }
    }
    powered
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("  Port 2: 0103 power enable connect [1a86:7523 turn off]\n", Some(true))]
    #[case("  Port 2: 0001 connect [1a86:7523 power bank]\n", Some(false))]
    #[case("  Port 2: 0080 off\nNew status for hub 1-1\n  Port 2: 0100 power\n", Some(true))]
    #[case("  Port 2: 0080 off\nCurrent status for hub 1-1\n  Port 2: 0100 power\n", Some(false))]
    #[case("  Port 2: fffffff7 power indicator\n", None)]
    fn only_the_flag_of_a_status_that_was_read_counts(
        #[case] ports: &str,
        #[case] due: Option<bool>,
    ) {
        assert_eq!(
            powered(format!("New status for hub 2-1\n{ports}").as_bytes(), "New status"),
            due
        );
    }
}
