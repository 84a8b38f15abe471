//! Keeping the values of `--secret` out of all that a run records.

use panelcheck_core::event::{Artifact, Event};
use panelcheck_core::file;
use panelcheck_report::folder::read_artifact;
use std::path::Path;

/// The last guard before the journal, for events from any source.
pub struct Secrets(pub panelcheck_bench::Secrets);

impl Secrets {
    pub fn new(values: &[&str]) -> Self {
        Self(panelcheck_bench::Secrets::new(values.iter().copied()))
    }

    /// Masks them in an event, and in a log or a plot that it attaches to the run in `folder`.
    pub fn mask(&self, event: &mut Event, folder: &Path) {
        self.0.mask(event);
        let Event::Attached { artifact: Artifact { path, .. }, .. } = event else { return };
        let hide = match path.extension().and_then(|extension| extension.to_str()) {
            _ if self.0.is_empty() => return,
            Some("txt" | "bin") => |own: &Self, log: &[u8]| own.0.hide_bytes(log),
            Some("svg") => Self::hide_in_plot,
            _ => return,
        };
        if let Ok(bytes) = read_artifact(folder, path) {
            let (masked, path) = (hide(self, &bytes), folder.join(path));
            // On a full disk, a lost log is the lesser harm.
            if masked != bytes && file::write(&path, &masked).is_err() {
                _ = std::fs::remove_file(path);
            }
        }
    }

    /// Only in its words: a PIN could as well be one of its coordinates.
    fn hide_in_plot(&self, svg: &[u8]) -> Vec<u8> {
        let element = |element: &str| match element.split_once('>') {
            Some((tag, words)) => format!("{tag}>{}", self.0.hide(words)),
            None => element.into(),
        };
        String::from_utf8_lossy(svg).split('<').map(element).collect::<Vec<_>>().join("<").into()
    }
}
