//! A setting as steps for a suite.

use super::Answer;
use panelcheck_chips::host::{Driver, Source};
use panelcheck_chips::{lt768, ra8875};

/// Steps for a suite, in the order in which the chip needs its registers.
pub fn suite_steps(answer: &Answer) -> String {
    let (chip, registers) = (answer.board.chip, &answer.solution.registers);
    let names = match chip.latch() {
        Some(_) => &lt768::registers::REGISTERS,
        None => ra8875::Driver::new(answer.board.crystal).registers(),
    };
    let write = |addresses: &[u8]| {
        let pair = |&at| {
            format!("\n    {}: 0x{:02X}", names.name(Source::Register(at)), registers.read(at))
        };
        format!("- host.write:{}", addresses.iter().map(pair).collect::<String>())
    };
    let first = chip.clock_addresses();
    let mut steps = vec![format!("# {}", answer.summary()), write(first)];
    let locked = "- host.poll: { register: CCR.PLL_READY, equals: 1 }";
    steps.extend(
        match chip.latch() {
            Some(0x00) => ["- host.write: { SRR: 0x80 }", "- wait: 1ms", locked],
            Some(_) => ["- host.write: { CCR.PLL_READY: [0, 1] }", "- wait: 1ms", locked],
            None => ["- wait: 1ms", "- host.reset: software", "- wait: 1ms"],
        }
        .map(String::from),
    );
    let rest: Vec<u8> =
        registers.iter().map(|(at, _)| at).filter(|at| !first.contains(at)).collect();
    steps.extend((!rest.is_empty()).then(|| write(&rest)));
    steps.join("\n")
}
