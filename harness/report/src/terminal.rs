//! A run on standard error: a line a test, a progress bar on a terminal, failures in full at the end.

use crate::findings::{RIG_IDLE, STOPPED_EARLY};
use crate::plain;
use crate::run::{Run, Tally, Test};
use crate::warnings;
use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressStyle};
use panelcheck_core::event::{Event, TestId};
use panelcheck_core::text::count;
use panelcheck_core::{Exit, Finding, Verdict};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

const GOOD: Style = AnsiColor::Green.on_default().bold();
const BAD: Style = AnsiColor::Red.on_default().bold();
const UNSURE: Style = AnsiColor::Magenta.on_default().bold();
const NOTABLE: Style = AnsiColor::Yellow.on_default().bold();

const TRAFFIC_SHOWN: usize = 6;
const LONGEST_LINE: usize = 2000;

/// An event that the terminal shows.
pub enum News {
    Started(TestId),
    Finished(TestId),
    RigFound,
}

pub struct Terminal {
    console: Box<dyn Write + Send>,
    /// Whether someone watches, so that a progress bar is of use.
    watched: bool,
    coloured: bool,
    begun: bool,
    bar: Option<ProgressBar>,
    running: Vec<TestId>,
    tally: Tally,
}

impl Terminal {
    pub fn new() -> Self {
        let coloured = anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
        let in_ci = std::env::var_os("CI").is_some_and(|value| !value.is_empty());
        Self {
            coloured,
            watched: io::stderr().is_terminal() && !in_ci,
            ..Self::plain(Box::new(io::stderr()))
        }
    }

    pub fn plain(console: Box<dyn Write + Send>) -> Self {
        Self {
            console,
            watched: false,
            coloured: false,
            begun: false,
            bar: None,
            running: Vec::new(),
            tally: Tally::default(),
        }
    }

    pub fn news_in(event: &Event) -> Option<News> {
        match event {
            Event::AttemptStarted { test, .. } => Some(News::Started(*test)),
            Event::TestFinished { test, .. } => Some(News::Finished(*test)),
            Event::RigFound { finding, .. } if !is_caveat(finding) => Some(News::RigFound),
            _ => None,
        }
    }

    /// Shows an event that `run` has just taken in.
    pub fn tell(&mut self, news: News, run: &Run) {
        if !self.begun && !run.tests.is_empty() {
            self.begin(run);
        }
        match news {
            News::Started(id) => match run.test(id).map(|test| (test, test.earlier_attempts())) {
                Some((test, [.., before])) => {
                    let why = shown(plain::headline(&before.message));
                    let text = format!("[{:8.3}s] {test}: {why}", before.seconds());
                    self.print(&self.labelled(NOTABLE, "RETRY", &text));
                }
                _ => self.running.push(id),
            },
            News::Finished(id) => {
                self.running.retain(|running| *running != id);
                if let Some(test) = run.test(id) {
                    self.tally.add(test);
                    self.print(&self.test_line(test));
                    self.bar.iter().for_each(|bar| bar.inc(1));
                }
            }
            News::RigFound => {
                if let Some(found) = run.rig_findings.last() {
                    let style = if found.finding.is_error() { UNSURE } else { NOTABLE };
                    let text = format!("{}: {}", found.rig, found.finding);
                    self.print(&self.labelled(style, "RIG", &shown(plain::headline(&text))));
                }
            }
        }
        if let Some(bar) = &self.bar {
            let oldest = self.running.iter().find_map(|id| run.test(*id));
            let running = oldest.map(|test| format!("; {test}")).unwrap_or_default();
            bar.set_message(format!("{}{running}", self.tally));
        }
    }

    pub fn warn(&mut self, text: &str) {
        self.print(&format!("{}: {}\n", self.painted(NOTABLE, "warning"), shown(text)));
    }

    fn begin(&mut self, run: &Run) {
        self.begun = true;
        let (tests, rigs) = (count(run.tests.len(), "test"), count(run.info.rigs.len(), "rig"));
        self.print(&self.labelled(GOOD, "Starting", &format!("{tests} on {rigs}")));
        let template = "     Running [{elapsed_precise:>9}] [{bar:20}] {pos}/{len}: {wide_msg}";
        if let Ok(style) = ProgressStyle::with_template(template)
            && self.watched
        {
            let bar = ProgressBar::new(run.tests.len() as u64);
            bar.set_style(style.progress_chars("=> "));
            bar.enable_steady_tick(Duration::from_millis(250));
            self.bar = Some(bar);
        }
    }

    /// What did not pass, in full; the totals; and where the reports are.
    pub fn sum_up(mut self, run: &Run, folder: &Path) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
        let console = std::mem::replace(&mut self.console, Box::new(io::sink()));
        let mut console = BufWriter::new(console);
        _ = self.troubles(run, &mut console);
        let mut text = String::from("------------\n");
        let style = match run.exit() {
            Exit::Passed => GOOD,
            Exit::Failed => BAD,
            _ => UNSURE,
        };
        let totals = format!("{}: {}", count(run.tests.len(), "test"), run.tally());
        text += &self.labelled(style, "Summary", &format!("[{:8.3}s] {totals}", run.seconds));
        for caveat in run.caveats() {
            text += &self.labelled(NOTABLE, "Note", &shown(&caveat));
        }
        if run.tests.iter().any(|test| test.candidates().next().is_some()) {
            let folder = folder.to_string_lossy();
            let hint =
                format!("to list new screens: panelcheck approve {}", plain::shell_word(&folder));
            text += &self.labelled(NOTABLE, "Goldens", &shown(&hint));
        }
        let page = folder.join(crate::html::FILE);
        if page.is_file() {
            text += &self.labelled(GOOD, "Report", &shown(&page.to_string_lossy()));
        }
        if run.exit() == Exit::BadInput {
            text += &format!("{}: no test ran\n", self.painted(BAD, "error"));
        }
        _ = console.write_all(text.as_bytes());
    }

    /// Warnings, failures, and apart from them what the rigs are to blame for.
    fn troubles(&self, run: &Run, console: &mut dyn Write) -> io::Result<()> {
        let having = |verdict| run.tests.iter().filter(move |test| test.verdict == verdict);
        let mut failures: Vec<&Test> = having(Verdict::Fail).collect();
        failures.sort_by_key(|test| test.is_old_failure());
        let failures = failures.iter().map(|test| self.in_full(run, test));

        // One dead rig gives every test the same error; once is enough.
        let mut alike: Vec<(&Test, usize)> = Vec::new();
        let mut places = std::collections::HashMap::new();
        for test in having(Verdict::Error) {
            let place = *places.entry((test.rig(), &test.message)).or_insert_with(|| {
                alike.push((test, 0));
                alike.len() - 1
            });
            alike[place].1 += 1;
        }
        let errors = alike.into_iter().map(|(test, number)| {
            let more = count(number - 1, "more test");
            let more = (number > 1).then(|| format!("  and {more} with the same error\n"));
            self.in_full(run, test) + &more.unwrap_or_default()
        });
        let of_rigs = run.rig_findings.iter().filter(|found| found.finding.is_error());
        let of_rigs = of_rigs.map(|found| {
            let (label, rig) = (self.painted(UNSURE, "RIG"), shown(&found.rig));
            format!("\n{label} {rig}\n{}", indented(&found.finding.to_string()))
        });
        let warnings = warnings::grouped(run).into_iter().map(|it| format!("\n{}", indented(&it)));
        section(console, "Warnings of tests that passed", warnings)?;
        section(console, "Failures: the board is wrong", failures)?;
        section(console, "Errors: the rig could not tell", errors.chain(of_rigs))
    }

    fn in_full(&self, run: &Run, test: &Test) -> String {
        let (style, word) = badge(test);
        let mut text = format!("\n{} {test}\n", self.painted(style, word));
        let kind = test.cause().map(|kind| format!("error[{kind}]: ")).unwrap_or_default();
        text += &indented(&(kind + &test.explanation()));
        if let Some(last) = test.attempts.last() {
            text.extend(last.last_traffic(TRAFFIC_SHOWN).map(|line| indented(&line)));
            text += &format!("  rerun: {}\n", run.rerun_command(test));
        }
        text
    }

    fn test_line(&self, test: &Test) -> String {
        let (style, word) = badge(test);
        let text = match test.verdict {
            Verdict::Skip => {
                format!("[{:9}] {test}: {}", "", shown(plain::headline(&test.message)))
            }
            _ => format!("[{:8.3}s] {test}", test.seconds()),
        };
        self.labelled(style, word, &text)
    }

    fn labelled(&self, style: Style, label: &str, text: &str) -> String {
        format!("{} {text}\n", self.painted(style, &format!("{label:>12}")))
    }

    fn painted(&self, style: Style, text: &str) -> String {
        if self.coloured { format!("{style}{text}{style:#}") } else { text.into() }
    }

    /// One write, and no complaint if nobody is reading.
    fn print(&mut self, text: &str) {
        let mut write = || _ = self.console.write_all(text.as_bytes());
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

/// Nothing, if there is no paragraph.
fn section(
    console: &mut dyn Write,
    heading: &str,
    mut paragraphs: impl Iterator<Item = String>,
) -> io::Result<()> {
    let Some(first) = paragraphs.next() else { return Ok(()) };
    write!(console, "\n--- {heading} ---\n{first}")?;
    paragraphs.try_for_each(|text| console.write_all(text.as_bytes()))?;
    writeln!(console)
}

/// Whether the summary says it.
fn is_caveat(finding: &Finding) -> bool {
    finding.is(RIG_IDLE) || finding.is(STOPPED_EARLY)
}

fn badge(test: &Test) -> (Style, &'static str) {
    match test.verdict {
        Verdict::Pass if test.flaky => (NOTABLE, "FLAKY"),
        Verdict::Pass => (GOOD, "PASS"),
        Verdict::Fail => (BAD, "FAIL"),
        Verdict::Error => (UNSURE, "ERROR"),
        Verdict::Skip => (NOTABLE, "SKIP"),
    }
}

fn shown(line: &str) -> String {
    plain::line(&plain::clipped(line, LONGEST_LINE)).into()
}

/// GitHub Actions obeys a line of a log that starts with `::`, however far it is indented.
fn indented(message: &str) -> String {
    let guard = |line: &str| if line.trim_start().starts_with("::") { "\\" } else { "" };
    message.lines().map(|line| format!("  {}{}\n", guard(line), shown(line))).collect()
}
