//! From frames to stills: photos of a picture that has settled, with the time at which it came.

use super::stream::{Exposure, Reader};
use panelcheck_core::{Mask, Moment, Picture, Size, Stop};
use panelcheck_vision::photo::Framing;
use panelcheck_vision::photo::steady::{self, Stack};
use std::time::{Duration, Instant};

/// How many frames make a still, under a steady backlight and under one that flickers.
const FRAMES: (u8, u8) = (2, 8);
/// A picture that stays is photographed again this often, since a change may be too faint to notice.
const AGAIN: Duration = Duration::from_millis(250);
/// A picture that keeps changing for this long is photographed as it is.
const RESTLESS: Duration = Duration::from_millis(600);

/// A photo to judge.
pub struct Still {
    pub photo: Picture,
    /// When its frames were exposed. It is after the start of the watch.
    pub taken: Moment,
    /// When its picture came, unless that was there before the watch began.
    pub appeared: Option<Moment>,
}

/// What to keep an eye on.
pub(super) struct Watched {
    pub framing: Framing,
    pub panel: Option<Size>,
    /// The pixels of the panel whose changes matter; by default all.
    pub pixels: Option<Mask>,
}

impl Watched {
    fn thumbnail(&self, photo: &Picture) -> Picture {
        let mut thumbnail = self.framing.thumbnail(photo, self.panel);
        if let Some(watched) =
            self.pixels.as_ref().filter(|_| !matches!(self.framing, Framing::Unknown))
        {
            let rows = thumbnail.size().width as usize;
            for (pixels, watched) in
                thumbnail.pixels_mut().chunks_mut(rows).zip(watched.rows().step_by(2))
            {
                pixels
                    .iter_mut()
                    .zip(watched.iter().step_by(2))
                    .filter(|(_, watched)| !**watched)
                    .for_each(|(pixel, _)| *pixel = [0; 3]);
            }
        }
        thumbnail
    }
}

/// Frames in a row that show one picture.
struct Run {
    first: Picture,
    appeared: Option<Moment>,
    last_still: Option<Instant>,
}

pub(super) struct Stills {
    reader: Reader,
    watched: Watched,
    pub from: Instant,
    run: Option<Run>,
    /// When the last still was handed over.
    handed_over: Instant,
}

impl Stills {
    pub fn new(reader: Reader, watched: Watched, from: Instant) -> Self {
        Self { reader, watched, from, run: None, handed_over: Instant::now() }
    }

    /// Waits for the next still.
    pub fn next(&mut self) -> Result<Still, Stop> {
        let still = self.take();
        self.handed_over = Instant::now();
        still
    }

    fn take(&mut self) -> Result<Still, Stop> {
        let (mut stack, mut started, mut needed) =
            (Stack::default(), None::<(Instant, Picture)>, FRAMES.0);
        let mut restless_since = None;
        // Judging an unchanged picture again must leave time to look at every frame.
        let again = AGAIN.max(2 * self.handed_over.elapsed());
        loop {
            let frame = self.reader.next()?;
            let (Exposure { photo, exposed, .. }, onset) = (&frame, frame.onset(self.from));
            let thumbnail = self.watched.thumbnail(photo);
            let Some(run) =
                self.run.as_mut().filter(|run| !steady::has_changed(&run.first, &thumbnail))
            else {
                // This frame may hold some of the picture before, so it is left out of the stack.
                let appeared = (exposed.latest > self.from).then_some(onset);
                self.run = Some(Run { first: thumbnail, appeared, last_still: None });
                (stack, started, needed) = (Stack::default(), None, FRAMES.0);
                let since = *restless_since.get_or_insert(onset.earliest.max(self.from));
                if exposed.earliest > since + RESTLESS
                    && frame.previous.is_some_and(|previous| previous.earliest > since)
                {
                    let appeared = Some(Moment { earliest: since, ..*exposed });
                    return Ok(Still { taken: *exposed, photo: frame.photo, appeared });
                }
                continue;
            };
            if exposed.earliest < run.last_still.map_or(self.from, |last| last + again) {
                continue;
            }
            stack.add(photo);
            let (earliest, first) =
                started.get_or_insert_with(|| (exposed.earliest, thumbnail.clone()));
            if steady::flickers(first, &thumbnail) {
                needed = FRAMES.1;
            }
            if stack.count() >= needed {
                let taken = Moment { earliest: *earliest, ..*exposed };
                run.last_still = Some(exposed.earliest);
                return Ok(Still { photo: stack.mean(), taken, appeared: run.appeared });
            }
        }
    }
}
