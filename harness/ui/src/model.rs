//! What every maker's project comes down to.

use crate::{Image, PictureId};
use panelcheck_chips::module::ProtocolKind;
use panelcheck_core::{Finding, Rect, Rgb, Size};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

/// A module's user interface.
pub struct Project {
    pub protocol: &'static ProtocolKind,
    pub size: Size,
    pub start_page: u16,
    /// Whether the module turns the picture, so that the panel's own is another than the design's.
    pub rotated: bool,
    pub line: Line,
    pub timing: Option<Timing>,
    pub pages: BTreeMap<u16, Page>,
    pub pictures: BTreeMap<PictureId, Image>,
    /// The words that are not zero when the module starts.
    pub first_values: BTreeMap<u16, u16>,
    pub findings: Vec<Finding>,
}

/// The UART's settings. What is `None` is as the protocol has it by default.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Line {
    pub baud: Option<u32>,
    pub header: Option<[u8; 2]>,
    pub crc: Option<bool>,
    pub acknowledge: Option<bool>,
}

/// The blanking of the panel: front porch, sync and back porch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timing {
    pub h: [u32; 3],
    pub v: [u32; 3],
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Page {
    pub id: u16,
    pub name: Option<String>,
    pub background: Background,
    /// In the order in which they are drawn.
    pub widgets: Vec<Widget>,
    pub touches: Vec<Touch>,
    /// The pages that it runs through by itself, as a boot animation does.
    pub plays: Option<RangeInclusive<u16>>,
    /// The length of its longer list of records, where that is known.
    pub record_bytes: usize,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Background {
    #[default]
    Unknown,
    Color(Rgb),
    Picture(PictureId),
}

/// Something that a page shows.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Widget {
    /// Only a project's folder has names.
    pub name: Option<String>,
    pub kind: String,
    pub address: Option<u16>,
    /// How many words it reads.
    pub words: u16,
    pub area: Option<Rect>,
    pub look: Look,
}

/// How a widget turns its words into pixels.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Look {
    /// The picture `first` for the least of `values`, the next picture for the next, and nothing for
    /// any other value.
    Icon {
        first: PictureId,
        values: RangeInclusive<u16>,
        keyed: bool,
    },
    /// One picture while the bits of `mask` are clear, and another while they are set.
    Bit {
        mask: u16,
        pictures: [Option<PictureId>; 2],
        keyed: bool,
    },
    Number(Number),
    Text,
    /// It stays within its area, and nothing more is known.
    Opaque,
    /// It draws nothing.
    Hidden,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Number {
    /// The most digits before the point, and the digits after it.
    pub whole: u8,
    pub decimals: u8,
    /// `None` for what is not a whole word or more of integer, such as a byte or a float.
    pub signed: Option<bool>,
    /// If its digits are pictures.
    pub digits: Option<Digits>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Digits {
    pub zero: PictureId,
    /// What the pictures from `zero` onwards show.
    pub order: &'static str,
    /// Where the digits stand in the area: 0 at the left, 1 in the middle, 2 at the right.
    pub align: u8,
}

/// Something that takes input.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Touch {
    pub name: Option<String>,
    pub kind: String,
    pub area: Option<Rect>,
    pub key: Option<u16>,
    pub to_page: Option<u16>,
    /// The word that it changes.
    pub address: Option<u16>,
    /// The page that it lays over this one, as a keyboard or a menu.
    pub opens: Option<u16>,
    /// What is drawn in its area while it is not pressed.
    pub picture: Option<PictureId>,
    pub trigger: Trigger,
}

/// What is known of a press.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Trigger {
    /// Not even where it leads.
    #[default]
    Unknown,
    /// Where it leads, but not what it does to its word.
    Partly,
    /// It puts its key into its word if it has one, and turns to its page.
    Button { reports: bool, hold: Duration },
}

impl Widget {
    pub(crate) fn new(kind: &str, address: Option<u16>, area: Option<Rect>, look: Look) -> Self {
        Self { name: None, kind: kind.into(), address, words: 1, area, look }
    }

    /// The values that choose a picture, each with that picture.
    pub fn states(&self) -> Vec<(u16, Option<PictureId>)> {
        match &self.look {
            Look::Icon { values, .. } => values.clone().map(|it| (it, self.picture(it))).collect(),
            Look::Bit { mask, pictures, .. } => vec![(0, pictures[0]), (*mask, pictures[1])],
            _ => Vec::new(),
        }
    }

    pub(crate) fn picture(&self, value: u16) -> Option<PictureId> {
        match &self.look {
            Look::Icon { first, values, .. } if values.contains(&value) => {
                Some(first.after(value - values.start()))
            }
            Look::Bit { mask, pictures, .. } => pictures[usize::from(value & mask != 0)],
            _ => None,
        }
    }

    /// `` icon `fan` `` or `icon at 0x0100`, for messages.
    pub fn label(&self) -> String {
        match (&self.name, self.address) {
            (Some(name), _) => format!("{} `{name}`", self.kind),
            (_, Some(address)) => format!("{} at 0x{address:04X}", self.kind),
            _ => self.kind.clone(),
        }
    }
}

impl Number {
    /// What it shows for its words, high word first.
    pub fn text(&self, words: &[u16]) -> String {
        let bits = 16 * words.len().clamp(1, 4) as u32;
        let raw = words.iter().take(4).fold(0, |high, low| high << 16 | i128::from(*low));
        let negative = self.signed == Some(true) && raw >> (bits - 1) == 1;
        let size = if negative { (1 << bits) - raw } else { raw };
        let (whole, decimals) = (usize::from(self.whole), usize::from(self.decimals));
        let digits = format!("{size:0width$}", width = whole + decimals);
        let (before, after) = digits[digits.len() - whole - decimals..].split_at(whole);
        let before =
            Some(before.trim_start_matches('0')).filter(|it| !it.is_empty()).unwrap_or("0");
        let (sign, point) = (if negative { "-" } else { "" }, if decimals > 0 { "." } else { "" });
        format!("{sign}{before}{point}{after}")
    }

    /// The most characters that it shows, but for a sign.
    pub(crate) fn length(&self) -> u32 {
        u32::from(self.whole) + u32::from(self.decimals) + u32::from(self.decimals > 0)
    }
}

impl Touch {
    pub fn label(&self) -> String {
        match (&self.name, self.area) {
            (Some(name), _) => format!("{} `{name}`", self.kind),
            (_, Some(area)) => format!("{} at {area}", self.kind),
            _ => self.kind.clone(),
        }
    }
}

impl Page {
    pub fn label(&self) -> String {
        match &self.name {
            Some(name) => format!("page {} ({name})", self.id),
            None => format!("page {}", self.id),
        }
    }

    /// The other pages that it turns to, opens or plays.
    pub fn targets(&self) -> Vec<u16> {
        let touched = self.touches.iter().flat_map(|touch| [touch.to_page, touch.opens]).flatten();
        let mut targets: Vec<u16> =
            touched.chain(self.plays.clone().into_iter().flatten()).collect();
        targets.sort_unstable();
        targets.dedup();
        targets.retain(|target| *target != self.id);
        targets
    }

    /// The touch that takes a finger at a pixel: the first whose area holds it.
    pub fn touch_at(&self, [x, y]: [u32; 2]) -> Option<&Touch> {
        self.touches.iter().find(|touch| touch.area.is_some_and(|area| area.contains(x, y)))
    }
}

impl Project {
    pub(crate) fn new(protocol: &'static ProtocolKind, size: Size) -> Self {
        let (line, pages, pictures, first_values, findings) = Default::default();
        let (start_page, rotated, timing) = (0, false, None);
        Self {
            protocol,
            size,
            start_page,
            rotated,
            line,
            timing,
            pages,
            pictures,
            first_values,
            findings,
        }
    }

    pub fn first_value(&self, address: u16) -> u16 {
        self.first_values.get(&address).copied().unwrap_or(0)
    }

    /// Whether a word keeps what the host writes, as a system word need not.
    pub fn is_variable(&self, address: u16) -> bool {
        self.protocol.words.is_some_and(|memory| memory.variables.contains(&address))
    }

    /// Takes first values from an image of the memory, high byte first.
    pub(crate) fn start_with(&mut self, memory: &[u8]) {
        let words = memory.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair));
        self.first_values = (0..=u16::MAX).zip(words).filter(|(_, word)| *word != 0).collect();
    }

    /// The box at a corner that holds any of these pictures, if one of them exists.
    pub(crate) fn around(
        &self,
        [x, y]: [u32; 2],
        pictures: RangeInclusive<PictureId>,
    ) -> Option<Rect> {
        let pictures = Some(pictures).filter(|range| !range.is_empty())?;
        let sizes = self.pictures.range(pictures).map(|(_, image)| image.size);
        let most = sizes.reduce(|a, b| Size::new(a.width.max(b.width), a.height.max(b.height)))?;
        Some(Rect::new(x, y, most.width, most.height))
    }
}

/// What two boxes share, which may have no pixels.
pub(crate) fn overlap(a: Rect, b: Rect) -> Rect {
    let (x, y) = (a.x.max(b.x), a.y.max(b.y));
    let (right, bottom) = (a.right().min(b.right()), a.bottom().min(b.bottom()));
    Rect::new(x, y, right.saturating_sub(x), bottom.saturating_sub(y))
}
