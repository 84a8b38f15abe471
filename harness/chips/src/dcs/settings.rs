//! The settings that shape the picture. A capture may begin after they were made, so each is either
//! seen, or follows from a start-up that was seen, or is assumed.

use super::command::*;
use super::memory::Span;

#[derive(Debug, Clone, Default)]
pub(super) struct Settings {
    /// Whether a reset was seen, after which every setting not seen has its default.
    was_reset: bool,
    awake: Option<bool>,
    on: Option<bool>,
    inversion: Option<bool>,
    pub madctl: Option<u8>,
    colmod: Option<u8>,
    pub columns: Option<Span>,
    pub rows: Option<Span>,
    pub idle: bool,
    pub partial: bool,
    pub partial_rows: Option<Span>,
    /// The rows of the fixed top, and of the area that scrolls below it.
    pub scroll_area: Option<[u32; 2]>,
    pub scroll_start: Option<u32>,
}

/// The big-endian 16-bit numbers of a command's parameters.
pub(super) fn numbers<const N: usize>(parameters: &[u8]) -> [u32; N] {
    let byte = |index: usize| u32::from(parameters.get(index).copied().unwrap_or(0));
    std::array::from_fn(|index| byte(2 * index) << 8 | byte(2 * index + 1))
}

impl Settings {
    pub fn after_reset() -> Self {
        Self { was_reset: true, ..Self::default() }
    }

    /// Carries out a command that has all its parameters.
    pub fn apply(&mut self, code: u8, parameters: &[u8]) {
        match code {
            // A software reset leaves these two as they are.
            SWRESET => {
                *self = Self { madctl: self.madctl, colmod: self.colmod, ..Self::after_reset() };
            }
            SLPIN | SLPOUT => self.awake = Some(code == SLPOUT),
            DISPOFF | DISPON => self.on = Some(code == DISPON),
            INVOFF | INVON => self.inversion = Some(code == INVON),
            IDMOFF | IDMON => self.idle = code == IDMON,
            NORON | PTLON => (self.partial, self.scroll_start) = (code == PTLON, None),
            MADCTL => self.madctl = parameters.first().copied(),
            COLMOD => self.colmod = parameters.first().copied(),
            CASET => self.columns = Some(numbers(parameters)),
            RASET => self.rows = Some(numbers(parameters)),
            PTLAR => self.partial_rows = Some(numbers(parameters)),
            VSCRDEF => self.scroll_area = Some(numbers(parameters)),
            VSCSAD => self.scroll_start = Some(numbers::<1>(parameters)[0]),
            _ => {}
        }
    }

    /// Whether the capture holds the start-up. The reset line is seldom captured, but only a
    /// start-up both wakes the panel and sets its pixel format.
    pub fn saw_start_up(&self) -> bool {
        self.was_reset || (self.awake == Some(true) && self.colmod.is_some())
    }

    pub fn awake(&self) -> bool {
        self.awake.unwrap_or(!self.saw_start_up())
    }

    pub fn on(&self) -> bool {
        self.on.unwrap_or(!self.saw_start_up())
    }

    /// Whether inversion is on, on glass that `needs` it or not.
    pub fn inversion(&self, needs: bool) -> bool {
        self.inversion.unwrap_or(needs && !self.saw_start_up())
    }

    /// A reset selects 18 bits; nearly every driver then selects 16.
    pub fn colmod(&self) -> u8 {
        self.colmod.unwrap_or(if self.was_reset { 0x66 } else { 0x55 })
    }

    /// Whether the pixel format follows from what was seen.
    pub fn knows_colmod(&self) -> bool {
        self.colmod.is_some() || self.was_reset
    }

    /// What is taken for granted about a panel whose start-up was not seen.
    pub fn assumptions(&self) -> Vec<&'static str> {
        let assumed = [
            (self.awake.is_none() || self.on.is_none(), "the display is on"),
            (self.colmod.is_none(), "pixels have 16 bits"),
            (self.madctl.is_none(), "MADCTL is upright"),
            (self.inversion.is_none(), "inversion suits the glass"),
            (self.columns.is_none() || self.rows.is_none(), "the window is the whole panel"),
        ];
        let open = assumed.into_iter().filter(|(unseen, _)| *unseen && !self.saw_start_up());
        open.map(|(_, assumption)| assumption).collect()
    }
}
