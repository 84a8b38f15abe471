//! Generation 1's controls: setting them up, following a finger on them, and what they report.

use super::Device;
use super::commands::{Commands, entry};
use super::widgets::{KEYBOARD, KEYPAD};
use crate::boards::module::flash::{Button, Flash, Widget};
use panelcheck_chips::module::gen1::{Op, PRESSED, RELEASED};
use panelcheck_chips::module::{Status, to_gbk};
use panelcheck_core::Rect;

/// How far a finger goes, in pixels, before it has swiped.
const SWIPE: u32 = 40;
const LONGEST_ENTRY: usize = 24;

/// Something that waits for a finger: the command that set it up, and its index or page.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Control(Op, u8);

impl Control {
    /// The control that a command is about, and whether it opens it or closes it.
    pub fn set_up_by(op: Op, index: u8) -> Option<(Self, bool)> {
        let opener = match op {
            Op::Button | Op::RemoveButton => Op::Button,
            Op::Area | Op::RemoveArea => Op::Area,
            Op::Slider | Op::RemoveSlider => Op::Slider,
            Op::RingSlider | Op::RemoveRingSlider => Op::RingSlider,
            Op::Keypad | Op::RemoveKeypad => Op::Keypad,
            Op::Keyboard | Op::RemoveKeyboard => Op::Keyboard,
            Op::Menu | Op::Gallery | Op::Gesture | Op::CalibrateTouch => op,
            _ => return None,
        };
        Some((Self(opener, index), opener == op))
    }

    fn widget(self, flash: &Flash) -> Option<&Widget> {
        match self.0 {
            Op::Slider => flash.sliders.get(&self.1),
            Op::RingSlider => flash.ring_sliders.get(&self.1),
            Op::Keypad => flash.keypads.get(&self.1),
            Op::Keyboard => flash.keyboards.get(&self.1),
            _ => None,
        }
    }

    /// Its buttons, each with the code and index that it reports under.
    fn buttons(self, flash: &Flash) -> Vec<([u8; 2], &Button)> {
        let Self(op, index) = self;
        match op {
            Op::Button => flash.buttons.get(&index).map(|b| vec![([0xA0, index], b)]),
            Op::Area => flash.touch_areas.get(&index).map(|b| vec![([0xA2, index], b)]),
            Op::Menu => flash
                .menus
                .get(usize::from(index))
                .map(|menu| menu.icons.iter().map(|(id, icon)| ([0x9B, *id], icon)).collect()),
            _ => None,
        }
        .unwrap_or_default()
    }

    fn key_rows(self) -> &'static [&'static str] {
        if self.0 == Op::Keypad { KEYPAD } else { KEYBOARD }
    }
}

#[derive(Default)]
pub struct Controls {
    /// The last lies on top.
    open: Vec<Control>,
    /// Where the finger came down, and where it is.
    finger: Option<[[u32; 2]; 2]>,
    held: Option<Control>,
    slider_value: Option<u16>,
    typed: String,
    gallery_page: usize,
}

impl Controls {
    pub fn close_all(&mut self) {
        self.open.clear();
    }

    pub fn cancel(&mut self, op: Op) {
        self.open.retain(|control| control.0 != op);
    }
}

impl Commands {
    pub(super) fn open(&mut self, device: &mut Device, control: Control) -> Result<(), Status> {
        let (flash, Control(op, index)) = (device.flash.clone(), control);
        match op {
            Op::Menu => {
                let menu = flash.menus.get(usize::from(index)).ok_or(Status::FLASH_OVERFLOW)?;
                self.show(device, menu.picture, None)?;
                self.controls.cancel(op);
            }
            Op::Gallery => self.turn_gallery(device, index, 0)?,
            Op::Gesture => _ = entry(&flash.gestures, index)?,
            Op::CalibrateTouch => {
                self.controls.close_all();
                device.screen.clear();
                let [x, y] = crate::boards::module::art::centre(device.screen.area());
                let cross =
                    [vec![[x - 12.0, y], [x + 12.0, y]], vec![[x, y - 12.0], [x, y + 12.0]]];
                device.screen.canvas.strokes(&cross, 2.0, [255; 3]);
            }
            Op::Button | Op::Area if !control.buttons(&flash).is_empty() => {}
            _ => {
                self.controls.typed.clear();
                self.paint(device, control, 0)?;
            }
        }
        for (_, button) in control.buttons(&flash) {
            paint_button(device, button, button.picture);
        }
        self.controls.open.retain(|open| *open != control);
        self.controls.open.push(control);
        Ok(())
    }

    pub(super) fn close(&mut self, device: &mut Device, control: Control) -> Result<(), Status> {
        let flash = device.flash.clone();
        let button = control.buttons(&flash).first().map(|(_, button)| *button);
        let area = control.widget(&flash).map(|widget| widget.area);
        match (area, button) {
            (Some(area), _) => device.screen.erase(area),
            (_, Some(button)) => paint_button(device, button, None),
            _ => return Err(Status::FLASH_OVERFLOW),
        }
        self.controls.open.retain(|open| *open != control);
        Ok(())
    }

    fn paint(&mut self, device: &mut Device, control: Control, value: u16) -> Result<(), Status> {
        let flash = device.flash.clone();
        let widget = control.widget(&flash).ok_or(Status::FLASH_OVERFLOW)?;
        let (canvas, font) = (device.screen.fresh(widget), flash.font(widget.font.as_deref()));
        match control.0 {
            Op::Slider => widget.slider(canvas, value.into()),
            Op::RingSlider => widget.ring_slider(canvas, value.into()),
            _ => widget.keys(canvas, font, control.key_rows(), &self.controls.typed),
        }
        Ok(())
    }

    fn turn_gallery(&mut self, device: &mut Device, index: u8, page: usize) -> Result<(), Status> {
        let flash = device.flash.clone();
        let picture = entry(&flash.galleries, index)?.pictures.get(page);
        self.show(device, *picture.ok_or(Status::BAD_FLASH)?, None)?;
        self.controls.cancel(Op::Gallery);
        self.controls.open.push(Control(Op::Gallery, index));
        self.controls.gallery_page = page;
        Ok(())
    }

    pub(super) fn follow(
        &mut self,
        device: &mut Device,
        finger: Option<[u32; 2]>,
    ) -> Result<(), Status> {
        match (self.controls.finger.take(), finger) {
            (None, Some(at)) => {
                self.controls.finger = Some([at, at]);
                self.press(device, at)?;
                self.drag(device, at)
            }
            (Some([start, _]), Some(at)) => {
                self.controls.finger = Some([start, at]);
                self.drag(device, at)
            }
            (Some([start, end]), None) => self.lift(device, start, end),
            (None, None) => Ok(()),
        }
    }

    fn press(&mut self, device: &mut Device, [x, y]: [u32; 2]) -> Result<(), Status> {
        let flash = device.flash.clone();
        let hit = |area: Rect| area.contains(x, y);
        self.controls.slider_value = None;
        self.controls.held = self.controls.open.iter().rev().copied().find(|control| {
            control.widget(&flash).is_some_and(|widget| hit(widget.area))
                || control.buttons(&flash).iter().any(|(_, button)| hit(button.area))
        });
        let Some(control @ Control(op, index)) = self.controls.held else { return Ok(()) };
        if let Some((name, button)) = button_at(control, &flash, [x, y]) {
            paint_button(device, button, button.pressed.or(button.picture));
            device.outbox.push(vec![name[0], name[1], PRESSED]);
        }
        let keys = control.widget(&flash).filter(|_| matches!(op, Op::Keypad | Op::Keyboard));
        let key = keys.and_then(|keys| keys.key_areas(control.key_rows()).find(|key| hit(key.1)));
        let Some((key, _)) = key else { return Ok(()) };
        let typed = &mut self.controls.typed;
        let entry = to_gbk(typed).unwrap_or_default();
        match key {
            '\r' => typed.clear(),
            '<' => _ = typed.pop(),
            _ => typed.extend((entry.len() < LONGEST_ENTRY).then_some(key)),
        }
        device.outbox.extend(match (op, key) {
            (Op::Keypad, '\r') => Some([&[0xA4, index, b'\r', 0], &entry[..]].concat()),
            (Op::Keypad, '<') => Some(vec![0xA4, index, 0x08, 0]),
            (Op::Keypad, _) => Some(vec![0xA4, index, key as u8, 0]),
            (_, '\r') => Some([&[0xA6, index, 0], &entry[..]].concat()),
            _ => None,
        });
        self.paint(device, control, 0)
    }

    fn drag(&mut self, device: &mut Device, at: [u32; 2]) -> Result<(), Status> {
        let Some(control) = self.controls.held else { return Ok(()) };
        let (code, value) = match (control.0, control.widget(&device.flash)) {
            (Op::Slider, Some(slider)) => (0x94, slider.slider_value(at)),
            (Op::RingSlider, Some(ring)) => (0x96, ring.ring_slider_value(at)),
            _ => return Ok(()),
        };
        if self.controls.slider_value.replace(value) != Some(value) {
            device.outbox.push(vec![code, control.1, value.min(255) as u8]);
            self.paint(device, control, value)?;
        }
        Ok(())
    }

    fn lift(&mut self, device: &mut Device, start: [u32; 2], end: [u32; 2]) -> Result<(), Status> {
        let flash = device.flash.clone();
        let [across, down] = [0, 1].map(|axis| start[axis].abs_diff(end[axis]));
        // In the firmware's order: up, down, left, right.
        let direction = match across < down {
            _ if across.max(down) < SWIPE => None,
            true => Some(u8::from(end[1] > start[1])),
            false => Some(2 + u8::from(end[0] > start[0])),
        };
        let held = self.controls.held.take();
        if let Some((name, button)) = held.and_then(|held| button_at(held, &flash, start)) {
            paint_button(device, button, button.picture);
            device.outbox.push(vec![name[0], name[1], RELEASED]);
            if direction.is_none() {
                return self.run(device, &button.run);
            }
        } else if held.is_some() {
            return Ok(());
        }
        let whole_screen = |control: &&Control| {
            matches!(control.0, Op::Menu | Op::Gallery | Op::Gesture | Op::CalibrateTouch)
        };
        let turned = |page: usize| match direction {
            Some(2) => Some(page + 1),
            Some(3) => page.checked_sub(1),
            _ => None,
        };
        match (self.controls.open.iter().rfind(whole_screen).copied(), direction) {
            (Some(Control(Op::CalibrateTouch, _)), _) => {
                self.controls.close_all();
                device.screen.clear();
                super::Firmware::boot(self, device);
            }
            (Some(Control(Op::Gesture, index)), Some(direction)) => {
                let gesture = entry(&flash.gestures, index)?;
                let scripts = [&gesture.up, &gesture.down, &gesture.left, &gesture.right];
                device.outbox.push(vec![0xC9, index, direction, 0]);
                self.run(device, scripts[usize::from(direction)])?;
            }
            (Some(Control(Op::Menu, page)), _) => {
                if let Some(page) = turned(page.into()) {
                    self.open(device, Control(Op::Menu, page as u8))?;
                    device.outbox.push(vec![0x9C, page as u8, 0]);
                }
            }
            (Some(Control(Op::Gallery, index)), _) => {
                let page = turned(self.controls.gallery_page);
                page.map_or(Ok(()), |page| self.turn_gallery(device, index, page))?;
            }
            _ => {}
        }
        Ok(())
    }
}

fn button_at(control: Control, flash: &Flash, [x, y]: [u32; 2]) -> Option<([u8; 2], &Button)> {
    control.buttons(flash).into_iter().find(|(_, button)| button.area.contains(x, y))
}

/// Shows a picture at the button's top left corner, or none.
fn paint_button(device: &mut Device, button: &Button, picture: Option<u16>) {
    if button.picture.or(button.pressed).is_some() {
        device.screen.erase(button.area);
    }
    picture.into_iter().for_each(|picture| device.screen.stamp_in(picture, button.area, [0, 0]));
}
