//! What a run keeps beside a picture of the screen, so that `replay` can judge it as the step did.

use super::golden;
use crate::Context;
use crate::step::Kept;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::findings::ARTIFACT_LOST;
use panelcheck_core::{Depth, Frame, Grid, Mask, Noise, Origin, Picture, Rect, Rgb, Size, Stop};
use panelcheck_vision::file;
use panelcheck_vision::judge::Judge;
use serde::{Deserialize, Serialize};

const FORMAT: u32 = 1;
const LABEL: &str = "how the screen was seen";
/// No panel has more pixels.
const LARGEST: usize = 1 << 26;

/// All of a frame but its pixels.
#[derive(Serialize, Deserialize)]
struct Facts {
    format: u32,
    screen: [u32; 2],
    /// Where on the screen the kept picture starts.
    origin: [u32; 2],
    depth: [u8; 3],
    seen_bits: Rgb,
    /// The pixels that are a guess, as starts and lengths in reading order.
    approximate: Vec<[usize; 2]>,
    /// The same for the pixels that are noise, each run with its cause.
    #[serde(default)]
    noise: Vec<(usize, usize, Noise)>,
    /// Where the pixels were read. The first release did not keep this.
    #[serde(default)]
    read_from: Option<Origin>,
}

impl Facts {
    fn of(frame: &Frame, part: Rect) -> Self {
        let guessed = frame.approximate.as_ref().map_or(&[][..], Mask::pixels);
        let (mut approximate, mut start) = (Vec::new(), 0);
        for run in guessed.chunk_by(|one, next| one == next) {
            approximate.extend(run[0].then_some([start, run.len()]));
            start += run.len();
        }
        let (mut noise, mut start) = (Vec::new(), 0);
        for run in frame.noise.iter().flat_map(|it| it.pixels().chunk_by(|one, next| one == next)) {
            noise.extend(run[0].map(|cause| (start, run.len(), cause)));
            start += run.len();
        }
        let Size { width, height } = frame.picture.size();
        Self {
            format: FORMAT,
            screen: [width, height],
            origin: [part.x, part.y],
            depth: frame.depth.0,
            seen_bits: frame.seen_bits,
            approximate,
            noise,
            read_from: Some(frame.origin),
        }
    }

    /// What lies outside `part` was not kept, and so is unknown.
    fn frame(&self, part: &Picture) -> Option<Frame> {
        let size = Size::new(self.screen[0], self.screen[1]);
        let sound = self.format == FORMAT
            && (1..=LARGEST).contains(&size.area())
            && self.depth.iter().all(|bits| (1..=8).contains(bits));
        if !sound {
            return None;
        }
        let [left, top] = self.origin;
        let pixel = |x: u32, y: u32| part.get(x.wrapping_sub(left), y.wrapping_sub(top));
        let mut guessed = Mask::from_fn(size, |x, y| pixel(x, y).is_none());
        for &[start, length] in &self.approximate {
            guessed.pixels_mut().get_mut(start..)?.get_mut(..length)?.fill(true);
        }
        let mut noise = Grid::filled(size, None);
        for &(start, length, cause) in &self.noise {
            noise.pixels_mut().get_mut(start..)?.get_mut(..length)?.fill(Some(cause));
        }
        Some(Frame {
            noise: (!self.noise.is_empty()).then_some(noise),
            origin: self.read_from.unwrap_or(Origin::DataLines),
            picture: Picture::from_fn(size, |x, y| pixel(x, y).unwrap_or_default()),
            depth: Depth(self.depth),
            seen_bits: self.seen_bits,
            approximate: guessed.pixels().contains(&true).then_some(guessed),
        })
    }
}

/// Keeps the facts of `frame`, of which the step attaches `part`, or else all, as its picture.
pub fn keep(cx: &mut Context, frame: &Frame, part: Option<Rect>) -> Result<(), Stop> {
    let facts = serde_json::to_vec(&Facts::of(frame, part.unwrap_or_default()));
    let facts = facts.map_err(|cause| Stop::error(ARTIFACT_LOST, cause.to_string()))?;
    cx.attach(ArtifactKind::Data, LABEL, "frame.json", &facts)
}

/// Attaches the screen in a frame as the step's picture, and keeps its facts if it is `replayable`.
pub fn attach(
    cx: &mut Context,
    judge: &dyn Judge,
    label: &str,
    frame: &Frame,
    replayable: bool,
) -> Result<(), Stop> {
    golden::attach(cx, ArtifactKind::Actual, label, &judge.part(frame, None)?)?;
    if replayable && judge.can_replay() { keep(cx, frame, None) } else { Ok(()) }
}

/// The frame that a step judged, if it was kept.
pub fn frame(kept: &[Kept]) -> Option<Frame> {
    let facts = kept.iter().find(|it| it.kind == ArtifactKind::Data && it.label == LABEL)?;
    let picture =
        kept.iter().find(|it| matches!(it.kind, ArtifactKind::Actual | ArtifactKind::Candidate))?;
    serde_json::from_slice::<Facts>(&facts.bytes).ok()?.frame(&file::decode(&picture.bytes).ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: Size = Size::new(5, 4);

    fn partly_known() -> Frame {
        Frame {
            picture: Picture::from_fn(SIZE, |x, y| [x as u8, y as u8, 7]),
            depth: Depth::RGB565,
            seen_bits: [0xE0, 0xE0, 0xC0],
            approximate: Some(Mask::from_fn(SIZE, |x, y| x == 4 || y == 0)),
            noise: Some(Grid::from_fn(SIZE, |x, _| (x == 4).then_some(Noise::NeverDrawn))),
            origin: Origin::Memory,
        }
    }

    #[test]
    fn a_whole_frame_comes_back_as_it_was() {
        let frame = partly_known();
        assert!(Facts::of(&frame, SIZE.into()).frame(&frame.picture) == Some(frame));
    }

    #[test]
    fn what_was_cut_away_comes_back_unknown() {
        let (frame, part) = (partly_known(), Rect::new(3, 2, 2, 1));
        let back = Facts::of(&frame, part).frame(&frame.picture.crop(part)).unwrap();
        assert!(back.approximate == Some(Mask::from_fn(SIZE, |x, y| (x, y) != (3, 2))));
        assert_eq!(back.picture.get(3, 2), Some([3, 2, 7]));
    }
}
