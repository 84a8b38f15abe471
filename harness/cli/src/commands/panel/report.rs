//! The validation report: one page with no script, made to be printed and handed on.

use super::Subject;
use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use panelcheck_chips::findings::DIVIDER_RANGE;
use panelcheck_chips::panel::Span;
use panelcheck_chips::pll::Solution;
use panelcheck_core::Standing;
use panelcheck_core::event::{Artifact, ArtifactKind};
use panelcheck_core::{Exit, Finding, Measurement, Verdict, format_si};
use panelcheck_report::run::Test;
use panelcheck_report::{Run, folder};
use std::fmt::Display;
use std::path::Path;

/// The name of the measurement that `panel.divider` makes.
pub const DIVISOR: &str = "what OD 10 divides by";

const STYLE: &str = include_str!("report.css");

pub fn page(subject: &Subject, run: &Run, folder: &Path, validated: bool) -> String {
    let Subject { chip, crystal, panel, solution } = subject;
    let title = format!("Panel {}: {}", if validated { "validation" } else { "sweep" }, panel.name);
    let (verdict, word) = match run.exit() {
        Exit::Passed => (Verdict::Pass, "passed"),
        Exit::Failed => (Verdict::Fail, "failed"),
        _ => (Verdict::Error, "no verdict"),
    };
    let lines = |depth: panelcheck_core::Depth| depth.0.iter().sum::<u8>();
    let (has, driven) = (lines(panel.depth), lines(chip.data_lines(panel.depth)));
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
                @if run.info.rigs.iter().any(|rig| rig.simulated) {
                    p.notice {
                        "The board was simulated. This report says nothing about any real panel."
                        @if let Some(fault) = &run.info.fault { " The fault " code { (fault) } " was on." }
                    }
                }
                dl {
                    dt { "Panel" }
                    dd {
                        (panel.size) ", " (has) " data lines"
                        @if driven < has { " (the highest " (driven) " are driven)" }
                        ", " (format!("{:?}", panel.order).to_uppercase())
                        "; HSYNC " (panel.hsync) ", VSYNC " (panel.vsync) ", DE " (panel.de)
                        ", latched on the " (panel.latch) " edge"
                    }
                    dt { "Controller" } dd { (chip.name().to_uppercase()) ", with a crystal of " (crystal) }
                    dt { "Rig" } dd { @for rig in &run.info.rigs { (rig.name) } }
                    dt { "Run" }
                    dd {
                        (run.info.started.strftime("%Y-%m-%d %H:%M UTC")) ", by panelcheck "
                        (run.info.version) ", " code { (run.info.id) }
                    }
                }
                (summary(run))
                @if let Some(solution) = solution { (timing(subject, solution, run)) (setting(solution)) }
                (patterns(run, folder))
                @for test in run.tests.iter().filter(|test| test.artifacts().iter().any(is_figure)) {
                    (margins(test, folder))
                }
                (remarks(run))
                footer { span { "Unit or lot" } span { "Checked by" } span { "Date" } }
            }
        }
    };
    page.into_string()
}

fn measurements(run: &Run) -> impl Iterator<Item = &Measurement> {
    run.tests.iter().flat_map(Test::measurements)
}

fn summary(run: &Run) -> Markup {
    html! {
        h2 { "Checks" }
        table {
            @for test in &run.tests {
                tr {
                    td { (test.plan.name) }
                    td class=(test.verdict) {
                        @if test.verdict == Verdict::Skip { "not checked" } @else { (test.verdict) }
                    }
                    td.message {
                        (test.message)
                        @for it in test.measurements().iter().filter(|it| it.name == DIVISOR) {
                            @if test.verdict == Verdict::Pass { "OD 10 divides by " (it.value.round()) }
                        }
                    }
                }
            }
        }
        @for it in &run.rig_findings { p.notice { (it.finding.message) } }
    }
}

fn limits<T: Display>(Span { min, typ, max }: Span<T>) -> [String; 3] {
    [min, Some(typ), max].map(|it| it.map_or("–".into(), |it| it.to_string()))
}

fn timing(Subject { panel, .. }: &Subject, solution: &Solution, run: &Run) -> Markup {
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
        let parts = [
            ("active", Span::typical(side), set.active),
            ("front porch", due.front, set.front),
            ("sync", due.sync, set.sync),
            ("back porch", due.back, set.back),
        ];
        rows.extend(
            parts.map(|(part, due, set)| (format!("{axis} {part}"), limits(due), set.to_string())),
        );
    }
    html! {
        section {
            h2 { "Timing" }
            table.numbers {
                tr { th {} th { "Panel min" } th { "typ" } th { "max" } th { "Set" } th { "Measured" } }
                @for (name, limits, set) in rows {
                    @let seen = measurements(run).find(|it| it.name == name);
                    @let wrong = seen.is_some_and(|it| it.standing() != Standing::Within);
                    tr {
                        td { (name) } @for limit in limits { td { (limit) } } td { (set) }
                        td.fail[wrong] { (seen.map_or("not measured".into(), Measurement::shown_value)) }
                    }
                }
            }
            p.note { "Lengths are in pixel clocks (h) and lines (v). A back porch does not include the sync. "
                "An uncertainty is that of the sampling, and leaves out the error of the analyser's own clock." }
        }
    }
}

fn setting(Solution { registers, check, .. }: &Solution) -> Markup {
    // The dividers' own ranges say nothing about how near the chip is to its limits.
    let rules = check.rules.iter().filter(|rule| rule.kind != DIVIDER_RANGE || !rule.holds());
    html! {
        section {
            h2 { "Registers and clocks" }
            p { code { (registers.to_string().replace(',', " ")) } }
            p { @for pll in &check.plls { (pll.clock) " = " (pll) " = " b { (pll.output()) } br; } }
            table.numbers {
                tr { th { "The controller's rule" } th { "Value" } th { "Limits" } th { "Margin" } }
                @for rule in rules {
                    tr {
                        td { (rule.name()) } td { (format_si(rule.value, rule.unit)) } td { (rule.limits()) }
                        td.error[!rule.holds()] { (format_si(rule.margin(), rule.unit)) }
                    }
                }
            }
        }
    }
}

fn is_figure(artifact: &Artifact) -> bool {
    artifact.kind == ArtifactKind::Figure
}

fn is_plot(artifact: &Artifact) -> bool {
    artifact.path.extension().is_some_and(|end| end == "svg")
}

fn figure(artifact: &Artifact, caption: &str, folder: &Path) -> Markup {
    let media = if is_plot(artifact) { "svg+xml" } else { "png" };
    html! {
        figure.plot[is_plot(artifact)] {
            @match folder::read_artifact(folder, &artifact.path) {
                Ok(bytes) => img alt=(caption) src={ "data:image/" (media) ";base64," (BASE64_STANDARD.encode(bytes)) };,
                Err(error) => p.error { (error) },
            }
            figcaption { (caption) }
        }
    }
}

fn patterns(run: &Run, folder: &Path) -> Markup {
    let of_tests =
        run.tests.iter().flat_map(|test| test.artifacts().iter().map(move |it| (test, it)));
    let pictures = of_tests.filter_map(|(test, artifact)| match artifact.kind {
        ArtifactKind::Actual => Some((artifact, format!("{}: {}", test.plan.name, test.verdict))),
        ArtifactKind::Diff => Some((artifact, "what differs, in red".into())),
        _ => None,
    });
    let pictures: Vec<_> = pictures.collect();
    html! {
        @if !pictures.is_empty() {
            section {
                h2 { "Patterns, as seen" }
                div.gallery { @for (picture, caption) in pictures { (figure(picture, &caption, folder)) } }
            }
        }
    }
}

fn margins(test: &Test, folder: &Path) -> Markup {
    let (plots, failures): (Vec<_>, Vec<_>) =
        test.artifacts().iter().filter(|it| is_figure(it)).partition(|it| is_plot(it));
    let advice = test.artifacts().iter().filter(|it| it.label == "recommendation");
    html! {
        section {
            h2 { "Margins" }
            @for plot in plots { (figure(plot, &plot.label, folder)) }
            @for text in advice.filter_map(|it| folder::read_artifact(folder, &it.path).ok()) {
                p.message { (String::from_utf8_lossy(&text)) }
            }
            div.gallery { @for failure in failures { (figure(failure, &failure.label, folder)) } }
        }
    }
}

/// The warnings, each once. Errors are in the summary.
fn remarks(run: &Run) -> Markup {
    let mut warnings: Vec<&Finding> = Vec::new();
    for finding in run.tests.iter().flat_map(Test::findings) {
        if !finding.is_error() && !warnings.contains(&finding) {
            warnings.push(finding);
        }
    }
    html! {
        @if !warnings.is_empty() {
            section { h2 { "Remarks" } ul { @for warning in warnings { li.message { (warning.message) } } } }
        }
    }
}
