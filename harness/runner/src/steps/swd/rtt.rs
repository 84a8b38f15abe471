//! `rtt.send` and `rtt.expect`: the UART's steps, over RTT.

use super::DEADLINE;
use crate::steps::uart::{Channel, Expectation, Message, review_escapes};
use crate::{Context, Step};
use panelcheck_bench::Instrument;
use panelcheck_bench::swd::Rtt;
use panelcheck_core::Stop;
use panelcheck_suite::Review;
use schemars::JsonSchema;
use serde::Deserialize;

fn refuse_on(review: &mut Review, on: Option<&String>) {
    on.iter().for_each(|_| review.error("on", "`on` picks a serial port, and is for `uart` steps"));
}

/// Sends text or bytes to the firmware over RTT.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "RttSend")]
pub(super) struct Send(Message);

impl Step for Send {
    const NAME: &'static str = "rtt.send";
    const ROLES: &'static [&'static str] = &[Rtt::ROLE];

    fn review(&self, review: &mut Review) {
        review_escapes(review, "text");
        refuse_on(review, self.0.on.as_ref());
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let channel = Channel::rtt(cx).await?;
        self.0.send(&channel, cx).await?;
        cx.stimulus.latest = cx.bench.call(DEADLINE, Rtt::flush).await?;
        Ok(())
    }
}

/// Waits for the firmware to say something over RTT.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "RttExpect")]
pub(super) struct Expect(Expectation);

impl Step for Expect {
    const NAME: &'static str = "rtt.expect";
    const ROLES: &'static [&'static str] = &[Rtt::ROLE];

    fn review(&self, review: &mut Review) {
        self.0.review(review);
        refuse_on(review, self.0.on.as_ref());
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let channel = Channel::rtt(cx).await?;
        cx.bench.call(DEADLINE, Rtt::listen).await?;
        let outcome = self.0.judge(&channel, cx).await;
        cx.bench.call(DEADLINE, |rtt: &mut Rtt| rtt.conclude(outcome)).await
    }
}
