//! A console as steps see it: what passes over it goes to the journal, and is a sign of life.

use crate::Context;
use panelcheck_bench::console::{Console, Transcript, Uart};
use panelcheck_bench::swd::Rtt;
use panelcheck_bench::{Bench, Instrument, Secrets};
use panelcheck_core::Stop;
use panelcheck_core::event::{ArtifactKind, Event, Traffic};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

/// How many bytes one entry of the journal holds, and how many entries one step may add. The
/// newest are kept.
const JOURNALLED: usize = 4096;
const MOST_ENTRIES: usize = 64;
/// Lines that begin within this time of each other share an entry.
const BURST: Duration = Duration::from_millis(10);

/// A console, and its name in reports.
#[derive(Clone)]
pub(crate) struct Channel {
    pub name: Arc<str>,
    pub console: Console,
}

impl From<&Uart> for Channel {
    fn from(port: &Uart) -> Self {
        Self { name: port.name.clone(), console: port.console.clone() }
    }
}

impl Channel {
    /// The serial port that a step's `on` names.
    pub fn on(cx: &Context, name: Option<&str>) -> Result<Self, Stop> {
        Ok(Self::from(&cx.uart()?.on(name)?))
    }

    pub async fn rtt(cx: &Context<'_>) -> Result<Self, Stop> {
        let console =
            cx.bench.call(Bench::DEADLINE, |rtt: &mut Rtt| Ok(rtt.console.clone())).await?;
        Ok(Self { name: Rtt::ROLE.into(), console })
    }

    /// Every serial port, if the test listens to them.
    pub fn serial(cx: &Context) -> Result<Vec<Self>, Stop> {
        if !cx.used.contains(&Uart::ROLE) {
            return Ok(Vec::new());
        }
        Ok(cx.uart()?.all().map(Self::from).collect())
    }

    /// At most the last `most` bytes of a stretch of what was received.
    pub fn quote(&self, range: Range<usize>, most: usize) -> String {
        let start = range.start.max(range.end.saturating_sub(most));
        let shown = self.console.show(start..range.end);
        if start > range.start { format!("... {shown}") } else { shown }
    }

    /// Sends bytes as a stimulus.
    pub async fn send(
        &self,
        cx: &mut Context<'_>,
        bytes: &[u8],
        shown: String,
    ) -> Result<(), Stop> {
        cx.stimulate(self.console.send(bytes)).await?;
        let before = self.console.transcript(|all| all.offset_after(cx.stimulus));
        self.report_up_to(cx, before);
        cx.traffic(&self.name, true, shown, None);
        Ok(())
    }

    /// Puts what has arrived and is not yet there into the journal, with the times when it came.
    pub fn report_received(&self, cx: &Context) {
        self.report_up_to(cx, self.console.received());
    }

    fn report_up_to(&self, cx: &Context, end: usize) {
        let binary = self.console.habits().binary;
        for range in self.console.transcript(|transcript| bursts(transcript, end, binary)) {
            let first = range.start.max(range.end.saturating_sub(JOURNALLED));
            let came = self.console.transcript(|transcript| transcript.time_of(first + 1));
            let traffic = Traffic {
                channel: self.name.to_string(),
                sent: false,
                data: self.quote(range, JOURNALLED),
                meaning: None,
                age: Some(came.latest.elapsed().as_secs_f64()),
            };
            cx.emit(Event::Traffic { test: cx.test, traffic });
        }
    }

    /// Whether anything came after `offset` that a dead board would not give. A line makes a stray
    /// byte as its power drops, and a wire between TX and RX echoes.
    pub fn shows_life(&self, offset: usize) -> bool {
        let (sent, end) = self.console.transcript(|transcript| {
            let older = transcript.sent().partition_point(|sent| sent.offset < offset);
            (Vec::from_iter(transcript.sent().range(older..usize::MAX)), transcript.bytes().len())
        });
        // More than this cannot all be echo.
        let most = offset + 4096 + 4 * sent.iter().map(|sent| sent.bytes.len()).sum::<usize>();
        let may_echo = self.console.habits().echo != Some(false) && end <= most;
        let echoes = if may_echo { self.console.echoes(&sent, end) } else { Vec::new() };
        let starts = [offset].into_iter().chain(echoes.iter().map(|echo| echo.range.end));
        let ends = echoes.iter().map(|echo| echo.range.start).chain([end]);
        let is_real = |byte: &u8| !is_stray(*byte) && !byte.is_ascii_whitespace();
        self.console.transcript(|transcript| {
            starts.zip(ends).any(|(start, end)| transcript.stretch(start..end).iter().any(is_real))
        })
    }
}

/// Whether a UART makes this byte of a line that falls once and rises once, or never.
pub(super) fn is_stray(byte: u8) -> bool {
    byte.leading_ones() + byte.trailing_zeros() == 8
}

/// Marks the bytes up to `end` as reported, and cuts those that were not where the board paused.
/// Text is cut only between lines.
fn bursts(transcript: &mut Transcript, end: usize, binary: bool) -> Vec<Range<usize>> {
    let mut start = transcript.reported;
    transcript.reported = start.max(end);
    let mut bursts = Vec::new();
    while start < end {
        let later = transcript.offset_at(transcript.time_of(start + 1).latest + BURST);
        let later = later.clamp(start + 1, end);
        let feed = transcript.stretch(later - 1..end).iter().position(|it| binary || *it == b'\n');
        let next = feed.map_or(end, |feed| later + feed);
        bursts.push(start..next);
        start = next;
    }
    if let Some(extra) = bursts.len().checked_sub(MOST_ENTRIES) {
        bursts[extra].start = bursts[0].start;
        bursts.drain(..extra);
    }
    bursts
}

/// How many bytes each serial port had received before those that can show life in this test.
#[derive(Default)]
struct Earlier(Vec<usize>);

/// What has come so far is no sign of life from here on.
pub(crate) fn forget_life(cx: &mut Context) -> Result<(), Stop> {
    let received = Channel::serial(cx)?.iter().map(|it| it.console.received()).collect();
    cx.notes(|earlier: &mut Earlier| earlier.0 = received);
    Ok(())
}

pub(crate) fn look_for_life(cx: &mut Context) -> Result<(), Stop> {
    let earlier = cx.notes(|earlier: &mut Earlier| earlier.0.clone());
    let shows = |(channel, from): (&Channel, usize)| channel.shows_life(from);
    let starts = earlier.into_iter().chain(std::iter::repeat(0));
    if !cx.bench.life().was_seen() && Channel::serial(cx)?.iter().zip(starts).any(shows) {
        cx.bench.saw_life();
    }
    Ok(())
}

/// At the end of a test: what no step has reported goes to the journal, and if `whole`, every byte
/// goes to a file.
pub(crate) fn keep_received(cx: &mut Context, whole: bool) -> Result<(), Stop> {
    for channel in Channel::serial(cx)?.into_iter().chain(cx.watch.rtt()) {
        channel.report_received(cx);
        if !whole || channel.console.received() == 0 {
            continue;
        }
        let bytes = channel.console.transcript(|all| {
            let clear = cx.rig().secrets.clear_of_stream(all.bytes(), 0..all.bytes().len());
            clear.join(Secrets::MASK.as_bytes())
        });
        let stem = channel.name.replace(|it: char| !it.is_alphanumeric(), "-");
        let name =
            format!("{stem}.{}", if channel.console.habits().binary { "bin" } else { "txt" });
        let label = match &*channel.name {
            Uart::ROLE => "all that the UART received".into(),
            other => format!("all that `{other}` received"),
        };
        cx.attach(ArtifactKind::Data, &label, &name, &bytes)?;
    }
    Ok(())
}
