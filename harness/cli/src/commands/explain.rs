//! `panelcheck explain`.

use crate::output::{Outcome, Refusal, say};
use panelcheck_core::{Exit, FindingKind, suggest};

/// Say what a kind of finding means, and what to do about it
#[derive(clap::Args)]
pub struct Args {
    /// The kind, such as `stuck-line` [default: list them all]
    kind: Option<String>,
}

impl Args {
    pub fn run(self) -> Outcome {
        let all = FindingKind::all();
        let Some(given) = self.kind else {
            all.iter().for_each(|kind| say(format_args!("{kind:26} {}", kind.meaning)));
            return Ok(Exit::Passed);
        };
        // It is often pasted as it was printed: `warning[matched-echo]:`.
        let name = given.rsplit('[').next().unwrap_or_default().trim_end_matches([']', ':']);
        let Some(kind) = all.iter().find(|kind| kind.name.eq_ignore_ascii_case(name)) else {
            let help = suggest::nearest(name, all.iter().map(|kind| kind.name))
                .map_or("`panelcheck explain` lists them".into(), |it| {
                    format!("did you mean `{it}`?")
                });
            return Err(Refusal::bad_input(format!("no finding is of the kind `{name}`\n{help}")));
        };
        say(format_args!("{kind}: {}\n\nWhat to do: {}", kind.meaning, kind.remedy));
        Ok(Exit::Passed)
    }
}
