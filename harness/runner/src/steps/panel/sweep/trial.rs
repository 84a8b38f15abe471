//! Trying one setting on the board, and bringing back a board that a setting has hung.

use crate::Context;
use crate::margins::{Cell, Mark};
use crate::steps::panel::pattern::{Eye, draw};
use crate::steps::panel::{Subject, is_failure};
use crate::steps::power;
use panelcheck_bench::Bench;
use panelcheck_bench::host::Host;
use panelcheck_bench::power::Setting;
use panelcheck_chips::panel::pattern::Pattern;
use panelcheck_chips::panel::sweep::Point;
use panelcheck_core::{Picture, Stop, Volts, finding_kinds};

finding_kinds! {
    NOT_RECOVERED = "not-recovered",
        means "A setting hung the board, and it did not come back.",
        remedy "Give the rig a supply that can cycle the board's power.";
}

/// A board under a sweep.
pub struct Trials<'a> {
    subject: &'a Subject,
    pattern: Pattern,
    eye: Eye,
    /// The panel's own setting, at the rig's voltage.
    own: Point,
    voltage: Volts,
    /// No setting but that one has been tried since the board was seen to work.
    fresh: bool,
}

impl<'a> Trials<'a> {
    /// Fails if the controller does not take even the panel's own setting.
    pub async fn start(
        cx: &mut Context<'_>,
        subject: &'a Subject,
        own: Point,
        (pattern, eye): (Pattern, Eye),
    ) -> Result<Self, Stop> {
        subject.program(cx, &own.solution.registers).await?;
        Ok(Self { subject, pattern, eye, voltage: own.voltage, own, fresh: true })
    }

    /// What a setting comes to in so many looks, and the first wrong picture. An error is the end of
    /// the sweep.
    pub async fn attempt(
        &mut self,
        cx: &mut Context<'_>,
        point: &Point,
        looks: u32,
    ) -> Result<(Cell, Option<Picture>), Stop> {
        let due = loop {
            let fresh = std::mem::take(&mut self.fresh);
            match self.show(cx, point).await {
                Ok(due) => break due,
                Err(hang) if is_failure(&hang) => {
                    self.recover(cx).await?;
                    // Otherwise it may have been the setting before that hung it.
                    if fresh {
                        return Ok((Cell::stopped(Mark::Hangs, hang), None));
                    }
                }
                Err(trouble) => return Err(trouble),
            }
        };
        let (mut cell, mut wrong) = (Cell::default(), None);
        for _ in 0..looks {
            let (outcome, seen) = match self.eye.look(cx, &due).await {
                Ok((comparison, seen)) => (comparison.outcome("the pattern"), Some(seen)),
                Err(stop) => (Err(stop), None),
            };
            cell.add(match outcome {
                Ok(()) => Cell::of(Mark::Works),
                Err(stop) if is_failure(&stop) => {
                    wrong = wrong.or(seen);
                    Cell::stopped(Mark::Fails, stop)
                }
                Err(stop) => Cell::stopped(Mark::Unknown, stop),
            });
        }
        Ok((cell, wrong))
    }

    async fn show(&mut self, cx: &mut Context<'_>, point: &Point) -> Result<Picture, Stop> {
        self.supply(cx, point.voltage).await?;
        self.subject.program(cx, &point.solution.registers).await?;
        let timing = point.solution.timing.unwrap_or(self.subject.panel.typical());
        draw(cx, self.subject, self.pattern, &timing).await
    }

    async fn supply(&mut self, cx: &mut Context<'_>, voltage: Volts) -> Result<(), Stop> {
        if std::mem::replace(&mut self.voltage, voltage) != voltage {
            power::set(cx, None, Setting { voltage: Some(voltage), current_limit: None }).await?;
        }
        Ok(())
    }

    /// Goes back to the panel's own setting.
    pub async fn rest(&mut self, cx: &mut Context<'_>) -> Result<(), Stop> {
        self.supply(cx, self.own.voltage).await?;
        self.subject.program(cx, &self.own.solution.registers).await
    }

    /// The reset line, or else a software reset; and if that does not help, the supply.
    async fn recover(&mut self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let rig = cx.rig();
        let has_reset = rig.host.as_ref().is_some_and(|host| host.reset.is_some());
        if has_reset {
            cx.bench.call(Bench::DEADLINE, Host::pulse_reset).await?;
        }
        let mut outcome = self.rest(cx).await;
        if let (true, Some(supply)) = (outcome.as_ref().is_err_and(is_failure), &rig.power) {
            power::rest(cx).await?;
            power::turn(cx, true).await?;
            tokio::time::sleep(supply.boot_time()).await;
            outcome = self.rest(cx).await;
        }
        self.fresh = true;
        outcome.map_err(|stop| match (is_failure(&stop), &rig.power) {
            (false, _) => stop,
            (true, Some(_)) => {
                stop.note("a setting hung the board, and a power cycle did not help")
            }
            (true, None) => Stop::error(NOT_RECOVERED, "a setting hung the board")
                .note("give the rig `host.reset` or a `power` section; or restart it, and resume"),
        })
    }
}
