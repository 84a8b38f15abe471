//! The DCS controllers by name, and the numbers in which they differ.

use super::command;
use super::makers::{self, Maker};
use crate::ram::pixels::Format::{self, *};
use panelcheck_core::{Size, suggest};
use std::fmt;
use std::str::FromStr;

/// A DCS controller.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Model {
    name: &'static str,
    /// The sizes that its frame memory can be strapped to, the smallest first.
    pub(super) memories: &'static [Size],
    pub(super) maker: &'static Maker,
    /// The pixel formats that it takes on a parallel bus, and on SPI.
    parallel: &'static [Format],
    serial: &'static [Format],
    /// Whether the two lowest bits of MADCTL mirror the scan.
    pub(super) flips: bool,
    /// Whether its SPI modules mostly have shift registers that feed its parallel port.
    pub(super) often_bridged: bool,
}

const STRAPPED: &[Size] = &[Size::new(128, 160), Size::new(132, 162)];
const QVGA: &[Size] = &[Size::new(240, 320)];
const HVGA: &[Size] = &[Size::new(320, 480)];

const USUAL: &[Format] = &[Bits16, Bits18];
const WITH_12: &[Format] = &[Bits12, Bits16, Bits18];
const WITH_12_AND_24: &[Format] = &[Bits12, Bits16, Bits18, Bits24];
const WITH_3_AND_24: &[Format] = &[Bits3, Bits16, Bits18, Bits24];
/// All that the DBI standard asks of a serial port.
const TYPE_C: &[Format] = &[Bits3, Bits18];

impl Model {
    pub const ALL: [Self; 15] = [
        Self::new("st7735", STRAPPED, &makers::ST7735, WITH_12),
        Self::new("st7735r", STRAPPED, &makers::ST7735, WITH_12),
        Self::new("st7735s", STRAPPED, &makers::ST7735, WITH_12),
        Self::new("st7789", QVGA, &makers::ST7789, WITH_12_AND_24),
        Self::new("st7789v", QVGA, &makers::ST7789, WITH_12_AND_24),
        Self::new("st7796", HVGA, &makers::ILI9486, WITH_3_AND_24),
        Self::new("ili9163", STRAPPED, &makers::ILI9163, WITH_12),
        Self::new("ili9340", QVGA, &makers::ILI9341, USUAL),
        Self::new("ili9341", QVGA, &makers::ILI9341, USUAL),
        Self::new("ili9342", &[Size::new(320, 240)], &makers::ILI9342, USUAL),
        Self { serial: TYPE_C, flips: true, ..Self::new("ili9481", HVGA, &makers::ILI9481, USUAL) },
        Self {
            serial: TYPE_C,
            often_bridged: true,
            ..Self::new("ili9486", HVGA, &makers::ILI9486, USUAL)
        },
        Self { serial: TYPE_C, ..Self::new("ili9488", HVGA, &makers::ILI9486, WITH_3_AND_24) },
        Self { flips: true, ..Self::new("hx8357", HVGA, &makers::HX8357D, WITH_3_AND_24) },
        Self::new("gc9a01", &[Size::new(240, 240)], &makers::GC9A01, WITH_12),
    ];

    const fn new(
        name: &'static str,
        memories: &'static [Size],
        maker: &'static Maker,
        formats: &'static [Format],
    ) -> Self {
        let (parallel, serial) = (formats, formats);
        Self { name, memories, maker, parallel, serial, flips: false, often_bridged: false }
    }

    pub(super) fn takes(self, format: Format, serial: bool) -> bool {
        if serial { self.serial } else { self.parallel }.contains(&format)
    }

    /// Whether a command is followed, or is known to leave the picture alone.
    pub(super) fn knows(self, code: u8) -> bool {
        command::describe(code).is_some()
            || command::is_harmless(code)
            || self.maker.fields.iter().any(|field| field.code == code)
            || self.maker.harmless.iter().any(|codes| codes.contains(&code))
    }

    /// The name in rigs and on the command line.
    pub fn name(self) -> &'static str {
        self.name
    }

    pub(super) fn largest_memory(self) -> Size {
        self.memories.last().copied().unwrap_or_default()
    }
}

impl FromStr for Model {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL.into_iter().find(|model| model.name.eq_ignore_ascii_case(text)).ok_or_else(|| {
            let hint = suggest::hint(text, Self::ALL.map(Self::name));
            format!("unknown controller `{text}`\n{hint}")
        })
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name)
    }
}
