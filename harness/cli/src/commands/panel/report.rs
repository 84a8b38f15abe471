//! The report of one run of `panel`.

use super::page;
use super::subject::{Subject, Swept};
use maud::{Markup, html};
use panelcheck_core::event::{Artifact, ArtifactKind};
use panelcheck_core::{Exit, Finding, Verdict};
use panelcheck_report::run::Test;
use panelcheck_report::{Run, folder};
use panelcheck_runner::margins::Advice;
use std::path::Path;

/// The name of the measurement that `panel.divider` makes.
pub const DIVISOR: &str = "what OD 10 divides by";

pub fn page(subject: &Subject, swept: Option<&Swept>, run: &Run, folder: &Path) -> String {
    let Subject { chip, crystal, panel, solution, validated } = subject;
    let title =
        format!("Panel {}: {}", if *validated { "validation" } else { "sweep" }, panel.name);
    let verdict = match run.exit() {
        Exit::Passed => Verdict::Pass,
        Exit::Failed => Verdict::Fail,
        _ => Verdict::Error,
    };
    let advice = swept.map(|it| Advice::new(&it.sweep, &it.progress));
    let advised = advice.as_ref().and_then(|it| it.setting.as_ref()).map(|it| &it.solution);
    // Beside a sweep, no registers but the recommended ones are shown, lest they be copied.
    let own = solution.as_ref().filter(|_| *validated);
    let measured: Vec<_> = run.tests.iter().flat_map(Test::measurements).collect();
    let body = html! {
        @if let Some((swept, advice)) = swept.zip(advice.as_ref()) { (page::answer(swept, &advice.rows())) }
        dl {
            (page::pairing(*chip, *crystal, panel))
            @if let Some(unit) = &run.info.unit { dt { "Unit" } dd { (unit) } }
            dt { "Rig" } dd { @for rig in &run.info.rigs { (rig.name) } }
            dt { "Run" }
            dd {
                (run.info.started.strftime("%Y-%m-%d %H:%M UTC")) ", by panelcheck "
                (run.info.version) ", " code { (run.info.id) }
            }
        }
        (summary(run, advice.as_ref()))
        (gallery("Failures of the sweep, as seen", run, folder, |_, artifact| {
            let is_picture = artifact.path.extension().is_some_and(|end| end == "png");
            (artifact.kind == ArtifactKind::Figure && is_picture).then(|| artifact.label.clone())
        }))
        (remarks(run))
        @if let Some(advised) = advised {
            (page::setting("The recommended setting: registers and clocks", advised))
            (page::timing("The recommended setting: timing", panel, advised, &[]))
        }
        @match (own, swept) {
            (Some(own), None) => {
                (page::timing("Timing", panel, own, &measured))
                (page::setting("Registers and clocks", own))
            },
            (Some(own), Some(_)) => (page::timing("The datasheet's setting, on the wires", panel, own, &measured)),
            (None, _) => {},
        }
        (gallery("Patterns, as seen", run, folder, |test, artifact| match artifact.kind {
            ArtifactKind::Actual => Some(format!("{}: {}", test.plan.name, test.verdict)),
            ArtifactKind::Diff => Some("what differs, in red".into()),
            _ => None,
        }))
    };
    page::whole(&title, page::stamp(verdict, advice.as_ref()), &[run], body)
}

fn summary(run: &Run, advice: Option<&Advice>) -> Markup {
    let needs_another = advice.is_some_and(Advice::own_setting_fails);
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
                        @if test.verdict == Verdict::Pass {
                            @for it in test.measurements().iter().filter(|it| it.name == DIVISOR) {
                                "OD 10 divides by " (it.value.round())
                            }
                            @if needs_another && test.plan.name == super::suite::SWEEP {
                                "a window was found, but the datasheet's setting is not in it"
                            }
                        }
                    }
                }
            }
        }
        @for it in &run.rig_findings { p.notice { (it.finding.message) } }
    }
}

/// The pictures of the run that `caption` has a caption for.
fn gallery(
    title: &str,
    run: &Run,
    folder: &Path,
    caption: impl Fn(&Test, &Artifact) -> Option<String>,
) -> Markup {
    let all = run.tests.iter().flat_map(|test| test.artifacts().iter().map(move |it| (test, it)));
    let pictures: Vec<_> = all.filter_map(|(test, it)| Some((it, caption(test, it)?))).collect();
    html! {
        @if !pictures.is_empty() {
            section {
                h2 { (title) }
                div.gallery {
                    @for (picture, caption) in pictures {
                        figure {
                            @match folder::read_artifact(folder, &picture.path) {
                                Ok(bytes) => (page::image("png", &bytes, &caption)),
                                Err(error) => p.error { (error) },
                            }
                            figcaption { (caption) }
                        }
                    }
                }
            }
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
