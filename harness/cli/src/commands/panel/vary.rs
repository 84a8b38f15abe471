//! The flags of a sweep, and the step that they stand for.

use crate::output::Refusal;
use panelcheck_chips::panel::sweep::{Axis, Parameter};
use panelcheck_runner::margins::Progress;
use serde_json::{Map, Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(id = "sweep")]
#[command(next_help_heading = "Sweep")]
pub struct Options {
    /// What to vary, once or twice: pclk=4MHz:12MHz:1MHz (from, to, step), h_back=8,16,32 or latch.
    /// Also mclk, voltage, h_front, h_sync, v_front, v_sync and v_back
    #[arg(long = "vary", value_name = "NAME=VALUES", value_parser = axis)]
    axes: Vec<(Parameter, Value)>,
    /// What to show at each point [default: card]
    #[arg(long, requires = "axes", value_parser = ["card", "bars", "ramps", "walking-bits", "checks", "border"])]
    pattern: Option<String>,
    /// What judges each point [default: the camera, if the rig has one]
    #[arg(long, requires = "axes", value_parser = ["bus", "camera"])]
    via: Option<String>,
    /// Fail unless every point within so many steps of the panel's own setting works
    #[arg(long, value_name = "STEPS", requires = "axes")]
    margin: Option<u16>,
    /// How many pictures to judge at an edge of the window [default: 5]
    #[arg(long, value_name = "N", requires = "axes")]
    looks: Option<u32>,
    /// Also try settings that break the chip's ratings
    #[arg(long, requires = "axes")]
    beyond_ratings: bool,
    /// Go on from an earlier sweep with the same flags: its folder, or its state file
    #[arg(long, value_name = "RUN_DIR", requires = "axes")]
    resume: Option<PathBuf>,
}

fn axis(text: &str) -> Result<(Parameter, Value), String> {
    let (name, values) = text.split_once('=').map_or((text, None), |(name, it)| (name, Some(it)));
    let parameter: Parameter = name.parse()?;
    let values = match values {
        Some(values) => values,
        None if parameter == Parameter::Latch => "rising,falling",
        None => {
            return Err(format!(
                "give its values, as {parameter}=FROM:TO:STEP or {parameter}=A,B,C"
            ));
        }
    };
    let written = match values.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [from, to, step] => Axis::stepped(parameter, [from, to, step])
            .map(|_| json!({ "from": from, "to": to, "step": step })),
        [list] => {
            let list: Vec<_> = list.split(',').map(str::trim).collect();
            Axis::listed(parameter, &list).map(|_| json!(list))
        }
        _ => Err("a range is FROM:TO:STEP".into()),
    };
    Ok((parameter, written?))
}

impl Options {
    /// The arguments of a `panel.sweep` step, if anything is to be varied.
    pub fn step(&self) -> Result<Option<Value>, Refusal> {
        let vary: Map<_, _> =
            self.axes.iter().map(|(it, to)| (it.to_string(), to.clone())).collect();
        if vary.len() != self.axes.len() || vary.len() > 2 {
            return Err(Refusal::bad_input("a sweep varies one parameter, or two different ones"));
        }
        // `reports/latest` is about to point to the new run.
        let resume =
            self.resume.as_deref().map(Progress::find).transpose().map_err(Refusal::bad_input)?;
        let keys = [
            ("vary", json!(vary)),
            ("pattern", json!(self.pattern)),
            ("via", json!(self.via)),
            ("margin", json!(self.margin)),
            ("looks", json!(self.looks)),
            ("beyond_ratings", json!(self.beyond_ratings.then_some(true))),
            ("resume", json!(resume.map(|path| path.to_string_lossy().into_owned()))),
        ];
        let given = keys.into_iter().filter(|(_, value)| !value.is_null());
        Ok((!vary.is_empty()).then(|| given.collect()))
    }
}
