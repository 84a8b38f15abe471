//! The chip's state, and how it meets a host.
//!
//! An engine changes memory the moment it is started, and then stays busy for as long as the work
//! would take at one pixel a core clock.

use super::bte::Feed;
use super::memory::Memory;
use super::port::DataPort;
use super::registers::*;
use super::{Defect, Eeprom, Flash, Variant};
use crate::findings::RESERVED_VALUE;
use crate::host::{
    BusLimits, Family, Field, Hindrance, Lints, Model, PowerMode, RegisterFile, Registers, Source,
};
use crate::pll::{self, Clocks};
use panelcheck_core::{Frame, Hertz, Seconds, finding_kinds};
use std::borrow::Cow;
use std::collections::VecDeque;

finding_kinds! {
    MEMORY_RANGE = "memory-range",
        means "An address beyond the end of display RAM is written, and wraps round.",
        remedy "Keep canvases within the chip's RAM.";
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Engine {
    Geometry,
    Text,
    Bte,
    Dma,
    WakeUp,
}

impl Engine {
    fn name(self) -> &'static str {
        match self {
            Self::Geometry => "the geometry engine",
            Self::Text => "the text engine",
            Self::Bte => "the BTE",
            Self::Dma => "the flash DMA",
            Self::WakeUp => "the wake-up",
        }
    }

    /// The bit at `source` that is set while it works.
    fn flag(self, source: Source) -> Option<Field> {
        match (self, source) {
            (Self::WakeUp, Source::Status) => Some(INHIBITED),
            (_, Source::Status) => Some(BUSY),
            (Self::Geometry, Source::Register(DCR0 | DCR1)) => Some(START_FIGURE),
            (Self::Bte, Source::Register(BLT_CTRL0)) => Some(START_BTE),
            (Self::Dma, Source::Register(DMA_CTRL)) => Some(START_DMA),
            (Self::WakeUp, Source::Register(PMU)) => Some(SAVE_POWER),
            _ => None,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Work {
    pub engine: Engine,
    pub until: Seconds,
    /// The host asked whether it is done, and for all we know heard that it is.
    pub polled: bool,
}

/// An LT768 or RA8876: its registers, its memory and what is wired to it.
pub struct Lt768 {
    pub(super) variant: Variant,
    pub(super) crystal: Hertz,
    pub(super) defect: Option<Defect>,
    pub(super) flashes: [Option<Flash>; 2],
    pub(super) eeprom: Option<Eeprom>,
    pub(super) lints: Lints,
    revision: u64,
    pub(super) file: RegisterFile,
    /// The window registers as last completed, for each PIP. The first also has the main window's.
    pub(super) latched: [RegisterFile; 2],
    pub(super) memory: Memory,
    pub(super) port: DataPort,
    pub(super) work: Option<Work>,
    pub(super) feed: Option<Feed>,
    pub(super) spi_received: VecDeque<u8>,
    pub(super) clocks: Clocks,
    pub(super) pll_locks_at: Seconds,
    /// The PLL registers were written since the PLLs last took them.
    pub(super) pll_pending: bool,
    pub(super) pll_applied: bool,
    /// The kinds of finding already raised about the clocks, which are checked more than once.
    pub(super) clock_findings: Vec<Cow<'static, str>>,
    /// The traffic began at a reset or with the PLLs, so that nothing was set up unseen.
    pub(super) seen_start: bool,
    pub(super) seen_panel: bool,
    /// The flag of an access beyond the end of RAM.
    pub(super) warning: bool,
    /// The power-on program never ended.
    pub(super) booting: bool,
    /// The register whose last write set something going.
    pub(super) started: Option<u8>,
    pub(super) timers_started: [Seconds; 2],
    pub(super) caught_up: Seconds,
}

impl Lt768 {
    /// A chip in an unknown state, as a capture finds it; [`Model::reset`] makes that known.
    pub fn new(variant: Variant, crystal: Hertz) -> Self {
        let mut file = RegisterFile::new(&REGISTERS);
        // An LT768 starts on the PLL values of its reset: a public driver that never sets them
        // refreshes its panel at 64 Hz so. The RA8876's are not known.
        let mut clocks = Clocks { pclk: crystal, mclk: crystal, cclk: crystal };
        if variant != Variant::Ra8876 {
            clocks = pll::clocks(variant.facts().clocks, crystal, |at| file.byte(at));
            file.set_field(CCR, PLL_READY, 1);
        }
        Self {
            variant,
            crystal,
            defect: None,
            flashes: [None, None],
            eeprom: None,
            lints: Lints::default(),
            revision: 0,
            latched: [file.clone(), file.clone()],
            file,
            memory: Memory::new(variant.facts().ram, None),
            port: DataPort::new(),
            work: None,
            feed: None,
            spi_received: VecDeque::new(),
            clocks,
            pll_locks_at: Seconds(0.0),
            pll_pending: false,
            pll_applied: false,
            clock_findings: Vec::new(),
            seen_start: false,
            seen_panel: false,
            warning: false,
            booting: false,
            started: None,
            timers_started: [Seconds(0.0); 2],
            caught_up: Seconds(0.0),
        }
    }

    /// Wires a flash to SFCS1, where the vendor's boards have it. Without one, what a DMA brings
    /// is approximate.
    pub fn with_flash(self, flash: Flash) -> Self {
        Self { flashes: [None, Some(flash)], ..self }
    }

    pub fn with_eeprom(self, eeprom: Eeprom) -> Self {
        Self { eeprom: Some(eeprom), ..self }
    }

    pub fn with_defect(self, defect: Option<Defect>) -> Self {
        Self { defect, memory: Memory::new(self.variant.facts().ram, defect), ..self }
    }

    pub(super) fn work_for(&mut self, engine: Engine, core_clocks: f64) {
        let hangs = engine == Engine::Bte && self.defect == Some(Defect::BteHangs);
        let time = if hangs { f64::INFINITY } else { core_clocks / self.clocks.cclk.0 };
        self.work = Some(Work { engine, until: self.lints.now() + Seconds(time), polled: false });
    }

    pub(super) fn finish(&mut self, engine: Engine) {
        self.raise(if engine == Engine::WakeUp { WAKE } else { TASK_DONE });
    }

    pub(super) fn reserved(&mut self, register: u8, does: &str) {
        self.lints.warn(RESERVED_VALUE, || {
            let name = REGISTERS.name(Source::Register(register));
            format!("{name} {does}, which the datasheet does not allow")
        });
    }

    fn note_overrun(&mut self) {
        if let Some(address) = self.memory.overrun.take() {
            self.warning |= self.file.is_set(SDRCR, REPORT_WARNING);
            self.lints.warn(MEMORY_RANGE, || {
                format!(
                    "address {address:#X} is written, beyond the end of display RAM; it wraps round"
                )
            });
        }
    }
}

impl Model for Lt768 {
    fn family(&self) -> Family {
        Family::Lt768
    }

    fn registers(&self) -> &'static Registers {
        &REGISTERS
    }

    fn limits(&self) -> BusLimits {
        let starting = !self.pll_applied && (self.seen_start || self.pll_pending);
        let pll_set = !starting && self.power() == PowerMode::Normal;
        // The rating is half of the fastest core clock, and the same is assumed of the crystal.
        let spi = if pll_set { Hertz(50e6) } else { self.crystal / 2.0 };
        let unchecked = Seconds(0.0);
        BusLimits {
            spi_write: spi,
            spi_read: spi,
            pll_set,
            cycle: unchecked,
            strobe: unchecked,
            write_cycle: unchecked,
            reset: Seconds(256.0 / self.crystal.0),
            after_reset: unchecked,
        }
    }

    fn lints(&mut self) -> &mut Lints {
        &mut self.lints
    }

    fn reset(&mut self) {
        self.control_spi(0);
        let fresh = Self::new(self.variant, self.crystal).with_defect(self.defect);
        let Self { flashes, eeprom, lints, revision, .. } = std::mem::replace(self, fresh);
        (self.flashes, self.eeprom, self.lints) = (flashes, eeprom, lints);
        (self.revision, self.seen_start) = (revision + 1, true);
        self.memory.was_reset = true;
    }

    fn select(&mut self, register: u8) {
        if register != MRWDP {
            self.port.stop_reading();
        }
    }

    #[inline]
    fn hindrance(&self, register: u8) -> Option<Hindrance> {
        match self.power() {
            _ if register == PMU => return None,
            PowerMode::Normal => {}
            PowerMode::Standby => return Some(Hindrance::Asleep("standby")),
            PowerMode::Suspend => return Some(Hindrance::Asleep("suspend")),
            PowerMode::Sleep => return Some(Hindrance::Asleep("sleep")),
        }
        let work = self.work.filter(|work| !work.polled && self.lints.now() < work.until);
        let fed = self.feed.as_ref().filter(|feed| feed.has_begun()).map(|_| Engine::Bte);
        let engine = work.map(|work| work.engine).or(fed)?;
        let disturbs = match register {
            _ if engine == Engine::WakeUp => true,
            // Characters and the BTE's data queue in the FIFO.
            MRWDP => engine != Engine::Text && fed.is_none(),
            _ => matches!(register, ICR | CVSSA..PSCLR | BLT_CTRL0..=DMA_CTRL | DMA_SSTR..PMU),
        };
        disturbs.then_some(Hindrance::Busy(engine.name()))
    }

    #[inline]
    fn write(&mut self, register: u8, value: u8) {
        if self.booting || (register != PMU && self.power() != PowerMode::Normal) {
            return;
        }
        self.revision += 1;
        match register {
            MRWDP => self.write_data(value),
            _ => self.write_register(register, value),
        }
        self.note_overrun();
    }

    fn write_wide(&mut self, register: u8, value: u16) {
        let [low, high] = value.to_le_bytes();
        let awake = self.power() == PowerMode::Normal;
        if register != MRWDP
            || !self.file.is_set(CCR, WIDE_BUS)
            || !self.takes_image_data()
            || !awake
        {
            self.write(register, low);
            if register == CCR && awake {
                self.file.set_field(CCR, WIDE_BUS, WIDE_BUS.of(low));
            }
        } else if self.feed_takes_words() {
            self.revision += 1;
            self.feed_bte(value.into(), 16);
        } else {
            let begun = self.feed.as_ref().map_or(self.port.partial.count, Feed::bytes_into_pixel);
            self.write(MRWDP, low);
            if !matches!((self.file.field(MACR, FORMAT), begun), (2, _) | (3, 2)) {
                self.write(MRWDP, high);
            }
        }
    }

    fn read(&mut self, source: Source) -> u8 {
        if source != Source::Register(MRWDP) {
            self.catch_up();
        }
        let engine = self.work.map(|work| work.engine).or(self.feed.as_ref().map(|_| Engine::Bte));
        let busy = engine.and_then(|engine| engine.flag(source));
        if let Some(work) = &mut self.work {
            work.polled |= busy.is_some();
        }
        let value = match source {
            Source::Status => self.status(),
            Source::Register(register) => self.read_register(register),
        };
        value | busy.map_or(0, Field::mask)
    }

    fn heard(&mut self, source: Source, value: u8) {
        // The SDRAM was started before the capture. FF is a line that nothing drives.
        if source == Source::Status && !self.seen_start && RAM_READY.is_set(value) && value != 0xFF
        {
            self.file.set_field(SDRCR, SDR_INITDONE, 1);
        }
        if let Some(work) = &mut self.work {
            work.polled &= !work.engine.flag(source).is_some_and(|flag| flag.is_set(value));
        }
    }

    fn explain(&self, register: u8) -> Option<String> {
        match self.started.filter(|&started| started == register)? {
            SRR | CCR => Some(self.explain_clocks()),
            DPCR => Some(format!("shows {} at {}", self.timing().size(), self.timing().refresh())),
            BLT_CTRL0 => self.explain_bte(),
            DMA_CTRL => Some(self.explain_dma()),
            _ => self.explain_shape(register),
        }
    }

    fn revision(&self) -> u64 {
        self.revision
    }

    fn frame(&self) -> Option<Frame> {
        self.seen_panel.then(|| self.compose())
    }
}
