//! The MCU's SW-DP, with an AHB access port behind it, after the Arm Debug Interface v5.

use super::dbgmcu::DbgMcu;
use crate::boards::cortex::Mcu;
use probe_rs::architecture::arm::{DapError, RegisterAddress};

/// Those of a Cortex-M4.
const DPIDR: u32 = 0x2BA0_1477;
const AHB_AP_IDR: u32 = 0x2477_0011;
const ROM_TABLE: u32 = 0xE00F_F003;

/// `CSYSPWRUPREQ` and `CDBGPWRUPREQ`. Each is acknowledged in the bit above it.
const POWER_UP: u32 = 0x5000_0000;
const DEVICE_EN: u32 = 1 << 6;
/// The address counts on only within a kibibyte.
const INCREMENTED: u32 = 0x3FF;

#[derive(Default)]
pub struct DebugPort {
    protected: bool,
    /// It has had a line reset since it got power.
    awake: bool,
    control: u32,
    select: u32,
    csw: u32,
    tar: u32,
    dbgmcu: DbgMcu,
}

impl DebugPort {
    pub fn new(protected: bool) -> Self {
        Self { protected, ..Self::default() }
    }

    /// Whether it keeps the chip from saving power.
    pub fn is_active(&self) -> bool {
        self.is_powered() || self.dbgmcu.keeps_clocks_running()
    }

    fn is_powered(&self) -> bool {
        self.control & POWER_UP != 0
    }

    pub fn line_reset(&mut self) {
        self.awake = true;
    }

    /// Writes `value` if there is one, and otherwise reads.
    pub fn transfer(
        &mut self,
        mcu: &mut Mcu,
        register: RegisterAddress,
        value: Option<u32>,
    ) -> Result<u32, DapError> {
        if !self.awake || mcu.bus().peripherals.swd_as_gpio {
            return Err(DapError::NoAcknowledge);
        }
        let offset = u32::from(register.a2_and_3());
        if register.is_ap() {
            let answer = self.access_port(mcu, self.select & 0xF0 | offset, value);
            return answer.ok_or(DapError::FaultResponse);
        }
        match (offset, value) {
            (0x0, None) => return Ok(DPIDR),
            (0x4, None) => return Ok(self.control | (self.control & POWER_UP) << 1),
            (0x4, Some(value)) => self.control = value & !(POWER_UP << 1),
            (0x8, Some(value)) => self.select = value,
            _ => {}
        }
        Ok(0)
    }

    fn access_port(&mut self, mcu: &mut Mcu, register: u32, value: Option<u32>) -> Option<u32> {
        if !self.is_powered() {
            return None;
        }
        match (self.select >> 24, register, value) {
            // An STM32H7 has its debug components behind the third.
            (0 | 2, 0x00, Some(value)) => self.csw = value,
            (0 | 2, 0x00, None) => return Some(self.csw | DEVICE_EN),
            (0 | 2, 0x04, Some(value)) => self.tar = value,
            (0 | 2, 0x04, None) => return Some(self.tar),
            (0 | 2, 0x0C, _) => return self.data(mcu, value),
            (0, 0xF8, None) => return Some(ROM_TABLE),
            (0 | 2, 0xFC, None) => return Some(AHB_AP_IDR),
            // Where an nRF52 says whether it is open, for probe-rs's description of that chip.
            (1, 0x0C, None) => return Some((!self.protected).into()),
            _ => {}
        }
        Some(0)
    }

    /// Bytes and half words travel in the lanes of their address.
    fn data(&mut self, mcu: &mut Mcu, value: Option<u32>) -> Option<u32> {
        let (address, length) = (self.tar, 1u32 << (self.csw & 7));
        if self.protected || length > 4 || !address.is_multiple_of(length) {
            return None;
        }
        if self.csw >> 4 & 3 != 0 {
            self.tar = address & !INCREMENTED | address.wrapping_add(length) & INCREMENTED;
        }
        if let Some(word) = self.dbgmcu.access(self.select >> 24, address, value) {
            return Some(word);
        }
        let lane = 8 * (address & 3);
        match value {
            Some(value) => mcu.write(address, length as usize, value >> lane).map(|()| 0),
            None => mcu.read(address, length as usize).map(|value| value << lane),
        }
    }
}
