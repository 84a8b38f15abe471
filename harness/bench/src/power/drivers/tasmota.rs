//! A plug or a relay that runs Tasmota, by the `Power` command of its web interface.

use super::Driver;
use crate::Bench;
use crate::power::http::{Host, password};
use crate::power::supply::after_contacts_move;
use crate::power::{Output, SupplyDriver};
use panelcheck_core::{Moment, Stop};
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU8;
use std::time::Instant;

#[derive(Clone, Deserialize, JsonSchema)]
pub struct Tasmota {
    /// The host of a plug that runs Tasmota.
    tasmota: Host,
    /// Which relay; by default 1.
    channel: Option<NonZeroU8>,
    /// The environment variable that holds its password.
    password_from: Option<String>,
}

impl Tasmota {
    fn relay(&self) -> u8 {
        self.channel.map_or(1, NonZeroU8::get)
    }

    /// Sends `Power` with this after it, and gives the state in the answer.
    fn power(&self, argument: &str) -> Result<bool, Stop> {
        let login = password(&self.password_from)?.map(|password| {
            let encoded: String = password.bytes().map(|byte| format!("%{byte:02X}")).collect();
            format!("user=admin&password={encoded}&")
        });
        let relay = self.relay();
        let path = format!("/cm?{}cmnd=Power{relay}{argument}", login.unwrap_or_default());
        let reply = self.tasmota.get(&path, None).map_err(|stop| {
            stop.note("if Tasmota hangs up, allow commands over HTTP with `SetOption128 1`")
        })?;
        reply.read(|json| {
            // A device with one relay leaves out its number, unless `SetOption26` is on.
            let alone = json.get("POWER").filter(|_| relay == 1);
            match json.get(format!("POWER{relay}")).or(alone)?.as_str()? {
                "ON" => Some(true),
                "OFF" => Some(false),
                _ => None,
            }
        })
    }
}

impl Driver for Tasmota {
    fn channel(&self) -> Option<String> {
        Some(self.relay().to_string())
    }

    fn exclusive(&self) -> Vec<String> {
        vec![format!("relay {} of {}", self.relay(), self.tasmota.0)]
    }
}

impl SupplyDriver for Tasmota {
    fn open(&self, _: &Bench) -> Result<Box<dyn Output>, Stop> {
        Ok(Box::new(self.clone()))
    }
}

impl Output for Tasmota {
    fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        let started = Instant::now();
        self.power(if on { "%20ON" } else { "%20OFF" })?;
        Ok(after_contacts_move(started))
    }

    fn is_on(&self) -> Result<Option<bool>, Stop> {
        self.power("").map(Some)
    }
}
