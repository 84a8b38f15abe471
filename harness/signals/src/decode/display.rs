//! A controller's model, fed with words, and the moments at which its picture is worth a look.

use super::{Event, Listener, Update};
use panelcheck_chips::bus::{Controller, Word};
use panelcheck_core::{Frame, Seconds};

/// A pause after which the host is taken to have finished drawing.
const QUIET: Seconds = Seconds(2e-3);
/// While the host draws without a pause, the picture is offered between commands this often: well
/// within one refresh of any panel.
const BUSY: Seconds = Seconds(5e-3);
/// And after every burst of so many words.
const BURST: u32 = 1024;

pub struct Display {
    pub controller: Box<dyn Controller>,
    revision: u64,
    /// The first and the last change that have not been offered.
    changes: Option<(Seconds, Seconds)>,
    /// Words since the last command or frame began.
    burst: u32,
    /// The end of the last word, and the time from the end of the one before.
    last_word: (Seconds, Seconds),
    /// Whether the capture ended in the middle of a burst of pixels.
    cut: bool,
}

impl Display {
    pub fn new(controller: Box<dyn Controller>) -> Self {
        let (revision, last_word) = (controller.revision(), Default::default());
        Self { controller, revision, changes: None, burst: 0, last_word, cut: false }
    }

    pub fn words(&mut self, words: &[Word], listener: Listener) {
        for word in words {
            let boundary = word.dc.map_or(word.first, |data| !data);
            if let Some((began, last)) = self.changes {
                if word.start - last >= QUIET {
                    self.offer(true, listener);
                } else if boundary && (self.burst >= BURST || last - began >= BUSY) {
                    self.offer(false, listener);
                }
            }
            self.burst = if boundary { 0 } else { self.burst.saturating_add(1) };
            self.controller.word(word);
            self.note(word.end);
            self.last_word = (word.end, word.end - self.last_word.0);
            self.cut = false;
        }
    }

    pub fn reset(&mut self, start: Seconds, end: Seconds, listener: Listener) {
        self.offer(self.is_quiet(start), listener);
        self.controller.reset(start, end);
        self.note(end);
        self.cut = false;
    }

    /// No word ended before `now`. With `last`, whatever has changed is offered.
    pub fn wait(&mut self, now: Seconds, last: bool, listener: Listener) {
        let (ended, pace) = self.last_word;
        if last {
            self.cut = self.controller.mid_write() && now - ended < QUIET + pace * 4.0;
        }
        let quiet = self.is_quiet(now);
        if quiet || last {
            self.offer(quiet, listener);
        }
    }

    fn is_quiet(&self, now: Seconds) -> bool {
        self.changes.is_some_and(|(_, changed)| now - changed >= QUIET)
    }

    pub fn drawing_since(&self) -> Option<Seconds> {
        self.changes.map(|(began, _)| began)
    }

    pub fn was_cut(&self) -> bool {
        self.cut
    }

    /// The last complete picture.
    pub fn frame(&self) -> Option<Frame> {
        if !self.cut {
            return self.controller.frame();
        }
        // With no picture before it, what the burst has not reached may yet have been drawn.
        let before = self.controller.frame_before_write().filter(Frame::has_known_pixels);
        before.or_else(|| self.controller.frame().map(Frame::without_noise))
    }

    fn note(&mut self, at: Seconds) {
        let revision = self.controller.revision();
        if std::mem::replace(&mut self.revision, revision) != revision {
            self.changes = Some((self.changes.map_or(at, |(began, _)| began), at));
        }
    }

    fn offer(&mut self, quiet: bool, listener: Listener) {
        if let Some((began, at)) = self.changes.take() {
            let (render, complete) = (&|| self.controller.frame(), || self.frame());
            let before_cut = self.cut.then_some(&complete as &dyn Fn() -> Option<Frame>);
            listener(Event::Picture(&Update { began, at, quiet, render, before_cut }));
        }
    }
}
