//! A progress bar for a long transfer.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Gives what takes the number of bytes done so far. The bar shows only on a terminal, and goes
/// when that is dropped.
pub fn progress(doing: &'static str, length: usize) -> impl Fn(usize) {
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {bytes}/{total_bytes}, {eta} left");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
    let bar = ProgressBar::new(length as u64).with_style(style).with_message(doing);
    let bar = bar.with_finish(ProgressFinish::AndClear);
    move |done| bar.set_position(done as u64)
}
