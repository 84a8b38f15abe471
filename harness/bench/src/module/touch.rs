//! Touches that go over the UART, for modules that can act as if a finger were on the glass.

use super::Module;
use crate::Rig;
use panelcheck_chips::module::{Contact, Target};
use panelcheck_core::{Moment, Stop};
use std::time::Duration;

/// A module looks for a touch once in each cycle of its interface, which takes DWIN's 20 ms. A
/// second touch within a cycle would replace the first.
const TWO_CYCLES: Duration = Duration::from_millis(40);

impl Module {
    /// Whether a rig's protocol has a request for this.
    pub fn can_touch(rig: &Rig, contact: Contact, target: Target) -> bool {
        Self::protocol_of(rig).is_some_and(|protocol| protocol.touch(contact, target).is_some())
    }

    /// Sends a touch, checks that the module took it, and says when it was sent.
    pub async fn touch(&self, contact: Contact, target: Target<'_>) -> Result<Moment, Stop> {
        let request = self.protocol().touch(contact, target).ok_or_else(|| {
            Stop::error(crate::findings::RIG_LACKS, "the module's protocol has no such touch")
        })?;
        // A test that only touches does not tell the module's driver of a power cycle.
        self.forget_greeting();
        self.ready().await?;
        let (sent, _) = self.ask(&request).await?;
        tokio::time::sleep(TWO_CYCLES).await;
        Ok(sent)
    }
}
