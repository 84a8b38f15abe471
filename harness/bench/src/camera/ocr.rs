//! Text from a picture, by tesseract.

use crate::findings::{PROGRAM_FAILED, PROGRAM_MISSING};
use crate::program::Program;
use panelcheck_core::{Picture, Stop};
use panelcheck_vision::{file, reading};
use std::path::Path;
use std::time::Duration;

const DEADLINE: Duration = Duration::from_secs(60);

/// What was read.
#[derive(Debug, Default, PartialEq)]
pub struct Read {
    /// A line for each line, with one space between words.
    pub text: String,
    /// Whether tesseract doubted most of it.
    pub is_doubtful: bool,
}

pub fn is_chinese(letter: char) -> bool {
    matches!(letter, '\u{3000}'..='\u{9FFF}' | '\u{FF00}'..='\u{FFEF}')
}

/// An error unless tesseract is there, with each of the `languages`, which are joined by `+`.
pub fn confirm(languages: &str) -> Result<(), Stop> {
    let listed = Program::new("tesseract", ["--list-langs"]).run(Path::new("."), DEADLINE);
    let listed = listed
        .map_err(|stop| stop.note("`screen.text` needs tesseract: `apt install tesseract-ocr`"))?
        .stdout;
    let listed = String::from_utf8_lossy(&listed);
    languages.split('+').find(|language| listed.lines().all(|line| line != *language)).map_or(
        Ok(()),
        |missing| {
            let package =
                format!("install it: `apt install tesseract-ocr-{}`", missing.replace('_', "-"));
            Err(Stop::error(PROGRAM_MISSING, format!("tesseract lacks the language `{missing}`"))
                .note(package))
        },
    )
}

/// Reads one block of text, or with `is_scattered` labels all over a screen.
pub fn read(picture: &Picture, languages: &str, is_scattered: bool) -> Result<Read, Stop> {
    let lost = |cause: &dyn std::fmt::Display| {
        Stop::error(PROGRAM_FAILED, format!("cannot hand tesseract the picture: {cause}"))
    };
    let folder = std::env::temp_dir();
    let page = tempfile::Builder::new()
        .suffix(".png")
        .tempfile_in(&folder)
        .map_err(|cause| lost(&cause))?;
    std::fs::write(&page, file::encode_png(&reading::as_page(picture)))
        .map_err(|cause| lost(&cause))?;
    let (page_name, layout) =
        (page.path().to_string_lossy(), if is_scattered { "11" } else { "6" });
    // Its threads spin, and slow it many times over on a busy host.
    let arguments = [
        "OMP_THREAD_LIMIT=1",
        "tesseract",
        &page_name,
        "-",
        "-l",
        languages,
        "--psm",
        layout,
        "--dpi",
        "300",
        "tsv",
    ];
    Ok(parse(&String::from_utf8_lossy(
        &Program::new("env", arguments).run(&folder, DEADLINE)?.stdout,
    )))
}

/// From tesseract's table, in which each word has its block, paragraph and line, and a confidence.
fn parse(table: &str) -> Read {
    const SURE: f32 = 60.0;
    let (mut text, mut line, mut doubt) = (String::new(), None, 0);
    for row in table.lines() {
        let cells: Vec<_> = row.split('\t').collect();
        let ["5", _, block, paragraph, number, .., confidence, word] = cells[..] else { continue };
        let word = word.trim();
        if word.is_empty() {
            continue;
        }
        match line.replace([block, paragraph, number]) {
            None => {}
            Some(last) if last != [block, paragraph, number] => text.push('\n'),
            Some(_) if text.ends_with(is_chinese) && word.starts_with(is_chinese) => {}
            Some(_) => text.push(' '),
        }
        text.push_str(word);
        doubt += word.chars().count() as i64
            * if confidence.parse().unwrap_or(0.0) < SURE { 1 } else { -1 };
    }
    Read { text, is_doubtful: doubt > 0 }
}
