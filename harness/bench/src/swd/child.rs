//! The bench's end of a probe driver, which it waits for under a deadline and can kill.

use super::driver;
use super::protocol::{Cause, ProbeError, Reply, Request};
use super::selector::Probes;
use crate::traffic;
use panelcheck_core::Seconds;
use serde::de::DeserializeOwned;
use std::io::{self, BufRead, BufReader, PipeReader, PipeWriter, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;
use std::{env, thread};

/// Hears of progress, and says whether to go on.
pub type Progress<'a> = &'a mut dyn FnMut(String) -> bool;

/// A running driver. Dropping it kills its process.
pub(super) struct Driver {
    requests: Sender<String>,
    replies: Receiver<String>,
    process: Option<Child>,
}

impl Driver {
    /// For the probes on USB: this program again, as `panelcheck probe-driver`.
    pub fn for_usb() -> io::Result<Self> {
        // The link still works when the program's file has been replaced during the run.
        let program =
            if cfg!(target_os = "linux") { "/proc/self/exe".into() } else { env::current_exe()? };
        Self::process(Command::new(program).arg("probe-driver"))
    }

    /// For simulated probes, and in a program other than panelcheck: the same driver, on a thread.
    pub fn on_thread(probes: Probes) -> io::Result<Self> {
        Self::start(|requests, replies| {
            let requests = BufReader::new(requests).lines().map_while(Result::ok);
            thread::spawn(move || driver::serve(requests, replies, &probes));
            Ok(None)
        })
    }

    /// In a group of its own, so that it is still there for the teardown after Ctrl-C.
    fn process(command: &mut Command) -> io::Result<Self> {
        Self::start(|requests, replies| {
            let child = command.stdin(requests).stdout(replies).process_group(0).spawn();
            // The command must not keep the child's ends of the pipes open.
            command.stdin(Stdio::null()).stdout(Stdio::null());
            child.map(Some)
        })
    }

    /// A thread for each pipe, so that the bench blocks on neither.
    fn start(
        run: impl FnOnce(PipeReader, PipeWriter) -> io::Result<Option<Child>>,
    ) -> io::Result<Self> {
        let ((its_input, mut to_it), (from_it, its_output)) = (io::pipe()?, io::pipe()?);
        let process = run(its_input, its_output)?;
        let ((requests, unsent), (heard, replies)) = (mpsc::channel::<String>(), mpsc::channel());
        thread::spawn(move || unsent.iter().try_for_each(|line| to_it.write_all(line.as_bytes())));
        thread::spawn(move || {
            let mut lines = BufReader::new(from_it).lines().map_while(Result::ok);
            lines.try_for_each(|line| heard.send(line))
        });
        Ok(Self { requests, replies, process })
    }

    /// `patience` is how long the driver may be silent.
    pub fn ask<T: DeserializeOwned>(
        &mut self,
        request: &Request,
        patience: Duration,
        progress: Progress,
    ) -> Result<T, ProbeError> {
        let garbled = |error| Cause::Lost.because("the probe's driver talks nonsense", &error);
        let request = serde_json::to_string(request).map_err(garbled)? + "\n";
        traffic::sent("probe", request.as_bytes());
        _ = self.requests.send(request);
        loop {
            let line = self.replies.recv_timeout(patience).map_err(|silence| match silence {
                RecvTimeoutError::Timeout => Cause::Stuck
                    .saying(format!("the probe gave no answer in {}", Seconds::from(patience)))
                    .note("plug it in again; if it is only slow, raise `swd.timeout`"),
                RecvTimeoutError::Disconnected => Cause::Lost.saying("the probe's driver crashed"),
            })?;
            traffic::received("probe", line.as_bytes());
            match serde_json::from_str(&line).map_err(garbled)? {
                Reply::Done(answer) => return serde_json::from_value(answer).map_err(garbled),
                Reply::Failed(trouble) => return Err(trouble),
                Reply::Progress(text) => {
                    if !progress(text) {
                        return Err(Cause::Interrupted.saying("flashing was given up"));
                    }
                }
            }
        }
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        if let Some(mut process) = self.process.take() {
            _ = process.kill();
            // One that is stuck in the kernel may take long to die.
            thread::spawn(move || process.wait());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell(script: &str) -> Driver {
        Driver::process(Command::new("sh").args(["-c", script])).unwrap()
    }

    fn ask(driver: &mut Driver, patience: Duration) -> Cause {
        driver.ask::<()>(&Request::Release, patience, &mut |_| true).unwrap_err().cause
    }

    #[test]
    fn a_driver_that_hangs_is_given_up_and_killed() {
        let mut driver = shell("exec sleep 600");
        assert_eq!(ask(&mut driver, Duration::from_millis(50)), Cause::Stuck);
        let replies = std::mem::replace(&mut driver.replies, mpsc::channel().1);
        drop(driver);
        // Only its death closes its output.
        let end = replies.recv_timeout(Duration::from_secs(300));
        assert_eq!(end, Err(RecvTimeoutError::Disconnected));
    }

    #[test]
    fn a_driver_that_dies_or_babbles_is_a_lost_probe() {
        for script in ["read request; kill -KILL $$", "read request; echo hello; read more"] {
            assert_eq!(ask(&mut shell(script), Duration::from_secs(300)), Cause::Lost);
        }
    }
}
