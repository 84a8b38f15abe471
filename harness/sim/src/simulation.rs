//! From a rig with a `sim` section to a running board, with its instruments connected.

use crate::{BOARDS, Board, Fault, Glass, INSTRUMENTS, World};
use panelcheck_bench::Rig;
use panelcheck_core::{Volts, suggest};
use panelcheck_yaml::{Diagnostics, Node, Value};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

/// The voltage of a board whose rig does not set one.
pub(crate) const NOMINAL: Volts = Volts(3.3);

/// What a board or an instrument is built from.
pub struct Setup {
    pub rig: Rig,
    pub seed: u64,
    /// What the panel tolerates, if it is on an RGB bus.
    pub glass: Glass,
    /// The `sim` section, less `board`, `seed`, `glass` and `fault`: the board's own options.
    pub options: Node,
    fault: Option<&'static Fault>,
    fault_taken: AtomicBool,
}

impl Setup {
    /// Whether this fault is switched on. Ask while building, and only where it will have its effect:
    /// a fault that nothing asked for is refused, so that it cannot seem to have been survived.
    pub fn has(&self, fault: &Fault) -> bool {
        let has = self.fault.is_some_and(|on| on.name == fault.name);
        self.fault_taken.fetch_or(has, Ordering::Relaxed);
        has
    }
}

/// A simulated board that has been built, but not started.
pub struct Plan {
    setup: Setup,
    board: Box<dyn Board>,
}

/// What an instrument needs to connect itself. It puts its address, or its back end, into
/// `setup.rig` in place of `sim`.
pub struct Plugging {
    pub setup: Setup,
    pub world: World,
    /// What `sim serve` prints: a role and its address.
    pub endpoints: Vec<(&'static str, String)>,
}

/// A running board. Dropping it stops the board and its instruments.
pub struct Simulation(Plugging);

impl Plan {
    /// Reads a rig's `sim` section. `fault` overrides the one named there.
    pub fn new(
        rig: &Rig,
        section: &Node,
        fault: Option<&'static Fault>,
        diagnostics: &mut Diagnostics,
    ) -> Option<Self> {
        #[derive(serde::Deserialize)]
        struct Own {
            board: Option<String>,
            seed: Option<u64>,
            #[serde(default)]
            glass: Glass,
            fault: Option<String>,
        }

        let own: Own = section.read(diagnostics)?;
        let mut refuse = |key, text: String| diagnostics.error(&section.nearest(key).place, text);
        let named = own
            .fault
            .as_deref()
            .map(Fault::named)
            .transpose()
            .map_err(|text| refuse("fault", text))
            .ok()?;
        let kinds = || BOARDS.iter().copied().flatten();
        let Some(name) = own.board.as_deref().or(rig.board.chip_name()) else {
            refuse(
                "board",
                "the simulator needs to know the board\nadd `board: { chip: lt269 }` to the rig"
                    .into(),
            );
            return None;
        };
        let Some(kind) = kinds().find(|kind| kind.name == name) else {
            refuse(
                "board",
                format!(
                    "no board `{name}` is simulated\n{}",
                    suggest::hint(name, kinds().map(|kind| kind.name))
                ),
            );
            return None;
        };
        let options = section
            .entries()
            .iter()
            .filter(|(key, _)| !matches!(key.text(), Some("board" | "seed" | "glass" | "fault")));
        let setup = Setup {
            rig: rig.clone(),
            seed: own.seed.unwrap_or(1),
            glass: own.glass,
            options: section.with(Value::Map(options.cloned().collect())),
            fault: fault.or(named),
            fault_taken: AtomicBool::new(false),
        };
        let board = (kind.build)(&setup, diagnostics)?;
        Some(Self { setup, board })
    }

    /// Starts the board and its instruments. A board with no simulated supply is powered at once.
    pub fn start(self) -> io::Result<Simulation> {
        let (setup, world) = self.into_world();
        let switched = setup.rig.power.is_some();
        let mut simulation = Simulation(Plugging { setup, world, endpoints: Vec::new() });
        INSTRUMENTS.iter().try_for_each(|plug| plug(&mut simulation.0))?;
        let Plugging { setup, endpoints, .. } = &mut simulation.0;
        for (role, address) in endpoints.iter() {
            let asking = setup.rig.vars.values_mut().filter(|it| **it == format!("sim:{role}"));
            asking.for_each(|value| value.clone_from(address));
        }
        if !switched {
            simulation.0.world.supply(NOMINAL);
        }
        Ok(simulation)
    }

    /// Starts the clock of the board alone, unpowered.
    pub(crate) fn into_world(self) -> (Setup, World) {
        let baud = self.setup.rig.uart.as_ref().map_or(0, |uart| uart.baud());
        (self.setup, World::start(self.board, baud))
    }
}

impl Simulation {
    /// The rig, with the instruments' real addresses.
    pub fn rig(&self) -> &Rig {
        &self.0.setup.rig
    }

    pub fn endpoints(&self) -> &[(&'static str, String)] {
        &self.0.endpoints
    }

    /// Whether the board or an instrument has taken on the fault.
    pub fn has_fault(&self) -> bool {
        self.0.setup.fault_taken.load(Ordering::Relaxed)
    }
}

impl Drop for Simulation {
    fn drop(&mut self) {
        self.0.world.end();
    }
}
