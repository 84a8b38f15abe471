//! The repository's own suites, rigs and goldens, carried in the program for `init` and `sim serve`.

use panelcheck_core::suggest;

/// A path in the project, and the file's bytes.
pub type File = (&'static str, &'static [u8]);

pub const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/shipped.rs"));

/// The folders of suites and goldens that several boards share, and those boards.
const FAMILIES: &[(&str, &[&str])] = &[
    ("modules", &["lt269", "lt3688", "lt7689"]),
    ("m4-modules", &["lt269", "lt7689"]),
    ("rgb-modules", &["lt3688", "lt7689"]),
];

/// A project for U-Boot under QEMU. It is kept apart from the repository's own, which needs no QEMU.
const QEMU: &[File] = &[
    ("rigs/qemu.yaml", include_bytes!("../starters/qemu/rig.yaml")),
    ("suites/qemu/u-boot.yaml", include_bytes!("../starters/qemu/u-boot.yaml")),
    ("suites/qemu/console.yaml", include_bytes!("../starters/qemu/console.yaml")),
    ("suites/qemu/payload.txt", include_bytes!("../starters/qemu/payload.txt")),
    ("golden/qemu/bands.png", include_bytes!("../starters/qemu/bands.png")),
];

/// Refuses a board that no project can start from.
pub fn require(board: &str) -> Result<(), String> {
    let known = [boards(), vec!["qemu"]].concat();
    if known.contains(&board) || rig(board).is_ok() {
        return Ok(());
    }
    Err(format!("no board `{board}` is simulated\n{}", suggest::hint(board, known)))
}

/// The boards that have a simulated rig and suites of their own.
pub fn boards() -> Vec<&'static str> {
    let has_suites =
        |board: &&str| FILES.iter().any(|(path, _)| path.starts_with(&format!("suites/{board}/")));
    FILES
        .iter()
        .filter_map(|(path, _)| path.strip_prefix("rigs/sim-")?.strip_suffix(".yaml"))
        .filter(has_suites)
        .collect()
}

/// A board's simulated rig.
pub fn rig(board: &str) -> Result<File, String> {
    let found = FILES.iter().find(|(path, _)| *path == format!("rigs/sim-{board}.yaml"));
    found.copied().ok_or_else(|| {
        format!("no board `{board}` is simulated\n{}", suggest::hint(board, boards()))
    })
}

/// The files of these boards, of their families, and the libraries that all share.
pub fn files(boards: &[&str]) -> Vec<File> {
    let mut prefixes = Vec::new();
    for board in boards.iter().filter(|board| **board != "qemu") {
        let families = FAMILIES.iter().filter(|(_, members)| members.contains(board));
        for name in families.map(|(family, _)| family).chain([board, &"lib"]) {
            prefixes.extend(["suites", "golden", "rigs"].map(|folder| format!("{folder}/{name}/")));
        }
        prefixes.extend(['.', '-'].map(|next| format!("rigs/sim-{board}{next}")));
    }
    FILES
        .iter()
        .copied()
        .filter(|(path, _)| prefixes.iter().any(|prefix| path.starts_with(prefix)))
        .chain(QEMU.iter().copied().filter(|_| boards.contains(&"qemu")))
        .collect()
}
