//! A copy of some keys of a bucket. Bringing it up to date costs one request, and one more for each
//! key that has changed, however many keys there are.

use crate::protocol::Link;
use crate::server::Bucket;
use crate::{Farm, FarmError, forms};
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;

pub(crate) struct Mirror<T> {
    bucket: Bucket,
    pattern: &'static str,
    /// When the bucket was made. One that is made anew numbers its messages anew.
    created: String,
    /// The number of the last message that was seen.
    read: u64,
    values: BTreeMap<String, (T, u64)>,
}

impl<T: DeserializeOwned> Mirror<T> {
    pub fn new(bucket: Bucket, pattern: &'static str) -> Self {
        Self { bucket, pattern, created: String::new(), read: 0, values: BTreeMap::new() }
    }

    /// A value that cannot be read is passed over.
    pub async fn update(&mut self, farm: &Farm) -> Result<(), FarmError> {
        let (stream, pattern) = (self.bucket.stream(), self.bucket.subject(self.pattern));
        let now = farm.inventory(&stream, &pattern, 0).await?;
        if now.created != self.created || now.state.last_seq < self.read {
            (self.created, self.read) = (now.created, 0);
        }
        self.values.retain(|subject, _| now.state.subjects.contains_key(subject));
        while self.read < now.state.last_seq {
            let Some(message) = farm.message(&stream, &pattern, Some(self.read + 1)).await? else {
                self.read = now.state.last_seq;
                break;
            };
            self.read = message.sequence;
            match forms::decode(&message.payload) {
                Ok(value) => self.values.insert(message.subject, (value, message.sequence)),
                Err(_) => self.values.remove(&message.subject),
            };
        }
        Ok(())
    }

    /// Each with its revision.
    pub fn values(&self) -> impl Iterator<Item = &(T, u64)> {
        self.values.values()
    }
}
