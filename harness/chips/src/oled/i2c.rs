//! An OLED controller's I2C port, on which control bytes do the work of the D/C line.

use crate::bus::Word;
use crate::findings::UNFOLLOWED_COMMAND;
use crate::remarks::Remarks;
use panelcheck_core::Finding;

/// The address bytes of a write, for either level of the SA0 pin.
const ADDRESSES: [u16; 2] = [0x78, 0x7A];
/// In a control byte: another follows after one byte, and what follows is data.
const CONTINUES: u8 = 0x80;
const IS_DATA: u8 = 0x40;

#[derive(Default)]
pub(super) struct Port {
    /// The first of the two addresses that was written to. A scan of the bus only names them.
    own: Option<u16>,
    /// That of the transfer under way, if it may be a panel's.
    addressed: Option<u16>,
    /// `None` while a control byte is due.
    control: Option<u8>,
}

impl Port {
    /// The byte that a word brings the controller, if any, and whether it is data.
    pub fn take(&mut self, word: &Word, remarks: &mut Remarks) -> Option<(bool, u8)> {
        if word.first {
            self.addressed = word.written.filter(|address| ADDRESSES.contains(address));
            self.control = None;
            return None;
        }
        let (address, byte) = (self.addressed?, word.written? as u8);
        let own = *self.own.get_or_insert(address);
        if address != own {
            let (own, other) = (own >> 1, address >> 1);
            let message = format!(
                "the host writes to the addresses 0x{own:02X} and 0x{other:02X}; the picture is that of the first"
            );
            remarks.add(Finding::warning(UNFOLLOWED_COMMAND, message));
            self.addressed = None;
            return None;
        }
        let Some(control) = self.control else {
            self.control = Some(byte);
            return None;
        };
        self.control = self.control.filter(|_| control & CONTINUES == 0);
        Some((control & IS_DATA != 0, byte))
    }
}
