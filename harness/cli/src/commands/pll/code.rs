//! A setting as source code for firmware: its constants, and a function that starts the controller.
//!
//! The function is the very script that `host.init` and `panel validate` run, so what was proven on a
//! rig is what gets pasted.

use super::Answer;
use crate::output::Refusal;
use panelcheck_bench::host::driver_of;
use panelcheck_chips::host::{Cycle, Op, Source};
use panelcheck_chips::panel::Panel;
use panelcheck_core::Size;

/// One line of the function, in words that both languages have.
enum Statement {
    /// A helper, its arguments, and the register's name.
    Call(&'static str, Vec<String>, String),
    /// The same, for a helper that gives up after a while; with what it waits for.
    Wait(&'static str, Vec<String>, &'static str),
    Comment(&'static str),
}

/// What both languages need to write the function.
struct Function {
    name: &'static str,
    /// The lines of its comment.
    purpose: Vec<String>,
    statements: Vec<Statement>,
}

impl Function {
    fn of(answer: &Answer) -> Result<Self, Refusal> {
        let (board, registers) = (answer.board, &answer.solution.registers);
        let mut driver = driver_of(board.chip, board.crystal);
        // With no panel, the script is cut where its clocks run.
        let stand_in = Panel::of_size(Size::new(320, 240));
        let script = driver.program(answer.panel.unwrap_or(&stand_in), registers, None);
        let mut ops = script.map_err(|why| Refusal::failed(why.0))?.0;
        if answer.panel.is_none() {
            ops.truncate(ops.iter().position(|op| *op == Op::Fast(true)).unwrap_or(ops.len()));
            let is_set = |at: u8| {
                ops.iter().any(|op| matches!(op, Op::Write { register, .. } if *register == at))
            };
            let rest = registers.iter().filter(|(register, _)| !is_set(*register));
            let rest: Vec<_> =
                rest.map(|(register, byte)| Op::Write { register, bytes: vec![byte] }).collect();
            ops.extend(rest);
        }
        let name = |register| driver.registers().name(Source::Register(register)).to_string();
        let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("0x{byte:02X}")).collect();
        let mut statements = Vec::new();
        for op in ops {
            match op {
                Op::Write { register, bytes } => statements.extend(
                    bytes
                        .iter()
                        .map(|&it| Statement::Call("set", hex(&[register, it]), name(register))),
                ),
                Op::Update { register, mask, value } => statements.push(Statement::Call(
                    "update",
                    hex(&[register, mask, value & mask]),
                    name(register),
                )),
                Op::Poll { source: Source::Status, mask, value, what } => {
                    statements.push(Statement::Wait("await_status", hex(&[mask, value]), what));
                }
                Op::Poll { source: Source::Register(at), mask, value, what } => {
                    statements.push(Statement::Wait(
                        "await_register",
                        hex(&[at, mask, value]),
                        what,
                    ));
                }
                Op::Wait(time) => {
                    let microseconds = vec![format!("{:.0}", time.0 * 1e6)];
                    statements.push(Statement::Call("pause", microseconds, String::new()));
                }
                Op::Fast(true) => statements
                    .push(Statement::Comment("The clocks run: from here on, the bus may be fast.")),
                Op::Fast(false) => {}
                Op::Read { .. } | Op::Repeat { .. } => {
                    return Err(Refusal::cannot_tell("this start-up cannot be written as code"));
                }
            }
        }
        let (name, does) = match answer.panel {
            Some(_) => (
                "start",
                "Starts the clocks, the display RAM and the scan, with a black RGB565 picture and the backlight on.",
            ),
            None => {
                ("start_clocks", "Starts the clocks. `pll solve --panel` writes a whole start-up.")
            }
        };
        let [command, write, read, status] =
            [Cycle::Command, Cycle::Write, Cycle::Read, Cycle::Status]
                .map(|cycle| driver.family().spi_prefix(cycle));
        let purpose = vec![
            does.into(),
            "Call it after a reset, with SPI at 1 MHz or an 8-bit parallel bus.".into(),
            "On SPI each cycle has its own chip select, and opens with a byte:".into(),
            format!(
                "{command:02X} to write a command, {write:02X} to write data, {status:02X} to read the status, {read:02X} to read data."
            ),
        ];
        Ok(Self { name, purpose, statements })
    }
}

/// Names and whole values: the clocks in hertz, then the panel's size.
fn constants(answer: &Answer) -> Vec<(String, u32)> {
    let clocks = answer.clocks().into_iter();
    let mut constants: Vec<_> =
        clocks.map(|(name, hz)| (name.to_uppercase() + "_HZ", hz.0.round() as u32)).collect();
    if let Some(timing) = answer.solution.timing {
        constants.extend([("WIDTH".into(), timing.h.active), ("HEIGHT".into(), timing.v.active)]);
    }
    constants
}

/// A line for each register, between `brackets`. The clock registers come first.
fn pairs(answer: &Answer, [open, close]: [char; 2]) -> Vec<String> {
    let (registers, first) = (&answer.solution.registers, answer.board.chip.clock_addresses());
    let rest = registers.iter().map(|(at, _)| at).filter(|at| !first.contains(at));
    let line = |at| format!("    {open}0x{at:02X}, 0x{:02X}{close},", registers.read(at));
    first.iter().copied().chain(rest).map(line).collect()
}

pub fn c_header(answer: &Answer) -> Result<String, Refusal> {
    let Function { name, purpose, statements } = Function::of(answer)?;
    let define = |(name, value)| format!("#define PANEL_{name} {value}UL\n");
    let line = |statement: &Statement| match statement {
        Statement::Call(helper, values, note) => {
            let note = if note.is_empty() { String::new() } else { format!(" /* {note} */") };
            format!("    panel_{helper}(bus, {});{note}\n", values.join(", "))
        }
        Statement::Wait(helper, values, what) => {
            format!("    if (!panel_{helper}(bus, {})) return \"{what}\";\n", values.join(", "))
        }
        Statement::Comment(text) => format!("    /* {text} */\n"),
    };
    let pairs = pairs(answer, ['{', '}']);
    Ok(format!(
        "/* {summary} */\n#ifndef PANEL_REGISTERS_H\n#define PANEL_REGISTERS_H\n\n\
         #include <stdint.h>\n\n{constants}\n\
         /* Address, value. Writing these alone does not start the chip: panel_{name} does. */\n\
         static const uint8_t PANEL_REGISTERS[{count}][2] = {{\n{pairs}\n}};\n\n{helpers}\n\
         /* {purpose}\n * Returns a null pointer, or else what it waited for in vain. */\n\
         static inline const char *panel_{name}(const struct panel_bus *bus) {{\n{body}    return 0;\n}}\n\n#endif",
        summary = answer.summary(),
        constants = constants(answer).into_iter().map(define).collect::<String>(),
        count = pairs.len(),
        pairs = pairs.join("\n"),
        helpers = include_str!("helpers.h"),
        purpose = purpose.join("\n * "),
        body = statements.iter().map(line).collect::<String>(),
    ))
}

pub fn rust_module(answer: &Answer) -> Result<String, Refusal> {
    let Function { name, purpose, statements } = Function::of(answer)?;
    let define = |(name, value)| format!("pub const {name}: u32 = {value};\n");
    let line = |statement: &Statement| match statement {
        Statement::Call(helper, values, note) => {
            let note = if note.is_empty() { String::new() } else { format!(" // {note}") };
            format!("    bus.{helper}({});{note}\n", values.join(", "))
        }
        Statement::Wait(helper, values, what) => {
            format!("    bus.{helper}({}).ok_or(\"{what}\")?;\n", values.join(", "))
        }
        Statement::Comment(text) => format!("    // {text}\n"),
    };
    let pairs = pairs(answer, ['(', ')']);
    Ok(format!(
        "// {summary}\n\n{constants}\n\
         /// Address, value. Writing these alone does not start the chip: [`{name}`] does.\n\
         pub const REGISTERS: [(u8, u8); {count}] = [\n{pairs}\n];\n\n{helpers}\n\
         /// {purpose}\n/// An error says what it waited for in vain.\n#[allow(dead_code)]\n\
         pub fn {name}(bus: &mut impl PanelBus) -> Result<(), &'static str> {{\n{body}    Ok(())\n}}",
        summary = answer.summary(),
        constants = constants(answer).into_iter().map(define).collect::<String>(),
        count = pairs.len(),
        pairs = pairs.join("\n"),
        helpers = include_str!("helpers.rs.in"),
        purpose = purpose.join("\n/// "),
        body = statements.iter().map(line).collect::<String>(),
    ))
}
