//! The controllers of small OLED panels. They differ in their commands and in how bytes fill their
//! memory, which each [`Model`] describes; addressing and scanning are alike in all.

mod controller;
mod glass;
mod i2c;
mod pointer;
mod sh1106;
mod ssd1306;
mod ssd1327;
mod ssd1351;
mod state;
#[cfg(test)]
mod tests;

use crate::bus::{Class, ControllerFamily};
use controller::Oled;
use panelcheck_core::{Rect, Size};
use state::{Scan, State};
use std::ops::RangeInclusive;

const MODELS: &[&Model] = &[&ssd1306::MODEL, &sh1106::MODEL, &ssd1327::MODEL, &ssd1351::MODEL];

pub const FAMILY: ControllerFamily = ControllerFamily {
    names: || MODELS.iter().map(|model| model.name).collect(),
    class: Class::Panel { example_of_upright: |index| MODELS[index].example_of_upright },
    build: |index, setup| Ok(Box::new(Oled::new(MODELS[index], setup.bus, setup.mounting)?)),
};

/// One controller, as its datasheet describes it.
struct Model {
    name: &'static str,
    /// In pixels.
    memory: Size,
    /// The part of the memory that its usual glass shows.
    glass: Rect,
    layout: Layout,
    /// Its commands, in groups so that kin can share some. Any other draws a warning.
    commands: &'static [&'static [Command]],
    /// Whether parameters come with D/C high, and pixels only after a command that asks for them.
    /// Such a controller has no I2C port.
    parameters_are_data: bool,
    /// What differs from [`Scan::PLAIN`] after a reset.
    reset: Scan,
    /// Whether a reset turns off the charge pump that most of its modules depend on.
    pump_starts_off: bool,
    /// The one command that sets the orientation, if there is just one.
    remap: Option<u8>,
    example_of_upright: &'static str,
}

/// What one address of the memory holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    /// Eight pixels of a column, the top one in the lowest bit. With `wraps`, a page starts again
    /// after its last column.
    Pages { wraps: bool },
    /// Two pixels of a row, with 16 levels each.
    Nibbles,
    /// One pixel, of two or three bytes.
    Colour,
}

/// A command, or a run of them that differ in their low bits.
struct Command {
    codes: RangeInclusive<u8>,
    parameters: usize,
    meaning: &'static str,
    apply: Apply,
}

/// Carries out a command, given its code and all of its parameters.
type Apply = fn(&mut State, u8, &[u8]);

const fn command(
    codes: RangeInclusive<u8>,
    parameters: usize,
    meaning: &'static str,
    apply: Apply,
) -> Command {
    Command { codes, parameters, meaning, apply }
}

/// A command that sets a voltage, a clock or a brightness, which only a camera can judge.
const fn harmless(code: u8, parameters: usize, meaning: &'static str) -> Command {
    command(code..=code, parameters, meaning, |_, _, _| {})
}

impl Model {
    fn command(&self, code: u8) -> Option<&'static Command> {
        self.commands.iter().copied().flatten().find(|command| command.codes.contains(&code))
    }

    /// How many addresses the memory has across and down.
    fn addresses(&self) -> Size {
        let Size { width, height } = self.memory;
        match self.layout {
            Layout::Pages { .. } => Size::new(width, height / 8),
            Layout::Nibbles => Size::new(width / 2, height),
            Layout::Colour => self.memory,
        }
    }
}
