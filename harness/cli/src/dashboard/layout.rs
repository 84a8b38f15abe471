//! What all pages share: their frame, their style, and safe text and links.

use super::{Answer, Site};
use axum::http::header::CONTENT_TYPE;
use axum::response::{Html, IntoResponse};
use maud::{DOCTYPE, Markup, html};
use panelcheck_history::RunStamp;
use panelcheck_report::plain;

const PAGES: [(&str, &str); 6] = [
    ("/", "Runs"),
    ("/trends", "Trends"),
    ("/flaky", "Flaky tests"),
    ("/review", "Golden review"),
    ("/bench", "Live bench"),
    ("/farm", "Farm"),
];

pub fn page(address: &str, body: Markup) -> Answer {
    let title = PAGES.iter().find(|page| page.0 == address).map_or("", |page| page.1);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · panelcheck" }
                link rel="icon" href="data:,";
                link rel="stylesheet" href="/style.css";
            }
            body {
                nav {
                    strong { "panelcheck" }
                    @for (to, name) in PAGES {
                        a href=(to) aria-current=[(to == address).then_some("page")] { (name) }
                    }
                }
                main { (body) }
            }
        }
    };
    Ok(Html(page.into_string()).into_response())
}

pub fn style(_: &Site) -> Answer {
    let style = [panelcheck_report::html::FRAME_STYLE, include_str!("style.css")].concat();
    Ok(([(CONTENT_TYPE, "text/css")], style).into_response())
}

/// A table of rows; or with none, a line that says `otherwise`. On a narrow screen, a table whose
/// cells have a `data-label` stacks them.
pub fn table(headings: &[&str], rows: Vec<Markup>, otherwise: &str) -> Markup {
    html! {
        @if rows.is_empty() {
            p.quiet { (otherwise) }
        } @else {
            .card.wide { table.rows {
                tr { @for heading in headings { th { (heading) } } }
                @for row in rows { tr { (row) } }
            } }
        }
    }
}

pub fn test_name(suite: &str, name: &str) -> Markup {
    html! { span.quiet { (plain::line(suite)) " › " } (plain::line(name)) }
}

/// The firmware of a run, by its file and the start of its hash.
pub fn firmware(run: &RunStamp) -> Markup {
    html! {
        @if let Some(hash) = &run.firmware {
            (plain::line(run.firmware_file.as_deref().unwrap_or_default())) " "
            code.quiet { (plain::line(&format!("{hash:.12}"))) }
        } @else {
            span.quiet { "firmware not named" }
        }
    }
}

/// Text as one part of an address's path, or as a value in its query.
pub fn encoded(text: &str) -> String {
    let one = |byte: u8| match byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    text.bytes().map(one).collect()
}

/// The address of a file of a run.
pub fn in_run(id: &str, name: &str) -> String {
    format!("/runs/{}/{}", encoded(id), encoded(name))
}

pub fn test_address(run: &str, number: u32) -> String {
    format!("{}#test-{number}", in_run(run, panelcheck_report::html::FILE))
}
