//! What a user says about a bus: the options of `decode`, and the `logic` section of a rig.

use super::controllers::ControllerName;
use super::pins::{Pins, Role};
use crate::buses::uart::Framing;
use crate::capture::ChannelError;
use panelcheck_chips::Upright;
use panelcheck_core::{Hertz, Size, suggest};
use schemars::JsonSchema;
use serde::Deserialize;
use std::fmt;
use std::str::FromStr;

/// The kind of bus on the wires.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BusKind {
    Spi,
    Spi9,
    I8080,
    M6800,
    I2c,
    Uart,
    Rgb,
}

impl BusKind {
    pub const ALL: [Self; 7] =
        [Self::Spi, Self::Spi9, Self::I8080, Self::M6800, Self::I2c, Self::Uart, Self::Rgb];

    pub fn name(self) -> &'static str {
        match self {
            Self::Spi => "spi",
            Self::Spi9 => "spi9",
            Self::I8080 => "8080",
            Self::M6800 => "6800",
            Self::I2c => "i2c",
            Self::Uart => "uart",
            Self::Rgb => "rgb",
        }
    }

    /// The pins that it can have.
    pub fn roles(self) -> &'static [Role] {
        use Role::*;
        match self {
            Self::Spi => &[Clk, Mosi, Miso, Cs, Dc, Reset],
            Self::Spi9 => &[Clk, Mosi, Miso, Cs, Reset],
            Self::I8080 => &[Data, Wr, Rd, Cs, Dc, Reset],
            Self::M6800 => &[Data, E, Rw, Cs, Dc, Reset],
            Self::I2c => &[Scl, Sda, Reset],
            Self::Uart => &[Rx],
            Self::Rgb => &[Pclk, De, Hsync, Vsync, R, G, B],
        }
    }
}

impl FromStr for BusKind {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL.into_iter().find(|bus| bus.name().eq_ignore_ascii_case(text)).ok_or_else(|| {
            format!("unknown bus `{text}`\n{}", suggest::hint(text, Self::ALL.map(Self::name)))
        })
    }
}

impl fmt::Display for BusKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

panelcheck_core::written_as_text!(BusKind, "a bus such as spi", {
    "enum": ["spi", "spi9", "8080", 8080, "6800", 6800, "i2c", "uart", "rgb"]
});

/// How to decode a capture.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Options {
    /// The kind of bus.
    pub bus: BusKind,
    /// The channel of each pin. Channels with the usual names are found without it.
    #[serde(default)]
    pub pins: Pins,
    /// The SPI mode, 0 to 3. Without it, data is read on the rising edge.
    #[schemars(range(max = 3))]
    pub mode: Option<u8>,
    /// Whether chip select is active high.
    #[serde(default)]
    pub cs_high: bool,
    /// The bits in an SPI word: 8, or 16 where shift registers feed a panel's parallel port.
    pub word_bits: Option<u8>,
    /// The UART's baud rate; 115200 by default.
    pub baud: Option<u32>,
    /// The UART's framing; 8n1 by default.
    pub framing: Option<Framing>,
    /// The display controller that turns the bus's words into a picture.
    pub controller: Option<ControllerName>,
    /// The size of the panel when upright. On an RGB bus it is needed only without DE.
    pub size: Option<Size>,
    /// The address of the panel's top left pixel. On an RGB bus without DE, the two back porches.
    pub offset: Option<[u32; 2]>,
    /// The MADCTL or remap value, or the commands, under which the panel is upright with true colours.
    pub upright: Option<Upright>,
    /// Whether the glass needs inversion on to look right.
    #[serde(default)]
    pub inverted: bool,
    /// The crystal of an LT768, RA8876 or RA8875, from which its clocks are worked out.
    pub crystal: Option<Hertz>,
}

/// Why options cannot be used, by themselves or on a capture.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SetupError {
    /// The option at fault, such as `mode` or `pins.clk`.
    pub key: String,
    message: String,
}

impl SetupError {
    pub(super) fn new(key: &str, message: impl fmt::Display) -> Self {
        Self { key: key.into(), message: message.to_string() }
    }

    pub(super) fn pin(role: Role, message: impl fmt::Display) -> Self {
        Self::new(&format!("pins.{role}"), message)
    }

    pub(super) fn channel(role: Role) -> impl FnOnce(ChannelError) -> Self {
        move |cause| Self::pin(role, format!("pin `{role}`: {cause}"))
    }
}

impl Options {
    /// A bus with nothing more said.
    pub fn new(bus: BusKind) -> Self {
        Self {
            bus,
            pins: Pins::default(),
            mode: None,
            cs_high: false,
            word_bits: None,
            baud: None,
            framing: None,
            controller: None,
            size: None,
            offset: None,
            upright: None,
            inverted: false,
            crystal: None,
        }
    }

    /// Whether the bus can give pictures.
    pub fn gives_pictures(&self) -> bool {
        self.controller.is_some() || self.bus == BusKind::Rgb
    }

    /// Whether SPI words have 16 bits.
    pub fn has_wide_words(&self) -> bool {
        self.word_bits == Some(16)
    }

    /// Finds the mistakes that show without a capture.
    pub fn check(&self) -> Result<(), SetupError> {
        let bus = self.bus;
        if let Some((role, _)) = self.pins.given().find(|(role, _)| !bus.roles().contains(role)) {
            let roles: Vec<&str> = bus.roles().iter().map(|role| role.name()).collect();
            let message =
                format!("the bus `{bus}` has no pin `{role}`\nits pins are {}", roles.join(", "));
            return Err(SetupError::pin(role, message));
        }
        let (spi, uart) = (matches!(bus, BusKind::Spi | BusKind::Spi9), bus == BusKind::Uart);
        let clocked = self.controller.is_some_and(ControllerName::takes_crystal);
        let dcs = self.controller.is_some_and(ControllerName::is_dcs);
        let mounted = self.controller.is_some_and(ControllerName::is_panel);
        let (panel, sized) = (
            "a panel's own controller, such as `st7789` or `ssd1306`",
            "the bus `rgb`, or a controller",
        );
        for (key, given, fits, needs) in [
            ("mode", self.mode.is_some(), spi, "the bus `spi` or `spi9`"),
            ("cs_high", self.cs_high, bus.roles().contains(&Role::Cs), "a bus with chip select"),
            (
                "word_bits",
                self.word_bits.is_some(),
                bus == BusKind::Spi && (dcs || self.controller.is_none()),
                "the bus `spi`, with a DCS controller or none",
            ),
            ("baud", self.baud.is_some(), uart, "the bus `uart`"),
            ("framing", self.framing.is_some(), uart, "the bus `uart`"),
            (
                "controller",
                self.controller.is_some(),
                !uart && bus != BusKind::Rgb,
                "a bus that carries commands",
            ),
            ("size", self.size.is_some(), self.gives_pictures(), sized),
            ("offset", self.offset.is_some(), mounted || bus == BusKind::Rgb, panel),
            ("upright", self.upright.is_some(), mounted, panel),
            ("inverted", self.inverted, mounted, panel),
            (
                "crystal",
                self.crystal.is_some(),
                clocked,
                "the controller `lt768`, `ra8876` or `ra8875`",
            ),
        ] {
            if given && !fits {
                return Err(SetupError::new(
                    key,
                    format!("`{key}` has no meaning here\nit needs {needs}"),
                ));
            }
        }
        if let Some(mode @ 4..) = self.mode {
            return Err(SetupError::new(
                "mode",
                format!("there is no SPI mode {mode}\nthe modes are 0 to 3"),
            ));
        }
        if let Some(bits) = self.word_bits.filter(|bits| !matches!(bits, 8 | 16)) {
            let message =
                format!("an SPI word cannot have {bits} bits\nit has 8 or 16; 9 is the bus `spi9`");
            return Err(SetupError::new("word_bits", message));
        }
        if self.baud == Some(0) {
            return Err(SetupError::new("baud", "the baud rate cannot be 0"));
        }
        self.controller.map_or(Ok(()), |name| name.check(self))
    }
}
