//! What the screen role asks of anything that can see a screen.

use super::shot::{Look, Shot};
use crate::findings::RIG_LACKS;
use crate::{Bench, Notice, Rig};
use panelcheck_core::{Finding, Mask, Rect, Stop};
use panelcheck_vision::judge::{ExactJudge, Judge};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;
use std::time::Instant;

/// Where a picture of the screen comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Via {
    /// The logic analyser on the panel's bus.
    Bus,
    /// A frame buffer in the target's memory.
    Memory,
    /// The program in the rig's `screen` section.
    Command,
    /// The display of an emulated machine.
    Qemu,
    /// The camera. Its shots are photos, whose pixels are not the panel's.
    Camera,
}

/// A way to see a screen.
pub struct SourceKind {
    pub via: Via,
    /// What a rig needs to offer it.
    pub needs: &'static str,
    /// Whether its pictures have the panel's own pixels.
    pub is_exact: bool,
    pub offered: fn(&Rig) -> bool,
    /// It must be quick, and leave the hardware alone until the first look or notice.
    pub open: fn(&Bench) -> Result<Box<dyn Source>, Stop>,
}

impl SourceKind {
    /// The error for a rig that does not offer it.
    pub fn lacking(&self) -> Stop {
        Stop::error(RIG_LACKS, format!("this needs {}", self.needs))
    }
}

/// Which pictures a step wants. A source that sees each picture exactly gives the same for both.
#[derive(Clone)]
pub enum Aim {
    EveryPicture,
    /// Those that have settled where it matters: in the mask, or else the region, or else all over.
    Settled {
        region: Option<Rect>,
        mask: Option<Mask>,
    },
}

/// Something that sees the screen.
pub trait Source: Send {
    /// The judge of its frames.
    fn judge(&self) -> Result<Arc<dyn Judge>, Stop> {
        Ok(Arc::new(ExactJudge))
    }

    /// A step is about to look at the screen from `from` on.
    fn start(&mut self, _from: Instant, _aim: Aim) -> Result<(), Stop> {
        Ok(())
    }

    /// The earliest shot whose `until.earliest` lies after `after`, or in a recording the very first
    /// if there is no `after`. A source that keeps no history takes a new one.
    fn look(&mut self, after: Option<Instant>) -> Result<Look, Stop>;

    /// Whether it is a recorded file, which has no place on the run's clock.
    fn is_recording(&self) -> bool {
        false
    }

    /// Whether it looks at a pace of its own throughout a test, and gives a shot for each look.
    fn is_sampled(&self) -> bool {
        false
    }

    /// Whether it can give the shots of a time at which no step was looking.
    fn remembers(&self) -> bool {
        false
    }

    /// The last shot that ended before `time`, from a source whose shots leave gaps.
    fn last_before(&self, _time: Instant) -> Option<Shot> {
        None
    }

    /// What a reader of the shots since the last call should know.
    fn take_findings(&mut self) -> Vec<Finding> {
        Vec::new()
    }

    /// Gets ready to see what a stimulus does, if it is the rig's first source. The findings go to
    /// the test.
    fn prepare(&mut self) -> Result<Vec<Finding>, Stop> {
        Ok(Vec::new())
    }

    /// Hears of each loss of power, and of the start, the stimuli and the end of a test that judges
    /// the screen.
    fn notice(&mut self, _notice: Notice) {}
}
