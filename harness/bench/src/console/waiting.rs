//! Waiting for a console's bytes, such that silence is believed only if nothing can have been missed.

use super::{Console, PORT_LOST, Transcript};
use crate::bench::locked;
use panelcheck_core::Stop;
use std::time::Instant;

impl Console {
    /// Ends when bytes arrive, or the port comes or goes, after this call.
    pub fn changed(&self) -> impl Future<Output = ()> {
        self.0.changed.notified()
    }

    /// Calls `look` now and whenever bytes arrive, until it finds something or `deadline` passes.
    /// The reader waits while it looks.
    ///
    /// `None` means that the board really did not say it: if the port was missing at any time after
    /// `from`, or more arrived than is kept, that is an error instead.
    pub async fn watch<T>(
        &self,
        from: Instant,
        deadline: Instant,
        mut look: impl FnMut(&mut Transcript) -> Option<T>,
    ) -> Result<Option<T>, Stop> {
        self.wait_for(from, deadline, || self.transcript(&mut look)).await
    }

    /// The same, for a `look` that takes its time.
    pub async fn wait_for<T>(
        &self,
        from: Instant,
        deadline: Instant,
        mut look: impl FnMut() -> Option<T>,
    ) -> Result<Option<T>, Stop> {
        loop {
            let changed = self.changed();
            let over = Instant::now() >= deadline;
            if over {
                self.drain();
            }
            // Asked first: the last bytes before a loss must have been looked at.
            let wake = self.next_look(from, deadline, over);
            if let Some(found) = look() {
                return Ok(Some(found));
            }
            let Some(wake) = wake? else { return Ok(None) };
            _ = tokio::time::timeout_at(wake.into(), changed).await;
            // A flood would otherwise keep the test's deadline and its watches from their turn.
            tokio::task::yield_now().await;
        }
    }

    /// When to look again at the latest; `None` if the wait is `over` and nothing was missed.
    fn next_look(
        &self,
        from: Instant,
        deadline: Instant,
        over: bool,
    ) -> Result<Option<Instant>, Stop> {
        let state = locked(&self.0.state);
        state.transcript.whole()?;
        match &state.port {
            Err(cause) if over || state.expected <= Instant::now() => Err(self.0.missing(cause)),
            Err(_) => Ok(Some(deadline.min(state.expected))),
            Ok(_) if !over => Ok(Some(deadline)),
            Ok(_) if state.returned.is_none_or(|returned| returned <= from) => Ok(None),
            Ok(_) => {
                let name = &self.0.name;
                let message = format!("{name} was away for part of the time, so bytes may be lost");
                Err(Stop::error(PORT_LOST, message))
            }
        }
    }
}
