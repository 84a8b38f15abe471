//! `swd.flash`, `swd.verify` and `swd.erase`.

use super::commands::Payload;
use super::{ROLES, control, probe};
use crate::{Context, Step};
use panelcheck_bench::findings::{BAD_FIRMWARE, FLASH_FAILED};
use panelcheck_bench::program::Program;
use panelcheck_bench::swd::{Flasher, Image, Probe, Progress, Segment};
use panelcheck_bench::{Instrument, Notice, Rig};
use panelcheck_core::event::{Event, Firmware, Location, Memory};
use panelcheck_core::{Bytes, Finding, Measurement, Moment, Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_yaml::{Either, FilePath};
use schemars::JsonSchema;
use serde::Deserialize;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;
use tokio::sync::mpsc;

finding_kinds! {
    FIRMWARE_DECLARED = "firmware-declared",
        means "Nothing shows that the board holds the image that was flashed.",
        remedy "Give the rig a probe, or a `read_command` beside its `flash_command`.";
    FIRMWARE_DIFFERS = "firmware-differs",
        means "The board's flash does not hold the image.",
        remedy "Flash it again, and check for write protection.";
}

/// Puts an image on the board unless it is there, reads it back, and starts it from reset.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "SwdFlash")]
pub(super) struct Flash(Either<FilePath, FlashKeys>);

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct FlashKeys {
    /// An ELF, `.hex` or `.bin` file.
    file: FilePath,
    /// Where a `.bin` goes; by default the start of flash.
    address: Option<u32>,
    /// The ELF file of a `.hex` or `.bin`; by default the `.elf` of the same name.
    symbols: Option<FilePath>,
    /// Programs the board even if it holds the image.
    #[serde(default)]
    force: bool,
    /// Leaves the core halted before its first instruction.
    #[serde(default)]
    halt: bool,
}

impl Flash {
    fn keys(&self) -> FlashKeys {
        match &self.0 {
            Either::Full(keys) => keys.clone(),
            Either::Word(file) => FlashKeys {
                file: file.clone(),
                address: None,
                symbols: None,
                force: false,
                halt: false,
            },
        }
    }
}

impl Step for Flash {
    const NAME: &'static str = "swd.flash";
    const ROLES: &'static [&'static str] = &[Flasher::ROLE];

    fn review(&self, _: &mut Review) {}

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        if self.keys().halt && !Probe::offered(rig) {
            return Err(format!("`halt` needs {}", Probe::NEEDS));
        }
        Ok(())
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let FlashKeys { file, address, symbols, force, halt } = self.keys();
        let command = cx.rig().swd.as_ref().and_then(|swd| swd.flash_command.as_ref());
        cx.announce(Notice::Stimulus).await?;
        if let Some(command) = command.filter(|_| !Probe::offered(cx.rig())) {
            return by_commands_alone(cx, command, &Payload::read(&file, address)?).await;
        }
        let (image, segments) = prepare(cx, &file, address, symbols).await?;
        let (started, location) = (Instant::now(), location(&segments));
        let programmed = match command {
            Some(command) => {
                by_command(cx, command, &Payload::read(&file, address)?, segments, force).await?
            }
            None => {
                reporting(cx, move |probe, progress| probe.flash(&segments, force, progress))
                    .await?
            }
        };
        if programmed {
            let time = Seconds::from(started.elapsed());
            cx.measure(Measurement::exact("time to flash", time.0, "s", None));
        } else {
            cx.traffic("swd", false, "the board already holds this image".into(), None);
        }
        verified(cx, &image.firmware, location);
        if halt {
            cx.stimulus = Moment::now();
            return Ok(());
        }
        control::resume(cx, None).await
    }
}

/// Reads the image and finds its place. Its symbols are in use from now on.
async fn prepare(
    cx: &Context<'_>,
    file: &Path,
    address: Option<u32>,
    symbols: Option<FilePath>,
) -> Result<(Arc<Image>, Arc<[Segment]>), Stop> {
    let file = file.to_path_buf();
    probe(cx.bench, move |probe| {
        let image = Image::read(&file)?;
        let segments = probe.place(&image, address)?;
        if !probe.take_symbols_from(symbols.as_deref().unwrap_or(&file))
            && let Some(symbols) = symbols
        {
            let message = format!("{} is not an ELF file that can be read", symbols.display());
            return Err(Stop::error(BAD_FIRMWARE, message));
        }
        Ok((Arc::new(image), segments.into()))
    })
    .await
}

pub(super) fn location(segments: &[Segment]) -> Location {
    let range = |it: &Segment| it.address.into()..u64::from(it.address) + it.bytes.0.len() as u64;
    Location { memory: Memory::Program, ranges: segments.iter().map(range).collect() }
}

fn verified(cx: &Context, firmware: &Firmware, location: Location) {
    let (rig, firmware) = (cx.rig().name.clone(), firmware.clone());
    cx.emit(Event::FirmwareVerified { rig, firmware, location: Some(location) });
}

/// The command that reads the board back, where there is no probe to do it.
fn read_command(rig: &Rig) -> Option<&Program> {
    rig.swd.as_ref()?.read_command.as_ref().filter(|_| !Probe::offered(rig))
}

fn not_taken(difference: impl std::fmt::Display) -> Stop {
    Stop::error(FLASH_FAILED, format!("the flash command succeeded, but {difference}"))
}

async fn by_commands_alone(
    cx: &mut Context<'_>,
    command: &Program,
    payload: &Payload,
) -> Result<(), Stop> {
    // First, for a command that fails may still have changed the board.
    let (rig, firmware) = (cx.rig().name.clone(), payload.firmware.clone());
    cx.emit(Event::FirmwareWritten { rig, firmware, location: payload.location() });
    cx.stimulus = payload.flash(cx, command).await?;
    let Some(read) = read_command(cx.rig()) else {
        let file = payload.firmware.file.display();
        let message =
            format!("with no probe or `read_command`, nothing shows that the board holds {file}");
        cx.find(Finding::warning(FIRMWARE_DECLARED, message));
        return Ok(());
    };
    if let Some(difference) = payload.compare(cx, read).await? {
        return Err(not_taken(difference));
    }
    // Either command may be the one that started the board.
    cx.stimulus = Moment::between_now_and(cx.stimulus.earliest);
    verified(cx, &payload.firmware, payload.location());
    Ok(())
}

/// Does long work with its progress in the journal. Dropping the future stops the work.
async fn reporting<T: Send + 'static>(
    cx: &Context<'_>,
    work: impl FnOnce(&mut Probe, Progress) -> Result<T, Stop> + Send + 'static,
) -> Result<T, Stop> {
    let (report, mut reports) = mpsc::unbounded_channel();
    let work = probe(cx.bench, move |probe| work(probe, &mut |line| report.send(line).is_ok()));
    let listen = async {
        while let Some(line) = reports.recv().await {
            cx.traffic("swd", false, line, None);
        }
    };
    tokio::join!(work, listen).0
}

/// Leaves the board as [`Probe::flash`] does, and likewise says whether it was programmed.
async fn by_command(
    cx: &Context<'_>,
    command: &Program,
    payload: &Payload,
    segments: Arc<[Segment]>,
    force: bool,
) -> Result<bool, Stop> {
    let under_reset = cx.rig().swd.as_ref().is_some_and(|swd| swd.under_reset);
    let compare = async || {
        let segments = segments.clone();
        probe(cx.bench, move |probe| {
            probe.reset(under_reset).and_then(|()| probe.compare(&segments))
        })
        .await
    };
    if !force && compare().await?.is_none() {
        return Ok(false);
    }
    probe(cx.bench, |probe| {
        probe.stand_back();
        Ok(())
    })
    .await?;
    payload.flash(cx, command).await?;
    compare().await?.map_or(Ok(true), |difference| Err(not_taken(difference)))
}

/// Checks that the board holds an image, and changes nothing.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "SwdVerify")]
pub(super) struct Verify(Either<FilePath, VerifyKeys>);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct VerifyKeys {
    /// An ELF, `.hex` or `.bin` file.
    file: FilePath,
    /// Where a `.bin` is; by default the start of flash.
    address: Option<u32>,
    /// The ELF file of a `.hex` or `.bin`; by default the `.elf` of the same name.
    symbols: Option<FilePath>,
}

impl Step for Verify {
    const NAME: &'static str = "swd.verify";
    const ROLES: &'static [&'static str] = &[Flasher::ROLE];

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let can_read = Probe::offered(rig) || read_command(rig).is_some();
        can_read.then_some(()).ok_or(format!("it needs {} or `swd.read_command`", Probe::NEEDS))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (file, address, symbols) = match &self.0 {
            Either::Word(file) => (file, None, None),
            Either::Full(keys) => (&keys.file, keys.address, keys.symbols.clone()),
        };
        let (firmware, location, difference) = if let Some(read) = read_command(cx.rig()) {
            let payload = Payload::read(file, address)?;
            let difference = payload.compare(cx, read).await?;
            (payload.firmware.clone(), payload.location(), difference)
        } else {
            let (image, segments) = prepare(cx, file, address, symbols).await?;
            let location = location(&segments);
            let difference = probe(cx.bench, move |probe| probe.compare(&segments)).await?;
            (image.firmware.clone(), location, difference.map(|it| it.to_string()))
        };
        if let Some(difference) = difference {
            let message = format!("the board does not hold {}", file.display());
            return Err(Stop::fail(FIRMWARE_DIFFERS, message).note(difference));
        }
        cx.bench.life().saw();
        verified(cx, &firmware, location);
        Ok(())
    }
}

/// Erases `all` of the flash, or some whole sectors, and leaves the core halted at its reset.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "SwdErase")]
pub(super) struct Erase(Either<Everything, Sectors>);

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Everything {
    All,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Sectors {
    /// The start of a sector.
    address: u32,
    /// Such as `8KiB`.
    size: Bytes,
}

impl Step for Erase {
    const NAME: &'static str = "swd.erase";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        if matches!(&self.0, Either::Full(sectors) if !(1.0..=4e9).contains(&sectors.size.0)) {
            review.error("size", "the size must be between one sector and 4 GB");
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let range = match self.0 {
            Either::Word(Everything::All) => None,
            Either::Full(Sectors { address, size }) => {
                Some(address.into()..u64::from(address) + size.0 as u64)
            }
        };
        cx.announce(Notice::Stimulus).await?;
        reporting(cx, move |probe, progress| probe.erase(range, progress)).await?;
        cx.stimulus = Moment::now();
        Ok(())
    }
}
