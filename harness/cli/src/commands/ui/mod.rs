//! `panelcheck ui`: the project that a designer made for a serial module.

mod diff;
mod import;
mod page;
mod read;
mod show;

use crate::output::{Outcome, Refusal, tell};
use panelcheck_core::Exit;
use panelcheck_ui::{Certainty, Project};
use std::path::{Path, PathBuf};

/// Look at, compare and import the projects of Levetop's and DWIN's editors
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Show(show::Args),
    Render(Render),
    Diff(diff::Args),
    Import(import::Args),
    Read(read::Args),
}

impl Args {
    pub fn run(self) -> Outcome {
        match self.action {
            Action::Show(args) => args.run(),
            Action::Render(args) => args.run(),
            Action::Diff(args) => args.run(),
            Action::Import(args) => args.run(),
            Action::Read(args) => args.run(),
        }
    }
}

/// Draw a page as it first appears
#[derive(clap::Args)]
struct Render {
    /// A UI_Editor-II project's folder, its flash image, or a DWIN_SET folder
    project: PathBuf,
    /// The page's number [default: the start page]
    #[arg(long, value_name = "N")]
    page: Option<u16>,
    /// Where to write the picture
    #[arg(long, value_name = "FILE")]
    png: PathBuf,
}

impl Render {
    fn run(self) -> Outcome {
        let project = open(&self.project)?;
        let id = self.page.unwrap_or(project.start_page);
        let page = project.pages.get(&id).ok_or_else(|| {
            let known: Vec<String> = project.pages.keys().map(u16::to_string).collect();
            Refusal::bad_input(format!("the project has no page {id}\nit has {}", known.join(", ")))
        })?;
        let rendering = project.render(page);
        panelcheck_vision::file::write_png(&self.png, &rendering.picture)?;
        match rendering.count(Certainty::Unknown) {
            _ if !rendering.complete => {
                tell("not all of this page could be drawn; `ui show` says what it has")
            }
            0 => {}
            unknown => tell(format_args!(
                "{} of its pixels are blended, or belong to text, numbers or things that move, and may differ on a module",
                percent(unknown, project.size.area())
            )),
        }
        Ok(Exit::Passed)
    }
}

fn open(path: &Path) -> Result<Project, Refusal> {
    Project::read(path).map_err(Refusal::bad_input)
}

fn percent(part: usize, all: usize) -> String {
    format!("{:.1}%", 100.0 * part as f64 / all.max(1) as f64)
}
