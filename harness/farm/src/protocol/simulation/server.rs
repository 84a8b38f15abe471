//! What the protocol uses of JetStream, behind a link that loses, delays and holds back requests.

use super::World;
use crate::forms::{self, Queue, Unit};
use crate::protocol::{Link, Message, Taken, subjects, unless};
use crate::server::{LEASE, PATIENCE, RIGS};
use crate::{FarmError, Offer};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;
use tokio::sync::oneshot;

#[derive(Default)]
pub struct Server {
    /// The last message of each subject, and when it was stored.
    messages: BTreeMap<String, (Message, Duration)>,
    stored: u64,
    pub queues: BTreeMap<String, Queue>,
    units: Vec<Queued>,
    /// Keeps only the first outcome of each test, as a faulty server would.
    pub forgets_second_outcomes: bool,
    /// Lets anyone overwrite a lease, as another would.
    pub ignores_leases: bool,
}

struct Queued {
    queue: String,
    body: Vec<u8>,
    leased_until: Option<Duration>,
    is_done: bool,
}

impl Server {
    pub fn with(fault: impl FnOnce(&mut Self)) -> Self {
        let mut server = Self::default();
        fault(&mut server);
        server
    }

    pub fn has_work(&self) -> bool {
        self.units.iter().any(|unit| !unit.is_done)
    }

    fn fitting(&self, pattern: &str, now: Duration) -> impl Iterator<Item = &Message> {
        let (prefix, leases) = (pattern.trim_end_matches(['>', '*']), RIGS.subject(""));
        let is_exact = prefix == pattern;
        let fits =
            move |subject: &str| subject == prefix || !is_exact && subject.starts_with(prefix);
        let found = self.messages.range(prefix.to_owned()..).take_while(move |it| fits(it.0));
        let alive =
            found.filter(move |(subject, it)| !subject.starts_with(&leases) || now < it.1 + LEASE);
        alive.map(|(_, (message, _))| message)
    }

    fn store(&mut self, message: Message, after: Option<u64>, now: Duration) -> Option<u64> {
        let last = self.fitting(&message.subject, now).next().map_or(0, |it| it.sequence);
        let is_lease = message.subject.starts_with(&RIGS.subject(""));
        if after.is_some_and(|after| after != last) && !(is_lease && self.ignores_leases) {
            return None;
        }
        self.stored += 1;
        let is_second =
            subjects::is_beside(&message.subject) && !message.subject.contains("claims");
        if !(is_second && self.forgets_second_outcomes) {
            let message = Message { sequence: self.stored, ..message };
            self.messages.insert(message.subject.clone(), (message, now));
        }
        Some(self.stored)
    }

    pub fn enqueue(&mut self, queue: &Queue, units: &[Unit]) {
        self.queues.insert(queue.name(), queue.clone());
        for body in units.iter().map(|unit| forms::encode(unit).unwrap()) {
            if !self.units.iter().any(|it| it.queue == queue.name() && it.body == body) {
                self.units.push(Queued {
                    queue: queue.name(),
                    body,
                    leased_until: None,
                    is_done: false,
                });
            }
        }
    }
}

/// One host's link.
pub struct Wire {
    pub world: Rc<World>,
    /// Until then, what is sent waits on the way.
    pub cut_until: Rc<Cell<Duration>>,
}

impl Wire {
    /// The request goes on by itself, whatever becomes of whoever made it.
    async fn ask<T: 'static>(
        &self,
        act: impl FnOnce(&mut Server, Duration) -> T + 'static,
    ) -> Result<T, FarmError> {
        let (world, cut_until) = (self.world.clone(), self.cut_until.clone());
        let (answer, answered) = oneshot::channel();
        self.world.clock.spawn(async move {
            let travel = async || {
                if world.happens(0.01) {
                    cut_until.set(cut_until.get().max(world.clock.now() + world.up_to(40_000)));
                }
                let delay = world.up_to(if world.happens(0.02) { 8_000 } else { 40 });
                let cut = cut_until.get().saturating_sub(world.clock.now());
                world.clock.pause(delay + cut).await;
                !world.happens(if cut.is_zero() { 0.02 } else { 0.5 })
            };
            if travel().await {
                let done = act(&mut world.server.borrow_mut(), world.clock.now());
                if travel().await {
                    _ = answer.send(done);
                    return;
                }
            }
            world.clock.pause(PATIENCE).await;
        });
        let answer = unless(self.pause(PATIENCE), answered).await.and_then(Result::ok);
        answer.ok_or_else(|| FarmError::on("answer")("timed out"))
    }

    pub async fn take(&self, queue: &Queue) -> Result<Option<Taken>, FarmError> {
        let (name, asked) = (queue.name(), self.now());
        self.ask(move |server, now| {
            let is_free = |it: &Queued| !it.is_done && it.leased_until.is_none_or(|end| end <= now);
            let number = server.units.iter().position(|it| it.queue == name && is_free(it))?;
            let queued = &mut server.units[number];
            let again = queued.leased_until.replace(now + LEASE).is_some();
            let unit = forms::decode(&queued.body).unwrap();
            Some(Taken { unit, again, lease: number.to_string(), asked })
        })
        .await
    }
}

impl Link for Wire {
    fn now(&self) -> Duration {
        self.world.clock.now()
    }

    async fn pause(&self, time: Duration) {
        self.world.clock.pause(time).await;
    }

    async fn store(
        &self,
        subject: String,
        body: &impl serde::Serialize,
        after: Option<u64>,
    ) -> Result<Option<u64>, FarmError> {
        let message = Message { subject, sequence: 0, payload: forms::encode(body)? };
        self.ask(move |server, now| server.store(message, after, now)).await
    }

    async fn message(
        &self,
        _: &str,
        subject: &str,
        from: Option<u64>,
    ) -> Result<Option<Message>, FarmError> {
        let (pattern, from) = (subject.to_owned(), from.unwrap_or(0));
        self.ask(move |server, now| {
            let later = server.fitting(&pattern, now).filter(|it| it.sequence >= from);
            later.min_by_key(|it| it.sequence).cloned()
        })
        .await
    }

    async fn put(&self, _: &[u8]) -> Result<String, FarmError> {
        unreachable!("the simulated tests have no files")
    }

    async fn fetch(&self, _: &str) -> Result<Vec<u8>, FarmError> {
        unreachable!("the simulated tests have no files")
    }

    async fn offers(&self) -> Result<Vec<Offer>, FarmError> {
        self.ask(|server, now| {
            let pattern = RIGS.subject("*");
            server.fitting(&pattern, now).map(|it| forms::decode(&it.payload).unwrap()).collect()
        })
        .await
    }

    async fn enqueue(&self, queue: &Queue, units: &[Unit]) -> Result<(), FarmError> {
        let (queue, units) = (queue.clone(), units.to_vec());
        self.ask(move |server, _| server.enqueue(&queue, &units)).await
    }

    async fn renew(&self, taken: &Taken) -> Result<(), FarmError> {
        let number: usize = taken.lease.parse().unwrap();
        self.ask(move |server, now| server.units[number].leased_until = Some(now + LEASE)).await
    }

    async fn complete(&self, taken: &Taken) -> Result<(), FarmError> {
        let number: usize = taken.lease.parse().unwrap();
        self.ask(move |server, _| server.units[number].is_done = true).await
    }
}
