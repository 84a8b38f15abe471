//! A current monitor under Linux's hwmon, such as an INA219, INA226 or INA3221. Its files hold
//! whole milliamps, millivolts and milliseconds.

use super::Driver;
use crate::Bench;
use crate::power::findings::{INSTRUMENT_ANSWER, INSTRUMENT_MISSING};
use crate::power::meter::polled;
use crate::power::{MeterDriver, Source};
use panelcheck_core::{Moment, Seconds, Stop, file, text};
use panelcheck_signals::current::{Entry, Sample};
use panelcheck_yaml::FilePath;
use schemars::JsonSchema;
use serde::Deserialize;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, thread};

/// For a device that does not say how often it converts.
const USUAL_INTERVAL: Duration = Duration::from_millis(2);

#[derive(Deserialize, JsonSchema)]
pub struct Hwmon {
    /// The folder of a Linux hwmon device, or of the I2C device that has it.
    hwmon: FilePath,
    /// Which input; by default 1.
    channel: Option<u8>,
}

impl Driver for Hwmon {
    fn channel(&self) -> Option<String> {
        Some(format!("{} {}", self.hwmon.display(), self.channel.unwrap_or(1)))
    }
}

impl MeterDriver for Hwmon {
    fn open(&self, _: &Bench) -> Result<Option<Box<dyn Source>>, Stop> {
        let (given, channel) = (self.hwmon.to_path_buf(), self.channel.unwrap_or(1));
        Ok(Some(Box::new(Monitor {
            folder: given.clone(),
            given,
            channel,
            interval: USUAL_INTERVAL,
        })))
    }
}

struct Monitor {
    given: PathBuf,
    channel: u8,
    folder: PathBuf,
    interval: Duration,
}

impl Monitor {
    fn thousandths(&self, name: &str) -> Result<f64, Stop> {
        let path = self.folder.join(name);
        let bytes = file::read(&path, 1 << 20).map_err(|error| {
            Stop::error(INSTRUMENT_MISSING, error.to_string())
                .note("hwmon devices are numbered anew at each boot; give the I2C device's folder")
        })?;
        let said = text::escape(bytes.trim_ascii());
        let nonsense =
            |_| Stop::error(INSTRUMENT_ANSWER, format!("{} holds `{said:.40}`", path.display()));
        said.parse::<i32>().map(|value| f64::from(value) / 1e3).map_err(nonsense)
    }
}

impl Source for Monitor {
    fn is_paced(&self) -> bool {
        false
    }

    fn start(&mut self, _: Instant, _: Option<Seconds>) -> Result<(), Stop> {
        let inner =
            fs::read_dir(self.given.join("hwmon")).ok().and_then(|mut all| all.next()?.ok());
        self.folder = inner.map_or_else(|| self.given.clone(), |entry| entry.path());
        let stated = self.thousandths("update_interval").map(|seconds| Seconds(seconds).duration());
        self.interval = stated.unwrap_or(USUAL_INTERVAL).max(Duration::from_millis(1));
        Ok(())
    }

    /// A file holds the last conversion that ended, which may have begun two intervals ago. Asking
    /// oftener would only count the same one twice.
    fn read(&mut self, origin: Instant, into: &mut Vec<Entry>) -> Result<(), Stop> {
        thread::sleep(self.interval);
        let asked = Instant::now();
        let amps = self.thousandths(&format!("curr{}_input", self.channel))?;
        let volts = self.thousandths(&format!("in{}_input", self.channel)).unwrap_or(f64::NAN);
        let sample = Sample { doubt: 0.5e-3, volts: volts as f32, ..Sample::new(0.0, amps) };
        into.push(polled(origin, Moment::between_now_and(asked), 2 * self.interval, sample));
        Ok(())
    }
}
