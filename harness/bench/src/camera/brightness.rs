//! How bright the panel is in each frame, for telling a lit glass from a dark one.

use super::Camera;
use super::stream::Reader;
use panelcheck_core::{Moment, Size, Stop};
use panelcheck_vision::judge::PhotoJudge;
use panelcheck_vision::photo::Framing;
use std::time::Instant;

/// The frames in order, each reduced to its [`Light`].
pub(crate) struct Brightness {
    reader: Reader,
    framing: Framing,
    panel: Option<Size>,
}

/// The light in one frame, in levels from 0 to 255.
pub(crate) struct Light {
    pub mean: f64,
    /// What the brightest hundredth of the pixels reach.
    pub highlights: u8,
    pub exposed: Moment,
}

impl Camera {
    pub(crate) fn brightness(&mut self, from: Instant) -> Result<Brightness, Stop> {
        let PhotoJudge { framing, panel } = self.judge()?;
        Ok(Brightness { reader: self.reader(from)?, framing, panel })
    }
}

impl Brightness {
    /// Whether it is of the panel alone, and not of the whole photo.
    pub fn is_of_the_panel(&self) -> bool {
        self.panel.is_some() && !matches!(self.framing, Framing::Unknown)
    }

    pub fn next(&mut self) -> Result<Light, Stop> {
        let frame = self.reader.next()?;
        let picture = self.framing.thumbnail(&frame.photo, self.panel);
        let mut levels: Vec<u8> =
            picture.pixels().iter().map(|&[red, green, blue]| red.max(green).max(blue)).collect();
        levels.sort_unstable();
        let sum: u64 = levels.iter().copied().map(u64::from).sum();
        Ok(Light {
            mean: sum as f64 / levels.len().max(1) as f64,
            highlights: levels.get(levels.len() * 99 / 100).copied().unwrap_or(0),
            exposed: frame.exposed,
        })
    }
}
