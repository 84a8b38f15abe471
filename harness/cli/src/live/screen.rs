//! Watching the screen through any of the rig's sources, and making a golden of a picture that was shown.

use super::recording::ScreenCheck;
use super::view::{self, Shown};
use base64::prelude::{BASE64_STANDARD, Engine};
use panelcheck_bench::screen::{Aim, Look, Shot, Source, Via};
use panelcheck_bench::sources::{self, Screen};
use panelcheck_bench::{Bench, Rig};
use panelcheck_core::{Frame, Grid, Rect, Stop};
use panelcheck_vision::file::encode_png;
use panelcheck_vision::judge::{Candidate, Judge};
use panelcheck_vision::reference::Reference;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The pause after a picture, and after a failure to get one.
const PAUSE: Duration = Duration::from_millis(100);
const RETRY: Duration = Duration::from_secs(1);
/// How many pictures are kept for a page that is behind.
const KEPT: usize = 16;

/// The names of a rig's sources, as `via` takes them.
pub fn source_names(rig: &Rig) -> Vec<String> {
    let all = [Via::Bus, Via::Memory, Via::Command, Via::Qemu, Via::Camera].into_iter();
    all.filter(|via| sources::choose(rig, Some(*via)).is_ok()).map(name_of).collect()
}

fn name_of(via: Via) -> String {
    format!("{via:?}").to_lowercase()
}

struct Sight {
    version: u64,
    /// As the source gave it.
    frame: Arc<Frame>,
    /// In the panel's own pixels, if the panel was found.
    view: Option<Arc<Frame>>,
    judge: Arc<dyn Judge>,
}

pub struct Viewer {
    bench: Bench,
    shown: Shown,
    via: Option<Via>,
    /// The time that the source has been asked about, while it has not answered.
    asked: Option<Instant>,
    last_shot: Option<Instant>,
    next_look: Instant,
    sights: VecDeque<Sight>,
    /// When each pixel last changed.
    changed: Option<Grid<Instant>>,
    last_change: Instant,
    /// The next picture is another source's, and so no change of the screen.
    has_switched: bool,
}

/// The newest shot that is known of the time after `after`; of a recorded file, its last picture.
fn glance(source: &mut dyn Source, after: Instant, is_new: bool) -> Result<Option<Shot>, Stop> {
    if !source.is_recording() {
        if is_new {
            source.start(after, Aim::EveryPicture)?;
        }
        return match source.look(Some(after))? {
            Look::Shot(shot) => Ok(Some(shot)),
            Look::Failed(_, why) => Err(why),
            Look::NotYet | Look::End => Ok(None),
        };
    }
    source.start(after, Aim::Settled { region: None, mask: None })?;
    let (mut after, mut last) = (None, Shot::at(after.into(), None));
    loop {
        match source.look(after)? {
            Look::Shot(shot) => {
                after = Some(shot.until.earliest);
                last = if shot.frame.is_some() { shot } else { last };
            }
            Look::Failed(_, why) => return Err(why),
            Look::NotYet => {}
            Look::End => return Ok(Some(last)),
        }
    }
}

impl Viewer {
    pub fn new(bench: &Bench, shown: &Shown) -> Self {
        let via = sources::choose(bench.rig(), None).ok().map(|kind| kind.via);
        shown.change(|view| {
            view.via = via.map(name_of).unwrap_or_default();
            view.blank = "No picture has been seen yet.".into();
        });
        let (bench, shown, now) = (bench.clone(), shown.clone(), Instant::now());
        let (asked, last_shot, sights, changed, has_switched) = Default::default();
        let (next_look, last_change) = (now, now);
        Self {
            bench,
            shown,
            via,
            asked,
            last_shot,
            next_look,
            sights,
            changed,
            last_change,
            has_switched,
        }
    }

    pub fn last_change(&self) -> Instant {
        self.last_change
    }

    pub fn choose(&mut self, via: Via) -> Result<(), String> {
        self.via = Some(sources::choose(self.bench.rig(), Some(via))?.via);
        self.was_disturbed();
        self.go_blank("No picture has been seen yet.");
        self.has_switched = true;
        self.shown.change(|view| view.via = name_of(via));
        Ok(())
    }

    /// A step has used the source, which must be started anew.
    pub fn was_disturbed(&mut self) {
        (self.asked, self.last_shot) = (None, None);
    }

    pub async fn look(&mut self, powered: Option<bool>) {
        let Some(via) = self.via.filter(|_| Instant::now() >= self.next_look) else { return };
        if powered == Some(false) {
            self.was_disturbed();
            return self.go_blank("The board is off.");
        }
        // A frame buffer is read at each look, and the core is halted for that unless the look goes
        // on from the last. Any other source would fall behind if it did.
        let going_on = self.last_shot.take().filter(|_| via == Via::Memory);
        let is_new = self.asked.is_none();
        let after = *self.asked.get_or_insert(going_on.unwrap_or_else(Instant::now));
        let looked = self.bench.call(Bench::DEADLINE, move |screen: &mut Screen| {
            let source = screen.source(via)?;
            let shot = glance(source, after, is_new)?;
            source.take_findings();
            Ok((shot, source.judge()?, source.is_recording()))
        });
        let pause = match looked.await {
            Ok((None, ..)) => return,
            Ok((Some(shot), judge, is_recording)) => {
                self.last_shot = Some(shot.until.earliest);
                match shot.frame {
                    Some(frame) => self.see(frame, judge),
                    None => self.go_blank("The screen shows no picture."),
                }
                if is_recording { RETRY } else { PAUSE }
            }
            Err(stop) => {
                self.go_blank(&stop.finding.message);
                RETRY
            }
        };
        (self.asked, self.next_look) = (None, Instant::now() + pause);
    }

    fn go_blank(&mut self, why: &str) {
        self.sights.clear();
        if self.shown.read(|view| view.picture.is_some() || view.blank != why) {
            self.shown.change(|view| (view.picture, view.blank) = (None, why.into()));
        }
    }

    fn see(&mut self, frame: Arc<Frame>, judge: Arc<dyn Judge>) {
        let before = self.sights.back().and_then(|sight| sight.view.clone());
        let view = judge.view(&frame, before.as_ref()).ok();
        if let (Some(last), Some(view), Some(before)) = (self.sights.back_mut(), &view, &before)
            && view.picture == before.picture
        {
            // Of photos that show the same, the first may have caught the end of a change.
            last.frame = frame;
            return;
        }
        if let Some(view) = &view {
            self.note_changes(view, before.as_deref());
        }
        let png = encode_png(&view.as_ref().unwrap_or(&frame).picture);
        let (address, is_placed) =
            (format!("data:image/png;base64,{}", BASE64_STANDARD.encode(png)), view.is_some());
        let version = self.shown.change(|shown| {
            shown.picture = Some(view::Picture { version: shown.version, address, is_placed });
            shown.version
        });
        self.sights.push_back(Sight { version, frame, view, judge });
        if self.sights.len() > KEPT {
            self.sights.pop_front();
        }
    }

    fn note_changes(&mut self, view: &Frame, before: Option<&Frame>) {
        if !std::mem::take(&mut self.has_switched) {
            self.last_change = Instant::now();
        }
        let (size, now) = (view.picture.size(), self.last_change);
        match (&mut self.changed, before.filter(|before| before.picture.size() == size)) {
            (Some(changed), Some(before)) => {
                let pixels = view.picture.pixels().iter().zip(before.picture.pixels());
                let different =
                    changed.pixels_mut().iter_mut().zip(pixels).filter(|(_, (a, b))| a != b);
                different.for_each(|(time, _)| *time = now);
            }
            (changed, _) => *changed = Some(Grid::filled(size, now)),
        }
    }

    /// The check that holds the screen to the picture of this version.
    pub fn check(
        &self,
        version: u64,
        number: u64,
        (region, ignore): (Option<Rect>, Vec<Rect>),
        stimulus: Instant,
    ) -> Result<ScreenCheck, String> {
        let sight = self.sights.iter().find(|sight| sight.version == version);
        let Sight { frame, judge, .. } =
            sight.ok_or("that picture is gone from the screen; look again")?;
        let (bytes, is_reference) = match judge.candidate(frame, None) {
            Candidate::Golden(picture) => (encode_png(&picture), false),
            Candidate::Reference(picture) => (Reference { picture, golden: None }.encode()?, true),
            Candidate::None(why) => return Err(why),
        };
        let area = judge.area(frame, region).map_err(|stop| stop.finding.message)?;
        let places =
            (area.y..area.bottom()).flat_map(|y| (area.x..area.right()).map(move |x| (x, y)));
        let judged = places.filter(|(x, y)| !ignore.iter().any(|ignored| ignored.contains(*x, *y)));
        let last_change = judged.filter_map(|(x, y)| self.changed.as_ref()?.get(x, y)).max();
        let last_change = last_change.ok_or("the boxes leave no pixel to check")?;
        let first = sources::choose(self.bench.rig(), None)?.via;
        Ok(ScreenCheck {
            number,
            bytes: bytes.into(),
            is_reference,
            region,
            ignore,
            via: self.via.filter(|via| *via != first).map(name_of),
            took: last_change.saturating_duration_since(stimulus),
        })
    }
}
