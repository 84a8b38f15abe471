//! What a sweep has shown: its plot, its window, its recommendation and its verdict.

use super::plot::Plot;
use super::progress::{Cell, Progress};
use super::shmoo::{Mark, Shmoo};
use crate::Context;
use crate::steps::findings::NOT_MEASURED;
use crate::steps::panel::Subject;
use crate::steps::panel::pattern::Eye;
use panelcheck_chips::panel::sweep::{Parameter, Sweep};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::text::count;
use panelcheck_core::{Finding, Limit, Measurement, Stop, finding_kinds};

finding_kinds! {
    HANG = "hang",
        means "The board hung at some settings of the sweep, and was recovered.",
        remedy "Keep away from those settings.";
    BEYOND_DATASHEET = "beyond-datasheet",
        means "The recommended setting lies outside the panel's stated limits.",
        remedy "Ask the panel's maker before you use it.";
    BEYOND_RATINGS = "beyond-ratings",
        means "Some settings of the sweep were left out, as they exceed the chip's ratings.",
        remedy "Nothing needs mending; narrow the sweep to leave them out.";
    FAILS_WITHIN_DATASHEET = "fails-within-datasheet",
        means "The panel is wrong at settings that its datasheet allows.",
        remedy "Tell the panel's maker, and keep to the window that was found.";
    GLASS_NOT_SEEN = "glass-not-seen",
        means "The sweep judged the bus, so it found the controller's window and not the glass's.",
        remedy "Sweep with a camera.";
    SMALL_MARGIN = "small-margin",
        means "A setting close to the panel's own fails.",
        remedy "Use the recommended setting, or reject the panel.";
    NO_WINDOW = "no-window",
        means "No setting of the sweep works.",
        remedy "Check the panel file and the wiring, or sweep another range.";
}

pub struct Conclusion<'a> {
    sweep: &'a Sweep,
    cells: Vec<Cell>,
    shmoo: Shmoo<'a>,
    /// Always within the chip's ratings.
    pub recommended: Option<usize>,
}

impl<'a> Conclusion<'a> {
    /// A sweep that is not `whole` recommends nothing.
    pub fn new(sweep: &'a Sweep, progress: &Progress, whole: bool) -> Self {
        let marks = progress.points.iter().map(|cell| cell.outcome).collect();
        let shmoo = Shmoo { axes: &sweep.axes, marks };
        let rated = |index| whole && sweep.point(index).is_ok_and(|point| point.beyond.is_none());
        Self { sweep, cells: progress.points.clone(), recommended: shmoo.safest(rated), shmoo }
    }

    fn marked(&self, mark: Mark) -> Vec<usize> {
        (0..self.cells.len()).filter(|&index| self.cells[index].outcome == mark).collect()
    }

    /// Leaves the plots, the window and what a reader should know with the test.
    pub fn record(&self, cx: &mut Context, subject: &Subject, eye: Eye) -> Result<(), Stop> {
        let plot = Plot { shmoo: &self.shmoo, recommended: self.recommended };
        let mut lines = Vec::new();
        if let Some((best, Ok(point))) = self.recommended.map(|it| (it, self.sweep.point(it))) {
            lines.push(format!("recommended: {}", self.sweep.describe(best)));
            lines.push(format!("registers: {}", point.solution.registers).replace(',', " "));
            lines.extend((0..self.sweep.axes.len()).map(|axis| self.window(cx, best, axis)));
            let broken = point.solution.timing.iter().flat_map(|it| subject.panel.judge(it));
            for finding in broken.filter(Finding::is_error) {
                let message = format!("at the recommended setting, {}", finding.message);
                cx.find(Finding::warning(BEYOND_DATASHEET, message));
            }
        }
        self.remark(cx, subject, eye);
        cx.attach(ArtifactKind::Figure, "shmoo plot", "shmoo.svg", plot.svg().as_bytes())?;
        cx.attach(ArtifactKind::Data, "shmoo plot as text", "shmoo.txt", plot.text().as_bytes())?;
        if lines.is_empty() {
            return Ok(());
        }
        let text = lines.join("\n");
        cx.attach(ArtifactKind::Data, "recommendation", "recommendation.txt", text.as_bytes())
    }

    /// Measures the window along one axis, and puts it in words.
    fn window(&self, cx: &Context, best: usize, axis: usize) -> String {
        let (name, values) = (self.sweep.axes[axis].parameter, &self.sweep.axes[axis].values);
        let (first, last) = self.shmoo.window(best, axis).into_inner();
        if !name.is_ordered() {
            let edges =
                if first == last { name.show(values[first]) + " only" } else { "either".into() };
            return format!("{name} works: {edges}");
        }
        for (what, place) in [
            (format!("recommended {name}"), self.shmoo.place(best, axis)),
            (format!("lowest {name} that works"), first),
            (format!("highest {name} that works"), last),
        ] {
            cx.measure(Measurement::exact(what, values[place], name.unit(), None));
        }
        let end = |place: usize, outermost: usize| {
            name.show(values[place])
                + if place == outermost { " (the end of the sweep)" } else { "" }
        };
        format!("{name} works from {} to {}", end(first, 0), end(last, values.len() - 1))
    }

    fn remark(&self, cx: &Context, subject: &Subject, eye: Eye) {
        let tell = |kind, points: Vec<usize>, what: &str| {
            if let Some(&first) = points.first() {
                let (number, setting) = (count(points.len(), "point"), self.sweep.describe(first));
                let message = format!("{what}: {number}, such as {setting}");
                cx.find(Finding::warning(
                    kind,
                    format!("{message}\n{}", self.cells[first].message),
                ));
            }
        };
        tell(BEYOND_RATINGS, self.marked(Mark::Unrated), "left out for the chip's ratings");
        tell(HANG, self.marked(Mark::Hangs), "the board hung, and was recovered");
        // A slow memory clock is no matter for the panel's datasheet.
        if self.sweep.axes.iter().all(|axis| axis.parameter != Parameter::Mclk) {
            let mut failures = self.marked(Mark::Fails);
            failures.retain(|&index| {
                let point = self.sweep.point(index).ok().filter(|point| point.beyond.is_none());
                let timing = point.and_then(|point| point.solution.timing);
                timing.is_some_and(|timing| subject.panel.judge(&timing).is_empty())
            });
            tell(FAILS_WITHIN_DATASHEET, failures, "wrong within the panel's stated limits");
        }
        if eye == Eye::Bus {
            let message = "the bus was judged, so this is the controller's window, not the glass's";
            cx.find(Finding::warning(GLASS_NOT_SEEN, message));
        }
    }

    fn with_cause(&self, stop: Stop, point: usize) -> Stop {
        stop.note(format!("at {}: {}", self.sweep.describe(point), self.cells[point].message))
    }

    pub fn judge(&self, cx: &Context, margin: Option<usize>) -> Result<(), Stop> {
        let nearest = self.sweep.own_point().and_then(|own| self.shmoo.nearest_failure(own));
        if let Some((failure, steps)) = nearest {
            let needed = margin.map(|margin| Limit::at_least(margin as f64 + 1.0));
            let name = "steps from the panel's own setting to a failure";
            cx.measure(Measurement::exact(name, steps as f64, "", needed));
            if let Some(margin) = margin.filter(|margin| steps <= *margin) {
                let (own, steps) = (self.sweep.describe_own(), count(steps, "step"));
                let message = format!(
                    "a setting fails {steps} from the panel's own, {own}; all within {margin} must work"
                );
                return Err(self.with_cause(Stop::fail(SMALL_MARGIN, message), failure));
            }
        }
        if let unknown @ [first, ..] = &self.marked(Mark::Unknown)[..] {
            let message = format!("{} could not be judged", count(unknown.len(), "point"));
            return Err(self.with_cause(Stop::error(NOT_MEASURED, message), *first));
        }
        match (self.recommended, self.cells.iter().position(|cell| cell.outcome.is_failure())) {
            (Some(_), _) => Ok(()),
            (None, Some(first)) => {
                let message = "no setting within the chip's ratings works";
                Err(self.with_cause(Stop::fail(NO_WINDOW, message), first))
            }
            (None, None) => {
                let message = "every setting of the sweep is beyond the chip's ratings";
                Err(self.with_cause(Stop::error(BAD_VALUE, message), 0))
            }
        }
    }
}
