//! Taking a decision on a candidate or undoing one, and the receipt that says what was done.
//!
//! A receipt has a page to itself, where a second click can meet no other candidate's button. The
//! review's script moves it from there to the candidate.

use super::layout::encoded;
use super::{Answer, Site, Trouble, scripted};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};
use panelcheck_report::approve;
use panelcheck_report::decision::{self, ABSENT, DecisionError, LockedGoldens, Seen};
use panelcheck_report::ledger::{Entry, Ledger};
use panelcheck_report::plain::line;
use serde::Deserialize;

/// A verdict on the picture that the reviewer saw, which its hash names.
#[derive(Deserialize)]
pub struct Decision {
    run: String,
    golden: String,
    sha256: String,
    /// The version of the golden beside it. Without this, it is the one that the run judged by.
    was: Option<String>,
    accept: bool,
}

/// A decision in the ledger, by its time.
#[derive(Deserialize)]
pub struct Made {
    at: Option<jiff::Timestamp>,
}

pub fn decide(site: &Site, decision: &Decision) -> Answer {
    let gone = || refused(DecisionError::CandidateChanged(decision.golden.clone()));
    let (run, folder) = match site.run(&decision.run) {
        Err(Trouble(StatusCode::NOT_FOUND, _)) => return gone(),
        found => found?,
    };
    let named = approve::candidates(&run).into_iter().filter(|it| it.golden == decision.golden);
    let mut readable = named.filter_map(|it| it.read(&folder, &site.goldens).ok());
    let Some(approval) = readable.find(|it| it.sha256 == decision.sha256) else { return gone() };
    let ledger = Ledger::read(&site.goldens)?;
    if approval.is_outdated(&ledger) {
        let how = decision::provenance(&ledger, approval.name(), &approval.golden_was);
        return refused(DecisionError::GoldenChanged { golden: approval.name().into(), how });
    }
    let was = decision.was.as_ref().unwrap_or(&approval.golden_was);
    let seen = Seen { golden: was.clone(), rejected: false };
    match approval.decide(decision.accept, &seen, &site.reviewer) {
        Ok(entry) => {
            let made = entry.map(|it| format!("?at={}", time_of(&it))).unwrap_or_default();
            Ok(Redirect::to(&format!("/review/decided{made}")).into_response())
        }
        Err(why) => refused(why),
    }
}

pub fn page(site: &Site, made: &Made) -> Answer {
    let ledger = Ledger::read(&site.goldens)?;
    match made.at.map(|at| ledger.made_at(at)) {
        Some(Some(entry)) => alone(receipt(site, entry)),
        Some(None) => refused(DecisionError::Unknown),
        None => alone(html! { .receipt.pass { p { "That picture is the golden already." } } }),
    }
}

pub fn undo(site: &Site, made: &Made) -> Answer {
    let undo = |at| LockedGoldens::lock(&site.goldens)?.undo(at, &site.reviewer);
    let entry = match made.at.ok_or(DecisionError::Unknown).and_then(undo) {
        Ok(entry) => entry,
        Err(why) => return refused(why),
    };
    let now = match entry.golden_was.as_deref() {
        _ if !entry.approved => "has this candidate again",
        Some(ABSENT) => "is removed",
        _ => "is as it was before",
    };
    alone(html! {
        .receipt.skip { p { strong { "Undone." } " golden/" (line(&entry.golden)) " " (now) "." } }
    })
}

fn time_of(entry: &Entry) -> String {
    encoded(&entry.at.to_string())
}

pub fn receipt(site: &Site, entry: &Entry) -> Markup {
    let (verdict, deed) = match entry.golden_was.as_deref() {
        _ if !entry.approved => ("Rejected.", "was left as it is"),
        Some(ABSENT) => ("Accepted.", "was created"),
        Some(_) => ("Accepted.", "was replaced"),
        None => ("Accepted.", "was written"),
    };
    let undo = format!("/review/undo?at={}&key={}", time_of(entry), site.guard.form_key);
    html! {
        .receipt.pass[entry.approved].fail[!entry.approved] {
            p {
                strong { (verdict) } " golden/" (line(&entry.golden)) " " (deed) ". "
                span.quiet { "By " (entry.signature()) ", from " (line(&entry.test)) "." }
            }
            @if !entry.approved || entry.golden_was.is_some() {
                form method="post" { button formaction=(undo) { "Undo" } }
            }
        }
    }
}

fn refused(why: DecisionError) -> Answer {
    let is_stale = !matches!(why, DecisionError::File(_) | DecisionError::Ledger(_));
    let status = if is_stale { StatusCode::CONFLICT } else { StatusCode::INTERNAL_SERVER_ERROR };
    let receipt = html! {
        .receipt.warning { p {
            strong { "Nothing was changed:" } " " (why) ". "
            @if is_stale { a href="/review" { "See how things stand now." } }
        } }
    };
    Ok((status, alone(receipt)?).into_response())
}

fn alone(receipt: Markup) -> Answer {
    let body = html! {
        h2 { a href="/review" { "Back to the review" } }
        .decided { (receipt) }
    };
    scripted::page("/review", "review", body)
}
