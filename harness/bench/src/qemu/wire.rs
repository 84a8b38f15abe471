//! The machine's UART as a serial port that stays while the power comes and goes.

use crate::bench::locked;
use crate::pty::RawPty;
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// How many milliseconds a full port is waited for, before nobody is taken to be listening.
const PATIENCE: u16 = 1000;

pub struct Wire {
    /// A link to the pty, so that the port keeps its name if it has to be made anew.
    path: PathBuf,
    pty: Mutex<Option<Arc<RawPty>>>,
}

impl Wire {
    pub fn new(path: PathBuf) -> Self {
        Self { path, pty: Mutex::default() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Has the port there, without what was sent to it while the machine was off.
    pub fn plug(&self) -> io::Result<Arc<RawPty>> {
        let mut slot = locked(&self.pty);
        if let Some(pty) = &*slot {
            _ = io::copy(&mut &pty.master, &mut io::sink());
            return Ok(pty.clone());
        }
        let pty = RawPty::open()?;
        std::os::unix::fs::symlink(&pty.path, &self.path)?;
        Ok(slot.insert(Arc::new(pty)).clone())
    }

    /// Takes the port away, so that what follows is not taken for the silence of a board.
    pub fn unplug(&self) {
        _ = std::fs::remove_file(&self.path);
        *locked(&self.pty) = None;
    }
}

/// Carries bytes both ways until QEMU closes its socket.
pub fn relay(pty: &RawPty, mut socket: &UnixStream) -> io::Result<()> {
    socket.set_nonblocking(true)?;
    let (mut buffer, mut to_machine, mut is_heard) = ([0; 4096], Vec::new(), true);
    loop {
        // The machine takes bytes at its own pace, and none is lost while it does.
        let (on_socket, on_pty) = if to_machine.is_empty() {
            (PollFlags::POLLIN, PollFlags::POLLIN)
        } else {
            (PollFlags::POLLIN | PollFlags::POLLOUT, PollFlags::empty())
        };
        let mut ends =
            [PollFd::new(socket.as_fd(), on_socket), PollFd::new(pty.master.as_fd(), on_pty)];
        match poll(&mut ends, PollTimeout::NONE) {
            Ok(_) | Err(Errno::EINTR) => {}
            Err(cause) => return Err(cause.into()),
        }
        match unless_busy(socket.read(&mut buffer))? {
            Some(0) => return Ok(()),
            Some(count) => is_heard = deliver(pty, &buffer[..count], is_heard),
            None => {}
        }
        if to_machine.is_empty() {
            let count = unless_busy((&pty.master).read(&mut buffer))?.unwrap_or(0);
            to_machine.extend_from_slice(&buffer[..count]);
        }
        if !to_machine.is_empty() {
            to_machine.drain(..unless_busy(socket.write(&to_machine))?.unwrap_or(0));
        }
    }
}

fn unless_busy(result: io::Result<usize>) -> io::Result<Option<usize>> {
    match result {
        Err(cause) if matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
            Ok(None)
        }
        other => other.map(Some),
    }
}

/// Whether the port took it all. What nobody reads is lost, as on a wire, and holds nothing up.
fn deliver(pty: &RawPty, mut bytes: &[u8], waits: bool) -> bool {
    let has_room = || {
        let mut port = [PollFd::new(pty.master.as_fd(), PollFlags::POLLOUT)];
        poll(&mut port, PATIENCE) != Ok(0)
    };
    while !bytes.is_empty() {
        match unless_busy((&pty.master).write(bytes)) {
            Ok(Some(count)) => bytes = &bytes[count..],
            Ok(None) if waits && has_room() => {}
            _ => return false,
        }
    }
    true
}
