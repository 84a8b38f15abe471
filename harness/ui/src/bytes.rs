//! Fields of a binary record. The readers check a record's length first, so what lies past its end
//! can read as zero, and no damaged file can make them panic.

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub bytes: &'a [u8],
    big_endian: bool,
}

impl<'a> Record<'a> {
    pub fn big_endian(bytes: &'a [u8]) -> Self {
        Self { bytes, big_endian: true }
    }

    pub fn little_endian(bytes: &'a [u8]) -> Self {
        Self { bytes, big_endian: false }
    }

    /// `None` unless all of it is there.
    pub fn part(self, start: usize, length: usize) -> Option<Self> {
        Some(Self { bytes: self.bytes.get(start..start.checked_add(length)?)?, ..self })
    }

    pub fn byte(self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or(0)
    }

    pub fn word(self, at: usize) -> u16 {
        self.number(at, 2) as u16
    }

    /// A word, as a coordinate.
    pub fn pixels(self, at: usize) -> u32 {
        self.number(at, 2)
    }

    pub fn offset(self, at: usize) -> usize {
        self.number(at, 4) as usize
    }

    pub fn number(self, at: usize, length: usize) -> u32 {
        let place = |n| at + if self.big_endian { n } else { length - 1 - n };
        (0..length).fold(0, |high, n| high << 8 | u32::from(self.byte(place(n))))
    }

    /// The box between two corners, both of which belong to it; `None` if they are the wrong way round.
    pub fn corners(self, at: usize) -> Option<panelcheck_core::Rect> {
        let [left, top, right, bottom] = [0, 2, 4, 6].map(|n| self.pixels(at + n));
        let (width, height) = (right.checked_sub(left)? + 1, bottom.checked_sub(top)? + 1);
        Some(panelcheck_core::Rect::new(left, top, width, height))
    }
}
