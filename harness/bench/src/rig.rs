//! The rig file: which board is on the bench, and how each instrument is reached.

use crate::board::Board;
use crate::camera::CameraSection;
use crate::console::UartSection;
use crate::host::HostSection;
use crate::logic::LogicSection;
use crate::module::ModuleSection;
use crate::power::{MeterSection, ModeSection, PowerSection, Section};
use crate::qemu::{QEMU, QemuSection};
use crate::sources::ScreenSection;
use crate::swd::SwdSection;
use crate::touch::TouchSection;
use crate::{ROLES, Remarks, Secrets};
use panelcheck_chips::Chip;
use panelcheck_core::event::RigInfo;
use panelcheck_yaml::{Diagnostics, Either, FilePath, Node, OneOrMany};
use schemars::JsonSchema;
use serde::Deserialize;
use std::any::Any;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The word that stands in place of a port or an address for the simulator to fill in.
pub const SIMULATED: &str = "sim";

const FORMAT: u32 = 1;

/// A board, and the instruments around it. Every instrument is optional.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(title = "panelcheck rig")]
pub struct Rig {
    /// The version of this file's format: 1.
    pub format: Option<u32>,
    /// The name in reports; by default, the file's.
    pub name: String,
    /// A note for those who read the file.
    pub description: Option<String>,
    pub board: BoardSection,
    /// Words that a suite can ask for under `requires`.
    pub labels: OneOrMany<String>,
    /// Values that suites see as `${rig.NAME}`.
    pub vars: BTreeMap<String, String>,
    /// On a farm, a suite that must pass before the rig is given work.
    pub health: Option<FilePath>,
    /// Makes this a simulated board. Instruments reach it through the address `sim`.
    pub sim: Option<Node>,
    pub qemu: Option<QemuSection>,
    pub uart: Option<UartSection>,
    /// Further serial ports by name, with the keys of `uart`. A step picks one with `on`.
    pub consoles: BTreeMap<String, UartSection>,
    pub module: Option<ModuleSection>,
    pub swd: Option<SwdSection>,
    pub host: Option<HostSection>,
    pub touch: Option<TouchSection>,
    pub power: Option<Section<PowerSection>>,
    pub meter: Option<Section<MeterSection>>,
    /// The board's power modes, by name.
    pub modes: BTreeMap<String, ModeSection>,
    pub logic: Option<LogicSection>,
    pub screen: Option<ScreenSection>,
    pub camera: Option<CameraSection>,
    #[serde(skip)]
    pub file: PathBuf,
    #[serde(skip)]
    pub supplied: Supplied,
    /// What must not be quoted of what passes over its consoles.
    #[serde(skip)]
    pub secrets: Secrets,
}

/// What is under test.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BoardSection {
    /// The product, by a name of your own. Rigs share work only if name, chip and panel all agree.
    pub name: Option<String>,
    /// The name or the path of a board file. Those of `lt7689`, `lt269`, `lt3688`, `lt7680a`,
    /// `lt7680b` and `cjt05601` are shipped; yours are beside the rig, or in `boards/` there.
    pub chip: Option<Board>,
    /// A size such as `320x240`, a panel's name, or a panel file.
    pub panel: Option<String>,
}

impl BoardSection {
    pub fn chip_name(&self) -> Option<&str> {
        self.chip.as_ref().map(|board| &*board.chip)
    }

    /// The chip whose generation 1 commands the board has, if its file says.
    pub fn commands(&self) -> Option<Chip> {
        self.chip.as_ref()?.commands
    }
}

/// Back ends that the program hands to drivers, one of each type. This is how a simulated
/// instrument that has no port or address gets under its real driver.
#[derive(Clone, Default)]
pub struct Supplied(Vec<Arc<dyn Any + Send + Sync>>);

impl Supplied {
    pub fn insert<T: Any + Send + Sync>(&mut self, value: T) {
        self.0.push(Arc::new(value));
    }

    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.iter().rev().find_map(|value| (**value).downcast_ref())
    }
}

impl Rig {
    /// Reads a rig file and reports all of its mistakes.
    pub fn load(path: &Path, diagnostics: &mut Diagnostics) -> Option<Self> {
        Self::read(&Node::load(path, diagnostics)?, diagnostics)
    }

    /// As [`Rig::load`], for a file that has been parsed.
    pub fn read(file: &Node, diagnostics: &mut Diagnostics) -> Option<Self> {
        let before = diagnostics.errors_raised();
        let mut rig: Self = file.read(diagnostics)?;
        rig.file = file.place.file().into();
        if rig.name.is_empty() {
            rig.name = rig.file.file_stem().unwrap_or_default().to_string_lossy().into();
        }
        if rig.qemu.is_some() {
            crate::qemu::supply(rig.power.get_or_insert_default());
            rig.touch.get_or_insert(Either::Word(QEMU.into()));
        }
        rig.power.iter_mut().for_each(|section| section.report(diagnostics));
        rig.meter.iter_mut().for_each(|section| section.report(diagnostics));
        // A section that lost a faulty key would only draw remarks that follow from that.
        if diagnostics.errors_raised() == before {
            let mut remarks = Remarks { file, diagnostics };
            if rig.format.is_some_and(|format| format != FORMAT) {
                remarks.error(
                    "format",
                    format!("this panelcheck reads rigs of format {FORMAT}\nupdate panelcheck"),
                );
            }
            rig.board.chip.iter().for_each(|board| board.review_rig(&mut remarks));
            crate::panel::review(&rig, &mut remarks);
            for role in ROLES.iter().filter(|role| (role.offered)(&rig)) {
                (role.review)(&rig, &mut remarks);
            }
        }
        (diagnostics.errors_raised() == before).then_some(rig)
    }

    /// The folder that paths in the rig's file are relative to.
    pub fn folder(&self) -> &Path {
        self.file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }

    pub fn offers(&self, role: &str) -> bool {
        ROLES.iter().any(|known| known.name == role && (known.offered)(self))
    }

    /// Whether its board is our simulator's, or QEMU's.
    pub fn is_simulated(&self) -> bool {
        self.sim.is_some() || self.qemu.is_some()
    }

    /// The kind of board. Rigs of one kind share the work, so a simulated board is never of the same
    /// kind as a real one.
    pub fn kind(&self) -> String {
        let simulated =
            self.sim.as_ref().map(|_| "simulated").or(self.qemu.as_ref().map(|_| "emulated"));
        let words = [
            simulated,
            self.board.name.as_deref(),
            self.board.chip_name(),
            self.board.panel.as_deref(),
        ];
        words.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    pub fn describe(&self) -> RigInfo {
        let (name, file) = (self.name.clone(), self.file.clone());
        let ui = ModuleSection::of(self).map().parts();
        RigInfo { name, file, ui, board: self.kind(), simulated: self.is_simulated() }
    }

    /// The value of `${rig.NAME}`.
    pub fn variable(&self, name: &str) -> Option<&str> {
        self.vars.get(name).map(String::as_str).or(match name {
            "name" => Some(&self.name),
            "board" => self.board.name.as_deref(),
            "chip" => self.board.chip_name(),
            "panel" => self.board.panel.as_deref(),
            _ => None,
        })
    }

    /// Refuses the address `sim`, given under `key`, in a rig that is not simulated.
    pub fn review_address(&self, key: &str, address: &str, remarks: &mut Remarks) {
        if address == SIMULATED && self.sim.is_none() {
            remarks.error(
                key,
                "only a simulated rig has the address `sim`\nadd `sim: {}`, or give a real address",
            );
        }
    }
}
