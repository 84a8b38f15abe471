//! The frames of a serial display module in the bytes of a UART. The protocol, and which end of
//! the line was captured, are told from the frames themselves.

use panelcheck_chips::bus::{ListingLine, Word};
use panelcheck_chips::module::{Kind, ModuleProtocol, Options, PROTOCOLS, Sender};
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

    /// How well the bytes read as one end of a protocol, if at all. Greater is better.
    fn fit(&self, protocol: &dyn ModuleProtocol, sender: Sender) -> Option<(bool, usize, usize)> {
        let pieces = protocol.pieces(&self.bytes, sender, true);
        let sound = pieces.filter(|piece| piece.kind == Kind::Frame);
        let (mut frames, mut understood, mut bytes) = (0, 0, 0);
        for frame in sound.filter(|it| protocol.is_request(it.body) == (sender == Sender::Host)) {
            frames += 1;
            if protocol.describe(frame.body, sender).is_some() {
                understood += 1;
                bytes += frame.bytes.len();
            }
        }
        // Frames without a CRC can turn up by chance, so they must make up most of the line.
        let believed = if protocol.has_crc() { frames > 0 } else { 2 * bytes > self.bytes.len() };
        believed.then_some((protocol.has_crc() && understood > 0, understood, frames))
    }

    /// `None` unless the bytes hold the frames of some protocol.
    pub fn frames(&self) -> Option<Frames> {
        let built = PROTOCOLS.iter().flat_map(|kind| {
            [true, false].map(|crc| (kind.build)(&Options { crc: Some(crc), ..Options::default() }))
        });
        let ends = built.flat_map(|it| [(it.clone(), Sender::Host), (it, Sender::Module)]);
        let judged = ends.filter_map(|(it, sender)| Some((self.fit(&*it, sender)?, it, sender)));
        let (_, protocol, sender) = judged.max_by_key(|one| one.0)?;

        let (mut pieces, mut damaged, mut offset) = (Vec::new(), Vec::new(), 0);
        for piece in protocol.pieces(&self.bytes, sender, true) {
            let (at, meaning) = (self.times[offset], protocol.meaning(&piece, sender));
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
        Some(Frames { protocol: protocol.kind().name, sender, pieces, findings })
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
