//! The commands that a family of SCPI instruments takes, as data. Those shipped are in `dialects/`.

use panelcheck_core::{Amps, Seconds, suggest};
use panelcheck_yaml::Node;
use schemars::JsonSchema;
use serde::Deserialize;
use std::ops::Deref;
use std::sync::Arc;

const FORMAT: u32 = 1;

macro_rules! shipped {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../../../dialects/", $name, ".yaml")))),*]
    };
}

const SHIPPED: [(&str, &str); 9] = shipped![
    "generic",
    "bk-9130",
    "keysight-344xx",
    "keysight-e363xx",
    "keithley-dmm6500",
    "keithley-2450",
    "rigol-dp800",
    "rs-hmp",
    "siglent-spd"
];

/// The name of a shipped dialect, or the path of a dialect file.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(try_from = "Node")]
#[schemars(with = "String")]
pub struct Dialect(Arc<Commands>);

/// A dialect file. In a command, `{channel}` and the like stand for values.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Commands {
    format: u32,
    /// The answer to `*IDN?` must contain one of these, if there are any.
    #[serde(default)]
    pub identity: Vec<String>,
    /// What ends a command; by default a line feed. If it is empty, an answer ends in silence.
    newline: Option<String>,
    /// Takes the instrument over when the connection is made, and gives it back at the end.
    pub remote: Option<String>,
    pub local: Option<String>,
    /// Added to an error of the instrument: what its owner must have set by hand.
    pub advice: Option<String>,
    /// Chooses the channel, before every other command.
    pub select: Option<String>,
    clear: Option<String>,
    done: Option<String>,
    errors: Option<String>,
    /// How long the instrument needs after a command that has no answer.
    #[serde(default)]
    pub pause: Seconds,
    pub supply: Option<SupplyCommands>,
    pub meter: Option<MeterCommands>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SupplyCommands {
    #[serde(default)]
    pub setup: Vec<String>,
    pub voltage: String,
    pub current_limit: String,
    pub on: String,
    pub off: String,
    pub state: String,
    /// If the state is a status word in hex: each channel's bit in it.
    #[serde(default)]
    pub state_bits: Vec<u8>,
    pub read_voltage: Option<String>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MeterCommands {
    pub range: Option<String>,
    pub auto_range: Option<String>,
    /// Sent after the range.
    #[serde(default)]
    pub setup: Vec<String>,
    pub read: String,
    pub resolution: Option<Amps>,
    pub buffered: Option<Buffered>,
}

/// Taking many readings on the instrument's own clock, and fetching them at once.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Buffered {
    /// How many its memory holds.
    pub most: u32,
    pub setup: Vec<String>,
    /// The last of these is the query.
    pub read: Vec<String>,
    /// Whether each reading is followed by its time.
    #[serde(default)]
    pub stamped: bool,
}

impl Commands {
    /// The commands that clear the error queue, wait for the work so far, and read the queue. One
    /// that a dialect gives as empty is not sent.
    pub fn housekeeping(&self) -> [Option<&str>; 3] {
        [(&self.clear, "*CLS"), (&self.done, "*OPC?"), (&self.errors, "SYST:ERR?")]
            .map(|(own, usual)| Some(own.as_deref().unwrap_or(usual)).filter(|it| !it.is_empty()))
    }

    pub fn newline(&self) -> &str {
        self.newline.as_deref().unwrap_or("\n")
    }

    pub fn has_channels(&self) -> bool {
        let (on, read) =
            (self.supply.iter().map(|it| &it.on), self.meter.iter().map(|it| &it.read));
        self.select.is_some() || on.chain(read).any(|command| command.contains("{channel}"))
    }
}

impl Dialect {
    /// The dialect that a section names, or else the generic one.
    pub(super) fn or_generic(named: &Option<Self>) -> Result<Self, String> {
        named.clone().map_or_else(|| Self::shipped("generic"), Ok)
    }

    fn shipped(name: &str) -> Result<Self, String> {
        let Some((_, text)) = SHIPPED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))
        else {
            let hint = suggest::hint(name, SHIPPED.map(|(known, _)| known));
            return Err(format!(
                "unknown dialect `{name}`\n{hint}\nor give the path of a dialect file"
            ));
        };
        let commands = panelcheck_yaml::from_str(name, text).map_err(|it| it.to_string())?;
        Ok(Self(Arc::new(commands)))
    }
}

impl TryFrom<Node> for Dialect {
    type Error = String;

    fn try_from(node: Node) -> Result<Self, String> {
        let name = node.text().ok_or("expected a dialect's name, or the path of a dialect file")?;
        if !name.contains(['/', '.']) {
            return Self::shipped(name);
        }
        let commands: Commands = panelcheck_yaml::load(&node.place.folder().join(name))
            .map_err(|mistakes| format!("cannot use the dialect `{name}`\n{mistakes}"))?;
        if commands.format != FORMAT {
            return Err(format!(
                "this panelcheck reads dialects of format {FORMAT}\nupdate panelcheck"
            ));
        }
        Ok(Self(Arc::new(commands)))
    }
}

impl Deref for Dialect {
    type Target = Commands;

    fn deref(&self) -> &Commands {
        &self.0
    }
}

/// A command with a value in place of `{name}`, to nine digits so that no sum leaves a long tail.
pub fn filled(command: &str, name: &str, value: f64) -> String {
    let rounded = format!("{value:.8e}").parse().unwrap_or(value);
    command.replace(&format!("{{{name}}}"), &rounded.to_string())
}
