//! Words in, pictures out. Expected places and colours are worked from the datasheets' tables.

use super::command::*;
use super::*;
use crate::bus::{Bus, Controller, Word};
use panelcheck_core::{Depth, Noise, Rgb, Seconds, Size};
use rstest::rstest;

const RED: Rgb = [255, 0, 0];
const GREEN: Rgb = [0, 255, 0];
const BLUE: Rgb = [0, 0, 255];
const BLACK: Rgb = [0; 3];

struct Host(Dcs);

impl Host {
    fn joining(model: &str, bus: Bus, mounting: Mounting) -> Self {
        Self(Dcs::new(model.parse().unwrap(), bus, mounting).unwrap())
    }

    fn started(model: &str, bus: Bus, mounting: Mounting) -> Self {
        let mut host = Self::joining(model, bus, mounting);
        host.send(SWRESET, &[]).send(SLPOUT, &[]).send(COLMOD, &[0x55]).send(DISPON, &[]);
        host
    }

    fn ili9341() -> Self {
        Self::started("ili9341", Bus::Spi, glass(240, 320))
    }

    fn send(&mut self, code: u8, data: &[u16]) -> &mut Self {
        let words = [(false, code.into())].into_iter().chain(data.iter().map(|&word| (true, word)));
        for (dc, value) in words {
            let (start, end) = (Seconds(0.0), Seconds(0.0));
            let (dc, written) = (Some(dc), Some(value));
            self.0.word(&Word { start, end, first: false, dc, written, read: None });
        }
        self
    }

    fn window(&mut self, [left, right]: [u16; 2], [top, bottom]: [u16; 2]) -> &mut Self {
        self.send(CASET, &[left >> 8, left & 255, right >> 8, right & 255]);
        self.send(RASET, &[top >> 8, top & 255, bottom >> 8, bottom & 255])
    }

    fn red_dot(&mut self, x: u16, y: u16) -> &mut Self {
        self.window([x, x], [y, y]).send(RAMWR, &[0xF8, 0])
    }

    fn at(&self, x: u32, y: u32) -> Rgb {
        self.0.frame().unwrap().picture.get(x, y).unwrap()
    }

    fn kinds(&mut self) -> Vec<String> {
        self.0.take_findings().into_iter().map(|finding| finding.kind.into()).collect()
    }
}

fn glass(width: u32, height: u32) -> Mounting {
    Mounting { size: Some(Size::new(width, height)), upright: Some(0), ..Mounting::default() }
}

#[test]
fn pixels_fill_their_window_row_by_row_and_start_again_at_its_end() {
    let mut host = Host::ili9341();
    host.window([5, 6], [300, 301]).send(RAMWR, &[0, 0, 7, 0xE0, 0, 0x1F, 0xFF, 0xFF, 0xF8, 0]);
    let seen = [host.at(5, 300), host.at(6, 300), host.at(5, 301), host.at(6, 301)];
    assert_eq!(seen, [RED, GREEN, BLUE, [255; 3]]);
    assert!(host.kinds().is_empty());
}

#[rstest]
#[case(0x00, 1, 2)]
#[case(0x40, 238, 2)]
#[case(0x80, 1, 317)]
#[case(0xC0, 238, 317)]
#[case(0x20, 2, 1)]
#[case(0x60, 237, 1)]
#[case(0xA0, 2, 318)]
#[case(0xE0, 237, 318)]
fn madctl_moves_a_pixel_as_the_datasheet_says(#[case] madctl: u16, #[case] x: u32, #[case] y: u32) {
    assert_eq!(Host::ili9341().send(MADCTL, &[madctl]).red_dot(1, 2).at(x, y), RED);
}

#[test]
fn without_upright_the_last_madctl_is_upright() {
    let mounting = Mounting { upright: None, offset: [3, 2], ..glass(128, 128) };
    let mut host = Host::started("st7735", Bus::Spi, mounting);
    assert_eq!(host.send(MADCTL, &[0xA8]).red_dot(4, 9).at(1, 7), RED);
}

#[test]
fn an_st7735_has_the_smaller_memory_when_its_glass_fits_that() {
    let mut host = Host::started("st7735", Bus::Spi, glass(128, 160));
    assert_eq!(host.send(MADCTL, &[0xC0]).red_dot(0, 0).at(127, 159), RED);
}

#[rstest]
#[case::twelve(Bus::Spi, 0x03, &[0xF0, 0x00, 0x0F], Depth::RGB444)]
#[case::twelve_wide(Bus::I8080 { width: 16 }, 0x03, &[0xAF00, 0x000F], Depth::RGB444)]
#[case::sixteen_wide(Bus::M6800 { width: 16 }, 0x55, &[0xF800, 0x001F], Depth::RGB565)]
#[case::eighteen(Bus::Spi9, 0x66, &[0xFC, 3, 3, 0, 0, 0xFC], Depth::RGB666)]
#[case::eighteen_wide(Bus::I8080 { width: 16 }, 0x66, &[0xFC00, 0, 0x00FC], Depth::RGB666)]
#[case::three(Bus::Spi, 0x11, &[0b100_001], Depth([1, 1, 1]))]
fn every_format_carries_red_then_blue(
    #[case] bus: Bus,
    #[case] colmod: u16,
    #[case] words: &[u16],
    #[case] depth: Depth,
) {
    let model = if depth == Depth([1, 1, 1]) { "ili9488" } else { "st7789" };
    let mut host = Host::started(model, bus, glass(2, 1));
    let frame = host.send(COLMOD, &[colmod]).send(RAMWR, words).0.frame().unwrap();
    assert_eq!((frame.picture.pixels(), frame.depth), (&[RED, BLUE][..], depth));
}

#[test]
fn write_continue_goes_on_where_the_last_write_stopped() {
    let mut host = Host::ili9341();
    host.send(RAMWR, &[0xF8, 0]).send(NOP, &[0xFF, 0xFF]).send(RAMWRC, &[0, 0x1F]);
    assert_eq!([host.at(0, 0), host.at(1, 0)], [RED, BLUE]);
}

#[rstest]
#[case(INVON, &[], [0, 255, 255])]
#[case(MADCTL, &[0x08], BLUE)]
#[case(SLPIN, &[], BLACK)]
#[case(DISPOFF, &[], BLACK)]
#[case(SWRESET, &[], BLACK)]
fn settings_change_what_is_already_in_memory(
    #[case] code: u8,
    #[case] data: &[u16],
    #[case] colour: Rgb,
) {
    assert_eq!(Host::ili9341().red_dot(0, 0).send(code, data).at(0, 0), colour);
}

#[test]
fn idle_mode_keeps_the_top_bit_of_each_channel() {
    assert_eq!(Host::ili9341().send(RAMWR, &[0x83, 0xEF]).send(IDMON, &[]).at(0, 0), RED);
}

#[test]
fn scrolling_wraps_between_the_fixed_areas_until_normal_mode() {
    let mut host = Host::ili9341();
    host.red_dot(0, 5).red_dot(1, 10).red_dot(2, 13);
    host.send(VSCRDEF, &[0, 10, 1, 44, 0, 10]).send(VSCSAD, &[0, 13]);
    assert_eq!([host.at(0, 5), host.at(1, 307), host.at(2, 10)], [RED; 3]);
    assert_eq!(host.send(NORON, &[]).at(1, 10), RED);
}

#[test]
fn partial_mode_blanks_the_rows_outside_its_area() {
    let mut host = Host::ili9341();
    host.red_dot(0, 4).red_dot(0, 5).send(PTLAR, &[0, 5, 0, 9]).send(PTLON, &[]);
    assert_eq!([host.at(0, 4), host.at(0, 5)], [BLACK, RED]);
}

#[test]
fn memory_from_before_the_capture_is_unknown_and_after_a_reset_it_is_noise() {
    let mut host = Host::joining("st7789", Bus::Spi, glass(2, 1));
    host.send(SLPOUT, &[]).send(COLMOD, &[0x55]).send(DISPON, &[]);
    let frame = host.red_dot(1, 0).0.frame().unwrap();
    assert_eq!((frame.approximate.unwrap().pixels(), frame.noise), (&[true, false][..], None));
    host.0.reset(Seconds(1.0), Seconds(1.000_001));
    assert_eq!((host.at(1, 0), host.kinds()), (RED, vec!["reset-short".into()]));
    host.0.reset(Seconds(2.0), Seconds(2.001));
    let noise = host.send(SLPOUT, &[]).send(DISPON, &[]).0.frame().unwrap().noise.unwrap();
    assert_eq!(noise.pixels(), [Some(Noise::NeverDrawn); 2]);
}

#[test]
fn noise_does_not_show_while_the_display_is_off() {
    let mut host = Host::started("st7789", Bus::Spi, glass(2, 1));
    assert!(host.0.frame().unwrap().noise.is_some());
    assert_eq!(host.send(DISPOFF, &[]).0.frame().unwrap().noise, None);
}

#[rstest]
#[case("ili9488", Bus::Spi, 0x55, false)]
#[case("ili9488", Bus::I8080 { width: 8 }, 0x55, true)]
#[case("ili9481", Bus::Spi9, 0x55, false)]
#[case("ili9341", Bus::Spi, 0x53, false)]
#[case("st7735", Bus::Spi, 0x07, false)]
#[case("st7789", Bus::Spi, 0x52, false)]
#[case("st7796", Bus::Spi, 0x55, true)]
fn a_format_that_the_controller_cannot_take_on_its_bus_is_noise(
    #[case] model: &str,
    #[case] bus: Bus,
    #[case] colmod: u16,
    #[case] taken: bool,
) {
    let mut host = Host::started(model, bus, glass(1, 1));
    let frame = host.send(COLMOD, &[colmod]).send(RAMWR, &[0xFF; 3]).0.frame().unwrap();
    assert_eq!(frame.noise_at(0, 0), (!taken).then_some(Noise::PixelFormat));
    assert_eq!(host.kinds().is_empty(), taken);
}

#[rstest]
#[case("st7789", 0xB0, &[0x00, 0xF8])]
#[case("ili9341", 0xF6, &[0x01, 0x00, 0x20])]
fn the_low_byte_comes_first_once_the_host_says_so_and_until_a_reset(
    #[case] model: &str,
    #[case] code: u8,
    #[case] parameters: &[u16],
) {
    let mut host = Host::started(model, Bus::Spi, glass(2, 1));
    assert_eq!(host.send(code, parameters).send(RAMWR, &[0, 0xF8]).at(0, 0), RED);
    assert!(host.kinds().is_empty());
    host.send(SWRESET, &[]).send(SLPOUT, &[]).send(DISPON, &[]);
    assert_eq!(host.red_dot(0, 0).at(0, 0), RED);
}

#[rstest]
#[case::gs("ili9341", 0xB6, &[0x0A, 0xC2], (1, 317), RED)]
#[case::ss("ili9341", 0xB6, &[0x0A, 0xA2], (238, 2), RED)]
#[case::rev("ili9341", 0xB6, &[0x0A, 0x02], (1, 2), [0, 255, 255])]
#[case::mx_eor("ili9341", 0xF6, &[0x41], (238, 2), RED)]
#[case::xbgr("st7789", 0xC0, &[0x0C], (1, 2), BLUE)]
#[case::xmy("st7789", 0xC0, &[0x6C], (1, 317), RED)]
#[case::gate("st7789", 0xE4, &[0x27, 0x00, 0x11], (1, 317), RED)]
fn a_makers_setting_counts_from_the_rigs_value_or_else_from_that_at_the_start(
    #[case] model: &str,
    #[case] code: u8,
    #[case] parameters: &[u16],
    #[case] (x, y): (u32, u32),
    #[case] colour: Rgb,
) {
    let started =
        |commands| Host::started(model, Bus::Spi, Mounting { commands, ..glass(240, 320) });
    let mut host = started(vec![]);
    assert_eq!(host.send(code, parameters).red_dot(1, 2).at(1, 2), RED);
    assert_eq!(host.kinds(), ["assumed-upright"]);

    let mut host = started(vec![]);
    assert_eq!(host.red_dot(9, 9).send(code, parameters).red_dot(1, 2).at(x, y), colour);

    let mut host = started(vec![vec![MADCTL, 0]]);
    assert_eq!(host.send(code, parameters).red_dot(1, 2).at(x, y), colour);

    let stated = [code].into_iter().chain(parameters.iter().map(|byte| *byte as u8)).collect();
    let mut host = started(vec![stated]);
    assert_eq!(host.send(code, parameters).red_dot(1, 2).at(1, 2), RED);
    assert!(host.kinds().is_empty());
}

#[test]
fn an_ili9481_mirrors_by_the_low_bits_of_madctl() {
    let mut host = Host::started("ili9481", Bus::I8080 { width: 8 }, glass(320, 480));
    assert_eq!(host.red_dot(1, 2).send(MADCTL, &[0x02]).at(318, 2), RED);
    assert_eq!(host.send(MADCTL, &[0x01]).at(1, 477), RED);
}

#[test]
fn without_wemode_pixels_beyond_the_window_are_dropped() {
    let mut host = Host::ili9341();
    host.send(0xF6, &[0, 0, 0]).window([0, 0], [0, 0]).send(RAMWR, &[0xF8, 0, 0, 0x1F]);
    assert_eq!(host.at(0, 0), RED);
}

#[rstest]
#[case::all_pixels_on("ili9488", 0x23, &[], "unfollowed-command")]
#[case::colour_table("st7735", 0x2D, &[0; 128], "unfollowed-command")]
#[case::rgb_port("ili9341", 0xF6, &[0x01, 0x00, 0x06], "unfollowed-command")]
#[case::fewer_lines("st7789", 0xE4, &[0x1D, 0x00, 0x10], "unfollowed-command")]
#[case::no_backlight("st7789", WRDISBV, &[0], "unfollowed-command")]
#[case::scroll_areas("ili9341", VSCRDEF, &[0, 0, 0, 240, 0, 0], "bad-window")]
fn a_command_that_is_not_followed_draws_a_warning(
    #[case] model: &str,
    #[case] code: u8,
    #[case] parameters: &[u16],
    #[case] kind: &str,
) {
    assert_eq!(Host::started(model, Bus::Spi, glass(8, 8)).send(code, parameters).kinds(), [kind]);
}

#[test]
fn power_gamma_and_values_as_after_a_reset_draw_no_warning() {
    let mut host = Host::ili9341();
    host.send(0xC0, &[0x23]).send(0xE0, &[7; 15]).send(0xB6, &[0x08, 0x82, 0x27]);
    assert!(host.send(0xF6, &[1, 0x30, 0]).red_dot(0, 0).kinds().is_empty());
}

#[test]
fn a_start_up_that_forgets_display_on_shows_nothing_and_says_why() {
    let mut host = Host::joining("st7789", Bus::Spi, glass(2, 1));
    host.send(SLPOUT, &[]).send(COLMOD, &[0x55]).red_dot(0, 0);
    assert_eq!((host.at(0, 0), host.kinds()), (BLACK, vec!["display-off".into()]));
}

#[test]
fn a_capture_that_joins_late_says_what_it_assumes() {
    let mounting = Mounting { upright: Some(0x68), inverted: true, ..glass(320, 240) };
    let mut host = Host::joining("st7789", Bus::Spi, mounting);
    assert_eq!(host.red_dot(300, 1).at(300, 1), RED);
    assert_eq!(host.kinds(), ["start-up-unseen"]);
}

#[test]
fn pixels_for_a_window_that_was_never_seen_are_not_placed() {
    let mut host = Host::joining("st7789", Bus::Spi, glass(2, 2));
    assert_eq!(host.send(RAMWR, &[0xF8, 0]).send(NOP, &[]).0.frame(), None);
}

#[test]
fn the_picture_before_an_unfinished_write_is_kept() {
    let mut host = Host::started("st7789", Bus::Spi, glass(2, 1));
    host.window([0, 1], [0, 0]).send(RAMWR, &[0xF8, 0, 0xF8, 0]);
    assert!(!host.0.mid_write());
    assert!(host.send(RAMWR, &[0, 0x1F]).0.mid_write());
    assert_eq!(host.0.frame_before_write().unwrap().picture.pixels(), [RED, RED]);
}

#[test]
fn glass_larger_than_the_memory_is_refused() {
    let error = Dcs::new("ili9341".parse().unwrap(), Bus::Spi, glass(320, 240)).err().unwrap();
    assert!(error.to_string().starts_with("320x240 pixels at offset 0,0 do not fit the 240x320"));
}

#[test]
fn the_listing_uses_the_datasheets_names() {
    let mut host = Host::ili9341();
    host.0.keep_listing();
    host.send(MADCTL, &[0x48]).send(0xB1, &[1, 0x2C]).red_dot(300, 2);
    let lines = host.0.take_listing();
    let lines: Vec<_> =
        lines.iter().map(|line| format!("{} {}", line.name, line.meaning)).collect();
    let expected = [
        "MADCTL memory access order: 48 MX BGR",
        "B1 maker's command 01 2C",
        "CASET columns: 300 to 300",
        "RASET rows: 2 to 2",
        "RAMWR write memory: 1 pixels",
    ];
    assert_eq!(lines[1..], expected);
    assert_eq!((host.0.take_listing(), host.kinds()), (vec![], vec!["outside-memory".into()]));
}

#[test]
fn random_traffic_keeps_the_size_of_the_glass() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut host = Host::started("st7789", Bus::Spi, Mounting { upright: None, ..glass(8, 150) });
    for _ in 0..3000 {
        let data: Vec<u16> =
            (0..random.usize(..8)).map(|_| random.u16(..) >> random.u8(..16)).collect();
        host.send(random.u8(..), &data);
        assert!(host.0.frame().is_none_or(|frame| frame.picture.size() == Size::new(8, 150)));
    }
}
