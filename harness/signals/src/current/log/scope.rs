//! The exports of oscilloscopes, whose headings take two rows or hold the time base. They are
//! rewritten as one plain row.

use super::cells::Separator;

/// The headings stand within so many lines, below the scope's settings.
const FIRST_LINES: usize = 64;

/// What a scope's headings say about the time, in seconds.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scope {
    /// A column that counts the samples, and the time from each to the next.
    pub counter: Option<(usize, f64)>,
    /// There may be no column of times, and then rows are so far apart.
    pub interval: Option<f64>,
}

/// Rewrites the headings among the first `lines` of a file, if they are a scope's.
pub fn flatten_headings(lines: &mut [String]) -> Scope {
    for at in 0..lines.len().min(FIRST_LINES) {
        let Some(mark) = ['\t', ';', ','].into_iter().find(|mark| lines[at].contains(*mark)) else {
            continue;
        };
        let cells_of = |line: &String| Separator::Mark(mark as u8).cells_of(line);
        let above = lines[..at].iter().rposition(|line| !cells_of(line).is_empty());
        let (cells, names) = (cells_of(&lines[at]), above.map(|above| cells_of(&lines[above])));
        let settings: Vec<_> = lines[..at].iter().map(cells_of).collect();
        let names = names.unwrap_or_default();
        let found = with_increment(&names, &cells)
            .or_else(|| with_units(&names, &cells, &settings))
            .or_else(|| with_time_base(&cells))
            .or_else(|| with_bare_x(&cells));
        if let Some((headings, scope)) = found {
            // What stands above is no heading, and may have numbers that would pass for rows.
            lines[..at].iter_mut().for_each(String::clear);
            lines[at] = headings.join(&mark.to_string());
            return scope;
        }
    }
    Scope::default()
}

fn seconds(cell: &str) -> Option<f64> {
    let number: f64 = cell.trim().trim_end_matches('s').replace(',', ".").parse().ok()?;
    (number.is_finite() && number > 0.0).then_some(number)
}

fn heading(name: &str, unit: &str) -> String {
    format!("{name} ({})", if unit.eq_ignore_ascii_case("voltage") { "V" } else { unit })
}

/// Rigol's `X,CH1,Start,Increment` over `Sequence,Volt,-1e-3,2e-5`.
fn with_increment(names: &[String], units: &[String]) -> Option<(Vec<String>, Scope)> {
    let find =
        |cells: &[String], word: &str| cells.iter().position(|it| it.eq_ignore_ascii_case(word));
    let (start, increment) = (find(names, "start")?, find(names, "increment")?);
    let counter = find(units, "sequence").or(find(units, "counter"))?;
    let headings = names.iter().enumerate().map(|(column, name)| match units.get(column) {
        _ if column == counter => "Sequence".into(),
        Some(unit) if column != start && column != increment => heading(name, unit),
        _ => name.clone(),
    });
    let step = units.get(increment).and_then(|cell| seconds(cell));
    Some((headings.collect(), Scope { counter: step.map(|step| (counter, step)), interval: None }))
}

/// `Source,CH1,CH2` over `Second,Volt,Volt`, as Siglent, Keysight and the older Rigols write it.
/// Some have their settings to the left, and some give the unit only there.
fn with_units(
    names: &[String],
    units: &[String],
    settings: &[Vec<String>],
) -> Option<(Vec<String>, Scope)> {
    let is_time = |unit: &String| unit.eq_ignore_ascii_case("second");
    let first = units.iter().position(is_time)?;
    let corner = names.get(first).map(|name| name.to_ascii_lowercase())?;
    let is_corner =
        ["", "x", "x-axis", "source", "time"].contains(&&*corner) || corner.starts_with("x(");
    if !is_corner || names.len() != units.len() {
        return None;
    }
    let vertical =
        settings.iter().find(|cells| cells.first().is_some_and(|it| it == "Vertical Units"));
    let stated = |name: &str| {
        let mut units = vertical?.iter().skip(1).flat_map(|cell| cell.split_whitespace());
        units.find_map(|unit| match unit.split_once(':') {
            Some((channel, unit)) => (channel == name).then_some(unit),
            None => Some(unit),
        })
    };
    let headings = names.iter().zip(units).enumerate().map(|(column, (name, unit))| match unit {
        _ if column < first => String::new(),
        unit if is_time(unit) => "Time (s)".into(),
        unit if unit == "Value" => heading(name, stated(name).unwrap_or(unit)),
        unit => heading(name, unit),
    });
    Some((headings.collect(), Scope::default()))
}

/// The newer Rigols' `Time(s),CH1V` and `CH1V,CH2A,t0 = -5e-7, tInc = 4e-10`.
fn with_time_base(cells: &[String]) -> Option<(Vec<String>, Scope)> {
    let channel = |cell: &str| {
        let (name, unit) = cell.split_at_checked(3)?;
        let is_channel = name.starts_with("CH") && name.ends_with(|c: char| c.is_ascii_digit());
        (is_channel && ["V", "A"].contains(&unit)).then(|| heading(name, unit))
    };
    let interval =
        cells.iter().find_map(|cell| seconds(cell.strip_prefix("tInc")?.split_once('=')?.1));
    if interval.is_none() && !cells.iter().any(|cell| channel(cell).is_some()) {
        return None;
    }
    let columns = cells.iter().filter(|cell| !cell.contains('='));
    let headings = columns.map(|cell| channel(cell).unwrap_or_else(|| cell.clone()));
    Some((headings.collect(), Scope { counter: None, interval }))
}

/// `X,CH 1 (V),CH 2 (V)`, as a Rigol DS1000D writes it, with X in seconds.
fn with_bare_x(cells: &[String]) -> Option<(Vec<String>, Scope)> {
    let (first, channels) = cells.split_first()?;
    let is_channel = |cell: &String| cell.starts_with("CH") && cell.ends_with(')');
    (first == "X" && !channels.is_empty() && channels.iter().all(is_channel))
        .then(|| ([&["Time (s)".into()], channels].concat(), Scope::default()))
}
