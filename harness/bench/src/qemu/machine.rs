//! The emulated machine. Each power-up is a new QEMU, so that nothing is left in its memory.

use super::keys::Chord;
use super::process::{DYING, Process, failed, judge_end};
use super::qmp::Qmp;
use super::section::{QEMU, QemuSection};
use super::wire::{Wire, relay};
use crate::findings::RIG_LACKS;
use crate::link::Address;
use crate::power::{PowerSection, Railed};
use crate::{Bench, Instrument, Notice, Remarks, Rig};
use panelcheck_core::event::Firmware;
use panelcheck_core::{Finding, Moment, Picture, Size, Stop, Verdict, file};
use panelcheck_vision::file::MAX_FILE_BYTES;
use serde_json::{Value, json};
use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixListener;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// The rig's QEMU, on or off.
pub struct Qemu {
    powered: Option<Powered>,
    /// How a QEMU ended that has been switched off since, unless a test has been told.
    crash: Option<Stop>,
    /// The keys that are down.
    pub(super) held: Option<Chord>,
    section: QemuSection,
    rig_folder: PathBuf,
    firmware: Option<PathBuf>,
    wire: Arc<Wire>,
    /// Holds the sockets and the screen dumps. Only this user can enter it.
    scratch: TempDir,
}

struct Powered {
    process: Arc<Process>,
    qmp: Qmp,
    relay: JoinHandle<()>,
    /// The notice that QEMU itself shows until the firmware sets the display up.
    placeholder: Option<Picture>,
    /// Whether a test has been told of its end.
    is_blamed: bool,
}

/// `address`, or the machine's UART if it is the word `qemu` on a rig that has one.
pub fn serial_port(bench: &Bench, address: &Address) -> Result<Address, Stop> {
    let rig = bench.rig();
    let named = rig.file.with_file_name(QEMU);
    if rig.qemu.is_none() || !matches!(address, Address::Path(path) if *path == named) {
        return Ok(address.clone());
    }
    bench.with(|qemu: &mut Qemu| Ok(Address::Path(qemu.wire.path().into())))
}

impl Qemu {
    /// Switches the power, and says when the machine started or stopped.
    pub fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        let started = Instant::now();
        if on && self.is_on() {
            return Ok(Moment::now());
        }
        if let Some(Powered { process, relay, is_blamed, .. }) = self.powered.take() {
            let ended = process.ended(Duration::ZERO).filter(|_| !is_blamed);
            self.crash = self.crash.take().or(ended.and_then(|it| judge_end(&it).err()));
            drop(process);
            _ = relay.join();
        }
        if !on {
            return Ok(Moment::between_now_and(started));
        }
        self.powered = Some(self.start()?);
        // A machine with no display is found out by the step that wants one.
        let first = self.screen().ok().flatten();
        if let Some(powered) = &mut self.powered {
            powered.placeholder =
                first.filter(|it| it.pixels().windows(2).any(|two| two[0] != two[1]));
        }
        let started = Instant::now();
        self.execute("cont", json!({}))?;
        Ok(Moment::between_now_and(started))
    }

    fn is_on(&self) -> bool {
        self.powered.as_ref().is_some_and(|it| it.process.ended(Duration::ZERO).is_none())
    }

    fn start(&self) -> Result<Powered, Stop> {
        let [monitor, uart] = ["qmp", "serial"].map(|name| self.scratch.path().join(name));
        let listen = |path: &PathBuf| {
            _ = std::fs::remove_file(path);
            UnixListener::bind(path).map_err(|cause| failed(format!("{}: {cause}", path.display())))
        };
        let (monitors, uarts) = (listen(&monitor)?, listen(&uart)?);
        let mut command = self.section.paused(&monitor, &uart);
        match &self.firmware {
            Some(image) => command = command.filled(&[("firmware", &image.to_string_lossy())]),
            None if command.has_placeholder("firmware") => {
                let stop = Stop::error(RIG_LACKS, "`qemu.command` has `{firmware}`, and no image");
                return Err(stop.note("name one with `--firmware FILE`"));
            }
            None => {}
        }
        let pty = self.wire.plug().map_err(failed)?;
        let process = Arc::new(Process::start(&command, &self.rig_folder)?);
        let (monitor, uart) = (process.accept(&monitors)?, process.accept(&uarts)?);
        let qmp = Qmp::greet(monitor)
            .map_err(|cause| process.ended(DYING).map_or_else(|| failed(cause), failed))?;

        let (wire, watched) = (self.wire.clone(), Arc::downgrade(&process));
        let relay = thread::spawn(move || {
            _ = relay(&pty, &uart);
            // After a power-off there is no process left to ask.
            let Some(process) = watched.upgrade() else { return };
            let blame = process.ended(DYING).map(|end| judge_end(&end).map_err(|it| it.verdict));
            if matches!(blame, None | Some(Err(Verdict::Error))) {
                wire.unplug();
            }
        });
        Ok(Powered { process, qmp, relay, placeholder: None, is_blamed: false })
    }

    /// `None` if the machine is off, or has stopped as a board might.
    pub(super) fn execute(&mut self, command: &str, with: Value) -> Result<Option<Value>, Stop> {
        let Some(Powered { process, qmp, .. }) = &mut self.powered else { return Ok(None) };
        match qmp.execute(command, with) {
            Ok(Ok(value)) => Ok(Some(value)),
            Ok(Err(why)) if why == "VM not running" => Ok(None),
            Ok(Err(why)) => Err(failed(format!("it refused `{command}`: {why}"))),
            Err(cause) => match judge_end(&process.ended(DYING).ok_or_else(|| failed(cause))?) {
                Err(stop) if stop.verdict == Verdict::Error => Err(stop),
                _ => Ok(None),
            },
        }
    }

    /// What the display shows, if the machine is on and the firmware has set it up.
    pub(super) fn screen(&mut self) -> Result<Option<Picture>, Stop> {
        let path = self.scratch.path().join("screen.ppm");
        if self.execute("screendump", json!({ "filename": path.to_string_lossy() }))?.is_none() {
            return Ok(None);
        }
        let dump = file::read(&path, MAX_FILE_BYTES).map_err(failed)?;
        let picture = read_ppm(&dump).ok_or_else(|| failed("its screen dump is not a PPM file"))?;
        let placeholder = self.powered.as_ref().and_then(|it| it.placeholder.as_ref());
        Ok((placeholder != Some(&picture)).then_some(picture))
    }
}

/// The one layout that QEMU writes. PNG is an option of its build, and slower.
fn read_ppm(dump: &[u8]) -> Option<Picture> {
    let mut lines = dump.strip_prefix(b"P6\n")?.splitn(2, |&byte| byte == b'\n');
    let (width, height) = str::from_utf8(lines.next()?).ok()?.split_once(' ')?;
    let size = Size::new(width.parse().ok()?, height.parse().ok()?);
    Picture::from_pixels(size, lines.next()?.strip_prefix(b"255\n")?.as_chunks().0.to_vec())
}

impl Instrument for Qemu {
    const ROLE: &'static str = "qemu";
    const NEEDS: &'static str = "a `qemu` section";

    fn offered(rig: &Rig) -> bool {
        rig.qemu.is_some()
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        rig.qemu.iter().for_each(|section| section.review(remarks));
        if rig.sim.is_some() {
            remarks.error("qemu", "a rig has one board\ngive either `sim` or `qemu`");
        }
        if PowerSection::rails(rig).iter().any(|rail| rail.kind != super::QEMU) {
            remarks.error("power", super::supply::ONLY_TIMES);
        }
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        let rig = bench.rig();
        let private = Permissions::from_mode(0o700);
        let scratch = tempfile::Builder::new()
            .prefix("panelcheck-qemu-")
            .permissions(private)
            .tempdir()
            .map_err(failed)?;
        let wire = Arc::new(Wire::new(scratch.path().join("uart")));
        wire.plug().map_err(failed)?;
        Ok(Self {
            powered: None,
            crash: None,
            held: None,
            section: bench.section::<Self, _>(&rig.qemu)?.clone(),
            rig_folder: rig.folder().into(),
            firmware: rig.supplied.get::<Firmware>().map(|image| file::absolute(&image.file)),
            wire,
            scratch,
        })
    }

    fn heeds(notice: Notice, _: &[&str]) -> bool {
        notice == Notice::TestEnds
    }

    /// No key stays down for the next test, and no test passes on a QEMU that has crashed.
    fn notice(&mut self, _: Notice) -> Result<Vec<Finding>, Stop> {
        if let Some(chord) = self.held.take() {
            _ = self.execute("input-send-event", json!({ "events": chord.events(false) }));
        }
        self.crash.take().map_or(Ok(()), Err)?;
        if let Some(powered) = &mut self.powered
            && let Some(finished) = powered.process.ended(Duration::ZERO)
        {
            powered.is_blamed = true;
            judge_end(&finished)?;
        }
        Ok(Vec::new())
    }
}
