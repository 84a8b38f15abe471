//! Projects of Levetop's UI_Editor-II: the editor's folder, and the flash image that it compiles.

pub mod folder;
pub mod image;
mod records;

use crate::findings::NOT_UNDERSTOOD;
use crate::{Line, Project};
use panelcheck_core::Finding;

/// The rates that a project chooses from, by their index.
const BAUDS: [u32; 11] =
    [9600, 19200, 38400, 57600, 115_200, 230_400, 256_000, 460_800, 921_600, 1_382_400, 3_000_000];

/// The order of the pictures of a number's digits.
const DIGITS: &str = "0123456789.-";

/// Stands for no address, picture or page.
const NONE: u16 = 0xFFFF;

fn given(word: u16) -> Option<u16> {
    (word != NONE).then_some(word)
}

/// The UART's settings, from what both forms of a project say of it.
fn line(
    project: &mut Project,
    baud: u32,
    header: [u8; 2],
    no_crc: bool,
    no_answer: bool,
    parity: u32,
) {
    let mut doubt = |message: String| {
        project.findings.push(Finding::warning(NOT_UNDERSTOOD, message));
    };
    let rate = BAUDS.get(baud as usize).copied();
    if rate.is_none() {
        doubt(format!("the baud rate has the index {baud}; set `uart.baud` in the rig"));
    }
    if parity != 0 {
        doubt(format!("the UART has parity (setting {parity}); set `uart.framing` in the rig"));
    }
    project.line = Line {
        baud: rate,
        header: Some(header).filter(|header| *header != [0x5A, 0xA5]),
        crc: no_crc.then_some(false),
        acknowledge: no_answer.then_some(false),
    };
}
