//! A recorded log, which stands for what a meter saw.

use super::Driver;
use crate::Bench;
use crate::findings::BAD_LOG;
use crate::power::meter::review_rate;
use crate::power::{MeterDriver, MeterSection, Review, Source};
use panelcheck_core::{Hertz, Ohms, Seconds, Stop};
use panelcheck_signals::current::Sample;
use panelcheck_signals::current::log::{self, Account, DateOrder, Decimal};
use panelcheck_yaml::FilePath;
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Deserialize, JsonSchema)]
pub struct Log {
    /// A recorded log.
    pub file: FilePath,
    /// The column of current, by its heading or its number.
    column: Option<String>,
    /// The unit of that column, such as `mA`.
    unit: Option<String>,
    /// The column is the voltage across a shunt of this resistance, such as `0.1ohm`.
    shunt: Option<Ohms>,
    /// The column of time, by its heading or its number.
    time_column: Option<String>,
    /// The unit of that column, such as `ms`.
    time_unit: Option<String>,
    /// The rate of its rows.
    rate: Option<Hertz>,
    /// The mark between a number's whole part and its fraction.
    decimal: Option<Decimal>,
    /// Which comes first in a date such as 01/02/2024.
    dates: Option<DateOrder>,
}

impl Log {
    fn options(&self) -> Result<log::Options, String> {
        Ok(log::Options {
            column: self.column.clone(),
            unit: self.unit.as_deref().map(log::unit).transpose()?,
            shunt: self.shunt,
            time_column: self.time_column.clone(),
            time_unit: self.time_unit.as_deref().map(log::unit::<Seconds>).transpose()?,
            rate: self.rate,
            decimal: self.decimal,
            dates: self.dates,
            in_rig: true,
        })
    }

    /// Hands each sample to `take`, for as long as that gives true.
    pub fn read(&self, take: impl FnMut(&Sample) -> bool) -> Result<Account, Stop> {
        let options = self.options().map_err(|why| Stop::error(BAD_LOG, why))?;
        log::read(&self.file, &options, take).map_err(|why| Stop::error(BAD_LOG, why.to_string()))
    }
}

impl Driver for Log {}

impl MeterDriver for Log {
    fn review(&self, _: &MeterSection, review: &mut Review) {
        review_rate(self.rate, review);
        if let Err(why) = self.options() {
            review.error("", why);
        }
    }

    fn open(&self, _: &Bench) -> Result<Option<Box<dyn Source>>, Stop> {
        Ok(None)
    }
}
