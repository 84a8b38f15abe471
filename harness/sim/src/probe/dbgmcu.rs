//! ST's debug support, which keeps a chip's clocks running while it sleeps. It answers wherever
//! one of these families has it, so that the MCU can be attached to as any of them.

/// `DBGMCU_CR` of an STM32F4, a U5 and an H7, as the core sees it.
const CONTROL: [u32; 3] = [0xE004_2004, 0xE004_4004, 0x5C00_1004];
/// The H7's again, behind its third access port.
const H7_CONTROL: (u32, u32) = (2, 0xE00E_1004);
/// The G0's, which takes a write only while it has its clock from `RCC_APBENR1`.
const G0_CONTROL: u32 = 0x4001_5804;
const G0_CLOCKS: u32 = 0x4002_103C;
const DBGEN: u32 = 1 << 27;
/// `DBG_SLEEP`, `DBG_STOP` and `DBG_STANDBY`.
const LOW_POWER_DEBUG: u32 = 0b111;

#[derive(Default)]
pub struct DbgMcu {
    control: u32,
    clocks: u32,
}

impl DbgMcu {
    pub fn keeps_clocks_running(&self) -> bool {
        self.control & LOW_POWER_DEBUG != 0
    }

    /// Writes `value` if there is one, and reads. `None` if the address is not one of its own.
    pub fn access(&mut self, port: u32, address: u32, value: Option<u32>) -> Option<u32> {
        let register = match address {
            G0_CLOCKS => &mut self.clocks,
            G0_CONTROL if self.clocks & DBGEN == 0 => return Some(0),
            G0_CONTROL => &mut self.control,
            _ if CONTROL.contains(&address) || (port, address) == H7_CONTROL => &mut self.control,
            _ => return None,
        };
        *register = value.unwrap_or(*register);
        Some(*register)
    }
}
