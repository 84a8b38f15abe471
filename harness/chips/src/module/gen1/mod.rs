//! `levetop-1`: `AA command [index] parameters CRC trailer`, answered by
//! `AA command index status CRC trailer`.

mod command;
mod events;
mod framing;
mod parameter;
mod reply;
mod table;

pub use command::{Command, CommandError, Finish, Op, Shape};
pub use events::{DIRECTIONS, PRESSED, RELEASED};
pub use parameter::Parameter;
pub use reply::Reply;
pub use table::COMMANDS;

use super::{Message, ModuleProtocol, Options, Piece, Progress, ProtocolKind, Sender, Status};
use crate::Chip;
use framing::Framing;
use panelcheck_core::hex;
use std::sync::Arc;

pub const KIND: ProtocolKind = ProtocolKind {
    name: "levetop-1",
    options: &["trailer", "crc"],
    events: events::EVENTS,
    choices: &[("direction", &DIRECTIONS), ("control", &events::CONTROLS)],
    statuses: reply::STATUSES,
    words: None,
    build,
};

struct Levetop1 {
    framing: Framing,
    chip: Option<Chip>,
}

fn build(options: &Options) -> Arc<dyn ModuleProtocol> {
    let usual = Framing::default();
    let (trailer, crc) =
        (options.trailer.unwrap_or(usual.trailer), options.crc.unwrap_or(usual.crc));
    Arc::new(Levetop1 { framing: Framing { trailer, crc }, chip: options.chip })
}

/// The commands that a request can be read as.
fn readings(body: &[u8]) -> impl Iterator<Item = Message> {
    let commands = body.first().into_iter().flat_map(|code| Command::with_code(*code));
    commands.filter_map(|it| Some(Message { name: it.name, fields: it.decode(&body[1..])? }))
}

impl ModuleProtocol for Levetop1 {
    fn kind(&self) -> &'static ProtocolKind {
        &KIND
    }

    fn split<'a>(&self, bytes: &'a [u8], sender: Sender, ended: bool) -> Option<Piece<'a>> {
        self.framing.split(bytes, sender, ended)
    }

    fn wrap(&self, body: &[u8]) -> Vec<u8> {
        self.framing.wrap(body)
    }

    fn crc_place(&self, length: usize) -> Option<usize> {
        self.framing.crc_place(length)
    }

    fn reply(&self, request: &[u8], _: usize, body: &[u8]) -> Option<Progress> {
        let Reply { status, fields } = Reply::to(request, body)?;
        Some(Progress::Complete(super::Reply { status, fields, data: Vec::new() }))
    }

    fn success(&self, request: &[u8]) -> Status {
        request.first().map_or(Status::DONE, |code| Status::success(*code))
    }

    fn refuses_bad_crc(&self) -> bool {
        true
    }

    fn event(&self, body: &[u8]) -> Option<Message> {
        events::event(body)
    }

    fn describe(&self, body: &[u8], sender: Sender) -> Option<String> {
        let (&code, rest) = body.split_first()?;
        let name = Command::with_code(code).next().map(|command| command.name);
        let known = match sender {
            Sender::Host => readings(body).next().map(|message| message.to_string()),
            Sender::Module => self.event(body).map(|event| event.to_string()).or_else(|| {
                let Reply { status, mut fields } = Reply::parse(body)?;
                fields.0.retain(|field| field.0 != "status");
                let name = name.map_or(format!("0x{code:02X}"), String::from);
                let status = KIND.statuses.show(status);
                Some(format!("{name}{}: {status}", Message { name: "", fields }))
            }),
        };
        known.or_else(|| Some(format!("{} {}", name?, hex::spaced(rest)).trim_end().into()))
    }

    fn is_request(&self, body: &[u8]) -> bool {
        let refusal_or_done = matches!(body, [_, _, 0..=5]);
        !refusal_or_done && readings(body).next().is_some()
    }

    fn harmless(&self) -> Vec<u8> {
        COMMANDS.iter().filter(|row| row.op == Op::Ready).map(|row| row.code).collect()
    }

    fn compose(&self, line: &str) -> Option<Result<Vec<u8>, String>> {
        Some(Command::from_line(line, self.chip).map(|it| it.1).map_err(|error| error.message))
    }

    fn usage(&self) -> Vec<String> {
        let own = COMMANDS.iter().filter(|it| self.chip.is_none_or(|c| it.chips.contains(&c)));
        let line = |command: &Command| {
            let parameters = command.parameters.iter().map(|parameter| match parameter.default {
                Some(_) => format!(" [{}]", parameter.name.to_uppercase()),
                None => format!(" {}", parameter.name.to_uppercase()),
            });
            format!("{}{}", command.name, parameters.collect::<String>())
        };
        own.map(line).collect()
    }

    fn has_named_commands(&self) -> bool {
        true
    }

    fn named(&self, request: &[u8]) -> Option<Message> {
        readings(request).find(|Message { name, fields }| {
            let values: Vec<String> = fields.0.iter().map(|field| field.1.to_string()).collect();
            let given: Vec<_> = fields.0.iter().zip(&values).map(|(it, v)| (it.0, &**v)).collect();
            Command::compose(name, self.chip, &given).is_ok_and(|(_, again)| again == request)
        })
    }

    fn restarts(&self, request: &[u8]) -> bool {
        matches!(request, [code] if reply::op(*code) == Some(Op::Reset))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::module::stream::tests::{bytes, usual};
    use rstest::rstest;

    #[rstest]
    #[case("B0 00 00 3E", Sender::Host, "progress index=0 value=62")]
    #[case("C0 00 41 D6 D0", Sender::Host, "text-1 index=0 text=\"A中\"")]
    #[case("DF 00 00 64 00 C8", Sender::Host, "point index=0 x=100 y=200")]
    #[case("80 05 00", Sender::Host, "picture 05 00")]
    #[case("10 07", Sender::Host, "0x10 07")]
    #[case("80 01 04", Sender::Module, "picture index=1: bad-crc")]
    #[case("BE 00 5A", Sender::Module, "ready index=0: ready")]
    #[case("A0 00 30", Sender::Module, "release index=0 control=button")]
    fn frames_are_put_into_words(#[case] body: &str, #[case] sender: Sender, #[case] words: &str) {
        let body = &bytes(body);
        let piece = Piece { kind: crate::module::Kind::Frame, bytes: body, body };
        assert_eq!(usual("levetop-1").meaning(&piece, sender), words);
    }
}
