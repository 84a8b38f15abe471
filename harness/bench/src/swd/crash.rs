//! What became of the core, in words: for the report of a test that failed.
//!
//! Registers and the exception frame are as the ARMv7-M Architecture Reference Manual has them in
//! B1.5 and B3.2.

use super::{CoreState, Probe, Register};
use panelcheck_core::{Finding, Stop, finding_kinds};

finding_kinds! {
    CORE_STATE = "core-state",
        means "Where the processor was when the test failed.",
        remedy "Nothing needs mending; it helps to find the cause.";
    CORE_LOCKUP = "core-lockup",
        means "The processor has locked up after a fault in a fault handler.",
        remedy "Look at the registers and the backtrace in the message.";
    CORE_FAULT = "core-fault",
        means "The processor took a fault.",
        remedy "Look at the address and the backtrace in the message.";
}

const CFSR: u32 = 0xE000_ED28;
const HFSR: u32 = 0xE000_ED2C;
const MMFAR: u32 = 0xE000_ED34;
const BFAR: u32 = 0xE000_ED38;
const MMARVALID: u32 = 1 << 7;
const BFARVALID: u32 = 1 << 15;
const INVSTATE: u32 = 1 << 17;

const CFSR_BITS: &[(u32, &str, &str)] = &[
    (0, "IACCVIOL", "code was fetched from memory that may not be executed"),
    (1, "DACCVIOL", "the MPU forbade a load or store"),
    (3, "MUNSTKERR", "the MPU forbade unstacking after an exception"),
    (4, "MSTKERR", "the MPU forbade stacking for an exception: the stack may have overflowed"),
    (5, "MLSPERR", "the MPU forbade saving the floating-point registers"),
    (8, "IBUSERR", "code was fetched from an address that the bus refused"),
    (9, "PRECISERR", "the bus refused a load or store"),
    (10, "IMPRECISERR", "the bus refused a store some instructions earlier"),
    (11, "UNSTKERR", "the bus refused unstacking after an exception"),
    (12, "STKERR", "the bus refused stacking for an exception: the stack is outside RAM"),
    (13, "LSPERR", "the bus refused saving the floating-point registers"),
    (16, "UNDEFINSTR", "an instruction is undefined"),
    (17, "INVSTATE", "a jump went to an even address, as through a null or damaged pointer"),
    (18, "INVPC", "an exception returned with a bad value in LR"),
    (19, "NOCP", "a floating-point instruction ran while the FPU is off or absent"),
    (20, "STKOF", "the stack passed its limit"),
    (24, "UNALIGNED", "a load or store was not aligned"),
    (25, "DIVBYZERO", "an integer was divided by zero"),
];

const HFSR_BITS: &[(u32, &str, &str)] = &[
    (1, "VECTTBL", "the vector table could not be read"),
    (30, "FORCED", "a fault became a HardFault, as its own handler could not run"),
    (31, "DEBUGEVT", "a BKPT instruction ran with no debugger attached"),
];

/// How many words of the main stack are searched for the exception's frame.
const SEARCHED: u32 = 128;

/// The fault status registers, which an ARMv6-M core lacks.
#[derive(Default)]
struct FaultStatus {
    cfsr: u32,
    hfsr: u32,
    mmfar: u32,
    bfar: u32,
}

impl FaultStatus {
    fn descriptions(&self) -> Vec<String> {
        let set = |value: u32, bits: &'static [(u32, &str, &str)]| {
            let set = bits.iter().filter(move |(bit, ..)| value >> bit & 1 == 1);
            set.map(|(_, name, meaning)| format!("{name}: {meaning}"))
        };
        let mut lines: Vec<_> = set(self.cfsr, CFSR_BITS).collect();
        for (valid, name, address) in
            [(MMARVALID, "MMFAR", self.mmfar), (BFARVALID, "BFAR", self.bfar)]
        {
            if self.cfsr & valid != 0 {
                lines.push(format!("{name}: the address was {address:#010x}"));
            }
        }
        lines.extend(set(self.hfsr, HFSR_BITS));
        lines
    }
}

/// What the core pushed as it took an exception.
#[derive(Debug, PartialEq, Eq)]
struct Frame {
    lr: u32,
    pc: u32,
}

fn is_exception_return(word: u32) -> bool {
    word >> 8 == 0x00FF_FFFF && word & 0xA2 == 0xA0 && word & 0xC != 0x4
}

/// The handler may have pushed words of its own, so the frame is the first that makes sense in
/// `main`, the top of the main stack. `process` is the top of the other one.
fn find_frame(lr: u32, main: &[u32], process: &[u32], cfsr: u32) -> Option<Frame> {
    let (way_back, main) = if is_exception_return(lr) {
        (lr, main)
    } else {
        let pushed = main.iter().position(|&word| is_exception_return(word))?;
        (main[pushed], &main[pushed + 1..])
    };
    if way_back & 4 != 0 {
        return process.first_chunk().map(|&[_, _, _, _, _, lr, pc, _]| Frame { lr, pc });
    }
    main.array_windows().find_map(|&[_, _, _, _, _, lr, pc, xpsr]| {
        let thumb = xpsr >> 24 & 1 == 1 || (cfsr & INVSTATE != 0 && lr & 1 == 1);
        let same_mode = (xpsr & 0x1FF == 0) == (way_back & 8 != 0);
        (thumb && same_mode && xpsr & 0x00F0_0000 == 0 && pc & 1 == 0).then_some(Frame { lr, pc })
    })
}

fn fault_name(exception: u32) -> Option<&'static str> {
    let names = ["HardFault", "MemManage fault", "BusFault", "UsageFault", "SecureFault"];
    names.get(exception.checked_sub(3)? as usize).copied()
}

impl Probe {
    /// Halts the core for a look, and lets it go on if it was running.
    pub(super) fn explain(&mut self) -> Result<Finding, Stop> {
        let state = self.state()?;
        self.halt()?;
        let finding = self.examine(state);
        if !matches!(state, CoreState::Halted { .. }) {
            self.resume(None)?;
        }
        finding
    }

    fn examine(&mut self, state: CoreState) -> Result<Finding, Stop> {
        let (pc, exception) =
            (self.register(Register::PC)?, self.register(Register::XPSR)? & 0x1FF);
        let [cfsr, hfsr, mmfar, bfar] =
            [CFSR, HFSR, MMFAR, BFAR].map(|address| self.read_word(address).unwrap_or(0));
        let mut lines = FaultStatus { cfsr, hfsr, mmfar, bfar }.descriptions();
        let (kind, what) = match (state, fault_name(exception)) {
            (CoreState::LockedUp, _) => {
                (CORE_LOCKUP, "the core has locked up, after a fault".into())
            }
            (_, Some(fault)) => (CORE_FAULT, format!("the core took a {fault}")),
            (state, None) => {
                let doing = match state {
                    CoreState::Sleeping => "asleep",
                    CoreState::Halted { .. } => "halted",
                    _ => "running",
                };
                let faulted =
                    if lines.is_empty() { "has not faulted" } else { "has got over a fault" };
                let mut line =
                    format!("the core {faulted}: it is {doing} at {}", self.describe(pc));
                if exception != 0 {
                    line += &format!(", handling exception {exception}");
                }
                lines.insert(0, line);
                return Ok(Finding::warning(CORE_STATE, lines.join("\n")));
            }
        };
        let (main, process) = (self.stack(Register::MSP, SEARCHED)?, self.stack(Register::PSP, 8)?);
        match find_frame(self.register(Register::LR)?, &main, &process, cfsr) {
            Some(Frame { lr, pc }) => {
                lines.insert(0, format!("{what} at {}", self.describe(pc)));
                // LR points past the call, with the Thumb bit; unless the code has put it to other use.
                let call = lr.saturating_sub(3);
                let in_code = self.symbols().map_or(true, |it| it.describe(call).is_some());
                if lr & 1 == 1 && in_code && !is_exception_return(lr) {
                    lines.push(format!("the last call was at {}", self.describe(call)));
                }
            }
            None => lines.insert(0, format!("{what}; its stack does not show where")),
        }
        lines.push(format!("CFSR {cfsr:#010x}, HFSR {hfsr:#010x}"));
        if let Err(why) = self.symbols() {
            lines.extend(why.to_string().lines().take(1).map(String::from));
        }
        Ok(Finding::error(kind, lines.join("\n")))
    }

    /// At most `words` from the top of a stack; fewer where RAM ends.
    fn stack(&mut self, pointer: Register, words: u32) -> Result<Vec<u32>, Stop> {
        let top = self.register(pointer)?;
        let addresses = (0..words).map_while(|index| top.checked_add(4 * index));
        Ok(addresses.map_while(|address| self.read_word(address).ok()).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    const THREAD_MAIN: u32 = 0xFFFF_FFF9;
    const PUSHED: [u32; 8] = [0, 1, 0x2000_0010, 3, 12, 0x0800_0311, 0x0800_0520, 0x6100_0000];
    const FOUND: Option<Frame> = Some(Frame { lr: 0x0800_0311, pc: 0x0800_0520 });

    #[rstest]
    #[case::a_bare_loop(THREAD_MAIN, &[])]
    #[case::a_handler_with_a_frame_pointer(THREAD_MAIN, &[0x2000_4FF0])]
    #[case::a_handler_that_calls_a_logger(0x0800_0101, &[0x0100_0000, 7, 4, THREAD_MAIN])]
    #[case::with_floating_point_state(0xFFFF_FFE9, &[])]
    fn the_frame_is_found_under_what_the_handler_pushed(#[case] lr: u32, #[case] own: &[u32]) {
        assert_eq!(find_frame(lr, &[own, &PUSHED, &[0; 8]].concat(), &[], 0), FOUND);
    }

    #[test]
    fn the_frame_of_a_task_is_on_the_process_stack() {
        assert_eq!(find_frame(0xFFFF_FFFD, &[0x0100_0000; 16], &PUSHED, 0), FOUND);
    }

    #[test]
    fn a_call_through_a_null_pointer_leaves_a_frame_without_the_thumb_bit() {
        let stack = [0, 0, 0, 0, 0, 0, 0x0800_0311, 0, 0x6000_0000];
        let found = find_frame(THREAD_MAIN, &stack, &[], INVSTATE);
        assert_eq!(found, Some(Frame { lr: 0x0800_0311, pc: 0 }));
    }

    #[test]
    fn no_place_is_made_up_from_a_stack_without_a_frame() {
        assert_eq!(find_frame(THREAD_MAIN, &[0; 32], &[], 0), None);
        assert_eq!(find_frame(0xFFFF_FFFF, &PUSHED, &PUSHED, 0), None);
    }

    #[test]
    fn an_address_register_is_quoted_only_while_it_is_valid() {
        let words = |cfsr| FaultStatus { cfsr, bfar: 0x1234, ..Default::default() }.descriptions();
        assert_eq!(words(0x8200)[1], "BFAR: the address was 0x00001234");
        assert_eq!(words(0x0200_0000), ["DIVBYZERO: an integer was divided by zero"]);
    }
}
