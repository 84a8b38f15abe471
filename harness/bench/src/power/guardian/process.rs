//! The guardian's own process: it listens until its socket closes, and then turns off what is on.

use super::orders::{GREETING, Order, Power};
use crate::power::Supply;
use crate::{Bench, Rig};
use panelcheck_core::Stop;
use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

/// For how long a supply is tried, and the pause between tries. At first it may still be busy with
/// the dead process's connection.
const PERSISTENCE: Duration = Duration::from_secs(5);
const PAUSE: Duration = Duration::from_millis(100);
/// How long an order to turn on that was under way may take to get there.
const UNDER_WAY: Duration = Duration::from_millis(1500);

struct Guarded {
    name: String,
    rig: Result<Arc<Rig>, String>,
    locks: Vec<File>,
    power: Power,
}

/// Guards the process at the other end of standard input, until that has ended and its supplies are
/// off. The caller has seen to it that signals do not end this one.
pub fn serve() -> io::Result<()> {
    // Under a name of its own, `killall -9 panelcheck` passes it by.
    _ = fs::write("/proc/self/comm", "board-guardian");
    let mut socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    socket.local_addr()?;
    socket.write_all(GREETING)?;
    let mut rigs = HashMap::new();
    thread::scope(|scope| {
        while let Ok((order, locks)) = Order::receive(&socket) {
            match order {
                Order::Hold(id, ward) => {
                    let rig = ward.rig().map(Arc::new).map_err(|mistakes| mistakes.to_string());
                    rigs.insert(id, Guarded { name: ward.name, rig, locks, power: Power::Off });
                }
                Order::Note(id, power) => _ = rigs.entry(id).and_modify(|rig| rig.power = power),
                Order::Release { id, turn_off } => {
                    if let Some(rig) = rigs.remove(&id).filter(|_| turn_off) {
                        scope.spawn(|| rig.rescue());
                    }
                }
            }
        }
        // All at once, so that a supply that does not answer holds up no other.
        for rig in rigs.into_values().filter(|rig| rig.power != Power::Off) {
            scope.spawn(|| rig.rescue());
        }
    });
    Ok(())
}

impl Guarded {
    fn rescue(self) {
        let Self { name, rig, locks, power } = self;
        let outcome = rig.and_then(|rig| {
            let mut outcome = turn_off(&rig);
            if power == Power::Rising {
                thread::sleep(UNDER_WAY);
                outcome = turn_off(&rig);
            }
            outcome.map_err(|stop| stop.to_string())
        });
        // Closing them is not enough if a supply's command has left a child that shares them.
        locks.iter().for_each(|lock| _ = lock.unlock());
        let line = match outcome {
            Ok(()) => format!("warning: {name} was left powered; the guardian has turned it off\n"),
            Err(why) => format!("error: {name} may still be powered; the guardian failed: {why}\n"),
        };
        _ = io::stderr().write_all(line.as_bytes());
    }
}

fn turn_off(rig: &Arc<Rig>) -> Result<(), Stop> {
    let deadline = Instant::now() + PERSISTENCE;
    loop {
        match Bench::new(rig.clone()).with(|supply: &mut Supply| supply.switch(false)) {
            Err(_) if Instant::now() < deadline => thread::sleep(PAUSE),
            outcome => return outcome.map(drop),
        }
    }
}
