//! Parallel RGB: pictures and timing, with the clock's edge and every polarity found from the signal.
//!
//! Rates come from the raw edges of the sync lines (`rates`), so they need no pixel clock. With
//! one, `latch` reads a value each cycle onto a `tape`, which `frames` cuts into pictures.

mod colours;
mod cycles;
mod frames;
mod geometry;
mod latch;
mod rates;
mod skim;
mod tape;

pub use colours::Colours;
pub use frames::Shown;
pub use geometry::Axis;

use super::{Times, doubt};
use crate::capture::{Levels, Transition};
use crate::findings::{GLITCH, UNDERSAMPLED};
use frames::Framer;
use latch::Latcher;
use panelcheck_chips::video::{Edge, Polarity};
use panelcheck_core::{Finding, Frame, Hertz, Reading, Seconds, Size, finding_kinds};
use rates::{Spread, SyncLine};

finding_kinds! {
    DROPPED_FRAME = "dropped-frame",
        means "Some video frames did not come.",
        remedy "Check the controller's memory bandwidth and clocks.";
    MALFORMED_FRAME = "malformed-frame",
        means "Some video frames have lines of another length or number than the rest.",
        remedy "Check the sample rate, then the controller's clocks.";
    IRREGULAR_SYNC = "irregular-sync",
        means "Some video lines are much longer or shorter than the rest.",
        remedy "Check the sample rate, then the controller's clocks.";
}

/// The timing of an RGB bus. Whatever its wired lines do not show is `None`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Video {
    pub pclk: Option<Reading<Hertz>>,
    pub line_rate: Option<Reading<Hertz>>,
    pub refresh: Option<Reading<Hertz>>,
    /// The longest period less the shortest, among those within a quarter of the usual one.
    pub line_jitter: Option<Reading<Seconds>>,
    pub frame_jitter: Option<Reading<Seconds>>,
    /// The shortest and the longest time from one frame to the next, none left out.
    pub frame_periods: Option<[Reading<Seconds>; 2]>,
    /// Those of most frames.
    pub h: Axis,
    pub v: Axis,
    pub hsync: Option<Polarity>,
    pub vsync: Option<Polarity>,
    pub de: Option<Polarity>,
    /// The edge of the pixel clock at which the data is steady.
    pub latch: Option<Edge>,
    /// Frames seen from start to end, the malformed ones included.
    pub frames: u64,
    /// Frames that were due and did not come, or came without a pixel.
    pub dropped: u64,
    /// Frames whose lines differ from each other, or from those of most frames.
    pub malformed: u64,
}

/// The masks of the control lines; zero for one that is not wired.
#[derive(Debug, Clone, Copy)]
pub struct Controls {
    pub pclk: Levels,
    pub de: Levels,
    pub hsync: Levels,
    pub vsync: Levels,
}

impl Controls {
    fn syncs(self) -> Levels {
        self.de | self.hsync | self.vsync
    }
}

/// What the user said of the active area, which only DE would show.
#[derive(Debug, Clone, Copy)]
pub struct Area {
    pub size: Option<Size>,
    /// The horizontal and the vertical back porch.
    pub back: Option<[u32; 2]>,
}

pub struct Rgb {
    times: Times,
    controls: Controls,
    latcher: Latcher,
    framer: Framer,
    /// DE, HSYNC and VSYNC.
    syncs: [SyncLine; 3],
    /// How many edges of HSYNC each frame had, and their total when this one began.
    edges_in_frame: Spread,
    edges_before: Option<u64>,
    /// The dropped and the malformed frames, and the odd lines, that findings have told of.
    told: [u64; 3],
}

impl Rgb {
    pub fn new(controls: Controls, colours: Colours, area: Area, times: Times) -> Self {
        let Controls { pclk, de, hsync, vsync } = controls;
        Self {
            times,
            controls,
            latcher: Latcher::new(pclk, controls.syncs() | colours.mask(), times),
            framer: Framer::new(controls, colours, area),
            syncs: [de, hsync, vsync].map(|line| SyncLine::new(line, times.narrow, times.double)),
            edges_in_frame: Spread::default(),
            edges_before: None,
            told: [0; 3],
        }
    }

    pub fn push(&mut self, batch: &[Transition], show: &mut dyn FnMut(Shown)) {
        let syncs = self.controls.syncs();
        batch.iter().filter(|it| it.changed() & syncs != 0).for_each(|it| self.follow_syncs(it));
        if self.controls.pclk != 0 {
            self.latcher.push(batch, &mut self.framer.tape);
            self.framer.advance(false, show);
        }
    }

    fn follow_syncs(&mut self, it: &Transition) {
        self.syncs.iter_mut().for_each(|line| line.follow(it));
        if it.changed() & it.after & self.controls.vsync != 0 {
            let edges = self.syncs[1].edges;
            if let Some(before) = self.edges_before.replace(edges) {
                self.edges_in_frame.add(edges - before);
            }
        }
    }

    /// Nothing changed before `now`. With `last`, the capture ends there.
    pub fn wait(&mut self, now: u64, last: bool, show: &mut dyn FnMut(Shown)) {
        self.syncs.iter_mut().for_each(|line| line.wait(now, last));
        if last && self.controls.pclk != 0 {
            self.latcher.finish(&mut self.framer.tape);
            self.framer.advance(true, show);
        }
    }

    pub fn frame(&self) -> Option<Frame> {
        self.framer.frame()
    }

    /// The periods of lines and of frames, from the best lines that are wired.
    fn periods(&self) -> (&Spread, &Spread) {
        let [de, hsync, vsync] = self.framer.polarities();
        let (lines, frames) = (self.syncs[1].periods(hsync), self.syncs[2].periods(vsync));
        (
            if lines.count() > 0 { lines } else { self.syncs[0].periods(de) },
            if frames.count() > 0 { frames } else { &self.framer.periods },
        )
    }

    pub fn video(&self) -> Video {
        let timebase = self.times.timebase;
        let (lines, frames) = self.periods();
        let ([de, hsync, vsync], (mut h, mut v)) = (self.framer.polarities(), self.framer.axes());
        let (clocks, cycles) = self.latcher.periods();
        let ratio = |long: &Spread, short: f64| Some((long.usual()?.mean / short).round() as u32);
        h.total = h.total.or_else(|| ratio(lines, clocks.usual()?.mean / cycles));
        v.total = v.total.or_else(|| ratio(frames, lines.usual()?.mean));
        let (seen, malformed) = match self.framer.counts() {
            (0, 0) if self.controls.pclk == 0 || v.active.is_none() && self.controls.de == 0 => {
                // An edge that comes with that of VSYNC may be counted in either frame.
                (frames.count(), self.edges_in_frame.further_than(2))
            }
            counts => counts,
        };
        Video {
            pclk: clocks.rate(&timebase, cycles),
            line_rate: lines.rate(&timebase, 1.0),
            refresh: frames.rate(&timebase, 1.0),
            line_jitter: lines.jitter(&timebase),
            frame_jitter: frames.jitter(&timebase),
            frame_periods: frames.extremes(&timebase),
            h,
            v,
            hsync: hsync.or(self.syncs[1].polarity()),
            vsync: vsync.or(self.syncs[2].polarity()),
            de,
            latch: self.latcher.edge(),
            frames: seen,
            dropped: frames.missing() + self.framer.empty,
            malformed,
        }
    }

    /// The doubts about the capture since the last call, and after them the faults of the signal.
    pub fn take_doubts(&mut self) -> Vec<Finding> {
        let video = self.video();
        let hsync = &self.syncs[1];
        let lines = hsync.edges / 2;
        let odd_lines = hsync.periods(video.hsync).usual().map_or(0, |usual| usual.outliers);
        let now = [video.dropped, video.malformed, odd_lines];
        let told = std::mem::replace(&mut self.told, now);
        let [dropped, malformed, odd_lines] = [0, 1, 2].map(|it| now[it].saturating_sub(told[it]));
        let mut doubts = self.latcher.take_doubts(self.framer.take_ragged());
        if self.controls.pclk == 0 && hsync.is_narrow() && odd_lines > 0 {
            let message = "HSYNC is undersampled: its pulses are one sample wide, and some were missed\nsample faster";
            doubts.push(doubt(odd_lines * 10 > lines, UNDERSAMPLED, message.into()));
        }
        if doubts.iter().any(Finding::is_error) {
            return doubts;
        }
        for line in self.syncs.iter_mut().filter(|_| self.controls.pclk == 0) {
            let message = |when| format!("a one-sample glitch on a sync line was ignored {when}");
            doubts.extend(
                line.glitches.take(&self.times).map(|when| Finding::warning(GLITCH, message(when))),
            );
        }
        doubts.extend(self.framer.area_doubt());
        let frames = video.frames;
        for (count, kind, message) in [
            (
                dropped,
                DROPPED_FRAME,
                format!("{dropped} of {} frames did not come", frames + video.dropped),
            ),
            (
                malformed,
                MALFORMED_FRAME,
                format!(
                    "{malformed} of {frames} frames have lines of another length or number than the rest"
                ),
            ),
            (
                odd_lines,
                IRREGULAR_SYNC,
                format!(
                    "{odd_lines} of {lines} lines are over a quarter longer or shorter than the rest"
                ),
            ),
        ] {
            doubts.extend((count > 0).then(|| Finding::warning(kind, message)));
        }
        doubts
    }

    /// Which colour lines are not wired, if there is a picture to lack them.
    pub fn unseen_lines(&self) -> Option<Finding> {
        self.framer.colours.unseen()
    }
}
