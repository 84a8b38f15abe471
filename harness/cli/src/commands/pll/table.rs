//! A setting, laid out for reading.

use super::Answer;
use panelcheck_chips::panel::{Panel, Span};
use panelcheck_chips::video::VideoTiming;
use panelcheck_core::format_si;
use std::fmt::Display;

pub fn text(answer: &Answer) -> String {
    let Answer { board, panel, solution } = answer;
    let mut parts = vec![
        format!(
            "{} with a crystal of {}\nregisters {}",
            board.chip, board.crystal, solution.registers
        ),
        clocks(answer),
        rules(answer),
    ];
    parts.extend(solution.timing.map(|timing| scan(&timing, *panel)));
    parts.join("\n\n")
}

fn clocks(answer: &Answer) -> String {
    let row = |(name, clock): (&str, panelcheck_core::Hertz)| {
        let check = &answer.solution.check;
        let from = match check.plls.iter().find(|pll| pll.clock == name) {
            Some(pll) => pll.to_string(),
            None => format!("sys / {}", check.clocks.cclk.0 / clock.0),
        };
        [name.into(), clock.to_string(), from]
    };
    columns(["clock", "frequency", "from"], answer.clocks().into_iter().map(row))
}

fn rules(answer: &Answer) -> String {
    let rows = answer.solution.check.rules.iter().map(|rule| {
        let show = |value| format_si(value, rule.unit);
        let standing = if rule.holds() { String::new() } else { rule.severity.to_string() };
        [rule.name(), rule.shown().value, rule.limits(), show(rule.margin()), standing]
    });
    columns(["rule", "value", "limits", "margin", ""], rows)
}

fn scan(timing: &VideoTiming, panel: Option<&Panel>) -> String {
    let mut rows = vec![
        ("size".into(), timing.size().to_string(), panel.map(|panel| panel.size.to_string())),
        ("pclk".into(), timing.pclk.to_string(), panel.map(|panel| span(panel.pclk))),
    ];
    for (axis, scan, due) in
        [("h", timing.h, panel.map(|it| it.h)), ("v", timing.v, panel.map(|it| it.v))]
    {
        let mut limited = due.map(|due| due.lengths(scan)).unwrap_or_default();
        for (key, sent) in [("front", scan.front), ("sync", scan.sync), ("back", scan.back)] {
            let limits =
                limited.extract_if(.., |it| it.key == key).next().map(|it| span(it.limits));
            rows.push((format!("{axis} {key}"), sent.to_string(), limits));
        }
        let sums = limited.into_iter();
        rows.extend(
            sums.map(|it| {
                (format!("{axis} {}", it.name), it.sent.to_string(), Some(span(it.limits)))
            }),
        );
    }
    rows.push(("line rate".into(), timing.line_rate().to_string(), None));
    rows.push(("refresh".into(), timing.refresh().to_string(), None));
    let table = columns(
        ["timing", "sent", panel.map_or("", |_| "panel min / typ / max")],
        rows.into_iter().map(|(name, sent, due)| [name, sent, due.unwrap_or_default()]),
    );
    let Some(panel) = panel else { return table };
    let verb = if panel.accepts(timing) { "accepts" } else { "does not accept" };
    format!("{table}\n\nthe panel {} {verb} this timing", panel.name.escape_debug())
}

fn span<T: Display>(Span { min, typ, max }: Span<T>) -> String {
    let [min, max] = [min, max].map(|end| end.map_or("-".into(), |end| end.to_string()));
    format!("{min} / {typ} / {max}")
}

fn columns<const N: usize>(heading: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = [heading.map(String::from)].into_iter().chain(rows).collect();
    let widths: [usize; N] =
        std::array::from_fn(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}"));
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
