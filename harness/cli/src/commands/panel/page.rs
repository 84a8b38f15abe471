//! What the printed pages share. Each is one file with no script, made to be signed and handed on.

use super::subject::Swept;
use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use panelcheck_chips::findings::DIVIDER_RANGE;
use panelcheck_chips::panel::{Panel, Span};
use panelcheck_chips::pll::{ClockChip, Rule, Solution};
use panelcheck_core::{Depth, Hertz, Measurement, Standing, Verdict, format_si};
use panelcheck_report::Run;
use panelcheck_runner::margins::{Advice, Plot};
use std::fmt::Display;

const STYLE: &str = include_str!("report.css");

/// The page's verdict. No page says that it passed if the datasheet's own setting fails.
pub fn stamp(verdict: Verdict, advice: Option<&Advice>) -> (Verdict, &'static str) {
    match verdict {
        Verdict::Fail if advice.is_some_and(Advice::own_setting_fails) => {
            (Verdict::Fail, "failed: datasheet setting fails")
        }
        _ if advice.is_some_and(Advice::own_setting_fails) => {
            (Verdict::Fail, "datasheet setting fails")
        }
        Verdict::Pass => (verdict, "passed"),
        Verdict::Fail => (verdict, "failed"),
        Verdict::Error | Verdict::Skip => (Verdict::Error, "no verdict"),
    }
}

pub fn whole(title: &str, (verdict, word): (Verdict, &str), runs: &[&Run], body: Markup) -> String {
    let simulated = |run: &&&Run| run.info.rigs.iter().any(|rig| rig.simulated);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy"
                    content="default-src 'none'; img-src data:; style-src 'unsafe-inline'";
                meta name="viewport" content="width=device-width";
                title { (title) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                header { h1 { (title) } strong class={ "stamp " (verdict) } { (word) } }
                @if let Some(run) = runs.iter().find(simulated) {
                    p.notice {
                        @if runs.len() == 1 { "The board" } @else { "A board" }
                        " was simulated. This report says nothing about any real panel."
                        @if let Some(fault) = &run.info.fault { " The fault " code { (fault) } " was on." }
                    }
                }
                (body)
                footer { span { "Unit or lot" } span { "Checked by" } span { "Date" } }
            }
        }
    };
    page.into_string()
}

/// The rows of a definition list that say what was tried.
pub fn pairing(chip: ClockChip, crystal: Hertz, panel: &Panel) -> Markup {
    let lines = |depth: Depth| depth.0.iter().sum::<u8>();
    let (has, driven) = (lines(panel.depth), lines(chip.data_lines(panel.depth)));
    html! {
        dt { "Panel" }
        dd {
            (panel.size) ", " (has) " data lines"
            @if driven < has { " (the highest " (driven) " are driven)" }
            ", " (format!("{:?}", panel.order).to_uppercase())
            "; HSYNC " (panel.hsync) ", VSYNC " (panel.vsync) ", DE " (panel.de)
            ", latched on the " (panel.latch) " edge"
        }
        dt { "Controller" } dd { (chip.name().to_uppercase()) ", with a crystal of " (crystal) }
    }
}

/// What a page with a sweep opens with.
pub fn answer(Swept { sweep, progress }: &Swept, rows: &[(&str, String)]) -> Markup {
    html! {
        dl.answer {
            @for (label, text) in rows {
                @let fails = *label == "datasheet" && progress.own.outcome.is_failure();
                dt { (label) } dd.chosen[*label == "recommended"].fail[fails] { (text) }
            }
        }
        figure { (image("svg+xml", Plot { sweep, progress }.svg().as_bytes(), "shmoo plot")) }
    }
}

pub fn image(media: &str, bytes: &[u8], caption: &str) -> Markup {
    html! { img alt=(caption) src={ "data:image/" (media) ";base64," (BASE64_STANDARD.encode(bytes)) }; }
}

fn limits<T: Display>(Span { min, typ, max }: Span<T>) -> [String; 3] {
    [min, Some(typ), max].map(|it| it.map_or("–".into(), |it| it.to_string()))
}

/// A setting's timing beside the panel's limits, and beside what was measured if anything was.
pub fn timing(title: &str, panel: &Panel, solution: &Solution, seen: &[&Measurement]) -> Markup {
    let (set, typical) = (solution.timing.unwrap_or(panel.typical()), panel.typical());
    let mut rows = vec![("pclk".to_owned(), limits(panel.pclk), set.pclk.to_string())];
    for (name, due, set) in [
        ("line rate", typical.line_rate(), set.line_rate()),
        ("refresh", typical.refresh(), set.refresh()),
    ] {
        rows.push((name.into(), limits(Span::typical(due)), set.to_string()));
    }
    for (axis, side, due, set) in
        [("h", panel.size.width, panel.h, set.h), ("v", panel.size.height, panel.v, set.v)]
    {
        rows.push((format!("{axis} active"), limits(Span::typical(side)), set.active.to_string()));
        let limited = due.lengths(set);
        let parts = [("front porch", set.front), ("sync", set.sync), ("back porch", set.back)];
        rows.extend(
            limited
                .iter()
                .map(|it| (format!("{axis} {}", it.name), limits(it.limits), it.sent.to_string())),
        );
        let free = parts.into_iter().filter(|(name, _)| limited.iter().all(|it| it.name != *name));
        rows.extend(free.map(|(name, sent)| {
            (format!("{axis} {name}"), ["–"; 3].map(String::from), sent.to_string())
        }));
    }
    html! {
        section {
            h2 { (title) }
            table.numbers {
                tr {
                    th {} th { "Panel min" } th { "typ" } th { "max" } th { "Set" }
                    @if !seen.is_empty() { th { "Measured" } }
                }
                @for (name, limits, set) in rows {
                    @let measured = seen.iter().find(|it| it.name == name);
                    @let wrong = measured.is_some_and(|it| it.standing() != Standing::Within);
                    tr {
                        td { (name) } @for limit in limits { td { (limit) } } td { (set) }
                        @if !seen.is_empty() {
                            td.fail[wrong] { (measured.map_or("not measured".into(), |it| it.shown_value())) }
                        }
                    }
                }
            }
            p.note {
                "Lengths are in pixel clocks (h) and lines (v). A back porch does not include the sync. "
                @if !seen.is_empty() {
                    "An uncertainty is that of the sampling, and leaves out the error of the analyser's own clock."
                }
            }
        }
    }
}

pub fn setting(title: &str, Solution { registers, check, .. }: &Solution) -> Markup {
    // The dividers' own ranges say nothing about how near the chip is to its limits.
    let rules = check.rules.iter().filter(|rule| rule.kind != DIVIDER_RANGE || !rule.holds());
    html! {
        section {
            h2 { (title) }
            p { code { (registers.to_string().replace(',', " ")) } }
            p { @for pll in &check.plls { (pll.clock) " = " (pll) " = " b { (pll.output()) } br; } }
            table.numbers {
                tr { th { "The controller's rule" } th { "Value" } th { "Limits" } th { "Margin" } }
                @for rule in rules {
                    tr {
                        td { (rule.name()) } td { (rule.shown()) } td { (rule.limits()) }
                        td.error[!rule.holds()] {
                            (format_si(rule.margin(), rule.unit)) @if rule.excuse().is_some() { " *" }
                        }
                    }
                }
            }
            @for excuse in check.rules.iter().filter_map(Rule::excuse) { p.note { "* " (excuse) } }
        }
    }
}
