//! What well-known systems print when they crash. Warnings and logged errors are left out.

use schemars::JsonSchema;
use serde::Deserialize;
use std::fmt;

/// A system whose crash messages are known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Crashes {
    Zephyr,
    EspIdf,
    UBoot,
    Linux,
    Freertos,
    Rust,
}

impl Crashes {
    pub const ALL: [Self; 6] =
        [Self::Zephyr, Self::EspIdf, Self::UBoot, Self::Linux, Self::Freertos, Self::Rust];

    pub(super) fn regex(self) -> String {
        let messages: &[&str] = match self {
            // kernel/fatal.c, sys/__assert.h, and the Cortex-M fault handlers.
            Self::Zephyr => &[
                "ZEPHYR FATAL ERROR",
                r"ASSERTION FAIL (\[|@)",
                r"\*{5} [A-Z]+ FAULT \*{5}",
                "Halting system",
            ],
            // esp_system's panic handler, watchdog and brownout detector; the heap's checks; and
            // the FreeRTOS port.
            Self::EspIdf => &[
                "Guru Meditation Error",
                r"abort\(\) was called at PC",
                "assert failed: ",
                "ESP_ERROR_CHECK failed",
                "A stack overflow in task",
                "Task watchdog got triggered",
                "Brownout detector was triggered",
                "CORRUPT HEAP: ",
            ],
            // lib/hang.c, lib/panic.c, linux/bug.h, initcall.h, and the exception handlers of Arm,
            // RISC-V, PowerPC and x86. A `panic` has no fixed words: it shows as a boot.
            Self::UBoot => &[
                "### ERROR ### Please RESET the board",
                "Assertion `.*' failed",
                "BUG at [!-~]+:[0-9]+/",
                "initcall .*failed",
                r"Resetting CPU \.\.\.",
                r#""(Synchronous Abort|Error)" handler"#,
                "^(data abort|prefetch abort|undefined instruction)$",
                "Unhandled exception( code)?: ",
                "Bad trap at PC",
                r"^EIP: [0-9a-f]{4}:\[<",
            ],
            // kernel/panic.c, the architectures' `die`, and the checkers that begin with `BUG:`.
            Self::Linux => &[
                "Kernel panic - not syncing",
                "Oops(:| -)",
                r"Internal error: .*\[#[0-9]+\]",
                "Unhandled fault",
                "invalid opcode: ",
                "kernel BUG at ",
                r"(?-u:\b)BUG: ",
            ],
            // The kernel prints nothing. These are the words of the hooks in its own demos, which
            // most firmware keeps.
            Self::Freertos => {
                &["ASSERT! Line ", "(?i-u:stack overflow in )", "(?i-u:malloc failed)"]
            }
            // How `core` shows a panic.
            Self::Rust => &["panicked at "],
        };
        messages.join("|")
    }
}

impl fmt::Display for Crashes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Zephyr => "Zephyr",
            Self::EspIdf => "ESP-IDF",
            Self::UBoot => "U-Boot",
            Self::Linux => "Linux",
            Self::Freertos => "FreeRTOS",
            Self::Rust => "a Rust program",
        })
    }
}
