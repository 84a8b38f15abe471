//! `module.command`: one command, by its name, its code or its text, and its reply.

use super::fields::{self, Pairs};
use super::{Exchange, ROLES, Spoil, bad_value, protocol, sendable};
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::findings::REPLY_WRONG;
use panelcheck_chips::Chip;
use panelcheck_chips::module::gen1::{COMMANDS, Command, CommandError, Reply};
use panelcheck_chips::module::{Hazard, PROTOCOLS, ProtocolKind, Status, to_gbk};
use panelcheck_core::hex::Hex;
use panelcheck_core::{Seconds, Stop, suggest};
use panelcheck_suite::Review;
use panelcheck_yaml::Either;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use std::borrow::Cow;

const KEYS: [&str; 12] = [
    "name", "code", "index", "text", "hex", "status", "equals", "capture", "spoil", "allow",
    "within", "since",
];
/// More than any module's buffer, so that a suite can try to overrun one.
const LONGEST_BODY: usize = 8192;

/// Sends a command to a serial module and checks its reply. A name alone is short for `{ name }`.
#[derive(Deserialize, JsonSchema)]
#[serde(from = "Either<String, Box<Keys>>")]
pub(super) struct ModuleCommand(Box<Keys>);

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(rename = "CommandKeys")]
struct Keys {
    /// The command. Its parameters stand beside it, such as `value: 62`.
    #[schemars(schema_with = "names")]
    name: Option<String>,
    /// Or its code, which is sent whatever the chip.
    code: Option<u8>,
    /// The byte after the code.
    index: Option<u8>,
    /// Sent as GBK. With no `name` or `code`, it is a whole instruction for a `nextion` module.
    text: Option<String>,
    /// With `code`, the bytes of the parameters. With `name`, bytes to send in place of the
    /// parameters after `index`.
    hex: Option<Hex>,
    /// The status that is due, as a number or a name such as `bad-crc`; by default, success.
    status: Option<String>,
    /// Fields of the reply, and the values that they must have.
    equals: Pairs,
    /// Variables for later steps, and the fields of the reply that they take.
    capture: Pairs,
    /// Sends the frame with a wrong CRC. The status that is due is then `bad-crc`.
    spoil: Option<Spoil>,
    /// Lets the frame enter the bootloader or write flash, which is otherwise refused.
    allow: Option<Hazard>,
    /// The budget for the reply; without it the step waits 5 s.
    within: Option<Seconds>,
    /// Count from this mark, and not from the command.
    since: Option<String>,
    #[serde(flatten)]
    parameters: Pairs,
}

fn names(_: &mut SchemaGenerator) -> Schema {
    let mut names: Vec<_> = COMMANDS.iter().map(|command| command.name).collect();
    names.dedup();
    json_schema!({ "enum": names })
}

impl From<Either<String, Box<Keys>>> for ModuleCommand {
    fn from(written: Either<String, Box<Keys>>) -> Self {
        Self(match written {
            Either::Word(name) => Box::new(Keys { name: Some(name), ..Keys::default() }),
            Either::Full(keys) => keys,
        })
    }
}

impl Keys {
    fn body(&self, chip: Option<Chip>) -> Result<Vec<u8>, CommandError> {
        let refuse =
            |key: &str, message: &str| CommandError { key: key.into(), message: message.into() };
        match (&self.name, self.code, &self.text, &self.hex) {
            (None, None, Some(text), None) if self.index.is_none() && !text.trim().is_empty() => {
                Ok(text.trim().into())
            }
            (Some(_), Some(_), ..) | (None, None, ..) => {
                Err(refuse("", "give either `name` or `code`\nfor `nextion`, give only `text`"))
            }
            (_, _, Some(_), Some(_)) => Err(refuse("hex", "give `text` or `hex`, not both")),
            (Some(name), _, _, Some(hex)) => {
                let row = COMMANDS.iter().find(|row| {
                    row.name == name && chip.is_none_or(|chip| row.chips.contains(&chip))
                });
                let code = row.map_or_else(
                    || Command::compose(name, chip, &[]).map(|it| it.0.code),
                    |row| Ok(row.code),
                )?;
                Ok([code].into_iter().chain(self.index).chain(hex.0.iter().copied()).collect())
            }
            (Some(name), ..) => {
                let index = self.index.map(|index| index.to_string());
                let own = [("index", &index), ("text", &self.text)];
                let own = own.into_iter().filter_map(|(key, value)| Some((key, value.as_deref()?)));
                let others = self.parameters.iter().map(|(key, value)| (&**key, &**value));
                Ok(Command::compose(name, chip, &own.chain(others).collect::<Vec<_>>())?.1)
            }
            (None, Some(code), text, hex) => {
                let text =
                    to_gbk(text.as_deref().unwrap_or("")).map_err(|why| refuse("text", &why))?;
                let rest = hex.iter().flat_map(|hex| hex.0.iter().copied()).chain(text);
                Ok([code].into_iter().chain(self.index).chain(rest).collect())
            }
        }
    }

    fn is_instruction(&self) -> bool {
        self.name.is_none() && self.code.is_none()
    }

    /// `None` is success, whichever status the command has for it.
    fn status(&self, kind: &ProtocolKind) -> Result<Option<Status>, String> {
        match self.status.as_deref() {
            None => Ok(self.spoil.map(|_| Status::BAD_CRC)),
            Some("success") => Ok(None),
            Some(status) => kind.statuses.parse(status).map(Some),
        }
    }
}

impl Step for ModuleCommand {
    const NAME: &'static str = "module.command";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        let keys = &self.0;
        review.checks();
        review.uses_mark("since", keys.since.as_deref());
        if let Some(status) = &keys.status
            && PROTOCOLS.iter().all(|kind| keys.status(kind).is_err())
        {
            let mut names: Vec<_> =
                PROTOCOLS.iter().flat_map(|kind| kind.statuses.0).map(|known| known.1).collect();
            names.sort_unstable();
            names.dedup();
            let hint = suggest::hint(status, names);
            review.error("status", format!("unknown status `{status}`\n{hint}"));
        }
        let rows = COMMANDS.iter().filter(|row| Some(row.name) == keys.name.as_deref());
        let parameters =
            rows.clone().flat_map(|row| row.parameters).map(|parameter| parameter.name);
        let known = KEYS.into_iter().chain(parameters.filter(|_| keys.hex.is_none()));
        let judged = keys.name.is_none() || rows.clone().next().is_some();
        let mut strange =
            keys.parameters.keys().filter(|key| judged && known.clone().all(|it| it != *key));
        for key in strange.clone() {
            review
                .error(key, format!("unknown key `{key}`\n{}", suggest::hint(key, known.clone())));
        }
        match keys.body(None) {
            Err(error) if strange.next().is_none() => review.error(&error.key, error.message),
            Ok(body) if body.len() > LONGEST_BODY => {
                review.error("", format!("this is longer than {LONGEST_BODY} bytes"));
            }
            _ => {}
        }
        let fields = keys.code.or(rows.map(|row| row.code).next()).map(Reply::field_names);
        let fields = fields.or(keys.is_instruction().then_some(&["value"]));
        fields::review_captures(review, &keys.capture, fields);
        for field in keys.equals.keys() {
            fields::review_field(review, &format!("equals.{field}"), field, fields);
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let keys = &self.0;
        let protocol = protocol(rig)?;
        let (kind, name) = (protocol.kind(), protocol.kind().name);
        if keys.is_instruction() != protocol.is_text()
            || keys.name.is_some() && !protocol.has_named_commands()
        {
            return Err(match kind.words {
                Some(_) => format!("it speaks `{name}`; use `module.write` and `module.read`"),
                None if protocol.is_text() => format!("it speaks `{name}`; give only `text`"),
                None => format!("it speaks `{name}`; give a `name` or a `code`"),
            });
        }
        keys.status(kind)?;
        let body = keys.body(rig.board.commands()).map_err(|error| error.message)?;
        if !protocol.acknowledges() && kind.words.is_some_and(|it| (it.parse)(&body).is_none()) {
            return Err(
                "its module answers only a read; use `module.write` and `module.read`".into()
            );
        }
        sendable(rig, &body, keys.spoil, keys.allow)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let keys = &self.0;
        let body =
            &keys.body(cx.rig().board.commands()).map_err(|error| bad_value(error.message))?;
        let protocol = protocol(cx.rig()).map_err(bad_value)?;
        let row = Command::with_code(body[0]).next().filter(|_| protocol.has_named_commands());
        let name: &Cow<str> = &match row {
            Some(row) => row.name.into(),
            None if protocol.is_text() => String::from_utf8_lossy(body),
            None => format!("0x{:02X}", body[0]).into(),
        };
        let status = keys.status(protocol.kind()).map_err(bad_value)?;
        let status = status.unwrap_or(protocol.success(body));
        let Keys { spoil, within, .. } = **keys;
        let exchange = Exchange { body, name, spoil, status, within, since: keys.since.as_deref() };
        exchange
            .run(cx, |cx, answer| match fields::difference(&answer.fields, &keys.equals) {
                Some(how) => {
                    Err(Stop::fail(REPLY_WRONG, format!("the reply to `{name}` is wrong: {how}")))
                }
                None => fields::capture(cx, &keys.capture, &answer.fields),
            })
            .await
    }
}
