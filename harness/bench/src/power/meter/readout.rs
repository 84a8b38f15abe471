//! A supply's own display of its current, as a meter.

use super::recording::{Source, polled};
use panelcheck_core::{Moment, Seconds, Stop};
use panelcheck_signals::current::{Entry, Sample};
use std::thread;
use std::time::{Duration, Instant};

/// Such a supply answers with what it last measured for its display. None says how long ago that
/// was, so this is assumed to be the most.
pub const READOUT_AGE: Duration = Duration::from_millis(500);
/// Between two questions, in which the supply's commands get their turn on the connection.
const PAUSE: Duration = Duration::from_millis(20);

/// Holds a function that asks for a reading, and says when it did.
pub struct Readout<F>(pub F);

impl<F: FnMut() -> Result<(Sample, Moment), Stop> + Send> Source for Readout<F> {
    fn is_paced(&self) -> bool {
        false
    }

    fn start(&mut self, _: Instant, _: Option<Seconds>) -> Result<(), Stop> {
        Ok(())
    }

    fn read(&mut self, origin: Instant, into: &mut Vec<Entry>) -> Result<(), Stop> {
        let (sample, asked) = self.0()?;
        into.push(polled(origin, asked, READOUT_AGE, sample));
        thread::sleep(PAUSE);
        Ok(())
    }
}
