//! A reference as it is stored: a straightened photo as a PNG, with its facts in a text chunk.

use crate::photo::{Corners, Framing, Judge};
use crate::{Scope, file};
use panelcheck_core::{Picture, Verdict, hex};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::io::Cursor;

/// The folder in `golden/` that has a folder of references for each rig.
pub const FOLDER: &str = "references";
const FORMAT: u32 = 1;
const KEYWORD: &str = "panelcheck reference";

/// An approved photo of one rig's glass.
#[derive(Debug, PartialEq)]
pub struct Reference {
    pub picture: Picture,
    /// The [`fingerprint`] of the golden that it stands for, if there was one.
    pub golden: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Facts {
    format: u32,
    #[serde(default)]
    golden: Option<String>,
}

/// The SHA-256 of a picture's size and pixels, which saving it anew does not change.
pub fn fingerprint(picture: &Picture) -> String {
    let sized = Sha256::new().chain_update(format!("{}\n", picture.size()));
    hex::compact(&sized.chain_update(picture.pixels().as_flattened()).finalize())
}

/// Where in `golden/` a rig keeps its reference for a golden. One that was approved for only a part
/// of the screen says nothing of the rest, so each `scope` has a folder of its own.
pub fn path_for(rig: &str, golden: &str, scope: &Scope) -> String {
    let rig = rig.replace(|letter: char| !letter.is_alphanumeric() && letter != '_', "-");
    let golden = golden.trim_start_matches("./");
    if scope.region.is_none() && scope.ignore.is_empty() && scope.mask.is_none() {
        return format!("{FOLDER}/{rig}/{golden}");
    }
    let mut hash = Sha256::new().chain_update(scope.region.unwrap_or_default().to_string());
    scope.ignore.iter().for_each(|ignored| hash.update(ignored.to_string()));
    hash.update(
        scope
            .mask
            .iter()
            .flat_map(|mask| mask.pixels())
            .map(|it| u8::from(*it))
            .collect::<Vec<_>>(),
    );
    format!("{FOLDER}/{rig}.{}/{golden}", hex::compact(&hash.finalize()[..4]))
}

/// The golden that the file at this path in `golden/` stands for, if it is a reference.
pub fn golden_of(path: &str) -> Option<&str> {
    Some(path.strip_prefix(FOLDER)?.strip_prefix('/')?.split_once('/')?.1)
}

impl Reference {
    /// Whether two photos show one picture.
    pub fn is_like(&self, other: &Self) -> bool {
        let [width, height] =
            [self.picture.size().width, self.picture.size().height].map(|it| it as f32);
        let corners = Corners::try_from([[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]]);
        let judge = Judge::of_reference(self.picture.clone(), &Scope::default(), None);
        corners.ok().zip(judge.ok()).is_some_and(|(corners, judge)| {
            judge.glance(&other.picture, &Framing::Corners(corners)).comparison.verdict
                == Verdict::Pass
        })
    }

    pub fn encode(&self) -> Result<Vec<u8>, String> {
        let facts = Facts { format: FORMAT, golden: self.golden.clone() };
        let facts = serde_json::to_string(&facts).map_err(|cause| cause.to_string())?;
        let (size, mut bytes) = (self.picture.size(), Vec::new());
        let mut encoder = png::Encoder::new(&mut bytes, size.width, size.height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let written = encoder.add_text_chunk(KEYWORD.into(), facts).and_then(|()| {
            let mut writer = encoder.write_header()?;
            writer.write_image_data(self.picture.pixels().as_flattened())?;
            writer.finish()
        });
        written.map_err(|cause| cause.to_string())?;
        Ok(bytes)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, String> {
        let picture = file::decode(bytes).map_err(|cause| cause.to_string())?;
        let text = png::Decoder::new(Cursor::new(bytes)).read_info().ok().and_then(|mut reader| {
            // An editor may have moved the chunk behind the pixels.
            _ = reader.finish();
            let mut chunks = reader.info().uncompressed_latin1_text.iter();
            chunks.find(|chunk| chunk.keyword == KEYWORD).map(|chunk| chunk.text.clone())
        });
        let text = text.ok_or("it lacks the note that `approve` writes into it, which programs that edit or shrink pictures remove")?;
        let facts: Facts =
            serde_json::from_str(&text).map_err(|cause| format!("its note is damaged: {cause}"))?;
        if facts.format > FORMAT {
            return Err(format!("its format, {}, needs a newer panelcheck", facts.format));
        }
        Ok(Self { picture, golden: facts.golden })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use panelcheck_core::Size;

    fn dot() -> Picture {
        Picture::filled(Size::new(1, 1), *b"abc")
    }

    fn with_note(note: &str) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header().unwrap();
        writer.write_image_data(b"abc").unwrap();
        writer
            .write_chunk(png::chunk::tEXt, format!("panelcheck reference\0{note}").as_bytes())
            .unwrap();
        writer.finish().unwrap();
        bytes
    }

    #[test]
    fn format_1_is_read_and_a_later_one_is_refused() {
        let reference = Reference { picture: dot(), golden: Some("12".into()) };
        assert_eq!(Reference::decode(&reference.encode().unwrap()).as_ref(), Ok(&reference));
        assert_eq!(Reference::decode(&with_note(r#"{"format":1,"golden":"12"}"#)), Ok(reference));
        assert!(Reference::decode(&with_note(r#"{"format":2}"#)).unwrap_err().contains("newer"));
        assert!(
            Reference::decode(&file::encode_png(&dot())).unwrap_err().contains("lacks the note")
        );
    }

    #[test]
    fn a_fingerprint_is_what_sha256sum_makes_of_size_and_pixels() {
        assert_eq!(
            fingerprint(&dot()),
            "b5aef0ab4d5ab44e5ccdf1b7a32dd68606bcc7a1f2f6d9ecfffed627a112d493"
        );
    }
}
