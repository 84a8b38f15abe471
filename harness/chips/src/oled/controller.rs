//! Follows a host's commands and data into the state and the memory of an OLED controller.

use super::glass::Glass;
use super::pointer::Increment;
use super::state::State;
use super::{Layout, Model};
use crate::Mounting;
use crate::bus::{Bus, Controller, ListingLine, Word};
use crate::findings::{ASSUMED_UPRIGHT, BAD_WINDOW, DISPLAY_OFF, UNFOLLOWED_COMMAND};
use crate::ram::pixels::{Assembler, Format};
use crate::ram::{Cell, Memory, Overwritten};
use crate::remarks::Remarks;
use panelcheck_core::hex::spaced;
use panelcheck_core::text::count;
use panelcheck_core::{Depth, Finding, Frame, Rect, Seconds};

/// The least that the datasheets ask of a reset pulse.
const SHORTEST_RESET: Seconds = Seconds(2e-6);
/// The one command that a locked controller hears.
const LOCK: u8 = 0xFD;

pub(super) struct Oled {
    model: &'static Model,
    i2c: Option<super::i2c::Port>,
    glass: Glass,
    state: State,
    /// By column address: a change of the segment remap mirrors it.
    memory: Memory,
    overwritten: Overwritten,
    assembler: Assembler,
    /// When a command came that still lacks parameters, and its bytes so far.
    pending: Option<(Seconds, Vec<u8>)>,
    /// When the data began that has not been listed, and its bytes.
    burst: Option<(Seconds, usize)>,
    /// Whether data came before any address.
    unplaced: bool,
    revision: u64,
    remarks: Remarks,
}

impl Oled {
    pub fn new(model: &'static Model, bus: Bus, mounting: Mounting) -> Result<Self, String> {
        let has_i2c = !model.parameters_are_data;
        let i2c = match bus {
            Bus::Spi | Bus::Spi9 | Bus::I8080 { width: 8 } | Bus::M6800 { width: 8 } => None,
            Bus::I2c if has_i2c => Some(Default::default()),
            _ => {
                return Err(format!(
                    "the {} has no such bus\nit takes {}`spi`, `spi9`, or `8080` or `6800` with 8 data lines",
                    model.name,
                    if has_i2c { "`i2c`, " } else { "" }
                ));
            }
        };
        Ok(Self {
            model,
            i2c,
            glass: Glass::new(model, mounting)?,
            state: State::default(),
            memory: Memory::filled(model.memory, Cell::Unknown),
            overwritten: Overwritten::default(),
            assembler: Assembler::default(),
            pending: None,
            burst: None,
            unplaced: false,
            revision: 0,
            remarks: Remarks::default(),
        })
    }

    fn byte(&mut self, is_data: bool, byte: u8, at: Seconds) {
        let is_parameter = is_data == self.model.parameters_are_data;
        match self.pending.take() {
            Some((at, bytes)) if is_parameter => self.command(at, [&bytes[..], &[byte]].concat()),
            pending if is_data => {
                self.pending = pending;
                self.data(byte, at);
            }
            pending => {
                pending.into_iter().for_each(|(at, bytes)| self.cut_short(at, &bytes));
                self.end_burst();
                self.state.takes_pixels = false;
                self.command(at, vec![byte]);
            }
        }
    }

    /// Carries a command out if it has all its parameters.
    fn command(&mut self, at: Seconds, bytes: Vec<u8>) {
        let (code, parameters) = (bytes[0], &bytes[1..]);
        let Some(command) = self.model.command(code) else {
            self.remarks.unknown_command(self.model.name, code);
            return self.list(at, code, "not known".into());
        };
        if parameters.len() < command.parameters {
            self.pending = Some((at, bytes));
            return;
        }
        let meaning = format!("{}: {}", command.meaning, spaced(parameters));
        self.list(at, code, meaning.trim_end_matches([':', ' ']).into());
        if self.state.locked && code != LOCK {
            return;
        }
        let was_known = self.state.started || self.state.scan.mirrored.is_some();
        let mirrored = self.glass.current(&self.state).mirrored;
        (command.apply)(&mut self.state, code, parameters);
        self.glass.follow(self.state.scan);
        if was_known && mirrored != self.glass.current(&self.state).mirrored {
            let width = self.model.memory.width as usize;
            self.memory.pixels_mut().chunks_exact_mut(width).for_each(<[_]>::reverse);
        }
        if let Some(does) = self.state.unfollowed.take() {
            let message = format!("command {code:02X} {does}; that is missing from the picture");
            self.remarks.add(Finding::warning(UNFOLLOWED_COMMAND, message));
        }
        if let Some(area) = self.scrolled() {
            self.memory.fill(area, Cell::Unknown);
        }
        self.revision += 1;
    }

    fn cut_short(&mut self, at: Seconds, bytes: &[u8]) {
        let (code, needed) = (bytes[0], self.model.command(bytes[0]).map_or(0, |it| it.parameters));
        self.remarks.short_command(&format!("command {code:02X}"), at, bytes.len() - 1, needed);
        self.list(at, code, format!("{} (cut short)", spaced(&bytes[1..])));
    }

    /// The part of the memory that continuous scrolling is moving, so that it is not known.
    fn scrolled(&self) -> Option<Rect> {
        let rows = self.state.scrolled_rows.clone().unwrap_or(0..self.model.memory.height);
        let area = Rect::new(0, rows.start, self.model.memory.width, rows.len() as u32);
        self.state.scrolling.then_some(area)
    }

    fn data(&mut self, byte: u8, at: Seconds) {
        if self.state.locked || self.model.parameters_are_data && !self.state.takes_pixels {
            return;
        }
        self.burst.get_or_insert((at, 0)).1 += 1;
        let grey = |level: u8, format| Cell::Drawn([level; 3], format);
        match self.model.layout {
            Layout::Pages { .. } => {
                let cell = |bit: u8| grey(Depth::widen(byte >> bit & 1, 1), Format::Bits3);
                self.store(1, &[0, 1, 2, 3, 4, 5, 6, 7].map(cell));
            }
            Layout::Nibbles => {
                // Drivers mostly put the left pixel in the high nibble, which a reset does not.
                let high_left = self.state.high_nibble_left.unwrap_or(!self.state.started);
                let nibbles =
                    if high_left { [byte >> 4, byte & 15] } else { [byte & 15, byte >> 4] };
                self.store(2, &nibbles.map(|level| grey(Depth::widen(level, 4), Format::Bits12)));
            }
            Layout::Colour => {
                // Each channel of an 18-bit pixel comes in the low bits of its byte.
                let (format, byte) = match self.state.deep_colour {
                    true => (Format::Bits18, byte << 2),
                    false => (Format::Bits16, byte),
                };
                let mut whole = None;
                self.assembler.push(format, byte.into(), false, |colour| whole = Some(colour));
                whole.into_iter().for_each(|colour| self.store(1, &[Cell::Drawn(colour, format)]));
            }
        }
    }

    /// Writes the pixels of one address, `across` in each of their rows, and moves on.
    fn store(&mut self, across: u32, cells: &[Cell]) {
        let (pointer, start) = (self.state.pointer, self.state.started.then_some(0));
        let Some((column, row)) = pointer.column.or(start).zip(pointer.row.or(start)) else {
            self.unplaced = true;
            return;
        };
        if self.glass.settle(&self.state) {
            let message = "the host draws with a display offset or a start line, which is taken to suit the glass\n\
                           to have it checked, add that command to `upright`";
            self.remarks.add(Finding::warning(ASSUMED_UPRIGHT, message));
        }
        let (down, scrolled) = (cells.len() as u32 / across, self.scrolled());
        for (index, &cell) in (0..).zip(cells) {
            let (x, y) = (column * across + index % across, row * down + index / across);
            let cell =
                if scrolled.is_some_and(|it| it.contains(x, y)) { Cell::Unknown } else { cell };
            if !self.overwritten.put(&mut self.memory, x, y, cell) {
                self.remarks.outside_memory(self.model.name, self.model.memory);
            }
        }
        self.revision += 1;

        let has_pages = matches!(self.model.layout, Layout::Pages { .. });
        let by_page = has_pages && (self.state.started || pointer.by_page);
        let usual = if by_page { Increment::Page } else { Increment::Horizontal };
        let increment = pointer.increment.unwrap_or(usual);
        let completes =
            self.state.pointer.advance((column, row), increment, self.model.addresses());
        if self.model.layout == (Layout::Pages { wraps: false }) {
            self.state.pointer.column = Some((column + 1).min(0xFF));
        }
        if completes || pointer.by_page && column + 1 >= self.glass.right_edge() {
            self.overwritten.clear();
        }
    }

    fn end_burst(&mut self) {
        self.list_burst();
        self.overwritten.clear();
        self.assembler = Assembler::default();
    }

    fn list_burst(&mut self) {
        let Some((at, bytes)) = self.burst.take() else { return };
        if self.state.pointer.has_reversed_window() {
            let message = format!("the window written at {at} ends before it starts");
            self.remarks.add(Finding::warning(BAD_WINDOW, message));
        }
        if let Some(listing) = &mut self.remarks.listing {
            let meaning = format!("write memory: {}", count(bytes, "byte"));
            listing.push(ListingLine { at, name: "data".into(), meaning });
        }
    }

    fn list(&mut self, at: Seconds, code: u8, meaning: String) {
        if let Some(listing) = &mut self.remarks.listing {
            listing.push(ListingLine { at, name: format!("{code:02X}"), meaning });
        }
    }

    /// What a reader of the picture should know about the state that it was taken in.
    fn remark_on_state(&mut self) {
        let state = &self.state;
        let assumed = [
            (state.on.is_none(), "the display is on"),
            (state.scan.flipped.is_none(), "the remapping is upright"),
            (true, "nothing scrolls the picture"),
            (self.unplaced, "data that came before any address is not on the glass"),
        ];
        if !state.started && (self.revision > 0 || self.unplaced) {
            let assumed: Vec<_> = assumed.iter().filter(|it| it.0).map(|it| it.1).collect();
            self.remarks.start_up_unseen(&assumed);
        }
        let pump_is_off = !state.pump.unwrap_or(!(state.started && self.model.pump_starts_off));
        if !state.is_on() {
            let message = "the display is off and shows nothing: command AF would turn it on";
            self.remarks.add(Finding::warning(DISPLAY_OFF, message));
        } else if pump_is_off {
            let message = "the display is on, but its charge pump is off\n\
                           the glass is dark unless the module has its own supply for the panel";
            self.remarks.add(Finding::warning(UNFOLLOWED_COMMAND, message));
        }
    }
}

impl Controller for Oled {
    fn word(&mut self, word: &Word) {
        let framed = match (&mut self.i2c, word.written, word.dc) {
            (Some(port), ..) => port.take(word, &mut self.remarks),
            (None, Some(byte), Some(is_data)) => Some((is_data, byte as u8)),
            (None, Some(_), None) => return self.remarks.no_dc(),
            (None, None, _) => None,
        };
        if let Some((is_data, byte)) = framed {
            self.byte(is_data, byte, word.start);
        }
    }

    fn reset(&mut self, start: Seconds, end: Seconds) {
        if self.remarks.is_reset(start, end, SHORTEST_RESET) {
            self.end_burst();
            (self.state, self.pending) = (State::after_reset(), None);
            self.memory.pixels_mut().fill(Cell::NEVER_DRAWN);
            self.glass.unsettle();
            self.revision += 1;
            self.remarks.list_reset("RES", start, end);
        }
    }

    fn revision(&self) -> u64 {
        self.revision
    }

    fn frame(&self) -> Option<Frame> {
        self.glass.show(&self.memory, &self.state)
    }

    fn mid_write(&self) -> bool {
        !self.overwritten.is_empty()
    }

    fn frame_before_write(&self) -> Option<Frame> {
        self.glass.show(&self.overwritten.undone(&self.memory), &self.state)
    }

    fn take_findings(&mut self) -> Vec<Finding> {
        self.remark_on_state();
        self.remarks.take_findings()
    }

    fn keep_listing(&mut self) {
        self.remarks.listing.get_or_insert_default();
    }

    fn take_listing(&mut self) -> Vec<ListingLine> {
        self.list_burst();
        self.remarks.take_listing()
    }
}
