//! The flash image: a header with the addresses of tables, and for each page two lists of records.

use super::records;
use crate::bytes::Record;
use crate::files::{self, ReadError, refuse};
use crate::findings::NOT_UNDERSTOOD;
use crate::picture::{Encoding, is_sane};
use crate::{Background, Image, Page, PictureId, Project, Timing};
use panelcheck_chips::module::gen2;
use panelcheck_core::{Finding, Size};
use std::path::Path;
use std::sync::Arc;

const HEADER: usize = 0xC2;
/// Where the header has the address and the count of each table.
const PAGES: usize = 0x08;
const BACKGROUNDS: usize = 0x20;
const ICONS: usize = 0x30;
/// The length of an entry in any of them.
const ENTRY: usize = 12;
const FIRST_VALUES: usize = 0xC000;
const MOST_PAGES: usize = 4096;
/// Pages can share their lists, so a small file could otherwise describe millions of records.
const MOST_RECORD_BYTES: usize = 4 << 20;
const PLAIN_COLOR: u8 = 0x10;

pub fn read(path: &Path) -> Result<Project, ReadError> {
    let file = files::bytes(path)?;
    let image = Record::little_endian(&file);
    let foreign = |why: &str| {
        let help = "give a UI_Editor-II project's folder, its flash image, or a DWIN_SET folder";
        refuse(path, format!("it is not a flash image of UI_Editor-II: {why}\n{help}"))
    };
    let size = Size::new(image.pixels(0x90), image.pixels(0x92));
    if file.len() < HEADER || !is_sane(size) {
        return Err(foreign("its header gives no screen size"));
    }
    let table = |at: usize, most: usize, name: &str| {
        let count = Some(image.offset(at + 4)).filter(|count| *count <= most);
        let start = |count| if count == 0 { 0 } else { image.offset(at) };
        let table = count.and_then(|count| image.part(start(count), count * ENTRY));
        let table =
            table.ok_or_else(|| foreign(&format!("its table of {name} does not fit the file")))?;
        Ok::<_, ReadError>((0..=u16::MAX).zip(table.bytes.chunks(ENTRY).map(Record::little_endian)))
    };
    let mut project = settings(image, size);
    let mut colors = std::collections::BTreeMap::new();
    let libraries =
        [(BACKGROUNDS, PictureId::BACKGROUNDS, "backgrounds"), (ICONS, PictureId::ICONS, "icons")];
    for (at, library, name) in libraries {
        for (number, entry) in table(at, 0x1_0000, name)? {
            let id = PictureId::new(library, number);
            match (entry.byte(11), entry.number(8, 3)) {
                (PLAIN_COLOR, color) => _ = colors.insert(id, color.to_be_bytes()),
                // The numbers of icons have gaps.
                (0xFF, _) | (_, 0) => {}
                _ => add_picture(&mut project, &file, id, entry),
            }
        }
    }
    let mut budget = MOST_RECORD_BYTES;
    for (id, entry) in table(PAGES, MOST_PAGES, "pages")? {
        let picture = PictureId::new(PictureId::BACKGROUNDS, id);
        let background = colors
            .get(&picture)
            .map_or(Background::Picture(picture), |&[_, r, g, b]| Background::Color([r, g, b]));
        let list = |at| match usize::from(entry.word(at + 4)) {
            0 => image.part(0, 0),
            length => image.part(entry.offset(at), length),
        };
        let outside = || {
            refuse(path, format!("the records of page {id} lie past its end\nit may be cut short"))
        };
        let (widgets, touches) = list(0).zip(list(6)).ok_or_else(outside)?;
        let record_bytes = widgets.bytes.len().max(touches.bytes.len());
        budget =
            budget.checked_sub(record_bytes).ok_or_else(|| foreign("it has too many records"))?;
        let mut page = Page { id, background, record_bytes, ..Page::default() };
        for why in records::read(&project, &mut page, widgets, touches) {
            project.findings.push(Finding::warning(NOT_UNDERSTOOD, format!("page {id}: {why}")));
        }
        project.pages.insert(id, page);
    }
    if project.pages.is_empty() {
        return Err(foreign("it has no page"));
    }
    if image.byte(0x89) & 4 != 0 {
        let values = image.part(image.offset(0), FIRST_VALUES);
        let cut = || refuse(path, "its first values lie past its end\nit may be cut short");
        project.start_with(values.ok_or_else(cut)?.bytes);
    }
    Ok(project)
}

fn settings(image: Record, size: Size) -> Project {
    let mut project = Project::new(&gen2::KIND, size);
    let (flags, header) = (image.byte(0x8A), [image.byte(0x8C), image.byte(0x8D)]);
    let parity = u32::from(flags >> 3 & 3);
    super::line(
        &mut project,
        image.byte(0x8B).into(),
        header,
        flags & 4 != 0,
        flags & 2 != 0,
        parity,
    );
    let blanking = |at: usize| [image.pixels(at + 2), image.pixels(at + 4), image.pixels(at)];
    project.timing = Some(Timing { v: blanking(0x94), h: blanking(0x9A) });
    project.start_page = image.word(0xB8);
    project
}

fn add_picture(project: &mut Project, file: &Arc<Vec<u8>>, id: PictureId, entry: Record) {
    let (start, length) = (entry.offset(0), entry.number(8, 3) as usize);
    let size = Size::new(entry.pixels(4), entry.pixels(6));
    let encoding = match entry.byte(11) {
        _ if length != 2 * size.area() => Encoding::Other,
        0 => Encoding::Rgb565 { big_endian: false, transparent: None },
        1 => Encoding::Rgb565 { big_endian: false, transparent: Some(0) },
        2 => Encoding::Argb4444,
        _ => Encoding::Other,
    };
    // One that does not lie in the file is reported as missing, if anything shows it.
    let image = Image::within(file, start..start + length, size, encoding);
    project.pictures.extend(image.map(|image| (id, image)));
}
