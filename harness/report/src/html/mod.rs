//! `report.html`: one file that holds the run as JSON, its pictures, and the page that shows them.
//!
//! No text of the run is ever markup: it travels as JSON and the script sets it as text. Behind that
//! stands a content security policy under which only the page's own script runs and nothing loads.

mod embedded;
mod view;

use crate::Run;
use base64::prelude::{BASE64_STANDARD, Engine};
use embedded::Embedded;
use sha2::{Digest, Sha256};
use std::io::{self, Write};
use std::path::Path;

pub const FILE: &str = "report.html";

macro_rules! page_files {
    ($($name:literal),*) => { &[$(include_str!(concat!("../../page/", $name))),*] };
}

const PAGE: &str = include_str!("../../page/page.html");
/// The colours and the frame, which the dashboard shares.
pub const FRAME_STYLE: &str = include_str!("../../page/page.css");
const STYLES: &[&str] = page_files!["page.css", "test.css", "film.css"];
/// Each after those that it imports.
const MODULES: &[&str] = page_files![
    "dom.js",
    "run.js",
    "address.js",
    "filters.js",
    "overview.js",
    "timeline.js",
    "measurements.js",
    "loupe.js",
    "pictures.js",
    "lanes.js",
    "film.js",
    "test.js",
    "main.js"
];

pub fn render(run: &Run, folder: &Path) -> io::Result<Vec<u8>> {
    // A browser hashes the text with its line ends made LF, whatever git made of the files.
    let (style, script) = (STYLES.concat().replace('\r', ""), bundle(MODULES));
    let policy = format!(
        "default-src 'none'; base-uri 'none'; img-src data:; style-src '{}'; script-src '{}'",
        hash(&style),
        hash(&script)
    );
    let listing = view::Listing::of(run);
    let embedded = Embedded::of(&listing.tests, folder);
    let mut page = Vec::new();
    for part in PAGE.split("<!--insert ").flat_map(|part| part.splitn(2, "-->")) {
        match part {
            "policy" => {
                write!(page, r#"<meta http-equiv="Content-Security-Policy" content="{policy}">"#)?
            }
            "style" => write!(page, "<style>{style}</style>")?,
            "run" => {
                page.extend(br#"<script type="application/json" id="run">"#);
                serde_json::to_writer(Unmarked(&mut page), &view::of(run, &listing, &embedded))?;
                page.extend(b"</script>\n");
                embedded.write(&mut page)?;
                write!(page, r#"<script type="module">{script}</script>"#)?;
            }
            markup => page.extend(markup.as_bytes()),
        }
    }
    Ok(page)
}

/// Writes JSON with `<` as an escape, so that no string in it can end its element.
struct Unmarked<'a>(&'a mut Vec<u8>);

impl Write for Unmarked<'_> {
    fn write(&mut self, json: &[u8]) -> io::Result<usize> {
        let mut rest = json;
        while rest.contains(&b'<') {
            let plain = rest.iter().take_while(|byte| **byte != b'<').count();
            self.0.extend_from_slice(&rest[..plain]);
            self.0.extend_from_slice(br"\u003c");
            rest = &rest[plain + 1..];
        }
        self.0.extend_from_slice(rest);
        Ok(json.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The modules as one, since a file on disk cannot import: they share a scope, less their imports.
fn bundle(modules: &[&str]) -> String {
    let mut importing = false;
    let lines = modules.iter().flat_map(|module| module.lines()).filter(|line| {
        let skipped = importing || line.starts_with("import ");
        importing = skipped && !line.ends_with(';');
        !skipped
    });
    lines.flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect()
}

fn hash(text: &str) -> String {
    format!("sha256-{}", BASE64_STANDARD.encode(Sha256::digest(text)))
}
