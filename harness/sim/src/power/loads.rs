//! What the board has drawn on each rail, at any instant of the last few seconds.

use super::faults::{self, Flaw};
use crate::world::locked;
use crate::{Setup, Signal, World};
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const REMEMBERED: Duration = Duration::from_secs(20);
/// The board's capacitors charge from this many amps, with this time constant.
const INRUSH: (f64, f64) = (0.1, 0.3e-3);
const HARD_INRUSH: (f64, f64) = (0.8, 0.3e-3);

/// What holds from one instant until the next change.
#[derive(Clone)]
struct Levels {
    from: Instant,
    powered: Option<Instant>,
    rails: BTreeMap<&'static str, f64>,
}

/// A meter's place in the circuit: on one rail, or before all of them.
#[derive(Clone)]
pub struct Shunt {
    world: World,
    history: Arc<Mutex<VecDeque<Levels>>>,
    rail: Option<String>,
    flaw: Option<Flaw>,
    noise: fastrand::Rng,
}

impl Shunt {
    pub fn new(world: &World, setup: &Setup, rail: Option<&str>) -> Self {
        let nothing = Levels { from: Instant::now(), powered: None, rails: BTreeMap::new() };
        let history = Arc::new(Mutex::new(VecDeque::from([nothing])));
        let noted = history.clone();
        world.listen(move |at, signal| {
            if matches!(signal, Signal::Current { .. } | Signal::Supply(_)) {
                note(&mut locked(&noted), at, signal);
            }
        });
        let rail = rail.map(str::to_ascii_lowercase);
        let is_here = |name: &str| rail.as_deref().is_none_or(|rail| rail == name);
        let flaw = faults::chosen(setup, |flaw| match flaw {
            Flaw::Leak(name, _) | Flaw::Open(name) => is_here(name),
            Flaw::Bursts | Flaw::Inrush => is_here("vcc"),
            other => other == Flaw::Reversed,
        });
        Self {
            world: world.clone(),
            history,
            rail,
            flaw,
            noise: fastrand::Rng::with_seed(setup.seed),
        }
    }

    /// The amps at each of these instants, none of which is still to come, with 1% of noise.
    pub fn currents(&mut self, instants: impl Iterator<Item = Instant>) -> Vec<f64> {
        self.world.catch_up();
        let history = locked(&self.history);
        let (rail, flaw) = (self.rail.as_deref(), self.flaw);
        let current = |at: Instant| {
            let levels = &history[history.partition_point(|it| it.from <= at).saturating_sub(1)];
            levels.drawn(at, rail, flaw) * (1.0 + 0.01 * (self.noise.f64() - 0.5))
        };
        instants.map(current).collect()
    }
}

fn note(history: &mut VecDeque<Levels>, at: Instant, signal: &Signal) {
    let Some(mut levels) = history.back().cloned() else { return };
    levels.from = at;
    match signal {
        Signal::Current { rail, amps } => _ = levels.rails.insert(rail, amps.0),
        Signal::Supply(volts) if volts.0 > 0.0 => _ = levels.powered.get_or_insert(at),
        _ => (levels.powered, levels.rails) = Default::default(),
    }
    history.push_back(levels);
    while history.get(1).is_some_and(|next| next.from + REMEMBERED < at) {
        history.pop_front();
    }
}

impl Levels {
    fn drawn(&self, at: Instant, rail: Option<&str>, flaw: Option<Flaw>) -> f64 {
        let Some(powered) = self.powered else { return 0.0 };
        let age = at.saturating_duration_since(powered).as_secs_f64();
        let is_here = |name: &str| rail.is_none_or(|rail| rail == name);
        let flowing =
            self.rails.iter().filter(|(name, _)| is_here(name) && flaw != Some(Flaw::Open(name)));
        let mut amps: f64 = flowing.map(|(_, amps)| amps).sum();
        let (surge, constant) = if flaw == Some(Flaw::Inrush) { HARD_INRUSH } else { INRUSH };
        if is_here("vcc") && age < 20.0 * constant {
            amps += surge * (-age / constant).exp();
        }
        match flaw {
            Some(Flaw::Leak(_, milliamps)) => amps + f64::from(milliamps) / 1e3,
            Some(Flaw::Bursts) if age % 10e-3 < 70e-6 => amps.max(4e-3),
            Some(Flaw::Reversed) => -amps,
            _ => amps,
        }
    }
}
