//! A project's files. They were saved on Windows, so the case of a name means nothing.

use panelcheck_core::file::{self, FileError};
use panelcheck_core::text;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The largest flash that these modules take.
const LARGEST_FILE: u64 = 512 << 20;
const LARGEST_TEXT: u64 = 4 << 20;

/// Why a path gave no project.
#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("cannot read {}: {why}", path.display())]
    Content { path: PathBuf, why: String },
}

pub fn refuse(path: &Path, why: impl Into<String>) -> ReadError {
    ReadError::Content { path: path.into(), why: why.into() }
}

pub struct Folder {
    pub path: PathBuf,
    entries: Vec<PathBuf>,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        let entries = path.read_dir().map_err(FileError::on("read", path))?;
        let mut entries: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
        // macOS leaves `._NAME` beside each file on a memory card.
        entries.retain(|entry| !name(entry).starts_with('.'));
        entries.sort();
        Ok(Self { path: path.into(), entries })
    }

    pub fn named(&self, wanted: &str) -> Option<&Path> {
        self.entries.iter().map(PathBuf::as_path).find(|it| name(it).eq_ignore_ascii_case(wanted))
    }

    pub fn folder(&self, wanted: &str) -> Result<Option<Self>, ReadError> {
        self.named(wanted).filter(|path| path.is_dir()).map(Self::open).transpose()
    }

    pub fn with_extension(&self, extensions: &[&str]) -> Vec<&Path> {
        let fits = |path: &&Path| extensions.iter().any(|it| has_extension(path, it));
        self.entries.iter().map(PathBuf::as_path).filter(fits).filter(|it| it.is_file()).collect()
    }

    /// The files whose names start with a number, each with that number.
    pub fn numbered(&self, extensions: &[&str]) -> Vec<(u16, &Path)> {
        let files = self.with_extension(extensions).into_iter();
        files.filter_map(|path| Some((leading_number(&name(path))?, path))).collect()
    }
}

pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

pub fn leading_number(name: &str) -> Option<u16> {
    name.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

/// `Main_Menu` of `30_Main_Menu.bmp`.
pub fn title(file: &str) -> Option<String> {
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    let title = stem.trim_start_matches(|c: char| c.is_ascii_digit()).trim_matches(['_', '-', ' ']);
    (!title.is_empty()).then(|| title.into())
}

pub fn bytes(path: &Path) -> Result<Arc<Vec<u8>>, ReadError> {
    let bytes = file::read(path, LARGEST_FILE)?;
    if bytes.starts_with(b"version https://git-lfs") {
        return Err(refuse(
            path,
            "it is a Git LFS pointer, not the file itself\nrun `git lfs pull`",
        ));
    }
    Ok(Arc::new(bytes))
}

/// The lines of a text file that hold anything, each with its number.
pub fn lines(path: &Path) -> Result<Vec<(usize, String)>, ReadError> {
    let text = text::decode(&file::read(path, LARGEST_TEXT)?).replace("\r\n", "\n");
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\0' | '\u{1A}' | '\u{FEFF}');
    let lines = (1..).zip(text.split(['\n', '\r']).map(|line| line.trim_matches(is_blank)));
    Ok(lines.filter(|line| !line.1.is_empty()).map(|(n, line)| (n, line.into())).collect())
}
