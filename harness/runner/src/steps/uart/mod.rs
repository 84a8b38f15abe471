//! Steps on the board's UART, whatever its protocol.

pub(crate) mod expect;
pub(crate) mod pattern;

use crate::{Context, Kind, Step, kind};
use expect::{Channel, Expectation, Message};
use panelcheck_bench::console::{Protocol, Uart};
use panelcheck_bench::link::{Address, ModemLine};
use panelcheck_bench::{Instrument, Rig};
use panelcheck_core::event::ArtifactKind;
use panelcheck_core::{Moment, Stop};
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU32;
use std::time::Instant;

pub const STEPS: &[Kind] = &[kind::<UartSend>(), kind::<UartExpect>(), kind::<UartSet>()];

fn channel(cx: &Context) -> Result<Channel, Stop> {
    let binary = cx.rig().uart.as_ref().is_some_and(|uart| uart.protocol != Protocol::Text);
    Ok(Channel { name: "uart", console: cx.uart()?.console, binary })
}

/// Any byte from the board is a sign of life, but for those that a line makes as its power drops.
pub(crate) fn look_for_life(cx: &Context) -> Result<(), Stop> {
    let is_real = |byte: &u8| !matches!(byte, 0x00 | 0xFF);
    if cx.used.contains(&Uart::ROLE)
        && cx.uart()?.console.transcript(|transcript| transcript.bytes().iter().any(is_real))
    {
        cx.bench.saw_life();
    }
    Ok(())
}

/// At the end of a test: what no step has reported goes to the journal, and if the test did not
/// pass, every byte goes to a file.
pub(crate) fn keep_received(cx: &mut Context, whole: bool) -> Result<(), Stop> {
    if !cx.used.contains(&Uart::ROLE) {
        return Ok(());
    }
    let channel = channel(cx)?;
    channel.report_received(cx);
    let bytes = channel
        .console
        .transcript(|transcript| if whole { transcript.bytes().to_vec() } else { Vec::new() });
    let name = if channel.binary { "uart.bin" } else { "uart.txt" };
    if bytes.is_empty() {
        Ok(())
    } else {
        cx.attach(ArtifactKind::Data, "all that the UART received", name, &bytes)
    }
}

/// Sends text or bytes to the board.
#[derive(Deserialize, JsonSchema)]
struct UartSend(Message);

impl Step for UartSend {
    const NAME: &'static str = "uart.send";
    const ROLES: &'static [&'static str] = &[Uart::ROLE];

    fn review(&self, _: &mut Review) {}

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let channel = channel(cx)?;
        channel.report_received(cx);
        self.0.send(&channel, cx).await
    }
}

/// Waits for the board to say something.
#[derive(Deserialize, JsonSchema)]
struct UartExpect(Expectation);

impl Step for UartExpect {
    const NAME: &'static str = "uart.expect";
    const ROLES: &'static [&'static str] = &[Uart::ROLE];

    fn review(&self, review: &mut Review) {
        self.0.review(review);
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        self.0.judge(&channel(cx)?, cx).await
    }
}

/// Changes the host's side of the port. A change of DTR or RTS is a stimulus.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct UartSet {
    /// The rate until the test ends.
    baud: Option<NonZeroU32>,
    /// Whether DTR is asserted.
    dtr: Option<bool>,
    /// Whether RTS is asserted.
    rts: Option<bool>,
}

impl Step for UartSet {
    const NAME: &'static str = "uart.set";
    const ROLES: &'static [&'static str] = &[Uart::ROLE];

    fn review(&self, review: &mut Review) {
        if self.baud.is_none() && self.dtr.or(self.rts).is_none() {
            review.error("", "`uart.set` needs `baud`, `dtr` or `rts`");
        }
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        match rig.uart.as_ref().map(|uart| &uart.port) {
            Some(Address::Tcp(_)) => Err("a TCP connection has no baud rate or modem lines".into()),
            _ => Ok(()),
        }
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let uart = cx.uart()?;
        if let Some(baud) = self.baud {
            uart.set_baud(baud.get()).await?;
        }
        for (line, asserted) in [(ModemLine::Dtr, self.dtr), (ModemLine::Rts, self.rts)] {
            let Some(asserted) = asserted else { continue };
            cx.stimulate(uart.console.control("set DTR or RTS", |link| {
                let started = Instant::now();
                link.set_line(line, asserted).map(|()| Moment::between_now_and(started))
            }))
            .await?;
        }
        Ok(())
    }
}
