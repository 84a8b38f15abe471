//! What the glass shows: the board's signals, through the panel's own faults.

use super::faults::Flaw;
use crate::glass::Glass;
use crate::{Signal, Video};
use panelcheck_chips::bus::{Bus, Controller, Word};
use panelcheck_chips::dcs::command::madctl::{MV, MX};
use panelcheck_chips::dcs::{Dcs, Mounting};
use panelcheck_core::{Picture, Rect, Seconds, Size, Volts};
use std::sync::Arc;

/// An RGB panel, or one with an ST7789 or ST7796 of its own, whichever the board talks to.
pub struct Panel {
    size: Size,
    glass: Glass,
    flaw: Option<Flaw>,
    supply: Volts,
    backlight: f32,
    video: Option<Video>,
    controller: Option<Dcs>,
    /// The controller's picture, and its revision then.
    memory: Option<(u64, Arc<Picture>)>,
}

/// The light that leaves the panel.
#[derive(Clone, PartialEq)]
pub struct Shown {
    /// With no signal, the glass is black.
    pub picture: Option<Arc<Picture>>,
    pub backlight: f32,
}

fn controller(size: Size, bus: Bus) -> Option<Dcs> {
    let upright = Some(if size.width > size.height { MV | MX } else { 0 });
    let mounting = Mounting { size: Some(size), upright, ..Mounting::default() };
    ["st7789", "st7796"]
        .into_iter()
        .find_map(|model| Dcs::new(model.parse().ok()?, bus, mounting.clone()).ok())
}

impl Panel {
    pub fn new(size: Size, glass: Glass, flaw: Option<Flaw>) -> Self {
        Self {
            size,
            glass,
            flaw,
            supply: Volts(0.0),
            backlight: 0.0,
            video: None,
            controller: None,
            memory: None,
        }
    }

    pub fn hear(&mut self, signal: &Signal) {
        match signal {
            Signal::Supply(volts) => {
                self.supply = *volts;
                if volts.0 <= 0.0 {
                    (self.controller, self.memory) = (None, None);
                }
            }
            Signal::Backlight(level) => self.backlight = level.0 as f32,
            Signal::Video(video) => self.video.clone_from(video),
            Signal::Words { bus, words, .. } => {
                self.controller = self.controller.take().or_else(|| controller(self.size, *bus));
                let Some(controller) = &mut self.controller else { return };
                let (start, end) = (Seconds(0.0), Seconds(0.0));
                for (n, &(dc, word)) in words.iter().enumerate() {
                    controller.word(&Word {
                        start,
                        end,
                        first: n == 0,
                        dc: Some(dc),
                        written: Some(word),
                        read: None,
                    });
                }
            }
            _ => {}
        }
    }

    /// `seed` differs from one look to the next.
    pub fn shown(&mut self, seed: u64) -> Shown {
        if let Some(dcs) = &self.controller
            && self.memory.as_ref().is_none_or(|(revision, _)| *revision != dcs.revision())
        {
            self.memory = dcs.frame().map(|frame| (dcs.revision(), Arc::new(frame.picture)));
        }
        let scanned = self.video.as_ref().map(|video| self.glass.shows(video, self.supply, seed));
        let backlight = match self.flaw {
            Some(Flaw::BacklightDead) => 0.0,
            Some(Flaw::BacklightStuck) if self.supply.0 > 0.0 => 1.0,
            _ => self.backlight,
        };
        Shown { picture: scanned.or_else(|| Some(self.memory.as_ref()?.1.clone())), backlight }
    }
}

/// The pixels of glass of `size` that is sent `picture`.
pub fn on_glass(picture: Option<&Picture>, size: Size, flaw: Option<Flaw>) -> Picture {
    let mut glass = Picture::from_fn(size, |x, y| {
        let x = if flaw == Some(Flaw::Mirrored) { size.width - 1 - x } else { x };
        let [red, green, blue] = picture.and_then(|picture| picture.get(x, y)).unwrap_or_default();
        [red, if flaw == Some(Flaw::CableLoose) { green & 0x7F } else { green }, blue]
    });
    let (x, y) = (size.width * 5 / 8, size.height / 3);
    match flaw {
        Some(Flaw::DeadColumn) => glass.fill(Rect::new(x, 0, 1, size.height), [0; 3]),
        Some(Flaw::DeadPixel) => glass.set(x, y, [0; 3]),
        Some(Flaw::StuckPixel) => glass.set(x, y, [255; 3]),
        _ => {}
    }
    glass
}
