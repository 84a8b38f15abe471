//! Running and halting the core, and its memory and registers.

use super::Probe;
use super::protocol::{Blob, CoreState, Operation, ProbeError, Width};
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Moment, Stop, suggest};
use std::fmt;
use std::str::FromStr;
use std::time::Instant;

/// What one request carries, so that even a slow probe answers well within its timeout.
pub(super) const PIECE: usize = 8 << 10;

/// In the order of the debug register selector (ARMv7-M Architecture Reference Manual, DCRSR).
const REGISTERS: [&str; 19] = [
    "r0", "r1", "r2", "r3", "r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "r12", "sp", "lr",
    "pc", "xpsr", "msp", "psp",
];

/// A register of the core.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Register(u16);

impl Register {
    pub const LR: Self = Self(14);
    pub const PC: Self = Self(15);
    pub const XPSR: Self = Self(16);
    pub const MSP: Self = Self(17);
    pub const PSP: Self = Self(18);
}

impl FromStr for Register {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = (0..).zip(REGISTERS).find(|(_, known)| known.eq_ignore_ascii_case(name));
        found.map(|(id, _)| Self(id)).ok_or_else(|| {
            format!("the core has no register `{name}`\n{}", suggest::hint(name, REGISTERS))
        })
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(REGISTERS[usize::from(self.0)])
    }
}

panelcheck_core::written_as_text!(Register, "a register such as `r0`", { "enum": REGISTERS });

impl Probe {
    pub fn state(&mut self) -> Result<CoreState, Stop> {
        Ok(self.ask(Operation::State)?)
    }

    pub fn halt(&mut self) -> Result<(), Stop> {
        self.ask::<()>(Operation::Halt)?;
        self.holds_core = true;
        Ok(())
    }

    /// Lets the core run, up to a breakpoint if one is given, and says when it set off.
    pub fn resume(&mut self, until: Option<u32>) -> Result<Moment, Stop> {
        self.state()?;
        let started = Instant::now();
        self.send::<()>(Operation::Resume { until }, &mut |_| true)?;
        self.holds_core = until.is_some();
        Ok(Moment::between_now_and(started))
    }

    /// Resets the chip, and leaves its core halted before the first instruction.
    pub fn reset(&mut self, under_reset: bool) -> Result<(), Stop> {
        self.holds_core = false;
        self.retrying(|probe| probe.acquire(under_reset))?;
        self.holds_core = true;
        Ok(())
    }

    pub(super) fn acquire(&mut self, under_reset: bool) -> Result<(), ProbeError> {
        if under_reset { self.attach(true) } else { self.send(Operation::Reset, &mut |_| true) }
    }

    /// With a `width`, every access has it, as peripherals need.
    pub fn read(&mut self, at: u32, length: usize, width: Option<Width>) -> Result<Vec<u8>, Stop> {
        self.read_pieces(at, length, width, !self.section.live_reads)
    }

    pub fn read_word(&mut self, address: u32) -> Result<u32, Stop> {
        let bytes = self.read(address, 4, Some(Width::Word))?;
        Ok(bytes.first_chunk().copied().map_or(0, u32::from_le_bytes))
    }

    pub(super) fn read_pieces(
        &mut self,
        start: u32,
        length: usize,
        width: Option<Width>,
        halted: bool,
    ) -> Result<Vec<u8>, Stop> {
        let mut bytes = Vec::new();
        for (address, length) in pieces(start, length, width)? {
            bytes.extend(self.ask::<Blob>(Operation::Read { address, length, width, halted })?.0);
        }
        Ok(bytes)
    }

    /// Says when the bytes were written.
    pub fn write(&mut self, at: u32, bytes: &[u8], width: Option<Width>) -> Result<Moment, Stop> {
        self.state()?;
        let started = Instant::now();
        for ((address, _), piece) in pieces(at, bytes.len(), width)?.zip(bytes.chunks(PIECE)) {
            let write = Operation::Write { address, bytes: Blob(piece.into()), width };
            self.send::<()>(write, &mut |_| true)?;
        }
        Ok(Moment::between_now_and(started))
    }

    pub fn register(&mut self, register: Register) -> Result<u32, Stop> {
        Ok(self.ask(Operation::ReadRegister(register.0))?)
    }

    /// Says when it was written.
    pub fn set_register(&mut self, register: Register, value: u32) -> Result<Moment, Stop> {
        let started = Instant::now();
        self.ask_once::<()>(Operation::WriteRegister(register.0, value))?;
        Ok(Moment::between_now_and(started))
    }
}

/// The address and length of each request.
fn pieces(
    start: u32,
    length: usize,
    width: Option<Width>,
) -> Result<impl Iterator<Item = (u32, usize)>, Stop> {
    if u64::from(start) + length as u64 > 1 << 32 {
        let message = format!("{length} bytes at {start:#010x} pass the end of memory");
        return Err(Stop::error(BAD_VALUE, message));
    }
    if let Some(width) = width.filter(|width| !(start as usize).is_multiple_of(width.bytes())) {
        let message = format!("{start:#010x} is not aligned for a width of {} bits", width.bits());
        return Err(Stop::error(BAD_VALUE, message));
    }
    Ok((0..length).step_by(PIECE).map(move |done| (start + done as u32, PIECE.min(length - done))))
}
