//! `host.flash`: the serial flash behind a controller, written and read back through it.

use super::{ROLES, bad_value, canvas, confirm_presence};
use crate::{Context, Step};
use panelcheck_bench::{Rig, host};
use panelcheck_chips::host::Family;
use panelcheck_core::event::{Event, Firmware, Location, Memory};
use panelcheck_core::{Depth, Picture, Stop, file, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_yaml::FilePath;
use schemars::JsonSchema;
use serde::Deserialize;

finding_kinds! {
    pub(crate) FLASH_DIFFERS = "flash-differs",
        means "The serial flash of a controller or a module does not hold what was expected.",
        remedy "Check that it is written, not write-protected, and connected.";
}

const SECTOR: u32 = 4096;
/// How much is written before it is read back.
const BLOCK: usize = 16 * SECTOR as usize;
const LARGEST: u64 = 256 << 20;

/// Writes an image to the controller's serial flash, and checks that it reads back the same.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("oneOf" = [{ "required": ["file"] }, { "required": ["picture"] }]))]
pub(super) struct Flash {
    /// The image, byte for byte.
    file: Option<FilePath>,
    /// Or a picture, to be stored as `draw.flash` wants it at the present depth.
    picture: Option<FilePath>,
    /// By default 0. A write starts on a multiple of 4096, and erases the rest of its last sector.
    #[serde(default)]
    address: u32,
    /// `false` only checks what the flash holds.
    write: Option<bool>,
}

enum Content {
    Bytes(Vec<u8>),
    Picture(Picture),
}

/// Pixels lie in flash in the byte order in which a host writes them.
fn packed(picture: &Picture, depth: Depth, family: Family) -> Vec<u8> {
    let length = usize::from(depth.0.iter().sum::<u8>() / 8);
    let mut bytes = Vec::new();
    for pixel in picture.pixels().iter().map(|&colour| depth.pack(colour)) {
        match family {
            Family::Lt768 => bytes.extend(&pixel.to_le_bytes()[..length]),
            Family::Ra8875 => bytes.extend(&pixel.to_be_bytes()[4 - length..]),
        }
    }
    bytes
}

impl Flash {
    fn writes(&self) -> bool {
        self.write != Some(false)
    }

    fn content(&self) -> Result<Content, String> {
        match (&self.file, &self.picture) {
            (Some(path), None) => match file::read(path, LARGEST).map_err(|e| e.to_string())? {
                bytes if bytes.is_empty() => Err(format!("{} is empty", path.display())),
                bytes => Ok(Content::Bytes(bytes)),
            },
            (None, Some(path)) => {
                panelcheck_vision::file::read(path).map(Content::Picture).map_err(|e| e.to_string())
            }
            _ => Err("give one of `file` and `picture`".into()),
        }
    }
}

impl Step for Flash {
    const NAME: &'static str = "host.flash";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        self.content().err().into_iter().for_each(|why| review.error("", why));
        if self.writes() && !self.address.is_multiple_of(SECTOR) {
            review.error("address", "a write starts on a sector: give a multiple of 4096");
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        match host::driver_for(rig) {
            Some(mut driver) if driver.family() == Family::Ra8875 && self.writes() => {
                driver.write_flash(self.address, &[]).map(drop).map_err(|why| why.0)
            }
            _ => Ok(()),
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let depth = canvas(cx).await?.depth;
        let family = host::with_driver(cx.bench, |driver| Ok(driver.family())).await?;
        let image = match self.content().map_err(bad_value)? {
            Content::Bytes(bytes) => bytes,
            Content::Picture(picture) => packed(&picture, depth, family),
        };
        // An image that runs past the end is refused before any of it is written.
        let (start, length) = (self.address, image.len());
        host::with_driver(cx.bench, move |driver| {
            driver.read_flash(start.saturating_add(length as u32 - 1), 1)
        })
        .await?;
        for (address, block) in (u64::from(start)..).step_by(BLOCK).zip(image.chunks(BLOCK)) {
            let (address, bytes) = (address as u32, block.to_vec());
            if self.writes() {
                host::perform(cx.bench, move |driver| driver.write_flash(address, &bytes)).await?;
            }
            let count = block.len();
            let read = host::perform(cx.bench, move |driver| driver.read_flash(address, count));
            let read = read.await?.read;
            confirm_presence(cx).await?;
            compare(address, block, &read)?;
        }
        if let Some(path) = &self.file {
            let sha256 = file::sha256(path).map_err(|error| bad_value(error.to_string()))?;
            let range = u64::from(start)..u64::from(start) + length as u64;
            cx.emit(Event::FirmwareVerified {
                rig: cx.rig().name.clone(),
                firmware: Firmware { file: file::absolute(path), sha256 },
                location: Some(Location { memory: Memory::Ui, ranges: Vec::from([range]) }),
            });
        }
        Ok(())
    }
}

fn compare(address: u32, due: &[u8], read: &[u8]) -> Result<(), Stop> {
    let mut wrong = due.iter().zip(read).enumerate().filter(|(_, (due, read))| due != read);
    let Some((index, (expected, seen))) = wrong.next() else { return Ok(()) };
    let message = format!(
        "the flash holds {seen:#04X} at {:#08X}, expected {expected:#04X}; {} of {} bytes differ",
        address as usize + index,
        1 + wrong.count(),
        due.len()
    );
    let stop = Stop::fail(FLASH_DIFFERS, message);
    Err(match read.iter().all(|byte| byte == seen) && matches!(seen, 0x00 | 0xFF) {
        true => stop.note("likely cause: the flash is blank, write-protected or not connected"),
        false => stop,
    })
}
