//! The capture files of other programs, recognised by their content.

pub(crate) mod archive;
mod csv;
mod dsl;
mod feed;
mod fst;
pub(crate) mod lines;
pub mod raw;
mod saleae;
mod sr;
mod timeline;
mod vcd;

use crate::capture::{Capture, Channels};
use lines::Lines;
use panelcheck_core::{Hertz, text};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// How much of a file's start tells its format.
const HEAD: u64 = 128 << 10;

/// Opens a capture. `rate` serves a file that states none; `channels` makes it raw samples.
pub fn open(path: &Path, rate: Option<Hertz>, channels: Option<u8>) -> io::Result<Capture> {
    if rate.is_some_and(|rate| !is_a_rate(rate)) {
        return Err(invalid("a sample rate must lie between 1 Hz and 1000 GHz"));
    }
    let mut capture = match channels {
        Some(count @ 1..=64) => {
            let names = Channels::new((0..count).map(|bit| format!("D{bit}")));
            raw::capture(names, rate, File::open(path)?)
        }
        Some(_) => return Err(invalid("raw samples have 1 to 64 channels")),
        None => recognise(path)?,
    };
    match (capture.timebase.rate, rate) {
        (None, _) => capture.timebase.rate = rate,
        (Some(ticks), Some(rate)) if capture.timebase.ticks_per_sample != 1.0 || ticks == rate => {
            capture.timebase.ticks_per_sample = (ticks.0 / rate.0).max(1.0);
        }
        (Some(stated), Some(rate)) => {
            return Err(invalid(format!(
                "it says that it was sampled at {stated}, not {rate}\nleave the rate out"
            )));
        }
        (Some(_), None) => {}
    }
    Ok(capture)
}

fn recognise(path: &Path) -> io::Result<Capture> {
    if path.is_dir() {
        return saleae::open(path);
    }
    let (mut file, mut head) = (File::open(path)?, Vec::new());
    file.by_ref().take(HEAD).read_to_end(&mut head)?;
    if head.is_empty() {
        return Err(invalid("it is empty"));
    }
    if head.starts_with(b"PK\x03\x04") {
        let archive = archive::Archive::open(path)?;
        return if archive.has("metadata") {
            sr::open(archive)
        } else if archive.has("header") {
            dsl::open(archive)
        } else if archive.has("meta.json") {
            Err(invalid(
                "it is a Saleae session, whose format is not documented\n\
                 in Logic 2, choose File > Export Raw Data, and export as CSV or binary",
            ))
        } else {
            Err(invalid("it is a zip file, but not a sigrok or DSView session"))
        };
    }
    if is_logicdata(path, &head) {
        return Err(invalid(
            "it is a session of Saleae's Logic 1, whose format is not documented\n\
             in Logic 1, choose Options > Export Data, and export as CSV or VCD",
        ));
    }
    if head.starts_with(saleae::MAGIC) {
        return saleae::open(path);
    }
    if fst::is_fst(&head) {
        return fst::open(path);
    }
    if lines::is_text(&head) {
        let start = text::decode(&head);
        let lines = Lines::new(&head, io::Cursor::new(head.clone()).chain(file));
        if vcd::is_vcd(&start) {
            return vcd::open(lines, &start);
        }
        if let Some(capture) = csv::open(lines, &start)? {
            return Ok(capture);
        }
    }
    Err(invalid(
        "it is not a capture in a known format\n\
         known are sigrok .sr and CSV, DSView .dsl, VCD, FST, and Saleae's and Digilent's exports\n\
         for raw samples, give `rate` and `channels`",
    ))
}

fn is_logicdata(path: &Path, head: &[u8]) -> bool {
    let has_title = memchr::memmem::find(&head[..head.len().min(32)], b"Data save").is_some();
    let has_ending = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("logicdata"));
    !lines::is_text(head) && (has_title || has_ending)
}

fn is_a_rate(rate: Hertz) -> bool {
    (1.0..=1e12).contains(&rate.0)
}

/// A rate as sigrok and DSView write it: `24 MHz`, or a bare number of hertz. Zero is none.
fn stated_rate(text: &str) -> io::Result<Option<Hertz>> {
    let rate = text.trim().parse().map(Hertz).ok().or_else(|| text.parse().ok());
    match rate {
        Some(Hertz(0.0)) => Ok(None),
        Some(rate) if is_a_rate(rate) => Ok(Some(rate)),
        _ => Err(invalid(format!("`{text}` is not a sample rate"))),
    }
}

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}
