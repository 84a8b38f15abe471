//! Keys that have two names. Either is read wherever the other is due.

/// The name that the manual uses, and the other.
pub const SYNONYMS: [[&str; 2]; 4] =
    [["color", "colour"], ["region", "area"], ["capture", "as"], ["median", "p50"]];

/// The other name of a key that has two.
pub(crate) fn other_name(key: &str) -> Option<&'static str> {
    SYNONYMS.iter().find_map(|names| Some(names[1 - names.iter().position(|name| *name == key)?]))
}
