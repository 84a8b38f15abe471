//! The camera as a source of the screen role, for steps that ask only whether the picture changes.
//!
//! Its frames are square on, and a pixel keeps its value until it changes by more than noise. None
//! of their bits is the panel's own, which `seen_bits` says.

use super::stream::Reader;
use super::{Camera, panel_size};
use crate::Bench;
use crate::screen::{Look, Shot, Source, SourceKind, Via};
use panelcheck_core::{Depth, Frame, Moment, Picture, Stop};
use panelcheck_vision::photo::{Framing, steady};
use std::sync::Arc;
use std::time::{Duration, Instant};

pub const SOURCE: SourceKind = SourceKind {
    via: Via::Camera,
    needs: "a `camera` section",
    offered: |rig| rig.camera.is_some(),
    open: |bench| Ok(Box::new(CameraScreen { bench: bench.clone(), watch: None })),
};

const TICK: Duration = Duration::from_nanos(1);

struct CameraScreen {
    bench: Bench,
    watch: Option<(Reader, Framing, Shot)>,
}

fn frame(picture: Picture) -> Option<Arc<Frame>> {
    Some(Arc::new(Frame { seen_bits: [0; 3], ..Frame::exact(picture, Depth::RGB888) }))
}

impl CameraScreen {
    fn square_on(&self, framing: &Framing, photo: &Picture) -> Result<Picture, Stop> {
        let panel = framing.panel().or_else(|| panel_size(self.bench.rig()));
        panel.and_then(|panel| framing.square_on(photo, panel, 0)).ok_or_else(super::unframed)
    }
}

impl Source for CameraScreen {
    fn look(&mut self, after: Option<Instant>) -> Result<Look, Stop> {
        let after = after.unwrap_or_else(Instant::now);
        let until = |exposed: Moment| Moment {
            earliest: exposed.earliest.max(after + TICK),
            latest: exposed.latest.max(after + TICK),
        };
        let Some((mut reader, framing, mut shot)) =
            self.watch.take().filter(|(.., last)| last.until.earliest == after)
        else {
            let (mut reader, framing) = self
                .bench
                .with(|camera: &mut Camera| Ok((camera.reader(after)?, camera.framing()?)))?;
            let first = reader.next()?;
            let (began, whole) = (first.exposed, first.exposed);
            let frame = frame(self.square_on(&framing, &first.photo)?);
            let shot = Shot {
                frame,
                began,
                whole,
                until: until(whole),
                place: None,
                follows: false,
                settled: true,
            };
            self.watch = Some((reader, framing, shot.clone()));
            return Ok(Look::Shot(shot));
        };
        let next = reader.next()?;
        let picture = self.square_on(&framing, &next.photo)?;
        let replaced = shot.frame.clone().filter(|old| steady::has_changed(&old.picture, &picture));
        if replaced.is_some() || !next.follows {
            (shot.began, shot.whole, shot.follows) =
                (next.onset(after), next.onset(after), next.follows);
        }
        if let Some(old) = replaced {
            shot.frame = frame(steady::updated(&old.picture, &picture));
        }
        shot.until = until(next.exposed);
        self.watch = Some((reader, framing, shot.clone()));
        Ok(Look::Shot(shot))
    }
}
