//! The driver of the board's serial ports: the rig's `uart`, and its further `consoles`.

use super::holders::holders;
use super::{Console, Port, UartSection, Waiter};
use crate::findings::RIG_LACKS;
use crate::link::{Address, Link, ModemLine};
use crate::{Bench, Instrument, Notice, Remarks, Rig};
use panelcheck_core::{Finding, Moment, Seconds, Stop};
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

/// An open serial port of the board.
#[derive(Clone)]
pub struct Uart {
    /// `uart`, or its name under `consoles`.
    pub name: Arc<str>,
    pub console: Console,
    address: Address,
    rig_baud: u32,
    /// The rate in use, which a port that comes back gets too.
    baud: Arc<AtomicU32>,
    /// The rig's first port has its others.
    further: Arc<[Self]>,
}

impl Uart {
    /// This port and the further ones.
    pub fn all(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(self.further.iter())
    }

    /// The port of that name, or with none this one.
    pub fn on(&self, name: Option<&str>) -> Result<Self, Stop> {
        let Some(name) = name else { return Ok(self.clone()) };
        self.all().find(|port| *port.name == *name).cloned().ok_or_else(|| {
            Stop::error(RIG_LACKS, format!("this needs `{name}` under `consoles` in the rig"))
        })
    }

    /// Changes the rate until the test ends. What has been sent leaves at the old one.
    pub async fn set_baud(&self, baud: u32) -> Result<(), Stop> {
        self.finish_sending().await?;
        self.console.control("set the baud rate", |link| link.set_baud(baud)).await?;
        self.baud.store(baud, Ordering::Relaxed);
        Ok(())
    }

    pub async fn set_line(&self, line: ModemLine, asserted: bool) -> Result<Moment, Stop> {
        let set = |link: &mut Link| {
            let started = Instant::now();
            link.set_line(line, asserted).map(|()| Moment::between_now_and(started))
        };
        self.console.control("set DTR or RTS", set).await
    }

    /// Waits until all that was sent has left the adapter.
    pub async fn finish_sending(&self) -> Result<(), Stop> {
        let sent = self.console.control("finish sending", |link| Ok(link.sent_by())).await?;
        tokio::time::sleep_until(sent.into()).await;
        Ok(())
    }

    /// The port as another program would name it.
    pub fn location(&self) -> String {
        match (&self.address, self.device()) {
            (_, Some(device)) => device.display().to_string(),
            (Address::Tcp(endpoint), _) => format!("socket://{endpoint}"),
            (other, _) => other.to_string(),
        }
    }

    /// The other processes that have the port open.
    pub fn holders(&self) -> Vec<String> {
        self.device().map(|device| holders(&device)).unwrap_or_default()
    }

    fn device(&self) -> Option<PathBuf> {
        match &self.address {
            Address::Path(path) => std::path::absolute(path).ok(),
            Address::Usb(usb) => usb.find().ok(),
            _ => None,
        }
    }

    fn start(rig: &Rig, name: &str, section: UartSection, further: Arc<[Self]>) -> Self {
        let (address, rig_baud) = (section.port.clone(), section.baud());
        let (habits, patience) = (section.habits(rig), section.patience());
        let baud = Arc::new(AtomicU32::new(rig_baud));
        let in_use = baud.clone();
        let connect = move || connect(&section, in_use.load(Ordering::Relaxed));
        let console = Console::start(address.to_string(), habits, patience, Box::new(connect));
        Self { name: name.into(), console, address, rig_baud, baud, further }
    }

    fn has_modem_lines(&self) -> bool {
        let mut state = self.console.0.drained();
        let link = state.port.as_mut().ok().and_then(|port| port.link());
        link.is_some_and(|link| link.line(ModemLine::Cts).is_ok())
    }

    fn restore_baud(&self) {
        if self.baud.swap(self.rig_baud, Ordering::Relaxed) != self.rig_baud {
            let mut state = self.console.0.drained();
            let link = state.port.as_mut().ok().and_then(|port| port.link());
            if let Some(Err(cause)) = link.map(|link| link.set_baud(self.rig_baud)) {
                state.lose(cause, self.console.0.patience);
            }
        }
    }
}

fn connect(section: &UartSection, baud: u32) -> io::Result<Box<dyn Port>> {
    let mut link = Link::open(&section.port, baud, section.framing.unwrap_or_default())?;
    for (line, asserted) in [(ModemLine::Dtr, section.dtr), (ModemLine::Rts, section.rts)] {
        let set = asserted.map_or(Ok(()), |asserted| link.set_line(line, asserted));
        set.map_err(|cause| io::Error::other(format!("its DTR and RTS cannot be set ({cause})")))?;
    }
    let latency = section.latency.map_or(link.latency(), Seconds::duration);
    Ok(Box::new(UartPort { waiter: Arc::new(link.waiter()), link, latency }))
}

impl Instrument for Uart {
    const ROLE: &'static str = "uart";
    const NEEDS: &'static str = "a `uart` section";
    const PROMPT: bool = true;

    fn offered(rig: &Rig) -> bool {
        UartSection::all(rig).next().is_some()
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        UartSection::review(rig, remarks);
    }

    fn exclusive(rig: &Rig) -> Vec<String> {
        UartSection::all(rig).map(|(_, uart)| uart.port.identity()).collect()
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let (rig, opened) = (bench.rig(), Instant::now());
        let mut main = rig.uart.clone();
        if let Some(main) = &mut main {
            main.port = crate::qemu::serial_port(bench, &main.port)?;
        }
        let further = rig.consoles.iter().map(|(name, section)| (name.as_str(), section.clone()));
        let mut sections = main.map(|main| (Self::ROLE, main)).into_iter().chain(further);
        let (name, first) = bench.section::<Self, _>(&sections.next())?.clone();
        let further = sections.map(|(name, section)| Self::start(rig, name, section, [].into()));
        let uart = Self::start(rig, name, first, further.collect());
        // Opening a port raises DTR, and a simulated board with no supply has only just started.
        if (rig.sim.is_some() && rig.power.is_none()) || uart.all().any(Self::has_modem_lines) {
            uart.all().for_each(|port| port.console.causes(|causes| causes.opened(opened)));
        }
        Ok(uart)
    }

    fn heeds(notice: Notice, used: &[&str]) -> bool {
        used.contains(&Self::ROLE)
            && matches!(notice, Notice::TestStarts | Notice::Stimulus | Notice::PoweredOn)
    }

    fn notice(&mut self, notice: Notice) -> Result<Vec<Finding>, Stop> {
        for port in self.all() {
            match notice {
                Notice::PoweredOn => port.console.expect_port(),
                Notice::TestStarts => {
                    port.restore_baud();
                    port.console.restart();
                }
                _ => port.console.drain(),
            }
        }
        Ok(Vec::new())
    }
}

struct UartPort {
    link: Link,
    waiter: Waiter,
    latency: Duration,
}

impl Port for UartPort {
    fn read_now(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.link.read_now(buffer)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.link.write_all(bytes)
    }

    fn waiter(&self) -> Waiter {
        self.waiter.clone()
    }

    fn latency(&self) -> Duration {
        self.latency
    }

    fn link(&mut self) -> Option<&mut Link> {
        Some(&mut self.link)
    }
}
