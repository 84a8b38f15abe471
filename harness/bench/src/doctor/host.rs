//! What is plugged into this host. Serial ports are only listed: nothing is sent to one, since it
//! could be anything.

use crate::camera::cameras;
use crate::link::{Address, UsbId, UsbPort};
use crate::logic::sigrok;
use crate::program::Program;
use crate::swd::Probes;
use nix::unistd::{AccessFlags, access};
use serde::Serialize;
use serialport::{SerialPortInfo, SerialPortType};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

/// Nordic's Power Profiler Kit II.
const PPK2: (u16, u16) = (0x1915, 0xC00A);
/// Long enough to load an analyser's firmware.
const SCAN: Duration = Duration::from_secs(20);

/// The programs that some rigs need, what for, and Debian's packages of them.
const TOOLS: [(&str, &str, &str); 4] = [
    ("sigrok-cli", "logic analysers", sigrok::PACKAGES),
    ("ffmpeg", "video streams and files", "ffmpeg"),
    ("tesseract", "`screen.text`", "tesseract-ocr tesseract-ocr-chi-sim"),
    ("nats-server", "serving a farm", "nats-server"),
];

/// The instruments and programs at hand.
#[derive(Serialize)]
pub struct Host {
    pub devices: Vec<Device>,
    pub programs: Vec<Tool>,
}

/// Something that could be an instrument.
#[derive(Debug, Serialize)]
pub struct Device {
    /// The section of a rig that would name it.
    pub section: &'static str,
    pub name: String,
    /// The keys of that section, in YAML.
    pub keys: String,
    /// Why it cannot be used as things are.
    pub trouble: Option<String>,
}

/// An optional program.
#[derive(Serialize)]
pub struct Tool {
    pub name: &'static str,
    pub needed_for: &'static str,
    pub packages: &'static str,
    pub path: Option<PathBuf>,
}

impl Host {
    pub fn survey() -> Self {
        let ports = serialport::available_ports().unwrap_or_default();
        let mut devices: Vec<_> = ports.iter().filter_map(serial_port).collect();
        devices.extend(Probes::on_usb().0().iter().map(|probe| {
            let keys = format!("probe: {}, target: Cortex-M4", quoted(probe.selector()));
            Device::new("swd", &probe.name, keys)
        }));
        devices.extend(known_to_the_kernel(Path::new("/sys/class")));
        let scan = Program::new("sigrok-cli", ["--scan"]).run(Path::new(""), SCAN);
        devices.extend(scan.iter().flat_map(|it| analysers(&String::from_utf8_lossy(&it.stdout))));
        Self { devices, programs: Tool::all() }
    }
}

impl Tool {
    pub fn all() -> Vec<Self> {
        let tool = |(name, needed_for, packages)| {
            let folders = env::var_os("PATH").unwrap_or_default();
            let path = env::split_paths(&folders).map(|it| it.join(name)).find(|it| it.is_file());
            Self { name, needed_for, packages, path }
        };
        TOOLS.map(tool).into()
    }

    /// As it says itself; for sigrok-cli, with that of the library which has the drivers.
    pub fn version(&self) -> Option<String> {
        let option = if self.name == "ffmpeg" { "-version" } else { "--version" };
        let said = Program::new(self.name, [option]).run(Path::new(""), SCAN).ok()?.stdout;
        let said = String::from_utf8_lossy(&said);
        let library = said.lines().filter(|line| line.starts_with("- libsigrok "));
        Some(said.lines().take(1).chain(library).collect::<Vec<_>>().join(" "))
    }
}

impl Device {
    fn new(section: &'static str, name: &str, keys: String) -> Self {
        Self { section, name: name.trim().into(), keys, trouble: None }
    }

    /// Adds the device's node to its name, and finds out whether this user may open that.
    fn at(self, node: &Path) -> Self {
        let refused = access(node, AccessFlags::R_OK | AccessFlags::W_OK).err();
        Self {
            name: format!("{} at {}", self.name, node.display()),
            trouble: refused.map(|cause| super::advice::with_cure(cause.desc())),
            ..self
        }
    }
}

/// JSON is YAML, and is safe whatever a device calls itself.
fn quoted(text: impl ToString) -> serde_json::Value {
    text.to_string().into()
}

fn serial_port(port: &SerialPortInfo) -> Option<Device> {
    let node = Path::new(&port.port_name);
    let SerialPortType::UsbPort(usb) = &port.port_type else {
        // A PC has these whether or not anything is behind them.
        let built_in = port.port_name.starts_with("/dev/ttyS");
        let keys = format!("port: {}, baud: 115200", quoted(&port.port_name));
        return (!built_in).then(|| Device::new("uart", "serial port", keys).at(node));
    };
    let (vendor, product) = (UsbId(usb.vid), UsbId(usb.pid));
    let plain = Address::Usb(UsbPort { vendor, product, serial: None, interface: None });
    let mut identity = format!("vendor: {:04x}, product: {:04x}", usb.vid, usb.pid);
    identity.extend(usb.serial_number.iter().map(|it| format!(", serial: {}", quoted(it))));
    identity.extend(usb.interface.map(|interface| format!(", interface: {interface}")));
    let name = usb.product.clone().unwrap_or_else(|| plain.to_string());
    let device = match (usb.vid, usb.pid) {
        PPK2 => Device::new("meter", &name, format!("ppk2: {{ {identity} }}, voltage: 3.3V")),
        _ => Device::new("uart", &name, format!("port: {{ {identity} }}, baud: 115200")),
    };
    Some(device.at(node))
}

/// Cameras, USB instruments and current monitors, from the classes in sysfs.
fn known_to_the_kernel(classes: &Path) -> Vec<Device> {
    let members = |class: &str| {
        let entries = fs::read_dir(classes.join(class)).into_iter().flatten().flatten();
        let mut folders: Vec<_> = entries.map(|entry| entry.path()).collect();
        folders.sort();
        folders
    };
    let read = |folder: &Path, name| fs::read_to_string(folder.join(name)).unwrap_or_default();
    let mut devices = Vec::new();
    for (node, name) in cameras(&classes.join("video4linux")) {
        devices.push(Device::new("camera", &name, format!("device: {}", quoted(&name))).at(&node));
    }
    for folder in members("usbmisc") {
        let node = Path::new("/dev").join(folder.file_name().unwrap_or_default());
        if node.to_string_lossy().starts_with("/dev/usbtmc") {
            let keys = format!("scpi: {}", quoted(node.display()));
            devices.push(Device::new("meter", &read(&folder, "device/../product"), keys).at(&node));
        }
    }
    for folder in members("hwmon").iter().filter(|it| read(it, "name").starts_with("ina")) {
        let keys = format!("hwmon: {}", quoted(folder.display()));
        devices.push(Device::new("meter", &read(folder, "name"), keys));
    }
    devices
}

/// From the lines `DRIVER - MODEL with N channels: NAMES` of a scan. The demo device is always there.
fn analysers(scan: &str) -> Vec<Device> {
    let device = |line: &str| {
        let (driver, rest) = line.split_once(" - ").filter(|(driver, _)| *driver != "demo")?;
        let (name, channels) = rest.split_once(" with ")?;
        let is_logic = channels.split(' ').any(|channel| ["D0", "0"].contains(&channel));
        Some(match is_logic {
            true => {
                // Its `conn` is a USB address, which changes each time that it is plugged in.
                let plain = sigrok::driver_name(driver);
                let is_alone = scan.lines().filter(|line| line.starts_with(plain)).count() == 1;
                let named = quoted(if is_alone && !driver.contains('/') { plain } else { driver });
                let rate = sigrok::streaming_rate(driver, channels.split(' ').skip(2).count());
                Device::new("logic", name, format!("driver: {named}, rate: {rate}"))
            }
            false => Device::new("meter", name, format!("sigrok: {}", quoted(driver))),
        })
    };
    scan.lines().filter_map(device).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rig;
    use panelcheck_core::file;
    use panelcheck_yaml::{Diagnostics, Node};
    use serialport::UsbPortInfo;

    fn usb(node: &str, (vid, pid): (u16, u16), serial: &str) -> SerialPortInfo {
        let (serial_number, product) = (Some(serial.into()), Some("a\n# \"device\"".into()));
        let (manufacturer, interface) = (None, Some(0));
        let usb = UsbPortInfo { vid, pid, serial_number, manufacturer, product, interface };
        SerialPortInfo { port_name: node.into(), port_type: SerialPortType::UsbPort(usb) }
    }

    #[test]
    fn the_draft_names_the_first_device_of_each_kind_and_has_no_mistakes() {
        let classes = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("video4linux/video0/name", "C920: HD\n"),
            ("video4linux/video0/index", "0\n"),
            ("video4linux/video1/name", "C920: HD\n"),
            ("video4linux/video1/index", "1\n"),
            ("usbmisc/usbtmc0/dev", ""),
            ("usbmisc/hiddev0/dev", ""),
            ("hwmon/hwmon0/name", "coretemp\n"),
            ("hwmon/hwmon1/name", "ina226\n"),
        ] {
            file::write(&classes.path().join(name), text.as_bytes()).unwrap();
        }
        let ports = [
            usb("/dev/ttyUSB0", (0x0403, 0x6001), "0012e45"),
            usb("/dev/ttyUSB1", (0x1A86, 0x7523), "x: }"),
            usb("/dev/ttyACM0", PPK2, "E1"),
        ];
        let mut devices: Vec<_> = ports.iter().filter_map(serial_port).collect();
        devices.extend(known_to_the_kernel(classes.path()));
        devices.extend(analysers(
            "The following devices were found:\n\
             demo - Demo device with 13 channels: D0 D1 A0\n\
             fx2lafw:conn=1.4 - Saleae Logic with 8 channels: D0 D1 D2 D3 D4 D5 D6 D7\n",
        ));
        let sections: Vec<_> = devices.iter().map(|device| device.section).collect();
        assert_eq!(sections, ["uart", "uart", "meter", "camera", "meter", "meter", "logic"]);

        let mut diagnostics = Diagnostics::default();
        let draft =
            Node::parse("rig.yaml".as_ref(), super::super::draft(&devices), &mut diagnostics);
        let rig = draft.and_then(|draft| Rig::read(&draft, &mut diagnostics));
        let rig = rig.unwrap_or_else(|| panic!("{diagnostics}"));
        let kit = <crate::power::MeterSection as crate::power::Railed>::rails(&rig).remove(0);
        assert_eq!(rig.uart.unwrap().port.to_string(), "USB 0403:6001:0012e45 interface 0");
        assert!(kit.driver.address().unwrap().to_string().starts_with("USB 1915:c00a:E1"));
        assert_eq!(rig.logic.unwrap().driver.unwrap(), "fx2lafw");
        assert_eq!(rig.camera.unwrap().device.unwrap(), "C920: HD");
    }

    #[test]
    fn each_analyser_is_drafted_at_a_rate_at_which_it_streams_all_of_its_channels() {
        let found = analysers(
            "dreamsourcelab-dslogic:conn=1.7 - DreamSourceLab DSLogic Plus with 16 channels: 0 1\n\
             fx2lafw:conn=1.4 - Saleae Logic with 8 channels: D0 D1 D2 D3 D4 D5 D6 D7\n\
             fx2lafw:conn=1.5 - Cypress FX2 with 16 channels: D0 D1 D2 D3 D4 D5 D6 D7 D8 D9 D10\n",
        );
        let keys = [
            r#"driver: "dreamsourcelab-dslogic", rate: 20MHz"#,
            r#"driver: "fx2lafw:conn=1.4", rate: 24MHz"#,
            r#"driver: "fx2lafw:conn=1.5", rate: 12MHz"#,
        ];
        assert_eq!(found.iter().map(|it| &it.keys).collect::<Vec<_>>(), keys);
    }
}
