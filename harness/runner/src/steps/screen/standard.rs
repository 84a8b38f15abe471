//! What a golden's name stands for on one rig: the golden, or the rig's own reference for it.

use super::golden::{GoldenName, bad_golden};
use crate::Context;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Finding, Picture, Stop, file, finding_kinds};
use panelcheck_vision::Scope;
use panelcheck_vision::exact::Leeway;
use panelcheck_vision::file::MAX_FILE_BYTES;
use panelcheck_vision::judge::{Candidate, Expectation, Judge, Standard};
use panelcheck_vision::reference::{self, Reference};

finding_kinds! {
    REFERENCE_LAPSED = "reference-lapsed",
        means "The golden has changed since this rig's reference for it was approved, so the reference is not used.",
        remedy "Look at the new photo in the report, and make it the reference with `panelcheck approve`.";
}

/// A golden that a step names.
pub struct Wanted<'a> {
    pub written: &'a GoldenName,
    /// The golden's file for this rig's panel.
    pub golden: GoldenName,
    /// The reference that frames are held to in its place.
    pub reference: Option<GoldenName>,
    /// Absent if there is neither.
    pub expectation: Option<Box<dyn Expectation>>,
    /// Where a new reference would go, and the golden that it would be tied to.
    next_reference: Option<(GoldenName, Option<String>)>,
}

fn read_reference(cx: &Context, name: &GoldenName) -> Result<Option<Reference>, Stop> {
    let path = cx.goldens().join(name.as_str());
    if !path.exists() {
        return Ok(None);
    }
    let bytes = file::read(&path, MAX_FILE_BYTES).map_err(bad_golden)?;
    Reference::decode(&bytes).map(Some).map_err(|cause| {
        bad_golden(format!("{name} cannot be read as a reference: {cause}"))
            .note("restore it, or delete it and approve a new one")
    })
}

impl<'a> Wanted<'a> {
    pub fn load(
        cx: &Context,
        judge: &dyn Judge,
        written: &'a GoldenName,
        scope: &Scope,
        leeway: Leeway,
    ) -> Result<Self, Stop> {
        let golden = written.on_rig(cx);
        let picture = golden.read(cx)?;
        let mut wanted =
            Self { written, golden, reference: None, expectation: None, next_reference: None };
        let approved = if judge.takes_references() {
            wanted.find_reference(cx, picture.as_ref(), scope)?
        } else {
            None
        };
        if let Some(standard) = approved.map(Standard::Reference).or(picture.map(Standard::Golden))
        {
            let named = |stop: Stop| stop.note(format!("the golden is {}", wanted.file()));
            wanted.expectation = Some(judge.expect(standard, scope, leeway).map_err(named)?);
        }
        Ok(wanted)
    }

    /// The reference for this scope, or else for the whole screen, unless it has lapsed.
    fn find_reference(
        &mut self,
        cx: &Context,
        golden: Option<&Picture>,
        scope: &Scope,
    ) -> Result<Option<Picture>, Stop> {
        let tie = golden.map(reference::fingerprint);
        let name = |scope: &Scope| {
            GoldenName::try_from(reference::path_for(&cx.rig().name, self.written.as_str(), scope))
                .map_err(bad_golden)
        };
        let whole = Scope::default();
        let (own, whole) = (name(scope)?, name(&whole)?);
        self.next_reference = Some((own.clone(), tie.clone()));
        let mut lapsed = None;
        for name in [own, whole] {
            match read_reference(cx, &name)? {
                Some(found) if found.golden == tie => {
                    self.reference = Some(name);
                    return Ok(Some(found.picture));
                }
                Some(_) => lapsed = lapsed.or(Some(name)),
                None => {}
            }
        }
        if let Some(name) = lapsed {
            let what = if golden.is_some() { "changed" } else { "gone" };
            let message =
                format!("{name} is not used: {} has {what} since it was approved", self.golden);
            cx.find(Finding::warning(REFERENCE_LAPSED, message));
        }
        Ok(None)
    }

    /// The file that frames are held to.
    pub fn file(&self) -> &GoldenName {
        self.reference.as_ref().unwrap_or(&self.golden)
    }

    /// Whether the rig could have a reference for it, and has none.
    pub fn lacks_reference(&self) -> bool {
        self.next_reference.is_some() && self.reference.is_none()
    }

    /// Leaves a candidate with the run; one for a golden is called `golden`. Gives the file that it
    /// is a candidate for, if any, and what to tell the user.
    pub fn offer(
        &self,
        cx: &mut Context,
        candidate: Candidate,
        golden: &GoldenName,
    ) -> Result<(Option<GoldenName>, String), Stop> {
        let (name, role) = match (candidate, &self.next_reference) {
            (Candidate::None(why), _) => return Ok((None, why)),
            (Candidate::Reference(picture), Some((name, tie))) => {
                let bytes =
                    Reference { picture, golden: tie.clone() }.encode().map_err(bad_golden)?;
                cx.attach(ArtifactKind::Candidate, name.as_str(), "reference.png", &bytes)?;
                (name, "this rig's reference")
            }
            (Candidate::Golden(picture) | Candidate::Reference(picture), _) => {
                golden.attach(cx, ArtifactKind::Candidate, &picture)?;
                (golden, "the golden")
            }
        };
        let advice =
            format!("if the screen in the report is right, `panelcheck approve` makes it {role}");
        Ok((Some(name.clone()), advice))
    }
}
