//! A `DWIN_SET` folder, as it is copied to a DGUS-II module. A file's leading number is its place in
//! the module's flash: 13 holds the touches, 14 the widgets, and 22 the first values.

mod libraries;
mod touches;
mod widgets;

use crate::bytes::Record;
use crate::files::{self, Folder, ReadError, refuse};
use crate::findings::{ASSUMED, NOT_UNDERSTOOD};
use crate::{Background, Image, Line, Page, PictureId, Project};
use panelcheck_chips::module::dgus;
use panelcheck_core::{Finding, Size};
use std::collections::BTreeMap;

/// What a T5L's `.CFG` file sets, and by default what the vendor's tool writes there.
#[derive(PartialEq)]
struct Settings {
    line: Line,
    loads_values: bool,
    uploads: bool,
    rotated: bool,
    backgrounds: u16,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            line: Line::default(),
            loads_values: true,
            uploads: true,
            rotated: false,
            backgrounds: 32,
        }
    }
}

impl Settings {
    fn parse(file: &[u8]) -> Option<Self> {
        let record = Record::big_endian(file).part(0, 12).filter(|_| file.starts_with(b"T5LC1"))?;
        let (flags, baud) = (record.byte(5), 3_225_600u32.checked_div(record.pixels(10)));
        Some(Self {
            line: Line { baud, crc: (flags & 0x80 != 0).then_some(true), ..Line::default() },
            loads_values: flags & 0x20 != 0,
            uploads: flags & 0x10 != 0,
            rotated: flags & 3 != 0,
            backgrounds: record.byte(8).into(),
        })
    }

    fn read(folder: &Folder, findings: &mut Vec<Finding>) -> Result<Self, ReadError> {
        let mut all = Vec::new();
        for path in folder.with_extension(&["cfg"]) {
            all.extend(Self::parse(&files::bytes(path)?).map(|settings| (path, settings)));
        }
        let message = match &all[..] {
            [] => Some(
                "there is no T5L's `.CFG` file, so the UART's settings are the usual ones".into(),
            ),
            [(path, first), rest @ ..] if rest.iter().any(|other| other.1 != *first) => {
                Some(format!("the `.CFG` files differ, and {} was taken", files::name(path)))
            }
            _ => None::<String>,
        };
        findings.extend(message.map(|message| Finding::warning(ASSUMED, message)));
        Ok(all.into_iter().next().map(|(_, settings)| settings).unwrap_or_default())
    }
}

pub fn read(folder: &Folder) -> Result<Project, ReadError> {
    let mut project = Project::new(&dgus::KIND, Size::new(1, 1));
    let settings = Settings::read(folder, &mut project.findings)?;
    let mut libraries = BTreeMap::new();
    for (number, path) in folder.numbered(&["icl", "ico"]).into_iter().filter(|it| it.0 < 0x100) {
        match libraries::read(path) {
            Ok(library) => _ = libraries.insert(number, library),
            Err(why) => project.findings.push(Finding::warning(NOT_UNDERSTOOD, why.to_string())),
        }
    }
    // A T5 takes its backgrounds as files. Beside a T5L's library they are sources, and give names.
    let sources = folder.numbered(&["bmp", "jpg", "jpeg", "png"]);
    let compiled =
        libraries.get(&settings.backgrounds).filter(|it| it.values().all(Image::is_jpeg));
    let mut backgrounds = compiled.cloned().unwrap_or_default();
    for (number, path) in sources.iter().filter(|_| compiled.is_none()) {
        match Image::source(path) {
            Ok(image) => _ = backgrounds.insert(*number, image),
            Err(why) => project.findings.push(Finding::warning(NOT_UNDERSTOOD, why.to_string())),
        }
    }
    let is_dwin = !libraries.is_empty() || !folder.numbered(&["bin", "hzk"]).is_empty();
    let sizes = backgrounds.values().map(|image| image.size);
    project.size = sizes.max_by_key(|size| size.area()).filter(|_| is_dwin).ok_or_else(|| {
        refuse(&folder.path, match is_dwin {
            true => format!("it has no backgrounds, in {}*.icl or as numbered pictures", settings.backgrounds),
            false => "it is not a designer's project\ngive a folder with a `.uiprj` file, a flash image, or a DWIN_SET folder".into(),
        })
    })?;
    for (id, image) in backgrounds {
        project.pictures.insert(PictureId::new(PictureId::BACKGROUNDS, id), image);
        let source = sources.iter().find(|source| source.0 == id);
        page(&mut project, id).name = source.and_then(|it| files::title(&files::name(it.1)));
    }
    for (library, images) in libraries {
        let images = images.into_iter().map(|(id, image)| (PictureId::new(library, id), image));
        project.pictures.extend(images);
    }

    let binaries = folder.numbered(&["bin"]);
    let binary = |number| binaries.iter().find(|file| file.0 == number).map(|file| file.1);
    if let Some(path) = binary(14) {
        widgets::read(&mut project, &files::bytes(path)?).map_err(|why| refuse(path, why))?;
    }
    if let Some(path) = binary(13) {
        let read = touches::read(&mut project, &files::bytes(path)?, settings.uploads);
        read.map_err(|why| refuse(path, why))?;
    }
    for (number, what) in
        [(13, "touches"), (14, "widgets")].into_iter().filter(|it| binary(it.0).is_none())
    {
        let message = format!("there is no {number}*.bin, so the pages have no {what}");
        project.findings.push(Finding::warning(ASSUMED, message));
    }
    if let Some(path) = binary(22).filter(|_| settings.loads_values) {
        project.start_with(&files::bytes(path)?);
        project.first_values.retain(|address, _| dgus::WORDS.variables.contains(address));
    }
    (project.line, project.rotated) = (settings.line, settings.rotated);
    Ok(project)
}

/// A page is there once anything names it as its own. Its background has its number.
fn page(project: &mut Project, id: u16) -> &mut Page {
    let background = Background::Picture(PictureId::new(PictureId::BACKGROUNDS, id));
    project.pages.entry(id).or_insert_with(|| Page { id, background, ..Page::default() })
}
