//! Generic panels of the common sizes. Their typical timings are conventional ones; their limits
//! are a wide allowance around those, and come from no maker's datasheet.

use super::{Blanking, Panel, Span};
use panelcheck_core::{Hertz, Size};

/// A name, a size, the pixel clock in kHz, then front porch, sync and back porch across and down.
type Row = (&'static str, Size, u32, [u32; 3], [u32; 3]);

/// From 1280 pixels across the blanking is reduced, to stay near what the LT768 can clock.
const SHIPPED: [Row; 13] = [
    ("qvga", Size::new(320, 240), 6_500, [24, 32, 38], [4, 3, 15]),
    ("wqvga", Size::new(480, 272), 9_500, [16, 16, 40], [8, 4, 4]),
    ("hvga", Size::new(480, 320), 11_500, [24, 16, 40], [8, 4, 10]),
    ("vga", Size::new(640, 480), 25_000, [16, 96, 48], [10, 2, 33]),
    ("wvga", Size::new(800, 480), 33_250, [208, 24, 24], [22, 3, 20]),
    ("svga", Size::new(800, 600), 40_000, [40, 128, 88], [1, 4, 23]),
    ("wsvga", Size::new(1024, 600), 51_250, [160, 24, 136], [12, 3, 20]),
    ("xga", Size::new(1024, 768), 65_000, [24, 136, 160], [3, 6, 29]),
    ("hd", Size::new(1280, 720), 64_000, [48, 32, 80], [3, 5, 13]),
    ("wxga", Size::new(1280, 800), 71_000, [48, 32, 80], [3, 6, 14]),
    ("sxga", Size::new(1280, 1024), 91_000, [48, 32, 80], [3, 7, 20]),
    ("bar-400x960", Size::new(400, 960), 31_500, [32, 16, 80], [12, 3, 17]),
    ("bar-1280x400", Size::new(1280, 400), 37_500, [48, 32, 80], [12, 3, 20]),
];

fn generic(name: String, size: Size, pclk: Hertz, h: [u32; 3], v: [u32; 3]) -> Panel {
    let blanking = |lengths: [u32; 3]| {
        let [front, sync, back] =
            lengths.map(|typ| Span { min: Some(typ.div_ceil(4)), typ, max: Some(typ * 4 + 8) });
        Blanking::new(front, sync, back)
    };
    let pclk = Span { min: Some(pclk * 0.7), typ: pclk, max: Some(pclk * 1.25) };
    Panel::new(name, size, pclk, blanking(h), blanking(v))
}

impl Panel {
    pub fn shipped() -> impl Iterator<Item = Self> {
        SHIPPED.into_iter().map(|(name, size, khz, h, v)| {
            generic(name.into(), size, Hertz(f64::from(khz) * 1e3), h, v)
        })
    }

    /// The shipped panel of this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::shipped().find(|panel| panel.name.eq_ignore_ascii_case(name))
    }

    /// The shipped panel of this size, or else a conventional timing for 60 Hz.
    pub fn of_size(size: Size) -> Self {
        Self::shipped().find(|panel| panel.size == size).unwrap_or_else(|| {
            let (h, v) = ([40, 24, 40], [12, 3, 20]);
            let total = |active, blanking: [u32; 3]| {
                f64::from(active) + f64::from(blanking.iter().sum::<u32>())
            };
            let pclk = Hertz(60.0 * total(size.width, h) * total(size.height, v));
            generic(size.to_string(), size, pclk, h, v)
        })
    }
}
