//! The actions that check the board. One is recorded only if it passes there and then.

use super::{Desk, Done};
use crate::live::recording::{ScreenCheck, Step, budget_for};
use crate::step_text::quoted;
use panelcheck_core::{Rect, Seconds, file, format_si};
use std::time::{Duration, Instant};

/// For how long a picture must stay to become a golden: longer than a clock shows one second.
const MUST_STAY: &str = "1200ms";
/// A current may still be settling when the screen and the console are quiet.
const CURRENT_SETTLES: Duration = Duration::from_secs(2);
/// How far a current may lie from what it was when it was recorded.
const CURRENT_BAND: f64 = 0.2;
const CURRENT_OVER: &str = "200ms";

impl Desk<'_, '_> {
    pub(super) async fn expect(&mut self, check: String) -> Done {
        let evidence = self.run(&check).await.map_err(|miss| miss.why)?;
        let took = evidence.measurements.last().map(|time| Seconds(time.value).duration());
        let keys = check.strip_suffix(" }").unwrap_or(&check);
        self.record(Step::Check(format!("{keys}{} }}", budget_for(took.unwrap_or_default()))));
        Ok(())
    }

    pub(super) async fn check_screen(
        &mut self,
        picture: u64,
        region: Option<Rect>,
        ignore: Vec<Rect>,
    ) -> Done {
        let number = self.shown.read(|view| view.recording.next_golden());
        let stimulus = self.controls.stimulus();
        let check: ScreenCheck = self.viewer.check(picture, number, (region, ignore), stimulus)?;
        let staged = self.controls.goldens().join(check.file("", &self.rig().name));
        file::write(&staged, &check.bytes).map_err(|error| error.to_string())?;
        let trial = check.step("", &format!(", within: {MUST_STAY}"));
        let reply = self.controls.check_from_now(&trial).await;
        self.viewer.was_disturbed();
        self.take_in(reply).await.map_err(|miss| {
            format!(
                "{}\nif a part of the screen keeps changing, drag an ignored box over it",
                miss.why
            )
        })?;
        let is_whole = check.region.is_none();
        let id = self.record(Step::Screen(check));
        self.whole_check = is_whole.then_some((id, Instant::now())).or(self.whole_check);
        Ok(())
    }

    /// Measures once to learn the limits, and then by the step that has them.
    pub(super) async fn check_current(&mut self, rail: usize) -> Done {
        let rail = self.meters.name(rail)?.map(|name| format!(", rail: {}", quoted(name)));
        let keys = format!("over: {CURRENT_OVER}{}", rail.unwrap_or_default());
        let wait = self.wait(CURRENT_SETTLES);
        let trial =
            self.run(&format!("current.measure: {{ {keys} }}")).await.map_err(|miss| miss.why)?;
        let mean = trial.measurements.iter().find(|it| it.name.contains("mean current"));
        let mean = mean.ok_or("the meter gave no mean")?;
        let band = mean.value * CURRENT_BAND + 2.0 * mean.uncertainty;
        if mean.value <= band {
            let shown = mean.shown_value();
            return Err(format!(
                "the meter cannot tell {shown} from no current, so a dead board would pass"
            ));
        }
        let [min, max] = [mean.value - band, mean.value + band].map(|amps| format_si(amps, "A"));
        let check = format!("current.measure: {{ {keys}, mean: {{ min: {min}, max: {max} }} }}");
        self.run(&check).await.map_err(|miss| miss.why)?;
        self.shown.change(|view| view.recording.add_after(wait, Step::Check(check)));
        Ok(())
    }
}
