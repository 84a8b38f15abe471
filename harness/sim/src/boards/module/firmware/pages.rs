//! A memory of words, and pages whose widgets show them. Each protocol that has words puts its own
//! frames and system words around this.

use super::Device;
use super::designed::Shown;
use crate::boards::module::flash::Page;
use panelcheck_chips::module::from_gbk;
use panelcheck_chips::module::words::bytes_of;
use panelcheck_ui::{Project, Trigger};
use std::ops::Range;

const WORDS: usize = 0x1_0000;
/// The words that a text widget reads.
const TEXT_WORDS: usize = 32;

/// What a touch makes the module tell the host.
pub struct Report {
    /// The word that was set, if the control has one.
    pub address: Option<u16>,
    pub value: u16,
}

pub struct Pages {
    memory: Vec<u16>,
    pub page: u16,
    /// Where the finger came down.
    pressed: Option<[u32; 2]>,
    /// If the flash holds a designer's project.
    shown: Option<Shown>,
}

impl Pages {
    pub fn new() -> Self {
        Self { memory: vec![0; WORDS], page: 0, pressed: None, shown: None }
    }

    /// Gives the words their first values, and says which page comes first.
    pub fn start(&mut self, device: &Device) -> u16 {
        let Some(project) = &device.flash.project else { return 0 };
        project.first_values.iter().for_each(|(address, word)| _ = self.store(*address, &[*word]));
        project.start_page
    }

    /// Words beyond the memory read as 0.
    pub fn read(&self, address: u16, count: usize) -> Vec<u16> {
        let words = self.memory.iter().skip(address.into()).copied();
        words.chain(std::iter::repeat(0)).take(count).collect()
    }

    pub fn word(&self, address: u16) -> u16 {
        self.memory[usize::from(address)]
    }

    /// Changes words without drawing, and says which.
    pub fn store(&mut self, address: u16, words: &[u16]) -> Range<usize> {
        let span = usize::from(address)..usize::from(address) + words.len();
        self.memory.iter_mut().skip(span.start).zip(words).for_each(|(word, new)| *word = *new);
        span
    }

    pub fn turn(&mut self, device: &mut Device, number: u16) {
        if let Some(project) = device.flash.project.clone() {
            if let Some(page) = project.pages.get(&number) {
                self.page = number;
                self.shown = Some(Shown::turn_to(device, &project, page, &self.memory));
            }
            return;
        }
        self.page = number;
        device.screen.clear();
        for picture in device.flash.pages.get(&number).iter().flat_map(|page| page.pictures.iter())
        {
            _ = device.screen.show(*picture, None);
        }
        self.refresh(device, 0..WORDS);
    }

    /// Redraws the widgets that show any of the words in `span`.
    pub fn refresh(&self, device: &mut Device, span: Range<usize>) {
        if let Some((project, shown)) = device.flash.project.clone().zip(self.shown.as_ref())
            && let Some(page) = project.pages.get(&self.page)
        {
            return shown.refresh(device, &project, page, &self.memory, &span);
        }
        let Device { flash, screen, .. } = device;
        let Some(page) = flash.pages.get(&self.page) else { return };
        let Page { numbers, long_numbers, texts, bars, rings, dials, sliders, .. } = page;
        let stale = |widgets, words: usize| {
            let span = span.clone();
            std::collections::BTreeMap::iter(widgets).map(|(at, widget)| (*at, widget)).filter(
                move |(at, _): &(u16, _)| {
                    usize::from(*at) < span.end && span.start < usize::from(*at) + words
                },
            )
        };
        for (at, number) in stale(numbers, 1) {
            screen.label(number, None, &self.word(at).cast_signed().to_string());
        }
        for (at, number) in stale(long_numbers, 2) {
            let value = self.read(at, 2).iter().fold(0, |high, low| high << 16 | i32::from(*low));
            screen.label(number, None, &value.to_string());
        }
        for (at, text) in stale(texts, TEXT_WORDS) {
            screen.label(text, None, &from_gbk(&bytes_of(&self.read(at, TEXT_WORDS))));
        }
        for (at, bar) in stale(bars, 1) {
            bar.bar(screen.fresh(bar), self.word(at).into());
        }
        for (at, ring) in stale(rings, 1) {
            ring.ring(screen.fresh(ring), 0.0, 360.0 * ring.share(self.word(at).into()));
        }
        for (at, dial) in stale(dials, 1) {
            dial.dial(screen.fresh(dial), &[(360.0 * dial.share(self.word(at).into()), 0.75)]);
        }
        for (at, slider) in stale(sliders, 1) {
            slider.slider(screen.fresh(slider), self.word(at).into());
        }
    }

    /// Acts as the page's button with this key does, if it has one.
    pub fn strike(&mut self, device: &mut Device, key: u16) -> Option<Report> {
        let flash = device.flash.clone();
        let button = flash.pages.get(&self.page)?.keys.get(&key)?;
        button.page.into_iter().for_each(|next| self.turn(device, next));
        Some(match button.address {
            Some(address) => self.set(device, address, key),
            None => Report { address: None, value: key },
        })
    }

    fn set(&mut self, device: &mut Device, address: u16, value: u16) -> Report {
        let span = self.store(address, &[value]);
        self.refresh(device, span);
        Report { address: Some(address), value }
    }

    /// Of a project's controls, buttons act, and the others at most turn the page.
    fn lift(&mut self, device: &mut Device, project: &Project, at: [u32; 2]) -> Option<Report> {
        let touch = project.pages.get(&self.page)?.touch_at(at)?;
        touch.to_page.into_iter().for_each(|next| self.turn(device, next));
        let Trigger::Button { reports, .. } = touch.trigger else { return None };
        let report = match (touch.key?, touch.address) {
            (key, Some(address)) => self.set(device, address, key),
            (key, None) => Report { address: None, value: key },
        };
        reports.then_some(report)
    }

    pub fn touch(&mut self, device: &mut Device, finger: Option<[u32; 2]>) -> Option<Report> {
        let flash = device.flash.clone();
        let start = self.pressed.or(finger);
        self.pressed = finger.and(start);
        if let Some(project) = &flash.project {
            return self.lift(device, project, start.filter(|_| finger.is_none())?);
        }
        let ([x, y], page) = start.zip(flash.pages.get(&self.page))?;
        let slider = page.sliders.iter().find(|(_, slider)| slider.area.contains(x, y));
        let key = page.keys.iter().find(|(_, key)| key.area.contains(x, y));
        match (finger, slider, key) {
            (Some(at), Some((&address, slider)), _) => {
                Some(self.set(device, address, slider.slider_value(at)))
            }
            (None, None, Some((key, _))) => self.strike(device, *key),
            _ => None,
        }
    }
}
