//! The names of keys, and the keys that type a text.

use panelcheck_core::suggest;
use serde_json::{Value, json};
use std::str::FromStr;

/// QEMU's names for keys that are no letter, digit or sign.
const NAMED: &str = "shift shift_r alt alt_r ctrl ctrl_r meta_l meta_r menu esc backspace tab ret spc \
    caps_lock num_lock scroll_lock print sysrq pause home pgup pgdn end left up down right insert \
    delete f1 f2 f3 f4 f5 f6 f7 f8 f9 f10 f11 f12 kp_0 kp_1 kp_2 kp_3 kp_4 kp_5 kp_6 kp_7 kp_8 kp_9 \
    kp_add kp_subtract kp_multiply kp_divide kp_decimal kp_enter power sleep wake volumeup \
    volumedown audiomute ac_home ac_back";

/// The other keys of a US keyboard: QEMU's name, and what each types without and with shift.
#[rustfmt::skip]
const SIGNS: [(&str, &str); 24] = [
    ("1", "1!"), ("2", "2@"), ("3", "3#"), ("4", "4$"), ("5", "5%"), ("6", "6^"), ("7", "7&"),
    ("8", "8*"), ("9", "9("), ("0", "0)"), ("minus", "-_"), ("equal", "=+"),
    ("bracket_left", "[{"), ("bracket_right", "]}"), ("semicolon", ";:"), ("apostrophe", "'\""),
    ("grave_accent", "`~"), ("backslash", "\\|"), ("comma", ",<"), ("dot", ".>"), ("slash", "/?"),
    ("spc", " "), ("ret", "\n"), ("tab", "\t"),
];

/// Keys that are down together, written `up` or `ctrl+alt+delete`.
#[derive(Debug, Clone, PartialEq)]
pub struct Chord(Vec<String>);

impl Chord {
    /// The keys go down in their order, and up in the reverse.
    pub(super) fn events(&self, down: bool) -> Vec<Value> {
        let event = |key: &String| json!({ "type": "key", "data": { "down": down, "key": { "type": "qcode", "data": key } } });
        let events = self.0.iter().map(event);
        if down { events.collect() } else { events.rev().collect() }
    }

    fn typing(letter: char) -> Option<Self> {
        let (key, is_shifted) = if letter.is_ascii_alphabetic() {
            (letter.to_ascii_lowercase().to_string(), letter.is_ascii_uppercase())
        } else {
            SIGNS
                .iter()
                .find_map(|(key, signs)| Some((key.to_string(), signs.find(letter)? > 0)))?
        };
        Some(Self(is_shifted.then(|| "shift".into()).into_iter().chain([key]).collect()))
    }
}

impl FromStr for Chord {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let known = || NAMED.split(' ').chain(SIGNS.iter().map(|(key, _)| *key));
        let key = |written: &str| match &*written.trim().to_ascii_lowercase() {
            "enter" | "return" => Ok("ret".into()),
            "space" => Ok("spc".into()),
            "escape" => Ok("esc".into()),
            name if matches!(name.as_bytes(), [b'a'..=b'z']) || known().any(|it| it == name) => {
                Ok(name.into())
            }
            name => Err(format!("`{name}` is not a key\n{}", suggest::hint(name, known()))),
        };
        text.split('+').map(key).collect::<Result<_, String>>().map(Self)
    }
}

panelcheck_core::written_as_text!(Chord, "a key such as up, or ctrl+c", {
    "type": "string", "examples": ["up", "enter", "ctrl+c"]
});

/// Text, as the keys that type it on a US keyboard.
#[derive(Debug, Clone, PartialEq)]
pub struct Typed(pub Vec<Chord>);

impl FromStr for Typed {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.is_empty() {
            return Err("there is nothing to type".into());
        }
        let chord = |letter| {
            Chord::typing(letter).ok_or_else(|| format!("a US keyboard has no key for {letter:?}"))
        };
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        text.chars().map(chord).collect::<Result<_, _>>().map(Self)
    }
}

panelcheck_core::written_as_text!(Typed, "text to type", { "type": "string" });
