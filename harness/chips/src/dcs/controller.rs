//! Follows a host's commands and pixels into the settings and the memory of a DCS controller.

use super::command::{self, *};
use super::lints;
use super::memory::{Write, addressed};
use super::registers::Registers;
use super::settings::Settings;
use super::{Model, Mounting, MountingError, listing};
use crate::bus::{Bus, Controller, ListingLine, Word};
use crate::ram::pixels::{Assembler, Format};
use crate::ram::{Cell, Memory};
use crate::remarks::Remarks;
use panelcheck_core::{Finding, Frame, Noise, Seconds};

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
    registers: Registers,
    memory: Memory,
    /// The last MADCTL written; unlike the setting, it outlives a reset.
    last_madctl: Option<u8>,
    command: Option<Command>,
    parameters: Vec<u8>,
    write: Write,
    /// Whether the window was set before the capture began.
    window_assumed: bool,
    revision: u64,
    remarks: Remarks,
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
    /// `None` if the controller cannot take what COLMOD selects.
    format: Option<Format>,
    sent_as: Format,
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
        let mounting = mounting.for_dcs(model)?;
        Ok(Self {
            model,
            serial,
            wide,
            settings: Settings::default(),
            registers: Registers::new(model.maker, &mounting.commands),
            memory: Memory::filled(mounting.memory(model)?, Cell::Unknown),
            mounting,
            last_madctl: None,
            command: None,
            parameters: Vec::new(),
            write: Write::default(),
            window_assumed: false,
            revision: 0,
            remarks: Remarks::default(),
        })
    }

    fn show(&self, memory: &Memory) -> Option<Frame> {
        let (madctl, upright, mut effects) =
            (self.madctl(), self.upright(), self.registers.effects);
        if self.model.flips {
            effects.reversed_rows ^= (madctl ^ upright) & madctl::FLIP_ROWS != 0;
            effects.reversed_columns ^= (madctl ^ upright) & madctl::FLIP_COLUMNS != 0;
        }
        self.mounting.show(memory, &self.settings, effects, madctl, upright)
    }

    fn upright(&self) -> u8 {
        let unturned = self.settings.saw_start_up() || self.mounting.fits(self.memory.size(), 0);
        self.mounting.upright.or(self.last_madctl).unwrap_or(if unturned { 0 } else { madctl::MV })
    }

    fn madctl(&self) -> u8 {
        let unseen = if self.settings.saw_start_up() { 0 } else { self.upright() };
        self.settings.madctl.unwrap_or(unseen) ^ self.registers.effects.toggled
    }

    fn end_command(&mut self) {
        if self.window_assumed && self.mid_write() {
            // Pixels that do not fill the whole panel were meant for some other window.
            self.write.overwritten.forget(&mut self.memory);
            self.revision += 1;
        }
        let Some(mut command) = self.command.take() else { return };
        if let Some(known) = command::describe(command.code)
            && self.parameters.len() < known.parameters
        {
            let given = self.parameters.len();
            self.remarks.short_command(known.name, command.at, given, known.parameters);
        }
        self.list(&mut command);
        self.parameters.clear();
    }

    fn list(&mut self, command: &mut Command) {
        let pixels = command.burst.as_ref().map_or(0, |burst| burst.pixels);
        let progress = (self.parameters.len(), pixels);
        if let Some(listing) = &mut self.remarks.listing
            && command.listed.replace(progress) != Some(progress)
        {
            listing.push(listing::line(command.at, command.code, &self.parameters, pixels));
        }
    }

    fn begin_command(&mut self, code: u8, at: Seconds) {
        self.end_command();
        if !self.model.knows(code) {
            self.remarks.unknown_command(self.model, code);
        }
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
        lints::of_command(self.model, code, &self.parameters, &mut self.remarks);
        if code == SWRESET {
            self.forget_at_reset();
        }
        if matches!(code, CASET | RASET | SWRESET) {
            self.restart_write();
        }
        if !matches!(code, NOP | CASET | RASET | RAMWR | RAMWRC) {
            self.revision += 1;
        }
    }

    /// A reset leaves the memory as it is, but firmware cannot tell it from a power-up, which
    /// leaves noise.
    fn forget_at_reset(&mut self) {
        self.registers = Registers::new(self.model.maker, &self.mounting.commands);
        self.memory.pixels_mut().fill(Cell::NEVER_DRAWN);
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
        self.registers.settle();
        let (colmod, effects) = (self.settings.colmod(), self.registers.effects);
        let format =
            lints::usable_format(self.model, &self.settings, self.serial, &mut self.remarks);
        if effects.other_packing && self.wide && format == Some(Format::Bits18) {
            lints::other_packing(&mut self.remarks);
        }
        lints::of_window(&self.settings, at, &mut self.remarks);
        Burst {
            format,
            sent_as: Format::from_colmod(colmod).unwrap_or(Format::Bits16),
            madctl: self.madctl(),
            assembler: Assembler::new(effects.little_endian),
            pixels: 0,
        }
    }

    #[inline]
    fn data(&mut self, word: u16) {
        match &mut self.command {
            Some(Command { burst: Some(burst), .. }) => {
                burst.assembler.push(burst.sent_as, word, self.wide, |colour| {
                    let misread = Cell::Noise(Noise::PixelFormat);
                    let cell = burst.format.map_or(misread, |format| Cell::Drawn(colour, format));
                    if !(self.write.filled && self.registers.effects.no_wrap) {
                        self.write.put(&mut self.memory, burst.madctl, cell);
                    }
                    burst.pixels += 1;
                    self.revision += 1;
                });
            }
            Some(Command { code, .. }) if self.parameters.len() < MOST_PARAMETERS => {
                let code = *code;
                if self.model.maker.fields.iter().any(|field| field.code == code) {
                    let findings = self.registers.write(code, self.parameters.len(), word as u8);
                    findings.into_iter().for_each(|finding| self.remarks.add(finding));
                    self.revision += 1;
                }
                self.parameters.push(word as u8);
                self.apply_if_whole(code);
            }
            // Data whose command came before the capture began.
            _ => {}
        }
    }
}

impl Controller for Dcs {
    fn word(&mut self, word: &Word) {
        match (word.written, word.dc) {
            (Some(value), Some(true)) => self.data(value),
            (Some(value), Some(false)) => self.begin_command(value as u8, word.start),
            (Some(_), None) => self.remarks.no_dc(),
            _ => {}
        }
    }

    fn reset(&mut self, start: Seconds, end: Seconds) {
        if self.remarks.is_reset(start, end, SHORTEST_RESET) {
            self.end_command();
            self.settings = Settings::after_reset();
            self.forget_at_reset();
            self.restart_write();
            self.revision += 1;
            self.remarks.list_reset("RESX", start, end);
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
        if !self.mid_write() {
            return self.frame();
        }
        self.show(&self.write.overwritten.undone(&self.memory))
    }

    fn take_findings(&mut self) -> Vec<Finding> {
        if std::mem::take(&mut self.write.spilled) {
            let memory = addressed(self.memory.size(), self.madctl());
            self.remarks.outside_memory(self.model, memory);
        }
        if self.revision > 0 {
            self.remarks.start_up_unseen(&self.settings.assumptions());
        }
        lints::of_state(&self.settings, &mut self.remarks);
        self.remarks.take_findings()
    }

    fn keep_listing(&mut self) {
        self.remarks.listing.get_or_insert_default();
    }

    /// The last command is listed as far as it has come; if more of it follows, it is listed again.
    fn take_listing(&mut self) -> Vec<ListingLine> {
        if let Some(mut command) = self.command.take() {
            self.list(&mut command);
            self.command = Some(command);
        }
        self.remarks.take_listing()
    }
}
