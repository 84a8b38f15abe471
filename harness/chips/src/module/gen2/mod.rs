//! `levetop-2`: `5A A5 length command address data CRC`. The host reads and writes 16-bit words,
//! and the module acknowledges each frame before it sends any data.

pub mod flash;
mod words;

pub use words::{BACKLIGHT, BOOTLOADER, CLOCK, KEY_CODE, PAGE, SOUND, VOLUME, WORDS};

use super::counted::{Counted, Shapes};
use super::words::{Request, bytes_of, words_of};
use super::{
    FlashAccess, Hazard, Message, ModuleProtocol, Options, Piece, Progress, ProtocolKind, Sender,
    Status, Statuses, Value, status,
};
use std::sync::Arc;

pub const KIND: ProtocolKind = ProtocolKind {
    name: "levetop-2",
    options: &["header", "crc", "acknowledge"],
    events: &[("key", &["key"]), ("widget", &["address", "value"])],
    choices: &[],
    statuses: Statuses(&[status::DONE, status::BAD_CRC]),
    words: Some(&WORDS),
    build,
};

const WRITE: u8 = 0x10;
const READ: u8 = 0x03;
const TOUCH: u8 = 0x41;
/// The commands that write the program's flash, and the interface's.
const FLASH_WRITES: [u8; 2] = [0x61, 0x64];
/// The address under which buttons report their key.
pub const KEY_ADDRESS: u16 = 0xFFFF;

const SHAPES: Shapes = Shapes {
    long: Some(0x61..=0x66),
    commands: &[READ, WRITE, TOUCH],
    sound_without_crc: |_| true,
    agrees: |start, length, sender| match (sender, start) {
        (Sender::Module, &[READ, _, _, 0, count, ..]) => length == 5 + 2 * usize::from(count),
        (Sender::Module, [0x65, ..]) => length > 5,
        (Sender::Host, [command, ..]) => *command == WRITE || FLASH_WRITES.contains(command),
        _ => false,
    },
};

struct Levetop2 {
    framing: Counted,
    acknowledges: bool,
}

fn build(options: &Options) -> Arc<dyn ModuleProtocol> {
    let crc = options.crc.unwrap_or(true);
    let framing = Counted::new(options.header, crc, &SHAPES);
    Arc::new(Levetop2 { framing, acknowledges: options.acknowledge.unwrap_or(crc) })
}

/// What a module sends.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Answer {
    /// A frame with this command arrived, and its CRC was right or was not.
    Acknowledge {
        command: u8,
        accepted: bool,
    },
    Data {
        address: u16,
        words: Vec<u16>,
    },
    Touch {
        address: u16,
        value: u16,
    },
}

impl Answer {
    pub fn parse(body: &[u8]) -> Option<Self> {
        if let &[command, verdict @ (0 | 0xFF)] = body {
            return Some(Self::Acknowledge { command, accepted: verdict == 0xFF });
        }
        let (command, data) = body.split_first().filter(|(_, data)| data.len() % 2 == 0)?;
        match (command, &words_of(data)[..]) {
            (&READ, [address, count, words @ ..]) if usize::from(*count) == words.len() => {
                Some(Self::Data { address: *address, words: words.to_vec() })
            }
            (&TOUCH, &[address, value, ..]) => Some(Self::Touch { address, value }),
            _ => None,
        }
    }

    pub fn body(&self) -> Vec<u8> {
        match self {
            Self::Acknowledge { command, accepted } => vec![*command, 0xFF * u8::from(*accepted)],
            Self::Data { address, words } => body_of(READ, &[*address, words.len() as u16], words),
            Self::Touch { address, value } => body_of(TOUCH, &[*address, *value], &[]),
        }
    }
}

fn body_of(command: u8, head: &[u16], words: &[u16]) -> Vec<u8> {
    [vec![command], bytes_of(head), bytes_of(words)].concat()
}

impl ModuleProtocol for Levetop2 {
    fn kind(&self) -> &'static ProtocolKind {
        &KIND
    }

    fn split<'a>(&self, bytes: &'a [u8], sender: Sender, ended: bool) -> Option<Piece<'a>> {
        self.framing.split(bytes, sender, ended)
    }

    fn wrap(&self, body: &[u8]) -> Vec<u8> {
        self.framing.wrap(body)
    }

    fn crc_place(&self, length: usize) -> Option<usize> {
        self.framing.crc_place(length)
    }

    fn follow_up(&self, request: &[u8]) -> Option<Vec<u8>> {
        WORDS.read_back(request).filter(|_| !self.acknowledges)
    }

    fn reply(&self, request: &[u8], earlier: usize, body: &[u8]) -> Option<Progress> {
        let (asked, answer) = ((WORDS.parse)(request), Answer::parse(body));
        let is_for_flash = flash::parse(request).is_some();
        if self.acknowledges && earlier == 0 {
            let accepted = match answer {
                _ if body.first() != request.first() => return None,
                Some(Answer::Acknowledge { accepted, .. }) => accepted,
                // Other frames are answered with their own command.
                _ if asked.is_none() && !is_for_flash && body != request => true,
                _ => return None,
            };
            return Some(match asked {
                _ if !accepted => Progress::status(Status::BAD_CRC),
                Some(Request::Read { .. }) => Progress::Partial,
                _ if is_for_flash => Progress::Partial,
                _ => Progress::status(Status::DONE),
            });
        }
        if is_for_flash {
            return flash::data(request, body).map(|data| Progress::data(data.into()));
        }
        let Answer::Data { address, words } = answer? else { return None };
        let follow_up = self.follow_up(request);
        let read = follow_up.as_deref().unwrap_or(request);
        WORDS.answers(read, address, &words).then(|| Progress::data(bytes_of(&words)))
    }

    fn refuses_bad_crc(&self) -> bool {
        self.acknowledges
    }

    fn event(&self, body: &[u8]) -> Option<Message> {
        let Answer::Touch { address, value } = Answer::parse(body)? else { return None };
        let value = Value::Number(value.into());
        Some(match address {
            KEY_ADDRESS => Message::new("key", [("key", value)]),
            _ => {
                Message::new("widget", [("address", Value::Code(address.into())), ("value", value)])
            }
        })
    }

    fn describe(&self, body: &[u8], sender: Sender) -> Option<String> {
        if sender == Sender::Host {
            return WORDS.describe(body).or_else(|| flash::describe(body));
        }
        Some(match Answer::parse(body)? {
            Answer::Acknowledge { command, accepted } => {
                let verdict = if accepted { "accepted" } else { "bad-crc" };
                match command {
                    WRITE => format!("write: {verdict}"),
                    READ => format!("read: {verdict}"),
                    _ => format!("command 0x{command:02X}: {verdict}"),
                }
            }
            Answer::Data { address, words } => WORDS.describe_data(address, &words),
            Answer::Touch { .. } => self.event(body)?.to_string(),
        })
    }

    fn is_request(&self, body: &[u8]) -> bool {
        (WORDS.parse)(body).is_some()
    }

    fn harmless(&self) -> Vec<u8> {
        (WORDS.body)(&Request::Read { address: PAGE, count: 1 })
    }

    /// The firmware answers these commands only with both.
    fn flash(&self) -> Option<&'static FlashAccess> {
        (self.acknowledges && self.crc_place(usize::MAX).is_some()).then_some(&flash::FLASH)
    }

    fn hazard(&self, request: &[u8]) -> Option<Hazard> {
        match (WORDS.parse)(request) {
            Some(request) => {
                (request.writes(BOOTLOADER.0) == Some(BOOTLOADER.1)).then_some(Hazard::Bootloader)
            }
            None => FLASH_WRITES.contains(request.first()?).then_some(Hazard::Flash),
        }
    }
}

#[cfg(test)]
mod tests;
