//! Steps that judge no board: `camera.calibrate` and `camera.photo`.

use super::photo::{ROLES, cannot_tell, first_still, next_still, view};
use crate::steps::screen::golden::attach_photo;
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::camera::panel_size;
use panelcheck_core::{Measurement, Seconds, Stop, finding_kinds};
use panelcheck_suite::Review;
use panelcheck_vision::findings::UNCALIBRATED;
use panelcheck_vision::judge::{PhotoJudge, unframed};
use panelcheck_vision::photo::{Calibration, Framing};
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Instant;

finding_kinds! {
    NO_CHART = "no-chart",
        means "The calibration chart was not seen on the panel.",
        remedy "Show the chart, and point the camera at the whole panel.";
}

/// Waits for the board to show the chart, and stores the camera's calibration with the rig.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CameraCalibrate")]
pub struct Calibrate {
    /// How long to wait for the chart, from the last stimulus; by default 5 s.
    within: Option<Seconds>,
}

impl Step for Calibrate {
    const NAME: &'static str = "camera.calibrate";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        panel_size(rig).map(drop).ok_or_else(|| "it needs `board.panel` in the rig".into())
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (section, panel) =
            cx.rig().camera.as_ref().zip(panel_size(cx.rig())).ok_or_else(unframed)?;
        // The old calibration may be the very thing that is wrong.
        let rough = PhotoJudge {
            framing: section.corners.map_or(Framing::Unknown, Framing::Corners),
            panel: Some(panel),
        };
        let budget = cx.budget(self.within, None)?;
        let mut still = first_still(cx, rough, Instant::now()).await?;
        let survey = loop {
            let survey = Calibration::survey(panel, &still.photo, section.corners);
            if survey.is_ok() || section.file.is_some() || still.taken.earliest >= budget.deadline {
                break survey;
            }
            still = next_still(cx).await?;
        };
        attach_photo(cx, "the chart", &still.photo)?;
        let survey = survey.map_err(|cause| Stop::error(NO_CHART, cause.to_string()))?;

        cx.bench.saw_life();
        for (name, value, unit) in [
            ("camera pixels across one of the panel's", survey.scale, ""),
            ("blur", survey.blur, "px"),
            ("lens distortion", survey.distortion, "px"),
            ("darkest white against the brightest", survey.shading, "1"),
        ] {
            cx.measure(Measurement::exact(name, value.into(), unit, None));
        }
        let mut findings = survey.findings;
        let grave = findings
            .iter()
            .position(|finding| finding.is_error())
            .map(|first| findings.remove(first));
        findings.into_iter().for_each(|finding| cx.find(finding));
        if let Some(grave) = grave {
            return Err(cannot_tell(grave).note("no calibration was stored"));
        }
        survey
            .calibration
            .write(&section.calibration_file(cx.rig()))
            .map_err(|cause| Stop::error(UNCALIBRATED, cause.to_string()))
    }
}

/// Keeps a photo with the run, under this name.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "CameraPhoto")]
pub struct Photo(String);

impl Step for Photo {
    const NAME: &'static str = "camera.photo";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, _: &mut Review) {}

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let photo = first_still(cx, view(cx).await?, Instant::now()).await?.photo;
        attach_photo(cx, &self.0, &photo)
    }
}
