//! One output of a SCPI supply.

use super::dialect::{Dialect, SupplyCommands, filled};
use super::resource::Resource;
use super::{Scpi, reviewed};
use crate::Bench;
use crate::findings::RIG_LACKS;
use crate::link::Address;
use crate::power::drivers::Driver;
use crate::power::{Output, PowerSection, Review, Setting, SupplyDriver};
use panelcheck_core::{Moment, Reading, Stop, Volts};
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU8;

#[derive(Deserialize, JsonSchema)]
pub struct ScpiSupply {
    /// A SCPI supply's address, which may also be like `vxi11://192.0.2.7`.
    scpi: Resource,
    /// The rate of a serial port; by default 9600.
    baud: Option<u32>,
    /// A shipped dialect's name, or a dialect file; by default `generic`.
    dialect: Option<Dialect>,
    /// Which output; by default 1.
    channel: Option<NonZeroU8>,
}

impl ScpiSupply {
    fn number(&self) -> u8 {
        self.channel.map_or(1, NonZeroU8::get)
    }
}

impl Driver for ScpiSupply {
    fn address(&self) -> Option<&Address> {
        Some(&self.scpi.address)
    }

    fn identify(&self, bench: &Bench) -> Option<String> {
        Scpi::at(bench, &self.scpi, self.baud, &self.dialect, self.number()).ok()?.identify()
    }

    fn channel(&self) -> Option<String> {
        Some(format!("{} {}", self.scpi.device, self.number()))
    }
}

impl SupplyDriver for ScpiSupply {
    fn review(&self, _: &PowerSection, review: &mut Review) {
        let dialect = reviewed(&self.dialect, self.channel.is_some(), review);
        if dialect.is_some_and(|dialect| dialect.supply.is_none()) {
            review.error("dialect", "this dialect has no `supply` commands");
        }
    }

    fn allows(&self, _: Setting) -> Result<(), String> {
        Ok(())
    }

    fn open(&self, bench: &Bench) -> Result<Box<dyn Output>, Stop> {
        let scpi = Scpi::at(bench, &self.scpi, self.baud, &self.dialect, self.number())?;
        let lacks = || Stop::error(RIG_LACKS, "the supply's dialect has no `supply` commands");
        let commands = scpi.dialect.supply.clone().ok_or_else(lacks)?;
        Ok(Box::new(Channel { scpi, commands }))
    }
}

struct Channel {
    scpi: Scpi,
    commands: SupplyCommands,
}

impl Output for Channel {
    fn prepare(&mut self) -> Result<(), Stop> {
        match &self.commands.setup[..] {
            [] => Ok(()),
            setup => self.scpi.set(setup).map(drop),
        }
    }

    fn set(&mut self, Setting { voltage, current_limit }: Setting) -> Result<Moment, Stop> {
        let voltage = voltage.map(|volts| filled(&self.commands.voltage, "volts", volts.0));
        let limit = current_limit.map(|amps| filled(&self.commands.current_limit, "amps", amps.0));
        match &voltage.into_iter().chain(limit).collect::<Vec<_>>()[..] {
            [] => Ok(Moment::now()),
            commands => self.scpi.set(commands),
        }
    }

    fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        self.scpi.set(std::slice::from_ref(if on { &self.commands.on } else { &self.commands.off }))
    }

    fn is_on(&self) -> Result<Option<bool>, Stop> {
        let Self { scpi, commands } = self;
        let (answer, _) = scpi.query(&commands.state)?;
        let word = answer.trim_start_matches('+').to_ascii_uppercase();
        let state = match (&commands.state_bits[..], word.as_str()) {
            ([], "1" | "ON") => Some(true),
            ([], "0" | "OFF") => Some(false),
            (bits, word) => u32::from_str_radix(word.trim_start_matches("0X"), 16)
                .ok()
                .zip(bits.get(usize::from(scpi.channel) - 1))
                .and_then(|(status, bit)| Some(status.checked_shr((*bit).into())? & 1 == 1)),
        };
        state.map(Some).ok_or_else(|| scpi.nonsense(&commands.state, &answer))
    }

    fn read_voltage(&self) -> Result<Option<(Reading<Volts>, Moment)>, Stop> {
        let Some(query) = &self.commands.read_voltage else { return Ok(None) };
        let (answer, at) = self.scpi.query(query)?;
        let (volts, last_digit) = self.scpi.number(query, &answer)?;
        Ok(Some((Reading { value: Volts(volts), uncertainty: Volts(last_digit / 2.0) }, at)))
    }
}
