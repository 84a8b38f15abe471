//! A serial module on the rig's UART: frames out, and every frame in kept until a step takes it.

mod answer;
mod flash;
mod line;
mod map;
mod protocol;
mod section;
mod touch;

pub use answer::{Answer, Outcome};
pub use flash::Flash;
pub use map::UiMap;
pub use protocol::Protocol;
pub use section::{BusyInput, ModuleSection};

use crate::bench::locked;
use crate::console::{Transcript, Uart};
use crate::{Bench, Instrument, Notice, Remarks, Rig};
use panelcheck_chips::module::{Kind, ModuleProtocol, Piece, Sender};
use panelcheck_core::event::Traffic;
use panelcheck_core::{Finding, Moment, Seconds, Stop, finding_kinds};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

finding_kinds! {
    BUSY_STUCK = "busy-stuck",
        means "The module's BUSY line stayed asserted.",
        remedy "Check that the firmware runs, and that `module.busy` is wired as the rig says.";
}

/// How long BUSY may stay up before a command; a boot from slow flash is shorter.
const BUSY_PATIENCE: Duration = Duration::from_secs(5);
/// Bytes that are still no frame after this pause are not the start of the next reply.
const PAUSE: Duration = Duration::from_millis(250);
/// A board that floods the line loses its oldest frames beyond this many.
const MOST_KEPT: usize = 100_000;

/// The level of a simulated BUSY pin, as a pty has no modem lines.
pub struct BusyPin(pub Arc<AtomicBool>);

/// A frame, a damaged frame or a stretch of noise from the module.
#[derive(Debug, Clone)]
pub struct Heard {
    pub kind: Kind,
    pub bytes: Vec<u8>,
    pub body: Vec<u8>,
    /// When its first byte was read.
    pub began: Instant,
    /// When it was complete.
    pub at: Moment,
    /// Counts up through a test.
    end: usize,
}

#[derive(Default)]
struct Inbox {
    /// How much of the transcript has been cut into pieces.
    parsed: usize,
    kept: VecDeque<Heard>,
    /// With when each came, if the module sent it.
    traffic: Vec<(Traffic, Option<Instant>)>,
    /// Where the boot frames lie in the transcript.
    boots: Vec<Range<usize>>,
    /// Whether the module has had its protocol's greeting since it last started.
    greeted: bool,
}

/// The module's end of the UART. Clones share what was heard.
#[derive(Clone)]
pub struct Module(Arc<Shared>);

struct Shared {
    uart: Uart,
    protocol: Arc<dyn ModuleProtocol>,
    busy: Option<BusyInput>,
    busy_low: bool,
    simulated_busy: Option<Arc<AtomicBool>>,
    inbox: Mutex<Inbox>,
}

impl Module {
    /// The protocol that a rig's module speaks; `None` for plain text.
    pub fn protocol_of(rig: &Rig) -> Option<Arc<dyn ModuleProtocol>> {
        Some(ModuleSection::protocol(rig, rig.uart.as_ref()?.protocol.kind()?))
    }

    pub fn protocol(&self) -> &dyn ModuleProtocol {
        &*self.0.protocol
    }

    /// Waits for the port, if it is missing and may still turn up.
    pub async fn connected(&self) -> Result<(), Stop> {
        self.0.uart.console.ready().await
    }

    /// Makes sure that the module can take a request, and will answer it.
    pub async fn ready(&self) -> Result<(), Stop> {
        self.idle().await?;
        let Some(greeting) = self.protocol().greeting() else { return Ok(()) };
        // It may have said that it has started again.
        let now = Instant::now();
        self.take(now, now, |_| None::<()>).await?;
        if !locked(&self.0.inbox).greeted {
            self.ask(&greeting).await?;
            locked(&self.0.inbox).greeted = true;
        }
        Ok(())
    }

    fn forget_greeting(&self) {
        locked(&self.0.inbox).greeted = false;
    }

    /// Waits until the module is not busy, where the rig can tell.
    async fn idle(&self) -> Result<(), Stop> {
        let Some(input) = self.0.busy else { return Ok(()) };
        let started = Instant::now();
        loop {
            // An adapter's inputs are asserted when the pin is low.
            let high = match input.line() {
                Some(line) => !self.0.uart.console.control("read BUSY", |l| l.line(line)).await?,
                None => self.0.simulated_busy.iter().any(|pin| pin.load(Ordering::Relaxed)),
            };
            if high == self.0.busy_low {
                return Ok(());
            }
            if started.elapsed() > BUSY_PATIENCE {
                let message = format!("BUSY stayed up for {}", Seconds::from(BUSY_PATIENCE));
                return Err(Stop::fail(BUSY_STUCK, message).note(
                    "likely cause: the firmware hangs, or the rig's `module.busy` is not wired so",
                ));
            }
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    }

    /// Sends bytes, frames or not.
    pub async fn send(&self, bytes: &[u8]) -> Result<Moment, Stop> {
        let sent = self.0.uart.console.send(bytes).await?;
        let mut traffic = self.0.uart.console.transcript(|transcript| {
            let mut inbox = locked(&self.0.inbox);
            let end = transcript.offset_at(sent.earliest);
            let paused =
                end > inbox.parsed && transcript.time_of(end).latest + PAUSE < sent.earliest;
            self.take_in(&mut inbox, transcript, end, paused);
            std::mem::take(&mut inbox.traffic)
        });
        let pieces = self.0.protocol.pieces(bytes, Sender::Host, true);
        traffic.extend(pieces.map(|piece| {
            let data = self.0.uart.console.show_bytes(piece.bytes, 0..piece.bytes.len());
            (self.traffic_of(&piece, Sender::Host, data), None)
        }));
        locked(&self.0.inbox).traffic = traffic;
        Ok(sent)
    }

    /// Offers `wanted` each piece that began after `from`, in order, until it takes one or the
    /// deadline passes. The others are kept.
    pub async fn take<T>(
        &self,
        from: Instant,
        deadline: Instant,
        mut wanted: impl FnMut(&Heard) -> Option<T>,
    ) -> Result<Option<(T, Heard)>, Stop> {
        let mut offered = 0;
        let look = |transcript: &mut Transcript| {
            let mut inbox = locked(&self.0.inbox);
            self.take_in(&mut inbox, transcript, transcript.bytes().len(), false);
            let first = inbox.kept.partition_point(|old| old.end <= offered || old.began < from);
            offered = inbox.parsed;
            let mut pieces = (first..).zip(inbox.kept.range(first..));
            let (place, found) = pieces.find_map(|(place, heard)| Some((place, wanted(heard)?)))?;
            Some((found, inbox.kept.remove(place)?))
        };
        self.0.uart.console.watch(from, deadline, look).await
    }

    /// All that no step has taken, with what is unfinished judged as it stands. For when the
    /// waiting is over.
    pub fn leftovers(&self) -> Vec<Heard> {
        self.0.uart.console.transcript(|transcript| {
            let mut inbox = locked(&self.0.inbox);
            self.take_in(&mut inbox, transcript, transcript.bytes().len(), true);
            inbox.kept.iter().cloned().collect()
        })
    }

    /// The conversation since the last call, decoded.
    pub fn traffic(&self) -> Vec<Traffic> {
        let aged = |(traffic, came): (Traffic, Option<Instant>)| Traffic {
            age: came.map(|came| came.elapsed().as_secs_f64()),
            ..traffic
        };
        std::mem::take(&mut locked(&self.0.inbox).traffic).into_iter().map(aged).collect()
    }

    /// Where each boot frame of this test lies among the bytes, and whether a step took it.
    pub fn boots(&self) -> Vec<(Range<usize>, bool)> {
        let untaken: Vec<usize> = self.leftovers().iter().map(|heard| heard.end).collect();
        let is_taken = |boot: &Range<usize>| untaken.binary_search(&boot.end).is_err();
        locked(&self.0.inbox).boots.iter().map(|boot| (boot.clone(), is_taken(boot))).collect()
    }

    fn forget_traffic(&self) {
        locked(&self.0.inbox).traffic.clear();
    }

    /// Forgets all that has arrived.
    fn start_afresh(&self) {
        self.0.uart.console.restart();
        *locked(&self.0.inbox) = Inbox::default();
    }

    /// Cuts the transcript up to `end` into pieces.
    fn take_in(&self, inbox: &mut Inbox, transcript: &mut Transcript, end: usize, ended: bool) {
        let fresh = transcript.bytes().get(inbox.parsed..end).unwrap_or_default();
        for piece in self.0.protocol.pieces(fresh, Sender::Module, ended) {
            let began = transcript.time_of(inbox.parsed + 1).latest;
            inbox.parsed += piece.bytes.len();
            if self.0.protocol.is_boot(&piece) {
                inbox.greeted = false;
                inbox.boots.push(inbox.parsed - piece.bytes.len()..inbox.parsed);
            }
            if inbox.parsed > transcript.reported && inbox.traffic.len() < MOST_KEPT {
                let range = inbox.parsed - piece.bytes.len()..inbox.parsed;
                let data = self.0.uart.console.show_received(transcript, range);
                inbox.traffic.push((self.traffic_of(&piece, Sender::Module, data), Some(began)));
            }
            if inbox.kept.len() == MOST_KEPT {
                inbox.kept.pop_front();
            }
            let Piece { kind, bytes, body } = piece;
            let (at, end) = (transcript.time_of(inbox.parsed), inbox.parsed);
            inbox.kept.push_back(Heard {
                kind,
                bytes: bytes.into(),
                body: body.into(),
                began,
                at,
                end,
            });
        }
        transcript.reported = transcript.reported.max(inbox.parsed);
    }

    fn traffic_of(&self, piece: &Piece, sender: Sender, data: String) -> Traffic {
        Traffic {
            channel: Uart::ROLE.into(),
            sent: sender == Sender::Host,
            data,
            meaning: Some(self.0.protocol.meaning(piece, sender)),
            age: None,
        }
    }
}

impl Instrument for Module {
    const ROLE: &'static str = "module";
    const NEEDS: &'static str = "a `uart` section with a module's `protocol`";
    const PROMPT: bool = true;

    fn offered(rig: &Rig) -> bool {
        rig.uart.as_ref().is_some_and(|uart| uart.protocol != Protocol::Text)
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        if let Some(kind) = rig.uart.as_ref().and_then(|uart| uart.protocol.kind()) {
            ModuleSection::of(rig).review(rig, kind, remarks);
        }
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let rig = bench.rig();
        Ok(Self(Arc::new(Shared {
            protocol: bench.section::<Self, _>(&Self::protocol_of(rig))?.clone(),
            uart: bench.with(|uart: &mut Uart| Ok(uart.clone()))?,
            busy: ModuleSection::of(rig).busy,
            busy_low: ModuleSection::of(rig).busy_low,
            simulated_busy: rig.supplied.get::<BusyPin>().map(|pin| pin.0.clone()),
            inbox: Mutex::default(),
        })))
    }

    fn heeds(notice: Notice, used: &[&str]) -> bool {
        // Its places in the transcript end whenever the UART starts a new one.
        matches!(notice, Notice::TestStarts | Notice::PoweredOn)
            && [Self::ROLE, Uart::ROLE].iter().any(|role| used.contains(role))
    }

    fn notice(&mut self, notice: Notice) -> Result<Vec<Finding>, Stop> {
        match notice {
            Notice::TestStarts => *locked(&self.0.inbox) = Inbox::default(),
            _ => self.forget_greeting(),
        }
        Ok(Vec::new())
    }
}
