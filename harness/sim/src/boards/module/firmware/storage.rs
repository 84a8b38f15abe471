//! The bytes of a module's serial flash. They are kept apart from what the module shows.

use std::collections::BTreeMap;

const SECTOR: usize = 4096;
/// A chip of 128 Mbit. What lies past it reads as erased, and takes no write.
const SIZE: usize = 16 << 20;

/// The sectors that have been written.
#[derive(Default)]
pub struct Storage(BTreeMap<usize, Vec<u8>>);

impl Storage {
    /// As in the vendor's firmware, a sector is erased only by a write to its first byte.
    pub fn write(&mut self, start: usize, bytes: &[u8]) {
        for (address, byte) in (start..SIZE).zip(bytes) {
            let sector = self.0.entry(address / SECTOR).or_insert_with(|| vec![0xFF; SECTOR]);
            if address.is_multiple_of(SECTOR) {
                sector.fill(0xFF);
            }
            sector[address % SECTOR] &= byte;
        }
    }

    pub fn read(&self, start: usize, length: usize) -> Vec<u8> {
        let byte = |address: usize| {
            self.0.get(&(address / SECTOR)).map_or(0xFF, |it| it[address % SECTOR])
        };
        (start..start + length.min(SIZE)).map(byte).collect()
    }
}
