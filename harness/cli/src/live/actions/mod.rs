//! What a person can do at the bench. Each action is written as a step, and that step is run: what
//! is recorded is what was done. No action takes a step's text from the page.

mod checks;

use super::console::{self, Consoles};
use super::current::Meters;
use super::recording::{Recording, Step};
use super::screen::Viewer;
use super::view::Shown;
use crate::step_text::{self, quoted};
use panelcheck_bench::console::Uart;
use panelcheck_bench::module::Module;
use panelcheck_bench::screen::Via;
use panelcheck_bench::swd::Flasher;
use panelcheck_bench::{Instrument, Rig};
use panelcheck_chips::module::BOOT;
use panelcheck_chips::module::words::Request;
use panelcheck_core::event::Event;
use panelcheck_core::{Measurement, Rect, Seconds};
use panelcheck_runner::live::Controls;
use panelcheck_runner::remote::Reply;
use serde::Deserialize;
use std::collections::HashMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// What a suite waits beyond the time that the board was seen to be busy.
const MARGIN: Duration = Duration::from_millis(250);
const LONGEST_WAIT: Duration = Duration::from_secs(60);

#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Action {
    Power {
        to: Switch,
    },
    Press {
        at: [u32; 2],
        hold_ms: Option<u32>,
    },
    Swipe {
        from: [u32; 2],
        to: [u32; 2],
    },
    Send {
        port: String,
        text: String,
    },
    Expect {
        port: String,
        text: String,
    },
    ExpectLine {
        line: u64,
    },
    /// `picture` is the version of the one that the page showed.
    CheckScreen {
        picture: u64,
        region: Option<Rect>,
        ignore: Vec<Rect>,
    },
    CheckCurrent {
        rail: usize,
    },
    Watch {
        via: Via,
    },
    Remove {
        step: u64,
    },
    StartOver,
    Leave,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Switch {
    On,
    Off,
    Cycle,
}

/// What a step that passed has seen.
struct Evidence {
    measurements: Vec<Measurement>,
    captured: HashMap<String, String>,
}

/// Why a step did not pass.
struct Miss {
    why: String,
    /// False if it was refused before it started.
    has_run: bool,
}

type Done = Result<(), String>;

/// The rig's controls, its watchers, and the recording.
pub struct Desk<'a, 'b> {
    controls: Controls<'a, 'b>,
    shown: Shown,
    firmware: Option<PathBuf>,
    viewer: Viewer,
    consoles: Consoles,
    meters: Meters,
    /// When the last step that acted on the board ended.
    acted: Instant,
    /// The last check of the whole screen since then, and when it was made.
    whole_check: Option<(u64, Instant)>,
}

impl<'a, 'b> Desk<'a, 'b> {
    pub fn new(controls: Controls<'a, 'b>, shown: Shown, firmware: Option<PathBuf>) -> Self {
        let bench = controls.bench();
        Self {
            viewer: Viewer::new(bench, &shown),
            consoles: Consoles::new(bench, &shown),
            meters: Meters::new(bench, &shown),
            firmware: firmware.filter(|_| Flasher::offered(bench.rig())),
            controls,
            shown,
            acted: Instant::now(),
            whole_check: None,
        }
    }

    fn rig(&self) -> &'b Rig {
        self.controls.bench().rig()
    }

    pub async fn watch(&mut self) {
        self.consoles.listen().await;
        self.meters.read().await;
        self.viewer.look(self.controls.is_powered()).await;
    }

    pub async fn act(&mut self, action: Action) -> Done {
        self.meters.let_go();
        match action {
            Action::Power { to } => self.power(to, false).await,
            Action::Press { at, hold_ms } => {
                let hold = hold_ms.map(|ms| format!(", hold: {ms}ms")).unwrap_or_default();
                self.stimulate(format!("touch.press: {{ at: {at:?}{hold} }}")).await
            }
            Action::Swipe { from, to } => {
                self.stimulate(format!("touch.swipe: {{ from: {from:?}, to: {to:?} }}")).await
            }
            Action::Send { port, text } if port == Uart::ROLE && Module::offered(self.rig()) => {
                self.request(&text).await
            }
            Action::Send { port, text } => {
                let step = self.consoles.sending(&port, &text)?;
                self.await_prompt(&port).await;
                self.stimulate(step).await
            }
            Action::Expect { port, text } => self.expect(console::expecting(&port, &text)).await,
            Action::ExpectLine { line } => {
                let (port, check) = self.consoles.check_of(line)?;
                self.expect(check).await?;
                // Text is matched in the order in which it came.
                self.shown
                    .change(|view| view.stop_offering_lines(|it| it.port == port && it.id <= line));
                Ok(())
            }
            Action::CheckScreen { picture, region, ignore } => {
                self.check_screen(picture, region, ignore).await
            }
            Action::CheckCurrent { rail } => self.check_current(rail).await,
            Action::Watch { via } => self.viewer.choose(via),
            Action::Remove { step } => {
                match self.shown.change(|view| view.recording.remove(step)) {
                    true => Ok(()),
                    false => {
                        Err("only a check can be removed, as the other steps changed the board"
                            .into())
                    }
                }
            }
            Action::StartOver => self.start_over().await,
            Action::Leave => Ok(()),
        }
    }

    /// Begins a new recording from a state that a suite can reach: a fresh boot, if the rig can.
    pub async fn start_over(&mut self) -> Done {
        self.consoles.listen().await;
        self.shown.change(|view| {
            (view.recording, view.notes) = (Recording::default(), Vec::new());
            view.lines.clear();
            view.lines_changed = view.version;
        });
        match self.rig().power {
            Some(_) => self.power(Switch::Cycle, true).await,
            None => self.flash().await,
        }
    }

    async fn flash(&mut self) -> Done {
        let Some(firmware) = &self.firmware else { return Ok(()) };
        let step = format!("swd.flash: {}", quoted(&firmware.to_string_lossy()));
        self.drive(&step, |_| Step::Flash).await
    }

    async fn power(&mut self, to: Switch, then_flash: bool) -> Done {
        let was_on = self.controls.is_powered() == Some(true);
        let word = match to {
            Switch::On => "on",
            Switch::Off => "off",
            Switch::Cycle => "cycle",
        };
        self.stimulate(format!("power: {word}")).await?;
        if to == Switch::Off || (to == Switch::On && was_on) {
            return Ok(());
        }
        if then_flash {
            self.flash().await?;
        }
        let events = Module::protocol_of(self.rig()).map(|it| it.kind().events).unwrap_or_default();
        let boot = format!("module.expect: {BOOT}");
        let has_started = if events.iter().any(|event| event.0 == BOOT)
            && self.run(&boot).await.is_ok()
        {
            self.shown.change(|view| view.stop_offering_lines(|line| line.port == Uart::ROLE));
            Step::Action(boot)
        } else {
            let time = self.rig().power.as_ref().map(|power| power.boot_time()).unwrap_or_default();
            let wait = format!("wait: {}", Seconds::from(time));
            self.run(&wait).await.map_err(|miss| miss.why)?;
            Step::Wait { time, unless_after: None }
        };
        self.record(has_started);
        self.acted = Instant::now();
        Ok(())
    }

    /// A shell loses what is typed before its prompt, and may be slower in a run than it was here.
    async fn await_prompt(&mut self, port: &str) {
        let was_caused = self.shown.read(|view| !view.recording.is_empty());
        if let Some(prompt) = self.consoles.prompt(port).filter(|_| was_caused) {
            self.record(self.wait(Duration::ZERO));
            _ = self.expect(prompt).await;
            self.acted = Instant::now();
        }
    }

    /// A line for a serial module. What a read gives is what the suite expects.
    async fn request(&mut self, line: &str) -> Done {
        let body = Module::compose(line, self.rig())?;
        let protocol = Module::protocol_of(self.rig()).ok_or(Module::NEEDS)?;
        let Some(Request::Read { address, count }) = step_text::word_request(&*protocol, &body)
        else {
            let step =
                step_text::request(&*protocol, &body, None).ok_or("there is nothing to send")?;
            return self.stimulate(step).await;
        };
        let step = format!(
            "module.read: {{ address: {address}, count: {count}, capture: {{ read: words }} }}"
        );
        let with_words = |seen: &Evidence| {
            Step::Action(step_text::read(
                address,
                seen.captured.get("read").map_or("", String::as_str),
            ))
        };
        self.drive(&step, with_words).await
    }

    async fn stimulate(&mut self, step: String) -> Done {
        self.drive(&step, |_| Step::Action(step.clone())).await
    }

    /// Runs a step that acts on the board, and records it as `written` says.
    async fn drive(&mut self, step: &str, written: impl FnOnce(&Evidence) -> Step) -> Done {
        self.consoles.listen().await;
        // A board that is off is quiet, but needs its time to run down.
        let power = self.rig().power.as_ref().filter(|_| self.controls.is_powered() == Some(false));
        let at_least = power.map(|power| power.off_time()).unwrap_or_default();
        let (wait, earlier) = (self.wait(at_least), self.consoles.next_line());
        let outcome = self.run(step).await;
        let recorded = match &outcome {
            Ok(evidence) => written(evidence),
            Err(miss) if miss.has_run => Step::Failed(step.into()),
            Err(miss) => return Err(miss.why.clone()),
        };
        let powered = self.controls.is_powered();
        self.shown.change(|view| {
            view.powered = powered;
            view.recording.add_after(wait, recorded);
            // What came before a stimulus is no evidence for a check after it.
            view.stop_offering_lines(|line| line.id < earlier);
        });
        (self.acted, self.whole_check) = (Instant::now(), None);
        outcome.map(drop).map_err(|miss| miss.why)
    }

    /// A suite does not pause as a person does. It waits a little longer than the board was seen to be
    /// busy; but a person who did not wait for the board to be done may have meant that.
    fn wait(&self, at_least: Duration) -> Step {
        let busy_until = self.viewer.last_change().max(self.consoles.last_heard()).max(self.acted);
        let (busy, paused) = (busy_until - self.acted, self.acted.elapsed());
        let longest = if busy_until.elapsed() < MARGIN { paused } else { LONGEST_WAIT };
        let time = (busy * 3 / 2 + MARGIN).min(longest).max(at_least.min(paused)).min(LONGEST_WAIT);
        let covering = self.whole_check.filter(|(_, at)| *at > busy_until && at_least.is_zero());
        Step::Wait { time, unless_after: covering.map(|(check, _)| check) }
    }

    fn record(&self, step: Step) -> u64 {
        self.shown.change(|view| view.recording.add(step))
    }

    async fn run(&mut self, step: &str) -> Result<Evidence, Miss> {
        let reply = self.controls.run(step).await;
        self.take_in(reply).await
    }

    /// Shows a step's traffic, and sums up what became of it.
    async fn take_in(&mut self, reply: Reply) -> Result<Evidence, Miss> {
        let mut measurements = Vec::new();
        for event in self.controls.take_events() {
            match event {
                Event::Traffic { traffic, .. } => self.consoles.show(traffic),
                Event::Measured { measurement, .. } => measurements.push(measurement),
                _ => {}
            }
        }
        self.consoles.listen().await;
        match reply {
            Reply::Passed(captured) => Ok(Evidence { measurements, captured }),
            Reply::Stopped(stop) => Err(Miss { why: stop.finding.message, has_run: true }),
            Reply::Refused(mistakes) => {
                Err(Miss { why: super::save::gist(&mistakes), has_run: false })
            }
        }
    }
}
