//! `panelcheck compare`: one picture against a golden.

use crate::output::{Outcome, say, say_json, tell_findings};
use panelcheck_core::{Depth, Finding, Picture, Rect, Rgb, Verdict};
use panelcheck_vision::exact::{Golden, Leeway};
use panelcheck_vision::photo::{Calibration, Corners, Framing, Judge};
use panelcheck_vision::{Comparison, Scope, file};
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

/// The flags that only an exact comparison has.
const EXACT: [&str; 3] = ["tolerance", "max_differing", "depth"];

/// Compare a picture or a photo with a golden, and say what is wrong with it
#[derive(clap::Args)]
pub struct Args {
    /// What the screen should show: PNG, BMP, GIF, PNM or JPEG, or raw pixels named like logo-320x240.rgb565
    golden: PathBuf,
    /// What it does show
    actual: PathBuf,
    /// ACTUAL is a photo of the panel
    #[arg(long, conflicts_with_all = EXACT)]
    photo: bool,
    /// The panel's corners in the photo: top left, top right, bottom right, bottom left
    #[arg(long, value_name = "X,Y,X,Y,X,Y,X,Y", value_parser = corners, allow_hyphen_values = true, conflicts_with_all = EXACT)]
    corners: Option<Corners>,
    /// What `calibrate` stored for the camera that took the photo
    #[arg(long, value_name = "FILE", conflicts_with = "corners", conflicts_with_all = EXACT)]
    calibration: Option<PathBuf>,
    /// Leave out a box, in the golden's pixels
    #[arg(long, value_name = "X,Y,W,H", value_parser = rect)]
    ignore: Vec<Rect>,
    /// Judge only this box; the golden shows the whole screen or just the box
    #[arg(long, value_name = "X,Y,W,H", value_parser = rect)]
    region: Option<Rect>,
    /// Judge only where this picture is light
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// Let each channel differ by this many of its 255 levels
    #[arg(long, value_name = "N|R,G,B", value_parser = tolerance)]
    tolerance: Option<Rgb>,
    /// Let this many pixels differ
    #[arg(long, value_name = "PIXELS")]
    max_differing: Option<usize>,
    /// Compare only the bits that a panel of this depth takes, such as 565
    #[arg(long, value_name = "BITS", value_parser = depth)]
    depth: Option<Depth>,
    /// Write a PNG that shows the differences
    #[arg(long, value_name = "FILE")]
    diff: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Answer<'a> {
    verdict: Verdict,
    findings: &'a [Finding],
    judged_pixels: usize,
    differing_pixels: usize,
    boxes: Vec<Rect>,
    #[serde(skip_serializing_if = "Option::is_none")]
    corners: Option<Corners>,
    #[serde(skip_serializing_if = "Option::is_none")]
    smallest_detail_pixels: Option<f32>,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (golden, actual) = std::thread::scope(|threads| {
            let actual = threads.spawn(|| file::read(&self.actual));
            let golden = file::read(&self.golden);
            (golden, actual.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        let (golden, actual) = (golden?, actual?);
        let mask = self.mask.as_deref().map(file::read_mask).transpose()?;
        let scope = Scope { region: self.region, ignore: self.ignore, mask };
        let leeway = Leeway {
            tolerance: self.tolerance.unwrap_or_default(),
            budget: self.max_differing.unwrap_or_default(),
        };
        let framing = match (&self.calibration, self.corners) {
            (Some(path), _) => Some(Framing::Calibrated(Arc::new(Calibration::read(path)?))),
            (None, Some(corners)) => Some(Framing::Corners(corners)),
            (None, None) => self.photo.then_some(Framing::Unknown),
        };
        let write_diff = |comparison: &Comparison, golden: &Picture| {
            self.diff.iter().try_for_each(|path| file::write_png(path, &comparison.diff(golden)))
        };
        let (comparison, sight) = if let Some(framing) = framing {
            let judge = Judge::new(golden, &scope, framing.panel())?;
            let judgement = judge.judge(&actual, &framing);
            write_diff(&judgement.comparison, judge.golden())?;
            (judgement.comparison, judgement.sight)
        } else {
            let golden = Golden::new(golden, &scope, leeway)?;
            let comparison = match self.depth {
                Some(depth) => golden.compare_picture_at(actual, depth),
                None => golden.compare_picture(actual),
            };
            write_diff(&comparison, golden.picture())?;
            (comparison, None)
        };
        if self.json {
            say_json(&Answer {
                verdict: comparison.verdict,
                findings: &comparison.findings,
                judged_pixels: comparison.judged,
                differing_pixels: comparison.differing,
                boxes: comparison.boxes(),
                corners: sight.as_ref().map(|sight| sight.corners),
                smallest_detail_pixels: sight.as_ref().map(|sight| sight.resolution),
            })?;
        } else {
            let summary = comparison.summary(&self.golden.display().to_string());
            say(format_args!("{}: {summary}", comparison.verdict));
            if let Some(sight) = sight {
                say(format_args!("the panel's corners are {}", sight.corners));
                say(format_args!(
                    "the smallest detail that would show is {:.1} pixels across",
                    sight.resolution
                ));
            }
            tell_findings(&comparison.findings);
        }
        Ok(comparison.verdict.into())
    }
}

fn numbers<T: FromStr, const N: usize>(text: &str) -> Option<[T; N]> {
    let numbers = text.trim_matches(['[', ']']).split(',').map(|number| number.trim().parse().ok());
    numbers.collect::<Option<Vec<T>>>()?.try_into().ok()
}

fn rect(text: &str) -> Result<Rect, &'static str> {
    let rect = numbers(text).map(<Rect as From<[u32; 4]>>::from);
    rect.filter(|rect| rect.size().area() > 0)
        .ok_or("write x, y, width and height, like `700,0,100,24`; the sides are at least 1")
}

fn corners(text: &str) -> Result<Corners, String> {
    let flat = numbers::<f32, 8>(&text.replace(['[', ']'], ""))
        .ok_or("write x and y of four corners: eight numbers")?;
    let points = [0, 2, 4, 6].map(|n| [flat[n], flat[n + 1]]);
    Corners::try_from(points).map_err(|error| error.to_string())
}

fn tolerance(text: &str) -> Result<Rgb, &'static str> {
    let levels = numbers(text).or(numbers(text).map(|[all]| [all; 3]));
    levels.ok_or("write one number from 0 to 255, or three like `8,4,8`")
}

fn depth(text: &str) -> Result<Depth, &'static str> {
    match *text.to_lowercase().trim_start_matches("rgb").as_bytes() {
        [red @ b'1'..=b'8', green @ b'1'..=b'8', blue @ b'1'..=b'8'] => {
            Ok(Depth([red, green, blue].map(|digit| digit - b'0')))
        }
        _ => Err("write the bits of red, green and blue, like `565` or `666`"),
    }
}
