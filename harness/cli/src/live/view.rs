//! All that a page shows of a live bench. A page asks for what is newer than the version it has.

use super::console::Line;
use super::recording::Recording;
use serde::Serialize;
use serde_json::{Value, json};
use std::collections::VecDeque;
use std::time::Duration;
use tokio::sync::watch;

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    #[default]
    Free,
    Starting,
    Live,
    Leaving,
}

#[derive(Default)]
pub struct View {
    /// Counts the changes.
    pub(super) version: u64,
    pub(super) phase: Phase,
    /// Why the rig was left, and what went wrong with it.
    pub(super) notes: Vec<String>,
    pub(super) powered: Option<bool>,
    /// The source that is watched, by its `via`.
    pub(super) via: String,
    pub(super) picture: Option<Picture>,
    /// Why there is no picture.
    pub(super) blank: String,
    pub(super) lines: VecDeque<Line>,
    pub(super) lines_changed: u64,
    pub(super) currents: Vec<Current>,
    pub(super) recording: Recording,
}

pub struct Picture {
    /// The version that brought it, by which a check names it.
    pub version: u64,
    /// A `data:` address.
    pub address: String,
    /// False for a photo in which the panel was not found, where a click means no pixel.
    pub is_placed: bool,
}

/// A rail's latest reading.
#[derive(Clone, Default, Serialize)]
pub struct Current {
    pub amps: Option<f64>,
    /// The reading, or why there is none.
    pub text: String,
    /// Counts the readings.
    pub number: u64,
}

impl View {
    pub(super) fn end(&mut self, troubles: Vec<String>) {
        self.notes.extend(troubles);
        (self.phase, self.powered, self.picture) = (Phase::Free, None, None);
        self.currents.clear();
        self.stop_offering_lines(|_| true);
    }

    /// These lines can no longer be expected.
    pub(super) fn stop_offering_lines(&mut self, which: impl Fn(&Line) -> bool) {
        self.lines.iter_mut().filter(|line| which(line)).for_each(|line| line.check = None);
        self.lines_changed = self.version;
    }

    /// The picture and the lines are left out if the page has them.
    pub fn after(&self, known: Option<u64>) -> Value {
        let is_news = |changed| known.is_none_or(|known| changed > known || known > self.version);
        let picture = self.picture.as_ref().map(|it| {
            let address = is_news(it.version).then_some(&it.address);
            json!({ "version": it.version, "address": address, "placed": it.is_placed })
        });
        json!({
            "version": self.version,
            "phase": self.phase,
            "notes": self.notes,
            "powered": self.powered,
            "via": self.via,
            "picture": picture,
            "blank": self.blank,
            "lines": is_news(self.lines_changed).then_some(&self.lines),
            "currents": self.currents,
            "steps": self.recording.listing(),
        })
    }
}

/// The view, shared between the rig's thread and the server.
#[derive(Clone, Default)]
pub struct Shown(watch::Sender<View>);

impl Shown {
    pub fn read<T>(&self, look: impl FnOnce(&View) -> T) -> T {
        look(&self.0.borrow())
    }

    pub(super) fn change<T>(&self, edit: impl FnOnce(&mut View) -> T) -> T
    where
        T: Default,
    {
        let mut result = T::default();
        self.0.send_modify(|view| {
            view.version += 1;
            result = edit(view);
        });
        result
    }

    /// Waits a while for a version other than this.
    pub async fn news(&self, known: Option<u64>, patience: Duration) {
        let mut views = self.0.subscribe();
        let changed = async { _ = views.wait_for(|view| Some(view.version) != known).await };
        _ = tokio::time::timeout(patience, changed).await;
    }
}
