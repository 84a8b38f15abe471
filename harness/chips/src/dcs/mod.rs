//! Panels whose controller takes the MIPI Display Command Set: the ST77xx and ILI9xxx families and
//! their kin. [`Dcs`] follows the host's words and knows what the glass shows.

pub mod command;
mod controller;
mod glass;
mod lints;
mod listing;
mod makers;
mod memory;
mod model;
mod registers;
mod settings;
#[cfg(test)]
mod tests;

pub use crate::Mounting;
pub use controller::Dcs;
pub use glass::MountingError;
pub use model::Model;

use crate::bus::{Class, ControllerFamily};

pub const FAMILY: ControllerFamily = ControllerFamily {
    names: || Model::ALL.map(Model::name).into(),
    class: Class::Panel { example_of_upright: |_| "0x48" },
    build: |index, setup| match Dcs::new(Model::ALL[index], setup.bus, setup.mounting) {
        Ok(controller) => Ok(Box::new(controller)),
        Err(cause) => Err(cause.to_string()),
    },
};
