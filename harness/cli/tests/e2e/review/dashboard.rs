//! On the dashboard, by the requests that its buttons make.

use super::{TOO_LARGE, button, buttons, decisions, short_of_room};
use super::{with_candidates, with_changed_logo};
use crate::served::Served;

#[test]
fn a_decision_says_what_it_did_on_a_page_with_no_other_candidate() {
    let project = with_candidates(&[("logo.png", b"new"), ("menu.png", b"menu")]);
    let served = Served::start(project.write("golden/logo.png", "old"), &[]);
    let accept = button(&served, "accept=true");
    for _ in 0..2 {
        let receipt = served.page(served.ask(&accept, &[]).is(303, "").header("location"));
        assert!(receipt.contains("golden/logo.png was replaced"), "{receipt}");
        assert!(buttons(&receipt, "accept=").is_empty());
    }
    assert_eq!((decisions(&project), &*project.read("golden/logo.png")), (1, "new"));
}

#[test]
fn a_page_left_open_does_not_overwrite_a_newer_golden() {
    let project = with_changed_logo();
    let served = Served::start(&project, &[]);
    let stale = buttons(&served.page("/review"), "accept=");
    project.write("golden/logo.png", "newer");
    for request in &stale {
        served.ask(request, &[]).is(409, "golden/logo.png has changed since it was shown");
    }
    assert_eq!((stale.len(), decisions(&project)), (2, 0));
    assert_eq!(project.read("golden/logo.png"), "newer");
}

#[test]
fn a_page_left_open_does_not_overrule_anothers_decision() {
    for [first, second, why, golden] in [
        ["accept=false", "accept=true", "was rejected by qa", "old"],
        ["accept=true", "accept=false", "it was approved by qa", "new"],
    ] {
        let project = with_changed_logo();
        let (one, other) = (Served::start(&project, &[]), Served::start(&project, &[]));
        let late = button(&other, second);
        one.ask(&button(&one, first), &[]).is(303, "");
        other.ask(&late, &[]).is(409, why);
        assert_eq!((decisions(&project), &*project.read("golden/logo.png")), (1, golden));
    }
}

#[test]
fn of_rivals_that_are_accepted_at_once_one_wins_and_the_rest_are_not_offered_again() {
    let pictures: [&[u8]; 4] = [b"one", b"two", b"three", b"four"];
    let project = with_candidates(&pictures.map(|picture| ("logo.png", picture)));
    let served = Served::start(&project, &[]);
    let page = served.page("/review");
    assert!(page.contains("4 different screens claim this golden"), "{page}");
    let accepts = buttons(&page, "accept=true");
    let statuses: Vec<u16> = std::thread::scope(|scope| {
        let asked: Vec<_> =
            accepts.iter().map(|it| scope.spawn(|| served.ask(it, &[]).status)).collect();
        asked.into_iter().map(|it| it.join().unwrap()).collect()
    });
    assert_eq!(statuses.iter().filter(|status| **status == 409).count(), 3);
    let winner = statuses.iter().position(|status| *status == 303).unwrap();
    assert_eq!(project.read("golden/logo.png").as_bytes(), pictures[winner]);
    let page = served.page("/review");
    assert!(buttons(&page, "accept=").is_empty() && page.contains("Left out: 3 screens"), "{page}");
}

#[test]
fn a_write_that_fails_is_reported_and_not_recorded() {
    let project = with_candidates(&[("logo.png", TOO_LARGE)]);
    let served =
        Served::of(&project, short_of_room(&project, &["serve", "--listen", "127.0.0.1:0"]));
    served.ask(&button(&served, "accept=true"), &[]).is(500, "cannot write golden/logo.png");
    assert_eq!(decisions(&project), 0);
    assert_eq!(buttons(&served.page("/review"), "accept=true").len(), 1);
}

#[test]
fn either_decision_can_be_undone_once_even_after_a_restart() {
    let project = with_changed_logo();
    for verdict in ["accept=true", "accept=false"] {
        let before = Served::start(&project, &[]);
        before.ask(&button(&before, verdict), &[]).is(303, "");
        let undo = button(&before, "/undo");
        drop(before);
        let served = Served::start(&project, &[]);
        served.ask(&undo, &[]).is(200, "Undone.");
        served.ask(&undo, &[]).is(409, "undone already");
        assert_eq!(project.read("golden/logo.png"), "old");
        assert_eq!(buttons(&served.page("/review"), "accept=").len(), 2);
    }
}

#[test]
fn the_first_releases_request_which_names_no_golden_is_held_to_the_runs() {
    let project = with_candidates(&[("logo.png", b"one"), ("logo.png", b"two")]);
    let served = Served::start(&project, &[]);
    let accepts = buttons(&served.page("/review").replace("&was=none", ""), "accept=true");
    assert!(!accepts[0].contains("was="));
    served.ask(&accepts[0], &[]).is(303, "");
    served.ask(&accepts[1], &[]).is(409, "has changed");
    assert_eq!(project.read("golden/logo.png"), "one");
}
