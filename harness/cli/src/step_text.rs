//! Steps as a suite writes them, for the commands that record what was done by hand.

use panelcheck_bench::module::Answer;
use panelcheck_chips::module::words::{Request, WordMemory, show_words};
use panelcheck_chips::module::{Fields, Message, ModuleProtocol, Value};
use panelcheck_core::hex;

/// The step that waits for this event of a module.
pub fn event(event: &Message) -> String {
    format!("module.expect: {{ event: {}{} }}", event.name, keys(&event.fields))
}

/// What a body asks of a module's words, if a step would send those very bytes for it.
pub fn word_request(protocol: &dyn ModuleProtocol, body: &[u8]) -> Option<Request> {
    let exactly = |memory: &WordMemory| (memory.parse)(body).filter(|it| (memory.body)(it) == body);
    protocol.kind().words.and_then(exactly)
}

/// The step that reads words, which are given as [`show_words`] shows them.
pub fn read(address: u16, words: &str) -> String {
    format!("module.read: {{ address: 0x{address:04X}, equals: [{}] }}", words.replace(' ', ", "))
}

/// The step that sends a body, and expects this answer, or with none success.
pub fn request(
    protocol: &dyn ModuleProtocol,
    body: &[u8],
    answer: Option<&Answer>,
) -> Option<String> {
    let (code, rest) = body.split_first()?;
    match (word_request(protocol, body), answer) {
        (Some(Request::Write { address, words }), _) if !words.is_empty() => {
            let words = show_words(&words).replace(' ', ", ");
            return Some(format!("module.write: {{ address: 0x{address:04X}, words: [{words}] }}"));
        }
        (Some(Request::Read { address, .. }), Some(answer)) if !answer.data.is_empty() => {
            return Some(read(address, &show_words(&answer.words())));
        }
        _ => {}
    }
    // A frame that `check` would refuse by its name goes by its code.
    let mut written = match protocol.named(body) {
        Some(command) => format!("name: {}{}", command.name, keys(&command.fields)),
        None if protocol.is_text() => {
            let text = quoted(&String::from_utf8_lossy(body));
            match answer.map(|it| keys(&it.fields)).unwrap_or_default().strip_prefix(", ") {
                Some(due) => format!("text: {text}, equals: {{ {due} }}"),
                None => format!("text: {text}"),
            }
        }
        None => format!("code: 0x{code:02X}, hex: \"{}\"", hex::spaced(rest)),
    };
    if let Some(answer) = answer.filter(|it| it.status != protocol.success(body)) {
        written += &format!(", status: {}", protocol.kind().statuses.show(answer.status));
    }
    Some(format!("module.command: {{ {written} }}"))
}

/// `, index: 0, text: "On"`.
fn keys(fields: &Fields) -> String {
    let key = |(name, value): &(&str, Value)| match value {
        Value::Text(text) => format!(", {name}: {}", quoted(text)),
        _ => format!(", {name}: {value}"),
    };
    fields.0.iter().map(key).collect()
}

/// Text as a YAML string. The doubled `$` keeps it from being read as a variable.
pub fn quoted(text: &str) -> String {
    literal(&text.replace("${", "$${"))
}

/// The same, where variables mean nothing. A JSON string is YAML too, but for a few characters.
pub fn literal(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '\u{7F}'..='\u{9F}' | '\u{2028}' | '\u{2029}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}' => {
            format!("\\u{:04X}", u32::from(letter))
        }
        _ => letter.into(),
    };
    serde_json::Value::from(text).to_string().chars().map(escaped).collect()
}
