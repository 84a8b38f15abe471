//! Text from a picture, by tesseract.

use crate::findings::{PROGRAM_FAILED, PROGRAM_MISSING};
use crate::program::Program;
use panelcheck_core::{Picture, Stop};
use panelcheck_vision::{file, reading};
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

const DEADLINE: Duration = Duration::from_secs(60);

/// Tesseract's confidences, of 100: below the first it doubts, and above the second it is seldom wrong.
const SURE: f32 = 60.0;
const CERTAIN: f32 = 90.0;
/// Its layouts: labels anywhere, one block, and one line as it is.
const SCATTERED: &str = "11";
const BLOCK: &str = "6";
const RAW_LINE: &str = "13";

/// What was read.
#[derive(Debug, Default, PartialEq)]
pub struct Read {
    /// A line for each line, with one space between words.
    pub text: String,
    /// Whether tesseract doubted most of it, read it in two ways, or made nothing of what is there.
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

/// Reads one block of text, or with `is_scattered` labels all over a screen. Which of its pages is
/// believed never depends on what is expected, or a near miss would have several chances.
pub fn read(picture: &Picture, languages: &str, is_scattered: bool) -> Result<Read, Stop> {
    let mut pages = if is_scattered { Vec::new() } else { reading::pages_of_text(picture) };
    let has_ink = !pages.is_empty();
    pages.push(reading::page_of_labels(picture));
    let mut read =
        likeliest(&tesseract(&pages, languages, if is_scattered { SCATTERED } else { BLOCK })?);
    // Its search for lines takes a short or widely spaced text for a drawing.
    if has_ink && read.text.is_empty() {
        read = likeliest(&tesseract(&pages, languages, RAW_LINE)?);
        read.is_doubtful |= read.text.is_empty();
    }
    Ok(read)
}

fn tesseract(pages: &[Picture], languages: &str, layout: &str) -> Result<Vec<Page>, Stop> {
    let lost = |cause: std::io::Error| {
        Stop::error(PROGRAM_FAILED, format!("cannot hand tesseract the picture: {cause}"))
    };
    let (folder, mut list) = (tempfile::tempdir().map_err(lost)?, String::new());
    for (number, page) in pages.iter().enumerate() {
        let name = format!("{number}.png");
        std::fs::write(folder.path().join(&name), file::encode_png(page)).map_err(lost)?;
        list += &(name + "\n");
    }
    std::fs::write(folder.path().join("pages.txt"), list).map_err(lost)?;
    // Its threads spin, and slow it many times over on a busy host.
    let start = ["OMP_THREAD_LIMIT=1", "tesseract", "pages.txt", "-"];
    let options = ["-l", languages, "--psm", layout, "--dpi", "300", "tsv"];
    let table =
        Program::new("env", start.into_iter().chain(options)).run(folder.path(), DEADLINE)?.stdout;
    Ok(parse(&String::from_utf8_lossy(&table)))
}

/// What was read on one page.
#[derive(Default)]
struct Page {
    text: String,
    /// The confidence in each letter and digit, which is that in its word.
    letters: Vec<f32>,
}

impl Page {
    fn has_mostly(&self, confidence: f32) -> bool {
        2 * self.letters.iter().filter(|it| **it >= confidence).count() >= self.letters.len().max(1)
    }

    /// A doubtful letter counts for little, and a sure one for more than none.
    fn worth(&self) -> f32 {
        self.letters.iter().map(|confidence| confidence.powi(3)).sum()
    }

    /// How many points, commas, colons and minus signs stand before a digit.
    fn signs(&self) -> usize {
        let bytes: Vec<u8> = self.text.bytes().filter(|byte| *byte != b' ').collect();
        bytes.windows(2).filter(|two| b".,:-".contains(&two[0]) && two[1].is_ascii_digit()).count()
    }

    fn digits(&self) -> String {
        self.text.matches(|letter: char| letter.is_ascii_digit()).collect()
    }
}

fn likeliest(pages: &[Page]) -> Read {
    // Tesseract drops a point or a minus with full confidence, and seldom makes one up.
    let has_lost_a_sign = |page: &Page| {
        let is_fuller =
            |other: &Page| other.digits() == page.digits() && other.signs() > page.signs();
        pages.iter().any(|other| other.has_mostly(SURE) && is_fuller(other))
    };
    let support =
        |page: &Page| pages.iter().filter(|it| it.text == page.text).map(Page::worth).sum::<f32>();
    let whole = pages.iter().filter(|page| !has_lost_a_sign(page));
    let Some(best) = whole.max_by(|one, other| {
        support(one).total_cmp(&support(other)).then(one.worth().total_cmp(&other.worth()))
    }) else {
        return Read::default();
    };
    let is_rival = |page: &Page| page.has_mostly(SURE) && page.digits() != best.digits();
    let is_disputed = !best.has_mostly(CERTAIN) && pages.iter().any(is_rival);
    let is_doubtful = !best.text.is_empty() && (!best.has_mostly(SURE) || is_disputed);
    Read { text: best.text.clone(), is_doubtful }
}

/// From tesseract's table, in which each word has its page, block, paragraph and line, and a confidence.
fn parse(table: &str) -> Vec<Page> {
    let (mut pages, mut line) = (BTreeMap::<&str, Page>::new(), None);
    for row in table.lines() {
        let cells: Vec<_> = row.split('\t').collect();
        let ["5", page, block, paragraph, number, .., confidence, word] = cells[..] else {
            continue;
        };
        let word = word.trim();
        if word.is_empty() {
            continue;
        }
        let Page { text, letters } = pages.entry(page).or_default();
        match line.replace([block, paragraph, number]) {
            _ if text.is_empty() => {}
            last if last != Some([block, paragraph, number]) => text.push('\n'),
            _ if text.ends_with(is_chinese) && word.starts_with(is_chinese) => {}
            _ => text.push(' '),
        }
        text.push_str(word);
        let confidence: f32 = confidence.parse().unwrap_or(0.0);
        letters.extend(word.matches(char::is_alphanumeric).map(|_| confidence));
    }
    pages.into_values().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case::surest(&[("Retation", 75), ("Rotation", 94)], "Rotation", false)]
    #[case::disputed(&[("22:57", 86), ("22:97", 69)], "22:57", true)]
    #[case::certain(&[("22:57", 96), ("22:97", 69)], "22:57", false)]
    #[case::long_nonsense(&[("JRauchImageoki", 30), ("OK", 91)], "OK", false)]
    #[case::lost_point(&[("215", 96), ("215", 95), ("21.5", 92)], "21.5", false)]
    #[case::outvoted(&[("Cale", 91), ("Calc", 88), ("Calc", 85)], "Calc", false)]
    #[case::doubted(&[("feroe", 13)], "feroe", true)]
    fn the_surest_page_is_believed(
        #[case] pages: &[(&str, u8)],
        #[case] text: &str,
        #[case] is_doubtful: bool,
    ) {
        let row =
            |(page, (word, sure))| format!("5\t{page}\t1\t1\t1\t1\t0\t0\t9\t9\t{sure}\t{word}\n");
        let table: String = pages.iter().copied().enumerate().map(row).collect();
        assert_eq!(likeliest(&parse(&table)), Read { text: text.into(), is_doubtful });
    }
}
