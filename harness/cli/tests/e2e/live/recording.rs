//! What is done becomes a suite that passes, and that fails on a board with a fault.

use super::{Page, RIG, serving, steps, with_shipped};
use crate::mock::{Device, until};
use crate::project::{Project, repository};
use serde_json::json;

#[test]
fn a_modules_commands_touches_events_and_screen_are_saved_and_catch_faults() {
    let project = with_shipped("sim-lt269");
    let served = serving(&project, &[]);
    let page = Page::take(&served);
    page.sends("picture 5").sends("touch-area 0").sees_picture("modules/weather.png", 0);
    page.does(json!({ "do": "press", "at": [60, 20] }));
    page.does(json!({ "do": "expect-line", "line": page.hears("event: release") }));
    page.check_screen(&page.sees_picture("modules/logo.png", 0)).is(200, "");
    page.leaves().save("tour").is(200, "panelcheck run suites/tour.yaml --rig rigs/bench.yaml");

    let starts = [
        "power: cycle",
        "module.expect: boot",
        "module.command: { name: picture, index: 5 }",
        "module.command: { name: touch-area, index: 0 }",
        "touch.press: { at: [60, 20] }",
        "module.expect: { event: release, index: 0, control: touch-area",
        "screen.match: { golden: \"tour/screen-1.png\"",
    ];
    let saved = steps(&project, "tour");
    assert!(
        saved.len() == 7 && saved.iter().zip(starts).all(|(it, start)| it.starts_with(start)),
        "{saved:#?}"
    );
    project.panelcheck(&["goldens"]).says("by qa");
    project.run(&[]).exits(0);
    project.run(&["--fault", "panel-inverted"]).exits(1).says("tour/screen-1.png");
}

#[test]
fn words_that_are_read_and_the_current_become_checks() {
    let project = with_shipped("sim-lt7689-words");
    project.write(RIG, project.read(RIG).replace("logic: { driver: sim, bus: rgb }", ""));
    let served = serving(&project, &[]);
    let page = Page::take(&served);
    page.sends("write 0x10 -1 2").sends("read 0x10 2");
    let amps =
        page.sees(|view| view["currents"][0]["amps"].as_f64() > Some(0.05))["currents"][0].take();
    assert!(amps["text"].as_str().unwrap().ends_with(" mA"), "{amps}");
    page.does(json!({ "do": "check-current", "rail": 0 }));
    page.does(json!({ "do": "swipe", "from": [30, 208], "to": [160, 208] }));
    page.post("act", json!({ "do": "press", "at": [320, 0] })).is(409, "outside its 320x240 panel");
    page.leaves().save("words").is(200, "");
    let suite = project.read("suites/words.yaml");
    assert!(suite.ends_with("touch.swipe: { from: [30, 208], to: [160, 208] }\n"), "{suite}");
    assert!(
        suite.contains("module.read: { address: 0x0010, equals: [0xFFFF, 0x0002] }"),
        "{suite}"
    );
    project.run(&[]).exits(0);
    project.write(RIG, project.read(RIG).replace("backlight: 30mA", "backlight: 90mA"));
    project.run(&[]).exits(1).says("current-high");
}

#[test]
fn firmware_is_flashed_first_and_its_frame_buffer_can_be_watched() {
    let project = with_shipped("sim-cortex");
    let firmware = std::fs::read(repository().join("suites/cortex/firmware/good.elf")).unwrap();
    project
        .write("app.elf", firmware)
        .write(RIG, project.read(RIG).replace("logic: { driver: sim, bus: rgb }", ""));
    let served = serving(&project, &["--firmware", "app.elf"]);
    let page = Page::take(&served);
    page.does(json!({ "do": "expect-line", "line": page.hears("ready") }));
    page.check_screen(&page.sees_picture("cortex/home-label.png", 0)).is(200, "");
    page.leaves().save("app").is(200, "");
    assert_eq!(steps(&project, "app")[1], "swd.flash: \"${firmware}\"");
    project.run(&[]).exits(0);
}

#[test]
fn a_photo_becomes_the_rigs_reference() {
    let project = with_shipped("sim-lt7689-camera");
    let served = serving(&project, &[]);
    let page = Page::take(&served);
    page.sends("picture 5").sees_picture("modules/weather.png", 0);
    page.does(json!({ "do": "watch", "via": "camera" }));
    // The camera's first photos may be of the page before, which is then refused.
    until(|| page.check_screen(&page.sees_picture("modules/weather.png", 40)).status == 200);
    page.leaves().save("glass").is(200, "");
    assert!(project.path("golden/references/bench/glass/screen-1.png").exists());
    assert!(steps(&project, "glass").last().unwrap().contains("via: camera"));
    project.run(&[]).exits(0);
}

/// A rig whose screen is the file `screen.png`, which this paints: its left half and its right.
fn paint(project: &Project, halves: [u8; 2]) {
    project.write(RIG, "screen: { command: [cp, ../screen.png, '{file}'] }");
    let picture = image::RgbImage::from_fn(8, 4, |x, _| image::Rgb([halves[x as usize / 4]; 3]));
    picture.save(project.path("next.png")).unwrap();
    std::fs::rename(project.path("next.png"), project.path("screen.png")).unwrap();
}

#[test]
fn a_check_is_of_the_picture_that_was_shown_less_what_is_ignored() {
    let project = Project::empty();
    paint(&project, [100, 100]);
    let served = serving(&project, &[]);
    let page = Page::take(&served);
    let shown = page.sees(|view| view["picture"].is_object())["picture"]["version"].take();
    paint(&project, [100, 200]);
    page.sees(|view| view["picture"]["version"] != shown);
    let check = |ignore| json!({ "do": "check-screen", "picture": shown, "ignore": [ignore] });
    page.post("act", check([0, 0, 8, 4])).is(409, "no pixel to check");
    page.post("act", check([0, 0, 4, 4])).is(409, "differs");
    page.does(check([4, 0, 4, 4])).leaves().save("left").is(200, "");

    let golden = image::open(project.path("golden/left/screen-1.png")).unwrap().to_rgb8();
    assert!(golden.iter().all(|level| *level == 100));
    assert_eq!(steps(&project, "left").len(), 1);
    project.run(&[]).exits(0);
}

#[test]
fn a_console_is_shown_by_lines_and_only_an_answer_can_be_expected() {
    let project = Project::empty();
    let device = Device::echoing(&project.path("port"));
    project.write(
        RIG,
        format!("uart: {{ port: {}, newline: \"\\n\" }}", project.path("port").display()),
    );
    let served = serving(&project, &[]);
    let page = Page::take(&served);
    device.say("\x1B[32mold\x1B[0m\r\n");
    let old = page.hears("\"old\"");
    page.save("talk").is(409, "");
    page.sends("echo costs ${x} 中");
    page.post("act", json!({ "do": "expect-line", "line": old })).is(409, "after the last action");
    page.does(json!({ "do": "expect-line", "line": page.hears("中") }));
    let listed = page.sees(|_| true)["steps"].take();
    page.post("act", json!({ "do": "remove", "step": listed[0]["id"] })).is(409, "only a check");
    page.leaves().save("talk").is(200, "");
    assert_eq!(steps(&project, "talk")[0], r#"uart.send: "echo costs $${x} 中\n""#);
    project.run(&[]).exits(0);
}

#[test]
fn a_slow_answer_gets_a_budget_and_the_next_action_waits_for_it() {
    let project = Project::empty();
    let device = Device::plug_in(&project.path("port"));
    project.write(RIG, format!("uart: {{ port: {} }}", project.path("port").display()));
    let served = serving(&project, &[]);
    let page = Page::take(&served);
    page.sends("think");
    std::thread::sleep(std::time::Duration::from_millis(2600));
    device.say("done\r\n");
    page.does(json!({ "do": "expect", "port": "uart", "text": "done" })).sends("next");
    let listed = page.sees(|_| true)["steps"].take();
    assert!(listed[1]["text"].as_str().unwrap().contains("within: "), "{listed}");
    let wait =
        listed[2]["text"].as_str().unwrap().trim_start_matches("wait: ").trim_end_matches("ms");
    assert!(wait.parse::<u32>().unwrap() >= 2600, "{listed}");
}

#[test]
fn a_line_that_was_typed_at_a_prompt_waits_for_that_prompt() {
    let project = Project::empty();
    let device = Device::plug_in(&project.path("port"));
    project.write(RIG, format!("uart: {{ port: {} }}", project.path("port").display()));
    let served = serving(&project, &[]);
    let page = Page::take(&served);
    page.sends("reset");
    device.say("starting\r\nboard> ");
    page.hears("board>");
    page.sends("version").leaves().save("shell").is(200, "");
    let saved = steps(&project, "shell");
    assert!(saved[1].starts_with(r#"uart.expect: { text: "board>""#), "{saved:?}");
    assert_eq!(saved[2], r#"uart.send: "version\r\n""#);
}

#[test]
fn a_check_can_be_removed_and_a_recording_begun_anew() {
    let project = Project::empty();
    let _device = Device::echoing(&project.path("port"));
    project.write(RIG, format!("uart: {{ port: {} }}", project.path("port").display()));
    let served = serving(&project, &[]);
    let page = Page::take(&served);
    page.sends("echo hi").does(json!({ "do": "expect-line", "line": page.hears("hi") }));
    let listed = || page.sees(|_| true)["steps"].as_array().unwrap().clone();
    page.does(json!({ "do": "remove", "step": listed()[1]["id"] }));
    assert_eq!(listed().len(), 1);
    page.save("unchecked").is(409, "check");
    page.does(json!({ "do": "start-over" }));
    assert!(listed().is_empty());
}

#[test]
fn saving_replaces_nothing_that_was_there() {
    let project = Project::empty();
    paint(&project, [100, 200]);
    let other = "name: named\ntests: [{ name: a, steps: [uart.expect: a] }]";
    project.write("suites/mine.yaml", other).write("golden/used/screen-1.png", "mine");
    let served = serving(&project, &[]);
    let page = Page::take(&served);
    page.check_screen(&page.sees(|view| view["picture"].is_object())["picture"]["version"])
        .is(200, "");
    page.save("mine").is(409, "suites/mine.yaml is there already");
    page.save("used").is(409, "golden/used/screen-1.png is there already");
    page.save("named").is(409, "is called `named` too");
    page.save("../up").is(409, "letters, digits");
    assert_eq!(std::fs::read_dir(project.path("suites")).unwrap().count(), 1);
    page.save("new").is(200, "");
    page.save("new").is(200, "");
    project.write("suites/new.yaml", "# edited");
    page.save("new").is(409, "is there already");
    assert_eq!(
        [project.read("suites/mine.yaml"), project.read("golden/used/screen-1.png")],
        [other, "mine"]
    );
}
