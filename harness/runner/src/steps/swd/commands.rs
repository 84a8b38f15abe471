//! Flashing a board, and reading it back, through the rig's `flash_command` and `read_command`.

use crate::Context;
use panelcheck_bench::findings::{BAD_FIRMWARE, FLASH_FAILED};
use panelcheck_bench::program::{Program, Running};
use panelcheck_bench::swd::{Blob, Image, Segment};
use panelcheck_core::event::{Firmware, Location};
use panelcheck_core::{Finding, Moment, Stop, file, finding_kinds, hex};
use std::path::Path;
use std::time::{Duration, Instant};

finding_kinds! {
    FLASH_RETRIED = "flash-retried",
        means "A command that flashes the board or reads it back worked only on a later try.",
        remedy "Check the board's cable and the tool's speed if this recurs.";
}

const TRIES: u32 = 2;
const DEADLINE: Duration = Duration::from_secs(300);
const LARGEST: u64 = 256 << 20;

/// A file for a command to put on the board. It may be of any format.
pub(super) struct Payload {
    pub firmware: Firmware,
    bytes: Vec<u8>,
    /// Where its bytes go, in order; none unless the file or the step says.
    segments: Vec<Segment>,
}

impl Payload {
    pub fn read(path: &Path, address: Option<u32>) -> Result<Self, Stop> {
        let unreadable = |error: file::FileError| Stop::error(BAD_FIRMWARE, error.to_string());
        let bytes = file::read(path, LARGEST).map_err(unreadable)?;
        let sha256 = file::sha256(path).map_err(unreadable)?;
        let own = Image::read(path).and_then(|image| image.segments(None, None)).ok();
        let given = || Some(vec![Segment { address: address?, bytes: Blob(bytes.clone()) }]);
        let segments = own.or_else(given).unwrap_or_default();
        Ok(Self { firmware: Firmware { file: file::absolute(path), sha256 }, bytes, segments })
    }

    pub fn location(&self) -> Location {
        super::flash::location(&self.segments)
    }

    /// Runs `flash_command`, and says when the board may have started anew.
    pub async fn flash(&self, cx: &Context<'_>, command: &Program) -> Result<Moment, Stop> {
        run(cx, &self.fill(command, &self.firmware.file)?).await
    }

    /// Runs `read_command`, and says how the board differs, if it does.
    pub async fn compare(
        &self,
        cx: &Context<'_>,
        command: &Program,
    ) -> Result<Option<String>, Stop> {
        if self.bytes.is_empty() {
            let message = format!("{} is empty", self.firmware.file.display());
            return Err(Stop::error(BAD_FIRMWARE, message));
        }
        let failed =
            |why: String| Stop::error(FLASH_FAILED, format!("cannot read the board back: {why}"));
        // A new folder, so that no file from an earlier reading can stand in for this one.
        let folder = tempfile::tempdir().map_err(|cause| failed(cause.to_string()))?;
        let dump = folder.path().join("read-back.bin");
        run(cx, &self.fill(command, &dump)?).await?;
        if !dump.exists() {
            return Err(failed("`read_command` wrote nothing to {file}".into()));
        }
        let held = file::read(&dump, LARGEST).map_err(|error| failed(error.to_string()))?;
        // A board that boots from a card holds even an ELF file as it is.
        let as_file = difference(&held, 0, &self.bytes);
        let Some(first) = self.segments.first().filter(|_| as_file.is_some()) else {
            return Ok(as_file);
        };
        let offset = |segment: &Segment| (segment.address - first.address) as usize;
        Ok(self.segments.iter().find_map(|it| difference(&held, offset(it), &it.bytes.0)))
    }

    fn fill(&self, command: &Program, file: &Path) -> Result<Program, Stop> {
        let ranges = self.location().ranges;
        let span = ranges.first().zip(ranges.last()).map(|(first, last)| first.start..last.end);
        if span.is_none() && command.to_string().contains("{address}") {
            let message = format!("{} does not say where it goes", self.firmware.file.display());
            return Err(Stop::error(BAD_FIRMWARE, message).note("give the step an `address`"));
        }
        let span = span.unwrap_or(0..self.bytes.len() as u64);
        let (address, size) = (format!("{:#x}", span.start), (span.end - span.start).to_string());
        Ok(command.filled(&[
            ("address", &address),
            ("size", &size),
            ("file", &file.to_string_lossy()),
        ]))
    }
}

/// What is wrong, unless `held` has `due` at `offset`. What follows it is the rest of the flash.
fn difference(held: &[u8], offset: usize, due: &[u8]) -> Option<String> {
    let index = (0..due.len()).find(|index| held.get(offset + index) != due.get(*index))?;
    let at = offset + index;
    Some(match held.get(at..=at) {
        None => format!("only {} bytes were read back, of {}", held.len(), offset + due.len()),
        Some(found) => {
            let (found, due) = (hex::spaced(found), hex::spaced(&due[index..=index]));
            format!("at byte {at:#x} the board has {found}, and the image {due}")
        }
    })
}

async fn run(cx: &Context<'_>, command: &Program) -> Result<Moment, Stop> {
    let mut tries = 0;
    loop {
        let started = Instant::now();
        cx.traffic("swd", true, command.to_string(), None);
        let mut running = command.start(cx.rig().folder())?;
        let finished = loop {
            match running.poll(DEADLINE)? {
                Some(finished) => break finished,
                None => tokio::time::sleep(Running::POLL).await,
            }
        };
        tries += 1;
        if finished.status.success() {
            return Ok(Moment::between_now_and(started));
        } else if tries == TRIES {
            let stop = Stop::error(FLASH_FAILED, finished.to_string());
            return Err(stop.note(format!("it was tried {tries} times")));
        }
        cx.find(Finding::warning(FLASH_RETRIED, finished.to_string()));
    }
}
