//! The journal: a run's events, a line of JSON each, appended as they happen.

mod writer;

pub(crate) use writer::Journal;

use crate::Run;
use crate::run::{Attempt, Test};
use panelcheck_core::Measurement;
use panelcheck_core::event::{Event, FORMAT, Record, RunInfo};
use panelcheck_core::file::FileError;
use serde_json::Value;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

/// The journal's name in a run's folder.
pub const FILE: &str = "journal.jsonl";

const LONGEST_LINE: u64 = 256 << 20;

/// Why a journal cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum JournalError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("{} holds no {FILE}\ngive the folder that `panelcheck run` wrote, such as one in reports/", .0.display())]
    Missing(PathBuf),
    #[error("{} does not begin with the start of a run\nthe run may have been killed before it began", .0.display())]
    NoStart(PathBuf),
    #[error("{} has format {format}, and this panelcheck reads up to format {FORMAT}\nread it with a newer panelcheck", path.display())]
    Newer { path: PathBuf, format: u64 },
    #[error("{}:{line}: the record is damaged: {cause}", path.display())]
    Damaged { path: PathBuf, line: usize, cause: String },
}

/// Makes the paths of an event valid Unicode, as JSON needs them to be.
pub(crate) fn make_storable(event: &mut Event) {
    let mend = |path: &mut PathBuf| {
        if path.to_str().is_none() {
            *path = path.to_string_lossy().into_owned().into();
        }
    };
    match event {
        Event::RunStarted(info) => {
            mend(&mut info.project);
            info.rigs.iter_mut().for_each(|rig| mend(&mut rig.file));
            info.firmware.iter_mut().for_each(|firmware| mend(&mut firmware.file));
        }
        Event::Planned(test) => mend(&mut test.file),
        Event::Attached { artifact, .. } => mend(&mut artifact.path),
        Event::FirmwareVerified { firmware, .. } | Event::FirmwareWritten { firmware, .. } => {
            mend(&mut firmware.file)
        }
        _ => {}
    }
}

/// All that the journal in `folder` knows of its run. A last line that was cut short is left out.
pub fn read(folder: &Path) -> Result<Run, JournalError> {
    fold(folder, Run::new)
}

/// As [`read`], with only as much detail as a live run keeps, however long the journal is.
pub fn read_abridged(folder: &Path) -> Result<Run, JournalError> {
    fold(folder, Run::abridged)
}

fn fold(folder: &Path, start: fn(RunInfo) -> Run) -> Result<Run, JournalError> {
    let path = folder.join(FILE);
    if !path.is_file() {
        return Err(JournalError::Missing(folder.into()));
    }
    let mut reader = BufReader::new(File::open(&path).map_err(FileError::on("read", &path))?);
    let mut run: Option<Run> = None;
    let (mut bytes, mut end) = (Vec::new(), 0);
    for line in 1.. {
        bytes.clear();
        let read = reader.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut bytes);
        let length = read.map_err(FileError::on("read", &path))? as u64;
        if length == 0 {
            break;
        }
        end += length;
        let text = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes).trim_ascii();
        if text.is_empty() {
            continue;
        }
        if run.is_none()
            && let Some(format) = format_of(text).filter(|format| *format > FORMAT.into())
        {
            return Err(JournalError::Newer { path, format });
        }
        match (parse(text), &mut run) {
            (Ok(record), Some(run)) => run.apply(record, end - length),
            (Ok(Record { event: Event::RunStarted(info), .. }), None) => run = Some(start(*info)),
            (Ok(_), None) => break,
            (Err(_), _) if !bytes.ends_with(b"\n") && length < LONGEST_LINE => break,
            (Err(cause), _) => {
                let cause = cause.to_string().replace(" at line 1 column ", " at column ");
                let cause = crate::plain::line(&cause).into();
                return Err(JournalError::Damaged { path, line, cause });
            }
        }
    }
    let mut run = run.ok_or(JournalError::NoStart(path))?;
    run.close();
    Ok(run)
}

/// Shows `reader` every measurement of an attempt. If `run` has left some out, they come from its
/// journal in `folder`.
pub(crate) fn each_measurement(
    (run, folder): (&Run, &Path),
    (test, attempt): (&Test, &Attempt),
    mut reader: impl FnMut(&Measurement) -> io::Result<()>,
) -> io::Result<()> {
    if attempt.measurements_left_out == 0 || run.has_lost_its_journal() {
        return attempt.measurements.iter().try_for_each(reader);
    }
    let mut file = BufReader::new(File::open(folder.join(FILE))?);
    file.seek(SeekFrom::Start(attempt.journal_offset))?;
    let mut left = attempt.measurements.len() + attempt.measurements_left_out;
    let mut line = String::new();
    while left > 0 {
        line.clear();
        if file.by_ref().take(LONGEST_LINE).read_line(&mut line)? == 0 {
            return Err(io::Error::other("the journal has lost measurements that it had"));
        }
        if line.contains("\"measured\"")
            && let Event::Measured { test: id, measurement } =
                parse(line.trim_start_matches('\u{FEFF}').as_bytes())?.event
            && id == test.plan.test
        {
            reader(&measurement)?;
            left -= 1;
        }
    }
    Ok(())
}

/// What the run in `folder` was asked, without reading the rest of its journal.
pub fn read_start(folder: &Path) -> Option<RunInfo> {
    let path = Some(folder.join(FILE)).filter(|path| path.is_file())?;
    let mut line = Vec::new();
    BufReader::new(File::open(path).ok()?).take(LONGEST_LINE).read_until(b'\n', &mut line).ok()?;
    match parse(line.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&line)).ok()?.event {
        Event::RunStarted(info) => Some(*info),
        _ => None,
    }
}

/// Read apart from the rest of the record, whose shape a newer format may have changed.
fn format_of(text: &[u8]) -> Option<u64> {
    serde_json::from_slice::<Value>(text).ok()?.pointer("/event/run_started/format")?.as_u64()
}

fn parse(text: &[u8]) -> serde_json::Result<Record> {
    serde_json::from_slice(text).or_else(|error| parse_not_a_number(text).ok_or(error))
}

/// JSON stores a number that is not finite as `null`, which does not read back as a number.
fn parse_not_a_number(text: &[u8]) -> Option<Record> {
    let mut json: Value = serde_json::from_slice(text).ok()?;
    let stored = json.pointer_mut("/event/measured/measurement")?;
    let mut take = |key| Some(std::mem::replace(stored.get_mut(key)?, 0.into()));
    let (value, uncertainty) = (take("value")?, take("uncertainty")?);
    let mut record: Record = serde_json::from_value(json).ok()?;
    if let Event::Measured { measurement, .. } = &mut record.event {
        measurement.value = value.as_f64().unwrap_or(f64::NAN);
        measurement.uncertainty = uncertainty.as_f64().unwrap_or(f64::NAN);
    }
    Some(record)
}
