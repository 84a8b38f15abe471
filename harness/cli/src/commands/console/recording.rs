//! What was done at the console, as the steps of a suite and the candidates for its goldens.

use crate::output::{Refusal, tell};
use crate::step_text::{self, quoted};
use panelcheck_bench::Rig;
use panelcheck_bench::module::{Answer, Module};
use panelcheck_chips::module::Message;
use panelcheck_core::event::{
    self, Artifact, ArtifactKind, Event, PlannedTest, Record, RigInfo, RunInfo,
};
use panelcheck_core::text::count;
use panelcheck_core::{Picture, Verdict, file};
use panelcheck_report::Reporter;
use panelcheck_sim::Fault;
use std::path::{Path, PathBuf};

const TEST: &str = "does as it did at the console";

enum Entry {
    Step(String),
    Screen(String, Picture),
}

pub struct Recording {
    /// The project's folder.
    root: PathBuf,
    fault: Option<String>,
    entries: Vec<Entry>,
}

/// Refuses a file that saving would destroy.
pub fn check_target(file: &Path) -> Result<(), Refusal> {
    if file.exists() {
        let message = format!("{} is there already\nsave under a new name", file.display());
        return Err(Refusal::bad_input(message));
    }
    Ok(())
}

impl Recording {
    pub fn new(root: PathBuf, fault: Option<&Fault>) -> Self {
        Self { root, fault: fault.map(|fault| fault.name.into()), entries: Vec::new() }
    }

    pub fn step(&mut self, step: String) {
        self.entries.push(Entry::Step(step));
    }

    pub fn event(&mut self, event: &Message) {
        self.step(step_text::event(event));
    }

    /// The events of one touch. Of a slider only the last value is kept, as those on the way depend
    /// on when the finger was sampled.
    pub fn touch_events(&mut self, events: &[Message]) {
        for (place, event) in events.iter().enumerate() {
            let moves_on = |next: &Message| {
                next.name == event.name && next.fields.0.first() == event.fields.0.first()
            };
            if event.fields.get("value").is_none() || !events.get(place + 1).is_some_and(moves_on) {
                self.event(event);
            }
        }
    }

    pub fn request(&mut self, module: &Module, body: &[u8], answer: &Answer) {
        self.entries
            .extend(step_text::request(module.protocol(), body, Some(answer)).map(Entry::Step));
    }

    pub fn screen(&mut self, name: &str, picture: Picture) -> Result<(), String> {
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_')) {
            return Err(format!("`{name}` cannot name a golden\nuse letters, digits, `-` and `_`"));
        }
        if self.screens().any(|(other, earlier)| other == name && *earlier != picture) {
            return Err(format!("another picture is called `{name}` already"));
        }
        self.entries.push(Entry::Screen(name.into(), picture));
        Ok(())
    }

    fn screens(&self) -> impl Iterator<Item = (&str, &Picture)> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::Screen(name, picture) => Some((name.as_str(), picture)),
            Entry::Step(_) => None,
        })
    }

    pub fn save(&self, file: &Path, rig: &Rig) -> Result<(), Refusal> {
        if self.entries.is_empty() {
            tell("nothing was done, so there is nothing to save");
            return Ok(());
        }
        let suite = file.file_stem().unwrap_or_default().to_string_lossy();
        let steps = self.entries.iter().map(|entry| match entry {
            Entry::Step(step) => format!("      - {step}\n"),
            Entry::Screen(name, _) => {
                format!("      - screen.match: {{ golden: {} }}\n", quoted(&golden(&suite, name)))
            }
        });
        let chip = rig.board.chip_name().map(|chip| format!("requires: {{ chip: {chip} }}\n"));
        let (name, chip, steps) =
            (quoted(&suite), chip.unwrap_or_default(), steps.collect::<String>());
        let text = format!("name: {name}\n{chip}tests:\n  - name: {TEST}\n    steps:\n{steps}");
        file::write(file, text.as_bytes())?;
        tell(format_args!("saved {} to {}", count(self.entries.len(), "step"), file.display()));
        if self.screens().next().is_some() {
            self.leave_candidates(&suite, file, rig)?;
        }
        Ok(())
    }

    /// Leaves the screens as a run would, for `approve` and for a look in its report.
    fn leave_candidates(&self, suite: &str, file: &Path, rig: &Rig) -> Result<(), Refusal> {
        let (folder, started) =
            (self.root.join(format!("reports/console-{suite}")), jiff::Timestamp::now());
        let mut reporter = Reporter::create(&folder)?;
        let mut emit = |event| reporter.record(Record { at: 0.0, event });
        let (name, board, test) = (rig.name.clone(), rig.kind(), 0);
        emit(Event::RunStarted(Box::new(RunInfo {
            control: false,
            denied: Vec::new(),
            format: event::FORMAT,
            id: format!("console-{:x}", started.as_nanosecond()),
            started,
            version: env!("CARGO_PKG_VERSION").into(),
            project: file::absolute(&Path::new(".").join(&self.root)),
            arguments: vec![format!("--rig={}", rig.file.display())],
            filtered: false,
            firmware: None,
            fault: self.fault.clone(),
            unit: None,
            rigs: vec![RigInfo {
                name: name.clone(),
                file: rig.file.clone(),
                board: board.clone(),
                ui: Vec::new(),
                simulated: rig.is_simulated(),
            }],
            inputs: Vec::new(),
            replay_of: None,
        })));
        emit(Event::Planned(Box::new(PlannedTest {
            test,
            suite: suite.into(),
            name: TEST.into(),
            tags: Vec::new(),
            file: file.into(),
            line: 1,
            board,
            rig: Some(name.clone()),
            round: 1,
        })));
        emit(Event::AttemptStarted { test, rig: name });
        for (name, picture) in self.screens() {
            let (label, path) =
                (golden(suite, name), PathBuf::from(format!("artifacts/{name}.png")));
            panelcheck_vision::file::write_png(&folder.join(&path), picture)?;
            emit(Event::Attached {
                test,
                artifact: Artifact { kind: ArtifactKind::Candidate, label, path },
            });
        }
        let (verdict, message) =
            (Verdict::Error, "its screens await approval as goldens".to_owned());
        emit(Event::AttemptFinished { test, verdict, message: message.clone() });
        emit(Event::TestFinished { test, verdict, flaky: false, message });
        emit(Event::RunFinished { interrupted: false });
        reporter.finish();
        Ok(())
    }
}

fn golden(suite: &str, screen: &str) -> String {
    format!("{suite}/{screen}.png")
}
