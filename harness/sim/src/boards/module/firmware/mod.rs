//! The firmware of the simulated modules: what it does with frames and touches. It knows nothing
//! of ports, panels or faults.

mod clock;
mod commands;
mod controls;
mod designed;
mod dgus;
mod films;
mod pages;
mod screen;
mod storage;
mod widgets;
mod words;

pub use storage::Storage;

use super::Spec;
use super::flash::Flash;
use clock::Clock;
use films::Films;
use panelcheck_chips::module::{self, ModuleProtocol, gen1, gen2};
use panelcheck_core::Size;
use screen::Screen;
use std::sync::Arc;
use std::time::Duration;

/// Makes firmware as it is at power-up, for a chip and for how the rig has the protocol.
pub(super) type Start = fn(&Spec, &dyn ModuleProtocol) -> Box<dyn Firmware>;

/// The firmware for each protocol that is simulated.
pub(super) const FIRMWARES: &[(&str, Start)] = &[
    (gen1::KIND.name, |spec, _| Box::new(commands::Commands::new(spec.chip, spec.mode_count()))),
    (gen2::KIND.name, |spec, it| Box::new(words::Words::new(spec.mode_count(), it.acknowledges()))),
    (module::dgus::KIND.name, |_, it| Box::new(dgus::Dgus::new(it.acknowledges()))),
];

/// One protocol's behaviour.
pub trait Firmware: Send {
    fn boot(&mut self, device: &mut Device);

    /// A sound frame has come.
    fn frame(&mut self, device: &mut Device, body: &[u8]);

    /// A frame with a wrong CRC has come.
    fn bad_crc(&mut self, device: &mut Device, body: &[u8]);

    /// A frame has come that a corrupt flash keeps it from carrying out.
    fn refuse(&mut self, device: &mut Device, body: &[u8]) {
        self.bad_crc(device, body);
    }

    /// A finger is at a place, or has left the glass.
    fn touch(&mut self, device: &mut Device, finger: Option<[u32; 2]>);

    /// Does what is due, and says when more will be.
    fn advance(&mut self, _device: &mut Device) -> Option<Duration> {
        None
    }
}

/// What all firmware has, and what the board around them can see.
pub struct Device {
    flash: Arc<Flash>,
    pub screen: Screen,
    films: Films,
    clock: Clock,
    /// The time since power came.
    pub now: Duration,
    /// The bodies of the frames to send.
    pub outbox: Vec<Vec<u8>>,
    /// From 0 to 1, as is the volume.
    pub backlight: f64,
    pub volume: f64,
    pub sound_until: Duration,
    pub display_on: bool,
    /// Whether drawing is kept from the panel for now.
    pub buffered: bool,
    /// 0 when running; otherwise the number of a power mode.
    pub mode: u8,
    /// The rate to change to once all replies are out.
    pub baud: Option<u32>,
    pub wants_reset: bool,
}

impl Device {
    pub fn new(flash: &Arc<Flash>, size: Size) -> Self {
        Self {
            flash: flash.clone(),
            screen: Screen::new(flash, size),
            films: Films::default(),
            clock: Clock::default(),
            now: Duration::ZERO,
            outbox: Vec::new(),
            backlight: 1.0,
            volume: 1.0,
            sound_until: Duration::ZERO,
            display_on: true,
            buffered: false,
            mode: 0,
            baud: None,
            wants_reset: false,
        }
    }

    /// Starts a sound from flash, and says whether there is one.
    fn play(&mut self, index: u8, repeat: bool) -> bool {
        let Some(length) = self.flash.sounds.get(&index) else { return false };
        self.sound_until = if repeat { Duration::MAX } else { self.now + length.duration() };
        true
    }
}
