//! Where a stream is found: a device, a TCP address, or a USB identity.

use crate::SIMULATED;
use panelcheck_yaml::{Either, Node};
use schemars::JsonSchema;
use serde::Deserialize;
use serialport::{SerialPortInfo, SerialPortType};
use std::path::PathBuf;
use std::str::FromStr;
use std::{fmt, io};

/// A device such as `/dev/ttyUSB0`, a TCP address such as `192.0.2.7:5025`, the same after `telnet://` or
/// `rfc2217://`, or a USB serial port by
/// its identity.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(try_from = "Either<Node, UsbPort>")]
#[schemars(with = "Either<String, UsbPort>")]
pub enum Address {
    Path(PathBuf),
    Tcp(String),
    Telnet(String),
    /// Telnet, with control of the serial port behind the server.
    Rfc2217(String),
    Usb(UsbPort),
    /// To be replaced by one of the simulator's.
    Simulated,
}

impl TryFrom<Either<Node, UsbPort>> for Address {
    type Error = String;

    fn try_from(written: Either<Node, UsbPort>) -> Result<Self, String> {
        let node = match written {
            Either::Full(usb) => return Ok(Self::Usb(usb)),
            Either::Word(node) => node,
        };
        let text = node.text().unwrap_or_default();
        let schemes = ["tcp://", "socket://", "telnet://", "rfc2217://"];
        let bare = schemes.iter().find_map(|scheme| text.strip_prefix(scheme));
        let endpoint = bare.unwrap_or(text);
        match endpoint.rsplit_once(':') {
            _ if text == SIMULATED => Ok(Self::Simulated),
            _ if text.contains("://") && bare.is_none() => Err(format!(
                "`{text}` is not supported\nuse `host:port` for raw TCP, `telnet://` or `rfc2217://`"
            )),
            Some((host, port))
                if !host.contains('/') && !host.is_empty() && port.parse::<u16>().is_ok() =>
            {
                if host.len() == 4 && host.parse::<UsbId>().is_ok() && bare.is_none() {
                    return Err(format!(
                        "`{text}` looks like a USB identity\nwrite `{{ vendor: {host}, product: {port} }}`"
                    ));
                }
                Ok(match text.split_once("://") {
                    Some(("telnet", _)) => Self::Telnet(endpoint.into()),
                    Some(("rfc2217", _)) => Self::Rfc2217(endpoint.into()),
                    _ => Self::Tcp(endpoint.into()),
                })
            }
            _ if bare.is_some() || text.parse::<std::net::IpAddr>().is_ok() => {
                Err(format!("`{text}` has no port number\nwrite it like `{endpoint}:5025`"))
            }
            _ => Ok(Self::Path(node.place.folder().join(text))),
        }
    }
}

impl Address {
    /// Text that stands for the device whether or not it is plugged in.
    pub fn identity(&self) -> String {
        match self {
            Self::Path(path) => {
                std::path::absolute(path).unwrap_or_else(|_| path.clone()).display().to_string()
            }
            Self::Telnet(endpoint) | Self::Rfc2217(endpoint) => endpoint.clone(),
            other => other.to_string(),
        }
    }

    /// Whether it has a baud rate and modem lines that can be set from here.
    pub fn has_settings(&self) -> bool {
        !matches!(self, Self::Tcp(_) | Self::Telnet(_))
    }

    /// Its [`identity`](Self::identity), and that of the device which it leads to at present.
    pub fn identities(&self) -> Vec<String> {
        let device = match self {
            Self::Path(path) => path.canonicalize().ok(),
            Self::Usb(usb) => usb.find().ok(),
            _ => None,
        };
        [self.identity()].into_iter().chain(device.map(|it| it.display().to_string())).collect()
    }

    /// Whether both name one device, as far as can be told without opening it.
    pub fn is_same(&self, other: &Self) -> bool {
        self == other || self.identities().iter().any(|own| other.identities().contains(own))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Path(path) => write!(f, "{}", path.display()),
            Self::Tcp(address) => f.write_str(address),
            Self::Telnet(address) => write!(f, "telnet://{address}"),
            Self::Rfc2217(address) => write!(f, "rfc2217://{address}"),
            Self::Usb(UsbPort { vendor, product, serial, interface }) => {
                write!(f, "USB {:04x}:{:04x}", vendor.0, product.0)?;
                serial.iter().try_for_each(|serial| write!(f, ":{serial}"))?;
                interface.iter().try_for_each(|interface| write!(f, " interface {interface}"))
            }
            Self::Simulated => f.write_str(SIMULATED),
        }
    }
}

/// A USB vendor or product number. It is hex, as `lsusb` shows it, with or without `0x`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UsbId(pub u16);

impl FromStr for UsbId {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        u16::from_str_radix(text.trim_start_matches("0x"), 16).map(Self).map_err(|_| {
            format!(
                "`{text}` is not a USB id\nwrite four hex digits as `lsusb` shows them, like `0403`"
            )
        })
    }
}

panelcheck_core::written_as_text!(UsbId, "a USB id such as 0403", { "type": "string" });

/// A USB serial port by what it is, since its device name changes when it is plugged in again.
#[derive(Debug, Clone, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UsbPort {
    /// The vendor's id in hex, as `lsusb` shows it.
    #[serde(alias = "vid")]
    pub vendor: UsbId,
    /// The product's id in hex.
    #[serde(alias = "pid")]
    pub product: UsbId,
    /// The serial number, where several adapters of one kind are plugged in.
    pub serial: Option<String>,
    /// Which port of an adapter that has several, from 0.
    pub interface: Option<u8>,
}

impl UsbPort {
    /// The device that it is at present.
    pub fn find(&self) -> io::Result<PathBuf> {
        self.choose(&serialport::available_ports()?)
    }

    fn choose(&self, ports: &[SerialPortInfo]) -> io::Result<PathBuf> {
        let fitting = ports.iter().filter(|port| match &port.port_type {
            SerialPortType::UsbPort(usb) => {
                (usb.vid, usb.pid) == (self.vendor.0, self.product.0)
                    && (self.serial.is_none() || self.serial == usb.serial_number)
                    && (self.interface.is_none() || self.interface == usb.interface)
            }
            _ => false,
        });
        match fitting.map(|port| port.port_name.as_str()).collect::<Vec<_>>()[..] {
            [only] => Ok(only.into()),
            [] => Err(io::Error::new(io::ErrorKind::NotFound, "no such USB device is plugged in")),
            ref several => Err(io::Error::other(format!(
                "it could be {}; give its `serial` or `interface`",
                several.join(" or ")
            ))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;
    use serialport::UsbPortInfo;

    fn address(text: &str) -> Result<Address, String> {
        panelcheck_yaml::from_str("rigs/a.yaml", text).map_err(|mistakes| mistakes.to_string())
    }

    fn ftdi(device: &str, serial: &str) -> SerialPortInfo {
        let (manufacturer, product, serial_number) = (None, None, Some(serial.into()));
        let usb = UsbPortInfo {
            vid: 0x0403,
            pid: 0x6001,
            serial_number,
            manufacturer,
            product,
            interface: Some(0),
        };
        SerialPortInfo { port_name: device.into(), port_type: SerialPortType::UsbPort(usb) }
    }

    fn chosen(text: &str, ports: &[SerialPortInfo]) -> io::Result<PathBuf> {
        let Ok(Address::Usb(usb)) = address(text) else { panic!("{text} is not a USB port") };
        usb.choose(ports)
    }

    #[rstest]
    #[case("/dev/serial/by-path/pci-0000:00:14.0-usb-0:1", Address::Path("/dev/serial/by-path/pci-0000:00:14.0-usb-0:1".into()))]
    #[case("rfc2217://lab:4001", Address::Rfc2217("lab:4001".into()))]
    #[case("tty", Address::Path("rigs/tty".into()))]
    #[case("localhost:4001", Address::Tcp("localhost:4001".into()))]
    #[case("tcp://[::1]:4001", Address::Tcp("[::1]:4001".into()))]
    fn devices_and_tcp_addresses_are_told_apart(#[case] text: &str, #[case] expected: Address) {
        assert_eq!(address(text), Ok(expected));
    }

    #[rstest]
    #[case("127.0.0.1", "has no port number")]
    #[case("0403:6001", "looks like a USB identity")]
    fn half_an_address_is_refused(#[case] text: &str, #[case] cause: &str) {
        assert!(address(text).unwrap_err().contains(cause));
    }

    #[test]
    fn a_renumbered_port_is_found_by_its_usb_identity() {
        let rig = "{ vendor: 0403, product: 6001, serial: 0012e45 }";
        let before = [ftdi("/dev/ttyUSB0", "0012e45"), ftdi("/dev/ttyUSB1", "other")];
        let after = [ftdi("/dev/ttyUSB1", "other"), ftdi("/dev/ttyUSB2", "0012e45")];
        assert_eq!(chosen(rig, &before).unwrap(), PathBuf::from("/dev/ttyUSB0"));
        assert_eq!(chosen(rig, &after).unwrap(), PathBuf::from("/dev/ttyUSB2"));
    }

    #[test]
    fn two_fitting_adapters_are_never_guessed_between() {
        let ports = [ftdi("/dev/ttyUSB0", "a"), ftdi("/dev/ttyUSB1", "b")];
        let message = chosen("{ vendor: 0x0403, product: 6001 }", &ports).unwrap_err().to_string();
        assert!(message.contains("/dev/ttyUSB0 or /dev/ttyUSB1"), "{message}");
    }
}
