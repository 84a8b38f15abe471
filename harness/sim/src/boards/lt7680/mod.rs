//! The simulated LT7680A and LT7680B: the chip with a serial flash on SFCS1, an EEPROM on its I2C
//! master and a backlight on PWM1.

pub(super) mod carrier;
mod faults;

pub use faults::FAULTS;

use crate::{Board, BoardKind, Setup};
use carrier::{Carrier, Circuit, Outputs};
use faults::Flaw;
use panelcheck_chips::host::{Port, PowerMode};
use panelcheck_chips::lt768::boot::power_on_display;
use panelcheck_chips::lt768::{Defect, Eeprom, Flash, Lt768, Variant};
use panelcheck_core::{Amps, Hertz, Picture, file};
use panelcheck_yaml::{Diagnostics, FilePath};
use serde::Deserialize;
use std::cell::Cell;

pub const BOARDS: &[BoardKind] = &[
    BoardKind { name: "lt7680a", build: |setup, found| build(Variant::Lt7680a, setup, found) },
    BoardKind { name: "lt7680b", build: |setup, found| build(Variant::Lt7680b, setup, found) },
];

const EEPROM_ADDRESS: u8 = 0x50;
/// Above these the chip hangs. They are our own choice, a fifth above the ratings.
const FASTEST_MCLK: Hertz = Hertz(160e6);
const FASTEST_CCLK: Hertz = Hertz(120e6);

/// The board's keys in the rig's `sim` section.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Options {
    /// What the serial flash holds at first; otherwise it is erased.
    flash: Option<FilePath>,
    /// PWM0 is pulled high, so that the chip runs a program in its flash after each reset.
    power_on_display: bool,
    /// What the backlight draws at full brightness.
    backlight: Amps,
    /// The PLLs' disputed OD value 10 divides by 3, as the datasheet's tables say, and not by 2.
    divides_by_three: bool,
}

struct Lt7680 {
    has_slept: Cell<bool>,
    options: Options,
    flaw: Option<Flaw>,
}

impl Circuit for Lt7680 {
    type Chip = Lt768;

    fn outputs(&self, chip: &Lt768) -> Outputs {
        // The datasheet's typical values.
        let core = Amps(match chip.power() {
            PowerMode::Normal => 60e-3,
            PowerMode::Standby => 30e-3,
            PowerMode::Sleep if self.flaw == Some(Flaw::PllsRunInSleep) => 30e-3,
            PowerMode::Suspend => 10e-3,
            PowerMode::Sleep => 7e-3,
        });
        let [_, backlight] = chip.pwm_duty();
        Outputs {
            video: chip.output().map(|lines| (chip.timing(), lines)),
            backlight,
            current: core + self.options.backlight * backlight.0,
        }
    }

    fn start(&self, port: &mut Port<Lt768>) {
        if self.options.power_on_display {
            power_on_display(port);
        }
    }

    fn answers(&self) -> bool {
        self.flaw != Some(Flaw::MisoOpen)
    }

    fn hangs(&self, chip: &Lt768) -> bool {
        let (clocks, is_awake) = (chip.clocks(), chip.power() == PowerMode::Normal);
        let wakes = self.has_slept.replace(!is_awake) && is_awake;
        clocks.mclk > FASTEST_MCLK
            || clocks.cclk > FASTEST_CCLK
            || (wakes && self.flaw == Some(Flaw::NoWake))
    }

    /// When its FIFO runs empty, the scan repeats the last pixel to the end of the line.
    fn spoil(&self, chip: &Lt768, picture: &mut Picture) {
        let slowed = if self.flaw == Some(Flaw::SlowRam) { 0.1 } else { 1.0 };
        let width = picture.size().width as usize;
        let delivered = ((width as f64 * chip.scan_supply() * slowed) as usize).clamp(1, width);
        for row in picture.pixels_mut().chunks_exact_mut(width) {
            let last = row[delivered - 1];
            row[delivered..].fill(last);
        }
    }
}

fn build(variant: Variant, setup: &Setup, diagnostics: &mut Diagnostics) -> Option<Box<dyn Board>> {
    let options: Options = setup.options.read(diagnostics)?;
    let image = options.flash.as_ref().map(|path| file::read(path, Flash::SIZE as u64));
    let image = image
        .transpose()
        .map_err(|error| {
            diagnostics.error(&setup.options.nearest("flash").place, error.to_string())
        })
        .ok()?;
    let flaw = faults::chosen(setup);
    let stated = panelcheck_bench::panel::crystal_of(&setup.rig);
    let crystal = stated.unwrap_or(variant.usual_crystal());
    let crystal = if flaw == Some(Flaw::WrongCrystal) { crystal * 1.2 } else { crystal };
    let mut chip = Lt768::new(variant, crystal).with_eeprom(Eeprom::new(EEPROM_ADDRESS));
    if flaw != Some(Flaw::NoFlash) {
        chip = chip.with_flash(Flash::new(image.unwrap_or_default()));
    }
    if let Some(Flaw::Chip(defect)) = flaw {
        chip = chip.with_defect(Some(defect));
    } else if options.divides_by_three {
        chip = chip.with_defect(Some(Defect::DividesByThree));
    }
    Some(Box::new(
        Carrier::new(Lt7680 { has_slept: Cell::new(false), options, flaw }, chip).tapped_for(setup),
    ))
}
