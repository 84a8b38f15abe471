//! A rig file, and drivers for the instruments that it names.
//!
//! Each role is an [`Instrument`] with a line in [`ROLES`] and a section in [`Rig`]. Drivers block,
//! under their own I/O timeouts; the [`Bench`] runs them on other threads, under a deadline.

mod bench;
pub mod board;
pub mod camera;
pub mod console;
pub mod doctor;
pub mod findings;
pub mod host;
mod instrument;
mod life;
pub mod link;
mod lock;
pub mod logic;
pub mod module;
pub mod panel;
pub mod power;
pub mod program;
pub mod pty;
pub mod qemu;
mod rig;
pub mod screen;
mod secrets;
pub mod sources;
mod stream_clock;
pub mod swd;
pub mod touch;
pub mod traffic;

pub use bench::Bench;
pub use instrument::{Instrument, Notice, Remarks, Role};
pub use life::Life;
pub use lock::RigLock;
pub use rig::{BoardSection, Rig, SIMULATED, Supplied};
pub use secrets::Secrets;

/// Every role, in the order in which they hear of a [`Notice`].
pub const ROLES: &[Role] = &[
    Role::of::<power::Supply>(),
    Role::of::<power::Meter>(),
    Role::of::<console::Uart>(),
    Role::of::<module::Module>(),
    Role::of::<swd::Flasher>(),
    Role::of::<swd::Rtt>(),
    Role::of::<swd::Probe>(),
    Role::of::<host::Host>(),
    Role::of::<touch::Touch>(),
    Role::of::<logic::Logic>(),
    Role::of::<camera::Camera>(),
    Role::of::<sources::Screen>(),
    Role::of::<qemu::Qemu>(),
];
