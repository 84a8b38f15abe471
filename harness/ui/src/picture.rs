//! A project's pictures. They are decoded only when drawn, as a project can hold thousands.

use crate::files::{self, ReadError};
use image::ImageReader;
use panelcheck_core::{Depth, Grid, Size};
use std::fmt;
use std::io::Cursor;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// No module drives a panel with a longer side.
pub const LONGEST_SIDE: u32 = 4096;

/// Red, green, blue and opacity.
pub type Rgba = [u8; 4];

/// A picture's number within a library.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct PictureId {
    pub library: u16,
    pub number: u32,
}

impl PictureId {
    /// The library of the pages' backgrounds, and the one of a project that has just one for icons.
    pub(crate) const BACKGROUNDS: u16 = 0x100;
    pub(crate) const ICONS: u16 = 0x101;

    pub(crate) fn new(library: impl Into<u16>, number: u16) -> Self {
        Self { library: library.into(), number: number.into() }
    }

    pub(crate) fn after(self, count: u16) -> Self {
        Self { number: self.number + u32::from(count), ..self }
    }
}

impl fmt::Display for PictureId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.library {
            Self::BACKGROUNDS => write!(f, "background {}", self.number),
            Self::ICONS => write!(f, "icon {}", self.number),
            library => write!(f, "icon {} of library {library}", self.number),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// A PNG, BMP or JPEG file, which the editor will convert.
    Source,
    /// A JPEG of DWIN's, with a header of this length.
    PaddedJpeg(usize),
    Rgb565 {
        big_endian: bool,
        transparent: Option<u16>,
    },
    Argb4444,
    /// One that we cannot decode.
    Other,
}

#[derive(Clone)]
pub struct Image {
    pub size: Size,
    encoding: Encoding,
    file: Arc<Vec<u8>>,
    place: Range<usize>,
}

/// A decoded picture.
pub(crate) struct Pixels {
    pub grid: Grid<Rgba>,
    /// Whether a module shows its opaque pixels as they are, and not merely close to that.
    pub exact: bool,
}

impl Image {
    /// `None` if its size is absurd, or its bytes do not lie in the file.
    pub(crate) fn within(
        file: &Arc<Vec<u8>>,
        place: Range<usize>,
        size: Size,
        encoding: Encoding,
    ) -> Option<Self> {
        (is_sane(size) && file.get(place.clone()).is_some()).then(|| Self {
            size,
            encoding,
            file: file.clone(),
            place,
        })
    }

    pub(crate) fn source(path: &Path) -> Result<Self, ReadError> {
        let file = files::bytes(path)?;
        let size = dimensions(&file).ok_or_else(|| files::refuse(path, "it is not a picture"))?;
        Self::within(&file, 0..file.len(), size, Encoding::Source)
            .ok_or_else(|| files::refuse(path, format!("it is {size} pixels")))
    }

    fn bytes(&self) -> &[u8] {
        &self.file[self.place.clone()]
    }

    pub(crate) fn is_supported(&self) -> bool {
        self.encoding != Encoding::Other
    }

    pub(crate) fn is_jpeg(&self) -> bool {
        matches!(self.encoding, Encoding::PaddedJpeg(_))
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let grid = |image: &Self| image.decode().map(|pixels| pixels.grid);
        self.size == other.size
            && (self.encoding == other.encoding && self.bytes() == other.bytes()
                || grid(self).is_some_and(|own| Some(own) == grid(other)))
    }

    pub(crate) fn decode(&self) -> Option<Pixels> {
        let bytes = self.bytes();
        let words = bytes.as_chunks::<2>().0.iter();
        let (pixels, exact): (Vec<Rgba>, bool) = match self.encoding {
            Encoding::Source => {
                let pixels = self.decode_file(bytes)?;
                // The editor keeps fewer bits of a picture that has transparency.
                let exact =
                    !bytes.starts_with(&[0xFF, 0xD8]) && pixels.iter().all(|it| it[3] == 255);
                (pixels, exact)
            }
            Encoding::PaddedJpeg(header) => (self.decode_file(&unpadded(bytes, header)?)?, false),
            Encoding::Rgb565 { big_endian, transparent } => {
                let read = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
                let pixel = |word: u16| {
                    let [red, green, blue] = Depth::RGB565.unpack(word.into());
                    [red, green, blue, if Some(word) == transparent { 0 } else { 255 }]
                };
                (words.map(|pair| pixel(read(*pair))).collect(), true)
            }
            Encoding::Argb4444 => {
                let pixel = |&[low, high]: &[u8; 2]| [high & 15, low >> 4, low & 15, high >> 4];
                (words.map(|pair| pixel(pair).map(|nibble| nibble * 17)).collect(), false)
            }
            Encoding::Other => return None,
        };
        Some(Pixels { grid: Grid::from_pixels(self.size, pixels)?, exact })
    }

    fn decode_file(&self, bytes: &[u8]) -> Option<Vec<Rgba>> {
        dimensions(bytes).filter(|size| *size == self.size)?;
        let mut pixels = image::load_from_memory(bytes).ok()?.into_rgba8().as_chunks().0.to_vec();
        // The editors ignore the fourth byte of a BMP, which many programs leave at zero.
        if bytes.starts_with(b"BM") {
            pixels.iter_mut().for_each(|pixel: &mut Rgba| pixel[3] = 255);
        }
        Some(pixels)
    }
}

pub fn is_sane(size: Size) -> bool {
    [size.width, size.height].iter().all(|side| (1..=LONGEST_SIDE).contains(side))
}

fn dimensions(file: &[u8]) -> Option<Size> {
    let reader = ImageReader::new(Cursor::new(file)).with_guessed_format().ok()?;
    reader.into_dimensions().ok().map(|(width, height)| Size::new(width, height))
}

/// DWIN's tool lengthens the scan's header to align the data, and may leave out the end marker.
fn unpadded(bytes: &[u8], header: usize) -> Option<Vec<u8>> {
    let (head, body) = bytes.split_at_checked(header)?;
    let scan = head.windows(3).rposition(|marker| marker == [0xFF, 0xDA, 0])?;
    let length = 6 + 2 * u16::from(*head.get(scan + 4)?);
    let fields = head.get(scan + 4..scan + 2 + usize::from(length))?;
    Some([&head[..scan + 2], &length.to_be_bytes(), fields, body, &[0xFF, 0xD9]].concat())
}
