//! Libraries of pictures: a T5L's `.icl` of JPEGs, and a T5's `.ico` of RGB565.

use crate::Image;
use crate::bytes::Record;
use crate::files::{self, ReadError, refuse};
use crate::picture::Encoding;
use panelcheck_core::Size;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// The length of an `.ico` file's index.
const ICO_INDEX: usize = 0x4_0000;

/// The pictures by their numbers. One that does not lie in the file is left out, and is reported as
/// missing if anything shows it.
pub fn read(path: &Path) -> Result<BTreeMap<u16, Image>, ReadError> {
    let file = files::bytes(path)?;
    if file.starts_with(b"DGUS_3") {
        let last = Record::big_endian(&file).word(13);
        Ok((0..=last).filter_map(|id| Some((id, jpeg(&file, id)?))).collect())
    } else if files::has_extension(path, "ico") && file.len() >= ICO_INDEX {
        Ok((0..(ICO_INDEX / 8) as u16).filter_map(|id| Some((id, bitmap(&file, id)?))).collect())
    } else {
        Err(refuse(path, "it is not a library of DWIN's pictures"))
    }
}

fn jpeg(file: &Arc<Vec<u8>>, id: u16) -> Option<Image> {
    let library = Record::big_endian(file);
    let start = Some(library.offset(16 + 4 * usize::from(id))).filter(|start| *start != 0)?;
    let head = library.part(start, 10)?;
    let (size, header) = (Size::new(head.pixels(0), head.pixels(2)), usize::from(head.word(4)));
    let place = start + 10..start + 10 + header + head.offset(6);
    Image::within(file, place, size, Encoding::PaddedJpeg(header))
}

/// An entry has the low bytes of the size, its high bits above an address in words, and the colour
/// that is transparent.
fn bitmap(file: &Arc<Vec<u8>>, id: u16) -> Option<Image> {
    let entry = Record::big_endian(file).part(8 * usize::from(id), 8)?;
    let side = |low: usize, shift: u8| {
        u32::from(entry.byte(2) >> shift & 3) << 8 | u32::from(entry.byte(low))
    };
    let (size, start) = (Size::new(side(0, 6), side(1, 4)), 2 * (entry.offset(2) & 0x0FFF_FFFF));
    let encoding = Encoding::Rgb565 { big_endian: true, transparent: Some(entry.word(6)) };
    Image::within(file, start..start + 2 * size.area(), size, encoding)
}
