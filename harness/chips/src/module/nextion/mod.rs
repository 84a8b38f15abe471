//! `nextion`: instructions in text, answered by a code and its data. By default a module reports
//! only failures, so the host first asks for every result with `bkcmd=3`.

mod framing;

use super::{
    BOOT, Contact, Fields, Hazard, Message, ModuleProtocol, Piece, Progress, ProtocolKind, Reply,
    Sender, Status, Statuses, Target, Value,
};
use framing::{END, LONGEST, is_text};
use panelcheck_core::{hex, text};
use std::sync::Arc;

pub const KIND: ProtocolKind = ProtocolKind {
    name: "nextion",
    options: &[],
    events: &[
        (BOOT, &[]),
        ("press", &["page", "index", "x", "y"]),
        ("release", &["page", "index", "x", "y"]),
        ("page", &["index"]),
        ("sleep", &[]),
        ("wake", &[]),
        ("message", &["text", "hex"]),
    ],
    choices: &[],
    statuses: STATUSES,
    words: None,
    build: |_| Arc::new(Nextion),
};

const DONE: Status = Status(0x01);
const STATUSES: Statuses = Statuses(&[
    (Status(0x00), "bad-instruction", "it does not know the instruction"),
    (DONE, "done", "it carried the instruction out"),
    (Status(0x02), "bad-component", "the page has no such component"),
    (Status(0x03), "bad-page", "the project has no such page"),
    (
        Status(0x1A),
        "bad-variable",
        "a name is unknown on this page, or the instruction is misspelt",
    ),
    (Status(0x1B), "bad-operation", "the value is of the wrong type for the attribute"),
    (Status(0x24), "overflow", "its receive buffer overflowed, and instructions were lost"),
]);

const TOUCH: u8 = 0x65;
const PAGE: u8 = 0x66;
const TOUCH_AT: u8 = 0x67;
const TOUCH_AT_ASLEEP: u8 = 0x68;
const TEXT: u8 = 0x70;
const NUMBER: u8 = 0x71;
const SLEEP: u8 = 0x86;
const WAKE: u8 = 0x87;
const READY: u8 = 0x88;
/// Sent as power comes, before [`READY`].
const STARTUP: [u8; 3] = [0; 3];

/// The instructions that a capture is recognised by, beside assignments.
const KEYWORDS: &[&str] = &[
    "add", "addt", "cir", "cirs", "cle", "click", "cls", "connect", "draw", "fill", "get", "line",
    "page", "pic", "picq", "print", "printh", "prints", "ref", "rest", "sendme", "tsw", "vis",
    "xpic", "xstr",
];

struct Nextion;

/// The first word of an instruction, or the name that it assigns to.
fn verb(request: &[u8]) -> &[u8] {
    request.split(|byte| matches!(byte, b' ' | b'=')).next().unwrap_or(request)
}

/// A project's encoding is not told on the line, so what is not UTF-8 is shown as bytes.
fn shown(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| text::escape(bytes), String::from)
}

/// The status in a body that holds nothing else.
fn status(body: &[u8]) -> Option<Status> {
    matches!(body, [..=0x24]).then(|| Status(body[0]))
}

/// What `get` gives.
fn value(body: &[u8]) -> Option<Value> {
    match *body {
        [TEXT, ref text @ ..] => Some(Value::Text(shown(text))),
        [NUMBER, a, b, c, d] => Some(Value::Signed(i32::from_le_bytes([a, b, c, d]))),
        _ => None,
    }
}

/// An event with a code of its own.
fn coded_event(body: &[u8]) -> Option<Message> {
    let edge = |pressed| if pressed == 1 { "press" } else { "release" };
    let pixel = |high, low| Value::Number(u16::from_be_bytes([high, low]).into());
    Some(match *body {
        [READY] => Message::new(BOOT, []),
        [SLEEP] => Message::new("sleep", []),
        [WAKE] => Message::new("wake", []),
        [PAGE, page] => Message::new("page", [("index", page.into())]),
        [TOUCH, page, index, pressed @ ..=1] => {
            Message::new(edge(pressed), [("page", page.into()), ("index", index.into())])
        }
        [TOUCH_AT | TOUCH_AT_ASLEEP, a, b, c, d, pressed @ ..=1] => {
            Message::new(edge(pressed), [("x", pixel(a, b)), ("y", pixel(c, d))])
        }
        _ => return None,
    })
}

impl ModuleProtocol for Nextion {
    fn kind(&self) -> &'static ProtocolKind {
        &KIND
    }

    fn split<'a>(&self, bytes: &'a [u8], sender: Sender, ended: bool) -> Option<Piece<'a>> {
        framing::split(bytes, sender, ended)
    }

    fn wrap(&self, body: &[u8]) -> Vec<u8> {
        [body, &END].concat()
    }

    /// Whether a change of `bkcmd` is itself answered depends on its value.
    fn follow_up(&self, request: &[u8]) -> Option<Vec<u8>> {
        (verb(request) == b"bkcmd").then(|| b"get bkcmd".to_vec())
    }

    fn reply(&self, request: &[u8], _: usize, body: &[u8]) -> Option<Progress> {
        let (status, value) = match (verb(request), body) {
            // What was left in the module's buffer can draw an error of its own first.
            (b"bkcmd", _) => (DONE, Some(value(body).filter(|_| body[0] == NUMBER)?)),
            _ if status(body).is_some_and(|status| status != DONE) => (Status(body[0]), None),
            (b"get", _) => (DONE, Some(value(body)?)),
            (b"sendme", &[PAGE, page]) => (DONE, Some(page.into())),
            (b"connect", _) if body.starts_with(b"comok") => (DONE, Some(Value::Text(shown(body)))),
            (b"rest", [READY]) => (DONE, None),
            (b"sendme" | b"connect" | b"rest", _) => return None,
            _ => (status(body)?, None),
        };
        let fields = Fields(value.map(|value| ("value", value)).into_iter().collect());
        Some(Progress::Complete(Reply { status, fields, data: Vec::new() }))
    }

    fn success(&self, _: &[u8]) -> Status {
        DONE
    }

    /// A frame with no code that is known is the project's own.
    fn event(&self, body: &[u8]) -> Option<Message> {
        let own = || match is_text(body) {
            true => Message::new("message", [("text", Value::Text(shown(body)))]),
            false => Message::new("message", [("hex", Value::Text(hex::spaced(body)))]),
        };
        let is_reply = status(body).is_some() || value(body).is_some() || body == STARTUP;
        coded_event(body).or_else(|| (!is_reply && !body.is_empty()).then(own))
    }

    fn describe(&self, body: &[u8], sender: Sender) -> Option<String> {
        match sender {
            Sender::Host => Some(shown(body)),
            Sender::Module if body == STARTUP => Some("starting".into()),
            Sender::Module => status(body)
                .map(|status| STATUSES.show(status))
                .or_else(|| value(body).map(|it| Message::new("got", [("value", it)]).to_string()))
                .or_else(|| self.event(body).map(|event| event.to_string())),
        }
    }

    fn is_request(&self, body: &[u8]) -> bool {
        let verb = verb(body);
        let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"._[]+-*/".contains(byte);
        let assigns = body.get(verb.len()) == Some(&b'=') && verb.iter().all(is_name);
        assigns || KEYWORDS.iter().any(|keyword| keyword.as_bytes() == verb)
    }

    fn harmless(&self) -> Vec<u8> {
        b"get dim".to_vec()
    }

    fn greeting(&self) -> Option<Vec<u8>> {
        Some(b"bkcmd=3".to_vec())
    }

    fn compose(&self, line: &str) -> Option<Result<Vec<u8>, String>> {
        Some(match line.trim().len() {
            0 => Err("an instruction cannot be empty".into()),
            length if length > LONGEST - END.len() => {
                Err(format!("this has {length} bytes\na module's buffer holds {LONGEST}"))
            }
            _ => Ok(line.trim().into()),
        })
    }

    fn usage(&self) -> Vec<String> {
        vec!["any instruction, such as `page 1`, `t0.txt=\"On\"`, `get n0.val` or `sendme`".into()]
    }

    fn is_text(&self) -> bool {
        true
    }

    fn hazard(&self, request: &[u8]) -> Option<Hazard> {
        request.starts_with(b"whmi-wri").then_some(Hazard::Flash)
    }

    fn touch(&self, contact: Contact, target: Target) -> Option<Vec<u8>> {
        match (contact, target) {
            (Contact::Down, Target::Component(name)) => Some(format!("click {name},1").into()),
            (Contact::Up, Target::Component(name)) => Some(format!("click {name},0").into()),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests;
