//! Bytes in, pictures out. Expected places are worked from the datasheets' tables and figures.

use super::*;
use crate::bus::{Bus, Controller, Setup, Word};
use crate::{Mounting, Upright};
use panelcheck_core::{Noise, Rgb, Seconds};
use rstest::rstest;

struct Host(Box<dyn Controller>);

fn build(name: &str, bus: Bus, size: &str, upright: &str) -> Result<Host, String> {
    let upright = (!upright.is_empty()).then(|| upright.parse::<Upright>().unwrap());
    let mounting =
        Mounting { size: size.parse().ok(), ..Mounting::default() }.with_upright(upright);
    let index = MODELS.iter().position(|model| model.name == name).unwrap();
    (FAMILY.build)(index, Setup { bus, mounting, crystal: None, resolution: Seconds(0.0) })
        .map(Host)
}

impl Host {
    /// After a reset, with a cleared memory and the display on.
    fn ssd1306(size: &str, upright: &str) -> Self {
        let mut host = build("ssd1306", Bus::Spi, size, upright).unwrap();
        host.reset().commands(&[0x8D, 0x14, 0x20, 0]).data(&[0; 1024]).commands(&[0xAF]);
        host
    }

    fn reset(&mut self) -> &mut Self {
        self.0.reset(Seconds(0.0), Seconds(1e-3));
        self
    }

    fn words(&mut self, dc: Option<bool>, bytes: &[u8]) -> &mut Self {
        for (index, &byte) in bytes.iter().enumerate() {
            let (start, end, written) = (Seconds(0.0), Seconds(0.0), Some(byte.into()));
            self.0.word(&Word { start, end, first: index == 0, dc, written, read: None });
        }
        self
    }

    fn commands(&mut self, bytes: &[u8]) -> &mut Self {
        self.words(Some(false), bytes)
    }

    fn data(&mut self, bytes: &[u8]) -> &mut Self {
        self.words(Some(true), bytes)
    }

    /// A command of the SSD1351.
    fn send(&mut self, code: u8, data: &[u8]) -> &mut Self {
        self.commands(&[code]).data(data)
    }

    fn at(&self, x: u32, y: u32) -> Rgb {
        self.0.frame().unwrap().picture.get(x, y).unwrap()
    }

    /// The pixels that are not black, in reading order.
    fn lit(&self) -> Vec<(u32, u32)> {
        let picture = self.0.frame().unwrap().picture;
        let Size { width, height } = picture.size();
        let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
        places.filter(|&(x, y)| picture.get(x, y) != Some([0; 3])).collect()
    }

    fn kinds(&mut self) -> Vec<String> {
        self.0.take_findings().into_iter().map(|finding| finding.kind.into()).collect()
    }
}

#[rstest]
#[case::horizontal(&[0x20, 0, 0x21, 5, 6, 0x22, 1, 2], [(5, 8), (6, 9), (5, 18)])]
#[case::vertical(&[0x20, 1, 0x21, 5, 6, 0x22, 1, 2], [(5, 8), (6, 10), (5, 17)])]
#[case::page(&[0x20, 2, 0xB1, 0x0E, 0x17], [(126, 8), (127, 9), (0, 10)])]
fn a_byte_is_eight_rows_and_the_address_moves_as_the_mode_says(
    #[case] commands: &[u8],
    #[case] lit: [(u32, u32); 3],
) {
    let mut host = Host::ssd1306("128x64", "");
    assert_eq!(host.commands(commands).data(&[1, 2, 4]).lit(), lit);
    assert!(host.kinds().is_empty());
}

/// Row 8 of the memory, in the columns of tables 10-1 and 10-2 of the datasheet.
#[rstest]
#[case::start_line(&[0x48], Some(0))]
#[case::offset(&[0xD3, 8], Some(0))]
#[case::flipped(&[0xC8], Some(55))]
#[case::flipped_with_offset(&[0xC8, 0xD3, 8], Some(63))]
#[case::flipped_with_48_rows(&[0xC8, 0xA8, 47], Some(39))]
#[case::all_of_those(&[0xC8, 0xA8, 47, 0xD3, 8, 0x48], Some(55))]
#[case::sequential_pins(&[0xDA, 0x02], Some(16))]
#[case::off(&[0xAE], None)]
fn a_row_goes_to_the_com_line_that_the_datasheet_gives(
    #[case] commands: &[u8],
    #[case] y: Option<u32>,
) {
    let mut host = Host::ssd1306("128x64", "A0, C0, DA 12");
    host.commands(&[0xB1, 0x03, 0x10]).data(&[1]).commands(commands);
    assert_eq!(host.lit(), Vec::from_iter(y.map(|y| (3, y))));
}

#[test]
fn the_segment_remap_mirrors_only_what_is_written_after_it() {
    for (upright, lit) in [("A0", [(0, 0), (126, 1)]), ("", [(127, 0), (1, 1)])] {
        assert_eq!(
            Host::ssd1306("128x64", upright).data(&[1]).commands(&[0xA1]).data(&[2]).lit(),
            lit
        );
    }
}

#[test]
fn inverse_and_all_on_change_what_the_memory_shows() {
    let mut host = Host::ssd1306("128x64", "");
    assert_eq!(host.data(&[1]).commands(&[0xA7]).lit().len(), 128 * 64 - 1);
    assert_eq!(host.commands(&[0xA5]).lit().len(), 128 * 64);
}

#[test]
fn a_low_glass_may_need_an_offset_and_scrolls_from_there() {
    let mut host = build("ssd1306", Bus::Spi, "128x32", "").unwrap();
    host.commands(&[0x8D, 0x14, 0xA8, 31, 0xD3, 16, 0xC8, 0x20, 0, 0xAF]).data(&[0; 1024]);
    assert_eq!(
        (host.data(&[0x10]).lit(), host.kinds()),
        (vec![(0, 4)], vec!["assumed-upright".into()])
    );
    assert_eq!(host.commands(&[0x43]).lit(), [(0, 1)]);
}

#[test]
fn rows_that_the_chip_scrolls_by_itself_are_not_known() {
    let mut host = Host::ssd1306("128x64", "");
    let unknown = host.commands(&[0x26, 0, 1, 0, 1, 0, 0xFF, 0x2F]).0.frame().unwrap().approximate;
    assert!((0..64).all(|y| unknown.as_ref().unwrap().get(9, y) == Some((8..16).contains(&y))));
    assert_eq!(host.kinds(), ["unfollowed-command"]);
}

#[test]
fn memory_is_noise_after_a_reset_and_a_pump_that_stays_off_draws_a_warning() {
    let mut host = build("ssd1306", Bus::Spi, "128x64", "").unwrap();
    let frame = host.reset().commands(&[0xAF]).data(&[1]).0.frame().unwrap();
    assert_eq!([frame.noise_at(0, 0), frame.noise_at(1, 0)], [None, Some(Noise::NeverDrawn)]);
    assert_eq!(host.kinds(), ["unfollowed-command"]);
}

#[test]
fn on_i2c_control_bytes_tell_commands_from_data_and_other_devices_are_ignored() {
    let mut host = build("ssd1306", Bus::I2c, "128x64", "").unwrap();
    host.words(None, &[0x7A]).words(None, &[0x78, 0x00, 0x21, 4]).words(None, &[0x78, 0x00, 9]);
    host.words(None, &[0xA0, 0x00, 0xAE]).words(None, &[0x78, 0x80, 0xB2, 0xC0, 1, 0x40, 2, 4]);
    assert_eq!(host.lit(), [(4, 16), (5, 17), (6, 18)]);
    assert_eq!(host.kinds(), ["start-up-unseen"]);
}

#[test]
fn a_page_is_whole_at_the_edge_of_the_glass_which_on_an_sh1106_starts_at_column_2() {
    let mut host = build("sh1106", Bus::Spi, "", "").unwrap();
    assert!(host.commands(&[0xB0, 0x02, 0x10]).data(&[1; 127]).0.mid_write());
    assert!(!host.data(&[1]).0.mid_write());
    assert_eq!(host.lit(), Vec::from_iter((0..128).map(|x| (x, 0))));
}

#[test]
fn an_ssd1306s_driver_fills_only_one_page_of_an_sh1106() {
    let mut host = build("sh1106", Bus::Spi, "", "").unwrap();
    host.reset().commands(&[0x20, 0, 0x21, 0, 127, 0x22, 0, 7, 0xAF]).data(&[0xFF; 1024]);
    assert!(host.0.frame().unwrap().noise.is_some());
    assert!(host.kinds().contains(&"outside-memory".into()));
}

#[rstest]
#[case(0x00, [0x22, 0x11])]
#[case(0x42, [0x11, 0x22])]
#[case(0x51, [0x11, 0x22])]
#[case(0x53, [0x22, 0x11])]
fn an_ssd1327_has_two_greys_in_a_byte(#[case] remap: u8, #[case] levels: [u8; 2]) {
    let mut host = build("ssd1327", Bus::Spi, "128x128", "").unwrap();
    host.commands(&[0xA0, remap, 0x15, 3, 3, 0x75, 9, 9]).data(&[0x12]);
    assert_eq!([host.at(6, 9), host.at(7, 9)], levels.map(|level| [level; 3]));
}

#[rstest]
#[case::sixteen_bits(0x74, "", &[0xF8, 0], (3, 9), [255, 0, 0])]
#[case::eighteen_bits(0xB4, "", &[0x3F, 0x20, 0], (3, 9), [255, 0x82, 0])]
#[case::other_colour_order(0x70, "0x74", &[0xF8, 0], (3, 9), [0, 0, 255])]
#[case::upside_down(0x66, "0x74", &[0xF8, 0], (124, 118), [255, 0, 0])]
#[case::quarter_turn(0x77, "", &[0xF8, 0], (9, 3), [255, 0, 0])]
fn an_ssd1351_takes_its_parameters_as_data(
    #[case] remap: u8,
    #[case] upright: &str,
    #[case] pixel: &[u8],
    #[case] (x, y): (u32, u32),
    #[case] colour: Rgb,
) {
    let mut host = build("ssd1351", Bus::Spi, "128x128", upright).unwrap();
    host.send(0xA0, &[remap]).send(0x15, &[3, 3]).send(0x75, &[9, 9]).send(0x5C, pixel);
    assert_eq!((host.lit(), host.at(x, y)), (vec![(x, y)], colour));
}

#[test]
fn an_ssd1351_keeps_its_offset_of_96_until_that_is_unlocked() {
    let mut host = build("ssd1351", Bus::Spi, "128x128", "").unwrap();
    host.reset().send(0xA2, &[0]).send(0xAF, &[]).send(0x5C, &[0xFF, 0xFF]);
    assert_eq!(host.lit(), [(0, 32)]);
    assert_eq!(host.send(0xFD, &[0xB1]).send(0xA2, &[0]).lit(), [(0, 0)]);
}

#[rstest]
#[case("ssd1351", Bus::I2c, "", "", "has no such bus")]
#[case("ssd1306", Bus::Spi, "132x64", "", "do not fit the 128x64 memory")]
#[case("ssd1306", Bus::Spi, "", "0x48", "needs whole commands")]
#[case("ssd1306", Bus::Spi, "", "A1, DA", "`DA` is no command that sets up the glass")]
fn what_a_controller_cannot_be_is_refused(
    #[case] name: &str,
    #[case] bus: Bus,
    #[case] size: &str,
    #[case] upright: &str,
    #[case] said: &str,
) {
    let refusal = build(name, bus, size, upright).err().unwrap();
    assert!(refusal.contains(said), "{refusal}");
}

#[test]
fn random_traffic_keeps_the_size_of_the_glass() {
    let mut random = fastrand::Rng::with_seed(1);
    for model in MODELS {
        let mut host = build(model.name, Bus::Spi, "8x24", "").unwrap();
        for _ in 0..2000 {
            let bytes: Vec<u8> = (0..random.usize(..4)).map(|_| random.u8(..)).collect();
            host.words(Some(random.bool()), &bytes);
            assert!(host.0.frame().is_none_or(|frame| frame.picture.size() == Size::new(8, 24)));
        }
    }
}
