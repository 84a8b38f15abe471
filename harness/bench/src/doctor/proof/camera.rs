//! The camera against the supply: the glass lights and goes dark, and the frames say when.

use super::latency::{self, Response};
use super::{Board, Outcome, alive_unpowered, unproven};
use crate::Bench;
use crate::camera::{Brightness, Camera, Light};
use panelcheck_core::{Moment, Stop};
use std::time::{Duration, Instant};

/// The longest `latency` that a rig can state, and a little more.
const LONGEST_LAG: Duration = Duration::from_secs(6);
/// How long the glass is watched in each state, so that frames of the state before are through.
const HOLD: Duration = Duration::from_millis(600);
/// A lit glass is brighter than a dark one by so many levels, and by this share.
const CONTRAST: (f64, f64) = (6.0, 0.2);
/// Unless a lamp is mirrored in it, an unlit glass has no highlights as bright as this.
const LIT: u8 = 128;

pub async fn prove(board: &Board<'_>, tell: &mut impl FnMut(&str, Outcome)) {
    match watch(board).await {
        Ok((seen, responses)) => {
            tell("power+camera", Ok(seen));
            let allowed = board.bench.rig().camera.as_ref().and_then(|camera| camera.latency);
            tell("camera latency", latency::judge("camera", allowed, &responses));
        }
        Err(stop) => tell("power+camera", Err(stop)),
    }
}

/// The camera's frames, one after another.
struct Frames<'a> {
    bench: &'a Bench,
    brightness: Option<Brightness>,
    last: Light,
}

impl Frames<'_> {
    async fn advance(&mut self) -> Result<f64, Stop> {
        let brightness = self.brightness.take();
        let next = move |camera: &mut Camera| {
            let mut brightness =
                brightness.map_or_else(|| camera.brightness(Instant::now()), Ok)?;
            Ok((brightness.next()?, Some(brightness)))
        };
        (self.last, self.brightness) = self.bench.call(Bench::DEADLINE, next).await?;
        Ok(self.last.mean)
    }

    /// Goes through the frames of the next [`HOLD`].
    async fn hold(&mut self) -> Result<(), Stop> {
        self.advance().await?;
        let until = Instant::now() + HOLD;
        while self.last.exposed.latest < until {
            self.advance().await?;
        }
        Ok(())
    }

    /// Goes on to the first frame that `has_changed`, if that comes in time.
    async fn response(
        &mut self,
        switched: Moment,
        patience: Duration,
        mut has_changed: impl FnMut(f64) -> bool,
    ) -> Result<Option<Response>, Stop> {
        while self.last.exposed.latest < switched.latest + patience {
            let unchanged_until = self.last.exposed.earliest;
            if has_changed(self.advance().await?) {
                return Ok(Some(Response {
                    switched,
                    unchanged_until,
                    changed_by: self.last.exposed.latest,
                }));
            }
        }
        Ok(None)
    }
}

async fn watch(board: &Board<'_>) -> Result<(String, [Response; 2]), Stop> {
    board.stop().await?;
    let mut frames = Frames {
        bench: board.bench,
        brightness: None,
        last: Light { mean: 0.0, highlights: 0, exposed: Moment::now() },
    };
    frames.hold().await?;
    let mut dark = frames.last.mean;
    let is_lit = |level: f64| {
        dark = dark.min(level);
        level - dark > CONTRAST.0.max(CONTRAST.1 * level)
    };
    let (on, patience) = (board.switch(true).await?, board.section.boot_time() + LONGEST_LAG);
    let Some(lighting) = frames.response(on, patience, is_lit).await? else {
        let is_framed = frames.brightness.as_ref().is_some_and(Brightness::is_of_the_panel);
        return Err(match is_framed && frames.last.highlights > LIT {
            true => alive_unpowered("the glass is as brightly lit as with it on"),
            false => unproven("the glass does not light by itself when the board gets power"),
        });
    };
    frames.hold().await?;
    let lit = frames.last.mean;
    if lit - dark < CONTRAST.0 {
        return Err(unproven("the glass lights for a moment only"));
    }
    let off = board.switch(false).await?;
    let darkening = frames.response(off, LONGEST_LAG, |level| level < (dark + lit) / 2.0).await?;
    let darkening = darkening.ok_or_else(|| alive_unpowered("the glass stays lit"))?;
    let seen =
        format!("the glass goes dark with the supply, from a level of {lit:.0} to {dark:.0}");
    Ok((seen, [lighting, darkening]))
}
