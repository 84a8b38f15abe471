//! libFuzzer's entry. `PARSER` names the parser that gets the bytes.

#![no_main]

use panelcheck_fuzz::{Parser, named};
use std::sync::LazyLock;

static PARSER: LazyLock<Option<Parser>> = LazyLock::new(|| named(&std::env::var("PARSER").ok()?));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(parser) = *PARSER else {
        eprintln!("PARSER names no parser of harness/fuzz/src/lib.rs");
        std::process::exit(2);
    };
    // An error is a right answer to bad input. Only a panic, a hang or a glut of memory is a fault.
    _ = parser(bytes);
});
