//! `dgus-2`, of DWIN's T5 and T5L modules: `5A A5 length command address data`, with a CRC only if
//! the module was configured so. The host reads and writes words. A touch control reports with the
//! same frame that answers a read.

use super::counted::{Counted, Shapes};
use super::words::{Request, SystemWord, WordMemory, bytes_of, words_of};
use super::{
    Contact, Hazard, Message, ModuleProtocol, Options, Piece, Progress, ProtocolKind, Sender,
    Status, Statuses, Target, Value, from_gbk, status,
};
use std::sync::Arc;

pub const KIND: ProtocolKind = ProtocolKind {
    name: "dgus-2",
    options: &["header", "crc", "acknowledge"],
    events: &[("widget", &["address", "value", "number", "text"])],
    choices: &[],
    statuses: Statuses(&[status::DONE]),
    words: Some(&WORDS),
    build,
};

pub const WRITE: u8 = 0x82;
pub const READ: u8 = 0x83;
/// The answer to a write: its command, and `OK`.
pub const ACKNOWLEDGEMENT: [u8; 3] = [WRITE, b'O', b'K'];

/// An address, and the two words that restart the module when they are written there.
pub const RESET: (u16, [u16; 2]) = (0x04, [0x55AA, 0x5AA5]);
pub const VERSION: u16 = 0x0F;
/// The page that is shown. It can only be read.
pub const PAGE: u16 = 0x14;
/// From 0 to 100: the high byte while the module is awake, the low byte in standby.
pub const BACKLIGHT: u16 = 0x82;
/// An address, and the word that turns to the page in the word after it.
pub const TURN_PAGE: (u16, u16) = (0x84, 0x5A01);
/// An address, and the word that starts a touch. Its place in [`CONTACTS`], x and y follow.
pub const TOUCH: (u16, u16) = (0xD4, 0x5AA5);
/// The modes of a touch, from 1.
pub const CONTACTS: [Contact; 4] = [Contact::Down, Contact::Up, Contact::Move, Contact::Click];
/// The words that write flash when their high byte is this: the user's program, the database and
/// the pictures.
const FLASH_WRITES: [(u16, u8); 3] = [(0x06, 0x5A), (0x08, 0xA5), (0xAA, 0x5A)];

pub const WORDS: WordMemory = WordMemory {
    system: &[
        SystemWord::new("reset", RESET.0, u16::MAX),
        SystemWord::new("version", VERSION, u16::MAX),
        SystemWord::new("page", PAGE, u16::MAX),
        SystemWord::new("backlight", BACKLIGHT, 0x6464),
        SystemWord::new("turn-page", TURN_PAGE.0, u16::MAX),
        SystemWord::new("touch", TOUCH.0, u16::MAX),
    ],
    variables: 0x1000..=0xFFFF,
    most_written: 124,
    most_read: 124,
    text_end: &[0xFF; 3],
    body,
    parse,
};

const SHAPES: Shapes = Shapes {
    long: None,
    commands: &[WRITE, READ],
    // Registers, words and curves.
    sound_without_crc: |body| matches!(body, [0x80..=0x87, _, ..]),
    agrees: |start, length, sender| match (sender, start) {
        (Sender::Module, &[READ, _, _, count, ..]) => length == 4 + 2 * usize::from(count),
        (Sender::Host, [WRITE, ..]) => true,
        _ => false,
    },
};

struct Dgus {
    framing: Counted,
    acknowledges: bool,
}

fn build(options: &Options) -> Arc<dyn ModuleProtocol> {
    let framing = Counted::new(options.header, options.crc.unwrap_or(false), &SHAPES);
    Arc::new(Dgus { framing, acknowledges: options.acknowledge.unwrap_or(true) })
}

/// A write to the page's word turns the page, as it does on other modules.
fn body(request: &Request) -> Vec<u8> {
    match request {
        Request::Write { address: PAGE, words } if words.len() == 1 => {
            [vec![WRITE], bytes_of(&[TURN_PAGE.0, TURN_PAGE.1, words[0]])].concat()
        }
        Request::Write { address, words } => {
            [vec![WRITE], bytes_of(&[*address]), bytes_of(words)].concat()
        }
        Request::Read { address, count } => {
            [vec![READ], bytes_of(&[*address]), vec![*count as u8]].concat()
        }
    }
}

/// Half a word at the end of a write is given as a word with that high byte.
fn parse(body: &[u8]) -> Option<Request> {
    let (&[command, high, low], rest) = body.split_first_chunk()?;
    let address = u16::from_be_bytes([high, low]);
    match (command, rest) {
        (WRITE, [_, ..]) => {
            Some(Request::Write { address, words: words_of(&[rest, &[0]].concat()) })
        }
        (READ, &[count]) => Some(Request::Read { address, count: count.into() }),
        _ => None,
    }
}

/// The body with which a module gives words, asked or not.
pub fn data_body(address: u16, words: &[u16]) -> Vec<u8> {
    [body(&Request::Read { address, count: words.len() as u16 }), bytes_of(words)].concat()
}

fn data(body: &[u8]) -> Option<(u16, Vec<u16>)> {
    let (&[command, high, low, count], rest) = body.split_first_chunk()?;
    (command == READ && count > 0 && rest.len() == 2 * usize::from(count))
        .then(|| (u16::from_be_bytes([high, low]), words_of(rest)))
}

impl ModuleProtocol for Dgus {
    fn kind(&self) -> &'static ProtocolKind {
        &KIND
    }

    fn split<'a>(&self, bytes: &'a [u8], sender: Sender, ended: bool) -> Option<Piece<'a>> {
        self.framing.split(bytes, sender, ended)
    }

    fn wrap(&self, body: &[u8]) -> Vec<u8> {
        self.framing.wrap(body)
    }

    fn longest_body(&self) -> usize {
        let room = usize::from(u8::MAX);
        self.crc_place(room).unwrap_or(room)
    }

    fn crc_place(&self, length: usize) -> Option<usize> {
        self.framing.crc_place(length)
    }

    fn follow_up(&self, request: &[u8]) -> Option<Vec<u8>> {
        WORDS.read_back(request).filter(|_| !self.acknowledges)
    }

    fn reply(&self, request: &[u8], _: usize, body: &[u8]) -> Option<Progress> {
        let follow_up = self.follow_up(request);
        let asked = follow_up.as_deref().unwrap_or(request);
        match *asked.first()? {
            READ => {
                let (address, words) = data(body)?;
                WORDS.answers(asked, address, &words).then(|| Progress::data(bytes_of(&words)))
            }
            WRITE => (body == ACKNOWLEDGEMENT).then(|| Progress::status(Status::DONE)),
            code => (body.first() == Some(&code) && body != asked)
                .then(|| Progress::status(Status::DONE)),
        }
    }

    fn event(&self, body: &[u8]) -> Option<Message> {
        let (address, words) = data(body)?;
        let mut fields = vec![
            ("address", Value::Code(address.into())),
            ("value", Value::Number(words[0].into())),
        ];
        fields.extend(match words[..] {
            [_] => None,
            [high, low] => Some(("number", Value::Signed(i32::from(high) << 16 | i32::from(low)))),
            _ => Some(("text", Value::Text(from_gbk(&bytes_of(&words))))),
        });
        Some(Message::new("widget", fields))
    }

    fn describe(&self, body: &[u8], sender: Sender) -> Option<String> {
        match sender {
            Sender::Host => WORDS.describe(body),
            Sender::Module if body == ACKNOWLEDGEMENT => Some("write: accepted".into()),
            Sender::Module => {
                data(body).map(|(address, words)| WORDS.describe_data(address, &words))
            }
        }
    }

    fn is_request(&self, body: &[u8]) -> bool {
        parse(body).is_some()
    }

    fn harmless(&self) -> Vec<u8> {
        body(&Request::Read { address: PAGE, count: 1 })
    }

    fn restarts(&self, request: &[u8]) -> bool {
        parse(request).and_then(|request| request.writes(RESET.0)) == Some(RESET.1[0])
    }

    fn hazard(&self, request: &[u8]) -> Option<Hazard> {
        let request = parse(request)?;
        let starts = |&(address, start): &(u16, u8)| {
            request.writes(address).is_some_and(|word| word.to_be_bytes()[0] == start)
        };
        FLASH_WRITES.iter().any(starts).then_some(Hazard::Flash)
    }

    fn touch(&self, contact: Contact, target: Target) -> Option<Vec<u8>> {
        let Target::Pixel([x, y]) = target else { return None };
        let mode = CONTACTS.iter().position(|known| *known == contact)? as u16 + 1;
        let words = vec![TOUCH.1, mode, x.try_into().ok()?, y.try_into().ok()?];
        Some(body(&Request::Write { address: TOUCH.0, words }))
    }
}

#[cfg(test)]
mod tests;
