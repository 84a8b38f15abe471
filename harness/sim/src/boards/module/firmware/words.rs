//! The firmware for `levetop-2`.

use super::pages::{Pages, Report};
use super::{Device, Firmware};
use panelcheck_chips::module::FlashRequest;
use panelcheck_chips::module::gen2::{
    Answer, BACKLIGHT, BOOTLOADER, CLOCK, KEY_ADDRESS, KEY_CODE, PAGE, SOUND, VOLUME, WORDS, flash,
};
use panelcheck_chips::module::words::Request;
use std::sync::PoisonError;

/// Our own word, the last of the user's: it holds a power mode.
const POWER_MODE: u16 = 0x5FFF;

pub struct Words {
    pages: Pages,
    modes: u8,
    /// Whether frames are acknowledged.
    acknowledges: bool,
    in_bootloader: bool,
}

impl Words {
    pub fn new(modes: u8, acknowledges: bool) -> Self {
        Self { pages: Pages::new(), modes, acknowledges, in_bootloader: false }
    }

    fn write(&mut self, device: &mut Device, address: u16, words: &[u16]) {
        let pages = &mut self.pages;
        let span = pages.store(address, words);
        let written = |address: u16| span.contains(&address.into());
        for system in WORDS.system.iter().filter(|system| written(system.address)) {
            pages.store(system.address, &[system.max.min(pages.word(system.address))]);
        }
        device.backlight = f64::from(pages.word(BACKLIGHT)) / 63.0;
        device.volume = f64::from(pages.word(VOLUME)) / 16.0;
        self.in_bootloader = pages.word(BOOTLOADER.0) == BOOTLOADER.1;
        if written(POWER_MODE) {
            device.mode = pages.word(POWER_MODE).min(u16::from(self.modes) - 1) as u8;
        }
        if written(CLOCK) {
            let time = std::array::from_fn(|n| pages.word(CLOCK + n as u16) as u8);
            device.clock.set(time, device.now);
        }
        let [repeat, sound] = pages.word(SOUND).to_be_bytes();
        if written(SOUND) && !device.play(sound, repeat > 0x7F) {
            device.sound_until = device.now;
        }
        if written(PAGE) {
            pages.turn(device, pages.word(PAGE));
        } else {
            pages.refresh(device, span.clone());
        }
        if written(KEY_CODE) {
            let report = pages.strike(device, pages.word(KEY_CODE));
            tell(device, report);
        }
    }

    fn acknowledge(&self, device: &mut Device, body: &[u8], accepted: bool) {
        if self.acknowledges && !self.in_bootloader {
            device.outbox.push(Answer::Acknowledge { command: body[0], accepted }.body());
        }
    }
}

/// Carries out a request for flash, and gives its answer.
fn serve_flash(device: &Device, body: &[u8]) -> Option<Vec<u8>> {
    let (address, request) = flash::parse(body)?;
    let mut storage = device.flash.storage.lock().unwrap_or_else(PoisonError::into_inner);
    let data = match request {
        FlashRequest::Write(data) => {
            storage.write(address as usize, data);
            flash::WRITTEN.into()
        }
        FlashRequest::Read(length) => {
            storage.read(address as usize, length.min(flash::FLASH.most_bytes))
        }
        FlashRequest::Checksum(length) => {
            (flash::FLASH.checksum)(&storage.read(address as usize, length))
        }
    };
    Some(flash::answer(body, &data))
}

fn tell(device: &mut Device, report: Option<Report>) {
    device.outbox.extend(report.map(|Report { address, value }| {
        Answer::Touch { address: address.unwrap_or(KEY_ADDRESS), value }.body()
    }));
}

impl Firmware for Words {
    fn boot(&mut self, device: &mut Device) {
        self.pages.store(VOLUME, &[16]);
        let page = self.pages.start(device);
        self.write(device, PAGE, &[page, 63]);
    }

    fn frame(&mut self, device: &mut Device, body: &[u8]) {
        self.acknowledge(device, body, true);
        match (WORDS.parse)(body).filter(|_| !self.in_bootloader) {
            Some(Request::Write { address, words }) => self.write(device, address, &words),
            Some(Request::Read { address, count }) => {
                self.pages.store(CLOCK, &device.clock.read(device.now).map(u16::from)[..6]);
                self.pages.store(PAGE, &[self.pages.page]);
                let words = self.pages.read(address, WORDS.most_read.min(count.into()));
                device.outbox.push(Answer::Data { address, words }.body());
            }
            None if !self.in_bootloader => {
                let answer = serve_flash(device, body).filter(|_| self.acknowledges);
                device.outbox.extend(answer);
            }
            None => {}
        }
    }

    fn bad_crc(&mut self, device: &mut Device, body: &[u8]) {
        self.acknowledge(device, body, false);
    }

    fn touch(&mut self, device: &mut Device, finger: Option<[u32; 2]>) {
        let report = self.pages.touch(device, finger);
        tell(device, report);
    }
}
