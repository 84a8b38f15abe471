//! One QEMU process, which is one spell of power. It cannot outlive the run.

use super::findings::{QEMU_FAILED, QEMU_LOCKUP};
use crate::bench::locked;
use crate::program::{Finished, Program, Running};
use panelcheck_core::{Stop, text};
use std::io;
use std::os::unix::net::{UnixListener, UnixStream};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

const START: Duration = Duration::from_secs(10);
/// How long QEMU may take to end, once it has closed a socket.
pub const DYING: Duration = Duration::from_secs(1);

pub struct Process {
    running: Mutex<Running>,
    /// A shell in QEMU's process group that kills the group when its input ends. That happens
    /// however this program ends, also by SIGKILL, which no handler of ours would see.
    watchdog: Child,
}

pub fn failed(cause: impl std::fmt::Display) -> Stop {
    Stop::error(QEMU_FAILED, format!("QEMU is not working: {cause}"))
}

impl Process {
    pub fn start(program: &Program, folder: &Path) -> Result<Self, Stop> {
        let running = program.start(folder).map_err(|stop| {
            stop.note("Debian's packages are `qemu-system-x86` and `qemu-system-arm`")
        })?;
        let watchdog = Command::new("/bin/sh")
            .args(["-c", "read -r _; kill -s KILL 0"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(running.id().cast_signed())
            .spawn()
            .map_err(failed)?;
        Ok(Self { running: Mutex::new(running), watchdog })
    }

    /// Waits for QEMU to connect.
    pub fn accept(&self, listener: &UnixListener) -> Result<UnixStream, Stop> {
        listener.set_nonblocking(true).map_err(failed)?;
        let started = Instant::now();
        loop {
            match listener.accept() {
                Ok((stream, _)) => return Ok(stream),
                Err(cause) if cause.kind() != io::ErrorKind::WouldBlock => {
                    return Err(failed(cause));
                }
                Err(_) if started.elapsed() > START => return Err(failed("it did not connect")),
                Err(_) => {}
            }
            if let Some(finished) = self.ended(Running::POLL) {
                return Err(failed(finished));
            }
        }
    }

    /// What it left, if it ends within `patience`.
    pub fn ended(&self, patience: Duration) -> Option<Finished> {
        let started = Instant::now();
        loop {
            let finished = locked(&self.running).poll(Duration::MAX).ok().flatten();
            if finished.is_some() || started.elapsed() >= patience {
                return finished;
            }
            thread::sleep(Running::POLL);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes its input first.
        _ = self.watchdog.wait();
    }
}

/// What the end of QEMU means for a test. Firmware may ask for a clean one, through semihosting.
pub fn judge_end(finished: &Finished) -> Result<(), Stop> {
    let said = text::decode(&finished.stderr);
    match said.split_once("qemu: fatal: Lockup: ") {
        Some((_, registers)) => {
            Err(Stop::fail(QEMU_LOCKUP, format!("the core locked up: {}", registers.trim())))
        }
        None if finished.status.success() => Ok(()),
        None => Err(failed(finished)),
    }
}
