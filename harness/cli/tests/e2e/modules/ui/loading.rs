//! `module.load`, `module.verify` and `ui read`.

use crate::project::{Project, repository};
use panelcheck_chips::module::{FlashRequest, Progress, Sender, gen2};
use panelcheck_core::hex::Hex;
use serde_json::Value;

const RIG: &str = "board: { chip: lt7689, panel: 320x240 }\nsim: {}\nuart: { port: sim, protocol: levetop-2 }\n\
    power: { scpi: sim, off_time: 1ms, boot_time: 100ms }\n";

fn suite(steps: &str) -> String {
    format!("name: ui\ntests: [{{ name: it, steps: [{steps}] }}]")
}

fn with_images(rig: &str, steps: &str) -> Project {
    let (project, mut random) = (Project::with(rig, &suite(steps)), fastrand::Rng::with_seed(1));
    let mut image: Vec<u8> = (0..3 * 4096 + 100).map(|_| random.u8(..)).collect();
    project.write("a.bin", &image).write("half.bin", &image[..4096 + 2048]);
    image[2 * 4096 + 7] ^= 0xFF;
    project.write("b.bin", &image);
    project
}

#[test]
fn a_load_writes_only_what_differs_and_counts_as_flashed() {
    let loads =
        ["half", "a", "a", "b"].map(|name| format!("module.load: ../{name}.bin")).join(", ");
    let project = with_images(RIG, &loads);
    project.run(&[]).exits(0);
    let measured = project.results()[0]["measurements"].as_array().unwrap().clone();
    let written: Vec<f64> = measured.iter().map(|it| it["value"].as_f64().unwrap()).collect();
    assert_eq!(written, [6144.0, 8292.0, 0.0, 4096.0]);
    project.write("gate.yaml", "require: [{ suite: ui }]\nfirmware: flashed\n");
    project.panelcheck(&["gate", "gate.yaml", "out", "--firmware", "b.bin"]).exits(0);
    project.panelcheck(&["gate", "gate.yaml", "out", "--firmware", "a.bin"]).exits(1);
}

#[test]
fn another_image_fails_at_its_first_different_sector() {
    let project =
        with_images(RIG, "module.load: ../a.bin, module.verify: ../a.bin, module.verify: ../b.bin");
    project.run(&[]).exits(1).says("b.bin: the sector at 0x2000");
    assert_eq!(project.verdicts(), ["fail flash-differs"]);
}

#[test]
fn a_module_that_would_not_answer_is_refused() {
    let project = with_images(&format!("{RIG}module: {{ crc: false }}"), "module.verify: ../a.bin");
    project.panelcheck(&["check"]).exits(2).says("with CRCs and acknowledgements");
}

#[test]
fn what_is_read_back_is_the_image() {
    let project = Project::empty();
    let path = super::designs::levetop_image(&project, "design", super::designs::RIGHT);
    project
        .write("rigs/rig.yaml", RIG.replace("sim: {}", &format!("sim: {{ project: ../{path} }}")));
    let image = std::fs::read(project.path(&path)).unwrap();
    let arguments = ["ui", "read", "back.bin", "--length", &format!("{}B", image.len())];
    project.panelcheck(&arguments).exits(0);
    assert!(std::fs::read(project.path("back.bin")).unwrap() == image);
    project.panelcheck(&arguments).exits(2).says("is there already");
}

/// What the host sent, and the module's frames.
fn exchanges() -> Vec<(String, Vec<String>)> {
    let file =
        std::fs::read(repository().join("../shared/corpus/frames/levetop-2-flash.json")).unwrap();
    let file: Value = serde_json::from_slice(&file).unwrap();
    let exchange =
        |it: &Value| serde_json::from_value(serde_json::json!([it["host"], it["module"]])).unwrap();
    file["exchanges"].as_array().unwrap().iter().map(exchange).collect()
}

#[test]
#[ignore = "needs the corpus beside the repository"]
fn requests_and_checksums_are_those_of_the_vendors_firmware() {
    let protocol = (gen2::KIND.build)(&Default::default());
    let (flash, data) = (protocol.flash().unwrap(), Vec::from_iter(0..16));
    let sector = [&data[..], &[0xFF; 4080]].concat();
    let requests = [
        (FlashRequest::Write(&data), b"OK".to_vec()),
        (FlashRequest::Read(16), data.clone()),
        (FlashRequest::Checksum(16), (flash.checksum)(&data)),
        (FlashRequest::Checksum(4096), (flash.checksum)(&sector)),
    ];
    for ((request, due), (host, module)) in requests.into_iter().zip(exchanges()) {
        let (body, stream) =
            ((flash.body)(0x40_0000, request), module.join(" ").parse::<Hex>().unwrap().0);
        assert_eq!(Hex(protocol.encode(&body)).to_string(), host);
        let frames = protocol.pieces(&stream, Sender::Module, false).enumerate();
        let progress: Vec<_> =
            frames.map(|(earlier, it)| protocol.reply(&body, earlier, it.body)).collect();
        assert!(
            matches!(&progress[..], [Some(Progress::Partial), Some(Progress::Complete(it))] if it.data == due)
        );
    }
}

#[test]
#[ignore = "needs the corpus beside the repository"]
fn the_simulated_flash_answers_as_the_vendors_firmware_does() {
    let step = |(host, module): &(String, Vec<String>)| {
        format!("uart.send: {{ hex: {host} }}, uart.expect: {{ hex: {} }}", module.join(" "))
    };
    let steps: Vec<String> = exchanges().iter().take(6).map(step).collect();
    Project::with(RIG, &suite(&steps.join(", "))).run(&[]).exits(0);
}
