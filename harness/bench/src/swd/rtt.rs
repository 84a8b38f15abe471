//! The RTT role: the target's ring buffers as a [`Console`].
//!
//! The console's reader polls the probe while a test uses RTT, and only while the probe is attached
//! or a step waits. So it neither undoes a release nor calls a board that is off.

use super::Probe;
use super::findings::PROBE_LOST;
use super::protocol::{Blob, Operation, RttExchange, RttOutcome};
use super::section::RttSection;
use crate::bench::locked;
use crate::console::{Console, Habits, Port, Waiter};
use crate::{Bench, Instrument, Notice, Rig};
use panelcheck_core::{Finding, Seconds, Stop, finding_kinds};
use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

finding_kinds! {
    RTT_UNREAD = "rtt-unread",
        means "The board does not take what is sent to it over RTT.",
        remedy "Check that the firmware reads its down channel.";
}

const POLL: Duration = Duration::from_millis(5);
/// How long the firmware may leave its buffer full.
const SEND_TIME: Duration = Duration::from_secs(5);
/// If the last poll is older than this, silence is not the board's.
const UNWATCHED: Duration = Duration::from_millis(1500);
const NO_BLOCK: &str = "the target's RAM has no sound RTT control block with this channel";

/// The open RTT console.
#[derive(Clone)]
pub struct Rtt {
    pub console: Console,
    pump: Pump,
}

#[derive(Clone)]
struct Pump {
    bench: Bench,
    state: Arc<Mutex<State>>,
}

struct State {
    in_use: bool,
    /// A step waits for bytes.
    awaited: bool,
    /// The whole test is watched, so the probe attaches after power-up and reads at the end.
    watched: bool,
    attaches: bool,
    has_block: bool,
    unsent: Vec<u8>,
    received: VecDeque<u8>,
    /// The target wrote what was `received` after this.
    written_after: Instant,
    /// When the last poll that worked began.
    polled: Instant,
}

/// How hard a poll tries to reach the target.
#[derive(Clone, Copy)]
enum Effort {
    /// Once: the power may have just gone, and calling a dead target holds the probe for seconds.
    IfAttached,
    IfPowered,
    Always,
}

impl Probe {
    fn exchange(&mut self, send: &[u8], effort: Effort) -> Result<Option<RttOutcome>, Stop> {
        let RttSection { address, up, down, .. } = self.section.rtt;
        let named = || Some(self.symbols().ok()?.find("_SEGGER_RTT").ok()?.address);
        let exchange = Operation::Rtt(RttExchange {
            block: address.or_else(named),
            up: up.into(),
            down: down.into(),
            send: Blob(send.into()),
            may_halt: !self.section.live_reads,
        });
        Ok(match effort {
            Effort::IfAttached => self.send(exchange, &mut |_| true),
            _ if send.is_empty() => self.ask(exchange),
            _ => self.ask_once(exchange),
        }?)
    }
}

impl Pump {
    /// Says how much of `send` found room.
    fn poll(&self, send: &[u8], effort: Effort) -> Result<usize, Stop> {
        self.bench.with(|probe: &mut Probe| {
            match effort {
                Effort::IfAttached if !probe.attached => return Ok(0),
                Effort::IfPowered if !probe.powered => return Ok(0),
                _ => {}
            }
            locked(&self.state).attaches = false;
            let began = Instant::now();
            let outcome = probe.exchange(send, effort)?;
            let mut state = locked(&self.state);
            let before = std::mem::replace(&mut state.polled, began);
            state.has_block = outcome.is_some();
            let Some(RttOutcome { received, sent }) = outcome else { return Ok(0) };
            if state.received.is_empty() && !received.0.is_empty() {
                state.written_after = before;
            }
            state.received.extend(received.0);
            Ok(sent)
        })
    }
}

impl Port for Pump {
    fn read_now(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        locked(&self.state).received.read(buffer)
    }

    /// It only queues them, for [`Rtt::flush`].
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        locked(&self.state).unsent.extend(bytes);
        Ok(())
    }

    fn waiter(&self) -> Waiter {
        let pump = self.clone();
        Arc::new(move |longest| {
            let in_use = locked(&pump.state).in_use;
            thread::sleep(if in_use { POLL } else { longest });
            if in_use {
                let effort = match &*locked(&pump.state) {
                    State { awaited: true, .. } => Effort::Always,
                    State { attaches: true, .. } => Effort::IfPowered,
                    _ => Effort::IfAttached,
                };
                // The step that waits looks for itself, in the end, whether the probe works.
                _ = pump.poll(&[], effort);
            }
        })
    }

    fn latency(&self) -> Duration {
        locked(&self.state).written_after.elapsed()
    }
}

impl Rtt {
    /// Whether every test must listen to it, as the rig says what it must not hear.
    pub fn is_watched(rig: &Rig) -> bool {
        rig.swd.as_ref().is_some_and(|swd| swd.rtt.boot.is_some() || !swd.rtt.forbid.is_empty())
    }

    /// Watches this test, whatever the rig says.
    pub fn watch(&mut self) -> Result<(), Stop> {
        locked(&self.pump.state).watched = true;
        Ok(())
    }

    /// Hands what the console has queued to the target, and says when the last of it was there.
    pub fn flush(&mut self) -> Result<Instant, Stop> {
        let mut unsent = std::mem::take(&mut locked(&self.pump.state).unsent);
        let deadline = Instant::now() + SEND_TIME;
        loop {
            unsent.drain(..self.pump.poll(&unsent, Effort::Always)?);
            if unsent.is_empty() {
                return Ok(Instant::now());
            }
            if Instant::now() >= deadline {
                let message = format!(
                    "the board did not take the last {} bytes from RTT in {}",
                    unsent.len(),
                    Seconds::from(SEND_TIME)
                );
                return Err(self.explain(Stop::fail(RTT_UNREAD, message)));
            }
            thread::sleep(POLL);
        }
    }

    /// A step starts to wait for bytes.
    pub fn listen(&mut self) -> Result<(), Stop> {
        self.pump.poll(&[], Effort::Always)?;
        locked(&self.pump.state).awaited = true;
        Ok(())
    }

    /// The wait is over. Its `outcome` stands only if the probe was working to the end.
    pub fn conclude(&mut self, outcome: Result<(), Stop>) -> Result<(), Stop> {
        let unwatched = {
            let mut state = locked(&self.pump.state);
            state.awaited = false;
            state.polled.elapsed() > UNWATCHED
        };
        if unwatched {
            self.pump.poll(&[], Effort::Always)?;
            return Err(Stop::error(PROBE_LOST, "RTT could not be read to the end of the wait"));
        }
        outcome.map_err(|stop| self.explain(stop))
    }

    fn explain(&self, stop: Stop) -> Stop {
        if locked(&self.pump.state).has_block { stop } else { stop.note(NO_BLOCK) }
    }
}

impl Instrument for Rtt {
    const ROLE: &'static str = "rtt";
    const NEEDS: &'static str = Probe::NEEDS;

    fn offered(rig: &Rig) -> bool {
        Probe::offered(rig)
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let state = State {
            in_use: false,
            awaited: false,
            watched: false,
            attaches: false,
            has_block: false,
            unsent: Vec::new(),
            received: VecDeque::new(),
            written_after: Instant::now(),
            polled: Instant::now(),
        };
        let pump = Pump { bench: bench.clone(), state: Arc::new(Mutex::new(state)) };
        let port = pump.clone();
        let connect = move || Ok(Box::new(port.clone()) as Box<dyn Port>);
        let rtt = &bench.section::<Self, _>(&bench.rig().swd)?.rtt;
        let (echo, boot, forbid) = (rtt.echo, rtt.boot.clone(), rtt.forbid.to_vec());
        let secrets = bench.rig().secrets.clone();
        let habits = Habits { echo, boot, forbid, secrets, ..Habits::default() };
        let console = Console::start("RTT".into(), habits, Duration::ZERO, Box::new(connect));
        Ok(Self { console, pump })
    }

    fn heeds(notice: Notice, used: &[&str]) -> bool {
        used.contains(&Self::ROLE) && notice != Notice::TestFailed
    }

    fn notice(&mut self, notice: Notice) -> Result<Vec<Finding>, Stop> {
        let mut state = locked(&self.pump.state);
        state.attaches = state.watched && notice == Notice::PoweredOn;
        match notice {
            Notice::TestStarts => state.watched = Self::is_watched(self.pump.bench.rig()),
            Notice::Stimulus | Notice::TestEnds => {}
            _ => return Ok(Vec::new()),
        }
        (state.in_use, state.awaited) = (notice != Notice::TestEnds, false);
        state.unsent.clear();
        let reads = state.in_use || state.watched;
        drop(state);
        if reads {
            // What waits in the target's buffer is older than what comes next.
            self.pump.poll(&[], Effort::IfPowered)?;
            self.console.drain();
        }
        if notice == Notice::TestStarts {
            self.console.restart();
        }
        Ok(Vec::new())
    }
}
