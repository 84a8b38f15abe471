//! The answer of a sweep: the window, the one setting to use, its margin, and whether the
//! datasheet's own setting works.

use super::progress::{Cell, Progress};
use super::shmoo::{Mark, Shmoo};
use panelcheck_chips::panel::sweep::{Parameter, Point, Sweep};
use panelcheck_core::text::count;
use panelcheck_core::{Finding, Ratio};

/// How many settings that fail at times are listed.
const MOST_LISTED: usize = 6;

/// The setting to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Point(usize),
    /// The panel's own, where that lies between the points or outside them.
    Own,
}

impl Choice {
    /// The safest of the working points that the datasheet allows; failing those, its own setting;
    /// and only then the safest of the others. It is always within the chip's ratings.
    pub fn of(sweep: &Sweep, progress: &Progress) -> Option<Self> {
        let shmoo = progress.shmoo();
        let rated = |index| sweep.point(index).ok().filter(|point| point.beyond.is_none());
        let safest = shmoo.safest(|index| rated(index).is_some())?;
        let is_allowed =
            |index| rated(index).is_some_and(|it| beyond_datasheet(sweep, &it).is_empty());
        let own = (progress.own.outcome == Mark::Works).then_some(Self::Own);
        shmoo.safest(is_allowed).map(Self::Point).or(own).or(Some(Self::Point(safest)))
    }

    pub fn setting(self, sweep: &Sweep) -> Result<Point, String> {
        match self {
            Self::Point(index) => sweep.point(index),
            Self::Own => Ok(sweep.own_setting.clone()),
        }
    }

    pub fn describe(self, sweep: &Sweep) -> String {
        match self {
            Self::Point(index) => sweep.describe(index),
            Self::Own => sweep.describe_own(),
        }
    }
}

/// The limits of the panel that a setting breaks.
fn beyond_datasheet(sweep: &Sweep, point: &Point) -> Vec<Finding> {
    let findings = point.solution.timing.iter().flat_map(|timing| sweep.panel.judge(timing));
    findings.filter(Finding::is_error).collect()
}

/// The values of one parameter that work, with the others as at one point.
pub struct Window {
    pub parameter: Parameter,
    pub ends: [f64; 2],
    /// The points just outside each end, unless the sweep ends there.
    pub outside: [Option<usize>; 2],
    /// The recommended setting's value.
    pub chosen: Option<f64>,
}

/// What a reader of a sweep wants first.
pub struct Advice<'a> {
    sweep: &'a Sweep,
    progress: &'a Progress,
    /// `None` if nothing works, or the sweep is not over.
    pub setting: Option<Point>,
    /// One for each axis; none if nothing works.
    pub windows: Vec<Window>,
}

impl<'a> Advice<'a> {
    pub fn new(sweep: &'a Sweep, progress: &'a Progress) -> Self {
        let (shmoo, choice) = (progress.shmoo(), progress.choice());
        let (through, values): (_, Vec<f64>) = match choice {
            Some(Choice::Point(index)) => {
                (Some(index), sweep.values(index).map(|it| it.1).collect())
            }
            Some(Choice::Own) => (sweep.own_point(), sweep.own_values().map(|it| it.1).collect()),
            None => (None, Vec::new()),
        };
        let through = through.filter(|index| shmoo.marks[*index] == Mark::Works);
        let through = through.or_else(|| shmoo.safest(|_| true));
        let window = |axis| Some(Window::new(&shmoo, through?, axis, values.get(axis).copied()));
        let windows = (0..sweep.axes.len()).filter_map(window).collect();
        Self { sweep, progress, setting: choice.and_then(|it| it.setting(sweep).ok()), windows }
    }

    pub fn own_setting_fails(&self) -> bool {
        self.progress.own.outcome.is_failure()
    }

    /// The limits of the panel that the recommended setting breaks.
    pub fn beyond_datasheet(&self) -> Vec<Finding> {
        self.setting.iter().flat_map(|point| beyond_datasheet(self.sweep, point)).collect()
    }

    /// Each with its label, the most important first.
    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let Self { sweep, progress, .. } = *self;
        let untried = progress.points.iter().filter(|cell| cell.outcome == Mark::Untried).count();
        let mut rows = vec![("window", self.window())];
        if let Some(choice) = progress.choice() {
            rows.push(("recommended", choice.describe(sweep)));
            let margins: Vec<_> = self.windows.iter().filter_map(Window::margin).collect();
            rows.extend((!margins.is_empty()).then(|| ("margin", margins.join("; "))));
        } else if untried > 0 {
            let all = count(progress.points.len(), "point");
            rows.push(("unfinished", format!("{untried} of its {all} were not tried")));
        }
        rows.push(("datasheet", self.own_setting()));
        let broken = self.beyond_datasheet().into_iter().map(|finding| finding.message);
        rows.extend(broken.map(|limit| ("beyond its limits", limit)));
        rows.extend(self.soft_edges().map(|edges| ("fails at times", edges)));
        let registers = self.setting.iter().map(|point| point.solution.registers.to_string());
        rows.extend(registers.map(|registers| ("registers", registers.replace(',', " "))));
        rows
    }

    pub fn text(&self) -> String {
        let lines = self.rows().into_iter().map(|(label, text)| format!("{label}: {text}"));
        lines.collect::<Vec<_>>().join("\n")
    }

    pub fn window(&self) -> String {
        if self.windows.is_empty() {
            return "no setting was seen to work".into();
        }
        let windows = self.windows.iter().map(|window| window.describe(&self.progress.points));
        windows.collect::<Vec<_>>().join("; ")
    }

    fn own_setting(&self) -> String {
        let own = &self.progress.own;
        let outcome = match own.outcome {
            Mark::Works => "works".into(),
            Mark::Fails | Mark::Hangs if own.fails_at_times() => {
                format!("DOES NOT WORK {}: {}", how_often(own), own.cause())
            }
            Mark::Fails | Mark::Hangs => format!("DOES NOT WORK: {}", own.cause()),
            Mark::Unknown => format!("could not be judged: {}", own.cause()),
            Mark::Unrated | Mark::Untried => "was not tried".into(),
        };
        format!("its own setting, {}, {outcome}", self.sweep.describe_own())
    }

    fn soft_edges(&self) -> Option<String> {
        let points = self.progress.points.iter().enumerate();
        let soft: Vec<_> = points.filter(|(_, cell)| cell.fails_at_times()).collect();
        let listed = soft.iter().take(MOST_LISTED);
        let listed =
            listed.map(|(at, cell)| format!("{} {}", self.sweep.describe(*at), how_often(cell)));
        let more =
            (soft.len() > MOST_LISTED).then(|| format!("and {} more", soft.len() - MOST_LISTED));
        (!soft.is_empty()).then(|| listed.chain(more).collect::<Vec<_>>().join("; "))
    }
}

fn how_often(cell: &Cell) -> String {
    format!("in {} of {} looks", cell.wrong(), cell.looks())
}

impl Window {
    fn new(shmoo: &Shmoo, through: usize, axis: usize, chosen: Option<f64>) -> Self {
        let (first, last) = shmoo.window(through, axis).into_inner();
        let (parameter, values) = (shmoo.axes[axis].parameter, &shmoo.axes[axis].values);
        let outside = [first.checked_sub(1), Some(last + 1).filter(|it| *it < values.len())];
        let outside = outside.map(|place| Some(shmoo.moved(through, axis, place?)));
        Self { parameter, ends: [values[first], values[last]], outside, chosen }
    }

    fn describe(&self, cells: &[Cell]) -> String {
        let (name, [low, high]) = (self.parameter, self.ends);
        if !name.is_ordered() {
            let edges = if low == high { name.show(low) + " only" } else { "either".into() };
            return format!("{name} works: {edges}");
        }
        let end = |value, outside: Option<usize>| {
            name.show(value)
                + match outside.map(|index| cells[index].outcome) {
                    None => " (the end of the sweep)",
                    Some(Mark::Unrated) => " (the end of the chip's ratings)",
                    Some(Mark::Unknown | Mark::Untried) => " (not known beyond)",
                    Some(_) => "",
                }
        };
        format!("{name} works from {} to {}", end(low, self.outside[0]), end(high, self.outside[1]))
    }

    /// How far the recommended value is from the last ones that were seen to work.
    fn margin(&self) -> Option<String> {
        let (name, [low, high]) = (self.parameter, self.ends);
        let chosen = self.chosen.filter(|_| name.is_ordered())?;
        if !(low..=high).contains(&chosen) {
            return Some(format!("not known for {name}, as the setting lies outside that window"));
        }
        let room = |room: f64| match (room > 0.0, name.unit()) {
            (false, _) => "none".into(),
            (true, "") => name.show(room),
            (true, _) => {
                format!("{} ({})", name.show(room), Ratio((room / chosen * 1e3).round() / 1e3))
            }
        };
        Some(format!("{name} has {} below and {} above", room(chosen - low), room(high - chosen)))
    }
}
