//! Steps that prove a panel's set-up. Each programs the controller for the rig's `board.panel` itself.

mod clocks;
mod pattern;
mod sweep;

use super::host::{confirm_presence, drive};
use crate::{Context, Kind, kind};
use panelcheck_bench::findings::RIG_LACKS;
use panelcheck_bench::{Rig, panel};
use panelcheck_chips::findings::PANEL_CLOCK;
use panelcheck_chips::panel::Panel;
use panelcheck_chips::pll::{self, ClockChip, Registers, Solution};
use panelcheck_core::{Depth, Hertz, Stop, Verdict};

pub const STEPS: &[Kind] = &[
    kind::<clocks::Clocks>(),
    kind::<clocks::Timing>(),
    kind::<clocks::Divider>(),
    kind::<pattern::Show>(),
    kind::<sweep::Run>(),
];

/// A rig's controller and its panel.
#[derive(Clone)]
struct Subject {
    chip: ClockChip,
    crystal: Hertz,
    panel: Panel,
}

impl Subject {
    fn of(rig: &Rig) -> Result<Self, String> {
        let (chip, crystal) = panel::clocks_of(rig).ok_or("it needs a controller with a PLL")?;
        let wanted = rig.board.panel.as_deref().ok_or("it needs `board.panel` in the rig")?;
        let panel = panel::load(wanted, rig.folder()).map_err(|why| why.to_string())?;
        Ok(Self { chip, crystal, panel })
    }

    fn on(cx: &Context) -> Result<Self, Stop> {
        Self::of(cx.rig()).map_err(rig_lacks)
    }

    /// Fails if the controller has no legal setting that the panel takes.
    fn solve(&self) -> Result<Solution, Stop> {
        pll::solve_panel(self.chip, self.crystal, &self.panel).map_err(|unsolved| {
            let message = format!("the {} cannot drive this panel\n{unsolved}", self.chip);
            let mut stop = Stop::fail(PANEL_CLOCK, message);
            if let Some(first) = unsolved.findings.first() {
                stop.finding.kind = first.kind.clone();
            }
            stop
        })
    }

    fn lines(&self) -> Depth {
        self.chip.data_lines(self.panel.depth)
    }

    /// Sets the controller up and waits for its PLLs, with pixels deep enough to work every line.
    async fn program(&self, cx: &mut Context<'_>, registers: &Registers) -> Result<(), Stop> {
        let depth = if self.lines() == Depth::RGB565 { Depth::RGB565 } else { Depth::RGB888 };
        let (panel, registers) = (self.panel.clone(), registers.clone());
        drive(cx, move |driver| driver.program(&panel, &registers, Some(depth))).await?;
        confirm_presence(cx).await
    }
}

fn rig_lacks(why: String) -> Stop {
    Stop::error(RIG_LACKS, why)
}

fn is_failure(stop: &Stop) -> bool {
    stop.verdict == Verdict::Fail
}
