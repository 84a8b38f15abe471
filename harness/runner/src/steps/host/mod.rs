//! Steps on a controller's host bus.

mod control;
pub(super) mod flash;
mod ram;
mod registers;
mod verify;

use crate::{Context, Kind, kind};
use panelcheck_bench::host::{self, Host};
use panelcheck_bench::{Bench, Instrument, Notice, Rig};
use panelcheck_chips::host::{Canvas, Driver, Refused, Script};
use panelcheck_core::Stop;
use panelcheck_core::findings::BAD_VALUE;

pub const STEPS: &[Kind] = &[
    kind::<control::Reset>(),
    kind::<control::Init>(),
    kind::<control::Backlight>(),
    kind::<control::Mode>(),
    kind::<control::Key>(),
    kind::<registers::Write>(),
    kind::<registers::Read>(),
    kind::<registers::Poll>(),
    kind::<verify::Verify>(),
    kind::<flash::Flash>(),
    kind::<ram::RamTest>(),
];

pub(super) const ROLES: &[&str] = &[Host::ROLE];

/// Runs the script that `plan` asks the controller's driver for, as a stimulus.
pub(super) async fn drive(
    cx: &mut Context<'_>,
    plan: impl FnOnce(&mut dyn Driver) -> Result<Script, Refused> + Send + 'static,
) -> Result<(), Stop> {
    cx.announce(Notice::Stimulus).await?;
    let done = host::perform(cx.bench, plan).await?;
    cx.stimulus = done.moment;
    cx.traffic(Host::ROLE, true, done.summary, None);
    Ok(())
}

/// Fails unless a controller is there. Every check calls it, since an empty bus reads as values too.
pub(super) async fn confirm_presence(cx: &Context<'_>) -> Result<(), Stop> {
    cx.bench.call(Bench::DEADLINE, Host::confirm_presence).await
}

/// For [`Step::fits`](crate::Step::fits): tries something on a driver that touches no hardware.
fn rehearse<T>(
    rig: &Rig,
    attempt: impl FnOnce(&mut dyn Driver) -> Result<T, Refused>,
) -> Result<(), String> {
    host::driver_for(rig)
        .map_or(Ok(()), |mut driver| attempt(&mut *driver).map(drop).map_err(|why| why.0))
}

pub(super) async fn canvas(cx: &Context<'_>) -> Result<Canvas, Stop> {
    let early = || Refused("the controller is not initialised\nput `host.init` first".into());
    host::with_driver(cx.bench, move |driver| driver.canvas().ok_or_else(early)).await
}

fn bad_value(why: impl ToString) -> Stop {
    Stop::error(BAD_VALUE, why.to_string())
}
