//! `module.load` and `module.verify`: which interface a module holds.

use super::{ROLES, bad_value, module, report_traffic};
use crate::steps::host::flash::FLASH_DIFFERS;
use crate::{Context, Step, progress};
use panelcheck_bench::Rig;
use panelcheck_bench::module::Flash;
use panelcheck_core::event::{Event, Firmware, Location, Memory};
use panelcheck_core::{Measurement, Moment, Stop, file};
use panelcheck_suite::Review;
use panelcheck_yaml::FilePath;
use schemars::JsonSchema;
use serde::Deserialize;

/// Writes a flash image to a `levetop-2` module over the UART, and checks that the module holds it.
/// Sectors that already agree are skipped. The module shows the image once it has started again.
#[derive(Deserialize, JsonSchema)]
pub(super) struct ModuleLoad(FilePath);

/// Checks by its CRC that a `levetop-2` module holds a flash image.
#[derive(Deserialize, JsonSchema)]
pub(super) struct ModuleVerify(FilePath);

impl Step for ModuleLoad {
    const NAME: &'static str = "module.load";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        Flash::access(rig).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let (image, module) = (Image::read(&self.0)?, module(cx)?);
        let flash = Flash::of(&module, cx.rig())?;
        report_traffic(cx, &module);
        // First, for a load that fails may still have changed the module.
        let (rig, firmware, location) =
            (cx.rig().name.clone(), image.firmware.clone(), image.location());
        cx.emit(Event::FirmwareWritten { rig, firmware, location });
        let mut written = 0;
        let loaded = cx.stimulate(async {
            let started = Moment::now().earliest;
            written = flash.load(&image.bytes, &progress("loading", image.bytes.len())).await?;
            Ok(Moment::between_now_and(started))
        });
        loaded.await.inspect_err(|_| report_traffic(cx, &module))?;
        cx.measure(Measurement::exact("bytes written", written as f64, "B", None));
        image.verify(cx).await.map_err(|stop| match stop.finding.is(FLASH_DIFFERS) {
            true => stop.note("likely cause: the flash is too small or protected, or is NAND and the rig lacks `module.flash: nand`"),
            false => stop,
        })
    }
}

impl Step for ModuleVerify {
    const NAME: &'static str = "module.verify";
    const ROLES: &'static [&'static str] = ROLES;

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        Flash::access(rig).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        Image::read(&self.0)?.verify(cx).await
    }
}

struct Image {
    bytes: Vec<u8>,
    firmware: Firmware,
}

impl Image {
    fn read(path: &FilePath) -> Result<Self, Stop> {
        let unreadable = |error: file::FileError| bad_value(error.to_string());
        let bytes = file::read(path, Flash::LARGEST as u64).map_err(unreadable)?;
        if bytes.is_empty() {
            return Err(bad_value(format!("{} is empty", path.display())));
        }
        let sha256 = file::sha256(path).map_err(unreadable)?;
        Ok(Self { bytes, firmware: Firmware { file: file::absolute(path), sha256 } })
    }

    fn location(&self) -> Location {
        let range = 0..self.bytes.len() as u64;
        Location { memory: Memory::Ui, ranges: Vec::from([range]) }
    }

    async fn verify(&self, cx: &Context<'_>) -> Result<(), Stop> {
        let module = module(cx)?;
        report_traffic(cx, &module);
        let flash = Flash::of(&module, cx.rig())?;
        let difference =
            flash.first_difference(&self.bytes, &progress("checking", self.bytes.len())).await;
        if let Some(address) = difference.inspect_err(|_| report_traffic(cx, &module))? {
            let file = self.firmware.file.display();
            let message = format!(
                "the module does not hold {file}: the sector at 0x{address:X} is the first that differs"
            );
            return Err(Stop::fail(FLASH_DIFFERS, message));
        }
        cx.bench.saw_life();
        let (rig, firmware) = (cx.rig().name.clone(), self.firmware.clone());
        cx.emit(Event::FirmwareVerified { rig, firmware, location: Some(self.location()) });
        Ok(())
    }
}
