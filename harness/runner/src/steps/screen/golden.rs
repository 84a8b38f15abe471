//! Goldens as steps name them, and the pictures that a judgement leaves with the run.

use crate::Context;
use crate::findings::NO_GOLDEN;
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Picture, Rect, Rgb, Stop};
use panelcheck_suite::Review;
use panelcheck_vision::exact::Leeway;
use panelcheck_vision::findings::BAD_GOLDEN;
use panelcheck_vision::{Scope, file, reference};
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;
use std::fmt;
use std::path::{Component, Path};

/// A picture's file, relative to `golden/`.
#[derive(Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(inline)]
pub struct GoldenName(String);

impl TryFrom<String> for GoldenName {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        let name = written.replace('\\', "/");
        let inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        if name.is_empty() || !Path::new(&name).components().all(inside) {
            return Err(format!(
                "`{written}` is not a file in golden/\nname it like `boot/logo.png`"
            ));
        }
        Ok(Self(name))
    }
}

impl fmt::Display for GoldenName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "golden/{}", self.0)
    }
}

impl GoldenName {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn review(&self, key: &str, review: &mut Review) {
        let path = review.goldens().join(&self.0);
        let is_under = |parent: &Path, name: &Path| {
            let mut folders = parent.read_dir().into_iter().flatten().flatten();
            folders.any(|folder| folder.path().join(name).exists())
        };
        let has_variant = path
            .parent()
            .zip(path.file_name())
            .is_some_and(|(parent, name)| is_under(parent, name.as_ref()));
        let has_reference = is_under(&review.goldens().join(reference::FOLDER), self.0.as_ref());
        if !path.exists() && !has_variant && !has_reference {
            review.warning(key, format!("{self} does not exist yet"));
        }
    }

    /// Its variant for the rig's panel: the same name, in a folder beside it that is named as the panel.
    pub fn variant(&self, cx: &Context) -> Option<Self> {
        let written = cx.rig().board.panel.as_deref()?.replace('\\', "/");
        let path = Path::new(&written);
        let is_file = cx.rig().folder().join(path).is_file();
        let panel = if is_file { path.file_stem() } else { path.file_name() }?.to_str()?;
        Some(Self(match self.0.rsplit_once('/') {
            Some((folder, name)) => format!("{folder}/{panel}/{name}"),
            None => format!("{panel}/{}", self.0),
        }))
    }

    /// The file that stands for it on this rig: its variant if there is one.
    pub fn on_rig(&self, cx: &Context) -> Self {
        self.variant(cx)
            .filter(|it| cx.goldens().join(&it.0).exists())
            .unwrap_or_else(|| self.clone())
    }

    /// Where a new golden of this name belongs: with the panel's variants, if it has a folder of them.
    pub fn home(&self, cx: &Context) -> Self {
        let has_folder = |it: &Self| cx.goldens().join(&it.0).parent().is_some_and(Path::is_dir);
        self.variant(cx).filter(has_folder).unwrap_or_else(|| self.clone())
    }

    /// `None` if there is no such file.
    pub fn read(&self, cx: &Context) -> Result<Option<Picture>, Stop> {
        match file::read(&cx.goldens().join(&self.0)) {
            Err(error) if error.is_missing() => Ok(None),
            other => other.map(Some).map_err(bad_golden),
        }
    }

    pub fn missing(&self) -> Stop {
        Stop::error(NO_GOLDEN, format!("there is no {self}"))
    }

    pub fn attach(
        &self,
        cx: &mut Context,
        kind: ArtifactKind,
        picture: &Picture,
    ) -> Result<(), Stop> {
        attach(cx, kind, &self.0, picture)
    }
}

pub fn attach(
    cx: &mut Context,
    kind: ArtifactKind,
    label: &str,
    picture: &Picture,
) -> Result<(), Stop> {
    let name = match kind {
        ArtifactKind::Golden => "golden.png",
        ArtifactKind::Diff => "diff.png",
        _ => "actual.png",
    };
    cx.attach(kind, label, name, &file::encode_png(picture))
}

/// Keeps a diff. That of a `cutout` has its place on the screen in its name, where the page reads it.
pub fn attach_diff(
    cx: &mut Context,
    label: &str,
    diff: &Picture,
    cutout: Option<Rect>,
) -> Result<(), Stop> {
    let name = cutout.map_or("diff.png".into(), |Rect { x, y, .. }| format!("at-{x}-{y}-diff.png"));
    cx.attach(ArtifactKind::Diff, label, &name, &file::encode_png(diff))
}

/// Keeps a whole photo with the run.
pub fn attach_photo(cx: &mut Context, label: &str, photo: &Picture) -> Result<(), Stop> {
    cx.attach(ArtifactKind::Data, label, "photo.jpg", &file::encode_jpeg(photo, 92))
}

pub fn bad_golden(cause: impl fmt::Display) -> Stop {
    Stop::error(BAD_GOLDEN, cause.to_string())
}

/// The pixels to judge, from a step's keys.
pub fn scope(
    cx: &Context,
    region: Option<Rect>,
    ignore: &[Rect],
    mask: Option<&GoldenName>,
) -> Result<Scope, Stop> {
    let mask = mask.map(|mask| file::read_mask(&cx.goldens().join(mask.on_rig(cx).0))).transpose();
    Ok(Scope { region, ignore: ignore.into(), mask: mask.map_err(bad_golden)? })
}

/// By how many 8-bit levels a channel may differ: one number, or `[red, green, blue]`.
#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(from = "Either<u8, Rgb>")]
#[schemars(with = "Either<u8, Rgb>")]
pub struct Tolerance(pub Rgb);

impl Tolerance {
    /// With a step's `max_differing`.
    pub fn leeway(self, budget: usize) -> Leeway {
        Leeway { tolerance: self.0, budget }
    }
}

impl From<Either<u8, Rgb>> for Tolerance {
    fn from(written: Either<u8, Rgb>) -> Self {
        Self(match written {
            Either::Word(all) => [all; 3],
            Either::Full(each) => each,
        })
    }
}

/// Refuses a region with no pixels.
pub fn review_region(region: Option<Rect>, review: &mut Review) {
    if region.is_some_and(|region| region.size().area() == 0) {
        review.error("region", "this region has no pixels\na region is [x, y, width, height]");
    }
}
