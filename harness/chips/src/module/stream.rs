//! What a stream of bytes is cut into: frames, damaged frames and noise.

use panelcheck_core::hex;
use std::fmt;

/// The end of the line that bytes came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sender {
    Host,
    Module,
}

/// What a stretch of bytes turned out to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Frame,
    Damaged(Damage),
    Noise,
}

/// What is wrong with bytes that were surely meant as a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Damage {
    /// The two CRC bytes as they were sent, and as the body makes them.
    Crc { seen: [u8; 2], due: [u8; 2] },
    /// It starts as a frame does, and does not end as one.
    Cut,
    /// It ends as a frame does, and does not start as one.
    Headless,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Crc { seen, due } => {
                write!(f, "its CRC is {} where {} is due", hex::spaced(seen), hex::spaced(due))
            }
            Self::Cut => f.write_str("it is cut short, or does not end as a frame should"),
            Self::Headless => f.write_str("it does not start as a frame should"),
        }
    }
}

/// The first stretch of a stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Piece<'a> {
    pub kind: Kind,
    /// All its bytes; never empty.
    pub bytes: &'a [u8],
    /// The bytes from the command up to the CRC, as far as they can be told.
    pub body: &'a [u8],
}

impl<'a> Piece<'a> {
    pub(super) fn noise(bytes: &'a [u8]) -> Self {
        Self { kind: Kind::Noise, bytes, body: &[] }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::module::{ModuleProtocol, Options, ProtocolKind};
    use panelcheck_core::hex::Hex;
    use std::sync::Arc;

    /// A protocol with its vendor's defaults.
    pub fn usual(name: &str) -> Arc<dyn ModuleProtocol> {
        (ProtocolKind::named(name).unwrap().build)(&Options::default())
    }

    pub fn bytes(hex: &str) -> Vec<u8> {
        hex.parse::<Hex>().unwrap().0
    }

    /// The kinds and bodies of a stream that arrives `step` bytes at a time, noise left out.
    pub fn received(
        protocol: &dyn ModuleProtocol,
        stream: &[u8],
        sender: Sender,
        step: usize,
    ) -> Vec<(Kind, Vec<u8>)> {
        let (mut found, mut taken) = (Vec::new(), 0);
        let ends = (0..stream.len()).step_by(step).chain([stream.len()]).map(|end| (end, false));
        for (end, ended) in ends.chain([(stream.len(), true)]) {
            for piece in protocol.pieces(&stream[taken..end], sender, ended) {
                taken += piece.bytes.len();
                found.push((piece.kind, piece.body.to_vec()));
            }
        }
        assert_eq!(taken, stream.len(), "every byte belongs to a piece");
        found.retain(|piece| piece.0 != Kind::Noise);
        found
    }
}
