//! VXI-11: messages as ONC RPC calls (RFC 5531) over TCP, after libsigrok's `scpi_vxi.c` and
//! python-vxi11.

use super::line::Transport;
use crate::link::{Address, Framing, Link};
use crate::power::connection::{ANSWER_TIMEOUT, MAX_ANSWER, read_more};
use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

/// Programs, each with its version.
const PORTMAPPER: [u32; 2] = [100_000, 2];
const DEVICE_CORE: [u32; 2] = [0x0006_07AF, 1];

const GET_PORT: u32 = 3;
const CREATE_LINK: u32 = 10;
const DEVICE_WRITE: u32 = 11;
const DEVICE_READ: u32 = 12;
const DESTROY_LINK: u32 = 23;

const TCP: u32 = 6;
const LAST_FRAGMENT: u32 = 1 << 31;
/// A write's flag for the end of a message, and the reasons for which a read has come to one.
const END: u32 = 0x08;
const ENDED: u32 = 0x02 | 0x04;
const READ_SIZE: u32 = 64 << 10;
/// For an instrument that does not say how much it takes at once.
const USUAL_WRITE: usize = 1024;
/// The instrument times its own reads, and gets this much longer to say that one ran out.
const GRACE: Duration = Duration::from_secs(1);

/// A connection to one program.
struct Client {
    link: Link,
    program: [u32; 2],
    calls: u32,
    received: Vec<u8>,
}

/// What is left to read of a reply.
struct Reply(std::vec::IntoIter<u8>);

impl Reply {
    fn bytes(&mut self, count: usize) -> io::Result<Vec<u8>> {
        let bytes: Vec<u8> = self.0.by_ref().take(count).collect();
        if bytes.len() == count {
            Ok(bytes)
        } else {
            Err(io::Error::other("its reply is cut short"))
        }
    }

    fn word(&mut self) -> io::Result<u32> {
        Ok(word(&self.bytes(4)?))
    }

    fn opaque(&mut self) -> io::Result<Vec<u8>> {
        let length = self.word()? as usize;
        let bytes = self.bytes(length)?;
        self.bytes(length.next_multiple_of(4) - length).and(Ok(bytes))
    }
}

fn word(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |word, byte| word << 8 | u32::from(*byte))
}

impl Client {
    fn connect(address: &Address, program: [u32; 2]) -> io::Result<Self> {
        let link = Link::open(address, 0, Framing::default())?;
        Ok(Self { link, program, calls: 0, received: Vec::new() })
    }

    /// Every call that is made here takes some words, and then perhaps some bytes.
    fn call(
        &mut self,
        procedure: u32,
        words: &[u32],
        bytes: Option<&[u8]>,
        deadline: Instant,
    ) -> io::Result<Reply> {
        self.calls = self.calls.wrapping_add(1);
        // A call in version 2 of RPC, with neither credentials nor a verifier.
        let header = [self.calls, 0, 2, self.program[0], self.program[1], procedure, 0, 0, 0, 0];
        let length = bytes.map(|bytes| bytes.len() as u32);
        let mut body: Vec<u8> =
            header.iter().chain(words).chain(&length).flat_map(|it| it.to_be_bytes()).collect();
        body.extend(bytes.unwrap_or_default());
        body.resize(body.len().next_multiple_of(4), 0);
        self.link
            .write_all(&[&(LAST_FRAGMENT | body.len() as u32).to_be_bytes()[..], &body].concat())?;

        let mut reply = Reply(self.record(deadline)?.into_iter());
        let is_accepted = [reply.word()?, reply.word()?, reply.word()?] == [self.calls, 1, 0];
        if !is_accepted
            || reply.word().and_then(|_| reply.opaque()).and_then(|_| reply.word())? != 0
        {
            return Err(io::Error::other("it does not answer as VXI-11 does"));
        }
        Ok(reply)
    }

    fn record(&mut self, deadline: Instant) -> io::Result<Vec<u8>> {
        let mut record = Vec::new();
        loop {
            let mark = word(&self.take(4, deadline)?);
            let length = (mark & !LAST_FRAGMENT) as usize;
            if record.len() + length > MAX_ANSWER || Instant::now() > deadline + GRACE {
                return Err(io::Error::other("it does not answer as VXI-11 does"));
            }
            record.extend(self.take(length, deadline)?);
            if mark & LAST_FRAGMENT != 0 {
                return Ok(record);
            }
        }
    }

    fn take(&mut self, count: usize, deadline: Instant) -> io::Result<Vec<u8>> {
        while self.received.len() < count {
            read_more(&mut self.link, &mut self.received, deadline)?;
        }
        Ok(self.received.drain(..count).collect())
    }
}

/// A link to one device.
pub struct Vxi11 {
    core: Client,
    /// Instruments have few links to give, so this one is given back.
    link: Option<u32>,
    longest_write: usize,
}

impl Vxi11 {
    pub fn open(portmapper: &Address, device: &str) -> io::Result<Self> {
        let (wanted, deadline) =
            ([DEVICE_CORE[0], DEVICE_CORE[1], TCP, 0], || Instant::now() + ANSWER_TIMEOUT);
        let port = Client::connect(portmapper, PORTMAPPER)?
            .call(GET_PORT, &wanted, None, deadline())?
            .word()?;
        let portmapper = portmapper.to_string();
        let (host, _) = portmapper
            .rsplit_once(':')
            .filter(|_| port != 0)
            .ok_or_else(|| io::Error::other("it does not offer VXI-11"))?;
        let core = Client::connect(&Address::Tcp(format!("{host}:{port}")), DEVICE_CORE)?;
        let mut open = Self { core, link: None, longest_write: USUAL_WRITE };
        let mut reply = open.call(CREATE_LINK, &[0, 0, 0], Some(device.as_bytes()), deadline())?;
        open.link = Some(reply.word()?);
        if let [_abort_port, longest @ (1..)] = [reply.word()?, reply.word()?] {
            open.longest_write = longest as usize;
        }
        Ok(open)
    }

    /// Every call but the first starts with the link, and every reply with an error code.
    fn call(
        &mut self,
        procedure: u32,
        words: &[u32],
        bytes: Option<&[u8]>,
        deadline: Instant,
    ) -> io::Result<Reply> {
        let words = [self.link.as_slice(), words].concat();
        let mut reply = self.core.call(procedure, &words, bytes, deadline + GRACE)?;
        let (kind, cause) = match reply.word()? {
            0 => return Ok(reply),
            3 | 21 => (ErrorKind::NotFound, "it has no such device".into()),
            9 => (ErrorKind::Other, "it has no link free".into()),
            11 => (ErrorKind::Other, "another program has locked it".into()),
            15 => (ErrorKind::TimedOut, "no answer came in time".into()),
            code => (ErrorKind::Other, format!("it reports VXI-11 error {code}")),
        };
        Err(io::Error::new::<String>(kind, cause))
    }
}

fn milliseconds_until(deadline: Instant) -> u32 {
    u32::try_from(deadline.saturating_duration_since(Instant::now()).as_millis())
        .unwrap_or(u32::MAX)
}

impl Transport for Vxi11 {
    fn send(&mut self, mut message: &[u8]) -> io::Result<()> {
        let deadline = Instant::now() + ANSWER_TIMEOUT;
        while !message.is_empty() {
            let part = &message[..message.len().min(self.longest_write)];
            let words = [
                milliseconds_until(deadline),
                0,
                if part.len() == message.len() { END } else { 0 },
            ];
            let taken = self.call(DEVICE_WRITE, &words, Some(part), deadline)?.word()? as usize;
            if taken == 0 {
                return Err(io::Error::other("it takes no more bytes"));
            }
            message = &message[taken.min(part.len())..];
        }
        Ok(())
    }

    fn receive(&mut self, into: &mut Vec<u8>, _: &str, deadline: Instant) -> io::Result<bool> {
        let words = [READ_SIZE, milliseconds_until(deadline), 0, 0, 0];
        let mut reply = self.call(DEVICE_READ, &words, None, deadline)?;
        let reason = reply.word()?;
        into.extend(reply.opaque()?);
        Ok(reason & ENDED != 0)
    }
}

impl Drop for Vxi11 {
    fn drop(&mut self) {
        if self.link.is_some() {
            _ = self.call(DESTROY_LINK, &[], None, Instant::now());
        }
    }
}
