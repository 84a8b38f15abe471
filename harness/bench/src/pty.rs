//! A pseudo-terminal, whose far end a driver opens as a serial port.

use nix::fcntl::{FcntlArg, FdFlag, OFlag, fcntl};
use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};
use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::path::PathBuf;

/// One that passes every byte as it is.
pub struct RawPty {
    /// The board's end. It never blocks.
    pub master: File,
    /// Kept open, or the master would read errors whenever no driver has the port.
    _slave: OwnedFd,
    /// The driver's end.
    pub path: PathBuf,
}

impl RawPty {
    pub fn open() -> io::Result<Self> {
        let pair = nix::pty::openpty(None, None)?;
        let mut settings = tcgetattr(&pair.slave)?;
        cfmakeraw(&mut settings);
        tcsetattr(&pair.slave, SetArg::TCSANOW, &settings)?;
        fcntl(&pair.master, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        for end in [&pair.master, &pair.slave] {
            fcntl(end, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
        }
        let path = nix::unistd::ttyname(&pair.slave)?;
        Ok(Self { master: pair.master.into(), _slave: pair.slave, path })
    }
}
