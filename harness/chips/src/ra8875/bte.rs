//! The block transfer engine and its thirteen operations.

use super::memory::Pixel;
use super::model::{Engine, Ra8875};
use super::registers::*;
use crate::findings::RESERVED_VALUE;
use crate::raster::Rop;
use panelcheck_core::Depth;

/// The values of [`OPERATION`].
pub const WRITE: u8 = 0x0;
pub const READ: u8 = 0x1;
pub const MOVE: u8 = 0x2;
pub const MOVE_BACKWARDS: u8 = 0x3;
pub const KEYED_WRITE: u8 = 0x4;
pub const KEYED_MOVE: u8 = 0x5;
pub const PATTERN_FILL: u8 = 0x6;
pub const KEYED_PATTERN_FILL: u8 = 0x7;
pub const EXPAND: u8 = 0x8;
pub const EXPAND_TRANSPARENT: u8 = 0x9;
pub const MOVE_EXPAND: u8 = 0xA;
pub const MOVE_EXPAND_TRANSPARENT: u8 = 0xB;
pub const SOLID_FILL: u8 = 0xC;

/// In the registers of a source's or destination's y.
pub const SECOND_LAYER: u32 = 0x8000;

/// The top bits of each channel of an RGB565 pixel that RGB332 also has.
const RGB332_BITS: u16 = 0xE718;

/// Where a transfer reads or writes.
#[derive(Debug, Clone, Copy)]
struct Block {
    layer: usize,
    x: u32,
    y: u32,
    /// The pixels follow one another in memory, without regard to rows.
    linear: bool,
}

/// A transfer that has been started. Its pixels are numbered row by row.
#[derive(Debug, Clone, Copy)]
pub struct Transfer {
    operation: u8,
    /// The raster operation, or for a colour expansion the first bit of each row.
    code: u8,
    source: Block,
    destination: Block,
    width: u32,
    count: u32,
    done: u32,
    foreground: Pixel,
    background: Pixel,
}

impl Ra8875 {
    pub(super) fn control_bte(&mut self, control: u8) {
        // The datasheet calls a 0 no action. A host that gives up a transfer is not held to it.
        self.transfer = None;
        if !START.is_set(control) {
            return;
        }
        let transfer = self.requested();
        match transfer.operation {
            code if code > SOLID_FILL => {
                return self.lints.warn(RESERVED_VALUE, || {
                    format!("the BTE is started with the reserved operation {code:04b}")
                });
            }
            _ if transfer.count == 0 => {}
            WRITE | READ | KEYED_WRITE | EXPAND | EXPAND_TRANSPARENT => {
                self.transfer = Some(transfer);
                self.stream.moved();
                return self.raise(TRANSFER_EVENT);
            }
            MOVE_EXPAND | MOVE_EXPAND_TRANSPARENT => self.expand_from_memory(&transfer),
            _ => {
                for number in 0..transfer.count {
                    self.deliver(&transfer, number, self.fetch(&transfer, number));
                }
            }
        }
        self.occupy(Engine::Bte, transfer.count as usize);
        self.raise(BTE_EVENT);
    }

    fn requested(&self) -> Transfer {
        let block = |x: u8, linear| {
            let y = self.file.value(x + 2);
            let (layer, linear) =
                (self.layer(y & SECOND_LAYER != 0), self.file.is_set(BECR0, linear));
            Block { layer, x: self.file.value(x), y: y & 0x1FF, linear }
        };
        let width = self.file.value(BEWR);
        Transfer {
            operation: self.file.field(BECR1, OPERATION),
            code: self.file.field(BECR1, ROP),
            source: block(HSBE, LINEAR_SOURCE),
            destination: block(HDBE, LINEAR_DESTINATION),
            width,
            count: width * self.file.value(BEHR),
            done: 0,
            foreground: self.colour(FGCR0),
            background: self.colour(BGCR0),
        }
    }

    /// Where pixel `number` of a block with rows of `width` lies. A backward move starts at the
    /// point in the registers, which is then the bottom right corner. A place off the top or the
    /// left wraps round to one far outside the memory.
    fn locate(&self, block: Block, width: u32, number: u32, backwards: bool) -> (u32, u32) {
        let step = |from: u32, by| if backwards { from.wrapping_sub(by) } else { from + by };
        if block.linear {
            let row = self.memory.width();
            let address = step(block.y * row + block.x, number);
            (address % row, address / row)
        } else {
            (step(block.x, number % width), step(block.y, number / width))
        }
    }

    fn fetch(&self, transfer: &Transfer, number: u32) -> Pixel {
        match transfer.operation {
            SOLID_FILL => transfer.foreground,
            PATTERN_FILL | KEYED_PATTERN_FILL => {
                let (first, side) = self.pattern();
                let (x, y) = (number % transfer.width % side, number / transfer.width % side);
                self.stream.patterns[first + (y * side + x) as usize]
            }
            operation => {
                let backwards = operation == MOVE_BACKWARDS;
                let (x, y) = self.locate(transfer.source, transfer.width, number, backwards);
                self.memory.get(transfer.source.layer, x, y)
            }
        }
    }

    /// Combines `source` with the destination's pixel `number`.
    fn deliver(&mut self, transfer: &Transfer, number: u32, source: Pixel) {
        let (to, backwards) = (transfer.destination, transfer.operation == MOVE_BACKWARDS);
        let (x, y) = self.locate(to, transfer.width, number, backwards);
        let old = self.memory.get(to.layer, x, y);
        let all = if self.depth() == Depth::RGB565 { 0xFFFF } else { 0xFF };
        let keyed = |compared: u16| match (source.value ^ transfer.foreground.value) & compared {
            0 => old.known_if(source.known),
            _ => source,
        };
        let new = match transfer.operation {
            WRITE | MOVE | MOVE_BACKWARDS | PATTERN_FILL => {
                let rop = Rop::from_code(transfer.code);
                Pixel::exact(rop.apply(source.value.into(), old.value.into()) as u16 & all)
                    .known_if(source.known || !rop.reads_source())
                    .known_if(old.known || !rop.reads_destination())
            }
            KEYED_PATTERN_FILL if all == 0xFFFF => keyed(RGB332_BITS),
            KEYED_WRITE | KEYED_MOVE | KEYED_PATTERN_FILL => keyed(all),
            SOLID_FILL => source,
            _ if source.value != 0 => transfer.foreground.known_if(source.known),
            EXPAND | MOVE_EXPAND => transfer.background.known_if(source.known),
            _ => old.known_if(source.known),
        };
        self.memory.put(to.layer, x, y, new);
    }

    /// Expands the bits of one word, from the top. A row starts with a word of its own, at the bit
    /// that the transfer names. Returns how many pixels are then done.
    fn expand(&mut self, transfer: &Transfer, done: u32, word: Pixel, bits: u8) -> u32 {
        let column = done % transfer.width;
        let top = if column == 0 { transfer.code % bits } else { bits - 1 };
        let count = (u32::from(top) + 1).min(transfer.width - column);
        for index in 0..count {
            let value = word.value >> (u32::from(top) - index) & 1;
            self.deliver(transfer, done + index, Pixel { value, ..word });
        }
        done + count
    }

    fn expand_from_memory(&mut self, transfer: &Transfer) {
        let bits = if self.depth() == Depth::RGB565 { 16 } else { 8 };
        let skipped = u32::from(bits - 1 - transfer.code % bits);
        let words_in_row = (skipped + transfer.width).div_ceil(bits.into());
        let (mut done, mut number) = (0, 0);
        while done < transfer.count {
            let (x, y) = self.locate(transfer.source, words_in_row, number, false);
            let word = self.memory.get(transfer.source.layer, x, y);
            (done, number) = (self.expand(transfer, done, word, bits), number + 1);
        }
    }

    /// Takes a word from the host if a colour expansion is waiting for one.
    pub(super) fn expand_from_host(&mut self, word: u16, bits: u8) -> bool {
        let waiting = self.transfer.filter(|t| matches!(t.operation, EXPAND | EXPAND_TRANSPARENT));
        if let Some(transfer) = waiting {
            let done = self.expand(&transfer, transfer.done, Pixel::exact(word), bits);
            self.progress(transfer, done);
        }
        waiting.is_some()
    }

    pub(super) fn transfer_from_host(&mut self, pixel: Pixel) {
        if let Some(transfer) = self.transfer.filter(|transfer| transfer.operation != READ) {
            self.deliver(&transfer, transfer.done, pixel);
            self.progress(transfer, transfer.done + 1);
        }
    }

    pub(super) fn transfer_to_host(&mut self) -> Option<Pixel> {
        let transfer = self.transfer.filter(|transfer| transfer.operation == READ)?;
        self.progress(transfer, transfer.done + 1);
        Some(self.fetch(&transfer, transfer.done))
    }

    fn progress(&mut self, transfer: Transfer, done: u32) {
        self.transfer = (done < transfer.count).then_some(Transfer { done, ..transfer });
        self.raise(if self.transfer.is_some() { TRANSFER_EVENT } else { BTE_EVENT });
    }

    pub(super) fn explain_bte(&self) -> String {
        let Transfer { source, destination, operation, .. } = self.requested();
        let place =
            |block: Block| format!("({}, {}) of layer {}", block.x, block.y, block.layer + 1);
        let size = format!("{}x{} pixels", self.file.value(BEWR), self.file.value(BEHR));
        match operation {
            READ => format!("{size} from {}", place(source)),
            MOVE | MOVE_BACKWARDS | KEYED_MOVE | MOVE_EXPAND | MOVE_EXPAND_TRANSPARENT => {
                format!("{size} from {} to {}", place(source), place(destination))
            }
            _ => format!("{size} to {}", place(destination)),
        }
    }
}
