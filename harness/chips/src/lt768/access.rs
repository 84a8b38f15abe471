//! What reading and writing each register does.

use super::model::Lt768;
use super::registers::*;
use crate::host::{Field, PowerMode};
use panelcheck_core::finding_kinds;

finding_kinds! {
    UNALIGNED = "unaligned",
        means "An address or a width is not a multiple of 4, so the chip rounds it down.",
        remedy "Align the value.";
}

impl Lt768 {
    /// A write to a register with a start bit, which clears itself.
    fn start(&mut self, register: u8, value: u8, start: Field) {
        self.file.set_byte(register, value & !start.mask());
        if register == BLT_CTRL0 || start.is_set(value) {
            self.abandon_feed();
        }
        if start.is_set(value) && self.ram_is_ready() {
            self.started = Some(register);
            match register {
                BLT_CTRL0 => self.start_bte(),
                DMA_CTRL => self.start_dma(),
                _ => self.draw_shape(register),
            }
        }
    }

    /// A window's register takes effect when its highest byte is written.
    fn write_window(&mut self, register: u8, value: u8) {
        self.file.set_byte(register, value);
        let whole = REGISTERS.at(register).filter(|at| at.address + at.bytes() - 1 == register);
        if let Some(whole) = whole {
            let second = register >= PWDULX && self.file.is_set(MPWCTR, CONFIGURE_PIP2);
            self.latched[usize::from(second)]
                .set_value(whole.address, self.file.value(whole.address));
        }
    }

    fn lint_alignment(&mut self, register: u8, value: u8) {
        let windows = matches!(register, MISA | MIW | MWULX | PWDULX | PISA | PIW | PWIULX | PWW);
        let images =
            matches!(register, CVSSA | CVS_IMWTH | S0_STR | S0_WTH | S1_WTH | DT_STR | DT_WTH);
        if value & 3 != 0 && (windows || images) {
            self.lints.warn(UNALIGNED, || {
                let name = REGISTERS.at(register).map_or("", |at| at.name);
                format!("{name} is not a multiple of 4, so the chip rounds it down")
            });
        }
    }

    pub(super) fn write_register(&mut self, register: u8, value: u8) {
        self.started = None;
        self.lint_alignment(register, value);
        let applies_pll = self.applies_pll(register, value);
        match register {
            SRR if SOFT_RESET.is_set(value) => {
                (self.work, self.feed, self.warning) = (None, None, false);
                self.file.set_byte(INTF, 0);
                self.port.restart();
            }
            SRR | I2CMRXR | I2CMST => {}
            // Only a parallel host can choose 16 bits.
            CCR => self.file.set_byte(CCR, value & !WIDE_BUS.mask()),
            INTEN | INTF | SPIMSR => {
                self.catch_up();
                let cleared = self.file.byte(register) & !value;
                self.file.set_byte(register, if register == INTEN { value } else { cleared });
            }
            MISA..GTCCR => self.write_window(register, value),
            CURH..F_CURX => self.port.set_position(register - CURH, value),
            DCR0 | DCR1 => self.start(register, value, START_FIGURE),
            BLT_CTRL0 => self.start(register, value, START_BTE),
            DMA_CTRL => self.start(register, value, START_DMA),
            PCFGR => self.configure_timers(value),
            SPIDR => self.send_spi(value),
            SPIMCR2 => self.control_spi(value),
            PMU => self.manage_power(value),
            // These are then the SDRAM's timing parameters, which change nothing that can be seen.
            SDRAR..SDRCR if self.file.is_set(SDRCR, SDR_PARAMEN) => {}
            SDRCR => self.control_sdram(value),
            I2CMCMD => self.command_i2c(value),
            _ => self.store(register, value),
        }
        if applies_pll {
            self.apply_pll();
            self.started = Some(register);
        }
    }

    /// A write to a register that holds what it is given.
    fn store(&mut self, register: u8, value: u8) {
        let changed = self.file.byte(register) ^ value;
        self.file.set_byte(register, value);
        self.seen_panel |= matches!(register, DPCR | HDWR);
        match register {
            ICR if changed != 0 => self.port.restart(),
            GTCCR => self.port.restart(),
            PPLLC1..=CPLLC2 => self.pll_pending = true,
            MPWCTR => {
                let chosen = &self.latched[usize::from(CONFIGURE_PIP2.of(value))];
                (PWDULX..GTCCR).for_each(|at| self.file.set_byte(at, chosen.byte(at)));
            }
            DPCR if HDIR.is_set(value) => {
                self.reserved(DPCR, "has bit 4 set, here taken to mirror")
            }
            CVSSA..=AW_COLOR => self.gather_canvas(),
            _ => {}
        }
        if register == DPCR && DISPLAY_ON.is_set(value & changed) {
            self.check_display();
            self.started = Some(DPCR);
        }
    }

    pub(super) fn status(&self) -> u8 {
        let flags = [
            (WRITE_EMPTY, true),
            (READ_EMPTY, !self.port.is_reading()),
            (RAM_READY, self.ram_is_up()),
            (INHIBITED, self.booting || self.power() != PowerMode::Normal),
            (INTERRUPT, self.interrupting()),
        ];
        flags.into_iter().fold(0, |status, (flag, set)| status | flag.with(set.into()))
    }

    pub(super) fn read_register(&mut self, register: u8) -> u8 {
        let stored = self.file.byte(register);
        match register {
            SRR => {
                APPLY_PLL.with((self.pll_applied && self.pll_is_ready()).into())
                    | u8::from(self.warns())
            }
            CCR => stored & !PLL_READY.mask() | PLL_READY.with(self.pll_is_ready().into()),
            MRWDP => self.read_data(),
            CURH..F_CURX => {
                self.port.position(register - CURH, self.file.is_set(AW_COLOR, READ_POSITION))
            }
            TCNTB0..TCMPB1 => self.read_count(0, register - TCNTB0),
            TCNTB1..BLT_CTRL0 => self.read_count(1, register - TCNTB1),
            SPIDR => self.spi_received.pop_front().unwrap_or(0),
            SPIMSR => self.spi_status(),
            SDRCR => stored & !SDR_INITDONE.mask() | u8::from(self.ram_is_up()),
            GPIOA | GPIOC | GPIOD | GPIOE | GPIOF => self.read_gpio(register),
            _ => stored,
        }
    }
}
