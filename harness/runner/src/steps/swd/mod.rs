//! Steps through the debug probe.

mod budgets;
mod commands;
mod control;
mod flash;
mod memory;
mod rtt;

use crate::{Context, Kind, kind};
use panelcheck_bench::swd::{CodeLocation, Probe, Symbol};
use panelcheck_bench::{Bench, Instrument};
use panelcheck_core::Stop;
use std::time::Duration;

pub const STEPS: &[Kind] = &[
    kind::<flash::Flash>(),
    kind::<flash::Verify>(),
    kind::<flash::Erase>(),
    kind::<control::Reset>(),
    kind::<control::Halt>(),
    kind::<control::Resume>(),
    kind::<control::RunTo>(),
    kind::<control::Release>(),
    kind::<memory::Read>(),
    kind::<memory::Write>(),
    kind::<budgets::Time>(),
    kind::<budgets::Stack>(),
    kind::<budgets::Size>(),
    kind::<rtt::Send>(),
    kind::<rtt::Expect>(),
];

const ROLES: &[&str] = &[Probe::ROLE];

/// The probe holds each request to the rig's timeout, and the test has its own deadline. Between
/// them they bound work that is long but alive, such as a large image over a slow probe.
const DEADLINE: Duration = Duration::from_secs(24 * 3600);
/// The pause between two looks at the target.
const POLL: Duration = Duration::from_millis(5);

async fn probe<T: Send + 'static>(
    bench: &Bench,
    work: impl FnOnce(&mut Probe) -> Result<T, Stop> + Send + 'static,
) -> Result<T, Stop> {
    bench.call(DEADLINE, work).await
}

async fn locate(cx: &Context<'_>, spot: &CodeLocation) -> Result<Symbol, Stop> {
    let spot = spot.clone();
    probe(cx.bench, move |probe| probe.locate(&spot)).await
}
