//! The porches and the sync of one direction, in each of the ways that datasheets give them.

use super::Span;
use crate::video::Scan;
use schemars::JsonSchema;
use serde::Deserialize;

/// The porches and the sync of one direction.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(try_from = "Written")]
#[schemars(with = "Written")]
pub struct Blanking {
    pub front: Span<u32>,
    pub sync: Span<u32>,
    pub back: Span<u32>,
    pub framing: Framing,
}

/// How a panel finds its first pixel, and so which lengths it cares about.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Framing {
    /// The datasheet does not say, and limits each length.
    Unstated,
    /// It counts this far from the start of the sync. `back` is only what that leaves.
    SyncPlusBack(Span<u32>),
    /// It waits for DE, and needs only this much blanking in all. The three parts are made up.
    DataEnable(Span<u32>),
}

/// `front`, `sync` and one of `back` and `sync_plus_back`; or `blanking` alone.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "`front`, `sync` and `back`")]
#[schemars(inline)]
struct Written {
    /// From the end of the active area to the start of the sync.
    front: Option<Span<u32>>,
    /// The width of the sync.
    sync: Option<Span<u32>>,
    /// From the end of the sync to the active area.
    back: Option<Span<u32>>,
    /// In place of `back`: from the start of the sync to the active area. One value must be met exactly.
    sync_plus_back: Option<Span<u32>>,
    /// In place of all the others, for a panel that uses DE alone: the period less the active area.
    blanking: Option<Span<u32>>,
}

impl TryFrom<Written> for Blanking {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        let Written { front, sync, back, sync_plus_back, blanking } = written;
        match (front, sync, back, sync_plus_back, blanking) {
            (Some(front), Some(sync), Some(back), None, None) => Ok(Self::new(front, sync, back)),
            (Some(front), Some(sync), None, Some(lead), None) => Self::counted(front, sync, lead),
            (None, None, None, None, Some(total)) => {
                let (sync, front) = (total.typ.div_ceil(8), total.typ / 2);
                let back = total.typ - front - sync;
                let [front, sync, back] = [front, sync, back].map(Span::typical);
                Ok(Self { front, sync, back, framing: Framing::DataEnable(total) })
            }
            (.., Some(_)) => Err("`blanking` is the sum of the others, and stands alone".into()),
            (_, _, Some(_), Some(_), _) => Err("give `back` or `sync_plus_back`, not both".into()),
            _ => {
                let missing =
                    if front.is_none() { "front" } else { sync.map_or("sync", |_| "back") };
                Err(format!(
                    "`{missing}` is missing\ngive `front`, `sync`, and `back` or `sync_plus_back`; \
                     or for a panel that uses DE alone, `blanking`"
                ))
            }
        }
    }
}

impl Blanking {
    pub(super) fn new(front: Span<u32>, sync: Span<u32>, back: Span<u32>) -> Self {
        Self { front, sync, back, framing: Framing::Unstated }
    }

    /// For a panel whose first pixel comes `lead` after the start of the sync.
    pub(super) fn counted(
        front: Span<u32>,
        sync: Span<u32>,
        lead: Span<u32>,
    ) -> Result<Self, String> {
        let longer = || format!("the sync, {}, is longer than `sync_plus_back`", sync.typ);
        let back = Span::typical(lead.typ.checked_sub(sync.typ).ok_or_else(longer)?);
        let exact = Span { min: Some(lead.typ), typ: lead.typ, max: Some(lead.typ) };
        let lead = if lead == Span::typical(lead.typ) { exact } else { lead };
        Ok(Self { front, sync, back, framing: Framing::SyncPlusBack(lead) })
    }

    pub(crate) fn typical(self, active: u32) -> Scan {
        Scan { active, front: self.front.typ, sync: self.sync.typ, back: self.back.typ }
    }

    /// Each length that the panel limits: its name, its key in a panel file, its limits, and what a
    /// signal has.
    pub fn lengths(self, scan: Scan) -> Vec<Length> {
        let length = |name, key, limits, sent| Length { name, key, limits, sent };
        let last = match self.framing {
            Framing::DataEnable(total) => {
                return vec![length("blanking", "blanking", total, scan.total() - scan.active)];
            }
            Framing::SyncPlusBack(lead) => {
                length("sync plus back porch", "sync_plus_back", lead, scan.lead())
            }
            Framing::Unstated => length("back porch", "back", self.back, scan.back),
        };
        let front = length("front porch", "front", self.front, scan.front);
        vec![front, length("sync", "sync", self.sync, scan.sync), last]
    }

    pub fn uses_de_alone(self) -> bool {
        matches!(self.framing, Framing::DataEnable(_))
    }
}

/// A row of a panel's timing table, beside a signal's value for it.
pub struct Length {
    pub name: &'static str,
    pub key: &'static str,
    pub limits: Span<u32>,
    pub sent: u32,
}
