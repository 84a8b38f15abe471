//! What a sweep has shown: its plot, its window, its recommendation and its verdict.

use crate::Context;
use crate::margins::{Advice, Mark, Plot, Progress, Window};
use crate::steps::findings::NOT_MEASURED;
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
    DATASHEET_SETTING_FAILS = "datasheet-setting-fails",
        means "The panel does not work at the typical values of its own datasheet.",
        remedy "Use the recommended setting, and tell the panel's maker.";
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
    pub sweep: &'a Sweep,
    pub progress: &'a Progress,
}

impl Conclusion<'_> {
    fn marked(&self, mark: Mark) -> Vec<usize> {
        let cells = &self.progress.points;
        (0..cells.len()).filter(|&index| cells[index].outcome == mark).collect()
    }

    /// Leaves the plots, the window and what a reader should know with the test.
    pub fn record(&self, cx: &mut Context, eye: Eye) -> Result<(), Stop> {
        let Self { sweep, progress } = *self;
        let advice = Advice::new(sweep, progress);
        advice.windows.iter().for_each(|window| measure(cx, window));
        if advice.own_setting_fails() {
            let (own, cause) = (sweep.describe_own(), progress.own.cause());
            let message = format!("the datasheet's own setting, {own}, does not work: {cause}");
            cx.find(Finding::warning(DATASHEET_SETTING_FAILS, message));
        }
        for finding in advice.beyond_datasheet() {
            let message = format!("at the recommended setting, {}", finding.message);
            cx.find(Finding::warning(BEYOND_DATASHEET, message));
        }
        self.remark(cx, eye);
        let plot = Plot { sweep, progress };
        cx.attach(
            ArtifactKind::Data,
            "recommendation",
            "recommendation.txt",
            advice.text().as_bytes(),
        )?;
        cx.attach(ArtifactKind::Figure, "shmoo plot", "shmoo.svg", plot.svg().as_bytes())?;
        cx.attach(ArtifactKind::Data, "shmoo plot as text", "shmoo.txt", plot.text().as_bytes())
    }

    fn remark(&self, cx: &Context, eye: Eye) {
        let tell = |kind, points: Vec<usize>, what: &str| {
            if let Some(&first) = points.first() {
                let (number, setting) = (count(points.len(), "point"), self.sweep.describe(first));
                let message = format!("{what}: {number}, such as {setting}");
                cx.find(Finding::warning(
                    kind,
                    format!("{message}\n{}", self.progress.points[first].cause()),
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
                timing.is_some_and(|timing| self.sweep.panel.judge(&timing).is_empty())
            });
            tell(FAILS_WITHIN_DATASHEET, failures, "wrong within the panel's stated limits");
        }
        if eye == Eye::Bus {
            let message = "the bus was judged, so this is the controller's window, not the glass's";
            cx.find(Finding::warning(GLASS_NOT_SEEN, message));
        }
    }

    fn with_cause(&self, stop: Stop, point: usize) -> Stop {
        stop.note(format!(
            "at {}: {}",
            self.sweep.describe(point),
            self.progress.points[point].message
        ))
    }

    pub fn judge(&self, cx: &Context, margin: Option<usize>) -> Result<(), Stop> {
        let shmoo = self.progress.shmoo();
        let nearest = self.sweep.own_point().and_then(|own| shmoo.nearest_failure(own));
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
        if margin.is_some() && self.progress.own.outcome.is_failure() {
            let message = format!("the panel's own setting, {}, fails", self.sweep.describe_own());
            return Err(Stop::fail(SMALL_MARGIN, message).note(&self.progress.own.message));
        }
        if let unknown @ [first, ..] = &self.marked(Mark::Unknown)[..] {
            let message = format!("{} could not be judged", count(unknown.len(), "point"));
            return Err(self.with_cause(Stop::error(NOT_MEASURED, message), *first));
        }
        match (self.progress.choice(), shmoo.marks.iter().position(|mark| mark.is_failure())) {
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

fn measure(cx: &Context, &Window { parameter: name, ends: [low, high], chosen, .. }: &Window) {
    let Some(chosen) = chosen.filter(|_| name.is_ordered()) else { return };
    for (what, value) in [
        (format!("recommended {name}"), chosen),
        (format!("lowest {name} that works"), low),
        (format!("highest {name} that works"), high),
    ] {
        cx.measure(Measurement::exact(what, value, name.unit(), None));
    }
}
