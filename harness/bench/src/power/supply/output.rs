//! One output of a supply, of whatever kind.

use super::{PowerSection, Setting};
use crate::Bench;
use crate::findings::RIG_LACKS;
use crate::power::dialect::{SupplyCommands, filled};
use crate::power::ppk2::Ppk2;
use crate::power::scpi::Scpi;
use crate::program::Program;
use crate::qemu::Qemu;
use panelcheck_core::{Moment, Reading, Stop, Volts, finding_kinds};
use std::path::PathBuf;
use std::time::{Duration, Instant};

finding_kinds! {
    SUPPLY_STUCK = "supply-stuck",
        means "The supply's output did not switch.",
        remedy "Check the supply, and whether its protection has tripped. The board may still be powered.";
}

const COMMAND_DEADLINE: Duration = Duration::from_secs(15);

pub enum Output {
    Scpi { scpi: Scpi, commands: Box<SupplyCommands>, channel: u8 },
    Ppk2(Ppk2),
    Qemu(Bench),
    Programs { on: Program, off: Program, folder: PathBuf },
}

impl Output {
    pub fn new(bench: &Bench, section: &PowerSection) -> Result<Self, Stop> {
        let lacks = || Stop::error(RIG_LACKS, "the rig's `power` section names no supply");
        if section.qemu {
            return Ok(Self::Qemu(bench.clone()));
        }
        if let Some(address) = &section.scpi {
            let channel = section.channel.map_or(1, u8::from);
            let named = Some(channel.to_string());
            let scpi = Scpi::at(bench, address, section.baud, &section.dialect, named)?;
            let commands = Box::new(scpi.dialect.supply.clone().ok_or_else(lacks)?);
            return Ok(Self::Scpi { scpi, commands, channel });
        }
        if let Some(address) = &section.ppk2 {
            return Ppk2::at(bench, address).map(Self::Ppk2);
        }
        let (on, off) = section.on.clone().zip(section.off.clone()).ok_or_else(lacks)?;
        Ok(Self::Programs { on, off, folder: bench.rig().folder().into() })
    }

    /// Makes it ready to be turned on.
    pub fn prepare(&mut self, setting: Setting) -> Result<(), Stop> {
        match self {
            Self::Scpi { scpi, commands, .. } if !commands.setup.is_empty() => {
                scpi.set(&commands.setup)?;
            }
            Self::Ppk2(kit) => _ = kit.set_mode(true)?,
            _ => {}
        }
        self.set(setting).map(drop)
    }

    pub fn set(&mut self, Setting { voltage, current_limit }: Setting) -> Result<Moment, Stop> {
        match (self, voltage) {
            (Self::Scpi { scpi, commands, .. }, _)
                if voltage.is_some() || current_limit.is_some() =>
            {
                let voltage = voltage.map(|volts| filled(&commands.voltage, "volts", volts.0));
                let limit =
                    current_limit.map(|amps| filled(&commands.current_limit, "amps", amps.0));
                scpi.set(&voltage.into_iter().chain(limit).collect::<Vec<_>>())
            }
            (Self::Ppk2(kit), Some(volts)) => kit.set_voltage(volts),
            _ => Ok(Moment::now()),
        }
    }

    /// Switches it, and says when it changed.
    pub fn switch(&mut self, wanted: bool) -> Result<Moment, Stop> {
        let switched = match self {
            Self::Scpi { scpi, commands, .. } => {
                scpi.set(std::slice::from_ref(if wanted { &commands.on } else { &commands.off }))?
            }
            Self::Ppk2(kit) => kit.switch(wanted)?,
            Self::Qemu(bench) => bench.with(|qemu: &mut Qemu| qemu.switch(wanted))?,
            Self::Programs { on, off, folder } => {
                let started = Instant::now();
                if wanted { on } else { off }.run(folder, COMMAND_DEADLINE)?;
                Moment::between_now_and(started)
            }
        };
        if self.is_on()? == Some(!wanted) {
            let wanted = if wanted { "on" } else { "off" };
            let message = format!("the supply's output did not turn {wanted}");
            return Err(Stop::error(SUPPLY_STUCK, message));
        }
        Ok(switched)
    }

    /// `None` if it cannot be asked.
    pub fn is_on(&self) -> Result<Option<bool>, Stop> {
        let Self::Scpi { scpi, commands, channel } = self else { return Ok(None) };
        let (answer, _) = scpi.query(&commands.state)?;
        let word = answer.trim_start_matches('+').to_ascii_uppercase();
        let state = match (&commands.state_bits[..], word.as_str()) {
            ([], "1" | "ON") => Some(true),
            ([], "0" | "OFF") => Some(false),
            (bits, word) => u32::from_str_radix(word.trim_start_matches("0X"), 16)
                .ok()
                .zip(bits.get(usize::from(*channel) - 1))
                .and_then(|(status, bit)| Some(status.checked_shr((*bit).into())? & 1 == 1)),
        };
        state.map(Some).ok_or_else(|| scpi.nonsense(&commands.state, &answer))
    }

    /// The voltage that it measures at its terminals; `None` if it cannot.
    pub fn read_voltage(&self) -> Result<Option<(Reading<Volts>, Moment)>, Stop> {
        let Self::Scpi { scpi, commands, .. } = self else { return Ok(None) };
        let Some(query) = &commands.read_voltage else { return Ok(None) };
        let (answer, at) = scpi.query(query)?;
        let (volts, last_digit) = scpi.number(query, &answer)?;
        Ok(Some((Reading { value: Volts(volts), uncertainty: Volts(last_digit / 2.0) }, at)))
    }
}
