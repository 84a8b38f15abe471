//! The frames of a serial display module in the bytes of a UART. The generation, and which end of
//! the line was captured, are told from the frames themselves.

use panelcheck_chips::bus::{ListingLine, Word};
use panelcheck_chips::module::{Framing, Kind, Sender};
use panelcheck_core::text::count;
use panelcheck_core::{Finding, Seconds, finding_kinds, hex};
use serde_json::{Value, json};

finding_kinds! {
    FRAME_DAMAGED = "frame-damaged",
        means "Some of a module's frames in the capture have a wrong CRC or broken framing.",
        remedy "Check the baud rate, and the line for noise.";
    FRAMES_LEFT_OUT = "frames-left-out",
        means "Only the first part of a long capture was searched for a module's frames.",
        remedy "Cut the capture to the part that matters.";
}

/// Six minutes of a full line at 115200 baud.
const MOST_BYTES: usize = 4 << 20;

/// The bytes of a UART, and when each began.
#[derive(Default)]
pub struct Line {
    bytes: Vec<u8>,
    times: Vec<Seconds>,
}

/// One side of a conversation with a module.
pub struct Frames {
    protocol: &'static str,
    sender: Sender,
    /// The bytes of each piece stand in its `name`.
    pieces: Vec<ListingLine>,
    pub findings: Vec<Finding>,
}

impl Line {
    pub fn keep(&mut self, words: &[Word]) {
        for word in words.iter().take(MOST_BYTES - self.bytes.len()) {
            self.bytes.push(word.written.unwrap_or(0) as u8);
            self.times.push(word.start);
        }
    }

    /// `None` unless the bytes hold a sound frame of either generation.
    pub fn frames(&self) -> Option<Frames> {
        let protocols = [
            ("levetop-1", Framing::Gen1(Default::default())),
            ("levetop-2", Framing::Gen2(Default::default())),
        ];
        let judged = protocols.into_iter().map(|(protocol, framing)| {
            let pieces = framing.pieces(&self.bytes, Sender::Module, true);
            let sound = pieces.filter(|piece| piece.kind == Kind::Frame);
            let senders: Vec<_> = sound.map(|frame| framing.likely_sender(frame.body)).collect();
            (protocol, framing, senders)
        });
        let (protocol, framing, senders) =
            judged.filter(|one| !one.2.is_empty()).max_by_key(|one| one.2.len())?;
        let from_host = senders.iter().filter(|sender| **sender == Sender::Host).count();
        let sender = if 2 * from_host > senders.len() { Sender::Host } else { Sender::Module };

        let (mut pieces, mut damaged, mut offset) = (Vec::new(), Vec::new(), 0);
        for piece in framing.pieces(&self.bytes, sender, true) {
            let (at, meaning) = (self.times[offset], framing.describe(&piece, sender));
            offset += piece.bytes.len();
            if let Kind::Damaged(damage) = piece.kind {
                damaged.push((at, damage));
            }
            pieces.push(ListingLine { at, name: hex::spaced(piece.bytes), meaning });
        }
        let mut findings = Vec::from_iter(damaged.first().map(|(at, damage)| {
            let number = count(damaged.len(), "damaged frame");
            Finding::warning(FRAME_DAMAGED, format!("{number}; of the one at {at}, {damage}"))
        }));
        if self.bytes.len() == MOST_BYTES {
            let message = format!("frames were looked for in the first {} MiB", MOST_BYTES >> 20);
            findings.push(Finding::warning(FRAMES_LEFT_OUT, message));
        }
        Some(Frames { protocol, sender, pieces, findings })
    }
}

impl Frames {
    pub fn listing(&self) -> Vec<ListingLine> {
        let line = |ListingLine { at, name, meaning }: &ListingLine| ListingLine {
            at: *at,
            name: self.sender_name().into(),
            meaning: format!("{meaning}  [{name}]"),
        };
        self.pieces.iter().map(line).collect()
    }

    pub fn json(&self) -> Value {
        let piece = |ListingLine { at, name, meaning }: &ListingLine| json!({ "at_s": at, "hex": name, "meaning": meaning });
        json!({
            "protocol": self.protocol,
            "sender": self.sender_name(),
            "frames": Value::from_iter(self.pieces.iter().map(piece)),
        })
    }

    fn sender_name(&self) -> &'static str {
        if self.sender == Sender::Host { "host" } else { "module" }
    }
}
