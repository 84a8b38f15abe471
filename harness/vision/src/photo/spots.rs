//! Choosing the pixels of a golden that a fit looks at: half spread evenly, and half on edges.

use panelcheck_core::{Mask, Picture, Rgb};

/// Of each half. A thousand fix some eighty numbers well, and cost about a millisecond a round.
const SPOTS: usize = 1000;
/// They are drawn from no more pixels than this.
const CANDIDATES: usize = 40_000;
/// One part in so many of each side is left out, since it may show the bezel.
const RIM: usize = 50;
/// The sum of steps in level, as [`edginess`] adds them, that makes an edge: a twentieth of the most.
const EDGE: u32 = 120;
/// How far from a pixel its edginess is measured.
const REACH: usize = 2;

/// A pixel of the golden that the fit looks at.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub x: i32,
    pub y: i32,
    pub is_on_edge: bool,
}

/// `golden` has been halved `level` times, and `judged` has not.
pub(super) fn choose(golden: &Picture, judged: &Mask, level: usize) -> Vec<Spot> {
    let (width, height) = (golden.size().width as usize, golden.size().height as usize);
    let rim = (width.min(height) / RIM + 1).max(REACH);
    let stride = (golden.pixels().len() / CANDIDATES) | 1;
    let mut candidates = Vec::with_capacity(golden.pixels().len() / stride);
    for y in rim..height.saturating_sub(rim) {
        // Each row starts elsewhere, so that no upright line is missed.
        for x in (rim + y * 2 % stride..width.saturating_sub(rim)).step_by(stride) {
            if judged.get((x as u32) << level, (y as u32) << level) == Some(true) {
                candidates.push((
                    x as i32,
                    y as i32,
                    edginess(golden.pixels(), y * width + x, width),
                ));
            }
        }
    }
    let mut spots = Vec::new();
    for weight in [(|_| 1) as fn(u32) -> u64, u64::from] {
        let total: u64 = candidates.iter().map(|&(.., edge)| weight(edge)).sum();
        // Even steps would fall in with the rows of a regular picture; the golden ratio does not.
        let goal = |n: usize| {
            let place = n as f64 + (n as f64 * std::f64::consts::GOLDEN_RATIO).fract();
            (place * total as f64 / SPOTS as f64) as u64
        };
        let (mut sum, mut taken, mut next) = (0, 0, 0);
        for &(x, y, edge) in &candidates {
            sum += weight(edge);
            if sum > next {
                spots.push(Spot { x, y, is_on_edge: edge > EDGE });
                taken = (taken..SPOTS).find(|&n| goal(n) >= sum).unwrap_or(SPOTS);
                next = goal(taken);
            }
        }
    }
    spots
}

fn edginess(pixels: &[Rgb], at: usize, width: usize) -> u32 {
    let step = |by: usize| {
        let (before, after) = (pixels[at - by], pixels[at + by]);
        (0..3).map(|n| u32::from(before[n].abs_diff(after[n]))).sum::<u32>()
    };
    2 * (step(1) + step(width)) + step(REACH * (width + 1)) + step(REACH * (width - 1))
}
