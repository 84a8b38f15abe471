//! What a rig's board file says of its supply: its rails, and its typical currents.

use crate::Rig;
use crate::board::{Modes, Rating};
use panelcheck_core::{Amps, Limit, Seconds, Volts};
use panelcheck_yaml::Either;
use std::collections::BTreeMap;

static NO_RAILS: BTreeMap<String, Rating> = BTreeMap::new();
static NO_MODES: Modes = BTreeMap::new();

/// A board's supply.
pub struct Ratings<'a> {
    rails: &'a BTreeMap<String, Rating>,
    modes: &'a Modes,
    /// How fast the supply must rise.
    pub rise: Option<Limit<Seconds>>,
}

impl<'a> Ratings<'a> {
    /// Those of the rig's chip. A rig that names none has one rail, `vcc`, and no more is known.
    pub fn of(rig: &'a Rig) -> Self {
        let Some(board) = rig.board.chip.as_deref() else {
            return Self { rails: &NO_RAILS, modes: &NO_MODES, rise: None };
        };
        let panel = || crate::panel::load(rig.board.panel.as_deref()?, rig.folder()).ok();
        let large = (board.large_panels.as_ref())
            .filter(|large| panel().is_some_and(|panel| panel.size.height > large.above_lines));
        let modes = large.map_or(&board.modes, |large| &large.modes);
        Self { rails: &board.rails, modes, rise: board.rise }
    }

    /// Whether a supply or a meter that names no rail is on the board's only one.
    fn has_one_rail(&self) -> bool {
        self.rails.len() <= 1
    }

    /// Whether a rail of this name is the board's only one.
    pub fn is_only_rail(&self, name: &str) -> bool {
        let own = self.rails.keys().next().map_or("vcc", String::as_str);
        self.has_one_rail() && own.eq_ignore_ascii_case(name)
    }

    /// The entry of a rail; with none named, that of the only one.
    fn entry<T: Copy>(&self, of_rails: &BTreeMap<String, T>, rail: Option<&str>) -> Option<T> {
        let is_meant =
            |name: &str| rail.map_or(self.has_one_rail(), |it| it.eq_ignore_ascii_case(name));
        of_rails.iter().find(|(name, _)| is_meant(name)).map(|(_, value)| *value)
    }

    /// The least and the most that a rail is rated for.
    pub fn volts(&self, rail: Option<&str>) -> Option<[Volts; 2]> {
        self.entry(self.rails, rail).map(|rating| [rating.min, rating.max])
    }

    pub fn typical(&self, mode: &str, rail: Option<&str>) -> Option<Amps> {
        match self.modes.get(mode)? {
            Either::Word(amps) => rail.is_none_or(|rail| self.is_only_rail(rail)).then_some(*amps),
            Either::Full(currents) => self.entry(currents, rail),
        }
    }

    pub fn modes(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.modes.keys().map(String::as_str)
    }
}
