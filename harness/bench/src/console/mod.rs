//! The console role: a byte stream to the board, of which every byte is kept with its time.
//!
//! A thread reads for as long as the console is open. Everything else, from matching text to sending
//! a file, works on the [`Transcript`] that it fills.

mod boots;
mod habits;
mod holders;
mod reader;
mod section;
mod spool;
mod text;
mod transcript;
mod uart;
mod waiting;
mod xmodem;

pub use crate::module::Protocol;
pub use boots::{Boot, Causes};
pub use habits::{Encoding, Habits, escape_doubt};
pub use section::UartSection;
pub use text::{Crashes, Echo, Hit, Ignore, Match, Pattern, Search, Sight, Text};
pub use transcript::{Sent, Transcript};
pub use uart::Uart;
pub use xmodem::{FileProtocol, Transferred};

use crate::Secrets;
use crate::bench::locked;
use crate::findings::PORT_MISSING;
use crate::link::Link;
use panelcheck_core::{Moment, Stop, finding_kinds, hex};
use reader::{Loan, Shared, State};
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{io, thread};
use tokio::sync::Notify;

finding_kinds! {
    pub PORT_LOST = "port-lost",
        means "A serial port went away while it was in use, so bytes may have been lost.",
        remedy "Check the cable and the hub. Power the adapter apart from the board.";
    PORT_SETTING = "port-setting",
        means "The port refused a baud rate, a framing or a modem line.",
        remedy "Use a value that the adapter has. Raw TCP ports and ptys have no modem lines.";
}

/// How much is written before the port is read again, so that an echo cannot block the writing.
const WRITTEN_AT_ONCE: usize = 2048;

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

/// While this is held, the console's port is closed for another program to open.
pub struct Lent(Console);

impl Console {
    /// Tries the port once, then goes on in the background. `name` says where the port is.
    pub fn start(name: String, habits: Habits, patience: Duration, mut connect: Connect) -> Self {
        let state = Mutex::new(State::new(connect(), patience));
        let shared = Arc::new(Shared { name, habits, patience, state, changed: Notify::new() });
        let weak = Arc::downgrade(&shared);
        thread::spawn(move || while reader::read_or_reconnect(&weak, &mut connect).is_some() {});
        Self(shared)
    }

    /// Where its port is.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn habits(&self) -> &Habits {
        &self.0.habits
    }

    /// Looks at the bytes so far. To wait for more, see [`Console::watch`].
    pub fn transcript<T>(&self, look: impl FnOnce(&mut Transcript) -> T) -> T {
        look(&mut locked(&self.0.state).transcript)
    }

    /// How many bytes have come in this test.
    pub fn received(&self) -> usize {
        self.transcript(|transcript| transcript.bytes().len())
    }

    /// What may have restarted the board.
    pub fn causes<T>(&self, edit: impl FnOnce(&mut Causes) -> T) -> T {
        edit(&mut locked(&self.0.state).causes)
    }

    /// The first bytes that the port ever gave, even if before any test.
    pub fn greeting(&self) -> Vec<u8> {
        locked(&self.0.state).greeting.clone()
    }

    /// A stretch of a message on one line, as hex or as escaped text, with its secrets masked.
    pub fn show_bytes(&self, bytes: &[u8], range: Range<usize>) -> String {
        self.masked(&self.habits().secrets.clear_of(bytes, range))
    }

    /// The same for a stretch of what was received.
    pub fn show(&self, range: Range<usize>) -> String {
        self.transcript(|transcript| self.show_received(transcript, range))
    }

    /// As [`Console::show`], for one who has the transcript at hand.
    pub(crate) fn show_received(&self, transcript: &Transcript, range: Range<usize>) -> String {
        self.masked(&self.habits().secrets.clear_of_stream(transcript.bytes(), range))
    }

    /// Shows pieces with a mask between each two.
    fn masked(&self, pieces: &[&[u8]]) -> String {
        let (habits, pieces) = (self.habits(), pieces.iter().copied());
        if habits.binary {
            let pieces: Vec<_> = pieces.map(hex::spaced).collect();
            return pieces.join(&format!(" {} ", Secrets::MASK)).trim().into();
        }
        pieces.map(|piece| habits.encoding.escape(piece)).collect::<Vec<_>>().join(Secrets::MASK)
    }

    /// Takes in what has arrived, so that none of it can be stamped later than now.
    pub fn drain(&self) {
        drop(self.0.drained());
    }

    /// Forgets all that has arrived, as a test starts.
    pub fn restart(&self) {
        let mut state = self.0.drained();
        state.transcript = Transcript::default();
        state.causes.carry_over();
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

    /// When the port last came back, if it has ever been away.
    pub fn returned(&self) -> Option<Instant> {
        locked(&self.0.state).returned
    }

    /// Sends bytes at the rig's pace, and says when the host handed them over, or with a pace the
    /// last of them. All that arrived before is older.
    pub async fn send(&self, bytes: &[u8]) -> Result<Moment, Stop> {
        self.drain();
        self.ready().await?;
        let offset = self.received();
        self.causes(|causes| causes.sending(offset));
        let sent = Sent { offset, bytes: bytes.into(), at: Moment::now() };
        self.transcript(|transcript| transcript.sent.push(sent));
        let at = match (self.habits().pace, bytes.split_last()) {
            (Some(pace), Some((last, others))) => {
                for byte in others {
                    self.write(&[*byte]).await?;
                    tokio::time::sleep(pace).await;
                }
                self.write(&[*last]).await?
            }
            _ => self.write(bytes).await?,
        };
        self.transcript(|transcript| transcript.sent.last_mut().map(|sent| sent.at = at));
        Ok(at)
    }

    async fn write(&self, bytes: &[u8]) -> Result<Moment, Stop> {
        self.ready().await?;
        let started = Instant::now();
        for (index, part) in bytes.chunks(WRITTEN_AT_ONCE).enumerate() {
            let mut state = if index == 0 { locked(&self.0.state) } else { self.0.drained() };
            let port = state.port.as_mut().map_err(|cause| self.0.missing(cause))?;
            port.write_all(part).map_err(|cause| {
                let stop =
                    Stop::error(PORT_LOST, format!("cannot write to {}: {cause}", self.0.name));
                state.lose(cause, self.0.patience);
                stop
            })?;
        }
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

    /// Closes the port until the result is dropped.
    pub async fn lend(&self) -> Lent {
        let lent = Lent(self.clone());
        {
            let mut state = self.0.drained();
            (state.port, state.loan) = (Err(io::Error::other("it is lent out")), Loan::Asked);
        }
        loop {
            let changed = self.changed();
            if locked(&self.0.state).loan == Loan::Granted {
                return lent;
            }
            changed.await;
        }
    }
}

impl Drop for Lent {
    fn drop(&mut self) {
        locked(&self.0.0.state).loan = Loan::None;
        self.0.expect_port();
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
}
