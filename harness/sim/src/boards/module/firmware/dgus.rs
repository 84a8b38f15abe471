//! The firmware for `dgus-2`.

use super::pages::{Pages, Report};
use super::{Device, Firmware};
use panelcheck_chips::module::Contact;
use panelcheck_chips::module::dgus::{
    ACKNOWLEDGEMENT, BACKLIGHT, CONTACTS, PAGE, RESET, TOUCH, TURN_PAGE, VERSION, WORDS, data_body,
};
use panelcheck_chips::module::words::Request;

pub struct Dgus {
    pages: Pages,
    /// Whether writes are answered.
    acknowledges: bool,
}

impl Dgus {
    pub fn new(acknowledges: bool) -> Self {
        Self { pages: Pages::new(), acknowledges }
    }

    /// A word that starts an action is cleared once the action is done.
    fn write(&mut self, device: &mut Device, address: u16, words: &[u16]) {
        let span = self.pages.store(address, words);
        self.pages.refresh(device, span);
        device.backlight = f64::from((self.pages.word(BACKLIGHT) >> 8).min(100)) / 100.0;
        device.wants_reset = self.pages.read(RESET.0, 2) == RESET.1;
        if self.pages.word(TURN_PAGE.0) == TURN_PAGE.1 {
            self.pages.store(TURN_PAGE.0, &[0]);
            self.pages.turn(device, self.pages.word(TURN_PAGE.0 + 1));
        }
        if let [start, mode @ 1..=4, x, y] = self.pages.read(TOUCH.0, 4)[..]
            && start == TOUCH.1
        {
            self.pages.store(TOUCH.0, &[0]);
            let contact = CONTACTS[usize::from(mode) - 1];
            if contact != Contact::Up {
                self.touch(device, Some([x.into(), y.into()]));
            }
            if matches!(contact, Contact::Up | Contact::Click) {
                self.touch(device, None);
            }
        }
    }
}

impl Firmware for Dgus {
    fn boot(&mut self, device: &mut Device) {
        self.pages.store(VERSION, &[0x0101]);
        self.pages.store(BACKLIGHT, &[0x6464]);
        let page = self.pages.start(device);
        self.pages.turn(device, page);
    }

    fn frame(&mut self, device: &mut Device, body: &[u8]) {
        match (WORDS.parse)(body) {
            Some(Request::Write { address, mut words }) => {
                device.outbox.extend(self.acknowledges.then(|| ACKNOWLEDGEMENT.to_vec()));
                // Half a word leaves the low byte as it was.
                let before = self.pages.read(address, words.len());
                if let (Some(last), Some(old)) = (words.last_mut(), before.last())
                    && body.len().is_multiple_of(2)
                {
                    *last |= old & 0xFF;
                }
                self.write(device, address, &words);
            }
            Some(Request::Read { address, count }) => {
                self.pages.store(PAGE, &[self.pages.page]);
                let words = self.pages.read(address, WORDS.most_read.min(count.into()));
                device.outbox.push(data_body(address, &words));
            }
            None => {}
        }
    }

    fn bad_crc(&mut self, _: &mut Device, _: &[u8]) {}

    /// A button with no word only turns the page.
    fn touch(&mut self, device: &mut Device, finger: Option<[u32; 2]>) {
        if let Some(Report { address: Some(address), value }) = self.pages.touch(device, finger) {
            device.outbox.push(data_body(address, &[value]));
        }
    }
}
