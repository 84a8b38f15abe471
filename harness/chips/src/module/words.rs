//! Modules whose widgets show a memory of 16-bit words, which the host reads and writes.

use panelcheck_core::text::count;
use std::ops::RangeInclusive;

/// What a host asks.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Request {
    Write { address: u16, words: Vec<u16> },
    Read { address: u16, count: u16 },
}

impl Request {
    /// The word that it writes at `wanted`, if it writes one there.
    pub fn writes(&self, wanted: u16) -> Option<u16> {
        let Self::Write { address, words } = self else { return None };
        words.get(usize::from(wanted.checked_sub(*address)?)).copied()
    }
}

/// A word that the firmware acts on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SystemWord {
    pub name: &'static str,
    pub address: u16,
    /// The greatest value that means something.
    pub max: u16,
}

impl SystemWord {
    pub(super) const fn new(name: &'static str, address: u16, max: u16) -> Self {
        Self { name, address, max }
    }
}

/// One protocol's memory of words.
#[derive(Debug)]
pub struct WordMemory {
    pub system: &'static [SystemWord],
    /// The words that keep what is written to them.
    pub variables: RangeInclusive<u16>,
    /// The most words that one frame has room for, in a write and in the answer to a read.
    pub most_written: usize,
    pub most_read: usize,
    /// What follows a text, to end it and to fill its last word.
    pub text_end: &'static [u8],
    pub body: fn(&Request) -> Vec<u8>,
    pub parse: fn(&[u8]) -> Option<Request>,
}

impl WordMemory {
    /// A number of words that one read can ask for.
    pub fn read_count(&self, count: usize) -> Result<u16, String> {
        match (1..=self.most_read).contains(&count) {
            true => Ok(count as u16),
            false => Err(format!("a read takes 1 to {} words, not {count}", self.most_read)),
        }
    }

    /// The body of the read that shows whether a write was heard.
    pub(super) fn read_back(&self, write: &[u8]) -> Option<Vec<u8>> {
        let Request::Write { address, words } = (self.parse)(write)? else { return None };
        let count = words.len().min(self.most_read) as u16;
        Some((self.body)(&Request::Read { address, count }))
    }

    /// Whether `words` from `address` are what the body `read` asks for.
    pub(super) fn answers(&self, read: &[u8], address: u16, words: &[u16]) -> bool {
        (self.parse)(read) == Some(Request::Read { address, count: words.len() as u16 })
    }

    /// `0x7000 (page)`, for messages.
    pub fn show_address(&self, address: u16) -> String {
        match self.system.iter().find(|word| word.address == address) {
            Some(word) => format!("0x{address:04X} ({})", word.name),
            None => format!("0x{address:04X}"),
        }
    }

    pub(super) fn describe(&self, request: &[u8]) -> Option<String> {
        Some(match (self.parse)(request)? {
            Request::Write { address, words } => {
                format!("write {}: {}", self.show_address(address), show_words(&words))
            }
            Request::Read { address, count: words } => {
                format!("read {}: {}", self.show_address(address), count(words.into(), "word"))
            }
        })
    }

    pub(super) fn describe_data(&self, address: u16, words: &[u16]) -> String {
        format!("{} holds {}", self.show_address(address), show_words(words))
    }
}

/// A number as a word, with or without a sign.
pub fn word(number: i64) -> Result<u16, String> {
    let word = u16::try_from(number).or(i16::try_from(number).map(i16::cast_unsigned));
    word.map_err(|_| format!("{number} does not fit a word\na word holds -32768 to 65535"))
}

/// Bytes as words, high byte first; an odd byte at the end is dropped.
pub fn words_of(bytes: &[u8]) -> Vec<u16> {
    bytes.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair)).collect()
}

/// Words as bytes, high byte first.
pub fn bytes_of(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// `0x1234 0x0002`, for messages.
pub fn show_words(words: &[u16]) -> String {
    words.iter().map(|word| format!("0x{word:04X}")).collect::<Vec<_>>().join(" ")
}
