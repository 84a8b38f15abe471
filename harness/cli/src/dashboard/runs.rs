//! The pages of runs and of flaky tests, and what the history kept of a run whose journal is gone.

use super::filter::{Filter, List};
use super::layout::{self, firmware, in_run, table, test_address, test_name};
use super::{Answer, Site};
use maud::{Markup, html};
use panelcheck_history::{Failing, Failures, Flaky, ResultRow, RunRow, Sighting};
use panelcheck_report::plain::line;

const FAILURES_EACH: usize = 25;
const ROWS_EACH: usize = 100;
/// Links to a test lead to the first page, so it is long.
const RESULTS_EACH: usize = 2000;

const OUTCOMES: [(&str, &str); 3] =
    [("", "All runs"), ("passed", "Passed"), ("not-passed", "Did not pass")];

pub fn page(site: &Site, filter: &Filter) -> Answer {
    let mut runs = site.ask(|history| history.runs(usize::MAX))?;
    let Failures { mut failures, mut gone } = site.ask(|history| history.failing(filter.runs()))?;
    runs.retain(|run| is_wanted(run, filter));
    for list in [&mut failures, &mut gone] {
        list.retain(|it| {
            let stamp = it.latest.stamp.to_string();
            filter.finds(&[&it.suite, &it.name, &it.rig, &it.board, &it.latest.message, &stamp])
        });
    }
    let failing = filter.paged(List::Failures, &failures, FAILURES_EACH);
    let listed = filter.paged(List::Main, &runs, ROWS_EACH);
    let [no_failure, no_run] = match filter.narrows() {
        true => ["No failing test matches.", "No run matches."],
        false => ["No test is failing.", "No runs yet. `panelcheck run` adds one."],
    };
    let headings = ["", "Test", "First bad", "Last good"];
    layout::page(
        "/",
        html! {
            (filter.form("Search failures, firmware and dates", filter.show_menu(&OUTCOMES)))
            h2 { "Failing now (" (failures.len()) ")" }
            (table(&headings, failing.items.iter().map(failure_row).collect(), no_failure))
            (failing.links)
            @if !gone.is_empty() {
                details {
                    summary.quiet { "Last seen failing, and since renamed, removed or moved to another rig (" (gone.len()) ")" }
                    (table(&headings, gone.iter().take(ROWS_EACH).map(failure_row).collect(), ""))
                    @if gone.len() > ROWS_EACH { p.quiet { "These are the newest. Search to find the others." } }
                }
            }
            h2 { "Runs (" (runs.len()) ")" }
            (table(
                &["", "Started (UTC)", "Tests", "Took", "Firmware", ""],
                listed.items.iter().map(run_row).collect(),
                no_run,
            ))
            (listed.links)
        },
    )
}

fn is_wanted(run: &RunRow, filter: &Filter) -> bool {
    let has_outcome = match &*filter.show {
        "passed" => run.exit == 0,
        "not-passed" => run.exit != 0,
        _ => true,
    };
    let [hash, fault] =
        [&run.stamp.firmware, &run.fault].map(|it| it.as_deref().unwrap_or_default());
    has_outcome && filter.finds(&[&run.id, &run.stamp.to_string(), hash, fault, &run.outcome])
}

fn failure_row(test: &Failing) -> Markup {
    let link = |seen: &Sighting| {
        html! {
            a href=(test_address(&seen.stamp.run, seen.number)) { (seen.stamp.started.strftime("%F %R")) }
            @if seen.rig != test.rig { " on " (line(&seen.rig)) }
        }
    };
    let with_firmware =
        |seen: &Sighting| html! { (link(seen)) " " span.under { (firmware(&seen.stamp)) } };
    let is_new = test.runs == 1 && test.last_good.is_some();
    html! {
        td { span.badge.fail { @if is_new { "new" } @else { (panelcheck_core::text::count(test.runs, "run")) } } }
        td.long {
            a href=(test_address(&test.latest.stamp.run, test.latest.number)) { (test_name(&test.suite, &test.name)) }
            span.quiet { " on " (line(&test.rig)) }
            div { code { (line(&test.latest.message)) } }
            @if let Some(pass) = &test.passes_elsewhere { .quiet { "It passed " (link(pass)) "." } }
        }
        td data-label="First bad" { (with_firmware(&test.first_bad)) }
        td data-label="Last good" { @if let Some(good) = &test.last_good { (with_firmware(good)) } @else { "never" } }
    }
}

fn outcome(run: &RunRow) -> Markup {
    let tone = ["pass", "fail"].get(usize::from(run.exit)).unwrap_or(&"error");
    html! { span.badge.(tone) { (run.outcome) } }
}

fn remarks(run: &RunRow) -> Markup {
    html! {
        @if run.simulated { "simulated" }
        @if let Some(fault) = &run.fault { ", with the fault " (line(fault)) }
    }
}

fn run_row(run: &RunRow) -> Markup {
    html! {
        td { (outcome(run)) }
        td { a href=(in_run(&run.id, "report.html")) { (run.started.strftime("%F %T")) } }
        td { (run.counts) }
        td data-label="Took" { (format!("{:.1} s", run.duration_s)) }
        td { (firmware(&run.stamp)) }
        td.quiet.free { (remarks(run)) }
    }
}

/// Stands in for the report of a run whose folder was used again or removed.
pub fn remembered(site: &Site, run: &RunRow, filter: &Filter) -> Answer {
    let mut results = site.ask(|history| history.results(&run.id))?;
    results.retain(|it| filter.finds(&[&it.suite, &it.name, &it.rig, &it.verdict, &it.message]));
    let listed = filter.paged(List::Main, &results, RESULTS_EACH);
    let row = |it: &ResultRow| {
        let verdict = if it.flaky { "flaky" } else { &it.verdict };
        html! {
            td id=(format!("test-{}", it.number)) { span.badge.(verdict) { (verdict) } }
            td.long { (test_name(&it.suite, &it.name)) div { code { (line(&it.message)) } } }
            td data-label="Rig" { (line(&it.rig)) }
        }
    };
    layout::page(
        "/",
        html! {
            h2 { (outcome(run)) " The run of " (run.started.strftime("%F %T UTC")) }
            p { (run.counts) " · " (firmware(&run.stamp)) " " span.quiet { (remarks(run)) } }
            p.card.warning {
                "The full report of this run is gone: " code { (line(&run.folder.to_string_lossy())) }
                " was used again, moved or removed, or its journal cannot be read. This is what the history kept."
            }
            (filter.form("Search tests and messages", html! {}))
            (table(&["", "Test", "Rig"], listed.items.iter().map(row).collect(), "No test matches."))
            (listed.links)
        },
    )
}

pub fn flaky(site: &Site, filter: &Filter) -> Answer {
    let mut flaky = site.ask(|history| history.flaky(filter.runs()))?;
    flaky.retain(|it| filter.finds(&[&it.suite, &it.name, &it.rig]));
    let listed = filter.paged(List::Main, &flaky, ROWS_EACH);
    let row = |test: &Flaky| {
        html! {
            td { meter value=(test.rate()) {} " " (format!("{:.0}%", 100.0 * test.rate())) }
            td.long {
                (test_name(&test.suite, &test.name))
                @if test.firmware_unknown > 0 { .quiet { "Some of these runs name no firmware, so it may have changed." } }
            }
            td data-label="Rig" { (line(&test.rig)) }
            td.number data-label="Results" { (test.results) }
            td.number data-label="Passed on a retry" { (test.retried) }
            td.number data-label="Contradicted" { (test.contradicted) }
        }
    };
    let headings = ["Flaky", "Test", "Rig", "Results", "Passed on a retry", "Contradicted"];
    let none = if filter.narrows() { "No flaky test matches." } else { "No test was flaky." };
    layout::page(
        "/flaky",
        html! {
            (filter.form("Search tests and rigs", filter.runs_menu()))
            h2 { "Flaky tests in the last " (filter.runs()) " runs" }
            p.quiet {
                "A result is contradicted if it was no pass, and the test did pass on that rig with the same "
                "firmware, suite, goldens and variables."
            }
            (table(&headings, listed.items.iter().map(row).collect(), none))
            (listed.links)
        },
    )
}
