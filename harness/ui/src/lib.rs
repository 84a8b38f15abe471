//! The projects that designers make in a module vendor's editor, read into one model: pages, with
//! the widgets that show words and the areas that take touches.

mod bytes;
pub mod diff;
mod dwin;
mod files;
mod findings;
pub mod import;
mod levetop;
mod lint;
mod model;
mod picture;
mod render;

pub use files::ReadError;
pub use model::{
    Background, Digits, Line, Look, Number, Page, Project, Timing, Touch, Trigger, Widget,
};
pub use picture::{Image, PictureId};
pub use render::{Certainty, Rendering};

use files::Folder;
use std::path::Path;

impl Project {
    /// Reads a UI_Editor-II project's folder, its flash image, or a `DWIN_SET` folder, and lints it.
    pub fn read(path: &Path) -> Result<Self, ReadError> {
        let mut project = if path.is_dir() {
            let folder = Folder::open(path)?;
            if let Some(listing) = levetop::folder::listing(&folder)? {
                levetop::folder::read(&folder, listing)?
            } else {
                let inner = folder.folder("DWIN_SET")?;
                dwin::read(inner.as_ref().unwrap_or(&folder))?
            }
        } else if files::has_extension(path, "uiprj") {
            let parent = path.parent().filter(|it| !it.as_os_str().is_empty());
            levetop::folder::read(&Folder::open(parent.unwrap_or(Path::new(".")))?, path)?
        } else {
            levetop::image::read(path)?
        };
        let found = lint::lint(&project);
        project.findings.extend(found);
        Ok(project)
    }
}
