//! `screen.text`: the words and numbers on the screen.

use super::appear::Due;
use super::reading::{Pattern, await_reading};
use super::{golden, watch};
use crate::steps::findings::WRONG_VALUE;
use crate::{Context, Step};
use panelcheck_bench::camera::ocr::{self, Read, is_chinese};
use panelcheck_bench::screen::Via;
use panelcheck_bench::{Rig, sources};
use panelcheck_core::findings::UNREADABLE;
use panelcheck_core::{
    Limit, Measurement, Picture, Rect, Seconds, Standing, Stop, Verdict, finding_kinds,
};
use panelcheck_suite::Review;
use regex::Regex;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::LazyLock;

finding_kinds! {
    WRONG_TEXT = "wrong-text",
        means "The screen says something else than expected.",
        remedy "Compare the text in the message with the picture in the report.";
}

/// Whether `text` is in `read` as whole words and whole numbers, however it is spaced.
fn has_words(read: &str, text: &str) -> bool {
    let spaced = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let (read, text) = (spaced(read), spaced(text));
    let goes_on = |edge: Option<char>, mut beyond: std::vec::IntoIter<char>, is_start: bool| match (
        edge,
        beyond.next(),
    ) {
        (Some('0'..='9'), Some('-')) if is_start => true,
        (Some('0'..='9'), Some('.' | ',')) => {
            beyond.next().is_some_and(|next| next.is_ascii_digit())
        }
        (Some(edge), Some(next)) if edge.is_ascii_digit() => {
            next.is_ascii_digit() || is_start && next.is_ascii_alphabetic()
        }
        (Some(edge), Some(next)) => {
            [edge, next].iter().all(|&letter| letter.is_alphanumeric() && !is_chinese(letter))
        }
        _ => false,
    };
    read.match_indices(&text).any(|(at, _)| {
        let (before, after): (Vec<_>, Vec<_>) =
            (read[..at].chars().rev().collect(), read[at + text.len()..].chars().collect());
        !goes_on(text.chars().next(), before.into_iter(), true)
            && !goes_on(text.chars().last(), after.into_iter(), false)
    })
}

/// Another way to write what was read, which the glass would show just the same: a stroke on its own
/// is the word "I", and a font of fixed width leaves a gap after the point in a number. Nor
/// can the narrow gap before a unit be told from none.
fn respelled(read: &str) -> String {
    static GAP: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"[0-9]+(?: ?[.:] ?[0-9]+)*(?: [A-Za-z%°])?").ok());
    let words: Vec<_> =
        read.split_whitespace().map(|it| if it == "|" { "I" } else { it }).collect();
    let read = words.join(" ");
    let close = |number: &regex::Captures| number[0].replace(' ', "");
    GAP.as_ref().map_or(read.clone(), |gap| gap.replace_all(&read, close).into())
}

/// The number in `text`, if there is just one.
fn only_number(text: &str) -> Option<f64> {
    static NUMBER: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"(?:[-−–—] ?)?[.,]?[0-9]+(?:[.,][0-9]+)*").ok());
    let mut found = NUMBER.as_ref()?.find_iter(text);
    let number = found.next().filter(|_| found.next().is_none())?.as_str();
    // `1,234` is a thousand in some countries and little more than one in others.
    let is_ambiguous = number.rsplit_once(',').is_some_and(|(_, after)| after.len() == 3);
    number
        .replace(['−', '–', '—'], "-")
        .replace(',', ".")
        .replace(' ', "")
        .parse()
        .ok()
        .filter(|_| !is_ambiguous)
}

/// Waits for the screen to say something. It needs tesseract.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ScreenText")]
pub struct Text {
    /// Words that must be there.
    text: Option<String>,
    regex: Option<Pattern>,
    /// Limits on the one number in the region, or in what `regex` matches.
    number: Option<Limit<f64>>,
    /// Read only this part. That is quicker and surer.
    region: Option<Rect>,
    /// As tesseract names it; by default `eng`, or `chi_sim+eng` if Chinese is expected.
    language: Option<String>,
    /// The budget, from the last stimulus; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark instead.
    since: Option<String>,
    /// What to call the number in reports.
    name: Option<String>,
    /// Where the picture comes from; by default the first of these that the rig has.
    via: Option<Via>,
}

impl Text {
    fn due(&self) -> Due<'_> {
        Due { via: self.via, within: self.within, since: self.since.as_deref(), since_edge: None }
    }

    fn expected(&self) -> String {
        match (&self.text, &self.regex) {
            (Some(text), _) => format!("\"{text}\""),
            (_, Some(pattern)) => format!("/{}/", pattern.0),
            _ => self.name.clone().unwrap_or("one number".into()),
        }
    }

    /// The part of the reading that holds the number, if the words are right.
    fn found<'a>(&self, read: &'a Read) -> Option<&'a str> {
        let has_text = self.text.as_ref().is_none_or(|text| {
            has_words(&read.text, text) || has_words(&respelled(&read.text), &respelled(text))
        });
        self.regex
            .as_ref()
            .map_or(Some(&*read.text), |pattern| Some(pattern.0.find(&read.text)?.as_str()))
            .filter(|_| has_text)
    }

    fn measured(&self, read: &Read) -> Option<Measurement> {
        let name = self.name.as_deref().unwrap_or("the number on the screen");
        Some(Measurement::exact(name, only_number(self.found(read)?)?, "", Some(self.number?)))
    }

    fn is_met(&self, read: &Read) -> bool {
        // Many a misreading lies within limits, so a number must be read with confidence.
        let is_in_limits = || {
            !read.is_doubtful
                && self.measured(read).is_some_and(|it| it.standing() == Standing::Within)
        };
        self.found(read).is_some() && (self.number.is_none() || is_in_limits())
    }

    fn complain(&self, read: &Read) -> Stop {
        let said = if read.text.is_empty() { "no text".into() } else { format!("{:?}", read.text) };
        let stop = match self.measured(read).map(|number| number.judge(WRONG_VALUE, "")) {
            Some(Err(stop)) => stop.note(format!("it was read from {said}")),
            _ => Stop::fail(
                WRONG_TEXT,
                format!("the screen says {said}; expected {}", self.expected()),
            ),
        };
        if !read.is_doubtful {
            return stop;
        }
        Stop::error(UNREADABLE, format!("cannot tell whether the screen says {}", self.expected()))
            .note(format!("tesseract doubts its own reading, {said}"))
        .note(match self.region {
            Some(_) => "check that the region cuts no letter and holds no frame or icon; for a font that it cannot read, use `screen.match`",
            None => "give a `region` that holds only the text",
        })
    }
}

impl Step for Text {
    const NAME: &'static str = "screen.text";
    const ROLES: &'static [&'static str] = watch::ROLES;

    fn review(&self, review: &mut Review) {
        self.due().review(review);
        golden::review_region(self.region, review);
        self.regex.iter().for_each(|pattern| pattern.review(review));
        match (&self.text, &self.regex) {
            (Some(_), Some(_)) => review.error("regex", "give either `text` or `regex`"),
            (Some(text), _) if text.trim().is_empty() => {
                review.error("text", "every screen has this text, so it could not fail")
            }
            (None, None) if self.number.is_none() => {
                review.error("", "give `text`, `regex` or `number`")
            }
            _ => {}
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        sources::choose(rig, self.via).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let what = self.expected();
        let languages = self.language.as_deref().unwrap_or(if what.contains(is_chinese) {
            "chi_sim+eng"
        } else {
            "eng"
        });
        ocr::confirm(languages)?;
        let read = |picture: &Picture| ocr::read(picture, languages, self.region.is_none());
        let (read, outcome) = await_reading(
            cx,
            (self.due(), self.region, &what),
            read,
            |read| self.is_met(read),
            |read| self.complain(read),
        )
        .await?;
        if !outcome.as_ref().is_err_and(|stop| stop.verdict == Verdict::Error) {
            self.measured(&read).into_iter().for_each(|number| cx.measure(number));
        }
        self.regex.iter().for_each(|pattern| pattern.capture(cx, &read.text));
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("Target\n21.5 °C", "Target 21.5", true)]
    #[case("21.5C", "21.5", true)]
    #[case("121.5", "21.5", false)]
    #[case("-21.5", "21.5", false)]
    #[case("21.5", "21", false)]
    #[case("It is 21.", "21", true)]
    #[case("Disconnected", "connected", false)]
    #[case("温度正常", "正常", true)]
    fn text_is_found_only_as_whole_words(
        #[case] read: &str,
        #[case] text: &str,
        #[case] found: bool,
    ) {
        assert_eq!(has_words(read, text), found);
    }

    #[rstest]
    #[case("0. 20mm", "0.20mm")]
    #[case("| agree\n12 : 30", "I agree 12:30")]
    #[case("-3.7 V", "-3.7V")]
    #[case("0 20 |x", "0 20 |x")]
    fn what_looks_the_same_reads_the_same(#[case] read: &str, #[case] same: &str) {
        assert_eq!(respelled(read), same);
    }

    #[rstest]
    #[case("T = -3,5 °C", Some(-3.5))]
    #[case("— 12 V", Some(-12.0))]
    #[case(".5", Some(0.5))]
    #[case("1,234", None)]
    #[case("1.2.3", None)]
    #[case("12 of 20", None)]
    fn a_number_is_read_only_where_it_is_plain(#[case] text: &str, #[case] number: Option<f64>) {
        assert_eq!(only_number(text), number);
    }
}
