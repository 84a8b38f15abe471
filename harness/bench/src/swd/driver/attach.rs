//! Finding the target's description, opening the probe, and attaching.

use super::vendors;
use crate::swd::protocol::{Cause, Connection, ProbeError};
use crate::swd::selector::{Probes, Selector};
use panelcheck_core::suggest;
use probe_rs::architecture::arm::sequences::DefaultArmSequence;
use probe_rs::architecture::arm::{ArmError, FullyQualifiedApAddress};
use probe_rs::config::{Registry, RegistryError, Target};
use probe_rs::probe::{DebugProbeError, Probe, WireProtocol};
use probe_rs::{Error, Permissions, Session};

const DHCSR: u64 = 0xE000_EDF0;
/// `C_DEBUGEN`, under the register's key.
const ENABLE_DEBUG: u32 = 0xA05F_0001;

/// The target of this name, from the user's file or else from those that probe-rs knows.
pub(in crate::swd) fn find_target(name: &str, description: Option<&str>) -> Result<Target, String> {
    let mut registry =
        description.map_or_else(Registry::from_builtin_families, |_| Registry::new());
    if let Some(yaml) = description {
        let bad = |error| Cause::Refused.because("it is no probe-rs target file", &error).message;
        registry.add_target_family_from_yaml(yaml).map_err(bad)?;
    }
    let mut target = registry.get_target_by_name(name).map_err(|error| {
        let chips = registry.families().iter().flat_map(|family| &family.variants);
        let names = chips.map(|chip| chip.name.as_str());
        match (error, description) {
            (RegistryError::ChipNotUnique(_, several), _) => {
                format!("`{name}` fits several targets\ngive one of {several}")
            }
            (_, Some(_)) => {
                format!("the target file has no `{name}`\n{}", suggest::hint(name, names))
            }
            _ => format!(
                "probe-rs has no target `{name}`\n{}",
                suggest::nearest(name, names).map_or(
                    "describe it in a `target_file`; `Cortex-M4` does all but flash".into(),
                    |meant| format!("did you mean `{meant}`?")
                )
            ),
        }
    })?;
    if !target.cores.first().is_some_and(|core| core.core_type.is_cortex_m()) {
        return Err(format!("`{name}` is not a Cortex-M, and only those are supported"));
    }
    vendors::complete_sequence(&mut target);
    Ok(target)
}

pub(super) fn attach(
    connection: &Connection,
    target: &Target,
    probes: &Probes,
) -> Result<Session, ProbeError> {
    let selector: Selector = connection.probe.parse().map_err(|why| Cause::Refused.saying(why))?;
    let chosen = selector.choose(probes.0())?;
    let open = || {
        let opened = (chosen.open)().and_then(|mut probe| {
            probe.select_protocol(WireProtocol::Swd)?;
            connection.kilohertz.map(|speed| probe.set_speed(speed)).transpose()?;
            Ok(probe)
        });
        opened.map_err(|error| {
            let trouble = Cause::WillNotOpen.because(&format!("cannot open {chosen}"), &error);
            trouble.note("check that no other program has it, and that a udev rule lets you use it")
        })
    };
    let attach = || {
        // No permission to erase: unlocking a protected chip wipes it.
        let (target, permissions, none) = (target.clone(), Permissions::new(), &Registry::new());
        let attached = if connection.under_reset {
            open()?.attach_under_reset_with_registry(target, permissions, none)
        } else {
            let session = open()?.attach_with_registry(target, permissions, none);
            session.and_then(|mut session| vendors::undo_halt(&mut session).map(|()| session))
        };
        attached.map_err(|error| not_attached(&error))
    };
    match attach() {
        Err(trouble) if connection.under_reset && trouble.cause == Cause::Lost => {
            _ = enable_debug_in_reset(open()?);
            attach().map_err(|trouble| trouble.note("`under_reset` needs the reset line wired"))
        }
        outcome => outcome,
    }
}

/// probe-rs 0.32 lets go of reset before it enables debug, and until then a core may ignore the
/// request to halt at its reset vector. Once enabled, debug stays so across the next reset.
fn enable_debug_in_reset(mut probe: Probe) -> Result<(), Error> {
    probe.target_reset_assert()?;
    probe.attach_to_unspecified()?;
    let port = probe.try_into_arm_debug_interface(DefaultArmSequence::create());
    let mut port = port.map_err(|(_, error)| error)?;
    let mut memory = port.memory_interface(&FullyQualifiedApAddress::v1_with_default_dp(0))?;
    memory.write_word_32(DHCSR, ENABLE_DEBUG)?;
    Ok(memory.flush()?)
}

fn not_attached(error: &Error) -> ProbeError {
    let trouble = |cause: Cause, what| cause.because(what, error);
    let faulted = trouble(Cause::Lost, "").message.contains("FAULT");
    match error {
        Error::Arm(ArmError::NoTargetResponse { source })
            if matches!(**source, ArmError::Probe(DebugProbeError::Usb(_))) =>
        {
            trouble(Cause::Lost, "the probe went away")
        }
        Error::Arm(ArmError::NoTargetResponse { .. })
        | Error::Probe(DebugProbeError::TargetNotFound) => {
            Cause::Silent.saying("the probe works, but no target answers it").note(
                "check the board's power, SWDIO, SWCLK and ground; \
                 firmware that takes the SWD pins needs `under_reset`",
            )
        }
        _ if faulted || matches!(error, Error::MissingPermissions(_)) => {
            trouble(Cause::Locked, "the target refuses to be debugged")
                .note("if its read protection is on, lift that with its maker's tool")
        }
        _ => trouble(Cause::Lost, "cannot attach to the target"),
    }
}
