//! Dates and times of day, in the spellings that loggers and spreadsheets use.

use super::cells::plain;
use jiff::civil::Date;
use schemars::JsonSchema;
use serde::Deserialize;
use std::str::FromStr;

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const DAY: f64 = 86400.0;

/// Which comes first in a date such as 01/02/2024.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "day-first" => Ok(Self::DayFirst),
            "month-first" => Ok(Self::MonthFirst),
            _ => Err("write `day-first` or `month-first`"),
        }
    }
}

/// A date read day first and month first. A spelling that leaves no doubt gives the same twice.
type Readings = [Option<Date>; 2];

/// A time of day, perhaps with its date.
pub struct Stamp {
    date: Option<Readings>,
    seconds: f64,
    /// After how long a clock without a date starts again.
    turn: f64,
}

impl Stamp {
    pub fn parse(cell: &str) -> Option<Self> {
        let cell = plain(cell).to_ascii_lowercase();
        let colon = cell.find(':')?;
        let start = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let is_clock = |c: char| c.is_ascii_digit() || ":.,".contains(c);
        let after = cell[start..].trim_start_matches(is_clock);
        let (before, clock) =
            (&cell[..start], cell[start..cell.len() - after.len()].replace(',', "."));
        let parts: Vec<&str> = clock.split(':').collect();
        let number = |text: &str| text.parse::<f64>().ok();
        let (zone, after) = zone(after)?;
        let date = format!("{before} {after}");
        let has_date = date.contains(|c: char| c.is_ascii_digit());
        let (mut hours, seconds, turn) = match parts[..] {
            // A spreadsheet shows a time with a fraction as minutes and seconds.
            [m, s] if s.contains('.') => (0.0, number(m)? * 60.0 + number(s)?, 3600.0),
            [h, m] if has_date => (number(h)?, number(m)? * 60.0, DAY),
            [h, m, s] => (number(h)?, number(m)? * 60.0 + number(s)?, DAY),
            [h, m, s, ms] => (number(h)?, number(m)? * 60.0 + number(s)? + number(ms)? / 1e3, DAY),
            _ => return None,
        };
        if after.contains("pm") || before.contains("下午") {
            hours = hours % 12.0 + 12.0;
        } else if after.contains("am") || before.contains("上午") {
            hours %= 12.0;
        }
        let date = if has_date { Some(readings(&date)?) } else { None };
        Some(Self { date, seconds: hours * 3600.0 + seconds - zone, turn })
    }

    pub fn has_date(&self) -> bool {
        self.date.is_some()
    }
}

/// An offset such as `+08:00` in seconds, and the text without it.
fn zone(text: &str) -> Option<(f64, &str)> {
    let Some(sign) = text.find(['+', '-']) else { return Some((0.0, text)) };
    let rest = text[sign + 1..].trim_start_matches(|c: char| c.is_ascii_digit() || c == ':');
    let digits = text[sign + 1..text.len() - rest.len()].replace(':', "");
    let offset: u16 = digits.parse().ok()?;
    let minutes = if digits.len() <= 2 { offset * 60 } else { offset / 100 * 60 + offset % 100 };
    let sign_of = if text[sign..].starts_with('-') { -60.0 } else { 60.0 };
    Some((sign_of * f64::from(minutes), &text[..sign]))
}

pub fn is_date(cell: &str) -> bool {
    // `1.06E00` has three runs of digits too.
    !cell.contains(':')
        && cell.parse::<f64>().is_err()
        && readings(&plain(cell).to_ascii_lowercase()).is_some()
}

fn readings(text: &str) -> Option<Readings> {
    let numbers = text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
    let numbers = numbers.map(|digits| digits.parse().ok()).collect::<Option<Vec<i16>>>()?;
    let date = |year: i16, month: i16, day: i16| {
        let year = if year < 100 { year + 2000 } else { year };
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    };
    let named = MONTHS.iter().position(|month| text.contains(month)).map(|index| index as i16 + 1);
    let both = match (named, &numbers[..]) {
        (Some(month), &[year @ (100..), day] | &[day, year]) => [date(year, month, day); 2],
        (None, &[year @ (100..), month, day]) => [date(year, month, day); 2],
        (None, &[day, month, year]) if text.contains('.') => [date(year, month, day); 2],
        (None, &[a, b, year]) => [date(year, b, a), date(year, a, b)],
        _ => return None,
    };
    both.iter().any(Option::is_some).then_some(both)
}

/// Turns the stamps of one column into seconds since the first one's midnight.
#[derive(Clone, Default)]
pub struct Calendar {
    order: Option<DateOrder>,
    date: Option<Readings>,
    midnight: f64,
    last: f64,
}

impl Calendar {
    pub fn new(order: Option<DateOrder>) -> Self {
        Self { order, ..Self::default() }
    }

    /// `None` if it hangs on the order of day and month, and nothing has shown that.
    pub fn seconds(&mut self, stamp: &Stamp) -> Option<f64> {
        match (self.date, stamp.date) {
            (Some(before), Some(now)) if before != now => {
                self.midnight += DAY * f64::from(self.days(before, now)?);
            }
            (_, None) if stamp.seconds < self.last - 0.9 * stamp.turn => {
                self.midnight += stamp.turn
            }
            _ => {}
        }
        (self.date, self.last) = (stamp.date.or(self.date), stamp.seconds);
        Some(self.midnight + stamp.seconds)
    }

    fn days(&mut self, before: Readings, now: Readings) -> Option<i32> {
        let passed = |order: usize| Some(now[order]?.since(before[order]?).ok()?.get_days());
        let order = match (self.order, passed(0), passed(1)) {
            (_, Some(a), Some(b)) if a == b => return Some(a),
            (Some(order), ..) => order,
            // A log that runs through midnight goes on to the next day.
            (None, Some(_), None) | (None, Some(1), _) => DateOrder::DayFirst,
            (None, None, Some(_)) | (None, _, Some(1)) => DateOrder::MonthFirst,
            _ => return None,
        };
        self.order = Some(order);
        passed(order as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    fn between(first: &str, second: &str) -> Option<f64> {
        let mut calendar = Calendar::default();
        let first = calendar.seconds(&Stamp::parse(first).unwrap())?;
        Some(calendar.seconds(&Stamp::parse(second).unwrap())? - first)
    }

    #[rstest]
    #[case("2024-02-28T23:59:59Z", "2024-03-01T00:00:01.5Z", 86402.5)]
    #[case("2024-03-31T01:59:59+01:00", "2024-03-31T03:00:00+02:00", 1.0)]
    #[case("01/02/2024 23:59:59", "02/02/2024 00:00:00", 1.0)]
    #[case("1/2/2024 11:59:59 PM", "1/3/2024 12:00:00 AM", 1.0)]
    #[case("31.01.2024 23:59:59,25", "01.02.2024 00:00:00,5", 1.25)]
    #[case("31 Jan 2024 23:59", "Thu Feb  1 00:00:10 2024", 70.0)]
    #[case("2024年1月31日 上午11:59:59", "2024年1月31日 下午12:00:01", 2.0)]
    #[case("23:59:59:500", "00:00:01:000", 1.5)]
    #[case("59:59.5", "00:00.5", 1.0)]
    fn stamps_are_so_many_seconds_apart(#[case] a: &str, #[case] b: &str, #[case] seconds: f64) {
        assert_eq!(between(a, b), Some(seconds));
    }

    #[test]
    fn a_leap_of_two_days_or_two_months_is_not_guessed() {
        assert_eq!(between("01/02/2024 10:00:00", "03/02/2024 10:00:00"), None);
    }
}
