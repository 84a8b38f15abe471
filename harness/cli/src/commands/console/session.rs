//! What each typed line does.

use super::recording::{self, Recording};
use crate::output::{Refusal, say};
use anstyle::AnsiColor;
use panelcheck_bench::module::{Heard, Module};
use panelcheck_bench::power::Supply;
use panelcheck_bench::screen::{Look, Via};
use panelcheck_bench::sources::{self, Screen};
use panelcheck_bench::touch::{Gesture, Touch};
use panelcheck_bench::{Bench, Instrument, Notice, ROLES};
use panelcheck_chips::module::{BOOT, Kind, split_words};
use panelcheck_core::event::Traffic;
use panelcheck_core::text::parse_integer;
use panelcheck_core::{Picture, Seconds, Stop, Verdict};
use panelcheck_runner::findings::NO_FRAME;
use panelcheck_sim::Fault;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// How long a reply, a boot or a picture is waited for.
const PATIENCE: Duration = Duration::from_secs(3);
/// A touch has had all its effects once the module has been silent for this long.
const SETTLING: Duration = Duration::from_millis(300);
/// What was drawn last has reached an RGB panel after this long, even at 20 Hz.
const SCANS: Duration = Duration::from_millis(100);

const NO_SCREEN: &str = "this rig cannot see the screen's pixels
it needs a `logic` section with a `controller` or `bus: rgb`, or a frame buffer under `swd`";

const HELP: &str = "\
raw HEX               any frame, from its command up to its CRC
press X Y             touch the screen
swipe X Y X Y
power on|off|cycle
screen NAME           keep what the screen shows, as a candidate golden
save FILE             write what was done as a new suite, now and at the end
quit";

pub struct Session {
    bench: Bench,
    module: Module,
    /// Every role that the rig has, as any may be used.
    roles: Vec<&'static str>,
    started: Instant,
    recording: Recording,
    target: Option<PathBuf>,
}

pub fn refusal(stop: Stop) -> Refusal {
    match stop.verdict {
        Verdict::Fail => Refusal::failed(stop),
        _ => Refusal::cannot_tell(stop),
    }
}

impl Session {
    pub fn new(
        bench: Bench,
        root: PathBuf,
        target: Option<PathBuf>,
        fault: Option<&Fault>,
    ) -> Result<Self, Refusal> {
        let module = bench.with(|module: &mut Module| Ok(module.clone())).map_err(refusal)?;
        let roles = ROLES.iter().filter(|role| (role.offered)(bench.rig())).map(|role| role.name);
        let (roles, recording) = (roles.collect(), Recording::new(root, fault));
        Ok(Self { bench, module, roles, started: Instant::now(), recording, target })
    }

    /// Starts as the saved suite will: from a fresh boot, where the rig can switch the power.
    pub async fn open(&mut self) -> Result<(), Refusal> {
        self.announce(Notice::TestStarts).await.map_err(refusal)?;
        match Supply::offered(self.bench.rig()) {
            true => self.power("cycle").await,
            false => self.module.connected().await,
        }
        .map_err(refusal)
    }

    pub async fn close(&mut self) -> Result<(), Refusal> {
        let mut closed = self.announce(Notice::TestEnds).await;
        if Supply::offered(self.bench.rig()) {
            closed = closed.and(self.switch(false).await);
        }
        self.bench.close().await;
        closed.map_err(refusal)
    }

    /// Shows what the module sends while nothing is being typed.
    pub async fn idle(&self) {
        let deadline = Instant::now() + SETTLING;
        match self.module.take(self.started, deadline, |_| Some(())).await {
            Ok(Some(_)) => {}
            // What is unfinished after a pause is noise, or cut short.
            Ok(None) => _ = self.module.leftovers(),
            // The next command will tell of a missing port.
            Err(_) => tokio::time::sleep(SETTLING).await,
        }
        self.show_traffic();
    }

    pub async fn obey(&mut self, line: &str) -> Result<(), Refusal> {
        if line.is_empty() || line.starts_with('#') {
            return Ok(());
        }
        // A line of text goes to the module as it is, whatever its quotes.
        let is_text = self.module.protocol().is_text();
        let words =
            split_words(line).or_else(|why| if is_text { Ok(Vec::new()) } else { Err(why) });
        let words = words.map_err(Refusal::bad_input)?;
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let place = |x, y| {
            let [x, y] = [x, y].map(|side| parse_integer::<u32>(side).map_err(Refusal::bad_input));
            Ok::<_, Refusal>([x?, y?])
        };
        match words[..] {
            ["help"] => self.help(),
            ["power", state @ ("on" | "off" | "cycle")] => {
                self.power(state).await.map_err(refusal)?
            }
            ["press", x, y] => {
                let at = place(x, y)?;
                let gesture = Gesture::Press { at, hold: Gesture::HOLD };
                self.touch(gesture, format!("touch.press: {{ at: {at:?} }}")).await?;
            }
            ["swipe", x, y, to_x, to_y] => {
                let (from, to) = (place(x, y)?, place(to_x, to_y)?);
                let gesture = Gesture::Swipe { from, to, over: Gesture::SWIPE };
                self.touch(gesture, format!("touch.swipe: {{ from: {from:?}, to: {to:?} }}"))
                    .await?;
            }
            ["screen", name] => {
                // A photo cannot be a golden.
                let mut exact = [Via::Bus, Via::Memory, Via::Command, Via::Qemu].into_iter();
                let via = exact.find_map(|via| {
                    sources::choose(self.bench.rig(), Some(via)).ok().map(|it| it.via)
                });
                let via = via.ok_or_else(|| Refusal::bad_input(NO_SCREEN))?;
                let picture = self.picture(via).await.map_err(refusal)?;
                self.recording.screen(name, picture).map_err(Refusal::bad_input)?;
            }
            ["save", file] => self.save(Some(file.as_ref()))?,
            [word @ ("help" | "power" | "press" | "swipe" | "screen" | "save"), ..] => {
                let usage = HELP.lines().find(|usage| usage.starts_with(word)).unwrap_or(word);
                let usage = usage.split("  ").next().unwrap_or(usage);
                return Err(Refusal::bad_input(format!("write it as `{usage}`")));
            }
            _ => {
                let body = Module::compose(line, self.bench.rig()).map_err(Refusal::bad_input)?;
                self.request(&body).await.map_err(refusal)?;
            }
        }
        Ok(())
    }

    /// Writes the suite, if a file has been named for it.
    pub fn save(&mut self, file: Option<&Path>) -> Result<(), Refusal> {
        if let Some(file) = file.filter(|file| self.target.as_deref() != Some(file)) {
            recording::check_target(file)?;
            self.target = Some(file.into());
        }
        self.target.iter().try_for_each(|file| self.recording.save(file, self.bench.rig()))
    }

    async fn request(&mut self, body: &[u8]) -> Result<(), Stop> {
        let module = &self.module;
        module.ready().await.inspect_err(|_| self.show_traffic())?;
        self.announce(Notice::Stimulus).await?;
        let sent = module.send(&module.protocol().encode(body)).await?;
        self.show_traffic();
        let outcome = module.answer(body, sent.earliest, sent.latest + PATIENCE).await;
        let waited = || format!("within {}", Seconds::from(PATIENCE));
        let answer = outcome.and_then(|it| module.expect_answer(it, body, sent.earliest, waited));
        self.show_traffic();
        let answer = answer?;
        self.recording.request(module, body, &answer);
        let success = module.protocol().success(body);
        if module.protocol().restarts(body) && answer.status == success {
            self.await_start(sent.earliest).await?;
        }
        self.module.judge_status(body, answer.status, success)
    }

    async fn power(&mut self, state: &str) -> Result<(), Stop> {
        let section = self.bench.section::<Supply, _>(&self.bench.rig().power)?.clone();
        if state != "on" {
            self.switch(false).await?;
            tokio::time::sleep(section.off_time()).await;
        }
        self.recording.step(format!("power: {state}"));
        if state == "off" {
            return Ok(());
        }
        let from = Instant::now();
        self.switch(true).await?;
        self.await_start(from).await
    }

    /// Waits until the module says that it has started, or else for the rig's time to boot.
    async fn await_start(&mut self, from: Instant) -> Result<(), Stop> {
        let tells = self.module.protocol().kind().events.iter().any(|event| event.0 == BOOT);
        if !(tells && self.await_boot(from).await?)
            && let Some(power) = &self.bench.rig().power
        {
            tokio::time::sleep_until((from + power.boot_time()).into()).await;
            self.recording.step(format!("wait: {}", Seconds::from(power.boot_time())));
        }
        Ok(())
    }

    async fn switch(&self, on: bool) -> Result<(), Stop> {
        // An instrument that cannot get ready must not keep the board powered.
        self.announce(Notice::Stimulus)
            .await
            .or_else(|stop| if on { Err(stop) } else { Ok(()) })?;
        self.bench.call(Bench::DEADLINE, move |supply: &mut Supply| supply.switch(on)).await?;
        self.announce(if on { Notice::PoweredOn } else { Notice::PoweredOff }).await
    }

    /// Whether the module said that it has started.
    async fn await_boot(&mut self, from: Instant) -> Result<bool, Stop> {
        let event = |heard: &Heard| self.module.protocol().event(&heard.body);
        let boot = |heard: &Heard| event(heard).filter(|event| event.name == BOOT);
        let booted = self.module.take(from, Instant::now() + PATIENCE, boot).await?;
        self.show_traffic();
        Ok(booted.inspect(|(event, _)| self.recording.event(event)).is_some())
    }

    async fn touch(&mut self, gesture: Gesture, step: String) -> Result<(), Refusal> {
        if let Some(why) = gesture.obstacle(self.bench.rig()) {
            return Err(Refusal::bad_input(why));
        }
        self.announce(Notice::Stimulus).await.map_err(refusal)?;
        let made = self.bench.call(Bench::DEADLINE, move |touch: &mut Touch| touch.make(gesture));
        let from = made.await.map_err(refusal)?.earliest;
        self.recording.step(step);
        self.show_traffic();
        let protocol = self.module.protocol();
        let event =
            |heard: &Heard| protocol.event(&heard.body).filter(|_| heard.kind == Kind::Frame);
        let (end, mut events) = (Instant::now() + PATIENCE, Vec::new());
        while Instant::now() < end
            && let Some((event, _)) =
                self.module.take(from, Instant::now() + SETTLING, event).await.map_err(refusal)?
        {
            self.show_traffic();
            events.push(event);
        }
        self.recording.touch_events(&events);
        Ok(())
    }

    async fn picture(&self, via: Via) -> Result<Picture, Stop> {
        tokio::time::sleep(SCANS).await;
        let (asked, mut after) = (Instant::now(), Instant::now());
        while asked.elapsed() < PATIENCE {
            let look = move |screen: &mut Screen| screen.source(via)?.look(Some(after));
            match self.bench.call(Bench::DEADLINE, look).await? {
                Look::Shot(shot) => match shot.frame.filter(|_| shot.settled) {
                    Some(frame) => return Ok(frame.picture.clone()),
                    None => after = shot.until.earliest,
                },
                Look::NotYet => tokio::time::sleep(Duration::from_millis(10)).await,
                Look::Failed(_, why) => return Err(why),
                Look::End => break,
            }
        }
        Err(Stop::error(NO_FRAME, "the rig saw no whole picture"))
    }

    async fn announce(&self, notice: Notice) -> Result<(), Stop> {
        self.bench.announce(notice, &self.roles).await.1
    }

    fn show_traffic(&self) {
        let dim = anstyle::Style::new().dimmed();
        for Traffic { sent, data, meaning, .. } in self.module.traffic() {
            let (arrow, color) =
                if sent { ('>', AnsiColor::Cyan) } else { ('<', AnsiColor::Green) };
            let (style, meaning) = (color.on_default(), meaning.unwrap_or_default());
            let time = self.started.elapsed().as_secs_f64();
            say(format_args!("{time:8.3} {style}{arrow} {meaning:44}{style:#} {dim}{data}{dim:#}"));
        }
    }

    fn help(&self) {
        let protocol = self.module.protocol();
        protocol.usage().into_iter().for_each(say);
        if let Some(memory) = protocol.kind().words {
            let names: Vec<&str> = memory.system.iter().map(|word| word.name).collect();
            say("write ADDRESS WORD...\nread ADDRESS [COUNT]");
            say(format_args!(
                "  an address is a number, a name from the rig, or: {}",
                names.join(", ")
            ));
        }
        say(format_args!("\n{HELP}"));
    }
}
