//! The faulty dots of one glass, gathered over the colours that a test shows, and their map.

use panelcheck_core::{Rect, Rgb, Size};
use panelcheck_vision::photo::{Defects, Glass};

/// Spots this near in two photos, in pixels, are one.
const SAME_PLACE: f64 = 2.5;
/// How many pixels to each side a dot's blur reaches.
const BLUR: u32 = 3;
/// A dot that changes less than this share of a pixel's light is a sub-pixel.
const SUB_PIXEL: f64 = 0.5;
/// The map's longer side, and the border around it.
const MAP: f64 = 480.0;
const BORDER: f64 = 12.0;

/// One faulty pixel or sub-pixel, or several that touch.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dot {
    pub at: [u32; 2],
    pub is_bright: bool,
    /// Whether it is taken for whole pixels: it showed in strength on black or on white.
    pub is_whole: bool,
    /// How many touch.
    pub count: usize,
}

impl Dot {
    pub fn distance_to(&self, other: &Self) -> f64 {
        let [x, y] = [0, 1].map(|axis| f64::from(self.at[axis].abs_diff(other.at[axis])));
        x.hypot(y)
    }
}

/// Blur runs pixels that touch into one spot, but it keeps their light. So this gives the light that
/// the spot adds or lacks, in pixels' worth.
fn pixels_in_spot(glass: &Glass, at: [u32; 2], all: &[[u32; 2]], is_bright: bool) -> Option<f64> {
    let apart = |other: &[u32; 2]| at[0].abs_diff(other[0]).max(at[1].abs_diff(other[1]));
    let nearest = all.iter().map(apart).filter(|apart| *apart > 0).min();
    let reach = nearest.map_or(BLUR, |apart| ((apart - 1) / 2).clamp(1, BLUR));
    let side = 2 * reach + 1;
    let light = |[right, down]: [i32; 2]| {
        let corner = |at: u32, by: i32| (at - reach.min(at)).checked_add_signed(by * side as i32);
        let block = Rect::new(corner(at[0], right)?, corner(at[1], down)?, side, side);
        let is_inside = block.clipped(glass.picture().size()) == block;
        Some(glass.brightness(Some(block)).ok().filter(|_| is_inside)?.value.0)
    };
    let blocks = [[-1, -1], [0, -1], [1, -1], [-1, 0], [1, 0], [-1, 1], [0, 1], [1, 1]];
    let mut around: Vec<f64> = blocks.into_iter().filter_map(light).collect();
    around.sort_by(f64::total_cmp);
    let plain = *around.get(around.len() / 2)?;
    let one_pixel = if is_bright { 1.0 - plain } else { -plain };
    Some((light([0, 0])? - plain) * f64::from(side * side) / one_pixel).filter(|it| it.is_finite())
}

#[derive(Debug, Clone, Default)]
pub struct Dots(pub Vec<Dot>);

impl Dots {
    /// These, and those that were `found` on a screen of this colour.
    pub fn and(&self, glass: &Glass, color: Rgb, found: &Defects) -> Self {
        let places = [&found.dead[..], &found.stuck].concat();
        let is_grey = color.iter().all(|channel| *channel == color[0]);
        let mut all = self.0.clone();
        for (index, &at) in places.iter().enumerate() {
            let is_bright = index >= found.dead.len();
            let size = pixels_in_spot(glass, at, &places, is_bright).unwrap_or(1.0);
            let (is_whole, count) = (is_grey && size >= SUB_PIXEL, size.round().max(1.0) as usize);
            let dot = Dot { at, is_bright, is_whole, count };
            let is_same =
                |it: &&mut Dot| it.is_bright == is_bright && it.distance_to(&dot) <= SAME_PLACE;
            match all[..self.0.len()].iter_mut().find(is_same) {
                // Black and white show a dot's size best.
                Some(known) if is_grey && !known.is_whole => *known = dot,
                Some(_) => {}
                None => all.push(dot),
            }
        }
        Self(all)
    }

    /// The glass in outline, with a numbered mark for each dot and a line for each faulty line.
    pub fn map(&self, panel: Size, lines: &Defects) -> String {
        let scale = MAP / f64::from(panel.width.max(panel.height));
        let [width, height] = [panel.width, panel.height].map(|side| f64::from(side) * scale);
        let place = |pixel: u32| (f64::from(pixel) + 0.5) * scale;
        let mut marks = String::new();
        let line = |path| format!(r##"<path d="{path}" stroke="#b3261e"/>"##);
        marks
            .extend(lines.columns.iter().map(|&x| line(format!("M{:.1} 0V{height:.1}", place(x)))));
        marks.extend(lines.rows.iter().map(|&y| line(format!("M0 {:.1}H{width:.1}", place(y)))));
        for Dot { at: [column, row], is_bright, count, .. } in &self.0 {
            let (x, y, fill) =
                (place(*column), place(*row), if *is_bright { "#fff" } else { "#000" });
            let (side, anchor) = if x > width - 90.0 { (-8.0, "end") } else { (8.0, "start") };
            let touching = if *count > 1 { format!(" ×{count}") } else { String::new() };
            marks += &format!(
                r##"<circle cx="{x:.1}" cy="{y:.1}" r="4" fill="{fill}" stroke="#b3261e" stroke-width="1.5"/><text x="{:.1}" y="{:.1}" text-anchor="{anchor}">{column}, {row}{touching}</text>"##,
                x + side,
                y + 4.0
            );
        }
        let (outer_width, outer_height) = (width.max(320.0) + 2.0 * BORDER, height + 4.0 * BORDER);
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{outer_width:.0}" height="{outer_height:.0}" viewBox="-{BORDER} -{BORDER} {outer_width:.0} {outer_height:.0}" font-family="sans-serif" font-size="11"><rect x="-{BORDER}" y="-{BORDER}" width="100%" height="100%" fill="#fff"/><rect width="{width:.1}" height="{height:.1}" fill="#e2e4e8" stroke="#57606a"/>{marks}<text y="{:.0}">{panel}. A white mark is a bright dot, and a black one a dark dot.</text></svg>
"##,
            height + 2.0 * BORDER
        )
    }
}
