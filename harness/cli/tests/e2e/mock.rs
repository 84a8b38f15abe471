//! A board on a pty and a SCPI supply, scripted by each test. They share no code with the simulator.

use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener};
use std::os::fd::OwnedFd;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

/// A serial device that appears at a path, as a USB adapter does.
#[derive(Clone)]
pub struct Device {
    master: Arc<File>,
    _slave: Arc<OwnedFd>,
}

impl Device {
    pub fn plug_in(path: &Path) -> Self {
        let pair = nix::pty::openpty(None, None).unwrap();
        let mut settings = tcgetattr(&pair.slave).unwrap();
        cfmakeraw(&mut settings);
        tcsetattr(&pair.slave, SetArg::TCSANOW, &settings).unwrap();
        _ = fs::remove_file(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(nix::unistd::ttyname(&pair.slave).unwrap(), path).unwrap();
        Self { master: Arc::new(pair.master.into()), _slave: Arc::new(pair.slave) }
    }

    pub fn say(&self, bytes: impl AsRef<[u8]>) {
        (&*self.master).write_all(bytes.as_ref()).unwrap();
    }

    /// The next byte from the other end.
    pub fn hear(&self) -> u8 {
        let mut byte = [0];
        (&*self.master).read_exact(&mut byte).unwrap();
        byte[0]
    }

    /// The rate that the other end has set.
    pub fn baud(&self) -> Option<u32> {
        panelcheck_sim::baud_of(&*self.master)
    }

    /// Calls `answer` with each message that ends in `end`, less that ending, on a new thread.
    pub fn answering(
        &self,
        end: &'static [u8],
        mut answer: impl FnMut(&[u8], &Self) + Send + 'static,
    ) {
        let device = self.clone();
        thread::spawn(move || {
            let (mut message, mut byte) = (Vec::new(), [0]);
            while (&*device.master).read_exact(&mut byte).is_ok() {
                message.extend(byte);
                if let Some(body) = message.strip_suffix(end) {
                    answer(body, &device);
                    message.clear();
                }
            }
        });
    }

    /// A board that says back each line after `echo `, and ignores the rest.
    pub fn echoing(path: &Path) -> Self {
        let device = Self::plug_in(path);
        device.answering(b"\n", |line, device| {
            line.strip_prefix(b"echo ")
                .into_iter()
                .for_each(|text| device.say([text, b"\r\n"].concat()))
        });
        device
    }
}

/// Waits for what must soon be so.
#[track_caller]
pub fn until(mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < Duration::from_secs(120), "it never came about");
        thread::sleep(Duration::from_millis(10));
    }
}

/// A supply that knows only the plainest SCPI.
#[derive(Clone)]
pub struct Supply {
    pub address: SocketAddr,
    state: Arc<Mutex<SupplyState>>,
}

#[derive(Default)]
struct SupplyState {
    switches: Vec<bool>,
    current: &'static str,
    at_power_on: Option<Box<dyn FnMut() + Send>>,
}

impl Supply {
    /// `current` is its answer to `MEAS:CURR?`; if that is empty, it gives none.
    pub fn drawing(current: &'static str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let state = Arc::new(Mutex::new(SupplyState { current, ..SupplyState::default() }));
        let supply = Self { address: listener.local_addr().unwrap(), state: state.clone() };
        // One connection at a time, as many instruments take.
        thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                stream.set_nodelay(true).unwrap();
                for line in
                    BufReader::new(stream.try_clone().unwrap()).lines().map_while(Result::ok)
                {
                    if let answer @ [_, ..] = state.lock().unwrap().obey(&line).as_bytes() {
                        _ = stream.write_all(&[answer, b"\n"].concat());
                    }
                }
            }
        });
        supply
    }

    pub fn at_power_on(&self, act: impl FnMut() + Send + 'static) {
        self.state.lock().unwrap().at_power_on = Some(Box::new(act));
    }

    pub fn is_on(&self) -> bool {
        self.state.lock().unwrap().switches.last() == Some(&true)
    }

    #[track_caller]
    pub fn assert_was_on_and_is_off(&self) {
        let switches = self.state.lock().unwrap().switches.clone();
        assert!(switches.contains(&true) && switches.last() == Some(&false), "{switches:?}");
    }
}

impl SupplyState {
    fn obey(&mut self, command: &str) -> &'static str {
        match command {
            "*IDN?" => "Mock,Supply,0,0",
            "*OPC?" => "1",
            "SYST:ERR?" => "+0,\"No error\"",
            "OUTP?" if self.switches.last() == Some(&true) => "1",
            "OUTP?" => "0",
            "MEAS:VOLT?" => "3.3000",
            "MEAS:CURR?" => self.current,
            "OUTP ON" | "OUTP OFF" => {
                self.switches.push(command == "OUTP ON");
                self.at_power_on.iter_mut().filter(|_| command == "OUTP ON").for_each(|act| act());
                ""
            }
            _ => "",
        }
    }
}
