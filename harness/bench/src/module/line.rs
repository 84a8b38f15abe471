//! A request written on one line, as at the console and in a soak.

use super::{Module, ModuleSection};
use crate::{Instrument, Rig};
use panelcheck_chips::module::split_words;
use panelcheck_chips::module::words::{self, Request, WordMemory};
use panelcheck_core::hex::Hex;
use panelcheck_core::text::parse_integer;

impl Module {
    /// The body for a line such as `progress 0 62`, `write page 2`, `read 0x0100 4` or `raw 80 01`.
    /// It never enters a bootloader or writes flash.
    pub fn compose(line: &str, rig: &Rig) -> Result<Vec<u8>, String> {
        let protocol =
            Self::protocol_of(rig).ok_or_else(|| format!("this needs {}", Self::NEEDS))?;
        let (kind, line) = (protocol.kind(), line.trim());
        let body = match (line.split_once(char::is_whitespace), kind.words) {
            (Some(("raw", bytes)), _) => bytes.parse::<Hex>()?.0,
            (_, Some(memory)) => (memory.body)(&word_request(line, memory, rig)?),
            _ => protocol.compose(line).ok_or("write `raw HEX`")??,
        };
        match protocol.hazard(&body) {
            Some(hazard) => Err(format!(
                "`{line}` would {}\nonly a suite's step with `allow: {hazard}` may do so",
                hazard.deed()
            )),
            None if body.is_empty() => Err("`raw` needs bytes".into()),
            None => Ok(body),
        }
    }
}

fn word_request(line: &str, memory: &WordMemory, rig: &Rig) -> Result<Request, String> {
    let parts = split_words(line)?;
    let parts: Vec<&str> = parts.iter().map(String::as_str).collect();
    let address = |written| ModuleSection::address(rig, written);
    match parts[..] {
        ["write", at, ref values @ ..] if (1..=memory.most_written).contains(&values.len()) => {
            let words = values.iter().map(|value| words::word(parse_integer(value)?));
            Ok(Request::Write { address: address(at)?, words: words.collect::<Result<_, _>>()? })
        }
        ["read", at] => Ok(Request::Read { address: address(at)?, count: 1 }),
        ["read", at, count] => {
            let count = memory.read_count(parse_integer(count)?)?;
            Ok(Request::Read { address: address(at)?, count })
        }
        _ => Err(format!(
            "`{line}` is not a request\nwrite `write ADDRESS WORD...` or `read ADDRESS [COUNT]`"
        )),
    }
}
