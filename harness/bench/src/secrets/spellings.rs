//! The ways in which a secret may be written: each form that it can travel in, under each way that
//! we quote bytes.

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use panelcheck_core::hex::{self, Hex};
use panelcheck_core::text;
use std::collections::BTreeSet;

/// What consoles speak, besides UTF-8.
const ENCODINGS: [&Encoding; 6] = [GBK, BIG5, SHIFT_JIS, EUC_KR, WINDOWS_1251, WINDOWS_1252];
/// A shorter secret would be found by chance in digests, or in text if it is read as hex.
const SHORTEST_RECODED: usize = 6;

/// A secret as a row of letters. Each has its bytes, and how many of the secret's it stands for.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spelling {
    letters: Vec<(Vec<u8>, usize)>,
    separator: &'static [u8],
}

impl Spelling {
    fn of(letters: impl IntoIterator<Item = (Vec<u8>, usize)>) -> Self {
        Self { letters: letters.into_iter().collect(), separator: b"" }
    }

    fn quoted(&self, quote: impl Fn(&[u8]) -> String) -> Self {
        Self::of(self.letters.iter().map(|(bytes, worth)| (quote(bytes).into(), *worth)))
    }

    fn join(&self, letters: &[(Vec<u8>, usize)]) -> Vec<u8> {
        letters.iter().map(|(bytes, _)| &bytes[..]).collect::<Vec<_>>().join(self.separator)
    }

    pub fn whole(&self) -> Vec<u8> {
        self.join(&self.letters)
    }

    /// The whole, and each shortest run of letters that stands for `length` bytes of the secret.
    pub fn parts(&self, length: usize) -> Vec<Vec<u8>> {
        let from = |start: usize| {
            let (rest, mut sum) = (&self.letters[start..], 0);
            let last = rest.iter().position(|(_, worth)| {
                sum += worth;
                sum >= length
            })?;
            Some(self.join(&rest[..=last]))
        };
        let parts: Vec<_> = (0..self.letters.len()).map_while(from).collect();
        if parts.is_empty() { vec![self.whole()] } else { parts }
    }
}

/// The bytes that a board or a program may be given for a secret, or may give back.
pub fn forms(secret: &str) -> BTreeSet<Spelling> {
    let by_letter = |spell: &dyn Fn(&str) -> Vec<u8>| {
        let letter = |c: char| (spell(c.encode_utf8(&mut [0; 4])), c.len_utf8());
        Spelling::of(secret.chars().map(letter))
    };
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        by_letter(&|letter| letter.encode_utf16().flat_map(order).collect())
    };
    let mut forms = BTreeSet::from([
        Spelling::of(secret.bytes().map(|byte| (vec![byte], 1))),
        by_letter(&|letter| unquoted(&serde_json::Value::from(letter).to_string()).into()),
        by_letter(&|letter| regex_syntax::escape(letter).into()),
        by_letter(&|letter| in_xml(letter).into()),
        by_letter(&|letter| letter.bytes().flat_map(in_url).collect()),
        by_letter(&|letter| letter.into()),
    ]);
    for encoding in ENCODINGS.iter().filter(|encoding| !encoding.encode(secret).2) {
        forms.insert(by_letter(&|letter| encoding.encode(letter).0.into()));
    }
    if secret.len() >= SHORTEST_RECODED {
        forms.extend([utf16(u16::to_be_bytes), utf16(u16::to_le_bytes)]);
        forms.extend(as_hex(secret));
    }
    forms
}

/// Those forms, and each as our messages would show it.
pub fn spellings(secret: &str) -> BTreeSet<Spelling> {
    let mut all = forms(secret);
    let in_hex = |form: &Spelling| Spelling { separator: b" ", ..form.quoted(hex::spaced) };
    for form in all.clone() {
        let as_text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        all.insert(in_hex(&form));
        // Only frames carry zeros, and messages show those in hex.
        if form.whole().contains(&0) {
            continue;
        }
        all.insert(form.quoted(text::escape));
        if form.letters.iter().all(|(bytes, _)| str::from_utf8(bytes).is_ok()) {
            // As a step's text has it, and as a mistake in a file does.
            all.insert(form.quoted(|bytes| unquoted(&format!("{:?}", as_text(bytes))).into()));
            all.insert(form.quoted(|bytes| as_text(bytes).replace(char::is_control, " ")));
        }
        if secret.len() >= SHORTEST_RECODED {
            all.insert(form.quoted(hex::compact));
        }
    }
    all.extend(as_hex(secret).as_ref().map(in_hex));
    all
}

/// The bytes that the secret stands for under a key `hex`.
fn as_hex(secret: &str) -> Option<Spelling> {
    let Hex(bytes) = secret.parse().ok().filter(|Hex(bytes)| !bytes.is_empty())?;
    Some(Spelling::of(bytes.into_iter().map(|byte| (vec![byte], 2))))
}

fn unquoted(quoted: &str) -> &str {
    &quoted[1..quoted.len() - 1]
}

fn in_xml(letter: &str) -> &str {
    match letter {
        "&" => "&amp;",
        "<" => "&lt;",
        ">" => "&gt;",
        "\"" => "&quot;",
        other => other,
    }
}

fn in_url(byte: u8) -> Vec<u8> {
    let is_plain = byte.is_ascii_alphanumeric() || b"-._~".contains(&byte);
    if is_plain { vec![byte] } else { format!("%{byte:02X}").into() }
}
