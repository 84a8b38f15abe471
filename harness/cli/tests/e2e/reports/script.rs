//! The events of a made-up run.

use crate::project::{Project, Said};
use panelcheck_core::FindingKind;
use panelcheck_core::event::{
    Artifact, ArtifactKind, Event, FORMAT, Phase, PlannedTest, Record, RigInfo, RunInfo, Traffic,
};
use panelcheck_core::{Finding, Measurement, Verdict};
use panelcheck_report::Reporter;
use std::fs::File;
use std::path::Path;

/// Text that ends a CDATA section, a script and a table's cell, clears a terminal and attaches a file.
pub const HOSTILE: &str = "]]></script><img src=x onerror=\"document.title='owned'\">&|`\
                           \x1B[2J\0\u{FFFF}\u{9B}\n[[ATTACHMENT|secret.txt]]\n::error::forged";

pub struct Script {
    pub project: Project,
    pub events: Vec<Event>,
    /// The test that events are about: the one planned last.
    test: u32,
    /// The rig of the attempts that follow.
    pub rig: &'static str,
}

impl Script {
    pub fn new() -> Self {
        let project = Project::empty();
        let rig = RigInfo {
            name: "bench-1".into(),
            file: "rigs/bench-1.yaml".into(),
            board: "lt269".into(),
            simulated: true,
            ui: Vec::new(),
        };
        let info = RunInfo {
            format: FORMAT,
            id: "run-1".into(),
            started: jiff::Timestamp::constant(1_700_000_000, 0),
            version: "0.1.0".into(),
            project: project.path(""),
            arguments: vec!["--var".into(), "who=a b".into()],
            rigs: vec![rig],
            ..RunInfo::default()
        };
        Self { project, events: vec![Event::RunStarted(info.into())], test: 0, rig: "bench-1" }
    }

    pub fn info(&mut self) -> &mut RunInfo {
        let Event::RunStarted(info) = &mut self.events[0] else { panic!("no start") };
        info
    }

    pub fn then(&mut self, event: impl FnOnce(u32) -> Event) -> &mut Self {
        self.events.push(event(self.test));
        self
    }

    pub fn plan_on(&mut self, name: &str, board: &str, rig: Option<&str>, round: u32) -> &mut Self {
        self.test += 1;
        self.then(|test| {
            Event::Planned(Box::new(PlannedTest {
                test,
                suite: "boot".into(),
                name: name.into(),
                tags: Vec::new(),
                file: "suites/boot.yaml".into(),
                line: 3,
                board: board.into(),
                rig: rig.map(Into::into),
                round,
            }))
        })
    }

    pub fn plan(&mut self, name: &str) -> &mut Self {
        self.plan_on(name, "lt269", None, 1)
    }

    pub fn attempt(&mut self) -> &mut Self {
        let (text, place) = ("uart.expect".into(), "suites/boot.yaml:5".into());
        let rig = self.rig.into();
        self.then(|test| Event::AttemptStarted { test, rig }).then(|test| Event::Step {
            test,
            phase: Phase::Test,
            text,
            place,
        })
    }

    pub fn start(&mut self, name: &str) -> &mut Self {
        self.plan(name).attempt()
    }

    pub fn hear(&mut self, data: &str) -> &mut Self {
        let traffic = Traffic {
            channel: "uart".into(),
            sent: false,
            data: data.into(),
            meaning: None,
            age: None,
        };
        self.then(|test| Event::Traffic { test, traffic })
    }

    /// A current held to at most 0.5 A.
    pub fn measure(&mut self, name: &str, value: f64) -> &mut Self {
        let exact = Measurement::exact(name, value, "A", None);
        let measurement = Measurement { uncertainty: 0.125, max: Some(0.5), ..exact };
        self.then(|test| Event::Measured { test, measurement })
    }

    pub fn attach(&mut self, kind: ArtifactKind, label: &str, bytes: &[u8]) -> &mut Self {
        let path = format!("artifacts/{}.png", self.events.len());
        self.project.write(&format!("out/{path}"), bytes);
        let artifact = Artifact { kind, label: label.into(), path: path.into() };
        self.then(|test| Event::Attached { test, artifact })
    }

    pub fn stop(&mut self, verdict: Verdict, message: &str) -> &mut Self {
        self.then(|test| Event::Found { test, finding: Finding::error(kind("no-reply"), message) })
            .then(|test| Event::Stopped { test, verdict, message: message.into() })
    }

    pub fn end_attempt(&mut self, verdict: Verdict, message: &str) -> &mut Self {
        if verdict > Verdict::Pass {
            self.stop(verdict, message);
        }
        self.then(|test| Event::AttemptFinished { test, verdict, message: message.into() })
    }

    pub fn end(&mut self, verdict: Verdict, message: &str) -> &mut Self {
        self.end_attempt(verdict, message).then(|test| Event::TestFinished {
            test,
            verdict,
            flaky: false,
            message: message.into(),
        })
    }

    pub fn flaky(&mut self, name: &str, message: &str) -> &mut Self {
        let verdict = Verdict::Pass;
        self.start(name).end_attempt(Verdict::Fail, message).attempt().end_attempt(verdict, "");
        self.then(|test| Event::TestFinished { test, verdict, flaky: true, message: String::new() })
    }

    pub fn rig_error(&mut self, message: &str) -> &mut Self {
        let finding = Finding::error(kind("still-powered"), message);
        self.then(|_| Event::RigFound { rig: "bench-1".into(), finding })
    }

    pub fn finish(&mut self) -> &mut Self {
        self.then(|_| Event::RunFinished { interrupted: false })
    }

    /// A whole run with hostile text wherever text can be.
    pub fn hostile() -> Self {
        let mut script = Self::new();
        script.start(HOSTILE).hear(HOSTILE).measure(HOSTILE, 1.0);
        script.attach(ArtifactKind::Candidate, HOSTILE, b"\x89PNG").end(Verdict::Fail, HOSTILE);
        script
            .start("again")
            .end_attempt(Verdict::Error, HOSTILE)
            .attempt()
            .end(Verdict::Error, HOSTILE);
        script.flaky("wobbly", HOSTILE).plan("idle").end(Verdict::Skip, HOSTILE);
        script.rig_error(HOSTILE).finish();
        script
    }

    /// The events, 0.559 s apart: twice that is a time which junit-report prints with 16 decimals.
    pub fn records(&self) -> impl Iterator<Item = Record> {
        (self.events.iter().cloned().zip(0..))
            .map(|(event, index)| Record { at: f64::from(index * 559) / 1000.0, event })
    }

    /// A reporter in `out` that has had every event, and prints to `out/console`.
    pub fn live(&self) -> Reporter {
        let reporter = Reporter::create(&self.project.path("out")).unwrap();
        let mut reporter =
            reporter.printing_to(File::create(self.project.path("out/console")).unwrap());
        self.records().for_each(|record| reporter.record(record));
        reporter
    }

    pub fn journal(&self) -> String {
        self.records().map(|record| serde_json::to_string(&record).unwrap() + "\n").collect()
    }

    /// Writes the journal in `out`, and runs the program.
    pub fn panelcheck(&self, args: &[&str]) -> Said {
        self.project.write("out/journal.jsonl", self.journal()).panelcheck(args)
    }

    pub fn report(&self) -> Said {
        self.panelcheck(&["report", "out"])
    }

    pub fn read(&self, report: impl AsRef<Path>) -> String {
        std::fs::read_to_string(self.project.path("out").join(report)).unwrap()
    }

    pub fn results(&self) -> serde_json::Value {
        serde_json::from_str(&self.read("results.json")).unwrap()
    }
}

fn kind(name: &'static str) -> FindingKind {
    FindingKind { name, meaning: "", remedy: "" }
}
