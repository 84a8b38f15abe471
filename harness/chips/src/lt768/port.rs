//! The memory data port: pixels to and from the canvas, and the gamma, cursor and palette tables.

use super::memory::{Bpp, Image, Pixel};
use super::model::Lt768;
use super::registers::*;
use panelcheck_core::{Rect, Rgb, finding_kinds};

finding_kinds! {
    OUTSIDE_WINDOW = "outside-window",
        means "A pixel is written outside the active window.",
        remedy "Set the window before drawing.";
}

/// A place in the canvas as `CURH` and `CURV` hold it: x and y, or the halves of a linear address.
#[derive(Debug, Clone, Copy, Default)]
struct Position(u32);

impl Position {
    const COORDINATE: u32 = 0x1FFF;

    fn point(self) -> (u32, u32) {
        (self.0 & Self::COORDINATE, self.0 >> 16 & Self::COORDINATE)
    }

    /// The next pixel in one of the four directions, wrapping at the edges of `window`.
    #[inline]
    fn next(self, direction: u8, window: Rect) -> Self {
        let forward =
            |at: u32, start, end| if at + 1 == end { (start, true) } else { (at + 1, false) };
        let back = |at: u32, start, end: u32| {
            (if at == start { end } else { at }.wrapping_sub(1), at == start)
        };
        let (x, y) = self.point();
        let (right, down) =
            (forward(x, window.x, window.right()), forward(y, window.y, window.bottom()));
        let (x, y) = match direction {
            0 | 1 => {
                let (x, wrapped) =
                    if direction == 0 { right } else { back(x, window.x, window.right()) };
                (x, if wrapped { down.0 } else { y })
            }
            _ => {
                let (y, wrapped) =
                    if direction == 2 { down } else { back(y, window.y, window.bottom()) };
                (if wrapped { right.0 } else { x }, y)
            }
        };
        Self(x & Self::COORDINATE | (y & Self::COORDINATE) << 16)
    }
}

/// The bytes of a pixel or a character code that is arriving, the first in the lowest place.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Partial {
    value: u32,
    pub count: u32,
}

impl Partial {
    /// Adds a byte, and returns the whole once it has `bytes` of them.
    #[inline]
    pub fn push(&mut self, byte: u8, bytes: u32) -> Option<u32> {
        self.value |= u32::from(byte) << (8 * self.count);
        self.count += 1;
        (self.count >= bytes).then(|| std::mem::take(self).value)
    }
}

/// The canvas registers, gathered so that a burst of pixels need not read them each time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Canvas {
    pub image: Image,
    pub window: Rect,
}

/// What the port remembers between cycles. A table's byte is `None` until it is written.
pub(super) struct DataPort {
    pub canvas: Canvas,
    pub partial: Partial,
    write_at: Position,
    read_at: Position,
    /// How many bytes of the pixel at `read_at` were read; `None` until the dummy read.
    read_bytes: Option<u32>,
    table_index: u8,
    /// Blue, green and red.
    pub gamma: [[Option<u8>; 256]; 3],
    pub cursors: [[Option<u8>; 256]; 4],
    pub palette: [Option<u8>; 128],
}

impl DataPort {
    pub fn new() -> Self {
        Self {
            canvas: Canvas { image: Image::BYTES, window: Rect::default() },
            partial: Partial::default(),
            write_at: Position(0),
            read_at: Position(0),
            read_bytes: None,
            table_index: 0,
            gamma: [[None; 256]; 3],
            cursors: [[None; 256]; 4],
            palette: [None; 128],
        }
    }

    /// Forgets half a pixel, and goes back to the start of the table.
    pub fn restart(&mut self) {
        (self.partial, self.table_index) = (Partial::default(), 0);
    }

    /// The next read is a dummy again.
    pub fn stop_reading(&mut self) {
        self.read_bytes = None;
    }

    pub fn is_reading(&self) -> bool {
        self.read_bytes.is_some()
    }

    /// A write to one of the four bytes of `CURH` and `CURV`.
    pub fn set_position(&mut self, byte: u8, value: u8) {
        for position in [&mut self.write_at, &mut self.read_at] {
            position.0 = position.0 & !(0xFF << (8 * byte)) | u32::from(value) << (8 * byte);
        }
        self.restart();
    }

    pub fn position(&self, byte: u8, of_reading: bool) -> u8 {
        (if of_reading { self.read_at } else { self.write_at }.0 >> (8 * byte)) as u8
    }

    fn next_index(&mut self) -> usize {
        let index = self.table_index;
        self.table_index = index.wrapping_add(1);
        index.into()
    }
}

impl Lt768 {
    pub(super) fn colour(&self, red: u8) -> Rgb {
        [0, 1, 2].map(|channel| self.file.byte(red + channel))
    }

    pub(super) fn foreground_in_hex(&self) -> String {
        let [r, g, b] = self.colour(FGCR);
        format!("#{r:02X}{g:02X}{b:02X}")
    }

    pub(super) fn gather_canvas(&mut self) {
        let [address, width, x, y, across, down] =
            [CVSSA, CVS_IMWTH, AWUL_X, AWUL_Y, AW_WTH, AW_HT].map(|at| self.file.value(at));
        let image =
            Image::new(address, width, Bpp::from_code(self.file.field(AW_COLOR, CANVAS_DEPTH)));
        self.port.canvas = Canvas { image, window: Rect::new(x, y, across, down) };
    }

    /// Whether a word on a 16-bit bus is image data, rather than one byte of a code or a table.
    pub(super) fn takes_image_data(&self) -> bool {
        self.feed.is_some() || (self.file.field(ICR, PORT) == 0 && !self.in_text_mode())
    }

    pub(super) fn in_text_mode(&self) -> bool {
        self.file.is_set(ICR, TEXT_MODE) && !self.file.is_set(AW_COLOR, LINEAR)
    }

    #[inline]
    pub(super) fn write_data(&mut self, byte: u8) {
        let table = match self.file.field(ICR, PORT) {
            _ if self.feed.is_some() => return self.feed_bte(byte.into(), 8),
            0 if !self.ram_is_ready() => return,
            0 if self.in_text_mode() => return self.write_code(byte),
            0 => return self.write_pixel(byte),
            table => table,
        };
        let index = self.port.next_index();
        let table: Option<&mut [_]> = match table {
            1 => {
                let channel = usize::from(self.file.field(GTCCR, GAMMA_TABLE));
                self.port.gamma.get_mut(channel).map(|table| &mut table[..])
            }
            2 => Some(&mut self.port.cursors[usize::from(self.file.field(GTCCR, CURSOR_SET))]),
            _ => Some(&mut self.port.palette),
        };
        match table {
            Some(table) => table[index % table.len()] = Some(byte),
            None => self.reserved(GTCCR, "selects a fourth gamma table"),
        }
    }

    #[inline]
    fn write_pixel(&mut self, byte: u8) {
        let (Canvas { image, window }, at) = (self.port.canvas, self.port.write_at);
        if self.file.is_set(AW_COLOR, LINEAR) {
            self.memory.set(Image::BYTES, at.0, 0, Pixel { value: byte.into(), exact: true });
            self.port.write_at.0 = at.0.wrapping_add(1);
            return;
        }
        let Some(value) = self.port.partial.push(byte, image.bpp.bytes()) else { return };
        let (x, y) = at.point();
        let exact = window.contains(x, y);
        if !exact {
            self.lints.warn(OUTSIDE_WINDOW, || {
                format!(
                    "a pixel is written at {x},{y}, outside the active window {window}\n\
                     the datasheet does not say where it goes, so it is approximate"
                )
            });
        }
        self.memory.set(image, x, y, Pixel { value, exact });
        self.port.write_at = at.next(self.file.field(MACR, WRITE_DIRECTION), window);
    }

    pub(super) fn read_data(&mut self) -> u8 {
        let Some(byte) = self.port.read_bytes else {
            self.port.read_bytes = Some(0);
            return 0;
        };
        let (Canvas { image, window }, at) = (self.port.canvas, self.port.read_at);
        match self.file.field(ICR, PORT) {
            0 if !self.ram_is_ready() => 0,
            0 if self.file.is_set(AW_COLOR, LINEAR) => {
                self.port.read_at.0 = at.0.wrapping_add(1);
                self.memory.get(Image::BYTES, at.0, 0).value as u8
            }
            0 => {
                let ((x, y), last) = (at.point(), byte + 1 >= image.bpp.bytes());
                self.port.read_bytes = Some(if last { 0 } else { byte + 1 });
                if last {
                    self.port.read_at = at.next(self.file.field(MACR, READ_DIRECTION), window);
                }
                (self.memory.get(image, x, y).value >> (8 * byte)) as u8
            }
            1 => {
                let (channel, index) =
                    (self.file.field(GTCCR, GAMMA_TABLE), self.port.next_index());
                self.port
                    .gamma
                    .get(usize::from(channel))
                    .and_then(|table| table[index])
                    .unwrap_or(0)
            }
            // The cursor and palette tables cannot be read.
            _ => 0,
        }
    }
}
