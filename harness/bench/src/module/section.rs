//! The rig's `module` section: how the firmware frames its bytes, its BUSY line, and names for words.

use crate::console::Protocol;
use crate::link::ModemLine;
use crate::{Remarks, Rig};
use panelcheck_chips::module::{Framing, gen1, gen2};
use panelcheck_core::hex::Hex;
use panelcheck_core::suggest;
use panelcheck_core::text::parse_integer;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// How a serial module differs from the vendor's defaults.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct ModuleSection {
    /// Generation 1: the four bytes that end a frame; by default `E4 1B 11 EE`.
    trailer: Option<Hex>,
    /// Generation 2: the two bytes that start a frame; by default `5A A5`.
    header: Option<Hex>,
    /// Whether frames carry a CRC; by default they do.
    crc: Option<bool>,
    /// Generation 2: whether the module acknowledges frames; by default it does if they carry a CRC.
    acknowledge: Option<bool>,
    /// The adapter's input that the BUSY pin is wired to.
    pub busy: Option<BusyInput>,
    /// Whether the module is busy while that pin is low, and not while it is high.
    pub busy_low: bool,
    /// Generation 2: names for the addresses of words.
    names: BTreeMap<String, u16>,
}

/// Where the BUSY pin is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum BusyInput {
    Cts,
    Dsr,
    Dcd,
    Ri,
    Sim,
}

impl BusyInput {
    pub(super) fn line(self) -> Option<ModemLine> {
        match self {
            Self::Cts => Some(ModemLine::Cts),
            Self::Dsr => Some(ModemLine::Dsr),
            Self::Dcd => Some(ModemLine::Dcd),
            Self::Ri => Some(ModemLine::Ri),
            Self::Sim => None,
        }
    }
}

impl ModuleSection {
    /// A rig's section, or the defaults if it has none.
    pub fn of(rig: &Rig) -> &Self {
        static DEFAULTS: LazyLock<ModuleSection> = LazyLock::new(ModuleSection::default);
        rig.module.as_ref().unwrap_or(&DEFAULTS)
    }

    /// The framing of a protocol; `None` for plain text.
    pub fn framing(&self, protocol: Protocol) -> Option<Framing> {
        fn or<const N: usize>(given: &Option<Hex>, usual: [u8; N]) -> [u8; N] {
            given.as_ref().and_then(|hex| hex.0[..].try_into().ok()).unwrap_or(usual)
        }
        let crc = self.crc.unwrap_or(true);
        match protocol {
            Protocol::Text => None,
            Protocol::Levetop1 => {
                let trailer = or(&self.trailer, gen1::Framing::default().trailer);
                Some(Framing::Gen1(gen1::Framing { trailer, crc }))
            }
            Protocol::Levetop2 => {
                let header = or(&self.header, gen2::Framing::default().header);
                Some(Framing::Gen2(gen2::Framing { header, crc }))
            }
        }
    }

    pub fn acknowledges(&self) -> bool {
        self.acknowledge.or(self.crc).unwrap_or(true)
    }

    /// The address that a person wrote: a number, a name from `names`, or a system word's.
    pub fn address(&self, written: &str) -> Result<u16, String> {
        let own = self.names.iter().map(|(name, address)| (name.as_str(), *address));
        let known = own.chain(gen2::SYSTEM_WORDS.iter().map(|word| (word.name, word.address)));
        match known.clone().find(|(name, _)| *name == written) {
            Some((_, address)) => Ok(address),
            None if written.starts_with(|c: char| c.is_ascii_digit()) => parse_integer(written)
                .map_err(|cause| format!("{cause}\nan address is 0x0000 to 0xFFFF")),
            None => Err(format!(
                "no word is called `{written}`\n{}\nthe rig's `module.names` adds your own names",
                suggest::hint(written, known.map(|(name, _)| name))
            )),
        }
    }

    pub(super) fn review(&self, rig: &Rig, protocol: Protocol, remarks: &mut Remarks) {
        let second = protocol == Protocol::Levetop2;
        let keys = [
            ("trailer", self.trailer.is_some() && second, "levetop-1"),
            ("header", self.header.is_some() && !second, "levetop-2"),
            ("acknowledge", self.acknowledge.is_some() && !second, "levetop-2"),
            ("names", !self.names.is_empty() && !second, "levetop-2"),
        ];
        for (key, _, owner) in keys.into_iter().filter(|key| key.1) {
            remarks.error(&format!("module.{key}"), format!("only `{owner}` has `{key}`"));
        }
        for (key, hex, length) in [("trailer", &self.trailer, 4), ("header", &self.header, 2)] {
            if hex.as_ref().is_some_and(|hex| hex.0.len() != length) {
                remarks.error(&format!("module.{key}"), format!("a {key} has {length} bytes"));
            }
        }
        if self.busy == Some(BusyInput::Sim) {
            rig.review_address("module.busy", crate::SIMULATED, remarks);
        }
    }
}
