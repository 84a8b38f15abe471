//! The machine's display as a source of the screen role.

use super::machine::Qemu;
use crate::screen::{Sampler, Source, SourceKind, Via};
use crate::{Bench, Instrument};
use panelcheck_core::{Depth, Frame, Stop};

pub const SOURCE: SourceKind = SourceKind {
    via: Via::Qemu,
    needs: Qemu::NEEDS,
    is_exact: true,
    offered: |rig| rig.qemu.is_some(),
    open,
};

fn open(bench: &Bench) -> Result<Box<dyn Source>, Stop> {
    let bench = bench.clone();
    let grab = move || {
        let picture = bench.with(Qemu::screen)?;
        Ok(picture.map(|picture| Frame::exact(picture, Depth::RGB888)))
    };
    Ok(Box::new(Sampler::new(grab, Sampler::INTERVAL)))
}
