//! The webcam as nokhwa sees it: formats, controls, and frames with noise, flicker and time stamps.

use super::faults::Flaw;
use super::optics::{Optics, Pose};
use super::panel::{Panel, Shown, on_glass};
use crate::World;
use crate::world::locked;
use nokhwa::camera_traits::CaptureBackendTrait;
use nokhwa::utils::{
    ApiBackend, CameraControl, CameraFormat, CameraIndex, CameraInfo, ControlValueDescription,
    ControlValueSetter, FrameFormat, KnownCameraControl, Resolution,
};
use nokhwa::{Buffer, NokhwaError};
use panelcheck_bench::camera::controls;
use panelcheck_vision::file;
use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};
use std::f32::consts::TAU;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

const RATES: [u32; 4] = [5, 10, 15, 30];
/// A driver fills this many buffers while nobody reads, and hands them over first.
const BUFFERS: u32 = 3;
/// The frames that a camera which lags holds back.
const HELD_BACK: usize = 8;
/// In 100 µs: the exposure at power-up, under which white takes four fifths of the sensor's range.
const EXPOSURE: i64 = 100;

type Outcome<T> = Result<T, NokhwaError>;

pub struct Device {
    world: World,
    panel: Arc<Mutex<Panel>>,
    pose: Pose,
    optics: Optics,
    flaw: Option<Flaw>,
    random: fastrand::Rng,
    noise: Vec<i8>,
    info: CameraInfo,
    format: CameraFormat,
    controls: Vec<(KnownCameraControl, ControlValueSetter)>,
    is_streaming: bool,
    /// The last scene and its exposure, and the frame that they give before noise.
    clean: Option<(Shown, f32, Vec<u8>)>,
    /// When the last frame was taken, and how many stale ones wait.
    last: (Instant, u32),
    frozen: Option<Vec<u8>>,
    held_back: VecDeque<Vec<u8>>,
}

fn refused<T>(why: &str) -> Outcome<T> {
    Err(NokhwaError::GeneralError(why.into()))
}

/// Webcams leave the standard Huffman tables out of their frames.
fn without_tables(mut jpeg: Vec<u8>) -> Vec<u8> {
    const START_OF_SCAN: u8 = 0xDA;
    const HUFFMAN_TABLES: u8 = 0xC4;
    let mut at = 2;
    while let Some(&[_, kind, high, low]) =
        jpeg.get(at..at + 4).filter(|segment| segment[1] != START_OF_SCAN)
    {
        let end = at + 2 + usize::from(u16::from_be_bytes([high, low]));
        if kind == HUFFMAN_TABLES {
            jpeg.drain(at..end);
        } else {
            at = end;
        }
    }
    jpeg
}

impl Device {
    pub fn new(
        world: World,
        panel: Arc<Mutex<Panel>>,
        pose: Pose,
        flaw: Option<Flaw>,
        seed: u64,
    ) -> Self {
        use ControlValueSetter::{Boolean, Integer};
        let mut random = fastrand::Rng::with_seed(seed);
        let row = 2 * pose.resolution.width as usize;
        Self {
            world,
            panel,
            pose,
            optics: Optics::new(pose, flaw),
            flaw,
            noise: (0..row + (1 << 16)).map(|_| random.i8(-2..=2) + random.i8(-2..=2)).collect(),
            random,
            info: CameraInfo::new("simulated webcam", "", "", CameraIndex::Index(0)),
            format: CameraFormat::new_from(
                pose.resolution.width,
                pose.resolution.height,
                FrameFormat::YUYV,
                30,
            ),
            controls: vec![
                (controls::EXPOSURE_AUTO, Integer(3)),
                (controls::EXPOSURE_ABSOLUTE, Integer(EXPOSURE)),
                (controls::FOCUS_AUTO, Boolean(true)),
                (controls::FOCUS_ABSOLUTE, Integer(30)),
                (controls::AUTO_WHITE_BALANCE, Boolean(true)),
                (controls::WHITE_BALANCE_TEMPERATURE, Integer(5500)),
            ],
            is_streaming: false,
            clean: None,
            last: (Instant::now(), 0),
            frozen: None,
            held_back: VecDeque::new(),
        }
    }

    fn value(&self, control: KnownCameraControl) -> Option<&ControlValueSetter> {
        self.controls.iter().find(|(known, _)| *known == control).map(|(_, value)| value)
    }

    /// Left to itself, the camera makes up for a dim backlight.
    fn exposure(&self, shown: &Shown) -> f32 {
        let is_manual = self.value(controls::EXPOSURE_AUTO) == Some(&controls::EXPOSURE_MANUAL)
            && self.flaw != Some(Flaw::Wilful);
        match self.value(controls::EXPOSURE_ABSOLUTE) {
            Some(&ControlValueSetter::Integer(time)) if is_manual => {
                0.8 * time as f32 / EXPOSURE as f32
            }
            _ => 0.8 / shown.backlight.max(0.4),
        }
    }

    /// Waits for the next frame's time, and looks at the panel then.
    fn look(&mut self) -> Outcome<Instant> {
        let period = Duration::from_secs(1) / self.format.frame_rate();
        if self.last.0.elapsed() > Duration::from_secs(1) + period * BUFFERS
            && self.last.1 == 0
            && self.clean.is_some()
        {
            self.last.1 = BUFFERS + 1;
        }
        self.last.1 = self.last.1.saturating_sub(1);
        if self.last.1 > 0 {
            return Ok(self.last.0);
        }
        thread::sleep(period.saturating_sub(self.last.0.elapsed()));
        // Nothing can change the board between the look and its time.
        let seed = self.random.u64(..);
        let look = || (locked(&self.panel).shown(seed), Instant::now());
        let (shown, time) = self.world.act(|_, _| look()).unwrap_or_else(look);
        if self.world.ended() || self.flaw == Some(Flaw::Unplugged) && shown.backlight > 0.0 {
            return Err(NokhwaError::ReadFrameError("No such device (os error 19)".into()));
        }
        let exposure = self.exposure(&shown);
        if self
            .clean
            .as_ref()
            .is_none_or(|(last, exposed, _)| *last != shown || *exposed != exposure)
        {
            // The stand trembles and the LEDs warm up between one picture and the next.
            let mut about = |reach: f32| reach * (2.0 * self.random.f32() - 1.0);
            let (tremor, backlight) =
                ([about(0.1), about(0.1)], shown.backlight * (1.0 + about(0.015)));
            let glass = on_glass(shown.picture.as_deref(), self.pose.panel, self.flaw);
            self.clean =
                Some((shown, exposure, self.optics.expose(&glass, backlight, exposure, tremor)));
        }
        self.last.0 = time;
        Ok(time)
    }

    /// The last look with fresh noise, as the camera encodes it.
    fn read_out(&mut self) -> Outcome<Vec<u8>> {
        let Some((shown, _, clean)) = &self.clean else { return refused("no frame was taken") };
        let (size, mut frame) = (self.pose.resolution, clean.clone());
        // A rolling shutter shows the pulses of a dimmed backlight as bands.
        let (depth, phase) = (0.25 * shown.backlight * (1.0 - shown.backlight), self.random.f32());
        for (y, row) in frame.chunks_exact_mut(2 * size.width as usize).enumerate() {
            if depth > 0.0 {
                let gain = (256.0
                    * (1.0 + depth * (TAU * (phase + 4.5 * y as f32 / size.height as f32)).sin()))
                    as u32;
                for [luma, _] in row.as_chunks_mut().0 {
                    *luma = (16 + ((u32::from(luma.saturating_sub(16)) * gain + 128) >> 8)).min(255)
                        as u8;
                }
            }
            for (level, noise) in
                row.iter_mut().zip(&self.noise[usize::from(self.random.u16(..))..])
            {
                *level = level.saturating_add_signed(*noise);
            }
        }
        if self.format.format() == FrameFormat::MJPEG {
            let photo =
                file::decode_yuyv(&frame, size).or_else(|cause| refused(&cause.to_string()))?;
            frame = without_tables(file::encode_jpeg(&photo, 80));
        }
        match self.flaw {
            Some(Flaw::Lags) => {
                self.held_back.resize(HELD_BACK + 1, frame);
                frame = self.held_back.pop_front().unwrap_or_default();
            }
            Some(Flaw::Damaged) => frame.truncate(frame.len() * 2 / 3),
            Some(Flaw::Frozen) if shown.backlight > 0.0 || self.frozen.is_some() => {
                frame = self.frozen.get_or_insert(frame).clone()
            }
            _ => {}
        }
        Ok(frame)
    }
}

impl CaptureBackendTrait for Device {
    fn backend(&self) -> ApiBackend {
        ApiBackend::Auto
    }

    fn camera_info(&self) -> &CameraInfo {
        &self.info
    }

    fn refresh_camera_format(&mut self) -> Outcome<()> {
        Ok(())
    }

    fn camera_format(&self) -> CameraFormat {
        self.format
    }

    fn set_camera_format(&mut self, format: CameraFormat) -> Outcome<()> {
        if !self.compatible_camera_formats()?.contains(&format) {
            return refused("no such format");
        }
        self.format = format;
        Ok(())
    }

    fn compatible_list_by_resolution(
        &mut self,
        _: FrameFormat,
    ) -> Outcome<HashMap<Resolution, Vec<u32>>> {
        Ok([(self.format.resolution(), RATES.into())].into())
    }

    fn compatible_fourcc(&mut self) -> Outcome<Vec<FrameFormat>> {
        Ok(vec![FrameFormat::MJPEG, FrameFormat::YUYV])
    }

    fn resolution(&self) -> Resolution {
        self.format.resolution()
    }

    fn set_resolution(&mut self, resolution: Resolution) -> Outcome<()> {
        self.set_camera_format(CameraFormat::new(
            resolution,
            self.frame_format(),
            self.frame_rate(),
        ))
    }

    fn frame_rate(&self) -> u32 {
        self.format.frame_rate()
    }

    fn set_frame_rate(&mut self, rate: u32) -> Outcome<()> {
        self.set_camera_format(CameraFormat::new(self.resolution(), self.frame_format(), rate))
    }

    fn frame_format(&self) -> FrameFormat {
        self.format.format()
    }

    fn set_frame_format(&mut self, encoding: FrameFormat) -> Outcome<()> {
        self.set_camera_format(CameraFormat::new(self.resolution(), encoding, self.frame_rate()))
    }

    fn camera_control(&self, control: KnownCameraControl) -> Outcome<CameraControl> {
        let description = match self.value(control) {
            Some(&ControlValueSetter::Integer(value)) => {
                ControlValueDescription::Integer { value, default: value, step: 1 }
            }
            Some(&ControlValueSetter::Boolean(value)) => {
                ControlValueDescription::Boolean { value, default: true }
            }
            _ => return refused("no such control"),
        };
        Ok(CameraControl::new(control, control.to_string(), description, Vec::new(), true))
    }

    fn camera_controls(&self) -> Outcome<Vec<CameraControl>> {
        self.controls.iter().map(|(control, _)| self.camera_control(*control)).collect()
    }

    fn set_camera_control(
        &mut self,
        control: KnownCameraControl,
        value: ControlValueSetter,
    ) -> Outcome<()> {
        let Some(known) = self.controls.iter_mut().find(|(known, _)| *known == control) else {
            return refused("no such control");
        };
        known.1 = value;
        Ok(())
    }

    fn open_stream(&mut self) -> Outcome<()> {
        self.is_streaming = true;
        Ok(())
    }

    fn is_stream_open(&self) -> bool {
        self.is_streaming
    }

    fn frame(&mut self) -> Outcome<Buffer> {
        if !self.is_streaming {
            return refused("the stream is not open");
        }
        let (taken, bytes) = (self.look()?, self.read_out()?);
        // Read in this order, the two clocks can only make the stamp late, as a driver's is.
        let age = taken.elapsed();
        let stamp = (SystemTime::now() - age).duration_since(SystemTime::UNIX_EPOCH).ok();
        Ok(Buffer::with_timestamp(self.resolution(), &bytes, self.frame_format(), stamp))
    }

    fn frame_raw(&mut self) -> Outcome<Cow<'_, [u8]>> {
        Ok(self.frame()?.buffer().to_vec().into())
    }

    fn stop_stream(&mut self) -> Outcome<()> {
        self.is_streaming = false;
        Ok(())
    }
}
