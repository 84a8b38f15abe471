use super::*;
use png::{BitDepth, ColorType as Png};
use rstest::rstest;

fn png_of(colour: Png, depth: BitDepth, size: Size, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size.width, size.height);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    if colour == Png::Indexed {
        encoder.set_palette(&[9, 9, 9, 10, 20, 30][..]);
        encoder.set_trns(&[0][..]);
    }
    let mut writer = encoder.write_header().unwrap();
    writer.write_chunk(png::chunk::tEXt, b"Title\0logo").unwrap();
    _ = writer.write_image_data(data);
    drop(writer);
    bytes
}

/// White on the left and black on the right.
fn halves(format: ImageFormat) -> Vec<u8> {
    let image = image::RgbImage::from_fn(32, 16, |x, _| [if x < 16 { 255 } else { 0 }; 3].into());
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

#[rstest]
#[case::palette(Png::Indexed, BitDepth::One, &[0b1000_0000], [[10, 20, 30], [0; 3]])]
#[case::grey(Png::Grayscale, BitDepth::Four, &[0x3F], [[0x33; 3], [255; 3]])]
#[case::deep(Png::Grayscale, BitDepth::Sixteen, &[0x12, 0x12, 255, 255], [[0x12; 3], [255; 3]])]
#[case::alpha(Png::Rgba, BitDepth::Eight, &[200, 100, 0, 51, 1, 2, 3, 255], [[40, 20, 0], [1, 2, 3]])]
fn every_kind_of_png_becomes_colour_over_black(
    #[case] colour: Png,
    #[case] depth: BitDepth,
    #[case] data: &[u8],
    #[case] pixels: [[u8; 3]; 2],
) {
    assert_eq!(decode(&png_of(colour, depth, Size::new(2, 1), data)).unwrap().pixels(), pixels);
}

#[test]
fn a_written_picture_reads_back_whatever_its_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("golden.jpg");
    assert!(read(&path).unwrap_err().is_missing());
    let picture = Picture::from_fn(Size::new(5, 3), |x, y| [x as u8 * 60, y as u8, 7]);
    write_png(&path, &picture).unwrap();
    assert_eq!(read(&path).unwrap(), picture);
    assert_eq!(read_mask(&path).unwrap().pixels()[..5], [false, false, false, true, true]);
}

#[test]
fn a_photo_is_turned_as_its_exif_says() {
    let turn_clockwise =
        b"\xFF\xE1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let plain = halves(ImageFormat::Jpeg);
    let photo = decode(&[&plain[..2], turn_clockwise, &plain[2..]].concat()).unwrap();
    assert_eq!(photo.size(), Size::new(16, 32));
    assert!(photo.get(8, 4).unwrap()[0] > 250 && photo.get(8, 28).unwrap()[0] < 5);
}

#[test]
fn a_webcam_frame_without_huffman_tables_is_read() {
    let mut frame = halves(ImageFormat::Jpeg);
    let whole = decode(&frame).unwrap();
    while let Some(at) = frame.windows(2).position(|marker| marker == [0xFF, 0xC4]) {
        frame.drain(at..at + 2 + usize::from(u16::from_be_bytes([frame[at + 2], frame[at + 3]])));
    }
    assert_eq!(decode(&frame).unwrap(), whole);
}

#[rstest]
fn a_file_that_is_cut_short_is_refused(
    #[values(ImageFormat::Png, ImageFormat::Bmp, ImageFormat::Jpeg, ImageFormat::Pnm)]
    format: ImageFormat,
) {
    let bytes = halves(format);
    assert_eq!(decode(&bytes).unwrap().size(), Size::new(32, 16));
    // A PNG's pixels are complete without its last checksums and its end chunk.
    for length in 0..bytes.len() - 24 {
        assert!(decode(&bytes[..length]).is_err(), "{length} of {} bytes", bytes.len());
    }
}

#[rstest]
#[case(b"", "it is empty")]
#[case(b"II*\0....", "it is a TIFF file")]
#[case(b"version https://git-lfs.github.com/spec/v1", "git lfs pull")]
#[case(b"name: boot", "not a PNG, BMP, GIF, PNM or JPEG")]
fn what_is_not_a_picture_is_named(#[case] bytes: &[u8], #[case] said: &str) {
    assert!(decode(bytes).unwrap_err().to_string().contains(said));
}

#[rstest]
#[case::binary(b"P6\n# QEMU\n2 1\n255\n\x0A\x14\x1E\xFF\xFF\xFF")]
#[case::text(b"P3 2 1 255 10 20 30 255 255 255\n")]
#[case::gif(
    b"GIF89a\x02\0\x01\0\x80\0\0\x0A\x14\x1E\xFF\xFF\xFF,\0\0\0\0\x02\0\x01\0\0\x02\x02\x44\x0A\0;"
)]
fn pnm_and_gif_are_read(#[case] bytes: &[u8]) {
    assert_eq!(decode(bytes).unwrap().pixels(), [[10, 20, 30], [255; 3]]);
}

/// Two pixels of RGB565, the low byte first: 10011 100001 00011, and white.
const WORDS: [u8; 4] = [0x23, 0x9C, 0xFF, 0xFF];
const WIDENED: [[u8; 3]; 2] = [[0b1001_1100, 0b1000_0110, 0b0001_1000], [255; 3]];

#[test]
fn a_16_bit_bmp_widens_by_repeating_its_bits() {
    let fields = [70, 0, 66, 40, 2, 1, 16 << 16 | 1, 3, 4, 0, 0, 0, 0, 0xF800, 0x07E0, 0x001F];
    let bytes = [&b"BM"[..], &fields.map(u32::to_le_bytes).concat(), &WORDS].concat();
    assert_eq!(decode(&bytes).unwrap().pixels(), WIDENED);
}

#[rstest]
#[case("logo-2x1.rgb565", Ok(WIDENED))]
#[case("logo_2x1.RGB565LE.bin", Ok(WIDENED))]
#[case("logo-2x1.rgb565be", Ok([[0b0010_0001, 0b0111_0001, 0b1110_0111], [255; 3]]))]
#[case("logo.rgb565", Err("does not say its size"))]
#[case("logo-3x1.rgb565", Err("has 4 bytes, and 3x1 pixels of RGB565 take 6"))]
#[case("logo-2x1.bin", Err("logo-320x240.rgb565"))]
fn raw_pixels_take_their_size_and_byte_order_from_their_name(
    #[case] name: &str,
    #[case] expected: Result<[[u8; 3]; 2], &str>,
) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), WORDS).unwrap();
    match (read(&folder.path().join(name)), expected) {
        (Ok(picture), Ok(pixels)) => assert_eq!(picture.pixels(), pixels),
        (Err(error), Err(said)) => assert!(error.to_string().contains(said), "{error}"),
        (found, _) => panic!("{found:?}"),
    }
}

#[test]
fn a_huge_size_is_refused_before_memory_is_taken() {
    let mut bytes = halves(ImageFormat::Bmp);
    bytes[18..26].copy_from_slice(&[0, 0x40, 0, 0, 0, 0x40, 0, 0]);
    assert!(decode(&bytes).unwrap_err().to_string().starts_with("it is 16384x16384 pixels"));
}
