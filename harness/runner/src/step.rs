//! What a step is: a type that its arguments are read into, and what it does with them.

use crate::Context;
use panelcheck_bench::Rig;
use panelcheck_core::Stop;
use panelcheck_core::event::ArtifactKind;
use panelcheck_suite::{Review, StepKind};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use std::pin::Pin;
use std::sync::Arc;

/// A step. The doc comments of the type and its fields are its help in editors.
pub(crate) trait Step: DeserializeOwned + JsonSchema + Send + Sync + 'static {
    /// Its key in a suite.
    const NAME: &'static str;

    /// The roles that it needs.
    const ROLES: &'static [&'static str] = &[];

    /// Declares whether it is a check, what it captures and which marks it uses, and finds the
    /// mistakes that its types cannot.
    fn review(&self, review: &mut Review);

    /// Why a rig that offers its roles still cannot serve it, such as a command that the chip lacks.
    fn fits(&self, _rig: &Rig) -> Result<(), String> {
        Ok(())
    }

    /// For a step with `steps`: whether it may run them on this rig, which need not serve them if not.
    fn may_enter(&self, _rig: &Rig) -> bool {
        true
    }

    /// The future is dropped at the test's deadline and on Ctrl-C.
    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop>;

    /// For `replay`, in a step that judges pictures: judges those that an earlier run kept, against
    /// today's goldens and arguments, with no instrument. Times are not its concern. `None` if it
    /// cannot.
    fn judge_again(&self, _cx: &mut Context<'_>, _kept: &[Kept]) -> Option<Result<(), Stop>> {
        None
    }
}

/// An artifact that a step left in an earlier run.
#[derive(Clone)]
pub struct Kept {
    pub kind: ArtifactKind,
    pub label: String,
    pub bytes: Vec<u8>,
}

/// An entry of the vocabulary.
pub(crate) type Kind = StepKind<Action>;

pub(crate) const fn kind<S: Step>() -> Kind {
    StepKind {
        name: S::NAME,
        roles: S::ROLES,
        read: |node, diagnostics| node.read::<S>(diagnostics).map(|step| Action(Arc::new(step))),
        schema: |generator| generator.subschema_for::<S>(),
    }
}

/// Any step, read and ready.
#[derive(Clone)]
pub struct Action(pub(crate) Arc<dyn AnyStep>);

type Running<'a> = Pin<Box<dyn Future<Output = Result<(), Stop>> + 'a>>;

pub(crate) trait AnyStep: Send + Sync {
    fn declare(&self, review: &mut Review);
    fn served_by(&self, rig: &Rig) -> Result<(), String>;
    fn enters(&self, rig: &Rig) -> bool;
    fn start<'a>(&'a self, cx: &'a mut Context<'_>) -> Running<'a>;
    fn rejudge(&self, cx: &mut Context<'_>, kept: &[Kept]) -> Option<Result<(), Stop>>;
}

impl<S: Step> AnyStep for S {
    fn declare(&self, review: &mut Review) {
        self.review(review);
    }

    fn served_by(&self, rig: &Rig) -> Result<(), String> {
        self.fits(rig)
    }

    fn enters(&self, rig: &Rig) -> bool {
        self.may_enter(rig)
    }

    fn start<'a>(&'a self, cx: &'a mut Context<'_>) -> Running<'a> {
        Box::pin(self.run(cx))
    }

    fn rejudge(&self, cx: &mut Context<'_>, kept: &[Kept]) -> Option<Result<(), Stop>> {
        self.judge_again(cx, kept)
    }
}

impl panelcheck_suite::Action for Action {
    fn review(&self, review: &mut Review) {
        self.0.declare(review);
    }
}
