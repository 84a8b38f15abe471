//! What a column's heading says: its quantity and its unit, in any case, in English or Chinese.

use super::cells::plain;

/// Longer terms stand before those that they contain.
const TERMS: [(&str, &str); 27] = [
    ("电流", "current"),
    ("電流", "current"),
    ("电压", "voltage"),
    ("電壓", "voltage"),
    ("时间", "time"),
    ("時間", "time"),
    ("时刻", "time"),
    ("日期", "date"),
    ("平均", "avg"),
    ("最大", "max"),
    ("最小", "min"),
    ("单位", "unit"),
    ("读数", "reading"),
    ("毫安时", "mah"),
    ("毫安", "ma"),
    ("微安", "ua"),
    ("纳安", "na"),
    ("安培", "amps"),
    ("安", "amps"),
    ("毫秒", "ms"),
    ("微秒", "us"),
    ("纳秒", "ns"),
    ("秒", "s"),
    ("分钟", "min"),
    ("小时", "h"),
    ("毫伏", "mv"),
    ("伏", "v"),
];

/// A quantity's units: their spellings, and their size in SI.
pub type Units = [(&'static [&'static str], f64)];

pub const AMPS: &Units = &[
    (&["a", "amp", "amps", "ampere", "amperes", "adc"], 1.0),
    (&["ma", "milliamp", "milliamps", "milliamperes", "madc"], 1e-3),
    (&["ua", "microamp", "microamps", "microamperes", "uadc"], 1e-6),
    (&["na", "nanoamp", "nanoamps"], 1e-9),
    (&["pa"], 1e-12),
];
pub const SECONDS: &Units = &[
    (&["s", "sec", "secs", "second", "seconds"], 1.0),
    (&["ms", "msec", "millis", "millisecond", "milliseconds"], 1e-3),
    (&["us", "usec", "micros", "microsecond", "microseconds"], 1e-6),
    (&["ns", "nsec", "nanos", "nanoseconds"], 1e-9),
    (&["min", "mins", "minute", "minutes"], 60.0),
    (&["h", "hr", "hrs", "hour", "hours"], 3600.0),
];
pub const VOLTS: &Units =
    &[(&["v", "volt", "volts"], 1.0), (&["mv", "millivolts"], 1e-3), (&["uv"], 1e-6)];

const CURRENT: [&str; 8] = ["current", "curr", "cur", "i", "idd", "icc", "strom", "amperage"];
const TIME: [&str; 10] = [
    "timestamps",
    "timestamp",
    "datetime",
    "time",
    "elapsed",
    "uptime",
    "epoch",
    "zeit",
    "ts",
    "t",
];

/// A heading as lower-case words.
pub struct Heading {
    text: String,
    words: Vec<String>,
}

impl Heading {
    pub fn new(heading: &str) -> Self {
        let mut text = plain(heading).trim().to_lowercase();
        if !text.is_ascii() {
            text = TERMS
                .iter()
                .fold(text, |text, (term, word)| text.replace(term, &format!(" {word} ")));
        }
        let mut words: Vec<String> = Vec::new();
        for word in text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|it| !it.is_empty()) {
            match (words.last_mut(), word) {
                // `Current M A` has a unit, but `U (V)` has a name before its unit.
                (Some(prefix), "a" | "s" | "v")
                    if ["m", "u", "n"].contains(&prefix.as_str())
                        && text.contains(&format!("{prefix} {word}")) =>
                {
                    prefix.push_str(word);
                }
                _ => words.extend(parted(word).into_iter().map(String::from)),
            }
        }
        Self { text, words }
    }

    pub fn has(&self, any: &[&str]) -> bool {
        self.words.iter().any(|word| any.contains(&word.as_str()))
    }

    pub fn is(&self, words: &[&str]) -> bool {
        self.words == words
    }

    /// The size of the last unit named. In `Channel A` and `Rail A current`, `A` is no unit.
    pub fn unit(&self, units: &Units) -> Option<f64> {
        let is_marked = ["(a)", "[a]"].iter().any(|mark| self.text.contains(mark))
            || ["_a", "/a", "current a", "currenta", "in a"]
                .iter()
                .any(|it| self.text.ends_with(it))
            || self.words.len() == 1
            || self.text.starts_with("a ");
        let words = self.words.iter().rev().filter(|word| *word != "a" || is_marked);
        words.filter_map(|word| size_of(word, units)).next()
    }

    pub fn names_current(&self) -> bool {
        let has_unit = self.unit(AMPS).is_some_and(|size| size > 1e-12);
        let is_named = self.has(&CURRENT) && !self.has(&TIME) && self.unit(VOLTS).is_none();
        (has_unit || is_named) && !self.has(&["limit", "set", "setpoint", "range", "std", "stddev"])
    }

    pub fn names_time(&self) -> bool {
        let is_a_span = self.has(&["delta", "dt", "interval", "duration", "period", "fractional"]);
        let is_a_unit =
            self.words.len() == 1 && self.unit(SECONDS).is_some() && !self.has(&["min"]);
        (self.has(&TIME) || self.has(&["date"]) || is_a_unit) && !is_a_span && !self.names_current()
    }

    pub fn names_voltage(&self) -> bool {
        (self.has(&["voltage"]) || self.unit(VOLTS).is_some()) && !self.has(&["shunt", "set"])
    }

    /// Whether it is a unit and no more, as in a row of units under the headings.
    pub fn is_only_a_unit(&self) -> bool {
        self.words.len() <= 1
            && self.words.iter().all(|word| word.len() <= 4)
            && !self.has(&CURRENT)
            && !self.has(&TIME)
    }

    pub fn is_least(&self) -> bool {
        self.has(&["min", "minimum"])
    }

    pub fn is_most(&self) -> bool {
        self.has(&["max", "maximum", "peak"])
    }

    /// The words that tell its channel from others: `main` of `Main Avg Current (mA)`.
    pub fn channel(&self) -> Vec<&str> {
        let general =
            ["avg", "average", "mean", "min", "minimum", "max", "maximum", "peak", "voltage", "u"];
        let is_own = |word: &&str| {
            !general.contains(word)
                && !CURRENT.contains(word)
                && size_of(word, AMPS).or(size_of(word, VOLTS)).is_none()
        };
        self.words.iter().map(String::as_str).filter(is_own).collect()
    }

    /// Whether a user who asks for `name` means this one, with or without its unit.
    pub fn answers_to(&self, name: &Self) -> bool {
        !name.words.is_empty() && name.words.iter().all(|word| self.words.contains(word))
    }
}

fn size_of(word: &str, units: &Units) -> Option<f64> {
    units.iter().find(|(spellings, _)| spellings.contains(&word)).map(|(_, size)| *size)
}

/// Words that were run together, as in `currentmA` and `elapsedTimeMs`.
fn parted(word: &str) -> Vec<&str> {
    let stems =
        [("current", AMPS), ("timestamp", SECONDS), ("time", SECONDS), ("elapsed", SECONDS)];
    let part = |(stem, units): (&'static str, &Units)| {
        let (before, after) = word.split_once(stem)?;
        // A plural's `s` is not seconds.
        let after = if after == "s" { "" } else { after };
        (after.is_empty() || size_of(after, units).is_some()).then_some([before, stem, after])
    };
    let parts = stems.into_iter().find_map(part).unwrap_or([word, "", ""]);
    parts.into_iter().filter(|part| !part.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("Current(uA)", Some(1e-6))]
    #[case("CURRENT [\u{39c}A]", Some(1e-6))]
    #[case("I/\u{b5}A", Some(1e-6))]
    #[case("avgCurrentmA", Some(1e-3))]
    #[case("Current M A", Some(1e-3))]
    #[case("电流（毫安）", Some(1e-3))]
    #[case("Amp DC", Some(1.0))]
    #[case("current_A", Some(1.0))]
    #[case("Rail A current", None)]
    #[case("Capacity (mAh)", None)]
    fn a_heading_gives_its_unit_or_none(#[case] heading: &str, #[case] size: Option<f64>) {
        assert_eq!(Heading::new(heading).unit(AMPS), size);
    }

    #[rstest]
    #[case("timestamps", None)]
    #[case("board timestamps (ms)", Some(1e-3))]
    #[case("Current time (s)", Some(1.0))]
    #[case("millis", Some(1e-3))]
    #[case("时间/秒", Some(1.0))]
    fn a_time_is_no_current(#[case] heading: &str, #[case] size: Option<f64>) {
        let heading = Heading::new(heading);
        assert!(heading.names_time() && !heading.names_current());
        assert_eq!(heading.unit(SECONDS), size);
    }
}
