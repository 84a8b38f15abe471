//! What can go wrong with QEMU.

panelcheck_core::finding_kinds! {
    pub(super) QEMU_FAILED = "qemu-failed",
        means "QEMU did not start, ended by itself, or refused a command.",
        remedy "The message has what QEMU said. Try the rig's `qemu.command` by hand.";
    pub(super) QEMU_LOCKUP = "qemu-lockup",
        means "The emulated core had a fault in its fault handler. A real one would hang; QEMU ends.",
        remedy "The message has the registers. Look for the first fault, or a bad vector table.";
}
