//! Steps on the board's serial ports, whatever their protocol, and the watch that is kept on them.

mod channel;
mod command;
mod expect;
mod message;
mod missed;
mod quote;
mod transfer;
pub(crate) mod watch;

pub(crate) use channel::{Channel, forget_life, keep_received, look_for_life};
pub(crate) use expect::{Expectation, text_or_regex};
pub(crate) use message::{Message, review_escapes};

use crate::{Context, Kind, Step, kind};
use panelcheck_bench::console::{Uart, UartSection};
use panelcheck_bench::link::ModemLine;
use panelcheck_bench::{Instrument, Rig};
use panelcheck_core::Stop;
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;
use std::num::NonZeroU32;

pub const STEPS: &[Kind] = &[
    kind::<UartSend>(),
    kind::<UartExpect>(),
    kind::<command::UartCommand>(),
    kind::<transfer::UartTransfer>(),
    kind::<UartSet>(),
    kind::<watch::Forbid>(),
];

/// Sends text or bytes to the board.
#[derive(Deserialize, JsonSchema)]
struct UartSend(Message);

impl Step for UartSend {
    const NAME: &'static str = "uart.send";
    const ROLES: &'static [&'static str] = &[Uart::ROLE];

    fn review(&self, review: &mut Review) {
        review_escapes(review, "text");
    }

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        UartSection::of(rig, self.0.on.as_deref()).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        self.0.send(&Channel::on(cx, self.0.on.as_deref())?, cx).await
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

    fn fits(&self, rig: &Rig) -> Result<(), String> {
        UartSection::of(rig, self.0.on.as_deref()).map(drop)
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        self.0.judge(&Channel::on(cx, self.0.on.as_deref())?, cx).await
    }
}

/// Changes the host's side of the port, once all that was sent has left it. A change of DTR or RTS
/// is a stimulus, and may reset the board.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct UartSet {
    /// The rate until the test ends.
    baud: Option<NonZeroU32>,
    /// Whether DTR is asserted.
    dtr: Option<bool>,
    /// Whether RTS is asserted.
    rts: Option<bool>,
    /// One of the rig's `consoles`; by default its `uart`.
    on: Option<String>,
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
        if UartSection::of(rig, self.on.as_deref())?.port.has_settings() {
            return Ok(());
        }
        Err("a TCP connection has no baud rate or modem lines, unless it is `rfc2217://`".into())
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let uart = cx.uart()?.on(self.on.as_deref())?;
        if let Some(baud) = self.baud {
            uart.set_baud(baud.get()).await?;
        }
        if self.dtr.or(self.rts).is_none() {
            return Ok(());
        }
        uart.finish_sending().await?;
        let reset = cx.watch.may_reset();
        for (line, asserted) in [(ModemLine::Dtr, self.dtr), (ModemLine::Rts, self.rts)] {
            let Some(asserted) = asserted else { continue };
            cx.stimulate(uart.set_line(line, asserted)).await?;
        }
        reset.done(cx.stimulus);
        Ok(())
    }
}
