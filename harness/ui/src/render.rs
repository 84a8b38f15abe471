//! Drawing a page, with how sure each pixel is to be so on a real module.

use crate::model::overlap;
use crate::picture::{Pixels, Rgba};
use crate::{Background, Digits, Look, Number, Page, PictureId, Project, Widget};
use panelcheck_chips::module::gen2;
use panelcheck_core::{Depth, Grid, Picture, Rect, Rgb};

/// In a keyed JPEG, the module drops what is this near to the background, by a rule that we lack.
const KEY_DISTANCE: u8 = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Unknown,
    /// Within the loss of a JPEG, or of a picture with transparency.
    Close,
    Exact,
}

pub struct Rendering {
    pub picture: Picture,
    pub certainty: Grid<Certainty>,
    /// Whether all that the page may draw has a known place. If not, any pixel may be wrong.
    pub complete: bool,
    /// What part of the page it is.
    area: Rect,
    /// Where something has been drawn on the background.
    inked: Grid<bool>,
    /// Whether what is being drawn may since have been wiped.
    stale: bool,
}

impl Project {
    /// A page as it first appears.
    pub fn render(&self, page: &Page) -> Rendering {
        let mut rendering = self.backdrop(page);
        self.draw_widgets(&mut rendering, page, &|address| self.first_value(address), None);
        rendering
    }

    /// A page without its widgets.
    pub fn backdrop(&self, page: &Page) -> Rendering {
        let (color, certainty) = match page.background {
            Background::Color(color) => (self.cut(color), Certainty::Exact),
            _ => ([0; 3], Certainty::Unknown),
        };
        let mut rendering = Rendering {
            picture: Picture::filled(self.size, color),
            certainty: Grid::filled(self.size, certainty),
            complete: page.background != Background::Unknown,
            area: self.size.into(),
            inked: Grid::filled(self.size, false),
            stale: false,
        };
        if let Background::Picture(id) = page.background {
            rendering.complete = self.draw(&mut rendering, id, [0, 0], false);
            rendering.inked = Grid::filled(self.size, false);
        }
        // A control with no known place may draw itself anywhere.
        let draws = |kind: &str| !matches!(kind, "gesture" | "swipe" | "encoder" | "page");
        rendering.complete &= page.touches.iter().all(|it| it.area.is_some() || !draws(&it.kind));
        for (id, area) in page.touches.iter().filter_map(|touch| touch.picture.zip(touch.area)) {
            if !self.draw(&mut rendering, id, [area.x, area.y], false) {
                rendering.doubt(area);
            }
        }
        rendering
    }

    /// Draws the widgets on a backdrop, or on a part of one. A module redraws only the widgets whose
    /// word was written, so with such an address in `written`, what the others drew is unknown.
    pub fn draw_widgets(
        &self,
        rendering: &mut Rendering,
        page: &Page,
        word: &dyn Fn(u16) -> u16,
        written: Option<u16>,
    ) {
        let mut doubtful = Vec::new();
        for widget in page.widgets.iter().filter(|widget| widget.look != Look::Hidden) {
            let Some(area) = widget.area else {
                rendering.complete = false;
                continue;
            };
            if overlap(area, rendering.area).size().area() == 0 {
                continue;
            }
            rendering.stale = written.is_some_and(|address| widget.address != Some(address));
            let known = self.draw_widget(rendering, widget, area, word);
            doubtful.extend((!known).then_some(area));
        }
        // What moves is drawn again over whatever came after it.
        doubtful.into_iter().for_each(|area| rendering.doubt(area));
    }

    /// Whether what it drew is what a module draws.
    fn draw_widget(
        &self,
        rendering: &mut Rendering,
        widget: &Widget,
        area: Rect,
        word: &dyn Fn(u16) -> u16,
    ) -> bool {
        let Some(address) = widget.address else { return false };
        match &widget.look {
            Look::Icon { keyed, .. } | Look::Bit { keyed, .. } => {
                let drawn = match widget.picture(word(address)) {
                    Some(id) => self.draw(rendering, id, [area.x, area.y], *keyed),
                    None => true,
                };
                drawn && self.is_variable(address)
            }
            Look::Number(number @ Number { digits: Some(digits), .. }) => {
                let words = (0..widget.words).map(|n| word(address.saturating_add(n)));
                self.draw_digits(rendering, *digits, &number.text(&Vec::from_iter(words)), area);
                false
            }
            _ => false,
        }
    }

    fn draw_digits(&self, rendering: &mut Rendering, digits: Digits, text: &str, area: Rect) {
        let ids = text.chars().filter_map(|c| digits.order.find(c));
        let ids = ids.map(|place| digits.zero.after(place as u16));
        let glyphs: Vec<_> =
            ids.filter_map(|id| Some((id, self.pictures.get(&id)?.size.width))).collect();
        let spare = area.width.saturating_sub(glyphs.iter().map(|glyph| glyph.1).sum());
        let mut x = area.x + spare * u32::from(digits.align.min(2)) / 2;
        for (id, width) in glyphs {
            if x + width <= area.right() {
                self.draw(rendering, id, [x, area.y], true);
            }
            x += width;
        }
    }

    /// Whether there is such a picture.
    fn draw(
        &self,
        rendering: &mut Rendering,
        id: PictureId,
        [x, y]: [u32; 2],
        keyed: bool,
    ) -> bool {
        let Some(image) = self.pictures.get(&id) else { return false };
        let Some(Pixels { grid, exact }) = image.decode() else { return false };
        let corner = grid.get(0, 0).unwrap_or_default();
        let is_near = |a: Rgba, b: Rgba| (0..3).all(|n| a[n].abs_diff(b[n]) < KEY_DISTANCE);
        let shared = overlap(Rect::new(x, y, image.size.width, image.size.height), rendering.area);
        for (column, row) in places(shared) {
            let pixel @ [red, green, blue, alpha] =
                grid.get(column - x, row - y).unwrap_or_default();
            let (at_x, at_y) = (column - rendering.area.x, row - rendering.area.y);
            let under = rendering.picture.get(at_x, at_y).unwrap_or_default();
            let (color, certainty) = match alpha {
                // Whether an earlier widget still shows there depends on a mode that we cannot read.
                0 if rendering.inked.get(at_x, at_y) == Some(true) => (under, Certainty::Unknown),
                0 => continue,
                _ if keyed && image.is_jpeg() && is_near(pixel, corner) => {
                    (under, Certainty::Unknown)
                }
                _ if keyed && image.is_jpeg() && is_near(pixel, [0; 4]) => {
                    ([red, green, blue], Certainty::Unknown)
                }
                255 => {
                    ([red, green, blue], if exact { Certainty::Exact } else { Certainty::Close })
                }
                _ => (blend(pixel, under), Certainty::Unknown),
            };
            rendering.picture.set(at_x, at_y, self.cut(color));
            rendering.certainty.set(
                at_x,
                at_y,
                if rendering.stale { Certainty::Unknown } else { certainty },
            );
            rendering.inked.set(at_x, at_y, true);
        }
        true
    }

    /// Levetop's modules keep 16 bits of each pixel.
    fn cut(&self, color: Rgb) -> Rgb {
        match *self.protocol == gen2::KIND {
            true => Depth::RGB565.unpack(Depth::RGB565.pack(color)),
            false => color,
        }
    }
}

impl Rendering {
    /// A part of a whole page's rendering.
    pub fn part(&self, area: Rect) -> Self {
        let area = area.clipped(self.picture.size());
        let (picture, certainty) = (self.picture.crop(area), self.certainty.crop(area));
        Self {
            picture,
            certainty,
            complete: self.complete,
            area,
            inked: self.inked.crop(area),
            stale: false,
        }
    }

    pub fn count(&self, certainty: Certainty) -> usize {
        self.certainty.pixels().iter().filter(|it| **it == certainty).count()
    }

    fn doubt(&mut self, area: Rect) {
        let shared = overlap(area, self.area);
        let own = Rect { x: shared.x - self.area.x, y: shared.y - self.area.y, ..shared };
        self.certainty.fill(own, Certainty::Unknown);
        self.inked.fill(own, true);
    }
}

fn places(area: Rect) -> impl Iterator<Item = (u32, u32)> {
    (area.y..area.bottom()).flat_map(move |y| (area.x..area.right()).map(move |x| (x, y)))
}

fn blend(over: Rgba, under: Rgb) -> Rgb {
    let alpha = u32::from(over[3]);
    [0, 1, 2]
        .map(|n| ((u32::from(over[n]) * alpha + u32::from(under[n]) * (255 - alpha)) / 255) as u8)
}
