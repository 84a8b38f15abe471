//! A supply that is switched by a command for on and one for off, and read back by a third.

use super::{Driver, uhubctl};
use crate::Bench;
use crate::power::findings::INSTRUMENT_ANSWER;
use crate::power::{Output, PowerSection, Review, SupplyDriver};
use crate::program::Program;
use panelcheck_core::{Moment, Stop, text};
use schemars::JsonSchema;
use serde::Deserialize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

pub(super) const DEADLINE: Duration = Duration::from_secs(15);

#[derive(Clone, Deserialize, JsonSchema)]
pub struct SwitchCommands {
    /// A command that turns the power on, as a list of a program and its arguments.
    on: Program,
    /// A command that turns it off.
    off: Program,
    /// A command that prints `on` or `off` (or `1` or `0`), by which each switch is read back.
    state: Option<Program>,
}

impl Driver for SwitchCommands {}

impl SupplyDriver for SwitchCommands {
    fn review(&self, _: &PowerSection, review: &mut Review) {
        let is_uhubctl = |command: &Program| {
            // It may follow `sudo`.
            command.to_string().split(' ').take(2).any(|word| word.ends_with("uhubctl"))
        };
        if self.state.is_none() && !(is_uhubctl(&self.on) && is_uhubctl(&self.off)) {
            let text = "a command can succeed without switching, and nothing here would show that";
            review
                .warning("on", format!("{text}\ngive a `state` command that prints `on` or `off`"));
        }
    }

    fn open(&self, bench: &Bench) -> Result<Box<dyn Output>, Stop> {
        Ok(Box::new(Switch {
            commands: self.clone(),
            folder: bench.rig().folder().into(),
            reported: None,
        }))
    }
}

struct Switch {
    commands: SwitchCommands,
    folder: PathBuf,
    /// What the last command printed of the new state, if it was uhubctl.
    reported: Option<bool>,
}

impl Output for Switch {
    fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        let started = Instant::now();
        let command = if on { &self.commands.on } else { &self.commands.off };
        self.reported =
            uhubctl::powered(&command.run(&self.folder, DEADLINE)?.stdout, "New status");
        Ok(Moment::between_now_and(started))
    }

    fn is_on(&self) -> Result<Option<bool>, Stop> {
        let Some(state) = &self.commands.state else { return Ok(self.reported) };
        let printed = text::decode(&state.run(&self.folder, DEADLINE)?.stdout);
        match printed.trim().to_ascii_lowercase().as_str() {
            "on" | "1" | "true" => Ok(Some(true)),
            "off" | "0" | "false" => Ok(Some(false)),
            _ => {
                let printed = text::escape(printed.trim().as_bytes());
                Err(Stop::error(INSTRUMENT_ANSWER, format!("`{state}` printed `{printed:.80}`"))
                    .note("the `state` command must print `on` or `off`, and nothing else"))
            }
        }
    }
}
