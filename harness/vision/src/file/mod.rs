//! Picture files: PNG, BMP, GIF, PNM and JPEG are recognised by their content, and raw RGB565 by its
//! name. PNG is written.
//!
//! A panel has no transparency, so a picture with alpha is laid over black. Colour profiles and
//! gamma chunks are not applied: the numbers in a golden are the numbers on the bus.

mod jpeg;
mod rgb565;
#[cfg(test)]
mod tests;
mod yuyv;

pub use yuyv::decode_yuyv;

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::metadata::Orientation;
use image::{
    AnimationDecoder, ColorType, DynamicImage, ImageDecoder, ImageEncoder, ImageError, ImageFormat,
};
use panelcheck_core::file::FileError;
use panelcheck_core::{Mask, Picture, Size};
use std::io::{self, Cursor};
use std::path::{Path, PathBuf};

/// The largest file that is read as a picture.
pub const MAX_FILE_BYTES: u64 = 256 << 20;
/// The largest panel, and more than a 64-megapixel photo.
const MAX_PIXELS: usize = Size::MAX_SIDE as usize * Size::MAX_SIDE as usize;

/// Why some bytes are not a picture.
#[derive(Debug, thiserror::Error)]
pub enum DecodeError {
    #[error("it is empty")]
    Empty,
    #[error(
        "it is not a PNG, BMP, GIF, PNM or JPEG picture\n\
         name raw pixels like `logo-320x240.rgb565`, or `.rgb565be` if the high byte comes first"
    )]
    Unknown,
    #[error("it is a {0} file\nsave it as PNG, BMP or JPEG")]
    OtherFormat(String),
    #[error("it is a Git LFS pointer, not the picture itself\nrun `git lfs pull`")]
    LfsPointer,
    #[error("it is {0} pixels; a picture has from 1 to {MAX_PIXELS}")]
    Size(Size),
    #[error("its name does not say its size\nname it like `logo-320x240.rgb565`")]
    NoSize,
    #[error("it has {length} bytes, and {size} pixels of RGB565 take {}", size.area() * 2)]
    Length { length: usize, size: Size },
    #[error("it is an animated GIF\nsave the one frame that the screen should show")]
    Animated,
    #[error("it is cut short")]
    CutShort,
    #[error("it is damaged: {0}")]
    Damaged(String),
}

impl From<ImageError> for DecodeError {
    fn from(error: ImageError) -> Self {
        match error {
            ImageError::IoError(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                Self::CutShort
            }
            other => Self::Damaged(other.to_string().trim().replace('\n', " ")),
        }
    }
}

/// Why a file gave no picture.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("cannot read {}: {cause}", path.display())]
    Content { path: PathBuf, cause: DecodeError },
}

impl ReadError {
    /// Whether there is no such file, as with a golden that is yet to be approved.
    pub fn is_missing(&self) -> bool {
        matches!(self, Self::File(error) if error.cause.kind() == io::ErrorKind::NotFound)
    }
}

/// The picture in a file, turned upright as its EXIF data says.
pub fn read(path: &Path) -> Result<Picture, ReadError> {
    let bytes = panelcheck_core::file::read(path, MAX_FILE_BYTES)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    // Raw pixels may begin like any format, and `approve` writes PNG under any name.
    let picture = match rgb565::raw(&name, &bytes) {
        Some(Err(cause)) => decode(&bytes).map_err(|_| cause),
        Some(raw) if !bytes.starts_with(b"\x89PNG\r\n\x1A\n") => raw,
        _ => decode(&bytes),
    };
    picture.map_err(|cause| ReadError::Content { path: path.into(), cause })
}

/// The pixels that a mask image leaves to be judged: the light ones. Black and transparent pixels
/// are left out.
pub fn read_mask(path: &Path) -> Result<Mask, ReadError> {
    let picture = read(path)?;
    let light = |x, y| picture.get(x, y).is_some_and(|rgb| rgb.iter().any(|&level| level >= 128));
    Ok(Mask::from_fn(picture.size(), light))
}

/// The picture in the bytes of a file or of a webcam's MJPEG frame.
pub fn decode(bytes: &[u8]) -> Result<Picture, DecodeError> {
    use image::codecs::{bmp::BmpDecoder, jpeg::JpegDecoder, png::PngDecoder, pnm::PnmDecoder};
    match image::guess_format(bytes) {
        Ok(ImageFormat::Png) => {
            pixels_of(PngDecoder::with_limits(Cursor::new(bytes), image::Limits::default())?)
        }
        Ok(ImageFormat::Bmp) => {
            let picture = pixels_of(BmpDecoder::new(Cursor::new(bytes))?)?;
            Ok(rgb565::widened_as_panels_do(picture, bytes))
        }
        Ok(ImageFormat::Gif) => still_gif(bytes),
        Ok(ImageFormat::Pnm) => pixels_of(PnmDecoder::new(Cursor::new(bytes))?),
        Ok(ImageFormat::Jpeg) => pixels_of(JpegDecoder::new(Cursor::new(jpeg::whole(bytes)?))?),
        Ok(other) => Err(DecodeError::OtherFormat(format!("{other:?}").to_uppercase())),
        Err(_) if bytes.is_empty() => Err(DecodeError::Empty),
        Err(_) if bytes.starts_with(b"version https://git-lfs") => Err(DecodeError::LfsPointer),
        Err(_) if bytes.get(4..11) == Some(b"ftyphei") => {
            Err(DecodeError::OtherFormat("HEIC".into()))
        }
        Err(_) => Err(DecodeError::Unknown),
    }
}

fn still_gif(bytes: &[u8]) -> Result<Picture, DecodeError> {
    let decoder = || {
        let mut decoder = image::codecs::gif::GifDecoder::new(Cursor::new(bytes))?;
        decoder.set_limits(image::Limits::default()).map(|()| decoder)
    };
    let picture = pixels_of(decoder()?)?;
    match decoder()?.into_frames().nth(1) {
        Some(Ok(_)) => Err(DecodeError::Animated),
        _ => Ok(picture),
    }
}

fn pixels_of(mut decoder: impl ImageDecoder) -> Result<Picture, DecodeError> {
    let (width, height) = decoder.dimensions();
    let size = Size::new(width, height);
    if !(1..=MAX_PIXELS).contains(&size.area()) {
        return Err(DecodeError::Size(size));
    }
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    if decoder.color_type() == ColorType::Rgb8 && orientation == Orientation::NoTransforms {
        let mut picture = Picture::filled(size, [0; 3]);
        decoder.read_image(picture.pixels_mut().as_flattened_mut())?;
        return Ok(picture);
    }
    let mut image = DynamicImage::from_decoder(decoder)?;
    image.apply_orientation(orientation);
    let size = Size::new(image.width(), image.height());
    let over_black = |&[red, green, blue, alpha]: &[u8; 4]| match alpha {
        255 => [red, green, blue],
        _ => [red, green, blue].map(|c| ((u16::from(c) * u16::from(alpha) + 127) / 255) as u8),
    };
    let pixels = image.into_rgba8().as_chunks().0.iter().map(over_black).collect();
    Picture::from_pixels(size, pixels).ok_or(DecodeError::Size(size))
}

/// A picture as the bytes of a PNG file. PNG cannot hold a picture with no pixels, so that becomes
/// one black pixel.
pub fn encode_png(picture: &Picture) -> Vec<u8> {
    let Size { width, height } = picture.size();
    if picture.pixels().is_empty() {
        return encode_png(&Picture::filled(Size::new(1, 1), [0; 3]));
    }
    let mut bytes = Vec::new();
    // Memory takes every write, and the pixels are as many as the size says: this cannot fail.
    _ = PngEncoder::new_with_quality(&mut bytes, CompressionType::Level(2), FilterType::Up)
        .write_image(picture.pixels().as_flattened(), width, height, ColorType::Rgb8.into());
    bytes
}

/// A photo as the bytes of a JPEG file, at a quality from 1 to 100. They are empty if a side is
/// beyond what JPEG holds.
pub fn encode_jpeg(photo: &Picture, quality: u8) -> Vec<u8> {
    let (Size { width, height }, mut bytes) = (photo.size(), Vec::new());
    _ = image::codecs::jpeg::JpegEncoder::new_with_quality(&mut bytes, quality).write_image(
        photo.pixels().as_flattened(),
        width,
        height,
        ColorType::Rgb8.into(),
    );
    bytes
}

/// Writes a picture as a PNG file, making its folder if need be.
pub fn write_png(path: &Path, picture: &Picture) -> Result<(), FileError> {
    panelcheck_core::file::write(path, &encode_png(picture))
}
