//! The thread that reads a console's port, and opens it again whenever it vanishes.

use super::boots::Causes;
use super::{Connect, Habits, Port, Transcript};
use crate::bench::locked;
use panelcheck_core::Moment;
use std::sync::{Mutex, MutexGuard, Weak};
use std::time::{Duration, Instant};
use std::{io, thread};
use tokio::sync::Notify;

/// How often the reader looks although nothing woke it. A look that comes later than this shows
/// that the host stalled, which widens the time of the bytes that it finds.
const HEARTBEAT: Duration = Duration::from_millis(10);
const RECONNECT: Duration = Duration::from_millis(20);
/// How much is read under the lock at a time.
const TURN: usize = 256 << 10;
/// After a stall this long, with this much waiting, the port's buffers may have been full. What a
/// network or a driver then held back is as old as the rest, and gets this long to follow.
const STALL: Duration = Duration::from_millis(100);
const BACKLOG: usize = 2048;
const CATCH_UP: Duration = Duration::from_millis(200);
/// How much of what a port says first is kept.
const GREETING: usize = 64;

pub(super) struct Shared {
    pub name: String,
    pub habits: Habits,
    /// How long a missing port is waited for.
    pub patience: Duration,
    pub state: Mutex<State>,
    pub changed: Notify,
}

pub(super) struct State {
    pub port: io::Result<Box<dyn Port>>,
    pub transcript: Transcript,
    pub causes: Causes,
    /// The first bytes that the port ever gave.
    pub greeting: Vec<u8>,
    /// When the port was last seen to hold no more bytes.
    drained: Instant,
    backlog: Backlog,
    /// When it last came back, if it has ever been missing.
    pub returned: Option<Instant>,
    /// Until when a missing port may still turn up.
    pub expected: Instant,
    pub loan: Loan,
}

#[derive(Clone, Copy, PartialEq)]
enum Backlog {
    None,
    /// The port has not been empty since the host stalled.
    Reading,
    /// It has, but more may follow until then.
    Trailing(Instant),
}

/// Whether another program is to have the port.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Loan {
    None,
    Asked,
    /// The reader has let go of it too.
    Granted,
}

impl State {
    pub fn new(mut port: io::Result<Box<dyn Port>>, patience: Duration) -> Self {
        let (mut greeting, mut stale) = (Vec::new(), [0; 4096]);
        // What waited in the port is of unknown age.
        for _ in 0..4096 {
            let Ok(Ok(count @ 1..)) = port.as_mut().map(|port| port.read_now(&mut stale)) else {
                break;
            };
            greeting.extend(stale[..count].iter().take(GREETING - greeting.len()));
        }
        let now = Instant::now();
        Self {
            port,
            transcript: Transcript::default(),
            causes: Causes::default(),
            greeting,
            drained: now,
            backlog: Backlog::None,
            returned: None,
            expected: now + patience,
            loan: Loan::None,
        }
    }

    pub fn lose(&mut self, cause: io::Error, patience: Duration) {
        self.port = Err(cause);
        self.expected = Instant::now() + patience;
        self.transcript.note_drop();
    }

    /// Reads for one turn, and says whether that was all.
    fn read(&mut self, patience: Duration) -> bool {
        let (mut buffer, mut total) = ([0; 16 << 10], 0);
        while let Ok(port) = &mut self.port {
            let looked = Instant::now();
            match port.read_now(&mut buffer) {
                Ok(0) => return self.found_empty(looked),
                Ok(count) => {
                    let now = Instant::now();
                    let stall = now.duration_since(self.drained).saturating_sub(HEARTBEAT);
                    let time = Moment::up_to(now, stall + port.latency());
                    self.transcript.push(&buffer[..count], time);
                    self.greeting
                        .extend(buffer[..count].iter().take(GREETING - self.greeting.len()));
                    total += count;
                    if self.backlog == Backlog::None && stall > STALL && total >= BACKLOG {
                        self.backlog = Backlog::Reading;
                    }
                    if total >= TURN {
                        return false;
                    }
                }
                Err(cause) => self.lose(cause, patience),
            }
        }
        self.backlog = Backlog::None;
        true
    }

    fn found_empty(&mut self, looked: Instant) -> bool {
        match self.backlog {
            Backlog::Reading => self.backlog = Backlog::Trailing(looked + CATCH_UP),
            Backlog::Trailing(end) if looked < end => {}
            _ => (self.backlog, self.drained) = (Backlog::None, looked),
        }
        self.backlog == Backlog::None
    }
}

impl Shared {
    /// The state after one turn of reading, and whether nothing is left unread.
    fn turn(&self) -> (MutexGuard<'_, State>, bool) {
        let mut state = locked(&self.state);
        let before = (state.transcript.bytes().len(), state.port.is_ok());
        let is_all = state.read(self.patience);
        if before != (state.transcript.bytes().len(), state.port.is_ok()) {
            self.changed.notify_waiters();
        }
        (state, is_all)
    }

    /// The state, with all that has arrived in the transcript. A port that never runs dry ends this
    /// by overfilling the transcript, which is then no evidence.
    pub fn drained(&self) -> MutexGuard<'_, State> {
        loop {
            let (state, is_all) = self.turn();
            if is_all || state.transcript.whole().is_err() {
                return state;
            }
            let is_dry = matches!(state.backlog, Backlog::Trailing(_));
            drop(state);
            if is_dry {
                thread::sleep(Duration::from_millis(1));
            }
        }
    }
}

/// One turn of the reader; `None` once the console has been dropped.
pub(super) fn read_or_reconnect(console: &Weak<Shared>, connect: &mut Connect) -> Option<()> {
    let waiter = console.upgrade()?.turn().0.port.as_ref().ok().map(|port| port.waiter());
    if let Some(wait) = waiter {
        wait(HEARTBEAT);
        return Some(());
    }
    thread::sleep(RECONNECT);
    let shared = console.upgrade()?;
    let is_wanted = locked(&shared.state).loan == Loan::None;
    let port = is_wanted.then(connect);
    let mut state = locked(&shared.state);
    match port {
        Some(port) if state.loan == Loan::None => {
            state.drained = Instant::now();
            state.returned = Some(state.drained);
            state.port = port;
        }
        _ if state.loan == Loan::None => {}
        unwanted => {
            drop(unwanted);
            state.loan = Loan::Granted;
        }
    }
    shared.changed.notify_waiters();
    Some(())
}
