//! The frames that a generation 1 module sends unasked.

use crate::module::{self, BOOT, Message, Value, from_gbk};

pub const PRESSED: u8 = 0x31;
pub const RELEASED: u8 = 0x30;
/// The directions of a swipe, in the order in which the vendor's firmware numbers them.
pub const DIRECTIONS: [&str; 4] = ["up", "down", "left", "right"];
/// What can be pressed.
pub const CONTROLS: [&str; 3] = ["button", "touch-area", "icon"];
pub(super) const BUSY: u8 = 0x55;
/// The code under which the icons of a menu report.
pub(super) const ICON: u8 = 0x9B;

/// The names of the events, and of their fields.
pub const EVENTS: &[(&str, &[&str])] = &[
    (BOOT, &[]),
    (module::BUSY, &[]),
    ("press", &["index", "control"]),
    ("release", &["index", "control"]),
    ("slider", &["index", "value"]),
    ("ring-slider", &["index", "value"]),
    ("page", &["index"]),
    ("swipe", &["index", "direction"]),
    ("key", &["index", "key"]),
    ("entry", &["index", "text"]),
];

/// The event in a body that answers no request.
pub fn event(body: &[u8]) -> Option<Message> {
    let about = |name, index: u8, field| Message::new(name, [("index", index.into()), field]);
    let text = |bytes| Value::Text(from_gbk(bytes));
    Some(match *body {
        [0x9A, 0, 0] => Message::new(BOOT, []),
        [BUSY] => Message::new(module::BUSY, []),
        [code @ (0xA0 | 0xA2 | ICON), index, state @ (PRESSED | RELEASED)] => {
            let control = match code {
                0xA0 => CONTROLS[0],
                0xA2 => CONTROLS[1],
                _ => CONTROLS[2],
            };
            let name = if state == PRESSED { "press" } else { "release" };
            about(name, index, ("control", Value::Word(control)))
        }
        [0x94, index, value] => about("slider", index, ("value", value.into())),
        [0x96, index, value] => about("ring-slider", index, ("value", value.into())),
        [0x9C, page, 0] => Message::new("page", [("index", page.into())]),
        [0xC9, index, direction, _] => {
            about("swipe", index, ("direction", Value::Word(DIRECTIONS.get(direction as usize)?)))
        }
        [0xA4, index, b'\r', _, ref entry @ ..] => about("entry", index, ("text", text(entry))),
        [0xA4, index, _, _] => about("key", index, ("key", text(&body[2..3]))),
        [0xA6, index, _, ref entry @ ..] if !entry.is_empty() => {
            about("entry", index, ("text", text(entry)))
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::module::stream::tests::bytes;
    use rstest::rstest;

    #[rstest]
    #[case("9A 00 00", "boot")]
    #[case("55", "busy")]
    #[case("A2 07 31", "press index=7 control=touch-area")]
    #[case("9B 02 30", "release index=2 control=icon")]
    #[case("94 01 32", "slider index=1 value=50")]
    #[case("96 00 64", "ring-slider index=0 value=100")]
    #[case("9C 01 00", "page index=1")]
    #[case("C9 00 02 00", "swipe index=0 direction=left")]
    #[case("A4 00 37 00", "key index=0 key=\"7\"")]
    #[case("A4 00 0D 00 34 32", "entry index=0 text=\"42\"")]
    #[case("A6 00 00 D6 D0", "entry index=0 text=\"中\"")]
    fn unasked_frames_have_the_names_and_fields_promised(#[case] body: &str, #[case] shown: &str) {
        let event = event(&bytes(body)).unwrap();
        assert_eq!(event.to_string(), shown);
        let names: Vec<&str> = event.fields.0.iter().map(|field| field.0).collect();
        assert!(EVENTS.contains(&(event.name, &names)));
    }
}
