//! The board around a module's firmware: its UART, BUSY pin, panel and currents, and their timing.

use super::Spec;
use super::faults::Flaw;
use super::firmware::{Device, Firmware, Start};
use super::flash::Flash;
use super::panels::Output;
use crate::{Board, Pins, Signal};
use panelcheck_chips::module::words::Request;
use panelcheck_chips::module::{Damage, Kind, ModuleProtocol, Piece, Sender};
use panelcheck_core::{Amps, Picture, Ratio, Size};
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The timers: the next step of the start, the next frame out, the end of a pause on the line, and
/// whatever the firmware does by itself.
const START: u32 = 0;
const SEND: u32 = 1;
const QUIET: u32 = 2;
const ADVANCE: u32 = 3;

/// The time that a command takes, drawing aside.
const THINKING: Duration = Duration::from_micros(300);
/// After this pause, the bytes so far are taken as they stand.
const PAUSE: Duration = Duration::from_millis(200);
/// Frames are lost while this many replies are waiting, as from a full receive buffer.
const BACKLOG: usize = 256;

/// What a board is made of.
pub struct Parts {
    pub spec: &'static Spec,
    pub protocol: Arc<dyn ModuleProtocol>,
    pub firmware: Start,
    pub baud: u32,
    pub output: Box<dyn Output>,
    pub panel: Size,
    /// The part of the panel, in its middle, that the flash was drawn for.
    pub drawn: Size,
    pub flash: Arc<Flash>,
    pub backlight: Amps,
    pub speaker: Amps,
    pub fault: Option<Flaw>,
}

pub struct Module {
    parts: Parts,
    start_step: u32,
    /// `None` until the start is over.
    running: Option<Running>,
}

struct Running {
    firmware: Box<dyn Firmware>,
    device: Device,
    since: Instant,
    received: Vec<u8>,
    frames: u64,
    wedged: bool,
    /// The frames to send, each with its time.
    sending: VecDeque<(Instant, Vec<u8>)>,
    /// When the work so far is done.
    free: Instant,
    lit: bool,
    /// The backlight, the power mode and the speaker, as last told to the pins.
    loads: Option<(f64, u8, f64)>,
}

impl Module {
    pub fn new(parts: Parts) -> Self {
        Self { parts, start_step: 0, running: None }
    }

    fn boot(&mut self, pins: &mut Pins) {
        let parts = &mut self.parts;
        let firmware = (parts.firmware)(parts.spec, &*parts.protocol);
        let mut free = pins.now();
        if parts.drawn != parts.panel {
            let margin = Picture::filled(parts.panel, parts.flash.background());
            free += parts.output.draw([0, 0], &margin, pins);
        }
        self.running = Some(Running {
            firmware,
            device: Device::new(&parts.flash, parts.drawn),
            since: pins.now(),
            received: Vec::new(),
            frames: 0,
            wedged: false,
            sending: VecDeque::new(),
            free,
            lit: false,
            loads: None,
        });
        self.work(pins, false, |firmware, device| firmware.boot(device));
    }

    /// Lets the firmware act, and passes what it did on to the pins. The frames that it sends are
    /// replies if it was `asked`.
    fn work(
        &mut self,
        pins: &mut Pins,
        asked: bool,
        act: impl FnOnce(&mut dyn Firmware, &mut Device),
    ) {
        let (Some(running), parts) = (&mut self.running, &mut self.parts) else { return };
        let Running { firmware, device, free, .. } = running;
        device.now = pins.now().duration_since(running.since);
        act(&mut **firmware, device);
        let due = if device.mode == 0 { firmware.advance(device) } else { None };
        let silence = Some(device.sound_until).filter(|end| *end > device.now);
        pins.cancel(ADVANCE);
        if let Some(due) = due.into_iter().chain(silence).min().filter(|due| *due < Duration::MAX) {
            pins.wake_after(due.saturating_sub(device.now), ADVANCE);
        }

        *free = pins.now().max(*free) + THINKING;
        let canvas = &mut device.screen.canvas;
        if let Some(area) = (!device.buffered).then(|| canvas.take_changed()).flatten() {
            let [left, top] = parts.margin();
            let part = canvas.picture().crop(area);
            *free += parts.output.draw([left + area.x, top + area.y], &part, pins);
        }
        let lit = device.display_on && device.mode == 0;
        if std::mem::replace(&mut running.lit, lit) != lit {
            *free += parts.output.light(lit, pins);
        }
        let backlight = if lit { device.backlight } else { 0.0 };
        let loads = (backlight, device.mode, silence.map_or(0.0, |_| device.volume));
        if running.loads.replace(loads) != Some(loads) {
            parts.draw_current(loads, pins);
        }

        if asked && parts.fault == Some(Flaw::Late) {
            *free += Duration::from_millis(1400);
        }
        let was_idle = running.sending.is_empty();
        for body in device.outbox.drain(..) {
            running.sending.push_back((*free, parts.frame(&body, asked)));
        }
        if was_idle {
            self.send_due(pins);
        }
    }

    fn send_due(&mut self, pins: &mut Pins) {
        let Some(running) = &mut self.running else { return };
        while let Some((_, frame)) = running.sending.pop_front_if(|next| next.0 <= pins.now()) {
            // BUSY falls first, so that a host that has its reply never waits for it.
            let high = !running.sending.is_empty() || self.parts.fault == Some(Flaw::BusyStuck);
            pins.emit(Signal::Line { name: "busy", high });
            pins.send(frame);
        }
        let next = running.sending.front().map(|next| next.0);
        let high = next.is_some() || self.parts.fault == Some(Flaw::BusyStuck);
        pins.emit(Signal::Line { name: "busy", high });
        match next {
            Some(due) => pins.wake_after(due.duration_since(pins.now()), SEND),
            None if running.device.wants_reset => self.power_on(pins),
            None => pins.baud = running.device.baud.unwrap_or(pins.baud),
        }
    }

    fn take_frames(&mut self, pins: &mut Pins, ended: bool) {
        let Some(running) = &mut self.running else { return };
        let (received, protocol) =
            (std::mem::take(&mut running.received), self.parts.protocol.clone());
        let mut taken = 0;
        for piece in protocol.pieces(&received, Sender::Host, ended) {
            taken += piece.bytes.len();
            self.take(&piece, pins);
        }
        pins.cancel(QUIET);
        if let Some(running) = self.running.as_mut().filter(|_| taken < received.len()) {
            running.received = received[taken..].into();
            pins.wake_after(PAUSE, QUIET);
        }
    }

    fn take(&mut self, piece: &Piece, pins: &mut Pins) {
        let (Some(running), fault) = (&mut self.running, self.parts.fault) else { return };
        let bad_crc = matches!(piece.kind, Kind::Damaged(Damage::Crc { .. }));
        if piece.kind != Kind::Frame && !bad_crc {
            running.wedged |= fault == Some(Flaw::Wedges);
            return;
        }
        running.frames += 1;
        let dropped = fault == Some(Flaw::Drops) && running.frames % 23 == 0;
        let is_asleep = running.device.mode != 0;
        if is_asleep && fault == Some(Flaw::SlowWake) {
            running.free = pins.now() + Duration::from_secs(2);
        }
        let unheard = dropped || (is_asleep && fault == Some(Flaw::NoWake));
        if unheard || running.wedged || running.sending.len() >= BACKLOG {
            return;
        }
        let mut body = piece.body.to_vec();
        if let Some(memory) = self.parts.protocol.kind().words
            && let Some(Request::Write { address, mut words }) = (memory.parse)(&body)
            && fault == Some(Flaw::StuckBit)
            && memory.variables.contains(&address)
        {
            words.iter_mut().for_each(|word| *word &= !0x10);
            body = (memory.body)(&Request::Write { address, words });
        }
        self.work(pins, true, |firmware, device| {
            // Any frame wakes the module.
            device.mode = 0;
            match (fault, &body[..]) {
                (Some(Flaw::Refused), _) => firmware.refuse(device, &body),
                _ if bad_crc && fault != Some(Flaw::IgnoresCrc) => firmware.bad_crc(device, &body),
                (Some(Flaw::WrongPicture), &[0x80, index]) => {
                    firmware.frame(device, &[0x80, index.wrapping_sub(1)]);
                    device.outbox.last_mut().into_iter().for_each(|reply| reply[1] = index);
                }
                _ => firmware.frame(device, &body),
            }
        });
    }
}

impl Parts {
    fn margin(&self) -> [u32; 2] {
        [self.panel.width - self.drawn.width, self.panel.height - self.drawn.height].map(|n| n / 2)
    }

    fn frame(&self, body: &[u8], is_reply: bool) -> Vec<u8> {
        let mut frame = self.protocol.wrap(body);
        let middle = frame.len() / 2;
        match self.fault.filter(|_| is_reply) {
            Some(Flaw::Damaged) => frame[middle] ^= 0x04,
            Some(Flaw::Cut) => frame.truncate(frame.len() - 2),
            _ => {}
        }
        frame
    }

    fn draw_current(&self, (backlight, mode, volume): (f64, u8, f64), pins: &mut Pins) {
        let asleep = usize::from(mode).checked_sub(1).and_then(|mode| self.spec.modes.get(mode));
        let leak = if self.fault == Some(Flaw::Leak) { 330e-6 } else { 0.0 };
        for (rail, small, large) in self.spec.rails {
            let running = if self.panel.height > 480 { large } else { small };
            pins.emit(Signal::Current { rail, amps: Amps(asleep.unwrap_or(running) + leak) });
        }
        let speaker = if asleep.is_some() { 0.0 } else { volume };
        for (rail, full, share) in
            [("backlight", self.backlight, backlight), ("speaker", self.speaker, speaker)]
        {
            pins.emit(Signal::Current { rail, amps: full * share });
        }
        pins.emit(Signal::Backlight(Ratio(backlight)));
    }
}

impl Board for Module {
    fn power_on(&mut self, pins: &mut Pins) {
        (self.running, self.start_step, pins.baud) = (None, 0, self.parts.baud);
        pins.emit(Signal::Line { name: "busy", high: true });
        self.parts.draw_current((0.0, 0, 0.0), pins);
        match self.parts.fault {
            Some(Flaw::SlowBoot) => pins.wake_after(Duration::from_millis(2500), START),
            _ => self.wake(START, pins),
        }
    }

    fn wake(&mut self, timer: u32, pins: &mut Pins) {
        match timer {
            START => {
                self.start_step += 1;
                match self.parts.output.start(self.start_step - 1, pins) {
                    Some(wait) => pins.wake_after(wait, START),
                    None if self.parts.fault == Some(Flaw::NoBoot) => {}
                    None => self.boot(pins),
                }
            }
            SEND => self.send_due(pins),
            QUIET => self.take_frames(pins, true),
            _ => self.work(pins, false, |_, _| {}),
        }
    }

    fn uart(&mut self, bytes: &[u8], pins: &mut Pins) {
        if let Some(running) =
            self.running.as_mut().filter(|_| self.parts.fault != Some(Flaw::Absent))
        {
            running.received.extend(bytes);
            self.take_frames(pins, false);
        }
    }

    fn touch(&mut self, at: Option<(u32, u32)>, pins: &mut Pins) {
        let ([left, top], width) = (self.parts.margin(), self.parts.panel.width);
        let mirrored = self.parts.fault == Some(Flaw::TouchMirrored);
        let finger = at.map(|(x, y)| {
            let x = if mirrored { (width - 1).saturating_sub(x) } else { x };
            [x.saturating_sub(left), y.saturating_sub(top)]
        });
        self.work(pins, false, |firmware, device| {
            if device.mode == 0 {
                firmware.touch(device, finger);
            }
        });
    }
}
