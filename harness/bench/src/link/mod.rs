//! A byte stream to a board or an instrument: a serial port, TCP, or telnet.

mod address;
mod rfc2217;
mod telnet;

pub use address::{Address, UsbId, UsbPort};
pub use telnet::telnet_scheme;

use crate::traffic;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use schemars::JsonSchema;
use serde::Deserialize;
use serialport::{DataBits, Parity, SerialPort, StopBits, TTYPort};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;
use std::time::{Duration, Instant};
use telnet::Telnet;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// How long the other end may refuse to take another byte.
const WRITE_TIMEOUT: Duration = Duration::from_secs(3);
/// The most that an adapter or a server is taken to have queued, in time on the wire.
const MOST_QUEUED: Duration = Duration::from_secs(10);

/// Data bits, parity and stop bits, written `8n1`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Framing(DataBits, Parity, StopBits);

impl Default for Framing {
    fn default() -> Self {
        Self(DataBits::Eight, Parity::None, StopBits::One)
    }
}

impl FromStr for Framing {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let &[data, parity, stop] = text.to_ascii_lowercase().as_bytes() else { return None };
            let parities = [(b'n', Parity::None), (b'e', Parity::Even), (b'o', Parity::Odd)];
            let parity = parities.into_iter().find(|known| known.0 == parity)?.1;
            Some(Self(
                data.checked_sub(b'0')?.try_into().ok()?,
                parity,
                stop.checked_sub(b'0')?.try_into().ok()?,
            ))
        };
        parse().ok_or_else(|| format!("`{text}` is not a framing\nwrite data bits, parity and stop bits, like `8n1` or `7e1`"))
    }
}

panelcheck_core::written_as_text!(Framing, "a framing such as 8n1", { "type": "string", "examples": ["8n1"] });

/// A modem line of a serial port.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ModemLine {
    Dtr,
    Rts,
    Cts,
    Dsr,
    Dcd,
    Ri,
}

/// An open stream. It never blocks for longer than it is told to.
pub struct Link {
    /// Its address, for the record of traffic.
    name: String,
    stream: Arc<File>,
    serial: Option<TTYPort>,
    telnet: Option<Telnet>,
    latency: Duration,
    /// How long a byte takes on the wire, and when the last that was written will have left.
    byte_time: Duration,
    sent_by: Instant,
}

impl Link {
    /// `baud` and `framing` matter only to a serial port.
    pub fn open(address: &Address, baud: u32, framing: Framing) -> io::Result<Self> {
        let mut link = match address {
            Address::Tcp(address) => Self::connect(address),
            Address::Telnet(address) => Self::connect(address)?.over_telnet(None),
            Address::Rfc2217(address) => Self::connect(address)?.over_telnet(Some((baud, framing))),
            Address::Path(path) => Self::open_serial(path, baud, framing),
            Address::Usb(usb) => Self::open_serial(&usb.find()?, baud, framing),
            Address::Simulated => {
                Err(io::Error::other("the simulator has nothing at this address"))
            }
        }?;
        link.byte_time = byte_time(baud);
        Ok(link)
    }

    fn connect(address: &str) -> io::Result<Self> {
        let mut attempt = Err(io::Error::other("the host name has no address"));
        for address in address.to_socket_addrs()? {
            attempt = attempt.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT));
        }
        let stream = attempt?;
        stream.set_nodelay(true)?;
        Self::new(address.into(), stream.into(), None, Duration::from_millis(5))
    }

    fn open_serial(
        path: &Path,
        baud: u32,
        Framing(data, parity, stop): Framing,
    ) -> io::Result<Self> {
        let builder = serialport::new(path.to_string_lossy(), baud);
        let serial = builder.data_bits(data).parity(parity).stop_bits(stop).open_native()?;
        #[allow(unsafe_code)]
        // SAFETY: `serial` owns the descriptor, and outlives the borrow.
        let descriptor =
            unsafe { BorrowedFd::borrow_raw(serial.as_raw_fd()) }.try_clone_to_owned()?;
        Self::new(path.display().to_string(), descriptor, Some(serial), adapter_latency(path))
    }

    fn new(
        name: String,
        descriptor: OwnedFd,
        serial: Option<TTYPort>,
        latency: Duration,
    ) -> io::Result<Self> {
        fcntl(&descriptor, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        let (stream, byte_time, sent_by) =
            (Arc::new(descriptor.into()), Duration::ZERO, Instant::now());
        Ok(Self { name, stream, serial, telnet: None, latency, byte_time, sent_by })
    }

    /// How long a byte may have been on its way when the host sees it.
    pub fn latency(&self) -> Duration {
        self.latency
    }

    /// What has arrived, perhaps nothing. A stream that has ended is an error.
    pub fn read_now(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.telnet.is_some() { self.read_telnet(buffer) } else { self.read_stream(buffer) }
    }

    fn read_stream(&self, buffer: &mut [u8]) -> io::Result<usize> {
        match (&*self.stream).read(buffer) {
            Ok(0) => Err(io::Error::new(ErrorKind::UnexpectedEof, "the other end has gone")),
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                Ok(0)
            }
            other => other.inspect(|count| traffic::received(&self.name, &buffer[..*count])),
        }
    }

    /// At least one byte, or `TimedOut` at `deadline`.
    pub fn read_by(&mut self, buffer: &mut [u8], deadline: Instant) -> io::Result<usize> {
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            match self.read_now(buffer)? {
                0 if left.is_zero() => {
                    return Err(io::Error::new(ErrorKind::TimedOut, "no answer came in time"));
                }
                0 => _ = wait(&*self.stream, PollFlags::POLLIN, left),
                count => return Ok(count),
            }
        }
    }

    /// A function that waits, for at most the time given, until there may be something to read. It
    /// needs no access to the link, so another thread can write meanwhile.
    pub fn waiter(&self) -> impl Fn(Duration) + Send + Sync + use<> {
        let stream = self.stream.clone();
        move |longest| _ = wait(&*stream, PollFlags::POLLIN, longest)
    }

    pub fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &self.telnet {
            Some(telnet) => self.write_stream(&telnet.escape(bytes))?,
            None => self.write_stream(bytes)?,
        }
        let (now, count) = (Instant::now(), u32::try_from(bytes.len()).unwrap_or(u32::MAX));
        let queued = self.sent_by.saturating_duration_since(now) + self.byte_time * count;
        self.sent_by = now + queued.min(MOST_QUEUED);
        Ok(())
    }

    /// When all that was written will have left. The system cannot say: it sees neither an
    /// adapter's own buffer nor a server's.
    pub fn sent_by(&self) -> Instant {
        self.sent_by + self.latency
    }

    fn write_stream(&self, mut bytes: &[u8]) -> io::Result<()> {
        traffic::sent(&self.name, bytes);
        while !bytes.is_empty() {
            match (&*self.stream).write(bytes) {
                Ok(count) => bytes = &bytes[count..],
                Err(error)
                    if !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
                {
                    return Err(error);
                }
                Err(_) if wait(&*self.stream, PollFlags::POLLOUT, WRITE_TIMEOUT) => {}
                Err(_) => {
                    return Err(io::Error::new(
                        ErrorKind::TimedOut,
                        "the other end takes no more bytes",
                    ));
                }
            }
        }
        Ok(())
    }

    pub fn set_baud(&mut self, baud: u32) -> io::Result<()> {
        if self.has_com_port() {
            self.set_remote_baud(baud)?;
        } else {
            // Bytes that are still queued would leave at the new rate.
            self.serial()?.flush()?;
            self.serial()?.set_baud_rate(baud)?;
        }
        self.byte_time = byte_time(baud);
        Ok(())
    }

    /// Asserts or releases DTR or RTS.
    pub fn set_line(&mut self, line: ModemLine, asserted: bool) -> io::Result<()> {
        match line {
            ModemLine::Dtr | ModemLine::Rts if self.has_com_port() => {
                self.set_remote_line(line, asserted)
            }
            ModemLine::Dtr => Ok(self.serial()?.write_data_terminal_ready(asserted)?),
            ModemLine::Rts => Ok(self.serial()?.write_request_to_send(asserted)?),
            _ => Err(io::Error::other("only DTR and RTS are outputs")),
        }
    }

    /// Whether CTS, DSR, DCD or RI is asserted.
    pub fn line(&mut self, line: ModemLine) -> io::Result<bool> {
        if self.has_com_port() {
            return self.remote_line(line);
        }
        let serial = self.serial()?;
        Ok(match line {
            ModemLine::Cts => serial.read_clear_to_send()?,
            ModemLine::Dsr => serial.read_data_set_ready()?,
            ModemLine::Dcd => serial.read_carrier_detect()?,
            ModemLine::Ri => serial.read_ring_indicator()?,
            ModemLine::Dtr | ModemLine::Rts => {
                return Err(io::Error::other("DTR and RTS are not inputs"));
            }
        })
    }

    fn serial(&mut self) -> io::Result<&mut TTYPort> {
        self.serial
            .as_mut()
            .ok_or_else(|| io::Error::other("a TCP connection has no baud rate or modem lines"))
    }
}

/// At most: a start bit, eight of data, parity and two stop bits.
fn byte_time(baud: u32) -> Duration {
    Duration::from_secs(12) / baud.max(1)
}

/// False if `longest` passed with nothing to do.
fn wait(stream: impl AsFd, events: PollFlags, longest: Duration) -> bool {
    let timeout =
        PollTimeout::try_from(longest.as_micros().div_ceil(1000)).unwrap_or(PollTimeout::MAX);
    poll(&mut [PollFd::new(stream.as_fd(), events)], timeout) != Ok(0)
}

/// A USB frame, and for an FTDI adapter the time for which it holds bytes back.
fn adapter_latency(path: &Path) -> Duration {
    let timer = || {
        let device = path.canonicalize().ok()?;
        let setting = Path::new("/sys/bus/usb-serial/devices")
            .join(device.file_name()?)
            .join("latency_timer");
        std::fs::read_to_string(setting).ok()?.trim().parse::<u64>().ok()
    };
    Duration::from_millis(1 + timer().unwrap_or(0))
}
