//! Text on a screen as OCR programs like it: dark on white, and of the size of print.

use crate::raster;
use image::imageops::{self, FilterType};
use image::{GrayImage, Luma};
use imageproc::contrast::stretch_contrast;
use imageproc::filter::{box_filter, median_filter};
use imageproc::map::map_pixels2;
use imageproc::region_labelling::{Connectivity, connected_components};
use panelcheck_core::{Picture, Size};
use std::collections::BTreeMap;

/// A picture is not enlarged beyond this many pixels.
const MOST_PIXELS: usize = 6 << 20;
pub(super) const MARGIN: u32 = 16;
/// The background is the median over this many pixels each way. Strokes are far thinner.
const REACH: u32 = 20;
/// The heights to which letters are brought. Tesseract errs at each, but seldom alike.
const HEIGHTS: [f32; 2] = [20.0, 40.0];
/// Fewer levels than this between ink and ground are a camera's noise.
const FAINTEST: f32 = 16.0;
/// The share of the ink's strength below which a pixel is ground: moire, or the grid of the glass.
const GROUND: f32 = 0.15;
/// The lowest letter, in pixels. What is lower is punctuation or a rule.
const LOWEST: u32 = 4;

/// Up to `times` as large, inside a white margin.
pub(super) fn enlarged(grey: &GrayImage, times: f32, filter: FilterType) -> GrayImage {
    let times = times.min((MOST_PIXELS / grey.len().max(1)).isqrt().max(1) as f32);
    let [width, height] =
        [grey.width(), grey.height()].map(|side| (side as f32 * times).ceil() as u32);
    let mut page = GrayImage::from_pixel(width + 2 * MARGIN, height + 2 * MARGIN, Luma([255]));
    imageops::replace(
        &mut page,
        &imageops::resize(grey, width, height, filter),
        MARGIN.into(),
        MARGIN.into(),
    );
    page
}

fn inverted(mut grey: GrayImage) -> GrayImage {
    imageops::invert(&mut grey);
    grey
}

fn page_of(grey: &GrayImage, times: f32) -> Picture {
    let page = enlarged(grey, times, FilterType::CatmullRom);
    Picture::from_fn(Size::new(page.width(), page.height()), |x, y| [page[(x, y)].0[0]; 3])
}

/// A page with all that stands out from its background, whatever the colours of each label.
pub fn page_of_labels(picture: &Picture) -> Picture {
    if picture.pixels().is_empty() {
        return picture.clone();
    }
    let grey = raster::to_grey(picture);
    let background = median_filter(&grey, REACH, REACH);
    let ink = map_pixels2(&grey, &background, |Luma([level]), Luma([plain])| {
        Luma([level.abs_diff(plain)])
    });
    // Stretching a plain area would turn its noise into letters.
    let strongest = box_filter(&ink, 1, 1).iter().copied().max().unwrap_or(0).max(64);
    page_of(&stretch_contrast(&inverted(ink), 255 - strongest, 245, 0, 255), 3.0)
}

/// Pages of a text that has one colour, each at another size; none if the picture is plain. The
/// colour may be as bright as its ground, and the letters of any size.
pub fn pages_of_text(picture: &Picture) -> Vec<Picture> {
    let Some(ink) = ink(picture) else { return Vec::new() };
    let (height, paper) = (letter_height(&ink), inverted(ink));
    HEIGHTS.iter().map(|wanted| page_of(&paper, wanted / height)).collect()
}

/// How far each pixel has gone from its ground towards the colour of the text.
fn ink(picture: &Picture) -> Option<GrayImage> {
    let Size { width, height } = Some(picture.size()).filter(|size| size.area() > 0)?;
    let ground = median_filter(&raster::to_image(picture), REACH, REACH);
    let steps = picture.pixels().iter().zip(ground.pixels());
    let steps: Vec<[f32; 3]> = steps
        .map(|(rgb, ground)| [0, 1, 2].map(|n| f32::from(rgb[n]) - f32::from(ground[n])))
        .collect();
    let along =
        |step: &[f32; 3], colour: [f32; 3]| (0..3).map(|n| step[n] * colour[n]).sum::<f32>();
    // The steps' principal axis, by power iteration. Its start is at right angles to no usual colour.
    let mut colour = [0.5, 0.35, 0.1];
    for _ in 0..4 {
        let next =
            [0, 1, 2].map(|n| steps.iter().map(|step| step[n] * along(step, colour)).sum::<f32>());
        let length = next.iter().map(|it| it.abs()).sum::<f32>().max(f32::MIN_POSITIVE);
        colour = next.map(|it| it / length);
    }
    // Letters are few pixels that are far out, so they lie on the side to which the steps are skewed.
    let side = steps.iter().map(|step| along(step, colour).powi(3)).sum::<f32>().signum();
    let levels: Vec<f32> = steps.iter().map(|step| side * along(step, colour)).collect();
    let mut strong: Vec<f32> = levels.iter().copied().filter(|level| *level >= FAINTEST).collect();
    strong.sort_by(f32::total_cmp);
    let full = *strong.get(strong.len() * 9 / 10).filter(|_| strong.len() >= LOWEST as usize)?;
    let shade = |level: &f32| (255.0 * (level / full - GROUND) / (1.0 - GROUND)) as u8;
    GrayImage::from_raw(width, height, levels.iter().map(shade).collect())
}

/// The height of the blots that hold the middle share of the ink.
fn letter_height(ink: &GrayImage) -> f32 {
    const USUAL: u32 = 12;
    let solid = GrayImage::from_fn(ink.width(), ink.height(), |x, y| {
        Luma([u8::from(ink[(x, y)].0[0] > 100)])
    });
    if solid.len() < 2 {
        return USUAL as f32;
    }
    let mut blots = BTreeMap::new();
    for (_, y, &Luma([blot])) in
        connected_components(&solid, Connectivity::Eight, Luma([0])).enumerate_pixels()
    {
        if blot != 0 {
            let (_, bottom, pixels) = blots.entry(blot).or_insert((y, y, 0));
            (*bottom, *pixels) = (y, *pixels + 1);
        }
    }
    let heights = blots
        .values()
        .flat_map(|(top, bottom, pixels)| std::iter::repeat_n(bottom - top + 1, *pixels));
    let mut heights: Vec<u32> = heights.filter(|height| *height >= LOWEST).collect();
    heights.sort_unstable();
    heights.get(heights.len() / 2).copied().unwrap_or(USUAL) as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_pictures::write;
    use rstest::rstest;

    /// Red and green are equally bright here, by ITU-R BT.601.
    #[rstest]
    fn letters_come_out_black_on_white_and_of_one_height(
        #[values(1, 3, 8)] scale: u32,
        #[values(([255; 3], [0; 3]), ([90; 3], [130; 3]), ([200, 0, 0], [0, 102, 0]))] colours: (
            [u8; 3],
            [u8; 3],
        ),
    ) {
        let mut picture = Picture::filled(Size::new(40 * scale, 15 * scale), colours.1);
        write(&mut picture, (4 * scale, 4 * scale), scale, "2048", colours.0);
        let page = &pages_of_text(&picture)[1];
        let inked = page.rows().filter(|row| row.iter().any(|rgb| rgb[0] < 100)).count();
        assert!((38..=42).contains(&inked), "{inked}");
    }

    #[test]
    fn noise_is_no_text() {
        let mut random = fastrand::Rng::with_seed(1);
        assert!(
            pages_of_text(&Picture::from_fn(Size::new(60, 20), |_, _| [random.u8(100..120); 3]))
                .is_empty()
        );
    }
}
