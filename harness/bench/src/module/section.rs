//! The rig's `module` section: how the firmware frames its bytes, its BUSY line, and names for words.

use super::UiMap;
use crate::link::ModemLine;
use crate::{Remarks, Rig};
use panelcheck_chips::module::{ModuleProtocol, Options, ProtocolKind};
use panelcheck_core::hex::Hex;
use panelcheck_core::suggest;
use panelcheck_core::text::parse_integer;
use panelcheck_yaml::FilePath;
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, OnceLock};

/// How a serial module differs from the vendor's defaults.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct ModuleSection {
    /// `levetop-1`: the four bytes that end a frame; by default `E4 1B 11 EE`.
    trailer: Option<Hex>,
    /// `levetop-2` and `dgus-2`: the two bytes that start a frame; by default `5A A5`.
    header: Option<Hex>,
    /// Whether frames carry a CRC; by default they do, except in `dgus-2`.
    crc: Option<bool>,
    /// Whether the module acknowledges a write. By default it does in `dgus-2`, and in `levetop-2` if
    /// frames carry a CRC.
    acknowledge: Option<bool>,
    /// The adapter's input that the BUSY pin is wired to.
    pub busy: Option<BusyInput>,
    /// Whether the module is busy while that pin is low, and not while it is high.
    pub busy_low: bool,
    /// `levetop-2` and `dgus-2`: names for the addresses of words.
    names: BTreeMap<String, u16>,
    /// A file that names the interface's pages, words and buttons, as `ui import` writes it.
    ui: Option<FilePath>,
    /// `levetop-2`: the kind of flash that holds the interface; by default `nor`.
    pub(super) flash: FlashKind,
    #[serde(skip)]
    map: OnceLock<UiMap>,
}

/// A kind of flash.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum FlashKind {
    #[default]
    Nor,
    Nand,
}

impl FlashKind {
    /// How much a write erases.
    pub fn sector(self) -> usize {
        match self {
            Self::Nor => 4 << 10,
            Self::Nand => 128 << 10,
        }
    }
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

    /// What its `ui` file holds. A mistake there was reported with the rig's own.
    pub fn map(&self) -> &UiMap {
        self.map.get_or_init(|| {
            self.ui.iter().find_map(|path| UiMap::load(path).ok()).unwrap_or_default()
        })
    }

    /// A protocol as a rig has it configured.
    pub fn protocol(rig: &Rig, kind: &ProtocolKind) -> Arc<dyn ModuleProtocol> {
        fn bytes<const N: usize>(given: &Option<Hex>) -> Option<[u8; N]> {
            given.as_ref()?.0[..].try_into().ok()
        }
        let Self { trailer, header, crc, acknowledge, .. } = Self::of(rig);
        (kind.build)(&Options {
            header: bytes(header),
            trailer: bytes(trailer),
            crc: *crc,
            acknowledge: *acknowledge,
            chip: rig.board.commands(),
        })
    }

    /// The address that a person wrote: a number, a name from `names`, or a system word's.
    pub fn address(rig: &Rig, written: &str) -> Result<u16, String> {
        let own = Self::of(rig)
            .names
            .iter()
            .chain(&Self::of(rig).map().words)
            .map(|(name, address)| (name.as_str(), *address));
        let memory = rig.uart.as_ref().and_then(|uart| uart.protocol.kind()?.words);
        let system = memory.into_iter().flat_map(|memory| memory.system);
        let known = own.chain(system.map(|word| (word.name, word.address)));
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

    pub(super) fn review(&self, rig: &Rig, kind: &ProtocolKind, remarks: &mut Remarks) {
        let given = [
            ("trailer", self.trailer.is_some()),
            ("header", self.header.is_some()),
            ("crc", self.crc.is_some()),
            ("acknowledge", self.acknowledge.is_some()),
            ("names", !self.names.is_empty()),
        ];
        for (key, _) in given.into_iter().filter(|key| key.1) {
            let has = |kind: &ProtocolKind| {
                kind.options.contains(&key) || key == "names" && kind.words.is_some()
            };
            if !has(kind) {
                let owners = ProtocolKind::those(has);
                remarks.error(&format!("module.{key}"), format!("only {owners} has `{key}`"));
            }
        }
        for (key, hex, length) in [("trailer", &self.trailer, 4), ("header", &self.header, 2)] {
            if hex.as_ref().is_some_and(|hex| hex.0.len() != length) {
                remarks.error(&format!("module.{key}"), format!("a {key} has {length} bytes"));
            }
        }
        if let Some(Err(mistakes)) = self.ui.as_ref().map(UiMap::load) {
            remarks.diagnostics.append(mistakes);
        }
        if self.busy == Some(BusyInput::Sim) {
            rig.review_address("module.busy", crate::SIMULATED, remarks);
        }
    }
}
