//! Finding the values of `--secret` in bytes and text, in time that is linear in their length.
//!
//! What a board or a program says is masked before it is cut or escaped. Every event is masked again
//! as it is recorded, and since any eight bytes of a secret count, so is what some message cut short.

mod spellings;

use aho_corasick::AhoCorasick;
use panelcheck_core::event::Event;
use spellings::{Spelling, forms, spellings};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

/// So many bytes of a secret are masked wherever they are found.
const PART: usize = 8;
/// So many are masked at an end of a stream, where the rest may be yet to come, or gone.
const AT_AN_END: usize = 3;

/// The secrets of a run; by default none. Clones share them.
#[derive(Clone, Default)]
pub struct Secrets(Option<Arc<Known>>);

struct Known {
    parts: Finder,
    wholes: Finder,
    /// The bytes of each form that they travel in.
    forms: Vec<Vec<u8>>,
    /// The length of the longest part.
    reach: usize,
}

/// `None` if there was too much to search for. Everything is then taken for a secret.
struct Finder(Option<AhoCorasick>);

impl Finder {
    fn of(wanted: BTreeSet<Vec<u8>>) -> Self {
        Self(AhoCorasick::builder().ascii_case_insensitive(true).build(wanted).ok())
    }

    /// Where they are, in order. Those that overlap or touch are one place.
    fn places(&self, bytes: &[u8]) -> Vec<Range<usize>> {
        let mut places = Vec::new();
        match &self.0 {
            Some(all) => {
                all.find_overlapping_iter(bytes).for_each(|it| add(&mut places, it.range()))
            }
            None => add(&mut places, 0..bytes.len()),
        }
        places
    }

    fn hide(&self, text: &str) -> Option<String> {
        let places = self.places(text.as_bytes());
        let whole_letters = |clear: Range<usize>| {
            text.ceil_char_boundary(clear.start)..text.floor_char_boundary(clear.end)
        };
        let clear = |range| text.get(whole_letters(range)).unwrap_or_default();
        (!places.is_empty()).then(|| {
            between(&places, 0..text.len()).map(clear).collect::<Vec<_>>().join(Secrets::MASK)
        })
    }
}

/// Adds a place that ends no earlier than any other.
fn add(places: &mut Vec<Range<usize>>, mut new: Range<usize>) {
    while let Some(last) = places.pop_if(|last| last.end >= new.start) {
        new.start = new.start.min(last.start);
    }
    places.push(new);
}

/// The stretches of `range` before, between and after the places that reach into it.
fn between(places: &[Range<usize>], range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let Range { start, end } = range;
    let inside = places.iter().filter(move |place| place.start < end && place.end > start);
    let starts = [start].into_iter().chain(inside.clone().map(move |place| place.end.min(end)));
    let ends = inside.map(move |place| place.start.max(start)).chain([end]);
    starts.zip(ends).map(|(start, end)| start..end)
}

impl Secrets {
    /// What stands for a secret, whatever its length.
    pub const MASK: &str = "***";

    pub fn new<'a>(values: impl IntoIterator<Item = &'a str>) -> Self {
        // One that was read from a file often has a line's end, which the board does not echo.
        let values = values.into_iter().flat_map(|value| [value, value.trim()]);
        let values: BTreeSet<&str> = values.filter(|value| !value.is_empty()).collect();
        if values.is_empty() {
            return Self::default();
        }
        let spelt: BTreeSet<Spelling> = values.iter().copied().flat_map(spellings).collect();
        let parts: BTreeSet<_> = spelt.iter().flat_map(|spelling| spelling.parts(PART)).collect();
        let forms = values.into_iter().flat_map(forms).map(|form| form.whole());
        Self(Some(Arc::new(Known {
            reach: parts.iter().map(Vec::len).max().unwrap_or_default(),
            parts: Finder::of(parts),
            wholes: Finder::of(spelt.iter().map(Spelling::whole).collect()),
            forms: BTreeSet::from_iter(forms).into_iter().collect(),
        })))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn hide(&self, text: &str) -> String {
        self.0.as_ref().and_then(|known| known.parts.hide(text)).unwrap_or_else(|| text.into())
    }

    pub fn hide_bytes(&self, bytes: &[u8]) -> Vec<u8> {
        self.clear_of(bytes, 0..bytes.len()).join(Self::MASK.as_bytes())
    }

    /// The pieces of `range` between which a mask belongs. A secret that the range cuts is found too.
    pub fn clear_of<'a>(&self, bytes: &'a [u8], range: Range<usize>) -> Vec<&'a [u8]> {
        self.pieces(bytes, range, false)
    }

    /// The same for a stream of which `bytes` is only a stretch: what may be the start of a secret at
    /// its end, or the end of one at its start, is masked too.
    pub fn clear_of_stream<'a>(&self, bytes: &'a [u8], range: Range<usize>) -> Vec<&'a [u8]> {
        self.pieces(bytes, range, true)
    }

    fn pieces<'a>(&self, bytes: &'a [u8], range: Range<usize>, is_stream: bool) -> Vec<&'a [u8]> {
        let end = range.end.min(bytes.len());
        let start = range.start.min(end);
        let Some(known) = self.0.as_ref().filter(|_| start < end) else {
            return vec![&bytes[start..end]];
        };
        let from = start.saturating_sub(known.reach);
        let (near, mut places) = (&bytes[from..bytes.len().min(end + known.reach)], Vec::new());
        let mut found = known.parts.places(near);
        if is_stream {
            let head =
                known.overlap(|form, length| bytes.starts_with(&form[form.len() - length..]));
            let tail = known.overlap(|form, length| bytes.ends_with(&form[..length]));
            found.extend(head.map(|length| 0..length.saturating_sub(from)));
            found
                .extend(tail.map(|it| (bytes.len() - it).saturating_sub(from)..bytes.len() - from));
            found.sort_by_key(|place| place.end);
        }
        found.into_iter().for_each(|place| add(&mut places, place));
        between(&places, start - from..end - from).map(|clear| &near[clear]).collect()
    }

    /// Masks them in an event. Names are never cut, and history and goldens go by them, so a name
    /// keeps a word that it merely shares with a secret.
    pub fn mask(&self, event: &mut Event) {
        let Some(known) = &self.0 else { return };
        let (mut names, mut texts) = (Vec::new(), Vec::new());
        match event {
            Event::RunStarted(info) => names.extend(&mut info.arguments),
            Event::Planned(test) => {
                names.extend([&mut test.suite, &mut test.name].into_iter().chain(&mut test.tags));
            }
            Event::Step { text, .. } => texts.push(text),
            Event::StepBound { values, .. } => texts.extend(values.values_mut()),
            Event::Traffic { traffic, .. } => {
                texts.extend(traffic.meaning.iter_mut().chain([&mut traffic.data]));
            }
            Event::Measured { measurement, .. } => texts.push(&mut measurement.name),
            Event::Found { finding, .. } | Event::RigFound { finding, .. } => {
                texts.push(&mut finding.message);
            }
            Event::Attached { artifact, .. } => names.push(&mut artifact.label),
            Event::Stopped { message, .. }
            | Event::AttemptFinished { message, .. }
            | Event::TestFinished { message, .. } => texts.push(message),
            Event::FirmwareVerified { firmware, .. } | Event::FirmwareWritten { firmware, .. } => {
                if let Some(masked) = known.wholes.hide(&firmware.file.to_string_lossy()) {
                    firmware.file = masked.into();
                }
            }
            _ => {}
        }
        for (finder, all) in [(&known.wholes, names), (&known.parts, texts)] {
            for text in all {
                if let Some(masked) = finder.hide(text) {
                    *text = masked;
                }
            }
        }
    }
}

impl Known {
    /// The greatest length, short of a part's, at which some form `fits` an end of a stream.
    fn overlap(&self, fits: impl Fn(&[u8], usize) -> bool) -> Option<usize> {
        let longest = |form: &Vec<u8>| {
            (AT_AN_END..=form.len().min(self.reach)).rfind(|length| fits(form, *length))
        };
        self.forms.iter().filter_map(longest).max()
    }
}

#[cfg(test)]
mod tests;
