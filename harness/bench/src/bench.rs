//! A rig's open instruments. None can hang the run: a call that outlives its deadline is left
//! behind on its thread, and the instrument is opened anew for the next.

use crate::findings::{INSTRUMENT_STUCK, INTERNAL, RIG_LACKS};
use crate::{Instrument, Life, Notice, ROLES, Rig};
use panelcheck_core::{Finding, Seconds, Stop};
use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

type Answer = Box<dyn Any + Send>;
type Work = Box<dyn FnOnce(&Bench) -> Result<Answer, Stop> + Send>;
type Slot = Arc<Mutex<Option<Box<dyn Any + Send>>>>;

/// A handle on the instruments of one rig. Clones share them.
#[derive(Clone)]
pub struct Bench {
    rig: Arc<Rig>,
    slots: Arc<Mutex<HashMap<&'static str, Slot>>>,
    life: Life,
}

/// Locks a mutex even if a driver panicked under it: that was reported where it happened.
pub(crate) fn locked<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn typed<T: 'static>(answer: Answer) -> Result<T, Stop> {
    let answer = answer.downcast().map_err(|_| Stop::error(INTERNAL, "a driver's answer was lost"));
    answer.map(|answer| *answer)
}

impl Bench {
    /// The deadline for a call that should take a moment.
    pub const DEADLINE: Duration = Duration::from_secs(20);

    pub fn new(rig: Arc<Rig>) -> Self {
        Self { rig, slots: Arc::default(), life: Life::default() }
    }

    pub fn rig(&self) -> &Rig {
        &self.rig
    }

    pub fn life(&self) -> &Life {
        &self.life
    }

    /// Says that the board did something that a dead one would not: it spoke, drew, lit its glass,
    /// moved a line or took current. A test that judges the board cannot pass without this.
    pub fn saw_life(&self) {
        self.life.saw();
    }

    /// For [`Instrument::open`]: its section of the rig, or the error that the rig lacks it.
    pub fn section<'a, I: Instrument, S>(&self, section: &'a Option<S>) -> Result<&'a S, Stop> {
        section
            .as_ref()
            .ok_or_else(|| Stop::error(RIG_LACKS, format!("this needs {} in the rig", I::NEEDS)))
    }

    /// Uses an instrument on this thread, opening it if need be. This is for prompt instruments, and
    /// for one driver that works through another; steps use [`Bench::call`].
    pub fn with<I: Instrument, T>(
        &self,
        work: impl FnOnce(&mut I) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let slot = locked(&self.slots).entry(I::ROLE).or_default().clone();
        let mut slot = locked(&slot);
        if let Some(instrument) = slot.as_mut().and_then(|open| open.downcast_mut()) {
            return work(instrument);
        }
        let mut instrument = I::open(self)?;
        let result = work(&mut instrument);
        *slot = Some(Box::new(instrument));
        result
    }

    /// Uses an instrument on another thread, for at most `deadline`.
    ///
    /// Ctrl-C does not stop `work`, and the next call waits for it. So split what takes long into
    /// several calls.
    pub async fn call<I: Instrument, T: Send + 'static>(
        &self,
        deadline: Duration,
        work: impl FnOnce(&mut I) -> Result<T, Stop> + Send + 'static,
    ) -> Result<T, Stop> {
        let work = move |bench: &Self| Ok(Box::new(bench.with(work)?) as Answer);
        typed(self.guarded(I::ROLE, deadline, Box::new(work)).await?)
    }

    /// Tells every instrument that heeds it, in a test whose steps use the roles `used`. All are told
    /// even if one fails; its error then comes back beside the findings.
    pub async fn announce(
        &self,
        notice: Notice,
        used: &[&str],
    ) -> (Vec<Finding>, Result<(), Stop>) {
        let (mut findings, mut outcome) = (Vec::new(), Ok(()));
        for role in
            ROLES.iter().filter(|role| (role.heeds)(notice, used) && (role.offered)(&self.rig))
        {
            let tell = move |bench: &Self| (role.notice)(bench, notice);
            match if role.prompt {
                tell(self)
            } else {
                let tell = move |bench: &Self| Ok(Box::new(tell(bench)?) as Answer);
                self.guarded(role.name, Self::DEADLINE, Box::new(tell)).await.and_then(typed)
            } {
                Ok(more) => findings.extend(more),
                Err(stop) => outcome = outcome.and(Err(stop)),
            }
        }
        (findings, outcome)
    }

    /// Closes an instrument, so that its next use opens it anew.
    pub fn forget(&self, role: &str) {
        let slot = locked(&self.slots).remove(role);
        drop(slot);
    }

    /// Closes every instrument.
    pub async fn close(&self) {
        let slots = std::mem::take(&mut *locked(&self.slots));
        _ = tokio::time::timeout(Self::DEADLINE, tokio::task::spawn_blocking(|| drop(slots))).await;
    }

    /// Not generic, since tokio's machinery for a task would then be compiled anew for every caller.
    async fn guarded(
        &self,
        role: &'static str,
        deadline: Duration,
        work: Work,
    ) -> Result<Answer, Stop> {
        let bench = self.clone();
        let trouble =
            match tokio::time::timeout(deadline, tokio::task::spawn_blocking(move || work(&bench)))
                .await
            {
                Ok(Ok(result)) => return result,
                Ok(Err(crash)) => format!("the {role} driver crashed: {crash}"),
                Err(_) => format!("the {role} gave no answer in {}", Seconds::from(deadline)),
            };
        self.forget(role);
        Err(Stop::error(INSTRUMENT_STUCK, trouble))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::mpsc;

    struct Counter(u32);

    impl Instrument for Counter {
        const ROLE: &'static str = "counter";
        const NEEDS: &'static str = "nothing";

        fn offered(_: &Rig) -> bool {
            true
        }

        fn open(_: &Bench) -> Result<Self, Stop> {
            Ok(Self(0))
        }
    }

    fn count(counter: &mut Counter) -> Result<u32, Stop> {
        counter.0 += 1;
        Ok(counter.0)
    }

    #[tokio::test]
    async fn a_stuck_instrument_is_an_error_and_is_opened_anew() {
        let bench = Bench::new(Arc::default());
        bench.call(Bench::DEADLINE, count).await.unwrap();
        assert_eq!(bench.call(Bench::DEADLINE, count).await, Ok(2));

        let (release, hold) = mpsc::channel::<()>();
        let stuck =
            bench.call(Duration::from_secs(2), move |_: &mut Counter| Ok(hold.recv())).await;
        assert_eq!(stuck.unwrap_err().finding.kind, "instrument-stuck");
        assert_eq!(bench.call(Bench::DEADLINE, count).await, Ok(1));
        drop(release);
    }
}
