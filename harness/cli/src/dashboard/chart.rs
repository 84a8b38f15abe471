//! One measurement's chart: a column for each run, with every reading and the limits of that run.

use super::layout::test_address;
use maud::{Markup, html};
use panelcheck_core::{Shown, Standing};
use panelcheck_history::{Point, Sample, Trend};
use panelcheck_report::plain::line;
use std::collections::BTreeSet;

const WIDTH: f64 = 340.0;
const HEIGHT: f64 = 116.0;
/// The plot's edges. The rest is for labels.
const LEFT: f64 = 76.0;
const TOP: f64 = 8.0;
const BOTTOM: f64 = 92.0;
/// Values that span more than this factor get a logarithmic scale. Otherwise one wild reading would
/// press all the others onto their limit.
const WIDEST_LINEAR: f64 = 30.0;

pub fn of(trend: &Trend) -> Markup {
    let readings = || trend.points.iter().flat_map(|point| &point.readings);
    let marks = readings().flat_map(|it| {
        let limits = [it.min, it.max].into_iter().flatten().map(|limit| (limit, 0.0));
        limits.chain([(it.value, it.uncertainty)])
    });
    let low = marks.clone().min_by(|one, other| one.0.total_cmp(&other.0)).unwrap_or_default();
    let high = marks.max_by(|one, other| one.0.total_cmp(&other.0)).unwrap_or_default();
    let is_logarithmic = low.0 > 0.0 && high.0 > WIDEST_LINEAR * low.0;
    let scaled = |value: f64| if is_logarithmic { value.ln() } else { value };
    let span = scaled(high.0) - scaled(low.0);
    // In whole units of the picture, so that readings which would overlap are drawn once.
    let y = |value: f64| {
        let share = if span > 0.0 { (scaled(value) - scaled(low.0)) / span } else { 0.5 };
        (BOTTOM - share * (BOTTOM - TOP)).round() as i32
    };
    let label = |(value, uncertainty): (f64, f64), other: f64| {
        // An axis has no room for more digits than the eye can place on it.
        let visible =
            if low.0 < high.0 { (high.0 - low.0).min(value.abs()) } else { value.abs() } / 50.0;
        let uncertainty = if uncertainty > 0.0 { uncertainty.max(visible) } else { 0.0 };
        line(&Shown::new(value, uncertainty, &trend.unit, [Some(other), None]).value).into_owned()
    };
    let column = (WIDTH - LEFT) / trend.points.len() as f64;
    let x = |columns: f64| format!("{:.1}", LEFT + columns * column);
    let points = || trend.points.iter().zip(0..).map(|(point, index)| (point, f64::from(index)));
    let path = points().map(|(it, at)| format!("{},{} ", x(at + 0.5), y(it.worst.value)));
    let day =
        |point: Option<&Point>| point.map(|it| it.stamp.started.strftime("%F %R").to_string());
    html! {
        svg.chart viewBox=(format!("0 0 {WIDTH} {HEIGHT}")) role="group" aria-label="The readings of each run" {
            text x=(LEFT - 6.0) y=(y(high.0)) { (label(high, low.0)) }
            @if low.0 < high.0 { text x=(LEFT - 6.0) y=(y(low.0)) { (label(low, high.0)) } }
            @if is_logarithmic { text x=(LEFT - 6.0) y=(f64::midpoint(TOP, BOTTOM)) { "log scale" } }
            @if trend.points.len() > 1 {
                text.first x=(LEFT) y=(HEIGHT - 7.0) { (day(trend.points.first()).unwrap_or_default()) }
            }
            text x=(WIDTH) y=(HEIGHT - 7.0) { (day(trend.points.last()).unwrap_or_default()) }
            polyline points=(path.collect::<String>()) {}
            @for (point, at) in points() {
                @let limits = point.readings.iter().flat_map(|it| [it.min, it.max]).flatten();
                @let dots = point.readings.iter().map(|it| (!tone(it).is_empty(), tone(it), y(it.value)));
                a href=(test_address(&point.stamp.run, point.worst.number)) tabindex="-1" {
                    title { (line(&point.stamp.to_string())) ": " (describe(trend, point)) }
                    rect x=(x(at)) width=(format!("{column:.1}")) height=(BOTTOM + TOP) {}
                    @for limit in limits.map(y).collect::<BTreeSet<_>>() {
                        line x1=(x(at)) x2=(x(at + 1.0)) y1=(limit) y2=(limit) {}
                    }
                    @for (_, tone, height) in dots.collect::<BTreeSet<_>>() {
                        circle.(tone) cx=(x(at + 0.5)) cy=(height) r="2.5" {}
                    }
                }
            }
        }
    }
}

/// The class that colours a reading; none, if it is within its limits.
pub fn tone(reading: &Sample) -> &'static str {
    match reading.standing() {
        Standing::Within => "",
        Standing::Above | Standing::Below => "fail",
        Standing::Unsure => "error",
    }
}

/// `92 µA ± 1 µA, limit at most 80 µA (the worst of 5 readings)`.
pub fn describe(trend: &Trend, point: &Point) -> String {
    let reading = point.worst.in_unit(&trend.unit);
    let (value, limits) = (reading.shown_value(), reading.shown_limits());
    let which = if limits.is_some() { "worst" } else { "middle" };
    let limits = limits.map(|limits| format!(", limit {limits}")).unwrap_or_default();
    let text = match point.readings.len() {
        _ if trend.old_means => format!("a mean of {value}"),
        1 => format!("{value}{limits}"),
        many => format!("{value}{limits} (the {which} of {many} readings)"),
    };
    line(&text).into()
}
