//! Sets up the decoder of an RGB bus, and judges its wiring.

use super::options::{Options, SetupError};
use super::pins::Role::*;
use super::wiring::{LineActivity, Wiring};
use super::{Event, Listener, Update};
use crate::buses::Times;
use crate::buses::rgb::{Area, Colours, Controls, Rgb, Shown, Video};
use crate::capture::Channels;
use panelcheck_core::Finding;

pub fn decoder(
    options: &Options,
    wiring: &Wiring,
    channels: &Channels,
    times: Times,
) -> Result<Rgb, SetupError> {
    let [pclk, de, hsync, vsync] = [Pclk, De, Hsync, Vsync].map(|role| wiring.mask(&[role]));
    if pclk | de | hsync | vsync == 0 {
        return Err(wiring.missing(Hsync, "even for its rates alone, the bus `rgb`"));
    }
    if let Some(role) = [R, G, B].into_iter().find(|role| wiring.lines(*role).len() > 8) {
        let message =
            format!("pin `{role}` has over 8 lines\ngive the highest 8, such as `{role}[9:2]`");
        return Err(SetupError::pin(role, message));
    }
    let names = [R, G, B]
        .map(|role| wiring.pins.get(role).map(|it| channels.spell_out(it)).unwrap_or_default());
    let lines = [R, G, B].map(|role| wiring.lines(role));
    let colours = Colours::new(lines, names.each_ref().map(Vec::as_slice));
    let area = Area { size: options.size, back: options.offset };
    Ok(Rgb::new(Controls { pclk, de, hsync, vsync }, colours, area, times))
}

/// Tells `listener` of each frame.
pub fn frame_reporter(times: Times, listener: Listener) -> impl FnMut(Shown) {
    move |Shown { ticks, render }| {
        let (began, at) = (times.at(ticks.start), times.at(ticks.end));
        listener(Event::Picture(&Update { began, at, quiet: true, render, before_cut: None }));
    }
}

/// The lines that should have moved in a whole capture, and did not.
pub fn dead_lines(video: &Video, wiring: &Wiring, seen: LineActivity) -> Vec<Finding> {
    // A panel in DE mode needs no syncs, and they may well be tied off.
    let spare = video.de.is_some();
    let mut dead: Vec<Finding> = [(Pclk, true), (De, true), (Hsync, !spare), (Vsync, !spare)]
        .into_iter()
        .filter_map(|(role, is_fatal)| wiring.dead(role, seen, is_fatal, ""))
        .collect();
    if dead.is_empty() && video.frames > 0 {
        let meaning = ", unless the picture has no use for that";
        dead.extend(
            [R, G, B].into_iter().filter_map(|role| wiring.dead(role, seen, false, meaning)),
        );
    }
    dead
}
