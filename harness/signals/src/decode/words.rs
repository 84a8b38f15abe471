//! Sets up the decoder of a bus that carries words, and follows its reset line.

use super::display::Display;
use super::options::{BusKind, Options, SetupError};
use super::pins::Role;
use super::wiring::{LineActivity, Wiring};
use super::{Event, Listener};
use crate::buses::glitch::Suspects;
use crate::buses::i2c::I2c;
use crate::buses::parallel::{self, Parallel, Strobes};
use crate::buses::spi::{self, Spi};
use crate::buses::uart::Uart;
use crate::buses::{Samples, Tally, Times, WordBus};
use crate::capture::{Levels, Line, Transition};
use crate::findings::GLITCH;
use panelcheck_chips::bus::Word;
use panelcheck_core::{Finding, Seconds};

const DEFAULT_BAUD: u32 = 115_200;
/// Panels ignore a reset shorter than 5 µs. One under this is noise, and no attempt at a reset.
const RESET_SPIKE: Seconds = Seconds(0.5e-6);

pub struct Words {
    bus: Box<dyn WordBus>,
    times: Times,
    decoded: Vec<Word>,
    pub count: u64,
    /// The pin by which the controller, if there is one, tells a command from its data.
    framing: Option<Role>,
    /// An active-high chip select.
    inverted: Levels,
    reset: Levels,
    /// When reset fell; or `None` in a reset that began before the capture.
    reset_fell: Option<u64>,
    reset_spikes: Tally,
}

impl Words {
    pub fn new(options: &Options, wiring: &Wiring, times: Times) -> Result<Self, SetupError> {
        let line = |role| wiring.line(role);
        let parallel = |strobes| -> Result<Box<dyn WordBus>, SetupError> {
            let (data, cs, dc) = (data_lines(wiring)?, line(Role::Cs), line(Role::Dc));
            Ok(Box::new(Parallel::new(parallel::Wires { strobes, data, cs, dc }, times)))
        };
        let bus: Box<dyn WordBus> = match options.bus {
            BusKind::I8080 => {
                parallel(Strobes::I8080 { wr: wiring.need(Role::Wr)?, rd: line(Role::Rd) })?
            }
            BusKind::M6800 => {
                parallel(Strobes::M6800 { e: wiring.need(Role::E)?, rw: line(Role::Rw) })?
            }
            BusKind::I2c => {
                Box::new(I2c::new(wiring.need(Role::Scl)?, wiring.need(Role::Sda)?, times))
            }
            BusKind::Uart if times.timebase.rate.is_none() => {
                let message =
                    "the capture does not say its sample rate, which a UART needs\ngive the rate";
                return Err(SetupError::new("bus", message));
            }
            BusKind::Uart => {
                let (baud, framing) = (options.baud.unwrap_or(DEFAULT_BAUD), options.framing);
                Box::new(Uart::new(
                    wiring.need(Role::Rx)?,
                    baud,
                    framing.unwrap_or_default(),
                    times,
                ))
            }
            _ => {
                let clk = wiring.need(Role::Clk)?;
                if line(Role::Miso).is_none() || options.controller.is_some() {
                    wiring.need(Role::Mosi)?;
                }
                let [mosi, miso, cs, dc] = [Role::Mosi, Role::Miso, Role::Cs, Role::Dc].map(line);
                let usual = if options.bus == BusKind::Spi9 { 9 } else { 8 };
                let (length, mode) = (options.word_bits.unwrap_or(usual).into(), options.mode);
                Box::new(Spi::new(spi::Wires { clk, mosi, miso, cs, dc, length, mode }, times))
            }
        };
        let framing = options.controller.and_then(|it| framing_pin(options.bus, it.is_panel()));
        if let Some((controller, role)) = options.controller.zip(framing)
            && line(role).is_none()
        {
            return Err(
                wiring.missing(role, &format!("on the bus `{}`, the {controller}", options.bus))
            );
        }
        let (reset, reset_spikes) = (wiring.mask(&[Role::Reset]), Tally::default());
        Ok(Self {
            bus,
            times,
            decoded: Vec::new(),
            count: 0,
            framing,
            inverted: wiring.inverted(),
            reset,
            reset_fell: None,
            reset_spikes,
        })
    }

    pub fn suspects(&self) -> Suspects {
        self.bus.suspects()
    }

    pub fn push(
        &mut self,
        batch: &[Transition],
        mut display: Option<&mut Display>,
        listener: Listener,
    ) {
        let (reset, inverted) = (self.reset, self.inverted);
        let invert = |it: &Transition| Transition {
            before: it.before ^ inverted,
            after: it.after ^ inverted,
            ..*it
        };
        let active_low: Option<Vec<_>> =
            (inverted != 0).then(|| batch.iter().map(invert).collect());
        let batch = active_low.as_deref().unwrap_or(batch);
        if reset == 0 {
            self.bus.push(batch, &mut self.decoded);
            return self.forward(display, listener);
        }
        for part in batch.split_inclusive(|it| it.changed() & reset != 0) {
            self.bus.push(part, &mut self.decoded);
            self.forward(display.as_deref_mut(), listener);
            match part.last().filter(|it| it.changed() & reset != 0) {
                Some(it) if it.after & reset == 0 => self.reset_fell = Some(it.tick),
                Some(it) => self.reset_ends(it.tick, display.as_deref_mut(), listener),
                None => {}
            }
        }
    }

    /// See [`WordBus::skim`].
    pub fn skim(
        &mut self,
        samples: Samples,
        from: usize,
        display: Option<&mut Display>,
        listener: Listener,
    ) -> usize {
        // Skimming reads the samples as they are, so it would take a deselected bus for selected.
        if self.inverted != 0 {
            return 0;
        }
        let rows = self.bus.skim(samples, from, self.reset, &mut self.decoded);
        self.forward(display, listener);
        rows
    }

    pub fn wait(
        &mut self,
        now: u64,
        last: bool,
        mut display: Option<&mut Display>,
        listener: Listener,
    ) {
        self.bus.wait(now, last, &mut self.decoded);
        self.forward(display.as_deref_mut(), listener);
        if let Some(display) = display {
            display.wait(self.times.at(now), last, listener);
        }
    }

    pub fn take_doubts(&mut self, picture: bool) -> Vec<Finding> {
        let mut doubts = self.bus.take_doubts(picture);
        let spikes = self.reset_spikes.take(&self.times);
        doubts.extend(
            spikes.map(|when| {
                Finding::warning(GLITCH, format!("a glitch on reset was ignored {when}"))
            }),
        );
        doubts
    }

    /// The lines that should have moved in a whole capture, and did not.
    pub fn dead_lines(&self, wiring: &Wiring, seen: LineActivity, picture: bool) -> Vec<Finding> {
        use Role::*;
        let roles: &[Role] =
            if self.count == 0 { &[Clk, Wr, E, Scl, Sda, Rx] } else { &[Mosi, Data, Dc] };
        let dead = |&role: &Role| match role {
            Mosi | Dc => {
                let is_fatal = picture && role == Mosi || self.framing == Some(role);
                wiring.dead(role, seen, is_fatal, "").filter(|_| self.count >= 16)
            }
            Data => wiring.dead(role, seen, false, "").filter(|_| self.count >= 256),
            _ => wiring.dead(role, seen, true, ", so there is nothing to decode"),
        };
        roles.iter().filter_map(dead).collect()
    }

    fn reset_ends(&mut self, tick: u64, display: Option<&mut Display>, listener: Listener) {
        let end = self.times.at(tick);
        let start = match self.reset_fell.take() {
            Some(fell) if end - self.times.at(fell) < RESET_SPIKE => {
                return self.reset_spikes.add(fell);
            }
            Some(fell) => self.times.at(fell),
            // How long it had lasted is not known, so it must not be found too short.
            None => self.times.at(0) - Seconds(1.0),
        };
        if let Some(display) = display {
            display.reset(start, end, listener);
        }
    }

    fn forward(&mut self, display: Option<&mut Display>, listener: Listener) {
        if self.decoded.is_empty() {
            return;
        }
        self.count += self.decoded.len() as u64;
        listener(Event::Words(&self.decoded));
        if let Some(display) = display {
            display.words(&self.decoded, listener);
            display.controller.steadiness(self.bus.take_steadiness());
        }
        self.decoded.clear();
    }
}

/// The pin without which a controller cannot tell a command from its data.
fn framing_pin(bus: BusKind, is_panel: bool) -> Option<Role> {
    match bus {
        BusKind::Spi if !is_panel => Some(Role::Cs),
        BusKind::Spi | BusKind::I8080 | BusKind::M6800 => Some(Role::Dc),
        _ => None,
    }
}

fn data_lines(wiring: &Wiring) -> Result<Vec<Line>, SetupError> {
    let given = wiring.lines(Role::Data);
    if given.is_empty() {
        wiring.need(Role::Data)?;
    }
    let lines: Vec<Line> = given.iter().flatten().copied().collect();
    if lines.len() != given.len() || !matches!(lines.len(), 8 | 16) {
        let message = format!(
            "pin `data` has {} lines, where 8 or 16 are due\ncommands cannot be read with a line missing",
            lines.len()
        );
        return Err(SetupError::pin(Role::Data, message));
    }
    Ok(lines)
}
