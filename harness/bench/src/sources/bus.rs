//! The screen as rebuilt from the panel's bus: an analyser's segments, decoded as far as steps ask.

use super::bus_shots::{BusShots, Clock};
use crate::logic::{Logic, LogicSection, Place, Purpose, Request, Segment, Start, unusable};
use crate::screen::{Look, Source, SourceKind, Via};
use crate::{Bench, Notice, Rig};
use panelcheck_core::{Finding, Seconds, Stop, Verdict};
use panelcheck_signals::decode::{BusKind, Decoder, Event, Options};
use std::collections::VecDeque;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

pub const SOURCE: SourceKind = SourceKind {
    via: Via::Bus,
    needs: "a `logic` section with a `controller`, or with `bus: rgb`",
    is_exact: true,
    offered: |rig| options(rig).is_some(),
    open,
};

/// Decoding of an RGB bus starts this far ahead, so that the picture before a stimulus is known.
const LEAD: Duration = Duration::from_millis(50);
/// An RGB bus that has given no frame for this long shows no picture.
const NO_VIDEO: Seconds = Seconds(0.25);
/// The longest that one look decodes for.
const TURN: Duration = Duration::from_millis(200);

fn options(rig: &Rig) -> Option<Options> {
    rig.logic.as_ref().and_then(LogicSection::options).filter(Options::gives_pictures)
}

fn file(rig: &Rig) -> Option<&Path> {
    rig.logic.as_ref()?.file.as_deref()
}

fn open(bench: &Bench) -> Result<Box<dyn Source>, Stop> {
    let options = options(bench.rig()).ok_or_else(|| SOURCE.lacking())?;
    Ok(Box::new(BusScreen {
        bench: bench.clone(),
        recorded: file(bench.rig()).is_some(),
        version: None,
        decoder: Decoder::new(&options).map_err(unusable)?,
        options,
        next: Start::Earliest,
        from: None,
        segment: None,
        in_piece: false,
        shots: BusShots::default(),
        outages: VecDeque::new(),
        last_outage: None,
        warnings: Vec::new(),
    }))
}

struct BusScreen {
    bench: Bench,
    options: Options,
    recorded: bool,
    /// When the recorded file that was decoded was written, and its length.
    version: Option<(SystemTime, u64)>,
    decoder: Decoder,
    /// Where the next segment starts.
    next: Start,
    /// The time that decoding started from, if not the earliest.
    from: Option<Instant>,
    /// The segment being decoded.
    segment: Option<Segment>,
    /// Whether the decoder waits for the samples that go on from the last segment.
    in_piece: bool,
    shots: BusShots,
    /// The losses of power that decoding has yet to reach.
    outages: VecDeque<Instant>,
    /// The loss of power that the next segment follows.
    last_outage: Option<Instant>,
    warnings: Vec<Finding>,
}

impl BusScreen {
    /// Whether every frame is sent whole, so that nothing depends on earlier traffic.
    fn scanned(&self) -> bool {
        self.options.bus == BusKind::Rgb
    }

    /// Forgets what the panel holds, and goes on from `next`.
    fn reset_decoder(&mut self, next: Start) -> Result<(), Stop> {
        self.decoder = Decoder::new(&self.options).map_err(unusable)?;
        (self.next, self.segment, self.in_piece) = (next, None, false);
        (self.shots.unbroken, self.shots.has_words) = (false, false);
        Ok(())
    }

    fn restart(&mut self, from: Option<Instant>) -> Result<(), Stop> {
        (self.shots, self.from) = (BusShots::default(), from);
        self.warnings.clear();
        self.reset_decoder(from.map_or(Start::Earliest, Start::Time))
    }

    /// Skips what cannot bear on the screen after `after`, or goes back for what is no longer kept.
    fn seek(&mut self, after: Option<Instant>) -> Result<(), Stop> {
        let lost = self.shots.history.has_lost(after);
        let Some(after) = after else {
            // A recording is decoded once for all steps, unless one of them writes it anew.
            let about = file(self.bench.rig()).and_then(|file| file.metadata().ok());
            let version = about.and_then(|it| Some((it.modified().ok()?, it.len())));
            let rewritten = std::mem::replace(&mut self.version, version) != version;
            return if lost || rewritten { self.restart(None) } else { Ok(()) };
        };
        if self.recorded {
            return Ok(());
        }
        while let Some(outage) = self.outages.pop_front_if(|outage| *outage <= after) {
            self.restart(Some(outage))?;
            self.last_outage = Some(outage);
        }
        let lead = after.checked_sub(LEAD).unwrap_or(after);
        let reached = self.shots.history.last().map(|shot| shot.until.earliest).or(self.from);
        if self.scanned() && (lost || reached < Some(lead) || self.from > Some(after)) {
            self.restart(Some(lead))?;
        }
        Ok(())
    }

    /// Gets the next segment from the analyser; false if there is none yet.
    fn fetch(&mut self) -> Result<bool, Stop> {
        let outage = self.outages.front().copied();
        let request = Request { start: self.next, until: outage, purpose: Purpose::Pictures };
        let Some(mut segment) = self.bench.with(|logic: &mut Logic| logic.fetch(&request))? else {
            return Ok(false);
        };
        if !matches!(self.next, Start::After(place) if place == segment.start) {
            self.reset_decoder(self.next)?;
            self.shots.last_frame = segment.start.at;
            let began = Clock::of(&segment).at(segment.start.at).earliest;
            if self.last_outage.take().is_some_and(|outage| began <= outage) {
                self.decoder.start_from_power_up();
            }
        }
        if let Some(capture) = &mut segment.capture
            && !std::mem::replace(&mut self.in_piece, true)
        {
            self.decoder
                .begin(&mut capture.channels, capture.timebase, Seconds(0.0))
                .map_err(unusable)?;
        }
        (self.segment, self.shots.has_frame) = (Some(segment), false);
        Ok(true)
    }

    /// Decodes the next block of the capture, or finishes it.
    fn decode(&mut self, mut segment: Segment) -> Result<(), Stop> {
        let (clock, scanned, recorded) = (Clock::of(&segment), self.scanned(), self.recorded);
        let mut listener = |event: Event| self.shots.record(event, clock, scanned, recorded);
        if let Some(capture) = &mut segment.capture {
            if let Some(block) = capture.next_block().map_err(unusable)? {
                self.decoder.push(block, &mut listener);
                self.segment = Some(segment);
                return Ok(());
            }
            if !segment.open {
                self.decoder.end(&mut listener);
                self.in_piece = false;
            }
            self.check_doubts(capture.doubts().into_iter().collect())?;
        }
        let end = segment.end.unwrap_or(self.decoder.now());
        if !scanned {
            self.shots.stood_until(self.decoder.drawing_since().unwrap_or(end), clock);
        } else if segment.capture.is_none() {
            self.shots.last_frame = end;
            self.shots.stood_until(end, clock);
        } else if !recorded && !segment.open && !self.shots.has_frame {
            self.shots.no_picture(clock);
            self.shots.stood_until(end, clock);
        } else if !recorded && end - self.shots.last_frame > NO_VIDEO {
            self.shots.no_picture(clock);
            self.shots.stood_until(end - NO_VIDEO / 2.0, clock);
        }
        self.next = Start::After(Place { at: end, ..segment.start });
        match self.outages.pop_front_if(|outage| *outage <= clock.at(end).earliest) {
            Some(outage) => {
                self.last_outage = Some(outage);
                self.reset_decoder(Start::Time(outage))
            }
            None => Ok(()),
        }
    }

    fn has_ended(&self) -> bool {
        self.recorded && self.segment.is_none() && matches!(self.next, Start::After(_))
    }

    /// Keeps the decoder's warnings, and gives up what was decoded if it cannot be trusted.
    fn check_doubts(&mut self, doubts: Vec<Finding>) -> Result<(), Stop> {
        if let Some(grave) = doubts.iter().find(|doubt| doubt.is_error()) {
            let stop = Stop { verdict: Verdict::Error, finding: grave.clone() };
            return Err(doubts.iter().filter(|doubt| *doubt != grave).fold(stop, |stop, doubt| {
                stop.note(format!("also: {}", doubt.message.lines().next().unwrap_or_default()))
            }));
        }
        for doubt in doubts {
            if self.warnings.iter().all(|known| known.kind != doubt.kind) {
                self.warnings.push(doubt);
            }
        }
        Ok(())
    }

    fn advance(&mut self, after: Option<Instant>) -> Result<Look, Stop> {
        self.seek(after)?;
        let started = Instant::now();
        loop {
            if let Some(shot) = self.shots.history.after(after) {
                if !self.recorded {
                    let doubts = self.decoder.take_doubts();
                    self.check_doubts(doubts)?;
                }
                return Ok(Look::Shot(shot));
            }
            if self.has_ended() {
                let doubts = self.decoder.conclude();
                return self.check_doubts(doubts).map(|()| Look::End);
            }
            if started.elapsed() > TURN || self.segment.is_none() && !self.fetch()? {
                return Ok(Look::NotYet);
            }
            if let Some(segment) = self.segment.take() {
                let was_live = segment.open;
                self.decode(segment)?;
                // A live analyser always has a little more; the step decides when to ask again.
                if was_live && self.segment.is_none() && self.shots.history.after(after).is_none() {
                    return Ok(Look::NotYet);
                }
            }
        }
    }
}

impl Source for BusScreen {
    fn look(&mut self, after: Option<Instant>) -> Result<Look, Stop> {
        let look = self.advance(after);
        // A controller keeps its picture without the board; a scan does not go on without it.
        if self.scanned() && matches!(&look, Ok(Look::Shot(shot)) if shot.frame.is_some()) {
            self.bench.saw_life();
        }
        if look.is_err() {
            self.restart(Some(Instant::now()))?;
        }
        look
    }

    fn is_recording(&self) -> bool {
        self.recorded
    }

    fn remembers(&self) -> bool {
        !self.recorded
    }

    fn take_findings(&mut self) -> Vec<Finding> {
        let found = self.decoder.take_findings();
        for finding in found.into_iter().filter(|_| self.shots.has_words) {
            if !self.warnings.contains(&finding) {
                self.warnings.push(finding);
            }
        }
        if self.recorded { self.warnings.clone() } else { std::mem::take(&mut self.warnings) }
    }

    fn notice(&mut self, notice: Notice) {
        if notice == Notice::PoweredOff && !self.recorded {
            self.outages.push_back(Instant::now());
        }
    }
}
