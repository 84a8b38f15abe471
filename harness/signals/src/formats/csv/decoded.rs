//! The tables that analysers' programs make of a bus's bytes. They look like captures, but lack
//! the lines that tell commands from data, and all that would show whether the bytes are right.

use super::layout::is_comment_or_blank;

/// For each kind of table, words of its heading.
const HEADINGS: [&[&str]; 5] = [
    // Logic 1 and Kingst: SPI and I2C, a serial line, and all analysers at once.
    &["packet id"],
    &["parity error", "framing error"],
    &["decoded protocol result"],
    // Logic 2.
    &["start_time", "duration"],
    // DSView.
    &["id,time["],
];

pub const REFUSAL: &str = "it is a table of decoded bytes, not a capture of the lines\n\
    export the raw data; in Saleae's Logic 2, that is File > Export Raw Data, as CSV or binary";

pub fn is_decoded(head: &str) -> bool {
    let mut lines = head.lines().filter(|line| !is_comment_or_blank(line)).take(4);
    lines.any(|line| {
        let line =
            line.to_lowercase().replace('"', "").replace([';', '\t'], ",").replace(", ", ",");
        HEADINGS.iter().any(|words| words.iter().all(|word| line.contains(word)))
    })
}
