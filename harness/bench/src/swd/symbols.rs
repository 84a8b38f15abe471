//! The names in an ELF file: from a symbol to its address, and from an address to its source line.

use super::image::Elf;
use super::{Image, Probe, source};
use object::elf::ELFMAG;
use object::{Object, ObjectSymbol, SymbolKind};
use panelcheck_core::{Stop, finding_kinds, suggest, text};
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

finding_kinds! {
    UNKNOWN_SYMBOL = "unknown-symbol",
        means "The firmware has no symbol of this name, or has several.",
        remedy "Use a name that the message offers, or an address.";
    NO_SYMBOLS = "no-symbols",
        means "The step names a symbol, but the firmware's ELF file is not known.",
        remedy "Flash an ELF file, or name it in the rig or with `--firmware`.";
}

/// How much of an image is compared with the board before its symbols are believed. It starts with
/// the vector table, which nearly any change to the firmware moves.
const SAMPLE: usize = 16 << 10;

/// A function, a variable, or a place that the linker has named.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Symbol {
    name: String,
    pub address: u32,
    /// In bytes; zero if it is not known.
    pub size: u32,
    function: bool,
}

/// An address, or the name of a symbol.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum CodeLocation {
    Address(u32),
    Symbol(String),
}

impl FromStr for CodeLocation {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        match word.chars().next() {
            None => Err("a symbol or an address cannot be empty".into()),
            Some('0'..='9' | '-') => text::parse_integer(word).map(Self::Address),
            Some(_) => Ok(Self::Symbol(word.into())),
        }
    }
}

impl fmt::Display for CodeLocation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Address(address) => write!(f, "{address:#010x}"),
            Self::Symbol(name) => f.write_str(name),
        }
    }
}

panelcheck_core::written_as_text!(CodeLocation, "a symbol or an address", { "type": ["string", "integer"] });

pub(super) struct Symbols {
    file: PathBuf,
    contents: Vec<u8>,
    table: Vec<Symbol>,
}

impl Symbols {
    pub fn of(image: &Image) -> Option<Self> {
        let contents = image.elf()?;
        let elf = Elf::parse(contents).ok()?;
        let named = elf.symbols().filter_map(|symbol| {
            // `$t` and `$d` only mark code and data.
            let name =
                symbol.name().ok().filter(|name| !name.is_empty() && !name.starts_with('$'))?;
            let function = symbol.kind() == SymbolKind::Text;
            (!symbol.is_undefined() && symbol.kind() != SymbolKind::File).then(|| Symbol {
                name: addr2line::demangle_auto(name.into(), None).into(),
                // A function's lowest bit only says that it is Thumb code.
                address: symbol.address() as u32 & !u32::from(function),
                size: symbol.size() as u32,
                function,
            })
        });
        Some(Self {
            file: image.firmware.file.clone(),
            contents: contents.into(),
            table: named.collect(),
        })
    }

    pub fn find(&self, name: &str) -> Result<&Symbol, Stop> {
        let mut found: Vec<_> = self.table.iter().filter(|symbol| symbol.name == name).collect();
        found.dedup_by_key(|symbol| symbol.address);
        let file = self.file.display();
        let message = match found[..] {
            [symbol] => return Ok(symbol),
            [] => {
                let meant = suggest::nearest(name, self.table.iter().map(|symbol| &*symbol.name));
                let help = meant.map_or("it may have been inlined or stripped".into(), |meant| {
                    format!("did you mean `{meant}`?")
                });
                format!("{file} has no symbol `{name}`\n{help}")
            }
            _ => {
                let addresses: Vec<_> =
                    found.iter().map(|it| format!("{:#010x}", it.address)).collect();
                format!("{file} has several symbols `{name}`\ngive one of {}", addresses.join(", "))
            }
        };
        Err(Stop::error(UNKNOWN_SYMBOL, message))
    }

    /// Such as `draw_gauge (pages.c:42)`, with the functions that it was inlined into.
    pub fn describe(&self, address: u32) -> Option<String> {
        let holds = |it: &&Symbol| it.function && address.wrapping_sub(it.address) < it.size.max(2);
        let function = &self.table.iter().find(holds)?.name;
        Some(source::describe(&self.contents, function, address).unwrap_or(function.clone()))
    }
}

/// The ELF file of an image: a `.hex` or `.bin` may have one of the same name beside it.
pub(super) fn elf_of(image: &Path) -> Option<PathBuf> {
    let mut magic = [0; 4];
    let is_elf = |path: &PathBuf| {
        File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok() && magic == ELFMAG
    };
    [image.into(), image.with_extension("elf")].into_iter().find(is_elf)
}

impl Probe {
    /// From now on, symbols are those of this image. Says whether it has any.
    pub fn take_symbols_from(&mut self, image: &Path) -> bool {
        elf_of(image).map(|elf| (self.elf, self.symbols) = (Some(elf), None)).is_some()
    }

    /// An address is a symbol of no size.
    pub fn locate(&mut self, spot: &CodeLocation) -> Result<Symbol, Stop> {
        match spot {
            CodeLocation::Symbol(name) => self.symbols()?.find(name).cloned(),
            CodeLocation::Address(address) => {
                Ok(Symbol { name: spot.to_string(), address: *address, size: 0, function: false })
            }
        }
    }

    /// The address, with its function and source line where they are known.
    pub fn describe(&mut self, address: u32) -> String {
        match self.symbols().ok().and_then(|symbols| symbols.describe(address)) {
            Some(source) => format!("{address:#010x}, in {source}"),
            None => format!("{address:#010x}"),
        }
    }

    /// Those of another build would give wrong addresses, and so a wrong verdict.
    pub(super) fn symbols(&mut self) -> Result<Arc<Symbols>, Stop> {
        if let Some(known) = &self.symbols {
            return known.clone();
        }
        let image = self.elf.as_deref().map(Image::read).transpose();
        let read = image.ok().flatten().and_then(|image| Some((Symbols::of(&image)?, image)));
        let outcome = match read {
            None => Err(Stop::error(NO_SYMBOLS, "symbols need the firmware's ELF file")
                .note("flash one, name one as `symbols` in `swd.flash`, or give `--firmware`")),
            Some((symbols, image)) => {
                let mut sample = image.segments(None, None)?;
                sample.truncate(1);
                sample.iter_mut().for_each(|segment| segment.bytes.0.truncate(SAMPLE));
                self.compare(&sample)?.map_or(Ok(Arc::new(symbols)), |difference| {
                    let file = image.firmware.file.display();
                    let message =
                        format!("the board does not hold {file}, so its symbols do not apply");
                    Err(Stop::error(NO_SYMBOLS, message).note(difference.to_string()))
                })
            }
        };
        self.symbols.insert(outcome).clone()
    }
}
