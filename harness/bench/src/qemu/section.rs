//! The rig's `qemu` section, and the command line that is made of it.

use crate::Remarks;
use crate::program::Program;
use schemars::JsonSchema;
use serde::Deserialize;
use std::path::Path;

/// The word that stands in place of a port for the machine's own.
pub const QEMU: &str = "qemu";

/// A machine that QEMU emulates. It is the rig's power, screen, keys and pointer, and with
/// `uart: { port: qemu }` its UART.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct QemuSection {
    /// QEMU and its arguments, such as `[qemu-system-arm, -M, lm3s6965evb, -kernel, "{firmware}"]`.
    /// `{firmware}` is the image that `--firmware` names.
    pub command: Program,
}

impl QemuSection {
    /// The value of each use of an option. QEMU takes one dash or two.
    fn values<'a>(&'a self, option: &'a str) -> impl Iterator<Item = &'a str> {
        let words = self.command.arguments();
        let is_it =
            move |word: &str| word.starts_with('-') && word.trim_start_matches('-') == option;
        let uses = words.iter().enumerate().filter(move |(_, word)| is_it(word));
        uses.map(|(index, _)| words.get(index + 1).map_or("", String::as_str))
    }

    fn has_any(&self, options: &[&str]) -> bool {
        options.iter().any(|option| self.values(option).next().is_some())
    }

    pub(super) fn review(&self, remarks: &mut Remarks) {
        if self.has_any(&["daemonize"]) {
            remarks.error("qemu.command", "QEMU would outlive the run\nremove `-daemonize`");
        }
        // Machines number their UARTs in the order of these options, and ours comes last.
        let is_terminal =
            |to: &&str| matches!(to.trim_start_matches("mon:"), "stdio" | "pty" | "vc");
        if let Some(to) = self.values("serial").find(is_terminal) {
            let help =
                "remove it; to use a later UART, skip each before it with `-serial, \"null\"`";
            let text = format!("`-serial {to}` takes the machine's UART from the rig\n{help}");
            remarks.error("qemu.command", text);
        }
    }

    /// The command for a machine that waits, with its monitor and its UART on these sockets.
    pub(super) fn paused(&self, monitor: &Path, uart: &Path) -> Program {
        let socket = |id: &str, path: &Path| {
            format!("socket,id={id},path={}", path.to_string_lossy().replace(',', ",,"))
        };
        let (monitor, uart) = (socket("panelcheck-qmp", monitor), socket("panelcheck-uart", uart));
        let mut more = vec!["-S", "-no-shutdown"];
        more.extend(["-chardev", &monitor, "-mon", "chardev=panelcheck-qmp,mode=control"]);
        more.extend(["-chardev", &uart, "-serial", "chardev:panelcheck-uart"]);
        if !self.has_any(&["display", "nographic"]) {
            more.extend(["-display", "none"]);
        }
        // Left to itself, QEMU gives the machine a way out to the host's network.
        if !self.has_any(&["nic", "net", "netdev"]) {
            more.extend(["-nic", "none"]);
        }
        self.command.with_arguments(more)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(&["-kernel", "net"], true)]
    #[case(&["-nic", "user"], false)]
    #[case(&["--netdev", "user,id=a"], false)]
    fn there_is_no_network_unless_one_is_asked_for(#[case] words: &[&str], #[case] cut: bool) {
        let section = QemuSection { command: Program::new("qemu", words.iter().copied()) };
        let command = section.paused(Path::new("a,b"), Path::new("c")).to_string();
        assert_eq!(command.ends_with("-nic none"), cut);
        assert!(command.contains("path=a,,b "), "{command}");
    }
}
