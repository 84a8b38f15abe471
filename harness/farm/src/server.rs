//! The connection to NATS, and the streams that a farm keeps there.

use crate::forms::{Offer, Queue, Unit};
use crate::protocol::{Link, Message, RETRY, Taken};
use crate::{blobs, forms};
use async_nats::jetstream::context::PublishErrorKind;
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::response::Response;
use async_nats::jetstream::stream::{
    Config, DiscardPolicy, RawMessageErrorKind, RetentionPolicy, Stream,
};
use async_nats::{Client, ConnectOptions, ServerAddr, jetstream};
use futures_util::{StreamExt, TryStreamExt, stream};
use panelcheck_core::file::FileError;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::OnceCell;

/// A rig's name, or a unit of work, goes to another agent this long after its last renewal.
pub(crate) const LEASE: Duration = Duration::from_secs(15);
/// How long one request may take.
pub(crate) const PATIENCE: Duration = Duration::from_secs(4);
/// How often a command makes a request before it gives up.
pub(crate) const TRIES: u32 = 4;
/// How long jobs, their files and their results are kept.
pub(crate) const KEPT: Duration = Duration::from_secs(14 * 86_400);

pub(crate) const WORK: &str = "PANELCHECK_WORK";
pub(crate) const RESULTS: &str = "PANELCHECK_RESULTS";
pub(crate) const RIGS: Bucket = Bucket("panelcheck_rigs");
pub(crate) const JOBS: Bucket = Bucket("panelcheck_jobs");
pub(crate) const HOLDS: Bucket = Bucket("panelcheck_holds");
pub(crate) const FILES: &str = "panelcheck_files";

/// How many requests may be under way at once, where many are to be made.
const PIPELINED: usize = 64;

/// Why the farm could not do something.
#[derive(Debug, thiserror::Error)]
pub enum FarmError {
    #[error("cannot connect to {server}: {cause}")]
    Connect { server: String, cause: String },
    #[error("the farm's server did not {doing}: {cause}")]
    Server { doing: &'static str, cause: String },
    #[error("the farm holds something that cannot be read: {0}")]
    Damaged(String),
    #[error("the farm holds something of format {0}\nupdate panelcheck on this host")]
    Newer(u32),
    /// What was asked cannot be done.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    File(#[from] FileError),
}

impl FarmError {
    pub(crate) fn on<E: Display>(doing: &'static str) -> impl FnOnce(E) -> Self {
        move |cause| Self::Server { doing, cause: cause.to_string() }
    }

    pub(crate) fn damaged(cause: impl Display) -> Self {
        Self::Damaged(cause.to_string())
    }

    /// Whether trying again may help.
    pub(crate) fn may_pass(&self) -> bool {
        matches!(self, Self::Server { .. })
    }
}

/// How to reach a farm's server, and to prove who is asking.
#[derive(Clone, Default)]
pub struct Access {
    /// One URL, or those of a cluster with commas between. It may hold a user and password.
    pub server: String,
    /// A NATS `.creds` file.
    pub credentials: Option<PathBuf>,
    /// The certificate of the authority that signed the server's.
    pub authority: Option<PathBuf>,
    /// A client's certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

/// A key-value bucket. It is reached as its stream, which servers from 2.9 on all treat alike.
#[derive(Clone, Copy)]
pub(crate) struct Bucket(&'static str);

impl Bucket {
    pub fn stream(self) -> String {
        format!("KV_{}", self.0)
    }

    pub fn subject(self, key: &str) -> String {
        format!("$KV.{}.{key}", self.0)
    }
}

/// An open connection to a farm. It reconnects by itself.
#[derive(Clone)]
pub struct Farm {
    pub(crate) client: Client,
    pub(crate) streams: jetstream::Context,
    pub(crate) access: Arc<Access>,
    /// Opened when the first file is to travel.
    pub(crate) freight: Arc<OnceCell<blobs::Freight>>,
    opened: Instant,
}

/// What the server says of a stream.
#[derive(Deserialize)]
pub(crate) struct Inventory {
    pub created: String,
    pub state: Contents,
    /// How many subjects fit the pattern that was asked for.
    #[serde(default)]
    pub total: usize,
}

#[derive(Deserialize)]
pub(crate) struct Contents {
    pub last_seq: u64,
    /// Those that fit the pattern, each with its number of messages.
    #[serde(default)]
    pub subjects: BTreeMap<String, u64>,
}

impl Farm {
    /// Connects to a farm that an agent has founded.
    pub async fn connect(access: &Access) -> Result<Self, FarmError> {
        let farm = Self::dial(access).await?;
        farm.streams.get_object_store(FILES).await.map_err(|cause| {
            let cause = format!(
                "{cause}\nhas an agent joined yet? `panelcheck farm agent` founds the farm"
            );
            FarmError::on("open the farm")(cause)
        })?;
        Ok(farm)
    }

    pub(crate) async fn dial(access: &Access) -> Result<Self, FarmError> {
        let client = access.dial(PATIENCE).await?;
        let mut streams = jetstream::new(client.clone());
        streams.set_timeout(PATIENCE);
        let (access, freight) = (Arc::new(access.clone()), Arc::default());
        Ok(Self { client, streams, access, freight, opened: Instant::now() })
    }

    /// Makes whichever of the farm's streams are missing.
    pub(crate) async fn found(&self) -> Result<(), FarmError> {
        let num_replicas = if self.client.server_info().cluster.is_some() { 3 } else { 1 };
        let stream = |name: String, subjects: &str| Config {
            name,
            subjects: subjects.split(' ').map(String::from).collect(),
            max_age: KEPT,
            num_replicas,
            ..Config::default()
        };
        let rolling = |config| Config { allow_rollup: true, discard: DiscardPolicy::New, ..config };
        let bucket = |bucket: Bucket, max_age| Config {
            max_age,
            max_messages_per_subject: 1,
            ..rolling(stream(bucket.stream(), &bucket.subject(">")))
        };
        for config in [
            Config {
                retention: RetentionPolicy::WorkQueue,
                ..stream(WORK.into(), "panelcheck.work.>")
            },
            stream(RESULTS.into(), "panelcheck.results.>"),
            bucket(RIGS, LEASE),
            bucket(JOBS, KEPT),
            bucket(HOLDS, Duration::ZERO),
            rolling(stream(format!("OBJ_{FILES}"), &format!("$O.{FILES}.C.> $O.{FILES}.M.>"))),
        ] {
            let made = self.streams.get_or_create_stream(config).await;
            made.map_err(FarmError::on("make the farm's streams; is JetStream on?"))?;
        }
        Ok(())
    }

    pub(crate) async fn stream(&self, name: &str) -> Result<Stream<()>, FarmError> {
        self.streams.get_stream_no_info(name).await.map_err(FarmError::on("open a stream"))
    }

    /// Describes a stream, with its subjects that fit a pattern, less the first `skipped` of them.
    pub(crate) async fn inventory(
        &self,
        stream: &str,
        pattern: &str,
        skipped: u32,
    ) -> Result<Inventory, FarmError> {
        let asked = serde_json::json!({ "subjects_filter": pattern, "offset": skipped });
        let answer = self.streams.request(format!("STREAM.INFO.{stream}"), &asked).await;
        match answer.map_err(FarmError::on("describe a stream"))? {
            Response::Ok(inventory) => Ok(inventory),
            Response::Err { error } => Err(FarmError::on("describe a stream")(error)),
        }
    }

    /// The values of the keys that fit a pattern. One that cannot be read is passed over.
    pub(crate) async fn all<T: DeserializeOwned>(
        &self,
        bucket: Bucket,
        pattern: &str,
    ) -> Result<Vec<T>, FarmError> {
        let name = &bucket.stream();
        let keys = self.inventory(name, &bucket.subject(pattern), 0).await?.state.subjects;
        let asked = keys.keys().map(|subject| self.message(name, subject, None));
        let found: Vec<_> = stream::iter(asked).buffered(PIPELINED).try_collect().await?;
        Ok(found.iter().flatten().filter_map(|it| forms::decode(&it.payload).ok()).collect())
    }

    pub(crate) async fn purge(&self, stream: &str, subject: String) -> Result<(), FarmError> {
        let purged = self.stream(stream).await?.purge().filter(subject).await;
        purged.map(drop).map_err(FarmError::on("remove messages"))
    }
}

/// Asks a few times, so that a server which stalls for a moment does not end a command.
pub(crate) async fn persist<T>(
    ask: impl AsyncFn() -> Result<T, FarmError>,
) -> Result<T, FarmError> {
    for _ in 1..TRIES {
        match ask().await {
            Err(error) if error.may_pass() => tokio::time::sleep(RETRY).await,
            answer => return answer,
        }
    }
    ask().await
}

/// [`Link::message`], on any connection.
pub(crate) async fn message(
    streams: &jetstream::Context,
    stream: &str,
    subject: &str,
    from: Option<u64>,
) -> Result<Option<Message>, FarmError> {
    let stream = streams.get_stream_no_info(stream).await;
    let request = stream.map_err(FarmError::on("open a stream"))?.raw_message_builder();
    let request = match from {
        Some(from) => request.sequence(from).next_by_subject(subject),
        None => request.last_by_subject(subject),
    };
    match request.send().await {
        Ok(it) => Ok(Some(Message {
            subject: it.subject.to_string(),
            sequence: it.sequence,
            payload: it.payload.into(),
        })),
        Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
        Err(error) => Err(FarmError::on("give a message")(error)),
    }
}

impl Link for Farm {
    fn now(&self) -> Duration {
        self.opened.elapsed()
    }

    async fn pause(&self, time: Duration) {
        tokio::time::sleep(time).await;
    }

    async fn store(
        &self,
        subject: String,
        body: &impl serde::Serialize,
        after: Option<u64>,
    ) -> Result<Option<u64>, FarmError> {
        let message = PublishMessage::build().payload(forms::encode(body)?.into());
        let message =
            after.into_iter().fold(message, PublishMessage::expected_last_subject_sequence);
        match async { self.streams.send_publish(subject, message).await?.await }.await {
            Ok(stored) => Ok(Some(stored.sequence)),
            Err(error) if error.kind() == PublishErrorKind::WrongLastSequence => Ok(None),
            Err(error) => Err(FarmError::on("store a message")(error)),
        }
    }

    async fn message(
        &self,
        stream: &str,
        subject: &str,
        from: Option<u64>,
    ) -> Result<Option<Message>, FarmError> {
        message(&self.streams, stream, subject, from).await
    }

    async fn put(&self, bytes: &[u8]) -> Result<String, FarmError> {
        self.freight().await?.put(bytes).await
    }

    async fn fetch(&self, hash: &str) -> Result<Vec<u8>, FarmError> {
        self.freight().await?.fetch(hash).await
    }

    async fn offers(&self) -> Result<Vec<Offer>, FarmError> {
        let mut offers: Vec<Offer> = self.all(RIGS, "*").await?;
        offers.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(offers)
    }

    async fn enqueue(&self, queue: &Queue, units: &[Unit]) -> Result<(), FarmError> {
        self.add_to_queue(queue, units).await
    }

    async fn renew(&self, taken: &Taken) -> Result<(), FarmError> {
        self.acknowledge(taken, "+WPI").await
    }

    async fn complete(&self, taken: &Taken) -> Result<(), FarmError> {
        self.acknowledge(taken, "+ACK").await
    }
}

impl Access {
    /// `patience` is how long the connection may stay silent when asked.
    pub(crate) async fn dial(&self, patience: Duration) -> Result<Client, FarmError> {
        // Whatever stands before an `@` may be a password.
        let server = self.server.rsplit('@').next().unwrap_or_default();
        let trouble = |cause: &dyn Display| FarmError::Connect {
            server: server.into(),
            cause: cause.to_string(),
        };
        let addresses = self.server.split(',').map(|url| url.trim().parse::<ServerAddr>());
        let addresses = addresses.collect::<Result<Vec<_>, _>>();
        let addresses =
            addresses.map_err(|_| trouble(&"write it like nats://HOST:4222 or tls://HOST:4222"))?;
        let mut options = ConnectOptions::new()
            .name("panelcheck")
            .request_timeout(Some(patience))
            .ping_interval(patience)
            .reconnect_delay_callback(|tries| Duration::from_millis(100 * tries.min(10) as u64));
        match addresses.iter().map(|it| (it.username(), it.password())).find(|it| it.0.is_some()) {
            Some((Some(user), Some(password))) => {
                options = options.user_and_password(user.into(), password.into())
            }
            Some((Some(token), None)) => options = options.token(token.into()),
            _ => {}
        }
        if let Some(path) = &self.credentials {
            options = options.credentials_file(path).await.map_err(FileError::on("read", path))?;
        }
        // The client reads these anew for each connection, and would not say which is missing.
        let identity = self.identity.iter().flat_map(|(certificate, key)| [certificate, key]);
        for path in self.authority.iter().chain(identity) {
            std::fs::File::open(path).map_err(FileError::on("read", path))?;
        }
        if let Some(path) = &self.authority {
            options = options.add_root_certificates(path.clone()).require_tls(true);
        }
        if let Some((certificate, key)) = self.identity.clone() {
            options = options.add_client_certificate(certificate, key).require_tls(true);
        }
        options.connect(addresses).await.map_err(|cause| trouble(&cause))
    }
}
