//! What becomes of a rig that cannot tell, and of its tests. A run and a farm keep the same rule.
//!
//! A broken rig ends its tests soonest, and so would get most of the work. So a test that ends in a
//! rig's error goes on to another rig, and a rig that could tell nothing of a suite rests.

use crate::evidence::NO_SIGN_OF_LIFE;
use crate::findings::{NO_CHECK, NO_GOLDEN};
use panelcheck_core::Verdict;
use panelcheck_core::findings::{BAD_VALUE, INTERRUPTED};
use panelcheck_vision::findings::BAD_GOLDEN;
use std::time::{Duration, Instant};

/// How many rigs try a test that none can tell.
pub const MOST_RIGS: usize = 3;

const FIRST_REST: Duration = Duration::from_secs(1);
const LONGEST_REST: Duration = Duration::from_secs(60);

/// Whether a verdict with this kind of finding may be another on another rig.
pub fn may_be_the_rigs(kind: &str) -> bool {
    [NO_GOLDEN, BAD_GOLDEN, BAD_VALUE, NO_CHECK, NO_SIGN_OF_LIFE, INTERRUPTED]
        .iter()
        .all(|anywhere| anywhere.name != kind)
}

/// A rig's pause, which doubles with each suite in a row that it could tell nothing of.
#[derive(Default, Clone, Copy)]
pub struct Rest {
    suites: u32,
    until: Option<Instant>,
}

impl Rest {
    /// Takes in a suite's verdicts, less those that would be the same on any rig.
    pub fn learn_from(&mut self, verdicts: &[Verdict]) {
        *self = match verdicts {
            [_, ..] if verdicts.iter().all(|verdict| *verdict == Verdict::Error) => {
                let pause = LONGEST_REST.min(FIRST_REST * (1 << self.suites.min(10)));
                Self { suites: self.suites + 1, until: Some(Instant::now() + pause) }
            }
            _ => Self::default(),
        };
    }

    pub fn is_on(&self) -> bool {
        self.until.is_some_and(|until| until > Instant::now())
    }
}
