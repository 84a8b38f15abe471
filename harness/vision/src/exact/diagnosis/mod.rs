//! Why a picture differs from its golden.
//!
//! A fault of the whole screen is a theory: a placement of the golden and a miswiring of its
//! colours. Theories are sifted on a few telling pixels and the survivors tried on all; the one
//! that leaves least unexplained wins. What it leaves may be dead lines. A cause is named only if
//! nothing is then left, and only if it could show where the frame was read.

mod dead;
mod placement;
#[cfg(test)]
mod tests;
mod wiring;

use super::Golden;
use super::levels::{Agreement, Table};
use crate::Comparison;
use crate::cause::Cause;
use crate::marks::{self, Mark, Marks};
use panelcheck_core::{Finding, Frame, Origin, Rect, Rgb, Severity};
use placement::Placement;
use wiring::Wiring;

/// A theory must explain this many pixels for each that it gets wrong.
const EXPLAINED_PER_WRONG: usize = 4;
/// Fewer differing pixels than this could fit a theory by chance.
const LEAST_EXPLAINED: usize = 12;
const SAMPLES: usize = 64;

/// What the diagnosis has to go on.
struct Evidence<'a> {
    golden: &'a Golden,
    frame: &'a Frame,
    table: &'a Table,
    /// The plain comparison, at the frame's size.
    marks: &'a Marks,
    differing: usize,
    /// Differing pixels from all over the screen.
    samples: Vec<(u32, u32)>,
}

struct Theory<'a> {
    placement: Placement,
    wiring: &'a Wiring,
}

/// The findings for a failed comparison, the likeliest first.
pub(super) fn diagnose(
    golden: &Golden,
    frame: &Frame,
    table: &Table,
    plain: &Comparison,
) -> Vec<Finding> {
    let (expected, seen) = (golden.picture.size(), frame.picture.size());
    if seen != expected {
        let marks = Marks::filled(seen, Mark::Differs);
        let mut findings = Vec::new();
        if (seen.width, seen.height) == (expected.height, expected.width) {
            let (turn, left) =
                Evidence::new(golden, frame, table, &marks, seen.area()).whole_screen();
            findings.extend(turn.into_iter().filter(|_| left.as_ref().is_some_and(is_explained)));
        }
        findings.push(Cause::Size { expected, seen }.finding());
        findings.sort_by_key(|finding| !finding.is_error());
        return findings;
    }
    let evidence = Evidence::new(golden, frame, table, plain.marks(), plain.differing);
    let blank = evidence.only_colour();
    if blank.is_some() && golden.picture.pixels().windows(2).any(|pair| pair[0] != pair[1]) {
        return vec![Cause::Blank(blank).finding()];
    }
    let (mut findings, left) = evidence.whole_screen();
    if blank.is_some() && (findings.is_empty() || blank == Some([0; 3])) {
        return vec![Cause::Blank(blank).finding()];
    }
    let mut left = left.unwrap_or_else(|| plain.marks().clone());
    if frame.origin == Origin::File {
        let origin = golden.cutout.unwrap_or_default();
        let mut beside_lines = left.clone();
        let dead = dead::lines(&frame.picture, &mut beside_lines, origin);
        if is_explained(&beside_lines) {
            findings.extend(dead.iter().map(Cause::finding));
            left = beside_lines;
        }
    }
    if !is_explained(&left) {
        return unexplained(golden, plain.marks(), &findings, &left);
    }
    findings.sort_by_key(|finding| !finding.is_error());
    findings
}

fn is_explained(left: &Marks) -> bool {
    marks::differing_rows(left).next().is_none()
}

/// Where the picture differs. Causes that would explain all but `left` are only a hint.
fn unexplained(golden: &Golden, marks: &Marks, causes: &[Finding], left: &Marks) -> Vec<Finding> {
    let rest = regions(golden, left).finding().message;
    let hints = causes.iter().filter(|cause| cause.is_error()).map(|cause| Finding {
        severity: Severity::Warning,
        message: format!("much of it looks as if {}; even so, {rest}", cause.message),
        ..cause.clone()
    });
    [regions(golden, marks).finding()].into_iter().chain(hints).collect()
}

/// The boxes around what differs, in the screen's coordinates.
fn regions(golden: &Golden, marks: &Marks) -> Cause {
    let origin = golden.cutout.unwrap_or_default();
    let on_screen = |found: Rect| Rect {
        x: found.x.saturating_add(origin.x),
        y: found.y.saturating_add(origin.y),
        ..found
    };
    Cause::Regions(marks::boxes(marks).into_iter().map(on_screen).collect())
}

impl<'a> Evidence<'a> {
    fn new(
        golden: &'a Golden,
        frame: &'a Frame,
        table: &'a Table,
        marks: &'a Marks,
        differing: usize,
    ) -> Self {
        let places = marks::differing_rows(marks).flat_map(|(y, row)| {
            (0..).zip(row).filter(|(_, mark)| **mark == Mark::Differs).map(move |(x, _)| (x, y))
        });
        Self { golden, frame, table, marks, differing, samples: scattered(places, differing) }
    }

    fn actual(&self, x: u32, y: u32) -> Rgb {
        self.frame.picture.get(x, y).unwrap_or_default()
    }

    /// Whether the golden has just two colours. Any new colour of the ink could then be blamed on
    /// some lines, so that would be no evidence.
    fn is_monochrome(&self) -> bool {
        let mut colours = self.golden.picture.pixels().iter();
        let first = colours.next();
        let second = colours.find(|colour| Some(*colour) != first);
        second.is_some() && colours.all(|colour| [first, second].contains(&Some(colour)))
    }

    /// The colour of the screen, if it has only one.
    fn only_colour(&self) -> Option<Rgb> {
        let pixels = self.frame.picture.pixels().iter().zip(self.marks.pixels());
        let mut known = pixels.filter(|(_, mark)| **mark != Mark::Unknown).map(|(pixel, _)| *pixel);
        let first = known.next()?;
        known.all(|pixel| pixel == first).then_some(first)
    }

    /// The findings of the best theory and of those that fit as well, and what it leaves wrong.
    fn whole_screen(&self) -> (Vec<Finding>, Option<Marks>) {
        let (common, rare) = (Wiring::common(self.frame.depth), Wiring::broken(self));
        let turns = Placement::turns(self.golden.picture.size(), self.frame.picture.size());
        let in_place = turns.iter().copied().filter(|placement| placement.is_in_place());
        let theory = |placement, wiring| Theory { placement, wiring };

        // Single faults come before double ones, so that they win a tie.
        let sound = Wiring::sound();
        let mut theories = Vec::new();
        for placement in in_place.clone() {
            theories.extend(common.iter().map(|wiring| theory(placement, wiring)));
        }
        let moved = turns.iter().copied().filter(|placement| !placement.is_in_place());
        theories.extend(moved.clone().map(|placement| theory(placement, &sound)));
        for placement in in_place {
            theories.extend(rare.iter().map(|wiring| theory(placement, wiring)));
            theories.extend(Placement::shifts(self).into_iter().map(|shift| theory(shift, &sound)));
        }
        for placement in moved {
            theories.extend(common.iter().map(|wiring| theory(placement, wiring)));
        }

        let mut best: Option<(usize, Marks, Vec<Cause>)> = None;
        let mut alternatives: Vec<Cause> = Vec::new();
        for theory in theories {
            let causes: Vec<_> =
                theory.wiring.causes().into_iter().chain(theory.placement.cause()).collect();
            let is_news = |cause: &Cause| {
                let known = best.iter().flat_map(|best| &best.2).chain(&alternatives);
                !known.into_iter().any(|known| known.kind() == cause.kind())
            };
            let is_alternative = matches!(&causes[..], [cause] if is_news(cause));
            let most_wrong = match &best {
                Some((0, ..)) if !is_alternative => continue,
                Some((wrong, ..)) => *wrong,
                None => self.differing / EXPLAINED_PER_WRONG,
            };
            let Some((wrong, left)) = self.try_theory(&theory, most_wrong) else { continue };
            if best.is_none() || wrong < most_wrong {
                best = Some((wrong, left, causes));
                alternatives.clear();
            } else if is_alternative {
                alternatives.extend(causes);
            }
        }
        let Some((_, left, causes)) = best else { return (Vec::new(), None) };
        let alternatives = alternatives.iter().map(Cause::alternative);
        (causes.iter().map(Cause::finding).chain(alternatives).collect(), Some(left))
    }

    /// How many pixels a theory gets wrong, and which, unless it is a poor one.
    fn try_theory(&self, theory: &Theory, most_wrong: usize) -> Option<(usize, Marks)> {
        // A broken line spares no pixel.
        let most_wrong = if theory.wiring.is_broken() { 0 } else { most_wrong };
        let seen_bits = theory.wiring.seen_bits(self.frame.seen_bits);
        let rewired = (seen_bits != self.frame.seen_bits)
            .then(|| Agreement { seen_bits, ..self.table.agreement }.table());
        let table = rewired.as_ref().unwrap_or(self.table);
        let predicts = |x, y| {
            self.predicts(table, theory.placement, x, y, theory.wiring.undo(self.actual(x, y)))
        };
        let count =
            |wanted| self.samples.iter().filter(|&&(x, y)| predicts(x, y) == Some(wanted)).count();
        if count(true) <= count(false) * EXPLAINED_PER_WRONG / 2 {
            return None;
        }

        let (mut explained, mut wrong) = (0, 0);
        let mut left = self.marks.clone();
        let width = left.size().width as usize;
        for (y, row) in (0..).zip(left.pixels_mut().chunks_exact_mut(width)) {
            for (x, mark) in (0..).zip(row).filter(|(_, mark)| mark.is_judged()) {
                let right = predicts(x, y);
                explained += usize::from(right == Some(true) && *mark == Mark::Differs);
                wrong += usize::from(right == Some(false));
                *mark = if right == Some(false) { Mark::Differs } else { Mark::Same };
            }
            if wrong > most_wrong {
                return None;
            }
        }
        let least = LEAST_EXPLAINED.min(left.pixels().len().div_ceil(8));
        (explained >= least.max(wrong * EXPLAINED_PER_WRONG)).then_some((wrong, left))
    }

    /// Whether the golden, so placed, has `colour` at a pixel of the screen. `None` where it says
    /// nothing: beyond its edge, or in a part that is ignored because it changes.
    #[inline(always)]
    fn predicts(
        &self,
        table: &Table,
        placement: Placement,
        x: u32,
        y: u32,
        colour: Rgb,
    ) -> Option<bool> {
        let (x, y) = placement.source(self.golden.picture.size(), x, y)?;
        let agrees = table.agrees(self.golden.picture.get(x, y)?, colour);
        (agrees || self.golden.judged.get(x, y)?).then_some(agrees)
    }
}

/// A few of `count` items, one from each stretch, in an order that jumps about.
fn scattered<T>(items: impl Iterator<Item = T>, count: usize) -> Vec<T> {
    let stretch = count.div_ceil(SAMPLES).max(1);
    let jumble = |index: usize| (index as u32).wrapping_mul(0x9E37_79B9) as usize >> 8;
    let (mut items, mut passed) = (items, 0);
    let mut picked: Vec<_> = (0..SAMPLES)
        .map_while(|index| {
            let place = index * stretch + jumble(index) % stretch;
            let item = items.nth(place - passed)?;
            passed = place + 1;
            Some((jumble(index + 1), item))
        })
        .collect();
    picked.sort_by_key(|&(order, _)| order);
    picked.into_iter().map(|(_, item)| item).collect()
}
