//! The screen from any program that can take a screenshot: the rig's `screen` section.

use crate::findings::PROGRAM_FAILED;
use crate::program::Program;
use crate::screen::{Sampler, Source, SourceKind, Via};
use crate::{Bench, Remarks};
use panelcheck_core::{Depth, Frame, Seconds, Stop};
use panelcheck_vision::file;
use schemars::JsonSchema;
use serde::Deserialize;
use std::path::Path;
use std::time::Duration;

pub const SOURCE: SourceKind = SourceKind {
    via: Via::Command,
    needs: "a `screen` section",
    is_exact: true,
    offered: |rig| rig.screen.is_some(),
    open,
};

/// Two of these fit in the bench's own deadline.
const DEADLINE: Duration = Duration::from_secs(8);

/// A program that takes exact pictures of the screen.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ScreenSection {
    /// Writes the screen as a PNG or BMP to `{file}`, or with no such argument to its output.
    command: Program,
    /// The pause between two screenshots; by default 20 ms.
    interval: Option<Seconds>,
    /// The depth that the screen is drawn in, at which goldens are compared; by default `rgb888`.
    #[serde(default)]
    depth: ScreenDepth,
}

#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum ScreenDepth {
    Rgb332,
    Rgb565,
    Rgb666,
    #[default]
    Rgb888,
}

impl ScreenSection {
    pub(crate) fn review(&self, remarks: &mut Remarks) {
        if self.interval.is_some_and(|interval| !(0.0..=5.0).contains(&interval.0)) {
            remarks.error("screen.interval", "an interval is from 0 s to 5 s");
        }
    }

    fn grab(&self, folder: &Path) -> Result<Frame, Stop> {
        let no_picture = |cause: &dyn std::fmt::Display| {
            Stop::error(PROGRAM_FAILED, format!("`{}` gave no picture: {cause}", self.command))
        };
        // A new folder each time, so that an old picture cannot stand in for one that was not written.
        let scratch = tempfile::tempdir().map_err(|cause| no_picture(&cause))?;
        let path = scratch.path().join("screen.png");
        let command = self.command.filled(&[("file", &path.to_string_lossy())]);
        let finished = command.run(folder, DEADLINE)?;
        let mut picture = if self.command.has_placeholder("file") {
            file::read(&path).map_err(|cause| no_picture(&cause))?
        } else {
            file::decode(&finished.stdout).map_err(|cause| {
                no_picture(&cause).note("with no `{file}` among its arguments, its output is read")
            })?
        };
        let depth = match self.depth {
            ScreenDepth::Rgb332 => Depth::RGB332,
            ScreenDepth::Rgb565 => Depth::RGB565,
            ScreenDepth::Rgb666 => Depth::RGB666,
            ScreenDepth::Rgb888 => Depth::RGB888,
        };
        // Screenshot programs widen a narrow channel each in their own way.
        if depth != Depth::RGB888 {
            picture.pixels_mut().iter_mut().for_each(|rgb| *rgb = depth.unpack(depth.pack(*rgb)));
        }
        Ok(Frame::exact(picture, depth))
    }
}

fn open(bench: &Bench) -> Result<Box<dyn Source>, Stop> {
    let section = bench.rig().screen.clone().ok_or_else(|| SOURCE.lacking())?;
    let folder = bench.rig().folder().to_owned();
    let interval = section.interval.map_or(Sampler::INTERVAL, Seconds::duration);
    Ok(Box::new(Sampler::new(move || section.grab(&folder).map(Some), interval)))
}
