//! Frames from anything that ffmpeg reads: a device, a stream or a video file.

use super::findings::BAD_PHOTO;
use super::stream::{Data, Feed, Stream, lost};
use super::{CameraSection, Encoding};
use crate::findings::PROGRAM_MISSING;
use crate::program::Program;
use panelcheck_core::{Finding, Moment, Picture, Seconds, Size, Stop, text};
use panelcheck_vision::file;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

const QUIET: [&str; 4] = ["-nostdin", "-hide_banner", "-loglevel", "error"];
/// PPM says its own size. No frame is repeated or dropped to make up a rate.
const OUTPUT: [&str; 10] =
    ["-an", "-vsync", "passthrough", "-pix_fmt", "rgb24", "-c:v", "ppm", "-f", "image2pipe", "-"];
const LATENCY: Duration = Duration::from_millis(500);
const INSTALL: &str = "install ffmpeg: `apt install ffmpeg`";

struct Pipe {
    frames: BufReader<ChildStdout>,
    complaints: File,
    /// How long before its arrival a frame's exposure may have begun.
    lag: Duration,
    last_arrival: Instant,
}

/// The arguments that read a Video4Linux node.
pub(super) fn device_input(node: &Path, section: &CameraSection) -> Vec<String> {
    let encoding = section
        .encoding
        .map(|encoding| if encoding == Encoding::Mjpeg { "mjpeg" } else { "yuyv422" }.to_string());
    let options = [
        ("-f", Some("v4l2".into())),
        ("-input_format", encoding),
        // The driver lowers a size to the nearest that it has.
        ("-video_size", Some(section.resolution.unwrap_or(Size::new(1920, 1080)).to_string())),
        ("-framerate", section.fps.map(|fps| fps.to_string())),
        ("-i", Some(node.display().to_string())),
    ];
    options.into_iter().filter_map(|(flag, value)| Some([flag.into(), value?])).flatten().collect()
}

/// Starts ffmpeg in `folder` on an address, or on its own `input` arguments.
pub(super) fn stream(
    input: &[String],
    folder: &Path,
    section: &CameraSection,
    warning: Option<Finding>,
) -> Result<Stream, Stop> {
    let start = || {
        let complaints = tempfile::tempfile()?;
        let mut command = Command::new("ffmpeg");
        command.args(QUIET).current_dir(folder).process_group(0);
        if let [address] = input {
            // A file would otherwise be over in a moment.
            command.args(folder.join(address).is_file().then_some("-re")).arg("-i");
        }
        let child = command
            .args(input)
            .args(OUTPUT)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(complaints.try_clone()?)
            .spawn()?;
        Ok((child, complaints))
    };
    let (mut child, complaints) = start().map_err(|cause: io::Error| {
        Stop::error(PROGRAM_MISSING, format!("cannot run `ffmpeg`: {cause}")).note(INSTALL)
    })?;
    let frames = child.stdout.take().map(BufReader::new);
    let lag = section.latency.map_or(LATENCY, Seconds::duration)
        + Duration::from_secs(1) / section.rate();
    Ok(Stream::start(section, Some(child), move |warnings| {
        warnings.extend(warning);
        Ok(Pipe {
            frames: frames.ok_or_else(|| lost("ffmpeg has no output"))?,
            complaints,
            lag,
            last_arrival: Instant::now(),
        })
    }))
}

/// One binary PPM, as ffmpeg writes it: `P6`, the size and `255`, each on a line.
fn read_ppm(from: &mut impl BufRead) -> Option<Picture> {
    let mut header = String::new();
    for _ in 0..3 {
        from.by_ref().take(32).read_line(&mut header).ok()?;
    }
    let size: Size =
        header.strip_prefix("P6\n")?.strip_suffix("\n255\n")?.replace(' ', "x").parse().ok()?;
    let mut picture = Picture::filled(size, [0; 3]);
    from.read_exact(picture.pixels_mut().as_flattened_mut()).ok()?;
    Some(picture)
}

impl Feed for Pipe {
    fn next(&mut self) -> Result<(Data, Moment), Stop> {
        let Some(picture) = read_ppm(&mut self.frames) else {
            let mut said = Vec::new();
            _ = self
                .complaints
                .seek(SeekFrom::End(-400))
                .or_else(|_| self.complaints.seek(SeekFrom::Start(0)));
            _ = self.complaints.read_to_end(&mut said);
            let stop = lost("ffmpeg's stream has ended");
            return Err(if said.is_empty() {
                stop
            } else {
                stop.note(format!("it said: {}", text::escape(said.trim_ascii())))
            });
        };
        // If this thread was held up, the frame may have waited since the one before.
        let (now, before) = (Instant::now(), self.last_arrival);
        self.last_arrival = now;
        Ok((Data::Rgb(picture), Moment { latest: now, ..Moment::up_to(before, self.lag) }))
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
