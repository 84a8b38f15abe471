//! Generation 1 firmware: carries out each command of the table and answers as the vendor's does.

use super::controls::{Control, Controls};
use super::films::{Films, Kind};
use super::{Device, Firmware};
use crate::boards::module::art::{Align, Font};
use crate::boards::module::flash::{Line, Table};
use panelcheck_chips::Chip;
use panelcheck_chips::module::gen1::{Command, Op};
use panelcheck_chips::module::{Fields, Status, to_gbk};
use panelcheck_chips::raster::Colour;
use panelcheck_core::Rect;
use std::time::Duration;

/// Our own commands, in the range that the vendor leaves to users. The index of one is a power
/// mode, and of the other a place in `RATES`.
const POWER_MODE: u8 = 0x70;
const BAUD: u8 = 0x71;
const RATES: [u32; 5] = [9600, 19_200, 38_400, 57_600, 115_200];
/// Ends a macro that calls itself.
const MOST_MACRO_STEPS: u32 = 200;
/// The firmware's date, 2025-01-01, and the mark that follows it.
const BUILD: [u8; 5] = [0x07, 0xE9, 1, 1, 0xCC];
const WEEKDAYS: [&str; 7] = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];

pub struct Commands {
    chip: Chip,
    /// How many power modes the chip has, running included.
    modes: u8,
    pub(super) controls: Controls,
    registers: [u8; 256],
    selected: u8,
    /// The clocks on the screen, and the minute that they show.
    clocks: Vec<(Op, u8)>,
    minute: u8,
    cursor: Option<(u16, [u32; 2])>,
    cursor_shown: bool,
    pub(super) macro_steps: u32,
}

pub(super) fn entry<T>(table: &Table<T>, index: u8) -> Result<&T, Status> {
    table.get(&index).ok_or(Status::FLASH_OVERFLOW)
}

impl Commands {
    pub fn new(chip: Chip, modes: u8) -> Self {
        Self {
            chip,
            modes,
            controls: Controls::default(),
            registers: [0; 256],
            selected: 0,
            clocks: Vec::new(),
            minute: 0,
            cursor: None,
            cursor_shown: true,
            macro_steps: 0,
        }
    }

    pub(super) fn run(&mut self, device: &mut Device, script: &[Line]) -> Result<(), Status> {
        script.iter().try_for_each(|line| {
            self.macro_steps += 1;
            match self.macro_steps {
                ..MOST_MACRO_STEPS => self.execute(device, &line.0).map(drop),
                _ => Err(Status::BAD_FLASH),
            }
        })
    }

    /// Shows a picture. A whole page also closes all that was on the last one.
    pub(super) fn show(
        &mut self,
        device: &mut Device,
        picture: u16,
        at: Option<[u32; 2]>,
    ) -> Result<(), Status> {
        if device.screen.show(picture, at)? {
            device.films = Films::default();
            self.controls.close_all();
            self.clocks.clear();
            self.cursor = None;
        }
        Ok(())
    }

    /// Gives what stands between the code and the status in the reply.
    fn execute(&mut self, device: &mut Device, body: &[u8]) -> Result<Vec<u8>, Status> {
        let (&code, rest) = body.split_first().ok_or(Status::NO_SUCH_COMMAND)?;
        let index = rest.first().copied().unwrap_or(0);
        if code == POWER_MODE {
            device.mode = Some(index).filter(|n| *n < self.modes).ok_or(Status::BAD_PARAMETER)?;
            return Ok(vec![index]);
        }
        if code == BAUD {
            device.baud = Some(*RATES.get(usize::from(index)).ok_or(Status::BAD_PARAMETER)?);
            return Ok(vec![index]);
        }
        let command = Command::with_code(code).find(|command| command.chips.contains(&self.chip));
        let command = command.ok_or(Status::NO_SUCH_COMMAND)?;
        let fields = command.decode(rest).ok_or(Status::BAD_PARAMETER)?;
        let flash = device.flash.clone();
        match command.op {
            Op::Version => return Ok([&BUILD[..], &flash.version.0].concat()),
            Op::ReadClock => return Ok([&device.clock.read(device.now)[..], &[0]].concat()),
            Op::SetClock => {
                let time = rest.try_into().map_err(|_| Status::BAD_PARAMETER)?;
                device.clock.set(time, device.now);
                return Ok(vec![0]);
            }
            Op::ReadRegister => return Ok(vec![self.registers[usize::from(index)]]),
            Op::SelectRegister => self.selected = index,
            Op::WriteRegister => self.registers[usize::from(self.selected)] = index,
            Op::AddToRegister(step) => {
                let register = &mut self.registers[usize::from(index)];
                *register = register.checked_add_signed(step).ok_or(Status::BAD_PARAMETER)?;
            }
            Op::RunRegister => {
                self.run(device, entry(&flash.macros, self.registers[usize::from(index)])?)?;
            }
            Op::Macro => self.run(device, entry(&flash.macros, index)?)?,
            Op::Ready => {}
            Op::Reset => device.wants_reset = true,
            Op::Brightness => device.backlight = f64::from(index.min(15)) / 15.0,
            Op::Display | Op::Buffer if index > 1 => return Err(Status::BAD_PARAMETER),
            Op::Display => device.display_on = index == 1,
            Op::Buffer => {
                device.buffered = index == 1;
                return Ok(vec![0]);
            }
            Op::Sound if device.play(index & 0x7F, index > 0x7F) => {}
            Op::Sound => return Err(Status::FLASH_OVERFLOW),
            Op::Volume => device.volume = f64::from(index.min(0x30)) / 48.0,
            Op::StopSound | Op::Playback => {
                device.sound_until = Duration::ZERO;
                device.films.stop(Kind::Video, None, &mut device.screen);
            }
            Op::Cancel => match Command::with_code(index).next().map(|command| command.op) {
                Some(Op::Loop) => device.films.stop(Kind::Loop, None, &mut device.screen),
                Some(Op::Gif) => device.films.stop(Kind::Gif, None, &mut device.screen),
                Some(Op::Scroll) => device.films.stop(Kind::Scroll, None, &mut device.screen),
                Some(Op::Sound) => device.sound_until = Duration::ZERO,
                Some(op) => self.controls.cancel(op),
                None => return Err(Status::BAD_PARAMETER),
            },
            op => match Control::set_up_by(op, index) {
                Some((control, true)) => self.open(device, control)?,
                Some((control, false)) => self.close(device, control)?,
                None => self.draw(device, op, index, &fields)?,
            },
        }
        Ok(vec![index])
    }

    fn draw(
        &mut self,
        device: &mut Device,
        op: Op,
        index: u8,
        fields: &Fields,
    ) -> Result<(), Status> {
        let flash = device.flash.clone();
        let (number, at) = (|name| fields.number(name), [fields.number("x"), fields.number("y")]);
        let Device { screen, films, .. } = device;
        match op {
            Op::Picture => self.show(device, index.into(), None)?,
            Op::PictureAt => self.show(device, number("picture") as u16, Some(at))?,
            Op::HidePicture => screen.hide(index.into())?,
            Op::Loop => films.start((Kind::Loop, index), None, &flash, screen)?,
            Op::Gif => films.start((Kind::Gif, index), None, &flash, screen)?,
            Op::PopUp => films.start((Kind::PopUp, index), None, &flash, screen)?,
            Op::Scroll => films.start((Kind::Scroll, index), None, &flash, screen)?,
            Op::Video => films.start((Kind::Video, index), None, &flash, screen)?,
            Op::VideoAt => {
                let window = Rect::new(at[0], at[1], number("width"), number("height"));
                films.start((Kind::Video, index), Some(window), &flash, screen)?;
            }
            Op::StopLoop => films.stop(Kind::Loop, Some(index), screen),
            Op::StopGif => films.stop(Kind::Gif, Some(index), screen),
            Op::StopScroll => films.stop(Kind::Scroll, Some(index), screen),
            Op::Number => screen.label(entry(&flash.numbers, index)?, None, fields.text("value")),
            Op::Text(font) => {
                screen.label(entry(&flash.texts, index)?, Some(font), fields.text("text"));
            }
            Op::TextBox => text_box(device, fields),
            Op::Progress => {
                let bar = entry(&flash.bars, index)?;
                bar.bar(screen.fresh(bar), number("value"));
            }
            Op::Dial => {
                let dial = entry(&flash.dials, index)?;
                dial.dial(screen.fresh(dial), &[(number("angle") as f32, 0.75)]);
            }
            Op::Ring => {
                let ring = entry(&flash.rings, index)?;
                ring.ring(screen.fresh(ring), number("start") as f32, number("angle") as f32);
            }
            Op::QrCode => {
                let (code, text) = (entry(&flash.qr_codes, index)?, to_gbk(fields.text("text")));
                let fits = code.qr_code(screen.fresh(code), &text.unwrap_or_default());
                fits.then_some(()).ok_or(Status::BAD_PARAMETER)?;
            }
            Op::Point => {
                let at = fields.get("x").map(|_| at.map(|n| n as f32));
                entry(&flash.shapes, index)?.point(&mut screen.canvas, at);
            }
            Op::Draw(shape, finish) => {
                entry(&flash.shapes, index)?.shape(&mut screen.canvas, shape, finish);
            }
            Op::Cursor | Op::MoveCursor => {
                self.cursor.iter().try_for_each(|cursor| screen.hide(cursor.0))?;
                if op == Op::Cursor {
                    self.cursor_shown = index > 0;
                } else {
                    let picture = entry(&flash.cursors, index)?.pictures.first();
                    self.cursor = picture.map(|picture| (*picture, at));
                }
                if let Some((picture, at)) = self.cursor.filter(|_| self.cursor_shown) {
                    screen.show(picture, Some(at))?;
                }
            }
            _ => {
                show_clock(device, op, index)?;
                self.clocks.retain(|clock| *clock != (op, index));
                self.clocks.push((op, index));
            }
        }
        Ok(())
    }
}

fn show_clock(device: &mut Device, op: Op, index: u8) -> Result<(), Status> {
    let [.., hour, minute, _, weekday] = device.clock.read(device.now);
    let Device { screen, flash, .. } = device;
    match op {
        Op::DigitalClock => {
            let time = format!("{hour:02}:{minute:02}");
            screen.label(entry(&flash.digital_clocks, index)?, None, &time);
        }
        Op::Weekday => {
            screen.label(entry(&flash.weekdays, index)?, None, WEEKDAYS[usize::from(weekday % 7)]);
        }
        Op::AnalogClock => {
            let (face, minute) = (entry(&flash.analog_clocks, index)?, f32::from(minute));
            let hands = [(f32::from(hour) * 30.0 + minute / 2.0, 0.45), (minute * 6.0, 0.72)];
            face.dial(screen.fresh(face), &hands);
        }
        _ => return Err(Status::NO_SUCH_COMMAND),
    }
    Ok(())
}

fn text_box(device: &mut Device, fields: &Fields) {
    let [left, top, right, bottom, size] =
        ["left", "top", "right", "bottom", "size"].map(|name| fields.number(name));
    let area = Rect::new(left, top, right.saturating_sub(left), bottom.saturating_sub(top));
    let colour = |name| fields.text(name).parse::<Colour>().map_or([0; 3], |colour| colour.0);
    let align = match fields.text("align") {
        "centre" => Align::Centre,
        "right" => Align::Right,
        _ => Align::Left,
    };
    let height = size.min(area.height);
    let line = match fields.text("valign") {
        "middle" => area,
        "bottom" => Rect { y: area.bottom() - height, height, ..area },
        _ => Rect { height, ..area },
    };
    let canvas = &mut device.screen.canvas;
    if fields.text("transparent") == "false" {
        canvas.rectangle(area, colour("background"));
    }
    Font::plain(size as u8, false).write(
        canvas,
        fields.text("text"),
        line,
        align,
        colour("colour"),
    );
}

impl Firmware for Commands {
    fn boot(&mut self, device: &mut Device) {
        self.frame(device, &[0x9A, 0]);
        // A flash without a boot macro still says that it has started.
        device.outbox = vec![vec![0x9A, 0, 0]];
    }

    fn frame(&mut self, device: &mut Device, body: &[u8]) {
        let (code, index) = (body[0], body.get(1).copied().unwrap_or(0));
        self.macro_steps = 0;
        let reply = match self.execute(device, body) {
            Ok(data) => [&[code], &data[..], &[Status::success(code).0]].concat(),
            Err(status) if status == Status::BAD_PARAMETER || code < 0x80 => {
                vec![code, 0, status.0]
            }
            Err(status) => vec![code, index, status.0],
        };
        device.outbox.push(reply);
    }

    fn refuse(&mut self, device: &mut Device, body: &[u8]) {
        match *body {
            [code, index, ..] => device.outbox.push(vec![code, index, Status::BAD_FLASH.0]),
            _ => self.frame(device, body),
        }
    }

    fn bad_crc(&mut self, device: &mut Device, body: &[u8]) {
        device.outbox.push(vec![body[0], body.get(1).copied().unwrap_or(0), Status::BAD_CRC.0]);
    }

    fn touch(&mut self, device: &mut Device, finger: Option<[u32; 2]>) {
        self.macro_steps = 0;
        // Nobody asked, so there is nobody to tell of a hole in the flash.
        _ = self.follow(device, finger);
    }

    fn advance(&mut self, device: &mut Device) -> Option<Duration> {
        let minute = device.clock.read(device.now)[4];
        if std::mem::replace(&mut self.minute, minute) != minute {
            self.clocks.iter().for_each(|(op, index)| _ = show_clock(device, *op, *index));
        }
        device.films.advance(device.now, &device.flash, &mut device.screen);
        let second = (!self.clocks.is_empty()).then(|| device.now + Duration::from_secs(1));
        second.into_iter().chain(device.films.due()).min()
    }
}
