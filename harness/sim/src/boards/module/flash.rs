//! What a simulated module's flash holds: pictures, fonts, widgets and macros, each under the index
//! that commands name it by.

use super::art::{Align, Drawing, Font, white};
use super::firmware::Storage;
use panelcheck_chips::module::gen1::Command;
use panelcheck_chips::module::to_gbk;
use panelcheck_chips::raster::Colour;
use panelcheck_core::{Rect, Rgb, Seconds, Size, suggest};
use panelcheck_ui::Project;
use panelcheck_yaml::{Diagnostics, Node, OneOrMany};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;
use std::str::FromStr;
use std::sync::{Arc, Mutex};

const FORMAT: u32 = 1;
/// The built-in flash has the camera's calibration chart as this picture.
const CHART: u16 = 99;

pub type Table<T> = BTreeMap<u8, T>;

/// A mock of a module's user interface.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Flash {
    format: Option<u32>,
    /// The size that it was drawn for. On a larger panel it stands in the middle.
    pub size: Option<Size>,
    background: Option<Colour>,
    /// What `version` answers in `info`.
    pub version: Version,
    pub pictures: BTreeMap<u16, Drawing>,
    pub fonts: BTreeMap<String, Font>,
    /// Macro 0 runs at boot.
    pub macros: Table<Script>,
    pub loops: Table<Film>,
    pub gifs: Table<Film>,
    pub videos: Table<Film>,
    pub pop_ups: Table<Film>,
    pub scrolls: Table<Film>,
    pub galleries: Table<Film>,
    pub cursors: Table<Film>,
    pub numbers: Table<Widget>,
    pub texts: Table<Widget>,
    pub bars: Table<Widget>,
    pub dials: Table<Widget>,
    pub rings: Table<Widget>,
    pub sliders: Table<Widget>,
    pub ring_sliders: Table<Widget>,
    pub qr_codes: Table<Widget>,
    pub shapes: Table<Widget>,
    pub digital_clocks: Table<Widget>,
    pub analog_clocks: Table<Widget>,
    pub weekdays: Table<Widget>,
    pub keypads: Table<Widget>,
    pub keyboards: Table<Widget>,
    pub buttons: Table<Button>,
    pub touch_areas: Table<Button>,
    pub gestures: Table<Gesture>,
    /// The pages of `menu`, from the left.
    pub menus: Vec<Menu>,
    /// How long each sound plays.
    pub sounds: Table<Seconds>,
    /// The pages of a protocol with words.
    pub pages: BTreeMap<u16, Page>,
    /// A designer's project, which is shown in place of those.
    #[serde(skip)]
    pub project: Option<Arc<Project>>,
    /// What the host can write and read as bytes. It outlives the power.
    #[serde(skip)]
    pub storage: Mutex<Storage>,
}

/// Something that shows a value, or takes one.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Widget {
    pub area: Rect,
    #[serde(default = "white")]
    pub colour: Colour,
    /// The empty part of a gauge, the frame of a shape, or the keys of a keypad.
    #[serde(default = "black")]
    pub trim: Colour,
    #[serde(default)]
    pub align: Align,
    pub font: Option<String>,
    /// The value that fills a bar.
    #[serde(default = "hundred")]
    pub max: u16,
}

/// Pictures that are shown one after another.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Film {
    pub pictures: OneOrMany<u16>,
    #[serde(default = "tenth")]
    pub every: Seconds,
    /// Stay on the last picture.
    #[serde(default)]
    pub once: bool,
}

/// A place to press.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Button {
    pub area: Rect,
    pub picture: Option<u16>,
    /// The picture while it is held.
    pub pressed: Option<u16>,
    /// What it does when it is let go.
    #[serde(default)]
    pub run: Script,
}

/// What a swipe in each direction does.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Gesture {
    pub up: Script,
    pub down: Script,
    pub left: Script,
    pub right: Script,
}

/// A page of icons.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Menu {
    pub picture: u16,
    #[serde(default)]
    pub icons: Table<Button>,
}

/// A page that shows words. Each widget is under the address of the word that it shows.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Page {
    pub pictures: OneOrMany<u16>,
    pub numbers: BTreeMap<u16, Widget>,
    /// Numbers of 32 bits, in two words.
    pub long_numbers: BTreeMap<u16, Widget>,
    pub texts: BTreeMap<u16, Widget>,
    pub bars: BTreeMap<u16, Widget>,
    pub rings: BTreeMap<u16, Widget>,
    pub dials: BTreeMap<u16, Widget>,
    pub sliders: BTreeMap<u16, Widget>,
    /// Buttons, under the key that they report.
    pub keys: BTreeMap<u16, Key>,
}

/// A button on such a page.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Key {
    pub area: Rect,
    /// The page that it turns to.
    pub page: Option<u16>,
    /// The word that it writes its key to, and reports under.
    pub address: Option<u16>,
}

pub type Script = OneOrMany<Line>;

/// The body of a command, written as at the console: `progress 0 62`.
#[derive(Debug)]
pub struct Line(pub Vec<u8>);

impl FromStr for Line {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        Command::from_line(line, None).map(|(_, body)| Self(body)).map_err(|error| error.message)
    }
}

panelcheck_core::written_as_text!(Line, "a command such as `picture 1`", { "type": "string" });

/// The bytes of `info`: GBK, filled up with zeros.
#[derive(Debug)]
pub struct Version(pub [u8; 42]);

impl Default for Version {
    fn default() -> Self {
        Self([0; _])
    }
}

impl FromStr for Version {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (bytes, mut version) = (to_gbk(text)?, Self::default());
        let long = format!("this has {} bytes\na version holds {}", bytes.len(), version.0.len());
        version.0.get_mut(..bytes.len()).ok_or(long)?.copy_from_slice(&bytes);
        Ok(version)
    }
}

panelcheck_core::written_as_text!(Version, "text", { "type": "string" });

fn black() -> Colour {
    Colour([0; 3])
}

fn hundred() -> u16 {
    100
}

fn tenth() -> Seconds {
    Seconds(0.1)
}

impl Flash {
    /// The description in a file, or else the one in the text `built_in`.
    pub fn load(path: Option<&Path>, built_in: &str) -> Result<Self, Diagnostics> {
        let mut diagnostics = Diagnostics::default();
        let root = match path {
            Some(path) => Node::load(path, &mut diagnostics),
            None => Node::parse("built_in.yaml".as_ref(), built_in.into(), &mut diagnostics),
        };
        let flash = root.and_then(|root| {
            let mut flash: Self = root.read(&mut diagnostics)?;
            if let (None, Some(size)) = (path, flash.size) {
                flash.pictures.insert(CHART, panelcheck_vision::photo::chart(size).into());
            }
            if flash.format.is_some_and(|format| format != FORMAT) {
                let text = format!("this panelcheck reads only format {FORMAT}");
                diagnostics.error(&root.nearest("format").place, text);
            }
            let tables = root.entries().iter().filter(|(key, _)| key.text() != Some("pictures"));
            tables.for_each(|(_, table)| check_references(table, &root, &mut diagnostics));
            Some(flash)
        });
        diagnostics.accept(flash)
    }

    /// A designer's project. If that is a flash image, the storage holds it too.
    pub fn of_project(path: &Path) -> Result<Self, String> {
        let project = Project::read(path).map_err(|why| why.to_string())?;
        let mut storage = Storage::default();
        if path.extension().is_none_or(|it| !it.eq_ignore_ascii_case("uiprj")) {
            storage.write(0, &std::fs::read(path).unwrap_or_default());
        }
        let (size, project) = (Some(project.size), Some(Arc::new(project)));
        Ok(Self { size, project, storage: storage.into(), ..Self::default() })
    }

    pub fn background(&self) -> Rgb {
        self.background.unwrap_or_else(black).0
    }

    /// The font of a name; the built-in face stands in for any that the flash lacks.
    pub fn font(&self, name: Option<&str>) -> &Font {
        static PLAIN: Font = Font::plain(18, false);
        name.and_then(|name| self.fonts.get(name)).unwrap_or(&PLAIN)
    }
}

/// Reports each picture, font and page that is named under `node` and that the flash lacks.
fn check_references(node: &Node, root: &Node, diagnostics: &mut Diagnostics) {
    node.items().iter().for_each(|item| check_references(item, root, diagnostics));
    for (key, value) in node.entries() {
        let (noun, table) = match key.text() {
            Some("picture" | "pictures" | "pressed") => ("picture", "pictures"),
            Some("font") => ("font", "fonts"),
            Some("page") => ("page", "pages"),
            _ => {
                check_references(value, root, diagnostics);
                continue;
            }
        };
        let entries = root.get(table).map_or(&[][..], Node::entries);
        let known = || entries.iter().filter_map(|entry| entry.0.text());
        let number = |text| panelcheck_core::text::parse_integer::<u16>(text).map_err(|_| text);
        for (name, place) in
            value.items().iter().chain([value]).filter_map(|n| Some((n.text()?, &n.place)))
        {
            if known().all(|known| number(known) != number(name)) {
                let hint = suggest::hint(name, known());
                diagnostics.error(place, format!("`{table}` has no {noun} `{name}`\n{hint}"));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("format: 2", "reads only format 1")]
    #[case("pictures: { 1: none.png }", "cannot read")]
    #[case("pictures: { 1: ui.yaml }", "as a picture")]
    #[case("loops: { 0: { pictures: [7] } }", "`pictures` has no picture `7`")]
    #[case("texts: { 0: { area: [0, 0, 9, 9], font: big } }", "`fonts` has no font `big`")]
    #[case("macros: { 0: [pictur 1] }", "did you mean `picture`?")]
    #[case("version: 한", "cannot show `한`")]
    #[case("version: 1.0-0123456789012345678901234567890123456789", "a version holds 42")]
    #[case("background: rouge", "`rouge` is not a colour")]
    fn a_mistake_is_shown_at_its_place(#[case] text: &str, #[case] due: &str) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("ui.yaml");
        std::fs::write(&path, text).unwrap();
        let message = Flash::load(Some(&path), "").err().unwrap().to_string();
        assert!(message.contains(due) && message.contains("ui.yaml:1:"), "{message}");
    }
}
