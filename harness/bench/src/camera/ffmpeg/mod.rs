//! Frames from anything that ffmpeg reads: a device, a stream or a video file.

mod command;
mod timing;

pub(super) use command::device_input;

use super::CameraSection;
use super::findings::BAD_PHOTO;
use super::stream::{Data, Feed, Stream, lost};
use crate::findings::PROGRAM_MISSING;
use crate::program::Program;
use crate::traffic;
use command::Invocation;
use panelcheck_core::{Finding, Moment, Picture, Seconds, Size, Stop, text};
use panelcheck_vision::file;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};
use timing::Timing;

const QUIET: [&str; 4] = ["-nostdin", "-hide_banner", "-loglevel", "error"];
const LATENCY: Duration = Duration::from_millis(500);
const INSTALL: &str = "install ffmpeg: `apt install ffmpeg`";
/// How much of the end of ffmpeg's log is read.
const LOG_BYTES: u64 = 256 << 10;

struct Pipe {
    frames: BufReader<ChildStdout>,
    log: File,
    started: Instant,
    is_live: bool,
    lag: Duration,
    /// Known from the first frame on.
    timing: Option<Timing>,
}

/// Starts ffmpeg in `folder` on an address, or on its own `input` arguments.
pub(super) fn stream(
    input: &[String],
    folder: &Path,
    section: &CameraSection,
    warning: Option<Finding>,
) -> Result<Stream, Stop> {
    let Invocation { arguments, is_live } = Invocation::new(input, folder)
        .map_err(|stop| if stop.finding.is(PROGRAM_MISSING) { stop.note(INSTALL) } else { stop })?;
    traffic::sent("ffmpeg", (arguments.join(" ") + "\n").as_bytes());
    let started = Instant::now();
    let start = || {
        let log = tempfile::tempfile()?;
        let mut command = Command::new("ffmpeg");
        command.args(arguments).current_dir(folder).process_group(0);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log.try_clone()?);
        Ok((command.spawn()?, log))
    };
    let (mut child, log) = start().map_err(|cause: io::Error| {
        Stop::error(PROGRAM_MISSING, format!("cannot run `ffmpeg`: {cause}"))
    })?;
    let frames = child.stdout.take().map(BufReader::new);
    let lag = section.latency.map_or(LATENCY, Seconds::duration)
        + Duration::from_secs(1) / section.rate();
    Ok(Stream::start(section, Some(child), move |warnings| {
        warnings.extend(warning);
        let frames = frames.ok_or_else(|| lost("ffmpeg has no output"))?;
        Ok(Pipe { frames, log, started, is_live, lag, timing: None })
    }))
}

/// A stamp, and a binary PPM as ffmpeg writes it: `P6`, the size and `255`, each on a line.
fn read_frame(from: &mut impl BufRead) -> Option<(i64, Picture)> {
    let mut line = || {
        let mut line = String::new();
        from.by_ref().take(32).read_line(&mut line).ok()?;
        line.strip_suffix('\n').map(String::from)
    };
    // A comment comes before the first stamp.
    let stamp = line()?.parse().ok().or_else(|| line()?.parse().ok())?;
    let (magic, size, white) = (line()?, line()?, line()?);
    let size: Size = size.replace(' ', "x").parse().ok()?;
    let mut picture = (magic == "P6" && white == "255").then(|| Picture::filled(size, [0; 3]))?;
    from.read_exact(picture.pixels_mut().as_flattened_mut()).ok()?;
    Some((stamp, picture))
}

impl Pipe {
    fn logged(&self) -> String {
        let length = self.log.metadata().map_or(0, |file| file.len());
        let mut bytes = vec![0; length.min(LOG_BYTES) as usize];
        let count = self.log.read_at(&mut bytes, length.saturating_sub(LOG_BYTES)).unwrap_or(0);
        String::from_utf8_lossy(&bytes[..count]).into()
    }

    /// The name of the input's format, or nothing if the log does not give it.
    fn format(&self) -> String {
        let log = self.logged();
        traffic::received("ffmpeg", log.as_bytes());
        let name = log.split_once("Input #0, ").and_then(|(_, rest)| rest.split(',').next());
        name.unwrap_or_default().into()
    }

    fn ended(&self) -> Stop {
        let (log, stop) = (self.logged(), lost("ffmpeg's stream has ended"));
        traffic::received("ffmpeg", log.as_bytes());
        let errors = log.lines().filter_map(|line| {
            line.split_once("[error] ").or_else(|| line.split_once("[fatal] ")).map(|it| it.1)
        });
        let errors: Vec<&str> = errors.collect();
        match errors[errors.len().saturating_sub(4)..].join("; ") {
            said if said.is_empty() => stop,
            said => stop.note(format!("it said: {}", text::escape(said.as_bytes()))),
        }
    }
}

impl Feed for Pipe {
    fn next(&mut self) -> Result<(Data, Moment), Stop> {
        loop {
            let (stamp, picture) = read_frame(&mut self.frames).ok_or_else(|| self.ended())?;
            let startup = Moment::between_now_and(self.started);
            let timing = self.timing.take().unwrap_or_else(|| {
                let format = self.is_live.then(|| self.format());
                Timing::new(format.as_deref(), stamp, startup, self.lag)
            });
            if let Some(exposed) = self.timing.insert(timing).exposure(stamp, startup.latest) {
                return Ok((Data::Rgb(picture), exposed));
            }
        }
    }
}

/// The last frame of a video file.
pub(super) fn last_frame(video: &Path) -> Result<Picture, Stop> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        Stop::error(
            BAD_PHOTO,
            format!("cannot read {} as a picture or a video\n{cause}", video.display()),
        )
    };
    let folder = tempfile::tempdir().map_err(|cause| unreadable(&cause))?;
    let input = format!(
        "file:{}",
        std::path::absolute(video).map_err(|cause| unreadable(&cause))?.display()
    );
    let arguments =
        ["-sseof", "-2", "-i", &input, "-an", "-update", "1", "-pix_fmt", "bgr24", "last.bmp"];
    match Program::new("ffmpeg", QUIET.into_iter().chain(arguments))
        .run(folder.path(), Duration::from_secs(15))
    {
        Err(stop) if stop.finding.is(PROGRAM_MISSING) => Err(unreadable(&stop).note(INSTALL)),
        Err(stop) => Err(unreadable(&stop)),
        Ok(_) => file::read(&folder.path().join("last.bmp"))
            .map_err(|_| unreadable(&"ffmpeg found no frame in it")),
    }
}
