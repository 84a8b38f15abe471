//! Steps that choose which parts of display memory the panel shows.

use super::{Draw, LayerNumber, Mistake, on_screen, placed};
use panelcheck_chips::raster::Drawing;
use panelcheck_core::{Rect, Size};
use schemars::JsonSchema;
use serde::Deserialize;

/// Shows this layer.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Show(LayerNumber);

impl Draw for Show {
    const NAME: &'static str = "draw.show";

    fn drawing(&self, _: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        Ok((self.0, Drawing::Show))
    }
}

/// Floats an area of a layer over the screen, without changing memory; or takes it away.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Pip {
    /// 1, the default, or on an LT768 also 2, which lies under it.
    window: Option<u8>,
    /// The layer that the window shows a part of.
    layer: Option<LayerNumber>,
    /// That part, as `[x, y, width, height]`.
    #[serde(rename = "region")]
    area: Option<Rect>,
    /// Where it appears; by default where it lies in its layer.
    at: Option<(u32, u32)>,
    /// Takes the window away.
    #[serde(default)]
    hide: bool,
}

impl Draw for Pip {
    const NAME: &'static str = "draw.pip";

    fn drawing(&self, screen: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        let window @ (1 | 2) = self.window.unwrap_or(1) else {
            return Err(("window", "the windows are 1 and 2".into()));
        };
        match (self.hide, self.layer, self.area, self.at) {
            (true, None, None, None) => Ok((LayerNumber::default(), Drawing::HidePip { window })),
            (false, Some(layer), Some(area), at) => {
                let area = on_screen("region", area, screen)?;
                let at = placed("at", at.unwrap_or((area.x, area.y)), area.size(), screen)?;
                Ok((layer, Drawing::Pip { window, area, at }))
            }
            _ => Err(("", "give `layer` and `area`, or else `hide: true`".into())),
        }
    }
}
