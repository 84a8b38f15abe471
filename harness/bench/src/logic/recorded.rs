//! A capture file that stands for what an analyser saw.

use super::{Analyser, Place, Request, Segment, unusable};
use panelcheck_core::{Hertz, Moment, Seconds, Stop};
use panelcheck_signals::capture::Capture;
use std::path::{Path, PathBuf};

pub struct Recorded {
    file: PathBuf,
    rate: Option<Hertz>,
    zero: Moment,
}

impl Recorded {
    pub fn new(file: &Path, rate: Option<Hertz>) -> Self {
        Self { file: file.into(), rate, zero: Moment::now() }
    }
}

impl Analyser for Recorded {
    /// The whole file, whatever is wanted.
    fn fetch(&mut self, _: &Request) -> Result<Option<Segment>, Stop> {
        Ok(Some(Segment {
            capture: Some(Capture::open_with(&self.file, self.rate, None).map_err(unusable)?),
            start: Place { recording: 0, at: Seconds(0.0) },
            end: None,
            zero: self.zero,
            open: false,
        }))
    }
}
