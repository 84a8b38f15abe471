//! What goes wrong between a board and its panel, and between the board and the analyser.

use crate::miswiring::HEALTH;
use crate::{Fault, Setup};
use panelcheck_bench::logic::LogicSection;
use panelcheck_chips::dcs::command::{DISPON, INVON, MADCTL, NORON, RAMWR, madctl};
use panelcheck_core::{Hertz, Picture, Rgb, Verdict};
use panelcheck_signals::capture::{Change, Levels};
use panelcheck_signals::decode::{BusKind, ControllerName};
use std::time::{Duration, Instant};

/// A shipped rig and suite.
const RGB: [&str; 2] = ["rigs/sim-lt7689.yaml", "suites/lt7689/video.yaml"];
const SPI: [&str; 2] = ["rigs/sim-lt269.yaml", "suites/lt269/panel.yaml"];
const BENCH: [&str; 2] = ["rigs/sim-lt269.yaml", HEALTH];

/// By how much an analyser with one of the faults of time is out.
const LATENESS: Duration = Duration::from_millis(400);

macro_rules! faults {
    ($($variant:ident, $name:literal, $what:literal, $on:ident, $verdict:ident, $finding:literal;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq)]
        pub enum Flaw { $($variant),* }

        const FLAWS: &[Flaw] = &[$(Flaw::$variant),*];

        pub const FAULTS: &[Fault] = &[$(Fault {
            name: $name,
            what: $what,
            rig: $on[0],
            suite: $on[1],
            verdict: Verdict::$verdict,
            finding: $finding,
        }),*];
    };
}

faults! {
    StuckLine, "rgb-stuck-line", "data line G3 is shorted to ground", RGB, Fail, "stuck-line";
    SwappedLines, "rgb-swapped-lines", "data lines G3 and G4 are crossed", RGB, Fail, "swapped-lines";
    RedBlueSwapped, "rgb-red-blue-swapped", "the red and the blue lines are crossed",
        RGB, Fail, "red-blue-swapped";
    Flicker, "rgb-flicker", "a loose joint drops the blue lines in every third frame",
        RGB, Fail, "screen-unstable";
    Tearing, "rgb-tearing", "the picture is replaced in the middle of a scan", RGB, Fail, "tearing";
    DroppedFrames, "rgb-dropped-frames", "every third frame is not sent", RGB, Fail, "video-timing";
    WhiteFlash, "rgb-white-flash", "the scan starts before the frame buffer is cleared",
        RGB, Fail, "forbidden-picture";
    SlowPwm, "backlight-pwm-slow", "the backlight's PWM runs at 100 Hz, and so flickers",
        RGB, Fail, "signal-timing";
    Mirrored, "panel-mirrored", "the firmware has the MADCTL value of another panel",
        SPI, Fail, "mirrored";
    Inverted, "panel-inverted", "the firmware turns on an inversion that this glass does not need",
        SPI, Fail, "inverted";
    BytesSwapped, "panel-bytes-swapped", "the firmware sends each pixel's low byte first",
        SPI, Fail, "bytes-swapped";
    LeftOff, "panel-left-off", "the firmware never sends DISPON", SPI, Fail, "blank";
    Overclocked, "panel-overclocked", "the panel's bus runs at two and a half times its clock",
        SPI, Fail, "bus-timing";
    ShortReset, "panel-reset-short", "the panel's reset is let go as soon as there is power",
        SPI, Fail, "signal-timing";
    Undersampled, "analyser-undersampled", "the analyser is too slow for the bus",
        SPI, Error, "undersampled";
    ProbeOff, "analyser-probe-off", "the probe has come off the bus's clock", SPI, Error, "no-frame";
    Ringing, "analyser-ringing", "a long ground lead makes the clock ring", SPI, Error, "glitch";
    ArmsLate, "analyser-arms-late", "the analyser starts to sample 400 ms after it says so",
        BENCH, Error, "armed-late";
    Lags, "analyser-lags", "the analyser's samples take 400 ms to reach the host",
        BENCH, Error, "latency-low";
}

impl Flaw {
    /// The one that is switched on, if this rig's bus can have it.
    pub fn of(setup: &Setup, logic: &LogicSection) -> Option<Self> {
        let has_dcs = logic.controller.is_some_and(ControllerName::is_dcs);
        let fits = |fault: &Fault| match (fault.suite == RGB[1], fault.verdict) {
            (true, _) => logic.bus == Some(BusKind::Rgb),
            (false, Verdict::Fail) => has_dcs,
            (false, _) => logic.bus.is_some(),
        };
        FAULTS.iter().zip(FLAWS).find(|(fault, _)| fits(fault) && setup.has(fault)).map(|it| *it.1)
    }

    /// The words that the panel gets, of those that it should.
    pub fn alter_words(self, words: &[(bool, u16)]) -> Vec<(bool, u16)> {
        let mut words = words.to_vec();
        for command in words.chunk_by_mut(|_, (is_data, _)| *is_data) {
            let [(_, code), data @ ..] = command else { continue };
            match (self, *code as u8, data) {
                // With rows and columns exchanged, MY runs across the picture.
                (Self::Mirrored, MADCTL, [(_, value)]) => *value ^= u16::from(madctl::MY),
                (Self::Inverted, NORON, _) => *code = INVON.into(),
                (Self::LeftOff, DISPON, _) => *code = NORON.into(),
                (Self::BytesSwapped, RAMWR, data) => data.chunks_mut(2).for_each(<[_]>::reverse),
                _ => {}
            }
        }
        words
    }

    /// The colour that arrives in a frame, of the one that is sent.
    pub fn recolour(self, frame: i64, [red, green, blue]: Rgb) -> Rgb {
        [red, green, if self == Self::Flicker && frame % 3 == 2 { 0 } else { blue }]
    }

    /// The analyser's rate, if this sets it.
    pub fn rate(self) -> Option<Hertz> {
        (self == Self::Undersampled).then_some(Hertz(48e6))
    }

    /// When the host takes the first sample to have been, of when it truly was.
    pub fn misdate(self, zero: Instant) -> Instant {
        match self {
            Self::ArmsLate => zero.checked_sub(LATENESS).unwrap_or(zero),
            Self::Lags => zero + LATENESS,
            _ => zero,
        }
    }

    pub fn drops(self, frame: i64) -> bool {
        self == Self::DroppedFrames && frame % 3 == 2
    }

    /// The frame between two pictures, if this tears it: in the middle of the rows that change.
    pub fn torn(self, old: &Picture, new: &Picture) -> Option<Picture> {
        if self != Self::Tearing || old.size() != new.size() {
            return None;
        }
        let rows = old.rows().zip(new.rows()).enumerate();
        let changed: Vec<usize> =
            rows.filter(|(_, (old, new))| old != new).map(|(y, _)| y).collect();
        let tear = *changed.get(changed.len() / 2)? as u32;
        let pixel = |x, y| if y < tear { old } else { new }.get(x, y).unwrap_or_default();
        Some(Picture::from_fn(old.size(), pixel))
    }

    /// Does to a block of samples what this does to the wires. The bus's clock is bit 0.
    pub fn alter_levels(self, changes: &mut Vec<Change>, names: &[String]) {
        let line = |name: &str| names.iter().position(|it| it == name).map_or(0, |bit| 1 << bit);
        let (mut low, mut crossed): (Levels, Vec<[Levels; 2]>) = (0, Vec::new());
        match self {
            Self::StuckLine => low = line("G3"),
            Self::ProbeOff => low = 1,
            Self::SwappedLines => crossed.push([line("G3"), line("G4")]),
            Self::RedBlueSwapped => {
                crossed.extend((0..8).map(|bit| ["R", "B"].map(|it| line(&format!("{it}{bit}")))));
            }
            Self::Ringing => return ring(changes),
            _ => return,
        }
        for Change { levels, .. } in changes {
            *levels &= !low;
            for [one, other] in &crossed {
                if (*levels & one == 0) != (*levels & other == 0) {
                    *levels ^= one | other;
                }
            }
        }
    }
}

/// Now and then the clock bounces back after an edge, for two samples: too long to be filtered.
fn ring(changes: &mut Vec<Change>) {
    let mut rung = Vec::with_capacity(changes.len());
    for (index, &Change { tick, levels }) in changes.iter().enumerate() {
        rung.push(Change { tick, levels });
        let room = changes.get(index + 1).is_some_and(|next| next.tick > tick + 5);
        if index % 997 == 500 && room {
            rung.push(Change { tick: tick + 2, levels: levels ^ 1 });
            rung.push(Change { tick: tick + 4, levels });
        }
    }
    *changes = rung;
}
