//! A record of all that drivers and instruments say to each other, for a bug report. It is kept only
//! once it has been asked for.

use crate::bench::locked;
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

/// So many of a channel's first messages are kept, and as many of its last.
const MESSAGES: usize = 250;
const MESSAGE_BYTES: usize = 8 << 10;

/// The channel of the programs that are run to their end.
pub(crate) const PROGRAMS: &str = "programs";

static STARTED: OnceLock<Instant> = OnceLock::new();
static CHANNELS: Mutex<BTreeMap<String, VecDeque<Message>>> = Mutex::new(BTreeMap::new());

/// The bytes that went one way before any went the other.
pub struct Message {
    /// From the start of the record.
    pub at: Duration,
    pub is_sent: bool,
    pub bytes: Vec<u8>,
    /// How many bytes that followed were not kept, whether of this message or of later ones.
    pub omitted: usize,
}

pub fn start() {
    STARTED.get_or_init(Instant::now);
}

/// The messages so far, by the address or the program that they were exchanged with.
pub fn collect() -> BTreeMap<String, VecDeque<Message>> {
    std::mem::take(&mut locked(&CHANNELS))
}

pub(crate) fn sent(channel: &str, bytes: &[u8]) {
    note(channel, true, bytes);
}

pub(crate) fn received(channel: &str, bytes: &[u8]) {
    note(channel, false, bytes);
}

fn note(channel: &str, is_sent: bool, bytes: &[u8]) {
    let Some(started) = STARTED.get().filter(|_| !bytes.is_empty()) else { return };
    let mut channels = locked(&CHANNELS);
    let messages = channels.entry(channel.into()).or_default();
    // Reads are joined, or a secret that came in two of them could not be found and hidden.
    if messages.back().is_none_or(|last| last.is_sent != is_sent) {
        messages.push_back(Message {
            at: started.elapsed(),
            is_sent,
            bytes: Vec::new(),
            omitted: 0,
        });
    }
    if let Some(last) = messages.back_mut() {
        let (kept, rest) = bytes.split_at(bytes.len().min(MESSAGE_BYTES - last.bytes.len()));
        last.bytes.extend(kept);
        last.omitted += rest.len();
    }
    if messages.len() > 2 * MESSAGES
        && let Some(dropped) = messages.remove(MESSAGES)
    {
        messages[MESSAGES - 1].omitted += dropped.bytes.len() + dropped.omitted;
    }
}
