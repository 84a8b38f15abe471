//! `panelcheck decode`: from a logic capture to its bytes, picture and timing.

mod frames;
mod summary;
mod survey;
mod video;

use crate::output::{Outcome, Refusal, say_json, tell_findings};
use panelcheck_core::text::parse_integer;
use panelcheck_core::{Exit, Finding, Hertz, Seconds, Severity, Size, file, finding_kinds};
use panelcheck_signals::capture::Capture;
use panelcheck_signals::decode::{
    BusKind, ControllerName, Decoder, Event, Framing, Options, Pins, Role, Upright,
};
use std::path::PathBuf;
use summary::Summary;

finding_kinds! {
    NO_PICTURE = "no-picture",
        means "The capture holds no complete picture.",
        remedy "Check the pins and the controller, or capture for longer.";
}

/// Rebuild the bytes, picture and timing of a bus from a logic capture
#[derive(clap::Args)]
pub struct Args {
    /// A sigrok .sr or CSV, DSView .dsl, VCD, FST, Saleae or Digilent export, or raw samples
    capture: PathBuf,
    /// spi, spi9, 8080, 6800, i2c, uart or rgb; without it, list the channels and propose one
    #[arg(long)]
    bus: Option<BusKind>,
    /// A pin's channel, such as clk=D0 or data=D0..D7; those with the usual names need none
    ///
    /// spi: clk mosi miso cs dc reset. 8080: data wr rd cs dc reset. 6800: data e rw cs dc reset.
    /// i2c: scl sda. uart: rx. rgb: pclk de hsync vsync r g b. Lists go from the lowest bit up,
    /// and `-` is a line that is not wired.
    #[arg(long = "pin", value_name = "ROLE=CHANNEL", value_parser = pin, num_args = 1)]
    pins: Vec<(Role, String)>,
    /// The SPI mode [default: data is read on the rising edge]
    #[arg(long, value_name = "0-3")]
    mode: Option<u8>,
    /// Chip select is active high
    #[arg(long)]
    cs_high: bool,
    /// The bits in an SPI word; 16 where shift registers feed a panel's parallel port [default: 8]
    #[arg(long, value_name = "8|16")]
    word_bits: Option<u8>,
    /// The UART's baud rate [default: 115200]
    #[arg(long, value_name = "N")]
    baud: Option<u32>,
    /// The UART's data bits, parity and stop bits [default: 8n1]
    #[arg(long)]
    framing: Option<Framing>,
    /// st7735, st7789, ili9341, ili9488 and their kin; ssd1306, sh1106, ssd1327 or ssd1351; lt768, ra8876 or ra8875
    #[arg(long, value_name = "NAME")]
    controller: Option<ControllerName>,
    /// The panel's size when upright
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// The address of the panel's top left pixel; on an RGB bus without DE, the back porches
    #[arg(long, value_name = "X,Y", value_parser = offset)]
    offset: Option<[u32; 2]>,
    /// The MADCTL or remap value under which the panel is upright [default: the last one written]
    ///
    /// Or the commands in hex, such as "36 48, B6 00 20" or "A1, C8".
    #[arg(long, value_name = "MADCTL")]
    upright: Option<Upright>,
    /// The glass needs inversion on to look right
    #[arg(long)]
    inverted: bool,
    /// The crystal of an lt768, ra8876 or ra8875 [default: the usual one]
    #[arg(long, value_name = "F")]
    crystal: Option<Hertz>,
    /// The sample rate, for a file that does not say, such as 24MHz
    #[arg(long, value_name = "F")]
    rate: Option<Hertz>,
    /// Read the file as raw samples of so many channels, called D0, D1 and so on
    #[arg(long, value_name = "N")]
    channels: Option<u8>,
    /// Write the last complete picture
    #[arg(long, value_name = "FILE")]
    png: Option<PathBuf>,
    /// Write the bytes that the host sent; for a UART, those received
    #[arg(long, value_name = "FILE")]
    bytes: Option<PathBuf>,
    /// List all the traffic, however long
    #[arg(long)]
    listing: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn pin(text: &str) -> Result<(Role, String), String> {
    let (role, channel) = text.split_once('=').ok_or("write it like `clk=D0`")?;
    Ok((role.trim().parse()?, channel.into()))
}

fn offset(text: &str) -> Result<[u32; 2], String> {
    let (x, y) = text.split_once(',').ok_or("write it like `24,0`")?;
    Ok([parse_integer(x)?, parse_integer(y)?])
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut pins = Pins::default();
        for (role, channel) in &self.pins {
            if pins.set(*role, channel).is_some() {
                return Err(Refusal::bad_input(format!("pin `{role}` is given twice")));
            }
        }
        let capture = Capture::open_with(&self.capture, self.rate, self.channels)?;
        let asks =
            self.png.is_some() || self.bytes.is_some() || self.controller.is_some() || self.listing;
        match self.bus {
            Some(bus) => self.decode(capture, bus, pins),
            None if asks => Err(Refusal::bad_input(
                "--bus is missing\nwith no options, `decode` lists the channels and proposes one",
            )),
            None => survey::run(capture, &pins, self.json),
        }
    }

    fn decode(&self, mut capture: Capture, bus: BusKind, pins: Pins) -> Outcome {
        let options = Options {
            bus,
            pins,
            mode: self.mode,
            cs_high: self.cs_high,
            word_bits: self.word_bits,
            baud: self.baud,
            framing: self.framing,
            controller: self.controller,
            size: self.size,
            offset: self.offset,
            upright: self.upright.clone(),
            inverted: self.inverted,
            crystal: self.crystal,
        };
        let mut decoder = Decoder::new(&options)?;
        if self.png.is_some() && !options.gives_pictures() {
            return Err(Refusal::bad_input(
                "--png needs a controller to turn the bus's words into a picture\n\
                 name one with --controller, such as `--controller st7789`",
            ));
        }
        if self.bytes.is_some() && bus == BusKind::Rgb {
            return Err(Refusal::bad_input(
                "an RGB bus carries no bytes\nuse --png for its picture",
            ));
        }
        if self.listing || !self.json {
            decoder.keep_listing();
        }
        decoder.begin(&mut capture.channels, capture.timebase, Seconds(0.0))?;
        let mut summary = Summary::new(&options, &capture, &decoder, self);
        while let Some(block) = capture.next_block()? {
            decoder.push(block, &mut |event: Event| summary.hear(event));
            if summary.listing_is_due() {
                summary.list(decoder.take_listing());
            }
        }
        decoder.end(&mut |event: Event| summary.hear(event));

        let mut findings = decoder.conclude();
        findings.extend(capture.doubts());
        let frame = decoder.frame();
        if self.png.is_some() && frame.is_none() && !findings.iter().any(Finding::is_error) {
            findings.push(Finding::error(NO_PICTURE, "the capture holds no complete picture"));
        }
        let trusted = !findings.iter().any(Finding::is_error);
        findings.extend(decoder.take_findings());
        let noise = frame.as_ref().and_then(summary::noise).map(|noise| noise.finding);
        findings.extend(noise.map(|it| Finding { severity: Severity::Warning, ..it }));
        findings.extend(summary.finish());
        summary.list(decoder.take_listing());
        if let Some(path) = &self.bytes {
            file::write(path, summary.bytes())?;
        }
        if let (Some(path), Some(frame), true) = (&self.png, &frame, trusted) {
            panelcheck_vision::file::write_png(path, &frame.picture)?;
        }
        if self.json {
            say_json(&summary.json(&decoder, frame.as_ref(), &findings))?;
        } else {
            summary.show(&decoder, frame.as_ref());
        }
        tell_findings(&findings);
        match (trusted, &self.png) {
            (true, _) => Ok(Exit::Passed),
            (false, None) => Ok(Exit::CannotTell),
            (false, Some(path)) => {
                Err(Refusal::cannot_tell(format!("{} was not written", path.display())))
            }
        }
    }
}
