//! The camera as a source of the screen role. Its shots are whole photos, and its judge knows where
//! the panel is in them.

use super::Camera;
use super::stills::{Still, Stills, Watched};
use super::stream::Reader;
use crate::screen::{Aim, Look, Shot, Source, SourceKind, Via};
use crate::{Bench, Instrument, Notice};
use panelcheck_core::{Finding, Frame, Mask, Moment, Stop};
use panelcheck_vision::judge::{Judge, PhotoJudge};
use std::sync::Arc;
use std::time::{Duration, Instant};

pub const SOURCE: SourceKind = SourceKind {
    via: Via::Camera,
    needs: Camera::NEEDS,
    is_exact: false,
    offered: |rig| rig.camera.is_some(),
    open: |bench| Ok(Box::new(CameraScreen { bench: bench.clone(), watch: Watch::Over })),
};

const TICK: Duration = Duration::from_nanos(1);
/// A picture that stays is given as a new photo after this long, and then ever more rarely. It may
/// have gone on fading by steps that are too small to notice.
const REFRESH: Duration = Duration::from_millis(500);

struct CameraScreen {
    bench: Bench,
    watch: Watch,
}

enum Watch {
    /// The one photo of a file.
    File,
    Stills(Box<Stills>),
    Frames(Box<Frames>),
    Over,
}

/// Every frame, as the same shot for as long as the glass does not change.
struct Frames {
    reader: Reader,
    judge: PhotoJudge,
    last: Option<Standing>,
}

struct Standing {
    shot: Shot,
    view: Arc<Frame>,
    /// When the shot next gets a new photo.
    refresh: Instant,
}

impl Frames {
    fn next(&mut self, after: Instant) -> Result<Shot, Stop> {
        let frame = self.reader.next()?;
        let (onset, exposed, follows) = (frame.onset(after), frame.exposed, frame.follows);
        let photo = PhotoJudge::frame(frame.photo);
        let view = self.judge.view(&photo, self.last.as_ref().map(|last| &last.view))?;
        let (mut shot, refresh) = match self.last.take() {
            None => (Shot::at(exposed, Some(photo)), exposed.earliest + REFRESH),
            // This frame may hold some of the picture before, so the next one replaces it.
            Some(last) if !follows || !Arc::ptr_eq(&last.view, &view) => {
                (Shot { follows, ..Shot::at(onset, Some(photo)) }, exposed.earliest)
            }
            Some(Standing { shot, refresh, .. }) if exposed.earliest >= refresh => {
                let stood = exposed.earliest.saturating_duration_since(shot.whole.earliest);
                (Shot { frame: Some(photo), ..shot }, exposed.earliest + stood.max(REFRESH))
            }
            Some(Standing { shot, refresh, .. }) => (shot, refresh),
        };
        (shot.until, shot.settled) = (exposed, true);
        self.last = Some(Standing { shot: shot.clone(), view, refresh });
        Ok(shot)
    }
}

/// `from` is the start of the watch.
fn shot_of(Still { photo, taken, appeared }: Still, from: Instant) -> Shot {
    let whole = match appeared {
        Some(appeared) => Moment { earliest: appeared.earliest.max(from), ..appeared },
        None => from.checked_sub(TICK).unwrap_or(from).into(),
    };
    Shot {
        until: taken,
        follows: true,
        settled: true,
        ..Shot::at(whole, Some(PhotoJudge::frame(photo)))
    }
}

impl Source for CameraScreen {
    fn judge(&self) -> Result<Arc<dyn Judge>, Stop> {
        Ok(Arc::new(self.bench.with(|camera: &mut Camera| camera.judge())?))
    }

    fn start(&mut self, from: Instant, aim: Aim) -> Result<(), Stop> {
        if self.is_recording() && matches!(aim, Aim::Settled { .. }) {
            self.watch = Watch::File;
            return Ok(());
        }
        let (reader, judge) =
            self.bench.with(|camera: &mut Camera| Ok((camera.reader(from)?, camera.judge()?)))?;
        self.watch = match aim {
            Aim::EveryPicture => Watch::Frames(Box::new(Frames { reader, judge, last: None })),
            Aim::Settled { region, mask } => {
                let panel = judge.panel.or(mask.as_ref().map(Mask::size));
                let of_region = region
                    .zip(panel)
                    .map(|(it, panel)| Mask::from_fn(panel, |x, y| it.contains(x, y)));
                let watched = Watched { framing: judge.framing, panel, pixels: mask.or(of_region) };
                Watch::Stills(Box::new(Stills::new(reader, watched, from)))
            }
        };
        Ok(())
    }

    fn look(&mut self, after: Option<Instant>) -> Result<Look, Stop> {
        let after = after.unwrap_or_else(Instant::now);
        let mut shot = match &mut self.watch {
            Watch::Over => return Ok(Look::End),
            Watch::File => {
                self.watch = Watch::Over;
                shot_of(self.bench.with(Camera::still)?, after)
            }
            Watch::Stills(stills) => shot_of(stills.next()?, stills.from),
            Watch::Frames(frames) => frames.next(after)?,
        };
        // The first frame is from before the watch, and stands for its start.
        shot.until = Moment {
            earliest: shot.until.earliest.max(after + TICK),
            latest: shot.until.latest.max(after + TICK),
        };
        Ok(Look::Shot(shot))
    }

    fn is_recording(&self) -> bool {
        self.bench.rig().camera.as_ref().is_some_and(|camera| camera.file.is_some())
    }

    fn is_sampled(&self) -> bool {
        true
    }

    fn take_findings(&mut self) -> Vec<Finding> {
        self.bench.with(|camera: &mut Camera| Ok(camera.take_warnings())).unwrap_or_default()
    }

    fn prepare(&mut self) -> Result<Vec<Finding>, Stop> {
        self.bench.with(Camera::wake).map(|()| self.take_findings())
    }

    fn notice(&mut self, notice: Notice) {
        if notice == Notice::TestEnds {
            self.watch = Watch::Over;
        }
    }
}
