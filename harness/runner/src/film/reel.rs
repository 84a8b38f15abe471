//! The pictures that one source gave during an attempt, in bounded memory.

use super::since;
use base64::prelude::{BASE64_STANDARD, Engine};
use panelcheck_bench::screen::{Shot, Via};
use panelcheck_core::Frame;
use panelcheck_vision::file;
use panelcheck_vision::judge::Judge;
use serde::Serialize;
use std::cmp::Reverse;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const MOST_STILLS: usize = 200;
const MOST_BYTES: usize = 64 << 20;
/// So many of the last pictures stay however brief they were, as a test stops on what is wrong.
const LAST: usize = 4;
const MOST_STRETCHES: usize = 64;
const JPEG_QUALITY: u8 = 80;

/// Clones share their pictures.
#[derive(Clone, Default)]
pub(crate) struct Reel(Arc<Mutex<Stills>>);

#[derive(Default)]
struct Stills {
    /// In order of time.
    all: Vec<Still>,
    left_out: usize,
    /// The stretches of time of which every shot was given.
    watched: Vec<Range<Instant>>,
}

/// A picture, or the lack of one, and the time for which it was seen.
struct Still {
    from: Instant,
    until: Instant,
    frame: Option<Arc<Frame>>,
}

/// How a source's frames become files, which together take at most `room` bytes.
pub(super) struct Encoding {
    pub judge: Arc<dyn Judge>,
    pub is_exact: bool,
    pub room: usize,
}

#[derive(Serialize)]
pub(super) struct ScreenTrack {
    via: String,
    /// A recorded file has a clock of its own, which starts at its first picture.
    recorded: bool,
    /// Whether the pictures are in the panel's coordinates, which an unframed photo is not.
    on_panel: bool,
    /// Each distinct one, as a `data:` address.
    pictures: Vec<String>,
    shots: Vec<ShotMark>,
    left_out: usize,
}

#[derive(Serialize)]
struct ShotMark {
    from: f64,
    until: f64,
    picture: Option<usize>,
    /// Whether some of its pixels are not known.
    guessed: bool,
}

impl Still {
    fn shares(&self, frame: Option<&Arc<Frame>>) -> bool {
        self.frame.as_ref().map(Arc::as_ptr) == frame.map(Arc::as_ptr)
    }
}

impl Stills {
    fn bytes(&self) -> usize {
        let runs = self.all.chunk_by(|one, next| one.shares(next.frame.as_ref()));
        runs.filter_map(|run| Some(run[0].frame.as_ref()?.picture.size().area() * 3)).sum()
    }

    /// How much a still is worth: the time between its neighbours. Dropping the least thins an
    /// animation evenly, and spares the pictures that stayed.
    fn worth(&self, index: usize) -> Duration {
        match index > 0 && index + LAST < self.all.len() {
            true => self.all[index + 1].from - self.all[index - 1].from,
            false => Duration::MAX,
        }
    }

    fn add(&mut self, shot: &Shot) {
        let (from, until) = (shot.whole.latest, shot.until.latest.max(shot.whole.latest));
        let index = self.all.partition_point(|still| still.from <= from);
        if let Some(known) = self.all[..index].last_mut()
            && (known.from == from || shot.follows && known.shares(shot.frame.as_ref()))
        {
            // A camera's later photo of one picture is the cleaner one.
            (known.until, known.frame) = (known.until.max(until), shot.frame.clone());
            return;
        }
        self.all.insert(index, Still { from, until, frame: shot.frame.clone() });
        while self.all.len() > MOST_STILLS || self.all.len() > LAST && self.bytes() > MOST_BYTES {
            let least = (0..self.all.len()).min_by_key(|index| self.worth(*index));
            self.all.remove(least.unwrap_or_default());
            self.left_out += 1;
        }
    }

    fn watch(&mut self, stretch: Range<Instant>) {
        match self.watched.iter_mut().rfind(|it| (it.start..=it.end).contains(&stretch.start)) {
            Some(known) => known.end = known.end.max(stretch.end),
            None => self.watched.push(stretch),
        }
        if self.watched.len() > MOST_STRETCHES {
            let oldest = self.watched.remove(0);
            self.watched[0].start = self.watched[0].start.min(oldest.start);
        }
    }
}

impl Reel {
    fn stills(&self) -> MutexGuard<'_, Stills> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes the shot that a source gave as its first beyond `after`.
    pub fn add(&self, after: Option<Instant>, shot: &Shot) {
        let mut stills = self.stills();
        stills.add(shot);
        after.into_iter().for_each(|after| stills.watch(after..shot.until.earliest));
    }

    /// The parts of a stretch of time that no step watched, in order.
    pub fn unwatched(&self, whole: Range<Instant>) -> Vec<Range<Instant>> {
        let mut watched = self.stills().watched.clone();
        watched.sort_by_key(|stretch| stretch.start);
        let mut reached = whole.start;
        let gaps = watched.into_iter().chain(Some(whole.end..whole.end)).map(|stretch| {
            let gap = reached..stretch.start.min(whole.end);
            reached = reached.max(stretch.end);
            gap
        });
        gaps.filter(|gap| !gap.is_empty()).collect()
    }

    /// Encodes the pictures that fit, the most worthy first. A recorded file has no `zero`.
    pub(super) fn track(
        &self,
        via: Via,
        zero: Option<Instant>,
        encoding: &Encoding,
    ) -> Option<ScreenTrack> {
        let stills = self.stills();
        let (first, frame) =
            stills.all.iter().find_map(|it| Some((it.from, it.frame.as_ref()?)))?;
        let mut order: Vec<usize> = (0..stills.all.len()).collect();
        order.sort_by_key(|index| Reverse((stills.worth(*index), *index)));

        let (mut room, mut frames, mut pictures) = (encoding.room, Vec::new(), Vec::new());
        let mut number_of = |frame: &Arc<Frame>| {
            let is_same = |it: &Arc<Frame>| Arc::ptr_eq(it, frame) || it.picture == frame.picture;
            frames.iter().position(is_same).or_else(|| {
                let address = (room > 0).then(|| encoding.address(frame))??;
                let fits = address.len() <= room;
                room = room.saturating_sub(address.len());
                fits.then(|| {
                    frames.push(frame.clone());
                    pictures.push(address);
                    pictures.len() - 1
                })
            })
        };
        let mark = |index: usize| {
            let Still { from, until, frame } = &stills.all[index];
            let picture = match frame {
                Some(frame) => Some(number_of(frame)?),
                None => None,
            };
            let [from, until] = [from, until].map(|at| since(zero.unwrap_or(first), *at));
            let guessed = frame.as_ref().is_some_and(|frame| frame.approximate.is_some());
            Some((index, ShotMark { from, until, picture, guessed }))
        };
        let mut shots: Vec<_> = order.into_iter().filter_map(mark).collect();
        shots.sort_by_key(|(index, _)| *index);
        // The one picture of a recorded file is among the step's own evidence.
        (zero.is_some() || pictures.len() > 1).then(|| ScreenTrack {
            via: format!("{via:?}").to_lowercase(),
            recorded: zero.is_none(),
            on_panel: encoding.judge.screen(frame).is_ok(),
            pictures,
            left_out: stills.left_out + stills.all.len() - shots.len(),
            shots: shots.into_iter().map(|(_, shot)| shot).collect(),
        })
    }
}

impl Encoding {
    fn address(&self, frame: &Frame) -> Option<String> {
        let screen = self.judge.part(frame, None).ok()?;
        let (format, bytes) = match self.is_exact {
            true => ("png", file::encode_png(&screen)),
            false => ("jpeg", file::encode_jpeg(&screen, JPEG_QUALITY)),
        };
        Some(format!("data:image/{format};base64,{}", BASE64_STANDARD.encode(bytes)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use panelcheck_core::{Depth, Picture, Size};
    use panelcheck_vision::judge::ExactJudge;

    const MS: Duration = Duration::from_millis(1);

    /// A reel with a picture of noise, by its seed, at each time in milliseconds.
    fn reel(zero: Instant, side: u32, shown: impl IntoIterator<Item = (u32, u64)>) -> Reel {
        let reel = Reel::default();
        for (at, seed) in shown {
            let mut random = fastrand::Rng::with_seed(seed);
            let picture = Picture::from_fn(Size::new(side, side), |_, _| [random.u8(..); 3]);
            let frame = Arc::new(Frame::exact(picture, Depth::RGB888));
            reel.add(None, &Shot::at((zero + MS * at).into(), Some(frame)));
        }
        reel
    }

    fn track(reel: &Reel, zero: Instant, room: usize) -> ScreenTrack {
        let encoding = Encoding { judge: Arc::new(ExactJudge), is_exact: true, room };
        reel.track(Via::Bus, Some(zero), &encoding).unwrap()
    }

    fn times(track: &ScreenTrack) -> Vec<f64> {
        track.shots.iter().map(|shot| shot.from).collect()
    }

    #[test]
    fn a_picture_that_comes_back_is_kept_once_and_shots_are_put_in_order() {
        let zero = Instant::now();
        let track = track(&reel(zero, 4, [(30, 1), (10, 1), (20, 2), (30, 1)]), zero, 1 << 20);
        assert_eq!((times(&track), track.pictures.len()), (vec![0.01, 0.02, 0.03], 2));
        assert_eq!(track.shots[0].picture, track.shots[2].picture);
    }

    #[test]
    fn a_long_animation_is_thinned_and_spares_what_stayed_and_its_end() {
        let zero = Instant::now();
        let shown = (0..1000).map(|at| (if at > 500 { at + 2000 } else { at }, at.into()));
        let track = track(&reel(zero, 4, shown), zero, 1 << 20);
        let times = times(&track);
        assert_eq!((times.len(), track.left_out), (200, 800));
        assert!(times.contains(&0.5) && times.ends_with(&[2.996, 2.997, 2.998, 2.999]));
        assert!(times.iter().filter(|at| **at < 0.5).count() > 50);
    }

    #[test]
    fn pictures_beyond_the_room_are_left_out_and_counted() {
        let zero = Instant::now();
        let track = track(&reel(zero, 64, (0..50).map(|at| (at, at.into()))), zero, 100_000);
        assert!(track.pictures.iter().map(String::len).sum::<usize>() <= 100_000);
        assert!(track.left_out > 0 && track.left_out + track.shots.len() == 50);
        assert_eq!(times(&track).last(), Some(&0.049));
    }

    #[test]
    fn what_lies_between_the_watches_is_unwatched() {
        let (zero, reel) = (Instant::now(), Reel::default());
        let at = |ms: u32| zero + MS * ms;
        for (after, until) in [(50, 60), (10, 20), (20, 30)] {
            reel.add(Some(at(after)), &Shot::at(at(until).into(), None));
        }
        assert_eq!(reel.unwatched(zero..at(70)), [zero..at(10), at(30)..at(50), at(60)..at(70)]);
    }
}
