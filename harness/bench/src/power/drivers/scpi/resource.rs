//! Where a SCPI instrument is: any address of a stream, or a device that VXI-11 reaches.

use crate::link::{Address, UsbPort};
use panelcheck_yaml::{Either, Node};
use schemars::JsonSchema;
use serde::Deserialize;
use std::fmt;

const PORTMAPPER: u16 = 111;
const USUAL_DEVICE: &str = "inst0";

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(try_from = "Either<Node, UsbPort>")]
#[schemars(with = "Address")]
pub struct Resource {
    /// For VXI-11, that of the host's portmapper.
    pub address: Address,
    /// The device's name in VXI-11, or empty for a stream.
    pub device: String,
}

impl Resource {
    fn vxi11(host: &str, device: &str) -> Result<Self, String> {
        let port = host.rsplit_once(':').map(|(_, port)| port).filter(|it| !it.ends_with(']'));
        if host.is_empty() || port.is_some_and(|port| port.parse::<u16>().is_err()) {
            return Err(format!("`{host}` is not a host\nwrite it like `vxi11://192.0.2.7`"));
        }
        let address = port.map_or_else(|| format!("{host}:{PORTMAPPER}"), |_| host.into());
        let device = if device.is_empty() { USUAL_DEVICE } else { device };
        Ok(Self { address: Address::Tcp(address), device: device.into() })
    }

    /// What follows `TCPIP::` in a VISA resource name.
    fn visa(rest: &str) -> Result<Self, String> {
        let is = |word: &str, meant| word.eq_ignore_ascii_case(meant);
        let mut parts: Vec<_> = rest.split("::").collect();
        parts.pop_if(|last| is(last, "INSTR"));
        match parts[..] {
            [host] => Self::vxi11(host, ""),
            [host, device] if !device.to_ascii_lowercase().starts_with("hislip") => {
                Self::vxi11(host, device)
            }
            [host, port, socket] if is(socket, "SOCKET") && port.parse::<u16>().is_ok() => {
                Ok(Self { address: Address::Tcp(format!("{host}:{port}")), device: String::new() })
            }
            _ => Err("only VXI-11 and raw sockets are supported\n\
                      write `TCPIP::192.0.2.7::INSTR` or `TCPIP::192.0.2.7::5025::SOCKET`"
                .into()),
        }
    }
}

impl TryFrom<Either<Node, UsbPort>> for Resource {
    type Error = String;

    fn try_from(written: Either<Node, UsbPort>) -> Result<Self, String> {
        let text = match &written {
            Either::Word(word) => word.text().unwrap_or_default(),
            Either::Full(_) => "",
        };
        if let Some(rest) = text.strip_prefix("vxi11://") {
            let (host, device) = rest.split_once('/').unwrap_or((rest, ""));
            return Self::vxi11(host, device);
        }
        match text.split_once("::") {
            Some((interface, rest)) if interface.to_ascii_uppercase().starts_with("TCPIP") => {
                Self::visa(rest)
            }
            _ => Ok(Self { address: written.try_into()?, device: String::new() }),
        }
    }
}

impl fmt::Display for Resource {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.device.as_str() {
            "" => self.address.fmt(f),
            device => write!(f, "vxi11://{}/{device}", self.address),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("vxi11://192.0.2.7", Some("vxi11://192.0.2.7:111/inst0"))]
    #[case("vxi11://[2001:db8::7]/gpib0,5", Some("vxi11://[2001:db8::7]:111/gpib0,5"))]
    #[case("TCPIP::192.0.2.7::INSTR", Some("vxi11://192.0.2.7:111/inst0"))]
    #[case("TCPIP0::192.0.2.7::gpib0,5::INSTR", Some("vxi11://192.0.2.7:111/gpib0,5"))]
    #[case("tcpip0::192.0.2.7::5025::socket", Some("192.0.2.7:5025"))]
    #[case("[2001:db8::7]:5025", Some("[2001:db8::7]:5025"))]
    #[case("TCPIP::192.0.2.7::hislip0::INSTR", None)]
    #[case("vxi11://", None)]
    fn visa_s_names_are_read_as_well_as_ours(#[case] text: &str, #[case] due: Option<&str>) {
        let read = panelcheck_yaml::from_str::<Resource>("rig.yaml", &format!("'{text}'"));
        assert_eq!(read.ok().map(|resource| resource.to_string()).as_deref(), due);
    }
}
