//! Linux's SPI devices, as on a Raspberry Pi's header. The calls are those of `linux/spi/spidev.h`.

use super::findings::ADAPTER_REFUSED;
use super::spi::Adapter;
use crate::findings::{ADAPTER_LOST, PORT_MISSING};
use crate::traffic;
use panelcheck_core::{Hertz, Stop};
use std::fs::File;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

/// Half of the kernel's default `bufsiz`, which limits each direction of a message.
const LONGEST: usize = 2048;
const THREE_WIRE: u8 = 0x10;

/// `struct spi_ioc_transfer`. A zero in the settings at its end means the device's own.
#[repr(C)]
#[derive(Default)]
pub struct Transfer {
    sent: u64,
    received: u64,
    length: u32,
    clock: u32,
    settings: [u8; 8],
}

#[allow(unsafe_code)]
mod call {
    nix::ioctl_write_buf!(message, b'k', 0, super::Transfer);
    nix::ioctl_write_ptr!(set_mode, b'k', 1, u8);
    nix::ioctl_write_ptr!(set_word_length, b'k', 3, u8);
}

pub(super) struct Spidev {
    device: File,
    path: PathBuf,
    clock: u32,
}

impl Spidev {
    pub fn open(path: &Path, mode: u8, three_wire: bool) -> Result<Self, Stop> {
        let device = File::options().read(true).write(true).open(path).map_err(|cause| {
            Stop::error(PORT_MISSING, format!("cannot open {}: {cause}", path.display()))
                .note("enable SPI on this computer, and join the group that owns the device")
        })?;
        let mode = mode | if three_wire { THREE_WIRE } else { 0 };
        #[allow(unsafe_code)]
        // SAFETY: the descriptor is open, and each call reads one byte from a live reference.
        let set = unsafe {
            call::set_mode(device.as_raw_fd(), &mode)
                .and_then(|_| call::set_word_length(device.as_raw_fd(), &8))
        };
        set.map_err(|cause| {
            let path = path.display();
            Stop::error(
                ADAPTER_REFUSED,
                format!("{path} does not take SPI mode {mode:#X}: {cause}"),
            )
            .note("it must be a spidev device, such as /dev/spidev0.0")
        })?;
        Ok(Self { device, path: path.into(), clock: 0 })
    }

    /// One message, and so one chip select. Each direction is a transfer, as three wires need.
    fn transfer(&mut self, sent: &[u8], received: &mut [u8]) -> Result<(), Stop> {
        let part = |length: usize| Transfer {
            length: length as u32,
            clock: self.clock,
            ..Transfer::default()
        };
        let parts = [
            Transfer { sent: sent.as_ptr() as u64, ..part(sent.len()) },
            Transfer { received: received.as_mut_ptr() as u64, ..part(received.len()) },
        ];
        let parts = &parts[..if received.is_empty() { 1 } else { 2 }];
        #[allow(unsafe_code)]
        // SAFETY: each part points at a buffer of its own length, and both are borrowed until the
        // call has returned.
        let done = unsafe { call::message(self.device.as_raw_fd(), parts) };
        traffic::sent("spidev", sent);
        traffic::received("spidev", received);
        done.map(drop).map_err(|cause| {
            Stop::error(
                ADAPTER_LOST,
                format!("a transfer on {} failed: {cause}", self.path.display()),
            )
        })
    }
}

impl Adapter for Spidev {
    fn longest(&self) -> (usize, usize) {
        (LONGEST, LONGEST)
    }

    fn set_clock(&mut self, clock: Hertz) -> Result<(), Stop> {
        self.clock = clock.0 as u32;
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        self.transfer(bytes, &mut [])
    }

    fn read(&mut self, prefix: u8, count: usize) -> Result<Vec<u8>, Stop> {
        let mut received = vec![0; count];
        self.transfer(&[prefix], &mut received).and(Ok(received))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::mem::offset_of;

    #[test]
    fn a_transfer_is_laid_out_as_the_kernels_header_has_it() {
        let places = [offset_of!(Transfer, received), offset_of!(Transfer, length)];
        assert_eq!((places, offset_of!(Transfer, clock), size_of::<Transfer>()), ([8, 16], 20, 32));
    }

    #[test]
    fn a_file_that_is_no_spi_device_is_an_error_of_the_rig() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let stop = Spidev::open(file.path(), 0, false).err().unwrap();
        assert_eq!(stop.finding.kind, "adapter-refused");
    }
}
