//! What the bench and its probe driver say to each other, as a line of JSON each. Both ends are the
//! same program, so this is no stored format.

use super::findings::PROBE_LOST;
use crate::findings::{FLASH_FAILED, TARGET_REFUSED};
use panelcheck_core::findings::INTERRUPTED;
use panelcheck_core::hex::{self, Hex};
use panelcheck_core::{Stop, finding_kinds, text};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::error::Error;
use std::ops::Range;
use std::str::FromStr;

finding_kinds! {
    PROBE_MISSING = "probe-missing",
        means "The debug probe that the rig names is not attached.",
        remedy "Plug it in, or run `panelcheck doctor` to list the probes.";
    PROBE_AMBIGUOUS = "probe-ambiguous",
        means "More than one debug probe fits the rig's `probe`.",
        remedy "Add the probe's serial number.";
    PROBE_UNUSABLE = "probe-unusable",
        means "The debug probe is there, but will not open.",
        remedy "Check its permissions, and that no other program has it.";
    PROBE_STUCK = "probe-stuck",
        means "The debug probe's driver gave no answer in time.",
        remedy "Plug the probe in again.";
    TARGET_SILENT = "target-silent",
        means "The probe works, but no processor answers it.",
        remedy "Check the board's power and the SWD wires, or lower the speed.";
    TARGET_LOCKED = "target-locked",
        means "The processor's debug access is locked.",
        remedy "Unlock it with the vendor's tool, which usually erases it.";
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Request {
    Attach(Connection),
    /// Lets the core run, and switches its debug logic off.
    Release,
    Debug(Operation),
}

/// How to reach a target.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Connection {
    pub probe: String,
    pub target: String,
    /// The text of the user's target file.
    pub description: Option<String>,
    pub kilohertz: Option<u32>,
    /// Leaves the core halted at its reset vector.
    pub under_reset: bool,
}

/// What can be asked of an attached target.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Operation {
    State,
    Halt,
    /// Runs on, with a breakpoint at `until` and at no other place.
    Resume {
        until: Option<u32>,
    },
    /// Leaves the core halted at its reset vector.
    Reset,
    /// Without a `width`, in whatever accesses are quickest.
    Read {
        address: u32,
        length: usize,
        width: Option<Width>,
        halted: bool,
    },
    Write {
        address: u32,
        bytes: Blob,
        width: Option<Width>,
    },
    ReadRegister(u16),
    WriteRegister(u16, u32),
    /// Halts the core, then reads one address again and again, and keeps the low bytes.
    ReadPort {
        address: u32,
        width: Width,
        count: usize,
    },
    WritePort {
        address: u32,
        width: Width,
        bytes: Blob,
    },
    Flash(Vec<Segment>),
    /// Some whole sectors, or all.
    Erase(Option<Range<u64>>),
    Rtt(RttExchange),
}

/// Answered by an [`RttOutcome`], or by nothing while there is no control block.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct RttExchange {
    /// Without it, RAM is searched.
    pub block: Option<u32>,
    pub up: usize,
    pub down: usize,
    pub send: Blob,
    pub may_halt: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct RttOutcome {
    pub received: Blob,
    /// How many of the bytes to send found room.
    pub sent: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Reply {
    /// More is to come.
    Progress(String),
    Done(serde_json::Value),
    Failed(ProbeError),
}

/// What a core is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum CoreState {
    Running,
    Sleeping,
    LockedUp,
    Halted { pc: u32 },
}

/// The bits of one access to memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Width {
    #[serde(rename = "8")]
    Byte = 1,
    #[serde(rename = "16")]
    Half = 2,
    #[serde(rename = "32")]
    Word = 4,
}

impl Width {
    pub fn of_bytes(bytes: u32) -> Option<Self> {
        [Self::Byte, Self::Half, Self::Word].into_iter().find(|width| *width as u32 == bytes)
    }

    pub fn bytes(self) -> usize {
        self as usize
    }

    pub fn bits(self) -> u32 {
        8 * self as u32
    }
}

impl FromStr for Width {
    type Err = String;

    fn from_str(bits: &str) -> Result<Self, String> {
        let whole = text::parse_integer::<u32>(bits).ok().filter(|bits| bits.is_multiple_of(8));
        let width = whole.and_then(|bits| Self::of_bytes(bits / 8));
        width.ok_or_else(|| format!("a width is 8, 16 or 32 bits, not `{bits}`"))
    }
}

panelcheck_core::written_as_text!(Width, "8, 16 or 32", { "enum": [8, 16, 32] });

/// Bytes at an address.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Segment {
    pub address: u32,
    pub bytes: Blob,
}

/// Bytes that travel as one string.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Blob(pub Vec<u8>);

impl Serialize for Blob {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&hex::compact(&self.0))
    }
}

impl<'de> Deserialize<'de> for Blob {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Hex::deserialize(from).map(|hex| Self(hex.0))
    }
}

/// Why a request was not met. None of these is a verdict on the board.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct ProbeError {
    pub cause: Cause,
    pub message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Cause {
    Missing,
    Ambiguous,
    WillNotOpen,
    /// The probe works, and no debug port answers it.
    Silent,
    /// The debug port answers, and keeps the core from us.
    Locked,
    Lost,
    Stuck,
    FlashFailed,
    /// The link is sound, and the target cannot do what was asked.
    Refused,
    Interrupted,
}

impl Cause {
    pub fn saying(self, message: impl Into<String>) -> ProbeError {
        ProbeError { cause: self, message: message.into() }
    }

    /// With the root of the error after `what`. The layers above it only name probe-rs's parts.
    pub fn because(self, what: &str, error: &dyn Error) -> ProbeError {
        let root = std::iter::successors(Some(error), |&error| error.source()).last();
        let root = root.unwrap_or(error).to_string();
        let reason = root.lines().next().unwrap_or_default().trim().trim_end_matches('.');
        self.saying(if what.contains(reason) { what.into() } else { format!("{what}: {reason}") })
    }

    /// Whether another try may fare better. probe-rs has already called a silent target for 5 s.
    pub fn is_transient(self) -> bool {
        matches!(
            self,
            Self::Missing | Self::WillNotOpen | Self::Lost | Self::Stuck | Self::FlashFailed
        )
    }
}

impl ProbeError {
    #[must_use]
    pub fn note(self, line: &str) -> Self {
        self.cause.saying(format!("{}\n{line}", self.message))
    }
}

impl From<ProbeError> for Stop {
    fn from(ProbeError { cause, message }: ProbeError) -> Self {
        let kind = match cause {
            Cause::Missing => PROBE_MISSING,
            Cause::Ambiguous => PROBE_AMBIGUOUS,
            Cause::WillNotOpen => PROBE_UNUSABLE,
            Cause::Silent => TARGET_SILENT,
            Cause::Locked => TARGET_LOCKED,
            Cause::Lost => PROBE_LOST,
            Cause::Stuck => PROBE_STUCK,
            Cause::FlashFailed => FLASH_FAILED,
            Cause::Refused => TARGET_REFUSED,
            Cause::Interrupted => INTERRUPTED,
        };
        Self::error(kind, message)
    }
}
