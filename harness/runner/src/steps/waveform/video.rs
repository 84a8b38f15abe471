//! `video.timing`: the rates, the geometry and the regularity of an RGB bus.

use super::limits::{Count, Tally};
use super::wires::{ROLES, examine, options};
use crate::steps::findings::VIDEO_TIMING;
use crate::{Context, Step};
use panelcheck_bench::findings::RIG_LACKS;
use panelcheck_bench::logic::{Purpose, unusable};
use panelcheck_bench::{Rig, panel};
use panelcheck_chips::findings::PANEL_CLOCK;
use panelcheck_chips::panel::Panel;
use panelcheck_chips::video::{self, Edge, Polarity, Scan};
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Finding, Hertz, Limit, Moment, Seconds, Size, Stop, Verdict};
use panelcheck_signals::capture::Capture;
use panelcheck_signals::decode::{Axis, BusKind, Decoder, Options, Video};
use panelcheck_signals::findings::NO_TRAFFIC;
use panelcheck_signals::timing::Window;
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;

/// Two whole frames and more, down to 30 Hz.
const OVER: Seconds = Seconds(0.1);
const NEEDS: &str = "a `logic` section with `bus: rgb`";

/// Measures the RGB bus.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "VideoTimingStep")]
pub struct VideoTiming {
    /// Limits on the pixel clock.
    pclk: Option<Limit<Hertz>>,
    /// Limits on the lines a second. It needs only HSYNC and VSYNC wired.
    line_rate: Option<Limit<Hertz>>,
    /// Limits on the frames a second. It needs only HSYNC and VSYNC wired.
    refresh: Option<Limit<Hertz>>,
    /// The active area.
    size: Option<Size>,
    /// In pixel clocks.
    h: Lengths,
    /// In lines.
    v: Lengths,
    /// The level at which HSYNC is asserted.
    hsync: Option<Polarity>,
    /// The level at which VSYNC is asserted.
    vsync: Option<Polarity>,
    /// The level at which DE is asserted.
    de: Option<Polarity>,
    /// The edge of the pixel clock at which the data is steady.
    latch: Option<Edge>,
    /// The longest line less the shortest.
    line_jitter: Option<Limit<Seconds>>,
    /// The longest frame less the shortest.
    frame_jitter: Option<Limit<Seconds>>,
    /// Frames that were due and did not come.
    dropped: Option<Count>,
    /// Frames with lines of another length or number than the rest.
    malformed: Option<Count>,
    /// Hold the signal to all that the rig's `board.panel` takes.
    suits_panel: bool,
    /// How long to look, from now; by default 100ms.
    over: Option<Seconds>,
    /// Start at this mark instead.
    since: Option<String>,
}

/// The parts of a line or of a frame. The back porch does not include the sync.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Lengths {
    /// The length of the picture.
    active: Option<Count>,
    /// The front porch.
    front: Option<Count>,
    /// The width of the sync.
    sync: Option<Count>,
    /// The back porch, which does not include the sync.
    back: Option<Count>,
    /// All four together.
    total: Option<Count>,
}

impl Lengths {
    fn beside(&self, seen: Axis) -> [(&'static str, Option<u32>, Option<&Count>); 5] {
        [
            ("active", seen.active, self.active.as_ref()),
            ("front porch", seen.front, self.front.as_ref()),
            ("sync", seen.sync, self.sync.as_ref()),
            ("back porch", seen.back, self.back.as_ref()),
            ("total", seen.total, self.total.as_ref()),
        ]
    }

    fn any(&self) -> bool {
        self.beside(Axis::default()).iter().any(|(.., due)| due.is_some())
    }
}

impl Step for VideoTiming {
    const NAME: &'static str = "video.timing";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
        review.uses_mark("since", self.since.as_deref());
        let judged = [
            self.pclk.or(self.line_rate).or(self.refresh).is_some(),
            self.size.is_some() || self.h.any() || self.v.any(),
            self.hsync.or(self.vsync).or(self.de).is_some() || self.latch.is_some(),
            self.line_jitter.or(self.frame_jitter).is_some(),
            self.dropped.is_some() || self.malformed.is_some() || self.suits_panel,
        ];
        if !judged.contains(&true) {
            review.error(
                "refresh",
                "this step judges nothing\ngive a limit, such as `refresh: { min: 58Hz }`",
            );
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        if options(rig).is_none_or(|options| options.bus != BusKind::Rgb) {
            return Err(format!("it needs {NEEDS}"));
        }
        if self.suits_panel && rig.board.panel.is_none() {
            return Err("`suits_panel` needs `board.panel`".into());
        }
        Ok(())
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let from = self.since.as_deref().map_or(Ok(Moment::now()), |mark| cx.since(Some(mark)))?;
        let seen = measure(cx, from, self.over.unwrap_or(OVER)).await?;
        let needs = "it needs more of PCLK, DE, HSYNC and VSYNC wired, or a longer `over`";
        let mut tally = Tally::new(cx, VIDEO_TIMING, needs);
        tally.reading("refresh", seen.refresh, self.refresh);
        tally.reading("pclk", seen.pclk, self.pclk);
        tally.reading("line rate", seen.line_rate, self.line_rate);
        let size = seen.h.active.zip(seen.v.active).map(|(width, height)| Size::new(width, height));
        tally.equals("the active area", size, self.size);
        for (axis, due, seen) in [("h", &self.h, seen.h), ("v", &self.v, seen.v)] {
            for (part, seen, due) in due.beside(seen) {
                tally.count(&format!("{axis} {part}"), seen.map(u64::from), due);
            }
        }
        tally.equals("the active level of HSYNC", seen.hsync, self.hsync);
        tally.equals("the active level of VSYNC", seen.vsync, self.vsync);
        tally.equals("the active level of DE", seen.de, self.de);
        tally.equals("the latching edge", seen.latch, self.latch);
        tally.reading("line jitter", self.line_jitter.and(seen.line_jitter), self.line_jitter);
        tally.reading("frame jitter", self.frame_jitter.and(seen.frame_jitter), self.frame_jitter);
        let counted = |count| (seen.frames > 0).then_some(count);
        tally.count("the number of dropped frames", counted(seen.dropped), self.dropped.as_ref());
        tally.count(
            "the number of malformed frames",
            counted(seen.malformed),
            self.malformed.as_ref(),
        );
        if let (true, Some(wanted)) = (self.suits_panel, &cx.rig().board.panel) {
            let panel = panel::load(wanted, cx.rig().folder())
                .map_err(|cause| Stop::error(BAD_VALUE, cause.to_string()))?;
            against_panel(cx, &panel, &seen, &mut tally);
        }
        tally.outcome()
    }
}

/// What the RGB bus did in the `over` after `from`; an error if the capture cannot be trusted.
pub async fn measure(cx: &Context<'_>, from: Moment, over: Seconds) -> Result<Video, Stop> {
    let options =
        options(cx.rig()).ok_or_else(|| Stop::error(RIG_LACKS, format!("this needs {NEEDS}")))?;
    let span = (from.earliest, from.latest + over.duration());
    let decode = move |capture: &mut Capture, window: &Window| decode(&options, capture, window);
    let (seen, doubts) = examine(cx, span, Purpose::Bus, decode).await?.covering(cx, over).clone();
    if let Some(grave) = doubts.iter().find(|doubt| doubt.is_error()) {
        return Err(Stop { verdict: Verdict::Error, finding: grave.clone() });
    }
    doubts.into_iter().for_each(|doubt| cx.find(doubt));
    cx.bench.saw_life();
    Ok(seen)
}

fn decode(
    options: &Options,
    capture: &mut Capture,
    window: &Window,
) -> Result<(Video, Vec<Finding>), Stop> {
    let (mut decoder, timebase) = (Decoder::new(options).map_err(unusable)?, capture.timebase);
    decoder.begin(&mut capture.channels, timebase, Seconds(0.0)).map_err(unusable)?;
    while decoder.now() < window.end
        && let Some(block) = capture.next_block().map_err(unusable)?
    {
        if timebase.time(block.end()) > window.start {
            decoder.push(block, &mut |_| {});
        }
    }
    decoder.end(&mut |_| {});
    let video = decoder.video().unwrap_or_default();
    let mut doubts = decoder.take_doubts();
    doubts.extend(capture.doubts());
    if video.pclk.or(video.line_rate).or(video.refresh).is_none() {
        let message = "the RGB bus is silent\ncheck that the board has power, and that the probes are on its bus";
        doubts.push(Finding::error(NO_TRAFFIC, message));
    }
    Ok((video, doubts))
}

/// Holds a signal to all that a panel takes.
pub fn against_panel(cx: &Context, panel: &Panel, seen: &Video, tally: &mut Tally) {
    let scan = |it: Axis| {
        Some(Scan { active: it.active?, front: it.front?, sync: it.sync?, back: it.back? })
    };
    let whole = || {
        let (h, v, latch) = (scan(seen.h)?, scan(seen.v)?, seen.latch?);
        let (hsync, vsync, de) = (seen.hsync?, seen.vsync?, seen.de?);
        Some((
            seen.pclk?,
            video::VideoTiming { pclk: seen.pclk?.value, h, v, hsync, vsync, de, latch },
        ))
    };
    let Some((pclk, timing)) = whole() else {
        tally.unseen("the whole timing, which the panel is held to,");
        return;
    };
    // The clock is judged apart, with its uncertainty.
    let window = panel.pclk.window();
    tally.reading(
        "pclk for the panel",
        Some(pclk),
        Some(Limit::between(*window.start(), *window.end())),
    );
    for finding in panel.judge(&timing).into_iter().filter(|finding| !finding.is(PANEL_CLOCK)) {
        match finding.is_error() {
            true => tally.add(Stop { verdict: Verdict::Fail, finding }),
            false => cx.find(finding),
        }
    }
}
