//! Waiting for the answer to a request, and saying why none came.

use super::{Heard, Module};
use crate::findings::REPLY_WRONG;
use panelcheck_chips::module::{
    BOOT, BUSY, Damage, Fields, Kind, Piece, Progress, Reply, Sender, Status, words,
};
use panelcheck_core::{Moment, Seconds, Stop, finding_kinds, hex, text};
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

/// How long a request with no budget of its own may take.
const PATIENCE: Seconds = Seconds(5.0);
/// How many bytes, and how many frames, a message quotes.
const QUOTED_BYTES: usize = 64;
const QUOTED_FRAMES: usize = 4;

/// A module's whole answer to one request.
#[derive(Debug)]
pub struct Answer {
    pub status: Status,
    pub fields: Fields,
    /// What was read.
    pub data: Vec<u8>,
    /// When its last byte came.
    pub at: Moment,
}

impl Answer {
    pub fn words(&self) -> Vec<u16> {
        words::words_of(&self.data)
    }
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
        let (mut earlier, mut after) = (0, 0);
        let follow_up = self.protocol().follow_up(request);
        let command = follow_up.as_deref().unwrap_or(request).first();
        loop {
            let wanted = |heard: &Heard| match heard.kind {
                _ if heard.end <= after => None,
                Kind::Frame => self.protocol().reply(request, earlier, &heard.body).map(Some),
                Kind::Damaged(Damage::Crc { .. }) if heard.body.first() == command => Some(None),
                _ => None,
            };
            match self.take(from, deadline, wanted).await? {
                Some((Some(Progress::Partial), heard)) => {
                    (earlier, after) = (earlier + 1, heard.end)
                }
                Some((Some(Progress::Complete(Reply { status, fields, data })), heard)) => {
                    return Ok(Outcome::Answered(Answer { status, fields, data, at: heard.at }));
                }
                Some((None, heard)) => return Ok(Outcome::Damaged(heard)),
                None => return Ok(Outcome::Silent),
            }
        }
    }

    /// Sends a request that must succeed. Gives the time at which it was sent, and the answer.
    pub async fn ask(&self, request: &[u8]) -> Result<(Moment, Answer), Stop> {
        let sent = self.send(&self.protocol().encode(request)).await?;
        let outcome =
            self.answer(request, sent.earliest, sent.latest + PATIENCE.duration()).await?;
        let waited = || format!("within {PATIENCE}");
        let answer = self.expect_answer(outcome, request, sent.earliest, waited)?;
        self.judge_status(request, answer.status, self.protocol().success(request))?;
        Ok((sent, answer))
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
        let event = |heard: &Heard| self.protocol().event(&heard.body).map(|event| event.name);
        let frames = || others.iter().filter(|heard| heard.kind == Kind::Frame);
        for heard in &others {
            if let Kind::Damaged(damage) = heard.kind {
                let message = format!("the reply to {asked} is damaged: {damage}");
                return Err(Stop::fail(REPLY_DAMAGED, message)
                    .note(format!("it came as {}", quote(&heard.bytes)))
                    .note("likely cause: noise on the line, or other CRC or trailer settings"));
            }
        }
        if frames().any(|heard| event(heard) == Some(BUSY)) {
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
        } else if frames().any(|heard| event(heard) == Some(BOOT)) {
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

    /// Fails unless the status of the answer to a request is the one that is due.
    pub fn judge_status(&self, body: &[u8], seen: Status, due: Status) -> Result<(), Stop> {
        if seen == due {
            return Ok(());
        }
        let asked = self.describe_request(body);
        let known = &self.protocol().kind().statuses;
        let [name, due] = [seen, due].map(|status| known.show(status));
        let statuses = format!("the status is {name} (0x{:02X}), expected {due}", seen.0);
        if seen == self.protocol().success(body) {
            let message = format!("the module accepted {asked}, and must not: {statuses}");
            return Err(Stop::fail(REPLY_WRONG, message));
        }
        let stop = Stop::fail(REPLY_REFUSED, format!("the module refused {asked}: {statuses}"));
        Err(known
            .meaning(seen)
            .iter()
            .fold(stop, |stop, why| stop.note(format!("likely cause: {why}"))))
    }

    /// `` `picture index=1` ``, for messages.
    fn describe_request(&self, body: &[u8]) -> String {
        let piece = Piece { kind: Kind::Frame, bytes: body, body };
        format!("`{}`", self.protocol().meaning(&piece, Sender::Host))
    }

    /// A line that says what the module sent.
    pub fn list(&self, pieces: &[&Heard]) -> String {
        let show = |Heard { kind, bytes, body, .. }: &Heard| {
            let piece = Piece { kind: *kind, bytes, body };
            format!("{} [{}]", self.protocol().meaning(&piece, Sender::Module), quote(bytes))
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
