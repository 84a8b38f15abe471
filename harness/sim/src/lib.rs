//! Simulated boards and instruments, and their faults.
//!
//! A [`Board`] reacts to its inputs and its timers by driving its [`Pins`]. Instruments listen to
//! those pins and offer what they see through the interfaces that real instruments have, so the
//! runner cannot tell that they are simulated.

mod analyser;
mod board;
mod boards;
mod camera;
mod fault;
mod glass;
mod miswiring;
mod power;
mod probe;
mod pty;
mod serprog;
mod simulation;
mod touch;
mod uart;
pub mod wires;
mod world;

pub use board::{Board, BoardKind, Pins, Signal, Video};
pub use fault::Fault;
pub use glass::Glass;
pub use pty::baud_of;
pub use simulation::{Plan, Plugging, Setup, Simulation};
pub use world::World;

const BOARDS: &[&[BoardKind]] = &[
    boards::module::BOARDS,
    boards::lt7680::BOARDS,
    boards::cjt05601::BOARDS,
    boards::cortex::BOARDS,
];

/// Each instrument looks whether the rig asks for it, and if so connects itself.
const INSTRUMENTS: &[fn(&mut Plugging) -> std::io::Result<()>] = &[
    uart::plug,
    power::plug,
    analyser::plug,
    serprog::plug,
    touch::plug,
    camera::plug,
    probe::plug,
    miswiring::plug,
];

const FAULTS: &[&[Fault]] = &[
    boards::module::FAULTS,
    boards::lt7680::FAULTS,
    boards::cjt05601::FAULTS,
    uart::FAULTS,
    power::FAULTS,
    analyser::FAULTS,
    serprog::FAULTS,
    touch::FAULTS,
    camera::FAULTS,
    probe::FAULTS,
    boards::cortex::FAULTS,
    miswiring::FAULTS,
];
