//! The pictures and films that the page carries: each distinct one once, those of what did not pass
//! first.

use crate::folder;
use crate::run::Test;
use base64::prelude::BASE64_STANDARD;
use base64::write::EncoderWriter;
use panelcheck_core::event::{Artifact, ArtifactKind};
use sha2::{Digest, Sha256};
use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

/// Pictures and films beyond this many bytes are linked to, so that the page still opens quickly.
const BUDGET: usize = 32 << 20;
const FILM: &str = "application/json";

#[derive(Default)]
pub struct Embedded<'a> {
    /// Media type and bytes.
    distinct: Vec<(&'static str, Vec<u8>)>,
    numbers: HashMap<&'a Path, usize>,
}

impl<'a> Embedded<'a> {
    /// A file that cannot be read is left out, and the page says so in its place.
    pub fn of(tests: &[&'a Test], run_folder: &Path) -> Self {
        let mut artifacts: Vec<_> = (tests.iter().flat_map(|test| &test.attempts))
            .flat_map(|attempt| attempt.artifacts.iter().map(|it| (attempt.verdict, it)))
            .filter(|(_, artifact)| artifact.kind != ArtifactKind::Data)
            .collect();
        // A film is large, and must not take the room of another failure's diff.
        artifacts.sort_by_key(|(verdict, it)| (Reverse(*verdict), it.kind == ArtifactKind::Film));
        let mut embedded = Self::default();
        let mut by_content = HashMap::new();
        let mut room = BUDGET;
        for (_, artifact) in artifacts {
            let is_too_large = || {
                let size = run_folder.join(&artifact.path).metadata().map(|file| file.len());
                size.is_ok_and(|size| size > room as u64)
            };
            if embedded.number(&artifact.path).is_some()
                || artifact.kind == ArtifactKind::Film && is_too_large()
            {
                continue;
            }
            let Ok(bytes) = folder::read_artifact(run_folder, &artifact.path) else { continue };
            let Some(media_type) = media_type(artifact, &bytes) else { continue };
            let content: [u8; 32] = Sha256::digest(&bytes).into();
            if !by_content.contains_key(&content) && bytes.len() <= room {
                room -= bytes.len();
                by_content.insert(content, embedded.distinct.len());
                embedded.distinct.push((media_type, bytes));
            }
            let number = by_content.get(&content);
            embedded.numbers.extend(number.map(|number| (&*artifact.path, *number)));
        }
        embedded
    }

    pub fn number(&self, path: &Path) -> Option<usize> {
        self.numbers.get(path).copied()
    }

    /// Each is an element of its own, which the browser decodes only when it is shown.
    pub fn write(&self, page: &mut Vec<u8>) -> io::Result<()> {
        for (number, (media_type, bytes)) in self.distinct.iter().enumerate() {
            write!(page, r#"<script type="text/plain" id="embedded-{number}">"#)?;
            if *media_type == FILM {
                super::Unmarked(page).write_all(bytes)?;
            } else {
                write!(page, "data:{media_type};base64,")?;
                let mut encoder = EncoderWriter::new(&mut *page, &BASE64_STANDARD);
                encoder.write_all(bytes)?;
                encoder.finish()?;
            }
            page.extend(b"</script>\n");
        }
        Ok(())
    }
}

fn media_type(artifact: &Artifact, bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        _ if artifact.kind == ArtifactKind::Film => Some(FILM),
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        [0xFF, 0xD8, ..] => Some("image/jpeg"),
        [b'B', b'M', ..] => Some("image/bmp"),
        // An SVG shown through `<img>` runs no script and loads nothing.
        _ => bytes.windows(4).take(1024).any(|tag| tag == b"<svg").then_some("image/svg+xml"),
    }
}
