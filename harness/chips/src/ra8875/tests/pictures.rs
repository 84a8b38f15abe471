use super::{Chip, SIZE, ramp};
use crate::bus::Controller;
use crate::host::{Script, Source};
use panelcheck_core::Seconds;
use panelcheck_core::{Mask, Rect};
use rstest::rstest;

const RED: [(u8, u8); 3] = [(0x63, 0x1F), (0x64, 0), (0x65, 0)];

#[rstest]
#[case::rightwards(0x00, (4, 2), [1, 2, 3, 4, 5, 6])]
#[case::leftwards(0x04, (6, 2), [3, 2, 1, 6, 5, 4])]
#[case::downwards(0x08, (4, 2), [1, 3, 5, 2, 4, 6])]
#[case::upwards(0x0C, (4, 3), [2, 4, 6, 1, 3, 5])]
#[case::round_to_the_top(0x00, (6, 3), [2, 3, 4, 5, 6, 1])]
fn pixels_fill_the_active_window_in_each_direction(
    #[case] mwcr0: u8,
    #[case] start: (u8, u8),
    #[case] rows: [u16; 6],
) {
    let mut chip = Chip::lit(0x00);
    chip.set(&[(0x30, 4), (0x32, 2), (0x34, 6), (0x36, 3)]);
    chip.set(&[(0x40, mwcr0), (0x46, start.0), (0x48, start.1)]);
    chip.send(1..=6);
    let window = Rect::new(4, 2, 3, 2);
    chip.shows(|x, y| if window.contains(x, y) { rows[(y * 3 + x - 10) as usize] } else { 0 });
}

#[test]
fn a_pixel_survives_the_port_being_selected_between_its_bytes() {
    let mut chip = Chip::lit(0x0C);
    chip.send([0xF8]);
    chip.status();
    chip.send([0x1F]);
    chip.shows(|x, y| if (x, y) == (0, 0) { 0xF81F } else { 0 });
}

#[test]
fn a_window_one_pixel_too_large_wraps_at_the_edge_of_the_display() {
    let mut chip = Chip::lit(0x0C);
    chip.set(&[(0x34, 32), (0x36, 24)]);
    chip.paint(0, ramp);
    chip.shows(ramp);
}

#[rstest]
#[case::sixteen_bits(0x0C, 0xF81F)]
#[case::eight_bits(0x00, 0xE3)]
fn a_rectangle_is_clipped_to_the_window_and_ignores_junk_in_its_colour(
    #[case] sysr: u8,
    #[case] magenta: u16,
) {
    let mut chip = Chip::lit(sysr);
    chip.set(&[(0x63, 0xFF), (0x64, 0xC0), (0x65, 0xFF), (0x34, 9)]);
    chip.set(&[(0x91, 200), (0x93, 5), (0x95, 3), (0x97, 2), (0x90, 0xB0)]);
    chip.shows(|x, y| if (3..=9).contains(&x) && (2..=5).contains(&y) { magenta } else { 0 });
}

#[test]
fn only_the_rim_of_a_circle_is_approximate() {
    let mut chip = Chip::lit(0x0C);
    chip.set(&[(0x99, 12), (0x9B, 12), (0x9D, 8), (0x90, 0x60)]);
    let frame = chip.frame();
    let doubted = |x| frame.approximate.as_ref().unwrap().get(x, 12).unwrap();
    assert_eq!([12, 20, 24].map(doubted), [false, true, false]);
    assert_eq!(frame.picture.get(12, 12), Some([255; 3]));
}

#[test]
fn memory_that_was_never_written_is_approximate() {
    let mut chip = Chip::lit(0x0C);
    chip.set(&[(0x19, 24)]);
    let size = chip.frame().picture.size();
    assert_eq!(chip.frame().approximate, Some(Mask::from_fn(size, |_, y| y == 24)));
}

#[test]
fn memory_that_was_not_written_after_a_reset_is_noise() {
    let mut chip = Chip::lit(0x0C);
    chip.0.reset(Seconds(10.0), Seconds(11.0));
    chip.set(&[(0x10, 0x0C), (0x14, 3), (0x19, 23), (0x01, 0x80)]);
    chip.send([0; 2]);
    let noise = [0, 1].map(|x| chip.frame().noise_at(x, 0));
    assert_eq!(noise, [None, Some(panelcheck_core::Noise::NeverDrawn)]);
}

#[test]
fn a_display_that_is_off_is_black() {
    let mut chip = Chip::lit(0x0C);
    chip.paint(0, ramp);
    chip.set(&[(0x01, 0)]);
    chip.shows(|_, _| 0);
}

#[test]
fn both_scan_directions_turn_the_picture_round() {
    let mut chip = Chip::lit(0x0C);
    chip.paint(0, ramp);
    chip.set(&[(0x20, 0x08)]);
    chip.shows(|x, y| ramp(31 - x, y));
    chip.set(&[(0x20, 0x04)]);
    chip.shows(|x, y| ramp(x, 23 - y));
}

#[test]
fn scrolling_wraps_within_its_window() {
    let mut chip = Chip::lit(0x0C);
    chip.paint(0, ramp);
    chip.set(&[(0x38, 8), (0x3A, 4), (0x3C, 17), (0x3E, 9), (0x24, 3), (0x26, 1)]);
    chip.shows(|x, y| match Rect::new(8, 4, 10, 6).contains(x, y) {
        true => ramp(8 + (x - 8 + 3) % 10, 4 + (y - 4 + 1) % 6),
        false => ramp(x, y),
    });
}

#[test]
fn in_buffer_scrolling_layer_2_follows_layer_1() {
    let mut chip = Chip::lit(0x0C);
    chip.paint(0, ramp);
    chip.paint(1, |x, y| !ramp(x, y));
    chip.set(&[(0x3C, 31), (0x3E, 23), (0x52, 0xC0), (0x24, 10)]);
    chip.shows(|x, y| if x < 22 { ramp(x + 10, y) } else { !ramp(x - 22, y) });
}

#[rstest]
#[case::first(0, |a, _| a)]
#[case::second(1, |_, b| b)]
#[case::transparent(3, |a, b| if a == 0x001F { b } else { a })]
#[case::or(4, |a, b| a | b)]
#[case::and(5, |a, b| a & b)]
fn two_layers_combine_as_the_mode_says(#[case] mode: u8, #[case] combine: fn(u16, u16) -> u16) {
    let first = |x, y| if x < 9 { 0x001F } else { ramp(y, x) };
    let mut chip = Chip::lit(0x0C);
    chip.paint(0, first);
    chip.paint(1, ramp);
    chip.set(&[(0x69, 0x1F), (0x52, mode)]);
    chip.shows(|x, y| combine(first(x, y), ramp(x, y)));
}

#[test]
fn a_blend_of_halves_is_near_and_approximate() {
    let mut chip = Chip::lit(0x0C);
    chip.paint(0, |_, _| 0xF800);
    chip.paint(1, |_, _| 0x001F);
    chip.set(&[(0x52, 2), (0x53, 0x44)]);
    let frame = chip.frame();
    assert_eq!(frame.depth.pack(frame.picture.pixels()[0]), 15 << 11 | 15);
    assert_eq!(frame.approximate, Some(Mask::filled(SIZE, true)));
}

#[test]
fn rom_text_is_approximate_in_its_cells_and_wraps_at_the_window() {
    let mut chip = Chip::lit(0x0C);
    chip.set(&[(0x40, 0x80), (0x2A, 20)]);
    chip.send(*b"A B");
    let cells = [Rect::new(20, 0, 8, 16), Rect::new(8, 16, 8, 16)];
    let expected = Mask::from_fn(SIZE, |x, y| cells.iter().any(|cell| cell.contains(x, y)));
    assert_eq!(chip.frame().approximate, Some(expected));
    assert_eq!((chip.get(0x2A), chip.get(0x2C)), (16, 16));
}

#[rstest]
#[case::plain(0x00, |x, y| (x, y))]
#[case::twice_as_wide(0x04, |x, y| (x / 2, y))]
#[case::rotated(0x10, |x, y| (y, x))]
fn a_cgram_character_is_exact(#[case] fncr1: u8, #[case] dot: fn(u32, u32) -> (u32, u32)) {
    let row = |y: u32| (y * 29 + 3) as u8;
    let mut chip = Chip::lit(0x0C);
    chip.set(&[(0x23, 7), (0x41, 0x04)]);
    chip.send((0..16).map(row));
    chip.set(&RED);
    chip.set(&[(0x41, 0), (0x62, 0x1F), (0x21, 0xA0), (0x22, fncr1), (0x40, 0x80)]);
    chip.send([7]);
    chip.shows(|x, y| match dot(x, y) {
        (x @ ..8, y @ ..16) if row(y) << x & 0x80 != 0 => 0xF800,
        (..8, ..16) => 0x001F,
        _ => 0,
    });
}

#[test]
fn the_graphic_cursor_has_two_colours_a_hole_and_an_inverse() {
    let mut chip = Chip::lit(0x0C);
    chip.paint(0, ramp);
    chip.set(&[(0x84, 0xE0), (0x85, 0x03), (0x41, 0x28)]);
    chip.send([0b00_01_10_11; 256]);
    chip.set(&[(0x41, 0xA0), (0x80, 4), (0x82, 2)]);
    chip.shows(|x, y| match x >= 4 && y >= 2 {
        true => [0xF800, 0x001F, ramp(x, y), !ramp(x, y)][x as usize % 4],
        false => ramp(x, y),
    });
}

#[test]
fn a_linear_destination_packs_a_block_into_one_run() {
    let mut chip = Chip::lit(0x0C);
    chip.paint(1, ramp);
    chip.set(&[(0x54, 2), (0x57, 0x80), (0x58, 29), (0x5C, 3), (0x5E, 2), (0x51, 0xC2)]);
    chip.set(&[(0x50, 0xA0)]);
    chip.shows(|x, y| match y * 32 + x {
        n @ 29..35 => ramp(2 + (n - 29) % 3, (n - 29) / 3),
        _ => 0,
    });
}

#[rstest]
#[case::opaque(0x1A, 0x001F)]
#[case::transparent(0x1B, 0)]
fn bits_in_memory_expand_from_the_start_bit_of_each_row(#[case] becr1: u8, #[case] clear: u16) {
    let mut chip = Chip::lit(0x0C);
    chip.paint(1, |x, _| [0b10, 0x8000, 0b01, 0x4000][x as usize % 4]);
    chip.set(&RED);
    chip.set(&[(0x62, 0x1F), (0x57, 0x80), (0x5C, 4), (0x5E, 2), (0x51, becr1), (0x50, 0xC0)]);
    chip.shows(|x, y| match (x, y) {
        (..4, ..2) if x % 2 == y => 0xF800,
        (..4, ..2) => clear,
        _ => 0,
    });
}

#[test]
fn a_bte_read_is_busy_until_the_host_has_the_block() {
    let mut chip = Chip::lit(0x0C);
    chip.paint(0, ramp);
    chip.set(&[(0x54, 5), (0x56, 6), (0x5C, 1), (0x5E, 2), (0x51, 0x01), (0x50, 0x80)]);
    assert_eq!(chip.status(), 0x40);
    let read = chip.run(&Script::new().read(Source::Register(0x02), 2, 4));
    assert_eq!(read, [ramp(5, 6).to_le_bytes(), ramp(5, 7).to_le_bytes()].concat());
    assert_eq!((chip.status(), chip.get(0xF1) & 2), (0, 2));
}

#[test]
fn dma_from_flash_that_was_not_supplied_is_approximate_and_says_so() {
    let mut chip = Chip::lit(0x0C);
    chip.0.model_mut().load_flash(vec![0xFF; 6]);
    chip.set(&[(0x05, 0x04), (0xB4, 10), (0xBF, 0x01)]);
    let expected = Mask::from_fn(SIZE, |x, y| y == 0 && (3..5).contains(&x));
    assert_eq!(chip.frame().approximate, Some(expected));
    assert_eq!(chip.kinds(), ["unknown-flash"]);
}

#[test]
fn no_sequence_of_accesses_panics() {
    let mut random = fastrand::Rng::with_seed(8875);
    let mut chip = Chip::lit(0x0C);
    for round in 0..6000 {
        let (register, value) = (random.u8(..), random.u8(..));
        chip.set(&[(register, value)]);
        chip.send([value; 3]);
        chip.get(if round % 2 == 0 { 0x02 } else { random.u8(..) });
        if round % 1000 == 0 {
            let size = chip.0.model().size();
            assert_eq!(chip.0.model().compose().picture.size(), size);
        }
    }
}
