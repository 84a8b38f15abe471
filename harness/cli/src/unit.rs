//! The flags that say which unit a run tests, and under what conditions.

use crate::project::name_and_value;
use panelcheck_core::event::Unit;

#[derive(clap::Args, Clone, Default)]
#[group(id = "unit")]
pub struct Options {
    /// The serial number of the unit under test, to be kept with the run
    #[arg(long, value_name = "TEXT")]
    serial: Option<String>,
    /// Something else to be kept with the run, such as lot=A12 or temperature=70C
    #[arg(long = "condition", value_name = "NAME=VALUE", value_parser = name_and_value)]
    conditions: Vec<(String, String)>,
}

impl Options {
    pub fn unit(&self) -> Option<Unit> {
        let serial = self.serial.as_deref().map(str::trim).filter(|serial| !serial.is_empty());
        let conditions = self.conditions.iter().cloned().collect();
        let unit = Unit { serial: serial.map(String::from), conditions };
        (unit != Unit::default()).then_some(unit)
    }
}
