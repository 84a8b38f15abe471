//! A rig in a person's hands. It is one test, as in a run: the rig is locked, every step is one that a
//! suite could hold, and the board ends unpowered. A step that does not pass ends nothing.

use crate::remote::{self, Reply};
use crate::{Context, Interrupt, Loader, Settings, Step, kind};
use panelcheck_bench::swd::Rtt;
use panelcheck_bench::{Bench, Instrument, ROLES, Rig};
use panelcheck_core::event::Event;
use panelcheck_core::{Moment, Seconds, Stop, Verdict};
use panelcheck_suite::{Flow, Review};
use schemars::JsonSchema;
use serde::Deserialize;
use std::path::Path;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// What works the controls, on the rig's own thread. The rig is given up when its future ends, and
/// that is dropped on an interrupt.
pub trait Operator: Send {
    fn operate<'a>(
        self: Box<Self>,
        controls: Controls<'a, '_>,
    ) -> Pin<Box<dyn Future<Output = ()> + 'a>>;
}

pub struct Controls<'a, 'b> {
    cx: &'a mut Context<'b>,
    flow: Flow,
    handover: Arc<Handover>,
}

struct Handover {
    operator: Mutex<Option<Box<dyn Operator>>>,
    events: Mutex<Vec<Event>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'b> Controls<'_, 'b> {
    /// For watching the instruments. Whatever acts on the board goes through [`Controls::run`].
    pub fn bench(&self) -> &'b Bench {
        self.cx.bench
    }

    /// The folder, empty at first, in which steps look for their goldens.
    pub fn goldens(&self) -> &'b Path {
        self.cx.goldens()
    }

    /// When the board was last acted on, which is where a check's budget starts.
    pub fn stimulus(&self) -> Instant {
        self.cx.stimulus.earliest
    }

    /// Whether the supply is on, if that is known.
    pub fn is_powered(&self) -> Option<bool> {
        self.cx.station.powered.get()
    }

    /// Runs a step, written as in a suite.
    pub async fn run(&mut self, step: &str) -> Reply {
        remote::obey(self.cx, step.into(), &mut self.flow).await
    }

    /// Runs a check on what the board does from now on, however long ago the last stimulus was.
    pub async fn check_from_now(&mut self, step: &str) -> Reply {
        let stimulus = std::mem::replace(&mut self.cx.stimulus, Moment::now());
        let reply = self.run(step).await;
        self.cx.stimulus = stimulus;
        reply
    }

    /// The traffic and the measurements of the steps since the last call.
    pub fn take_events(&self) -> Vec<Event> {
        std::mem::take(&mut locked(&self.handover.events))
    }
}

/// Gives the rig to `operator`, unless another run has it. Returns once the board is off, with all
/// that went wrong.
pub fn work(mut rig: Rig, operator: Box<dyn Operator>, interrupt: &Interrupt) -> Vec<String> {
    const LIVE: &crate::Kind = &kind::<Live>();
    let scratch = match tempfile::tempdir() {
        Ok(scratch) => scratch,
        Err(cause) => return vec![format!("cannot make a temporary folder: {cause}")],
    };
    let handover = Arc::new(Handover { operator: Some(operator).into(), events: Mutex::default() });
    rig.supplied.insert(handover.clone());
    let troubles = Mutex::new(Vec::new());
    let emit = |event: Event| match event {
        Event::Traffic { .. } | Event::Measured { .. } => locked(&handover.events).push(event),
        Event::TestFinished { verdict, message, .. }
            if verdict != Verdict::Pass && !interrupt.is_raised() =>
        {
            locked(&troubles).push(message.trim_start_matches("not run: ").to_owned());
        }
        Event::RigFound { finding, .. } if finding.is_error() => {
            locked(&troubles).push(finding.message);
        }
        _ => {}
    };
    let (vocabulary, goldens) = (crate::vocabulary(), scratch.path().join("golden"));
    let settings = Settings {
        loader: &Loader { vocabulary, goldens, overrides: Vec::new(), firmware_promised: false },
        out: scratch.path(),
        firmware: None,
        retries: 0,
        keep_all: false,
        lock_wait: Seconds(0.0),
        interrupt,
        emit: &emit,
    };
    // Listening to RTT would keep the debug port awake, which a suite that does not use it never does.
    let roles = ROLES.iter().filter(|role| role.name != Rtt::ROLE && (role.offered)(&rig));
    let roles: Vec<&str> = roles.map(|role| role.name).collect();
    let refused = remote::run_alone(rig, "live bench", (LIVE, &roles), &settings).err();
    // A driver that hangs still holds the rig, and with it an operator that never started.
    locked(&handover.operator).take();
    let troubles = std::mem::take(&mut *locked(&troubles));
    troubles.into_iter().chain(refused.map(|mistakes| mistakes.to_string())).collect()
}

/// The test's one step, with the roles that it listens to.
#[derive(Deserialize, JsonSchema)]
struct Live(Vec<String>);

impl Step for Live {
    const NAME: &'static str = "live";

    fn review(&self, review: &mut Review) {
        remote::claim(&self.0, review);
    }

    async fn run(&self, cx: &mut Context<'_>) -> Result<(), Stop> {
        if let Some(handover) = cx.rig().supplied.get::<Arc<Handover>>().cloned() {
            let operator = locked(&handover.operator).take();
            if let Some(operator) = operator {
                operator.operate(Controls { cx, flow: Flow::default(), handover }).await;
            }
        }
        // No verdict comes of this test, so it owes no evidence.
        cx.bench.saw_life();
        Ok(())
    }
}
