//! The numbers of an FST file and its three kinds of compression, none of which may outgrow a limit.

use crate::formats::invalid;
use std::io::{self, Read};

/// The most that a part of a file may unpack to. Writers start a new block at about half of this.
pub const LIMIT: u64 = 256 << 20;

pub fn damaged(what: &str) -> io::Error {
    invalid(format!("it is a damaged FST file: {what}"))
}

/// A stated length, if it is within the limit.
pub fn within_limit(length: u64) -> io::Result<usize> {
    match length {
        0..=LIMIT => Ok(length as usize),
        _ => Err(invalid(format!(
            "a part of it would unpack to over {} MiB\ndump fewer signals, or convert it with fst2vcd",
            LIMIT >> 20
        ))),
    }
}

/// What is left of a part.
#[derive(Clone, Copy)]
pub struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    pub fn take(&mut self, count: usize) -> io::Result<&'a [u8]> {
        self.0.split_off(..count).ok_or_else(|| damaged("a part ends too soon"))
    }

    pub fn byte(&mut self) -> io::Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// Eight bytes, highest first.
    pub fn long(&mut self) -> io::Result<u64> {
        Ok(self.take(8)?.iter().fold(0, |value, byte| value << 8 | u64::from(*byte)))
    }

    /// Seven bits a byte, lowest first.
    pub fn number(&mut self) -> io::Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(damaged("a number is too long"))
    }

    /// The same in two's complement.
    pub fn signed(&mut self) -> io::Result<i64> {
        let (before, value) = (self.0.len(), self.number()?);
        let spare = 64usize.saturating_sub(7 * (before - self.0.len()));
        Ok((value as i64) << spare >> spare)
    }

    pub fn text(&mut self) -> io::Result<String> {
        let length = memchr::memchr(0, self.0).unwrap_or(self.0.len());
        Ok(String::from_utf8_lossy(&self.take(length + 1)?[..length]).into())
    }

    /// A length that goes on for as long as its bytes are 255.
    fn long_run(&mut self) -> io::Result<usize> {
        let full = self.0.iter().take_while(|byte| **byte == 255).count();
        Ok(full.saturating_mul(255).saturating_add(self.take(full + 1)?[full].into()))
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Packing {
    Zlib,
    Gzip,
    Lz4,
    FastLz,
}

impl Packing {
    /// Unpacks to exactly `length` bytes. Memory is taken as they come, not as they are promised.
    pub fn unpack(self, packed: &[u8], length: u64) -> io::Result<Vec<u8>> {
        let mut out = Output { bytes: Vec::new(), length: within_limit(length)? };
        let unpacked = match self {
            Self::Zlib => out.inflate(flate2::bufread::ZlibDecoder::new(packed)),
            Self::Gzip => out.inflate(flate2::bufread::GzDecoder::new(packed)),
            Self::Lz4 => out.lz4(packed),
            Self::FastLz => out.fastlz(Bytes(packed)),
        };
        match unpacked {
            Ok(()) if out.bytes.len() == out.length => Ok(out.bytes),
            _ => Err(damaged("a part does not unpack")),
        }
    }
}

/// A table, which is stored as it is where zlib would not make it shorter.
pub fn table(stored: Vec<u8>, length: u64) -> io::Result<Vec<u8>> {
    if stored.len() as u64 == length { Ok(stored) } else { Packing::Zlib.unpack(&stored, length) }
}

struct Output {
    bytes: Vec<u8>,
    length: usize,
}

impl Output {
    fn inflate(&mut self, from: impl Read) -> io::Result<()> {
        from.take(self.length as u64 + 1).read_to_end(&mut self.bytes).map(drop)
    }

    /// Copies `count` bytes from `distance` back. The copy may run into itself.
    fn repeat(&mut self, distance: usize, count: usize) -> io::Result<()> {
        let end = self.bytes.len().saturating_add(count);
        if !(1..=self.bytes.len()).contains(&distance) || end > self.length {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let start = self.bytes.len() - distance;
        while self.bytes.len() < end {
            let step = (end - self.bytes.len()).min(self.bytes.len() - start);
            self.bytes.extend_from_within(start..start + step);
        }
        Ok(())
    }

    fn lz4(&mut self, packed: &[u8]) -> io::Result<()> {
        // No byte of LZ4 stands for more than 255, so a damaged length takes no memory.
        self.bytes = vec![0; self.length.min(packed.len().saturating_mul(255))];
        let length =
            lz4_flex::decompress_into(packed, &mut self.bytes).map_err(io::Error::other)?;
        self.bytes.truncate(length);
        Ok(())
    }

    /// The top three bits of the first byte give the level, 1 or 2.
    fn fastlz(&mut self, mut from: Bytes) -> io::Result<()> {
        const FAR: usize = 8191;
        let first = from.byte()?;
        let (second_level, mut code) = (first >> 5 == 1, usize::from(first & 31));
        loop {
            if code < 32 {
                self.bytes.extend_from_slice(from.take(code + 1)?);
            } else {
                let more = match code >> 5 {
                    7 if second_level => from.long_run()?,
                    7 => from.byte()?.into(),
                    _ => 0,
                };
                let mut distance = (code & 31) << 8 | usize::from(from.byte()?);
                if second_level && distance == FAR {
                    distance += usize::from(u16::from_be_bytes([from.byte()?, from.byte()?]));
                }
                self.repeat(distance + 1, more.saturating_add((code >> 5) + 2))?;
            }
            if from.0.is_empty() {
                return Ok(());
            }
            code = from.byte()?.into();
        }
    }
}
