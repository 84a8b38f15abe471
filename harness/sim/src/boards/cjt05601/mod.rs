//! The simulated CJT05601: an RA8875 with its backlight on PWM1, a resistive touch panel, a 4x5
//! keypad and a serial flash.

mod faults;

pub use faults::FAULTS;

use super::lt7680::carrier::{Carrier, Circuit, Outputs};
use crate::{Board, BoardKind, Setup};
use faults::Flaw;
use panelcheck_bench::host::key_line;
use panelcheck_chips::host::Port;
use panelcheck_chips::pll::ClockChip;
use panelcheck_chips::ra8875::{Key, Ra8875};
use panelcheck_core::{Amps, Depth, Ratio, Size, file};
use panelcheck_yaml::{Diagnostics, FilePath};
use serde::Deserialize;
use std::cell::Cell;

pub const BOARDS: &[BoardKind] = &[BoardKind { name: "cjt05601", build }];

const GLASS: Size = Size::new(640, 480);
const FLASH_SIZE: u64 = 16 << 20;

/// The one current in the datasheet.
const BACKLIGHT: Amps = Amps(380e-3);
/// What the rest draws is our own choice.
const SCANNING: Amps = Amps(60e-3);
const DISPLAY_OFF: Amps = Amps(35e-3);
const ASLEEP: Amps = Amps(0.5e-3);

/// The board's keys in the rig's `sim` section.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Options {
    /// What the serial flash holds; otherwise it is erased.
    flash: Option<FilePath>,
}

struct Cjt05601 {
    has_slept: Cell<bool>,
    flaw: Option<Flaw>,
}

/// A touch film is larger than the picture, so the picture's edges are short of the converter's.
fn converted(pixel: u32, side: u32) -> u16 {
    (64 + pixel.min(side) * 896 / side) as u16
}

impl Circuit for Cjt05601 {
    type Chip = Ra8875;

    fn outputs(&self, chip: &Ra8875) -> Outputs {
        let video = chip.timing().map(|timing| (timing, Depth::RGB565));
        let backlight = match self.flaw {
            Some(Flaw::BacklightOpen) => Ratio(0.0),
            Some(Flaw::BacklightShorted) => Ratio(1.0),
            _ => chip.backlight(),
        };
        let logic = match video {
            Some(_) => SCANNING,
            None if chip.is_asleep() => ASLEEP,
            None => DISPLAY_OFF,
        };
        Outputs { video, backlight, current: logic + BACKLIGHT * backlight.0 }
    }

    /// A board that was off did not hear what was released meanwhile.
    fn start(&self, port: &mut Port<Ra8875>) {
        port.model_mut().let_go();
    }

    fn hangs(&self, chip: &Ra8875) -> bool {
        let wakes = self.has_slept.replace(chip.is_asleep()) && !chip.is_asleep();
        wakes && self.flaw == Some(Flaw::NoWake)
    }

    fn answers(&self) -> bool {
        self.flaw != Some(Flaw::SdoOpen)
    }

    fn interrupt_pin(&self, chip: &mut Ra8875) -> Option<bool> {
        Some(!chip.interrupts())
    }

    fn line(&self, chip: &mut Ra8875, name: &str, high: bool) {
        let mut places = (0..4).flat_map(|row| (0..5).map(move |column| (row, column)));
        let place = places.find(|&(row, column)| key_line(row, column) == name);
        let wired = place.filter(|place| self.flaw != Some(Flaw::KeyColumnOpen(place.1)));
        if let Some(key) = wired.and_then(|(row, column)| Key::new(row, column)) {
            chip.key(key, high);
        }
    }

    fn touch(&self, chip: &mut Ra8875, at: Option<(u32, u32)>) {
        let read = at.map(|(x, y)| (converted(x, GLASS.width), converted(y, GLASS.height)));
        chip.touch(match self.flaw {
            Some(Flaw::TouchUnplugged) => None,
            Some(Flaw::TouchMirrored) => read.map(|(x, y)| (1023 - x, y)),
            _ => read,
        });
    }
}

fn build(setup: &Setup, diagnostics: &mut Diagnostics) -> Option<Box<dyn Board>> {
    let options: Options = setup.options.read(diagnostics)?;
    let image = options.flash.map(|path| file::read(&path, FLASH_SIZE)).transpose();
    let place = &setup.options.nearest("flash").place;
    let image = image.map_err(|error| diagnostics.error(place, error.to_string())).ok()?;
    let flaw = faults::chosen(setup);
    let stated = panelcheck_bench::panel::crystal_of(&setup.rig);
    let crystal = stated.unwrap_or(ClockChip::Cjt05601.usual_crystal());
    let mut chip =
        Ra8875::new(if flaw == Some(Flaw::WrongCrystal) { crystal * 1.25 } else { crystal });
    chip.load_flash(image.filter(|_| flaw != Some(Flaw::NoFlash)).unwrap_or_default());
    if let Some(Flaw::Ram(defect)) = flaw {
        chip.spoil_ram(defect);
    }
    let circuit = Cjt05601 { has_slept: Cell::new(false), flaw };
    Some(Box::new(Carrier::new(circuit, chip).tapped_for(setup)))
}
