//! The work queues. A unit that is taken stays in its queue, leased, until it is acknowledged.

use crate::blobs::hash;
use crate::forms::{self, LARGEST_INLINE, Queue, Unit};
use crate::protocol::{Link, Taken};
use crate::server::{JOBS, LEASE, PATIENCE, WORK};
use crate::{Farm, FarmError};
use async_nats::jetstream::consumer::pull;
use async_nats::jetstream::message::PublishMessage;
use async_nats::{StatusCode, jetstream};
use futures_util::StreamExt;
use tokio::time::timeout;

/// Tells agents to look now. They also look every so often, so it may be lost.
pub(crate) const WAKE: &str = "panelcheck.wake";

impl Queue {
    /// The same for the same job and takers, whoever makes it.
    pub fn name(&self) -> String {
        let pool = self.takers.pool.iter().flat_map(|it| [&it.needs].into_iter().chain(&it.except));
        let words: Vec<&str> = self.takers.rigs.iter().chain(pool).map(String::as_str).collect();
        format!("{}-{:.16}", self.job, hash(words.join("\n").as_bytes()))
    }

    fn subject(&self) -> String {
        format!("panelcheck.work.{}.{}", self.job, self.name())
    }

    fn entry(&self) -> String {
        JOBS.subject(&format!("queue.{}.{}", self.job, self.name()))
    }
}

/// The subjects of all of a job's units.
pub(crate) fn work_of(job: &str) -> String {
    format!("panelcheck.work.{job}.*")
}

impl Farm {
    /// See [`Link::enqueue`].
    pub(crate) async fn add_to_queue(
        &self,
        queue: &Queue,
        units: &[Unit],
    ) -> Result<(), FarmError> {
        let (name, subject) = (queue.name(), queue.subject());
        let consumer = pull::Config {
            durable_name: Some(name.clone()),
            filter_subject: subject.clone(),
            ack_wait: LEASE,
            max_ack_pending: 100_000,
            ..pull::Config::default()
        };
        let made = self.streams.create_consumer_on_stream(consumer, WORK).await;
        made.map_err(FarmError::on("make a queue"))?;
        for unit in units {
            let mut body = forms::encode(unit)?;
            if body.len() > LARGEST_INLINE {
                let stored = Some(self.put(&body).await?);
                body = forms::encode(&Unit { suite: unit.suite, stored, ..Unit::default() })?;
            }
            let message = PublishMessage::build()
                .message_id(name.clone() + &hash(&body))
                .payload(body.into());
            let sent = async { self.streams.send_publish(subject.clone(), message).await?.await };
            sent.await.map_err(FarmError::on("queue work"))?;
        }
        // A new revision keeps an agent that has just found no work from closing the queue.
        self.store(queue.entry(), queue, None).await?;
        self.wake().await;
        Ok(())
    }

    pub(crate) async fn wake(&self) {
        _ = timeout(PATIENCE, self.client.publish(WAKE, "".into())).await;
    }

    /// Leases the queue's next unit, if it has one.
    pub(crate) async fn take(&self, queue: &Queue) -> Result<Option<Taken>, FarmError> {
        let asked = self.now();
        let ask = async {
            let inbox = self.client.new_inbox();
            let mut answers = self.client.subscribe(inbox.clone()).await.ok()?;
            let next = format!("$JS.API.CONSUMER.MSG.NEXT.{WORK}.{}", queue.name());
            let one = r#"{"batch":1,"no_wait":true}"#;
            self.client.publish_with_reply(next, inbox, one.into()).await.ok()?;
            answers.next().await
        };
        let message = timeout(PATIENCE, ask).await.map_err(FarmError::on("give work"))?;
        let Some(message) =
            message.filter(|it| it.status.is_none_or(|status| status == StatusCode::OK))
        else {
            return Ok(None);
        };
        let message = jetstream::Message { message, context: self.streams.clone() };
        let again = message.info().map_err(FarmError::damaged)?.delivered > 1;
        let lease = message.reply.as_ref().map(ToString::to_string);
        let lease = lease.ok_or_else(|| FarmError::damaged("work without a lease"))?;
        Ok(Some(Taken { unit: forms::decode(&message.payload)?, again, lease, asked }))
    }

    pub(crate) async fn acknowledge(
        &self,
        taken: &Taken,
        word: &'static str,
    ) -> Result<(), FarmError> {
        let answer = timeout(PATIENCE, self.client.request(taken.lease.clone(), word.into())).await;
        answer
            .map_err(FarmError::on("renew a lease"))?
            .map(drop)
            .map_err(FarmError::on("renew a lease"))
    }

    /// How many units of a queue wait, and how many are leased.
    pub(crate) async fn depth(&self, queue: &Queue) -> Result<(u64, u64), FarmError> {
        let info = self.stream(WORK).await?.consumer_info(queue.name()).await;
        let info = info.map_err(FarmError::on("describe a queue"))?;
        Ok((info.num_pending, info.num_ack_pending as u64))
    }

    /// Marks a queue as done with, unless it has got work since that revision. Agents may not remove
    /// queues, so that is left to the next submitter.
    pub(crate) async fn close(&self, queue: &Queue, revision: u64) -> Result<(), FarmError> {
        let closed = Queue { closed: true, ..queue.clone() };
        self.store(queue.entry(), &closed, Some(revision)).await.map(drop)
    }

    /// Removes the queues that agents have closed.
    pub(crate) async fn remove_closed_queues(&self) -> Result<(), FarmError> {
        for queue in self.all::<Queue>(JOBS, "queue.>").await? {
            if queue.closed && !self.has_work(&queue.job).await? {
                _ = self.streams.delete_consumer_from_stream(queue.name(), WORK).await;
                self.purge(&JOBS.stream(), queue.entry()).await?;
            }
        }
        Ok(())
    }

    /// Removes a job's queues, and the work in them.
    pub(crate) async fn disband(&self, job: &str) -> Result<(), FarmError> {
        let pattern = format!("queue.{job}.*");
        let queues: Vec<Queue> = self.all(JOBS, &pattern).await?;
        self.purge(&JOBS.stream(), JOBS.subject(&pattern)).await?;
        for queue in queues {
            _ = self.streams.delete_consumer_from_stream(queue.name(), WORK).await;
        }
        self.purge(WORK, work_of(job)).await?;
        self.wake().await;
        Ok(())
    }
}
