//! A rig's `uart.protocol`.

use panelcheck_chips::module::{PROTOCOLS, ProtocolKind};
use panelcheck_core::suggest;
use std::str::FromStr;

const TEXT: &str = "text";

/// What the board speaks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Protocol {
    #[default]
    Text,
    Module(&'static ProtocolKind),
}

impl Protocol {
    pub fn kind(self) -> Option<&'static ProtocolKind> {
        match self {
            Self::Text => None,
            Self::Module(kind) => Some(kind),
        }
    }

    fn names() -> Vec<&'static str> {
        [TEXT].into_iter().chain(PROTOCOLS.iter().map(|kind| kind.name)).collect()
    }
}

impl FromStr for Protocol {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match ProtocolKind::named(name) {
            Some(kind) => Ok(Self::Module(kind)),
            None if name == TEXT => Ok(Self::Text),
            None => {
                Err(format!("unknown protocol `{name}`\n{}", suggest::hint(name, Self::names())))
            }
        }
    }
}

panelcheck_core::written_as_text!(Protocol, "a protocol's name", { "enum": Protocol::names() });
