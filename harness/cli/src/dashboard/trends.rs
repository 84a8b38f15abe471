//! The page of measurements from run to run.

use super::filter::{Filter, List};
use super::layout::{self, firmware, test_address, test_name};
use super::{Answer, Site, chart};
use maud::{Markup, html};
use panelcheck_core::Standing;
use panelcheck_core::text::count;
use panelcheck_history::{Point, Trend};
use panelcheck_report::plain::line;

const CHARTS_EACH: usize = 60;

const KINDS: [(&str, &str); 4] = [
    ("", "All charts"),
    ("outside", "Past a limit"),
    ("drifting", "Drifting"),
    ("limited", "With a limit"),
];

pub fn page(site: &Site, filter: &Filter) -> Answer {
    let all = site.ask(|history| history.trends(filter.runs()))?;
    let mut trends: Vec<&Trend> = all.iter().filter(|trend| is_wanted(trend, filter)).collect();
    trends.sort_by_key(|trend| (trend.drift.is_none(), outside(trend) == 0));
    let listed = filter.paged(List::Main, &trends, CHARTS_EACH);
    let drifting = trends.iter().filter(|trend| trend.drift.is_some()).count();
    let failing = trends.iter().filter(|trend| outside(trend) > 0).count();
    let menus = html! {
        (filter.show_menu(&KINDS)) (filter.rig_menu(all.iter().map(|it| &*it.rig))) (filter.runs_menu())
    };
    layout::page(
        "/trends",
        html! {
            (filter.form("Search tests and measurements", menus))
            h2 { (count(trends.len(), "chart")) " of the last " (filter.runs()) " runs" }
            p.quiet {
                @if all.is_empty() { "Nothing has been measured yet." } @else {
                    (drifting) " drifting toward a limit, and " (failing) " with a reading past one; these come first. "
                    "Each dot is a reading, and a dashed line is its limit. The line joins each run's reading "
                    "that is nearest to the limit, or with no limit its middle one."
                }
            }
            .charts { @for trend in listed.items { (card(trend)) } }
            (listed.links)
        },
    )
}

/// How many of its readings were surely past a limit.
fn outside(trend: &Trend) -> usize {
    let readings = trend.points.iter().flat_map(|point| &point.readings);
    readings.filter(|it| matches!(it.standing(), Standing::Above | Standing::Below)).count()
}

fn is_wanted(trend: &Trend, filter: &Filter) -> bool {
    let is_of_kind = match &*filter.show {
        "outside" => outside(trend) > 0,
        "drifting" => trend.drift.is_some(),
        "limited" => trend.points.iter().any(|it| it.worst.min.or(it.worst.max).is_some()),
        _ => true,
    };
    is_of_kind
        && (filter.rig.is_empty() || filter.rig == trend.rig)
        && filter.finds(&[&trend.suite, &trend.test, &trend.rig, &trend.board, &trend.label])
}

fn card(trend: &Trend) -> Markup {
    let Some(last) = trend.points.last() else { return html! {} };
    let (latest, outside) = (last.worst.in_unit(&trend.unit), outside(trend));
    html! {
        .card.trend.fail[outside > 0].warning[outside == 0 && trend.drift.is_some()] {
            h3 { (line(&trend.label)) @if trend.old_means { span.badge.skip { "means" } } }
            p { (test_name(&trend.suite, &trend.test)) span.quiet { " on " (line(&trend.rig)) } }
            @if trend.old_means {
                p.quiet {
                    "These are not readings. An earlier panelcheck kept only the mean of all that a test "
                    "measured under this name, and the journals of these runs are gone."
                }
            } @else {
                p.step.quiet title=(line(&trend.place)) { code { (line(&trend.step)) } }
                p.latest {
                    "Latest: " strong { (line(&latest.shown_value())) }
                    @if let Some(limits) = latest.shown_limits() { span.quiet { ", limit " (line(&limits)) } }
                }
            }
            (chart::of(trend))
            @if outside > 0 { p.remark { (count(outside, "reading")) " past the limit" } }
            @if let Some(drift) = trend.drift {
                p.remark {
                    "Drifting by " (line(&drift.shown_pace(&trend.unit))) " a run: "
                    @if drift.runs_left < 0.5 { "at the limit now" } @else {
                        "at the limit in about " (count(drift.runs_left.round() as usize, "run"))
                    }
                }
            }
            details {
                summary.quiet { (count(trend.points.len(), "run")) }
                ul.points { @for point in trend.points.iter().rev() { (entry(trend, point)) } }
            }
        }
    }
}

/// What pointing at the chart tells, for those who have no pointer.
fn entry(trend: &Trend, point: &Point) -> Markup {
    html! {
        li.(chart::tone(&point.worst)) {
            a href=(test_address(&point.stamp.run, point.worst.number)) { (point.stamp.started.strftime("%F %R")) }
            " " (firmware(&point.stamp))
            div { (chart::describe(trend, point)) }
        }
    }
}
