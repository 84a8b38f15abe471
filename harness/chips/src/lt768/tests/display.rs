//! From memory to the panel: the data port, shapes, text, windows, cursors and colour.

use super::*;
use crate::bus::Word;
use crate::raster::{Drawing, Quadrant, Shape};
use panelcheck_core::Rect;
use rstest::rstest;

#[rstest]
#[case(Depth::RGB332, &[0xA9], [0xB6, 0x49, 0x55])]
#[case(Depth::RGB565, &[0xE1, 0x80], [0x84, 0x1C, 0x08])]
#[case(Depth::RGB888, &[1, 2, 3], [3, 2, 1])]
fn a_pixel_comes_lowest_byte_first(
    #[case] depth: Depth,
    #[case] bytes: &[u8],
    #[case] colour: Rgb,
) {
    let mut board = Board::new(depth);
    board.words(0x5F, &[7, 2]);
    // The register is selected anew for each byte, as some drivers do.
    bytes.iter().for_each(|&byte| board.burst(&[byte]));
    board.shows(|x, y| if (x, y) == (7, 2) { colour } else { BLACK });
}

#[rstest]
#[case::right_down(0, [4, 1], [1, 2, 3, 4, 5, 6])]
#[case::left_down(1, [6, 1], [3, 2, 1, 6, 5, 4])]
#[case::down_right(2, [4, 1], [1, 3, 5, 2, 4, 6])]
#[case::up_right(3, [4, 2], [2, 4, 6, 1, 3, 5])]
fn pixels_go_and_come_back_in_each_direction(
    #[case] direction: u8,
    #[case] start: [u16; 2],
    #[case] rows: [u8; 6],
) {
    let mut board = Board::new(Depth::RGB332);
    board.set(&[(0x02, direction << 4 | direction << 1)]);
    board.words(0x56, &[4, 1, 3, 2]);
    board.words(0x5F, &start);
    board.burst(&[1, 2, 3, 4, 5, 6]);
    let block = board.frame().picture.crop(Rect::new(4, 1, 3, 2));
    assert_eq!(block.pixels(), rows.map(|byte| Depth::RGB332.unpack(byte.into())));
    let read = board.run(Script::new().read(Source::Register(0x04), 1, 7));
    assert_eq!(read, [1, 2, 3, 4, 5, 6, 1]);
}

#[rstest]
#[case::rgb565(Depth::RGB565, 0x40, &[0xF800, 0x001F])]
#[case::low_bytes(Depth::RGB332, 0x80, &[0x55E0, 0x5503])]
#[case::two_in_a_word(Depth::RGB332, 0x00, &[0x03E0])]
#[case::packed_24(Depth::RGB888, 0x00, &[0x0000, 0xFFFF, 0x0000])]
#[case::padded_24(Depth::RGB888, 0xC0, &[0x0000, 0x55FF, 0x00FF, 0x5500])]
fn a_16_bit_bus_carries_each_format(
    #[case] depth: Depth,
    #[case] format: u16,
    #[case] data: &[u16],
) {
    let mut board = Board::new(depth);
    let chip = std::mem::replace(board.port.model_mut(), Lt768::new(Variant::Lt768, CRYSTAL));
    board.port = Port::new(chip, Bus::I8080 { width: 16 }, Seconds(0.0));
    let setup = [(false, 1), (true, 0x81), (false, 2), (true, format), (false, 4)];
    for (dc, value) in setup.into_iter().chain(data.iter().map(|&word| (true, word))) {
        let (start, end, written) = (Seconds(1.0), Seconds(1.0), Some(value));
        board.port.word(&Word { start, end, first: true, dc: Some(dc), written, read: None });
    }
    assert_eq!(board.frame().picture.pixels()[..3], [RED, BLUE, BLACK]);
}

#[test]
fn shapes_are_clipped_to_the_active_window_and_drop_unused_colour_bits() {
    let mut board = Board::new(Depth::RGB565);
    board.words(0x56, &[4, 2, 10, 8]);
    board.words(0x68, &[900, 6, 0, 0]);
    board.set(&[(0xD2, 0xFF), (0xD3, 0x03), (0xD4, 0x07), (0x76, 0xE0)]);
    board.shows(|x, y| if (4..14).contains(&x) && (2..=6).contains(&y) { RED } else { BLACK });
}

#[rstest]
#[case::filled_quadrilateral(Variant::Lt768, 0xA7, [true, true, true])]
#[case::closed_polyline(Variant::Lt768, 0x8D, [true, true, false])]
#[case::open_polyline(Variant::Lt768, 0x8C, [true, false, false])]
#[case::an_ra8876_sees_a_triangle(Variant::Ra8876, 0xA7, [false, false, false])]
fn the_fourth_corner_is_in_the_radius(
    #[case] variant: Variant,
    #[case] code: u8,
    #[case] lit: [bool; 3],
) {
    let mut board = Board::lit(Lt768::new(variant, CRYSTAL), Depth::RGB565);
    board.words(0x68, &[2, 2, 20, 2, 20, 20]);
    board.words(0x77, &[2, 20]);
    board.set(&[(0xD2, 0xFF), (0x67, code)]);
    let picture = board.frame().picture;
    assert_eq!([(8, 20), (2, 12), (5, 15)].map(|(x, y)| at(&picture, x, y) == RED), lit);
}

#[rstest]
#[case(0x76, 0xD0, (12, 14))]
#[case(0x76, 0xD1, (12, 10))]
#[case(0x76, 0xD2, (18, 10))]
#[case(0x76, 0xD3, (18, 14))]
#[case(0x67, 0xB8, (18, 10))]
#[case(0x67, 0xBA, (12, 10))]
#[case(0x67, 0xBC, (12, 14))]
#[case(0x67, 0xBE, (18, 14))]
fn an_arc_lies_in_the_quarter_that_its_code_names(
    #[case] register: u8,
    #[case] code: u8,
    #[case] inside: (u32, u32),
) {
    let mut board = Board::new(Depth::RGB565);
    board.words(0x77, &[10, 8, 15, 12]);
    board.set(&[(0xD2, 0xFF), (register, code)]);
    for (x, y) in [(12, 14), (12, 10), (18, 10), (18, 14)] {
        assert_eq!(at(&board.frame().picture, x, y) == RED, (x, y) == inside, "at {x},{y}");
    }
}

#[rstest]
#[case(Shape::Lines(vec![(1, 1), (20, 9), (3, 20)]))]
#[case(Shape::Polygon(vec![(1, 1), (20, 3), (30, 12), (12, 22), (3, 15)]))]
#[case(Shape::Rectangle((3, 4), (20, 4)))]
#[case(Shape::RoundedRectangle((2, 2), (28, 20), (6, 4)))]
#[case(Shape::Ellipse { centre: (16, 12), radii: (20, 7) })]
#[case(Shape::Arc { centre: (16, 12), radii: (9, 7), quadrant: Quadrant::TopRight })]
fn the_drivers_shapes_reach_the_screen_with_their_doubts(
    #[case] shape: Shape,
    #[values(false, true)] filled: bool,
) {
    let (mut board, raster) = (Board::new(Depth::RGB565), shape.raster(filled, SIZE.into()));
    let (mut picture, mut doubts) = (Picture::filled(SIZE, BLACK), Mask::filled(SIZE, false));
    raster.painted.iter().for_each(|span| picture.fill(span.into(), RED));
    raster.doubtful.iter().for_each(|span| doubts.fill(span.into(), true));
    board.draw(1, Drawing::Shape { shape, colour: RED, filled });
    assert_eq!((board.frame().picture, board.doubts()), (picture, doubts));
}

#[test]
fn rom_text_is_approximate_in_its_cells_and_wraps_at_the_window() {
    let mut board = Board::new(Depth::RGB565);
    let (text, background) = ("Жo k".into(), Some(BLUE));
    board
        .draw(1, Drawing::Text { at: (6, 1), text, height: 16, scale: 1, colour: RED, background });
    let cells = [Rect::new(6, 1, 16, 16), Rect::new(0, 17, 8, 16)];
    assert_eq!(
        board.doubts(),
        Mask::from_fn(SIZE, |x, y| cells.iter().any(|it| it.contains(x, y)))
    );
    let picture = board.frame().picture;
    assert!(picture.crop(cells[0]).pixels().contains(&RED));
    assert_eq!(picture.crop(Rect::new(22, 1, 8, 16)).pixels(), [BLUE; 128]);
    assert_eq!([board.get(0x63), board.get(0x65)], [8, 17]);
}

#[rstest]
#[case::half_width(0x80, [0x00, 0x02], 0x00, 32 + 3, Rect::new(1, 3, 1, 1))]
#[case::full_width(0x80, [0x80, 0x01], 0x00, 32 + 3, Rect::new(9, 1, 1, 1))]
#[case::twelve_wide(0x90, [0x00, 0x01], 0x00, 48 + 3, Rect::new(9, 1, 1, 1))]
#[case::enlarged(0x80, [0x00, 0x02], 0x09, 32 + 3, Rect::new(3, 6, 3, 2))]
#[case::rotated(0x80, [0x00, 0x02], 0x10, 32 + 3, Rect::new(3, 1, 1, 1))]
fn a_user_glyph_is_exact(
    #[case] font: u8,
    #[case] code: [u8; 2],
    #[case] style: u8,
    #[case] byte: usize,
    #[case] dot: Rect,
) {
    let (mut board, mut glyphs) = (Board::new(Depth::RGB565), [0; 96]);
    glyphs[byte] = 0x40;
    board.set(&[(0x5E, 0x04)]);
    board.words(0x5F, &[0, 1]);
    board.burst(&glyphs);
    board.words(0xDB, &[0, 1]);
    board.set(&[(0x5E, 0x01), (0xD2, 0xFF), (0xCC, font), (0xCD, 0x40 | style), (0x03, 0x04)]);
    board.burst(&code);
    board.shows(|x, y| if dot.contains(x, y) { RED } else { BLACK });
}

#[test]
fn the_main_window_pans_once_the_high_byte_is_written() {
    let (mut board, picture) = (Board::new(Depth::RGB565), noise(SIZE, Depth::RGB565, 1));
    board.upload(1, &picture);
    board.upload(2, &picture);
    board.set(&[(0x28, 5)]);
    board.shows(|x, y| at(&picture, x, y));
    board.set(&[(0x29, 0)]);
    board.shows(|x, y| at(&picture, x, (y + 5) % 24));
}

#[test]
fn pip_1_lies_over_pip_2_and_scanning_upwards_hides_both() {
    let mut board = Board::new(Depth::RGB565);
    let [main, one, two] = [1, 2, 3].map(|seed| noise(SIZE, Depth::RGB565, seed));
    [(1, &main), (2, &one), (3, &two)].into_iter().for_each(|(layer, it)| board.upload(layer, it));
    board.draw(2, Drawing::Pip { window: 1, area: Rect::new(8, 1, 12, 9), at: (4, 3) });
    board.draw(3, Drawing::Pip { window: 2, area: Rect::new(0, 0, 28, 20), at: (12, 7) });
    board.shows(|x, y| match (x, y) {
        (4..16, 3..12) => at(&one, x + 4, y - 2),
        (12.., 7..) => at(&two, x - 12, y - 7),
        _ => at(&main, x, y),
    });
    board.set(&[(0x10, 0xC4)]);
    assert_eq!(board.get(0x38), 12);
    board.set(&[(0x12, 0x48)]);
    board.shows(|x, y| at(&main, x, 23 - y));
}

#[test]
fn the_graphic_cursor_has_two_colours_a_clear_one_and_an_inverting_one() {
    let (mut board, mut shape) = (Board::new(Depth::RGB565), [0xAA; 256]);
    shape[8] = 0b00_01_10_11;
    board.set(&[(0x03, 0x02), (0x3C, 0x08)]);
    board.burst(&shape);
    board.words(0x40, &[5, 2]);
    board.set(&[(0x44, 0xE0), (0x45, 0x03), (0x3C, 0x18)]);
    board.shows(|x, y| match (x, y) {
        (5, 3) => RED,
        (6, 3) => BLUE,
        (8, 3) => WHITE,
        _ => BLACK,
    });
}

#[test]
fn the_text_cursor_and_the_colour_bar_are_approximate() {
    let mut board = Board::new(Depth::RGB565);
    board.words(0x63, &[4, 2]);
    board.set(&[(0x3C, 0x02)]);
    assert_eq!(board.doubts(), Mask::from_fn(SIZE, |x, y| Rect::new(4, 2, 8, 16).contains(x, y)));
    board.set(&[(0x12, 0x60)]);
    assert_eq!(board.doubts(), Mask::filled(SIZE, true));
}

#[test]
fn gamma_tables_map_each_channel() {
    let (mut board, picture) = (Board::new(Depth::RGB888), noise(SIZE, Depth::RGB888, 1));
    board.upload(1, &picture);
    for (select, flip) in [(0x00, 0x0F), (0x20, 0xF0), (0x40, 0xFF)] {
        board.set(&[(0x03, 0x01), (0x3C, select)]);
        board.burst(&(0..=255).map(|level| level ^ flip).collect::<Vec<u8>>());
    }
    board.set(&[(0x3C, 0x80)]);
    board.shows(|x, y| {
        let [r, g, b] = at(&picture, x, y);
        [!r, g ^ 0xF0, b ^ 0x0F]
    });
}

#[rstest]
#[case::rgb(0x40, 0x80, [0x13, 0x57, 0x9B])]
#[case::gbr(0x43, 0x80, [0x57, 0x9B, 0x13])]
#[case::bgr(0x45, 0x80, [0x9B, 0x57, 0x13])]
#[case::eighteen_lines(0x40, 0x88, [0x10, 0x55, 0x9A])]
#[case::sixteen_lines(0x40, 0x90, [0x10, 0x55, 0x9C])]
#[case::off(0x00, 0x80, BLACK)]
fn the_pins_carry_the_chosen_order_and_depth(
    #[case] display: u8,
    #[case] chip: u8,
    #[case] colour: Rgb,
) {
    let mut board = Board::new(Depth::RGB888);
    board.draw(1, Drawing::Fill { area: SIZE.into(), colour: [0x13, 0x57, 0x9B] });
    board.set(&[(0x12, display), (0x01, chip)]);
    board.shows(|_, _| colour);
}

#[test]
fn there_is_no_picture_until_the_panel_is_set_up_and_the_default_is_640x480() {
    let mut board = Board::bare(Lt768::new(Variant::Lt768, CRYSTAL));
    assert_eq!(board.port.frame(), None);
    board.set(&[(0x12, 0x60)]);
    assert_eq!(board.frame().picture.size(), Size::new(640, 480));
    assert_eq!(board.port.model().timing().pclk, Hertz(60e6));
}

#[test]
fn memory_that_was_not_written_after_a_reset_is_noise() {
    let mut board = Board::new(Depth::RGB565);
    assert_eq!(board.frame().noise, None);
    // The main image now starts at 8 MiB.
    board.set(&[(0x20, 0), (0x21, 0), (0x22, 0x80), (0x23, 0)]);
    assert_eq!(board.frame().noise_at(5, 5), Some(panelcheck_core::Noise::NeverDrawn));
}
