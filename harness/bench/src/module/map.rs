//! The file that names the pages, words and buttons of a module's interface.

use panelcheck_core::Rect;
use panelcheck_core::event::UiPart;
use panelcheck_yaml::{Diagnostics, FilePath, Node};
use serde::Deserialize;
use std::collections::BTreeMap;

const FORMAT: u32 = 1;

/// As `ui import` writes it.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct UiMap {
    format: Option<u32>,
    pub pages: BTreeMap<u16, String>,
    pub words: BTreeMap<String, u16>,
    pub buttons: BTreeMap<String, Button>,
}

/// A touch area.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Button {
    pub page: u16,
    pub region: Rect,
    /// Where it is pressed; by default in its middle.
    at: Option<[u32; 2]>,
}

impl Button {
    pub fn at(&self) -> [u32; 2] {
        let Rect { x, y, width, height } = self.region;
        self.at.unwrap_or([x.saturating_add(width / 2), y.saturating_add(height / 2)])
    }
}

impl UiMap {
    pub(super) fn load(path: &FilePath) -> Result<Self, Diagnostics> {
        let mut diagnostics = Diagnostics::default();
        let map = Node::load(path, &mut diagnostics).and_then(|root| {
            let map: Self = root.read(&mut diagnostics)?;
            if map.format.is_some_and(|format| format != FORMAT) {
                let text = format!("this panelcheck reads only format {FORMAT}");
                diagnostics.error(&root.nearest("format").place, text);
            }
            Some(map)
        });
        diagnostics.accept(map)
    }

    /// All that a run can cover.
    pub fn parts(&self) -> Vec<UiPart> {
        let pages = self.pages.keys().copied().map(UiPart::Page);
        pages.chain(self.buttons.keys().cloned().map(UiPart::Button)).collect()
    }

    /// The name of the button at a pixel of a page, unless several lie there.
    pub fn button_at(&self, page: u16, [x, y]: [u32; 2]) -> Option<&str> {
        let mut there =
            self.buttons.iter().filter(|(_, it)| it.page == page && it.region.contains(x, y));
        there.next().filter(|_| there.next().is_none()).map(|(name, _)| name.as_str())
    }
}
