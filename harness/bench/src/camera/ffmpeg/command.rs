//! The arguments with which ffmpeg turns a live input into timed pictures.

use crate::camera::{CameraSection, Encoding};
use crate::program::Program;
use panelcheck_core::{Size, Stop};
use std::path::Path;
use std::time::Duration;

/// The log says which format the input has, and marks each line with its level.
const LOGGING: [&str; 5] = ["-nostdin", "-hide_banner", "-nostats", "-loglevel", "level+info"];
/// Each thread that decodes whole frames would hold one frame back.
const DECODING: [&str; 2] = ["-thread_type", "slice"];
/// Each frame is a line with its time in milliseconds, and then a PPM, which says its own size.
const OUTPUT: [&str; 12] = [
    "-an",
    "-enc_time_base",
    "1:1000",
    "-pix_fmt",
    "rgb24",
    "-c:v",
    "ppm",
    "-threads",
    "1",
    "-f",
    "tee",
    "[f=mkvtimestamp_v2:flush_packets=1]pipe:1|[f=image2pipe:flush_packets=1]pipe:1",
];

/// The arguments that read a Video4Linux node.
pub fn device_input(node: &Path, section: &CameraSection) -> Vec<String> {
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

/// One way to run ffmpeg.
pub struct Invocation {
    pub arguments: Vec<String>,
    /// Whether frames come whether or not they are read, unlike those of a file or a generator.
    pub is_live: bool,
}

impl Invocation {
    /// For an address, or for ffmpeg's own `input` arguments.
    pub fn new(input: &[String], folder: &Path) -> Result<Self, Stop> {
        let flag = (input.len() == 1).then_some("-i");
        let input: Vec<&str> = flag.into_iter().chain(input.iter().map(String::as_str)).collect();
        let has = |flags: &[&str]| input.iter().any(|word| flags.contains(word));
        let is_live = !input.windows(2).any(|pair| {
            pair == ["-f", "lavfi"] || pair[0] == "-i" && folder.join(pair[1]).is_file()
        });
        let mut arguments = [&LOGGING[..], &DECODING].concat();
        // A file would otherwise be over in a moment.
        arguments.extend((!is_live && !has(&["-re", "-readrate"])).then_some("-re"));
        arguments.extend(&input);
        if !has(&["-map", "-filter_complex", "-lavfi"]) {
            arguments.extend(["-map", "0:v:0"]);
        }
        // No frame is repeated or dropped to make up a rate.
        arguments.extend([frame_rate_option(folder)?, "passthrough"]);
        arguments.extend(OUTPUT);
        Ok(Self { arguments: arguments.into_iter().map(String::from).collect(), is_live })
    }
}

/// `-fps_mode` came with ffmpeg 5.1, and `-vsync` went with 9.
fn frame_rate_option(folder: &Path) -> Result<&'static str, Stop> {
    let help = Program::new("ffmpeg", ["-hide_banner", "-h", "long"]);
    let help = help.run(folder, Duration::from_secs(10))?.stdout;
    Ok(if String::from_utf8_lossy(&help).contains("-fps_mode") { "-fps_mode" } else { "-vsync" })
}
