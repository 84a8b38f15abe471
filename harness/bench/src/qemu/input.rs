//! The machine's keys and pointer.

use super::keys::Chord;
use super::machine::Qemu;
use crate::findings::RIG_LACKS;
use panelcheck_core::{Moment, Rect, Stop};
use serde_json::{Value, json};
use std::time::Instant;

/// The end of an absolute axis, `INPUT_EVENT_ABS_MAX` in QEMU.
const AXIS: u64 = 0x7FFF;

impl Qemu {
    fn send(&mut self, events: Vec<Value>) -> Result<Moment, Stop> {
        let started = Instant::now();
        self.execute("input-send-event", json!({ "events": events }))?;
        Ok(Moment::between_now_and(started))
    }

    /// Puts keys down, or lets them go.
    pub fn set_keys(&mut self, chord: &Chord, down: bool) -> Result<Moment, Stop> {
        self.held = down.then(|| chord.clone());
        self.send(chord.events(down))
    }

    /// Puts the pointer on a pixel with its button down, or lets the button go.
    pub fn point(&mut self, at: Option<[u32; 2]>) -> Result<Moment, Stop> {
        let button = json!({ "type": "btn", "data": { "button": "left", "down": at.is_some() } });
        let mice = self.execute("query-mice", json!({}))?;
        let Some(mice) = mice.as_ref().and_then(Value::as_array) else { return Ok(Moment::now()) };
        let Some([x, y]) = at else {
            // A machine that could not press the button has none to let go.
            return self.send(vec![button]).or(Ok(Moment::now()));
        };
        if !mice.iter().any(|mouse| mouse["absolute"] == true) {
            let stop = Stop::error(RIG_LACKS, "the machine has no pointer that can go to a pixel");
            return Err(
                stop.note("if it has USB, add `-usb, -device, usb-tablet` to `qemu.command`")
            );
        }
        // There is no glass to touch before the firmware has set the display up.
        let Some(size) = self.screen()?.map(|it| it.size()) else { return Ok(Moment::now()) };
        if !Rect::from(size).contains(x, y) {
            let message = format!("[{x}, {y}] is outside the machine's {size} screen");
            return Err(Stop::error(panelcheck_core::findings::BAD_VALUE, message));
        }
        let axis = |name: &str, pixel: u32, length: u32| {
            let middle = (2 * u64::from(pixel) + 1) * AXIS / (2 * u64::from(length));
            json!({ "type": "abs", "data": { "axis": name, "value": middle } })
        };
        self.send(vec![axis("x", x, size.width), axis("y", y, size.height), button])
    }
}
