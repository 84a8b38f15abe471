//! A sweep's state file. It is written after every point, so that a sweep can be resumed.

use super::advice::Choice;
use super::shmoo::{Mark, Shmoo};
use jiff::Timestamp;
use panelcheck_chips::panel::Panel;
use panelcheck_chips::panel::sweep::{Axis, Sweep};
use panelcheck_chips::pll::ClockChip;
use panelcheck_core::findings::ARTIFACT_LOST;
use panelcheck_core::{Hertz, Stop, Volts, file, text};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const FORMAT: u64 = 1;
const LARGEST: u64 = 64 << 20;

/// What became of one setting.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Cell {
    pub outcome: Mark,
    /// The kind of the finding, if it did not work.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub kind: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub message: String,
    /// How many pictures were judged, and how many of those were wrong. Older files do not say.
    #[serde(default)]
    looks: u32,
    #[serde(default)]
    wrong: u32,
}

impl Cell {
    pub fn of(outcome: Mark) -> Self {
        let looks = u32::from(outcome == Mark::Works || outcome.is_failure());
        Self { outcome, looks, wrong: outcome.is_failure().into(), ..Self::default() }
    }

    pub fn stopped(outcome: Mark, stop: Stop) -> Self {
        Self { kind: stop.finding.kind.into(), message: stop.finding.message, ..Self::of(outcome) }
    }

    /// Whether it was seen to work or to fail.
    pub fn is_settled(&self) -> bool {
        self.outcome == Mark::Works || self.outcome.is_failure()
    }

    pub fn looks(&self) -> u32 {
        self.looks.max(self.wrong()).max(self.is_settled().into())
    }

    pub fn wrong(&self) -> u32 {
        self.wrong.max(self.outcome.is_failure().into())
    }

    pub fn ever_worked(&self) -> bool {
        self.wrong() < self.looks()
    }

    pub fn fails_at_times(&self) -> bool {
        self.wrong() > 0 && self.ever_worked()
    }

    /// Takes in further looks at the same setting. One failure stands, however many looks are right.
    pub fn add(&mut self, more: Self) {
        let looks = self.looks().saturating_add(more.looks());
        let wrong = self.wrong().saturating_add(more.wrong());
        if !self.is_settled() || !self.outcome.is_failure() && more.outcome.is_failure() {
            *self = more;
        }
        (self.looks, self.wrong) = (looks, wrong);
    }

    /// Why it did not work, in a line: the likeliest cause, where one was named.
    pub fn cause(&self) -> &str {
        let named = self.message.lines().find_map(|line| line.strip_prefix("likely cause: "));
        named.or(self.message.lines().next()).unwrap_or_default()
    }
}

/// A controller and its panel, as a file keeps them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pairing {
    chip: String,
    crystal_hz: f64,
    panel_name: String,
    /// The text of a panel file.
    panel: String,
}

impl Pairing {
    pub fn new(chip: ClockChip, crystal: Hertz, panel: &Panel) -> Self {
        let (chip, panel_name) = (chip.to_string(), panel.name.clone());
        Self { chip, crystal_hz: crystal.0, panel_name, panel: panel.to_yaml() }
    }

    pub fn read(&self) -> Result<(ClockChip, Hertz, Panel), String> {
        let mut panel: Panel =
            panelcheck_yaml::from_str("panel", &self.panel).map_err(|why| why.to_string())?;
        panel.name.clone_from(&self.panel_name);
        if !(1.0..=1e12).contains(&self.crystal_hz) {
            return Err("no crystal runs at that frequency".into());
        }
        Ok((self.chip.parse()?, Hertz(self.crystal_hz), panel))
    }
}

/// What lets a sweep be worked out again from its file alone.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Plan {
    #[serde(flatten)]
    pairing: Pairing,
    supply_v: f64,
    /// When the run that wrote the file took the sweep up.
    taken_up: Timestamp,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Progress {
    format: u64,
    /// When the first point was tried.
    pub started: Timestamp,
    /// All that must be the same for one sweep to go on from another.
    pub conditions: BTreeMap<String, String>,
    axes: Vec<Axis>,
    /// Along the first axis, a row for each value of the second.
    pub points: Vec<Cell>,
    /// An index into `points`, once the sweep is over.
    recommended: Option<usize>,
    /// The panel's own setting, which need not be among the points.
    #[serde(default)]
    pub own: Cell,
    #[serde(default)]
    own_is_recommended: bool,
    /// Older files have none.
    plan: Option<Plan>,
}

impl Progress {
    pub fn new(conditions: BTreeMap<String, String>, sweep: &Sweep) -> Self {
        let now = Timestamp::now();
        let pairing = Pairing::new(sweep.chip, sweep.crystal, &sweep.panel);
        Self {
            format: FORMAT,
            started: now,
            conditions,
            axes: sweep.axes.clone(),
            points: vec![Cell::default(); sweep.count()],
            recommended: None,
            own: Cell::default(),
            own_is_recommended: false,
            plan: Some(Plan { pairing, supply_v: sweep.own_setting.voltage.0, taken_up: now }),
        }
    }

    /// The file itself, or the newest state file in a run's folder.
    pub fn find(given: &Path) -> Result<PathBuf, String> {
        let unreadable = |cause| file::FileError::on("read", given)(cause).to_string();
        let path = given.canonicalize().map_err(unreadable)?;
        if !path.is_dir() {
            return Ok(path);
        }
        let is_state = |name: &str| name.starts_with("sweep-") && name.ends_with(".json");
        let names = path.read_dir().map_err(unreadable)?.flatten();
        let states = names.filter(|it| it.file_name().to_str().is_some_and(is_state));
        let newest = states.max_by_key(|it| it.metadata().and_then(|known| known.modified()).ok());
        newest.map(|it| it.path()).ok_or(format!("{} holds no sweep-*.json", given.display()))
    }

    pub fn read(path: &Path) -> Result<Self, String> {
        let bytes = file::read(path, LARGEST).map_err(|why| why.to_string())?;
        let damaged = |why| format!("{} is not the state of a sweep: {why}", path.display());
        let json: serde_json::Value =
            serde_json::from_str(&text::decode(&bytes)).map_err(damaged)?;
        match json["format"].as_u64() {
            Some(format) if format != FORMAT => Err(format!(
                "{} has format {format}\nthis panelcheck reads sweeps of format {FORMAT}",
                path.display()
            )),
            _ => serde_json::from_value(json).map_err(damaged),
        }
    }

    /// Whether an earlier run than the one that started then left it, in a folder that was used again.
    pub fn is_older_than(&self, started: Timestamp) -> bool {
        self.plan.as_ref().is_some_and(|plan| plan.taken_up < started)
    }

    /// The sweep that this is the state of.
    pub fn sweep(&self) -> Result<Sweep, String> {
        let plan = self.plan.as_ref().ok_or(
            "an older panelcheck made this sweep, and did not keep its panel\n\
             give the same command `--resume` to bring it up to date",
        )?;
        let (chip, crystal, panel) = plan.pairing.read()?;
        let damaged = || Err("its points do not fit its axes".into());
        if !(1..=2).contains(&self.axes.len()) {
            return damaged();
        }
        let sweep = Sweep::new((chip, crystal), &panel, Volts(plan.supply_v), &self.axes)?;
        let count = self.points.len();
        let fits = sweep.count() == count && self.recommended.is_none_or(|index| index < count);
        if fits { Ok(sweep) } else { damaged() }
    }

    pub fn shmoo(&self) -> Shmoo<'_> {
        Shmoo { axes: &self.axes, marks: self.points.iter().map(|cell| cell.outcome).collect() }
    }

    pub fn choice(&self) -> Option<Choice> {
        self.recommended.map(Choice::Point).or(self.own_is_recommended.then_some(Choice::Own))
    }

    pub fn choose(&mut self, choice: Option<Choice>) {
        self.own_is_recommended = choice == Some(Choice::Own);
        self.recommended = if let Some(Choice::Point(index)) = choice { Some(index) } else { None };
    }

    /// Whether a point's neighbour did otherwise than it did, in some look.
    pub fn is_at_an_edge(&self, shmoo: &Shmoo, index: usize) -> bool {
        let differ = |one: &Cell, other: &Cell| one.ever_worked() && other.wrong() > 0;
        let own = &self.points[index];
        let mut neighbours = shmoo.neighbours(index).map(|next| &self.points[next]);
        neighbours.any(|next| differ(own, next) || differ(next, own))
    }

    /// How `other` is not a sweep of the same grid, leaving aside the conditions in `except`.
    pub fn difference_from(&self, other: &Self, except: &[&str]) -> Option<String> {
        for (name, now) in self.conditions.iter().filter(|it| !except.contains(&it.0.as_str())) {
            let then = other.conditions.get(name).map_or("unknown", String::as_str);
            if then != now {
                return Some(format!("its {name} was {then}, and is now {now}"));
            }
        }
        let same = other.axes == self.axes && other.points.len() == self.points.len();
        (!same).then(|| "it varied other values".into())
    }

    /// Takes over the settled points of an earlier sweep, and says how many they are.
    pub fn resume(&mut self, earlier: Self) -> Result<usize, String> {
        if let Some(difference) = self.difference_from(&earlier, &[]) {
            return Err(difference);
        }
        self.started = earlier.started;
        let known = earlier.points.into_iter().chain([earlier.own]);
        for (cell, known) in self.points.iter_mut().chain([&mut self.own]).zip(known) {
            if known.is_settled() {
                *cell = known;
            }
        }
        Ok(self.points.iter().filter(|point| point.is_settled()).count())
    }

    /// Keeps as working only what also works in `other`, a sweep of the same grid on another unit.
    pub fn intersect(&mut self, other: &Self) {
        let others = other.points.iter().chain([&other.own]);
        for (cell, other) in self.points.iter_mut().chain([&mut self.own]).zip(others) {
            match (cell.outcome, other.outcome) {
                (one, _) if one.is_failure() => cell.add(other.clone()),
                (Mark::Works, _) if other.is_settled() => cell.add(other.clone()),
                (Mark::Works, _) => cell.clone_from(other),
                (_, other_outcome) if other_outcome.is_failure() => cell.clone_from(other),
                _ => {}
            }
        }
        self.choose(None);
    }

    pub fn save(&self, path: &Path) -> Result<(), Stop> {
        let lost = |why: String| Stop::error(ARTIFACT_LOST, why);
        let json = serde_json::to_vec_pretty(self).map_err(|why| lost(why.to_string()))?;
        file::write(path, &json).map_err(|why| lost(why.to_string()))
    }
}
