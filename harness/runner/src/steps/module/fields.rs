//! Checking and capturing the fields of a reply or an event.

use crate::Context;
use panelcheck_bench::findings::REPLY_WRONG;
use panelcheck_chips::module::Fields;
use panelcheck_core::{Stop, suggest};
use panelcheck_suite::Review;
use std::collections::BTreeMap;

/// Names, each with a value as it was written.
pub(super) type Pairs = BTreeMap<String, String>;

/// Reports a field, given under `key`, that is not one of those `known`.
pub(super) fn review_field(review: &mut Review, key: &str, field: &str, known: Option<&[&str]>) {
    if let Some(known) = known.filter(|known| !known.contains(&field)) {
        let hint = suggest::hint(field, known.iter().copied());
        review.error(key, format!("there is no field `{field}` here\n{hint}"));
    }
}

/// `captures` maps variables to fields.
pub(super) fn review_captures(review: &mut Review, captures: &Pairs, known: Option<&[&str]>) {
    for (variable, field) in captures {
        review.captures(variable);
        review_field(review, &format!("capture.{variable}"), field, known);
    }
}

/// The first field that is not as it is due, in words.
pub(super) fn difference(fields: &Fields, due: &Pairs) -> Option<String> {
    due.iter().find_map(|(name, due)| match fields.get(name) {
        Some(seen) if seen.is(due) => None,
        Some(seen) => Some(format!("`{name}` is `{seen}`, expected `{due}`")),
        None => Some(format!("it has no `{name}`")),
    })
}

pub(super) fn capture(cx: &mut Context, captures: &Pairs, fields: &Fields) -> Result<(), Stop> {
    for (variable, field) in captures {
        let lacking = || Stop::fail(REPLY_WRONG, format!("the module's frame has no `{field}`"));
        cx.capture(variable, fields.get(field).ok_or_else(lacking)?.to_string());
    }
    Ok(())
}
