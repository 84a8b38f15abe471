//! A command and its parameters in words.

use super::command::{self, *};
use super::settings::numbers;
use crate::bus::ListingLine;
use crate::ram::pixels::Format;
use panelcheck_core::{Seconds, hex};

pub(super) fn line(at: Seconds, code: u8, parameters: &[u8], pixels: u64) -> ListingLine {
    let bytes = hex::spaced(parameters);
    let Some(known) = command::describe(code) else {
        let meaning = format!("maker's command {bytes}").trim_end().into();
        return ListingLine { at, name: format!("{code:02X}"), meaning };
    };
    let [first, second, third] = numbers(parameters);
    let byte = parameters.first().copied().unwrap_or(0);
    let detail = match code {
        _ if parameters.len() < known.parameters => format!("{bytes} (cut short)"),
        CASET | RASET | PTLAR => format!("{first} to {second}"),
        VSCRDEF => format!("{first} fixed, {second} scrolling, {third} fixed"),
        VSCSAD => format!("row {first}"),
        RAMWR | RAMWRC => format!("{pixels} pixels"),
        COLMOD => match Format::from_colmod(byte) {
            Some(format) => format!("{bytes}, {} bits", format.bits()),
            None => format!("{bytes}, reserved"),
        },
        MADCTL => {
            use madctl::*;
            [(MY, "MY"), (MX, "MX"), (MV, "MV"), (ML, "ML"), (BGR, "BGR")]
                .into_iter()
                .filter(|(bit, _)| byte & bit != 0)
                .fold(bytes, |text, (_, name)| format!("{text} {name}"))
        }
        _ => bytes,
    };
    let meaning = match detail.trim() {
        "" => known.meaning.into(),
        detail => format!("{}: {detail}", known.meaning),
    };
    ListingLine { at, name: known.name.into(), meaning }
}
