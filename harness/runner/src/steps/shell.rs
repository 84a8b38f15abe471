//! `shell`, the escape hatch: any program, as a stimulus or as a check.

use super::findings::WRONG_OUTPUT;
use super::uart::pattern::{Pattern, Written};
use crate::{Context, Kind, Step, kind};
use panelcheck_bench::findings::PROGRAM_FAILED;
use panelcheck_bench::program::{Program, Running};
use panelcheck_core::{Moment, Seconds, Stop, finding_kinds, text};
use panelcheck_suite::Review;
use panelcheck_yaml::ListOr;
use schemars::JsonSchema;
use serde::Deserialize;

finding_kinds! {
    WRONG_EXIT = "wrong-exit",
        means "The command ended with another exit code than expected.",
        remedy "Read its output in the message.";
}

pub const STEPS: &[Kind] = &[kind::<Shell>()];

const DEFAULT_TIMEOUT: Seconds = Seconds(60.0);
/// How much of the program's output is quoted.
const QUOTED: usize = 2000;

/// Runs a program in the folder of the file that the step is in. With `exit`, `text` or `regex` it is
/// a check; without, anything but success is an error of the rig.
#[derive(Deserialize, JsonSchema)]
#[serde(try_from = "ListOr<Program, Keys>")]
#[schemars(with = "ListOr<Program, Keys>")]
struct Shell {
    program: Program,
    exit: Option<i32>,
    output: Option<Pattern>,
    timeout: Seconds,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ShellKeys")]
struct Keys {
    run: Program,
    /// The exit code that it must give.
    exit: Option<i32>,
    /// Text that its standard output must contain.
    text: Option<String>,
    /// A regex that its standard output must match; named groups become variables.
    regex: Option<String>,
    /// By default 60 s.
    timeout: Option<Seconds>,
}

impl TryFrom<ListOr<Program, Keys>> for Shell {
    type Error = String;

    fn try_from(written: ListOr<Program, Keys>) -> Result<Self, String> {
        let keys = match written {
            ListOr::List(run) => Keys { run, exit: None, text: None, regex: None, timeout: None },
            ListOr::Other(keys) => keys,
        };
        if keys.text.is_some() && keys.regex.is_some() {
            return Err("give `text` or `regex`, not both".into());
        }
        let output = keys
            .text
            .map(Written::Text)
            .or(keys.regex.map(Written::Regex))
            .map(Pattern::try_from)
            .transpose()?;
        Ok(Self {
            program: keys.run,
            exit: keys.exit,
            output,
            timeout: keys.timeout.unwrap_or(DEFAULT_TIMEOUT),
        })
    }
}

impl Step for Shell {
    const NAME: &'static str = "shell";

    fn review(&self, review: &mut Review) {
        if self.exit.is_some() || self.output.is_some() {
            review.checks_files();
        }
        self.output.iter().for_each(|pattern| pattern.review(review));
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        cx.stimulate(async { Ok(Moment::now()) }).await?;
        cx.traffic("shell", true, text::escape(self.program.to_string().as_bytes()), None);
        let mut running = self.program.start(&cx.folder)?;
        let finished = loop {
            match running.poll(self.timeout.duration())? {
                Some(finished) => break finished,
                None => tokio::time::sleep(Running::POLL).await,
            }
        };
        let said = text::escape(&finished.stdout[finished.stdout.len().saturating_sub(QUOTED)..]);
        if !said.is_empty() {
            cx.traffic("shell", false, said.clone(), None);
        }
        match (self.exit, finished.status.code()) {
            (Some(expected), Some(code)) if code == expected => {}
            (Some(expected), Some(_)) => {
                return Err(Stop::fail(
                    WRONG_EXIT,
                    format!("expected exit code {expected}, but {finished}"),
                ));
            }
            (None, Some(0)) => {}
            _ => return Err(Stop::error(PROGRAM_FAILED, finished.to_string())),
        }
        let Some(pattern) = &self.output else { return Ok(()) };
        let hit = pattern.find(&finished.stdout, &mut 0).ok_or_else(|| {
            Stop::fail(WRONG_OUTPUT, format!("`{}` did not print {pattern}", self.program))
                .note(format!("it printed: {said}"))
        })?;
        hit.captured.into_iter().for_each(|(name, value)| cx.capture(name, value));
        Ok(())
    }
}
