//! A simulated debug probe. It gives probe-rs what a CMSIS-DAP probe does: transfers to the debug
//! port, and the reset line. All above that is probe-rs's own.

mod dbgmcu;
mod faults;
mod port;

pub use faults::{FAULTS, Glitch};
pub use port::DebugPort;

use crate::boards::cortex::{Cortex, Mcu, Options};
use crate::world::locked;
use crate::{Plugging, World};
use faults::Flaw;
use panelcheck_bench::swd::{Candidate, Probes};
use panelcheck_yaml::Diagnostics;
use probe_rs::CoreStatus;
use probe_rs::architecture::arm::sequences::ArmDebugSequence;
use probe_rs::architecture::arm::{
    ArmCommunicationInterface, ArmDebugInterface, ArmError, DapError, DapProbe, RawDapAccess,
    RegisterAddress,
};
use probe_rs::probe::{DebugProbe, DebugProbeError, Probe, WireProtocol};
use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::{fmt, io, thread};

const NAME: &str = "simulated probe";
/// pid.codes keeps this identity for tests.
const IDS: (u16, u16) = (0x1209, 0x0001);
/// `nRESET` among a probe's pins.
const RESET_PIN: u32 = 1 << 7;
/// A line reset is at least this many clocks with SWDIO high.
const LINE_RESET: u32 = 50;
/// A write of this many words at once is taken for flashing.
const LONG_WRITE: usize = 128;

pub fn plug(plugging: &mut Plugging) -> io::Result<()> {
    let setup = &mut plugging.setup;
    if !setup.rig.swd.iter().flat_map(|swd| &swd.probe).any(|probe| probe.is_simulated()) {
        return Ok(());
    }
    let options: Option<Options> = setup.options.read(&mut Diagnostics::default());
    let usb = Arc::new(Usb {
        world: plugging.world.clone(),
        flaw: faults::chosen(setup),
        glitch: Mutex::new(options.and_then(|options| options.probe_glitch)),
        gone: AtomicBool::new(false),
    });
    setup.rig.supplied.insert(Probes(Arc::new(move || usb.list())));
    Ok(())
}

/// The probes on the simulated USB.
struct Usb {
    world: World,
    flaw: Option<Flaw>,
    /// What has yet to go wrong, once.
    glitch: Mutex<Option<Glitch>>,
    gone: AtomicBool,
}

impl Usb {
    fn list(self: &Arc<Self>) -> Vec<Candidate> {
        let candidate = |serial: &str, wired: bool| {
            let usb = self.clone();
            let open = move || {
                if usb.strikes(Glitch::Open) {
                    return Err(DebugProbeError::Usb(io::ErrorKind::ResourceBusy.into()));
                }
                Ok(Probe::new(Simulated { usb: usb.clone(), wired, lost: false, kilohertz: 4000 }))
            };
            let (name, serial) = (NAME.into(), Some(serial.into()));
            Candidate { name, ids: IDS, interface: None, serial, open: Box::new(open) }
        };
        match self.flaw {
            _ if self.gone.load(Ordering::Relaxed) => vec![],
            Some(Flaw::Unplugged) => vec![],
            // The stranger comes first, and is wired to nothing.
            Some(Flaw::Twin) => vec![candidate("2", false), candidate("1", true)],
            flaw => vec![candidate("1", flaw != Some(Flaw::WireOpen))],
        }
    }

    fn strikes(&self, glitch: Glitch) -> bool {
        self.flaw == Some(Flaw::Always(glitch))
            || locked(&self.glitch).take_if(|due| *due == glitch).is_some()
    }
}

/// An open probe.
struct Simulated {
    usb: Arc<Usb>,
    wired: bool,
    /// Its USB handle is dead.
    lost: bool,
    kilohertz: u32,
}

impl Simulated {
    /// `None` if no target is there, or it has no power.
    fn on_target<T>(
        &self,
        act: impl FnOnce(&mut DebugPort, &mut Mcu) -> T,
    ) -> Result<Option<T>, DebugProbeError> {
        if self.lost {
            return Err(DebugProbeError::Usb(io::ErrorKind::ConnectionAborted.into()));
        }
        let acted = self.usb.world.act(|board, pins| {
            let cortex = (board as &mut dyn Any).downcast_mut::<Cortex>().filter(|_| self.wired)?;
            Some(cortex.probed(pins, act))
        });
        Ok(acted.flatten())
    }

    fn transfers<T>(
        &self,
        act: impl FnOnce(&mut DebugPort, &mut Mcu) -> Result<T, DapError>,
    ) -> Result<T, ArmError> {
        Ok(self.on_target(act)?.unwrap_or(Err(DapError::NoAcknowledge))?)
    }

    fn hold_reset(&self, held: bool) -> Result<(), DebugProbeError> {
        self.on_target(|_, mcu| mcu.hold_in_reset(held)).map(drop)
    }

    fn meet_trouble_in_flashing(&mut self) {
        let vanishes = self.usb.flaw == Some(Flaw::Vanishes);
        self.usb.gone.store(vanishes, Ordering::Relaxed);
        self.lost |= vanishes || self.usb.strikes(Glitch::Flash);
        if self.usb.strikes(Glitch::Hang) {
            self.lost = true;
            while !self.usb.world.ended() {
                thread::sleep(World::TICK);
            }
        }
    }
}

impl RawDapAccess for Simulated {
    fn raw_read_register(&mut self, register: RegisterAddress) -> Result<u32, ArmError> {
        self.transfers(|port, mcu| port.transfer(mcu, register, None))
    }

    fn raw_read_block(
        &mut self,
        register: RegisterAddress,
        to: &mut [u32],
    ) -> Result<(), ArmError> {
        self.transfers(|port, mcu| {
            to.iter_mut().try_for_each(|to| port.transfer(mcu, register, None).map(|it| *to = it))
        })
    }

    fn raw_write_register(
        &mut self,
        register: RegisterAddress,
        value: u32,
    ) -> Result<(), ArmError> {
        self.raw_write_block(register, &[value])
    }

    fn raw_write_block(
        &mut self,
        register: RegisterAddress,
        words: &[u32],
    ) -> Result<(), ArmError> {
        if words.len() >= LONG_WRITE {
            self.meet_trouble_in_flashing();
        }
        self.transfers(|port, mcu| {
            words.iter().try_for_each(|&word| port.transfer(mcu, register, Some(word)).map(drop))
        })
    }

    fn jtag_sequence(&mut self, _: u8, _: bool, _: u64) -> Result<(), DebugProbeError> {
        Err(DebugProbeError::UnsupportedProtocol(WireProtocol::Jtag))
    }

    fn swj_sequence(&mut self, length: u8, bits: u64) -> Result<(), DebugProbeError> {
        if bits.trailing_ones().min(length.into()) >= LINE_RESET {
            self.on_target(|port, _| port.line_reset())?;
        }
        Ok(())
    }

    fn swj_pins(&mut self, levels: u32, driven: u32, _: u32) -> Result<u32, DebugProbeError> {
        if driven & RESET_PIN != 0 {
            self.hold_reset(levels & RESET_PIN == 0)?;
        }
        Ok(levels)
    }

    fn into_probe(self: Box<Self>) -> Box<dyn DebugProbe> {
        self
    }

    fn core_status_notification(&mut self, _: CoreStatus) -> Result<(), DebugProbeError> {
        Ok(())
    }
}

impl DapProbe for Simulated {}

impl DebugProbe for Simulated {
    fn get_name(&self) -> &str {
        NAME
    }

    fn speed_khz(&self) -> u32 {
        self.kilohertz
    }

    fn set_speed(&mut self, kilohertz: u32) -> Result<u32, DebugProbeError> {
        self.kilohertz = kilohertz;
        Ok(kilohertz)
    }

    fn attach(&mut self) -> Result<(), DebugProbeError> {
        Ok(())
    }

    fn detach(&mut self) -> Result<(), probe_rs::Error> {
        Ok(())
    }

    fn target_reset(&mut self) -> Result<(), DebugProbeError> {
        self.hold_reset(true).and_then(|()| self.hold_reset(false))
    }

    fn target_reset_assert(&mut self) -> Result<(), DebugProbeError> {
        self.hold_reset(true)
    }

    fn target_reset_deassert(&mut self) -> Result<(), DebugProbeError> {
        self.hold_reset(false)
    }

    fn select_protocol(&mut self, protocol: WireProtocol) -> Result<(), DebugProbeError> {
        match protocol {
            WireProtocol::Swd => Ok(()),
            other => Err(DebugProbeError::UnsupportedProtocol(other)),
        }
    }

    fn active_protocol(&self) -> Option<WireProtocol> {
        Some(WireProtocol::Swd)
    }

    fn has_arm_interface(&self) -> bool {
        true
    }

    fn try_get_arm_debug_interface<'probe>(
        self: Box<Self>,
        sequence: Arc<dyn ArmDebugSequence>,
    ) -> Result<Box<dyn ArmDebugInterface + 'probe>, (Box<dyn DebugProbe>, ArmError)> {
        Ok(ArmCommunicationInterface::create(self, sequence, false))
    }

    fn into_probe(self: Box<Self>) -> Box<dyn DebugProbe> {
        self
    }

    fn try_as_dap_probe(&mut self) -> Option<&mut dyn DapProbe> {
        Some(self)
    }
}

impl fmt::Debug for Simulated {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(NAME)
    }
}
