//! A board and its clock, shared by the instruments around it.

use crate::{Board, Pins, Signal};
use panelcheck_core::{Ratio, Volts};
use std::cmp::Reverse;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// A handle on a running board. Clones share it.
#[derive(Clone)]
pub struct World(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    timers_changed: Condvar,
}

struct State {
    board: Box<dyn Board>,
    pins: Pins,
    /// What the board gets while its supply is off.
    other_feed: Volts,
    ended: bool,
}

/// Locks a mutex even if another thread panicked under it.
pub(crate) fn locked<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl State {
    fn next_timer(&self) -> Option<Instant> {
        self.pins.timers.peek().map(|Reverse((due, ..))| *due)
    }

    fn catch_up(&mut self) {
        let now = Instant::now();
        while self.next_timer().is_some_and(|due| due <= now)
            && let Some(Reverse((due, _, timer))) = self.pins.timers.pop()
        {
            self.pins.now = self.pins.now.max(due);
            self.board.wake(timer, &mut self.pins);
        }
        self.pins.now = now;
    }
}

impl World {
    /// How long an instrument's thread may wait before it asks whether the world has [`ended`](Self::ended).
    pub const TICK: Duration = Duration::from_millis(100);

    /// Starts the clock of an unpowered board.
    pub fn start(board: Box<dyn Board>, baud: u32) -> Self {
        let state = Mutex::new(State {
            board,
            pins: Pins::new(baud),
            other_feed: Volts(0.0),
            ended: false,
        });
        let world = Self(Arc::new(Shared { state, timers_changed: Condvar::new() }));
        let clock = world.clone();
        thread::spawn(move || clock.keep_time());
        world
    }

    /// Hears every signal from now on. The listener is called with the world locked, so it must only
    /// take note; call [`World::catch_up`] before reading what it has noted.
    pub fn listen(&self, listener: impl FnMut(Instant, &Signal) + Send + 'static) {
        locked(&self.0.state).pins.listeners.push(Box::new(listener));
    }

    /// Lets all that is due happen, and gives the time up to which the signals are complete.
    pub fn catch_up(&self) -> Instant {
        self.at_present(|state| state.pins.now)
    }

    /// Acts on the board now; `None` if it has no power.
    pub fn act<T>(&self, act: impl FnOnce(&mut dyn Board, &mut Pins) -> T) -> Option<T> {
        self.at_present(|State { board, pins, .. }| {
            (pins.supply.0 > 0.0).then(|| act(&mut **board, pins))
        })
    }

    /// Sets the supply's voltage; zero turns it off.
    pub fn supply(&self, volts: Volts) {
        self.at_present(|State { board, pins, other_feed, .. }| {
            let volts = if volts.0 > 0.0 { volts } else { *other_feed };
            let before = std::mem::replace(&mut pins.supply, volts);
            if before == volts {
                return;
            }
            pins.emit(Signal::Supply(volts));
            if volts.0 <= 0.0 {
                pins.timers.clear();
                pins.emit(Signal::Video(None));
                pins.emit(Signal::Backlight(Ratio(0.0)));
            } else if before.0 <= 0.0 {
                board.power_on(pins);
            } else {
                board.supply_changed(pins);
            }
        });
    }

    /// From now on the board has power, whatever its supply does.
    pub fn feed_from_elsewhere(&self, volts: Volts) {
        locked(&self.0.state).other_feed = volts;
        self.supply(volts);
    }

    /// Stops the clock, and with it the instruments' threads.
    pub fn end(&self) {
        let mut state = locked(&self.0.state);
        state.ended = true;
        state.pins.listeners.clear();
        self.0.timers_changed.notify_one();
    }

    pub fn ended(&self) -> bool {
        locked(&self.0.state).ended
    }

    fn at_present<T>(&self, act: impl FnOnce(&mut State) -> T) -> T {
        let mut state = locked(&self.0.state);
        let awaited = state.next_timer();
        state.catch_up();
        let result = act(&mut state);
        if state.next_timer() != awaited {
            self.0.timers_changed.notify_one();
        }
        result
    }

    fn keep_time(&self) {
        let mut state = locked(&self.0.state);
        while !state.ended {
            state.catch_up();
            // The least pause lets instruments in, however busy the board is.
            let pause = state.next_timer().map_or(Duration::from_secs(60), |due| {
                due.saturating_duration_since(Instant::now()).max(Duration::from_micros(50))
            });
            state = self
                .0
                .timers_changed
                .wait_timeout(state, pause)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
    }
}
