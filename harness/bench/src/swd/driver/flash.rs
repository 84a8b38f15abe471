//! Programming and erasing, by the target's flash algorithm.

use crate::swd::protocol::{Cause, ProbeError, Segment};
use probe_rs::Session;
use probe_rs::flashing::{
    self, DownloadOptions, FlashError, FlashProgress, ProgressEvent, ProgressOperation,
};
use std::ops::Range;
use std::time::{Duration, Instant};

/// Progress also shows that the driver is alive, so it is never rarer than this while sectors pass.
const REPORT_EVERY: Duration = Duration::from_millis(500);

pub(super) fn program(
    session: &mut Session,
    segments: &[Segment],
    report: &mut dyn FnMut(String),
) -> Result<(), ProbeError> {
    let flashes = flashes(session)?;
    let mut loader = session.target().flash_loader();
    for Segment { address, bytes } in segments {
        loader.add_data((*address).into(), &bytes.0).map_err(|error| {
            let trouble = Cause::Refused.because("the image does not fit the target", &error);
            trouble.note(&format!("its flash is at {flashes}"))
        })?;
    }
    let mut options = DownloadOptions::new();
    options.progress = progress(report);
    // A sector may also hold calibration data.
    options.keep_unwritten_bytes = true;
    loader.commit(session, options).map_err(|error| failed("flashing failed", &error))
}

pub(super) fn erase(
    session: &mut Session,
    range: Option<Range<u64>>,
    report: &mut dyn FnMut(String),
) -> Result<(), ProbeError> {
    flashes(session)?;
    let progress = &mut progress(report);
    match range {
        None => flashing::erase_all(session, progress, false),
        Some(range) => {
            whole_sectors(session, &range)?;
            flashing::erase(session, progress, range.start, range.end, false)
        }
    }
    .map_err(|error| failed("erasing failed", &error))
}

/// Where the flash is, for messages.
fn flashes(session: &Session) -> Result<String, ProbeError> {
    let target = session.target();
    if target.flash_algorithms.is_empty() {
        let message = format!("the target `{}` has no flash algorithm", target.name);
        return Err(Cause::Refused
            .saying(message)
            .note("name the exact chip, or give the rig a `target_file` or a `flash_command`"));
    }
    let flashes = target.memory_map.iter().filter_map(|region| region.as_nvm_region());
    Ok(flashes.map(|flash| format!("{:#010x?}", flash.range)).collect::<Vec<_>>().join(", "))
}

/// probe-rs would leave a sector that is only partly in the range as it is, without a word.
fn whole_sectors(session: &Session, range: &Range<u64>) -> Result<(), ProbeError> {
    let target = session.target();
    let is_edge = |address: u64| {
        target.flash_algorithms.iter().map(|it| &it.flash_properties).any(|flash| {
            let Some(offset) = address.checked_sub(flash.address_range.start) else { return false };
            let sectors = flash.sectors.iter().rfind(|sectors| sectors.address <= offset);
            sectors.is_some_and(|sectors| (offset - sectors.address).is_multiple_of(sectors.size))
        })
    };
    let mut regions = target.memory_map.iter().filter_map(|region| region.as_nvm_region());
    let inside = regions.any(|it| it.range.start <= range.start && range.end <= it.range.end);
    if inside && is_edge(range.start) && is_edge(range.end) {
        return Ok(());
    }
    let message = format!("{range:#010x?} is not a run of whole sectors of flash");
    Err(Cause::Refused.saying(message).note(&format!("the flash is at {}", flashes(session)?)))
}

fn failed(what: &str, error: &FlashError) -> ProbeError {
    Cause::FlashFailed.because(format!("{what}: {error}").trim_end_matches('.'), error)
}

fn progress(report: &mut dyn FnMut(String)) -> FlashProgress<'_> {
    // For each operation, the bytes done and the bytes due.
    let mut bytes = [(0, None); 4];
    let mut reported = Instant::now();
    FlashProgress::new(move |event| {
        let operation = match event {
            ProgressEvent::AddProgressBar { operation, total } => {
                return bytes[operation as usize].1 = total;
            }
            ProgressEvent::Progress { operation, size, .. } => {
                bytes[operation as usize].0 += size;
                if reported.elapsed() < REPORT_EVERY {
                    return;
                }
                operation
            }
            ProgressEvent::Finished(
                operation @ (ProgressOperation::Erase | ProgressOperation::Program),
            ) => operation,
            _ => return,
        };
        let verb = match operation {
            ProgressOperation::Fill => "saved",
            ProgressOperation::Erase => "erased",
            ProgressOperation::Program => "programmed",
            ProgressOperation::Verify => "verified",
        };
        reported = Instant::now();
        report(match bytes[operation as usize] {
            (done, Some(due)) => format!("{verb} {done} of {due} bytes"),
            _ => verb.into(),
        });
    })
}
