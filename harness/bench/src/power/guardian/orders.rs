//! What a process tells its guardian over their socket: each order is a length, with any open files
//! attached to it, and then JSON.

use crate::Rig;
use crate::power::{PowerSection, Rail, Railed};
use panelcheck_yaml::{Diagnostics, Node, Value as Yaml};
use sendfd::{RecvWithFd, SendWithFd};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::net::UnixStream;

/// The guardian says this when it is ready. The number is the version of the orders.
pub const GREETING: &[u8; 11] = b"guardian 1\n";
/// The most files that Linux passes in one message.
const MOST_LOCKS: usize = 253;

/// Each names a rig by a number that the process has given it.
#[derive(Serialize, Deserialize)]
pub enum Order {
    /// The rig has been locked. Its lock files come with this.
    Hold(u64, Ward),
    Note(u64, Power),
    Release {
        id: u64,
        turn_off: bool,
    },
}

/// What the process knows of a supply.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Power {
    /// Off, or not touched by this process.
    Off,
    /// It has been told to turn on, and has not answered.
    Rising,
    On,
    /// It was told to turn off, and that failed.
    Stuck,
}

/// All that it takes to turn a rig's supply off. The rig's file may have changed by then.
#[derive(Clone, Serialize, Deserialize)]
pub struct Ward {
    pub name: String,
    /// Paths in `power` are relative to it.
    pub file: OsString,
    /// A `power` section.
    power: Value,
}

impl Ward {
    /// `None` for a rig with no real supply.
    pub fn of(rig: &Rig) -> Option<Self> {
        let keys = |rail: &Rail<PowerSection>| {
            let mut keys = as_json(rail.written.as_ref()?);
            let delay = format!("{}s", rail.section.delay.unwrap_or_default().0);
            keys.as_object_mut()?.insert("delay".into(), delay.into());
            Some((rail.name.clone().unwrap_or_else(|| "board".into()), keys))
        };
        let rails: Map<_, _> = PowerSection::rails(rig).iter().filter_map(keys).collect();
        (!rails.is_empty() && !rig.is_simulated()).then(|| Self {
            name: rig.name.clone(),
            file: rig.file.clone().into(),
            power: json!({ "rails": rails }),
        })
    }

    /// A rig that has nothing but this supply.
    pub fn rig(&self) -> Result<Rig, Diagnostics> {
        let mut mistakes = Diagnostics::default();
        let node = Node::parse(self.file.as_ref(), self.power.to_string(), &mut mistakes);
        let power = node.and_then(|node| node.read(&mut mistakes));
        let mut rig = Rig { file: self.file.clone().into(), power, ..Rig::default() };
        rig.power.iter_mut().for_each(|section| section.report(&mut mistakes));
        mistakes.accept(Some(rig))
    }
}

fn as_json(node: &Node) -> Value {
    let entry =
        |(key, value): &(Node, Node)| (key.text().unwrap_or_default().into(), as_json(value));
    match &node.value {
        Yaml::List(items) => {
            // In a command, `null` and `~` are words like any other.
            items
                .iter()
                .map(|item| item.text().map_or_else(|| as_json(item), Value::from))
                .collect()
        }
        Yaml::Map(entries) => entries.iter().map(entry).collect::<Map<_, _>>().into(),
        Yaml::Null(_) => Value::Null,
        Yaml::Text(text) | Yaml::StandIn(text) => (**text).into(),
    }
}

/// A signal's handler cuts a call on a socket short.
fn despite_signals<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
            other => return other,
        }
    }
}

impl Order {
    pub fn send(&self, mut socket: &UnixStream, locks: &[File]) -> io::Result<()> {
        let body = serde_json::to_vec(self)?;
        let length = u32::try_from(body.len()).map_err(io::Error::other)?.to_le_bytes();
        let locks: Vec<_> = locks.iter().map(File::as_raw_fd).collect();
        let sent = despite_signals(|| socket.send_with_fd(&length, &locks))?;
        socket.write_all(&[&length[sent..], &body[..]].concat())
    }

    /// An error once the process has ended.
    pub fn receive(mut socket: &UnixStream) -> io::Result<(Self, Vec<File>)> {
        let (mut length, mut locks) = ([0; 4], [0; MOST_LOCKS]);
        let (read, count) = despite_signals(|| socket.recv_with_fd(&mut length, &mut locks))?;
        #[allow(unsafe_code)]
        // SAFETY: the system has just made these descriptors, and nothing else has them.
        let locks = locks[..count].iter().map(|lock| unsafe { File::from_raw_fd(*lock) }).collect();
        socket.read_exact(&mut length[read..])?;
        let mut body = Vec::new();
        socket.take(u32::from_le_bytes(length).into()).read_to_end(&mut body)?;
        Ok((serde_json::from_slice(&body)?, locks))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    fn outputs(rig: &Rig) -> Vec<impl PartialEq + std::fmt::Debug> {
        let output = |rail: Rail<PowerSection>| {
            let delay = rail.section.delay.unwrap_or_default().duration();
            (rail.kind, rail.driver.exclusive(), rail.driver.channel(), delay)
        };
        PowerSection::rails(rig).into_iter().map(output).collect()
    }

    #[rstest]
    #[case("{ scpi: '127.0.0.1:1', dialect: rigol-dp800, channel: 2, voltage: 3.3V }")]
    #[case("{ korad: { vendor: 0416, product: 5011, serial: 007 } }")]
    #[case("{ ppk2: ../tty, voltage: 3.3V }")]
    #[case("{ gpio: chip, line: 0x11, active_low: true }")]
    #[case(r#"{ on: [echo, "a\tb\"ü", ~], off: [echo, null], state: [echo, on] }"#)]
    #[case(
        "{ scpi: '127.0.0.1:1', dialect: rigol-dp800, \
         rails: { a: { channel: 1, delay: 500us }, b: { channel: 2 }, c: { korad: tty } } }"
    )]
    fn the_guardian_is_given_the_very_outputs_of_the_rig(#[case] power: &str) {
        let mut mistakes = Diagnostics::default();
        let file = Node::parse("rigs/a.yaml".as_ref(), format!("power: {power}"), &mut mistakes);
        let rig = Rig::read(&file.unwrap(), &mut mistakes);
        let rig = mistakes.accept(rig).unwrap();
        let (near, far) = UnixStream::pair().unwrap();
        let lock = [tempfile::tempfile().unwrap()];
        Order::Hold(1, Ward::of(&rig).unwrap()).send(&near, &lock).unwrap();
        let (Order::Hold(1, ward), locks) = Order::receive(&far).unwrap() else { panic!() };
        assert_eq!(locks.len(), 1);
        assert_eq!(outputs(&ward.rig().unwrap()), outputs(&rig));
    }
}
