//! `13*.bin`: touch records until FFFF. Each is 16 bytes, and then blocks of 16 that start with FE.

use crate::bytes::Record;
use crate::findings::NOT_UNDERSTOOD;
use crate::{Project, Touch, Trigger};
use panelcheck_core::Finding;
use std::time::Duration;

const BLOCK: usize = 16;
/// The file has one block of 256 KiB in the module's flash.
const LONGEST: usize = 0x4_0000;
/// The first byte of a code that names a function: one that reports to the host, and one that does not.
const UPLOADS: u8 = 0xFE;
const KEEPS: u8 = 0xFD;
/// Some projects have flags above these bits of a page's number.
const PAGE_BITS: u16 = 0x07FF;

/// `uploads` says whether the module was set to report touches at all.
pub fn read(project: &mut Project, file: &[u8], uploads: bool) -> Result<(), String> {
    let file = Record::big_endian(&file[..file.len().min(LONGEST)]);
    let mut at = 0;
    while at < file.bytes.len() && file.word(at) != 0xFFFF {
        let more = (1..4).take_while(|block| file.byte(at + block * BLOCK) == UPLOADS).count();
        let record = file.part(at, (1 + more) * BLOCK);
        let record = record.ok_or_else(|| format!("the record at byte {at} is cut short"))?;
        let id = record.word(0) & PAGE_BITS;
        let touch = touch(record, uploads).unwrap_or_else(|| {
            let (code, length) = (record.word(14), record.bytes.len());
            let message =
                format!("page {id}: a touch record has the code 0x{code:04X} and {length} bytes");
            project.findings.push(Finding::warning(NOT_UNDERSTOOD, message));
            Touch { trigger: Trigger::Unknown, ..common(record, "unknown") }
        });
        super::page(project, id).touches.push(touch);
        at += record.bytes.len();
    }
    Ok(())
}

fn page(word: u16) -> Option<u16> {
    (word < 0xFF00).then_some(word & PAGE_BITS)
}

fn common(record: Record, kind: &str) -> Touch {
    let (area, to_page) = (record.corners(2), page(record.word(10)));
    Touch { kind: kind.into(), area, to_page, trigger: Trigger::Partly, ..Touch::default() }
}

fn touch(record: Record, uploads: bool) -> Option<Touch> {
    let (function, code) = (record.byte(14), record.byte(15));
    let writing = |kind| Touch { address: Some(record.word(17)), ..common(record, kind) };
    // A keyboard is on this page unless a flag says that it is on another.
    let keyboard = |at| page(record.word(at + 1)).filter(|_| record.byte(at) != 0);
    let (blocks, touch) = match code {
        // Its code, if it has one, is a key for an open keyboard or menu.
        _ if !matches!(function, UPLOADS | KEEPS) => {
            let key = Some(record.word(14)).filter(|key| *key != 0);
            let trigger = Trigger::Button { reports: false, hold: Duration::ZERO };
            (1, Touch { key, trigger, ..common(record, "button") })
        }
        0 => (4, Touch { opens: keyboard(0x21), ..writing("number-entry") }),
        1 => (3, Touch { opens: page(record.word(20)), ..writing("pop-up") }),
        2 => (2, writing("step")),
        3 => (2, writing("slider")),
        5 => {
            let hold = Duration::from_millis(100) * record.byte(22).into();
            // In other modes the key goes into a byte or a bit of the word.
            let trigger = match record.byte(19) {
                0 => Trigger::Button { reports: uploads && function == UPLOADS, hold },
                _ => Trigger::Partly,
            };
            (2, Touch { key: Some(record.word(20)), trigger, ..writing("button") })
        }
        6 => (4, Touch { opens: keyboard(0x25), ..writing("text-entry") }),
        _ => return None,
    };
    (record.bytes.len() == blocks * BLOCK).then_some(touch)
}
