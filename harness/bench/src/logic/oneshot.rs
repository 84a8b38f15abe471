//! An analyser that captures a fixed length at a time, through a program that writes a file.

use super::findings::SAMPLES_DROPPED;
use super::raw::Layout;
use super::{Analyser, LogicSection, Place, Request, Segment, Start, unusable};
use crate::findings::{PROGRAM_FAILED, PROGRAM_STUCK};
use crate::program::{Program, Running};
use panelcheck_core::{Hertz, Moment, Seconds, Stop, finding_kinds};
use panelcheck_signals::capture::Capture;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, thread};
use tempfile::TempDir;

finding_kinds! {
    NO_TRIGGER = "no-trigger",
        means "The analyser's trigger did not fire.",
        remedy "Check the trigger's channel and edge, and that the board drives that line.";
}

/// What a program may take beyond the capture itself, to start and to write its file.
const GRACE: Duration = Duration::from_secs(10);
/// What a command that does not say when it is armed is given.
const ARMING: Duration = Duration::from_millis(500);
/// The captures of one test that are kept for later steps.
const KEPT: usize = 16;
const KEPT_BYTES: u64 = 1 << 30;
/// An FX2 or a Logic16 is told to start only after sigrok has sent its header.
const START_COMMAND: Duration = Duration::from_millis(5);

pub struct OneShot {
    program: Program,
    folder: PathBuf,
    rate: Option<Hertz>,
    duration: Option<Seconds>,
    /// What it prints once it is capturing; any one will do.
    armed: Vec<String>,
    triggered: bool,
    /// It says that it is armed within this of starting to sample.
    latency: Duration,
    /// For sigrok, which writes raw samples and is known to start at once.
    layout: Option<Layout>,
    pending: Option<Pending>,
    completed: Vec<Completed>,
    count: u64,
}

struct Pending {
    running: Running,
    scratch: TempDir,
    /// When it began to sample, or to wait for its trigger.
    armed: Moment,
    /// When a step first asked for it.
    awaited: Option<Instant>,
}

struct Completed {
    recording: u64,
    file: PathBuf,
    zero: Moment,
    length: Seconds,
    bytes: u64,
    _scratch: TempDir,
}

impl OneShot {
    pub fn command(program: &Program, section: &LogicSection, folder: &Path) -> Self {
        let shown = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        let rate = shown(section.rate.map(|rate| rate.0));
        let duration = shown(section.duration.map(|duration| duration.0));
        Self {
            program: program.filled(&[("rate", &rate), ("duration", &duration)]),
            folder: folder.into(),
            rate: section.rate,
            duration: section.duration,
            armed: section.armed.iter().cloned().collect(),
            triggered: !section.trigger.is_empty(),
            latency: section.latency(),
            layout: None,
            pending: None,
            completed: Vec::new(),
            count: 0,
        }
    }

    pub fn sigrok(
        program: &Program,
        armed: &[&str],
        layout: Layout,
        section: &LogicSection,
        folder: &Path,
    ) -> Self {
        Self {
            armed: armed.iter().map(ToString::to_string).collect(),
            layout: Some(layout),
            ..Self::command(program, section, folder)
        }
    }

    fn length(&self) -> Duration {
        self.duration.unwrap_or_default().duration()
    }

    fn start(&mut self) -> Result<(), Stop> {
        let scratch = tempfile::tempdir().map_err(unusable)?;
        let file = scratch.path().join("capture");
        let started = Instant::now();
        let mut running =
            self.program.filled(&[("file", &file.to_string_lossy())]).start(&self.folder)?;
        let mut unarmed = started;
        loop {
            let now = Instant::now();
            let said = self.armed.iter().map(|text| running.has_said(text)).max();
            if said.unwrap_or(now - started > ARMING) || running.poll(Duration::MAX)?.is_some() {
                break;
            }
            if now - started > GRACE {
                let message =
                    format!("`{}` was not armed after {}", self.program, Seconds::from(GRACE));
                return Err(Stop::error(PROGRAM_STUCK, message));
            }
            unarmed = now;
            thread::sleep(Running::POLL);
        }
        if self.layout.is_some() {
            thread::sleep(START_COMMAND.min(self.length() / 8));
        }
        let earliest = unarmed.checked_sub(self.latency).filter(|_| !self.armed.is_empty());
        let armed = Moment::between_now_and(earliest.unwrap_or(started).max(started));
        self.pending = Some(Pending { running, scratch, armed, awaited: None });
        Ok(())
    }

    /// Files the capture under way if it has ended.
    fn collect(&mut self) -> Result<(), Stop> {
        let Some(mut pending) = self.pending.take() else { return Ok(()) };
        let Some(finished) = pending.running.poll(Duration::MAX)? else {
            let patience = self.length() + GRACE;
            if pending.awaited.is_none_or(|since| since.elapsed() < patience) {
                self.pending = Some(pending);
                return Ok(());
            }
            let waited = Seconds::from(patience);
            return Err(if self.triggered {
                Stop::error(NO_TRIGGER, format!("the analyser's trigger did not fire in {waited}"))
            } else {
                Stop::error(PROGRAM_STUCK, format!("`{}` did not end in {waited}", self.program))
            });
        };
        let ended = Instant::now();
        let written =
            fs::read_dir(pending.scratch.path()).ok().and_then(|mut all| all.next()?.ok());
        let bytes = written.as_ref().and_then(|it| it.metadata().ok()).map_or(0, |it| it.len());
        let written = written.filter(|_| finished.status.success() && bytes > 0);
        let Some(file) = written.map(|it| it.path()) else {
            return Err(if self.triggered && finished.status.success() {
                Stop::error(NO_TRIGGER, "the capture ended before the analyser's trigger fired")
            } else {
                Stop::error(PROGRAM_FAILED, format!("nothing was captured: {finished}"))
            });
        };
        let length = self.measure(&file)?;
        let mut latest = ended.checked_sub(length.duration()).unwrap_or(ended);
        if self.layout.is_some() && !self.triggered {
            latest = latest.min(pending.armed.latest + self.latency);
        }
        let earliest = pending.armed.earliest;
        let zero = Moment { earliest, latest: latest.max(earliest) };
        self.count += 1;
        self.completed.drain(..self.completed.len().saturating_sub(KEPT));
        while bytes + self.completed.iter().map(|completed| completed.bytes).sum::<u64>()
            > KEPT_BYTES
            && !self.completed.is_empty()
        {
            self.completed.remove(0);
        }
        self.completed.push(Completed {
            recording: self.count,
            file,
            zero,
            length,
            bytes,
            _scratch: pending.scratch,
        });
        Ok(())
    }

    fn open(&self, file: &Path) -> Result<Capture, Stop> {
        match &self.layout {
            Some(layout) => fs::File::open(file).map(|file| layout.read(file)).map_err(unusable),
            None => Capture::open_with(file, self.rate, None).map_err(unusable),
        }
    }

    /// The length of a capture. An analyser that cannot keep up ends early, and sigrok then succeeds.
    fn measure(&self, file: &Path) -> Result<Seconds, Stop> {
        let mut capture = self.open(file)?;
        if capture.timebase.rate.is_none() {
            return Err(
                unusable("the capture does not say its sample rate").note("give the rig a `rate`")
            );
        }
        let mut end = 0;
        while let Some(block) = capture.next_block().map_err(unusable)? {
            end = block.end();
        }
        let length = capture.timebase.time(end);
        // A file of changes ends at its last change, so only sampled files can be held to a length.
        let sampled = capture.timebase.ticks_per_sample == 1.0;
        match self.duration {
            Some(due) if sampled && length < due * 0.99 => Err(Stop::error(
                SAMPLES_DROPPED,
                format!("the analyser gave {length} of the {due} that it was asked for"),
            )
            .note("lower the rate, turn channels off, or give it a USB port of its own")),
            _ => Ok(length),
        }
    }
}

impl Analyser for OneShot {
    fn start_test(&mut self) -> Result<(), Stop> {
        (self.pending, self.completed) = (None, Vec::new());
        Ok(())
    }

    /// A capture that is more than half over is left to end, so that the stimulus gets one of its own.
    fn arm(&mut self) -> Result<(), Stop> {
        self.collect()?;
        while let Some(pending) = &mut self.pending {
            let half = self.duration.map_or(Duration::MAX, |all| all.duration() / 2);
            if self.triggered || pending.armed.latest.elapsed() < half {
                return Ok(());
            }
            pending.awaited.get_or_insert_with(Instant::now);
            thread::sleep(Running::POLL);
            self.collect()?;
        }
        self.start()
    }

    fn fetch(&mut self, request: &Request) -> Result<Option<Segment>, Stop> {
        self.collect()?;
        let wanted = |completed: &&Completed| match request.start {
            Start::Earliest => true,
            Start::Time(from) => completed.zero.latest + completed.length.duration() > from,
            Start::After(place) => completed.recording > place.recording,
        };
        if let Some(completed) = self.completed.iter().find(wanted) {
            return Ok(Some(Segment {
                capture: Some(self.open(&completed.file)?),
                start: Place { recording: completed.recording, at: Seconds(0.0) },
                end: Some(completed.length),
                zero: completed.zero,
                open: false,
            }));
        }
        match &mut self.pending {
            Some(pending) => _ = pending.awaited.get_or_insert_with(Instant::now),
            None => self.start()?,
        }
        Ok(None)
    }
}
