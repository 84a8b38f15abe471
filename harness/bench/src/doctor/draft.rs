//! A rig file to start from.

use super::Device;

/// Each section, what is left for the user to say in it, and its keys if nothing was found.
const SECTIONS: [(&str, &str, &str); 6] = [
    (
        "uart",
        "For a serial module, add its `protocol`, such as `levetop-1` or `dgus-2`.",
        "port: /dev/ttyUSB0",
    ),
    ("swd", "`target` is probe-rs's name of the chip.", "probe: \"0483:374b\", target: Cortex-M4"),
    (
        "power",
        "A supply on the network is not searched for.",
        "scpi: \"192.0.2.7:5025\", voltage: 3.3V, current_limit: 500mA",
    ),
    ("meter", "A SCPI instrument may need its `dialect`.", "scpi: \"192.0.2.7:5025\""),
    (
        "logic",
        "To see the screen, add `bus`, `pins` and `controller`.",
        "driver: fx2lafw, rate: 24MHz",
    ),
    ("camera", "Then run `panelcheck calibrate`.", "device: /dev/video0"),
];

/// Takes the first device for each section, and leaves the others beside it as comments.
pub fn draft(devices: &[Device]) -> String {
    let mut text = String::from(
        "# Try this rig with `panelcheck doctor --rig FILE`.\n\
         description: Drafted from what was plugged in\n\
         # board: { chip: lt269, panel: 320x240 }\n",
    );
    for (section, hint, example) in SECTIONS {
        text += &format!("\n# {hint}\n");
        let found: Vec<_> = devices.iter().filter(|device| device.section == section).collect();
        if found.is_empty() {
            text += &format!("# {section}: {{ {example} }}\n");
        }
        for (index, Device { keys, name, .. }) in found.into_iter().enumerate() {
            let (off, name) = (if index == 0 { "" } else { "# " }, name.escape_debug());
            text += &format!("{off}{section}: {{ {keys} }}  # {name}\n");
        }
    }
    text
}
