//! The panel that a rig or a flag asks for, and how the controller is set for it.

use crate::host::{self, Host};
use crate::{Bench, Remarks, Rig};
use panelcheck_chips::host::{Script, Source};
use panelcheck_chips::panel::Panel;
use panelcheck_chips::pll::{ClockChip, Registers};
use panelcheck_core::{Hertz, Stop, file, suggest, text};
use panelcheck_signals::decode::BusKind;
use panelcheck_yaml::{Diagnostics, Node};
use std::path::Path;

/// Far more than a whole board's device tree.
const LARGEST_FILE: u64 = 4 << 20;

/// The panel that `wanted` means: a size such as `800x480`, a shipped panel's name, or else a file
/// relative to `folder` that holds YAML, a device-tree timing node or an X modeline.
pub fn load(wanted: &str, folder: &Path) -> Result<Panel, Diagnostics> {
    if let Some(panel) = wanted.parse().ok().map(Panel::of_size).or_else(|| Panel::named(wanted)) {
        return Ok(panel);
    }
    let path = folder.join(wanted.replace('\\', "/"));
    let mut diagnostics = Diagnostics::default();
    let panel = if path.is_file() || wanted.contains(['.', '/', '\\']) {
        read(&path, &mut diagnostics)
    } else {
        let names: Vec<String> = Panel::shipped().map(|panel| panel.name).collect();
        diagnostics.unplaced(format!(
            "the panel `{wanted}` is not a size such as `800x480`, a known name or a file\n{}",
            suggest::hint(wanted, names.iter().map(String::as_str))
        ));
        None
    };
    diagnostics.accept(panel)
}

fn read(path: &Path, diagnostics: &mut Diagnostics) -> Option<Panel> {
    let bytes = file::read(path, LARGEST_FILE).map_err(|error| diagnostics.unplaced(error)).ok()?;
    let text = text::decode(&bytes);
    let mut panel: Panel = match Panel::import(&text) {
        Some(imported) => imported
            .map_err(|error| {
                diagnostics.unplaced(format!("{}:{}: {error}", path.display(), error.line));
            })
            .ok()?,
        None => Node::parse(path, text, diagnostics)?.read(diagnostics)?,
    };
    if panel.name.is_empty() {
        panel.name = path.file_stem().unwrap_or_default().to_string_lossy().into();
    }
    Some(panel)
}

/// The rig's controller and its crystal, if a host sets its clocks.
pub fn clocks_of(rig: &Rig) -> Option<(ClockChip, Hertz)> {
    let controller = rig.board.chip.as_ref()?.controller?;
    Some((controller, crystal_of(rig).unwrap_or(controller.usual_crystal())))
}

/// The crystal that the rig states, or else its board file.
pub fn crystal_of(rig: &Rig) -> Option<Hertz> {
    rig.host.as_ref().and_then(|host| host.crystal).or_else(|| rig.board.chip.as_ref()?.crystal)
}

/// Reads the live chip's clock and timing registers, and changes none.
pub async fn read_registers(bench: &Bench, chip: ClockChip) -> Result<Registers, Stop> {
    let read = |script: Script, at| script.read(Source::Register(at), 0, 1);
    let script = chip.addresses().fold(Script::new(), read);
    let values = host::perform(bench, |_| Ok(script)).await?.read;
    bench.call(Bench::DEADLINE, Host::confirm_presence).await?;
    Ok(chip.addresses().zip(values).collect())
}

/// Only a live analyser on the RGB bus sees what a step has just made the controller send.
pub fn watches_rgb(rig: &Rig) -> Result<(), String> {
    let logic = rig.logic.as_ref().filter(|it| it.bus == Some(BusKind::Rgb) && it.file.is_none());
    logic.map(drop).ok_or("it needs a live analyser with `bus: rgb`".into())
}

/// Nor does a photo from a file show that.
pub fn watches_glass(rig: &Rig) -> Result<(), String> {
    let camera = rig.camera.as_ref().filter(|camera| camera.file.is_none());
    camera.map(drop).ok_or("it needs a `camera` section with a live camera".into())
}

/// Finds the mistakes in a rig's `board.panel`.
pub(crate) fn review(rig: &Rig, remarks: &mut Remarks) {
    let Some(wanted) = &rig.board.panel else { return };
    let Err(mistakes) = load(wanted, rig.folder()) else { return };
    let at = &remarks.file.nearest("board.panel").place;
    for mut mistake in mistakes.sorted().into_iter().cloned() {
        mistake.place.get_or_insert_with(|| at.clone());
        remarks.diagnostics.push(mistake);
    }
}
