//! The camera role: photos of the glass from a webcam, from ffmpeg or from a file.

mod brightness;
pub mod controls;
mod ffmpeg;
mod findings;
pub mod ocr;
mod section;
pub(crate) mod source;
mod stills;
mod stream;
mod webcam;

pub(crate) use brightness::{Brightness, Light};
pub use section::{CameraSection, Encoding, panel_size};
pub use stills::Still;
pub use webcam::{Backend, cameras};

use crate::bench::locked;
use crate::findings::TOO_SHORT;
use crate::screen;
use crate::{Bench, Instrument, Notice, Remarks, Rig, SIMULATED};
use findings::{BAD_PHOTO, CAMERA_FORMAT, CAMERA_UNLOCKED};
use panelcheck_core::{Finding, Moment, Picture, Stop};
use panelcheck_vision::file::{self, DecodeError, ReadError};
use panelcheck_vision::judge::PhotoJudge;
use std::path::Path;
use std::sync::{Arc, Mutex, Weak};
use std::time::Instant;
use stills::{Stills, Watched};
use stream::{Reader, Stream, Watcher};
use webcam::Webcam;

/// The open cameras by their input, so that the rigs of one run can share one.
static OPEN: Mutex<Vec<(Vec<String>, Weak<Stream>)>> = Mutex::new(Vec::new());

/// The rig's camera. It stays open between tests, so that its settings hold.
pub struct Camera {
    rig: Rig,
    section: CameraSection,
    stream: Option<Arc<Stream>>,
    /// Present while a test needs frames.
    watcher: Option<Watcher>,
    stills: Option<Stills>,
    warnings: Vec<Finding>,
}

fn read_photo(path: &Path) -> Result<Picture, Stop> {
    match file::read(path) {
        Ok(photo) => Ok(photo),
        Err(ReadError::Content {
            cause: DecodeError::Unknown | DecodeError::OtherFormat(_),
            ..
        }) => ffmpeg::last_frame(path),
        // A video may well be larger than a picture can be.
        Err(ReadError::File(_))
            if path.metadata().is_ok_and(|file| file.len() > file::MAX_FILE_BYTES) =>
        {
            ffmpeg::last_frame(path)
        }
        Err(cause) => Err(Stop::error(BAD_PHOTO, cause.to_string())),
    }
}

impl Camera {
    /// The judge of its photos.
    pub fn judge(&self) -> Result<PhotoJudge, Stop> {
        let framing = self.section.framing(&self.rig)?;
        Ok(PhotoJudge { panel: framing.panel().or_else(|| panel_size(&self.rig)), framing })
    }

    /// Starts to look for stills that are exposed after `from`, with the panel where `view` has it.
    pub fn watch(&mut self, from: Instant, view: PhotoJudge) -> Result<(), Stop> {
        if self.section.file.is_none() {
            let watched = Watched { framing: view.framing, panel: view.panel, pixels: None };
            self.stills = Some(Stills::new(self.reader(from)?, watched, from));
        }
        Ok(())
    }

    /// Waits for the next still of the watch. A file gives its one photo.
    pub fn still(&mut self) -> Result<Still, Stop> {
        if let Some(path) = &self.section.file {
            return Ok(Still { photo: read_photo(path)?, taken: Moment::now(), appeared: None });
        }
        self.stills.as_mut().ok_or_else(|| stream::lost("it was closed during the step"))?.next()
    }

    /// The doubts about the camera that have not been reported in this test.
    pub fn take_warnings(&mut self) -> Vec<Finding> {
        std::mem::take(&mut self.warnings)
    }

    fn reader(&mut self, from: Instant) -> Result<Reader, Stop> {
        self.wake()?;
        let no_stream = || {
            Stop::error(
                TOO_SHORT,
                "a `file` is one photo, and cannot show whether the screen changes",
            )
        };
        Ok(self.watcher.as_ref().ok_or_else(no_stream)?.reader(from))
    }

    /// Has frames coming, and opens the camera anew if it was lost.
    fn wake(&mut self) -> Result<(), Stop> {
        if self.section.file.is_some() || self.watcher.is_some() {
            return Ok(());
        }
        let stream = match self.stream.take().filter(|stream| !stream.has_ended()) {
            Some(stream) => stream,
            None => self.start()?,
        };
        let (watcher, warnings) = stream.watch()?;
        (self.stream, self.watcher, self.warnings) = (Some(stream), Some(watcher), warnings);
        Ok(())
    }

    fn start(&self) -> Result<Arc<Stream>, Stop> {
        // Where the panel is differs among the rigs that share a camera; the rest must not.
        let section = CameraSection { corners: None, calibration: None, ..self.section.clone() };
        let own = section.clone();
        let node = match section.device.as_deref() {
            Some(SIMULATED) => {
                let backend = self
                    .rig
                    .supplied
                    .get::<Backend>()
                    .cloned()
                    .ok_or_else(|| stream::lost("the simulator is not running"))?;
                return Ok(Arc::new(Stream::start(&section, None, move |warnings| {
                    Webcam::supplied(&backend, &own, warnings)
                })));
            }
            device => device
                .map(|device| webcam::find(device, Path::new("/sys/class/video4linux")))
                .transpose()?,
        };
        let folder = self.rig.folder();
        let input: Vec<_> = node
            .as_deref()
            .unwrap_or(folder)
            .to_str()
            .map(String::from)
            .into_iter()
            .chain(section.ffmpeg.iter().cloned())
            .collect();
        let mut open = locked(&OPEN);
        open.retain(|(_, stream)| stream.upgrade().is_some_and(|stream| !stream.has_ended()));
        if let Some(stream) =
            open.iter().find(|(other, _)| *other == input).and_then(|(_, stream)| stream.upgrade())
        {
            if stream.section
                != (CameraSection { device: stream.section.device.clone(), ..section })
            {
                return Err(Stop::error(
                    CAMERA_FORMAT,
                    "another rig has this camera open with other settings",
                )
                .note("only `corners` and `calibration` may differ"));
            }
            return Ok(stream);
        }
        let stream = Arc::new(match node {
            Some(node) if cfg!(feature = "v4l") => {
                Stream::start(&section, None, move |warnings| Webcam::native(&node, &own, warnings))
            }
            Some(node) => {
                let message = "this panelcheck was built without the feature `v4l`, so ffmpeg reads the camera and nothing is locked\n\
                               install it with `--features v4l`, or lock the camera with `v4l2-ctl` and set `lock: false`";
                let warning = (section.lock != Some(false))
                    .then(|| Finding::warning(CAMERA_UNLOCKED, message));
                ffmpeg::stream(&ffmpeg::device_input(&node, &section), folder, &section, warning)?
            }
            None => ffmpeg::stream(&section.ffmpeg, folder, &section, None)?,
        });
        open.push((input, Arc::downgrade(&stream)));
        Ok(stream)
    }
}

impl Instrument for Camera {
    const ROLE: &'static str = "camera";
    const NEEDS: &'static str = "a `camera` section";

    fn offered(rig: &Rig) -> bool {
        rig.camera.is_some()
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        rig.camera.iter().for_each(|section| section.review(rig, remarks));
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let section = bench.section::<Self, _>(&bench.rig().camera)?.clone();
        Ok(Self {
            rig: bench.rig().clone(),
            section,
            stream: None,
            watcher: None,
            stills: None,
            warnings: Vec::new(),
        })
    }

    fn heeds(notice: Notice, used: &[&str]) -> bool {
        match notice {
            Notice::TestStarts | Notice::Stimulus => used.contains(&Self::ROLE),
            Notice::TestEnds => used.contains(&Self::ROLE) || used.contains(&screen::ROLE),
            _ => false,
        }
    }

    /// The picture from before a stimulus must be seen, to tell what is new.
    fn notice(&mut self, notice: Notice) -> Result<Vec<Finding>, Stop> {
        match notice {
            Notice::TestEnds => (self.watcher, self.stills) = (None, None),
            _ => self.wake()?,
        }
        Ok(self.take_warnings())
    }
}
