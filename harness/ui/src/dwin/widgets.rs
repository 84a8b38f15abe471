//! `14*.bin`: an index with a count and an offset for each page, and records of 32 bytes.

use crate::bytes::Record;
use crate::findings::NOT_UNDERSTOOD;
use crate::{Digits, Look, Number, PictureId, Project, Widget};
use panelcheck_core::{Finding, Rect};

const INDEX: usize = 16;
const RECORDS: usize = 0x4000;
const RECORD: usize = 32;
/// The type of a record that runs through pages.
const PAGE_ANIMATION: u8 = 0x04;

pub fn read(project: &mut Project, file: &[u8]) -> Result<(), String> {
    if file.get(1..7) != Some(b"DGUS_2") {
        return Err("it does not start as the widgets of DGUS-II do".into());
    }
    let file = Record::big_endian(file);
    // Pages do not share records.
    let mut left = file.bytes.len() / RECORD;
    for (id, entry) in (0..).zip((INDEX..RECORDS).step_by(4)) {
        let (count, start) = (usize::from(file.byte(entry)), file.number(entry + 1, 3) as usize);
        if count == 0 || start == 0xFF_FFFF {
            continue;
        }
        let records =
            file.part(start, count * RECORD).filter(|_| start >= RECORDS && count <= left);
        let records =
            records.ok_or_else(|| format!("the records of page {id} do not lie in it"))?;
        left -= count;
        for record in records.bytes.chunks(RECORD).map(Record::big_endian) {
            let widget = widget(project, record).unwrap_or_else(|| {
                let message =
                    format!("page {id}: a display record has the type 0x{:04X}", record.word(0));
                project.findings.push(Finding::warning(NOT_UNDERSTOOD, message));
                Widget::new("unknown", None, None, Look::Opaque)
            });
            let page = super::page(project, id);
            if record.word(0) == u16::from_be_bytes([0x5A, PAGE_ANIMATION]) {
                page.plays = Some(record.word(8)..=record.word(10).min(0x0FFF));
            }
            page.widgets.push(widget);
        }
    }
    Ok(())
}

/// The words that a type of number takes, and whether it has a sign.
fn integer(code: u8) -> (u16, Option<bool>) {
    match code {
        0 | 5 => (1, Some(code == 0)),
        1 | 6 => (2, Some(code == 1)),
        4 => (4, Some(true)),
        7 => (2, None),
        8 => (4, None),
        _ => (1, None),
    }
}

fn widget(project: &Project, record: Record) -> Option<Widget> {
    let address = Some(record.word(6));
    let corner = |at: usize| [record.pixels(at), record.pixels(at + 2)];
    let icon = |library, at| PictureId::new(record.byte(library), record.word(at));
    let plain = |kind, area| Widget::new(kind, address, area, Look::Opaque);
    // The built-in font is twice as high as it is wide.
    let line = |characters: u32| {
        let size = u32::from(record.byte(15));
        Some(Rect::new(record.pixels(8), record.pixels(10), characters * size, 2 * size))
    };
    Some(match Some(record.byte(1)).filter(|_| record.byte(0) == 0x5A)? {
        0x00 => {
            let (least, pictures) =
                (record.word(12), record.word(18).saturating_sub(record.word(16)));
            let values = least..=record.word(14).min(least.saturating_add(pictures));
            let look = Look::Icon { first: icon(20, 16), values, keyed: record.byte(21) == 0 };
            Widget { look, ..plain("icon", project.around(corner(8), icon(20, 16)..=icon(20, 18))) }
        }
        0x01 => {
            let used = [18, 20, 22].map(|at| icon(24, at));
            let all = *used.iter().min()?..=*used.iter().max()?;
            Widget { words: 2, ..plain("animation", project.around(corner(8), all)) }
        }
        0x02 => {
            let (start, end) = (
                record.pixels(12).min(record.pixels(14)),
                record.pixels(12).max(record.pixels(14)),
            );
            let (from, across) = (start.saturating_sub(record.byte(20).into()), record.pixels(18));
            let knob = project.around([0, 0], icon(22, 16)..=icon(22, 16));
            plain(
                "slider",
                knob.map(|knob| match record.byte(21) {
                    0 => Rect::new(from, across, end - from + knob.width, knob.height),
                    _ => Rect::new(across, from, knob.width, end - from + knob.height),
                }),
            )
        }
        0x03 => {
            let ((words, signed), zero) = (integer(record.byte(18)), icon(14, 12));
            let align = if record.byte(19) & 1 == 1 { 2 } else { 0 };
            let digits = Some(Digits { zero, order: "0123456789-.", align });
            let number =
                Number { whole: record.byte(16), decimals: record.byte(17), signed, digits };
            let area = project.around(corner(8), zero..=zero.after(9)).map(|digit| {
                let width = digit.width * number.length();
                // At the right, its place is that of its last digit.
                let x = if align == 0 {
                    digit.x
                } else {
                    (digit.x + digit.width).saturating_sub(width)
                };
                Rect { x, width, ..digit }
            });
            Widget { words, look: Look::Number(number), ..plain("number", area) }
        }
        PAGE_ANIMATION => Widget::new("page-animation", None, None, Look::Opaque),
        0x05 => {
            let needle = project.around([0, 0], icon(27, 8)..=icon(27, 8));
            plain(
                "needle",
                needle.map(|needle| {
                    let far =
                        |side: u32, at| side.abs_diff(record.pixels(at)).max(record.pixels(at));
                    let radius = f64::from(far(needle.width, 10))
                        .hypot(far(needle.height, 12).into())
                        as u32
                        + 1;
                    let [x, y] = corner(14).map(|centre| centre.saturating_sub(radius));
                    let [right, bottom] = corner(14).map(|centre| centre + radius + 1);
                    Rect::new(x, y, right - x, bottom - y).clipped(project.size)
                }),
            )
        }
        0x06 => {
            let (mask, [clear, set]) = (record.word(10), [16, 20].map(|at| icon(15, at)));
            let pictures = match record.byte(12) {
                _ if !mask.is_power_of_two() => None,
                0 => Some([Some(clear), Some(set)]),
                1 => Some([Some(clear), None]),
                3 => Some([None, Some(set)]),
                _ => None,
            };
            // With several bits or an animation, the icons move or change.
            let Some(pictures) = pictures else { return Some(plain("bit-icon", None)) };
            let boxes =
                pictures.iter().flatten().filter_map(|id| project.around(corner(24), *id..=*id));
            let area = boxes.reduce(|a, b| Rect {
                width: a.width.max(b.width),
                height: a.height.max(b.height),
                ..a
            });
            Widget {
                look: Look::Bit { mask, pictures, keyed: record.byte(14) == 0 },
                ..plain("bit-icon", area)
            }
        }
        0x10 => {
            let (words, signed) = integer(record.byte(19));
            let number =
                Number { whole: record.byte(17), decimals: record.byte(18), signed, digits: None };
            let area = line(number.length() + u32::from(record.byte(20)));
            Widget { words, look: Look::Number(number), ..plain("number", area) }
        }
        0x11 | 0x16 => Widget {
            words: record.word(22).div_ceil(2),
            look: Look::Text,
            ..plain("text", record.corners(14))
        },
        0x12 => {
            // Each letter of its format stands for up to four characters.
            let format = record.bytes.iter().skip(16).take_while(|byte| **byte != 0);
            let length = format.map(|byte| {
                if *byte == b'Y' {
                    4
                } else if byte.is_ascii_alphabetic() {
                    3
                } else {
                    1
                }
            });
            Widget { address: None, ..plain("clock", line(length.sum())) }
        }
        0x20 => Widget { address: None, ..plain("curve", record.corners(8)) },
        _ => return None,
    })
}
