//! What steps, the console, the decoder and the simulator ask of a module's protocol.

use super::words::{Request, WordMemory};
use super::{Fields, Kind, Message, PROTOCOLS, Piece, Sender, Status, Statuses};
use crate::Chip;
use panelcheck_core::hex;
use panelcheck_core::text::count;
use std::fmt;
use std::sync::Arc;

/// The event with which a module says that it has started.
pub const BOOT: &str = "boot";
/// The event with which a module says that it dropped a request.
pub const BUSY: &str = "busy";

/// What is known of a protocol before a rig has configured it.
#[derive(Debug)]
pub struct ProtocolKind {
    /// Its name under a rig's `uart.protocol`.
    pub name: &'static str,
    /// The keys of [`Options`] that it has.
    pub options: &'static [&'static str],
    /// The names of its events, and of their fields.
    pub events: &'static [(&'static str, &'static [&'static str])],
    /// The fields of events that hold one of a fixed set of names.
    pub choices: &'static [(&'static str, &'static [&'static str])],
    pub statuses: Statuses,
    /// If the host reads and writes a memory of words.
    pub words: Option<&'static WordMemory>,
    pub build: fn(&Options) -> Arc<dyn ModuleProtocol>,
}

impl ProtocolKind {
    pub fn named(name: &str) -> Option<&'static Self> {
        PROTOCOLS.iter().copied().find(|kind| kind.name == name)
    }

    /// `` `levetop-2` or `dgus-2` ``: those that `has` holds for.
    pub fn those(has: impl Fn(&Self) -> bool) -> String {
        let names =
            PROTOCOLS.iter().filter(|kind| has(kind)).map(|kind| format!("`{}`", kind.name));
        names.collect::<Vec<_>>().join(" or ")
    }
}

impl PartialEq for ProtocolKind {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for ProtocolKind {}

/// How a module's firmware differs from its vendor's defaults.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub header: Option<[u8; 2]>,
    pub trailer: Option<[u8; 4]>,
    pub crc: Option<bool>,
    pub acknowledge: Option<bool>,
    /// Whose commands can be sent by name; with none, any chip's.
    pub chip: Option<Chip>,
}

/// A protocol as one module speaks it. A *body* is a frame without its start, length, CRC and end.
pub trait ModuleProtocol: Send + Sync + 'static {
    fn kind(&self) -> &'static ProtocolKind;

    /// The piece that `bytes`, which are not empty, start with; or `None` while more bytes could
    /// change the answer. `ended` says that none will follow, and then there is always a piece.
    fn split<'a>(&self, bytes: &'a [u8], sender: Sender, ended: bool) -> Option<Piece<'a>>;

    /// The whole frame for a body.
    fn wrap(&self, body: &[u8]) -> Vec<u8>;

    /// The most bytes that [`wrap`](Self::wrap) can take.
    fn longest_body(&self) -> usize {
        usize::MAX
    }

    /// Where the CRC of a frame of `length` bytes starts, if frames have one.
    fn crc_place(&self, _length: usize) -> Option<usize> {
        None
    }

    /// A request to send straight after one that the module does not answer, so that something
    /// shows that it was heard.
    fn follow_up(&self, _request: &[u8]) -> Option<Vec<u8>> {
        None
    }

    /// Whether the module's frame `body` answers `request`, of whose reply `earlier` frames have
    /// come.
    fn reply(&self, request: &[u8], earlier: usize, body: &[u8]) -> Option<Progress>;

    /// The status with which a request succeeds.
    fn success(&self, _request: &[u8]) -> Status {
        Status::DONE
    }

    /// Whether the module says so when a frame's CRC is wrong.
    fn refuses_bad_crc(&self) -> bool {
        false
    }

    /// What a module's frame says, if it is one that modules send unasked.
    fn event(&self, body: &[u8]) -> Option<Message>;

    /// What a body means, for people, if the protocol has such a body.
    fn describe(&self, body: &[u8], sender: Sender) -> Option<String>;

    /// Whether a body reads better as the host's than as the module's.
    fn is_request(&self, body: &[u8]) -> bool;

    /// A request that changes nothing, and that is always answered.
    fn harmless(&self) -> Vec<u8>;

    /// A request that makes a module that has just started answer all others.
    fn greeting(&self) -> Option<Vec<u8>> {
        None
    }

    /// The request for a line as typed at the console. A protocol with [`ProtocolKind::words`]
    /// needs none: its lines are `read` and `write`.
    fn compose(&self, _line: &str) -> Option<Result<Vec<u8>, String>> {
        None
    }

    /// What [`compose`](Self::compose) takes, a line each.
    fn usage(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether it has a table of commands that `module.command` can send by name.
    fn has_named_commands(&self) -> bool {
        false
    }

    /// The name and parameters from which that table makes exactly this request.
    fn named(&self, _request: &[u8]) -> Option<Message> {
        None
    }

    /// Whether its requests are lines of text.
    fn is_text(&self) -> bool {
        false
    }

    /// Whether the module starts again after it has answered this request.
    fn restarts(&self, _request: &[u8]) -> bool {
        false
    }

    fn hazard(&self, _request: &[u8]) -> Option<Hazard> {
        None
    }

    /// How the flash that holds its interface is written and read, if it can be.
    fn flash(&self) -> Option<&'static FlashAccess> {
        None
    }

    /// The request that makes the module act as if a finger did this.
    fn touch(&self, _contact: Contact, _target: Target) -> Option<Vec<u8>> {
        None
    }
}

impl dyn ModuleProtocol {
    /// All the pieces that can be told; see [`split`](ModuleProtocol::split).
    pub fn pieces<'a>(
        &self,
        mut bytes: &'a [u8],
        sender: Sender,
        ended: bool,
    ) -> impl Iterator<Item = Piece<'a>> {
        std::iter::from_fn(move || {
            let piece = (!bytes.is_empty()).then(|| self.split(bytes, sender, ended))??;
            bytes = &bytes[piece.bytes.len()..];
            Some(piece)
        })
    }

    /// All that is sent for a request.
    pub fn encode(&self, request: &[u8]) -> Vec<u8> {
        let follow_up = self.follow_up(request).map(|body| self.wrap(&body));
        [self.wrap(request), follow_up.unwrap_or_default()].concat()
    }

    /// Whether a write of words is answered, so that it needs no read after it.
    pub fn acknowledges(&self) -> bool {
        let write = Request::Write { address: 0, words: vec![0] };
        self.kind().words.is_none_or(|words| self.follow_up(&(words.body)(&write)).is_none())
    }

    pub fn has_crc(&self) -> bool {
        self.crc_place(usize::MAX).is_some()
    }

    /// Whether a piece is the frame with which the module says that it has started.
    pub fn is_boot(&self, piece: &Piece) -> bool {
        piece.kind == Kind::Frame && self.event(piece.body).is_some_and(|event| event.name == BOOT)
    }

    /// What any piece means, for people.
    pub fn meaning(&self, piece: &Piece, sender: Sender) -> String {
        match (piece.kind, piece.body) {
            (Kind::Noise, _) => format!("{} of noise", count(piece.bytes.len(), "byte")),
            (Kind::Damaged(damage), _) => format!("a damaged frame: {damage}"),
            (Kind::Frame, []) => "an empty frame".into(),
            (Kind::Frame, body @ [code, rest @ ..]) => self
                .describe(body, sender)
                .unwrap_or_else(|| format!("0x{code:02X} {}", hex::spaced(rest)).trim_end().into()),
        }
    }
}

/// How far a frame takes a reply.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Progress {
    /// Another frame must follow.
    Partial,
    Complete(Reply),
}

/// A module's whole reply to one request.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reply {
    pub status: Status,
    pub fields: Fields,
    /// What was read, as bytes.
    pub data: Vec<u8>,
}

impl Progress {
    pub(super) fn status(status: Status) -> Self {
        Self::Complete(Reply { status, fields: Fields::default(), data: Vec::new() })
    }

    pub(super) fn data(data: Vec<u8>) -> Self {
        Self::Complete(Reply { status: Status::DONE, fields: Fields::default(), data })
    }
}

/// What is asked of a module's flash, at some address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FlashRequest<'a> {
    /// This erases a sector first if it starts at the sector's first byte.
    Write(&'a [u8]),
    Read(usize),
    Checksum(usize),
}

/// A protocol's requests for flash. What they give is in [`Reply::data`].
pub struct FlashAccess {
    /// For one write or read.
    pub most_bytes: usize,
    pub body: fn(u32, FlashRequest) -> Vec<u8>,
    /// What a module that holds these bytes gives as their checksum.
    pub checksum: fn(&[u8]) -> Vec<u8>,
}

/// What a finger does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Contact {
    Down,
    Move,
    Up,
    /// Down, and up again.
    Click,
}

/// Where a finger is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target<'a> {
    Pixel([u32; 2]),
    /// A component that the module itself knows by this name.
    Component(&'a str),
}

/// Something that can leave a module without its firmware or its interface.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Hazard {
    Bootloader,
    Flash,
}

impl Hazard {
    pub fn deed(self) -> &'static str {
        match self {
            Self::Bootloader => "enter the module's bootloader",
            Self::Flash => "write the module's flash",
        }
    }
}

impl fmt::Display for Hazard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Self::Flash { "flash" } else { "bootloader" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::module::stream::tests::{bytes, received, usual};

    #[test]
    fn frames_are_found_among_random_noise_however_they_are_split() {
        let mut random = fastrand::Rng::with_seed(5);
        let cases = [
            ("levetop-1", "80 01 00", "AA E4 1B 11 EE"),
            ("levetop-2", "10 FF", "5A A5 5A A5 04 00"),
            ("dgus-2", "82 4F 4B", "5A A5 5A A5 04 00"),
        ];
        for (name, body, awkward) in cases {
            let (protocol, body, awkward) = (usual(name), bytes(body), bytes(awkward));
            for _ in 0..300 {
                let mut stream = Vec::new();
                for _ in 0..3 {
                    for _ in 0..random.usize(..8) {
                        let start = random.usize(..awkward.len());
                        stream.extend(&awkward[start..random.usize(start..=awkward.len())]);
                        // Without a CRC, a header, a length and a command are a frame, whoever sent them.
                        let is_noise =
                            |byte: &u8| name != "dgus-2" || !(0x80..=0x87).contains(byte);
                        stream.extend(random.bool().then(|| random.u8(..)).filter(is_noise));
                    }
                    stream.extend(protocol.wrap(&body));
                }
                let found = received(&*protocol, &stream, Sender::Module, random.usize(1..20));
                let good = found.iter().filter(|piece| **piece == (Kind::Frame, body.clone()));
                assert_eq!(good.count(), 3, "{name}: {}", hex::spaced(&stream));
            }
        }
    }

    #[test]
    fn any_bytes_can_be_split_and_described_in_every_protocol() {
        let mut random = fastrand::Rng::with_seed(6);
        for protocol in PROTOCOLS.iter().map(|kind| usual(kind.name)) {
            for (code, length) in (0..=255).flat_map(|code| (0..12).map(move |n| (code, n))) {
                let mut byte = || [0, 0xFF, random.u8(..)][random.usize(..3)];
                let body: Vec<u8> = [code].into_iter().chain((0..length).map(|_| byte())).collect();
                let piece = Piece { kind: Kind::Frame, bytes: &body, body: &body };
                for sender in [Sender::Host, Sender::Module] {
                    assert_ne!(protocol.meaning(&piece, sender), "");
                    received(&*protocol, &protocol.encode(&body), sender, 3);
                }
            }
        }
    }

    #[test]
    fn a_request_that_is_looped_back_is_not_its_own_reply() {
        for protocol in PROTOCOLS.iter().map(|kind| usual(kind.name)) {
            let request = protocol.harmless();
            assert!(protocol.is_request(&request) && protocol.hazard(&request).is_none());
            assert_eq!(protocol.reply(&request, 0, &request), None, "{}", protocol.kind().name);
        }
    }
}
