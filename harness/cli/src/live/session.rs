//! From taking a rig to leaving it: actions are carried out one at a time, and between them the
//! screen, the consoles and the meter are watched.

use super::actions::{Action, Desk};
use super::view::{Phase, Shown};
use super::{Terms, locked};
use panelcheck_runner::live::{Controls, Operator};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

/// The pause between two looks at the instruments.
const TICK: Duration = Duration::from_millis(50);

/// An action, and where to say what became of it.
pub type Order = (Action, oneshot::Sender<Result<(), String>>);

/// Until when the page that holds the rig is taken to be open.
#[derive(Clone)]
pub struct Lease(Arc<Mutex<Instant>>);

impl Lease {
    pub fn lasting(time: Duration) -> Self {
        Self(Arc::new(Mutex::new(Instant::now() + time)))
    }

    pub fn end_in(&self, time: Duration) {
        *locked(&self.0) = Instant::now() + time;
    }

    fn has_ended(&self) -> bool {
        *locked(&self.0) < Instant::now()
    }
}

pub struct Session {
    pub orders: mpsc::Receiver<Order>,
    pub lease: Lease,
    pub shown: Shown,
    pub terms: Terms,
}

impl Operator for Session {
    fn operate<'a>(
        mut self: Box<Self>,
        controls: Controls<'a, '_>,
    ) -> Pin<Box<dyn Future<Output = ()> + 'a>> {
        Box::pin(async move {
            let mut desk = Desk::new(controls, self.shown.clone(), self.terms.firmware.clone());
            let trouble = desk.start_over().await.err();
            self.shown
                .change(|view| (view.phase, view.notes) = (Phase::Live, Vec::from_iter(trouble)));
            let why = self.attend(&mut desk).await;
            self.shown
                .change(|view| (view.phase, view.notes) = (Phase::Leaving, Vec::from_iter(why)));
        })
    }
}

impl Session {
    /// Gives the reason for leaving, unless the page asked for that.
    async fn attend(&mut self, desk: &mut Desk<'_, '_>) -> Option<String> {
        let mut last_action = Instant::now();
        loop {
            if self.lease.has_ended() {
                return Some(
                    "the rig was left, because its page was closed or out of reach".into(),
                );
            }
            if last_action.elapsed() > self.terms.idle.duration() {
                return Some(format!(
                    "the rig was left, because nothing was done for {}",
                    self.terms.idle
                ));
            }
            desk.watch().await;
            let Ok(order) = timeout(TICK, self.orders.recv()).await else { continue };
            let (action, to) = order?;
            let is_last = matches!(action, Action::Leave);
            _ = to.send(desk.act(action).await);
            if is_last {
                return None;
            }
            last_action = Instant::now();
        }
    }
}
