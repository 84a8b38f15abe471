//! How a request went, in the codes of the module's protocol.

use panelcheck_core::suggest;
use panelcheck_core::text::parse_integer;

/// A protocol's code for how a request went.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Status(pub u8);

impl Status {
    /// These two also stand in for protocols that have no codes of their own.
    pub const DONE: Self = Self(0);
    pub const BAD_CRC: Self = Self(4);
}

/// A protocol's statuses, each with its name and what the module means by it.
#[derive(Debug)]
pub struct Statuses(pub &'static [(Status, &'static str, &'static str)]);

impl Statuses {
    /// The status that a person wrote, as a name or a number.
    pub fn parse(&self, text: &str) -> Result<Status, String> {
        let named = self.0.iter().find(|known| known.1 == text).map(|known| known.0);
        named.or_else(|| parse_integer(text).ok().map(Status)).ok_or_else(|| {
            let hint = suggest::hint(text, self.0.iter().map(|known| known.1));
            format!("unknown status `{text}`\n{hint}")
        })
    }

    pub fn name(&self, status: Status) -> Option<&'static str> {
        self.0.iter().find(|known| known.0 == status).map(|known| known.1)
    }

    pub fn meaning(&self, status: Status) -> Option<&'static str> {
        self.0.iter().find(|known| known.0 == status).map(|known| known.2)
    }

    /// Its name, or else its number.
    pub fn show(&self, status: Status) -> String {
        self.name(status).map_or_else(|| format!("0x{:02X}", status.0), String::from)
    }
}

pub(super) const DONE: (Status, &str, &str) = (Status::DONE, "done", "it carried the command out");
pub(super) const BAD_CRC: (Status, &str, &str) =
    (Status::BAD_CRC, "bad-crc", "the command was damaged on its way, or the CRC setting differs");
