//! Pictures of 16-bit pixels: raw ones, as firmware holds them, and BMP files.

use super::DecodeError;
use panelcheck_core::{Depth, Picture, Size};

/// The picture in a file with a name such as `logo-320x240.rgb565`; `None` for any other name.
/// The low byte of a pixel comes first, unless the name has `rgb565be`.
pub fn raw(name: &str, bytes: &[u8]) -> Option<Result<Picture, DecodeError>> {
    let name = name.to_ascii_lowercase();
    let words = || name.split(|c: char| !c.is_ascii_alphanumeric()).rev();
    let word = words().find_map(|word| match word {
        "rgb565" | "rgb565le" => Some(u16::from_le_bytes as fn([u8; 2]) -> u16),
        "rgb565be" => Some(u16::from_be_bytes),
        _ => None,
    })?;
    let Some(size) = words().find_map(|word| word.parse::<Size>().ok()) else {
        return Some(Err(DecodeError::NoSize));
    };
    let (pairs, rest) = bytes.as_chunks();
    let fits = pairs.len() == size.area() && rest.is_empty();
    let pixels = || pairs.iter().map(|pair| Depth::RGB565.unpack(word(*pair).into())).collect();
    let picture = fits.then(pixels).and_then(|pixels| Picture::from_pixels(size, pixels));
    Some(picture.ok_or(DecodeError::Length { length: bytes.len(), size }))
}

/// The picture of a BMP file, with narrow channels widened by repeating their bits. The decoder
/// scales them, which gives some levels one step more or less.
pub fn widened_as_panels_do(mut picture: Picture, bmp: &[u8]) -> Picture {
    const BIT_FIELDS: u32 = 3;
    let field = |at: usize| Some(u32::from_le_bytes(*bmp.get(at..)?.first_chunk()?));
    let has_16_bits = field(14) >= Some(40) && field(26).is_some_and(|it| it >> 16 == 16);
    if !has_16_bits {
        return picture;
    }
    let bits = |at| field(at).map_or(8, |mask| mask.count_ones().clamp(1, 8) as u8);
    let depth = Depth(if field(30) == Some(BIT_FIELDS) { [54, 58, 62].map(bits) } else { [5; 3] });
    picture.pixels_mut().iter_mut().for_each(|pixel| *pixel = depth.unpack(depth.pack(*pixel)));
    picture
}
