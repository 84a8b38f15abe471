//! The flash that holds a module's interface, written, checked and read over the UART.

use super::{Module, ModuleSection};
use crate::Rig;
use crate::findings::{REPLY_WRONG, RIG_LACKS};
use panelcheck_chips::module::{FlashAccess, FlashRequest};
use panelcheck_core::Stop;

/// What one checksum covers. It is a whole number of sectors of either kind of flash, and a module
/// gets through it in a moment.
const BLOCK: usize = 128 << 10;

pub struct Flash<'a> {
    module: &'a Module,
    access: &'static FlashAccess,
    sector: usize,
}

/// Is told how many bytes are done.
type Progress<'a> = &'a dyn Fn(usize);

/// The parts of an image that starts at `start`, each with its address.
fn parts(start: usize, image: &[u8], length: usize) -> impl Iterator<Item = (usize, &[u8])> {
    (start..).step_by(length).zip(image.chunks(length))
}

impl<'a> Flash<'a> {
    /// The largest flash that a module takes.
    pub const LARGEST: usize = 512 << 20;

    /// Why a rig's module cannot be asked for its flash.
    pub fn access(rig: &Rig) -> Result<&'static FlashAccess, String> {
        let access = Module::protocol_of(rig).and_then(|protocol| protocol.flash());
        access.ok_or("it needs a `levetop-2` module with CRCs and acknowledgements".into())
    }

    pub fn of(module: &'a Module, rig: &Rig) -> Result<Self, Stop> {
        let access = Self::access(rig).map_err(|why| Stop::error(RIG_LACKS, why))?;
        Ok(Self { module, access, sector: ModuleSection::of(rig).flash.sector() })
    }

    /// The traffic of a request that went well is dropped, or the journal would hold the image in hex.
    async fn ask(&self, address: usize, request: FlashRequest<'_>) -> Result<Vec<u8>, Stop> {
        self.module.ready().await?;
        let (_, answer) = self.module.ask(&(self.access.body)(address as u32, request)).await?;
        self.module.forget_traffic();
        Ok(answer.data)
    }

    async fn holds(&self, address: usize, bytes: &[u8]) -> Result<bool, Stop> {
        Ok(self.ask(address, FlashRequest::Checksum(bytes.len())).await?
            == (self.access.checksum)(bytes))
    }

    /// The address of the first sector that is not as the image has it.
    pub async fn first_difference(
        &self,
        image: &[u8],
        progress: Progress<'_>,
    ) -> Result<Option<usize>, Stop> {
        for (start, block) in parts(0, image, BLOCK) {
            if !self.holds(start, block).await? {
                for (address, sector) in parts(start, block, self.sector) {
                    if !self.holds(address, sector).await? {
                        return Ok(Some(address));
                    }
                }
                return Ok(Some(start));
            }
            progress(start + block.len());
        }
        Ok(None)
    }

    /// Writes the sectors that differ, and says how many bytes that was. So a load that was
    /// interrupted goes on where it stopped.
    pub async fn load(&self, image: &[u8], progress: Progress<'_>) -> Result<usize, Stop> {
        let mut written = 0;
        for (start, block) in parts(0, image, BLOCK) {
            let agrees = self.holds(start, block).await?;
            for (address, sector) in parts(start, block, self.sector) {
                if !agrees && !self.holds(address, sector).await? {
                    for (address, data) in parts(address, sector, self.access.most_bytes) {
                        self.ask(address, FlashRequest::Write(data)).await?;
                    }
                    written += sector.len();
                }
                progress(address + sector.len());
            }
        }
        Ok(written)
    }

    /// Reads from the start, and holds what came to the module's own checksums.
    pub async fn read(&self, length: usize, progress: Progress<'_>) -> Result<Vec<u8>, Stop> {
        let mut image = Vec::new();
        for address in (0..length).step_by(self.access.most_bytes) {
            let count = self.access.most_bytes.min(length - address);
            image.extend(self.ask(address, FlashRequest::Read(count)).await?);
            progress(image.len());
            // The console keeps all that it receives, up to a limit that a whole flash is above.
            self.module.start_afresh();
        }
        match self.first_difference(&image, &|_| {}).await? {
            None => Ok(image),
            Some(address) => {
                let message =
                    format!("what was read at 0x{address:X} does not have the module's checksum");
                Err(Stop::fail(REPLY_WRONG, message))
            }
        }
    }
}
