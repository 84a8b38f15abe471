//! The USB relay boards that call themselves `www.dcttech.com USBRelay2` and the like, through
//! Linux's hidraw, after libsigrok's `dcttech-usbrelay`.

use super::Driver;
use crate::Bench;
use crate::power::connection::out_of_reach;
use crate::power::supply::after_contacts_move;
use crate::power::{Output, PowerSection, Review, SupplyDriver};
use panelcheck_core::{Moment, Stop};
use schemars::JsonSchema;
use serde::Deserialize;
use std::fs::{self, File};
use std::io;
use std::num::NonZeroU8;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::time::Instant;

/// Their USB ids are those of many gadgets, so only this name tells them apart. The number of
/// relays follows it.
const PRODUCT: &str = "USBRelay";
const MOST_RELAYS: u8 = 8;
const ENERGISE: u8 = 0xFF;
const RELEASE: u8 = 0xFD;

/// A feature report: its number, 0, and 8 bytes. The board's own holds its serial number and, last,
/// a bit for each relay.
type Report = [u8; 9];
const SERIAL: std::ops::Range<usize> = 1..6;
const STATES: usize = 8;

/// From `linux/hidraw.h`.
#[allow(unsafe_code)]
mod call {
    nix::ioctl_read_buf!(name, b'H', 0x04, u8);
    nix::ioctl_readwrite_buf!(set_feature, b'H', 0x06, u8);
    nix::ioctl_readwrite_buf!(get_feature, b'H', 0x07, u8);
}

#[derive(Clone, Deserialize, JsonSchema)]
pub struct UsbRelay {
    /// A USBRelay board's serial number of five characters, or its device, such as `/dev/hidraw0`.
    usb_relay: String,
    /// Which relay; by default 1.
    channel: Option<NonZeroU8>,
    /// The board is fed through the contact that is closed while the relay is at rest.
    #[serde(default)]
    normally_closed: bool,
}

impl UsbRelay {
    fn number(&self) -> u8 {
        self.channel.map_or(1, NonZeroU8::get)
    }
}

impl Driver for UsbRelay {
    fn channel(&self) -> Option<String> {
        Some(self.number().to_string())
    }

    fn exclusive(&self) -> Vec<String> {
        vec![format!("relay {} of {}", self.number(), self.usb_relay)]
    }
}

impl SupplyDriver for UsbRelay {
    fn review(&self, _: &PowerSection, review: &mut Review) {
        if self.number() > MOST_RELAYS {
            review.error("channel", format!("these boards have at most {MOST_RELAYS} relays"));
        }
    }

    fn open(&self, bench: &Bench) -> Result<Box<dyn Output>, Stop> {
        Ok(Box::new(Relay { keys: self.clone(), folder: bench.rig().folder().into() }))
    }
}

struct Board {
    device: File,
    relays: u8,
}

#[allow(unsafe_code)]
impl Board {
    fn open(path: &Path) -> io::Result<Self> {
        let (device, mut name) = (File::options().read(true).write(true).open(path)?, [0; 256]);
        // SAFETY: the call is told the length of the buffer, which outlives it.
        unsafe { call::name(device.as_raw_fd(), &mut name) }?;
        let name = String::from_utf8_lossy(&name);
        let name = name.trim_end_matches('\0');
        let relays = name.split_once(PRODUCT).and_then(|(_, count)| count.parse().ok());
        let relays =
            relays.ok_or_else(|| io::Error::other(format!("it is `{}`", name.escape_debug())))?;
        Ok(Self { device, relays })
    }

    fn report(&self) -> io::Result<Report> {
        let mut report = Report::default();
        // SAFETY: the call is told the length of the buffer, which outlives it.
        let length = unsafe { call::get_feature(self.device.as_raw_fd(), &mut report) }?;
        if usize::try_from(length) != Ok(report.len()) {
            return Err(io::Error::other(format!("its report has {length} bytes")));
        }
        Ok(report)
    }

    fn send(&self, command: u8, relay: u8) -> io::Result<()> {
        let mut report: Report = [0, command, relay, 0, 0, 0, 0, 0, 0];
        // SAFETY: the call is told the length of the buffer, which outlives it.
        unsafe { call::set_feature(self.device.as_raw_fd(), &mut report) }?;
        Ok(())
    }

    fn with_serial(serial: &str) -> io::Result<Self> {
        let (mut fitting, mut others) = (Vec::new(), Vec::new());
        for path in listed(Path::new("/sys/class/hidraw")) {
            match Self::open(&path).and_then(|board| Ok((board.report()?, board))) {
                Ok((report, board)) if report[SERIAL] == *serial.as_bytes() => fitting.push(board),
                Ok((report, _)) => {
                    others.push(format!("; there is {}", report[SERIAL].escape_ascii()))
                }
                Err(cause) => others.push(format!("; {}: {cause}", path.display())),
            }
        }
        match (fitting.pop(), fitting.is_empty()) {
            (Some(board), true) => Ok(board),
            (Some(_), false) => {
                Err(io::Error::other("several have this serial number; give the device"))
            }
            (None, _) => Err(io::Error::other(format!("it is not plugged in{}", others.concat()))),
        }
    }
}

/// The devices of the relay boards, so that no keyboard is opened to ask its name.
fn listed(class: &Path) -> Vec<PathBuf> {
    let is_board = |entry: &fs::DirEntry| {
        fs::read_to_string(entry.path().join("device/uevent")).is_ok_and(|it| it.contains(PRODUCT))
    };
    let entries = fs::read_dir(class).into_iter().flatten().flatten();
    entries.filter(is_board).map(|entry| Path::new("/dev").join(entry.file_name())).collect()
}

struct Relay {
    keys: UsbRelay,
    folder: PathBuf,
}

impl Relay {
    fn with_board<T>(&self, act: impl FnOnce(&Board, u8) -> io::Result<T>) -> Result<T, Stop> {
        let (name, relay) = (&self.keys.usb_relay, self.keys.number());
        let board = if name.contains('/') {
            Board::open(&self.folder.join(name))
        } else {
            Board::with_serial(name)
        };
        let outcome = board.and_then(|board| {
            if relay > board.relays.min(MOST_RELAYS) {
                return Err(io::Error::other(format!("it has no relay {relay}")));
            }
            act(&board, relay)
        });
        outcome.map_err(|cause| out_of_reach(&format!("the relay board {name}"), cause))
    }
}

impl Output for Relay {
    fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        let command = if on == self.keys.normally_closed { RELEASE } else { ENERGISE };
        let started = Instant::now();
        self.with_board(|board, relay| board.send(command, relay))?;
        Ok(after_contacts_move(started))
    }

    fn is_on(&self) -> Result<Option<bool>, Stop> {
        let is_energised =
            self.with_board(|board, relay| Ok(board.report()?[STATES] >> (relay - 1) & 1 == 1))?;
        Ok(Some(is_energised != self.keys.normally_closed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gadget_with_the_same_usb_ids_is_not_taken_for_a_relay_board() {
        let class = tempfile::tempdir().unwrap();
        for (device, name) in
            [("hidraw0", "obdev.at DataStore"), ("hidraw3", "www.dcttech.com USBRelay2")]
        {
            let uevent = format!("HID_ID=0003:000016C0:000005DF\nHID_NAME={name}\n");
            let path = class.path().join(device).join("device/uevent");
            panelcheck_core::file::write(&path, uevent.as_bytes()).unwrap();
        }
        assert_eq!(listed(class.path()), [Path::new("/dev/hidraw3")]);
    }
}
