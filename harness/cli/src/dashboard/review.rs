//! Golden review: the candidates that await a decision, and taking one.

use super::layout::{self, encoded, in_run, test_address, test_name};
use super::{Answer, RECENT, Site, Trouble};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};
use panelcheck_core::Verdict;
use panelcheck_core::event::ArtifactKind;
use panelcheck_report::approve::{self, Approval, Change};
use panelcheck_report::ledger::Ledger;
use panelcheck_report::plain::{headline, line};
use serde::Deserialize;
use std::collections::HashSet;

const MOST_CARDS: usize = 100;

/// A verdict on the picture that the reviewer saw, which its hash names.
#[derive(Deserialize)]
pub struct Decision {
    run: String,
    golden: String,
    sha256: String,
    accept: bool,
}

/// Only a test's newest pass or picture counts, and each picture is shown once.
pub fn page(site: &Site) -> Answer {
    let ledger = Ledger::read(&site.goldens)?;
    let (mut settled, mut shown, mut cards) = (HashSet::new(), HashSet::new(), Vec::new());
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
            let undecided =
                approval.change() != Change::Unchanged && !approval.was_rejected(&ledger);
            if undecided
                && shown.insert((approval.path.clone(), approval.sha256()))
                && cards.len() < MOST_CARDS
            {
                cards.push(card(site, &approval));
            }
        }
        let told = run
            .tests
            .iter()
            .filter(|it| it.verdict == Verdict::Pass || it.candidates().next().is_some());
        settled.extend(told.map(|test| key(&test.plan)));
    }
    layout::page(
        "/review",
        html! {
            h2 { "Screens that await a decision (" (shown.len()) ")" }
            p.quiet { "Decisions are recorded in golden/approvals.jsonl, in the name of " (line(&site.reviewer)) "." }
            @for card in cards { (card) }
        },
    )
}

fn card(site: &Site, approval: &Approval) -> Markup {
    let approve::Candidate { run, test, golden, picture } = approval.candidate;
    let id = &run.info.id;
    let diff =
        test.artifacts().iter().rfind(|it| it.kind == ArtifactKind::Diff && it.label == golden);
    let pictures = [
        ("golden", approval.path.exists().then(|| format!("/golden/{}", encoded(approval.name())))),
        ("candidate", Some(in_run(id, &picture.to_string_lossy()))),
        ("diff", diff.map(|diff| in_run(id, &diff.path.to_string_lossy()))),
    ];
    let action = |accept: bool| {
        let [id, golden] = [id, golden].map(encoded);
        let (hash, key) = (approval.sha256(), &site.guard.form_key);
        format!("/review?run={id}&golden={golden}&sha256={hash}&accept={accept}&key={key}")
    };
    html! {
        .card.(test.verdict) {
            h3 { "golden/" (line(golden)) @if !approval.path.exists() { span.badge.pass { "new" } } }
            p {
                a href=(test_address(id, test.plan.test)) { (test_name(&test.plan.suite, &test.plan.name)) }
                span.quiet { " " (line(test.rig())) " · " (run.info.started.strftime("%F %R UTC")) }
                @if let Some(fault) = &run.info.fault { " " span.caveat.warning { "with the fault " (line(fault)) } }
            }
            p { code { (line(headline(&test.message))) } }
            .screens { @for (caption, address) in pictures { @if let Some(address) = address {
                figure { img src=(address) alt=(caption); figcaption.quiet { (caption) } }
            } } }
            form.bar method="post" {
                button.chip.pass formaction=(action(true)) { "Accept" }
                button.chip.fail formaction=(action(false)) { "Reject" }
            }
        }
    }
}

pub fn decide(site: &Site, decision: &Decision) -> Answer {
    let (run, folder) = site.run(&decision.run)?;
    let named = approve::candidates(&run).into_iter().filter(|it| it.golden == decision.golden);
    let mut readable = named.filter_map(|it| it.read(&folder, &site.goldens).ok());
    let approval = readable.find(|it| it.sha256() == decision.sha256).ok_or_else(|| {
        Trouble(
            StatusCode::CONFLICT,
            "that picture is no longer a candidate; reload the page".into(),
        )
    })?;
    match decision.accept {
        true => _ = approval.accept(&site.reviewer)?,
        false => approval.reject(&site.reviewer)?,
    }
    Ok(Redirect::to("/review").into_response())
}
