//! The simulator's end of a serial port.

use crate::World;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use panelcheck_bench::pty::RawPty;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;

pub struct Pty {
    pty: RawPty,
    pub path: PathBuf,
}

impl Pty {
    pub fn open() -> io::Result<Arc<Self>> {
        let pty = RawPty::open()?;
        Ok(Arc::new(Self { path: pty.path.clone(), pty }))
    }

    /// Hands whatever the driver writes to `receive`, on a new thread, until the world ends.
    pub fn serve(
        self: &Arc<Self>,
        world: &World,
        mut receive: impl FnMut(&Self, &[u8]) + Send + 'static,
    ) {
        let (pty, world) = (self.clone(), world.clone());
        thread::spawn(move || {
            let mut buffer = [0; 4096];
            while !world.ended() {
                if pty.wait(PollFlags::POLLIN)
                    && let Ok(count) = (&pty.pty.master).read(&mut buffer)
                {
                    receive(&pty, &buffer[..count]);
                }
            }
        });
    }

    /// Sends bytes to the driver. Once it has stopped reading they are lost, as on a wire.
    pub fn send(&self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            match (&self.pty.master).write(bytes) {
                Ok(count) => bytes = &bytes[count..],
                Err(error)
                    if error.kind() == ErrorKind::WouldBlock && self.wait(PollFlags::POLLOUT) => {}
                Err(_) => break,
            }
        }
    }

    /// The baud rate that the other end has set.
    pub fn baud(&self) -> Option<u32> {
        baud_of(&self.pty.master)
    }

    fn wait(&self, events: PollFlags) -> bool {
        let timeout = PollTimeout::try_from(World::TICK).unwrap_or(PollTimeout::MAX);
        poll(&mut [PollFd::new(self.pty.master.as_fd(), events)], timeout)
            .is_ok_and(|ready| ready > 0)
    }
}

/// The baud rate that a pty is set to, whether or not it is one of the standard ones.
#[allow(unsafe_code)]
pub fn baud_of(pty: &impl AsRawFd) -> Option<u32> {
    use nix::libc::{TCGETS2, ioctl, termios2};
    let mut settings = std::mem::MaybeUninit::<termios2>::uninit();
    // SAFETY: TCGETS2 fills exactly one `termios2` when it returns 0.
    unsafe {
        (ioctl(pty.as_raw_fd(), TCGETS2, settings.as_mut_ptr()) == 0)
            .then(|| settings.assume_init().c_ospeed)
    }
}
