//! The logic role: what the board's wires did, from a live analyser or a recorded file.

mod analyser;
mod buffer;
mod findings;
mod oneshot;
mod raw;
mod recorded;
mod section;
pub(crate) mod sigrok;
mod stream;

pub use crate::screen::Place;
pub use analyser::{Analyser, Purpose, Request, Segment, Start, SuppliedAnalyser};
pub use section::LogicSection;

use crate::findings::{BAD_CAPTURE, RIG_LACKS};
use crate::screen;
use crate::{Bench, Instrument, Notice, Remarks, Rig, SIMULATED};
use panelcheck_core::{Finding, Stop};
use std::fmt::Display;

/// The rig's analyser.
pub struct Logic(Box<dyn Analyser>);

impl Logic {
    /// See [`Analyser::fetch`].
    pub fn fetch(&mut self, request: &Request) -> Result<Option<Segment>, Stop> {
        self.0.fetch(request)
    }
}

/// The error for a capture that cannot be read, or does not fit the rig's `logic` section.
pub fn unusable(cause: impl Display) -> Stop {
    Stop::error(BAD_CAPTURE, cause.to_string())
}

impl Instrument for Logic {
    const ROLE: &'static str = "logic";
    const NEEDS: &'static str = "a `logic` section";

    fn offered(rig: &Rig) -> bool {
        rig.logic.is_some()
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        rig.logic.iter().for_each(|logic| logic.review(rig, remarks));
    }

    fn exclusive(rig: &Rig) -> Vec<String> {
        let driver = rig.logic.as_ref().and_then(|logic| logic.driver.as_deref());
        let device = driver.filter(|driver| *driver != SIMULATED && !driver.starts_with("demo"));
        device.map(|driver| format!("sigrok {driver}")).into_iter().collect()
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let rig = bench.rig();
        let section = bench.section::<Self, _>(&rig.logic)?;
        Ok(Self(match (&section.file, &section.command, section.driver.as_deref()) {
            (Some(file), ..) => Box::new(recorded::Recorded::new(file, section.rate)),
            (_, Some(command), _) => {
                Box::new(oneshot::OneShot::command(command, section, rig.folder()))
            }
            (.., Some(SIMULATED) | None) => match rig.supplied.get::<SuppliedAnalyser>() {
                Some(supplied) => supplied.0(),
                None => return Err(Stop::error(RIG_LACKS, "no simulated analyser is running")),
            },
            (.., Some(driver)) => sigrok::open(driver, section, rig.folder())?,
        }))
    }

    fn heeds(notice: Notice, used: &[&str]) -> bool {
        matches!(notice, Notice::TestStarts | Notice::Stimulus)
            && used.iter().any(|role| [Self::ROLE, screen::ROLE].contains(role))
    }

    fn notice(&mut self, notice: Notice) -> Result<Vec<Finding>, Stop> {
        match notice {
            Notice::TestStarts => self.0.start_test()?,
            _ => self.0.arm()?,
        }
        Ok(Vec::new())
    }
}
