//! A link over telnet, and the serial port behind it (RFC 2217). A setting counts only once the
//! server has confirmed it.

use super::telnet::{COM_PORT, IAC, SB, SE, Telnet};
use super::{Framing, Link, ModemLine, wait};
use nix::poll::PollFlags;
use serialport::Parity;
use std::io::{self, Read};
use std::time::{Duration, Instant};

const SET_BAUDRATE: u8 = 1;
const SET_DATASIZE: u8 = 2;
const SET_PARITY: u8 = 3;
const SET_STOPSIZE: u8 = 4;
const SET_CONTROL: u8 = 5;
const NOTIFY_MODEMSTATE: u8 = 7;
const SET_MODEMSTATE_MASK: u8 = 11;
/// Values of SET-CONTROL. Each is followed by the one that turns the line off.
const DTR_ON: u8 = 8;
const RTS_ON: u8 = 11;

/// How long a server may take to answer.
const PATIENCE: Duration = Duration::from_secs(3);

impl Link {
    /// Starts telnet on a new connection, and with `settings` sets up the server's serial port.
    pub(super) fn over_telnet(mut self, settings: Option<(u32, Framing)>) -> io::Result<Self> {
        self.telnet = Some(Telnet::new(settings.is_some()));
        if self.await_server(|telnet| telnet.is_settled().then_some(()))?.is_none() {
            return Err(io::Error::other(
                "the server does not speak telnet; for raw TCP, give `host:port`",
            ));
        }
        let Some((baud, Framing(data, parity, stop))) = settings else { return Ok(self) };
        if !self.has_com_port() {
            return Err(io::Error::other(
                "the server speaks telnet, but not RFC 2217; use `telnet://`",
            ));
        }
        let parity = match parity {
            Parity::None => 1,
            Parity::Odd => 2,
            Parity::Even => 3,
        };
        self.tell(SET_MODEMSTATE_MASK, &[0xFF])?;
        self.set_remote_baud(baud)?;
        self.set("the data bits", SET_DATASIZE, &[data.into()])?;
        self.set("the parity", SET_PARITY, &[parity])?;
        self.set("the stop bits", SET_STOPSIZE, &[stop.into()])?;
        Ok(self)
    }

    pub(super) fn has_com_port(&self) -> bool {
        self.telnet.as_ref().is_some_and(Telnet::has_com_port)
    }

    pub(super) fn read_telnet(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.telnet.as_ref().is_some_and(|it| it.data.is_empty()) && self.exchange()? {}
        self.telnet.as_mut().map_or(Ok(0), |telnet| telnet.data.read(buffer))
    }

    pub(super) fn set_remote_baud(&mut self, baud: u32) -> io::Result<()> {
        self.set("the baud rate", SET_BAUDRATE, &baud.to_be_bytes())
    }

    pub(super) fn set_remote_line(&mut self, line: ModemLine, asserted: bool) -> io::Result<()> {
        let on = if line == ModemLine::Dtr { DTR_ON } else { RTS_ON };
        self.set("the modem line", SET_CONTROL, &[on + u8::from(!asserted)])
    }

    /// As the server last reported it.
    pub(super) fn remote_line(&mut self, line: ModemLine) -> io::Result<bool> {
        let bit = match line {
            ModemLine::Cts => 0x10,
            ModemLine::Dsr => 0x20,
            ModemLine::Ri => 0x40,
            ModemLine::Dcd => 0x80,
            ModemLine::Dtr | ModemLine::Rts => {
                return Err(io::Error::other("DTR and RTS are not inputs"));
            }
        };
        let told =
            self.telnet.as_ref().and_then(|it| it.told[usize::from(NOTIFY_MODEMSTATE)].as_ref());
        let state = told.and_then(|state| state.first());
        state
            .map(|state| state & bit != 0)
            .ok_or_else(|| io::Error::other("the server has not reported its modem lines"))
    }

    fn set(&mut self, what: &str, command: u8, value: &[u8]) -> io::Result<()> {
        let answer = |telnet: &mut Telnet| telnet.told[usize::from(command)].take();
        self.telnet.as_mut().map(answer);
        self.tell(command, value)?;
        match self.await_server(answer)? {
            Some(confirmed) if confirmed == value => Ok(()),
            Some(_) => Err(io::Error::other(format!("the server set {what} otherwise than asked"))),
            None => Err(io::Error::other(format!("the server did not confirm {what}"))),
        }
    }

    fn tell(&mut self, command: u8, value: &[u8]) -> io::Result<()> {
        let doubled = |byte: &u8| std::iter::repeat_n(*byte, 1 + usize::from(*byte == IAC));
        let value: Vec<u8> = value.iter().flat_map(doubled).collect();
        self.write_stream(&[&[IAC, SB, COM_PORT, command], &value[..], &[IAC, SE]].concat())
    }

    /// Data that comes meanwhile is kept for the next read.
    fn await_server<T>(
        &mut self,
        look: impl Fn(&mut Telnet) -> Option<T>,
    ) -> io::Result<Option<T>> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            self.exchange()?;
            let found = self.telnet.as_mut().and_then(&look);
            if found.is_some() || left.is_zero() {
                return Ok(found);
            }
            wait(&*self.stream, PollFlags::POLLIN, left);
        }
    }

    /// Reads once and answers what needs it. Says whether anything came.
    fn exchange(&mut self) -> io::Result<bool> {
        let mut wire = [0; 4096];
        let count = self.read_stream(&mut wire)?;
        let replies = self.telnet.as_mut().map(|telnet| {
            telnet.take(&wire[..count]);
            std::mem::take(&mut telnet.replies)
        });
        self.write_stream(&replies.unwrap_or_default())?;
        Ok(count > 0)
    }
}
