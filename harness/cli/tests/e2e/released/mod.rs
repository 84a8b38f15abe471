//! What was written for a release, or stored by one, keeps working. The files are in
//! `tests/released/`.

mod names;
mod stored;

use std::path::{Path, PathBuf};

fn released(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/3d98035").join(name)
}
