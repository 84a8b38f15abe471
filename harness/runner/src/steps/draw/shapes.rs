//! Steps for the geometry and text engines. What they draw past the edge is clipped.

use super::{Draw, LayerNumber, Mistake, on_screen, placed};
use panelcheck_chips::raster::{Colour, Drawing, Point, Quadrant, Shape};
use panelcheck_core::{Rect, Size};
use panelcheck_yaml::ListOr;
use schemars::JsonSchema;
use serde::Deserialize;

/// One radius, or the horizontal and the vertical.
type Radius = ListOr<(u16, u16), u16>;

fn radii(radius: &Radius) -> (u32, u32) {
    match *radius {
        ListOr::List((across, down)) => (across.into(), down.into()),
        ListOr::Other(both) => (both.into(), both.into()),
    }
}

fn points(written: &[(u16, u16)], least: usize) -> Result<Vec<Point>, Mistake> {
    if written.len() < least {
        return Err(("points", format!("it takes at least {least} points, each [x, y]")));
    }
    Ok(written.iter().map(|&(x, y)| (x.into(), y.into())).collect())
}

/// Draws a line from each point to the next.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Line {
    /// The points, each as `[x, y]`.
    points: Vec<(u16, u16)>,
    /// The line's colour.
    #[serde(rename = "color")]
    colour: Colour,
    #[serde(default)]
    layer: LayerNumber,
}

impl Draw for Line {
    const NAME: &'static str = "draw.line";

    fn drawing(&self, _: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        let shape = Shape::Lines(points(&self.points, 2)?);
        Ok((self.layer, Drawing::Shape { shape, colour: self.colour.0, filled: false }))
    }
}

/// Draws a triangle, or on an LT768 also a figure of four or five corners.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Polygon {
    /// The corners, each as `[x, y]`.
    points: Vec<(u16, u16)>,
    /// The figure's colour.
    #[serde(rename = "color")]
    colour: Colour,
    /// Whether it is filled; by default only its outline is drawn.
    #[serde(default)]
    filled: bool,
    #[serde(default)]
    layer: LayerNumber,
}

impl Draw for Polygon {
    const NAME: &'static str = "draw.polygon";

    fn drawing(&self, _: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        let shape = Shape::Polygon(points(&self.points, 3)?);
        Ok((self.layer, Drawing::Shape { shape, colour: self.colour.0, filled: self.filled }))
    }
}

/// Draws a rectangle with the geometry engine.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Rectangle {
    /// Its place and size, as `[x, y, width, height]`.
    #[serde(rename = "region")]
    area: Rect,
    /// Rounds its corners: one radius, or [horizontal, vertical].
    radius: Option<Radius>,
    /// The figure's colour.
    #[serde(rename = "color")]
    colour: Colour,
    /// Whether it is filled; by default only its outline is drawn.
    #[serde(default)]
    filled: bool,
    #[serde(default)]
    layer: LayerNumber,
}

impl Draw for Rectangle {
    const NAME: &'static str = "draw.rectangle";

    fn drawing(&self, _: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        let area = on_screen("region", self.area, Size::new(Size::MAX_SIDE, Size::MAX_SIDE))?;
        let first = (area.x as i32, area.y as i32);
        let last = (area.right() as i32 - 1, area.bottom() as i32 - 1);
        let shape = match self.radius.as_ref().map(radii) {
            None | Some((0, _) | (_, 0)) => Shape::Rectangle(first, last),
            Some(radii) => Shape::RoundedRectangle(first, last, radii),
        };
        Ok((self.layer, Drawing::Shape { shape, colour: self.colour.0, filled: self.filled }))
    }
}

/// Draws a circle or an ellipse, or a quarter of one.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Ellipse {
    /// Its centre, as `[x, y]`.
    centre: (u16, u16),
    /// One radius, or [horizontal, vertical].
    radius: Radius,
    /// Draws only this quarter.
    quarter: Option<Quadrant>,
    /// The figure's colour.
    #[serde(rename = "color")]
    colour: Colour,
    /// Whether it is filled; by default only its outline is drawn.
    #[serde(default)]
    filled: bool,
    #[serde(default)]
    layer: LayerNumber,
}

impl Draw for Ellipse {
    const NAME: &'static str = "draw.ellipse";

    fn drawing(&self, _: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        let (centre, radii) = ((self.centre.0.into(), self.centre.1.into()), radii(&self.radius));
        let shape = match self.quarter {
            Some(quadrant) => Shape::Arc { centre, radii, quadrant },
            None => Shape::Ellipse { centre, radii },
        };
        Ok((self.layer, Drawing::Shape { shape, colour: self.colour.0, filled: self.filled }))
    }
}

/// Writes a line of text in the controller's own font. It wraps at the edge of the screen.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Text {
    /// What to write.
    text: String,
    /// Its top left corner; by default [0, 0].
    #[serde(default)]
    at: (u32, u32),
    /// The font's height in pixels: 16, the default, 24 or 32.
    height: Option<u32>,
    /// Enlarges it 1 to 4 times.
    scale: Option<u8>,
    /// The colour of the letters.
    #[serde(rename = "color")]
    colour: Colour,
    /// Without one, the text is drawn over what is there.
    background: Option<Colour>,
    #[serde(default)]
    layer: LayerNumber,
}

impl Draw for Text {
    const NAME: &'static str = "draw.text";

    fn drawing(&self, screen: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        let (height, scale) = (self.height.unwrap_or(16), self.scale.unwrap_or(1));
        if !matches!(height, 16 | 24 | 32) {
            return Err(("height", "a font is 16, 24 or 32 pixels tall".into()));
        }
        if !(1..=4).contains(&scale) {
            return Err(("scale", "text is enlarged 1 to 4 times".into()));
        }
        if self.text.contains(char::is_control) {
            let why =
                "the controller draws control characters as symbols\nuse one step for each line";
            return Err(("text", why.into()));
        }
        let line = height * u32::from(scale);
        let at = placed("at", self.at, Size::new(line / 2, line), screen)?;
        let (text, colour, background) =
            (self.text.clone(), self.colour.0, self.background.map(|it| it.0));
        Ok((self.layer, Drawing::Text { at, text, height, scale, colour, background }))
    }
}
