//! Cuts the tape into frames, keeps the last complete picture, and counts what went wrong.

use super::geometry::{Axis, Content, Measured, Stretch};
use super::rates::Spread;
use super::tape::{Format, Tape};
use super::{Area, Colours, Controls};
use crate::buses::doubt;
use crate::capture::Levels;
use panelcheck_chips::video::Polarity;
use panelcheck_core::{Finding, Frame, Rect, finding_kinds};
use std::collections::BTreeMap;
use std::ops::Range;

finding_kinds! {
    ACTIVE_AREA = "active-area",
        means "Without DE, the active area had to be guessed from the lit pixels.",
        remedy "Wire `de`, or give the size, and the back porches as the offset.";
}

/// The most that the tape holds: over three frames of 1280x1024, or two of 1920x1080.
const MOST_CLOCKS: usize = 6 << 20;
const MOST_MARKS: usize = 1 << 18;
/// The most kinds of frame that are told apart.
const MOST_SHAPES: usize = 1024;

/// A complete frame, which is drawn only if asked for.
pub struct Shown<'a> {
    /// From its first pixel to its last.
    pub ticks: Range<u64>,
    pub render: &'a dyn Fn() -> Option<Frame>,
}

pub struct Framer {
    pub tape: Tape,
    pub colours: Colours,
    /// The ticks from one boundary to the next.
    pub periods: Spread,
    /// Frames without a pixel, since the first that had some.
    pub empty: u64,
    controls: Controls,
    area: Area,
    /// Without DE, the area in which pixels have been lit.
    lit: Option<Rect>,
    format: Option<Format>,
    /// How many marks the tape needs before the format is tried for again.
    next_try: usize,
    /// The next mark to look at for a boundary, and the clock at which DE last ended.
    cursor: usize,
    line_ended: usize,
    opened: bool,
    /// The last complete picture, and a buffer to cut the next into.
    last: Option<(Vec<Levels>, Measured)>,
    spare: Vec<Levels>,
    /// The size of the frame before, and whether that of the picture was seen twice in a row.
    previous: Option<[Option<u32>; 2]>,
    settled: bool,
    shapes: BTreeMap<(Axis, Axis), u64>,
    ragged: u64,
    new_ragged: bool,
}

impl Framer {
    pub fn new(controls: Controls, colours: Colours, area: Area) -> Self {
        Self {
            tape: Tape::new(controls.syncs()),
            colours,
            periods: Spread::default(),
            empty: 0,
            controls,
            area,
            lit: None,
            format: None,
            next_try: 8,
            cursor: 1,
            line_ended: 0,
            opened: false,
            last: None,
            spare: Vec::new(),
            previous: None,
            settled: false,
            shapes: BTreeMap::new(),
            ragged: 0,
            new_ragged: false,
        }
    }

    /// Takes the complete frames off the tape. With `last`, no more will be put on it.
    pub fn advance(&mut self, last: bool, show: &mut dyn FnMut(Shown)) {
        let full = self.tape.values.len() > MOST_CLOCKS || self.tape.marks.len() > MOST_MARKS;
        if self.format.is_none() && (last || full || self.tape.marks.len() >= self.next_try) {
            self.format = Format::learn(&self.tape, self.controls, last || full);
            self.next_try = self.tape.marks.len() * 17 / 16 + 1;
        }
        while let Some(format) = self.format
            && self.cursor < self.tape.marks.len()
        {
            if self.is_boundary(&format) {
                self.cut(&format, Some(self.cursor), show);
            }
            self.cursor += 1;
        }
        if last || self.tape.values.len() > MOST_CLOCKS || self.tape.marks.len() > MOST_MARKS {
            if let Some(format) = self.format {
                self.cut(&format, None, show);
            }
            self.tape.clear();
            (self.next_try, self.cursor, self.line_ended, self.opened) = (8, 1, 0, false);
        }
    }

    /// A frame begins with VSYNC; without it, with the first line after DE has rested.
    fn is_boundary(&mut self, format: &Format) -> bool {
        let (before, mark) = (self.tape.marks[self.cursor - 1], self.tape.marks[self.cursor]);
        let Some(signal) = format.vsync.or(format.de) else { return false };
        match (signal.is_active(before.levels), signal.is_active(mark.levels)) {
            (false, true) => format.vsync.is_some() || mark.clock - self.line_ended > format.line,
            (true, false) => {
                self.line_ended = mark.clock;
                false
            }
            _ => false,
        }
    }

    /// Ends a frame at the mark `boundary`, or at the end of the tape.
    fn cut(&mut self, format: &Format, boundary: Option<usize>, show: &mut dyn FnMut(Shown)) {
        let Tape { values, marks, .. } = &self.tape;
        let stretch = Stretch {
            values: boundary.map_or(values, |index| &values[..marks[index].clock]),
            marks: boundary.map_or(marks, |index| &marks[..=index]),
            opened: self.opened,
            closed: boundary.is_some(),
        };
        let content = if format.de.is_some() {
            stretch.by_enable(format, self.last.as_ref().and_then(|(_, last)| last.v.active))
        } else {
            if self.opened
                && stretch.closed
                && (self.area.size.is_none() || self.area.back.is_none())
            {
                self.lit = stretch.lit_area(format, self.colours.mask(), self.lit);
            }
            stretch.by_syncs(format, self.area.settle(self.lit))
        };
        let whole = self.opened && stretch.closed;
        match boundary {
            Some(index) => {
                if whole {
                    self.periods.add(marks[index].tick - marks[0].tick);
                }
                self.tape.cut(index, &mut self.spare);
                (self.cursor, self.line_ended, self.opened) = (0, 0, true);
            }
            None => std::mem::swap(&mut self.tape.values, &mut self.spare),
        }
        match content {
            Ok(frame) => self.keep(frame, show),
            Err(Content::Ragged) => (self.ragged, self.new_ragged) = (self.ragged + 1, true),
            Err(Content::Nothing) => self.empty += u64::from(whole && !self.shapes.is_empty()),
            Err(Content::Part) => {}
        }
    }

    fn keep(&mut self, frame: Measured, show: &mut dyn FnMut(Shown)) {
        if self.shapes.len() < MOST_SHAPES || self.shapes.contains_key(&(frame.h, frame.v)) {
            *self.shapes.entry((frame.h, frame.v)).or_default() += 1;
        } else {
            self.ragged += 1;
        }
        if let (Some(format), Some(total)) = (&mut self.format, frame.h.total) {
            format.line = total as usize;
        }
        let Some(width) = frame.h.active else { return };
        let render = || self.colours.frame(&self.spare, &frame.rows, width as usize);
        show(Shown { ticks: frame.ticks.clone(), render: &render });
        // One frame of another size is a fault, and does not replace the picture. Two are a new mode.
        let size = [frame.h.active, frame.v.active];
        let repeats = self.previous.replace(size) == Some(size);
        let as_last = self.last.as_ref().is_some_and(|(_, it)| [it.h.active, it.v.active] == size);
        if repeats || as_last || !self.settled {
            self.settled |= repeats;
            let values = std::mem::take(&mut self.spare);
            self.spare = self.last.replace((values, frame)).map(|(old, _)| old).unwrap_or_default();
        }
    }

    pub fn frame(&self) -> Option<Frame> {
        let (values, frame) = self.last.as_ref()?;
        self.colours.frame(values, &frame.rows, frame.h.active? as usize)
    }

    /// Of DE, HSYNC and VSYNC.
    pub fn polarities(&self) -> [Option<Polarity>; 3] {
        let signals = self.format.map_or([None; 3], |it| [it.de, it.hsync, it.vsync]);
        signals.map(|signal| signal.map(|signal| signal.polarity()))
    }

    /// The horizontal and the vertical timing of most frames.
    pub fn axes(&self) -> (Axis, Axis) {
        let alike = |shape| {
            self.shapes
                .iter()
                .filter(|(it, _)| same(it, shape))
                .map(|(_, count)| count)
                .sum::<u64>()
        };
        let rank = |&(shape, count): &(_, &u64)| {
            let (h, v): &(Axis, Axis) = shape;
            (alike(shape), h.known() + v.known(), *count, v.active, std::cmp::Reverse(v.total))
        };
        self.shapes.iter().max_by_key(rank).map(|(shape, _)| *shape).unwrap_or_default()
    }

    /// How many frames there were, and how many of those were malformed.
    pub fn counts(&self) -> (u64, u64) {
        let usual = self.axes();
        let odd =
            self.shapes.iter().filter(|(shape, _)| !same(shape, &usual)).map(|(_, count)| count);
        (self.shapes.values().sum::<u64>() + self.ragged, odd.sum::<u64>() + self.ragged)
    }

    /// Whether, since the last call, the lines of a frame differed in their number of clocks.
    pub fn take_ragged(&mut self) -> bool {
        std::mem::take(&mut self.new_ragged)
    }

    /// Says so if the active area is a guess that nothing bears out.
    pub fn area_doubt(&self) -> Option<Finding> {
        let lit = self.lit.filter(|lit| self.area.size != Some(lit.size()))?;
        let message = format!(
            "without DE nothing marks the active area; the lit pixels span {}, after back porches of {},{}\n\
             wire `de`, or give the size, and the back porches as the offset",
            lit.size(),
            lit.x,
            lit.y
        );
        Some(doubt(self.area.size.is_some(), ACTIVE_AREA, message))
    }
}

/// Whether two frames agree in all that both show, but for how long they wait for the next.
fn same(one: &(Axis, Axis), other: &(Axis, Axis)) -> bool {
    let parts =
        |(h, v): &(Axis, Axis)| [h.active, h.sync, h.back, h.total, v.active, v.sync, v.back];
    parts(one).into_iter().zip(parts(other)).all(|(a, b)| a.zip(b).is_none_or(|(a, b)| a == b))
}
