//! The rigs of an imported project: a simulated one that runs at once, and one to fill in.

use super::Import;
use crate::{Line, Project, Timing};
use panelcheck_chips::module::gen2;
use panelcheck_core::hex;

/// A project gives its panel's blanking but not its pixel clock, so that is taken to give this.
const REFRESH_HZ: f64 = 60.0;

pub fn write(import: &mut Import, project: &Project, source: &str) {
    let (size, protocol) = (project.size, project.protocol.name);
    let Line { baud, header, crc, acknowledge } = &project.line;
    let baud = baud.unwrap_or(115_200);
    let options = [
        header.map(|header| format!(", header: \"{}\"", hex::spaced(&header))),
        crc.map(|crc| format!(", crc: {crc}")),
        acknowledge.map(|acknowledge| format!(", acknowledge: {acknowledge}")),
    ];
    let options: String = options.into_iter().flatten().collect();
    let is_levetop = *project.protocol == gen2::KIND;
    let (board, finger) = if is_levetop { ("lt7689", "touch: sim\n") } else { ("t5l", "") };
    let source = serde_json::Value::from(source);
    import.add("rigs/sim.yaml", format!(
        "description: The designer's project on a simulated module. It draws as the goldens were drawn, so a pass shows only that the suites run.\n\
         board: {{ panel: {size} }}\n\
         sim: {{ board: {board}, project: {source} }}\n\
         uart: {{ port: sim, baud: {baud}, protocol: {protocol} }}\n\
         module: {{ ui: ../ui/map.yaml{options} }}\n\
         power: {{ scpi: sim, off_time: 10ms, boot_time: 150ms }}\n\
         logic: {{ driver: sim, bus: rgb }}\n{finger}"
    ));

    let mut panel = size.to_string();
    if let Some(Timing { h, v }) = project.timing.filter(|it| it.h[1] > 0 && it.v[1] > 0) {
        let total =
            |active: u32, blanking: [u32; 3]| f64::from(active + blanking.iter().sum::<u32>());
        let clock = total(size.width, h) * total(size.height, v) * REFRESH_HZ / 1e6;
        let [h, v] = [h, v]
            .map(|[front, sync, back]| format!("{{ front: {front}, sync: {sync}, back: {back} }}"));
        import.add(format!("rigs/panels/{size}.yaml"), format!(
            "# The blanking is the project's. It has no pixel clock: this one gives {REFRESH_HZ} Hz.\n\
             format: 1\nsize: {size}\npclk: {clock:.2}MHz\nh: {h}\nv: {v}\n"
        ));
        panel = format!("../panels/{size}.yaml");
    }
    let finger = match is_levetop {
        true => {
            "# Without this, suites/buttons/ is skipped.\n# touch: { press: [./tap, \"{x}\", \"{y}\", \"{ms}\"] }\n"
        }
        false => "",
    };
    import.add(
        "rigs/real/bench.yaml",
        format!(
            "# Fill this in, and run: panelcheck run --rig rigs/real/bench.yaml\n\
         board: {{ panel: {panel} }}\n\
         uart: {{ port: /dev/ttyUSB0, baud: {baud}, protocol: {protocol} }}\n\
         module: {{ ui: ../../ui/map.yaml{options} }}\n\
         # Without a way to see the screen, suites/pages/ and suites/widgets/ are skipped.\n\
         # With a camera, run with --var tolerance=0.\n\
         # camera: {{ device: /dev/video0 }}\n{finger}"
        ),
    );
    import.add("reports/.gitignore", "*\n!.gitignore\n");
}
