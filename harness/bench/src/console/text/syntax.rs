//! What a regex asks for, read from its syntax tree, and the changes that suit it to a console.

use super::terminal::is_swallowed;
use regex_syntax::hir::{
    Capture, Class, ClassBytes, ClassBytesRange, Hir, HirKind, Look, Repetition,
};

/// Whether it names bytes that are not in a terminal's text: an escape, or what is not UTF-8.
pub(super) fn asks_for_raw(hir: &Hir) -> bool {
    !hir.properties().is_utf8()
        || any_leaf(hir, &|leaf| match leaf {
            HirKind::Literal(text) => String::from_utf8_lossy(&text.0).chars().any(is_swallowed),
            HirKind::Class(Class::Unicode(class)) => {
                let characters = || class.iter().flat_map(|range| range.start()..=range.end());
                characters().all(char::is_control) && characters().any(|it| it == '\x1B')
                    || characters().all(is_swallowed)
            }
            _ => false,
        })
}

/// Whether a match can hold a CR or an LF.
pub(super) fn spans_lines(hir: &Hir) -> bool {
    any_leaf(hir, &|leaf| match leaf {
        HirKind::Literal(text) => text.0.iter().any(super::ends_line),
        HirKind::Class(class) => holds(class, '\r') || holds(class, '\n'),
        _ => false,
    })
}

/// Lets `\n` stand for a line's end, with or without CRs.
pub(super) fn with_any_line_end(hir: &Hir) -> Hir {
    map_leaves(hir, &|leaf| {
        let HirKind::Literal(text) = leaf else { return None };
        let mut parts = Vec::new();
        for line in text.0.split_inclusive(|byte| *byte == b'\n') {
            match line.strip_suffix(b"\n") {
                Some(before) => {
                    let sub = Box::new(Hir::literal(*b"\r"));
                    let returns = Repetition { min: 0, max: None, greedy: true, sub };
                    parts.extend([
                        Hir::literal(before),
                        Hir::repetition(returns),
                        Hir::literal(*b"\n"),
                    ]);
                }
                None => parts.push(Hir::literal(line)),
            }
        }
        Some(Hir::concat(parts))
    })
}

/// Lets `.` and its like match a byte that is not UTF-8, as they do in a terminal's text.
pub(super) fn with_stray_bytes(hir: &Hir) -> Hir {
    map_leaves(hir, &|leaf| match leaf {
        HirKind::Class(class) if holds(class, char::REPLACEMENT_CHARACTER) => {
            let high = Class::Bytes(ClassBytes::new([ClassBytesRange::new(0x80, 0xFF)]));
            Some(Hir::alternation(vec![Hir::class(class.clone()), Hir::class(high)]))
        }
        _ => None,
    })
}

/// A DFA cannot tell Unicode's word boundaries. Without them, a regex matches all that it did.
pub(super) fn without_word_boundaries(hir: &Hir) -> Hir {
    map_leaves(hir, &|leaf| ascii_twin(leaf).map(|_| Hir::empty()))
}

/// The same regex wherever the text is ASCII.
pub(super) fn with_ascii_word_boundaries(hir: &Hir) -> Hir {
    map_leaves(hir, &|leaf| ascii_twin(leaf).map(Hir::look))
}

fn ascii_twin(leaf: &HirKind) -> Option<Look> {
    let HirKind::Look(look) = leaf else { return None };
    Some(match look {
        Look::WordUnicode => Look::WordAscii,
        Look::WordUnicodeNegate => Look::WordAsciiNegate,
        Look::WordStartUnicode => Look::WordStartAscii,
        Look::WordEndUnicode => Look::WordEndAscii,
        Look::WordStartHalfUnicode => Look::WordStartHalfAscii,
        Look::WordEndHalfUnicode => Look::WordEndHalfAscii,
        _ => return None,
    })
}

fn holds(class: &Class, character: char) -> bool {
    match class {
        Class::Unicode(class) => {
            class.iter().any(|it| (it.start()..=it.end()).contains(&character))
        }
        Class::Bytes(class) => u8::try_from(character)
            .is_ok_and(|byte| class.iter().any(|it| (it.start()..=it.end()).contains(&byte))),
    }
}

fn any_leaf(hir: &Hir, test: &dyn Fn(&HirKind) -> bool) -> bool {
    test(hir.kind()) || hir.kind().subs().iter().any(|sub| any_leaf(sub, test))
}

fn map_leaves(hir: &Hir, change: &dyn Fn(&HirKind) -> Option<Hir>) -> Hir {
    let map = |sub: &Hir| map_leaves(sub, change);
    match hir.kind() {
        HirKind::Repetition(Repetition { min, max, greedy, sub }) => {
            let sub = Box::new(map(sub));
            Hir::repetition(Repetition { min: *min, max: *max, greedy: *greedy, sub })
        }
        HirKind::Capture(Capture { index, name, sub }) => {
            Hir::capture(Capture { index: *index, name: name.clone(), sub: Box::new(map(sub)) })
        }
        HirKind::Concat(subs) => Hir::concat(subs.iter().map(map).collect()),
        HirKind::Alternation(subs) => Hir::alternation(subs.iter().map(map).collect()),
        leaf => change(leaf).unwrap_or_else(|| hir.clone()),
    }
}
