//! Groups of differing pixels, and what each may be: a fault, or something on the glass.
//!
//! Dirt and reflections add marks anywhere, and can whiten a stroke. They do not lie exactly on a
//! stroke of the golden, and do not darken a lit one.

use crate::marks::{self, Mark, Marks};
use panelcheck_core::{Grid, Rect};

/// A lone mark is a speck if it is no wider than this, which is less than any letter,
const SPECK_SIDE: u32 = 5;
/// and no stronger than this, which is less than a lit point of that size.
const SPECK_STRENGTH: f32 = 0.75;
/// On a known bench it is held to less than one lit pixel.
const KNOWN_SPECK_STRENGTH: f32 = 0.35;
/// A lone mark of any size is a smear if it stays under this: a quarter of the range.
const SMEAR_STRENGTH: f32 = 0.5;
/// So many sure pixels are a fault, where dirt cannot explain them: the least of a stroke.
const STROKE_PIXELS: usize = 3;
/// So many each way, darker and lighter, are more than one noisy pixel.
const MOVED_PIXELS: usize = 2;
/// And so many where it could: more than a grain of dust covers. A grain that is dark on
/// lit glass shows at half its size at most, since light spills round it.
const MARK_PIXELS: usize = 14;
/// So many dark ones with sharp edges are a shape, however faint. A shadow has soft edges.
const SHAPE_PIXELS: usize = 50;
/// A group is a reflection if one in so many of its pixels is brighter than the panel can be.
const DAZZLING_ONE_IN: usize = 3;

/// What is wrong at one pixel.
#[derive(Clone, Copy)]
pub(super) struct Sign {
    /// The unexplained share of the local contrast.
    pub strength: f32,
    /// Whether it is more than a lens and a sensor do.
    pub is_sure: bool,
    pub is_lighter: bool,
    /// Whether the golden has no stroke there.
    pub is_on_plain: bool,
    /// Whether it is a mere mark, with no stroke nearby either.
    pub is_lone: bool,
    /// Whether it is brighter than the panel's white.
    pub is_dazzling: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Nature {
    /// Too small or faint to be drawn. It does not stand in the way of a pass.
    Speck,
    /// Dirt, or something small that is drawn.
    Mark,
    /// A reflection.
    Glare,
    /// A stroke that is not quite as it should be.
    Unclear,
    Fault,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Blemish {
    pub bounds: Rect,
    pub nature: Nature,
}

/// Groups the signs, and marks all but the specks as differences. On a known bench, any sure sign
/// on a stroke is a fault, and there are no smears.
pub(super) fn group(signs: &[(u32, u32, Sign)], marks: &mut Marks, is_known: bool) -> Vec<Blemish> {
    if signs.is_empty() {
        return Vec::new();
    }
    let mut numbers = Grid::filled(marks.size(), u32::MAX);
    for (number, &(x, y, _)) in (0..).zip(signs) {
        marks.set(x, y, Mark::Differs);
        numbers.set(x, y, number);
    }
    let blemish = |bounds: Rect| {
        let inside = numbers.crop(bounds);
        let signs = inside.pixels().iter().filter_map(|&number| signs.get(number as usize));
        let signs: Vec<_> = signs.map(|&(.., sign)| sign).collect();
        let nature = nature(&signs, bounds, is_known);
        Blemish { bounds, nature }
    };
    let blemishes: Vec<_> = marks::boxes(marks).into_iter().map(blemish).collect();
    for speck in blemishes.iter().filter(|blemish| blemish.nature == Nature::Speck) {
        marks.fill(speck.bounds, Mark::Unknown);
    }
    blemishes
}

fn nature(signs: &[Sign], bounds: Rect, is_known: bool) -> Nature {
    let count =
        |is_counted: fn(&Sign) -> bool| signs.iter().filter(|sign| is_counted(sign)).count();
    let peak = signs.iter().map(|sign| sign.strength).fold(0.0, f32::max);
    let is_small = bounds.width.max(bounds.height) <= SPECK_SIDE;
    let is_faint = if is_known {
        is_small && peak < KNOWN_SPECK_STRENGTH
    } else {
        is_small && peak < SPECK_STRENGTH || peak < SMEAR_STRENGTH
    };
    let (sure, dark) = (count(|sign| sign.is_sure), count(|sign| sign.is_sure && !sign.is_lighter));
    let is_strong =
        is_known || peak >= SPECK_STRENGTH || count(|sign| !sign.is_on_plain) >= STROKE_PIXELS;
    let is_drawn = is_strong && (sure >= MARK_PIXELS || 2 * dark >= MARK_PIXELS)
        || dark >= SHAPE_PIXELS && peak > SMEAR_STRENGTH;
    // Ink that is missing here and added there has moved, as in another letter.
    let [darker, lighter] = [
        count(|sign| !sign.is_on_plain && !sign.is_lighter),
        count(|sign| !sign.is_on_plain && sign.is_lighter),
    ];
    let has_moved = sure > 0 && darker.min(lighter) >= MOVED_PIXELS;
    let is_misdrawn = has_moved
        || count(|sign| sign.is_sure && !sign.is_on_plain && !sign.is_lighter) >= STROKE_PIXELS;
    if is_faint && count(|sign| !sign.is_lone) == 0 {
        Nature::Speck
    } else if is_misdrawn {
        Nature::Fault
    } else if count(|sign| sign.is_dazzling) * DAZZLING_ONE_IN > signs.len() {
        Nature::Glare
    } else if is_known && count(|sign| sign.is_sure && !sign.is_lone) > 0 || is_drawn {
        Nature::Fault
    } else if 2 * count(|sign| sign.is_on_plain) > signs.len() {
        Nature::Mark
    } else {
        Nature::Unclear
    }
}
