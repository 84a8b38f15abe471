//! A compiled regex, and the two questions that a growing text raises and a regex library does not
//! answer: where may a match end, looking at each byte once; and can more bytes still change it?

use super::syntax;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind, meta};
use regex_syntax::hir::{Hir, Look};
use std::sync::{Arc, OnceLock};

pub(super) struct Compiled {
    pub regex: meta::Regex,
    pub hir: Hir,
    pub spans_lines: bool,
    sieve: OnceLock<Option<Arc<DFA>>>,
    lookahead: OnceLock<Option<Arc<DFA>>>,
}

impl Compiled {
    pub fn new(hir: Hir, captures: WhichCaptures) -> Result<Self, String> {
        let config = meta::Config::new().utf8_empty(false).which_captures(captures);
        let regex = meta::Builder::new().configure(config).build_from_hir(&hir);
        Ok(Self {
            regex: regex.map_err(|error| match error.size_limit() {
                Some(_) => "it is too large".into(),
                None => error.to_string(),
            })?,
            spans_lines: syntax::spans_lines(&hir),
            hir,
            sieve: OnceLock::new(),
            lookahead: OnceLock::new(),
        })
    }

    /// Whether it has a `\A`.
    pub fn has_start_anchor(&self) -> bool {
        self.hir.properties().look_set().contains(Look::Start)
    }

    pub fn sieve(&self) -> Sieve {
        let build = || dfa(&syntax::without_word_boundaries(&self.hir), MatchKind::All);
        Sieve { walker: self.sieve.get_or_init(build).clone().map(Walker::new), reached: None }
    }

    pub fn lookahead(&self) -> Lookahead {
        let build =
            || dfa(&syntax::with_ascii_word_boundaries(&self.hir), MatchKind::LeftmostFirst);
        Lookahead(self.lookahead.get_or_init(build).clone().map(Walker::new))
    }
}

fn dfa(hir: &Hir, kind: MatchKind) -> Option<Arc<DFA>> {
    let config = thompson::Config::new().utf8(false).which_captures(WhichCaptures::None);
    let nfa = thompson::Compiler::new().configure(config).build_from_hir(hir).ok()?;
    let config = DFA::config().match_kind(kind).skip_cache_capacity_check(true);
    DFA::builder().configure(config).build_from_nfa(nfa).ok().map(Arc::new)
}

/// A DFA says that a match has ended one byte after it did. When its cache fills up and is cleared,
/// every state but the newest becomes invalid.
struct Walker {
    dfa: Arc<DFA>,
    cache: Cache,
}

impl Walker {
    fn new(dfa: Arc<DFA>) -> Self {
        Self { cache: dfa.create_cache(), dfa }
    }

    fn start(&mut self, text: &[u8], at: usize, anchored: Anchored) -> Option<LazyStateID> {
        let config =
            start::Config::new().anchored(anchored).look_behind(text[..at].last().copied());
        self.dfa.start_state(&mut self.cache, &config).ok()
    }

    #[inline]
    fn next(&mut self, state: LazyStateID, byte: u8) -> Option<LazyStateID> {
        self.dfa.next_state(&mut self.cache, state, byte).ok()
    }

    fn matches_at_end(&mut self, state: LazyStateID) -> Option<bool> {
        Some(self.dfa.next_eoi_state(&mut self.cache, state).ok()?.is_match())
    }
}

/// Finds where a match may end, so that the regex itself is run only there.
pub(super) struct Sieve {
    walker: Option<Walker>,
    /// How far it has come in the part of the text that is final, and in what state.
    reached: Option<(usize, LazyStateID)>,
}

impl Sieve {
    /// The next place where a match that starts at or after `from` may end. Only `text[..fixed]` is
    /// final. The same place is given again, until [`Sieve::pass`] or a later `from`.
    pub fn candidate(&mut self, text: &[u8], from: usize, fixed: usize) -> Option<usize> {
        self.walk(text, from, fixed, true).unwrap_or(Some(from))
    }

    /// Goes on to `fixed`, as the candidates before it were no matches.
    pub fn pass(&mut self, text: &[u8], from: usize, fixed: usize) {
        self.walk(text, from, fixed, false);
    }

    pub fn restart(&mut self) {
        self.reached = None;
    }

    /// The text has lost its first `count` bytes.
    pub fn shift(&mut self, count: usize) {
        self.reached = self.reached.and_then(|(at, state)| Some((at.checked_sub(count)?, state)));
    }

    /// `None` if the DFA cannot tell.
    fn walk(
        &mut self,
        text: &[u8],
        from: usize,
        fixed: usize,
        stops: bool,
    ) -> Option<Option<usize>> {
        let walker = self.walker.as_mut()?;
        let (mut at, mut state) = match self.reached.take().filter(|(at, _)| *at > from) {
            Some(reached) => reached,
            None => (from, walker.start(text, from, Anchored::No)?),
        };
        let (mut kept, mut clears) = (None, walker.cache.clear_count());
        let found = loop {
            if at == fixed {
                (kept, clears) = (Some((at, state)), walker.cache.clear_count());
            }
            if !stops && at >= fixed {
                break None;
            }
            let Some(byte) = text.get(at) else {
                break walker.matches_at_end(state)?.then_some(at);
            };
            let next = walker.next(state, *byte)?;
            if stops && next.is_match() {
                kept = kept.or(Some((at, state)).filter(|_| at < fixed));
                break Some(at);
            }
            (at, state) = (at + 1, next);
        };
        self.reached = kept.filter(|_| walker.cache.clear_count() == clears);
        Some(found)
    }
}

/// Tells whether what a regex makes of a text can change when the text grows.
pub(super) struct Lookahead(Option<Walker>);

impl Lookahead {
    /// Whether more text could make, lengthen or undo a match that starts at `start`.
    pub fn is_open(&mut self, text: &[u8], start: usize) -> bool {
        self.ask(text, start).unwrap_or(true)
    }

    fn ask(&mut self, text: &[u8], start: usize) -> Option<bool> {
        let walker = self.0.as_mut()?;
        let mut state = walker.start(text, start, Anchored::Yes)?;
        for byte in &text[start..] {
            state = walker.next(state, *byte)?;
            if state.is_dead() {
                return Some(false);
            }
        }
        let clears = walker.cache.clear_count();
        let matches = walker.matches_at_end(state)?;
        let mut step = |state, byte| {
            (walker.cache.clear_count() == clears).then(|| walker.next(state, byte)).flatten()
        };
        let mut tried = Vec::new();
        for byte in 0..=u8::MAX {
            let next = step(state, byte)?;
            if next.is_match() != matches {
                return Some(true);
            }
            if !next.is_dead() && !tried.contains(&next) {
                tried.push(next);
                for byte in 0..=u8::MAX {
                    if !step(next, byte)?.is_dead() {
                        return Some(true);
                    }
                }
            }
        }
        Some(false)
    }
}
