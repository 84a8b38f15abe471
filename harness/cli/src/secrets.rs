//! Keeping the values of `--secret` out of a run's journal, and so out of its reports.

use panelcheck_core::event::{Artifact, ArtifactKind, Event};
use panelcheck_core::{file, hex, text};
use std::path::Path;

pub const MASK: &str = "***";

/// Each secret in every way that an event may spell it.
pub struct Secrets(Vec<String>);

impl Secrets {
    pub fn new(values: &[&str]) -> Self {
        let spellings = values.iter().flat_map(|value| {
            let bytes = value.as_bytes();
            [
                value.to_string(),
                value.escape_debug().to_string(),
                text::escape(bytes),
                hex::spaced(bytes),
            ]
        });
        Self(spellings.filter(|spelling| !spelling.is_empty()).collect())
    }

    pub fn hide(&self, text: &str) -> String {
        self.0.iter().fold(text.into(), |text, secret| text.replace(secret, MASK))
    }

    /// Masks them in an event, and in a log that it attaches to the run in `folder`.
    pub fn mask(&self, event: &mut Event, folder: &Path) {
        for secret in &self.0 {
            event.replace_text(secret, MASK);
        }
        if let Event::Attached { artifact: Artifact { kind: ArtifactKind::Data, path, .. }, .. } =
            event
            && !self.0.is_empty()
            && let Ok(mut bytes) = panelcheck_report::folder::read_artifact(folder, path)
        {
            for secret in self.0.iter().map(String::as_bytes) {
                while let Some(at) = bytes.windows(secret.len()).position(|part| part == secret) {
                    bytes[at..at + secret.len()].fill(if secret[0] == b'*' { b'#' } else { b'*' });
                }
            }
            _ = file::write(&folder.join(path), &bytes);
        }
    }
}
