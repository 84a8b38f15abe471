//! A request written on one line, as at the console and in a soak.

use super::{Module, ModuleSection};
use crate::Rig;
use panelcheck_chips::module::gen1::Command;
use panelcheck_chips::module::{Framing, gen2, split_words};
use panelcheck_core::hex::Hex;
use panelcheck_core::text::parse_integer;

impl Module {
    /// The body for a line such as `progress 0 62`, `write page 2`, `read 0x0100 4` or `raw 80 01`.
    /// It never enters a bootloader or writes flash.
    pub fn compose(line: &str, rig: &Rig) -> Result<Vec<u8>, String> {
        let words = split_words(line)?;
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let second = matches!(Self::framing_of(rig), Some(Framing::Gen2(_)));
        let address = |written| ModuleSection::of(rig).address(written);
        let body = match words[..] {
            ["raw", ref bytes @ ..] if !bytes.is_empty() => bytes.join(" ").parse::<Hex>()?.0,
            _ if !second => {
                Command::from_line(line, rig.board.commands()).map_err(|e| e.message)?.1
            }
            ["write", at, ref values @ ..] if (1..=gen2::MOST_WRITTEN).contains(&values.len()) => {
                let words = values.iter().map(|value| gen2::word(parse_integer(value)?));
                let (address, words) = (address(at)?, words.collect::<Result<_, _>>()?);
                gen2::Request::Write { address, words }.body()
            }
            ["read", at] => gen2::Request::Read { address: address(at)?, count: 1 }.body(),
            ["read", at, count] => {
                let count = gen2::read_count(parse_integer(count)?)?;
                gen2::Request::Read { address: address(at)?, count }.body()
            }
            _ => {
                return Err(format!(
                    "`{line}` is not a request of `levetop-2`\n\
                     write `write ADDRESS WORD...` or `read ADDRESS [COUNT]`"
                ));
            }
        };
        match gen2::hazard(&body).filter(|_| second) {
            Some(hazard) => Err(format!(
                "`{line}` would {}\nonly a suite's step with `allow: {hazard}` may do so",
                hazard.deed()
            )),
            None if body.is_empty() => Err("`raw` needs bytes".into()),
            None => Ok(body),
        }
    }
}
