//! Ctrl-C and its kin. The first ends the test at hand and lets its teardown run; the second ends the
//! teardown too. The supply is turned off in any case.

use nix::libc;
use std::{io, thread};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;

/// Every signal that would end the process and can be caught, but for those that mean a crash, which
/// are left to the guardian.
fn ending_signals() -> Vec<i32> {
    use libc::*;
    let mut all = vec![SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2];
    all.extend([SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU, SIGIO]);
    #[cfg(target_os = "linux")]
    all.extend([SIGPWR, SIGSTKFLT].into_iter().chain(SIGRTMIN()..=SIGRTMAX()));
    all
}

/// Counts the requests to stop.
#[derive(Clone, Default)]
pub struct Interrupt(watch::Sender<u32>);

impl Interrupt {
    /// From now on signals are counted, and no longer end the process. A write past the limit on a
    /// file's size fails, as on a full disk.
    pub fn on_signals() -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        let interrupt = Self::default();
        let entered = runtime.enter();
        // Its handler outlasts the listener.
        drop(signal(SignalKind::from_raw(libc::SIGXFSZ))?);
        for number in ending_signals() {
            let mut signals = match signal(SignalKind::from_raw(number)) {
                // Emulators and debuggers keep some of the real-time signals for themselves.
                Err(_) if number > libc::SIGSYS => continue,
                listener => listener?,
            };
            let interrupt = interrupt.clone();
            runtime.spawn(async move {
                while signals.recv().await.is_some() {
                    interrupt.raise();
                }
            });
        }
        drop(entered);
        thread::spawn(move || runtime.block_on(std::future::pending::<()>()));
        Ok(interrupt)
    }

    /// Asks to stop, as a signal does.
    pub fn raise(&self) {
        self.0.send_modify(|count| *count = count.saturating_add(1));
    }

    /// How many requests there have been.
    pub fn times(&self) -> u32 {
        *self.0.borrow()
    }

    pub fn is_raised(&self) -> bool {
        self.times() > 0
    }

    /// Waits until there have been this many requests.
    pub async fn raised(&self, times: u32) {
        _ = self.0.subscribe().wait_for(|count| *count >= times).await;
    }
}
