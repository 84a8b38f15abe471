//! Whether some other picture explains a photo that the golden does not: the golden turned,
//! shifted, or with its colours miswired. Thumbnails pick the few that are worth a full exam.

use super::exam::Exam;
use super::fit::{Model, Subject};
use super::palette::Swatch;
use super::sampler::{Pyramid, Sampler};
use super::view::View;
use super::{light, likeness};
use crate::cause::Cause;
use crate::lines::Line;
use crate::turn::Turn;
use panelcheck_core::{Depth, Grid, Picture, Rgb, Size};

/// At this size every shift can be tried in a few milliseconds.
const THUMBNAIL_SIDE: u32 = 64;
/// How many of the likeliest thumbnails get a full exam.
const FINALISTS: usize = 2;
/// A rival must leave this many times less than the golden does, and no more than one pixel in so
/// many: a cause is named only if it explains the difference.
const FAR_BETTER: usize = 4;
const CREDIBLE_ONE_IN: usize = 20;
/// Its typical error may be this many times the golden's, and this much more, by chance.
const NO_WORSE: (f32, f32) = (1.1, 0.01);
/// Shifts are tried up to one part in so many of each side; beyond, too little overlaps.
const FARTHEST: i32 = 3;
/// Of shifts that fit alike, as in a regular picture, the least is meant: each pixel costs this.
const SHIFT_COST: f32 = 1e-3;
/// Shifts within this many pixels are the same.
const SAME_SHIFT: f32 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Colours {
    Sound,
    RedBlueSwapped,
    Inverted,
    SwappedAndInverted,
    BytesSwapped,
    Stuck(Line, bool),
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Rival {
    turn: Turn,
    colours: Colours,
    shift: [i32; 2],
}

const GOLDEN: Rival = Rival { turn: Turn::Upright, colours: Colours::Sound, shift: [0; 2] };

impl Colours {
    fn apply(self, mut rgb: Rgb) -> Rgb {
        match self {
            Self::Sound => {}
            Self::RedBlueSwapped => rgb.reverse(),
            Self::Inverted => rgb = rgb.map(|level| !level),
            Self::SwappedAndInverted => rgb = [!rgb[2], !rgb[1], !rgb[0]],
            Self::BytesSwapped => {
                rgb = Depth::RGB565.unpack((Depth::RGB565.pack(rgb) as u16).swap_bytes().into());
            }
            Self::Stuck(line, high) => line.set(&mut rgb, high),
        }
        rgb
    }

    fn causes(self) -> Vec<Cause> {
        match self {
            Self::Sound => Vec::new(),
            Self::RedBlueSwapped => vec![Cause::RedBlueSwapped],
            Self::Inverted => vec![Cause::Inverted],
            Self::SwappedAndInverted => vec![Cause::RedBlueSwapped, Cause::Inverted],
            Self::BytesSwapped => vec![Cause::BytesSwapped],
            Self::Stuck(line, high) => vec![Cause::StuckLines(vec![(line, high)], Depth::RGB565)],
        }
    }
}

impl Rival {
    /// The grid as this rival places it. A quarter turn of an oblong is stretched to fit, which is
    /// how it looks through corners that were given for the panel's other orientation.
    fn placed<T: Copy>(self, grid: &Grid<T>, outside: T) -> Grid<T> {
        let (size, turned) = (grid.size(), self.turn.size(grid.size()));
        Grid::from_fn(size, |x, y| {
            let (x, y) =
                (x.wrapping_add_signed(-self.shift[0]), y.wrapping_add_signed(-self.shift[1]));
            if x >= size.width || y >= size.height {
                return outside;
            }
            let (x, y) = self.turn.source(
                size,
                x * turned.width / size.width,
                y * turned.height / size.height,
            );
            grid.get(x, y).unwrap_or(outside)
        })
    }
}

fn recoloured(picture: &Picture, colours: Colours) -> Picture {
    let mut picture = picture.clone();
    picture.pixels_mut().iter_mut().for_each(|pixel| *pixel = colours.apply(*pixel));
    picture
}

/// What explains the photo far better than the golden does in `plain`, and the exam that shows it.
pub(super) fn best(subject: Subject, start: Model, plain: &Exam) -> Option<(Vec<Cause>, Exam)> {
    let mut best: Option<(Rival, Exam)> = None;
    for rival in
        finalists(subject, &start.view, &plain.flaws.iter().map(|flaw| flaw.0).collect::<Vec<_>>())
    {
        let golden = rival.placed(&recoloured(subject.golden.level(0), rival.colours), [0; 3]);
        let mut judged = rival.placed(subject.judged, false);
        judged
            .pixels_mut()
            .iter_mut()
            .zip(subject.judged.pixels())
            .for_each(|(moved, here)| *moved &= here);
        let subject = Subject { golden: &Pyramid::new(&golden), judged: &judged, ..subject };
        let exam = Exam::new(subject, start.fitted(subject));
        let bar =
            best.as_ref().map_or(plain.differing / FAR_BETTER, |(_, best)| best.differing / 2);
        let is_credible = match rival.colours {
            // A golden that is itself a photo has colours that no swap puts right.
            Colours::RedBlueSwapped => {
                exam.misdrawn * 2 * CREDIBLE_ONE_IN < judged.pixels().len()
                    && exam.wrong_colours().count() * FAR_BETTER <= plain.wrong_colours().count()
            }
            _ => {
                exam.differing * CREDIBLE_ONE_IN < judged.pixels().len()
                    && exam.wrong_colours().next().is_none()
            }
        };
        if is_credible
            && exam.differing <= bar
            && exam.fit.misfit < NO_WORSE.0 * plain.fit.misfit + NO_WORSE.1
        {
            let is_clean = exam.differing == 0;
            best = Some((rival, exam));
            if is_clean {
                break;
            }
        }
    }
    let (rival, exam) = best?;
    let mut causes = rival.colours.causes();
    causes.extend((rival.turn != Turn::Upright).then_some(Cause::Turned(rival.turn)));
    if rival.shift != [0; 2] {
        let (rest, _) = exam.fit.displacement(&start.view);
        let [right, down] = [0, 1].map(|axis| rival.shift[axis] + rest[axis].round() as i32);
        // The thumbnail may only have found what the plain fit had already followed.
        let (followed, _) = plain.fit.displacement(&start.view);
        if (right as f32 - followed[0]).hypot(down as f32 - followed[1]) < SAME_SHIFT {
            return None;
        }
        causes.push(Cause::Shifted { right, down, wraps: false });
    }
    Some((causes, exam))
}

fn finalists(subject: Subject, view: &View, wrong_colours: &[Swatch]) -> Vec<Rival> {
    let level = subject.golden.level_within(THUMBNAIL_SIDE);
    let seen = Sampler::new(subject.photo, view, level).rectified();
    let judged = likeness::halved(subject.judged, level);
    let thumbnail =
        |colours| Pyramid::new(&recoloured(subject.golden.level(0), colours)).level(level).clone();
    let score = |rival: Rival, thumbnail: &Picture| {
        likeness::of(&rival.placed(thumbnail, [0; 3]), &seen, &judged, [0; 2])
    };
    let plain = subject.golden.level(level);

    let mut scored = Vec::new();
    for colours in
        [Colours::Sound, Colours::RedBlueSwapped, Colours::Inverted, Colours::SwappedAndInverted]
    {
        let thumbnail = recoloured(plain, colours);
        scored.extend(
            Turn::ALL
                .map(|turn| Rival { turn, colours, ..GOLDEN })
                .map(|rival| (score(rival, &thumbnail), rival)),
        );
    }
    // Only the highest line of a channel changes a colour by more than a camera does.
    let highest = (0..3).filter_map(|channel| Line::of_channel(Depth::RGB565, channel).next_back());
    let stuck = highest.flat_map(|line| [false, true].map(|high| Colours::Stuck(line, high)));
    let miswired = stuck.chain([Colours::BytesSwapped]).filter(|_| !wrong_colours.is_empty());
    for rival in miswired.clone().map(|colours| Rival { colours, ..GOLDEN }) {
        scored.push((score(rival, &thumbnail(rival.colours)), rival));
    }
    let Size { width, height } = seen.size();
    let reach = |side: u32| -(side as i32 / FARTHEST)..=side as i32 / FARTHEST;
    let shifts = reach(height).flat_map(|down| reach(width).map(move |right| [right, down]));
    let shifts = shifts.map(|shift| {
        (
            likeness::of(plain, &seen, &judged, shift)
                - SHIFT_COST * (shift[0].abs() + shift[1].abs()) as f32,
            shift,
        )
    });
    let shifted = shifts.max_by(|a, b| a.0.total_cmp(&b.0));
    scored.extend(
        shifted
            .map(|(score, shift)| (score, Rival { shift: shift.map(|by| by << level), ..GOLDEN })),
    );

    let bar = score(GOLDEN, plain);
    scored.retain(|&(score, rival)| score > bar && rival != GOLDEN);
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut finalists: Vec<_> =
        scored.into_iter().take(FINALISTS).map(|(_, rival)| rival).collect();
    // A swap or a stuck line may show only in details that a thumbnail loses.
    let unexplained = |colours: &Colours| {
        let due = |swatch: &Swatch| light::colour(colours.apply(light::rgb(swatch.drawn)));
        wrong_colours.iter().map(|it| light::strength(light::minus(due(it), it.seen))).sum::<f32>()
    };
    let likeliest = miswired.min_by(|a, b| unexplained(a).total_cmp(&unexplained(b)));
    for colours in [Colours::RedBlueSwapped].into_iter().chain(likeliest) {
        if !finalists.contains(&Rival { colours, ..GOLDEN }) {
            finalists.push(Rival { colours, ..GOLDEN });
        }
    }
    finalists
}
