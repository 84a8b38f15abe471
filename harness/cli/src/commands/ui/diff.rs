//! `ui diff`: what changed between two versions of a project.

use super::{open, page};
use crate::output::{Outcome, say, say_json};
use maud::html;
use panelcheck_core::{Exit, Picture, file};
use panelcheck_ui::Project;
use panelcheck_ui::diff::{Change, changes};
use serde_json::{Value, json};
use std::path::PathBuf;

/// Say what changed between two versions of a project
///
/// Exits 1 if anything did.
#[derive(clap::Args)]
pub struct Args {
    /// The earlier version
    old: PathBuf,
    /// The later version
    new: PathBuf,
    /// Also write a page with each changed screen before and after, and where they differ
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (old, new) = (open(&self.old)?, open(&self.new)?);
        let changes = changes(&old, &new);
        let groups = || changes.chunk_by(|a, b| a.page == b.page);
        let heading = |group: &[Change]| {
            let page = group[0].page.and_then(|id| new.pages.get(&id).or(old.pages.get(&id)));
            page.map_or("settings".into(), |page| page.label())
        };
        if let Some(path) = &self.html {
            let title = format!("{} and {}", self.old.display(), self.new.display());
            let body = html! {
                @for group in groups() {
                    h2 { (heading(group)) }
                    ul { @for change in group { li { (change.what) } } }
                    @if let Some(id) = group[0].page { (screens(&old, &new, id)) }
                }
            };
            file::write(path, page::document(&title, body).as_bytes())?;
        }
        if self.json {
            let listed = changes.iter().map(|it| json!({ "page": it.page, "what": it.what }));
            say_json(&json!({ "changes": Value::from_iter(listed) }))?;
        } else if changes.is_empty() {
            say("nothing that panelcheck reads of these projects differs");
        } else {
            for group in groups() {
                say(heading(group));
                group.iter().for_each(|change| say(format_args!("  {}", change.what)));
            }
        }
        Ok(if changes.is_empty() { Exit::Passed } else { Exit::Failed })
    }
}

fn screens(old: &Project, new: &Project, id: u16) -> maud::Markup {
    let [before, after] =
        [old, new].map(|it| it.pages.get(&id).map(|page| (it.render(page).picture, page)));
    let both = before.as_ref().zip(after.as_ref()).filter(|(before, after)| before.0 != after.0);
    let marked = both.map(|((before, _), (after, _))| {
        Picture::from_fn(after.size(), |x, y| match after.get(x, y) {
            Some(pixel) if before.get(x, y) == Some(pixel) => pixel.map(|level| level / 4),
            _ => [255, 0, 255],
        })
    });
    html! {
        div.row {
            @for (caption, side) in [("before", &before), ("after", &after)] {
                @if let Some((picture, it)) = side { figure { (page::screen(picture, Some(it))) figcaption { (caption) } } }
            }
            @if let Some(marked) = &marked { figure { (page::screen(marked, None)) figcaption { "the pixels that differ" } } }
        }
    }
}
