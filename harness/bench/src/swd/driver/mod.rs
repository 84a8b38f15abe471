//! The probe driver: probe-rs behind a stream of requests. For a real probe it runs in a process of
//! its own, because a USB driver can spin or abort when its device vanishes.

mod attach;
mod debug;
mod flash;
mod rtt;
mod vendors;

pub(super) use attach::find_target;

use super::protocol::{Cause, Connection, Operation, ProbeError, Reply, Request};
use super::selector::Probes;
use probe_rs::Session;
use probe_rs::config::Target;
use serde_json::{Value, json};
use std::io::{self, BufRead, Write};
use std::sync::mpsc;
use std::{process, thread};

/// Serves the USB probes on standard input and output. It ends the process as soon as the input
/// closes, even if a driver hangs, so that it never outlives a run that was killed.
pub fn serve_standard_streams() {
    let (arrived, requests) = mpsc::channel();
    thread::spawn(move || {
        io::stdin().lock().lines().map_while(Result::ok).for_each(|line| _ = arrived.send(line));
        process::exit(0)
    });
    serve(requests, io::stdout(), &Probes::on_usb());
}

/// Answers each request, until there are no more or nobody listens.
pub(super) fn serve(
    requests: impl IntoIterator<Item = String>,
    mut replies: impl Write,
    probes: &Probes,
) {
    let mut driver = Driver::default();
    let mut reply = |reply: Reply| {
        replies.write_all(format!("{}\n", json!(reply)).as_bytes()).and_then(|()| replies.flush())
    };
    for line in requests {
        let progress = &mut |text| _ = reply(Reply::Progress(text));
        let outcome = match serde_json::from_str(&line) {
            Ok(Request::Attach(connection)) => driver.attach(&connection, probes),
            Ok(Request::Release) => driver.release(),
            Ok(Request::Debug(operation)) => driver.perform(operation, progress),
            Err(error) => Err(Cause::Refused.because("the request cannot be read", &error)),
        };
        if reply(outcome.map_or_else(Reply::Failed, Reply::Done)).is_err() {
            return;
        }
    }
}

#[derive(Default)]
struct Driver {
    /// Kept, since reading probe-rs's list of targets is slow.
    target: Option<Target>,
    session: Option<Session>,
    rtt: rtt::Search,
}

impl Driver {
    fn attach(&mut self, connection: &Connection, probes: &Probes) -> Result<Value, ProbeError> {
        (self.session, self.rtt) = Default::default();
        let target = match self.target.take() {
            Some(target) => target,
            None => find_target(&connection.target, connection.description.as_deref())
                .map_err(|why| Cause::Refused.saying(why))?,
        };
        self.session = Some(attach::attach(connection, self.target.insert(target), probes)?);
        Ok(Value::Null)
    }

    /// Dropping a session releases the target, but hides a failure to; so the link is tried first.
    fn release(&mut self) -> Result<Value, ProbeError> {
        let outcome = self.perform(Operation::State, &mut drop);
        self.session = None;
        outcome.map(|_| Value::Null)
    }

    fn perform(
        &mut self,
        operation: Operation,
        progress: &mut dyn FnMut(String),
    ) -> Result<Value, ProbeError> {
        let session = self.session.as_mut().ok_or(Cause::Lost.saying("no target is attached"))?;
        // One spoilt transfer must not pass for an address that cannot be read.
        let again = matches!(operation, Operation::Read { .. } | Operation::State)
            .then(|| operation.clone());
        let mut perform = |operation| debug::perform(session, &mut self.rtt, operation, progress);
        let outcome = perform(operation).or_else(|trouble| again.map_or(Err(trouble), perform));
        outcome.map_err(|trouble| {
            // Probes report a bad address and a broken link in many ways. Asking again tells which.
            let still_there = self.session.as_mut().map(|session| session.core(0)?.status());
            let Some(Err(error)) = still_there else { return trouble };
            self.session = None;
            Cause::Lost
                .because("the link to the target broke", &error)
                .note("check the probe's cables, and that the board has power")
        })
    }
}
