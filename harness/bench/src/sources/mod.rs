//! The sources of the screen role, and the instrument that opens those that a rig has.

mod bus;
mod bus_shots;
mod command;

pub use command::ScreenSection;

use crate::findings::RIG_LACKS;
use crate::screen::{self, Source, SourceKind, Via};
use crate::{Bench, Instrument, Notice, Remarks, Rig, camera, qemu, swd};
use panelcheck_core::{Finding, Stop};

/// The ways to see a screen. Unless a step says, it uses the first that the rig has.
const SOURCES: &[SourceKind] = &[
    bus::SOURCE,
    swd::screen::SOURCE,
    command::SOURCE,
    qemu::screen::SOURCE,
    camera::source::SOURCE,
];

/// The source that a step has `asked` for, or else the first that the rig has; or what it lacks.
pub fn choose(rig: &Rig, asked: Option<Via>) -> Result<&'static SourceKind, String> {
    let mut wanted = SOURCES.iter().filter(|kind| asked.is_none_or(|asked| asked == kind.via));
    wanted.clone().find(|kind| (kind.offered)(rig)).ok_or_else(|| {
        format!("it needs {}", asked.and(wanted.next()).map_or(Screen::NEEDS, |kind| kind.needs))
    })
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
    const ROLE: &'static str = screen::ROLE;
    const NEEDS: &'static str = "a `logic` section with a `controller` or `bus: rgb`, a frame buffer under `swd`, or a `screen`, `qemu` or `camera` section";

    fn offered(rig: &Rig) -> bool {
        choose(rig, None).is_ok()
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        rig.screen.iter().for_each(|section| section.review(remarks));
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let offered = SOURCES.iter().filter(|kind| (kind.offered)(bench.rig()));
        offered.map(|kind| Ok((kind.via, (kind.open)(bench)?))).collect::<Result<_, _>>().map(Self)
    }

    fn heeds(notice: Notice, used: &[&str]) -> bool {
        match notice {
            Notice::PoweredOff => true,
            Notice::TestStarts | Notice::Stimulus | Notice::TestEnds => used.contains(&Self::ROLE),
            _ => false,
        }
    }

    fn notice(&mut self, notice: Notice) -> Result<Vec<Finding>, Stop> {
        self.0.iter_mut().for_each(|(_, source)| source.notice(notice));
        match self.0.first_mut() {
            Some((_, source)) if notice == Notice::Stimulus => source.prepare(),
            _ => Ok(Vec::new()),
        }
    }
}
