//! QR codes, on a bus picture or in a photo.

use super::page::{MARGIN, enlarged};
use crate::raster;
use image::imageops::FilterType;
use image::{GrayImage, Luma};
use imageproc::contrast::otsu_level;
use imageproc::region_labelling::{Connectivity, connected_components};
use panelcheck_core::Picture;
use rqrr::{BitGrid, Grid, PreparedImage, SimpleGrid};
use std::panic::catch_unwind;

const MOST_BLOTS: usize = 2000;
const MOST_FINDERS: usize = 12;

/// What the QR codes in a picture say, whether they are dark on light or light on dark.
pub fn qr_codes(picture: &Picture) -> Vec<String> {
    if picture.pixels().is_empty() {
        return Vec::new();
    }
    let grey = raster::to_grey(picture);
    let (page, middle) = (enlarged(&grey, 3.0, FilterType::CatmullRom), otsu_level(&grey));
    // One threshold suits even light and large modules, and a local one suits glare. Blur makes
    // modules fatter or thinner, which another threshold undoes.
    let others = [16, -16, 32, -32, 48].map(|by| Some(middle.saturating_add_signed(by)));
    let thresholds = [Some(middle), None].into_iter().chain(others);
    let mut readings = thresholds.flat_map(|at| [(at, false), (at, true)]);
    let read = |(at, light)| Some(codes_at(&page, at, light)).filter(|said| !said.is_empty());
    readings.find_map(read).unwrap_or_default()
}

/// With no `threshold`, each part of the page gets its own.
fn codes_at(page: &GrayImage, threshold: Option<u8>, is_light_on_dark: bool) -> Vec<String> {
    let (width, height) = (page.width() as usize, page.height() as usize);
    let flip = |level: u8| if is_light_on_dark { !level } else { level };
    let is_margin = |at: usize, length| !(MARGIN as usize..length - MARGIN as usize).contains(&at);
    let level = |x: usize, y: usize| match is_margin(x, width) || is_margin(y, height) {
        true => 255,
        false => flip(page[(x as u32, y as u32)].0[0]),
    };
    // rqrr asserts on some shapes that only look like a code.
    let read = catch_unwind(|| {
        let Some(at) = threshold.map(flip) else {
            return decoded(
                PreparedImage::prepare_from_greyscale(width, height, level).detect_grids(),
            );
        };
        let is_ink = |x: usize, y: usize| level(x, y) <= at;
        let mut said =
            decoded(PreparedImage::prepare_from_bitmap(width, height, is_ink).detect_grids());
        if said.is_empty() {
            let ink = GrayImage::from_fn(page.width(), page.height(), |x, y| {
                [u8::from(is_ink(x as usize, y as usize))].into()
            });
            said.extend(by_centres(&finders(&ink), &is_ink));
        }
        said
    });
    read.unwrap_or_default()
}

fn decoded(grids: Vec<Grid<impl BitGrid>>) -> Vec<String> {
    grids.iter().filter_map(|grid| Some(grid.decode().ok()?.1)).collect()
}

/// One of the three squares at a code's corners.
struct Finder {
    centre: [f64; 2],
    /// The side of a module, roughly.
    module: f64,
}

/// A finder is a ring of 24 modules around a block of 9.
fn finders(ink: &GrayImage) -> Vec<Finder> {
    // The area of each blot, and the sums of its pixels' places.
    let mut blots: Vec<[f64; 3]> = Vec::new();
    let labels = connected_components(ink, Connectivity::Four, Luma([0]));
    for (x, y, label) in labels.enumerate_pixels().filter(|(.., label)| label.0 != [0]) {
        let label = label.0[0] as usize;
        blots.resize(blots.len().max(label + 1), [0.0; 3]);
        let [area, across, down] = blots[label];
        blots[label] = [area + 1.0, across + f64::from(x) + 0.5, down + f64::from(y) + 0.5];
    }
    blots.sort_by(|a, b| b[0].total_cmp(&a[0]));
    let blots = blots.iter().take(MOST_BLOTS).filter(|[area, ..]| *area >= 9.0);
    let blots = blots.map(|&[area, across, down]| (area, [across / area, down / area]));
    let finder = |(block, centre): (f64, [f64; 2])| {
        blots.clone().find_map(|(ring, [x, y])| {
            let module = ((ring + block) / 33.0).sqrt();
            let is_around = (x - centre[0]).hypot(y - centre[1]) < 0.7 * module;
            (is_around && (1.5..5.0).contains(&(ring / block))).then_some(Finder { centre, module })
        })
    };
    blots.clone().filter_map(finder).take(MOST_FINDERS).collect()
}

/// Reads a code that is seen square on, from the centres of its finders. rqrr goes by their
/// corners, which blur rounds off.
fn by_centres(finders: &[Finder], is_ink: &dyn Fn(usize, usize) -> bool) -> Option<String> {
    let read = |[corner, right, below]: [&Finder; 3]| {
        let origin = corner.centre;
        let [across, down] = [right, below].map(|to| [0, 1].map(|n| to.centre[n] - origin[n]));
        let length = across[0].hypot(across[1]);
        // One arm is the other turned by a quarter.
        if (down[0] + across[1]).hypot(down[1] - across[0]) >= 0.2 * length {
            return None;
        }
        let is_likely =
            |size: &usize| (*size as f64 / (7.0 + length / corner.module) - 1.0).abs() < 0.25;
        (21..=177).step_by(4).filter(is_likely).find_map(|size| {
            let module = |x: usize, y: usize| {
                let [u, v] = [x, y].map(|place| (place as f64 - 3.0) / (size - 7) as f64);
                let [x, y] = [0, 1].map(|n| (origin[n] + u * across[n] + v * down[n]) as usize);
                is_ink(x, y)
            };
            Some(Grid::new(SimpleGrid::from_func(size, module)).decode().ok()?.1)
        })
    };
    let pairs = finders.iter().flat_map(|one| finders.iter().map(move |other| (one, other)));
    pairs
        .flat_map(|(one, other)| finders.iter().map(move |third| [one, other, third]))
        .find_map(read)
}

#[cfg(test)]
mod tests {
    use super::*;
    use imageproc::filter::gaussian_blur_f32;
    use panelcheck_core::Size;
    use rstest::rstest;

    /// Modules that are no whole number of pixels, blurred and noisy, at twenty places.
    #[rstest]
    fn a_small_soft_code_is_read_wherever_it_lies(
        #[values("SN-1234", "https://example.org/a/b")] text: &str,
        #[values([40, 210], [210, 40])] levels: [u8; 2],
    ) {
        let code = qrcode::QrCode::new(text).unwrap();
        for seed in 0..20 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (module, start) = (2.6 + random.f32(), 16.0 + random.f32());
            let sharp = GrayImage::from_fn(140, 140, |x, y| {
                let [x, y] =
                    [x, y].map(|place| ((place as f32 - start) / module).floor() as isize as usize);
                let is_ink = x.max(y) < code.width() && code[(x, y)] == qrcode::Color::Dark;
                [levels[usize::from(!is_ink)]].into()
            });
            let soft = gaussian_blur_f32(&sharp, 0.9);
            let photo = Picture::from_fn(Size::new(140, 140), |x, y| {
                [soft[(x, y)].0[0] + random.u8(..12); 3]
            });
            assert_eq!(qr_codes(&photo), [text], "seed {seed}");
        }
    }
}
