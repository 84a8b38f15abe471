//! The touch role: a finger on the glass, moved by the user's commands or by the simulator. A module
//! that can be touched over its UART needs neither.

use crate::findings::RIG_LACKS;
use crate::module::Module;
use crate::program::Program;
use crate::qemu::{QEMU, Qemu};
use crate::{Bench, Instrument, Notice, Remarks, Rig, SIMULATED, panel};
use panelcheck_chips::module::{Contact, Target};
use panelcheck_core::{Finding, Moment, Rect, Stop};
use panelcheck_yaml::Either;
use schemars::JsonSchema;
use serde::Deserialize;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

/// The places that a simulated finger passes on a swipe.
const SWIPE_STEPS: u32 = 4;

/// `sim`, or the commands that work a solenoid or a robot.
pub type TouchSection = Either<String, TouchCommands>;

/// In the arguments, `{x}`, `{y}`, `{to_x}` and `{to_y}` are pixels and `{ms}` is a duration.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TouchCommands {
    /// Touches `{x}`, `{y}` for `{ms}`. Without it, `down` and `up` do so.
    press: Option<Program>,
    /// Goes from `{x}`, `{y}` to `{to_x}`, `{to_y}` in `{ms}`.
    swipe: Option<Program>,
    /// Touches `{x}`, `{y}` and stays.
    down: Option<Program>,
    /// Lifts the finger.
    up: Option<Program>,
}

/// Puts a simulated finger on a pixel, or lifts it.
pub struct Finger(pub Arc<dyn Fn(Option<[u32; 2]>) + Send + Sync>);

/// What a finger can do.
#[derive(Debug, Clone, Copy)]
pub enum Gesture {
    Press { at: [u32; 2], hold: Duration },
    Swipe { from: [u32; 2], to: [u32; 2], over: Duration },
    Down([u32; 2]),
    Up,
}

impl Gesture {
    /// How long a press and a swipe usually take.
    pub const HOLD: Duration = Duration::from_millis(50);
    pub const SWIPE: Duration = Duration::from_millis(100);

    /// Why a rig that offers touch cannot make it.
    pub fn obstacle(self, rig: &Rig) -> Option<String> {
        let places = match self {
            Self::Press { at, .. } | Self::Down(at) => [at; 2],
            Self::Swipe { from, to, .. } => [from, to],
            Self::Up => [[0, 0]; 2],
        };
        // A robot must not be sent past the glass.
        let panel = rig.board.panel.as_ref().and_then(|it| panel::load(it, rig.folder()).ok());
        if let Some(size) = panel.map(|panel| panel.size)
            && let Some([x, y]) =
                places.into_iter().find(|[x, y]| !Rect::from(size).contains(*x, *y))
        {
            return Some(format!("[{x}, {y}] is outside its {size} panel"));
        }
        if Touch::is_sent(rig) && !Module::can_touch(rig, Contact::Down, Target::Pixel(places[0])) {
            return Some("its module is pressed by a component's name, under `button`".into());
        }
        let Some(Either::Full(commands)) = &rig.touch else { return None };
        let (has, keys) = match self {
            Self::Press { .. } => (commands.press.is_some() || commands.down.is_some(), "`press`"),
            Self::Swipe { .. } => (commands.swipe.is_some(), "`swipe`"),
            Self::Down(_) | Self::Up => (commands.down.is_some(), "`down` and `up`"),
        };
        (!has).then(|| format!("this needs {keys} in the rig's `touch` section"))
    }
}

enum Hand {
    Simulated(Finger),
    Qemu(Bench),
    Uart(Module),
    Commands(Box<TouchCommands>, PathBuf),
}

/// The open touch driver.
pub struct Touch {
    hand: Hand,
    is_down: bool,
    /// Where the finger last was.
    place: [u32; 2],
}

/// Sends a touch from a driver's thread, while the rig's own thread drives the timers.
fn send(module: &Module, contact: Contact, target: Target) -> Result<Moment, Stop> {
    tokio::runtime::Handle::current().block_on(module.touch(contact, target))
}

impl Touch {
    /// Whether a rig's touches go over its UART.
    pub fn is_sent(rig: &Rig) -> bool {
        let can = |target| Module::can_touch(rig, Contact::Down, target);
        !Self::has_finger(rig) && (can(Target::Pixel([0; 2])) || can(Target::Component("")))
    }

    fn has_finger(rig: &Rig) -> bool {
        rig.touch.is_some()
    }

    /// Presses a component that the module knows by name, and lets go.
    pub fn press_component(&self, name: &str, hold: Duration) -> Result<Moment, Stop> {
        let Hand::Uart(module) = &self.hand else {
            return Err(Stop::error(RIG_LACKS, "a finger needs a place, under `at`"));
        };
        let pressed = send(module, Contact::Down, Target::Component(name))?;
        thread::sleep(hold.saturating_sub(pressed.latest.elapsed()));
        send(module, Contact::Up, Target::Component(name)).and(Ok(pressed))
    }

    /// Makes a gesture, and says when the finger first met or left the glass. Of a command, it is
    /// only known that this happened while it ran.
    pub fn make(&mut self, gesture: Gesture) -> Result<Moment, Stop> {
        let started = Instant::now();
        match (&self.hand, gesture) {
            (_, Gesture::Down(at)) => self.put(Some(at)),
            (_, Gesture::Up) => self.put(None),
            (Hand::Commands(commands, _), Gesture::Press { at, hold })
                if commands.press.is_some() =>
            {
                self.run(&commands.press, [at, at], hold)?;
                Ok(Moment::between_now_and(started))
            }
            (Hand::Commands(commands, _), Gesture::Swipe { from, to, over }) => {
                self.run(&commands.swipe, [from, to], over)?;
                Ok(Moment::between_now_and(started))
            }
            (Hand::Uart(module), Gesture::Press { at, hold })
                if hold <= Gesture::HOLD
                    && module.protocol().touch(Contact::Click, Target::Pixel(at)).is_some() =>
            {
                send(module, Contact::Click, Target::Pixel(at))
            }
            (_, Gesture::Press { at, hold }) => {
                let touched = self.put(Some(at))?;
                thread::sleep(hold);
                self.put(None).and(Ok(touched))
            }
            (_, Gesture::Swipe { from, to, over }) => {
                let touched = self.put(Some(from))?;
                for step in 1..=SWIPE_STEPS {
                    thread::sleep(over / SWIPE_STEPS);
                    let share = f64::from(step) / f64::from(SWIPE_STEPS);
                    let along =
                        |i: usize| f64::from(from[i]) * (1.0 - share) + f64::from(to[i]) * share;
                    self.put(Some([0, 1].map(|axis| along(axis) as u32)))?;
                }
                self.put(None).and(Ok(touched))
            }
        }
    }

    fn put(&mut self, at: Option<[u32; 2]>) -> Result<Moment, Stop> {
        let started = Instant::now();
        let contact = if self.is_down { Contact::Move } else { Contact::Down };
        self.place = at.unwrap_or(self.place);
        // A command that fails half way may have left the finger down.
        self.is_down |= at.is_some();
        match &self.hand {
            Hand::Simulated(finger) => finger.0(at),
            Hand::Qemu(bench) => _ = bench.with(|qemu: &mut Qemu| qemu.point(at))?,
            Hand::Uart(module) => {
                // A module that does not answer is not asked again at the end of the test.
                self.is_down = false;
                let sent =
                    send(module, at.map_or(Contact::Up, |_| contact), Target::Pixel(self.place))?;
                self.is_down = at.is_some();
                return Ok(sent);
            }
            Hand::Commands(commands, _) => {
                let program = if at.is_some() { &commands.down } else { &commands.up };
                self.run(program, [at.unwrap_or_default(); 2], Duration::ZERO)?;
            }
        }
        self.is_down = at.is_some();
        Ok(Moment::between_now_and(started))
    }

    fn run(
        &self,
        program: &Option<Program>,
        path: [[u32; 2]; 2],
        time: Duration,
    ) -> Result<(), Stop> {
        let (Some(program), Hand::Commands(_, folder)) = (program, &self.hand) else {
            return Err(Stop::error(RIG_LACKS, "the rig's `touch` section lacks this gesture"));
        };
        let [[x, y], [to_x, to_y]] = path.map(|at| at.map(|pixel| pixel.to_string()));
        let ms = time.as_millis().to_string();
        let values = [("x", &*x), ("y", &y), ("to_x", &to_x), ("to_y", &to_y), ("ms", &ms)];
        program.filled(&values).run(folder, time + Bench::DEADLINE / 2).map(drop)
    }
}

impl Instrument for Touch {
    const ROLE: &'static str = "touch";
    const NEEDS: &'static str = "a `touch` section";

    fn offered(rig: &Rig) -> bool {
        Self::has_finger(rig) || Self::is_sent(rig)
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        match &rig.touch {
            Some(Either::Word(word)) if word == SIMULATED => rig.review_address("touch", word, remarks),
            Some(Either::Word(word)) if word == QEMU && rig.qemu.is_some() => {}
            Some(Either::Word(_)) => remarks.error(
                "touch",
                "`touch` is `sim`, or commands\nwrite it like `{ press: [./tap, \"{x}\", \"{y}\"] }`",
            ),
            Some(Either::Full(commands)) if commands.down.is_some() != commands.up.is_some() => {
                remarks.error("touch", "`down` and `up` go together\ngive both or neither");
            }
            _ => {}
        }
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let rig = bench.rig();
        if Self::is_sent(rig) {
            let hand = Hand::Uart(bench.with(|module: &mut Module| Ok(module.clone()))?);
            return Ok(Self { hand, is_down: false, place: [0; 2] });
        }
        let hand = match bench.section::<Self, _>(&rig.touch)? {
            Either::Full(commands) => Hand::Commands(commands.clone().into(), rig.folder().into()),
            Either::Word(word) if word == QEMU => Hand::Qemu(bench.clone()),
            Either::Word(_) => {
                let finger = rig.supplied.get::<Finger>().map(|finger| finger.0.clone());
                Hand::Simulated(Finger(bench.section::<Self, _>(&finger)?.clone()))
            }
        };
        Ok(Self { hand, is_down: false, place: [0; 2] })
    }

    fn heeds(notice: Notice, used: &[&str]) -> bool {
        notice == Notice::TestEnds && used.contains(&Self::ROLE)
    }

    /// A solenoid that is left on burns out.
    fn notice(&mut self, _: Notice) -> Result<Vec<Finding>, Stop> {
        match &self.hand {
            _ if !self.is_down => {}
            // The teardown may have taken the module's power, so no answer is awaited.
            Hand::Uart(module) => {
                self.is_down = false;
                let lift = module.protocol().touch(Contact::Up, Target::Pixel(self.place));
                let frame = lift.map(|body| module.protocol().wrap(&body)).unwrap_or_default();
                tokio::runtime::Handle::current().block_on(module.send(&frame))?;
            }
            _ => _ = self.put(None)?,
        }
        Ok(Vec::new())
    }
}
