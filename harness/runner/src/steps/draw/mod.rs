//! Steps that draw through a controller's host bus. Each names a [`Drawing`], and the controller's
//! driver knows the registers for it.

mod blocks;
mod shapes;
mod windows;

use crate::{Context, Kind, Step, kind};
use panelcheck_bench::host;
use panelcheck_chips::host::Refused;
use panelcheck_chips::raster::{Drawing, Layer};
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Rect, Size, Stop};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::num::NonZeroU8;

pub const STEPS: &[Kind] = &[
    kind::<Drawn<blocks::Upload>>(),
    kind::<Drawn<blocks::Fill>>(),
    kind::<Drawn<blocks::Transfer>>(),
    kind::<Drawn<blocks::Pattern>>(),
    kind::<Drawn<blocks::Bitmap>>(),
    kind::<Drawn<blocks::FromFlash>>(),
    kind::<Drawn<shapes::Line>>(),
    kind::<Drawn<shapes::Polygon>>(),
    kind::<Drawn<shapes::Rectangle>>(),
    kind::<Drawn<shapes::Ellipse>>(),
    kind::<Drawn<shapes::Text>>(),
    kind::<Drawn<windows::Show>>(),
    kind::<Drawn<windows::Pip>>(),
];

/// A screenful of display memory, counted from 1.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
struct LayerNumber(NonZeroU8);

impl Default for LayerNumber {
    fn default() -> Self {
        Self(NonZeroU8::MIN)
    }
}

impl LayerNumber {
    fn get(self) -> Layer {
        self.0.get()
    }
}

/// The arguments of a drawing step.
trait Draw: DeserializeOwned + JsonSchema + Send + Sync + 'static {
    const NAME: &'static str;

    /// The layer and the work on it, for a screen of this size; or else the key at fault, and why.
    fn drawing(&self, screen: Size) -> Result<(LayerNumber, Drawing), Mistake>;
}

type Mistake = (&'static str, String);

#[derive(Deserialize, JsonSchema)]
#[serde(transparent)]
struct Drawn<D>(D);

impl<D: Draw> Step for Drawn<D> {
    const NAME: &'static str = D::NAME;
    const ROLES: &'static [&'static str] = &["host"];

    /// Finds what would be wrong on any screen.
    fn review(&self, review: &mut Review) {
        if let Err((key, why)) = self.0.drawing(Size::new(Size::MAX_SIDE, Size::MAX_SIDE)) {
            review.error(key, why);
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let bench = cx.bench;
        let not_ready =
            || Refused("the controller is not initialised\nput `host.init` first".into());
        let canvas =
            host::with_driver(bench, move |driver| driver.canvas().ok_or_else(not_ready)).await?;
        let (layer, drawing) =
            self.0.drawing(canvas.size).map_err(|(_, why)| Stop::error(BAD_VALUE, why))?;
        let done = host::perform(bench, move |driver| driver.draw(layer.get(), &drawing));
        cx.stimulate(async { Ok(done.await?.moment) }).await
    }
}

/// Refuses an area that is empty or leaves the screen: a controller would wrap it into other rows.
fn on_screen(key: &'static str, area: Rect, screen: Size) -> Result<Rect, Mistake> {
    if area.size().area() == 0 {
        return Err((key, format!("{area} is empty\nan area is [x, y, width, height]")));
    }
    if area.clipped(screen) != area {
        let why = format!(
            "{area} does not fit on a screen of {screen}\nan area is [x, y, width, height]"
        );
        return Err((key, why));
    }
    Ok(area)
}

/// As [`on_screen`]; with no area, the whole screen.
fn or_whole(area: Option<Rect>, screen: Size) -> Result<Rect, Mistake> {
    on_screen("region", area.unwrap_or(screen.into()), screen)
}

/// Refuses a corner that puts a block of `size` off the screen.
fn placed(
    key: &'static str,
    at: (u32, u32),
    size: Size,
    screen: Size,
) -> Result<(u32, u32), Mistake> {
    on_screen(key, Rect::new(at.0, at.1, size.width, size.height), screen).map(|_| at).map_err(
        |_| {
            (
                key,
                format!("{size} pixels at [{}, {}] do not fit on a screen of {screen}", at.0, at.1),
            )
        },
    )
}
