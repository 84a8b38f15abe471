//! QEMU as a board. It gives the rig its power, its UART, its screen, and keys and a pointer where
//! the machine has them.

mod findings;
mod input;
mod keys;
mod machine;
mod process;
mod qmp;
pub(crate) mod screen;
mod section;
mod supply;
mod wire;

pub use keys::{Chord, Typed};
pub use machine::{Qemu, serial_port};
pub use section::{QEMU, QemuSection};
pub(crate) use supply::supply;
