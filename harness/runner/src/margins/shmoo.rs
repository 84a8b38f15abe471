//! The outcomes of a sweep as a grid: where its window lies, and which setting is safest.

use panelcheck_chips::panel::sweep::Axis;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// What became of one setting.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    Works,
    /// The picture is wrong.
    Fails,
    /// The controller stops answering, or never finishes.
    Hangs,
    /// The rig could not tell.
    Unknown,
    /// It is beyond the chip's ratings, and was left out.
    Unrated,
    #[default]
    Untried,
}

impl Mark {
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Fails | Self::Hangs)
    }
}

/// Points are numbered along the first axis, a row for each value of the second.
pub struct Shmoo<'a> {
    pub axes: &'a [Axis],
    pub marks: Vec<Mark>,
}

impl Shmoo<'_> {
    fn stride(&self, axis: usize) -> usize {
        self.axes[..axis].iter().map(|axis| axis.values.len()).product()
    }

    /// Which of its values an axis has at a point.
    pub fn place(&self, point: usize, axis: usize) -> usize {
        point / self.stride(axis) % self.axes[axis].values.len()
    }

    /// The point that differs from this one only in having another place along an axis.
    pub fn moved(&self, point: usize, axis: usize, place: usize) -> usize {
        point - self.place(point, axis) * self.stride(axis) + place * self.stride(axis)
    }

    /// The points that are one step away along a scale.
    pub fn neighbours(&self, point: usize) -> impl Iterator<Item = usize> {
        let ordered = self.axes.iter().enumerate().filter(|(_, axis)| axis.parameter.is_ordered());
        ordered.flat_map(move |(index, axis)| {
            let at = self.place(point, index);
            let places = [at.checked_sub(1), Some(at + 1).filter(|it| *it < axis.values.len())];
            places.into_iter().flatten().map(move |place| self.moved(point, index, place))
        })
    }

    /// The steps between two points along each axis; `None` if no number of steps joins them, as
    /// with two clock edges.
    fn steps(&self, one: usize, other: usize) -> Option<[usize; 2]> {
        let mut steps = [0; 2];
        for (axis, steps) in steps.iter_mut().enumerate().take(self.axes.len()) {
            *steps = self.place(one, axis).abs_diff(self.place(other, axis));
            if *steps > 0 && !self.axes[axis].parameter.is_ordered() {
                return None;
            }
        }
        Some(steps)
    }

    /// The unbroken run of working values along an axis, through a point that works.
    pub fn window(&self, point: usize, axis: usize) -> RangeInclusive<usize> {
        let at = self.place(point, axis);
        let works = |place: &usize| self.marks[self.moved(point, axis, *place)] == Mark::Works;
        let first = (0..at).rev().take_while(works).last();
        let last = (at..self.axes[axis].values.len()).take_while(works).last();
        first.unwrap_or(at)..=last.unwrap_or(at)
    }

    /// Of the working points that are `allowed`, the furthest from all that is not known to work.
    /// That includes whatever lies outside the grid.
    pub fn safest(&self, allowed: impl Fn(usize) -> bool) -> Option<usize> {
        let (working, others): (Vec<usize>, Vec<usize>) =
            (0..self.marks.len()).partition(|&point| self.marks[point] == Mark::Works);
        let failures: Vec<_> =
            others.iter().copied().filter(|&point| self.marks[point].is_failure()).collect();
        let room = |&point: &usize| {
            let ordered = (0..self.axes.len()).filter(|&it| self.axes[it].parameter.is_ordered());
            let along = ordered.map(|axis| {
                let (at, window) = (self.place(point, axis), self.window(point, axis));
                1 + (at - window.start()).min(window.end() - at)
            });
            let nearest = |among: &[usize]| {
                let any_way = among.iter().filter_map(|&other| self.steps(point, other));
                any_way.map(|[x, y]| x * x + y * y).min().unwrap_or(usize::MAX)
            };
            // A window that is narrow one way leaves many points equal; the other way then decides,
            // and last the distance to a point that was seen to fail.
            let room = along.clone().map(|it| it * it).fold(nearest(&others), usize::min);
            (room, along.sum::<usize>(), nearest(&failures))
        };
        // Of equals, the last is taken: here, the lowest clock or voltage.
        working.into_iter().rev().filter(|&point| allowed(point)).max_by_key(room)
    }

    /// The failing point nearest to this one, and in how many steps it is reached. A step may be
    /// taken along both axes at once.
    pub fn nearest_failure(&self, point: usize) -> Option<(usize, usize)> {
        let failures = (0..self.marks.len()).filter(|&other| self.marks[other].is_failure());
        let reached = failures.filter_map(|other| Some((other, self.steps(point, other)?)));
        let (other, [x, y]) = reached.min_by_key(|&(_, [x, y])| (x.max(y), x + y))?;
        Some((other, x.max(y)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use panelcheck_chips::panel::sweep::Parameter::{self, *};
    use rstest::rstest;

    fn with<T>(second: Parameter, rows: &[&str], ask: impl Fn(&Shmoo) -> T) -> T {
        let axis = |parameter, count: usize| Axis { parameter, values: vec![0.0; count] };
        let axes = [axis(Pclk, rows[0].len()), axis(second, rows.len())];
        let mark = |sign| match sign {
            '.' => Mark::Works,
            '?' => Mark::Unknown,
            _ => Mark::Fails,
        };
        let marks = rows.concat().chars().map(mark).collect();
        ask(&Shmoo { axes: &axes[..rows.len().min(2)], marks })
    }

    #[rstest]
    #[case::the_middle_not_the_first(HBack, &["xx.....xx"], Some(4))]
    #[case::the_wider_of_two_windows(HBack, &["x.x...x"], Some(4))]
    #[case::not_the_edge_of_the_grid(HBack, &["x....."], Some(3))]
    #[case::not_beside_a_doubt(HBack, &["x...?.x"], Some(2))]
    #[case::narrow_one_way(HBack, &["xxxxxxx", "x.....x", "xxxxxxx"], Some(10))]
    #[case::away_from_a_corner(HBack, &["x.....", "......", "x....."], Some(9))]
    #[case::the_better_edge(Latch, &["x...xxx", "x.....x"], Some(10))]
    #[case::a_doubt_is_no_worse_than_the_edge(HBack, &["??.."], Some(2))]
    #[case::nothing_works(HBack, &["xx?"], None)]
    fn the_safest_point_is_furthest_from_failure(
        #[case] second: Parameter,
        #[case] rows: &[&str],
        #[case] safest: Option<usize>,
    ) {
        assert_eq!(with(second, rows, |shmoo| shmoo.safest(|_| true)), safest);
    }

    #[test]
    fn a_point_that_is_not_allowed_is_not_recommended() {
        assert_eq!(with(HBack, &["x......."], |shmoo| shmoo.safest(|point| point < 3)), Some(2));
    }

    #[rstest]
    #[case(HBack, Some((5, 1)))]
    #[case(Latch, Some((4, 3)))]
    fn the_other_clock_edge_is_no_neighbour(
        #[case] second: Parameter,
        #[case] nearest: Option<(usize, usize)>,
    ) {
        assert_eq!(with(second, &["....x", "x...."], |shmoo| shmoo.nearest_failure(1)), nearest);
    }
}
