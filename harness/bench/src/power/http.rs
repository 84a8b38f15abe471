//! Plain HTTP to a smart plug on the local network. No proxy is used, and no redirect followed.

use super::connection::{ANSWER_TIMEOUT, out_of_reach};
use super::findings::{INSTRUMENT_ANSWER, INSTRUMENT_REFUSED};
use crate::findings::RIG_LACKS;
use crate::traffic;
use panelcheck_core::{Stop, text};
use serde_json::Value;
use std::io::Read;
use std::str::FromStr;

const MAX_REPLY: usize = 64 << 10;
pub const UNAUTHORIZED: u16 = 401;

/// A name or an IP address, with a port if that is not 80.
#[derive(Clone)]
pub struct Host(pub String);

impl FromStr for Host {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let host = text.strip_prefix("http://").unwrap_or(text).trim_end_matches('/');
        let port = host.rsplit_once(':').filter(|(_, port)| !port.ends_with(']'));
        let is_plain = host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_:[]".contains(c));
        if host.is_empty()
            || !is_plain
            || port.is_some_and(|(_, port)| port.parse::<u16>().is_err())
        {
            return Err("this is not a plug's address\nwrite its host alone, like `192.0.2.9`; \
                        HTTPS is not supported"
                .into());
        }
        Ok(Self(host.to_ascii_lowercase()))
    }
}

panelcheck_core::written_as_text!(Host, "a host such as 192.0.2.9", { "type": "string", "examples": ["192.0.2.9"] });

pub struct Reply {
    plug: String,
    pub status: u16,
    /// How it wants to be told the password.
    pub challenge: Option<String>,
    body: Vec<u8>,
}

impl Host {
    /// Asks twice if need be, as Wi-Fi loses requests. `path` may hold a password, so no message has it.
    pub fn get(&self, path: &str, authorization: Option<&str>) -> Result<Reply, Stop> {
        let plug = format!("the plug at {}", self.0);
        let ask = || {
            traffic::sent(&self.0, format!("GET {path}\n").as_bytes());
            let response = minreq::get(format!("http://{}{path}", self.0))
                .with_headers(authorization.map(|value| ("Authorization", value)))
                .with_header("Connection", "close")
                .with_timeout(ANSWER_TIMEOUT.as_secs())
                .with_follow_redirects(false)
                .with_max_headers_size(MAX_REPLY)
                .with_max_status_line_length(MAX_REPLY)
                .send_lazy()?;
            let challenge = response
                .headers
                .iter()
                .find(|(name, _)| name.eq_ignore_ascii_case("www-authenticate"));
            let (status, challenge) = (response.status_code, challenge.map(|(_, it)| it.clone()));
            let mut body = Vec::new();
            response.take(MAX_REPLY as u64).read_to_end(&mut body)?;
            traffic::received(&self.0, &[format!("{status} ").as_bytes(), &body].concat());
            Ok::<_, minreq::Error>(Reply { plug: plug.clone(), status, challenge, body })
        };
        ask().or_else(|_| ask()).map_err(|cause| out_of_reach(&plug, cause))
    }
}

impl Reply {
    /// What `pick` finds in its JSON.
    pub fn read<T>(&self, pick: impl FnOnce(&Value) -> Option<T>) -> Result<T, Stop> {
        let Self { plug, status, body, .. } = self;
        if *status == UNAUTHORIZED {
            return Err(Stop::error(INSTRUMENT_REFUSED, format!("{plug} wants its password"))
                .note(
                    "give the name of an environment variable that holds it as `password_from`",
                ));
        }
        let json = serde_json::from_slice(body).ok().filter(|_| *status == 200);
        json.as_ref().and_then(pick).ok_or_else(|| {
            let message =
                format!("{plug} answered {status}, `{:.200}`", text::escape(body.trim_ascii()));
            Stop::error(INSTRUMENT_ANSWER, message)
        })
    }
}

/// The password in an environment variable. A rig file gets shared, so it never holds one itself.
pub fn password(variable: &Option<String>) -> Result<Option<String>, Stop> {
    let read = |name: &String| {
        let unset =
            format!("the environment variable `{name}`, for the plug's password, is not set");
        std::env::var(name).map_err(|_| Stop::error(RIG_LACKS, unset))
    };
    variable.as_ref().map(read).transpose()
}
