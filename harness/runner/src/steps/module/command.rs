//! `module.command`: one command, by its name or its code, and its reply.

use super::fields::{self, Pairs};
use super::{Exchange, ROLES, Spoil, bad_value, module, sendable, speaks_words};
use crate::{Context, Step};
use panelcheck_bench::Rig;
use panelcheck_bench::findings::REPLY_WRONG;
use panelcheck_bench::module::ModuleSection;
use panelcheck_chips::Chip;
use panelcheck_chips::module::gen1::{COMMANDS, Command, CommandError, Reply, Status};
use panelcheck_chips::module::gen2::Hazard;
use panelcheck_chips::module::to_gbk;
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
    /// Sent as GBK.
    text: Option<String>,
    /// With `code`: the bytes of the parameters.
    hex: Option<Hex>,
    /// The status that is due, as a number or a name such as `bad-crc`; by default, success.
    status: Option<String>,
    /// Fields of the reply, and the values that they must have.
    equals: Pairs,
    /// Variables for later steps, and the fields of the reply that they take.
    capture: Pairs,
    /// Sends the frame with a wrong CRC.
    spoil: Option<Spoil>,
    /// Lets a generation 2 frame do this.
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
            (Some(_), Some(_), ..) | (None, None, ..) => {
                Err(refuse("", "give either `name` or `code`"))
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

    /// `None` is success, whichever status the command has for it.
    fn status(&self) -> Result<Option<Status>, String> {
        match self.status.as_deref() {
            None => Ok(self.spoil.map(|_| Status::BAD_CRC)),
            Some("success") => Ok(None),
            Some(status) => status.parse().map(Some),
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
        keys.status().err().into_iter().for_each(|why| review.error("status", why));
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
        fields::review_captures(review, &keys.capture, fields);
        for field in keys.equals.keys() {
            fields::review_field(review, &format!("equals.{field}"), field, fields);
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        let keys = &self.0;
        if speaks_words(rig) && (keys.name.is_some() || !ModuleSection::of(rig).acknowledges()) {
            return Err("it speaks `levetop-2`; use `module.write` and `module.read`".into());
        }
        let body = keys.body(rig.board.commands()).map_err(|error| error.message)?;
        sendable(rig, &body, keys.spoil, keys.allow)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let keys = &self.0;
        let body =
            &keys.body(cx.rig().board.commands()).map_err(|error| bad_value(error.message))?;
        let (code, first) = (body[0], !speaks_words(cx.rig()));
        let name = Command::with_code(code).next().filter(|_| first).map(|row| Cow::from(row.name));
        let name = &name.unwrap_or_else(|| format!("0x{code:02X}").into());
        let success = module(cx)?.success(body);
        let status = keys.status().map_err(bad_value)?.unwrap_or(success);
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
