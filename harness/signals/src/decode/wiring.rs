//! The pins of a bus as lines of one capture, and which of those lines ever moved.

use super::options::{BusKind, Options, SetupError};
use super::pins::{Pins, Role};
use crate::capture::{Channels, Levels, Line, Transition};
use crate::findings::DEAD_CHANNEL;
use panelcheck_core::Finding;
use std::collections::BTreeMap;

/// Which line each pin is on.
#[derive(Debug, Clone)]
pub struct Wiring {
    bus: BusKind,
    cs_high: bool,
    /// The pins that were given, and those found by their names.
    pub pins: Pins,
    lines: BTreeMap<Role, Vec<Option<Line>>>,
    /// The capture's channels, for messages.
    known: Vec<String>,
}

impl Wiring {
    /// Finds the options' pins among `channels`, and selects them.
    pub fn new(options: &Options, channels: &mut Channels) -> Result<Self, SetupError> {
        let pins = options.pins.completed(options.bus, channels);
        let (mut lines, mut users) = (BTreeMap::new(), BTreeMap::new());
        for (role, names) in pins.given().filter(|(_, names)| names.trim() != "-") {
            let found = match role {
                Role::Data | Role::R | Role::G | Role::B => channels.select_several(names),
                _ => channels.select(names).map(|line| vec![Some(line)]),
            };
            let found = found.map_err(SetupError::channel(role))?;
            // One line may well drive several colours, as on a monochrome output.
            for line in found.iter().flatten().filter(|_| role < Role::R) {
                // On 3-wire SPI, one line carries both directions.
                let shared = |other: &Role| (*other, role) == (Role::Mosi, Role::Miso);
                if let Some(other) = users.insert(*line, role).filter(|other| !shared(other)) {
                    let message = format!(
                        "pins `{other}` and `{role}` are on the same channel, in `{names}`"
                    );
                    return Err(SetupError::pin(role, message));
                }
            }
            lines.insert(role, found);
        }
        let known = channels.names().into_iter().map(|(name, _)| name).collect();
        Ok(Self { bus: options.bus, cs_high: options.cs_high, pins, lines, known })
    }

    /// The line of a pin, if it is wired.
    pub fn line(&self, role: Role) -> Option<Line> {
        self.lines(role).first().copied().flatten()
    }

    /// The lines of `data`, `r`, `g` or `b`, lowest first.
    pub fn lines(&self, role: Role) -> &[Option<Line>] {
        self.lines.get(&role).map_or(&[], Vec::as_slice)
    }

    /// A bit for each wired line of these pins.
    pub fn mask(&self, roles: &[Role]) -> Levels {
        let lines = roles.iter().flat_map(|role| self.lines(*role)).flatten();
        lines.fold(0, |mask, line| mask | line.mask())
    }

    /// The lines that must be inverted to be active low, as decoders take them.
    pub fn inverted(&self) -> Levels {
        if self.cs_high { self.mask(&[Role::Cs]) } else { 0 }
    }

    pub(super) fn need(&self, role: Role) -> Result<Line, SetupError> {
        self.line(role).ok_or_else(|| self.missing(role, &format!("the bus `{}`", self.bus)))
    }

    pub(super) fn missing(&self, role: Role, needed_by: &str) -> SetupError {
        let known = crate::capture::listed(&self.known);
        SetupError::pin(
            role,
            format!("{needed_by} needs the pin `{role}`\ngive it one of the channels {known}"),
        )
    }

    /// The lines of `role` that never moved, as a finding that ends with `meaning`.
    pub(super) fn dead(
        &self,
        role: Role,
        seen: LineActivity,
        is_fatal: bool,
        meaning: &str,
    ) -> Option<Finding> {
        let lines = self.lines(role);
        let still = |line: &Option<Line>| line.filter(|line| !line.is_high(seen.high & seen.low));
        let level = |line: Line| if line.is_high(seen.high) { "high" } else { "low" };
        let channel = self.pins.get(role)?;
        let what = if let [line] = lines {
            format!("`{role}` (channel `{channel}`) stays {}", level(still(line)?))
        } else {
            let dead = lines.iter().enumerate().filter_map(|(bit, line)| Some((bit, still(line)?)));
            let dead: Vec<String> =
                dead.map(|(bit, line)| format!("bit {bit} stays {}", level(line))).collect();
            (!dead.is_empty()).then(|| format!("in `{role}` (`{channel}`), {}", dead.join(", ")))?
        };
        let message = format!(
            "{what} throughout the capture{meaning}\ncheck the probe and the channel's name"
        );
        Some(if is_fatal {
            Finding::error(DEAD_CHANNEL, message)
        } else {
            Finding::warning(DEAD_CHANNEL, message)
        })
    }
}

/// The lines that were seen high, and those that were seen low.
#[derive(Debug, Clone, Copy)]
pub(super) struct LineActivity {
    /// Once these have been seen at both levels, there is no more to learn.
    lines: Levels,
    high: Levels,
    low: Levels,
}

impl LineActivity {
    pub fn of(lines: Levels) -> Self {
        Self { lines, high: 0, low: 0 }
    }

    pub fn includes(&self, lines: Levels) -> bool {
        self.high & self.low & lines == lines
    }

    pub fn follow(&mut self, batch: &[Transition]) {
        self.note(batch.iter().flat_map(|it| [it.before, it.after]));
    }

    pub fn note(&mut self, seen: impl Iterator<Item = Levels>) {
        if !self.includes(self.lines) {
            seen.for_each(|levels| {
                (self.high, self.low) = (self.high | levels, self.low | !levels)
            });
        }
    }
}
