//! One rig's offer, and the agent's lease on its name.

use super::{BEAT, Link, RETRY, TRUSTED, unless};
use crate::control::key;
use crate::forms::Takers;
use crate::server::RIGS;
use crate::{FarmError, Offer, State};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::Notify;

pub struct Post {
    inner: Mutex<Inner>,
    changed: Notify,
}

struct Inner {
    offer: Offer,
    /// When `up_s` and `busy_s` were last brought up to date.
    counted: Instant,
    /// By [`Link::now`].
    held_until: Duration,
    /// The host of another agent that has the name.
    rival: Option<String>,
}

impl Post {
    pub fn new(offer: Offer) -> Self {
        let inner =
            Inner { offer, counted: Instant::now(), held_until: Duration::ZERO, rival: None };
        Self { inner: Mutex::new(inner), changed: Notify::new() }
    }

    fn inner(&self) -> MutexGuard<'_, Inner> {
        let mut inner = self.inner.lock().unwrap_or_else(PoisonError::into_inner);
        let passed = std::mem::replace(&mut inner.counted, Instant::now()).elapsed().as_secs_f64();
        inner.offer.up_s += passed;
        inner.offer.busy_s += if inner.offer.state == State::Busy { passed } else { 0.0 };
        inner
    }

    pub fn offer(&self) -> Offer {
        self.inner().offer.clone()
    }

    pub fn is_held(&self, link: &impl Link) -> bool {
        self.inner().held_until > link.now()
    }

    /// Whether the name is this agent's, or that of another on this host, such as its last start.
    pub fn is_this_hosts(&self, link: &impl Link) -> bool {
        let inner = self.inner();
        inner.held_until > link.now() || inner.rival.as_ref() == Some(&inner.offer.host)
    }

    pub fn is_among(&self, takers: &Takers) -> bool {
        let offer = &self.inner().offer;
        takers.include(&offer.name, &offer.pools)
    }

    pub fn change_pools(&self, change: impl FnOnce(&mut Vec<String>)) {
        change(&mut self.inner().offer.pools);
    }

    /// Whether that is a change.
    pub fn set(&self, state: State, detail: &str) -> bool {
        let offer = &mut self.inner().offer;
        let changed = offer.state != state || offer.detail != detail;
        (offer.state, offer.detail) = (state, detail.into());
        if changed {
            self.changed.notify_one();
        }
        changed
    }

    pub fn count_test(&self) {
        self.inner().offer.tests += 1;
    }

    /// Keeps the offer up for as long as it is polled, and tells when the lease comes and goes.
    pub async fn keep_up(&self, link: &impl Link, tell: impl Fn(&str)) {
        let (mut revision, mut told) = (0, String::new());
        loop {
            let renewed = self.renew(link, &mut revision).await;
            let wait = if renewed.is_ok() { BEAT } else { RETRY };
            let news = match renewed {
                Ok(None) => "is on offer".into(),
                Ok(Some(host)) => {
                    format!("is offered by an agent on {host}; waiting for its lease to end")
                }
                Err(_) if self.is_held(link) => told.clone(),
                Err(error) => format!("is off the farm: {error}"),
            };
            if news != told {
                tell(&news);
                told = news;
            }
            unless(self.changed.notified(), link.pause(wait)).await;
        }
    }

    /// The host of the agent that has the name, if another has.
    async fn renew(
        &self,
        link: &impl Link,
        revision: &mut u64,
    ) -> Result<Option<String>, FarmError> {
        loop {
            let (offer, asked) = (self.offer(), link.now());
            let key = key(&offer.name);
            if let Some(next) = link.store(RIGS.subject(&key), &offer, Some(*revision)).await? {
                let inner = &mut *self.inner();
                (*revision, inner.held_until, inner.rival) = (next, asked + TRUSTED, None);
                return Ok(None);
            }
            match link.get::<Offer>(RIGS, &key).await? {
                Some((other, _)) if other.agent != offer.agent => {
                    let inner = &mut *self.inner();
                    (inner.held_until, inner.rival) = (Duration::ZERO, Some(other.host.clone()));
                    return Ok(Some(other.host));
                }
                // The answer to an earlier renewal was lost, or the entry has expired.
                ours => match ours.map_or(0, |(_, revision)| revision) {
                    same if same == *revision => {
                        return Err(FarmError::on("renew a lease")("it refused"));
                    }
                    found => *revision = found,
                },
            }
        }
    }
}
