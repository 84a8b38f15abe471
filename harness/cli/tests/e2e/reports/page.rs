//! `report.html`, as a file and as browsers show it.

use super::script::{HOSTILE, Script};
use crate::browser::{Browser, Device};
use crate::project::Project;
use panelcheck_core::Verdict::{Error, Fail, Pass, Skip};
use panelcheck_core::event::{Artifact, ArtifactKind, Event, Phase, Unit};
use rstest::rstest;
use serde_json::{Value, json};

/// The address of the page in `out`.
pub fn address(project: &Project) -> String {
    format!("file://{}", project.path("out/report.html").display())
}

#[rstest]
#[case(Browser::Chromium, Device::Desktop)]
#[case(Browser::Firefox, Device::Phone)]
#[ignore = "needs browsers"]
fn the_overview_counts_finds_and_leads_to_every_failure(
    #[case] browser: Browser,
    #[case] device: Device,
) {
    let mut script = Script::new();
    let conditions = [("lot".into(), "A".into())].into();
    script.info().unit = Some(Unit { serial: Some("SN12".into()), conditions });
    script.flaky("wobbly", "it stuttered");
    for board in 0..8 {
        script.plan_on("logo", &format!("board {board}"), None, 1).attempt().end(Fail, "differs");
    }
    script.plan_on("fine", "board 0", None, 1).attempt().end(Pass, "");
    script.plan("idle").end(Skip, "no rig fits");
    script.start(HOSTILE).hear(HOSTILE).measure(HOSTILE, 1.0);
    script.attach(ArtifactKind::Film, HOSTILE, HOSTILE.as_bytes()).end(Error, HOSTILE);
    script.plan_on("fails, then errs", "board 7", None, 1).attempt().end_attempt(Fail, "wrong");
    script.attempt().end_attempt(Error, "the port is gone");
    let message = "wrong".into();
    script.then(|test| Event::TestFinished { test, verdict: Fail, flaky: false, message });
    script.rig_error(HOSTILE).finish().report().exits(1);
    let checks = include_str!("../browser/report/overview.js");
    let checks = format!("const given = {};\n{checks}", script.results());
    browser.run(device, &address(&script.project), &checks);
}

#[test]
fn a_huge_run_is_counted_in_full_and_listed_in_part_with_its_failures() {
    let mut script = Script::new();
    (0..5003).for_each(|number| _ = script.plan(&format!("test {number}")).end(Skip, "no rig"));
    script.start("last");
    for _ in 0..9000 {
        let (phase, text, place) = (Phase::Test, "wait".into(), "suites/boot.yaml:6".into());
        script.then(|test| Event::Step { test, phase, text, place });
    }
    script.end(Fail, "differs").finish().report().exits(1);
    let page = script.read("report.html");
    let run = page.split_once(r#"id="run">"#).unwrap().1.split_once("</script>").unwrap().0;
    let run: Value = serde_json::from_str(run).unwrap();
    assert_eq!(run["counts"], script.results()["run"]["counts"]);
    assert_eq!(run["tests"][5000]["title"], "last");
    assert_eq!(run["unlisted"][0]["counts"]["skip"], json!(3));
    let attempt = &run["tests"][5000]["attempts"][0];
    let steps = attempt["steps"].as_array().unwrap().len();
    assert!(steps < 9001 && attempt["steps_left_out"] == 9001 - steps, "{steps}");
    assert_eq!(attempt["blamed"], steps - 1);
}

#[test]
fn no_text_of_the_run_is_markup() {
    let script = Script::hostile();
    script.report();
    let page = script.read("report.html");
    assert!(page.contains(r"\u003c/script>\u003cimg") && !page.contains("<img src=x"));
}

#[test]
fn identical_pictures_are_embedded_once() {
    let mut script = Script::new();
    for bytes in [b"\x89PNG one", b"\x89PNG one", b"\x89PNG two"] {
        script.start("logo").attach(ArtifactKind::Actual, "logo.png", bytes).end(Pass, "");
    }
    script.finish().report().exits(0);
    assert_eq!(script.read("report.html").matches("data:image/png;base64,").count(), 2);
}

#[test]
fn a_picture_outside_the_runs_folder_is_not_embedded() {
    let mut script = Script::new();
    script.project.write("private.png", b"\x89PNG");
    let artifact = Artifact {
        kind: ArtifactKind::Figure,
        label: "plot".into(),
        path: "../private.png".into(),
    };
    script.start("logo").then(|test| Event::Attached { test, artifact }).end(Fail, "differs");
    script.finish().report().exits(1);
    assert!(!script.read("report.html").contains("data:image/png"));
}
