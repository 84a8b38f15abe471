//! Something that a decoder, a check or a driver noticed.

use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::fmt;

/// Whether a finding means that something is wrong, or only deserves a look.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Warning,
    Error,
}

/// One observation, with a stable `kind` for programs and a `message` for people.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    /// Lower-case words joined by hyphens, such as `stuck-line`.
    pub kind: Cow<'static, str>,
    pub severity: Severity,
    pub message: String,
}

/// A kind of finding, as [`finding_kinds!`](crate::finding_kinds) declares it.
#[derive(Debug, Clone, Copy, Eq)]
pub struct FindingKind {
    pub name: &'static str,
    pub meaning: &'static str,
    pub remedy: &'static str,
}

inventory::collect!(FindingKind);

/// Declares kinds of finding, beside the code that raises them. `panelcheck explain` and the
/// reference list every kind that is declared so. A released kind keeps its name.
#[macro_export]
macro_rules! finding_kinds {
    ($($visibility:vis $constant:ident = $name:literal, means $meaning:literal, remedy $remedy:literal;)*) => {$(
        #[doc = $meaning]
        $visibility const $constant: $crate::FindingKind =
            $crate::FindingKind { name: $name, meaning: $meaning, remedy: $remedy };
        $crate::inventory::submit!($constant);
    )*};
}

impl FindingKind {
    /// Every kind in the program, by name.
    pub fn all() -> Vec<Self> {
        let mut all: Vec<Self> = inventory::iter::<Self>().copied().collect();
        all.sort_by_key(|kind| kind.name);
        all
    }
}

impl PartialEq for FindingKind {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Display for FindingKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name)
    }
}

impl Serialize for FindingKind {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(self.name)
    }
}

impl Finding {
    pub fn error(kind: FindingKind, message: impl Into<String>) -> Self {
        Self { kind: kind.name.into(), severity: Severity::Error, message: message.into() }
    }

    pub fn warning(kind: FindingKind, message: impl Into<String>) -> Self {
        Self { kind: kind.name.into(), severity: Severity::Warning, message: message.into() }
    }

    pub fn is(&self, kind: FindingKind) -> bool {
        self.kind == kind.name
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}[{}]: {}", self.severity, self.kind, self.message)
    }
}
