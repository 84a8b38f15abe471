//! Linux's usbtmc driver, as `drivers/usb/class/usbtmc.c` has it. Each write is one message, and
//! each read asks the instrument to speak, so none is made unless an answer is due.

use super::line::Transport;
use crate::traffic;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::time::Instant;

/// The driver refuses a shorter timeout.
const LEAST_TIMEOUT_MS: u32 = 100;
/// In the attributes of a transfer: it was the last of its message.
const END_OF_MESSAGE: u8 = 1;

/// From `linux/usb/tmc.h`. Kernels before 4.20 have only `clear`.
#[allow(unsafe_code)]
mod call {
    nix::ioctl_none!(clear, 91, 2);
    nix::ioctl_write_ptr!(set_timeout, 91, 10, u32);
    nix::ioctl_read!(attributes, 91, 24, u8);
    nix::ioctl_write_ptr!(auto_abort, 91, 25, u8);
}

pub struct Usbtmc(File);

#[allow(unsafe_code)]
impl Usbtmc {
    pub fn is_at(path: &Path) -> bool {
        let is_named = |path: &Path| {
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"usbtmc"))
        };
        is_named(path) || path.canonicalize().is_ok_and(|it| is_named(&it))
    }

    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::options().read(true).write(true).open(path)?;
        // Otherwise a transfer that timed out stays pending, and is taken for the next one's answer.
        // SAFETY: the call reads one byte, which outlives it.
        _ = unsafe { call::auto_abort(file.as_raw_fd(), &1) };
        Ok(Self(file))
    }

    /// By default a read gives up after 5 s, however long the instrument was told to measure.
    fn wait_until(&self, deadline: Instant) {
        let left = deadline.saturating_duration_since(Instant::now()).as_millis();
        let timeout = u32::try_from(left).unwrap_or(u32::MAX).max(LEAST_TIMEOUT_MS);
        // SAFETY: the call reads one `u32`, which outlives it.
        _ = unsafe { call::set_timeout(self.0.as_raw_fd(), &timeout) };
    }

    /// Whether the last read ended its message, if the kernel tells.
    fn has_ended(&self) -> Option<bool> {
        let mut attributes = 0;
        // SAFETY: the call writes one byte, which outlives it.
        unsafe { call::attributes(self.0.as_raw_fd(), &mut attributes) }.ok()?;
        Some(attributes & END_OF_MESSAGE != 0)
    }

    /// Makes the instrument forget the answer that it still owes.
    fn clear(&self) {
        // SAFETY: the call takes no argument.
        _ = unsafe { call::clear(self.0.as_raw_fd()) };
    }
}

impl Transport for Usbtmc {
    fn send(&mut self, message: &[u8]) -> io::Result<()> {
        traffic::sent("usbtmc", message);
        self.0.write_all(message)
    }

    fn receive(&mut self, into: &mut Vec<u8>, _: &str, deadline: Instant) -> io::Result<bool> {
        self.wait_until(deadline);
        let mut buffer = [0; 4096];
        let count = match self.0.read(&mut buffer) {
            // The driver gives no bytes and no error for a reply with a bad header.
            Ok(0) => Err(io::Error::other("its reply was empty or damaged")),
            other => other,
        };
        let count = count.inspect_err(|_| self.clear())?;
        traffic::received("usbtmc", &buffer[..count]);
        into.extend_from_slice(&buffer[..count]);
        let is_short_line = count < buffer.len() && into.ends_with(b"\n");
        Ok(self.has_ended().map_or(into.ends_with(b"\n"), |has_ended| has_ended || is_short_line))
    }
}
