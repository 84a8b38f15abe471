//! The serial modules whose commands are in the table of generation 1.

use panelcheck_core::suggest;
use std::fmt;
use std::str::FromStr;

/// A chip with a set of `levetop-1` commands. A board file says which set a board has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Chip {
    Lt7689,
    Lt269,
    Lt3688,
}

impl Chip {
    pub const ALL: [Self; 3] = [Self::Lt7689, Self::Lt269, Self::Lt3688];

    pub fn name(self) -> &'static str {
        match self {
            Self::Lt7689 => "lt7689",
            Self::Lt269 => "lt269",
            Self::Lt3688 => "lt3688",
        }
    }
}

impl FromStr for Chip {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL.into_iter().find(|chip| chip.name().eq_ignore_ascii_case(text)).ok_or_else(|| {
            format!(
                "the commands of `{text}` are not known\n{}",
                suggest::hint(text, Self::ALL.map(Self::name))
            )
        })
    }
}

impl fmt::Display for Chip {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

panelcheck_core::written_as_text!(Chip, "a chip's name", { "enum": Chip::ALL.map(Chip::name) });
