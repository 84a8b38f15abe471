//! The page of a farm's rigs and queue.

use super::layout::{self, table};
use super::{Answer, Site};
use crate::table::{RIG_HEADINGS, job_row, rig_row};
use axum::http::header::{HeaderValue, REFRESH};
use maud::{Markup, html};
use panelcheck_core::text::count;
use panelcheck_farm::status::JobStatus;
use panelcheck_farm::{Farm, Offer, State};
use panelcheck_report::plain::line;

/// How many of the rigs that run a job are named.
const MOST_NAMED: usize = 8;
/// How often the browser loads the page again while a job is queued.
const REFRESH_S: u16 = 10;

pub fn page(site: &Site) -> Answer {
    let Some(access) = &site.farm else {
        return layout::page(
            "/farm",
            html! { p.quiet { "Start `panelcheck serve` with --server URL to see a farm here." } },
        );
    };
    let status = tokio::runtime::Handle::current()
        .block_on(async { Farm::connect(access).await?.status().await })?;
    let rigs = status.rigs.iter().map(|rig| {
        let tone = match rig.state {
            State::Busy => "pass",
            State::Quarantined => "fail",
            State::Idle | State::Checking => "skip",
            State::Resting | State::Reserved | State::Maintenance => "warning",
        };
        let [state, rest @ .., detail] = rig_row(rig);
        html! {
            td { span.badge.(tone) { (state) } }
            @for (heading, cell) in RIG_HEADINGS[1..].iter().zip(&rest) {
                td data-label=(heading) { (line(cell)) }
            }
            td.long { (line(&detail)) }
        }
    });
    let mut page = layout::page(
        "/farm",
        html! {
            h2 { "Queue" }
            @for job in &status.jobs { (job_card(job, &status.rigs)) }
            @if status.jobs.is_empty() { p.quiet { "No job is queued." } }
            h2 { "Rigs (" (status.rigs.len()) ")" }
            (table(&RIG_HEADINGS, rigs.collect(), "No rig is on offer."))
        },
    )?;
    if !status.jobs.is_empty() {
        page.headers_mut().insert(REFRESH, HeaderValue::from(REFRESH_S));
    }
    Ok(page)
}

fn job_card(job: &JobStatus, rigs: &[Offer]) -> Markup {
    let [id, priority, since, by, ..] = job_row(job);
    let at_work = rigs.iter().filter(|rig| rig.job() == Some(&job.id));
    let at_work: Vec<&str> = at_work.map(|rig| &*rig.name).collect();
    let (named, others) = at_work.split_at(at_work.len().min(MOST_NAMED));
    let (tone, state) = if job.running > 0 { ("pass", "running") } else { ("skip", "waiting") };
    html! {
        .card.job {
            p { span.badge.(tone) { (state) } " " strong { (job.done) " of " (count(job.tests, "test")) " done" } }
            progress value=(job.done) max=(job.tests) aria-label="Tests done" {}
            p {
                (count(job.running as usize, "suite")) " running, " (job.waiting) " waiting"
                @if !named.is_empty() { ", on " (line(&named.join(", "))) }
                @if !others.is_empty() { " and " (others.len()) " more" }
            }
            p.quiet { "Job " (id) ", " (priority) " priority, by " (line(&by)) ", since " (since) " UTC" }
        }
    }
}
