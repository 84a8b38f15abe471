//! Sending a file by XMODEM or YMODEM, as Forsberg's "XMODEM/YMODEM Protocol Reference" has them
//! and as U-Boot's `loadx` and `loady` and lrzsz's `rx` and `rb` take them.

use super::{Console, Transcript};
use crc::{CRC_16_XMODEM, Crc};
use panelcheck_core::{Moment, Stop, finding_kinds};
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::{Duration, Instant};

finding_kinds! {
    TRANSFER_FAILED = "transfer-failed",
        means "The board did not ask for a file, or did not take all of it.",
        remedy "Start the board's receiver in the step before, with the same protocol.";
}

const SOH: u8 = 0x01;
const STX: u8 = 0x02;
const EOT: u8 = 0x04;
const ACK: u8 = 0x06;
const NAK: u8 = 0x15;
const CAN: u8 = 0x18;
const PADDING: u8 = 0x1A;
/// Asks for blocks with a CRC, where NAK asks for a checksum.
const WANTS_CRC: u8 = b'C';
const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_XMODEM);

const TRIES: usize = 10;
/// A receiver repeats its request at least every 10 s.
const PATIENCE: Duration = Duration::from_secs(15);
/// A `C` is a request only if no more text follows it for this long.
const QUIET: Duration = Duration::from_millis(100);
/// A request may cross a block on the wire, so after one an ACK is still waited for this long.
const CROSSING: Duration = Duration::from_secs(1);

/// How a file is sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum FileProtocol {
    /// Blocks of 128 bytes. The last is filled up with 0x1A.
    Xmodem,
    /// The file's name and size, and then blocks of 1,024 bytes.
    Ymodem,
}

/// A file that the board took.
pub struct Transferred {
    /// When the last thing was sent, and when the board acknowledged it.
    pub last_sent: Moment,
    pub acknowledged: Moment,
    /// How many blocks had to be sent again.
    pub repeats: usize,
}

struct Sender<'a> {
    console: &'a Console,
    began: Instant,
    deadline: Option<Instant>,
    /// How many of the bytes received have been dealt with.
    cursor: usize,
    with_crc: bool,
    last_sent: Moment,
    repeats: usize,
}

impl Console {
    /// Sends a file to a receiver that was started after the first `from` bytes had come.
    pub async fn transfer(
        &self,
        protocol: FileProtocol,
        (name, contents): (&str, &[u8]),
        from: usize,
        deadline: Option<Instant>,
    ) -> Result<Transferred, Stop> {
        let (began, last_sent) = (Instant::now(), Moment::now());
        let mut sender = Sender {
            console: self,
            began,
            deadline,
            cursor: from,
            with_crc: true,
            last_sent,
            repeats: 0,
        };
        sender.first_request().await?;
        if let Err(stop) = sender.file(protocol, name, contents).await {
            _ = self.write(&[CAN; 5]).await;
            return Err(stop);
        }
        let Sender { cursor, last_sent, repeats, .. } = sender;
        let acknowledged = self.transcript(|transcript| {
            transcript.consumed = cursor;
            transcript.time_of(cursor)
        });
        Ok(Transferred { last_sent, acknowledged, repeats })
    }
}

impl Sender<'_> {
    async fn file(&mut self, protocol: FileProtocol, name: &str, data: &[u8]) -> Result<(), Stop> {
        let is_batch = protocol == FileProtocol::Ymodem;
        if is_batch {
            let header = format!("{name}\0{}", data.len());
            self.deliver(&self.block(0, header.as_bytes(), 0), "the file's name").await?;
            self.request("the first block").await?;
        }
        let blocks = data.chunks(if is_batch { 1024 } else { 128 });
        let count = blocks.len();
        for (number, block) in (1..).zip(blocks) {
            let what = format!("block {number} of {count}");
            self.deliver(&self.block(number, block, PADDING), &what).await?;
        }
        self.deliver(&[EOT], "the end of the file").await?;
        if is_batch {
            self.request("another file").await?;
            self.deliver(&self.block(0, &[], 0), "the end of the batch").await?;
        }
        Ok(())
    }

    fn block(&self, number: usize, data: &[u8], padding: u8) -> Vec<u8> {
        // A header needs room for a zero after it.
        let is_short = data.len() + usize::from(padding == 0) <= 128;
        let (start, size) = if is_short { (SOH, 128) } else { (STX, 1024) };
        let mut block = [&[start, number as u8, !(number as u8)], data].concat();
        block.resize(3 + size, padding);
        if self.with_crc {
            block.extend(CRC.checksum(&block[3..]).to_be_bytes());
        } else {
            block.push(block[3..].iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte)));
        }
        block
    }

    async fn request(&mut self, what: &str) -> Result<(), Stop> {
        match self.answer(&[WANTS_CRC, NAK], PATIENCE).await? {
            Some(WANTS_CRC | NAK) => Ok(()),
            _ => Err(self.failure(format!("the board did not ask for {what}"))),
        }
    }

    /// Waits until the last that the receiver has said is a request.
    async fn first_request(&mut self) -> Result<(), Stop> {
        let deadline = self.until(PATIENCE);
        loop {
            let cursor = self.cursor;
            let last = |transcript: &mut Transcript| match transcript.stretch(cursor..usize::MAX) {
                [.., byte @ (WANTS_CRC | NAK | CAN)] => Some((*byte, transcript.bytes().len())),
                _ => None,
            };
            let found = self.console.watch(self.began, deadline, last).await?;
            let Some((byte, end)) = found.filter(|(byte, _)| *byte != CAN) else {
                return Err(self.failure("the board did not ask for the file".into()));
            };
            self.cursor = end;
            let more = |all: &mut Transcript| (all.bytes().len() > end).then_some(());
            let is_alone = self.console.watch(self.began, Instant::now() + QUIET, more).await?;
            if is_alone.is_none() || Instant::now() >= deadline {
                self.with_crc = byte == WANTS_CRC;
                return Ok(());
            }
        }
    }

    /// Sends something until it is acknowledged.
    async fn deliver(&mut self, bytes: &[u8], what: &str) -> Result<(), Stop> {
        for _ in 0..TRIES {
            self.console.drain();
            self.cursor = self.console.received();
            self.last_sent = self.console.write(bytes).await?;
            let mut answer = self.answer(&[ACK, NAK, WANTS_CRC], PATIENCE).await?;
            // Many receivers refuse the first EOT on purpose.
            if matches!(answer, Some(NAK | WANTS_CRC)) && bytes != [EOT] {
                answer = self.answer(&[ACK], CROSSING).await?.or(answer);
            }
            match answer {
                Some(ACK) => return Ok(()),
                Some(CAN) => return Err(self.failure(format!("the board cancelled at {what}"))),
                Some(_) => self.repeats += usize::from(bytes != [EOT]),
                None => return Err(self.failure(format!("the board did not acknowledge {what}"))),
            }
        }
        Err(self.failure(format!("the board refused {what} {TRIES} times")))
    }

    /// The next of these bytes, or CAN if it comes twice.
    async fn answer(&mut self, wanted: &[u8], patience: Duration) -> Result<Option<u8>, Stop> {
        let (deadline, cursor) = (self.until(patience), &mut self.cursor);
        let look = |transcript: &mut Transcript| {
            while let Some(byte) = transcript.bytes().get(*cursor) {
                *cursor += 1;
                if wanted.contains(byte) || transcript.bytes()[..*cursor].ends_with(&[CAN; 2]) {
                    return Some(*byte);
                }
            }
            None
        };
        self.console.watch(self.began, deadline, look).await
    }

    fn until(&self, patience: Duration) -> Instant {
        let own = Instant::now() + patience;
        self.deadline.map_or(own, |deadline| deadline.min(own))
    }

    fn failure(&self, message: String) -> Stop {
        let received = self.console.received();
        let last = self.console.show(received.saturating_sub(200)..received);
        let stop = Stop::fail(TRANSFER_FAILED, message);
        if last.is_empty() { stop } else { stop.note(format!("the last that it said: {last}")) }
    }
}
