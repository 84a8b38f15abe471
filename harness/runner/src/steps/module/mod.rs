//! Steps for the serial display modules, and for touching a panel.

mod command;
mod coverage;
mod events;
mod fields;
mod findings;
mod flash;
mod robustness;
mod touch;
mod words;

use crate::{Context, Kind, kind};
use findings::REPLY_LATE;
use panelcheck_bench::console::Uart;
use panelcheck_bench::module::{Answer, Module};
use panelcheck_bench::{Instrument, Rig};
use panelcheck_chips::module::{Hazard, ModuleProtocol, Status};
use panelcheck_core::event::Event;
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_core::{Seconds, Stop};
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::Arc;

pub const STEPS: &[Kind] = &[
    kind::<command::ModuleCommand>(),
    kind::<words::ModuleWrite>(),
    kind::<words::ModuleRead>(),
    kind::<flash::ModuleLoad>(),
    kind::<flash::ModuleVerify>(),
    kind::<events::ModuleExpect>(),
    kind::<robustness::ModuleDisturb>(),
    kind::<robustness::ModuleSoak>(),
    kind::<touch::TouchPress>(),
    kind::<touch::TouchHold>(),
    kind::<touch::TouchRelease>(),
    kind::<touch::TouchSwipe>(),
];

const ROLES: &[&str] = &[Uart::ROLE, Module::ROLE];

/// What to get wrong in a frame on purpose.
#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Spoil {
    Crc,
}

/// A request, and what its answer is held to.
struct Exchange<'a> {
    body: &'a [u8],
    /// What reports call it.
    name: &'a str,
    spoil: Option<Spoil>,
    status: Status,
    within: Option<Seconds>,
    since: Option<&'a str>,
}

impl Exchange<'_> {
    /// Sends the request. The answer's status is judged first, then its content by `judge`, and then
    /// its time.
    async fn run(
        self,
        cx: &mut Context<'_>,
        judge: impl FnOnce(&mut Context, &Answer) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let module = module(cx)?;
        let mut frame = module.protocol().encode(self.body);
        if let Some(place) = self.spoil.and(module.protocol().crc_place(frame.len())) {
            frame[place] ^= 1;
        }
        ready(cx, &module).await?;
        cx.stimulate(module.send(&frame)).await?;
        report_traffic(cx, &module);
        let (sent, budget) = (cx.stimulus.earliest, cx.budget(self.within, self.since)?);
        let answer = module
            .answer(self.body, sent, budget.deadline)
            .await
            .and_then(|outcome| module.expect_answer(outcome, self.body, sent, || budget.waited()));
        report_traffic(cx, &module);
        let answer = answer?;
        let time = budget.measure(format!("reply time of {}", self.name), answer.at);
        let in_time = cx.in_time(&format!("the reply to `{}`", self.name), time, REPLY_LATE);
        module.judge_status(self.body, answer.status, self.status)?;
        judge(cx, &answer).and(in_time)
    }
}

fn module(cx: &Context) -> Result<Module, Stop> {
    cx.bench.with(|module: &mut Module| Ok(module.clone()))
}

fn report_traffic(cx: &Context, module: &Module) {
    for traffic in module.traffic() {
        cx.emit(Event::Traffic { test: cx.test, traffic });
    }
}

/// As [`Module::ready`], with what that took in the journal.
async fn ready(cx: &Context<'_>, module: &Module) -> Result<(), Stop> {
    module.ready().await.inspect_err(|_| report_traffic(cx, module))
}

fn protocol(rig: &Rig) -> Result<Arc<dyn ModuleProtocol>, String> {
    Module::protocol_of(rig).ok_or_else(|| format!("it needs {}", Module::NEEDS))
}

/// Whether a rig can be sent a body, spoilt or not.
fn sendable(
    rig: &Rig,
    body: &[u8],
    spoil: Option<Spoil>,
    allow: Option<Hazard>,
) -> Result<(), String> {
    let protocol = protocol(rig)?;
    if spoil.is_some() && !protocol.has_crc() {
        return Err("its frames have no CRC to spoil".into());
    }
    if spoil.is_some() && !protocol.refuses_bad_crc() {
        return Err("its module does not say whether a CRC was right".into());
    }
    if body.len() > protocol.longest_body() {
        return Err(format!("{} bytes do not fit one of its frames", body.len()));
    }
    match protocol.hazard(body).filter(|hazard| allow != Some(*hazard)) {
        Some(hazard) => {
            Err(format!("this would {}\nif that is meant, add `allow: {hazard}`", hazard.deed()))
        }
        None => Ok(()),
    }
}

/// For a step that `check` could not judge, as a value was not known yet.
fn bad_value(message: String) -> Stop {
    Stop::error(BAD_VALUE, message)
}
