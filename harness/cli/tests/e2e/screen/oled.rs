//! OLED panels, driven by a library that others wrote and in captures of real ones.

use super::recording::Recording;
use crate::project::{Project, repository};
use rstest::rstest;
use std::process::Command;

/// Has luma.oled show a picture, which it saves, and prints each call: D/C, and the bytes in hex.
const LUMA: &str = r#"
import sys
from luma.oled import device
from PIL import Image, ImageDraw

class Port:
    def command(self, *sent): print(0, bytes(sent).hex())
    def data(self, sent): print(1, bytes(sent).hex())
    def cleanup(self): pass

name, width, height = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
panel = getattr(device, name)(Port(), width=width, height=height)
panel.persist = True
picture = Image.new(panel.mode, panel.size)
pen = ImageDraw.Draw(picture)
pen.fontmode = "1"
pen.line((0, 0, width - 1, height // 2), fill="white")
pen.text((3, 1), "Fq7", fill="white")
if name in ("ssd1327", "ssd1351"):
    pen.rectangle((9, 40, 30, 50), fill="red" if name == "ssd1351" else (136, 136, 136))
panel.display(picture)
picture.save("golden/shown.png")
"#;

fn calls_of_luma(project: &Project, name: &str, size: &str) -> Vec<(bool, Vec<u8>)> {
    std::fs::create_dir_all(project.path("golden")).unwrap();
    let mut python = Command::new("python3");
    let output =
        python.args(["-c", LUMA, name]).args(size.split('x')).current_dir(project.path(""));
    let output = output.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let call = |line: &str| {
        (line.starts_with('1'), line[2..].parse::<panelcheck_core::hex::Hex>().unwrap().0)
    };
    String::from_utf8(output.stdout).unwrap().lines().map(call).collect()
}

fn on_spi(calls: &[(bool, Vec<u8>)]) -> Recording {
    let mut recording = Recording::new(&["SCK", "MOSI", "CS", "DC"], 10_000_000);
    for (is_data, bytes) in calls {
        recording.hold(Recording::CS, 20).bytes(*is_data, bytes).hold(0, 4);
    }
    recording
}

/// Each call is a transfer to address 3C, after its control byte.
fn on_i2c(calls: &[(bool, Vec<u8>)]) -> Recording {
    const SCL: u32 = 1;
    const SDA: u32 = 2;
    let mut recording = Recording::new(&["SCL", "SDA"], 4_000_000);
    for (is_data, bytes) in calls {
        recording.hold(SCL | SDA, 8).hold(SCL, 4).hold(0, 2);
        for byte in [0x78, u8::from(*is_data) << 6].iter().chain(bytes) {
            // The ninth bit is the panel's acknowledgement.
            for bit in (0..9).rev() {
                let sda = (u32::from(*byte) << 1 >> bit & 1) * SDA;
                recording.hold(sda, 3).hold(sda | SCL, 4).hold(sda, 1);
            }
        }
        recording.hold(0, 3).hold(SCL, 4).hold(SCL | SDA, 4);
    }
    recording
}

#[rstest]
#[case("ssd1306", "i2c", "128x64", "upright: 'A1, C8, DA 12'", "pass")]
#[case("ssd1306", "spi", "128x32", "upright: 'A1, C8, DA 02'", "pass")]
#[case("ssd1306", "spi", "64x48", "offset: [32, 0]", "pass")]
#[case("ssd1306", "spi", "128x64", "upright: 'A0, C8'", "fail mirrored")]
#[case("ssd1306", "i2c", "128x64", "upright: 'A0, C0'", "fail rotated")]
#[case("ssd1306", "spi", "128x32", "upright: 'A1, C8, DA 12'", "fail region")]
#[case("sh1106", "i2c", "128x64", "offset: [2, 0]", "pass")]
#[case("ssd1327", "i2c", "128x128", "upright: 0x53", "pass")]
#[case("ssd1351", "spi", "128x128", "upright: 0x70", "pass")]
#[case("ssd1351", "spi", "128x128", "upright: 0x74", "fail red-blue-swapped")]
#[ignore = "needs luma.oled"]
fn what_luma_draws_is_seen_on_the_glass_that_the_rig_describes(
    #[case] name: &str,
    #[case] bus: &str,
    #[case] size: &str,
    #[case] keys: &str,
    #[case] verdict: &str,
) {
    let rig =
        format!("logic: {{ file: seen.sr, bus: {bus}, controller: {name}, size: {size}, {keys} }}");
    let project = Project::with(&rig, "");
    let calls = calls_of_luma(&project, name, size);
    let recording = if bus == "i2c" { on_i2c(&calls) } else { on_spi(&calls) };
    project.write("rigs/seen.sr", recording.session());
    project.judges(&[("screen.match: { golden: shown.png }", verdict)]);
}

#[rstest]
#[case("buses/more/ssd1306-i2c.sr", "i2c")]
#[case("spi/ssd1306-spi.sr", "spi")]
#[ignore = "needs the corpus beside the repository"]
fn corpus_capture_of_a_real_ssd1306_gives_a_whole_picture(#[case] sample: &str, #[case] bus: &str) {
    let path = repository().join("../shared/corpus").join(sample).display().to_string();
    let said = Project::empty().panelcheck(&[
        "decode",
        &path,
        "--bus",
        bus,
        "--controller",
        "ssd1306",
        "--json",
    ]);
    let answer = said.exits(0).json();
    let seen = ["width", "height", "approximate_pixels"].map(|key| answer[key].as_u64().unwrap());
    assert_eq!(seen, [128, 64, 0]);
}
