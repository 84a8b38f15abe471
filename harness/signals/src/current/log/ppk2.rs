//! The `.ppk2` session of Nordic's Power Profiler: a zip of `metadata.json` and `session.raw`.

use super::{Account, Occurrences, invalid};
use crate::current::Sample;
use crate::findings::{CUT_SHORT, LOST_SAMPLES};
use crate::formats::archive::Archive;
use panelcheck_core::Finding;
use std::io::{self, Read};
use std::path::Path;

/// Microamps as an f32, then two bytes for the digital inputs.
const SAMPLE: usize = 6;

pub fn read(path: &Path, mut take: impl FnMut(&Sample) -> bool) -> io::Result<Account> {
    let mut archive = Archive::open(path)?;
    if archive.has("[Content_Types].xml") || archive.has("content.xml") {
        return Err(invalid("it is a spreadsheet\nsave it as CSV"));
    }
    if !archive.has("session.raw") {
        return Err(invalid("it is a zip file, but not a .ppk2 session\nunpack it, or export CSV"));
    }
    let mut bytes = Vec::new();
    archive.read("metadata.json", 1 << 20, &mut bytes)?;
    let metadata: serde_json::Value = serde_json::from_slice(&bytes)
        .map_err(|cause| invalid(format!("its `metadata.json` is damaged ({cause})")))?;
    let rate = metadata["metadata"]["samplesPerSecond"].as_f64();
    let rate = rate.filter(|rate| (1e-6..=1e12).contains(rate));
    let rate = rate.ok_or_else(|| invalid("its `metadata.json` gives no `samplesPerSecond`"))?;

    let mut session = archive.entry("session.raw")?;
    let (mut index, mut first, mut lost) = (0, None, Occurrences::default());
    let mut findings = Vec::new();
    'session: loop {
        bytes.clear();
        if session.by_ref().take(SAMPLE as u64 * 8192).read_to_end(&mut bytes)? == 0 {
            break;
        }
        let (samples, rest) = bytes.as_chunks::<SAMPLE>();
        for &[a, b, c, d, ..] in samples {
            index += 1;
            let microamps = f32::from_le_bytes([a, b, c, d]);
            if microamps.is_finite() {
                let at = (index - *first.get_or_insert(index)) as f64 / rate;
                if !take(&Sample::new(at, f64::from(microamps) / 1e6)) {
                    break 'session;
                }
            } else {
                lost.note(index);
            }
        }
        if !rest.is_empty() {
            findings.push(Finding::warning(CUT_SHORT, "the session ends inside a sample"));
        }
    }
    if first.is_none() {
        return Err(invalid("the session holds no samples"));
    }
    findings.extend(
        lost.describe("sample", "sample")
            .map(|lost| Finding::warning(LOST_SAMPLES, format!("the profiler lost {lost}"))),
    );
    let time_column = format!("{rate} samples a second");
    Ok(Account { current_column: "session.raw".into(), time_column, findings })
}
