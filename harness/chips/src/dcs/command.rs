//! The commands that every DCS controller shares, by their datasheet names, and the bits of MADCTL.

macro_rules! commands {
    ($($name:ident = $code:literal, $parameters:literal, $meaning:literal;)*) => {
        $(#[doc = $meaning] pub const $name: u8 = $code;)*

        pub(super) fn describe(code: u8) -> Option<Description> {
            match code {
                $($code => Some(Description {
                    name: stringify!($name),
                    parameters: $parameters,
                    meaning: $meaning,
                }),)*
                _ => None,
            }
        }
    };
}

pub(super) struct Description {
    pub name: &'static str,
    /// The bytes that must follow before the command takes effect on the picture.
    pub parameters: usize,
    pub meaning: &'static str,
}

commands! {
    NOP = 0x00, 0, "no operation";
    SWRESET = 0x01, 0, "software reset";
    RDDID = 0x04, 0, "read the display's identity";
    RDDST = 0x09, 0, "read the display's status";
    RDDPM = 0x0A, 0, "read the power mode";
    SLPIN = 0x10, 0, "sleep";
    SLPOUT = 0x11, 0, "wake";
    PTLON = 0x12, 0, "partial mode";
    NORON = 0x13, 0, "normal mode";
    INVOFF = 0x20, 0, "inversion off";
    INVON = 0x21, 0, "inversion on";
    GAMSET = 0x26, 0, "gamma curve";
    DISPOFF = 0x28, 0, "display off";
    DISPON = 0x29, 0, "display on";
    CASET = 0x2A, 4, "columns";
    RASET = 0x2B, 4, "rows";
    RAMWR = 0x2C, 0, "write memory";
    RAMRD = 0x2E, 0, "read memory";
    PTLAR = 0x30, 4, "partial area";
    VSCRDEF = 0x33, 6, "scroll area";
    TEOFF = 0x34, 0, "tearing signal off";
    TEON = 0x35, 0, "tearing signal on";
    MADCTL = 0x36, 1, "memory access order";
    VSCSAD = 0x37, 2, "scroll start";
    IDMOFF = 0x38, 0, "idle mode off";
    IDMON = 0x39, 0, "idle mode, eight colours";
    COLMOD = 0x3A, 1, "pixel format";
    RAMWRC = 0x3C, 0, "go on writing memory";
    WRDISBV = 0x51, 1, "brightness";
}

/// Whether a standard command that the table lacks leaves the picture alone: the reads, the
/// tearing signal's line, and the control of the backlight.
pub(super) fn is_harmless(code: u8) -> bool {
    matches!(code, 0x04..=0x0F | 0x3E | 0x44 | 0x45 | 0x52..=0x5F | 0x68 | 0xA1 | 0xA8 | 0xDA..=0xDD)
}

/// The bits of MADCTL.
pub mod madctl {
    /// Mirrors the memory's rows.
    pub const MY: u8 = 0x80;
    /// Mirrors the memory's columns.
    pub const MX: u8 = 0x40;
    /// Exchanges rows and columns.
    pub const MV: u8 = 0x20;
    /// Refreshes from the bottom, from where scroll and partial areas are then counted.
    pub const ML: u8 = 0x10;
    /// Exchanges red and blue.
    pub const BGR: u8 = 0x08;
    /// On some controllers, mirrors the scan of the columns.
    pub const FLIP_COLUMNS: u8 = 0x02;
    /// On some controllers, mirrors the scan of the rows.
    pub const FLIP_ROWS: u8 = 0x01;
}
