//! The rig's `uart` section, and those under `consoles`, which have the same keys.

use super::{Encoding, Habits, Ignore, Pattern, Uart, escape_doubt};
use crate::link::{Address, Framing};
use crate::module::Protocol;
use crate::swd::Rtt;
use crate::{Instrument, Remarks, Rig};
use panelcheck_core::{Seconds, suggest};
use panelcheck_yaml::OneOrMany;
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU32;
use std::time::Duration;

const DEFAULT_BAUD: u32 = 115_200;
const DEFAULT_WAIT: Seconds = Seconds(3.0);

/// A serial port of the board, and how the firmware talks on it.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UartSection {
    pub port: Address,
    /// The baud rate; by default 115200.
    baud: Option<NonZeroU32>,
    /// The data bits, parity and stop bits; by default `8n1`.
    pub framing: Option<Framing>,
    /// What the board speaks: `text`, which is the default, or a serial module's protocol.
    #[serde(default)]
    pub protocol: Protocol,
    /// Whether DTR is asserted once the port is open; by default it is left as the system sets it.
    pub dtr: Option<bool>,
    /// The same for RTS.
    pub rts: Option<bool>,
    /// How long to wait for a port that is missing, as after power-up; by default 3 s.
    wait: Option<Seconds>,
    /// How long the adapter may hold a byte back; by default 1 ms plus an FTDI adapter's
    /// `latency_timer`, or 5 ms over TCP.
    pub latency: Option<Seconds>,
    /// Whether what is sent comes back. An echo is then no evidence.
    echo: Option<bool>,
    /// What the shell prints when it waits for a command, from the start of the line.
    prompt: Option<Pattern>,
    /// What `uart.command` ends a line with; by default `"\r\n"`.
    newline: Option<String>,
    /// What the board prints once as it starts. It fails a test that neither caused nor matched it.
    boot: Option<Pattern>,
    /// What fails a test at any time, such as `FATAL` or `{ crashes: zephyr }`.
    #[serde(default)]
    forbid: OneOrMany<Pattern>,
    /// Regexes. What they match is cut out before anything else is matched, even from the middle of
    /// a word.
    ignore: Option<Ignore>,
    /// The pause between the bytes that are sent, for a board that loses those of a burst.
    pace: Option<Seconds>,
    /// The encoding of text in both directions, such as `gbk`, `big5` or `latin1`; by default
    /// `utf-8`.
    #[serde(default)]
    encoding: Encoding,
}

impl UartSection {
    pub fn baud(&self) -> u32 {
        self.baud.map_or(DEFAULT_BAUD, NonZeroU32::get)
    }

    pub(super) fn patience(&self) -> Duration {
        self.wait.unwrap_or(DEFAULT_WAIT).duration()
    }

    pub fn has_prompt(&self) -> bool {
        self.prompt.is_some()
    }

    /// Whether every test must listen to it, as the rig says what it must not hear.
    pub fn is_watched(&self) -> bool {
        self.boot.is_some() || !self.forbid.is_empty()
    }

    /// The rig's `uart`, or the one of its `consoles` that has this name.
    pub fn of<'a>(rig: &'a Rig, name: Option<&str>) -> Result<&'a Self, String> {
        match name.filter(|name| *name != Uart::ROLE) {
            None => rig.uart.as_ref().ok_or_else(|| format!("it needs {} in the rig", Uart::NEEDS)),
            Some(name) => rig.consoles.get(name).ok_or_else(|| {
                let hint = suggest::hint(
                    name,
                    rig.consoles.keys().map(String::as_str).chain([Uart::ROLE]),
                );
                format!("it needs `{name}` under `consoles` in the rig\n{hint}")
            }),
        }
    }

    /// Every one of the rig, with its key.
    pub fn all(rig: &Rig) -> impl Iterator<Item = (String, &Self)> {
        let further = rig.consoles.iter().map(|(name, it)| (format!("consoles.{name}"), it));
        rig.uart.iter().map(|uart| (Uart::ROLE.into(), uart)).chain(further)
    }

    pub(super) fn habits(&self, rig: &Rig) -> Habits {
        Habits {
            binary: self.protocol != Protocol::Text,
            encoding: self.encoding,
            echo: self.echo,
            prompt: self.prompt.clone(),
            newline: self.newline.clone().unwrap_or_else(|| "\r\n".into()),
            ignore: self.ignore.clone(),
            pace: self.pace.map(Seconds::duration),
            forbid: self.forbid.to_vec(),
            boot: self.boot.clone(),
            secrets: rig.secrets.clone(),
        }
    }

    pub(super) fn review(rig: &Rig, remarks: &mut Remarks) {
        if [Uart::ROLE, Rtt::ROLE].iter().any(|name| rig.consoles.contains_key(*name)) {
            remarks.error("consoles", "`uart` and `rtt` are taken\nchoose another name");
        }
        let mut earlier: Vec<(String, &Self)> = Vec::new();
        for (key, section) in Self::all(rig) {
            let port = format!("{key}.port");
            if key == Uart::ROLE {
                rig.review_address(&port, &section.port.to_string(), remarks);
            } else if section.port == Address::Simulated {
                remarks.error(&port, "a simulated board has only the one port, under `uart`");
            }
            if let Some((other, _)) = earlier.iter().find(|(_, it)| it.port.is_same(&section.port))
            {
                remarks.error(&port, format!("`{other}` has this port too"));
            }
            if !section.port.has_settings() && section.dtr.or(section.rts).is_some() {
                remarks.error(
                    &port,
                    "a TCP connection has no DTR or RTS\nset them in ser2net, or use `rfc2217://`",
                );
            }
            for name in ["newline", "prompt", "boot"].map(|name| format!("{key}.{name}")) {
                if let Some(doubt) = escape_doubt(remarks.file.nearest(&name)) {
                    remarks.warning(&name, doubt);
                }
            }
            earlier.push((key, section));
        }
    }
}
