//! Who may see the dashboard, and who may post to it.

use super::{Answer, Site, Trouble};
use axum::extract::{Query, Request, State};
use axum::http::{HeaderValue, Method, StatusCode, Uri, header, uri::Authority};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect};
use panelcheck_core::hex;
use sha2::{Digest, Sha256};
use std::collections::HashMap;
use std::net::IpAddr;
use std::path::Path;
use std::sync::Arc;

/// Our scripts send this header. A browser lets no other site do so.
const FROM_SCRIPT: &str = "x-panelcheck";

/// For every answer that has no policy of its own: nothing runs, and nothing loads from elsewhere.
pub(super) const POLICY: &str = "default-src 'none'; style-src 'self'; img-src 'self' data:; \
                      form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// The secrets of one dashboard. They are compared by their hashes, so the time taken gives nothing away.
pub struct Guard {
    token: Option<String>,
    /// Where browsers see the dashboard, if a proxy stands before it.
    origins: Vec<String>,
    /// What a browser holds once it has given the token, as `name=value`. All ports of a host share
    /// their cookies, so each dashboard's has a name of its own.
    cookie: String,
    /// In every form. Another site cannot read it, and so cannot post.
    pub(super) form_key: String,
}

pub fn same(one: &str, other: &str) -> bool {
    Sha256::digest(one) == Sha256::digest(other)
}

impl Guard {
    /// The same `seed`, project and token give the same secrets, so open pages outlast a restart.
    pub fn new(seed: &[u8], project: &Path, token: Option<&str>, origins: Vec<String>) -> Self {
        let secret = |purpose: &str| {
            let project = project.as_os_str().as_encoded_bytes();
            let parts = [seed, project, token.unwrap_or_default().as_bytes(), purpose.as_bytes()];
            hex::compact(&Sha256::digest(parts.map(Sha256::digest).concat())[..16])
        };
        let cookie = format!("panelcheck-{:.8}={}", secret("cookie's name"), secret("cookie"));
        Self { token: token.map(Into::into), origins, cookie, form_key: secret("form") }
    }

    /// Whether a post that names this `Origin` comes from one of the dashboard's pages.
    fn is_own(&self, origin: &str, request: &Request) -> bool {
        let Some((scheme, from)) = origin.split_once("://") else { return false };
        if said(request, "host") == Some(from) || self.origins.iter().any(|it| it == origin) {
            return true;
        }
        // A proxy has rewritten `Host`. No page of another origin can make a browser say these.
        let is_vouched_for = said(request, "sec-fetch-site") == Some("same-origin")
            || said(request, "x-forwarded-host") == Some(from)
            || said(request, FROM_SCRIPT).is_some();
        // But a page could point its own name at the proxy. It then lacks the cookie and a certificate.
        is_vouched_for && (self.token.is_some() || scheme == "https" || is_loopback(from))
    }
}

fn said<'a>(request: &'a Request, header: &str) -> Option<&'a str> {
    request.headers().get(header)?.to_str().ok()
}

fn parameter(uri: &Uri, name: &str) -> Option<String> {
    Query::<HashMap<String, String>>::try_from_uri(uri).ok()?.0.remove(name)
}

/// A `+` stands for a space if a program wrote the address, and for itself if a person did.
fn gives_token(uri: &Uri, token: &str) -> bool {
    let as_typed = uri.to_string().replace('+', "%2B").parse::<Uri>();
    let mut given = as_typed.iter().chain([uri]).filter_map(|uri| parameter(uri, "token"));
    given.any(|given| same(&given, token))
}

fn without_token(uri: &Uri) -> String {
    let path = format!("/{}", uri.path().trim_start_matches(['/', '\\']));
    let pairs = uri.query().unwrap_or_default().split('&');
    let rest: Vec<&str> = pairs.filter(|pair| !pair.starts_with("token=")).collect();
    match Some(rest.join("&")).filter(|query| !query.is_empty() && query.is_ascii()) {
        Some(query) => format!("{path}?{query}"),
        None => path,
    }
}

/// The answer, for a request that may not go on to its page.
fn stop(guard: &Guard, request: &Request) -> Option<Answer> {
    let refuse = |status, why: &str| Some(Err(Trouble(status, why.into())));
    match &guard.token {
        // A page elsewhere can point a name of its own at loopback, but not send one of these.
        None if !said(request, "host").is_some_and(is_loopback) => {
            return refuse(StatusCode::FORBIDDEN, "with no token, use 127.0.0.1 or localhost");
        }
        None => {}
        Some(token) if gives_token(request.uri(), token) => {
            let cookie = format!("{}; Path=/; HttpOnly; SameSite=Lax", guard.cookie);
            let onward = Redirect::to(&without_token(request.uri()));
            return Some(Ok(([(header::SET_COOKIE, cookie)], onward).into_response()));
        }
        Some(token) => {
            let bearer = said(request, "authorization").and_then(|it| it.strip_prefix("Bearer "));
            let mut cookies = said(request, "cookie").unwrap_or_default().split(';');
            if !bearer.is_some_and(|it| same(it, token))
                && !cookies.any(|it| same(it.trim(), &guard.cookie))
            {
                return refuse(StatusCode::UNAUTHORIZED, "add ?token=TOKEN to the address");
            }
        }
    }
    if [Method::GET, Method::HEAD].contains(request.method()) {
        return None;
    }
    if !parameter(request.uri(), "key").is_some_and(|key| same(&key, &guard.form_key)) {
        return refuse(StatusCode::FORBIDDEN, "this did not come from the dashboard; reload it");
    }
    if said(request, "origin").is_some_and(|origin| !guard.is_own(origin, request)) {
        let why = "this came from another site; if that is a proxy of yours, name it with --origin";
        return refuse(StatusCode::FORBIDDEN, why);
    }
    None
}

pub async fn admit(State(site): State<Arc<Site>>, request: Request, next: Next) -> Answer {
    if let Some(answer) = stop(&site.guard, &request) {
        return answer;
    }
    let mut response = next.run(request).await;
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    Ok(response)
}

fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name == "localhost" || name.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
    })
}
