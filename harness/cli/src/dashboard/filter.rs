//! What a page lists. The search, the choices and the page's number all live in its address.

use super::RECENT;
use super::layout::encoded;
use maud::{Markup, html};
use panelcheck_report::plain::line;
use serde::Deserialize;

/// An address's query. What makes no sense in one counts as not given.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Filter {
    q: String,
    pub rig: String,
    pub show: String,
    runs: String,
    page: String,
    failures: String,
}

/// One page of a list, and the links to the others.
pub struct Paged<'a, T> {
    pub items: &'a [T],
    pub links: Markup,
}

/// Each list of a page is turned by a key of its own.
#[derive(Clone, Copy)]
pub enum List {
    Main,
    Failures,
}

impl Filter {
    /// How many of the latest runs to take in.
    pub fn runs(&self) -> u32 {
        self.runs.parse().ok().filter(|runs| *runs > 0).unwrap_or(RECENT)
    }

    pub fn narrows(&self) -> bool {
        [&self.q, &self.rig, &self.show].iter().any(|value| !value.trim().is_empty())
    }

    /// Whether each word of the search is in one of the texts. A title as the terminal prints it,
    /// `suite > name (rig)`, is found too.
    pub fn finds(&self, texts: &[&str]) -> bool {
        let mut words =
            self.q.split([' ', '>', '›', '(', ')', ',']).filter(|it| !it.is_empty()).peekable();
        words.peek().is_none() || {
            let text = texts.join("\n").to_lowercase();
            words.all(|word| text.contains(&word.to_lowercase()))
        }
    }

    /// The search box, and after it some menus.
    pub fn form(&self, hint: &str, menus: Markup) -> Markup {
        html! {
            form.bar.filters method="get" role="search" {
                input type="search" name="q" value=(self.q) placeholder=(hint) aria-label="Search";
                (menus)
                button { "Show" }
                @if self.narrows() { a href="?" { "Clear" } }
            }
        }
    }

    pub fn show_menu(&self, choices: &[(&str, &str)]) -> Markup {
        menu("show", &self.show, choices.iter().map(|it| (it.0.into(), it.1.into())))
    }

    pub fn rig_menu<'a>(&'a self, rigs: impl Iterator<Item = &'a str>) -> Markup {
        let rigs = std::collections::BTreeSet::from_iter(rigs.chain(["", &self.rig]));
        let name = |rig: &str| if rig.is_empty() { "All rigs".into() } else { line(rig).into() };
        menu("rig", &self.rig, rigs.into_iter().map(|rig| (rig.into(), name(rig))))
    }

    pub fn runs_menu(&self) -> Markup {
        let choices = std::collections::BTreeSet::from([10, RECENT, 100, 365, self.runs()]);
        let choices =
            choices.into_iter().map(|runs| (runs.to_string(), format!("Last {runs} runs")));
        menu("runs", &self.runs().to_string(), choices)
    }

    pub fn paged<'a, T>(&self, list: List, all: &'a [T], each: usize) -> Paged<'a, T> {
        let (key, asked) = match list {
            List::Main => ("page", &self.page),
            List::Failures => ("failures", &self.failures),
        };
        let last = all.len().div_ceil(each).max(1);
        let page = asked.parse().unwrap_or(1).clamp(1, last);
        let (from, to) = ((page - 1) * each, all.len().min(page * each));
        let links = html! {
            @if last > 1 {
                p.pages {
                    @if page > 1 { a rel="prev" href=(self.with(key, page - 1)) { "Previous" } }
                    span.quiet { (from + 1) " to " (to) " of " (all.len()) }
                    @if page < last { a rel="next" href=(self.with(key, page + 1)) { "Next" } }
                }
            }
        };
        Paged { items: &all[from..to], links }
    }

    /// This query, with another page of one list.
    fn with(&self, key: &str, page: usize) -> String {
        let Self { q, rig, show, runs, page: main, failures } = self;
        let all = [
            ("q", q),
            ("rig", rig),
            ("show", show),
            ("runs", runs),
            ("page", main),
            ("failures", failures),
        ];
        let kept = all.into_iter().filter(|(name, value)| *name != key && !value.is_empty());
        let kept: String =
            kept.map(|(name, value)| format!("{name}={}&", encoded(value))).collect();
        format!("?{kept}{key}={page}")
    }
}

fn menu(name: &str, chosen: &str, choices: impl Iterator<Item = (String, String)>) -> Markup {
    html! {
        select name=(name) aria-label=(name) {
            @for (value, text) in choices { option value=(value) selected[value == chosen] { (text) } }
        }
    }
}
