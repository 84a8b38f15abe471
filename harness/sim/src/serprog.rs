//! A simulated serprog adapter on a pty, wired to the board's SPI pins, and the rig's reset and key lines.

use crate::pty::Pty;
use crate::{Fault, Plugging, World};
use panelcheck_bench::host::Lines;
use panelcheck_bench::host::serprog::code::*;
use panelcheck_bench::link::Address;
use panelcheck_core::{Hertz, Verdict};
use panelcheck_signals::decode::BusKind;
use std::io;
use std::time::Duration;

const HANGS: Fault = Fault {
    name: "serprog-hangs",
    what: "the serprog adapter's firmware has hung",
    rig: "rigs/sim-cjt05601.yaml",
    suite: "suites/cjt05601/start.yaml",
    verdict: Verdict::Error,
    finding: "adapter-silent",
};

pub const FAULTS: &[Fault] = &[HANGS];

/// The commands that it offers, and how many bytes of parameters each has.
const COMMANDS: [(u8, usize); 14] = [
    (NOP, 0),
    (Q_IFACE, 0),
    (Q_CMDMAP, 0),
    (Q_PGMNAME, 0),
    (Q_SERBUF, 0),
    (Q_BUSTYPE, 0),
    (Q_WRNMAXLEN, 0),
    (SYNCNOP, 0),
    (Q_RDNMAXLEN, 0),
    (S_BUSTYPE, 1),
    (O_SPIOP, 6),
    (S_SPI_FREQ, 4),
    (S_PIN_STATE, 1),
    (S_SPI_CS, 1),
];
const LONGEST: usize = 4096;
/// The SPI clock is this over a whole number, as on a microcontroller.
const FASTEST: u32 = 48_000_000;

pub fn plug(plugging: &mut Plugging) -> io::Result<()> {
    let bus = plugging.setup.rig.logic.as_ref().and_then(|logic| logic.bus);
    let Some(host) = &mut plugging.setup.rig.host else { return Ok(()) };
    let world = plugging.world.clone();
    if host.serprog == Some(Address::Simulated) {
        let pty = Pty::open()?;
        host.serprog = Some(Address::Path(pty.path.clone()));
        plugging.endpoints.push(("serprog", pty.path.display().to_string()));
        let adapter = Adapter { paced: bus == Some(BusKind::Spi), ..Adapter::new(&world) };
        serve(&pty, Adapter { hung: plugging.setup.has(&HANGS), ..adapter });
    }
    plugging.setup.rig.supplied.insert::<Box<dyn Lines>>(Box::new(world));
    Ok(())
}

impl Lines for World {
    fn set(&self, name: &str, high: bool) {
        self.act(|board, pins| board.line(name, high, pins));
    }
}

fn serve(pty: &std::sync::Arc<Pty>, mut adapter: Adapter) {
    pty.serve(&adapter.world.clone(), move |pty, bytes| pty.send(&adapter.receive(bytes)));
}

struct Adapter {
    world: World,
    /// The start of a command that has not all come yet.
    received: Vec<u8>,
    clock: u32,
    driving: bool,
    hung: bool,
    /// Transfers take real time. An analyser on the bus would otherwise see them queue up, and
    /// the host's pauses vanish.
    paced: bool,
}

fn number(bytes: &[u8]) -> usize {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

/// The length of the command that `bytes` start with, once all of it is there.
fn complete(bytes: &[u8]) -> Option<usize> {
    let command = *bytes.first()?;
    let parameters = COMMANDS.iter().find(|known| known.0 == command).map_or(0, |known| known.1);
    let data = if command == O_SPIOP { number(bytes.get(1..4)?) } else { 0 };
    Some(1 + parameters + data).filter(|&length| length <= bytes.len())
}

impl Adapter {
    fn new(world: &World) -> Self {
        Self {
            world: world.clone(),
            received: Vec::new(),
            clock: 1_000_000,
            driving: true,
            hung: false,
            paced: false,
        }
    }

    /// Gives the answers to the commands that `bytes` complete.
    fn receive(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut received = std::mem::take(&mut self.received);
        received.extend(bytes);
        let (mut rest, mut answers) = (&received[..], Vec::new());
        while let Some(length) = complete(rest).filter(|_| !self.hung) {
            // As stm32-vserprog, it takes all that came with an SPI operation for its payload, and
            // then waits for the 4 GB to which its count has wrapped.
            if rest[0] == O_SPIOP && length < rest.len() {
                self.transfer(&rest[7..], 0);
                self.hung = true;
                break;
            }
            match self.obey(rest[0], &rest[1..length]) {
                _ if rest[0] == SYNCNOP => answers.extend([NAK, ACK]),
                Some(answer) => answers.extend([&[ACK], &answer[..]].concat()),
                None => answers.push(NAK),
            }
            rest = &rest[length..];
        }
        self.received = if self.hung { Vec::new() } else { rest.into() };
        answers
    }

    /// What follows the ACK, or `None` for a NAK.
    fn obey(&mut self, command: u8, parameters: &[u8]) -> Option<Vec<u8>> {
        Some(match command {
            NOP => Vec::new(),
            Q_IFACE => vec![1, 0],
            Q_CMDMAP => COMMANDS.iter().fold(vec![0; 32], |mut map, (command, _)| {
                map[usize::from(command / 8)] |= 1 << (command % 8);
                map
            }),
            Q_PGMNAME => b"panelcheck-sim\0\0".into(),
            // What the protocol asks of an adapter whose flow control works.
            Q_SERBUF => vec![0xFF, 0xFF],
            Q_BUSTYPE => vec![BUS_SPI],
            Q_WRNMAXLEN | Q_RDNMAXLEN => LONGEST.to_le_bytes()[..3].into(),
            S_BUSTYPE if parameters[0] & BUS_SPI != 0 => Vec::new(),
            S_SPI_CS if parameters[0] == 0 => Vec::new(),
            S_PIN_STATE => {
                self.driving = parameters[0] != 0;
                Vec::new()
            }
            S_SPI_FREQ if number(parameters) > 0 => {
                self.clock = FASTEST / FASTEST.div_ceil(number(parameters) as u32);
                self.clock.to_le_bytes().into()
            }
            O_SPIOP => self.transfer(&parameters[6..], number(&parameters[3..6]))?,
            _ => return None,
        })
    }

    fn transfer(&self, sent: &[u8], count: usize) -> Option<Vec<u8>> {
        if sent.len().max(count) > LONGEST {
            return None;
        }
        let mut mosi = sent.to_vec();
        mosi.resize(sent.len() + count, 0);
        let clock = Hertz(self.clock.into());
        let exchange = || self.world.act(|board, pins| board.spi(&mosi, clock, pins));
        // MISO has a pull-up.
        let miso = self.driving.then(exchange).flatten().unwrap_or_default();
        if self.paced {
            // With a few clocks for chip select.
            std::thread::sleep(Duration::from_secs_f64((8 * mosi.len() + 4) as f64 / clock.0));
        }
        Some(miso.into_iter().skip(sent.len()).chain(std::iter::repeat(0xFF)).take(count).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Board, Pins};
    use panelcheck_core::Volts;
    use std::process::Command;

    /// A W25X10, of 128 KiB, that can only be read.
    struct Flash;

    fn content(address: usize) -> u8 {
        (address * 7 + address / 251) as u8
    }

    impl Board for Flash {
        fn power_on(&mut self, _: &mut Pins) {}

        fn spi(&mut self, mosi: &[u8], _: Hertz, _: &mut Pins) -> Vec<u8> {
            match *mosi {
                [0x9F, ..] => vec![0, 0xEF, 0x30, 0x11],
                [0x03, high, middle, low, ..] => {
                    let data = (number(&[low, middle, high])..).map(content);
                    [0; 4].into_iter().chain(data).take(mosi.len()).collect()
                }
                _ => vec![0; mosi.len()],
            }
        }
    }

    fn powered() -> World {
        let world = World::start(Box::new(Flash), 0);
        world.supply(Volts(3.3));
        world
    }

    #[test]
    fn a_command_may_come_in_pieces_and_an_unknown_one_is_refused() {
        let world = powered();
        let mut adapter = Adapter::new(&world);
        assert_eq!(adapter.receive(&[0x10, 0x77, 0x13, 1, 0]), [0x15, 0x06, 0x15]);
        assert_eq!(adapter.receive(&[0, 2, 0, 0, 0x9F]), [0x06, 0xEF, 0x30]);
        assert_eq!(adapter.receive(&[0x14, 0, 0, 0, 0]), [0x15]);
        world.end();
    }

    #[test]
    fn flashrom_finds_and_reads_a_flash_through_it() {
        let (world, pty, folder) = (powered(), Pty::open().unwrap(), tempfile::tempdir().unwrap());
        serve(&pty, Adapter::new(&world));
        let image = folder.path().join("image");
        let programmer = format!("serprog:dev={}:115200,spispeed=2M", pty.path.display());
        let run =
            |flashrom| Command::new(flashrom).args(["-p", &programmer, "-r"]).arg(&image).output();
        let output = run("flashrom").or_else(|_| run("/usr/sbin/flashrom"));
        world.end();
        let Ok(output) = output else { return eprintln!("not tried: flashrom is not installed") };
        assert!(output.status.success(), "{output:?}");
        assert!(std::fs::read(image).unwrap().into_iter().eq((0..128 << 10).map(content)));
    }
}
