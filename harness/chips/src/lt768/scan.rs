//! The display output: panel timing, and the picture made of the main window, both PIPs, the
//! cursors and the gamma tables.

use super::memory::{Bpp, Image};
use super::model::Lt768;
use super::registers::*;
use crate::host::{Field, PowerMode};
use crate::pll;
use crate::ram;
use crate::video::VideoTiming;
use panelcheck_core::{Depth, Frame, Mask, Picture, Rect, Rgb};

/// For each value of `ORDER`, the channel on the red, the green and the blue pins.
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

const CURSOR_SIDE: u32 = 32;

/// A picture in the making, and its approximate pixels.
struct Screen {
    picture: Picture,
    doubts: Mask,
    never_drawn: Mask,
}

impl Screen {
    /// Puts every pixel through `change`, which also says whether it is sure of the result.
    fn map(&mut self, change: impl Fn(Rgb) -> (Rgb, bool)) {
        for (pixel, doubt) in self.picture.pixels_mut().iter_mut().zip(self.doubts.pixels_mut()) {
            let (changed, sure) = change(*pixel);
            (*pixel, *doubt) = (changed, *doubt || !sure);
        }
    }

    fn mirror(&mut self, across: bool, down: bool) {
        fn turn<T>(pixels: &mut [T], width: usize, across: bool, down: bool) {
            if down {
                pixels.reverse();
            }
            if across != down {
                pixels.chunks_exact_mut(width).for_each(<[T]>::reverse);
            }
        }
        let width = self.picture.size().width as usize;
        turn(self.picture.pixels_mut(), width, across, down);
        turn(self.doubts.pixels_mut(), width, across, down);
        turn(self.never_drawn.pixels_mut(), width, across, down);
    }
}

impl Lt768 {
    /// The timing that the registers describe, whether or not the display is on.
    pub fn timing(&self) -> VideoTiming {
        pll::video_timing(self.variant.facts().clocks, self.clocks.pclk, |at| self.file.byte(at))
    }

    /// The data lines in use, or `None` while the outputs rest: display off, or saving power.
    pub fn output(&self) -> Option<Depth> {
        let lines = [Depth::RGB888, Depth::RGB666, Depth::RGB565];
        let chosen = *lines.get(usize::from(self.file.field(CCR, TFT)))?;
        let scanning = self.file.is_set(DPCR, DISPLAY_ON) && self.power() == PowerMode::Normal;
        scanning.then(|| narrower(chosen, self.variant.facts().lines))
    }

    /// What the panel shows; black while the outputs rest.
    pub(super) fn compose(&self) -> Frame {
        let size = self.timing().size();
        let picture = Picture::filled(size, [0; 3]);
        let Some(lines) = self.output() else { return Frame::exact(picture, Depth::RGB565) };
        let none = Mask::filled(size, false);
        let mut screen = Screen { picture, doubts: none.clone(), never_drawn: none };
        let content = if self.file.is_set(DPCR, COLOUR_BAR) {
            colour_bar(&mut screen)
        } else {
            self.windows(&mut screen).depth()
        };
        screen.mirror(self.file.is_set(DPCR, HDIR), self.file.is_set(DPCR, VDIR));
        let content = if self.recolour(&mut screen) { Depth::RGB888 } else { content };
        let depth = narrower(content, lines);
        if depth != content {
            screen.map(|pixel| (depth.unpack(depth.pack(pixel)), true));
        }
        let Screen { picture, doubts, never_drawn } = screen;
        let approximate = doubts.pixels().contains(&true).then_some(doubts);
        let frame = Frame { approximate, ..Frame::exact(picture, depth) };
        ram::with_noise(frame, |x, y| never_drawn.get(x, y) == Some(true))
    }

    /// Lays the windows and the cursor over each other, and returns the deepest.
    fn windows(&self, screen: &mut Screen) -> Bpp {
        let bpp = |register, field: Field| Bpp::from_code(self.file.field(register, field));
        let [address, width, x, y] = [MISA, MIW, MWULX, MWULY].map(|at| self.latched[0].value(at));
        let mut deepest = bpp(MPWCTR, MAIN_DEPTH);
        self.window(
            screen,
            Image::new(address, width, deepest),
            (x, y),
            screen.picture.size().into(),
        );
        // Scanning upwards turns off the PIPs and the cursors.
        if self.file.is_set(DPCR, VDIR) {
            return deepest;
        }
        for (index, shown, depth) in [(1, PIP2, PIP2_DEPTH), (0, PIP1, PIP1_DEPTH)] {
            if self.file.is_set(MPWCTR, shown) {
                let value = |register| self.latched[index].value(register);
                let image = Image::new(value(PISA), value(PIW), bpp(PIPCDEP, depth));
                let area =
                    Rect::new(value(PWDULX) & !3, value(PWDULY), value(PWW) & !3, value(PWH));
                self.window(screen, image, (value(PWIULX), value(PWIULY)), area);
                deepest = deepest.max(image.bpp);
            }
        }
        if self.file.is_set(GTCCR, GRAPHIC_CURSOR) {
            self.graphic_cursor(screen);
        } else if self.file.is_set(GTCCR, TEXT_CURSOR) {
            self.text_cursor(screen);
        }
        deepest
    }

    /// Shows `image` from `(x, y)` on in `area` of the screen.
    fn window(&self, screen: &mut Screen, image: Image, (x, y): (u32, u32), area: Rect) {
        let size = screen.picture.size();
        let area = area.clipped(size);
        for row in 0..area.height {
            let start = ((area.y + row) * size.width + area.x) as usize;
            let run = start..start + area.width as usize;
            let colours = &mut screen.picture.pixels_mut()[run.clone()];
            let doubts = &mut screen.doubts.pixels_mut()[run.clone()];
            self.memory.scan(image, x & !3, y + row, colours, doubts);
            let never_drawn = &mut screen.never_drawn.pixels_mut()[run];
            if !doubts.contains(&true) {
                never_drawn.fill(false);
                continue;
            }
            for (column, pixel) in (x & !3..).zip(never_drawn) {
                *pixel = self.memory.is_never_drawn(image, column, y + row);
            }
        }
    }

    /// Two bits a pixel, the leftmost highest: two colours, see-through, and inverted.
    fn graphic_cursor(&self, screen: &mut Screen) {
        let bytes = &self.port.cursors[usize::from(self.file.field(GTCCR, CURSOR_SET))];
        for index in 0..CURSOR_SIDE * CURSOR_SIDE {
            let x = self.file.value(GCHP) + index % CURSOR_SIDE;
            let y = self.file.value(GCVP) + index / CURSOR_SIDE;
            let Some(under) = screen.picture.get(x, y) else { continue };
            match bytes[index as usize / 4].map(|byte| byte >> (6 - index % 4 * 2) & 3) {
                None => screen.doubts.set(x, y, true),
                Some(2) => {}
                Some(3) => screen.picture.set(x, y, under.map(|channel| !channel)),
                Some(colour) => {
                    screen.picture.set(x, y, Depth::RGB332.unpack(self.file.value(GCC0 + colour)));
                    screen.doubts.set(x, y, false);
                }
            }
        }
    }

    /// Its colour and its place in the line are not documented, and it may be blinking.
    fn text_cursor(&self, screen: &mut Screen) {
        let (wide, tall) = self.text_scale();
        let (width, height) =
            ((self.file.value(CURHS) + 1) * wide, (self.file.value(CURVS) + 1) * tall);
        let (x, y) = (self.file.value(F_CURX), self.file.value(F_CURY));
        let line = self.line_height().max(height);
        screen.doubts.fill(Rect::new(x, y, width, line), true);
        if self.in_text_mode() {
            screen.picture.fill(Rect::new(x, y + line - height, width, height), self.colour(FGCR));
        }
    }

    /// Applies the gamma tables and the order of the pins. True if that may have filled low bits.
    fn recolour(&self, screen: &mut Screen) -> bool {
        let gamma = self.file.is_set(GTCCR, GAMMA);
        if gamma {
            screen.map(|pixel| {
                let entry =
                    |channel: usize| self.port.gamma[2 - channel][usize::from(pixel[channel])];
                let entries = [0, 1, 2].map(entry);
                (entries.map(|entry| entry.unwrap_or(0)), !entries.contains(&None))
            });
        }
        let order = self.file.field(DPCR, ORDER);
        match ORDERS.get(usize::from(order)) {
            _ if order == 0 => {}
            Some(channels) => screen.map(|pixel| (channels.map(|channel| pixel[channel]), true)),
            // The weights of grey are not documented.
            None if order == 6 => screen.map(|[r, g, b]| ([r / 4 + g / 2 + b / 4; 3], false)),
            None => {
                let size = screen.picture.size().into();
                screen.picture.fill(size, [0xFF * self.file.field(PCSR, DATA_IDLE); 3]);
                screen.doubts.fill(size, false);
            }
        }
        gamma || ORDERS.get(usize::from(order)).is_none_or(|channels| channels[1] != 1)
    }
}

fn narrower(one: Depth, other: Depth) -> Depth {
    if one.0 < other.0 { one } else { other }
}

/// The datasheet only pictures the bars, so these eight bands are a stand-in.
fn colour_bar(screen: &mut Screen) -> Depth {
    let size = screen.picture.size();
    screen.picture = Picture::from_fn(size, |_, y| Depth([1, 1, 1]).unpack(y * 8 / size.height));
    screen.doubts.fill(size.into(), true);
    Depth::RGB888
}
