//! The records of a flash image's pages. The places of the fields are those that the vendor's
//! firmware reads them from, counted from the start of the record.

use super::{DIGITS, given};
use crate::bytes::Record;
use crate::{Digits, Look, Number, Page, PictureId, Project, Touch, Trigger, Widget};
use panelcheck_core::Rect;
use std::time::Duration;

const ENCODER: u16 = 0x0E;
/// The bits of a touch's type that make it report to the host.
const REPORTS: u16 = 0xC000;

/// Fills a page, and says what was not understood.
pub fn read(project: &Project, page: &mut Page, widgets: Record, touches: Record) -> Vec<String> {
    let mut doubts = Vec::new();
    let unknown = |kind: &str| Widget::new(kind, None, None, Look::Opaque);
    let mut at = 0;
    while at < widgets.bytes.len() {
        let kind = widgets.word(at);
        let length = match kind {
            ENCODER => 6 + usize::from(widgets.word(at + 4)),
            _ => 5 + usize::from(widgets.byte(at + 4) & 0x7F),
        };
        let Some(record) = widgets.part(at, length) else {
            doubts.push(format!("the display record at byte {at} runs past the end of its list"));
            page.widgets.push(unknown("unknown"));
            break;
        };
        if kind == ENCODER {
            let address = given(record.word(6));
            page.touches.push(Touch { kind: "encoder".into(), address, ..Touch::default() });
        } else {
            page.widgets.push(widget(project, record).unwrap_or_else(|| {
                doubts
                    .push(format!("a display record has the type 0x{kind:02X} and {length} bytes"));
                unknown("unknown")
            }));
        }
        at += length;
    }
    at = 0;
    while at < touches.bytes.len() {
        let (kind, length) = (touches.word(at), 3 + usize::from(touches.byte(at + 2)));
        page.touches.push(touches.part(at, length).and_then(touch).unwrap_or_else(|| {
            doubts.push(format!("a touch record has the type 0x{kind:04X} and {length} bytes"));
            Touch { kind: "unknown".into(), ..Touch::default() }
        }));
        at += length;
    }
    doubts
}

fn icon(number: u16) -> PictureId {
    PictureId::new(PictureId::ICONS, number)
}

/// The words that a type of number takes, and whether it has a sign.
fn integer(code: u8) -> (u16, Option<bool>) {
    match code & 0x7F {
        size @ 1..=3 => (1 << (size - 1), Some(code > 0x7F)),
        _ => (1, None),
    }
}

/// The box of a number that stands to the right of, around or to the left of `x`.
fn aligned(x: u32, y: u32, width: u32, height: u32, align: u8) -> Rect {
    let before = (width * u32::from(align.min(2)) / 2).saturating_sub(1);
    Rect::new(x.saturating_sub(before), y, width, height)
}

fn widget(project: &Project, record: Record) -> Option<Widget> {
    let address = given(record.word(5));
    let corner = |at: usize| [record.pixels(at), record.pixels(at + 2)];
    let sized = |at: usize| Some(Rect::from([0, 2, 4, 6].map(|n| record.pixels(at + n))));
    let icons = |at, first, last| {
        project.around(corner(at), icon(record.word(first))..=icon(record.word(last)))
    };
    let plain = |kind, area| Widget::new(kind, address, area, Look::Opaque);
    // Each comes with the length that the fields read here need.
    let (length, widget) = match record.word(0) {
        1 => (
            17,
            Widget {
                words: record.word(7).div_ceil(2),
                look: Look::Text,
                ..plain("text", record.corners(9))
            },
        ),
        2 => {
            let ((words, signed), size) = (integer(record.byte(19)), u32::from(record.byte(15)));
            let number =
                Number { whole: record.byte(17), decimals: record.byte(18), signed, digits: None };
            // A digit is about half as wide as its font.
            let width = (number.length() + u32::from(record.byte(20))) * size * 3 / 5;
            let area =
                aligned(record.pixels(7), record.pixels(9), width, size, record.byte(16) & 0x7F);
            (21, Widget { words, look: Look::Number(number), ..plain("number", Some(area)) })
        }
        3 => {
            let (first, least) = (record.word(11), record.word(15));
            let most =
                record.word(17).min(least.saturating_add(record.word(13).saturating_sub(first)));
            let look = Look::Icon { first: icon(first), values: least..=most, keyed: false };
            (19, Widget { look, ..plain("icon", icons(7, 11, 13)) })
        }
        4 => {
            let (words, signed) = integer(record.byte(7));
            let digits = Digits {
                order: DIGITS,
                zero: icon(record.word(15)),
                align: record.byte(14) & 0x7F,
            };
            let number = Number {
                whole: record.byte(12),
                decimals: record.byte(13),
                signed,
                digits: Some(digits),
            };
            let area = icons(8, 15, 17)
                .map(|it| aligned(it.x, it.y, it.width * number.length(), it.height, digits.align));
            (19, Widget { words, look: Look::Number(number), ..plain("number", area) })
        }
        5 => (15, plain("animation", sized(7))),
        // How many digits a clock has depends on its format.
        6 => (13, Widget { address: None, ..plain("clock", None) }),
        7 => (14, Widget { words: record.word(7).div_ceil(2), ..plain("qr-code", None) }),
        8 => (11, Widget { address: None, ..plain("analog-clock", icons(5, 9, 9)) }),
        9 => (
            17,
            Widget {
                words: record.word(15).div_ceil(2),
                ..plain("scrolling-text", record.corners(7))
            },
        ),
        0x0B => (24, plain("bar", icons(18, 22, 22).or(icons(7, 11, 11)))),
        0x0C => (15, plain("ring", icons(7, 13, 13).or(icons(7, 11, 11)))),
        0x0D => (13, Widget { address: None, ..plain("curve", record.corners(5)) }),
        0x0F => (16, plain("bit-icon", icons(7, 12, 14))),
        0x10 => (17, plain("timer", None)),
        0x11 => (8, Widget::new("counter", address, None, Look::Hidden)),
        0x12 => (17, plain("needle", sized(9))),
        _ => return None,
    };
    (record.bytes.len() >= length).then_some(widget)
}

/// A button's fields were seen to work on the firmware. For the other kinds that start with their
/// corners, the order is that of the firmware's own declarations.
fn touch(record: Record) -> Option<Touch> {
    let bare = |kind: &str| Touch { kind: kind.into(), ..Touch::default() };
    let boxed = |kind| Touch { area: record.corners(3), trigger: Trigger::Partly, ..bare(kind) };
    let writing = |kind| Touch { address: given(record.word(11)), ..boxed(kind) };
    let idle = |at| given(record.word(at)).map(icon);
    let (length, touch) = match record.word(0) & !REPORTS {
        0 => (3, bare("gesture")),
        1 => {
            let reports = record.word(0) & REPORTS == REPORTS;
            let trigger = Trigger::Button { reports, hold: Duration::ZERO };
            let (key, to_page) = (Some(record.word(11)), given(record.word(17)));
            (19, Touch { key, to_page, picture: idle(13), trigger, ..boxed("button") })
        }
        2 => (13, Touch { trigger: Trigger::Unknown, ..writing("number-entry") }),
        3 => (13, writing("step")),
        4 => (3, Touch { trigger: Trigger::Partly, ..bare("slider") }),
        5 => (13, Touch { key: Some(record.word(11)), ..boxed("key") }),
        6 => (3, Touch { trigger: Trigger::Partly, ..bare("menu") }),
        7 => (3, Touch { trigger: Trigger::Partly, ..bare("ring-slider") }),
        8 => (19, Touch { picture: idle(13), opens: given(record.word(17)), ..boxed("pop-up") }),
        9 | 0x0A => (13, Touch { trigger: Trigger::Unknown, ..writing("text-entry") }),
        0x0B => (
            17,
            Touch { picture: idle(11), to_page: given(record.word(15)), ..boxed("set-values") },
        ),
        0x0C => (3, bare("swipe")),
        _ => return None,
    };
    (record.bytes.len() >= length).then_some(touch)
}
