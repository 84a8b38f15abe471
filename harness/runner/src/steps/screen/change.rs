//! Where one picture of the screen differs from another.

use panelcheck_core::{Frame, Rect, Stop};
use panelcheck_vision::findings::NOTHING_TO_JUDGE;
use panelcheck_vision::judge::Judge;

/// The part of the screen in which changes matter.
#[derive(Clone, Copy)]
pub struct Area<'a> {
    pub region: Option<Rect>,
    pub ignore: &'a [Rect],
}

impl Area<'_> {
    /// An error unless some pixel of `frame` is in the area.
    pub fn check(self, judge: &dyn Judge, frame: &Frame) -> Result<(), Stop> {
        let area = judge.area(frame, self.region)?;
        let mut pixels =
            (area.y..area.bottom()).flat_map(|y| (area.x..area.right()).map(move |x| (x, y)));
        if pixels.any(|(x, y)| !self.ignores(x, y)) {
            return Ok(());
        }
        Err(Stop::error(NOTHING_TO_JUDGE, "the ignored boxes leave no pixel to judge"))
    }

    fn ignores(self, x: u32, y: u32) -> bool {
        self.ignore.iter().any(|ignored| ignored.contains(x, y))
    }

    /// The columns of row `y` in which two views of one size differ.
    fn columns<'a>(
        self,
        one: &'a Frame,
        other: &'a Frame,
        y: u32,
    ) -> impl DoubleEndedIterator<Item = u32> {
        let size = one.picture.size();
        let area = self.region.unwrap_or(size.into()).clipped(size);
        let start = y as usize * size.width as usize;
        let [one, other] =
            [one, other].map(|it| &it.picture.pixels()[start..start + size.width as usize]);
        let look = (area.y..area.bottom()).contains(&y) && one != other;
        (area.x..if look { area.right() } else { area.x })
            .filter(move |&x| one[x as usize] != other[x as usize] && !self.ignores(x, y))
    }

    /// The box around all differences, if there are any.
    pub fn changed(self, old: &Frame, new: &Frame) -> Option<Rect> {
        let size = new.picture.size();
        if old.picture.size() != size {
            return Some(size.into());
        }
        let rows = (0..size.height).filter_map(|y| {
            let mut columns = self.columns(old, new, y);
            let first = columns.next()?;
            Some([first, y, columns.next_back().unwrap_or(first), y])
        });
        let [left, top, right, bottom] =
            rows.reduce(|all, row| [all[0].min(row[0]), all[1], all[2].max(row[2]), row[3]])?;
        Some(Rect::new(left, top, right + 1 - left, bottom + 1 - top))
    }

    /// The row at which `between` turns from `old` above into `new` below, if that is all that it is,
    /// and the turn cuts through something that changes. Two things drawn in turn are no tear.
    pub fn tear(self, old: &Frame, between: &Frame, new: &Frame) -> Option<u32> {
        let size = between.picture.size();
        if old.picture.size() != size || new.picture.size() != size {
            return None;
        }
        let differs = |frame, y| self.columns(frame, between, y).next().is_some();
        let row = (0..size.height).find(|y| differs(old, *y))?;
        // The turn may lie anywhere along its row.
        if (row + 1..size.height).any(|y| differs(new, y)) {
            return None;
        }
        let above: Vec<u32> = self.columns(old, new, row.checked_sub(1)?).collect();
        self.columns(old, new, row).any(|x| above.binary_search(&x).is_ok()).then_some(row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use panelcheck_core::{Depth, Picture, Size};

    const ALL: Area = Area { region: None, ignore: &[] };

    fn lit(boxes: &[[u32; 4]]) -> Frame {
        let mut picture = Picture::filled(Size::new(8, 8), [0; 3]);
        boxes.iter().for_each(|rect| picture.fill((*rect).into(), [255; 3]));
        Frame::exact(picture, Depth::RGB565)
    }

    #[test]
    fn a_change_is_boxed_unless_it_is_ignored_or_outside_the_region() {
        let (old, new) = (lit(&[]), lit(&[[1, 2, 1, 1], [5, 4, 2, 1]]));
        assert_eq!(ALL.changed(&old, &new), Some(Rect::new(1, 2, 6, 3)));
        let area = Area { region: Some(Rect::new(0, 3, 8, 5)), ignore: &[Rect::new(5, 0, 3, 8)] };
        assert_eq!(area.changed(&old, &new), None);
    }

    #[test]
    fn half_a_box_is_a_tear_and_one_of_two_boxes_is_not() {
        assert_eq!(ALL.tear(&lit(&[]), &lit(&[[2, 4, 3, 2]]), &lit(&[[2, 1, 3, 5]])), Some(4));
        let (upper, lower) = ([2, 0, 3, 2], [2, 4, 3, 2]);
        assert_eq!(ALL.tear(&lit(&[]), &lit(&[lower]), &lit(&[upper, lower])), None);
    }
}
