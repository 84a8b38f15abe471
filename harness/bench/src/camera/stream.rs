//! A running camera. A thread takes each frame as it comes and notes when it was exposed, so that
//! none waits in a buffer to be mistaken for a new one. Frames are decoded only if a step asks.

use super::CameraSection;
use super::findings::CAMERA_FROZEN;
use crate::bench::locked;
use panelcheck_core::{Finding, Moment, Picture, Seconds, Size, Stop, finding_kinds};
use panelcheck_vision::file::{self, DecodeError};
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Child;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

finding_kinds! {
    CAMERA_LOST = "camera-lost",
        means "The camera cannot be opened, or has stopped sending frames.",
        remedy "Check its cable, and that no other program has it open.";
    CAMERA_DAMAGED = "camera-damaged",
        means "The camera's frames cannot be decoded.",
        remedy "Choose another format, or a USB port that the camera has to itself.";
}

/// How many bytes of the latest frames are kept.
const CAPACITY: usize = 64 << 20;
/// How long a camera may give no frame.
const PATIENCE: Duration = Duration::from_secs(12);
/// A sensor's noise makes every frame new. One that repeats this often, for this long, is frozen.
const FROZEN: (u32, Duration) = (10, Duration::from_secs(2));
/// Drivers cycle through this many buffers.
pub(super) const BUFFERS: u32 = 4;
const MOST_DAMAGED: u32 = 10;

/// A frame as the camera sent it.
#[derive(PartialEq)]
pub(super) enum Data {
    Jpeg(Vec<u8>),
    Yuyv(Size, Vec<u8>),
    Rgb(Picture),
}

impl Data {
    fn bytes(&self) -> usize {
        match self {
            Self::Jpeg(bytes) | Self::Yuyv(_, bytes) => bytes.len(),
            Self::Rgb(picture) => 3 * picture.size().area(),
        }
    }

    pub fn decode(&self) -> Result<Picture, DecodeError> {
        match self {
            Self::Jpeg(bytes) => file::decode(bytes),
            Self::Yuyv(size, bytes) => file::decode_yuyv(bytes, *size),
            Self::Rgb(picture) => Ok(picture.clone()),
        }
    }
}

/// Where frames come from.
pub(super) trait Feed {
    /// Waits for a frame. All of its light fell within the moment.
    fn next(&mut self) -> Result<(Data, Moment), Stop>;

    /// Whether frames carry their own time, so that it is safe to stop reading them for a while.
    fn is_stamped(&self) -> bool {
        false
    }
}

struct Kept {
    data: Arc<Data>,
    exposed: Moment,
}

#[derive(Default)]
struct State {
    frames: VecDeque<Kept>,
    /// How many frames came before those.
    dropped: u64,
    bytes: usize,
    watchers: usize,
    warnings: Vec<Finding>,
    /// Why no more frames will come.
    ended: Option<Stop>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

impl Shared {
    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut locked(&self.state));
        self.changed.notify_all();
        result
    }

    /// Waits until `ready` has an answer.
    fn wait<T>(&self, mut ready: impl FnMut(&State) -> Option<T>) -> Result<T, Stop> {
        let (mut state, started) = (locked(&self.state), Instant::now());
        loop {
            if let Some(answer) = ready(&state) {
                return Ok(answer);
            }
            if let Some(stop) = &state.ended {
                return Err(stop.clone());
            }
            let Some(left) = PATIENCE.checked_sub(started.elapsed()) else {
                let stop = lost(format!("it gave no new frame in {}", Seconds::from(PATIENCE)));
                return Err(state.ended.insert(stop).clone());
            };
            state =
                self.changed.wait_timeout(state, left).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    fn record(&self, feed: &mut dyn Feed, is_noiseless: bool) -> Result<(), Stop> {
        let (mut repeats, mut last_new) = (0, Instant::now());
        loop {
            let rests = |state: &mut State| {
                feed.is_stamped() && state.watchers == 0 && state.ended.is_none()
            };
            if self
                .changed
                .wait_while(locked(&self.state), rests)
                .unwrap_or_else(PoisonError::into_inner)
                .ended
                .is_some()
            {
                return Ok(());
            }
            let (data, exposed) = feed.next()?;
            let is_new = self.change(|state| {
                let mut recent = state.frames.iter().rev().take(BUFFERS as usize);
                let is_new = is_noiseless || recent.all(|kept| *kept.data != data);
                if is_new {
                    state.keep(Kept { data: Arc::new(data), exposed });
                }
                is_new
            });
            (repeats, last_new) =
                if is_new { (0, Instant::now()) } else { (repeats + 1, last_new) };
            if repeats >= FROZEN.0 && last_new.elapsed() > FROZEN.1 {
                let stop =
                    Stop::error(CAMERA_FROZEN, "the camera sends the same frame again and again");
                return Err(stop.note("plug it in anew; if it has no noise, as a frame grabber, set `noiseless: true`"));
            }
        }
    }
}

impl State {
    fn keep(&mut self, frame: Kept) {
        const MOST_FRAMES: usize = 4096;
        self.bytes += frame.data.bytes();
        self.frames.push_back(frame);
        while (self.bytes > CAPACITY || self.frames.len() > MOST_FRAMES)
            && self.frames.len() > BUFFERS as usize
            && let Some(oldest) = self.frames.pop_front()
        {
            self.bytes -= oldest.data.bytes();
            self.dropped += 1;
        }
    }
}

pub(super) fn lost(cause: impl std::fmt::Display) -> Stop {
    Stop::error(CAMERA_LOST, format!("the camera is not working: {cause}"))
}

pub(super) fn damaged(cause: DecodeError) -> Stop {
    Stop::error(CAMERA_DAMAGED, format!("the camera's frames cannot be read: {cause}"))
        .note("try another cable or port, or a lower `resolution` or `fps`")
}

/// A camera that is open. Dropping it stops the camera.
pub(super) struct Stream {
    shared: Arc<Shared>,
    pub section: CameraSection,
    program: Option<Child>,
}

impl Stream {
    /// `open` runs on the stream's own thread, and may add warnings. `program` is ended with it.
    pub fn start<F: Feed>(
        section: &CameraSection,
        program: Option<Child>,
        open: impl FnOnce(&mut Vec<Finding>) -> Result<F, Stop> + Send + 'static,
    ) -> Self {
        let stream = Self { shared: Arc::default(), section: section.clone(), program };
        let (shared, is_noiseless) = (stream.shared.clone(), section.noiseless);
        thread::spawn(move || {
            let run = AssertUnwindSafe(|| {
                let mut warnings = Vec::new();
                let mut feed = open(&mut warnings)?;
                shared.change(|state| state.warnings = warnings);
                shared.record(&mut feed, is_noiseless)
            });
            if let Err(stop) = catch_unwind(run).unwrap_or_else(|_| Err(lost("its driver crashed")))
            {
                shared.change(|state| _ = state.ended.get_or_insert(stop));
            }
        });
        stream
    }

    pub fn has_ended(&self) -> bool {
        locked(&self.shared.state).ended.is_some()
    }

    /// Keeps frames coming until the watcher is dropped, and waits for one that is exposed after now.
    pub fn watch(&self) -> Result<(Watcher, Vec<Finding>), Stop> {
        let now = Instant::now();
        self.shared.change(|state| state.watchers += 1);
        let watcher = Watcher(self.shared.clone());
        let is_fresh =
            |state: &State| state.frames.back().is_some_and(|last| last.exposed.earliest >= now);
        let warnings = self.shared.wait(|state| is_fresh(state).then(|| state.warnings.clone()))?;
        Ok((watcher, warnings))
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.shared.change(|state| state.ended = Some(lost("it was closed")));
        if let Some(program) = &mut self.program {
            _ = program.kill();
            _ = program.wait();
        }
    }
}

pub(super) struct Watcher(Arc<Shared>);

impl Watcher {
    /// A reader that starts with the last frame from before `time`, if that is still kept.
    pub fn reader(&self, time: Instant) -> Reader {
        let state = locked(&self.0.state);
        let before = state.frames.iter().rposition(|kept| kept.exposed.latest <= time);
        Reader {
            shared: self.0.clone(),
            next: state.dropped + before.unwrap_or(0) as u64,
            last: None,
        }
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.0.change(|state| state.watchers -= 1);
    }
}

/// One decoded frame.
pub(super) struct Exposure {
    pub photo: Picture,
    pub exposed: Moment,
    /// When the frame that was read before it was exposed.
    pub previous: Option<Moment>,
    /// Whether no frame was lost in between.
    pub follows: bool,
}

impl Exposure {
    /// When a change that shows first in this frame happened, if not before `earliest`.
    pub fn onset(&self, earliest: Instant) -> Moment {
        let earliest = self.previous.map_or(earliest, |previous| previous.earliest);
        Moment { earliest: earliest.min(self.exposed.earliest), ..self.exposed }
    }
}

/// A way through the frames, in order.
pub(super) struct Reader {
    shared: Arc<Shared>,
    next: u64,
    last: Option<Moment>,
}

impl Reader {
    /// Waits for the next frame that is kept and is not damaged.
    pub fn next(&mut self) -> Result<Exposure, Stop> {
        let mut spoilt = 0;
        loop {
            let (number, data, exposed) = self.shared.wait(|state| {
                let number = self.next.max(state.dropped);
                let kept = state.frames.get((number - state.dropped) as usize)?;
                Some((number, kept.data.clone(), kept.exposed))
            })?;
            let follows = spoilt == 0 && self.next == number;
            self.next = number + 1;
            match data.decode() {
                Ok(photo) => {
                    return Ok(Exposure {
                        photo,
                        exposed,
                        previous: self.last.replace(exposed),
                        follows,
                    });
                }
                Err(cause) if spoilt >= MOST_DAMAGED => return Err(damaged(cause)),
                Err(_) => spoilt += 1,
            }
        }
    }
}
