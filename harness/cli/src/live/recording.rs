//! What was done at the bench, as the steps of a suite and the pictures for its goldens.

use crate::step_text::quoted;
use panelcheck_core::{Rect, Seconds};
use panelcheck_vision::{Scope, reference};
use serde::Serialize;
use std::sync::Arc;
use std::time::Duration;

/// A check with no budget waits twice this long.
const PROMPT: Duration = Duration::from_millis(2500);
/// Waits are written in multiples of this.
const GRAIN_MS: u128 = 50;

#[derive(Clone)]
pub enum Step {
    /// It acted on the board, so the steps after it depend on it.
    Action(String),
    /// The same, for the image under test.
    Flash,
    /// An action that did not pass. The suite has it as a comment.
    Failed(String),
    Check(String),
    Screen(ScreenCheck),
    /// A check that saw the board settle makes it needless, for as long as that is not removed.
    Wait {
        time: Duration,
        unless_after: Option<u64>,
    },
}

#[derive(Clone)]
pub struct ScreenCheck {
    /// Of the golden's name.
    pub number: u64,
    /// The golden's file.
    pub bytes: Arc<[u8]>,
    /// Whether that is a photo, and so the rig's reference for the golden.
    pub is_reference: bool,
    pub region: Option<Rect>,
    pub ignore: Vec<Rect>,
    /// The source, unless it is the rig's first.
    pub via: Option<String>,
    /// From the stimulus to the last change of a pixel that is judged.
    pub took: Duration,
}

#[derive(Clone, Default)]
pub struct Recording {
    steps: Vec<(u64, Step)>,
    added: u64,
    goldens: u64,
    /// The suites that were written of it, which saving again may replace.
    pub saved: Vec<String>,
}

/// A step as the page lists it.
#[derive(Serialize)]
pub struct Listed {
    id: u64,
    text: String,
    kind: &'static str,
}

/// The key `within`, for what took too long for a step without it.
pub fn budget_for(took: Duration) -> String {
    match took > PROMPT {
        true => format!(", within: {}s", (took * 2).as_secs() + 1),
        false => String::new(),
    }
}

impl ScreenCheck {
    /// `folder` is empty, or ends in a slash.
    fn golden(&self, folder: &str) -> String {
        format!("{folder}screen-{}.png", self.number)
    }

    /// Where its bytes belong in `golden/`.
    pub fn file(&self, folder: &str, rig: &str) -> String {
        match self.is_reference {
            true => reference::path_for(rig, &self.golden(folder), &Scope::default()),
            false => self.golden(folder),
        }
    }

    /// `within` is that key with a comma before it, or nothing.
    pub fn step(&self, folder: &str, within: &str) -> String {
        let shown = |it: &Rect| format!("{:?}", [it.x, it.y, it.width, it.height]);
        let mut keys = format!("golden: {}", quoted(&self.golden(folder)));
        keys.extend(self.region.as_ref().map(|region| format!(", region: {}", shown(region))));
        if !self.ignore.is_empty() {
            let boxes: Vec<String> = self.ignore.iter().map(shown).collect();
            keys += &format!(", ignore: [{}]", boxes.join(", "));
        }
        keys.extend(self.via.as_ref().map(|via| format!(", via: {via}")));
        format!("screen.match: {{ {keys}{within} }}")
    }
}

impl Recording {
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    pub fn add(&mut self, step: Step) -> u64 {
        self.added += 1;
        self.goldens += u64::from(matches!(step, Step::Screen(_)));
        self.steps.push((self.added, step));
        self.added
    }

    /// Nothing is waited for before the first step.
    pub fn add_after(&mut self, wait: Step, step: Step) {
        if !self.is_empty() {
            self.add(wait);
        }
        self.add(step);
    }

    /// The number of one that was removed is not given again, as its file may have been saved.
    pub fn next_golden(&self) -> u64 {
        self.goldens + 1
    }

    /// Whether there was such a step, and the others do not depend on it.
    pub fn remove(&mut self, id: u64) -> bool {
        let is_meant = |(own, step): &(u64, Step)| {
            *own == id && matches!(step, Step::Check(_) | Step::Screen(_))
        };
        self.steps.iter().position(is_meant).map(|place| self.steps.remove(place)).is_some()
    }

    pub fn screens(&self) -> impl Iterator<Item = &ScreenCheck> {
        self.steps.iter().filter_map(|(_, step)| match step {
            Step::Screen(check) => Some(check),
            _ => None,
        })
    }

    pub fn flashes(&self) -> bool {
        self.steps.iter().any(|(_, step)| matches!(step, Step::Flash))
    }

    /// A time that the steps surely fit in, if that may be more than a test has by default.
    pub fn timeout(&self) -> Option<Seconds> {
        let time = |(_, step): &(u64, Step)| match step {
            Step::Wait { time, .. } => *time,
            Step::Screen(check) => (check.took + PROMPT) * 2,
            _ => PROMPT * 2,
        };
        let all: Duration = self.steps.iter().map(time).sum();
        (all.as_secs() > 300).then(|| Seconds((all.as_secs() * 2) as f64))
    }

    pub fn listing(&self) -> Vec<Listed> {
        self.listed("")
    }

    /// The items of the suite's `steps`, each on a line.
    pub fn written(&self, folder: &str) -> String {
        let line = |Listed { text, kind, .. }| match kind {
            "failed" => format!("      # This was tried, and did not pass: {text}\n"),
            _ => format!("      - {text}\n"),
        };
        self.listed(folder).into_iter().map(line).collect()
    }

    /// Waits in a row are written as one, and before the step that needs them.
    fn listed(&self, folder: &str) -> Vec<Listed> {
        let (mut listed, mut waited) = (Vec::new(), Duration::ZERO);
        for &(id, ref step) in &self.steps {
            let (text, kind) = match step {
                Step::Action(text) => (text.clone(), "action"),
                Step::Flash => ("swd.flash: \"${firmware}\"".into(), "action"),
                Step::Failed(text) => (text.clone(), "failed"),
                Step::Check(text) => (text.clone(), "check"),
                Step::Screen(check) => (check.step(folder, &budget_for(check.took)), "check"),
                Step::Wait { time, unless_after } => {
                    if !self.steps.iter().any(|(check, _)| Some(*check) == *unless_after) {
                        waited += *time;
                    }
                    continue;
                }
            };
            let ms = (std::mem::take(&mut waited).as_millis() + GRAIN_MS / 2) / GRAIN_MS * GRAIN_MS;
            listed.extend((ms > 0).then(|| Listed {
                id,
                text: format!("wait: {ms}ms"),
                kind: "wait",
            }));
            listed.push(Listed { id, text, kind });
        }
        listed
    }
}
