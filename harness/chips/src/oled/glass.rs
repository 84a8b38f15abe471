//! The glass in front of an OLED controller: which pixel of the memory each of its own shows.
//!
//! How the glass is wired to the COM and segment pins cannot be seen on the bus. It follows from the
//! settings under which the picture is upright: those that the rig gives, or else the firmware's.

use super::state::{Scan, State};
use super::{Layout, Model};
use crate::Mounting;
use crate::ram::pixels::Format;
use crate::ram::{self, Cell, Memory};
use panelcheck_core::hex::spaced;
use panelcheck_core::{Frame, Rect, Size};

pub(super) struct Glass {
    model: &'static Model,
    mounting: Mounting,
    /// The settings that the rig gives as upright.
    stated: Scan,
    /// The last remapping written, which outlives a reset.
    written: Scan,
    /// The offset and the start line with which the host began to draw. A glass with fewer rows
    /// than the memory may need any, and later changes scroll it.
    placed: Option<Scan>,
}

impl Glass {
    pub fn new(model: &'static Model, mounting: Mounting) -> Result<Self, String> {
        let stated = stated(model, &mounting)?;
        let glass = Self { model, mounting, stated, written: Scan::UNSET, placed: None };
        let area = glass.visible(Scan::UNSET);
        if area.clipped(model.memory) != area || area.size().area() == 0 {
            let [x, y] = glass.mounting.offset;
            let size = glass.mounting.size.unwrap_or(model.glass.size());
            let (memory, name) = (model.memory, model.name);
            return Err(format!(
                "{size} pixels at offset {x},{y} do not fit the {memory} memory of the {name}"
            ));
        }
        Ok(glass)
    }

    /// Takes note of the settings after a command.
    pub fn follow(&mut self, scan: Scan) {
        let remapping =
            Scan { rows: None, offset: None, start_line: None, ..scan }.or(self.written);
        // A driver that turns the picture over also moves it back onto the glass.
        if self.stated.flipped.is_none() && remapping.flipped != self.written.flipped {
            self.placed = None;
        }
        self.written = remapping;
    }

    /// The host draws. True if it is thereby taken on trust that the glass needs an offset.
    pub fn settle(&mut self, state: &State) -> bool {
        if self.placed.is_some() {
            return false;
        }
        let Scan { offset, start_line, .. } = self.current(state);
        self.placed = Some(Scan { offset, start_line, ..Scan::UNSET });
        let (upright, stated) = (self.upright(state), self.stated);
        upright.offset != stated.offset.or(Some(0))
            || upright.start_line != stated.start_line.or(Some(0))
    }

    pub fn unsettle(&mut self) {
        self.placed = None;
    }

    /// The settings in force.
    pub fn current(&self, state: &State) -> Scan {
        let unseen = if state.started { self.model.reset } else { self.stated.or(self.written) };
        state.scan.or(unseen).or(Scan::PLAIN)
    }

    fn upright(&self, state: &State) -> Scan {
        let current = self.current(state);
        let remapped = self.stated.or(self.written).or(current);
        let (area, all) = (self.addressed(remapped), self.model.memory.height);
        let placed = match area.height == all {
            true => Scan { offset: Some(0), start_line: Some(0), ..Scan::UNSET },
            false => self.placed.unwrap_or(Scan::UNSET),
        };
        let rows = Some(current.rows.unwrap_or(all).max(area.bottom()));
        self.stated.or(Scan { rows, ..placed }).or(remapped)
    }

    /// The addresses that the glass shows, as the host counts them when upright.
    fn visible(&self, upright: Scan) -> Rect {
        let (Model { glass, memory, .. }, [x, y]) = (self.model, self.mounting.offset);
        let Some(size) = self.mounting.size else {
            let x = if x == 0 { glass.x } else { x };
            let driven = Size::new(memory.width, upright.rows.unwrap_or(memory.height));
            return Rect::new(x, y, glass.width, glass.height).clipped(driven);
        };
        Rect::new(x, y, size.width, size.height)
    }

    /// The same as columns and rows of the memory.
    fn addressed(&self, upright: Scan) -> Rect {
        let Rect { x, y, width, height } = self.visible(upright);
        match upright.transposed {
            Some(true) => Rect::new(y, x, height, width),
            _ => Rect::new(x, y, width, height),
        }
    }

    /// The first column of the memory to the right of the glass.
    pub fn right_edge(&self) -> u32 {
        self.visible(Scan::UNSET).right()
    }

    /// What someone in front of the glass sees. A lit pixel of a monochrome glass is white.
    pub fn show(&self, memory: &Memory, state: &State) -> Option<Frame> {
        let (current, upright, size) = (self.current(state), self.upright(state), memory.size());
        let visible = Some(self.visible(upright)).filter(|it| it.size().area() > 0)?;
        let pins = 0..size.height;
        // For each row that the host takes for upright, the row that is now on its pin.
        let source = |row| {
            let pin = pins.clone().find(|pin| row_on(*pin, upright, size.height) == Some(row))?;
            row_on(pin, current, size.height).filter(|_| state.is_on())
        };
        let sources: Vec<_> = (0..size.height).map(source).collect();
        let needs_inverse = self.mounting.inverted;
        let is_negative = state.inverse.unwrap_or(needs_inverse && !state.started) != needs_inverse;
        let format = match self.model.layout {
            Layout::Pages { .. } => Format::Bits3,
            Layout::Nibbles => Format::Bits12,
            Layout::Colour => Format::Bits16,
        };
        ram::frame(visible.size(), format, |x, y| {
            let (x, y) = (visible.x + x, visible.y + y);
            let (column, row) = if upright.transposed == Some(true) { (y, x) } else { (x, y) };
            let row = (*sources.get(row as usize)?)?;
            if let Some(lit) = state.forced {
                return Some(Cell::Drawn([if lit { 0xFF } else { 0 }; 3], format));
            }
            let is_mirrored = current.mirrored != upright.mirrored;
            let column = if is_mirrored { size.width.checked_sub(column + 1)? } else { column };
            Some(memory.get(column, row)?.recoloured(|[a, b, c]| {
                let colour = if current.swapped == upright.swapped { [a, b, c] } else { [c, b, a] };
                if is_negative { colour.map(|level| !level) } else { colour }
            }))
        })
    }
}

/// The row of a memory of `all` rows that is shown on a COM pin, if that is driven.
fn row_on(pin: u32, scan: Scan, all: u32) -> Option<u32> {
    let (half, driven) = (all / 2, scan.rows.unwrap_or(all).min(all));
    let pin = if scan.halves_swapped == Some(true) { (pin + half) % all } else { pin };
    let line = if scan.interleaved == Some(true) { pin % half * 2 + pin / half } else { pin };
    let line = if scan.flipped == Some(true) { all + driven - 1 - line } else { line };
    let row = (line + scan.offset.unwrap_or(0)) % all;
    (row < driven).then_some((row + scan.start_line.unwrap_or(0)) % all)
}

/// What the rig's `upright` sets.
fn stated(model: &Model, mounting: &Mounting) -> Result<Scan, String> {
    let refusal = |what: String| {
        format!("in `upright`, {what}\nwrite it like `upright: {}`", model.example_of_upright)
    };
    let remap = mounting.upright.map(|value| match model.remap {
        Some(code) => Ok(vec![code, value]),
        None => Err(refusal(format!("the {} needs whole commands", model.name))),
    });
    let mut stated = Scan::UNSET;
    for bytes in remap.transpose()?.iter().chain(&mounting.commands) {
        let mut state = State::default();
        if let [code, parameters @ ..] = &bytes[..]
            && let Some(command) = model.command(*code)
            && command.parameters == parameters.len()
        {
            (command.apply)(&mut state, *code, parameters);
        }
        if state.scan == Scan::UNSET {
            let (bytes, name) = (spaced(bytes), model.name);
            return Err(refusal(format!(
                "`{bytes}` is no command that sets up the glass of the {name}"
            )));
        }
        stated = state.scan.or(stated);
    }
    Ok(stated)
}
