//! Starting and stopping: the PLLs, the SDRAM's start-up, and the power modes.

use super::memory::Bpp;
use super::model::{Engine, Lt768, Work};
use super::registers::*;
use super::{Defect, Variant};
use crate::host::PowerMode;
use crate::pll;
use crate::video::VideoTiming;
use panelcheck_core::{Hertz, Seconds, finding_kinds};

finding_kinds! {
    PLL_NOT_APPLIED = "pll-not-applied",
        means "The display was turned on, but the PLLs never took their new values.",
        remedy "Latch the PLLs after writing their registers.";
    SDRAM_LAYOUT = "sdram-layout",
        means "The SDRAM's attributes do not fit this chip's RAM.",
        remedy "Write the value that the message gives to SDRAR.";
    SDRAM_REFRESH = "sdram-refresh",
        means "The SDRAM's refresh interval does not fit its clock.",
        remedy "Write an interval within the range that the message gives.";
    SDRAM_NOT_READY = "sdram-not-ready",
        means "The host draws before the SDRAM is ready, and that is lost.",
        remedy "Start the SDRAM through SDRCR, and wait until it is ready.";
}

/// The datasheet allows 500 µs; a model that is quicker never blames a host that waited less.
const LOCK_TIME: Seconds = Seconds(100e-6);

/// Its bus is 16 bits wide. That a fifth of the time goes to refresh and to opening rows is our guess.
const SDRAM_BYTES_A_CLOCK: f64 = 1.6;

/// The modes, by the code in `PMU`.
pub(super) const POWER_MODES: [PowerMode; 4] =
    [PowerMode::Normal, PowerMode::Standby, PowerMode::Suspend, PowerMode::Sleep];

/// How many clocks may pass between two refreshes: every row needs one in 64 ms.
pub(super) fn refresh_interval(clock: Hertz, rows: u32) -> u32 {
    (clock.0 * 0.064 / f64::from(rows)) as u32
}

impl Lt768 {
    pub fn power(&self) -> PowerMode {
        let saving = self.file.field(PMU, SAVE_POWER);
        POWER_MODES[usize::from(saving * self.file.field(PMU, POWER_MODE))]
    }

    pub fn clocks(&self) -> pll::Clocks {
        self.clocks
    }

    /// How much of each line the SDRAM delivers in time for the scan; under 1, the chip underruns.
    pub fn scan_supply(&self) -> f64 {
        let bytes = Bpp::from_code(self.file.field(MPWCTR, MAIN_DEPTH)).bytes();
        SDRAM_BYTES_A_CLOCK * self.clocks.mclk.0 / (f64::from(bytes) * self.clocks.pclk.0)
    }

    /// The flag that `SDRCR` enables: an access beyond the end of RAM, or an underrun.
    pub(super) fn warns(&self) -> bool {
        let underruns = self.output().is_some() && self.scan_supply() < 1.0;
        self.warning || (underruns && self.file.is_set(SDRCR, REPORT_WARNING))
    }

    pub(super) fn pll_is_ready(&self) -> bool {
        self.file.is_set(CCR, PLL_READY)
            && self.lints.now() >= self.pll_locks_at
            && self.defect != Some(Defect::PllNeverLocks)
    }

    /// Whether a write of `value` to `register` makes the PLLs take their registers.
    pub(super) fn applies_pll(&self, register: u8, value: u8) -> bool {
        match self.variant {
            Variant::Ra8876 => register == CCR && PLL_READY.is_set(value) && self.pll_pending,
            _ => register == SRR && APPLY_PLL.is_set(value),
        }
    }

    pub(super) fn apply_pll(&mut self) {
        let mut check = self.check_clocks(None);
        if self.defect == Some(Defect::DividesByThree) {
            let pll::Clocks { pclk, mclk, cclk } = &mut check.clocks;
            for (clock, pll) in [pclk, mclk, cclk].into_iter().zip(&check.plls) {
                *clock = pll.other_reading().unwrap_or(*clock);
            }
        }
        let clocks = check.clocks;
        // A PLL that is told to divide by zero is taken to pass the crystal through.
        let running = |clock: Hertz| if clock.0 > 0.0 { clock } else { self.crystal };
        self.clocks = pll::Clocks {
            pclk: running(clocks.pclk),
            mclk: running(clocks.mclk),
            cclk: running(clocks.cclk),
        };
        self.file.set_field(CCR, PLL_READY, 1);
        self.pll_locks_at = self.lints.now() + LOCK_TIME;
        (self.pll_pending, self.pll_applied, self.seen_start) = (false, true, true);
    }

    /// Raises what is wrong with the PLL registers, and returns what they give.
    fn check_clocks(&mut self, scan: Option<&VideoTiming>) -> pll::Check {
        let mut check =
            pll::check(self.variant.facts().clocks, self.crystal, |at| self.file.byte(at), scan);
        for mut finding in check.findings.drain(..) {
            if !self.clock_findings.contains(&finding.kind) {
                self.clock_findings.push(finding.kind.clone());
                finding.message += &format!("\nthe crystal is taken to be {}", self.crystal);
                self.lints.add(finding);
            }
        }
        check
    }

    pub(super) fn check_display(&mut self) {
        if self.pll_pending {
            self.lints.warn(PLL_NOT_APPLIED, || {
                "the display is turned on, but the PLLs never took their new values\n\
                 an LT768 takes them when 80 is written to SRR, an RA8876 when it is written to CCR"
                    .into()
            });
        }
        if self.pll_pending || self.pll_applied {
            self.check_clocks(Some(&self.timing()));
        }
    }

    pub(super) fn control_sdram(&mut self, value: u8) {
        let started = self.file.byte(SDRCR) & SDR_INITDONE.mask();
        self.file.set_byte(SDRCR, value | started);
        self.warning &= REPORT_WARNING.is_set(value);
        if !SDR_INITDONE.is_set(value) || started != 0 {
            return;
        }
        let (layout, interval) = (self.file.byte(SDRAR), self.file.value(SDR_REF));
        let most = refresh_interval(self.clocks.mclk, 2048 << SDR_ROW.of(layout).min(2));
        let due =
            self.variant.facts().ram_layout.filter(|&due| due != layout & !SELF_REFRESH.mask());
        if let Some(due) = due {
            self.lints.warn(SDRAM_LAYOUT, || {
                format!("SDRAR is {layout:02X}, but this chip's RAM needs {due:02X}\nthe real picture will be garbled")
            });
        }
        if interval == 0 || (self.pll_applied && interval > most) {
            self.lints.warn(SDRAM_REFRESH, || {
                format!(
                    "the SDRAM's refresh interval is {interval} clocks; at {} it must be 1 to {most}\n\
                     the picture may decay",
                    self.clocks.mclk
                )
            });
        }
    }

    pub(super) fn ram_is_up(&self) -> bool {
        self.file.is_set(SDRCR, SDR_INITDONE) && self.defect != Some(Defect::RamNeverReady)
    }

    /// Whether display RAM can be used; if not, says so. A capture that began after the start-up
    /// has the benefit of the doubt.
    #[inline]
    pub(super) fn ram_is_ready(&mut self) -> bool {
        let ready = !self.seen_start || (self.ram_is_up() && !self.file.is_set(SDRCR, SDR_PSAVING));
        if !ready {
            self.lints.error(SDRAM_NOT_READY, || {
                "the host draws before the SDRAM is ready, and that is lost\n\
                 write 01 to SDRCR, and wait for bit 2 of the status"
                    .into()
            });
        }
        ready
    }

    pub(super) fn manage_power(&mut self, value: u8) {
        let before = self.power();
        self.file.set_byte(PMU, value);
        if SAVE_POWER.is_set(value) && POWER_MODE.of(value) == 0 {
            self.reserved(PMU, "asks to save power in no mode");
        }
        match (before, self.power()) {
            // With its clock stopped, the SDRAM keeps its contents only if it refreshes itself.
            (_, PowerMode::Sleep) if !self.file.is_set(SDRAR, SELF_REFRESH) => {
                self.memory.doubt_all()
            }
            (PowerMode::Normal, _) => {}
            (_, PowerMode::Normal) => {
                let until = self.lints.now() + LOCK_TIME;
                self.work = Some(Work { engine: Engine::WakeUp, until, polled: false });
            }
            _ => {}
        }
    }

    pub(super) fn explain_clocks(&self) -> String {
        let pll::Clocks { pclk, mclk, cclk } = self.clocks;
        format!("pclk {pclk}, mclk {mclk}, cclk {cclk} from a {} crystal", self.crystal)
    }
}
