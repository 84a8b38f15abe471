//! The commands and their options, in Markdown.

use super::cell;
use crate::commands::groups;
use clap::{Arg, Command};

pub fn of_all(mut program: Command) -> String {
    program = program.disable_help_subcommand(true);
    program.build();
    let commands = groups::of(&program).into_iter().flat_map(|(_, commands)| commands);
    commands.map(|command| section(command, &program)).collect()
}

/// An option that a command hands down to those under it is listed only there.
fn section(command: &Command, parent: &Command) -> String {
    let about = command.get_long_about().or(command.get_about()).map(ToString::to_string);
    let name = command.get_bin_name().unwrap_or_default();
    let mut text = format!("\n## {name}\n\n{}\n", about.unwrap_or_default());
    let shown = command.get_arguments().filter(|it| !it.is_hide_set() && it.get_id() != "help");
    let is_inherited = |it: &Arg| {
        parent.get_arguments().any(|own| own.is_global_set() && own.get_id() == it.get_id())
    };
    let rows: String = shown.filter(|it| !is_inherited(it)).map(row).collect();
    if !rows.is_empty() {
        text += &format!("\n| Argument | Meaning |\n|---|---|\n{rows}");
    }
    if command.has_subcommands() && command.get_arguments().any(Arg::is_global_set) {
        text += &format!("\nEvery `{name}` command takes these too.\n");
    }
    let under = command.get_subcommands().filter(|it| !it.is_hide_set());
    text.extend(under.map(|it| section(it, command)));
    text
}

fn row(argument: &Arg) -> String {
    let mut help = argument.get_help().map(ToString::to_string).unwrap_or_default();
    if argument.get_action().takes_values() {
        let values = argument.get_possible_values();
        let values: Vec<_> = values.iter().map(|value| value.get_name()).collect();
        help.extend((!values.is_empty()).then(|| format!(" [one of: {}]", values.join(", "))));
        let default = argument.get_default_values().iter().find(|value| !value.is_empty());
        help.extend(default.map(|value| format!(" [default: {}]", value.display())));
    }
    format!("| `{}` | {} |\n", cell(&argument.to_string()), cell(&help))
}
