//! `uart.transfer`: a file to the board, by XMODEM or YMODEM.

use super::Channel;
use crate::steps::findings::LATE;
use crate::{Context, Step};
use panelcheck_bench::console::{FileProtocol, Uart, UartSection};
use panelcheck_bench::{Instrument, Notice, Rig};
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Measurement, Seconds, Stop, text};
use panelcheck_suite::Review;
use panelcheck_yaml::FilePath;
use schemars::JsonSchema;
use serde::Deserialize;

/// Sends a file to a receiver that the last stimulus started, and checks that the board took it all.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct UartTransfer {
    /// The file to send.
    file: FilePath,
    /// The protocol that the receiver speaks.
    protocol: FileProtocol,
    /// The budget for the whole transfer, from the last stimulus; without it each answer gets 15 s.
    within: Option<Seconds>,
    /// One of the rig's `consoles`; by default its `uart`.
    on: Option<String>,
}

impl Step for UartTransfer {
    const NAME: &'static str = "uart.transfer";
    const ROLES: &'static [&'static str] = &[Uart::ROLE];

    fn review(&self, review: &mut Review) {
        review.checks();
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        UartSection::of(rig, self.on.as_deref()).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let channel = Channel::on(cx, self.on.as_deref())?;
        let (console, budget) = (&channel.console, cx.budget(self.within, None)?);
        let contents = std::fs::read(&*self.file).map_err(|cause| {
            Stop::error(BAD_VALUE, format!("cannot read {}: {cause}", self.file.display()))
        })?;
        let name = self.file.file_name().unwrap_or_default().to_string_lossy();
        let from = console.transcript(|all| all.offset_after(budget.from).max(all.consumed));
        cx.announce(Notice::Stimulus).await?;
        channel.report_received(cx);
        let shown = format!("{name}, {}", text::count(contents.len(), "byte"));
        cx.traffic(&channel.name, true, text::escape(shown.as_bytes()), None);

        let deadline = self.within.map(|_| budget.deadline);
        let done = console.transfer(self.protocol, (&name, &contents), from, deadline).await?;
        // The acknowledgements are of no interest.
        console.transcript(|transcript| transcript.reported = transcript.consumed);
        cx.bench.saw_life();
        cx.measure(Measurement::exact("blocks sent again", done.repeats as f64, "", None));
        let time = budget.measure(format!("time to transfer {name}"), done.acknowledged);
        cx.stimulus = done.last_sent;
        cx.in_time("the end of the transfer", time, LATE)
    }
}
