//! The pages that have scripts and styles of their own, which are in `page/`.

use super::{Answer, Trouble, guard, layout};
use axum::extract::Path;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::IntoResponse;
use maud::{Markup, html};

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files![
    "bench.css",
    "bench.js",
    "console.js",
    "dom.js",
    "review.css",
    "review.js",
    "screen.js",
    "viewer.js"
];

/// A page with the style `NAME.css` and the script `NAME.js`. No other address of the dashboard
/// answers with a script's type, so a browser runs nothing else.
pub fn page(address: &str, name: &str, body: Markup) -> Answer {
    let body = html! {
        link rel="stylesheet" href={ "/page/" (name) ".css" };
        script type="module" src={ "/page/" (name) ".js" } {}
        (body)
    };
    let policy = format!("{}; script-src 'self'; connect-src 'self'", guard::POLICY);
    Ok(([(CONTENT_SECURITY_POLICY, policy)], layout::page(address, body)?).into_response())
}

pub async fn file(Path(name): Path<String>) -> Answer {
    let (_, text) = FILES.iter().find(|file| file.0 == name).ok_or_else(Trouble::not_found)?;
    let kind = if name.ends_with(".js") { "text/javascript" } else { "text/css" };
    Ok(([(CONTENT_TYPE, format!("{kind}; charset=utf-8"))], *text).into_response())
}
