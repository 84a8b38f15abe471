//! Benches whose instruments each work, but are not wired as the rig says.

use crate::simulation::NOMINAL;
use crate::{Fault, Plan, Plugging, World, analyser, camera, probe, serprog, uart};
use panelcheck_bench::link::Address;
use panelcheck_bench::power::{MeterSection, Railed};
use panelcheck_core::Verdict;
use panelcheck_yaml::Diagnostics;
use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::thread;

/// The suite that proves a bench.
pub const HEALTH: &str = "rigs/lib/health.yaml";

macro_rules! faults {
    ($($constant:ident, $name:literal, $what:literal, $rig:literal, $finding:literal;)*) => {
        $(const $constant: Fault = Fault {
            name: $name,
            what: $what,
            rig: concat!("rigs/sim-", $rig, ".yaml"),
            suite: HEALTH,
            verdict: Verdict::Error,
            finding: $finding,
        };)*

        pub const FAULTS: &[Fault] = &[$($constant),*];
    };
}

faults! {
    BYPASSED, "supply-bypassed", "a USB cable feeds the board as well as the supply",
        "lt269", "alive-unpowered";
    CONSOLE, "console-on-other-board", "the serial adapter is on the next bench's board",
        "lt269", "alive-unpowered";
    ANALYSER, "analyser-on-other-board", "the analyser's leads are on the next bench's board",
        "lt269", "not-on-board";
    CAMERA, "camera-on-other-board", "the rig names the camera of the next bench",
        "lt7689-camera", "alive-unpowered";
    PROBE, "probe-on-other-board", "the rig names the probe of the next bench",
        "cortex", "alive-unpowered";
    HOST, "host-on-other-board", "the SPI adapter is on the next bench's board",
        "lt7680a", "alive-unpowered";
    SHUNT, "meter-wrong-shunt", "the meter is set up for ten times its shunt, and reads a tenth",
        "lt269", "meter-disagrees";
    ALIAS, "meter-is-supply", "the meter's address is a second one of the supply",
        "lt269", "same-instrument";
}

type Plug = fn(&mut Plugging) -> io::Result<()>;

/// Comes after the instruments, and moves one of them.
pub fn plug(plugging: &mut Plugging) -> io::Result<()> {
    let (setup, rig) = (&plugging.setup, &plugging.setup.rig);
    if rig.power.is_some() && setup.has(&BYPASSED) {
        plugging.world.feed_from_elsewhere(NOMINAL);
    }
    let movable: [(bool, &Fault, Plug); 5] = [
        (rig.uart.is_some(), &CONSOLE, replug_uart),
        (rig.logic.is_some(), &ANALYSER, analyser::plug),
        (rig.camera.is_some(), &CAMERA, camera::plug),
        (rig.swd.is_some(), &PROBE, probe::plug),
        (rig.host.is_some(), &HOST, replug_serprog),
    ];
    if let Some((.., plug)) = movable.into_iter().find(|(has, fault, _)| *has && setup.has(fault)) {
        return move_to_neighbour(plugging, plug);
    }
    let meter = MeterSection::rails(rig).into_iter().next();
    if let Some(meter) = meter
        && let Some(Address::Tcp(address)) = meter.driver.address()
        && (setup.has(&SHUNT) || setup.has(&ALIAS))
    {
        let second = relay(address.clone(), setup.has(&SHUNT))?;
        let section = plugging.setup.rig.meter.as_mut();
        section.and_then(|section| section.readdress(meter.name.as_deref(), &second));
    }
    Ok(())
}

fn replug_uart(plugging: &mut Plugging) -> io::Result<()> {
    plugging.setup.rig.uart.iter_mut().for_each(|uart| uart.port = Address::Simulated);
    uart::plug(plugging)
}

fn replug_serprog(plugging: &mut Plugging) -> io::Result<()> {
    plugging.setup.rig.host.iter_mut().for_each(|host| host.serprog = Some(Address::Simulated));
    serprog::plug(plugging)
}

/// A board of the same kind that always has power. It stops when this is dropped.
struct Neighbour(World);

impl Drop for Neighbour {
    fn drop(&mut self) {
        self.0.end();
    }
}

fn move_to_neighbour(plugging: &mut Plugging, plug: Plug) -> io::Result<()> {
    let rig = &plugging.setup.rig;
    let plan =
        rig.sim.as_ref().and_then(|it| Plan::new(rig, it, None, &mut Diagnostics::default()));
    let plan = plan.ok_or_else(|| io::Error::other("a second board cannot be built"))?;
    let neighbour = Neighbour(plan.into_world().1);
    let own = std::mem::replace(&mut plugging.world, neighbour.0.clone());
    let plugged = plug(plugging);
    plugging.world = own;
    neighbour.0.supply(NOMINAL);
    plugging.setup.rig.supplied.insert(neighbour);
    plugged
}

/// Gives a SCPI instrument a second address. With `is_off_scale`, it is another instrument there.
fn relay(to: String, is_off_scale: bool) -> io::Result<String> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let address = listener.local_addr()?.to_string();
    let converse = move |mut client: &TcpStream, mut instrument: &TcpStream| {
        client.set_nodelay(true).and(instrument.set_nodelay(true))?;
        let mut answers = BufReader::new(instrument).lines();
        for command in BufReader::new(client).lines() {
            let command = command?;
            instrument.write_all(format!("{command}\n").as_bytes())?;
            if !command.ends_with('?') {
                continue;
            }
            let answer = answers.next().transpose()?.unwrap_or_default();
            let answer = match (command.as_str(), answer.parse::<f64>()) {
                ("*IDN?", _) if is_off_scale => "panelcheck,simulated meter,0,1".into(),
                ("MEAS:CURR?", Ok(amps)) if is_off_scale => format!("{:.8E}", amps / 10.0),
                _ => answer,
            };
            client.write_all(format!("{answer}\n").as_bytes())?;
        }
        io::Result::Ok(())
    };
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            _ = TcpStream::connect(&to).and_then(|instrument| converse(&client, &instrument));
        }
    });
    Ok(address)
}
