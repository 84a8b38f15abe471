//! `screen.text` and `screen.qr`: what the screen says, on a bus picture or in a photo.

use super::wait::{Lens, cannot_tell};
use crate::steps::findings::WRONG_VALUE;
use crate::steps::screen::appear::{Due, Outcome};
use crate::steps::screen::{golden, watch};
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::camera::ocr::{self, Read, is_chinese};
use panelcheck_bench::camera::unframed;
use panelcheck_bench::screen::Via;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::findings::UNREADABLE;
use panelcheck_core::{
    Frame, Limit, Measurement, Picture, Rect, Seconds, Standing, Stop, Verdict, finding_kinds,
};
use panelcheck_suite::Review;
use panelcheck_vision::reading;
use regex::Regex;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::LazyLock;

finding_kinds! {
    WRONG_TEXT = "wrong-text",
        means "The screen says something else than expected.",
        remedy "Compare the text in the message with the picture in the report.";
    WRONG_QR = "wrong-qr",
        means "The QR code says something else than expected.",
        remedy "Check what the firmware encodes.";
    NO_QR = "no-qr",
        means "No QR code can be read on the screen.",
        remedy "Look at the picture in the report; give a `region` if the code is small.";
}

/// A regular expression. Its named groups become variables.
#[derive(Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(inline, with = "String")]
struct Pattern(Regex);

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(source: String) -> Result<Self, String> {
        let regex =
            regex::RegexBuilder::new(&source).multi_line(true).build().map_err(|error| {
                let error = error.to_string();
                format!(
                    "`{source}` is not a regex: {}",
                    error.lines().last().unwrap_or_default().trim_start_matches("error: ")
                )
            })?;
        if regex.is_match("") {
            return Err(format!("`{source}` matches an empty screen too, so it could not fail"));
        }
        Ok(Self(regex))
    }
}

impl Pattern {
    fn review(&self, review: &mut Review) {
        self.0.capture_names().flatten().for_each(|name| review.captures(name));
    }

    fn capture(&self, cx: &mut Context, text: &str) {
        let Some(groups) = self.0.captures(text) else { return };
        for name in self.0.capture_names().flatten() {
            cx.capture(name, groups.name(name).map_or("", |group| group.as_str()));
        }
    }
}

/// Waits until `good` likes what `read` makes of the region. Gives that and how timely it was, or
/// else the last reading and the error that `complain` makes of it.
async fn await_reading<T>(
    cx: &mut Context<'_>,
    (due, region, what): (Due<'_>, Option<Rect>, &str),
    read: impl Fn(&Picture) -> Result<T, Stop>,
    good: impl Fn(&T) -> bool,
    complain: impl Fn(&T) -> Stop,
) -> Result<(T, Result<(), Stop>), Stop> {
    let mut last = None;
    let mut judge = |part: Picture| Ok(good(&last.insert((read(&part)?, part)).0));
    let outcome = if watch::source(cx, due.via)? == Via::Camera {
        let lens = Lens::of(cx).await?;
        // With no region, the whole photo will do where the panel's place is not known.
        let panel = region.map_or(Ok(lens.framed(None).ok()), |_| lens.framed(region).map(Some))?;
        let wanted = |photo: &Picture| match panel {
            Some(panel) => judge(
                lens.framing
                    .square_on(photo, panel, 0)
                    .ok_or_else(unframed)?
                    .crop(region.unwrap_or(panel.into())),
            ),
            None => judge(photo.clone()),
        };
        let seen = lens.wait(cx, &due, lens.mask(region), wanted).await?;
        lens.confirm(&seen.photo)?;
        if seen.is_right {
            Ok(seen.in_time(cx, what, None))
        } else {
            lens.framing.unfocused(&seen.photo).map_or(Err(None), |why| Ok(Err(cannot_tell(why))))
        }
    } else {
        let mut trouble = None;
        let wanted = |frame: &Frame| {
            let judged =
                golden::area(region, frame).and_then(|area| judge(frame.picture.crop(area)));
            // Trouble ends the wait as a match does.
            judged.map_err(|stop| trouble = Some(stop)).unwrap_or(true)
        };
        let outcome = due.wait(cx, wanted).await?;
        trouble.map_or(Ok(()), Err)?;
        match outcome {
            Outcome::Appeared(seen) => Ok(seen.in_time(cx, what, None)),
            Outcome::Missed(missed) => Err(Some(missed)),
        }
    };
    let (said, part) = last.ok_or_else(|| watch::no_frame(&[]))?;
    golden::attach(cx, ArtifactKind::Actual, what, &part)?;
    let outcome = outcome.unwrap_or_else(|missed| {
        Err(missed.into_iter().fold(complain(&said), |stop, missed| missed.explain(stop)))
    });
    if outcome.is_ok() {
        cx.bench.saw_life();
    }
    Ok((said, outcome))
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
        let has_text = self.text.as_ref().is_none_or(|text| has_words(&read.text, text));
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
            .note(format!(
                "tesseract doubts its own reading, {said}; give a `region` that holds only the text"
            ))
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
        panelcheck_bench::sources::choose(rig, self.via).map(drop)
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

/// Waits for the screen to show a QR code.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ScreenQr")]
pub struct Qr {
    /// All that the code must say.
    text: Option<String>,
    regex: Option<Pattern>,
    /// Look only here.
    region: Option<Rect>,
    /// The budget, from the last stimulus; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark instead.
    since: Option<String>,
    /// Where the picture comes from; by default the first of these that the rig has.
    via: Option<Via>,
}

impl Qr {
    fn due(&self) -> Due<'_> {
        Due { via: self.via, within: self.within, since: self.since.as_deref(), since_edge: None }
    }

    fn wanted<'a>(&self, codes: &'a [String]) -> Option<&'a String> {
        codes.iter().find(|code| {
            self.text.as_ref() == Some(code)
                || self.regex.as_ref().is_some_and(|pattern| pattern.0.is_match(code))
        })
    }

    fn complain(&self, codes: &[String]) -> Stop {
        let expected = self.regex.as_ref().map_or_else(
            || format!("{:?}", self.text.as_deref().unwrap_or_default()),
            |it| format!("/{}/", it.0),
        );
        match codes.first() {
            Some(code) => {
                Stop::fail(WRONG_QR, format!("the QR code says {code:?}; expected {expected}"))
            }
            None => Stop::fail(
                NO_QR,
                format!("no QR code can be read on the screen; expected one that says {expected}"),
            ),
        }
    }
}

impl Step for Qr {
    const NAME: &'static str = "screen.qr";
    const ROLES: &'static [&'static str] = watch::ROLES;

    fn review(&self, review: &mut Review) {
        self.due().review(review);
        golden::review_region(self.region, review);
        self.regex.iter().for_each(|pattern| pattern.review(review));
        if self.text.is_some() == self.regex.is_some() {
            review.error("", "give exactly one of `text` and `regex`");
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        panelcheck_bench::sources::choose(rig, self.via).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let read = |picture: &Picture| Ok(reading::qr_codes(picture));
        let place = (self.due(), self.region, "the QR code");
        let (codes, outcome) = await_reading(
            cx,
            place,
            read,
            |codes| self.wanted(codes).is_some(),
            |codes| self.complain(codes),
        )
        .await?;
        if let Some((pattern, code)) = self.regex.as_ref().zip(self.wanted(&codes)) {
            pattern.capture(cx, code);
        }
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
