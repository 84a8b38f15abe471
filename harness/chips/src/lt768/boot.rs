//! The power-on display unit: a small processor that runs a program from serial flash, and makes
//! host cycles before any host does.

use super::model::Lt768;
use super::registers::{ADDRESS_32, SFL_CTRL};
use crate::host::{Cycle, Link, Model, Port};
use panelcheck_core::{Seconds, finding_kinds};

finding_kinds! {
    POWER_ON_PROGRAM = "power-on-program",
        means "The power-on display program in the serial flash does not end.",
        remedy "Check the program in the flash image.";
}

/// What a flash must start with for its program to run.
pub const SIGNATURE: [u8; 8] = *b"arwcwbxg";

/// The instructions. Any other byte ends the program, as `EXIT` does.
pub mod instruction {
    pub const EXIT: u8 = 0x00;
    pub const NOP: u8 = 0xAA;
    pub const EN4B: u8 = 0xB7;
    pub const EX4B: u8 = 0xE9;
    /// Reads the status until it is the byte that follows.
    pub const STSR: u8 = 0x10;
    pub const CMDW: u8 = 0x11;
    /// Reads the selected register until it is the byte that follows.
    pub const DATR: u8 = 0x12;
    pub const DATW: u8 = 0x13;
    pub const REPT: u8 = 0x20;
    pub const ATTR: u8 = 0x30;
    pub const JUMP: u8 = 0x80;
    pub const DJNZ: u8 = 0x81;
}

/// A program that has made this many steps is taken never to end.
const MOST_STEPS: u32 = 200_000;
/// The pause before a read is repeated; with the limit above, a read may wait for 20 s.
const PAUSE: Seconds = Seconds(100e-6);

/// Runs the program of the first flash that has one, as the chip does after a reset when PWM0 is
/// pulled high. A program that never ends leaves the chip deaf to its host, and raises a finding.
pub fn power_on_display(port: &mut Port<Lt768>) {
    use instruction::*;
    let flashes = port.model().flashes.iter().flatten();
    let mut signed = flashes.filter(|flash| (0..8).map(|at| flash.byte(at)).eq(SIGNATURE));
    let Some(flash) = signed.next().cloned() else { return };
    let (mut at, mut repeats) = (SIGNATURE.len(), 0u8);
    for _ in 0..MOST_STEPS {
        let (code, operand) = (flash.byte(at), flash.byte(at + 1));
        let target = (1..5).fold(0, |high, byte| high << 8 | usize::from(flash.byte(at + byte)));
        at = match code {
            NOP => at + 1,
            EN4B | EX4B => {
                port.model_mut().file.set_field(SFL_CTRL, ADDRESS_32, (code == EN4B).into());
                at + 1
            }
            STSR | DATR => {
                let Ok(read) =
                    port.receive(if code == STSR { Cycle::Status } else { Cycle::Read }, 1);
                if read != [operand] {
                    let Ok(()) = port.wait(PAUSE);
                    continue;
                }
                at + 2
            }
            CMDW | DATW => {
                let Ok(()) =
                    port.send(if code == CMDW { Cycle::Command } else { Cycle::Write }, &[operand]);
                at + 2
            }
            REPT => {
                repeats = operand;
                at + 2
            }
            // It sets only how fast instructions are fetched, and here that takes no time.
            ATTR => at + 2,
            DJNZ if repeats == 0 => at + 5,
            JUMP | DJNZ => {
                repeats -= u8::from(code == DJNZ);
                target & 0x0FFF_FFFF
            }
            _ => return,
        };
    }
    port.model_mut().booting = true;
    port.model_mut().lints().error(POWER_ON_PROGRAM, || {
        format!("the power-on display program does not end; it is at flash address {at:#X}")
    });
}
