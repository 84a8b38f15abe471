//! The board's UART as a console: the rig's `uart` section, and its driver.

use super::{Console, Port, Waiter};
use crate::link::{Address, Framing, Link, ModemLine};
use crate::module::Protocol;
use crate::{Bench, Instrument, Notice, Remarks, Rig};
use panelcheck_core::{Finding, Seconds, Stop};
use schemars::JsonSchema;
use serde::Deserialize;
use std::io;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

const DEFAULT_BAUD: u32 = 115_200;
const DEFAULT_WAIT: Seconds = Seconds(3.0);

/// The board's serial port.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UartSection {
    pub port: Address,
    /// By default 115200.
    baud: Option<NonZeroU32>,
    /// By default `8n1`.
    pub framing: Option<Framing>,
    /// What the board speaks: `text`, which is the default, or a serial module's protocol.
    #[serde(default)]
    pub protocol: Protocol,
    /// Whether DTR is asserted once the port is open; by default it is left as the system sets it.
    pub dtr: Option<bool>,
    /// The same for RTS.
    pub rts: Option<bool>,
    /// How long to wait for a port that is missing, as after power-up; by default 3 s.
    pub wait: Option<Seconds>,
    /// How long the adapter may hold a byte back; by default what the system says of it.
    pub latency: Option<Seconds>,
}

impl UartSection {
    pub fn baud(&self) -> u32 {
        self.baud.map_or(DEFAULT_BAUD, NonZeroU32::get)
    }
}

/// The open UART.
#[derive(Clone)]
pub struct Uart {
    pub console: Console,
    rig_baud: u32,
    /// The rate in use, which a port that comes back gets too.
    baud: Arc<AtomicU32>,
}

impl Uart {
    /// Changes the rate until the test ends.
    pub async fn set_baud(&self, baud: u32) -> Result<(), Stop> {
        self.console.control("set the baud rate", |link| link.set_baud(baud)).await?;
        self.baud.store(baud, Ordering::Relaxed);
        Ok(())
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

impl Instrument for Uart {
    const ROLE: &'static str = "uart";
    const NEEDS: &'static str = "a `uart` section";
    const PROMPT: bool = true;

    fn offered(rig: &Rig) -> bool {
        rig.uart.is_some()
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        if let Some(uart) = &rig.uart {
            rig.review_address("uart.port", &uart.port.to_string(), remarks);
            if matches!(uart.port, Address::Tcp(_)) && uart.dtr.or(uart.rts).is_some() {
                remarks
                    .error("uart.port", "a TCP connection has no DTR or RTS\nset them in ser2net");
            }
        }
    }

    fn exclusive(rig: &Rig) -> Vec<String> {
        rig.uart.iter().map(|uart| uart.port.identity()).collect()
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let mut section = bench.section::<Self, _>(&bench.rig().uart)?.clone();
        section.port = crate::qemu::serial_port(bench, &section.port)?;
        let (name, rig_baud) = (section.port.to_string(), section.baud());
        let patience = section.wait.unwrap_or(DEFAULT_WAIT).duration();
        let baud = Arc::new(AtomicU32::new(rig_baud));
        let in_use = baud.clone();
        let connect = move || {
            let mut link = Link::open(
                &section.port,
                in_use.load(Ordering::Relaxed),
                section.framing.unwrap_or_default(),
            )?;
            for (line, asserted) in [(ModemLine::Dtr, section.dtr), (ModemLine::Rts, section.rts)] {
                let set = asserted.map_or(Ok(()), |asserted| link.set_line(line, asserted));
                set.map_err(|cause| {
                    io::Error::other(format!("its DTR and RTS cannot be set ({cause})"))
                })?;
            }
            let latency = section.latency.map_or(link.latency(), Seconds::duration);
            Ok(Box::new(UartPort { waiter: Arc::new(link.waiter()), link, latency })
                as Box<dyn Port>)
        };
        Ok(Self { console: Console::start(name, patience, Box::new(connect)), rig_baud, baud })
    }

    fn heeds(notice: Notice, used: &[&str]) -> bool {
        used.contains(&Self::ROLE)
            && matches!(notice, Notice::TestStarts | Notice::Stimulus | Notice::PoweredOn)
    }

    fn notice(&mut self, notice: Notice) -> Result<Vec<Finding>, Stop> {
        match notice {
            Notice::PoweredOn => self.console.expect_port(),
            Notice::TestStarts => {
                self.restore_baud();
                self.console.restart();
            }
            _ => self.console.drain(),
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
