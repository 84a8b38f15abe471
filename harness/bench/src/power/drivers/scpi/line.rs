//! Messages to and from a SCPI instrument, over whatever carries them.

use super::resource::Resource;
use super::usbtmc::Usbtmc;
use super::vxi11::Vxi11;
use crate::link::{Address, Framing, Link};
use crate::power::connection::{
    ANSWER_TIMEOUT, MAX_ANSWER, drop_stale, read_more, read_to_silence,
};
use panelcheck_core::text;
use std::io;
use std::time::{Duration, Instant};

/// What carries the messages.
pub trait Transport: Send {
    fn send(&mut self, message: &[u8]) -> io::Result<()>;

    /// Adds what comes next of an answer, and says whether that was its end. `newline` is how a
    /// message ends where the transport itself does not mark that.
    fn receive(&mut self, into: &mut Vec<u8>, newline: &str, deadline: Instant)
    -> io::Result<bool>;

    /// Drops what has come unasked.
    fn drop_stale(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Transport for Link {
    fn send(&mut self, message: &[u8]) -> io::Result<()> {
        self.write_all(message)
    }

    fn receive(
        &mut self,
        into: &mut Vec<u8>,
        newline: &str,
        deadline: Instant,
    ) -> io::Result<bool> {
        match newline.as_bytes().last() {
            Some(end) => read_more(self, into, deadline)
                .map(|()| [Some(end), Some(&b'\n')].contains(&into.last())),
            None => read_to_silence(self, into, deadline).map(|()| true),
        }
    }

    fn drop_stale(&mut self) -> io::Result<()> {
        drop_stale(self)
    }
}

/// An open line to one instrument.
pub struct Line {
    pub transport: Box<dyn Transport>,
    /// The dialects and channels that have been found to suit the instrument.
    pub greeted: Vec<String>,
    /// What gives the front panel back when the line is closed.
    pub parting: Option<String>,
}

impl Line {
    pub fn open(Resource { address, device }: &Resource, baud: u32) -> io::Result<Self> {
        let transport: Box<dyn Transport> = match address {
            _ if !device.is_empty() => Box::new(Vxi11::open(address, device)?),
            Address::Path(path) if Usbtmc::is_at(path) => Box::new(Usbtmc::open(path)?),
            _ => Box::new(Link::open(address, baud, Framing::default())?),
        };
        Ok(Self { transport, greeted: Vec::new(), parting: None })
    }

    /// `working` is how long the instrument needs before it can begin to answer.
    pub fn answer(&mut self, newline: &str, working: Duration) -> io::Result<String> {
        let (mut answer, mut deadline) = (Vec::new(), Instant::now() + working + ANSWER_TIMEOUT);
        loop {
            let has_ended = self.transport.receive(&mut answer, newline, deadline)?;
            let is_blank = answer.trim_ascii().is_empty();
            if has_ended && !is_blank {
                return Ok(text::escape(answer.trim_ascii()));
            }
            // A buffer of readings takes long on a slow line.
            if !working.is_zero() && !is_blank {
                deadline = deadline.max(Instant::now() + ANSWER_TIMEOUT);
            }
            if answer.len() > MAX_ANSWER || Instant::now() > deadline + ANSWER_TIMEOUT {
                return Err(io::Error::other("its answer does not end"));
            }
        }
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        if let Some(parting) = &self.parting {
            _ = self.transport.send(parting.as_bytes());
        }
    }
}
