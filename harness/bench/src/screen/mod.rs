//! The screen role: what the panel showed and when, from whatever can see it.

mod bus;
mod history;
mod reel;

use crate::findings::RIG_LACKS;
use crate::logic::Place;
use crate::{Bench, Instrument, Notice, Rig};
use panelcheck_core::{Finding, Frame, Moment, Stop};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;
use std::time::Instant;

/// The ways to see a screen. Unless a step says, it uses the first that the rig has.
const SOURCES: &[SourceKind] = &[bus::SOURCE, crate::swd::screen::SOURCE, crate::camera::SOURCE];

/// Where a picture of the screen comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Via {
    /// The logic analyser on the panel's bus.
    Bus,
    /// A frame buffer in the target's memory.
    Memory,
    /// The camera. Its shots are photos, whose pixels are not the panel's.
    Camera,
}

impl Via {
    /// The way that a step has `asked` for, or else the first that the rig has; or what it lacks.
    pub fn on(rig: &Rig, asked: Option<Self>) -> Result<Self, String> {
        let mut offered = SOURCES.iter().filter(|it| (it.offered)(rig)).map(|it| it.via);
        offered.find(|via| asked.is_none_or(|asked| asked == *via)).ok_or_else(|| {
            let needs = match asked {
                Some(Self::Bus) => "a `logic` section with a `controller`, or with `bus: rgb`",
                Some(Self::Memory) => "an `swd` section with a frame buffer",
                Some(Self::Camera) => "a `camera` section",
                None => Screen::NEEDS,
            };
            format!("it needs {needs}")
        })
    }
}

/// A way to see a screen.
pub struct SourceKind {
    pub via: Via,
    pub offered: fn(&Rig) -> bool,
    /// It must be quick, and leave the hardware alone until the first look.
    pub open: fn(&Bench) -> Result<Box<dyn Source>, Stop>,
}

/// Something that sees the screen.
pub trait Source: Send {
    /// The earliest shot whose `until.earliest` lies after `after`, or in a recording the very first
    /// if there is no `after`. A source that keeps no history takes a new one.
    fn look(&mut self, after: Option<Instant>) -> Result<Look, Stop>;

    /// Whether it is a recorded file, which has no place on the run's clock.
    fn is_recording(&self) -> bool {
        false
    }

    /// What a reader of the shots since the last call should know.
    fn take_findings(&mut self) -> Vec<Finding> {
        Vec::new()
    }

    /// The board has lost power, and with it its picture.
    fn power_off(&mut self) {}
}

/// The outcome of one look.
pub enum Look {
    Shot(Shot),
    /// Nothing new is known; look again shortly.
    NotYet,
    /// The recording holds no more.
    End,
}

/// One picture, and the time for which the screen showed it. A picture that stays is given again,
/// with a later `until`.
#[derive(Debug, Clone)]
pub struct Shot {
    /// `None` while no picture is known. Equal pictures in a row share their `Arc`.
    pub frame: Option<Arc<Frame>>,
    /// When its drawing, its scan or its reading began.
    pub began: Moment,
    /// When it was all there.
    pub whole: Moment,
    /// It was still there then.
    pub until: Moment,
    /// `whole` on the analyser's clock, if an analyser saw it.
    pub place: Option<Place>,
    /// Whether no picture can have been missed between the shot before and this one.
    pub follows: bool,
    /// False if the host went straight on drawing.
    pub settled: bool,
}

/// The rig's views of the screen.
pub struct Screen(Vec<(Via, Box<dyn Source>)>);

impl Screen {
    pub fn source(&mut self, via: Via) -> Result<&mut dyn Source, Stop> {
        match self.0.iter_mut().find(|(known, _)| *known == via) {
            Some((_, source)) => Ok(&mut **source),
            None => Err(Stop::error(RIG_LACKS, format!("this needs {}", Self::NEEDS))),
        }
    }
}

impl Instrument for Screen {
    const ROLE: &'static str = "screen";
    const NEEDS: &'static str = "a `logic` section with a `controller` or `bus: rgb`, a frame buffer under `swd`, or a `camera`";

    fn offered(rig: &Rig) -> bool {
        SOURCES.iter().any(|source| (source.offered)(rig))
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let offered = SOURCES.iter().filter(|kind| (kind.offered)(bench.rig()));
        offered.map(|kind| Ok((kind.via, (kind.open)(bench)?))).collect::<Result<_, _>>().map(Self)
    }

    fn heeds(notice: Notice, _: &[&str]) -> bool {
        notice == Notice::PoweredOff
    }

    fn notice(&mut self, _: Notice) -> Result<Vec<Finding>, Stop> {
        self.0.iter_mut().for_each(|(_, source)| source.power_off());
        Ok(Vec::new())
    }
}
