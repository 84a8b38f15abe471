//! What is wrong with a host's use of a DCS controller, or is missing from the picture.

use super::Model;
use super::command::{VSCRDEF, WRDISBV};
use super::settings::{Settings, numbers};
use crate::findings::{BAD_WINDOW, DISPLAY_OFF, PANEL_ASLEEP, UNFOLLOWED_COMMAND};
use crate::ram::pixels::Format;
use crate::remarks::Remarks;
use panelcheck_core::frame::PIXEL_FORMAT;
use panelcheck_core::{Finding, Seconds};

/// The format that COLMOD selects, unless the controller cannot take it on this bus.
pub(super) fn usable_format(
    model: Model,
    settings: &Settings,
    serial: bool,
    remarks: &mut Remarks,
) -> Option<Format> {
    let colmod = settings.colmod();
    let Some(format) = Format::from_colmod(colmod) else {
        let message = format!("COLMOD {colmod:02X} selects no pixel format that is known");
        remarks.add(Finding::error(PIXEL_FORMAT, message));
        return None;
    };
    if model.takes(format, serial) {
        return Some(format);
    }
    let bus = if serial { "SPI" } else { "a parallel bus" };
    let refusal = format!("the {model} does not take {}-bit colour over {bus}", format.bits());
    let doubt = if !settings.knows_colmod() {
        "that format is only assumed, so capture the start-up too"
    } else if model.often_bridged && model.takes(format, false) {
        "the picture holds only for a module whose shift registers feed its parallel port"
    } else {
        remarks.add(Finding::error(PIXEL_FORMAT, refusal));
        return None;
    };
    remarks.add(Finding::warning(PIXEL_FORMAT, format!("{refusal}\n{doubt}")));
    Some(format)
}

pub(super) fn other_packing(remarks: &mut Remarks) {
    let message = "the host selects a way to pack 18-bit pixels into 16-bit words that is not \
                   followed; they were read as two pixels in three words";
    remarks.add(Finding::warning(UNFOLLOWED_COMMAND, message));
}

/// For a standard command that has all its parameters.
pub(super) fn of_command(model: Model, code: u8, parameters: &[u8], remarks: &mut Remarks) {
    match code {
        WRDISBV if parameters == [0] => {
            let message = "WRDISBV (51) sets the brightness to 0\n\
                           the glass is dark if the controller drives its backlight";
            remarks.add(Finding::warning(UNFOLLOWED_COMMAND, message));
        }
        VSCRDEF => {
            let rows: u32 = numbers::<3>(parameters).iter().sum();
            if model.memories.iter().all(|memory| memory.height != rows) {
                let message = format!(
                    "the areas of VSCRDEF (33) add up to {rows} rows, and the {model} has {}\n\
                     what the glass shows while it scrolls is not defined",
                    model.largest_memory().height
                );
                remarks.add(Finding::warning(BAD_WINDOW, message));
            }
        }
        _ => {}
    }
}

/// For a write that begins `at`.
pub(super) fn of_window(settings: &Settings, at: Seconds, remarks: &mut Remarks) {
    if [settings.columns, settings.rows].into_iter().flatten().any(|[first, last]| first > last) {
        let message = format!("the window written at {at} ends before it starts");
        remarks.add(Finding::warning(BAD_WINDOW, message));
    }
}

/// Why the glass shows nothing, if so.
pub(super) fn of_state(settings: &Settings, remarks: &mut Remarks) {
    if !settings.awake() {
        let message = "the panel is asleep and shows nothing: SLPOUT (11) would wake it";
        remarks.add(Finding::warning(PANEL_ASLEEP, message));
    } else if !settings.on() {
        let message = "the display is off and shows nothing: DISPON (29) would turn it on";
        remarks.add(Finding::warning(DISPLAY_OFF, message));
    }
}
