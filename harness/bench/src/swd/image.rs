//! A firmware file, as bytes at addresses: ELF, Intel HEX or a raw binary.

use super::protocol::{Blob, Segment};
use crate::findings::BAD_FIRMWARE;
use ihex::Record;
use object::LittleEndian;
use object::elf::{ELFMAG, EM_ARM, PT_LOAD, SHF_ALLOC, SHF_WRITE};
use object::read::elf::{ElfFile32, FileHeader, ProgramHeader, SectionHeader};
use panelcheck_core::event::Firmware;
use panelcheck_core::{Bytes, Stop, file, hex, text};
use sha2::{Digest, Sha256};
use std::path::Path;

const MAX_FILE: u64 = 256 << 20;
const MAX_LOADED: usize = 64 << 20;

pub(super) type Elf<'a> = ElfFile32<'a, LittleEndian>;

/// A firmware file that has been read.
pub struct Image {
    /// The file, and the digest of the very bytes that were read.
    pub firmware: Firmware,
    contents: Contents,
}

enum Contents {
    Elf { file: Vec<u8>, segments: Vec<Segment>, ram: u64 },
    Hex(Vec<Segment>),
    Raw(Vec<u8>),
}

/// How much memory an image takes.
pub struct Footprint {
    pub flash: Bytes,
    /// Variables, and any stack or heap that has a section. Only an ELF file says.
    pub ram: Option<Bytes>,
}

impl Image {
    pub fn read(path: &Path) -> Result<Self, Stop> {
        let bytes = file::read(path, MAX_FILE)
            .map_err(|error| Stop::error(BAD_FIRMWARE, error.to_string()))?;
        let firmware = Firmware {
            file: path.canonicalize().unwrap_or_else(|_| path.into()),
            sha256: hex::compact(&Sha256::digest(&bytes)),
        };
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let contents = match &*extension {
            _ if bytes.is_empty() => Err("it is empty".into()),
            _ if bytes.starts_with(&ELFMAG) => read_elf(bytes),
            "hex" | "ihex" | "ihx" => read_hex(&text::decode(&bytes)).map(Contents::Hex),
            "bin" if bytes.len() <= MAX_LOADED => Ok(Contents::Raw(bytes)),
            "bin" => Err(too_large()),
            _ => Err("it is not an ELF file, nor named `.hex` or `.bin`".into()),
        };
        Ok(Self { contents: contents.map_err(|why| unusable(path, &why))?, firmware })
    }

    pub(super) fn is_raw(&self) -> bool {
        matches!(self.contents, Contents::Raw(_))
    }

    pub(super) fn elf(&self) -> Option<&[u8]> {
        match &self.contents {
            Contents::Elf { file, .. } => Some(file),
            _ => None,
        }
    }

    /// In the order of their addresses. A raw binary goes to `address`, or else to `default`.
    pub fn segments(
        &self,
        address: Option<u32>,
        default: Option<u32>,
    ) -> Result<Vec<Segment>, Stop> {
        match (&self.contents, address.or(default)) {
            (Contents::Raw(bytes), Some(address)) => joined(vec![(address.into(), bytes.clone())]),
            (Contents::Raw(_), None) => {
                Err("the target does not say where its flash starts\ngive an `address`".into())
            }
            _ if address.is_some() => Err("it has its own addresses\nleave `address` out".into()),
            (Contents::Elf { segments, .. } | Contents::Hex(segments), _) => Ok(segments.clone()),
        }
        .map_err(|why| unusable(&self.firmware.file, &why))
    }

    pub fn footprint(&self) -> Footprint {
        let sum = |segments: &[Segment]| segments.iter().map(|it| it.bytes.0.len()).sum::<usize>();
        let (flash, ram) = match &self.contents {
            Contents::Elf { segments, ram, .. } => (sum(segments), Some(Bytes(*ram as f64))),
            Contents::Hex(segments) => (sum(segments), None),
            Contents::Raw(bytes) => (bytes.len(), None),
        };
        Footprint { flash: Bytes(flash as f64), ram }
    }
}

fn unusable(path: &Path, why: &str) -> Stop {
    Stop::error(BAD_FIRMWARE, format!("cannot use {}: {why}", path.display()))
}

fn too_large() -> String {
    format!("it loads more than the limit of {} MiB", MAX_LOADED >> 20)
}

/// By sections, as objcopy does. A segment may also span the file's headers and padding, which
/// would land on a bootloader.
fn read_elf(file: Vec<u8>) -> Result<Contents, String> {
    let foreign = "it is not for a 32-bit little-endian Arm core";
    if file.get(4..6).is_some_and(|class| class != [1, 1]) {
        return Err(foreign.into());
    }
    let damaged = |error: object::Error| format!("the ELF file is damaged: {error}");
    let (elf, order) = (Elf::parse(&*file).map_err(damaged)?, LittleEndian);
    if elf.elf_header().e_machine(order) != EM_ARM {
        return Err(foreign.into());
    }
    let loads = || elf.elf_program_headers().iter().filter(|it| it.p_type(order) == PT_LOAD);
    let (mut pieces, mut ram, mut loaded) = (Vec::new(), 0, 0);
    for section in elf.elf_section_table().iter() {
        let flags = section.sh_flags(order);
        if !flags.contains(SHF_ALLOC) {
            continue;
        }
        let (offset, bytes) = (u64::from(section.sh_offset(order)), section.data(order, &*file));
        let bytes = bytes.map_err(damaged)?;
        let address = loads().find_map(|load| {
            let (start, length) = load.file_range(order);
            let inside = start <= offset && offset + bytes.len() as u64 <= start + length;
            inside.then(|| u64::from(load.p_paddr(order)) + offset - start)
        });
        let address = address.filter(|_| !bytes.is_empty());
        // Tables such as `.init_array` are marked writable, and stay in flash all the same.
        let stays = address == Some(section.sh_addr(order).into());
        if !stays && (flags.contains(SHF_WRITE) || address.is_some()) {
            ram += u64::from(section.sh_size(order));
        }
        loaded += bytes.len();
        if loaded > MAX_LOADED {
            return Err(too_large());
        }
        pieces.extend(address.map(|address| (address, bytes.to_vec())));
    }
    Ok(Contents::Elf { segments: joined(pieces)?, ram, file })
}

fn read_hex(text: &str) -> Result<Vec<Segment>, String> {
    let (mut pieces, mut base, mut ended) = (Vec::new(), 0, false);
    // Old tools end a file with Ctrl-Z.
    let lines =
        text.lines().map(|line| line.trim_matches(|c: char| c.is_whitespace() || c == '\x1A'));
    for (number, line) in (1..).zip(lines).filter(|(_, line)| !line.is_empty()) {
        let record = Record::from_record_string(line)
            .map_err(|error| format!("line {number} is not a HEX record: {error}"))?;
        // Files that were joined end to end go on after an end record.
        ended = record == Record::EndOfFile;
        match record {
            Record::Data { offset, value } => pieces.push((base + u64::from(offset), value)),
            Record::ExtendedLinearAddress(high) => base = u64::from(high) << 16,
            Record::ExtendedSegmentAddress(segment) => base = u64::from(segment) << 4,
            Record::EndOfFile => base = 0,
            Record::StartSegmentAddress { .. } | Record::StartLinearAddress(_) => {}
        }
    }
    if ended { joined(pieces) } else { Err("it has no end record, so it was cut short".into()) }
}

/// Sorts pieces, and makes one of those that touch.
fn joined(mut pieces: Vec<(u64, Vec<u8>)>) -> Result<Vec<Segment>, String> {
    pieces.retain(|(_, bytes)| !bytes.is_empty());
    pieces.sort_by_key(|(address, _)| *address);
    let (mut segments, mut end, mut loaded) = (Vec::<Segment>::new(), 0, 0);
    for (address, bytes) in pieces {
        if address < end {
            return Err(format!("it gives the byte at {address:#010x} twice"));
        }
        let touches = address == end;
        (end, loaded) = (address + bytes.len() as u64, loaded + bytes.len());
        match segments.last_mut() {
            _ if end > 1 << 32 => return Err("it passes the end of memory".into()),
            _ if loaded > MAX_LOADED => return Err(too_large()),
            Some(last) if touches => last.bytes.0.extend(bytes),
            _ => segments.push(Segment { address: address as u32, bytes: Blob(bytes) }),
        }
    }
    if segments.is_empty() { Err("it has nothing to load".into()) } else { Ok(segments) }
}
