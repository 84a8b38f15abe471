//! `junit.xml`, as Jenkins's schema has it and as GitLab reads it.

mod document;

use crate::disk::Sink;
use crate::findings::KILLED;
use crate::plain;
use crate::run::{Attempt, Ending, Run, Tally, Test};
use document::{CaseExtras, Document};
use junit_report::{Duration, TestCase, TestResult};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::file::absolute;
use panelcheck_core::findings::INTERRUPTED;
use panelcheck_core::{Finding, Verdict};
use std::io;
use std::path::{Path, PathBuf};

/// The suite for errors that belong to no test, which would otherwise leave a CI page green.
const RUN_SUITE: &str = "panelcheck run";

/// GitLab takes 30 MB a file. The texts of a run share this many bytes, which leaves room for markup.
const TEXT_BUDGET: usize = 16 << 20;
const TRAFFIC_SHOWN: usize = 50;

pub(crate) fn write(run: &Run, folder: &Path, sink: &mut Sink) -> io::Result<()> {
    let texts: usize = run.tests.iter().map(|test| 2 + test.earlier_attempts().len()).sum();
    let cases =
        Cases { run, folder: attachment_folder(run, folder), texts: Texts::for_so_many(texts) };
    let mut document = Document::start(sink, run.info.started, &properties(run))?;
    for (name, tests) in run.suites() {
        let seconds = tests.iter().map(|test| test.seconds()).sum();
        let all = tests.iter().map(|test| cases.of_test(test));
        document.suite(name, Tally::of(tests.iter().copied()), seconds, all)?;
    }
    let errors = cases.of_run();
    let tally = Tally { error: errors.len(), ..Tally::default() };
    document.suite(RUN_SUITE, tally, 0.0, errors.into_iter())?;
    document.end()
}

/// One suite of checks that are not tests. Each has a name, and fails with its findings of error.
pub fn checklist(
    suite: &str,
    checks: &[(String, Vec<&Finding>)],
    time: jiff::Timestamp,
    properties: &[(&str, String)],
) -> io::Result<Vec<u8>> {
    let texts = Texts::for_so_many(2 * checks.len());
    let cases = checks.iter().map(|(name, findings)| {
        let mut case = case(suite, name, 0.0);
        let (errors, warnings): (Vec<&Finding>, _) = findings.iter().partition(|it| it.is_error());
        let joined =
            |all: &[&Finding]| all.iter().map(|it| it.message.clone() + "\n").collect::<String>();
        if let Some(first) = errors.first() {
            case.result = texts.result(Verdict::Fail, Some(&first.kind), &joined(&errors));
        }
        case.system_out = Some(texts.cdata(&joined(&warnings)));
        (case, CaseExtras::default())
    });
    let fail = checks.iter().filter(|(_, all)| all.iter().any(|it| it.is_error())).count();
    let tally = Tally { pass: checks.len() - fail, fail, ..Tally::default() };
    let mut xml = Vec::new();
    let mut document = Document::start(&mut xml, time, properties)?;
    document.suite(suite, tally, 0.0, cases)?;
    document.end()?;
    Ok(xml)
}

fn properties(run: &Run) -> Vec<(&'static str, String)> {
    let simulated = run.info.rigs.iter().filter(|rig| rig.simulated).map(|rig| &*rig.name);
    let properties = [
        ("run", run.info.id.clone()),
        ("simulated_rigs", simulated.collect::<Vec<_>>().join(", ")),
        ("fault", run.info.fault.clone().unwrap_or_default()),
        ("firmware_sha256", run.info.firmware.iter().map(|image| &*image.sha256).collect()),
    ];
    properties.into_iter().filter(|(_, value)| !value.is_empty()).collect()
}

/// GitLab wants an attachment's path relative to the project.
fn attachment_folder(run: &Run, folder: &Path) -> PathBuf {
    let folder = absolute(folder);
    folder.strip_prefix(absolute(&run.info.project)).unwrap_or(&folder).into()
}

struct Cases<'a> {
    run: &'a Run,
    folder: PathBuf,
    texts: Texts,
}

impl Cases<'_> {
    fn of_test(&self, test: &Test) -> (TestCase, CaseExtras) {
        let mut case = case(&test.plan.suite, &test.title, test.seconds());
        if test.verdict != Verdict::Pass {
            let text = format!("{}\nrerun: {}", test.explanation(), self.run.rerun_command(test));
            case.result = self.texts.result(test.verdict, test.cause(), &text);
        }
        case.system_out = Some(self.output(test));
        let earlier = test.earlier_attempts().iter().filter(|tried| tried.verdict > Verdict::Pass);
        let reruns = earlier.map(|attempt| self.rerun(test, attempt)).collect();
        (case, CaseExtras { seconds: test.seconds(), reruns })
    }

    fn of_run(&self) -> Vec<(TestCase, CaseExtras)> {
        let unfinished = match self.run.ending {
            Ending::Finished => None,
            Ending::Interrupted => Some(Finding::error(INTERRUPTED, "the run was interrupted")),
            Ending::Killed => Some(Finding::error(KILLED, "the run was killed")),
        };
        // A test that is an error already shows that the run went wrong.
        let unfinished = unfinished.filter(|_| self.run.tally().error == 0);
        let rig_errors = self.run.rig_findings.iter().filter(|found| found.finding.is_error());
        (rig_errors.zip(1..))
            .map(|(found, number)| (format!("rig {}, error {number}", found.rig), &found.finding))
            .chain(unfinished.iter().map(|finding| ("runs to its end".into(), finding)))
            .map(|(name, finding)| {
                let mut case = case(RUN_SUITE, &name, 0.0);
                case.result =
                    self.texts.result(Verdict::Error, Some(&finding.kind), &finding.message);
                (case, CaseExtras::default())
            })
            .collect()
    }

    fn rerun(&self, test: &Test, attempt: &Attempt) -> String {
        let element = match (test.verdict, attempt.verdict) {
            (Verdict::Pass, Verdict::Fail) => "flakyFailure",
            (Verdict::Pass, _) => "flakyError",
            (_, Verdict::Fail) => "rerunFailure",
            _ => "rerunError",
        };
        format!(
            r#"<{element} type="{}" message="{}"><stackTrace><![CDATA[{}]]></stackTrace></{element}>"#,
            document::attribute(attempt.cause().unwrap_or(&attempt.verdict.to_string())),
            document::attribute(&self.texts.headline(&attempt.message)),
            self.texts.cdata(&format!(
                "{}\nrig: {}",
                attempt.explain(&attempt.message),
                attempt.rig
            )),
        )
    }

    fn output(&self, test: &Test) -> String {
        let Some(last) = test.attempts.last() else { return "not started\n".into() };
        let simulated = if self.run.is_simulated(&last.rig) { " (simulated)" } else { "" };
        let mut lines = vec![format!("rig: {}{simulated}", last.rig)];
        lines.extend(last.measurements.iter().map(ToString::to_string));
        lines.extend(last.findings.iter().filter(|f| !f.is_error()).map(ToString::to_string));
        if test.verdict != Verdict::Pass {
            lines.extend(last.last_traffic(TRAFFIC_SHOWN));
        }
        let mut text = self.texts.cdata(&lines.join("\n")) + "\n";
        // GitLab shows only the first attachment.
        let mut artifacts: Vec<_> = last.artifacts.iter().collect();
        artifacts.sort_by_key(|artifact| match artifact.kind {
            ArtifactKind::Diff => 0,
            ArtifactKind::Candidate => 1,
            ArtifactKind::Actual | ArtifactKind::Figure => 2,
            ArtifactKind::Golden | ArtifactKind::Data | ArtifactKind::Film => 3,
        });
        for artifact in artifacts {
            if let Some(path) = crate::folder::inside(&self.folder, &artifact.path) {
                let path = path.to_string_lossy();
                text += &split_cdata_ends(&format!("[[ATTACHMENT|{}]]\n", plain::line(&path)));
            }
        }
        text
    }
}

/// Makes texts safe for XML, and short enough.
struct Texts {
    longest_text: usize,
}

impl Texts {
    fn for_so_many(texts: usize) -> Self {
        Self { longest_text: (TEXT_BUDGET / texts.max(1)).clamp(256, 64 << 10) }
    }

    /// GitLab shows an element's text and not its `message`, so the reason is in both.
    fn result(&self, verdict: Verdict, kind: Option<&str>, text: &str) -> TestResult {
        let type_ = kind.map_or_else(|| verdict.to_string(), |kind| plain::line(kind).into());
        let (message, cause) = (self.headline(text), Some(self.cdata(text)));
        match verdict {
            Verdict::Pass => TestResult::Success,
            Verdict::Fail => TestResult::Failure { type_, message, cause },
            Verdict::Error => TestResult::Error { type_, message, cause },
            Verdict::Skip => TestResult::SkippedWithCause { type_, message, cause },
        }
    }

    fn headline(&self, text: &str) -> String {
        plain::line(&plain::clipped(plain::headline(text), self.longest_text.min(1000))).into()
    }

    /// Text for a CDATA section, which can neither end it nor attach a file of the CI server's.
    fn cdata(&self, text: &str) -> String {
        let text = plain::lines(text).replace("[[ATTACHMENT|", r"[[ATTACHMENT\x7C");
        split_cdata_ends(&plain::clipped(&text, self.longest_text))
    }
}

fn split_cdata_ends(text: &str) -> String {
    text.replace("]]>", "]]]]><![CDATA[>")
}

fn case(suite: &str, name: &str, seconds: f64) -> TestCase {
    // The cap keeps the sum of a suite's times from overflowing, whatever a journal says.
    let time = Duration::milliseconds((seconds.min(1e9) * 1e3) as i64);
    let mut case = TestCase::success(&plain::line(name), time);
    case.set_classname(&plain::line(suite));
    case
}
