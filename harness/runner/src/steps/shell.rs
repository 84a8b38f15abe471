//! `shell`, the escape hatch: any program, as a stimulus or as a check.

use super::findings::WRONG_OUTPUT;
use super::uart::text_or_regex;
use crate::{Context, Kind, Step, kind};
use panelcheck_bench::console::{Pattern, Uart, UartSection};
use panelcheck_bench::findings::PROGRAM_FAILED;
use panelcheck_bench::program::{Finished, Program, Running};
use panelcheck_bench::{Instrument, Rig};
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
    borrow: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ShellKeys")]
struct Keys {
    /// The program and its arguments, as a list. No shell reads them, so values stay text.
    run: Program,
    /// The exit code that it must give.
    exit: Option<i32>,
    /// Text that its standard output must contain.
    text: Option<String>,
    /// A regex that its standard output must match; named groups become variables.
    regex: Option<String>,
    /// By default 60 s.
    timeout: Option<Seconds>,
    /// `uart`, or one of the rig's `consoles`: a port that is closed while the program runs, and that
    /// `{port}` in its arguments stands for. The program may restart the board.
    borrow: Option<String>,
}

impl TryFrom<ListOr<Program, Keys>> for Shell {
    type Error = String;

    fn try_from(written: ListOr<Program, Keys>) -> Result<Self, String> {
        let keys = match written {
            ListOr::List(run) => {
                Keys { run, exit: None, text: None, regex: None, timeout: None, borrow: None }
            }
            ListOr::Other(keys) => keys,
        };
        let output = text_or_regex(keys.text.as_deref(), keys.regex.as_deref())?;
        Ok(Self {
            program: keys.run,
            exit: keys.exit,
            output,
            timeout: keys.timeout.unwrap_or(DEFAULT_TIMEOUT),
            borrow: keys.borrow,
        })
    }
}

impl Shell {
    async fn finish(&self, cx: &Context<'_>, program: &Program) -> Result<Finished, Stop> {
        cx.traffic("shell", true, text::escape(program.to_string().as_bytes()), None);
        let mut running = program.start(&cx.folder)?;
        loop {
            match running.poll(self.timeout.duration())? {
                Some(finished) => return Ok(finished),
                None => tokio::time::sleep(Running::POLL).await,
            }
        }
    }

    async fn finish_with_port(&self, cx: &mut Context<'_>, name: &str) -> Result<Finished, Stop> {
        let uart = cx.uart()?.on(Some(name))?;
        uart.finish_sending().await?;
        let (reset, lent) = (cx.watch.may_reset(), uart.console.lend().await);
        let finished = self.finish(cx, &self.program.filled(&[("port", &uart.location())])).await;
        drop(lent);
        reset.done(Moment::now());
        let (back, finished) = (uart.console.ready().await, finished?);
        // Later steps count from when they could hear the board again.
        cx.stimulus = back.map(|()| uart.console.returned())?.map_or(cx.stimulus, Moment::from);
        Ok(finished)
    }
}

impl Step for Shell {
    const NAME: &'static str = "shell";

    fn review(&self, review: &mut Review) {
        if self.exit.is_some() || self.output.is_some() {
            review.checks_files();
        }
        self.output.iter().flat_map(Pattern::names).for_each(|name| review.captures(name));
        self.borrow.iter().for_each(|_| review.needs(Uart::ROLE));
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        self.borrow.iter().try_for_each(|name| UartSection::of(rig, Some(name)).map(drop))
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        cx.stimulate(async { Ok(Moment::now()) }).await?;
        let mut finished = match &self.borrow {
            Some(name) => self.finish_with_port(cx, name).await?,
            None => self.finish(cx, &self.program).await?,
        };
        let hit = self.output.as_ref().and_then(|it| it.find_in_output(&finished.stdout));
        for stream in [&mut finished.stdout, &mut finished.stderr] {
            *stream = cx.rig().secrets.hide_bytes(stream);
        }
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
        let hit = hit.ok_or_else(|| {
            Stop::fail(WRONG_OUTPUT, format!("`{}` did not print {pattern}", self.program))
                .note(format!("it printed: {said}"))
        })?;
        hit.captured.into_iter().for_each(|(name, value)| cx.capture(&name, value));
        Ok(())
    }
}
