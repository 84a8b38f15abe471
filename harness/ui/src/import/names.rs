//! Names for a project's pages, words and touch areas, and the file that gives them to a rig.

use crate::{Page, Project, Touch};
use panelcheck_core::Rect;
use std::collections::{BTreeMap, BTreeSet};

/// The places that are tried in a touch area, in eighths of its sides, from the middle outwards.
const EIGHTHS: [u32; 7] = [4, 3, 5, 2, 6, 1, 7];

pub struct Names {
    words: BTreeMap<u16, String>,
    /// By page, and by the touch's place in the page.
    pub buttons: BTreeMap<(u16, usize), Button>,
}

/// A touch area that a finger can reach.
pub struct Button {
    pub name: String,
    region: Rect,
    at: [u32; 2],
}

/// Text as a name that needs no quotes in YAML, and no care in a path.
pub fn slug(text: &str) -> String {
    let parts = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("-").chars().take(40).collect()
}

/// `03-Tuning`, for files.
pub fn page_file(page: &Page) -> String {
    slug(&format!("{:02} {}", page.id, page.name.as_deref().unwrap_or("")))
}

/// The designer's name if it is free and reads as a name, and otherwise one made of `fallback`.
fn unique(taken: &mut BTreeSet<String>, own: Option<&str>, fallback: &str) -> String {
    let reads_as_name = |name: &String| {
        name.starts_with(char::is_alphabetic)
            && !matches!(&*name.to_lowercase(), "true" | "false" | "null")
    };
    let numbered = (2..).map(|n| format!("{fallback}-{n}"));
    let mut tries =
        own.map(slug).filter(reads_as_name).into_iter().chain([fallback.into()]).chain(numbered);
    // Names become files, and some systems ignore their case.
    tries.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
}

impl Names {
    pub fn of(project: &Project) -> Self {
        let system = project.protocol.words.iter().flat_map(|memory| memory.system);
        let mut word_names: BTreeSet<String> = system.map(|word| word.name.into()).collect();
        let (mut words, mut buttons, mut button_names) =
            (BTreeMap::new(), BTreeMap::new(), BTreeSet::new());
        for page in project.pages.values() {
            let shown = page.widgets.iter().map(|it| (it.address, &it.name, &it.kind));
            let set = page.touches.iter().map(|it| (it.address, &it.name, &it.kind));
            for (address, name, kind) in shown.chain(set) {
                if let Some(address) = address.filter(|address| project.is_variable(*address)) {
                    let fallback = slug(&format!("{kind} {address:04X}"));
                    words
                        .entry(address)
                        .or_insert_with(|| unique(&mut word_names, name.as_deref(), &fallback));
                }
            }
            for (place, touch) in page.touches.iter().enumerate() {
                let Some((region, at)) = reach(project, page, touch) else { continue };
                // A place in the list would change with every button that is added before it.
                let own = touch
                    .name
                    .clone()
                    .unwrap_or(format!("{} {} {}", touch.kind, region.x, region.y));
                let fallback = slug(&format!("page{} {own}", page.id));
                let name = unique(&mut button_names, touch.name.as_deref(), &fallback);
                buttons.insert((page.id, place), Button { name, region, at });
            }
        }
        Self { words, buttons }
    }

    /// A word as a step names it.
    pub fn word(&self, address: u16) -> String {
        self.words.get(&address).cloned().unwrap_or(format!("0x{address:04X}"))
    }

    pub fn map(&self, project: &Project) -> String {
        let section = |name: &str, lines: Vec<String>| match lines.is_empty() {
            true => String::new(),
            false => format!("{name}:\n  {}\n", lines.join("\n  ")),
        };
        let pages = project.pages.values().map(|page| {
            format!(
                "{}: {}",
                page.id,
                serde_json::Value::from(page.name.clone().unwrap_or_default())
            )
        });
        let words = self.words.iter().map(|(address, name)| format!("{name}: 0x{address:04X}"));
        let buttons = self.buttons.iter().map(|((page, _), Button { name, region, at })| {
            format!(
                "{name}: {{ page: {page}, region: {:?}, at: {at:?} }}",
                <[u32; 4]>::from(*region)
            )
        });
        let sections = [
            ("pages", pages.collect()),
            ("words", words.collect()),
            ("buttons", buttons.collect()),
        ];
        let sections: String =
            sections.into_iter().map(|(name, lines)| section(name, lines)).collect();
        format!(
            "# The names that steps use, and what a run's UI coverage is counted against.\nformat: 1\n{sections}"
        )
    }
}

/// The part of a touch's area that is on the screen, and a pixel that no earlier area covers.
fn reach(project: &Project, page: &Page, touch: &Touch) -> Option<(Rect, [u32; 2])> {
    let area = touch.area.filter(|_| touch.kind != "encoder")?.clipped(project.size);
    let place = |across: u32, down: u32| {
        [area.x + area.width * across / 8, area.y + area.height * down / 8]
    };
    let mut places = EIGHTHS.iter().flat_map(|down| EIGHTHS.map(|across| place(across, *down)));
    let is_own = |at: &[u32; 2]| page.touch_at(*at).is_some_and(|hit| std::ptr::eq(hit, touch));
    Some((area, places.find(is_own).filter(|_| area.size().area() > 0)?))
}
