//! Run control, memory and registers of the target's first core.

use super::{flash, rtt};
use crate::swd::protocol::{Blob, Cause, CoreState, Operation, ProbeError, Width};
use probe_rs::{Core, CoreStatus, Error, HaltReason, MemoryInterface, RegisterId, Session};
use serde::Serialize;
use serde_json::{Value, json};
use std::time::Duration;

const HALT_TIME: Duration = Duration::from_secs(1);

pub(super) fn perform(
    session: &mut Session,
    search: &mut rtt::Search,
    operation: Operation,
    progress: &mut dyn FnMut(String),
) -> Result<Value, ProbeError> {
    let at = |verb: &str, address: u32| format!("cannot {verb} memory at {address:#010x}");
    match operation {
        Operation::State => on_core(session, "cannot read the core's state", state),
        Operation::Halt => on_core(session, "cannot halt the core", halt),
        Operation::Resume { until } => on_core(session, "cannot let the core run", |core| {
            core.clear_all_hw_breakpoints()?;
            until.map_or(Ok(()), |address| core.set_hw_breakpoint(address.into()))?;
            if core.core_halted()? { core.run() } else { Ok(()) }
        }),
        Operation::Reset => on_core(session, "cannot reset the core", |core| {
            core.reset_and_halt(HALT_TIME).map(drop)
        }),
        Operation::Read { address, length, width, halted } => {
            on_core(session, &at("read", address), |core| {
                let read = |core: &mut Core| read(core, address.into(), length, width);
                if halted { while_halted(core, read) } else { read(core) }.map(Blob)
            })
        }
        Operation::Write { address, bytes, width } => {
            on_core(session, &at("write", address), |core| {
                while_halted(core, |core| write(core, address.into(), &bytes.0, width))
            })
        }
        Operation::ReadRegister(id) => on_core(session, "cannot read the register", |core| {
            while_halted(core, |core| core.read_core_reg::<u32>(RegisterId(id)))
        }),
        Operation::WriteRegister(id, value) => {
            on_core(session, "cannot write the register", |core| {
                while_halted(core, |core| core.write_core_reg(RegisterId(id), value))
            })
        }
        Operation::ReadPort { address, width, count } => {
            on_core(session, &at("read", address), |core| {
                halt(core)?;
                let cycle = |_| Ok(read(core, address.into(), width.bytes(), Some(width))?[0]);
                (0..count).map(cycle).collect::<Result<_, Error>>().map(Blob)
            })
        }
        Operation::WritePort { address, width, bytes } => {
            on_core(session, &at("write", address), |core| {
                halt(core)?;
                bytes.0.iter().try_for_each(|&byte| {
                    write(core, address.into(), &[byte, 0, 0, 0][..width.bytes()], Some(width))
                })
            })
        }
        Operation::Flash(segments) => {
            *search = rtt::Search::default();
            flash::program(session, &segments, progress).map(|()| Value::Null)
        }
        Operation::Erase(range) => flash::erase(session, range, progress).map(|()| Value::Null),
        Operation::Rtt(exchange) => {
            let failed = |error: &dyn std::error::Error| {
                Cause::Refused.because("RTT failed", error).note("check `swd.rtt` in the rig")
            };
            let mut core = session.core(0).map_err(|error| failed(&error))?;
            search.exchange(&mut core, &exchange).map(|it| json!(it)).map_err(|it| failed(&it))
        }
    }
}

fn on_core<T: Serialize>(
    session: &mut Session,
    what: &str,
    work: impl FnOnce(&mut Core) -> Result<T, Error>,
) -> Result<Value, ProbeError> {
    let outcome = session.core(0).and_then(|mut core| {
        let result = work(&mut core)?;
        core.flush().map(|()| json!(result))
    });
    outcome.map_err(|error| Cause::Refused.because(what, &error))
}

fn state(core: &mut Core) -> Result<CoreState, Error> {
    Ok(match core.status()? {
        CoreStatus::Halted(_) => {
            CoreState::Halted { pc: core.read_core_reg(core.program_counter())? }
        }
        CoreStatus::LockedUp => CoreState::LockedUp,
        CoreStatus::Sleeping => CoreState::Sleeping,
        CoreStatus::Running | CoreStatus::Unknown => CoreState::Running,
    })
}

fn halt(core: &mut Core) -> Result<(), Error> {
    if core.core_halted()? { Ok(()) } else { core.halt(HALT_TIME).map(drop) }
}

/// Halts the core for `work`, which also wakes it: many chips stop their bus while the core sleeps,
/// and then answer a probe with values that are wrong.
pub(super) fn while_halted<T, E: From<Error>>(
    core: &mut Core,
    work: impl FnOnce(&mut Core) -> Result<T, E>,
) -> Result<T, E> {
    if core.core_halted()? {
        return work(core);
    }
    core.halt(HALT_TIME)?;
    // It may have met a breakpoint just before.
    let ours = !matches!(core.status()?, CoreStatus::Halted(HaltReason::Breakpoint(_)));
    let result = work(core);
    if ours {
        core.run()?;
    }
    result
}

fn read(core: &mut Core, at: u64, length: usize, width: Option<Width>) -> Result<Vec<u8>, Error> {
    let mut bytes = vec![0; length];
    match width {
        None => core.read(at, &mut bytes)?,
        Some(Width::Byte) => core.read_8(at, &mut bytes)?,
        Some(Width::Half) => {
            let mut halves = vec![0; length / 2];
            core.read_16(at, &mut halves)?;
            bytes = halves.into_iter().flat_map(u16::to_le_bytes).collect();
        }
        Some(Width::Word) => core.read_mem_32bit(at, &mut bytes)?,
    }
    Ok(bytes)
}

fn write(core: &mut Core, at: u64, bytes: &[u8], width: Option<Width>) -> Result<(), Error> {
    match width {
        None => core.write(at, bytes),
        Some(Width::Byte) => core.write_8(at, bytes),
        Some(Width::Half) => {
            let halves = bytes.as_chunks().0.iter().map(|&half| u16::from_le_bytes(half));
            core.write_16(at, &halves.collect::<Vec<_>>())
        }
        Some(Width::Word) => core.write_mem_32bit(at, bytes),
    }
}
