//! The rules by which agents and submitters share work through a server that any of them may lose.
//!
//! They keep three promises: each test gets one result; a failure that any rig saw is in it; and no
//! two jobs drive one board. This code reaches the server, the clock, the disk and the rigs only
//! through traits, so that `simulation` can run it under cuts, kills and delays.
//!
//! An agent leases each rig's name (`post`), and a unit of work for it (`work`). It stores a claim
//! on the unit before it touches the board, and starts a test only when the outcome of the one
//! before is on the server (`gather`, `delivery`). So whoever takes a unit over knows which one test
//! may have been under way. The first outcome of a test stands, and any other is stored beside it.
//! The submitter makes one result of them all (`results`).

pub mod delivery;
pub mod gather;
pub mod post;
pub mod results;
#[cfg(test)]
mod simulation;
pub mod subjects;
pub mod work;

use crate::control::key;
use crate::forms::{self, Queue, Takers, Unit};
use crate::queue::work_of;
use crate::server::{Bucket, LEASE, RIGS, WORK};
use crate::{FarmError, Offer};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::time::Duration;

/// How often leases are renewed.
const BEAT: Duration = Duration::from_secs(2);
/// How soon a request that failed is made again.
pub const RETRY: Duration = Duration::from_millis(500);
/// How long after asking for a renewal the agent relies on it. The rest of the lease is for a
/// teardown to run in, before the work can go elsewhere.
const TRUSTED: Duration = LEASE.saturating_sub(Duration::from_secs(3));

#[derive(Clone)]
pub struct Message {
    pub subject: String,
    pub sequence: u64,
    pub payload: Vec<u8>,
}

/// A unit that an agent has leased.
pub struct Taken {
    pub unit: Unit,
    /// Whether the server has handed it out before. That does not mean that anyone received it.
    pub again: bool,
    pub lease: String,
    /// When it was asked for, by [`Link::now`].
    pub asked: Duration,
}

/// The server, and the clock. A request that ends in an error may still take effect, even later.
pub(crate) trait Link {
    fn now(&self) -> Duration;

    async fn pause(&self, time: Duration);

    /// Stores a message, and gives its number. With `after`, only if the subject's last message has
    /// that number, where 0 is none; `None` if it has not.
    async fn store(
        &self,
        subject: String,
        body: &impl Serialize,
        after: Option<u64>,
    ) -> Result<Option<u64>, FarmError>;

    /// The first message from number `from` on whose subject fits; or with no `from`, the last.
    /// Asking for each message keeps no state in the server, so nothing is lost when that restarts.
    async fn message(
        &self,
        stream: &str,
        subject: &str,
        from: Option<u64>,
    ) -> Result<Option<Message>, FarmError>;

    /// Stores a file, and gives its hash.
    async fn put(&self, bytes: &[u8]) -> Result<String, FarmError>;

    async fn fetch(&self, hash: &str) -> Result<Vec<u8>, FarmError>;

    /// All rigs on offer, by name. This is costly on a large farm.
    async fn offers(&self) -> Result<Vec<Offer>, FarmError>;

    /// Adds units to a queue, making it if need be. Doing it again soon after adds nothing.
    async fn enqueue(&self, queue: &Queue, units: &[Unit]) -> Result<(), FarmError>;

    /// Renews the lease on a unit.
    async fn renew(&self, taken: &Taken) -> Result<(), FarmError>;

    /// Removes a unit from its queue for good.
    async fn complete(&self, taken: &Taken) -> Result<(), FarmError>;

    /// A key's value and revision.
    async fn get<T: DeserializeOwned>(
        &self,
        bucket: Bucket,
        key: &str,
    ) -> Result<Option<(T, u64)>, FarmError> {
        let message = self.message(&bucket.stream(), &bucket.subject(key), None).await?;
        message.map(|it| Ok((forms::decode(&it.payload)?, it.sequence))).transpose()
    }

    async fn fetch_form<T: DeserializeOwned>(&self, hash: &str) -> Result<T, FarmError> {
        forms::decode(&self.fetch(hash).await?)
    }

    async fn offer(&self, rig: &str) -> Result<Option<Offer>, FarmError> {
        Ok(self.get(RIGS, &key(rig)).await?.map(|(offer, _)| offer))
    }

    /// Whether any unit of a job is waiting or leased.
    async fn has_work(&self, job: &str) -> Result<bool, FarmError> {
        Ok(self.message(WORK, &work_of(job), Some(1)).await?.is_some())
    }

    /// Whether any of these rigs is in service. All rigs are listed only if none of those named is,
    /// and then into `listing`, for the next question.
    async fn any_in_service(
        &self,
        takers: &Takers,
        listing: &mut Option<Vec<Offer>>,
    ) -> Result<bool, FarmError> {
        for rig in &takers.rigs {
            if self.offer(rig).await?.is_some_and(|offer| offer.state.will_serve()) {
                return Ok(true);
            }
        }
        if takers.pool.is_some() && listing.is_none() {
            *listing = Some(self.offers().await?);
        }
        let serves = |it: &Offer| it.state.will_serve() && takers.include(&it.name, &it.pools);
        Ok(takers.pool.is_some() && listing.iter().flatten().any(serves))
    }
}

/// What `work` gives, unless `other` ends first.
pub async fn unless<T>(other: impl Future, work: impl Future<Output = T>) -> Option<T> {
    tokio::select! {
        biased;
        _ = other => None,
        done = work => Some(done),
    }
}
