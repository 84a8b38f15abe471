//! The editor's folder: settings in `NAME.ini`, pages in `NAME.uiprj`, and a line for each widget
//! in `Plugin/PageNNNN.cfg`. The CSV exports are not read, as they can be older than the design.

use super::{DIGITS, given};
use crate::files::{self, Folder, ReadError, leading_number, refuse};
use crate::findings::NOT_UNDERSTOOD;
use crate::picture::is_sane;
use crate::{
    Background, Digits, Image, Look, Number, Page, PictureId, Project, Timing, Touch, Trigger,
    Widget,
};
use panelcheck_chips::module::gen2;
use panelcheck_core::text::parse_integer;
use panelcheck_core::{Finding, Rect, Rgb, Size};
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

const PICTURES: &[&str] = &["png", "bmp", "jpg", "jpeg"];

/// The folder's `.uiprj` file. Of several, it is the one that has settings beside it.
pub fn listing(folder: &Folder) -> Result<Option<&Path>, ReadError> {
    let mut listings = folder.with_extension(&["uiprj"]);
    let has_settings =
        |path: &&Path| folder.named(&files::name(&path.with_extension("ini"))).is_some();
    if listings.iter().any(has_settings) {
        listings.retain(has_settings);
    }
    if listings.len() > 1 {
        let names: Vec<String> = listings.iter().map(|path| files::name(path)).collect();
        let why = format!("it holds several projects\nname one of {}", names.join(", "));
        return Err(refuse(&folder.path, why));
    }
    Ok(listings.pop())
}

pub fn read(folder: &Folder, listing: &Path) -> Result<Project, ReadError> {
    let own = folder.named(&files::name(&listing.with_extension("ini")));
    let mut project = match (own, &folder.with_extension(&["ini"])[..]) {
        (Some(path), _) | (_, &[path]) => settings(path)?,
        _ => return Err(refuse(listing, "there is no `.ini` file of its name, with its settings")),
    };
    for (id, path) in folder.folder("Icon")?.iter().flat_map(|it| it.numbered(PICTURES)) {
        add_picture(&mut project, PictureId::new(PictureId::ICONS, id), path);
    }
    let (backgrounds, plugins) = (folder.folder("Picture")?, folder.folder("Plugin")?);
    for (number, line) in files::lines(listing)? {
        let (key, fields) = line.split_once(':').unwrap_or((&line, ""));
        let Some(id) = page_number(key) else {
            doubt(&mut project, listing, number, "this is not a page");
            continue;
        };
        let mut page = Page { id, ..Page::default() };
        // The order of these differs between versions of the editor.
        for field in fields.split(';').map(str::trim).filter(|field| !field.is_empty()) {
            if PICTURES.iter().any(|it| files::has_extension(field.as_ref(), it)) {
                // Backgrounds may share their leading number, so they are found by name.
                let picture = PictureId::new(PictureId::BACKGROUNDS, id);
                if page.background != Background::Picture(picture)
                    && let Some(path) = backgrounds.as_ref().and_then(|it| it.named(field))
                {
                    add_picture(&mut project, picture, path);
                }
                page.background = Background::Picture(picture);
                page.name = page.name.or(files::title(field));
            } else if let Some(color) = color(field) {
                if page.background == Background::Unknown {
                    page.background = Background::Color(color);
                }
            } else {
                page.name = Some(field.into());
            }
        }
        if let Some(path) = plugins.as_ref().and_then(|it| it.named(&format!("Page{id:04}.cfg"))) {
            for (number, line) in files::lines(path)? {
                if let Err(why) = record(&mut project, &mut page, &line) {
                    doubt(&mut project, path, number, &why);
                }
            }
        }
        project.pages.insert(id, page);
    }
    if project.pages.is_empty() {
        return Err(refuse(listing, "it lists no page"));
    }
    Ok(project)
}

fn doubt(project: &mut Project, file: &Path, line: usize, why: &str) {
    let message = format!("{}:{line}: {why}", files::name(file));
    project.findings.push(Finding::warning(NOT_UNDERSTOOD, message));
}

fn add_picture(project: &mut Project, id: PictureId, path: &Path) {
    match Image::source(path) {
        Ok(image) => _ = project.pictures.insert(id, image),
        Err(why) => project.findings.push(Finding::warning(NOT_UNDERSTOOD, why.to_string())),
    }
}

fn settings(path: &Path) -> Result<Project, ReadError> {
    let lines = files::lines(path)?;
    let pairs = lines.iter().filter_map(|(number, line)| {
        let (key, value) = line.split_once([':', '='])?;
        Some((key.trim().to_lowercase(), (*number, value.trim())))
    });
    let pairs: BTreeMap<_, _> = pairs.collect();
    let get = |key: &str| {
        let Some((line, value)) = pairs.get(&key.to_lowercase()) else { return Ok(None) };
        let parsed = parse_integer::<u16>(value);
        parsed
            .map(|it| Some(u32::from(it)))
            .map_err(|why| refuse(path, format!("line {line}, `{key}`: {why}")))
    };
    let size = get("XSIZE")?.zip(get("YSIZE")?).map(|(width, height)| Size::new(width, height));
    let size = size.filter(|size| is_sane(*size));
    let size =
        size.ok_or_else(|| refuse(path, "it gives no screen size in `XSIZE` and `YSIZE`"))?;
    let mut project = Project::new(&gen2::KIND, size);
    let header = match pairs.get("startbyte") {
        None => [0x5A, 0xA5],
        Some((line, value)) => {
            let bytes = value.parse::<panelcheck_core::hex::Hex>().ok();
            let header = bytes.and_then(|bytes| bytes.0.try_into().ok());
            header
                .ok_or_else(|| refuse(path, format!("line {line}: `StartByte` is not two bytes")))?
        }
    };
    let is_set = |key| get(key).map(|value| value.is_some_and(|value| value != 0));
    let (baud, parity) = (get("Baudrate")?.unwrap_or(4), get("EOCheck")?.unwrap_or(0));
    super::line(&mut project, baud, header, is_set("NoCRC")?, is_set("NoFeedBack")?, parity);
    if is_set("Modbus")? {
        let message = "the project speaks Modbus, which no step does";
        project.findings.push(Finding::warning(NOT_UNDERSTOOD, message));
    }
    let blanking = |[front, sync, back]: [&str; 3]| {
        let all = get(front)?.zip(get(sync)?).zip(get(back)?);
        Ok::<_, ReadError>(all.map(|((front, sync), back)| [front, sync, back]))
    };
    let timing = blanking(["HFPD", "HSPW", "HBPD"])?.zip(blanking(["VFPD", "VSPW", "VBPD"])?);
    project.timing = timing.map(|(h, v)| Timing { h, v });
    project.start_page = get("StartPage")?.unwrap_or(0) as u16;
    project.rotated = is_set("Rotate")?;
    Ok(project)
}

/// 3 of `Page0003`.
fn page_number(text: &str) -> Option<u16> {
    let (word, digits) = text.trim().split_at_checked(4)?;
    digits.parse().ok().filter(|_| word.eq_ignore_ascii_case("page"))
}

fn color(text: &str) -> Option<Rgb> {
    let levels = text.strip_prefix("RGBColor(")?.strip_suffix(')')?.split(',');
    levels.map(|level| level.trim().parse().ok()).collect::<Option<Vec<u8>>>()?.try_into().ok()
}

/// The fields of one line.
struct Fields<'a>(Vec<&'a str>);

impl Fields<'_> {
    fn text(&self, place: usize) -> Result<&str, String> {
        self.0.get(place).copied().ok_or_else(|| format!("it has only {} fields", self.0.len()))
    }

    fn word(&self, place: usize) -> Result<u16, String> {
        parse_integer(self.text(place)?).map_err(|why| format!("field {}: {why}", place + 1))
    }

    fn area(&self, place: usize) -> Result<Rect, String> {
        let side = |n| self.word(place + n).map(u32::from);
        Ok(Rect::new(side(0)?, side(1)?, side(2)?, side(3)?))
    }

    fn icon(&self, place: usize) -> Result<u16, String> {
        let name = self.text(place)?;
        leading_number(name).ok_or_else(|| format!("`{name}` does not start with an icon's number"))
    }

    fn name(&self, place: usize, key: &str) -> Option<String> {
        Some(self.text(place).ok().filter(|name| !name.is_empty()).unwrap_or(key).into())
    }
}

/// Adds a line's widget or touch to its page. One that is not understood is added by its name alone.
fn record(project: &mut Project, page: &mut Page, line: &str) -> Result<(), String> {
    let (key, rest) = line.split_once(':').unwrap_or((line, ""));
    let (key, rest) = (key.trim(), rest.split(';').next().unwrap_or(rest));
    let kind = key.rsplit_once('_').map_or(key, |(kind, _)| kind);
    let fields = Fields(rest.split(',').map(str::trim).collect());
    let added = match kind {
        // It repeats what the listing says.
        "Page" if rest.starts_with(",0x0000,,0x0000,,0x0000,,0x0000,") => return Ok(()),
        "button" => button(&fields, key).map(|touch| page.touches.push(touch)),
        "encoder" => encoder(&fields, key).map(|touch| page.touches.push(touch)),
        "icon" => icon(project, &fields, key).map(|widget| page.widgets.push(widget)),
        "pngNumber" => digits(project, &fields, key).map(|widget| page.widgets.push(widget)),
        _ => Err("the fields of this kind are not known".into()),
    };
    added.map_err(|why| {
        let (name, kind) = (Some(key.to_owned()), kind.to_lowercase());
        if matches!(&*kind, "button" | "encoder" | "page") {
            page.touches.push(Touch { name, kind, ..Touch::default() });
        } else {
            page.widgets.push(Widget { name, ..Widget::new(&kind, None, None, Look::Opaque) });
        }
        format!("`{key}`: {why}")
    })
}

fn button(fields: &Fields, key: &str) -> Result<Touch, String> {
    let mut touch = Touch {
        name: fields.name(8, key),
        kind: "button".into(),
        area: Some(fields.area(0)?),
        key: Some(fields.word(4)?),
        trigger: Trigger::Button { reports: fields.text(9)? == "Enable", hold: Duration::ZERO },
        ..Touch::default()
    };
    // Two pictures and a page, each of which may be empty. They are told apart by their form.
    let mut pictures = Vec::new();
    for place in 5..8 {
        match (fields.text(place)?, page_number(fields.text(place)?)) {
            (_, Some(page)) => touch.to_page = Some(page),
            ("", _) => pictures.push(None),
            (name, _) if name.contains('.') => pictures.push(Some(fields.icon(place)?)),
            (other, _) => return Err(format!("`{other}` is neither a picture nor a page")),
        }
    }
    touch.picture =
        pictures.first().copied().flatten().map(|id| PictureId::new(PictureId::ICONS, id));
    Ok(touch)
}

fn encoder(fields: &Fields, key: &str) -> Result<Touch, String> {
    let (name, kind, address) = (fields.name(5, key), "encoder".into(), given(fields.word(0)?));
    Ok(Touch { name, kind, address, area: Some(fields.area(1)?), ..Touch::default() })
}

fn icon(project: &mut Project, fields: &Fields, key: &str) -> Result<Widget, String> {
    let (address, first) = (fields.word(2)?, fields.icon(8)?);
    let last = if fields.text(9)?.is_empty() { first } else { fields.icon(9)? };
    let values = 0..=last.checked_sub(first).ok_or("its last icon comes before its first")?;
    let look = Look::Icon { first: PictureId::new(PictureId::ICONS, first), values, keyed: false };
    let widget = Widget::new("icon", given(address), Some(fields.area(4)?), look);
    project.first_values.extend(Some((address, fields.word(12)?)).filter(|it| it.1 != 0));
    Ok(Widget { name: fields.name(14, key), ..widget })
}

fn digits(project: &mut Project, fields: &Fields, key: &str) -> Result<Widget, String> {
    let (address, words) = (fields.word(1)?, fields.word(2)?.div_ceil(2).clamp(1, 4));
    let align = ["Left", "Middle", "Right"].iter().position(|it| fields.text(10) == Ok(it));
    let align = align.ok_or("its alignment is not known")? as u8;
    let count = |place| fields.word(place).map(|count| count.min(20) as u8);
    let kind = fields.text(9)?;
    let number = Number {
        whole: count(7)?,
        decimals: count(8)?,
        signed: (!kind.contains("char")).then_some(!kind.starts_with('u')),
        digits: Some(Digits {
            order: DIGITS,
            zero: PictureId::new(PictureId::ICONS, fields.icon(11)?),
            align,
        }),
    };
    let widget = Widget::new("number", given(address), Some(fields.area(3)?), Look::Number(number));
    let first: i64 = parse_integer(fields.text(13)?).map_err(|why| format!("field 14: {why}"))?;
    for n in 0..words {
        let word = (first >> (16 * (words - 1 - n))) as u16;
        project.first_values.extend(Some((address.saturating_add(n), word)).filter(|it| it.1 != 0));
    }
    Ok(Widget { name: fields.name(14, key), words, ..widget })
}
