//! What a rig says about the glass in front of a panel's controller, which no bus can show.

use panelcheck_core::Size;
use panelcheck_core::hex::Hex;
use panelcheck_core::text::parse_integer;
use std::str::FromStr;

/// How the glass is bonded to its controller and mounted in the product.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Mounting {
    /// The pixels of the glass when upright.
    pub size: Option<Size>,
    /// The address of its top left pixel when upright.
    pub offset: [u32; 2],
    /// The value of MADCTL, or of an OLED's remap register, under which it is upright with true
    /// colours; by default the last written.
    pub upright: Option<u8>,
    /// The commands, each with its parameters, under which it is so.
    pub commands: Vec<Vec<u8>>,
    /// Whether it needs inversion on to look right.
    pub inverted: bool,
}

/// The settings under which a glass is upright with true colours, as a user writes them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Upright {
    /// `0x48`: the value of the one register that most controllers have for this.
    Value(u8),
    /// `36 48, B6 00 20`: whole commands.
    Commands(Vec<Vec<u8>>),
}

impl Mounting {
    pub fn with_upright(self, upright: Option<Upright>) -> Self {
        match upright {
            Some(Upright::Value(value)) => Self { upright: Some(value), ..self },
            Some(Upright::Commands(commands)) => Self { commands, ..self },
            None => self,
        }
    }
}

impl FromStr for Upright {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if parse_integer::<i64>(text).is_ok() {
            return parse_integer(text).map(Self::Value);
        }
        let command = |text: &str| text.parse().ok().map(|Hex(it)| it).filter(|it| !it.is_empty());
        let commands: Option<Vec<_>> = text.split([',', ';']).map(command).collect();
        commands.map(Self::Commands).ok_or_else(|| {
            format!(
                "`{text}` is neither a register's value nor commands\n\
                 write it like `0x48`, or in hex like \"36 48, B6 00 20\""
            )
        })
    }
}

panelcheck_core::written_as_text!(Upright, "a value such as 0x48, or commands such as \"A1, C8\"", {
    "type": ["integer", "string"], "examples": [72, "36 48, B6 00 20"]
});
