//! The timing of an RGB bus, for people and as JSON.

use crate::output::say;
use panelcheck_chips::video::{Edge, Polarity};
use panelcheck_core::{Quantity, Reading};
use panelcheck_signals::decode::{Axis, Video};
use serde_json::{Value, json};

fn value<Q: Quantity>(reading: Option<Reading<Q>>) -> Value {
    json!(reading.map(|reading| reading.value.si()))
}

pub fn add_json(video: &Video, answer: &mut Value) {
    for (key, value) in [
        ("frames", json!(video.frames)),
        ("dropped", json!(video.dropped)),
        ("malformed", json!(video.malformed)),
        ("pclk_hz", value(video.pclk)),
        ("line_hz", value(video.line_rate)),
        ("refresh_hz", value(video.refresh)),
        ("line_jitter_s", value(video.line_jitter)),
        ("frame_jitter_s", value(video.frame_jitter)),
        ("h", json!(video.h)),
        ("v", json!(video.v)),
        ("polarity", json!({ "hsync": video.hsync, "vsync": video.vsync, "de": video.de })),
        ("latch", json!(video.latch)),
    ] {
        answer[key] = value;
    }
    for (key, active) in [("width", video.h.active), ("height", video.v.active)] {
        if answer[key].is_null() {
            answer[key] = json!(active);
        }
    }
}

pub fn show(video: &Video) {
    let Video { frames, dropped, malformed, .. } = video;
    say(format_args!("frames   {frames} seen, {dropped} dropped, {malformed} malformed"));
    let latch = video.latch.map(|edge| match edge {
        Edge::Rising => "read on the rising edge".into(),
        Edge::Falling => "read on the falling edge".into(),
    });
    row("pclk", [video.pclk.map(|it| it.value.to_string()), latch]);
    for (name, rate, jitter) in [
        ("lines", video.line_rate, video.line_jitter),
        ("refresh", video.refresh, video.frame_jitter),
    ] {
        let jitter = jitter.map(|it| format!("jitter {it}"));
        row(name, [rate.map(|it| it.value.to_string()), jitter]);
    }
    for (name, Axis { active, front, sync, back, total }) in [("h", video.h), ("v", video.v)] {
        let parts = [
            ("active", active),
            ("front", front),
            ("sync", sync),
            ("back", back),
            ("total", total),
        ];
        row(name, parts.map(|(part, count)| Some(format!("{part} {}", count?))));
    }
    let level = |polarity| if polarity == Polarity::Low { "low" } else { "high" };
    let signals = [("hsync", video.hsync), ("vsync", video.vsync), ("de", video.de)];
    row("active", signals.map(|(name, polarity)| Some(format!("{name} {}", level(polarity?)))));
}

/// A line of those parts that are known, if any are.
fn row<const N: usize>(name: &str, parts: [Option<String>; N]) {
    let known: Vec<String> = parts.into_iter().flatten().collect();
    if !known.is_empty() {
        say(format_args!("{name:<8} {}", known.join(", ")));
    }
}
