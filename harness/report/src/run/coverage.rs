//! How much of a module's interface the tests that passed have seen and pressed.

use super::Run;
use panelcheck_core::Verdict;
use panelcheck_core::event::UiPart;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// How many of the parts that were missed a sentence names.
const MOST_NAMED: usize = 8;

/// The coverage of one kind of board.
#[derive(Debug, Default, Serialize)]
pub struct Coverage<'a> {
    pub board: &'a str,
    pages_seen: Vec<u16>,
    pages_not_seen: Vec<u16>,
    buttons_pressed: Vec<&'a str>,
    buttons_not_pressed: Vec<&'a str>,
}

impl<'a> Coverage<'a> {
    /// For each kind of board whose rigs name an interface, over these runs together.
    pub fn of(runs: impl IntoIterator<Item = &'a Run>) -> Vec<Self> {
        let (mut all, mut covered) = (BTreeMap::<&str, BTreeSet<&UiPart>>::new(), BTreeSet::new());
        for run in runs {
            for rig in run.info.rigs.iter().filter(|rig| !rig.ui.is_empty()) {
                all.entry(&rig.board).or_default().extend(&rig.ui);
                let passed = run
                    .tests
                    .iter()
                    .filter(|it| it.verdict == Verdict::Pass && it.rig() == rig.name);
                let parts =
                    passed.filter_map(|test| test.attempts.last()).flat_map(|it| &it.covered);
                covered.extend(parts.map(|part| (rig.board.as_str(), part)));
            }
        }
        let of_board = |(board, parts): (&'a str, BTreeSet<&'a UiPart>)| {
            let mut coverage = Self { board, ..Self::default() };
            for part in parts {
                match (part, covered.contains(&(board, part))) {
                    (UiPart::Page(page), true) => coverage.pages_seen.push(*page),
                    (UiPart::Page(page), false) => coverage.pages_not_seen.push(*page),
                    (UiPart::Button(name), true) => coverage.buttons_pressed.push(name),
                    (UiPart::Button(name), false) => coverage.buttons_not_pressed.push(name),
                }
            }
            coverage
        };
        all.into_iter().map(of_board).collect()
    }

    pub fn is_whole(&self) -> bool {
        self.pages_not_seen.is_empty() && self.buttons_not_pressed.is_empty()
    }
}

impl fmt::Display for Coverage<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (seen, pressed) = (self.pages_seen.len(), self.buttons_pressed.len());
        let (pages, buttons) =
            (seen + self.pages_not_seen.len(), pressed + self.buttons_not_pressed.len());
        let on = if self.board.is_empty() { String::new() } else { format!(" on {}", self.board) };
        write!(
            f,
            "UI coverage{on}: {seen} of {pages} pages seen, {pressed} of {buttons} touch areas pressed"
        )?;
        let pages = self.pages_not_seen.iter().map(|page| format!("page {page}"));
        let missed: Vec<String> =
            pages.chain(self.buttons_not_pressed.iter().map(|it| it.to_string())).collect();
        match missed.len() {
            0 => Ok(()),
            1..=MOST_NAMED => write!(f, "; not {}", missed.join(", ")),
            all => {
                write!(f, "; not {} and {} more", missed[..MOST_NAMED].join(", "), all - MOST_NAMED)
            }
        }
    }
}
