//! A Shelly plug or relay, after labgrid's `shelly_gen1` and `shelly_gen2`. As aioshelly does, it
//! asks `/shelly` which generation it is.

use super::Driver;
use crate::Bench;
use crate::power::http::{Host, Reply, UNAUTHORIZED, password};
use crate::power::supply::after_contacts_move;
use crate::power::{Output, SupplyDriver};
use base64::prelude::{BASE64_STANDARD, Engine};
use panelcheck_core::{Moment, Stop, hex};
use schemars::JsonSchema;
use serde::Deserialize;
use sha2::{Digest, Sha256};
use std::time::{Instant, SystemTime};

/// The only user after the first generation, and the usual one in that.
const USER: &str = "admin";

#[derive(Clone, Deserialize, JsonSchema)]
pub struct Shelly {
    /// The host of a Shelly plug or relay, of any generation.
    shelly: Host,
    /// Which switch, as Shelly numbers them; by default 0.
    #[serde(default)]
    id: u8,
    /// The environment variable that holds its password.
    password_from: Option<String>,
}

impl Shelly {
    fn has_rpc(&self) -> Result<bool, Stop> {
        let reply = self.shelly.get("/shelly", None)?;
        reply.read(|info| info.get("mac").map(|_| info["gen"].as_u64() > Some(1)))
    }

    fn get(&self, path: &str) -> Result<Reply, Stop> {
        let reply = self.shelly.get(path, None)?;
        match (reply.status, &reply.challenge, password(&self.password_from)?) {
            (UNAUTHORIZED, Some(challenge), Some(password)) => {
                self.shelly.get(path, Some(&authorization(challenge, path, &password)))
            }
            _ => Ok(reply),
        }
    }
}

/// The first generation asks for basic authentication, and the others for RFC 7616's with SHA-256.
fn authorization(challenge: &str, path: &str, password: &str) -> String {
    let Some(fields) = challenge.strip_prefix("Digest ") else {
        return format!("Basic {}", BASE64_STANDARD.encode(format!("{USER}:{password}")));
    };
    let field = |name: &str| {
        let mut pairs = fields.split(',').filter_map(|field| field.trim().split_once('='));
        pairs.find(|(key, _)| *key == name).map_or("", |(_, value)| value.trim_matches('"'))
    };
    let hash = |text: String| hex::compact(&Sha256::digest(text));
    let (realm, nonce) = (field("realm"), field("nonce"));
    let own_nonce = &hash(format!("{:?}", SystemTime::now()))[..16];
    let (secret, request) =
        (hash(format!("{USER}:{realm}:{password}")), hash(format!("GET:{path}")));
    let response = hash(format!("{secret}:{nonce}:00000001:{own_nonce}:auth:{request}"));
    format!(
        "Digest username=\"{USER}\", realm=\"{realm}\", nonce=\"{nonce}\", uri=\"{path}\", \
         algorithm=SHA-256, qop=auth, nc=00000001, cnonce=\"{own_nonce}\", response=\"{response}\""
    )
}

impl Driver for Shelly {
    fn channel(&self) -> Option<String> {
        Some(self.id.to_string())
    }

    fn exclusive(&self) -> Vec<String> {
        vec![format!("switch {} of {}", self.id, self.shelly.0)]
    }
}

impl SupplyDriver for Shelly {
    fn open(&self, _: &Bench) -> Result<Box<dyn Output>, Stop> {
        Ok(Box::new(self.clone()))
    }
}

impl Output for Shelly {
    fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        let path = if self.has_rpc()? {
            format!("/rpc/Switch.Set?id={}&on={on}", self.id)
        } else {
            format!("/relay/{}?turn={}", self.id, if on { "on" } else { "off" })
        };
        let started = Instant::now();
        self.get(&path)?.read(|_| Some(()))?;
        Ok(after_contacts_move(started))
    }

    fn is_on(&self) -> Result<Option<bool>, Stop> {
        let (path, key) = if self.has_rpc()? {
            (format!("/rpc/Switch.GetStatus?id={}", self.id), "output")
        } else {
            (format!("/relay/{}", self.id), "ison")
        };
        self.get(&path)?.read(|status| status[key].as_bool()).map(Some)
    }
}
