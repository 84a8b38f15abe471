//! `ui import`: a project of suites, rigs and goldens from a designer's project.

use super::{open, percent};
use crate::output::{Outcome, Refusal, say, tell, tell_findings};
use panelcheck_core::Exit;
use panelcheck_core::file::{self, FileError};
use panelcheck_core::text::count;
use panelcheck_ui::Certainty;
use panelcheck_ui::import::{Import, Share, update};
use std::path::{Component, Path, PathBuf};

/// Write rigs, goldens and suites that test a project
///
/// Importing into the same folder again brings it up to date, and keeps the files that you have
/// edited or deleted.
#[derive(clap::Args)]
pub struct Args {
    /// A UI_Editor-II project's folder, its flash image, or a DWIN_SET folder
    project: PathBuf,
    /// The folder for the tests
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Check only that a number changes [default: also read it, if tesseract is installed]
    #[arg(long)]
    no_ocr: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let project = open(&self.project)?;
        tell_findings(&project.findings);
        let rigs = self.out.join("rigs");
        std::fs::create_dir_all(&rigs).map_err(FileError::on("create", &rigs))?;
        let source = relative(&file::absolute(&rigs), &file::absolute(&self.project));
        let has_tesseract = std::env::var_os("PATH").is_some_and(|path| {
            std::env::split_paths(&path).any(|it| it.join("tesseract").is_file())
        });
        let import = Import::of(&project, &source.to_string_lossy(), has_tesseract && !self.no_ocr);
        let update = update(&self.out, &import.files).map_err(Refusal::bad_input)?;

        let share = |Share { tested, all }, noun: &str| format!("{tested} of {}", count(all, noun));
        let pixels = |certainty| {
            percent(
                import.pixels.get(&certainty).copied().unwrap_or(0),
                import.pixels.values().sum(),
            )
        };
        say(format_args!(
            "goldens for {}; the others are left to `approve`",
            share(import.pages, "page")
        ));
        say(format_args!(
            "  of their pixels, {} are judged exactly, {} within a tolerance, and {} are masked",
            pixels(Certainty::Exact),
            pixels(Certainty::Close),
            pixels(Certainty::Unknown)
        ));
        say(format_args!("tests for {}", share(import.touches, "touch area")));
        say(format_args!("tests for {}", share(import.icon_states, "icon state")));
        say(format_args!(
            "tests for {}: {} read by OCR, and {} only seen to change",
            share(import.numbers, "number"),
            import.numbers_read,
            import.numbers.tested - import.numbers_read
        ));
        if import.other_widgets > 0 {
            say(format_args!(
                "no tests for {} of other kinds",
                count(import.other_widgets, "widget")
            ));
        }
        if project.rotated {
            tell(
                "the module turns its picture, and the goldens are upright: look at it with a camera that sees it upright",
            );
        }
        for name in &update.conflicts {
            tell(format_args!("kept your {name}; the new version is {name}.new"));
        }
        for name in &update.orphans {
            tell(format_args!("kept your {name}, though the project no longer calls for it"));
        }
        let (dir, written) = (self.out.display(), count(update.written, "file"));
        say(format_args!("wrote {written} in {dir}, and removed {}", update.removed));
        say(format_args!("to run it: cd {dir} && panelcheck run"));
        Ok(Exit::Passed)
    }
}

/// The way from a folder to a path, so that the two can be moved together.
fn relative(from: &Path, to: &Path) -> PathBuf {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(to.components().skip(shared)).collect()
}
