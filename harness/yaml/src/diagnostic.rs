//! Places in a file, and mistakes shown at their place in the manner of rustc.

use panelcheck_core::Severity;
use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) struct Source {
    pub path: PathBuf,
    pub text: String,
    line_starts: Vec<usize>,
}

impl Source {
    pub fn new(path: &Path, text: String) -> Arc<Self> {
        let line_starts =
            [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Arc::new(Self { path: path.into(), text, line_starts })
    }
}

/// A position in a file, shown as `suites/boot.yaml:14:9`.
#[derive(Clone)]
pub struct Place {
    source: Arc<Source>,
    offset: usize,
}

impl Place {
    pub(crate) fn new(source: &Arc<Source>, offset: usize) -> Self {
        Self { source: source.clone(), offset: source.text.floor_char_boundary(offset) }
    }

    pub fn file(&self) -> &Path {
        &self.source.path
    }

    /// The folder that paths written here are relative to; empty for the current one.
    pub fn folder(&self) -> &Path {
        self.file().parent().unwrap_or(Path::new(""))
    }

    /// Counted from 1.
    pub fn line(&self) -> usize {
        self.source.line_starts.partition_point(|start| *start <= self.offset)
    }

    /// What is written from here to the end of the line.
    pub fn rest_of_line(&self) -> &str {
        self.sides().1
    }

    /// The text of the line before this place, and from it on.
    pub(crate) fn sides(&self) -> (&str, &str) {
        let text = &self.source.text;
        let after = text[self.offset..].lines().next().unwrap_or_default();
        (&text[self.source.line_starts[self.line() - 1]..self.offset], after)
    }

    fn column(&self) -> usize {
        self.sides().0.chars().count() + 1
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file().display(), self.line(), self.column())
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// One mistake or doubt. The first line of its text is the message; later lines are help.
#[derive(Debug, Clone)]
pub struct Diagnostic {
    pub severity: Severity,
    /// `None` if the file could not be read at all.
    pub place: Option<Place>,
    pub text: String,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut lines = self.text.lines().map(printable);
        write!(f, "{}: {}", self.severity, lines.next().unwrap_or_default())?;
        if let Some(place) = &self.place {
            write!(f, "\n  --> {place}")?;
            let (before, after) = place.sides();
            let before = before.trim_start();
            if !after.is_empty() && before.len() + after.len() < 200 {
                let width: usize =
                    before.chars().map(|c| if c >= '\u{2E80}' { 2 } else { 1 }).sum();
                write!(f, "\n   | {}{}\n   | {:width$}^", printable(before), printable(after), "")?;
            }
        }
        lines.try_for_each(|help| write!(f, "\n  help: {help}"))
    }
}

fn printable(text: &str) -> String {
    text.chars().take(2000).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// Everything found wrong with some files, each thing once.
#[derive(Debug, Clone, Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    seen: BTreeSet<(Option<(PathBuf, usize)>, String)>,
    errors_raised: usize,
}

impl Diagnostics {
    pub fn error(&mut self, place: &Place, text: impl Into<String>) {
        self.push(Diagnostic {
            severity: Severity::Error,
            place: Some(place.clone()),
            text: text.into(),
        });
    }

    pub fn warning(&mut self, place: &Place, text: impl Into<String>) {
        self.push(Diagnostic {
            severity: Severity::Warning,
            place: Some(place.clone()),
            text: text.into(),
        });
    }

    /// An error about a file as a whole.
    pub fn unplaced(&mut self, text: impl fmt::Display) {
        self.push(Diagnostic { severity: Severity::Error, place: None, text: text.to_string() });
    }

    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.errors_raised += usize::from(diagnostic.severity == Severity::Error);
        let place = diagnostic.place.as_ref().map(|place| (place.file().into(), place.offset));
        if self.seen.insert((place, diagnostic.text.clone())) {
            self.list.push(diagnostic);
        }
    }

    pub fn append(&mut self, other: Self) {
        other.list.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }

    /// How often an error was raised, repeats included. Compare it before and after reading a part
    /// to learn whether that part was clean.
    pub fn errors_raised(&self) -> usize {
        self.errors_raised
    }

    /// In the order of files and lines.
    pub fn sorted(&self) -> Vec<&Diagnostic> {
        let mut sorted: Vec<_> = self.list.iter().collect();
        sorted.sort_by_key(|one| one.place.as_ref().map(|place| (place.file(), place.offset)));
        sorted
    }

    /// The value, if there is one and nothing was wrong.
    pub fn accept<T>(self, value: Option<T>) -> Result<T, Self> {
        value.filter(|_| self.errors_raised == 0).ok_or(self)
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let shown: Vec<String> = self.sorted().iter().map(ToString::to_string).collect();
        f.write_str(&shown.join("\n\n"))
    }
}
