//! Panel definitions: size, colour, polarities and the timing that the glass accepts.

mod blanking;
mod device_tree;
mod import;
mod judge;
mod modeline;
pub mod pattern;
mod shipped;
mod span;
pub mod sweep;

pub use blanking::{Blanking, Framing, Length};
pub use import::ImportError;
pub(crate) use judge::PANEL_TIMING;
pub use span::Span;

use crate::video::{Edge, Polarity, VideoTiming};
use panelcheck_core::{Depth, Hertz, Size};
use schemars::JsonSchema;
use serde::de::Error;
use serde::{Deserialize, Deserializer};

/// A parallel RGB panel, as its datasheet describes it.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a panel, with `size`, `pclk`, `h` and `v`")]
pub struct Panel {
    /// The version of this file's format: 1.
    #[serde(default = "current_format", deserialize_with = "format")]
    #[schemars(extend("const" = 1))]
    format: u32,
    /// What reports call the panel; by default, the file's name.
    #[serde(default)]
    pub name: String,
    /// The active area in pixels.
    pub size: Size,
    /// The number of data lines; by default 24.
    #[serde(default = "full_depth", deserialize_with = "depth")]
    #[schemars(with = "u8", extend("enum" = [16, 18, 24], "default" = 24))]
    pub depth: Depth,
    /// The colours on the data lines, from the highest line down; by default `rgb`.
    #[serde(default)]
    pub order: Order,
    /// The pixel clock. An end that is not given is taken as 1% from the typical value.
    #[serde(deserialize_with = "running")]
    pub pclk: Span<Hertz>,
    /// The blanking of a line, in pixel clocks.
    pub h: Blanking,
    /// The blanking of a frame, in lines.
    pub v: Blanking,
    /// The level at which HSYNC is asserted; by default `low`.
    #[serde(default = "low")]
    pub hsync: Polarity,
    /// The level at which VSYNC is asserted; by default `low`.
    #[serde(default = "low")]
    pub vsync: Polarity,
    /// The level at which DE is asserted; by default `high`.
    #[serde(default = "high")]
    pub de: Polarity,
    /// The edge of the pixel clock on which the panel latches data; by default `rising`.
    #[serde(default = "rising")]
    pub latch: Edge,
}

// The discriminants are the codes in bits 2:0 of the LT768's register 12.
/// The order of the colours on the data lines.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    #[default]
    Rgb = 0,
    Rbg = 1,
    Grb = 2,
    Gbr = 3,
    Brg = 4,
    Bgr = 5,
}

fn format<'de, D: Deserializer<'de>>(from: D) -> Result<u32, D::Error> {
    match u32::deserialize(from)? {
        1 => Ok(1),
        other => Err(D::Error::custom(format!(
            "this panel has format {other}\nthis version of panelcheck reads format 1"
        ))),
    }
}

fn depth<'de, D: Deserializer<'de>>(from: D) -> Result<Depth, D::Error> {
    match u32::deserialize(from)? {
        16 => Ok(Depth::RGB565),
        18 => Ok(Depth::RGB666),
        24 => Ok(Depth::RGB888),
        other => Err(D::Error::custom(format!("a panel has 16, 18 or 24 data lines, not {other}"))),
    }
}

fn running<'de, D: Deserializer<'de>>(from: D) -> Result<Span<Hertz>, D::Error> {
    let clock = Span::<Hertz>::deserialize(from)?;
    if clock.typ.0 > 0.0 {
        Ok(clock)
    } else {
        Err(D::Error::custom("a pixel clock cannot be 0 Hz"))
    }
}

fn current_format() -> u32 {
    1
}

fn full_depth() -> Depth {
    Depth::RGB888
}

fn low() -> Polarity {
    Polarity::Low
}

fn high() -> Polarity {
    Polarity::High
}

fn rising() -> Edge {
    Edge::Rising
}

impl Panel {
    /// A panel with the defaults of the file format.
    fn new(name: String, size: Size, pclk: Span<Hertz>, h: Blanking, v: Blanking) -> Self {
        Self {
            format: current_format(),
            name,
            size,
            depth: full_depth(),
            order: Order::default(),
            pclk,
            h,
            v,
            hsync: low(),
            vsync: low(),
            de: high(),
            latch: rising(),
        }
    }

    /// The text of a panel file that reads as this panel, less its name.
    pub fn to_yaml(&self) -> String {
        fn row<T>(Span { min, typ, max }: Span<T>, show: impl Fn(T) -> String) -> String {
            let ends = [("min", min), ("typ", Some(typ)), ("max", max)];
            let ends =
                ends.into_iter().filter_map(|(key, it)| Some(format!("{key}: {}", show(it?))));
            format!("{{ {} }}", ends.collect::<Vec<_>>().join(", "))
        }
        let [h, v] = [self.h, self.v].map(|blanking| {
            let lengths = blanking.lengths(blanking.typical(0)).into_iter();
            let rows =
                lengths.map(|it| format!("{}: {}", it.key, row(it.limits, |n| n.to_string())));
            rows.collect::<Vec<_>>().join(", ")
        });
        let Self { size, hsync, vsync, de, latch, .. } = self;
        format!(
            "{{ size: {size}, depth: {}, order: {}, pclk: {}, h: {{ {h} }}, v: {{ {v} }}, \
             hsync: {hsync}, vsync: {vsync}, de: {de}, latch: {latch} }}",
            self.depth.0.iter().sum::<u8>(),
            format!("{:?}", self.order).to_lowercase(),
            row(self.pclk, |clock| format!("{}Hz", clock.0)),
        )
    }

    /// The signal with every value typical.
    pub fn typical(&self) -> VideoTiming {
        VideoTiming {
            pclk: self.pclk.typ,
            h: self.h.typical(self.size.width),
            v: self.v.typical(self.size.height),
            hsync: self.hsync,
            vsync: self.vsync,
            de: self.de,
            latch: self.latch,
        }
    }
}
