//! `panelcheck calibrate`: a suite of one test, which shows the chart and photographs it.

use crate::output::{Outcome, Refusal, say, tell};
use crate::project::{Options, Project};
use panelcheck_bench::Rig;
use panelcheck_bench::camera::{CameraSection, panel_size};
use panelcheck_core::event::Event;
use panelcheck_core::{Exit, Seconds, Verdict};
use panelcheck_runner::{Interrupt, Schedule, Selection, Settings};
use panelcheck_vision::{file, photo};
use panelcheck_yaml::{FilePath, Node};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// Calibrate a rig's camera, and say what is wrong with its set-up
///
/// A board with a host bus is made to show the chart. For any other, write the chart with --chart,
/// put it on the board, and calibrate while it is shown.
#[derive(clap::Args)]
pub struct Args {
    /// The rig file; the calibration is stored beside it
    #[arg(long, value_name = "FILE")]
    rig: PathBuf,
    /// Only write the chart for the rig's panel, as a PNG
    #[arg(long, value_name = "FILE", conflicts_with_all = ["picture", "photo"])]
    chart: Option<PathBuf>,
    /// Have a serial module show the chart: its number in the module's flash
    #[arg(long, value_name = "INDEX", conflicts_with = "photo")]
    picture: Option<u8>,
    /// Use this photo of the chart, and touch no instrument
    #[arg(long, value_name = "FILE")]
    photo: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Outcome {
        let given = vec![self.rig.clone()];
        let options = Options { rigs: given.clone(), ..Options::default() };
        let mut project = Project::open(&options, &given)?;
        let file = project.parse(&self.rig);
        project.add_rig(file.as_ref(), None);
        project.settle()?;
        let lacks = |what| Refusal::bad_input(format_args!("{} has no {what}", self.rig.display()));
        let mut rig = project.rigs.pop().ok_or_else(|| lacks("rig in it"))?;
        let chart = photo::chart(
            panel_size(&rig)
                .ok_or_else(|| lacks("`board.panel`\nthe chart is drawn at the panel's size"))?,
        );
        if let Some(path) = &self.chart {
            file::write_png(path, &chart)?;
            say(format_args!(
                "wrote the chart for a panel of {} to {}",
                chart.size(),
                path.display()
            ));
            return Ok(Exit::Passed);
        }
        let section = rig.camera.clone().ok_or_else(|| lacks("`camera` section"))?;
        let stored = section.calibration_file(&rig);
        if self.picture.is_some() && !rig.offers("module") {
            return Err(lacks("serial module to show a picture"));
        }

        let mut plan = project.simulated.pop().flatten();
        if let Some(photo) = &self.photo {
            let CameraSection { corners, calibration, .. } = section;
            let camera = Some(CameraSection {
                file: Some(FilePath(photo.clone())),
                corners,
                calibration,
                ..Default::default()
            });
            (rig, plan) = (
                Rig {
                    camera,
                    name: rig.name,
                    board: rig.board,
                    file: rig.file,
                    ..Default::default()
                },
                None,
            );
        }
        let out = project.root.join("reports/calibration");
        file::write_png(&out.join("chart.png"), &chart)?;
        let suite = json!({ "name": "calibration", "tests": [{ "name": "the chart", "steps": self.steps(&rig) }] });
        if let Some(suite) =
            Node::parse(&out.join("suite.yaml"), format!("{suite:#}"), &mut project.diagnostics)
        {
            project.add_suite(&suite);
        }
        project.settle()?;
        let simulation = plan.map(|plan| plan.start()).transpose().map_err(Refusal::cannot_tell)?;
        project.rigs.push(simulation.as_ref().map_or(rig, |simulation| simulation.rig().clone()));
        let exit = perform(project, &out)?;
        if exit == Exit::Passed {
            say(format_args!("stored the calibration in {}", stored.display()));
        }
        Ok(exit)
    }

    fn steps(&self, rig: &Rig) -> Vec<Value> {
        let mut steps = Vec::from_iter(rig.offers("power").then(|| json!({ "power": "cycle" })));
        if let Some(index) = self.picture {
            steps.extend(rig.offers("power").then(|| json!({ "module.expect": "boot" })));
            steps.push(json!({ "module.command": { "name": "picture", "index": index } }));
        } else if rig.offers("host") {
            steps.extend([json!({ "host.init": {} }), json!({ "draw.picture": "chart.png" })]);
        }
        steps.push(json!({ "camera.calibrate": {} }));
        steps
    }
}

/// Runs the project's one test, and tells what it measures and finds.
fn perform(project: Project, out: &Path) -> Outcome {
    let interrupt = Interrupt::on_signals().map_err(Refusal::cannot_tell)?;
    let ended = OnceLock::new();
    let emit = |event| match event {
        Event::Measured { measurement, .. } if measurement.unit != "s" => say(measurement),
        Event::Found { finding, .. } | Event::RigFound { finding, .. } => tell(finding),
        Event::Attached { artifact, .. } if artifact.label == "the chart" => {
            say(format_args!("the photo is {}", out.join(artifact.path).display()));
        }
        Event::TestFinished { verdict, message, .. } => _ = ended.set((verdict, message)),
        _ => {}
    };
    let selection = Selection { rounds: 1, ..Selection::default() };
    let schedule = Schedule::new(&project.suites, &project.rigs, &selection)?;
    let settings = Settings {
        loader: &project.loader,
        out,
        firmware: None,
        retries: 0,
        keep_all: true,
        lock_wait: Seconds(60.0),
        interrupt: &interrupt,
        emit: &emit,
    };
    panelcheck_runner::run(schedule, project.rigs, &settings);
    match ended.into_inner() {
        _ if interrupt.is_raised() => Ok(Exit::Interrupted),
        Some((Verdict::Skip, why)) => Err(Refusal::bad_input(why)),
        Some((Verdict::Pass, _)) => Ok(Exit::Passed),
        ended => {
            let why = ended.map(|(_, why)| why).unwrap_or_default();
            Err(Refusal::cannot_tell(format_args!(
                "the camera was not calibrated: {}",
                why.lines().next().unwrap_or_default()
            )))
        }
    }
}
