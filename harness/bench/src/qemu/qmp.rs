//! QEMU's machine protocol: a line of JSON for each command, reply and event.

use serde_json::{Value, json};
use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(8);

pub struct Qmp(BufReader<UnixStream>);

/// What a command returned, or why QEMU refused it.
pub type Reply = Result<Value, String>;

impl Qmp {
    /// QEMU answers only once it has built the whole machine.
    pub fn greet(stream: UnixStream) -> io::Result<Self> {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        let mut qmp = Self(BufReader::new(stream));
        qmp.line()?;
        qmp.execute("qmp_capabilities", json!({}))?.map_err(io::Error::other)?;
        Ok(qmp)
    }

    pub fn execute(&mut self, command: &str, arguments: Value) -> io::Result<Reply> {
        let line = format!("{}\n", json!({ "execute": command, "arguments": arguments }));
        self.0.get_mut().write_all(line.as_bytes())?;
        loop {
            let mut message = self.line()?;
            if let Some(value) = message.get_mut("return") {
                return Ok(Ok(value.take()));
            }
            if let Some(error) = message.get("error") {
                return Ok(Err(error["desc"].as_str().unwrap_or("it gave no reason").into()));
            }
        }
    }

    fn line(&mut self) -> io::Result<Value> {
        let mut line = String::new();
        match self.0.read_line(&mut line)? {
            0 => Err(io::ErrorKind::UnexpectedEof.into()),
            _ => Ok(serde_json::from_str(&line)?),
        }
    }
}
