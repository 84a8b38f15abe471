//! Where probe-rs 0.32's sequences for a maker's chips leave the board otherwise than they found it.

use probe_rs::architecture::arm::memory::ArmMemoryInterface;
use probe_rs::architecture::arm::sequences::{ArmDebugSequence, DefaultArmSequence};
use probe_rs::architecture::arm::{ArmDebugInterface, ArmError, FullyQualifiedApAddress};
use probe_rs::config::{DebugSequence, Target};
use probe_rs::{CoreType, Error, Permissions, Session};
use std::sync::Arc;

/// `DBGMCU_CR`, which keeps clocks running in the low-power modes, on ST's Cortex-M0 chips.
const M0_DBGMCU_CR: u64 = 0x4001_5804;
/// The same on an STM32H7, as its cores see it.
const H7_DBGMCU_CR: u64 = 0x5C00_1004;

/// Has the target's sequence switch all debug logic off when a session ends.
pub(super) fn complete_sequence(target: &mut Target) {
    // The N6 has a reset of its own, and ends a session as Arm does.
    if let DebugSequence::Arm(sequence) = &mut target.debug_sequence
        && target.name.starts_with("STM32")
        && !target.name.starts_with("STM32N6")
    {
        *sequence = Arc::new(Stm32 { own: sequence.clone(), name: target.name.clone() });
    }
}

/// Attaching halts a MEC172x, and no other chip.
pub(super) fn undo_halt(session: &mut Session) -> Result<(), Error> {
    if session.target().name.starts_with("MEC172") { session.resume_all_cores() } else { Ok(()) }
}

/// ST's sequences differ from Arm's in these two steps, and in tracing, which is not used here.
#[derive(Debug)]
struct Stm32 {
    own: Arc<dyn ArmDebugSequence>,
    name: String,
}

impl ArmDebugSequence for Stm32 {
    fn debug_device_unlock(
        &self,
        interface: &mut dyn ArmDebugInterface,
        default_ap: &FullyQualifiedApAddress,
        permissions: &Permissions,
    ) -> Result<(), ArmError> {
        self.own.debug_device_unlock(interface, default_ap, permissions)
    }

    fn debug_core_stop(
        &self,
        memory: &mut dyn ArmMemoryInterface,
        core_type: CoreType,
    ) -> Result<(), ArmError> {
        // ST's own leave DHCSR and DEMCR set. These go first, while a sleeping chip can be reached.
        DefaultArmSequence::create().debug_core_stop(memory, core_type)?;
        let is = |family: &str| self.name.starts_with(family);
        if is("STM32H7") {
            // Its sequence would use the address that the register has behind another access port.
            memory.write_word_32(H7_DBGMCU_CR, 0)?;
            return memory.flush();
        }
        if ["STM32F0", "STM32G0", "STM32L0"].into_iter().any(is) {
            // Their sequence stops the register's clock before it clears it.
            memory.write_word_32(M0_DBGMCU_CR, 0)?;
        }
        self.own.debug_core_stop(memory, core_type)?;
        memory.flush()
    }
}
