//! A module's replies: their status, their fields, and which request they answer.

use super::framing::LONGEST_BODY;
use super::table::CLOCK;
use super::{Command, Op, events};
use crate::module::{Fields, Status, Statuses, Value, from_gbk, status};
use panelcheck_core::hex;
use std::ops::RangeInclusive;

/// A status is the last byte of a reply's body.
pub(super) const STATUSES: Statuses = Statuses(&[
    status::DONE,
    (Status::BAD_PARAMETER, "bad-parameter", "a parameter or the frame's length is wrong"),
    (Status::NO_SUCH_COMMAND, "no-such-command", "this firmware was built without the command"),
    (Status::FLASH_OVERFLOW, "flash-overflow", "its flash holds nothing at this index"),
    status::BAD_CRC,
    (Status::BAD_FLASH, "bad-flash", "its flash is blank or corrupt"),
    (Status::READY, "ready", "it has started"),
    (Status::NOT_READY, "not-ready", "it is still starting, or busy"),
]);

impl Status {
    pub const BAD_PARAMETER: Self = Self(1);
    pub const NO_SUCH_COMMAND: Self = Self(2);
    pub const FLASH_OVERFLOW: Self = Self(3);
    pub const BAD_FLASH: Self = Self(5);
    pub const READY: Self = Self(0x5A);
    pub const NOT_READY: Self = Self(0x55);

    /// The status with which a command succeeds.
    pub fn success(code: u8) -> Self {
        if op(code) == Some(Op::Ready) { Self::READY } else { Self::DONE }
    }
}

/// A reply, taken apart.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reply {
    pub status: Status,
    pub fields: Fields,
}

impl Reply {
    /// The names of the fields in a successful reply to a code.
    pub fn field_names(code: u8) -> &'static [&'static str] {
        match op(code) {
            Some(Op::Version) => &["year", "month", "day", "mcu", "info", "status"],
            Some(Op::ReadClock) => {
                &["year", "month", "day", "hour", "minute", "second", "weekday", "status"]
            }
            Some(Op::ReadRegister) => &["value", "status"],
            Some(_) => &["index", "status"],
            None => &["index", "data", "status"],
        }
    }

    /// `None` if the body has not the shape of a reply to its command.
    pub fn parse(body: &[u8]) -> Option<Self> {
        let [code, data @ .., status] = body else { return None };
        let status = Status(*status);
        let mut fields = match (op(*code), data) {
            (Some(Op::Version), [high, low, month, day, _, info @ ..]) if info.len() == 42 => vec![
                ("year", Value::Number(u16::from_be_bytes([*high, *low]).into())),
                ("month", (*month).into()),
                ("day", (*day).into()),
                ("mcu", Value::Text(hex::spaced(&data[..5]))),
                ("info", Value::Text(from_gbk(info))),
            ],
            // The tables name seven values and count eight bytes.
            (Some(Op::ReadClock), _) if matches!(data.len(), 7 | 8) => {
                let mut place = 0;
                let fields = CLOCK.iter().map(|p| Some((p.name, p.decode(data, &mut place)?)));
                fields.collect::<Option<_>>()?
            }
            (Some(Op::Version | Op::ReadClock), _) if status == Status::DONE => return None,
            // The vendor's firmware puts the register's number first; the tables do not.
            (Some(Op::ReadRegister), [value] | [_, value]) => vec![("value", (*value).into())],
            (Some(_), [index]) => vec![("index", (*index).into())],
            (None, [index, rest @ ..]) => {
                let data = (!rest.is_empty()).then(|| ("data", Value::Text(hex::spaced(rest))));
                [("index", (*index).into())].into_iter().chain(data).collect()
            }
            _ => return None,
        };
        fields.push(("status", STATUSES.name(status).map_or(status.0.into(), Value::Word)));
        Some(Self { status, fields: Fields(fields) })
    }

    /// The reply in `body`, if it answers the request with the body `request`, and so is neither
    /// an event nor the reply to something else.
    pub fn to(request: &[u8], body: &[u8]) -> Option<Self> {
        let (&asked, &code) = (request.first()?, body.first()?);
        // The LT7689's table shows 85 answered as 84.
        if code != asked && (asked, code) != (0x85, 0x84) {
            return None;
        }
        let reply = Self::parse(body)?;
        // Controls report under the code that set them up, with a state where the status would be.
        if events::event(body).is_some() && reply.status.0 > Status::BAD_FLASH.0 {
            return None;
        }
        // A refusal may carry 00 in place of the index.
        let refusal = reply.status != Status::DONE && body[1] == 0;
        let echoed = request.get(1).is_none_or(|index| *index == body[1]);
        (echoed || refusal || !op(asked).is_some_and(echoes_index)).then_some(reply)
    }
}

pub(super) fn op(code: u8) -> Option<Op> {
    Command::with_code(code).next().map(|command| command.op)
}

/// Whether the tables promise that a reply repeats the byte after the code.
fn echoes_index(op: Op) -> bool {
    use Op::*;
    let clock = matches!(op, SetClock | ReadClock);
    let register = matches!(
        op,
        RunRegister | SelectRegister | WriteRegister | ReadRegister | AddToRegister(_)
    );
    let media = matches!(op, Sound | StopSound | Playback | Volume | TextBox);
    let keys = matches!(op, Keypad | Keyboard | RemoveKeypad | RemoveKeyboard | Cursor | Buffer);
    let module = matches!(op, CalibrateTouch | Reset | Ready | Version);
    !(clock || register || media || keys || module)
}

/// The lengths of the bodies that a module sends under a code, refusals aside.
pub(super) fn lengths(code: u8) -> Option<RangeInclusive<usize>> {
    Some(match (code, op(code)) {
        (events::BUSY, _) => 1..=1,
        (events::ICON, _) => 3..=3,
        (_, None) => return None,
        (_, Some(Op::Version)) => 49..=49,
        (_, Some(Op::ReadClock)) => 9..=10,
        (_, Some(Op::Gesture | Op::ReadRegister)) => 3..=4,
        (_, Some(Op::Keypad | Op::Keyboard)) => 3..=LONGEST_BODY,
        _ => 3..=3,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::module::Message;
    use crate::module::stream::tests::bytes;
    use rstest::rstest;

    #[rstest]
    #[case::echo("80 01", "80 01 00", Some(0))]
    #[case::another_index("80 01", "80 02 00", None)]
    #[case::another_command("80 01", "81 01 00", None)]
    #[case::refusal_without_the_index("80 05 00", "80 00 01", Some(1))]
    #[case::the_request_looped_back("80 01", "80 01", None)]
    #[case::the_slip_in_the_table("85 02", "84 02 00", Some(0))]
    #[case::a_press("A0 00", "A0 00 31", None)]
    #[case::a_slider_moving("94 00", "94 00 40", None)]
    #[case::a_slider_set_up("94 00", "94 00 00", Some(0))]
    #[case::a_boot_during_a_macro("9A 03", "9A 00 00", None)]
    #[case::a_swipe("C9 00", "C9 00 02 00", None)]
    #[case::no_index_to_echo("8C 1F 0C 1E 17 3B 3A 02", "8C 00 00", Some(0))]
    #[case::a_version_without_its_bytes("BF", "BF 00 00", None)]
    #[case::an_unknown_code("10 07", "10 00 02", Some(2))]
    fn a_reply_is_told_from_other_frames(
        #[case] request: &str,
        #[case] body: &str,
        #[case] status: Option<u8>,
    ) {
        assert_eq!(Reply::to(&bytes(request), &bytes(body)).map(|reply| reply.status.0), status);
    }

    #[rstest]
    #[case(
        [bytes("BF 07 E5 0A 1A CC 56 31"), vec![0; 41]].concat(),
        " year=2021 month=10 day=26 mcu=\"07 E5 0A 1A CC\" info=\"V1\" status=done"
    )]
    #[case(
        bytes("8D 1F 0C 1E 17 3B 3A 02 00 00"),
        " year=2031 month=12 day=30 hour=23 minute=59 second=58 weekday=2 status=done"
    )]
    #[case(bytes("CD 2A 00"), " value=42 status=done")]
    #[case(bytes("CD 03 2A 00"), " value=42 status=done")]
    #[case(bytes("61 03 2A 2B 09"), " index=3 data=\"2A 2B\" status=9")]
    fn replies_are_parsed_into_the_fields_promised(#[case] body: Vec<u8>, #[case] shown: &str) {
        let fields = Reply::parse(&body).unwrap().fields;
        let names: Vec<&str> = fields.0.iter().map(|field| field.0).collect();
        assert_eq!(names, Reply::field_names(body[0]));
        assert_eq!(Message { name: "", fields }.to_string(), shown);
    }
}
