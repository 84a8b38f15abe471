//! The memory port and its cursors: pixels, patterns, cursor shapes, and DMA from the serial flash.

use super::memory::Pixel;
use super::model::{Engine, Ra8875};
use super::registers::*;
use panelcheck_core::{Depth, Rect, finding_kinds};

finding_kinds! {
    FLASH_NOT_IN_DMA_MODE = "flash-not-in-dma-mode",
        means "A DMA is started while the serial flash is given to another use.",
        remedy "Set SROC and SACS_MODE for DMA first.";
    UNKNOWN_FLASH = "unknown-flash",
        means "An RA8875 reads serial flash whose contents were not supplied, so those pixels are a guess.",
        remedy "Supply the flash image.";
}

/// The values of [`TARGET`] besides a layer.
const TO_CGRAM: u8 = 1;
const TO_POINTER: u8 = 2;
pub const TO_PATTERN: u8 = 3;

/// A graphic cursor is 32x32 pixels of two bits.
const POINTER_BYTES: usize = 256;

#[derive(Debug)]
pub struct Stream {
    /// The first byte of a 16-bit pixel that is being written.
    high: Option<u8>,
    /// How many bytes or pixels have gone to CGRAM, a cursor or a pattern.
    position: usize,
    /// Whether the dummy pixel that opens a read has been given.
    primed: bool,
    /// The second byte of a pixel that is being read.
    unread: Option<u8>,
    flash_address: u32,
    pub patterns: Vec<Pixel>,
    pub pointers: Vec<Option<u8>>,
}

impl Stream {
    pub fn new() -> Self {
        Self {
            high: None,
            position: 0,
            primed: false,
            unread: None,
            flash_address: 0,
            patterns: vec![Pixel::default(); 16 * 8 * 8],
            pointers: vec![None; 8 * POINTER_BYTES],
        }
    }

    pub fn rewind(&mut self) {
        self.position = 0;
        self.moved();
    }

    /// A cursor was set, so the next byte starts a pixel.
    pub fn moved(&mut self) {
        self.high = None;
        self.selected();
    }

    /// The port was selected. Drivers do that between the two bytes of a pixel, so half of one is kept.
    pub fn selected(&mut self) {
        (self.primed, self.unread) = (false, None);
    }

    pub fn shift_flash_address(&mut self, byte: u8) {
        self.flash_address = (self.flash_address << 8 | u32::from(byte)) & 0xFF_FFFF;
    }

    fn next(&mut self, length: usize) -> usize {
        self.position = self.position % length + 1;
        self.position - 1
    }
}

impl Ra8875 {
    /// One write of `bits` bits, 8 or 16, to the memory port.
    pub(super) fn write_memory(&mut self, word: u16, bits: u8) {
        if self.is_asleep() {
            return;
        }
        if self.expand_from_host(word, bits) {
            return;
        }
        match self.file.field(MWCR1, TARGET) {
            TO_CGRAM => {
                let row = self.stream.next(16);
                self.typesetter.define(self.file.byte(CGSR), row, word as u8);
            }
            TO_POINTER => {
                let first = usize::from(self.file.field(MWCR1, POINTER)) * POINTER_BYTES;
                let index = first + self.stream.next(POINTER_BYTES);
                self.stream.pointers[index] = Some(word as u8);
            }
            0 if self.transfer.is_none() && self.file.is_set(MWCR0, TEXT_MODE) => {
                self.write_text(word as u8);
            }
            _ => match (self.depth() == Depth::RGB565, bits) {
                (true, 16) | (false, 8) => self.write_pixel(word),
                (true, _) => match self.stream.high.take() {
                    Some(high) => self.write_pixel(u16::from(high) << 8 | word),
                    None => self.stream.high = Some(word as u8),
                },
                (false, _) => {
                    [word >> 8, word & 0xFF].into_iter().for_each(|p| self.write_pixel(p))
                }
            },
        }
    }

    fn write_pixel(&mut self, value: u16) {
        let pixel = Pixel::exact(value);
        if self.transfer.is_some() {
            self.transfer_from_host(pixel);
        } else if self.file.field(MWCR1, TARGET) == TO_PATTERN {
            let (first, side) = self.pattern();
            let index = first + self.stream.next((side * side) as usize);
            self.stream.patterns[index] = pixel;
        } else {
            self.put_at_cursor(pixel);
        }
    }

    /// Where the selected pattern starts, and the length of its side.
    pub(super) fn pattern(&self) -> (usize, u32) {
        let number = usize::from(self.file.field(PTNO, PATTERN));
        if self.file.is_set(PTNO, LARGE_PATTERN) {
            (number % 4 * 256, 16)
        } else {
            (number * 64, 8)
        }
    }

    fn put_at_cursor(&mut self, pixel: Pixel) {
        self.memory.put(self.canvas(), self.file.value(CURH), self.file.value(CURV), pixel);
        if !self.file.is_set(MWCR0, WRITE_STAYS) {
            self.step(CURH, self.file.field(MWCR0, WRITE_DIRECTION));
        }
    }

    /// The active window, less what lies past the display: one driver sets it a pixel too large.
    pub(super) fn window(&self) -> Rect {
        self.corners(HSAW).clipped(self.size())
    }

    /// Moves on the cursor whose x is at `register`. Outside the active window it runs to the
    /// window's or the display's edge, and keeps to the window from there.
    fn step(&mut self, register: u8, direction: u8) {
        let (window, size) = (self.window(), self.size());
        let across = (register, window.x, window.right(), size.width);
        let down = (register + 2, window.y, window.bottom(), size.height);
        let (first, second) = if direction < 2 { (across, down) } else { (down, across) };
        for ((register, start, end, edge), back) in [(first, direction % 2 == 1), (second, false)] {
            let at = self.file.value(register);
            let wraps = if back { at == start || at == 0 } else { at + 1 == end || at + 1 >= edge };
            let next = match (back, wraps) {
                (false, false) => at + 1,
                (false, true) => start,
                (true, false) => at - 1,
                (true, true) => end.saturating_sub(1),
            };
            self.file.set_value(register, next);
            if !wraps {
                break;
            }
        }
    }

    /// The datasheet promises one dummy read and shows the rest in a figure. This is what the mbed
    /// driver's screenshots rely on: a whole dummy pixel, and then the low byte first.
    pub(super) fn read_memory(&mut self) -> u8 {
        if let Some(high) = self.stream.unread.take() {
            return high;
        }
        let value = if !std::mem::replace(&mut self.stream.primed, true) {
            0
        } else if let Some(pixel) = self.transfer_to_host() {
            pixel.value
        } else {
            let (x, y) = (self.file.value(RCURH), self.file.value(RCURV));
            if !self.file.is_set(MWCR0, READ_STAYS) {
                self.step(RCURH, self.file.field(MRCD, READ_DIRECTION));
            }
            self.memory.get(self.canvas(), x, y).value
        };
        self.stream.unread = (self.depth() == Depth::RGB565).then_some((value >> 8) as u8);
        value as u8
    }

    pub(super) fn read_flash(&mut self) -> u8 {
        if self.file.byte(SACS_MODE) == 0 {
            return 0;
        }
        let address = self.stream.flash_address;
        self.stream.flash_address = (address + 1) & 0xFF_FFFF;
        self.flash.get(address as usize).copied().unwrap_or(0xFF)
    }

    /// Flash pixels go where the host's would: to the write cursor, within the active window.
    pub(super) fn dma(&mut self) {
        let bytes = if self.depth() == Depth::RGB565 { 2 } else { 1 };
        let [width, height, stride] = [BWR, BHR, SPWR].map(|at| self.file.value(at) as usize);
        let (width, height) = if self.file.is_set(DMACR, DMA_BLOCK) {
            (width, height)
        } else {
            ((width & 0xFF | (height & 0xFF) << 8 | (stride & 7) << 16) / bytes, 1)
        };
        let source = self.file.value(SSAR) as usize;
        let ready = self.file.is_set(SROC, FLASH_DMA) && self.file.byte(SACS_MODE) == 0;
        let mut guessed = false;
        for offset in (0..height).flat_map(|row| row * stride..row * stride + width) {
            let start = source + offset * bytes;
            let found = self.flash.get(start..start + bytes).filter(|_| ready);
            let value = found.map(|found| found.iter().fold(0, |v, &b| v << 8 | u16::from(b)));
            guessed |= value.is_none();
            self.put_at_cursor(value.map(Pixel::exact).unwrap_or_default());
        }
        if !ready {
            self.lints.warn(FLASH_NOT_IN_DMA_MODE, || {
                "DMA is started while SROC or SACS_MODE gives the flash to another use".into()
            });
        } else if guessed {
            self.lints.warn(UNKNOWN_FLASH, || {
                "DMA copies flash contents that were not supplied; those pixels are approximate"
                    .into()
            });
        }
        self.occupy(Engine::Dma, width * height);
        self.raise(DMA_EVENT);
    }

    pub(super) fn explain_stream(&self) -> String {
        match self.file.field(MWCR1, TARGET) {
            TO_CGRAM => format!("the shape of character {:02X}", self.file.byte(CGSR)),
            TO_POINTER => "a graphic cursor".into(),
            TO_PATTERN => "a pattern".into(),
            _ if self.transfer.is_some() => "data for the BTE".into(),
            _ if self.file.is_set(MWCR0, TEXT_MODE) => "text".into(),
            _ => format!("pixels for layer {}", self.canvas() + 1),
        }
    }
}
