//! `camera.defects`: faulty dots and lines, held to two counts, to a maker's table or to a class.

mod dots;
mod table;

use super::glass::survey;
use super::photo::ROLES;
use crate::steps::screen::color::Colour;
use crate::{Context, Step};
use dots::Dots;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Limit, Measurement, Seconds, Size, Standing, Stop, Verdict, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_vision::findings::WRONG_COLOR;
use panelcheck_vision::hex_colour;
use panelcheck_vision::photo::{self, Glass};
use schemars::JsonSchema;
use serde::Deserialize;
use table::{Class, Table};

finding_kinds! {
    DOT_LIMITS = "dot-limits",
        means "The glass has more faulty dots, or closer ones, than its acceptance table or class allows.",
        remedy "Clean the glass and look again; reject the panel if they stay.";
}

/// Looks for dead and stuck pixels and lines on a screen of one colour.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CameraDefects")]
pub struct Defects {
    /// The colour that fills the screen.
    color: Colour,
    /// How many dark spots are allowed; by default none.
    max_dead: Option<usize>,
    /// How many bright spots are allowed; by default none.
    max_stuck: Option<usize>,
    /// In place of those: a datasheet's limits on all dots that the test's steps have seen so far.
    table: Option<Table>,
    /// Or a pixel fault class of ISO 9241-307.
    class: Option<Class>,
    /// The budget, from the last stimulus; without it the step waits 5 s.
    within: Option<Seconds>,
}

/// What one photo showed.
struct Seen {
    found: photo::Defects,
    /// With those of the test's earlier steps.
    dots: Dots,
    panel: Size,
}

impl Defects {
    /// The counts that the table or the class limits.
    fn counts(&self, Seen { dots, panel, .. }: &Seen) -> Vec<Measurement> {
        let of_table = self.table.iter().flat_map(|table| table.measure(dots));
        of_table.chain(self.class.iter().flat_map(|class| class.measure(dots, *panel))).collect()
    }

    /// How many dark and bright spots this photo may have, unless a table or a class judges them.
    fn most_spots(&self) -> [Option<usize>; 2] {
        let counts_them = self.table.is_none() && self.class.is_none();
        [self.max_dead, self.max_stuck].map(|most| counts_them.then(|| most.unwrap_or(0)))
    }

    /// The lines, which nothing allows, and the spots if there are too many.
    fn beyond_limits(&self, found: &photo::Defects) -> photo::Defects {
        let over = |spots: &[[u32; 2]], most: Option<usize>| {
            if most.is_some_and(|most| spots.len() > most) { spots.to_vec() } else { Vec::new() }
        };
        let [dead, stuck] = self.most_spots();
        photo::Defects {
            dead: over(&found.dead, dead),
            stuck: over(&found.stuck, stuck),
            ..found.clone()
        }
    }

    fn is_good(&self, seen: &Seen) -> bool {
        self.beyond_limits(&seen.found).findings().is_empty()
            && self.counts(seen).iter().all(|count| count.standing() == Standing::Within)
    }

    fn judge(&self, cx: &Context, seen: &Seen, color: &str) -> Result<(), Stop> {
        let spots = [("dark", &seen.found.dead), ("bright", &seen.found.stuck)];
        for ((name, spots), most) in spots.into_iter().zip(self.most_spots()) {
            let (name, limit) =
                (format!("{name} spots on {color}"), most.map(|it| Limit::at_most(it as f64)));
            cx.measure(Measurement::exact(name, spots.len() as f64, "", limit));
        }
        let remedy = "measure that distance under a microscope";
        let counts = self.counts(seen).into_iter().map(|count| cx.judge(count, DOT_LIMITS, remedy));
        let counts: Vec<Stop> = counts.filter_map(Result::err).collect();
        let mut findings = self.beyond_limits(&seen.found).findings().into_iter();
        let first = findings.next().map(|finding| Stop { verdict: Verdict::Fail, finding });
        findings.for_each(|more| cx.find(more));
        Stop::worst(first.into_iter().chain(counts))
    }
}

impl Step for Defects {
    const NAME: &'static str = "camera.defects";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        let ways = [
            self.max_dead.or(self.max_stuck).is_some(),
            self.table.is_some(),
            self.class.is_some(),
        ];
        if ways.into_iter().filter(|given| *given).count() > 1 {
            review.error("", "give `max_dead` and `max_stuck`, or a `table`, or a `class`");
        }
        if let Some(Err(why)) = self.table.as_ref().map(Table::distance) {
            review.error("table", why);
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (color, expected) = (self.color.0, hex_colour(self.color.0));
        let earlier = cx.notes(|dots: &mut Dots| dots.clone());
        let measure = |glass: &Glass| {
            let (found, panel) = (glass.defects(color)?, glass.picture().size());
            let seen =
                found.map(|found| Seen { dots: earlier.and(glass, color, &found), found, panel });
            Ok(seen.ok_or_else(|| glass.colour()))
        };
        let is_good = |seen: &Result<Seen, _>| seen.as_ref().is_ok_and(|seen| self.is_good(seen));
        let (seen, outcome) = survey(cx, (self.within, None), measure, is_good).await?;
        let seen = seen.map_err(|instead| {
            let instead = hex_colour(instead);
            let message = format!(
                "the screen is not filled with {expected}; most of it looks like {instead}"
            );
            Stop::fail(WRONG_COLOR, message)
        })?;
        if super::is_bright(color) {
            cx.bench.saw_life();
        }
        cx.notes(|dots: &mut Dots| dots.clone_from(&seen.dots));
        if self.most_spots() == [None; 2] || seen.found != photo::Defects::default() {
            let map = seen.dots.map(seen.panel, &seen.found);
            let label = format!("map of defects, after {expected}");
            cx.attach(ArtifactKind::Figure, &label, "defects.svg", map.as_bytes())?;
        }
        let judged = self.judge(cx, &seen, &expected);
        judged.map_err(|stop| stop.note(format!("the screen was filled with {expected}")))?;
        outcome.in_budget(cx, &expected)
    }
}
