//! An analyser that streams raw samples without a break, through a program's standard output.

use super::buffer::SampleBuffer;
use super::findings::SAMPLES_DROPPED;
use super::raw::Layout;
use super::{Analyser, Place, Request, Segment, Start};
use crate::bench::locked;
use crate::findings::PROGRAM_MISSING;
use crate::stream_clock::StreamClock;
use crate::traffic;
use panelcheck_core::{Hertz, Moment, Seconds, Stop, text};
use panelcheck_signals::capture::Timebase;
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

/// How long the first samples may take, and how far the stream may then fall behind.
const PATIENCE: Duration = Duration::from_secs(8);

pub struct Stream {
    program: &'static str,
    arguments: Vec<String>,
    layout: Layout,
    latency: Duration,
    running: Option<Running>,
    recording: u64,
}

struct Running {
    child: Child,
    stderr: File,
    received: Arc<Mutex<Received>>,
}

struct Received {
    buffer: SampleBuffer,
    clock: StreamClock,
    ended: bool,
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl Stream {
    pub fn new(
        program: &'static str,
        arguments: Vec<String>,
        layout: Layout,
        latency: Duration,
    ) -> Self {
        Self { program, arguments, layout, latency, running: None, recording: 0 }
    }

    fn spawn(&self) -> io::Result<Running> {
        traffic::sent(self.program, (self.arguments.join(" ") + "\n").as_bytes());
        let stderr = tempfile::tempfile()?;
        // sigrok-cli stops streaming at a key press, so its input is a pipe that stays silent.
        let mut child = Command::new(self.program)
            .args(&self.arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(stderr.try_clone()?)
            .spawn()?;
        let Layout { unit, rate, .. } = self.layout;
        let received = Arc::new(Mutex::new(Received {
            buffer: SampleBuffer::new(unit),
            clock: StreamClock::default(),
            ended: false,
        }));
        if let Some(stdout) = child.stdout.take() {
            let received = received.clone();
            thread::spawn(move || listen(stdout, unit, rate, &received));
        }
        Ok(Running { child, stderr, received })
    }

    /// Ends the stream, and says why it can be trusted no further.
    fn broken(&mut self, what: &str) -> Stop {
        let mut said = vec![0; 400];
        let count = self.running.take().and_then(|it| it.stderr.read_at(&mut said, 0).ok());
        let stop = Stop::error(SAMPLES_DROPPED, format!("the analyser's stream {what}"))
            .note("lower the rate, turn channels off, or give it a USB port of its own");
        match said[..count.unwrap_or(0)].trim_ascii() {
            [] => stop,
            said => stop.note(format!("{} said: {}", self.program, text::escape(said))),
        }
    }
}

fn listen(mut from: impl Read, unit: usize, rate: Hertz, received: &Mutex<Received>) {
    let (mut buffer, mut filled) = (vec![0; 64 << 10], 0);
    loop {
        match from.read(&mut buffer[filled..]) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Ok(0) | Err(_) => break,
            Ok(count) => filled += count,
        }
        let (now, whole) = (Instant::now(), filled - filled % unit);
        if whole == 0 {
            continue;
        }
        let mut received = locked(received);
        received.buffer.record(&buffer[..whole]);
        let length = Seconds(received.buffer.ticks().end as f64 / rate.0).duration();
        received.clock.arrived(now, length);
        buffer.copy_within(whole..filled, 0);
        filled -= whole;
    }
    locked(received).ended = true;
}

impl Analyser for Stream {
    fn start_test(&mut self) -> Result<(), Stop> {
        // A stream that broke between tests has spoilt no evidence.
        self.running.take_if(|running| locked(&running.received).ended);
        self.arm()
    }

    fn arm(&mut self) -> Result<(), Stop> {
        if self.running.is_some() {
            return Ok(());
        }
        let running = self.spawn().map_err(|cause| {
            Stop::error(PROGRAM_MISSING, format!("cannot run `{}`: {cause}", self.program))
        })?;
        let (received, started) = (running.received.clone(), Instant::now());
        (self.running, self.recording) = (Some(running), self.recording + 1);
        while locked(&received).clock.zero().is_none() {
            if locked(&received).ended || started.elapsed() > PATIENCE {
                return Err(self.broken("did not start"));
            }
            thread::sleep(Duration::from_millis(2));
        }
        Ok(())
    }

    fn fetch(&mut self, request: &Request) -> Result<Option<Segment>, Stop> {
        self.arm()?;
        let Some(received) = self.running.as_ref().map(|it| it.received.clone()) else {
            return Ok(None);
        };
        let received = locked(&received);
        let Some(latest) = received.clock.zero() else { return Ok(None) };
        let (zero, timebase) =
            (Moment::up_to(latest, self.latency), Timebase::sampled(self.layout.rate));
        let held = received.buffer.ticks();
        if received.ended {
            return Err(self.broken(&format!("ended after {}", timebase.time(held.end))));
        }
        if (latest + timebase.time(held.end).duration()).elapsed() > PATIENCE {
            return Err(self.broken(&format!("is over {} behind", Seconds::from(PATIENCE))));
        }
        let tick = |time: Seconds| (time.0 * self.layout.rate.0).round() as u64;
        let first = held.start.max(match request.start {
            Start::Time(from) => tick(from.saturating_duration_since(zero.latest).into()),
            Start::After(place) if place.recording == self.recording => tick(place.at),
            _ => 0,
        });
        let wanted = request
            .until
            .map(|until| tick(until.saturating_duration_since(zero.earliest).into()) + 1);
        let end = wanted.map_or(held.end, |wanted| wanted.min(held.end));
        Ok((first < end).then(|| {
            let replay = received.buffer.replay(first..end);
            Segment {
                capture: Some(self.layout.capture(replay)),
                start: Place { recording: self.recording, at: timebase.time(first) },
                end: Some(timebase.time(end)),
                zero,
                open: true,
            }
        }))
    }
}
