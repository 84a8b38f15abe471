//! One test whose steps are not known ahead: another thread hands them in, a few at a time.

use crate::{Context, Loader, Schedule, Selection, Settings, Step, fit, kind};
use panelcheck_bench::findings::INTERNAL;
use panelcheck_bench::power::Meter;
use panelcheck_bench::{ROLES, Rig};
use panelcheck_core::Stop;
use panelcheck_core::findings::BAD_VALUE;
use panelcheck_suite::{Flow, Nested, Review};
use panelcheck_yaml::{Diagnostics, Node};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;
use std::collections::HashMap;
use std::sync::{Arc, mpsc};
use tokio::sync::Mutex;
use tokio::sync::mpsc::UnboundedReceiver;

/// What the other thread wants. The test ends when it hangs up.
pub enum Order {
    /// Steps as a suite writes them, and where to say what became of them.
    Steps(String, mpsc::Sender<Reply>),
    /// Ends the test, which has not passed.
    GiveUp(Stop),
}

pub enum Reply {
    /// With every value captured so far.
    Passed(HashMap<String, String>),
    Stopped(Stop),
    /// Mistakes in the steps, none of which was run.
    Refused(String),
}

type Orders = Arc<Mutex<UnboundedReceiver<Order>>>;

/// Runs the test called `name` on a rig, as [`run`](crate::run) runs any other.
pub fn serve(
    mut rig: Rig,
    name: &str,
    orders: UnboundedReceiver<Order>,
    settings: &Settings,
) -> Result<(), Diagnostics> {
    const REMOTE: &crate::Kind = &kind::<Remote>();
    let roles = ROLES.iter().filter(|role| (role.offered)(&rig)).map(|role| role.name);
    let roles: Vec<&str> = roles.collect();
    let orders: Orders = Arc::new(orders.into());
    rig.supplied.insert(orders.clone());
    run_alone(rig, name, (REMOTE, &roles), settings)?;
    // A driver that hangs still holds the rig, and nobody must be left waiting for a reply.
    let mut orders = orders.blocking_lock();
    orders.close();
    while orders.try_recv().is_ok() {}
    Ok(())
}

/// Runs a test whose only step is of this kind, and claims these roles.
pub(crate) fn run_alone(
    rig: Rig,
    name: &str,
    (kind, roles): (&'static crate::Kind, &[&str]),
    settings: &Settings,
) -> Result<(), Diagnostics> {
    let steps = json!([{ kind.name: roles }]);
    let test = json!({ "name": name.replace("${", "$${"), "timeout": "24h", "steps": steps });
    let text = json!({ "name": "Rust", "tests": [test] }).to_string();
    let (goldens, overrides) = Default::default();
    let loader = Loader { vocabulary: vec![kind], goldens, overrides, firmware_promised: false };
    let mut diagnostics = Diagnostics::default();
    let suite = Node::parse("Rust".as_ref(), text, &mut diagnostics)
        .and_then(|file| loader.read(&file, &mut diagnostics));
    let suites = [diagnostics.accept(suite)?];

    let rigs = vec![rig];
    let selection = Selection { rounds: 1, ..Selection::default() };
    let schedule = Schedule::new(&suites, &rigs, &selection).map_err(|error| {
        let mut diagnostics = Diagnostics::default();
        diagnostics.unplaced(error);
        diagnostics
    })?;
    crate::run(schedule, rigs, settings);
    Ok(())
}

/// The review of such a step: each instrument listens throughout.
pub(crate) fn claim(roles: &[String], review: &mut Review) {
    review.checks();
    let claimed = ROLES.iter().filter(|role| roles.iter().any(|name| name == role.name));
    claimed.for_each(|role| review.needs(role.name));
}

/// The test's one step. It claims every role of the rig, so that each instrument listens.
#[derive(Deserialize, JsonSchema)]
struct Remote(Vec<String>);

impl Step for Remote {
    const NAME: &'static str = "instruments";

    fn review(&self, review: &mut Review) {
        claim(&self.0, review);
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        let orders = cx.rig().supplied.get::<Orders>().cloned();
        let orders = orders.ok_or_else(|| Stop::error(INTERNAL, "nobody gives the steps"))?;
        let (mut flow, mut stops) = (Flow::default(), Vec::new());
        while let Some(order) = orders.lock().await.recv().await {
            match order {
                Order::GiveUp(stop) => stops.push(stop),
                Order::Steps(text, to) => {
                    let reply = obey(cx, text, &mut flow).await;
                    match &reply {
                        Reply::Passed(_) => {}
                        Reply::Stopped(stop) => stops.push(stop.clone()),
                        Reply::Refused(why) => stops.push(Stop::error(BAD_VALUE, why)),
                    }
                    _ = to.send(reply);
                }
            }
        }
        Stop::worst(stops)?;
        crate::evidence::require(cx)
    }
}

pub(crate) async fn obey(cx: &mut Context<'_>, text: String, flow: &mut Flow) -> Reply {
    let mut diagnostics = Diagnostics::default();
    let steps = Node::parse("steps".as_ref(), text, &mut diagnostics)
        .map(|node| cx.settings.loader.steps_after(flow, &Nested(vec![node]), &mut diagnostics));
    let mut all = Vec::new();
    steps.iter().flatten().for_each(|step| step.walk(&mut all));
    for step in all {
        let looks_back = step.roles.contains(&Meter::THROUGHOUT);
        let suite_only = || "it looks back at the current, which only a suite can".to_string();
        if let Some(why) = fit::unserved(step, cx.rig()).or(looks_back.then(suite_only)) {
            diagnostics.error(&step.place, format!("`{}` cannot be run: {why}", step.kind.name));
        }
    }
    match diagnostics.accept(steps) {
        Err(mistakes) => Reply::Refused(mistakes.to_string()),
        Ok(steps) => match cx.run_steps(&steps).await {
            Ok(()) => Reply::Passed(cx.captured().clone()),
            Err(stop) => Reply::Stopped(stop),
        },
    }
}
