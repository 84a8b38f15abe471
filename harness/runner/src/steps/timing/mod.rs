//! Steps that hold times to budgets: events, the spans between them, and spreads over many rounds.

mod budget;
mod event;
mod findings;
mod repeat;
mod span;
mod spread;

pub(super) use spread::Spread;

use crate::{Kind, kind};

pub const STEPS: &[Kind] =
    &[kind::<event::Event>(), kind::<span::Span>(), kind::<repeat::Repeat>()];
