//! Golden review: the candidates that await a decision.

use super::layout::{encoded, in_run, test_address, test_name};
use super::{Answer, RECENT, Site, decisions, scripted};
use maud::{Markup, html};
use panelcheck_core::Verdict;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::text::count;
use panelcheck_report::approve::{self, Approval, Change};
use panelcheck_report::ledger::Ledger;
use panelcheck_report::plain::{headline, line};
use std::collections::HashSet;

const MOST_CARDS: usize = 100;
const MOST_DECISIONS: usize = 10;

/// One golden, and the different pictures that claim it.
struct Claims {
    golden: String,
    is_new: bool,
    candidates: Vec<Markup>,
}

/// Only a test's newest pass or picture counts, and each picture is shown once.
pub fn page(site: &Site) -> Answer {
    let ledger = Ledger::read(&site.goldens)?;
    let (mut settled, mut waiting, mut outdated) = (HashSet::new(), HashSet::new(), HashSet::new());
    let mut cards: Vec<Claims> = Vec::new();
    for row in site.ask(|history| history.runs(RECENT as usize))? {
        let Some(run) = site.read(&row) else { continue };
        let key = |plan: &panelcheck_core::event::PlannedTest| {
            [&plan.suite, &plan.name, &plan.board].map(String::clone)
        };
        let open = approve::candidates(&run)
            .into_iter()
            .filter(|it| it.test.verdict != Verdict::Pass)
            .filter(|it| !settled.contains(&key(&it.test.plan)));
        for approval in open.filter_map(|it| it.read(&row.folder, &site.goldens).ok()) {
            if approval.change() == Change::Unchanged || approval.was_rejected(&ledger) {
                continue;
            }
            let (golden, is_new) = (approval.name(), approval.change() == Change::Created);
            let picture = (golden.to_owned(), approval.sha256.clone());
            if approval.is_outdated(&ledger) {
                outdated.insert(picture);
            } else if waiting.insert(picture) {
                if cards.len() < MOST_CARDS && cards.iter().all(|it| it.golden != golden) {
                    cards.push(Claims { golden: golden.into(), is_new, candidates: Vec::new() });
                }
                if let Some(claims) = cards.iter_mut().find(|it| it.golden == golden) {
                    claims.candidates.push(candidate(site, &approval));
                }
            }
        }
        let told = run
            .tests
            .iter()
            .filter(|it| it.verdict == Verdict::Pass || it.candidates().next().is_some());
        settled.extend(told.map(|test| key(&test.plan)));
    }
    let shown: usize = cards.iter().map(|claims| claims.candidates.len()).sum();
    let outdated = outdated.difference(&waiting).count();
    let recent: Vec<_> = ledger.newest_first().take(MOST_DECISIONS).collect();
    let body = html! {
        h2 { "Screens that await a decision (" span #waiting { (waiting.len()) } ")" }
        p.quiet { "Decisions are recorded in golden/approvals.jsonl, in the name of " (line(&site.reviewer)) "." }
        @for claims in &cards { (card(claims)) }
        @if waiting.len() > shown {
            p.quiet { (waiting.len() - shown) " more will be shown when these are decided." }
        }
        @if outdated > 0 {
            p.quiet {
                "Left out: " (count(outdated, "screen")) " whose golden has changed since the run. "
                "Run the tests again to see how they stand now."
            }
        }
        @if !recent.is_empty() { h2 { "Recent decisions" } }
        @for entry in recent { .decided { (decisions::receipt(site, entry)) } }
    };
    scripted::page("/review", "review", body)
}

fn card(Claims { golden, is_new, candidates }: &Claims) -> Markup {
    html! {
        section.card.claims {
            h3 { "golden/" (line(golden)) @if *is_new { span.badge.pass { "new" } } }
            @if candidates.len() > 1 {
                p.caveat.warning {
                    (candidates.len()) " different screens claim this golden. Accept one at most."
                }
            }
            @for candidate in candidates { (candidate) }
        }
    }
}

fn candidate(site: &Site, approval: &Approval) -> Markup {
    let approve::Candidate { run, test, golden, picture } = approval.candidate;
    let (id, exists) = (&run.info.id, approval.change() != Change::Created);
    let diff =
        test.artifacts().iter().rfind(|it| it.kind == ArtifactKind::Diff && it.label == golden);
    let pictures = [
        ("golden", exists.then(|| format!("/golden/{}", encoded(approval.name())))),
        ("candidate", Some(in_run(id, &picture.to_string_lossy()))),
        ("diff", diff.filter(|_| exists).map(|diff| in_run(id, &diff.path.to_string_lossy()))),
    ];
    let action = |accept: bool| {
        let [id, golden] = [id, golden].map(encoded);
        let (hash, was, key) = (&approval.sha256, &approval.golden_was, &site.guard.form_key);
        format!(
            "/review?run={id}&golden={golden}&sha256={hash}&was={was}&accept={accept}&key={key}"
        )
    };
    html! {
        article.candidate {
            p {
                a href=(test_address(id, test.plan.test)) { (test_name(&test.plan.suite, &test.plan.name)) }
                span.quiet { " " (line(test.rig())) " · " (run.info.started.strftime("%F %R UTC")) }
                @if let Some(fault) = &run.info.fault { " " span.caveat.warning { "with the fault " (line(fault)) } }
            }
            p { code { (line(headline(&test.message))) } }
            .compared { @for (caption, address) in pictures { @if let Some(address) = address {
                figure {
                    a href=(address) title="Enlarge" { img src=(address) alt=(caption); }
                    figcaption.quiet { (caption) }
                }
            } } }
            form.verdicts method="post" {
                button.chip.pass formaction=(action(true)) { "Accept" }
                button.chip.fail formaction=(action(false)) { "Reject" }
            }
            .decided role="status" {}
        }
    }
}
