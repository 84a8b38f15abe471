//! Small sigrok sessions, drawn sample by sample. They share no code with the simulator.

use crate::project::Project;
use image::{ImageFormat, Rgb, RgbImage};
use std::io::{Cursor, Write};

pub const WIDTH: u32 = 16;
pub const HEIGHT: u32 = 12;

/// Its colours are all levels of RGB565, and each `seed` gives another picture.
pub fn pattern(seed: u32) -> RgbImage {
    RgbImage::from_fn(WIDTH, HEIGHT, |x, y| {
        let word = (x * 31 + y * 977 + seed * 7919).wrapping_mul(2_654_435_761) >> 16;
        let (r, g, b) = ((word >> 11) as u8, (word >> 5 & 63) as u8, (word & 31) as u8);
        Rgb([r << 3 | r >> 2, g << 2 | g >> 4, b << 3 | b >> 2])
    })
}

pub fn plain(colour: [u8; 3]) -> RgbImage {
    RgbImage::from_pixel(WIDTH, HEIGHT, Rgb(colour))
}

fn rgb565(Rgb([r, g, b]): Rgb<u8>) -> u16 {
    u16::from(r >> 3) << 11 | u16::from(g >> 2) << 5 | u16::from(b >> 3)
}

impl Project {
    pub(super) fn golden(&self, name: &str, picture: &RgbImage) -> &Self {
        let mut png = Cursor::new(Vec::new());
        picture.write_to(&mut png, ImageFormat::Png).unwrap();
        self.write(&format!("golden/{name}"), png.into_inner())
    }

    /// A project whose rig has `recording` as its analyser's file, with these further keys.
    pub(super) fn recorded(recording: &Recording, keys: &str) -> Self {
        let project = Self::with(&format!("logic: {{ file: seen.sr, {keys} }}"), "");
        project.write("rigs/seen.sr", recording.session());
        project
    }
}

pub struct Recording {
    names: Vec<String>,
    rate: u32,
    pub samples: Vec<u32>,
}

impl Recording {
    pub const SPI_KEYS: &str = "bus: spi, controller: st7789, size: 16x12, upright: 0";
    pub const CS: u32 = 4;
    /// A channel beside the bus.
    const KEY: u32 = 16;

    /// Channels with these names, sampled `rate` times a second.
    pub fn new(names: &[&str], rate: u32) -> Self {
        Self { names: names.iter().map(|&name| name.into()).collect(), rate, samples: Vec::new() }
    }

    pub fn hold(&mut self, levels: u32, samples: usize) -> &mut Self {
        self.samples.extend(std::iter::repeat_n(levels, samples));
        self
    }

    /// An ST7789 that has been woken and turned on. A sample is 1 µs, and a bit 8 µs.
    pub fn spi() -> Self {
        let mut recording = Self::new(&["SCK", "MOSI", "CS", "DC", "KEY"], 1_000_000);
        recording.pause(1).command(0x11, &[]).pause(130);
        recording.command(0x3A, &[0x55]).command(0x36, &[0]).command(0x29, &[]).pause(5);
        recording
    }

    pub fn pause(&mut self, milliseconds: usize) -> &mut Self {
        self.hold(Self::CS, milliseconds * 1000)
    }

    /// KEY is high for 1 ms.
    pub fn press(&mut self) -> &mut Self {
        self.hold(Self::CS | Self::KEY, 1000)
    }

    pub fn command(&mut self, code: u8, data: &[u8]) -> &mut Self {
        self.bytes(false, &[code]).bytes(true, data).hold(0, 4).hold(Self::CS, 4)
    }

    /// With the panel selected. Data is set 5 samples before the clock rises, and held for 3.
    pub fn bytes(&mut self, dc: bool, bytes: &[u8]) -> &mut Self {
        for byte in bytes {
            for bit in (0..8).rev() {
                let levels = u32::from(dc) << 3 | u32::from(byte >> bit & 1) << 1;
                self.hold(levels, 5).hold(levels | 1, 3);
            }
        }
        self
    }

    /// As RGB565, each high byte first.
    pub fn pixels(picture: &RgbImage) -> Vec<u8> {
        picture.pixels().flat_map(|it| rgb565(*it).to_be_bytes()).collect()
    }

    /// Draws from the top left. A whole screen takes 25.3 ms.
    pub fn draw(&mut self, picture: &RgbImage) -> &mut Self {
        let pixels = Self::pixels(picture);
        self.command(0x2A, &[0, 0, 0, picture.width() as u8 - 1]);
        self.command(0x2B, &[0, 0, 0, picture.height() as u8 - 1]).command(0x2C, &pixels)
    }

    /// RGB565 with a frame for each picture. The pixel clock is 25 kHz. A line is 3 clocks of sync,
    /// 4 of back porch, 16 active and 2 of front porch; a frame is 2, 3, 12 and 3 lines. That makes
    /// 1,000 lines and 50 frames a second.
    pub fn rgb<'a>(frames: impl IntoIterator<Item = &'a RgbImage>) -> Self {
        let mut recording = Self::new(&["PCLK", "DE", "HSYNC", "VSYNC"], 150_000);
        for (colour, bits) in [("B", 5), ("G", 6), ("R", 5)] {
            recording.names.extend((0..bits).map(|bit| format!("{colour}{bit}")));
        }
        let mut line = |number: u32, picture: Option<&RgbImage>| {
            for clock in 0..25_u32 {
                let (x, y) = (clock.wrapping_sub(7), number.wrapping_sub(5));
                let pixel = picture.and_then(|it| it.get_pixel_checked(x, y));
                let data = pixel.map_or(0, |it| u32::from(rgb565(*it)) << 4 | 2);
                let levels = data | u32::from(clock >= 3) << 2 | u32::from(number >= 2) << 3;
                recording.hold(levels, 3).hold(levels | 1, 3);
            }
        };
        (17..20).for_each(|number| line(number, None));
        for picture in frames {
            (0..20).for_each(|number| line(number, Some(picture)));
        }
        (0..4).for_each(|number| line(number, None));
        recording
    }

    pub fn session(&self) -> Vec<u8> {
        let probes = self.names.iter().zip(1..).map(|(name, bit)| format!("probe{bit}={name}\n"));
        let metadata = format!(
            "[device 1]\ncapturefile=logic-1\ntotal probes={}\nsamplerate={} Hz\nunitsize=4\n{}",
            self.names.len(),
            self.rate,
            probes.collect::<String>()
        );
        let samples: Vec<u8> = self.samples.iter().flat_map(|it| it.to_le_bytes()).collect();
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, bytes) in
            [("version", &b"2"[..]), ("metadata", metadata.as_bytes()), ("logic-1-1", &samples)]
        {
            zip.start_file(name, stored).unwrap();
            zip.write_all(bytes).unwrap();
        }
        zip.finish().unwrap().into_inner()
    }
}
