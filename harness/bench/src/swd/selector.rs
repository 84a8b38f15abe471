//! Which probe a rig means, and choosing it among those that are plugged in.

use super::protocol::{Cause, ProbeError};
use crate::SIMULATED;
use probe_rs::probe::list::Lister;
use probe_rs::probe::{DebugProbeError, Probe};
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

/// `VENDOR:PRODUCT[-INTERFACE][:SERIAL]` as probe-rs writes it, or `sim[:SERIAL]`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Selector {
    /// `None` for the simulator's.
    ids: Option<(u16, u16)>,
    interface: Option<u8>,
    serial: Option<String>,
}

/// A probe that is plugged in.
pub struct Candidate {
    pub name: String,
    pub ids: (u16, u16),
    pub interface: Option<u8>,
    pub serial: Option<String>,
    pub open: Box<dyn Fn() -> Result<Probe, DebugProbeError>>,
}

/// Lists the probes that are plugged in. The simulator supplies its own.
#[derive(Clone)]
pub struct Probes(pub Arc<dyn Fn() -> Vec<Candidate> + Send + Sync>);

impl Probes {
    /// Those that probe-rs has a driver for.
    pub fn on_usb() -> Self {
        let candidate = |info: probe_rs::probe::DebugProbeInfo| Candidate {
            name: info.identifier.clone(),
            ids: (info.vendor_id, info.product_id),
            interface: info.interface,
            serial: info.serial_number.clone().filter(|serial| !serial.is_empty()),
            open: Box::new(move || info.open()),
        };
        Self(Arc::new(move || Lister::new().list_all().into_iter().map(candidate).collect()))
    }
}

impl Selector {
    pub fn is_simulated(&self) -> bool {
        self.ids.is_none()
    }

    fn fits(&self, probe: &Candidate) -> bool {
        self.ids.is_none_or(|ids| ids == probe.ids)
            && (self.interface.is_none() || self.interface == probe.interface)
            && (self.serial.is_none() || self.serial == probe.serial)
    }

    /// The one probe that fits. It never guesses, since the wrong board would be flashed.
    pub(super) fn choose(&self, present: Vec<Candidate>) -> Result<Candidate, ProbeError> {
        let (mut fitting, others): (Vec<_>, Vec<_>) =
            present.into_iter().partition(|probe| self.fits(probe));
        let list = |probes: &[Candidate]| {
            probes.iter().map(Candidate::to_string).collect::<Vec<_>>().join(", ")
        };
        if fitting.len() > 1 {
            let message = format!(
                "{} probes fit `{self}`: {}\ngive one of these in full as `swd.probe`",
                fitting.len(),
                list(&fitting)
            );
            return Err(Cause::Ambiguous.saying(message));
        }
        fitting.pop().ok_or_else(|| {
            let seen = match &others[..] {
                [] => "no other was found; check its cable".into(),
                others => format!("these were found: {}", list(others)),
            };
            Cause::Missing.saying(format!("the probe `{self}` is not plugged in\n{seen}"))
        })
    }
}

impl Candidate {
    /// What a rig writes to mean this probe and no other.
    pub fn selector(&self) -> Selector {
        Selector { ids: Some(self.ids), interface: self.interface, serial: self.serial.clone() }
    }
}

impl fmt::Display for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} ({})", self.selector(), self.name)
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.ids {
            Some((vendor, product)) => write!(f, "{vendor:04x}:{product:04x}")?,
            None => f.write_str(SIMULATED)?,
        }
        self.interface.iter().try_for_each(|interface| write!(f, "-{interface}"))?;
        self.serial.iter().try_for_each(|serial| write!(f, ":{serial}"))
    }
}

impl FromStr for Selector {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read = || {
            let (vendor, rest) = text.split_once(':').unwrap_or((text, ""));
            let some = |serial: &str| (!serial.is_empty()).then(|| serial.to_string());
            if vendor == SIMULATED {
                return Some(Self { serial: some(rest), ..Self::default() });
            }
            let (product, serial) = rest.split_once(':').unwrap_or((rest, ""));
            let (product, interface) = match product.split_once('-') {
                Some((product, interface)) => (product, Some(interface.parse().ok()?)),
                None => (product, None),
            };
            let id = |id: &str| u16::from_str_radix(id.trim_start_matches("0x"), 16).ok();
            Some(Self { ids: Some((id(vendor)?, id(product)?)), interface, serial: some(serial) })
        };
        read().ok_or_else(|| {
            format!(
                "`{text}` is not a probe\n\
                 write its USB vendor and product in hex, then its serial number: `0483:374b:SERIAL`"
            )
        })
    }
}

panelcheck_core::written_as_text!(Selector, "a probe such as \"0483:374b:SERIAL\"", {
    "type": "string", "examples": ["0483:374b:066DFF", "sim"]
});

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    fn plugged_in() -> Vec<Candidate> {
        let probe = |name: &str, ids, interface, serial: &str| Candidate {
            name: name.into(),
            ids,
            interface,
            serial: Some(serial.into()),
            open: Box::new(|| Err(DebugProbeError::Timeout)),
        };
        vec![
            probe("left", (0x0483, 0x374B), None, "0012"),
            probe("right", (0x0483, 0x374B), None, "00123"),
            probe("port A", (0x0403, 0x6010), Some(0), "F0:9E"),
            probe("port B", (0x0403, 0x6010), Some(1), "F0:9E"),
            probe("alone", (0x1366, 0x0101), None, "7"),
        ]
    }

    #[rstest]
    #[case("0483:374b:0012", Ok("left"))]
    #[case("0x0483:0x374B:00123", Ok("right"))]
    #[case("0403:6010-1:F0:9E", Ok("port B"))]
    #[case("1366:0101", Ok("alone"))]
    #[case("0483:374b", Err(Cause::Ambiguous))]
    #[case("0403:6010:F0:9E", Err(Cause::Ambiguous))]
    #[case("0483:374b:001", Err(Cause::Missing))]
    #[case("1366:0105:7", Err(Cause::Missing))]
    fn a_probe_is_chosen_only_if_no_other_fits(
        #[case] selector: &str,
        #[case] expected: Result<&str, Cause>,
    ) {
        let chosen = selector.parse::<Selector>().unwrap().choose(plugged_in());
        let chosen = chosen.as_ref().map(|probe| &*probe.name).map_err(|trouble| trouble.cause);
        assert_eq!(chosen, expected);
    }

    #[rstest]
    fn what_is_no_usb_identity_is_refused(
        #[values("", "stlink", "0483", "0483:", "12345:374b", "0483:374b-x")] text: &str,
    ) {
        assert!(text.parse::<Selector>().is_err());
    }
}
