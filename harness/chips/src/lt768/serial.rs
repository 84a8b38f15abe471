//! The chip's own serial buses: the SPI master, DMA from serial flash, and the I2C master.

use super::memory::{Image, Pixel};
use super::model::{Engine, Lt768};
use super::port::Canvas;
use super::registers::*;
use panelcheck_core::{Rect, finding_kinds};

finding_kinds! {
    SPI_MASTER_OFF = "spi-master-off",
        means "The serial flash is used while its pins are GPIO.",
        remedy "Set bit 1 of CCR first.";
    FLASH_UNKNOWN = "flash-unknown",
        means "An LT768 reads serial flash whose contents were not supplied, so those pixels are a guess.",
        remedy "Supply the flash image.";
}

/// How many bytes each of the SPI master's FIFOs holds.
pub(super) const SPI_FIFO: usize = 16;

/// A 256-byte EEPROM on the I2C master's bus.
#[derive(Debug, Clone)]
pub struct Eeprom {
    address: u8,
    bytes: [u8; 256],
    pointer: u8,
    /// How many bytes it has taken since it was addressed; `None` while it is not.
    taken: Option<usize>,
}

impl Eeprom {
    /// An erased chip at a 7-bit address.
    pub fn new(address: u8) -> Self {
        Self { address, bytes: [0xFF; 256], pointer: 0, taken: None }
    }

    /// Takes a byte, and says whether it acknowledges.
    fn write(&mut self, byte: u8, after_start: bool) -> bool {
        match self.taken {
            _ if after_start => {
                self.taken = (byte >> 1 == self.address).then_some(0);
                return self.taken.is_some();
            }
            None => return false,
            Some(0) => self.pointer = byte,
            Some(_) => *self.next() = byte,
        }
        self.taken = self.taken.map(|taken| taken + 1);
        true
    }

    fn next(&mut self) -> &mut u8 {
        let at = self.pointer;
        self.pointer = at.wrapping_add(1);
        &mut self.bytes[usize::from(at)]
    }
}

impl Lt768 {
    /// Whether `CCR` has given the SPI master its pins.
    fn spi_is_enabled(&mut self) -> bool {
        let enabled = self.file.is_set(CCR, SPI_MASTER);
        if !enabled {
            self.lints.warn(SPI_MASTER_OFF, || {
                "the serial flash is used while its pins are GPIO\nset bit 1 of CCR first".into()
            });
        }
        enabled
    }

    pub(super) fn control_spi(&mut self, value: u8) {
        self.file.set_byte(SPIMCR2, value);
        if !SS_ACTIVE.is_set(value) {
            self.spi_received.clear();
            self.flashes.iter_mut().flatten().for_each(super::Flash::deselect);
        }
    }

    /// Bytes leave at once, so the transmit FIFO is always empty.
    pub(super) fn send_spi(&mut self, byte: u8) {
        if !self.file.is_set(SPIMCR2, SS_ACTIVE) {
            return;
        }
        let enabled = self.spi_is_enabled();
        let flash = self.flashes[usize::from(self.file.field(SPIMCR2, SS_SELECT))].as_mut();
        let answer = flash.filter(|_| enabled).map_or(0, |flash| flash.exchange(byte));
        if self.spi_received.len() == SPI_FIFO {
            self.spi_received.pop_front();
            self.file.set_field(SPIMSR, OVERFLOW, 1);
        }
        self.spi_received.push_back(answer);
        self.file.set_field(SPIMSR, SENT, 1);
    }

    pub(super) fn spi_status(&self) -> u8 {
        let waiting = self.spi_received.len();
        self.file.byte(SPIMSR)
            | TX_EMPTY.mask()
            | RX_EMPTY.with((waiting == 0).into())
            | RX_FULL.with((waiting == SPI_FIFO).into())
    }

    fn dma_area(&self) -> Rect {
        let [x, y, width, height] =
            [DMA_DX, DMA_DY, DMAW_WTH, DMAW_HIGH].map(|at| self.file.value(at));
        Rect::new(x, y, width, height)
    }

    /// In linear mode, the same registers are the halves of an address and a length.
    fn dma_run(&self) -> Option<(u32, u32)> {
        let Rect { x, y, width, height } = self.dma_area();
        self.file.is_set(AW_COLOR, LINEAR).then_some((y << 16 | x & !3, height << 16 | width))
    }

    pub(super) fn start_dma(&mut self) {
        if !self.file.is_set(SFL_CTRL, DMA_MODE) {
            self.reserved(SFL_CTRL, "is in font mode when a DMA starts");
        }
        let working = self.spi_is_enabled() && self.file.is_set(SFL_CTRL, DMA_MODE);
        let flash = self.flashes[usize::from(self.file.field(SFL_CTRL, FLASH_SELECT))].as_ref();
        if flash.is_none() {
            self.lints.warn(FLASH_UNKNOWN, || {
                "a DMA reads serial flash whose contents were not supplied\n\
                 what it brings is black and approximate"
                    .into()
            });
        }
        let reach = if self.file.is_set(SFL_CTRL, ADDRESS_32) { u32::MAX } else { 0xFF_FFFF };
        let start = (self.file.value(DMA_SSTR) & reach) as usize;
        let fetch = |index: usize, bytes: u32| match flash.filter(|_| working) {
            None => Pixel::default(),
            Some(flash) => {
                let at = start + index * bytes as usize;
                let bytes = (at..at + bytes as usize).map(|at| u32::from(flash.byte(at)));
                Pixel { value: bytes.rfold(0, |value, byte| value << 8 | byte), exact: true }
            }
        };
        let bytes = if let Some((address, length)) = self.dma_run() {
            for index in 0..length.min(self.memory.size()) {
                self.memory.set(
                    Image::BYTES,
                    address.wrapping_add(index),
                    0,
                    fetch(index as usize, 1),
                );
            }
            length as usize
        } else {
            let (Canvas { image, window }, area) = (self.port.canvas, self.dma_area());
            let stride = self.file.value(DMA_SWTH) as usize;
            for y in area.y.max(window.y)..area.bottom().min(window.bottom()) {
                for x in area.x.max(window.x)..area.right().min(window.right()) {
                    let index = (y - area.y) as usize * stride + (x - area.x) as usize;
                    self.memory.set(image, x, y, fetch(index, image.bpp.bytes()));
                }
            }
            area.size().area() * image.bpp.bytes() as usize
        };
        let clocks_a_bit =
            (2 * (self.file.value(SPI_DIVSOR) + 1)) >> self.file.field(SFL_CTRL, DUAL);
        self.work_for(Engine::Dma, bytes as f64 * f64::from(8 * clocks_a_bit));
    }

    pub(super) fn explain_dma(&self) -> String {
        let target = match self.dma_run() {
            Some((address, length)) => format!("{length} bytes at {address:#X}"),
            None => self.dma_area().to_string(),
        };
        format!("loads {target} from flash at {:#X}", self.file.value(DMA_SSTR))
    }

    /// Carries out a command of the I2C master, at once.
    pub(super) fn command_i2c(&mut self, command: u8) {
        self.file.set_byte(I2CMCMD, command & FILTER.mask());
        let mut device = self.eeprom.as_mut().filter(|_| self.file.is_set(CCR, I2C_MASTER));
        if START.is_set(command) {
            self.file.set_field(I2CMST, BUS_BUSY, 1);
        }
        if WRITE.is_set(command) {
            let byte = self.file.byte(I2CMTXR);
            let taken = device.as_mut().is_some_and(|it| it.write(byte, START.is_set(command)));
            self.file.set_field(I2CMST, NO_ACK, (!taken).into());
        } else if READ.is_set(command) {
            let addressed = device.as_mut().filter(|it| it.taken.is_some());
            self.file.set_byte(I2CMRXR, addressed.map_or(0xFF, |it| *it.next()));
        }
        if STOP.is_set(command) {
            self.file.set_field(I2CMST, BUS_BUSY, 0);
            device.into_iter().for_each(|it| it.taken = None);
        }
        self.raise(I2C_DONE);
    }
}
