//! The console role: a byte stream to the board, of which every byte is kept with its time.
//!
//! A thread reads for as long as the console is open, and opens the port again whenever it vanishes.

mod transcript;
mod uart;

pub use crate::module::Protocol;
pub use transcript::Transcript;
pub use uart::{Uart, UartSection};

use crate::bench::locked;
use crate::findings::PORT_MISSING;
use crate::link::Link;
use panelcheck_core::{Moment, Stop, finding_kinds};
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::{Duration, Instant};
use std::{io, thread};
use tokio::sync::Notify;

finding_kinds! {
    PORT_LOST = "port-lost",
        means "A serial port went away while it was in use, so bytes may have been lost.",
        remedy "Check the cable and the hub. Power the adapter apart from the board.";
    PORT_SETTING = "port-setting",
        means "The port refused a baud rate, a framing or a modem line.",
        remedy "Use a value that the adapter has. Raw TCP ports and ptys have no modem lines.";
}

/// How often the reader looks although nothing woke it. A look that comes later than this shows
/// that the host stalled, which widens the time of the bytes that it finds.
const HEARTBEAT: Duration = Duration::from_millis(10);
const RECONNECT: Duration = Duration::from_millis(20);

/// Waits, for at most the time given, until a port may have something to read.
pub type Waiter = Arc<dyn Fn(Duration) + Send + Sync>;

/// What a console runs over.
pub trait Port: Send {
    /// What has arrived, perhaps nothing. An error means that the port is gone.
    fn read_now(&mut self, buffer: &mut [u8]) -> io::Result<usize>;
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()>;
    fn waiter(&self) -> Waiter;
    /// How long a byte may have been on its way when it is read.
    fn latency(&self) -> Duration;

    /// The link under it, for baud rates and modem lines.
    fn link(&mut self) -> Option<&mut Link> {
        None
    }
}

/// Opens a console's port, at first and after each loss.
pub type Connect = Box<dyn FnMut() -> io::Result<Box<dyn Port>> + Send>;

/// A handle on an open console. The reader stops when the last handle is dropped.
#[derive(Clone)]
pub struct Console(Arc<Shared>);

struct Shared {
    name: String,
    /// How long a missing port is waited for.
    patience: Duration,
    state: Mutex<State>,
    changed: Notify,
}

struct State {
    port: io::Result<Box<dyn Port>>,
    transcript: Transcript,
    /// When the port was last seen to hold no more bytes.
    drained: Instant,
    /// When it last came back, if it has ever been missing.
    returned: Option<Instant>,
    /// Until when a missing port may still turn up.
    expected: Instant,
}

impl Console {
    /// Tries the port once, then goes on in the background. `name` says where the port is.
    pub fn start(name: String, patience: Duration, mut connect: Connect) -> Self {
        let mut port = connect();
        if let Ok(port) = &mut port {
            // What waited in the port is of unknown age.
            let mut stale = [0; 4096];
            (0..256).find(|_| !matches!(port.read_now(&mut stale), Ok(1..)));
        }
        let now = Instant::now();
        let state = State {
            port,
            transcript: Transcript::default(),
            drained: now,
            returned: None,
            expected: now + patience,
        };
        let shared =
            Arc::new(Shared { name, patience, state: Mutex::new(state), changed: Notify::new() });
        let weak = Arc::downgrade(&shared);
        thread::spawn(move || while read_or_reconnect(&weak, &mut connect).is_some() {});
        Self(shared)
    }

    /// Looks at the bytes so far. To wait for more, see [`Console::watch`].
    pub fn transcript<T>(&self, look: impl FnOnce(&mut Transcript) -> T) -> T {
        look(&mut locked(&self.0.state).transcript)
    }

    /// Takes in what has arrived, so that none of it can be stamped later than now.
    pub fn drain(&self) {
        drop(self.0.drained());
    }

    /// Forgets all that has arrived, as a test starts.
    pub fn restart(&self) {
        self.0.drained().transcript = Transcript::default();
    }

    /// Gives a missing port its time again, as when the board has just got power.
    pub fn expect_port(&self) {
        locked(&self.0.state).expected = Instant::now() + self.0.patience;
    }

    /// Waits for the port if it is missing and may still turn up.
    pub async fn ready(&self) -> Result<(), Stop> {
        loop {
            let changed = self.0.changed.notified();
            let expected = match &*locked(&self.0.state) {
                State { port: Ok(_), .. } => return Ok(()),
                State { port: Err(cause), expected, .. } if *expected <= Instant::now() => {
                    return Err(self.0.missing(cause));
                }
                state => state.expected,
            };
            _ = tokio::time::timeout_at(expected.into(), changed).await;
        }
    }

    /// Sends bytes, and says when the host handed them over. All that arrived before is older.
    pub async fn send(&self, bytes: &[u8]) -> Result<Moment, Stop> {
        self.drain();
        self.ready().await?;
        let mut state = locked(&self.0.state);
        let started = Instant::now();
        let port = state.port.as_mut().map_err(|cause| self.0.missing(cause))?;
        port.write_all(bytes).map_err(|cause| {
            let stop = Stop::error(PORT_LOST, format!("cannot write to {}: {cause}", self.0.name));
            state.lose(cause, self.0.patience);
            stop
        })?;
        Ok(Moment::between_now_and(started))
    }

    /// Changes or reads a setting of the serial port.
    pub async fn control<T>(
        &self,
        what: &str,
        act: impl FnOnce(&mut Link) -> io::Result<T>,
    ) -> Result<T, Stop> {
        self.ready().await?;
        let mut state = self.0.drained();
        let port = state.port.as_mut().map_err(|cause| self.0.missing(cause))?;
        let result =
            port.link().ok_or_else(|| io::Error::other("it is not a serial port")).and_then(act);
        result.map_err(|cause| {
            Stop::error(PORT_SETTING, format!("cannot {what} on {}: {cause}", self.0.name))
        })
    }

    /// Calls `look` now and whenever bytes arrive, until it finds something or `deadline` passes.
    ///
    /// `None` means that the board really did not say it: if the port was missing at any time after
    /// `from`, or more arrived than is kept, that is an error instead.
    pub async fn watch<T>(
        &self,
        from: Instant,
        deadline: Instant,
        mut look: impl FnMut(&mut Transcript) -> Option<T>,
    ) -> Result<Option<T>, Stop> {
        loop {
            let changed = self.0.changed.notified();
            let over = Instant::now() >= deadline;
            let wake = {
                let mut state = if over { self.0.drained() } else { locked(&self.0.state) };
                if let Some(found) = look(&mut state.transcript) {
                    return Ok(Some(found));
                }
                state.transcript.whole()?;
                match &state.port {
                    Err(cause) if over || state.expected <= Instant::now() => {
                        return Err(self.0.missing(cause));
                    }
                    Err(_) => deadline.min(state.expected),
                    Ok(_) if !over => deadline,
                    Ok(_) if state.returned.is_none_or(|returned| returned <= from) => {
                        return Ok(None);
                    }
                    Ok(_) => {
                        let message = format!(
                            "{} was away for part of the time, so bytes may be lost",
                            self.0.name
                        );
                        return Err(Stop::error(PORT_LOST, message));
                    }
                }
            };
            _ = tokio::time::timeout_at(wake.into(), changed).await;
        }
    }
}

impl Shared {
    fn missing(&self, cause: &io::Error) -> Stop {
        let stop =
            Stop::error(PORT_MISSING, format!("the port {} is not there: {cause}", self.name));
        stop.note(match cause.kind() {
            io::ErrorKind::PermissionDenied => {
                "add yourself to the group that owns the device, usually `dialout`"
            }
            _ => "check its cable and its name in the rig, and that no other program has it open",
        })
    }

    /// The state, with all that the port held now in the transcript.
    fn drained(&self) -> MutexGuard<'_, State> {
        let mut guard = locked(&self.state);
        let state = &mut *guard;
        let mut buffer = [0; 4096];
        // Bounded, so that a flood cannot keep the lock.
        for _ in 0..64 {
            let Ok(port) = &mut state.port else { break };
            let looked = Instant::now();
            match port.read_now(&mut buffer) {
                Ok(0) => state.drained = looked,
                Ok(count) => {
                    let now = Instant::now();
                    let stall = now.duration_since(state.drained).saturating_sub(HEARTBEAT);
                    state
                        .transcript
                        .push(&buffer[..count], Moment::up_to(now, stall + port.latency()));
                    self.changed.notify_waiters();
                    if count >= buffer.len() / 2 {
                        continue;
                    }
                    state.drained = looked;
                }
                Err(cause) => {
                    state.lose(cause, self.patience);
                    self.changed.notify_waiters();
                }
            }
            break;
        }
        guard
    }
}

impl State {
    fn lose(&mut self, cause: io::Error, patience: Duration) {
        self.port = Err(cause);
        self.expected = Instant::now() + patience;
    }
}

/// One turn of the reader; `None` once the console has been dropped.
fn read_or_reconnect(console: &Weak<Shared>, connect: &mut Connect) -> Option<()> {
    let waiter = console.upgrade()?.drained().port.as_ref().ok().map(|port| port.waiter());
    if let Some(wait) = waiter {
        wait(HEARTBEAT);
        return Some(());
    }
    thread::sleep(RECONNECT);
    let shared = console.upgrade()?;
    let port = connect();
    let mut state = locked(&shared.state);
    state.drained = Instant::now();
    state.returned = Some(state.drained);
    state.port = port;
    shared.changed.notify_waiters();
    Some(())
}
