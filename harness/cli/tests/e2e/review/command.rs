//! With `approve`.

use super::{TOO_LARGE, decisions, short_of_room, with_candidates, with_changed_logo};
use crate::project::{Project, Said};
use rstest::rstest;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

#[test]
fn a_golden_that_the_disk_has_no_room_for_is_not_logged() {
    let project = with_candidates(&[("a.png", b"small"), ("b.png", TOO_LARGE)]);
    project.write("golden/b.png", "old");
    let said = short_of_room(&project, &["approve", "out", "--all"]).output().unwrap();
    Said::from(said).exits(2).says("created golden/a.png").says("cannot write golden/b.png");
    assert_eq!((decisions(&project), &*project.read("golden/b.png")), (1, "old"));
    assert_eq!(std::fs::read_dir(project.path("golden")).unwrap().count(), 3, "a draft is left");
}

#[test]
fn a_golden_is_not_changed_if_the_disk_has_no_room_to_log_it() {
    let project = with_candidates(&[("a.png", b"first"), ("b.png", b"second")]);
    project.panelcheck(&["approve", "out", "a"]).exits(0);
    let ledger = project.read("golden/approvals.jsonl").repeat(2000);
    project.write("golden/approvals.jsonl", &ledger).write("golden/b.png", "old");
    let said = short_of_room(&project, &["approve", "out", "b"]).output().unwrap();
    Said::from(said).exits(2).says("cannot write golden/approvals.jsonl");
    assert_eq!(project.read("golden/b.png"), "old");
    assert!(project.read("golden/approvals.jsonl") == ledger);
}

#[test]
fn a_rival_does_not_replace_the_one_that_was_approved_unless_forced() {
    let project = with_candidates(&[("logo.png", b"one"), ("logo.png", b"two")]);
    project.panelcheck(&["approve", "out", "a", "--by", "qa"]).exits(0);
    let refused = project.panelcheck(&["approve", "out", "b"]);
    refused.exits(2).says("golden/logo.png has changed since this run: it was approved by qa");
    assert_eq!(project.read("golden/logo.png"), "one");
    project.panelcheck(&["approve", "out", "b", "--force"]).exits(0).says("replaced");
    assert_eq!(project.read("golden/logo.png"), "two");
}

#[rstest]
fn a_golden_that_came_after_the_run_is_not_replaced(#[values(true, false)] had_one: bool) {
    let project = Project::with(
        "screen: { command: [cp, ../screen.png, '{file}'] }",
        "tests: [{ name: logo, steps: [screen.match: { golden: logo.png, within: 1ms }] }]",
    );
    let paint = |name: &str, level: u8| {
        let picture = image::RgbImage::from_fn(8, 8, |x, _| image::Rgb([level, x as u8, 0]));
        picture.save(project.write(name, "").path(name)).unwrap();
    };
    paint("screen.png", 100);
    if had_one {
        paint("golden/logo.png", 150);
    }
    project.run(&[]).exits(if had_one { 1 } else { 3 });
    paint("golden/logo.png", 200);
    project.panelcheck(&["approve", "out", "--all"]).exits(2).says("has changed since this run");
    assert_eq!(decisions(&project), 0);
}

#[rstest]
#[case("golden/logo.png", "golden/logo.png has changed since it was shown")]
#[case("out/artifacts/4.png", "the candidate for golden/logo.png has changed")]
fn a_review_refuses_an_answer_about_what_has_changed(#[case] file: &str, #[case] why: &str) {
    let project = with_changed_logo();
    let mut review = project.command(&["approve", "out", "--review"]);
    let mut review = review.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut asked, mut said) = (BufReader::new(review.stderr.take().unwrap()), String::new());
    while !said.contains("[a/r/s/q]") {
        assert!(asked.read_line(&mut said).unwrap() > 0, "{said}");
    }
    project.write(file, "another");
    review.stdin.take().unwrap().write_all(b"a\n").unwrap();
    asked.read_to_string(&mut said).unwrap();
    assert!(review.wait().unwrap().code() == Some(2) && said.contains(why), "{said}");
    assert_eq!(decisions(&project), 0);
    assert_ne!(project.read("golden/logo.png"), "new");
}

#[test]
fn undoing_restores_what_was_replaced_and_removes_what_was_created() {
    let project = with_candidates(&[("logo.png", b"new"), ("menu.png", b"menu")]);
    project.write("golden/logo.png", "old");
    project.panelcheck(&["approve", "out", "--all"]).says("panelcheck approve reports/out --undo");
    let undone = project.panelcheck(&["approve", "out", "--undo"]);
    assert_eq!(undone.exits(0).stdout, "removed golden/menu.png\nrestored golden/logo.png\n");
    assert_eq!(project.read("golden/logo.png"), "old");
    assert!(!project.path("golden/menu.png").exists());
    project.panelcheck(&["approve", "out", "--undo"]).exits(2).says("no decision");
    project.panelcheck(&["approve", "out", "--all"]).exits(0).says("replaced golden/logo.png");
}

#[test]
fn undoing_never_destroys_a_later_golden() {
    let project = with_changed_logo();
    project.panelcheck(&["approve", "out", "--all"]).exits(0);
    project.write("golden/logo.png", "painted");
    project.panelcheck(&["approve", "out", "--undo"]).exits(2).says("has changed since");
    assert_eq!(project.read("golden/logo.png"), "painted");
}
