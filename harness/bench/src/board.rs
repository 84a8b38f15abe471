//! Board files: what a datasheet says of a chip or a module. Those shipped are in `boards/`, and a
//! user's are beside the rig.

use crate::Remarks;
use panelcheck_chips::Chip;
use panelcheck_chips::pll::ClockChip;
use panelcheck_core::{Amps, Hertz, Limit, Seconds, Volts, suggest};
use panelcheck_yaml::{Diagnostics, Either, Node, OneOrMany};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const FORMAT: u32 = 1;

macro_rules! shipped {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../boards/", $name, ".yaml")))),*]
    };
}

const SHIPPED: &[(&str, &str)] =
    shipped!["lt7689", "lt269", "lt3688", "lt7680a", "lt7680b", "cjt05601"];

/// Each power mode, with its typical current: the whole board's, or that of each rail.
pub type Modes = BTreeMap<String, Either<Amps, BTreeMap<String, Amps>>>;

/// What a datasheet says of a chip or a module. Only `chip` is needed.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "panelcheck board")]
pub struct BoardFile {
    /// The version of this file's format: 1.
    format: Option<u32>,
    /// Its name: one word, in any case. Suites require it by this name, and reports show it.
    pub chip: String,
    /// What it is.
    #[serde(rename = "description")]
    _description: Option<String>,
    /// What its firmware speaks; by default anything. A rig whose `uart.protocol` is neither one of
    /// these nor `text` draws a warning.
    #[serde(default)]
    protocols: OneOrMany<String>,
    /// The chip whose `levetop-1` commands it has; by default, those of any.
    pub commands: Option<Chip>,
    /// The controller that a host drives over the rig's `host` bus.
    pub controller: Option<ClockChip>,
    /// The controller's crystal; by default that of its datasheet.
    pub crystal: Option<Hertz>,
    /// The fastest SPI clock that the controller takes; by default 50 MHz.
    pub max_spi_clock: Option<Hertz>,
    /// Each supply rail, with the `min` and `max` voltage that it is rated for; by default one
    /// rail, `vcc`, with no rating.
    #[serde(default)]
    pub rails: BTreeMap<String, Rating>,
    /// The limits on the supply's rise time, for `power.rise`.
    pub rise: Option<Limit<Seconds>>,
    /// Each power mode, with its typical current, or with that of each rail.
    #[serde(default)]
    pub modes: Modes,
    pub large_panels: Option<LargePanels>,
    /// `None` for one that is shipped.
    #[serde(skip)]
    pub file: Option<PathBuf>,
}

/// The voltages that a rail is rated for.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Rating {
    pub min: Volts,
    pub max: Volts,
}

/// Other typical currents, for a chip that draws more with a large panel.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LargePanels {
    /// They hold for a panel with more lines than this.
    pub above_lines: u32,
    /// In place of the board's `modes`.
    pub modes: Modes,
}

impl BoardFile {
    /// The chips whose files are shipped.
    pub fn shipped() -> impl Iterator<Item = &'static str> {
        SHIPPED.iter().map(|(name, _)| *name)
    }

    /// The chip that a file describes, if it is a board file. A rig has its chip under `board`.
    pub fn chip_of(file: &Node) -> Option<&str> {
        let of_others = ["board", "uart", "sim", "tests"].iter().any(|key| file.get(key).is_some());
        file.get("chip").filter(|_| !of_others)?.text()
    }

    /// Reads a board file and reports all of its mistakes.
    pub fn read(file: &Node, diagnostics: &mut Diagnostics) -> Option<Self> {
        let before = diagnostics.errors_raised();
        let mut board: Self = file.read(diagnostics)?;
        board.chip = board.chip.to_lowercase();
        if diagnostics.errors_raised() == before {
            board.review(&mut Remarks { file, diagnostics });
        }
        (diagnostics.errors_raised() == before).then_some(board)
    }

    fn review(&self, remarks: &mut Remarks) {
        if self.format.is_some_and(|format| format != FORMAT) {
            let newer =
                format!("this panelcheck reads boards of format {FORMAT}\nupdate panelcheck");
            remarks.error("format", newer);
        }
        if self.chip.is_empty() || self.chip.contains(char::is_whitespace) {
            remarks.error("chip", "a chip's name is one word, such as `gd32f450`");
        }
        for (key, clock) in [("crystal", self.crystal), ("max_spi_clock", self.max_spi_clock)] {
            match clock {
                Some(_) if self.controller.is_none() => {
                    remarks.error(key, format!("only a board with a `controller` has a `{key}`"));
                }
                Some(clock) if !(1e4..=1e9).contains(&clock.0) => {
                    remarks.error(key, format!("{clock} is not between 10 kHz and 1 GHz"));
                }
                _ => {}
            }
        }
        for (name, Rating { min, max }) in self.rails.iter().filter(|(_, it)| it.min > it.max) {
            remarks.error(&format!("rails.{name}"), format!("`min` {min} is above `max` {max}"));
        }
        self.review_modes("modes", &self.modes, remarks);
        if let Some(large) = &self.large_panels {
            self.review_modes("large_panels.modes", &large.modes, remarks);
        }
    }

    fn review_modes(&self, key: &str, modes: &Modes, remarks: &mut Remarks) {
        const NO_CURRENT: &str = "a typical current is above zero";
        let rails = || self.rails.keys().map(String::as_str);
        for (mode, typical) in modes {
            let key = format!("{key}.{mode}");
            match typical {
                Either::Word(amps) if amps.0 <= 0.0 => remarks.error(&key, NO_CURRENT),
                Either::Word(_) if self.rails.len() > 1 => {
                    let rails = Vec::from_iter(rails().map(|rail| format!("{rail}: 10mA")));
                    let help = format!("write it like `{{ {} }}`", rails.join(", "));
                    remarks.error(&key, format!("each rail has a current of its own\n{help}"));
                }
                Either::Word(_) => {}
                Either::Full(currents) => {
                    for (rail, amps) in currents {
                        let key = format!("{key}.{rail}");
                        if !rails().any(|known| known.eq_ignore_ascii_case(rail)) {
                            let hint = suggest::hint(rail, rails());
                            remarks.error(&key, format!("`rails` has no `{rail}`\n{hint}"));
                        } else if amps.0 <= 0.0 {
                            remarks.error(&key, NO_CURRENT);
                        }
                    }
                }
            }
        }
    }

    /// Holds the rig that names this board to it.
    pub(crate) fn review_rig(&self, remarks: &mut Remarks) {
        let written = remarks.file.get("uart").and_then(|uart| uart.get("protocol")?.text());
        let is_foreign = |name: &str| name != "text" && self.protocols.iter().all(|it| it != name);
        if !self.protocols.is_empty() && written.is_some_and(is_foreign) {
            let (chip, own) = (&self.chip, self.protocols.join("` and `"));
            remarks.warning("uart.protocol", format!("the {chip}'s datasheet has only `{own}`"));
        }
    }
}

/// The board file that a rig's `board.chip` names.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Node")]
pub struct Board(Arc<BoardFile>);

impl TryFrom<Node> for Board {
    type Error = String;

    fn try_from(node: Node) -> Result<Self, String> {
        let name = node.text().ok_or("expected a chip's name, or the path of a board file")?;
        let mut diagnostics = Diagnostics::default();
        let path = find(name, node.place.folder());
        let file = match (&path, SHIPPED.iter().find(|it| it.0.eq_ignore_ascii_case(name))) {
            (Some(path), _) => Node::load(path, &mut diagnostics),
            (None, Some((_, text))) => Node::parse(name.as_ref(), (*text).into(), &mut diagnostics),
            (None, None) => {
                return Err(format!(
                    "unknown chip `{name}`\n{}\nor describe it in boards/{name}.yaml beside the rig, \
                     starting with `chip: {name}`",
                    suggest::hint(name, BoardFile::shipped())
                ));
            }
        };
        let board = file.and_then(|file| BoardFile::read(&file, &mut diagnostics));
        let board = (diagnostics.accept(board))
            .map_err(|mistakes| format!("cannot use the board `{name}`\n{mistakes}"))?;
        Ok(Self(Arc::new(BoardFile { file: path, ..board })))
    }
}

/// The user's file at this path, or of this name in `boards/` or beside the rig.
fn find(name: &str, folder: &Path) -> Option<PathBuf> {
    let lower = name.to_lowercase();
    if lower.ends_with(".yaml") || lower.ends_with(".yml") {
        return Some(folder.join(name.replace('\\', "/")));
    }
    let files_in = |folder: PathBuf| {
        let names = [name, lower.as_str()].map(|it| [format!("{it}.yaml"), format!("{it}.yml")]);
        names.into_iter().flatten().map(move |file| folder.join(file)).filter(|it| it.is_file())
    };
    // A rig is often named for its chip.
    let is_board = |path: &PathBuf| {
        let file = Node::load(path, &mut Diagnostics::default());
        file.is_some_and(|file| BoardFile::chip_of(&file).is_some())
    };
    let sound = files_in(folder.join("boards")).chain(files_in(folder.into())).find(is_board);
    let is_shipped = BoardFile::shipped().any(|shipped| shipped == lower);
    sound.or_else(|| files_in(folder.join("boards")).find(|_| !is_shipped))
}

impl Deref for Board {
    type Target = BoardFile;

    fn deref(&self) -> &BoardFile {
        &self.0
    }
}

impl JsonSchema for Board {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "Board".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "examples": Vec::from_iter(BoardFile::shipped()) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shipped_file_is_sound_and_describes_the_chip_that_it_is_named_for() {
        for name in BoardFile::shipped() {
            let board: Board = panelcheck_yaml::from_str("nowhere/rig.yaml", name).unwrap();
            assert_eq!((&*board.chip, &board.file), (name, &None));
        }
    }
}
