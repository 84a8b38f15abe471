//! `host.verify`: display memory, read back over the bus and compared with what it should hold.

use super::{ROLES, bad_value, canvas, confirm_presence};
use crate::{Context, Step};
use panelcheck_bench::findings::ADAPTER_LOST;
use panelcheck_bench::host;
use panelcheck_chips::raster::Colour;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Frame, Limit, Measurement, Picture, Rect, Size, Stop};
use panelcheck_suite::Review;
use panelcheck_vision::exact::{Golden, Leeway};
use panelcheck_vision::{Scope, file, hex_colour};
use panelcheck_yaml::FilePath;
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU8;

/// Reads display memory back, and checks that it holds a picture or a colour.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Verify {
    /// The picture that is due.
    file: Option<FilePath>,
    /// Its top left corner; by default the screen's.
    at: Option<(u32, u32)>,
    /// Or the colour that is due.
    #[serde(rename = "color")]
    colour: Option<Colour>,
    /// Where the colour is due; by default everywhere.
    #[serde(rename = "region")]
    area: Option<Rect>,
    /// By default 1.
    layer: Option<NonZeroU8>,
}

impl Verify {
    /// Where to look on a screen of this size, what is due there, and what to call it.
    fn due(&self, screen: Size) -> Result<(Rect, Picture, String), String> {
        let on_screen = |area: Rect| match area.size().area() > 0 && area.clipped(screen) == area {
            true => Ok(area),
            false => Err(format!("{area} is empty, or does not fit on a screen of {screen}")),
        };
        match (&self.file, self.at, self.colour, self.area) {
            (Some(path), at, None, None) => {
                let picture = file::read(path).map_err(|error| error.to_string())?;
                let ((x, y), Size { width, height }) = (at.unwrap_or_default(), picture.size());
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                Ok((on_screen(Rect::new(x, y, width, height))?, picture, name.into()))
            }
            (None, None, Some(Colour(colour)), area) => {
                let area = on_screen(area.unwrap_or(screen.into()))?;
                Ok((area, Picture::filled(area.size(), colour), hex_colour(colour)))
            }
            _ => Err("give `file` and perhaps `at`, or else `colour` and perhaps `area`".into()),
        }
    }
}

impl Step for Verify {
    const NAME: &'static str = "host.verify";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        let side = if self.file.is_some() || self.area.is_some() { Size::MAX_SIDE } else { 1 };
        self.due(Size::new(side, side)).err().into_iter().for_each(|why| review.error("", why));
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let canvas = canvas(cx).await?;
        let (area, due, name) = self.due(canvas.size).map_err(bad_value)?;
        let layer = self.layer.map_or(1, NonZeroU8::get);
        let bytes =
            host::perform(cx.bench, move |driver| driver.read_back(layer, area)).await?.read;
        confirm_presence(cx).await?;
        let pixels = host::with_driver(cx.bench, move |driver| Ok(driver.pixels(&bytes))).await?;
        let seen = Picture::from_pixels(area.size(), pixels)
            .ok_or_else(|| Stop::error(ADAPTER_LOST, "fewer pixels came than were asked for"))?;

        let golden = Golden::new(due, &Scope::default(), Leeway::default()).map_err(bad_value)?;
        let frame = Frame::exact(seen, canvas.depth);
        let comparison = golden.compare(&frame);
        let (differing, none) = (comparison.differing as f64, Some(Limit::at_most(0.0)));
        cx.measure(Measurement::exact("differing pixels in memory", differing, "px", none));
        let Err(mut stop) = comparison.outcome(&name) else { return Ok(()) };
        let diff = comparison.diff(golden.picture());
        for (label, picture) in
            [("due", golden.picture()), ("read", &frame.picture), ("diff", &diff)]
        {
            cx.attach(
                ArtifactKind::Figure,
                label,
                &format!("{label}.png"),
                &file::encode_png(picture),
            )?;
        }
        let memory = format!("{area} of layer {layer}");
        stop.finding.message = stop.finding.message.replacen("the screen", &memory, 1);
        Err(stop)
    }
}
