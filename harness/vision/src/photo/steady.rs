//! Telling a new picture from noise and flicker, and averaging the frames of one that stays.

use panelcheck_core::{Picture, Rect, Rgb, Size};

/// Whether two levels are further apart than noise, a tremor and a backlight's flicker put them.
#[inline]
fn is_step(a: u8, b: u8) -> bool {
    /// The levels that noise reaches in the dark, and the part of a level that flicker takes.
    const NOISE: u8 = 18;
    const FLICKER_ONE_IN: u8 = 4;
    a.abs_diff(b) > NOISE + a.max(b) / FLICKER_ONE_IN
}

fn is_unlike(a: Rgb, b: Rgb) -> bool {
    (0..3).any(|channel| is_step(a[channel], b[channel]))
}

/// Whether a camera's view shows another picture than before. One pixel alone is noise.
pub fn has_changed(old: &Picture, new: &Picture) -> bool {
    let pairs = old.pixels().iter().zip(new.pixels());
    old.size() != new.size() || pairs.filter(|(old, new)| is_unlike(**old, **new)).nth(1).is_some()
}

/// `old`, with the pixels that truly changed taken from `new`, so that the two can be compared
/// exactly.
pub fn updated(old: &Picture, new: &Picture) -> Picture {
    let mut updated = new.clone();
    for (pixel, &old) in updated.pixels_mut().iter_mut().zip(old.pixels()) {
        if !is_unlike(old, *pixel) {
            *pixel = old;
        }
    }
    updated
}

/// Whether bands of brightness moved between two views of one picture, as they do when a rolling
/// shutter meets a dimmed backlight.
pub fn flickers(one: &Picture, other: &Picture) -> bool {
    /// Parts each way, so that one is narrower than a band.
    const PARTS: u32 = 12;
    /// A steady part's mean moves by less than this many levels and this share of itself.
    const STEADY: (f32, f32) = (1.0, 0.025);
    let Size { width, height } = one.size();
    let (across, down) = (width.div_ceil(PARTS), height.div_ceil(PARTS));
    let parts =
        (0..PARTS * PARTS).map(|n| Rect::new(n % PARTS * across, n / PARTS * down, across, down));
    let mean = |picture: &Picture, part: Rect| {
        let part = picture.crop(part);
        let levels = part.pixels().as_flattened();
        levels.iter().map(|&level| u64::from(level)).sum::<u64>() as f32
            / levels.len().max(1) as f32
    };
    let has_moved = |&part: &Rect| {
        let (one, other) = (mean(one, part), mean(other, part));
        (one - other).abs() > STEADY.0 + STEADY.1 * one
    };
    parts.filter(has_moved).count() >= PARTS as usize
}

/// Frames of one picture, added up.
#[derive(Default)]
pub struct Stack {
    size: Size,
    sums: Vec<u16>,
    count: u8,
}

impl Stack {
    pub fn count(&self) -> u8 {
        self.count
    }

    /// A frame of another size, or one too many to add up, starts the stack again.
    pub fn add(&mut self, frame: &Picture) {
        if frame.size() != self.size || self.count == u8::MAX {
            *self = Self { size: frame.size(), sums: vec![0; 3 * frame.size().area()], count: 0 };
        }
        self.sums
            .iter_mut()
            .zip(frame.pixels().as_flattened())
            .for_each(|(sum, &level)| *sum += u16::from(level));
        self.count += 1;
    }

    pub fn mean(self) -> Picture {
        let mut mean = Picture::filled(self.size, [0; 3]);
        let share = (1 << 16) / u32::from(self.count.max(1));
        for (level, sum) in mean.pixels_mut().as_flattened_mut().iter_mut().zip(self.sums) {
            *level = ((u32::from(sum) * share + (1 << 15)) >> 16) as u8;
        }
        mean
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_pictures::{recoloured, widgets};

    #[test]
    fn flicker_is_no_change_and_a_new_digit_is() {
        let old = widgets("128");
        let dimmed = |picture| recoloured(picture, |rgb| rgb.map(|level| level - level / 7));
        assert!(!has_changed(&old, &dimmed(&old)) && flickers(&old, &dimmed(&old)));
        assert!(!flickers(&old, &widgets("129")));
        let new = widgets("129");
        let merged = updated(&old, &dimmed(&new));
        let left = Rect::new(0, 0, 40, 120);
        assert!(has_changed(&old, &merged) && merged.crop(left) == old.crop(left));
    }

    #[test]
    fn a_stack_gives_the_rounded_mean() {
        let mut stack = Stack::default();
        for rgb in [[255, 0, 10], [255, 1, 20], [255, 1, 31]] {
            stack.add(&Picture::filled(Size::new(2, 1), rgb));
        }
        assert_eq!(stack.mean().pixels(), [[255, 1, 20]; 2]);
    }
}
