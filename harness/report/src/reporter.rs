//! Where a run's events go: to the journal and the terminal at once, and to the reports at the end.

use crate::disk::{Draft, Patience, Sink};
use crate::findings::{JOURNAL_LOST, REPORT_LOST};
use crate::journal::{self, Journal, JournalError};
use crate::run::Ending;
use crate::terminal::Terminal;
use crate::{Run, csv, html, junit, markdown, results};
use panelcheck_core::Exit;
use panelcheck_core::event::{Event, Record};
use panelcheck_core::file::FileError;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A report's name in the run's folder, and what writes it from the run and that folder.
type Report = (&'static str, fn(&Run, &Path, &mut Sink) -> io::Result<()>);

/// Where room is short, the first get it.
const REPORTS: &[Report] = &[
    (results::FILE, results::write),
    ("summary.md", |run, _, sink| sink.write_all(markdown::render(run).as_bytes())),
    ("junit.xml", junit::write),
    (html::FILE, |run, folder, sink| sink.write_all(&html::render(run, folder)?)),
    ("measurements.csv", csv::write),
];

/// The sink for a run's events.
pub struct Reporter {
    folder: PathBuf,
    journal: Journal,
    terminal: Terminal,
    run: Option<Run>,
}

impl Reporter {
    /// Makes the run's folder and starts its journal. An earlier run's reports there are removed, so
    /// that they cannot be taken for this run's if it is killed.
    pub fn create(folder: &Path) -> Result<Self, FileError> {
        let journal = Journal::create(folder)?;
        for (name, _) in REPORTS {
            let path = folder.join(name);
            if path.is_file() {
                fs::remove_file(&path).map_err(FileError::on("replace", &path))?;
            }
        }
        Ok(Self { folder: folder.into(), journal, terminal: Terminal::new(), run: None })
    }

    /// Prints plain lines to `console`, and nothing to standard error.
    #[must_use]
    pub fn printing_to(self, console: impl io::Write + Send + 'static) -> Self {
        Self { terminal: Terminal::plain(Box::new(console)), ..self }
    }

    /// Takes the next event. The first must be `RunStarted`.
    pub fn record(&mut self, mut record: Record) {
        // Whole microseconds are short in JSON, and read back exactly.
        record.at = (record.at * 1e6).round().max(0.0) / 1e6;
        journal::make_storable(&mut record.event);
        let offset = self.journal.append(&record);
        match (&mut self.run, record) {
            (Some(run), record) => {
                let news = Terminal::news_in(&record.event);
                run.apply(record, offset);
                if let Some(news) = news {
                    self.terminal.tell(news, run);
                    self.journal.warning().iter().for_each(|text| self.terminal.warn(text));
                }
            }
            (None, Record { event: Event::RunStarted(info), .. }) => {
                self.run = Some(Run::abridged(*info))
            }
            (None, _) => {}
        }
    }

    /// The run so far.
    pub fn run(&self) -> Option<&Run> {
        self.run.as_ref()
    }

    /// Writes the reports, sums the run up on the terminal, and gives its exit code. A run whose
    /// journal or reports could not be written does not pass.
    pub fn finish(self) -> Exit {
        self.finish_with(|_| ())
    }

    /// As [`Reporter::finish`], and shows `reader` the run as the reports have it.
    pub fn finish_with(mut self, reader: impl FnOnce(&Run)) -> Exit {
        let Some(mut run) = self.run else { return Exit::BadInput };
        run.close();
        let mut patience = Patience::default();
        if let Err(message) = self.journal.close(&mut patience) {
            run.lose(JOURNAL_LOST, message);
        }
        publish(&mut run, &self.folder, &mut patience);
        reader(&run);
        self.terminal.sum_up(&run, &self.folder);
        run.exit()
    }
}

/// Writes the reports of the run in `folder` from its journal, sums it up on the terminal, and gives
/// its exit code. Reports that know more than the journal are left as they are.
pub fn rebuild(folder: &Path) -> Result<Exit, JournalError> {
    let (mut run, mut terminal) = (journal::read_abridged(folder)?, Terminal::new());
    if run.ending == Ending::Killed
        && let Some(exit) = results::exit_if_ahead_of_journal(&run, folder)
    {
        let folder = folder.display();
        terminal.warn(&format!(
            "this run could not write the end of its journal; the reports in {folder} know more, and are left as they are"
        ));
        return Ok(exit);
    }
    publish(&mut run, folder, &mut Patience::default());
    terminal.sum_up(&run, folder);
    Ok(run.exit())
}

/// A report that cannot be written changes the run's exit code, which the others state. So they
/// are then written anew, and none is put in its place until all are ready.
fn publish(run: &mut Run, folder: &Path, patience: &mut Patience) {
    let mut reports = REPORTS.to_vec();
    while let Err((name, cause)) = write_all(run, folder, &reports) {
        if !patience.waits_out(&cause) {
            reports.retain(|report| report.0 != name);
            run.lose(REPORT_LOST, FileError::on("write", &folder.join(name))(cause).to_string());
        }
    }
}

fn write_all(
    run: &Run,
    folder: &Path,
    reports: &[Report],
) -> Result<(), (&'static str, io::Error)> {
    let draft = |&(name, write): &Report| {
        let draft = Draft::write(&folder.join(name), |sink| write(run, folder, sink));
        draft.map(|draft| (name, draft)).map_err(|cause| (name, cause))
    };
    let drafts = reports.iter().map(draft).collect::<Result<Vec<_>, _>>()?;
    drafts.into_iter().try_for_each(|(name, draft)| draft.commit().map_err(|cause| (name, cause)))
}
