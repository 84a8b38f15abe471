//! Steps that put blocks of pixels into display memory: uploads, the BTE and flash DMA.

use super::{Draw, LayerNumber, Mistake, on_screen, or_whole, placed};
use panelcheck_chips::raster::{Colour, Drawing, Mix, Rop};
use panelcheck_core::{Ratio, Rect, Size};
use panelcheck_vision::file;
use panelcheck_yaml::{Either, FilePath};
use schemars::JsonSchema;
use serde::Deserialize;

/// How the source joins what is there: a raster operation such as `xor`, `{key: COLOUR}` or
/// `{opacity: 50%}`.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(try_from = "Either<Rop, MixKeys>")]
#[schemars(with = "Either<Rop, MixKeys>")]
struct Mixing(Mix);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MixKeys {
    /// Pixels of this colour are left out.
    key: Option<Colour>,
    /// The source's share of the result, rounded to 32nds.
    opacity: Option<Ratio>,
}

impl Default for Mixing {
    fn default() -> Self {
        Self(Mix::Rop(Rop::COPY))
    }
}

impl TryFrom<Either<Rop, MixKeys>> for Mixing {
    type Error = &'static str;

    fn try_from(written: Either<Rop, MixKeys>) -> Result<Self, Self::Error> {
        Ok(Self(match written {
            Either::Word(rop) => Mix::Rop(rop),
            Either::Full(MixKeys { key: Some(key), opacity: None }) => Mix::Key(key.0),
            Either::Full(MixKeys { key: None, opacity: Some(Ratio(share @ 0.0..=1.0)) }) => {
                Mix::Opacity((share * 32.0).round() as u8)
            }
            Either::Full(MixKeys { key: None, opacity: Some(_) }) => {
                return Err("an opacity is 0% to 100%");
            }
            Either::Full(_) => return Err("give either `key` or `opacity`"),
        }))
    }
}

fn unreadable(error: file::ReadError) -> Mistake {
    ("file", error.to_string())
}

/// Uploads a PNG, BMP or JPEG picture.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Upload(Either<FilePath, UploadKeys>);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct UploadKeys {
    /// The picture's file.
    file: FilePath,
    /// Its top left corner; by default [0, 0].
    #[serde(default)]
    at: (u32, u32),
    /// With this it goes through the BTE, and otherwise straight to memory.
    mix: Option<Mixing>,
    #[serde(default)]
    layer: LayerNumber,
}

impl Draw for Upload {
    const NAME: &'static str = "draw.picture";

    fn drawing(&self, screen: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        let (path, at, mix, layer) = match &self.0 {
            Either::Word(path) => (path, (0, 0), None, LayerNumber::default()),
            Either::Full(keys) => (&keys.file, keys.at, keys.mix, keys.layer),
        };
        let picture = file::read(path).map_err(unreadable)?;
        let at = placed("at", at, picture.size(), screen)?;
        Ok((layer, Drawing::Picture { at, picture, mix: mix.map(|mix| mix.0) }))
    }
}

/// Fills the screen, or an area of it, with the BTE.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Fill(Either<Colour, FillKeys>);

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct FillKeys {
    /// The colour to fill with.
    #[serde(rename = "color")]
    colour: Colour,
    /// By default the whole screen.
    #[serde(rename = "region")]
    area: Option<Rect>,
    #[serde(default)]
    layer: LayerNumber,
}

impl Draw for Fill {
    const NAME: &'static str = "draw.fill";

    fn drawing(&self, screen: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        let (colour, area, layer) = match &self.0 {
            Either::Word(colour) => (colour.0, None, LayerNumber::default()),
            Either::Full(keys) => (keys.colour.0, keys.area, keys.layer),
        };
        Ok((layer, Drawing::Fill { area: or_whole(area, screen)?, colour }))
    }
}

/// Copies an area of display memory with the BTE.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Transfer {
    /// What to copy, as `[x, y, width, height]`.
    #[serde(rename = "region")]
    area: Rect,
    /// Where its top left corner goes.
    to: (u32, u32),
    /// The layer that it is read from; by default the one that it goes to.
    from_layer: Option<LayerNumber>,
    #[serde(default)]
    mix: Mixing,
    #[serde(default)]
    layer: LayerNumber,
}

impl Draw for Transfer {
    const NAME: &'static str = "draw.copy";

    fn drawing(&self, screen: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        let area = on_screen("region", self.area, screen)?;
        let to = placed("to", self.to, area.size(), screen)?;
        let from = self.from_layer.unwrap_or(self.layer).get();
        Ok((self.layer, Drawing::Copy { from, area, to, mix: self.mix.0 }))
    }
}

/// Tiles an area with the BTE.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Pattern {
    /// A picture of 8x8 or 16x16 pixels.
    file: FilePath,
    /// By default the whole screen.
    #[serde(rename = "region")]
    area: Option<Rect>,
    #[serde(default)]
    mix: Mixing,
    #[serde(default)]
    layer: LayerNumber,
}

impl Draw for Pattern {
    const NAME: &'static str = "draw.pattern";

    fn drawing(&self, screen: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        let tile = file::read(&self.file).map_err(unreadable)?;
        if !matches!(tile.size(), Size { width: 8, height: 8 } | Size { width: 16, height: 16 }) {
            return Err(("file", format!("the tile is {}; it must be 8x8 or 16x16", tile.size())));
        }
        Ok((
            self.layer,
            Drawing::Pattern { area: or_whole(self.area, screen)?, tile, mix: self.mix.0 },
        ))
    }
}

/// Sends a picture as one bit a pixel, for the BTE to expand to colours.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Bitmap {
    /// The picture. Each of its pixels counts as light or dark.
    file: FilePath,
    /// Its top left corner; by default [0, 0].
    #[serde(default)]
    at: (u32, u32),
    /// The colour of its light pixels.
    #[serde(rename = "color")]
    colour: Colour,
    /// The colour of its dark pixels; without one they are left out.
    background: Option<Colour>,
    #[serde(default)]
    layer: LayerNumber,
}

impl Draw for Bitmap {
    const NAME: &'static str = "draw.bitmap";

    fn drawing(&self, screen: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        let bits = file::read_mask(&self.file).map_err(unreadable)?;
        let (at, background) =
            (placed("at", self.at, bits.size(), screen)?, self.background.map(|it| it.0));
        Ok((self.layer, Drawing::Bitmap { at, bits, colour: self.colour.0, background }))
    }
}

/// Loads pixels from the controller's serial flash by DMA.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct FromFlash {
    /// Where the first row starts. The pixels are as display memory holds them.
    address: u32,
    /// By default the whole screen.
    #[serde(rename = "region")]
    area: Option<Rect>,
    #[serde(default)]
    layer: LayerNumber,
}

impl Draw for FromFlash {
    const NAME: &'static str = "draw.flash";

    fn drawing(&self, screen: Size) -> Result<(LayerNumber, Drawing), Mistake> {
        if self.address >> 24 != 0 {
            return Err(("address", "flash addresses end at 0xFFFFFF".into()));
        }
        Ok((
            self.layer,
            Drawing::Flash { address: self.address, area: or_whole(self.area, screen)? },
        ))
    }
}
