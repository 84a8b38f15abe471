//! Inputs and evidence in the object store, each under its SHA-256.

use crate::server::{FILES, KEPT, message};
use crate::{Farm, FarmError};
use async_nats::jetstream;
use async_nats::jetstream::object_store::{InfoErrorKind, ObjectStore};
use panelcheck_core::hex;
use sha2::{Digest, Sha256};
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

pub(crate) const LARGEST: u64 = 1 << 30;
/// How long one piece of a file, which has 128 KiB, may take.
const STALL: Duration = Duration::from_secs(20);

pub(crate) fn hash(bytes: &[u8]) -> String {
    hex::compact(&Sha256::digest(bytes))
}

/// `folder/name`, for a name that came from another host and may not lead out of the folder.
pub(crate) fn within(folder: &Path, name: &Path) -> Result<PathBuf, FarmError> {
    match name.file_name().is_some()
        && name.components().all(|it| matches!(it, Component::Normal(_)))
    {
        true => Ok(folder.join(name)),
        false => {
            Err(FarmError::Refused(format!("{} lies outside the job's folder", name.display())))
        }
    }
}

/// The connection on which files travel. They have their own, so that on a slow link the renewal of
/// a lease never waits behind one.
pub(crate) struct Freight {
    streams: jetstream::Context,
    files: ObjectStore,
}

impl Farm {
    pub(crate) async fn freight(&self) -> Result<&Freight, FarmError> {
        let open = async {
            let client = self.access.dial(STALL).await;
            let client = client.map_err(FarmError::on("take a second connection"))?;
            let mut streams = jetstream::new(client);
            streams.set_timeout(STALL);
            let files = streams.get_object_store(FILES).await;
            Ok(Freight { files: files.map_err(FarmError::on("open its files"))?, streams })
        };
        self.freight.get_or_try_init(|| open).await
    }
}

impl Freight {
    /// Stores bytes, unless they are there and will be for a good while yet. Gives their hash.
    pub async fn put(&self, bytes: &[u8]) -> Result<String, FarmError> {
        let hash = hash(bytes);
        let fresh_since = jiff::Timestamp::now().as_second() - KEPT.as_secs() as i64 / 2;
        let known = match self.files.info(&hash).await {
            Ok(info) => info.modified,
            Err(error) if error.kind() == InfoErrorKind::NotFound => None,
            Err(error) => return Err(FarmError::on("store a file")(error)),
        };
        if known.is_none_or(|time| time.unix_timestamp() < fresh_since) {
            let stored = self.files.put(hash.as_str(), &mut &*bytes).await;
            stored.map_err(FarmError::on("store a file"))?;
        }
        Ok(hash)
    }

    /// Asks for one piece at a time. A server that may send ahead fills a slow link, and then drops
    /// the connection for being slow.
    pub async fn fetch(&self, wanted: &str) -> Result<Vec<u8>, FarmError> {
        let info = self.files.info(wanted).await.map_err(|error| match error.kind() {
            InfoErrorKind::NotFound | InfoErrorKind::InvalidName => {
                FarmError::damaged("a file is missing or has expired")
            }
            _ => FarmError::on("give a file")(error),
        })?;
        let (stream, subject) = (format!("OBJ_{FILES}"), format!("$O.{FILES}.C.{}", info.nuid));
        let (mut bytes, mut digest, mut from) = (Vec::new(), Sha256::new(), 1);
        while bytes.len() < info.size.min(LARGEST as usize)
            && let Some(piece) = message(&self.streams, &stream, &subject, Some(from)).await?
        {
            digest.update(&piece.payload);
            bytes.extend(piece.payload);
            from = piece.sequence + 1;
        }
        // Two hosts that store the same bytes at once replace each other's pieces for a moment.
        match hex::compact(&digest.finalize()) == wanted {
            true => Ok(bytes),
            false => Err(FarmError::on("give a file")("it does not match its hash")),
        }
    }
}
