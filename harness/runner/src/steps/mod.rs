//! The steps that suites are written in, a family to a module.

mod camera;
mod draw;
mod findings;
pub(crate) mod flow;
mod host;
mod keys;
mod module;
mod panel;
pub(crate) mod power;
mod prove;
pub(crate) mod screen;
mod shell;
mod swd;
mod timing;
pub(crate) mod uart;
mod waveform;

use crate::Kind;

const FAMILIES: &[&[Kind]] = &[
    flow::STEPS,
    shell::STEPS,
    power::STEPS,
    prove::STEPS,
    uart::STEPS,
    module::STEPS,
    keys::STEPS,
    screen::STEPS,
    waveform::STEPS,
    timing::STEPS,
    host::STEPS,
    draw::STEPS,
    panel::STEPS,
    swd::STEPS,
    camera::STEPS,
];

/// Every step.
pub fn vocabulary() -> Vec<&'static Kind> {
    FAMILIES.iter().copied().flatten().collect()
}
