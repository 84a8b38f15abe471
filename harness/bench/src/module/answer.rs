//! Waiting for the answer to a request, in either generation, and saying why none came.

use super::{Heard, Module};
use crate::findings::REPLY_WRONG;
use panelcheck_chips::module::gen1::{Reply, Status};
use panelcheck_chips::module::{Damage, Fields, Framing, Kind, Piece, Sender, gen2};
use panelcheck_core::{Moment, Stop, finding_kinds, hex, text};
use std::time::Instant;

finding_kinds! {
    REPLY_DAMAGED = "reply-damaged",
        means "The module's reply came with a wrong CRC or broken framing.",
        remedy "Check the line for noise, and the baud rate, CRC and trailer settings.";
    REPLY_REFUSED = "reply-refused",
        means "The module answered that it would not carry out the command.",
        remedy "The message gives its status. Check the index and what the module's flash holds.";
    REPLY_ABSENT = "reply-absent",
        means "The module did not answer the command.",
        remedy "Check its power, the wires, the baud rate and the protocol.";
}

/// How many bytes, and how many frames, a message quotes.
const QUOTED_BYTES: usize = 64;
const QUOTED_FRAMES: usize = 4;

/// A module's whole answer to one request.
#[derive(Debug)]
pub struct Answer {
    /// Generation 2 has only `done` and `bad-crc`.
    pub status: Status,
    pub fields: Fields,
    /// The words that were read.
    pub words: Vec<u16>,
    /// When its last byte came.
    pub at: Moment,
}

/// An answer, or why there is none.
#[derive(Debug)]
pub enum Outcome {
    Answered(Answer),
    Damaged(Heard),
    Silent,
}

impl Module {
    /// The answer to the request with this body, which was sent at `from`.
    pub async fn answer(
        &self,
        request: &[u8],
        from: Instant,
        deadline: Instant,
    ) -> Result<Outcome, Stop> {
        let plain = |status, words| (status, Fields::default(), words);
        let mut asked = gen2::Request::parse(request);
        let mut after = 0;
        if let Framing::Gen1(_) = self.framing() {
            let reply =
                |body: &[u8]| Reply::to(request, body).map(|r| (r.status, r.fields, vec![]));
            return Ok(self.next(request, (from, after), deadline, reply).await?.0);
        }
        if self.0.acknowledges {
            let acknowledgement = |body: &[u8]| match gen2::Answer::parse(body) {
                Some(gen2::Answer::Acknowledge { command, accepted }) => {
                    let status = if accepted { Status::DONE } else { Status::BAD_CRC };
                    (Some(&command) == request.first()).then(|| plain(status, vec![]))
                }
                // The frames for flash are answered with their own command.
                _ => (body.first() == request.first() && asked.is_none())
                    .then(|| plain(Status::DONE, vec![])),
            };
            let outcome;
            (outcome, after) = self.next(request, (from, 0), deadline, acknowledgement).await?;
            let accepted = matches!(&outcome, Outcome::Answered(it) if it.status == Status::DONE);
            if !(accepted && matches!(asked, Some(gen2::Request::Read { .. }))) {
                return Ok(outcome);
            }
        } else if let Some(gen2::Request::Write { address, words }) = &asked {
            // Nothing else shows that a module without acknowledgements has heard.
            let count = words.len().min(gen2::MOST_READ) as u16;
            let read = asked.insert(gen2::Request::Read { address: *address, count });
            self.send(&self.framing().wrap(&read.body())).await?;
        }
        let data = |body: &[u8]| match (gen2::Answer::parse(body)?, asked.as_ref()?) {
            (gen2::Answer::Data { address, words }, gen2::Request::Read { address: at, count }) => {
                (address == *at && words.len() == usize::from(*count))
                    .then(|| plain(Status::DONE, words))
            }
            _ => None,
        };
        Ok(self.next(&[gen2::READ], (from, after), deadline, data).await?.0)
    }

    /// The first frame after a time and a place that `read` makes sense of, or a damaged one with
    /// the request's command; and its own place.
    async fn next(
        &self,
        request: &[u8],
        (from, after): (Instant, usize),
        deadline: Instant,
        read: impl Fn(&[u8]) -> Option<(Status, Fields, Vec<u16>)>,
    ) -> Result<(Outcome, usize), Stop> {
        let wanted = |heard: &Heard| match heard.kind {
            _ if heard.end <= after => None,
            Kind::Frame => read(&heard.body).map(Some),
            Kind::Damaged(Damage::Crc { .. }) if heard.body.first() == request.first() => {
                Some(None)
            }
            _ => None,
        };
        Ok(match self.take(from, deadline, wanted).await? {
            Some((Some((status, fields, words)), Heard { at, end, .. })) => {
                (Outcome::Answered(Answer { status, fields, words, at }), end)
            }
            Some((None, heard)) => (Outcome::Damaged(heard), 0),
            None => (Outcome::Silent, 0),
        })
    }

    /// The answer in an outcome, or the failure that says why there is none. `waited` completes
    /// "none came".
    pub fn expect_answer(
        &self,
        outcome: Outcome,
        request: &[u8],
        from: Instant,
        waited: impl FnOnce() -> String,
    ) -> Result<Answer, Stop> {
        let mut others = match outcome {
            Outcome::Answered(answer) => return Ok(answer),
            Outcome::Damaged(heard) => vec![heard],
            Outcome::Silent => self.leftovers(),
        };
        others.retain(|heard| heard.began >= from);
        let asked = self.describe_request(request);
        let event = |heard: &Heard| self.framing().event(&heard.body).map(|event| event.name);
        let frames = || others.iter().filter(|heard| heard.kind == Kind::Frame);
        for heard in &others {
            if let Kind::Damaged(damage) = heard.kind {
                let message = format!("the reply to {asked} is damaged: {damage}");
                return Err(Stop::fail(REPLY_DAMAGED, message)
                    .note(format!("it came as {}", quote(&heard.bytes)))
                    .note("likely cause: noise on the line, or other CRC or trailer settings"));
            }
        }
        if frames().any(|heard| event(heard) == Some("busy")) {
            let message = format!("the module refused {asked}: it said that it is busy");
            return Err(Stop::fail(REPLY_REFUSED, message));
        }
        let mut unfitting = frames()
            .filter(|heard| heard.body.first() == request.first() && event(heard).is_none());
        if let Some(heard) = unfitting.find(|heard| heard.body != request) {
            let message =
                format!("the reply to {asked} is wrong: it does not answer what was asked");
            return Err(Stop::fail(REPLY_WRONG, message).note(self.list(&[heard])));
        }
        let cause = if others.is_empty() {
            "the module has no power, has hung, or does not hear the port"
        } else if frames().any(|heard| heard.body == request) {
            "the port hears itself, as TX is joined to RX"
        } else if frames().any(|heard| event(heard) == Some("boot")) {
            "the module was starting, or was reset"
        } else if frames().next().is_none() {
            "the module's baud rate or protocol is not the rig's"
        } else {
            "the module lost the command"
        };
        let message = format!("the reply to {asked} is absent: none came {}", waited());
        Err(Stop::fail(REPLY_ABSENT, message)
            .note(self.list(&Vec::from_iter(&others)))
            .note(format!("likely cause: {cause}")))
    }

    /// The status with which a request succeeds.
    pub fn success(&self, body: &[u8]) -> Status {
        match (self.framing(), body) {
            (Framing::Gen1(_), [code, ..]) => Status::success(*code),
            _ => Status::DONE,
        }
    }

    /// Fails unless the status of the answer to a request is the one that is due.
    pub fn judge_status(&self, body: &[u8], seen: Status, due: Status) -> Result<(), Stop> {
        if seen == due {
            return Ok(());
        }
        let asked = self.describe_request(body);
        let statuses = format!("the status is {seen} (0x{:02X}), expected {due}", seen.0);
        if seen == self.success(body) {
            let message = format!("the module accepted {asked}, and must not: {statuses}");
            return Err(Stop::fail(REPLY_WRONG, message));
        }
        let stop = Stop::fail(REPLY_REFUSED, format!("the module refused {asked}: {statuses}"));
        Err(seen.meaning().iter().fold(stop, |stop, why| stop.note(format!("likely cause: {why}"))))
    }

    /// `` `picture index=1` ``, for messages.
    fn describe_request(&self, body: &[u8]) -> String {
        let piece = Piece { kind: Kind::Frame, bytes: body, body };
        format!("`{}`", self.framing().describe(&piece, Sender::Host))
    }

    /// A line that says what the module sent.
    pub fn list(&self, pieces: &[&Heard]) -> String {
        let show = |Heard { kind, bytes, body, .. }: &Heard| {
            let piece = Piece { kind: *kind, bytes, body };
            format!("{} [{}]", self.framing().describe(&piece, Sender::Module), quote(bytes))
        };
        let shown: Vec<String> = pieces.iter().take(QUOTED_FRAMES).map(|it| show(it)).collect();
        match pieces.len() - shown.len() {
            _ if pieces.is_empty() => "the module was silent".into(),
            0 => format!("the module sent: {}", shown.join("; ")),
            more => {
                format!("the module sent: {}; {}", shown.join("; "), text::count(more, "other"))
            }
        }
    }
}

fn quote(bytes: &[u8]) -> String {
    let shown = hex::spaced(&bytes[..bytes.len().min(QUOTED_BYTES)]);
    if bytes.len() > QUOTED_BYTES { shown + " ..." } else { shown }
}
