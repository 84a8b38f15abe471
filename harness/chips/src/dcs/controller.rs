//! Follows a host's commands and pixels into the settings and the memory of a DCS controller.

use super::command::{self, *};
use super::memory::{Memory, Write, addressed};
use super::pixels::{Assembler, Format};
use super::settings::Settings;
use super::{Model, Mounting, MountingError, listing};
use crate::bus::{Bus, Controller, ListingLine, Word};
use crate::findings::{DISPLAY_OFF, PANEL_ASLEEP};
use panelcheck_core::{Finding, Frame, Seconds, finding_kinds};

finding_kinds! {
    SHORT_COMMAND = "short-command",
        means "A command to the panel came with too few parameters.",
        remedy "Check the driver's start-up table against the controller's datasheet.";
    PIXEL_FORMAT = "pixel-format",
        means "The controller does not take this pixel format on this bus.",
        remedy "Set a format that its datasheet allows for the bus.";
    BAD_WINDOW = "bad-window",
        means "A drawing window ends before it starts.",
        remedy "Check how the driver works out the window's corners.";
    OUTSIDE_MEMORY = "outside-memory",
        means "Pixels were written outside the controller's memory, and are lost.",
        remedy "Check the driver's size, offset and rotation.";
    START_UP_UNSEEN = "start-up-unseen",
        means "The capture began after the panel's start-up, so its settings are assumed.",
        remedy "Capture from power-up, or give the settings in the rig.";
    NO_DC = "no-dc",
        means "Commands cannot be told from pixels without the D/C line.",
        remedy "Give the `dc` pin, or the bus `spi9` if the panel has three wires.";
    RESET_SHORT = "reset-short",
        means "A reset pulse was too short for the panel's controller, which ignores it.",
        remedy "Hold reset low for longer.";
}

/// The controllers ignore a shorter pulse on their reset line.
const SHORTEST_RESET: Seconds = Seconds(5e-6);

/// More than the longest table of a maker's command.
const MOST_PARAMETERS: usize = 256;

/// A DCS controller and its glass.
pub struct Dcs {
    model: Model,
    mounting: Mounting,
    serial: bool,
    wide: bool,
    settings: Settings,
    memory: Memory,
    /// The last MADCTL written; unlike the setting, it outlives a reset.
    last_madctl: Option<u8>,
    command: Option<Command>,
    parameters: Vec<u8>,
    write: Write,
    /// Whether the window was set before the capture began.
    window_assumed: bool,
    revision: u64,
    findings: Vec<Finding>,
    listing: Option<Vec<ListingLine>>,
}

/// The command that data words belong to.
struct Command {
    code: u8,
    at: Seconds,
    burst: Option<Burst>,
    /// The parameters and pixels that it had when it was last listed.
    listed: Option<(usize, u64)>,
}

/// The pixels of one write command.
struct Burst {
    format: Option<Format>,
    madctl: u8,
    assembler: Assembler,
    pixels: u64,
}

impl Dcs {
    pub fn new(model: Model, bus: Bus, mounting: Mounting) -> Result<Self, MountingError> {
        let (serial, wide) = match bus {
            Bus::Spi | Bus::Spi9 => (true, false),
            Bus::I8080 { width: width @ (8 | 16) } | Bus::M6800 { width: width @ (8 | 16) } => {
                (false, width == 16)
            }
            _ => return Err(MountingError::NoSuchBus(model)),
        };
        Ok(Self {
            model,
            mounting,
            serial,
            wide,
            settings: Settings::default(),
            memory: Memory::filled(mounting.memory(model)?, None),
            last_madctl: None,
            command: None,
            parameters: Vec::new(),
            write: Write::default(),
            window_assumed: false,
            revision: 0,
            findings: Vec::new(),
            listing: None,
        })
    }

    fn show(&self, memory: &Memory) -> Option<Frame> {
        self.mounting.show(memory, &self.settings, self.madctl(), self.upright())
    }

    fn upright(&self) -> u8 {
        let unturned = self.settings.saw_start_up() || self.mounting.fits(self.memory.size(), 0);
        self.mounting.upright.or(self.last_madctl).unwrap_or(if unturned { 0 } else { madctl::MV })
    }

    fn madctl(&self) -> u8 {
        let unseen = if self.settings.saw_start_up() { 0 } else { self.upright() };
        self.settings.madctl.unwrap_or(unseen)
    }

    fn found(&mut self, finding: Finding) {
        if self.findings.iter().all(|known| known.kind != finding.kind) {
            self.findings.push(finding);
        }
    }

    fn end_command(&mut self) {
        if self.window_assumed && self.mid_write() {
            // Pixels that do not fill the whole panel were meant for some other window.
            self.write.disown(&mut self.memory);
            self.revision += 1;
        }
        let Some(mut command) = self.command.take() else { return };
        if let Some(known) = command::describe(command.code)
            && self.parameters.len() < known.parameters
        {
            let (name, given, needed) = (known.name, self.parameters.len(), known.parameters);
            let message =
                format!("{name} at {} has {given} of its {needed} parameters", command.at);
            self.found(Finding::warning(SHORT_COMMAND, message));
        }
        self.list(&mut command);
        self.parameters.clear();
    }

    fn list(&mut self, command: &mut Command) {
        let pixels = command.burst.as_ref().map_or(0, |burst| burst.pixels);
        let progress = (self.parameters.len(), pixels);
        if let Some(listing) = &mut self.listing
            && command.listed.replace(progress) != Some(progress)
        {
            listing.push(listing::line(command.at, command.code, &self.parameters, pixels));
        }
    }

    fn begin_command(&mut self, code: u8, at: Seconds) {
        self.end_command();
        let burst = matches!(code, RAMWR | RAMWRC).then(|| self.begin_burst(code, at));
        self.command = Some(Command { code, at, burst, listed: None });
        self.apply_if_whole(code);
    }

    fn apply_if_whole(&mut self, code: u8) {
        if command::describe(code).is_none_or(|known| known.parameters != self.parameters.len()) {
            return;
        }
        self.settings.apply(code, &self.parameters);
        self.last_madctl = self.settings.madctl.or(self.last_madctl);
        if matches!(code, CASET | RASET | SWRESET) {
            self.restart_write();
        }
        if !matches!(code, NOP | CASET | RASET | RAMWR | RAMWRC) {
            self.revision += 1;
        }
    }

    fn restart_write(&mut self) {
        let Settings { columns, rows, .. } = self.settings;
        self.window_assumed = !self.settings.saw_start_up() && columns.and(rows).is_none();
        let (size, [left, top]) = match self.mounting.size {
            Some(size) if self.window_assumed => (size, self.mounting.offset),
            _ => (addressed(self.memory.size(), self.madctl()), [0, 0]),
        };
        self.write.restart(
            columns.unwrap_or([left, left + size.width.saturating_sub(1)]),
            rows.unwrap_or([top, top + size.height.saturating_sub(1)]),
        );
    }

    fn begin_burst(&mut self, code: u8, at: Seconds) -> Burst {
        if code == RAMWR || !self.write.unfinished() {
            self.restart_write();
        }
        let colmod = self.settings.colmod();
        let format = Format::from_colmod(colmod);
        if format.is_none() {
            let message = format!("COLMOD {colmod:02X} selects no pixel format that is known");
            self.found(Finding::error(PIXEL_FORMAT, message));
        } else if format == Some(Format::Bits16) && self.serial && !self.model.serial_565 {
            let message = format!("the {} does not take 16-bit colour over SPI", self.model);
            self.found(Finding::warning(PIXEL_FORMAT, message));
        }
        let Settings { columns, rows, .. } = self.settings;
        if [columns, rows].into_iter().flatten().any(|[first, last]| first > last) {
            let message = format!("the window written at {at} ends before it starts");
            self.found(Finding::warning(BAD_WINDOW, message));
        }
        Burst { format, madctl: self.madctl(), assembler: Assembler::default(), pixels: 0 }
    }

    #[inline]
    fn data(&mut self, word: u16) {
        match &mut self.command {
            Some(Command { burst: Some(burst), .. }) => {
                let format = burst.format.unwrap_or(Format::Bits16);
                burst.assembler.push(format, word, self.wide, |colour| {
                    let cell = burst.format.map(|format| (colour, format));
                    self.write.put(&mut self.memory, burst.madctl, cell);
                    burst.pixels += 1;
                    self.revision += 1;
                });
            }
            Some(Command { code, .. }) if self.parameters.len() < MOST_PARAMETERS => {
                let code = *code;
                self.parameters.push(word as u8);
                self.apply_if_whole(code);
            }
            // Data whose command came before the capture began.
            _ => {}
        }
    }

    /// What a reader of the picture should know about the state that it was taken in.
    fn remark_on_state(&mut self) {
        if std::mem::take(&mut self.write.spilled) {
            let memory = addressed(self.memory.size(), self.madctl());
            let message = format!(
                "pixels were written outside the {memory} memory of the {}, and are lost",
                self.model
            );
            self.found(Finding::warning(OUTSIDE_MEMORY, message));
        }
        let assumptions = self.settings.assumptions();
        if self.revision > 0 && !assumptions.is_empty() {
            let message = format!(
                "the panel's start-up was not captured; it is assumed that {}",
                assumptions.join(", ")
            );
            self.found(Finding::warning(START_UP_UNSEEN, message));
        }
        if !self.settings.awake() {
            let message = "the panel is asleep and shows nothing: SLPOUT (11) would wake it";
            self.found(Finding::warning(PANEL_ASLEEP, message));
        } else if !self.settings.on() {
            let message = "the display is off and shows nothing: DISPON (29) would turn it on";
            self.found(Finding::warning(DISPLAY_OFF, message));
        }
    }
}

impl Controller for Dcs {
    fn word(&mut self, word: &Word) {
        match (word.written, word.dc) {
            (Some(value), Some(true)) => self.data(value),
            (Some(value), Some(false)) => self.begin_command(value as u8, word.start),
            (Some(_), None) if self.findings.is_empty() => self.found(Finding::error(
                NO_DC,
                "commands cannot be told from pixels without the D/C line\n\
                 give the `dc` pin, or the bus `spi9` if the panel has three wires",
            )),
            _ => {}
        }
    }

    fn reset(&mut self, start: Seconds, end: Seconds) {
        if end - start < SHORTEST_RESET {
            let message = format!(
                "the reset pulse at {start} lasts {}, and the controller ignores it",
                end - start
            );
            return self.found(Finding::warning(RESET_SHORT, message));
        }
        self.end_command();
        self.settings = Settings::after_reset();
        self.memory.pixels_mut().fill(None);
        self.restart_write();
        self.revision += 1;
        if let Some(listing) = &mut self.listing {
            let meaning = format!("reset line low for {}", end - start);
            listing.push(ListingLine { at: start, name: "RESX".into(), meaning });
        }
    }

    fn revision(&self) -> u64 {
        self.revision
    }

    fn frame(&self) -> Option<Frame> {
        self.show(&self.memory)
    }

    fn mid_write(&self) -> bool {
        self.command.as_ref().is_some_and(|command| command.burst.is_some())
            && self.write.unfinished()
    }

    fn frame_before_write(&self) -> Option<Frame> {
        let mut memory = self.memory.clone();
        if self.mid_write() {
            self.write.undo(&mut memory);
        }
        self.show(&memory)
    }

    fn take_findings(&mut self) -> Vec<Finding> {
        self.remark_on_state();
        std::mem::take(&mut self.findings)
    }

    fn keep_listing(&mut self) {
        self.listing.get_or_insert_default();
    }

    /// The last command is listed as far as it has come; if more of it follows, it is listed again.
    fn take_listing(&mut self) -> Vec<ListingLine> {
        if let Some(mut command) = self.command.take() {
            self.list(&mut command);
            self.command = Some(command);
        }
        self.listing.as_mut().map(std::mem::take).unwrap_or_default()
    }
}
