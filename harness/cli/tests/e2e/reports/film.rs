//! The film strip of a test that did not pass, and the rest of a real failure's page.

use super::page::address;
use crate::browser::{Browser, Device};
use crate::mock::Supply;
use crate::project::{Project, repository};
use image::{Rgb, RgbImage, imageops};
use rstest::rstest;
use serde_json::{Value, json};

const FAILS: &str = "assert: { value: '1', equals: 2 }";
const COLOURS: [(&str, [u8; 3]); 3] =
    [("red", [255, 0, 0]), ("green", [0, 255, 0]), ("blue", [0, 0, 255])];

/// A board whose screen is a file, with a finger and a meter. It starts red.
fn board(meter: &Supply, tests: &[(&str, &str)]) -> Project {
    let rig = format!(
        "screen: {{ command: [cp, now.png, '{{file}}'] }}\ntouch: {{ press: ['true'] }}\n\
         board: {{ chip: lt269 }}\nmodes: {{ sleep: {{ enter: [wait: 1ms] }} }}\n\
         meter: {{ scpi: '{}' }}",
        meter.address
    );
    let test = |(name, steps): &(&str, &str)| format!("  - {{ name: {name}, steps: [{steps}] }}\n");
    let project =
        Project::with(&rig, &format!("tests:\n{}", tests.iter().map(test).collect::<String>()));
    for (name, colour) in COLOURS.into_iter().chain([("now", COLOURS[0].1)]) {
        let picture = RgbImage::from_pixel(64, 32, Rgb(colour));
        picture.save(project.path(&format!("rigs/{name}.png"))).unwrap();
    }
    project
}

fn show(colour: &str) -> String {
    format!("shell: {{ run: [sh, -c, 'cd ../rigs; cp {colour}.png new; mv new now.png'] }}")
}

fn film(project: &Project, test: usize) -> Option<Value> {
    let results = project.results();
    let film = results[test]["artifacts"].as_array()?.iter().find(|it| it["kind"] == "film")?;
    serde_json::from_str(&project.read(&format!("out/{}", film["path"].as_str()?))).ok()
}

fn pictures(screen: &Value) -> Vec<RgbImage> {
    use base64::prelude::{BASE64_STANDARD, Engine};
    let picture = |shot: &Value| {
        let address = screen["pictures"][shot["picture"].as_u64()? as usize].as_str().unwrap();
        let bytes = BASE64_STANDARD.decode(address.split_once(',').unwrap().1).unwrap();
        Some(image::load_from_memory(&bytes).unwrap().into_rgb8())
    };
    screen["shots"].as_array().unwrap().iter().filter_map(picture).collect()
}

#[test]
fn a_failure_keeps_what_no_step_looked_at_and_a_pass_keeps_nothing() {
    let steps = format!(
        "mark: start, {}, touch.press: {{ at: [16, 8] }}, {}, screen.color: {{ color: blue }}",
        show("green"),
        show("blue")
    );
    let measure = "current.measure: { since: start, mean: { max: 1A } }";
    let meter = Supply::drawing("0.015000");
    let project =
        board(&meter, &[("fails", &format!("{steps}, {FAILS}, {measure}")), ("passes", &steps)]);
    project.run(&[]).exits(1);
    assert_eq!((&project.verdicts()[1], film(&project, 1)), (&"pass".into(), None));

    let film = film(&project, 0).unwrap();
    let seen: Vec<_> = pictures(&film["screens"][0]).iter().map(|it| it[(0, 0)].0).collect();
    assert_eq!(seen, COLOURS.map(|(_, colour)| colour));
    let (shots, touch) = (&film["screens"][0]["shots"], &film["touches"][0]);
    let times = [&shots[1]["from"], &touch["from"], &shots[2]["from"], &film["length"]];
    assert!(times.map(|time| time.as_f64().unwrap()).is_sorted(), "{times:?}");
    assert_eq!((&touch["path"], &film["rails"][0]["most"]), (&json!([[16, 8]]), &json!("15 mA")));

    std::fs::remove_file(project.path("out/report.html")).unwrap();
    project.panelcheck(&["report", "out"]).exits(1);
    let picture = film["screens"][0]["pictures"][1].as_str().unwrap();
    assert!(project.read("out/report.html").contains(picture));
}

#[rstest]
#[case::controller("lt269", "", "bus", "modules/logo.png")]
#[case::scan("lt7689", "", "bus", "modules/logo.png")]
#[case::camera("lt7689", "-camera", "camera", "modules/logo.png")]
#[case::memory("cortex", "", "memory", "cortex/home-label.png")]
fn every_source_gives_its_pictures(
    #[case] board: &str,
    #[case] variant: &str,
    #[case] via: &str,
    #[case] golden: &str,
) {
    let project = Project::empty();
    project.panelcheck(&["init", ".", "--board", board]).exits(0);
    let start = match board {
        "cortex" => "include: cortex/demo.yaml\nsetup: [use: start]",
        _ => "setup: [power: cycle, module.expect: boot]",
    };
    let look = format!("screen.match: {{ golden: {golden}, via: {via}, within: 60s }}");
    project.write(
        "suites/it.yaml",
        format!("{start}\ntests: [{{ name: it, steps: [{look}, {FAILS}] }}]"),
    );
    project.run(&["suites/it.yaml", "--rig", &format!("rigs/sim-{board}{variant}.yaml")]).exits(1);

    let film = film(&project, 0).unwrap();
    let screen = film["screens"].as_array().unwrap().iter().find(|it| it["via"] == via).unwrap();
    let golden = image::open(repository().join("golden").join(golden)).unwrap().into_rgb8();
    let last = pictures(screen).pop().unwrap();
    assert_eq!(last.dimensions(), golden.dimensions());
    let off = last.iter().zip(golden.iter()).map(|(one, other)| usize::from(one.abs_diff(*other)));
    let most = if via == "camera" { 30 * golden.len() } else { 0 };
    assert!(off.sum::<usize>() <= most);
}

#[rstest]
#[case(Browser::Chromium, Device::Phone)]
#[case(Browser::Firefox, Device::Desktop)]
#[ignore = "needs browsers"]
fn a_failure_opens_on_its_cause_and_its_film_follows_pointer_and_keys(
    #[case] browser: Browser,
    #[case] device: Device,
) {
    let differs = format!(
        "current.measure: {{ over: 10ms }}, {}, touch.press: {{ at: [16, 8] }}, wait: 300ms, {}, mark: shown, \
         screen.match: {{ golden: part.png, region: [40, 16, 16, 8], ignore: [[40, 16, 16, 2]], within: 500ms }}",
        show("green"),
        show("blue")
    );
    let loops = "repeat: { times: 200, steps: [assert: { name: round, value: '1', max: 2 }] }, \
                 assert: { name: verdict, value: '3', max: 2 }, shell: { run: ['true'], exit: 0 }";
    let sleeps = "mode.enter: { mode: sleep, within: 10ms }";
    let meter = Supply::drawing("0.015000");
    let project = board(&meter, &[("differs", &differs), ("sleeps", sleeps), ("loops", loops)]);
    let stripes = RgbImage::from_fn(64, 32, |x, _| Rgb([0, 4 * x as u8, 255]));
    stripes.save(project.path("rigs/blue.png")).unwrap();
    let mut golden = imageops::crop_imm(&stripes, 40, 16, 16, 8).to_image();
    for (x, y) in [(0, 0), (4, 4)] {
        imageops::replace(&mut golden, &RgbImage::new(2, 2), x, y);
    }
    golden.save(project.write("golden/README", "").path("golden/part.png")).unwrap();
    project.run(&[]).exits(1);

    let checks = include_str!("../browser/report/failure.js");
    let checks = format!("const given = {};\n{checks}", film(&project, 0).unwrap());
    browser.run(device, &format!("{}#test-0", address(&project)), &checks);
}
