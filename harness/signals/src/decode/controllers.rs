//! The display controllers by name. This is the one place that knows all their families.

use super::options::{BusKind, Options, SetupError};
use crate::capture::Timebase;
use panelcheck_chips::bus::{Bus, Class, Controller, ControllerFamily, Setup};
use panelcheck_chips::host::Port;
use panelcheck_chips::lt768::{Lt768, Variant};
use panelcheck_chips::pll::ClockChip;
use panelcheck_chips::ra8875::Ra8875;
use panelcheck_chips::{Mounting, dcs, oled};
use panelcheck_core::{Seconds, suggest};
use std::fmt;
use std::str::FromStr;

const FAMILIES: &[ControllerFamily] = &[dcs::FAMILY, oled::FAMILY, LT768, RA8875, CJT05601];

const LT768_VARIANTS: [(&str, Variant); 4] = [
    ("lt768", Variant::Lt768),
    ("lt7680a", Variant::Lt7680a),
    ("lt7680b", Variant::Lt7680b),
    ("ra8876", Variant::Ra8876),
];

const LT768: ControllerFamily = ControllerFamily {
    names: || LT768_VARIANTS.map(|(name, _)| name).into(),
    class: Class::Graphics { crystal: true },
    build: |index, setup| {
        let (_, variant) = LT768_VARIANTS[index];
        let crystal = setup.crystal.unwrap_or(variant.usual_crystal());
        Ok(Box::new(Port::new(Lt768::new(variant, crystal), setup.bus, setup.resolution)))
    },
};

const RA8875: ControllerFamily = ControllerFamily {
    names: || vec!["ra8875"],
    class: Class::Graphics { crystal: true },
    build: |_, setup| {
        let crystal = setup.crystal.unwrap_or(ClockChip::Ra8875.usual_crystal());
        Ok(Box::new(Port::new(Ra8875::new(crystal), setup.bus, setup.resolution)))
    },
};

const CJT05601: ControllerFamily = ControllerFamily {
    names: || vec!["cjt05601"],
    class: Class::Graphics { crystal: false },
    build: |_, setup| Ok(Box::new(Port::new(Ra8875::cjt05601(), setup.bus, setup.resolution))),
};

/// A display controller that panelcheck has a model of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ControllerName {
    name: &'static str,
    /// Its family's place in `FAMILIES`, and its own among that family's names.
    family: usize,
    index: usize,
}

impl ControllerName {
    fn all() -> impl Iterator<Item = Self> {
        FAMILIES.iter().enumerate().flat_map(|(family, it)| {
            (it.names)().into_iter().enumerate().map(move |(index, name)| Self {
                name,
                family,
                index,
            })
        })
    }

    pub fn name(self) -> &'static str {
        self.name
    }

    fn class(self) -> Class {
        FAMILIES[self.family].class
    }

    /// Whether it takes the MIPI Display Command Set.
    pub fn is_dcs(self) -> bool {
        self.name.parse::<dcs::Model>().is_ok()
    }

    /// Whether it is part of a panel, so that it has a mounting and tells commands by D/C.
    pub fn is_panel(self) -> bool {
        matches!(self.class(), Class::Panel { .. })
    }

    /// What a rig might give as `upright`, if it takes that.
    pub fn example_of_upright(self) -> Option<&'static str> {
        match self.class() {
            Class::Panel { example_of_upright } => Some(example_of_upright(self.index)),
            Class::Graphics { .. } => None,
        }
    }

    /// Whether the board's designer chooses its crystal.
    pub(super) fn takes_crystal(self) -> bool {
        matches!(self.class(), Class::Graphics { crystal: true })
    }

    pub(super) fn build(
        self,
        bus: Bus,
        options: &Options,
        timebase: Timebase,
    ) -> Result<Box<dyn Controller>, SetupError> {
        let Options { size, offset, inverted, crystal, .. } = *options;
        let mounting =
            Mounting { size, offset: offset.unwrap_or_default(), inverted, ..Mounting::default() };
        let setup = Setup {
            bus,
            mounting: mounting.with_upright(options.upright.clone()),
            crystal,
            // Without a sample rate no time is known well enough to be found too short.
            resolution: timebase.rate.map_or(Seconds(1.0), |_| timebase.sample_period()),
        };
        (FAMILIES[self.family].build)(self.index, setup)
            .map_err(|cause| SetupError::new("controller", cause))
    }

    pub(super) fn check(self, options: &Options) -> Result<(), SetupError> {
        match options.carrying(8) {
            Some(bus) if self.is_panel() => {
                self.build(bus, options, Timebase { rate: None, ticks_per_sample: 1.0 }).map(drop)
            }
            Some(Bus::Spi9) => {
                let message =
                    format!("the {self} has no bus of nine bits\nits 3-wire SPI is the bus `spi`");
                Err(SetupError::new("controller", message))
            }
            _ => Ok(()),
        }
    }
}

impl Options {
    /// The bus as a controller knows it, given the `width` of a parallel one.
    pub(super) fn carrying(&self, width: u8) -> Option<Bus> {
        match self.bus {
            // No panel takes such words itself: shift registers hand them to its parallel port.
            BusKind::Spi if self.has_wide_words() => Some(Bus::I8080 { width: 16 }),
            BusKind::Spi => Some(Bus::Spi),
            BusKind::Spi9 => Some(Bus::Spi9),
            BusKind::I8080 => Some(Bus::I8080 { width }),
            BusKind::M6800 => Some(Bus::M6800 { width }),
            BusKind::I2c => Some(Bus::I2c),
            BusKind::Uart | BusKind::Rgb => None,
        }
    }
}

impl FromStr for ControllerName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::all().find(|it| it.name().eq_ignore_ascii_case(text)).ok_or_else(|| {
            format!(
                "unknown controller `{text}`\n{}",
                suggest::hint(text, Self::all().map(Self::name))
            )
        })
    }
}

impl fmt::Display for ControllerName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

panelcheck_core::written_as_text!(ControllerName, "a controller such as st7789", {
    "enum": ControllerName::all().map(ControllerName::name).collect::<Vec<_>>()
});
