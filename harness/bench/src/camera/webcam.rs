//! Webcams, through nokhwa: finding one, choosing its format, and timing its frames.

use super::findings::CAMERA_FORMAT;
use super::stream::{BUFFERS, Data, Feed, lost};
use super::{CameraSection, Encoding, controls};
use nokhwa::camera_traits::CaptureBackendTrait;
use nokhwa::utils::{
    ApiBackend, CameraFormat, CameraIndex, FrameFormat, RequestedFormat, RequestedFormatType,
};
use panelcheck_core::{Finding, Moment, Seconds, Size, Stop};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

/// A nokhwa back end that stands in for the device `sim`.
#[derive(Clone)]
pub struct Backend(pub Arc<dyn Fn() -> Box<dyn CaptureBackendTrait> + Send + Sync>);

const ENCODINGS: [FrameFormat; 2] = [FrameFormat::MJPEG, FrameFormat::YUYV];

pub(super) struct Webcam {
    pub camera: nokhwa::Camera,
    period: Duration,
    latency: Duration,
    is_stamped: bool,
}

/// The node and the name of each camera in the kernel's `listing` of them.
pub fn cameras(listing: &Path) -> Vec<(PathBuf, String)> {
    let read = |entry: &fs::DirEntry, name| {
        fs::read_to_string(entry.path().join(name)).unwrap_or_default().trim().to_string()
    };
    // A webcam's second node, with index 1, carries no pictures.
    let entries = fs::read_dir(listing)
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| read(entry, "index") == "0");
    let mut cameras: Vec<_> = entries
        .map(|entry| (Path::new("/dev").join(entry.file_name()), read(&entry, "name")))
        .collect();
    cameras.sort();
    cameras
}

/// The device node that a path or a part of a name means. `listing` is sysfs's `video4linux`.
pub(super) fn find(wanted: &str, listing: &Path) -> Result<PathBuf, Stop> {
    if wanted.starts_with('/') {
        return fs::canonicalize(wanted)
            .map_err(|cause| lost(format!("cannot open {wanted}: {cause}")));
    }
    let cameras = cameras(listing);
    let fitting: Vec<_> = cameras
        .iter()
        .filter(|(_, name)| name.to_lowercase().contains(&wanted.to_lowercase()))
        .collect();
    let known: Vec<_> =
        cameras.iter().map(|(node, name)| format!("`{name}` at {}", node.display())).collect();
    let known = if known.is_empty() {
        "this host has no camera".into()
    } else {
        format!("this host has {}", known.join(", "))
    };
    match fitting[..] {
        [(node, _)] => Ok(node.clone()),
        [] => Err(lost(format!("none is called `{wanted}`")).note(known)),
        _ => Err(lost(format!("several are called `{wanted}`"))
            .note(known)
            .note("give a path in /dev/v4l/by-id or /dev/v4l/by-path")),
    }
}

/// The best of the formats that the section allows.
fn choose(offered: &[CameraFormat], section: &CameraSection) -> Result<CameraFormat, Stop> {
    const FULL_HD: i64 = 1920 * 1080;
    let size = |format: &CameraFormat| Size::new(format.width(), format.height());
    let encoding = |format: &CameraFormat| {
        if format.format() == FrameFormat::YUYV { Encoding::Yuyv } else { Encoding::Mjpeg }
    };
    let readable = || {
        offered
            .iter()
            .filter(|format| ENCODINGS.contains(&format.format()) && format.frame_rate() > 0)
    };
    let allowed = readable().filter(|format| {
        section.resolution.is_none_or(|wanted| wanted == size(format))
            && section.fps.is_none_or(|_| section.rate() == format.frame_rate())
            && section.encoding.is_none_or(|wanted| wanted == encoding(format))
    });
    let up_to = |value: i64, most: i64| if value <= most { value } else { -value };
    let best = allowed.max_by_key(|format| {
        (
            up_to(size(format).area() as i64, FULL_HD),
            up_to(format.frame_rate().into(), 30),
            encoding(format) == Encoding::Yuyv,
        )
    });
    best.copied().ok_or_else(|| {
        let shown = |format| {
            format!("{} at {} fps in {:?}", size(format), format.frame_rate(), encoding(format))
                .to_lowercase()
        };
        let known: Vec<_> = readable().take(40).map(shown).collect();
        Stop::error(
            CAMERA_FORMAT,
            "the camera has no MJPEG or YUYV format with that `resolution`, `fps` and `encoding`",
        )
        .note(format!("it offers: {}", known.join("; ")))
    })
}

impl Webcam {
    pub fn supplied(
        backend: &Backend,
        section: &CameraSection,
        warnings: &mut Vec<Finding>,
    ) -> Result<Self, Stop> {
        Self::start(
            nokhwa::Camera::with_custom(CameraIndex::Index(0), ApiBackend::Auto, (backend.0)()),
            section,
            warnings,
        )
    }

    /// Opens a node such as `/dev/video2`.
    pub fn native(
        node: &Path,
        section: &CameraSection,
        warnings: &mut Vec<Finding>,
    ) -> Result<Self, Stop> {
        let number = node.to_str().and_then(|node| node.strip_prefix("/dev/video")?.parse().ok());
        let number =
            number.ok_or_else(|| lost(format!("{} is not a video device", node.display())))?;
        let any = RequestedFormat::with_formats(RequestedFormatType::None, &ENCODINGS);
        let camera =
            nokhwa::Camera::with_backend(CameraIndex::Index(number), any, ApiBackend::Video4Linux);
        let hint = "check that this user is in the group `video`, and that no other program has the camera";
        Self::start(camera.map_err(|cause| lost(cause).note(hint))?, section, warnings)
    }

    fn start(
        mut camera: nokhwa::Camera,
        section: &CameraSection,
        warnings: &mut Vec<Finding>,
    ) -> Result<Self, Stop> {
        let format = choose(&camera.compatible_camera_formats().map_err(lost)?, section)?;
        #[expect(deprecated, reason = "its successor cannot take the format that was chosen here")]
        camera.set_camera_format(format).map_err(lost)?;
        camera.open_stream().map_err(lost)?;
        // A long exposure slows the frames down.
        let period = (Duration::from_secs(1) / format.frame_rate())
            .max(section.exposure.map_or(Duration::ZERO, Seconds::duration));
        let mut webcam = Self {
            camera,
            period,
            latency: section.latency.map_or(period, Seconds::duration),
            is_stamped: false,
        };
        // The stream starts with the first frame, and some devices take their controls only then.
        webcam.next()?;
        if section.lock != Some(false) {
            warnings.extend(controls::lock(&mut webcam, section)?);
        }
        Ok(webcam)
    }
}

impl Feed for Webcam {
    fn next(&mut self) -> Result<(Data, Moment), Stop> {
        let frame = self.camera.frame().map_err(lost)?;
        let (now, clock) = (Instant::now(), SystemTime::now());
        let age = frame.capture_timestamp().and_then(|stamp| {
            clock.duration_since(SystemTime::UNIX_EPOCH.checked_add(stamp)?).ok()
        });
        self.is_stamped = age.is_some();
        let exposed = match age {
            // The stamp comes by way of the wall clock, which was read a moment after `now`.
            Some(age) => {
                let slack = now.elapsed();
                Moment::up_to(
                    Moment::up_to(now + slack, age).earliest,
                    self.period + self.latency + slack,
                )
            }
            None => Moment::up_to(now, self.period * (BUFFERS + 1) + self.latency),
        };
        let (size, bytes) = (
            Size::new(frame.resolution().width(), frame.resolution().height()),
            frame.buffer().to_vec(),
        );
        // nokhwa's own decoder is not used: it panics on a damaged frame.
        Ok((
            if frame.source_frame_format() == FrameFormat::YUYV {
                Data::Yuyv(size, bytes)
            } else {
                Data::Jpeg(bytes)
            },
            exposed,
        ))
    }

    fn is_stamped(&self) -> bool {
        self.is_stamped
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_finds_the_node_with_pictures_and_two_alike_are_refused() {
        let listing = tempfile::tempdir().unwrap();
        for (node, name, index) in
            [(0, "Lid Camera", 0), (2, "HD Pro Webcam C920", 0), (3, "HD Pro Webcam C920", 1)]
        {
            let folder = listing.path().join(format!("video{node}"));
            panelcheck_core::file::write(&folder.join("name"), format!("{name}\n").as_bytes())
                .unwrap();
            fs::write(folder.join("index"), format!("{index}\n")).unwrap();
        }
        assert_eq!(find("c920", listing.path()), Ok("/dev/video2".into()));
        assert!(find("cam", listing.path()).unwrap_err().to_string().contains("several"));
        assert!(
            find("Brio", listing.path())
                .unwrap_err()
                .to_string()
                .contains("`Lid Camera` at /dev/video0")
        );
    }

    #[test]
    fn the_default_format_is_the_largest_up_to_full_hd_and_then_the_fastest() {
        let [mjpeg, yuyv] = ENCODINGS;
        let offered = [
            (3840, 2160, mjpeg, 30),
            (1920, 1080, yuyv, 5),
            (1920, 1080, mjpeg, 60),
            (1920, 1080, mjpeg, 30),
            (640, 480, yuyv, 30),
        ]
        .map(|(width, height, encoding, rate)| {
            CameraFormat::new_from(width, height, encoding, rate)
        });
        let mut section = CameraSection::default();
        assert_eq!(choose(&offered, &section), Ok(offered[3]));
        section.encoding = Some(Encoding::Yuyv);
        assert_eq!(choose(&offered, &section), Ok(offered[1]));
        section.resolution = Some(Size::new(3840, 2160));
        assert!(
            choose(&offered, &section)
                .unwrap_err()
                .to_string()
                .contains("640x480 at 30 fps in yuyv")
        );
    }
}
