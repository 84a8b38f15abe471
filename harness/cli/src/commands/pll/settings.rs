//! A panel's setting for other tools: as a device tree, and for Levetop's UI_Editor-II.

use super::Answer;
use crate::output::Refusal;
use panelcheck_chips::findings::PANEL_CLOCK;
use panelcheck_chips::panel::{Order, Panel};
use panelcheck_chips::video::{Edge, Polarity, VideoTiming};
use panelcheck_core::{Finding, Hertz};

fn signal<'a>(answer: &Answer<'a>) -> Result<(&'a Panel, VideoTiming), Refusal> {
    let signal = answer.panel.zip(answer.solution.timing);
    signal.ok_or_else(|| Refusal::bad_input("this format needs `--panel` or `--sweep`"))
}

fn high(level: Polarity) -> u32 {
    (level == Polarity::High).into()
}

/// A node by Linux's binding `panel-timing`.
pub fn device_tree(answer: &Answer) -> Result<String, Refusal> {
    let (_, VideoTiming { pclk, h, v, hsync, vsync, de, latch }) = signal(answer)?;
    let properties = [
        ("clock-frequency", pclk.0.round() as u32),
        ("hactive", h.active),
        ("vactive", v.active),
        ("hfront-porch", h.front),
        ("hsync-len", h.sync),
        ("hback-porch", h.back),
        ("vfront-porch", v.front),
        ("vsync-len", v.sync),
        ("vback-porch", v.back),
        ("hsync-active", high(hsync)),
        ("vsync-active", high(vsync)),
        ("de-active", high(de)),
        // It names the edge that drives the data; the panel latches on the other.
        ("pixelclk-active", (latch == Edge::Falling).into()),
    ];
    let lines = properties.map(|(name, value)| format!("\t{name} = <{value}>;\n"));
    Ok(format!("/* {} */\npanel-timing {{\n{}}};", answer.summary(), lines.concat()))
}

/// The lines of a project's `.ini` file, in its order. What each value means is as the vendor's
/// firmware for the LT7689 takes it.
pub fn ui_editor(answer: &Answer, findings: &mut Vec<Finding>) -> Result<String, Refusal> {
    let (panel, timing) = signal(answer)?;
    let VideoTiming { h, v, hsync, vsync, de, latch, .. } = timing;
    let order = match panel.order {
        Order::Rgb => 0,
        Order::Bgr => 1,
        _ => return Err(Refusal::failed("UI_Editor-II has only the colour orders RGB and BGR")),
    };
    let pclk = firmwares_clock(&timing);
    if (pclk.0 / timing.pclk.0 - 1.0).abs() > 1e-3 {
        let outside =
            if panel.pclk.window().contains(&pclk) { "" } else { ", outside the panel's limits" };
        let message = format!(
            "UI_Editor-II has no setting for the pixel clock, and the vendor's firmware will not use {}\n\
             it aims at 60 Hz, which with these porches gives {pclk}{outside}",
            timing.pclk
        );
        findings.push(Finding::warning(PANEL_CLOCK, message));
    }
    let keys = [
        ("XSIZE", h.active),
        ("YSIZE", v.active),
        ("VBPD", v.back),
        ("VFPD", v.front),
        ("VSPW", v.sync),
        ("HBPD", h.back),
        ("HFPD", h.front),
        ("HSPW", h.sync),
        // 1 changes the data on the rising edge, for a panel that latches on the falling one.
        ("PCLKRISING", (latch == Edge::Falling).into()),
        ("HSYNCPolarity", high(hsync)),
        ("VSYNCPolarity", high(vsync)),
        ("DEPolarity", high(de)),
        ("RGBSequence", order),
    ];
    Ok(keys.map(|(key, value)| format!("{key}: {value}")).join("\n"))
}

/// The clock for 60 Hz in whole megahertz, rounded up from 0.6, and 65 MHz at most.
fn firmwares_clock(timing: &VideoTiming) -> Hertz {
    let exact = 60.0 * f64::from(timing.h.total()) * f64::from(timing.v.total());
    Hertz(((exact + 0.4e6) / 1e6).floor().min(65.0) * 1e6)
}
