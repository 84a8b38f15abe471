//! The guardian: one small process beside this one, which turns off the supplies that this one leaves
//! on when it dies.
//!
//! It is started when the first real rig with a supply is locked. It is given that rig's open lock
//! files, so the rig stays locked until its supply is off, and nobody else's board is ever switched.

mod orders;
mod process;

pub use process::serve;

use crate::Rig;
use crate::bench::locked;
use orders::{GREETING, Order, Power, Ward};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// How long the guardian may take to start, or to take an order.
const PATIENCE: Duration = Duration::from_secs(10);

static REGISTER: Mutex<Register> = Mutex::new(Register {
    program: None,
    guardian: None,
    has_warned: false,
    rigs: BTreeMap::new(),
    last_id: 0,
});

/// The rigs that this process holds, and its guardian.
struct Register {
    /// `None` in a program other than panelcheck, which looks for one on the `PATH`.
    program: Option<PathBuf>,
    guardian: Option<(Child, UnixStream)>,
    has_warned: bool,
    rigs: BTreeMap<u64, Held>,
    last_id: u64,
}

struct Held {
    ward: Ward,
    locks: Arc<[File]>,
    power: Power,
}

/// Says that this program is panelcheck, and so can be started again as the guardian.
pub fn use_own_program() {
    // The link still works when the program's file has been replaced during the run.
    let own = cfg!(target_os = "linux").then(|| "/proc/self/exe".into());
    locked(&REGISTER).program = own.or_else(|| std::env::current_exe().ok());
}

/// Takes note of a rig that has just been locked. Gives the number to release it by, or `None` if it
/// has no supply that could outlast this process.
pub(crate) fn hold(rig: &Rig, locks: &Arc<[File]>) -> Option<u64> {
    let ward = Ward::of(rig)?;
    let mut register = locked(&REGISTER);
    register.last_id += 1;
    let id = register.last_id;
    register.rigs.insert(id, Held { ward: ward.clone(), locks: locks.clone(), power: Power::Off });
    register.tell(&Order::Hold(id, ward), locks);
    Some(id)
}

/// Lets go of a rig. True if its board is still on: the guardian then turns it off, and unlocks it.
pub(crate) fn release(id: u64) -> bool {
    let mut register = locked(&REGISTER);
    // A supply that has just refused was reported, and asking again would only keep the rig locked.
    let is_on = |held: &Held| matches!(held.power, Power::Rising | Power::On);
    let turn_off = register.rigs.get(&id).is_some_and(is_on);
    let is_told = register.tell(&Order::Release { id, turn_off }, &[]);
    register.rigs.remove(&id);
    turn_off && is_told
}

/// Switches a rig's supply by `switch`. The guardian knows of it before the board has any power.
pub(super) fn around<T, E>(
    rig: &Rig,
    on: bool,
    switch: impl FnOnce() -> Result<T, E>,
) -> Result<T, E> {
    if rig.is_simulated() {
        return switch();
    }
    if on {
        note(rig, Power::Rising);
    }
    let switched = switch();
    let power = match (on, switched.is_ok()) {
        (true, true) => Power::On,
        (true, false) => Power::Rising,
        (false, true) => Power::Off,
        (false, false) => Power::Stuck,
    };
    note(rig, power);
    switched
}

fn note(rig: &Rig, power: Power) {
    let mut register = locked(&REGISTER);
    let held = register.rigs.iter_mut().rfind(|(_, held)| held.ward.file == rig.file);
    if let Some((&id, held)) = held {
        held.power = power;
        register.tell(&Order::Note(id, power), &[]);
    }
}

impl Register {
    /// Tells the guardian of a change that is already in the register. False if there is none.
    fn tell(&mut self, order: &Order, locks: &[File]) -> bool {
        if self.guardian.as_ref().is_some_and(|(_, socket)| order.send(socket, locks).is_ok()) {
            return true;
        }
        self.dismiss();
        let Err(cause) = self.start(order) else {
            self.has_warned = false;
            return true;
        };
        self.dismiss();
        let is_not_installed = self.program.is_none() && cause.kind() == ErrorKind::NotFound;
        if !is_not_installed && !std::mem::replace(&mut self.has_warned, true) {
            let risk = "a board stays on if this process is killed";
            _ = writeln!(io::stderr(), "warning: cannot start the guardian, so {risk}: {cause}");
        }
        false
    }

    /// It is killed before its socket is closed, which it would take for this process's death.
    fn dismiss(&mut self) {
        if let Some((mut process, _socket)) = self.guardian.take() {
            _ = process.kill();
            _ = process.wait();
        }
    }

    /// Starts a guardian, and tells it all that an earlier one knew.
    fn start(&mut self, latest: &Order) -> io::Result<()> {
        let (socket, its_end) = UnixStream::pair()?;
        socket.set_read_timeout(Some(PATIENCE))?;
        socket.set_write_timeout(Some(PATIENCE))?;
        let process = Command::new(self.program.as_deref().unwrap_or("panelcheck".as_ref()))
            .arg0("panelcheck")
            .arg("guardian")
            .stdin(OwnedFd::from(its_end))
            .stdout(Stdio::null())
            // What kills this process's group must not reach it.
            .process_group(0)
            .spawn()?;
        let (_, socket) = self.guardian.insert((process, socket));
        let mut greeting = [0; GREETING.len()];
        socket.read_exact(&mut greeting)?;
        if greeting != *GREETING {
            return Err(io::Error::other("it is another version of panelcheck"));
        }
        for (&id, held) in &self.rigs {
            Order::Hold(id, held.ward.clone()).send(socket, &held.locks)?;
            Order::Note(id, held.power).send(socket, &[])?;
        }
        match latest {
            Order::Release { .. } => latest.send(socket, &[]),
            Order::Hold(..) | Order::Note(..) => Ok(()),
        }
    }
}
