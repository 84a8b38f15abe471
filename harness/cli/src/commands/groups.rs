//! Lists the commands in `--help` by who uses them.

use clap::Command;

const GROUPS: [(&str, &[&str]); 7] = [
    ("Writing and running tests", &["init", "check", "run", "explain", "console", "ui", "sim"]),
    (
        "Reading and reviewing results",
        &["serve", "approve", "goldens", "history", "diff", "replay", "report"],
    ),
    ("Looking after benches", &["doctor", "calibrate", "farm"]),
    ("Making display modules", &["pll", "panel", "units"]),
    ("Releasing firmware", &["gate", "verify"]),
    ("Judging recorded files", &["decode", "compare", "current"]),
    ("Setting up editors and shells", &["schema", "completions", "manual"]),
];

/// The columns at which a command's purpose starts, and at which it is wrapped.
const INDENT: usize = 15;
const WIDTH: usize = 100;

/// Each heading with its commands. One that is in no group comes last, so that none is lost.
pub fn of(program: &Command) -> Vec<(&'static str, Vec<&Command>)> {
    let named =
        |names: &[&str]| names.iter().filter_map(|it| program.find_subcommand(it)).collect();
    let is_grouped = |name| GROUPS.iter().any(|(_, names)| names.contains(&name));
    let others =
        program.get_subcommands().filter(|it| !it.is_hide_set() && !is_grouped(it.get_name()));
    let mut groups: Vec<(_, Vec<_>)> =
        GROUPS.map(|(heading, names)| (heading, named(names))).into();
    groups.push(("Other commands", others.collect()));
    groups.retain(|(_, commands)| !commands.is_empty());
    groups
}

fn entry(command: &Command, style: &anstyle::Style) -> String {
    let about = command.get_about().map(ToString::to_string).unwrap_or_default();
    let mut text = format!("  {style}{:1$}{style:#}", command.get_name(), INDENT - 3);
    let mut column = INDENT - 1;
    for word in about.split(' ') {
        if column + 1 + word.len() > WIDTH {
            column = INDENT - 1;
            text += &format!("\n{:column$}", "");
        }
        column += 1 + word.len();
        text += &format!(" {word}");
    }
    text + "\n"
}

/// clap has no headings for commands, so they go into its template.
pub trait Grouped {
    fn list_in_groups(self) -> Self;
}

impl Grouped for Command {
    fn list_in_groups(self) -> Self {
        let (header, literal) = (self.get_styles().get_header(), self.get_styles().get_literal());
        let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n");
        for (heading, commands) in of(&self) {
            template += &format!("\n{header}{heading}:{header:#}\n");
            template.extend(commands.into_iter().map(|command| entry(command, literal)));
        }
        template += &format!("\n{header}Options:{header:#}\n{{options}}{{after-help}}");
        self.help_template(template)
    }
}
