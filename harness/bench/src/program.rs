//! Running another program under a deadline: a user's command, or an optional tool.

use crate::findings::{PROGRAM_FAILED, PROGRAM_MISSING, PROGRAM_STUCK};
use crate::traffic;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use panelcheck_core::{Seconds, Stop, text};
use schemars::JsonSchema;
use serde::Deserialize;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{fmt, thread};

/// How much of each output stream is kept.
const MAX_OUTPUT: u64 = 16 << 20;

/// A program and its arguments, as a list. No shell reads them, so values stay text.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(try_from = "Vec<String>")]
pub struct Program {
    name: String,
    arguments: Vec<String>,
}

impl TryFrom<Vec<String>> for Program {
    type Error = &'static str;

    fn try_from(words: Vec<String>) -> Result<Self, Self::Error> {
        let mut words = words.into_iter();
        let name =
            words.next().ok_or("a command needs a program\nwrite it like `[uhubctl, -a, on]`")?;
        Ok(Self { name, arguments: words.collect() })
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.name)?;
        self.arguments.iter().try_for_each(|argument| write!(f, " {argument}"))
    }
}

impl Program {
    pub fn new(name: &str, arguments: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { name: name.into(), arguments: arguments.into_iter().map(Into::into).collect() }
    }

    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    /// The same, with further arguments at the end.
    #[must_use]
    pub fn with_arguments<'a>(&'a self, more: impl IntoIterator<Item = &'a str>) -> Self {
        Self::new(&self.name, self.arguments.iter().map(String::as_str).chain(more))
    }

    /// Whether `{name}` is in its arguments.
    pub fn has_placeholder(&self, name: &str) -> bool {
        self.arguments.iter().any(|argument| argument.contains(&format!("{{{name}}}")))
    }

    /// The same, with `{name}` in its arguments replaced by each value.
    #[must_use]
    pub fn filled(&self, values: &[(&str, &str)]) -> Self {
        let fill = |argument: &String| {
            values.iter().fold(argument.clone(), |text, (name, value)| {
                text.replace(&format!("{{{name}}}"), value)
            })
        };
        Self::new(&self.name, self.arguments.iter().map(fill))
    }

    /// Starts it in `folder`, in a process group of its own, so that Ctrl-C does not reach a command
    /// that powers the board down.
    pub fn start(&self, folder: &Path) -> Result<Running, Stop> {
        self.spawn(folder, None)
    }

    /// As [`Program::start`], for a program whose output is read as it comes.
    pub fn stream(&self, folder: &Path) -> Result<(Running, io::PipeReader), Stop> {
        let failed = |cause| Stop::error(PROGRAM_FAILED, format!("cannot run `{self}`: {cause}"));
        let (output, pipe) = io::pipe().map_err(failed)?;
        Ok((self.spawn(folder, Some(pipe))?, output))
    }

    fn spawn(&self, folder: &Path, pipe: Option<io::PipeWriter>) -> Result<Running, Stop> {
        traffic::sent(traffic::PROGRAMS, format!("{self}\n").as_bytes());
        let start = || {
            let folder = std::path::absolute(Path::new(".").join(folder))?;
            let name = if self.name.contains('/') {
                folder.join(&self.name)
            } else {
                self.name.clone().into()
            };
            // Files, not pipes: nothing blocks if it says much, or leaves a child behind.
            let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
            let child = Command::new(name)
                .args(&self.arguments)
                .current_dir(folder)
                // Python would hold back what it prints to a pipe.
                .envs(pipe.as_ref().map(|_| ("PYTHONUNBUFFERED", "1")))
                .stdin(Stdio::null())
                .stdout(pipe.map_or(Stdio::from(stdout.try_clone()?), Stdio::from))
                .stderr(stderr.try_clone()?)
                .process_group(0)
                .spawn()?;
            Ok(Running { shown: self.to_string(), child, stdout, stderr, started: Instant::now() })
        };
        start().map_err(|cause: io::Error| {
            let stop = Stop::error(PROGRAM_MISSING, format!("cannot run `{}`: {cause}", self.name));
            if cause.kind() == io::ErrorKind::NotFound {
                stop.note("install it, or give its path")
            } else {
                stop
            }
        })
    }

    /// Runs it to its end. Anything but success within `deadline` is an error of the rig.
    pub fn run(&self, folder: &Path, deadline: Duration) -> Result<Finished, Stop> {
        let mut running = self.start(folder)?;
        loop {
            match running.poll(deadline)? {
                Some(finished) if finished.status.success() => return Ok(finished),
                Some(finished) => return Err(Stop::error(PROGRAM_FAILED, finished.to_string())),
                None => thread::sleep(Running::POLL),
            }
        }
    }
}

/// A program under way. Dropping it kills the program and its children.
pub struct Running {
    shown: String,
    child: Child,
    stdout: File,
    stderr: File,
    started: Instant,
}

/// What a program left.
pub struct Finished {
    shown: String,
    pub status: ExitStatus,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

impl Running {
    /// How often to [`poll`](Self::poll).
    pub const POLL: Duration = Duration::from_millis(2);

    /// The number of its process, and of its process group.
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Whether `text` is among the first things that it has printed, on either stream.
    pub fn has_said(&self, text: &str) -> bool {
        let mut said = vec![0; 64 << 10];
        [&self.stdout, &self.stderr].into_iter().any(|file| {
            let count = file.read_at(&mut said, 0).unwrap_or(0);
            String::from_utf8_lossy(&said[..count]).contains(text)
        })
    }

    /// The result if it has ended, or an error if it has run for longer than `deadline`.
    pub fn poll(&mut self, deadline: Duration) -> Result<Option<Finished>, Stop> {
        let lost =
            |cause| Stop::error(PROGRAM_FAILED, format!("lost track of `{}`: {cause}", self.shown));
        let Some(status) = self.child.try_wait().map_err(lost)? else {
            if self.started.elapsed() < deadline {
                return Ok(None);
            }
            let message = format!("`{}` did not end in {}", self.shown, Seconds::from(deadline));
            return Err(Stop::error(PROGRAM_STUCK, message));
        };
        let read = |mut file: &File| {
            let mut bytes = Vec::new();
            file.rewind()
                .and_then(|()| file.take(MAX_OUTPUT).read_to_end(&mut bytes))
                .map_err(lost)?;
            Ok::<_, Stop>(bytes)
        };
        let (stdout, stderr) = (read(&self.stdout)?, read(&self.stderr)?);
        for said in [&stdout, &stderr, format!("[{status}]\n").as_bytes()] {
            traffic::received(traffic::PROGRAMS, said);
        }
        Ok(Some(Finished { shown: self.shown.clone(), status, stdout, stderr }))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let (Ok(None), Ok(id)) = (self.child.try_wait(), self.child.id().try_into()) {
            _ = killpg(Pid::from_raw(id), Signal::SIGKILL);
            _ = self.child.wait();
        }
    }
}

/// How it ended, and the last that it said.
impl fmt::Display for Finished {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "`{}` ended with {}", self.shown, self.status)?;
        let said = if self.stderr.is_empty() { &self.stdout } else { &self.stderr }.trim_ascii();
        if said.is_empty() {
            return Ok(());
        }
        write!(f, "\nit said: {}", text::escape(&said[said.len().saturating_sub(400)..]))
    }
}
