//! `swd.flash`, `swd.verify` and `swd.erase`.

use super::{ROLES, control, probe};
use crate::{Context, Step};
use panelcheck_bench::findings::{BAD_FIRMWARE, FLASH_FAILED};
use panelcheck_bench::program::{Program, Running};
use panelcheck_bench::swd::{Flasher, Image, Probe, Progress, Segment};
use panelcheck_bench::{Instrument, Notice, Rig};
use panelcheck_core::event::Event;
use panelcheck_core::{Bytes, Finding, Measurement, Moment, Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_yaml::{Either, FilePath};
use schemars::JsonSchema;
use serde::Deserialize;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::mpsc;

finding_kinds! {
    FIRMWARE_DECLARED = "firmware-declared",
        means "Nothing shows that the board holds the image that was flashed.",
        remedy "Give the rig a way to read the image back.";
    FLASH_RETRIED = "flash-retried",
        means "Flashing worked only on a later try.",
        remedy "Check the probe's cable and speed if this recurs.";
    FIRMWARE_DIFFERS = "firmware-differs",
        means "The board's flash does not hold the image.",
        remedy "Flash it again, and check for write protection.";
}

const COMMAND_TRIES: u32 = 2;
const COMMAND_DEADLINE: Duration = Duration::from_secs(300);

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
            cx.stimulus = run_command(cx, command, &file).await?;
            let message =
                format!("with no probe, nothing shows that the board holds {}", file.display());
            cx.find(Finding::warning(FIRMWARE_DECLARED, message));
            return Ok(());
        }
        let (image, segments) = prepare(cx, &file, address, symbols).await?;
        let started = Instant::now();
        let programmed = match command {
            Some(command) => by_command(cx, command, &file, segments, force).await?,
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
        verified(cx, &image);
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

fn verified(cx: &Context, image: &Image) {
    cx.emit(Event::FirmwareVerified {
        rig: cx.rig().name.clone(),
        firmware: image.firmware.clone(),
    });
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
    file: &Path,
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
    run_command(cx, command, file).await?;
    compare().await?.map_or(Ok(true), |difference| {
        let message = format!("the flash command succeeded, but {difference}");
        Err(Stop::error(FLASH_FAILED, message))
    })
}

/// Says when the board may have started anew.
async fn run_command(cx: &Context<'_>, command: &Program, file: &Path) -> Result<Moment, Stop> {
    let unreadable =
        |cause| Stop::error(BAD_FIRMWARE, format!("cannot read {}: {cause}", file.display()));
    let file = file.canonicalize().map_err(unreadable)?;
    let command = command.filled(&[("file", &file.to_string_lossy())]);
    let mut tries = 0;
    loop {
        let started = Instant::now();
        cx.traffic("swd", true, command.to_string(), None);
        let mut running = command.start(cx.rig().folder())?;
        let finished = loop {
            match running.poll(COMMAND_DEADLINE)? {
                Some(finished) => break finished,
                None => tokio::time::sleep(Running::POLL).await,
            }
        };
        tries += 1;
        if finished.status.success() {
            return Ok(Moment::between_now_and(started));
        } else if tries == COMMAND_TRIES {
            let stop = Stop::error(FLASH_FAILED, finished.to_string());
            return Err(stop.note(format!("it was tried {tries} times")));
        }
        cx.find(Finding::warning(FLASH_RETRIED, finished.to_string()));
    }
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
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (file, address, symbols) = match &self.0 {
            Either::Word(file) => (file, None, None),
            Either::Full(keys) => (&keys.file, keys.address, keys.symbols.clone()),
        };
        let (image, segments) = prepare(cx, file, address, symbols).await?;
        if let Some(difference) = probe(cx.bench, move |probe| probe.compare(&segments)).await? {
            let message = format!("the board does not hold {}", file.display());
            return Err(Stop::fail(FIRMWARE_DIFFERS, message).note(difference.to_string()));
        }
        verified(cx, &image);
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
