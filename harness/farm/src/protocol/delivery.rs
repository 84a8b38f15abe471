//! Getting outcomes to the server, however long it takes.

use super::{Link, RETRY, subjects, unless};
use crate::FarmError;
use crate::forms::{self, Evidence, LARGEST_INLINE, Outcome, Queue, Unit};
use crate::server::RESULTS;
use panelcheck_core::Verdict;
use panelcheck_runner::Interrupt;
use std::time::Duration;

/// A server whose disk is full may renew leases and yet store no file. After this long the work is
/// stopped, so that its job comes to an end.
const LONGEST_DELIVERY: Duration = Duration::from_secs(120);

/// Where outcomes wait on the agent's disk. It holds one for each test and claim.
pub(crate) trait Outbox {
    /// Keeps an outcome that is to be delivered only if this agent dies.
    fn draft(&self, outcome: &Outcome);

    /// Keeps an outcome until it is delivered.
    fn post(&self, outcome: &Outcome);

    /// Lets go of an outcome and its artifacts.
    fn forget(&self, outcome: &Outcome);

    /// Those that are posted, and those that earlier starts of the agent left.
    fn waiting(&self) -> Vec<Outcome>;

    fn artifact(&self, outcome: &Outcome, hash: &str) -> Option<Vec<u8>>;

    /// A line for the agent's log.
    fn tell(&self, line: &str);
}

/// Where a test goes on, by the outcome that stands.
pub type Next = Option<(Queue, Unit)>;

/// Tries until the outcome is delivered. If the work is stopped first, it is left in the outbox.
pub async fn send(
    link: &impl Link,
    outbox: &impl Outbox,
    outcome: &Outcome,
    stop: &Interrupt,
) -> Next {
    let (mut is_posted, give_up) = (false, link.now() + LONGEST_DELIVERY);
    let attempts = async {
        loop {
            match deliver(link, outbox, outcome).await {
                Ok(next) => return Some(next),
                Err(error) if !error.may_pass() => return None,
                Err(error) if !std::mem::replace(&mut is_posted, true) => {
                    outbox.post(outcome);
                    outbox.tell(&format!("job {}: a result has to wait: {error}", outcome.job));
                }
                Err(_) if link.now() > give_up => stop.raise(),
                Err(_) => {}
            }
            link.pause(RETRY).await;
        }
    };
    match unless(stop.raised(1), attempts).await.flatten() {
        Some(next) => {
            outbox.forget(outcome);
            next
        }
        None => {
            outbox.post(outcome);
            None
        }
    }
}

/// Tries once to deliver what waits in the outbox.
pub async fn flush(link: &impl Link, outbox: &impl Outbox, which: impl Fn(&Outcome) -> bool) {
    for outcome in outbox.waiting().into_iter().filter(which) {
        // One that the server will never take must not hold up the others.
        if deliver(link, outbox, &outcome).await.is_ok() {
            outbox.forget(&outcome);
        }
    }
}

/// Doing this twice is harmless.
async fn deliver(
    link: &impl Link,
    outbox: &impl Outbox,
    outcome: &Outcome,
) -> Result<Next, FarmError> {
    // An artifact that this host has lost is reported by whoever misses it.
    for hash in outcome.evidence.artifacts.values() {
        if let Some(bytes) = outbox.artifact(outcome, hash) {
            link.put(&bytes).await?;
        }
    }
    let (mut outcome, evidence) = (outcome.clone(), forms::encode(&outcome.evidence)?);
    if evidence.len() > LARGEST_INLINE {
        (outcome.stored, outcome.evidence) =
            (Some(link.put(&evidence).await?), Evidence::default());
    }
    shorten(&mut outcome.message);

    let (subject, mut next) = (subjects::standing(&outcome.job, outcome.test, outcome.hop), None);
    if !outcome.cut {
        if link.store(subject.clone(), &outcome, Some(0)).await?.is_some() {
            return Ok(outcome.next);
        }
        let first = link.message(RESULTS, &subject, None).await?;
        let first = first.ok_or_else(|| FarmError::on("give a result")("it has none"))?;
        let first: Outcome = forms::decode(&first.payload)?;
        let is_same = (first.verdict, &first.message) == (outcome.verdict, &outcome.message);
        if first.claim == outcome.claim && (first.claim > 0 || is_same) {
            return Ok(first.next);
        }
        next = first.next;
    }
    let stored = link.store(subjects::beside(&outcome), &outcome, Some(0)).await?;
    if stored.is_some() && outcome.verdict == Verdict::Fail {
        let (job, why) = (&outcome.job, outcome.message.lines().next().unwrap_or_default());
        outbox.tell(&format!(
            "job {job}: a failure was delivered after another rig's result: {why}; \
             `panelcheck farm attach {job}` writes the reports anew"
        ));
    }
    Ok(next)
}

/// Cuts a message to what may travel in an outcome. The evidence has all of it.
pub fn shorten(message: &mut String) {
    message.truncate(message.floor_char_boundary(LARGEST_INLINE / 2));
}
