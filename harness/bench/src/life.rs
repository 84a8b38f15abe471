//! Whether the board has shown, in the current test, anything that a dead one would not.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Clones share it, so a driver can keep one.
#[derive(Clone, Default)]
pub struct Life(Arc<AtomicBool>);

impl Life {
    pub fn saw(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn was_seen(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// A new test starts.
    pub fn forget(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}
