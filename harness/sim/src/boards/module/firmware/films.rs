//! What moves on the screen by itself: loops, GIFs, videos, pop-ups and scrolling pictures.

use super::screen::Screen;
use crate::boards::module::flash::{Film, Flash, Table};
use panelcheck_chips::module::Status;
use panelcheck_core::{Rect, Seconds};
use std::time::Duration;

/// The steps in which a picture slides in, and the time of each.
const SLIDE_STEPS: u32 = 4;
const SLIDE_TIME: Duration = Duration::from_millis(20);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Loop,
    Gif,
    Video,
    PopUp,
    Scroll,
}

impl Kind {
    fn table(self, flash: &Flash) -> &Table<Film> {
        match self {
            Self::Loop => &flash.loops,
            Self::Gif => &flash.gifs,
            Self::Video => &flash.videos,
            Self::PopUp => &flash.pop_ups,
            Self::Scroll => &flash.scrolls,
        }
    }
}

struct Playing {
    kind: Kind,
    index: u8,
    area: Rect,
    /// How many steps have been shown.
    step: u32,
    /// `None` once it has come to rest.
    due: Option<Duration>,
}

#[derive(Default)]
pub struct Films(Vec<Playing>);

impl Films {
    /// Starts a film where its first picture lies, or in the `window` given.
    pub fn start(
        &mut self,
        (kind, index): (Kind, u8),
        window: Option<Rect>,
        flash: &Flash,
        screen: &mut Screen,
    ) -> Result<(), Status> {
        let film = kind.table(flash).get(&index).ok_or(Status::FLASH_OVERFLOW)?;
        let home = screen.place(*film.pictures.first().ok_or(Status::BAD_FLASH)?, None)?;
        self.stop(kind, Some(index), screen);
        let area = window.unwrap_or(home);
        self.0.push(Playing { kind, index, area, step: 0, due: Some(Duration::ZERO) });
        Ok(())
    }

    /// Stops one film of a kind, or all of them, and takes it off the screen.
    pub fn stop(&mut self, kind: Kind, index: Option<u8>, screen: &mut Screen) {
        let meant = |film: &mut Playing| film.kind == kind && index.is_none_or(|i| i == film.index);
        self.0.extract_if(.., meant).for_each(|film| screen.erase(film.area));
    }

    pub fn due(&self) -> Option<Duration> {
        self.0.iter().filter_map(|film| film.due).min()
    }

    pub fn advance(&mut self, now: Duration, flash: &Flash, screen: &mut Screen) {
        for playing in self.0.iter_mut().filter(|film| film.due.is_some_and(|due| due <= now)) {
            if let Some(film) = playing.kind.table(flash).get(&playing.index) {
                playing.due = playing.show_next(film, screen).map(|wait| now + wait);
            }
        }
    }
}

impl Playing {
    /// Gives the time until the step after.
    fn show_next(&mut self, film: &Film, screen: &mut Screen) -> Option<Duration> {
        let steps = if matches!(self.kind, Kind::PopUp | Kind::Scroll) { SLIDE_STEPS } else { 1 };
        let (turn, to_go) = ((self.step / steps) as usize, steps - 1 - self.step % steps);
        self.step = self.step.wrapping_add(1);
        let area = self.area;
        let way = |side: u32| (side / steps * to_go) as i32;
        screen.erase(area);
        let mut stamp = |turn: usize, offset| {
            screen.stamp_in(film.pictures[turn % film.pictures.len()], area, offset);
        };
        if self.kind == Kind::PopUp {
            stamp(turn, [0, way(area.height)]);
        } else {
            if to_go > 0 && turn > 0 {
                stamp(turn - 1, [way(area.width).wrapping_sub_unsigned(area.width), 0]);
            }
            stamp(turn, [way(area.width), 0]);
        }
        let last = (film.once || self.kind == Kind::PopUp) && turn + 1 == film.pictures.len();
        match to_go {
            0 if last => None,
            0 => Some(Seconds(film.every.0.max(0.01)).duration()),
            _ => Some(SLIDE_TIME),
        }
    }
}
