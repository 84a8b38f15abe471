//! Proving a bench: its instruments are played against each other, with the supply as the stimulus.
//!
//! Each pair switches the board for itself, so that no instrument waits for another.

mod analyser;
mod camera;
mod console;
mod current;
mod debug;
mod findings;
mod latency;

use super::Trial;
use super::trials::{advised, switch_at_once};
use crate::console::Uart;
use crate::power::{PowerSection, Supply};
use crate::{Bench, Instrument, Notice};
use findings::{ALIVE_UNPOWERED, UNPROVEN};
use panelcheck_core::{Finding, Moment, Stop, Verdict};
use std::time::Duration;
use tokio::time::sleep;

/// The least that a board gets to run down, however short the rig's `off_time`.
const RUN_DOWN: Duration = Duration::from_millis(200);

/// What a pair showed. One that could show nothing has the verdict skip.
type Outcome = Result<String, Stop>;

/// Plays each pair that the rig has, but for those with a section that is `broken`. Each
/// [`Trial::section`] is a pair such as `power+uart`. The board is left off.
pub async fn prove(bench: &Bench, broken: &[&str], mut tell: impl FnMut(Trial)) {
    let rig = bench.rig();
    let mut tell = |section: &str, outcome: Outcome| {
        // Each pair but that of the addresses tells a board with power from one without.
        if outcome.is_ok() && section.starts_with("power+") {
            bench.saw_life();
        }
        tell(Trial { section: section.into(), outcome: outcome.map_err(advised) });
    };
    let Some(section) = rig.power.as_ref().filter(|_| !broken.contains(&"power")) else {
        return tell("power", Err(unproven("every proof needs a supply that switches the board")));
    };
    let board = Board { bench, section };
    // An adapter's idle line can feed the board, so the ports are open throughout.
    _ = bench.announce(Notice::Stimulus, &[Uart::ROLE]).await;
    let is_sound = |section| !broken.contains(&section);
    // These two come first, as a slow one could take an earlier pair's switching for its own.
    if is_sound("camera") && rig.camera.as_ref().is_some_and(|camera| camera.file.is_none()) {
        camera::prove(&board, &mut tell).await;
    }
    if is_sound("logic") && rig.logic.as_ref().is_some_and(|logic| logic.file.is_none()) {
        analyser::prove(&board, &mut tell).await;
    }
    if is_sound("uart") && Uart::offered(rig) {
        console::prove(&board, &mut tell).await;
    }
    if is_sound("meter") {
        current::prove(&board, &mut tell).await;
    }
    if is_sound("swd") && crate::swd::Probe::offered(rig) {
        tell("power+swd", debug::prove_probe(&board).await);
    }
    if is_sound("host") && rig.host.is_some() {
        tell("power+host", debug::prove_host_bus(&board).await);
    }
    if let Err(stop) = board.switch(false).await {
        tell("power", Err(stop));
    }
}

/// The error for a rig on which no pair showed anything.
pub fn nothing_proved() -> Stop {
    Stop::error(UNPROVEN, "no two instruments of this rig could be played against each other")
}

/// The board, by its supply.
struct Board<'a> {
    bench: &'a Bench,
    section: &'a PowerSection,
}

impl Board<'_> {
    async fn switch(&self, on: bool) -> Result<Moment, Stop> {
        switch_at_once(self.bench, on).await
    }

    /// Turns it off, and lets it run down.
    async fn stop(&self) -> Result<(), Stop> {
        self.switch(false).await?;
        sleep(self.section.off_time().max(RUN_DOWN)).await;
        Ok(())
    }

    /// Starts it afresh, and lets it boot.
    async fn restart(&self) -> Result<(), Stop> {
        self.stop().await?;
        self.switch(true).await?;
        sleep(self.section.boot_time()).await;
        Ok(())
    }

    /// Uses the supply's turn on the bench for work that blocks.
    async fn with_supply<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Supply, &Bench) -> Result<T, Stop> + Send + 'static,
    ) -> Result<T, Stop> {
        let bench = self.bench.clone();
        self.bench.call(Bench::DEADLINE, move |supply| work(supply, &bench)).await
    }
}

fn unproven(why: impl Into<String>) -> Stop {
    Stop { verdict: Verdict::Skip, finding: Finding::warning(UNPROVEN, why) }
}

fn alive_unpowered(sign: impl std::fmt::Display) -> Stop {
    Stop::error(ALIVE_UNPOWERED, format!("with the supply off, {sign}")).note(
        "either it is on another board, or a cable or a signal line feeds this one, or the board \
         needs a longer `off_time` to run down",
    )
}
