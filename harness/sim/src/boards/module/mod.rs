//! The simulated serial modules: Levetop's LT269, LT3688 and LT7689, and DWIN's T5L. They are one
//! board, and differ in the data here and in their firmware.

mod art;
mod board;
mod faults;
mod firmware;
mod flash;
mod lt768;
mod panels;

pub use faults::FAULTS;

use crate::{Board, BoardKind, Setup};
use board::{Module, Parts};
use firmware::FIRMWARES;
use flash::Flash;
use panelcheck_bench::console::UartSection;
use panelcheck_bench::module::ModuleSection;
use panelcheck_chips::Chip;
use panelcheck_chips::host::Refused;
use panelcheck_chips::module::{ProtocolKind, dgus, gen1};
use panelcheck_chips::panel::Panel;
use panelcheck_core::{Amps, Size};
use panelcheck_yaml::{Diagnostics, FilePath};
use panels::{Direct, McuBus, McuPanel, Output};
use serde::Deserialize;
use std::num::NonZeroU32;
use std::sync::Arc;

pub const BOARDS: &[BoardKind] = &[
    BoardKind { name: "lt269", build: |setup, diagnostics| build(&LT269, setup, diagnostics) },
    BoardKind { name: "lt3688", build: |setup, diagnostics| build(&LT3688, setup, diagnostics) },
    BoardKind { name: "lt7689", build: |setup, diagnostics| build(&LT7689, setup, diagnostics) },
    BoardKind { name: "t5l", build: |setup, diagnostics| build(&T5L, setup, diagnostics) },
];

/// What a chip's datasheet says. Currents are typical values, in amps.
struct Spec {
    name: &'static str,
    /// Whose table of commands it carries out.
    chip: Chip,
    /// The protocol that it speaks if the rig names none, and its built-in flash.
    protocol: &'static ProtocolKind,
    flash: &'static str,
    largest_panel: Size,
    /// Each rail's current when running, with up to 480 lines and with more.
    rails: &'static [(&'static str, f64, f64)],
    /// The current in power modes 1, 2 and so on.
    modes: &'static [f64],
    output: Connect,
}

impl Spec {
    /// The power modes, and running.
    fn mode_count(&self) -> u8 {
        self.modes.len() as u8 + 1
    }
}

const LEVETOP_FLASH: &str = include_str!("built_in.yaml");

type Connect = fn(&Panel, McuBus) -> Result<Box<dyn Output>, Refused>;

const LT269: Spec = Spec {
    name: "lt269",
    chip: Chip::Lt269,
    protocol: &gen1::KIND,
    flash: LEVETOP_FLASH,
    largest_panel: Size::new(480, 320),
    rails: &[("vcc", 15e-3, 15e-3)],
    // Sleep, standby, deep sleep, and the clock alone.
    modes: &[50e-6, 6e-6, 0.3e-6, 2e-6],
    output: |panel, bus| Ok(Box::new(McuPanel::new(panel.size, bus))),
};

const LT3688: Spec = Spec {
    name: "lt3688",
    chip: Chip::Lt3688,
    protocol: &gen1::KIND,
    flash: LEVETOP_FLASH,
    largest_panel: Size::new(1280, 720),
    rails: &[
        ("vcc", 22e-3, 25e-3),
        ("avcc", 15e-3, 15e-3),
        ("vdram", 40e-3, 68e-3),
        ("vcore", 45e-3, 50e-3),
    ],
    modes: &[],
    output: |panel, _| Ok(Box::new(Direct::new(panel))),
};

const LT7689: Spec = Spec {
    name: "lt7689",
    chip: Chip::Lt7689,
    protocol: &gen1::KIND,
    flash: LEVETOP_FLASH,
    largest_panel: Size::new(1280, 1024),
    rails: &[("vcc", 60e-3, 60e-3)],
    // Sleep, standby and suspend.
    modes: &[7e-3, 30e-3, 10e-3],
    output: |panel, _| Ok(Box::new(lt768::Core::new(panel)?)),
};

/// Only its protocol is DWIN's. Its current and its RGB bus stand in for any module's.
const T5L: Spec = Spec {
    name: "t5l",
    protocol: &dgus::KIND,
    flash: include_str!("built_in_t5l.yaml"),
    largest_panel: Size::new(1920, 1080),
    modes: &[],
    output: LT3688.output,
    ..LT7689
};

/// The board's keys in the rig's `sim` section.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Options {
    flash: Option<FilePath>,
    /// A designer's project, to show in place of a mock.
    project: Option<FilePath>,
    bus: Option<McuBus>,
    /// The rate that the firmware was built for; by default the rig's.
    baud: Option<NonZeroU32>,
    /// What the backlight draws at full brightness, and the speaker at full volume.
    backlight: Amps,
    speaker: Amps,
}

fn build(
    spec: &'static Spec,
    setup: &Setup,
    diagnostics: &mut Diagnostics,
) -> Option<Box<dyn Board>> {
    let options: Options = setup.options.read(diagnostics)?;
    let flash = match &options.project {
        Some(path) => {
            let both = || Err("give `flash` or `project`, not both".to_owned());
            let flash = if options.flash.is_some() { both() } else { Flash::of_project(path) };
            flash
                .map_err(|why| diagnostics.error(&setup.options.nearest("project").place, why))
                .ok()?
        }
        None => Flash::load(options.flash.as_deref(), spec.flash)
            .map_err(|all| diagnostics.append(all))
            .ok()?,
    };
    let (rig, chip) = (&setup.rig, spec.name);
    let panel = match &rig.board.panel {
        Some(wanted) => panelcheck_bench::panel::load(wanted, rig.folder())
            .map_err(|all| diagnostics.append(all))
            .ok()?,
        None => Panel::of_size(flash.size.unwrap_or(Size::new(320, 240))),
    };
    let mut refuse = |key, text: String| diagnostics.error(&setup.options.nearest(key).place, text);
    let sides = |size: Size| (size.width.max(size.height), size.width.min(size.height));
    let ((long, short), largest) = (sides(panel.size), spec.largest_panel);
    if long > largest.width || short > largest.height {
        refuse(
            "",
            format!("the {chip} cannot drive a {} panel\nits largest is {largest}", panel.size),
        );
        return None;
    }
    if options.bus.is_some() && chip != LT269.name {
        refuse(
            "bus",
            format!("the {chip} drives an RGB panel\nonly the lt269 has a choice of `bus`"),
        );
    }
    let kind = rig.uart.as_ref().and_then(|uart| uart.protocol.kind()).unwrap_or(spec.protocol);
    let Some(&(_, firmware)) = FIRMWARES.iter().find(|(name, _)| *name == kind.name) else {
        let known = ProtocolKind::those(|kind| FIRMWARES.iter().any(|it| it.0 == kind.name));
        refuse("", format!("no simulated module speaks `{}`\nuse {known}", kind.name));
        return None;
    };
    if let Some(project) = flash.project.as_ref().filter(|project| project.protocol != kind) {
        refuse("project", format!("this project needs `uart.protocol: {}`", project.protocol.name));
    }
    let output = (spec.output)(&panel, options.bus.unwrap_or(McuBus::Spi));
    let drawn = flash.size.unwrap_or(panel.size);
    Some(Box::new(Module::new(Parts {
        spec,
        protocol: ModuleSection::protocol(rig, kind),
        firmware,
        baud: options.baud.map(u32::from).or(rig.uart.as_ref().map(UartSection::baud)).unwrap_or(0),
        output: output.map_err(|why| refuse("", why.0)).ok()?,
        panel: panel.size,
        drawn: Size::new(drawn.width.min(panel.size.width), drawn.height.min(panel.size.height)),
        flash: Arc::new(flash),
        backlight: options.backlight,
        speaker: options.speaker,
        fault: faults::chosen(setup, kind.words.is_some(), spec),
    })))
}
