//! Who may decide: after a restart, behind a proxy, and beside another dashboard.

use super::{button, buttons, decisions, with_changed_logo};
use crate::project::Project;
use crate::served::Served;

/// The header that a browser sends once it has given the token.
fn log_in(served: &Served, token: &str) -> String {
    let welcome = served.ask(&format!("GET /review?token={token}"), &[]);
    format!("Cookie: {}", welcome.is(303, "").header("set-cookie").split(';').next().unwrap())
}

#[test]
fn a_token_may_hold_a_plus_as_typed_or_encoded() {
    let project = Project::empty();
    let served = Served::start(&project, &["--token", "ab+cd/ef=="]);
    for given in ["ab+cd/ef==", "ab%2Bcd%2Fef%3D%3D"] {
        served.ask("GET /review", &[&log_in(&served, given)]).is(200, "await a decision");
    }
    served.ask("GET /?token=ab%20cd/ef==", &[]).is(401, "");
    assert_eq!(
        served.ask("GET /trends?a=1&token=ab+cd/ef==", &[]).header("location"),
        "/trends?a=1"
    );
}

#[test]
fn an_open_page_outlasts_a_restart_but_not_a_new_token() {
    let project = with_changed_logo();
    let before = Served::start(&project, &["--token", "open-sesame"]);
    let cookie = log_in(&before, "open-sesame");
    let accept = buttons(&before.ask("GET /review", &[&cookie]).text(), "accept=true").remove(0);
    drop(before);
    let changed = Served::start(&project, &["--token", "open-barley"]);
    changed.ask(&accept, &[&cookie]).is(401, "");
    changed.ask(&accept, &[&log_in(&changed, "open-barley")]).is(403, "");
    Served::start(&project, &["--token", "open-sesame"]).ask(&accept, &[&cookie]).is(303, "");
    assert_eq!(project.read("golden/logo.png"), "new");
}

#[test]
fn two_dashboards_on_one_host_keep_their_own_cookies_and_keys() {
    let (one, other) = (with_changed_logo(), with_changed_logo());
    let serve = ["serve", "--listen", "127.0.0.1:0", "--token", "open-sesame"];
    // Both are one user's, with one seed.
    let served = [&one, &other].map(|project| Served::of(&one, project.command(&serve)));
    let cookies = served.each_ref().map(|it| log_in(it, "open-sesame"));
    assert_ne!(cookies[0].split('=').next(), cookies[1].split('=').next());
    served[0].ask("GET /review", &[&cookies[1]]).is(401, "");
    let both = format!("{}; {}", cookies[0], cookies[1].trim_start_matches("Cookie: "));
    let accept = buttons(&served[0].ask("GET /review", &[&both]).text(), "accept=true").remove(0);
    served[1].ask(&accept, &[&both]).is(403, "");
    served[0].ask(&accept, &[&both]).is(303, "");
}

#[test]
fn behind_a_proxy_a_post_must_show_that_it_is_from_the_dashboards_own_page() {
    let project = with_changed_logo();
    let args = ["--token", "open-sesame", "--origin", "http://Named.test:80/"];
    let served = Served::start(&project, &args);
    let cookie = log_in(&served, "open-sesame");
    let reject = buttons(&served.ask("GET /review", &[&cookie]).text(), "accept=false").remove(0);
    let post = |more: &str| served.ask(&reject, &[&cookie, "Origin: http://lab.test", more]).status;
    for doubtful in ["Accept: */*", "Sec-Fetch-Site: same-site", "X-Forwarded-Host: other.test"] {
        assert_eq!(post(doubtful), 403, "{doubtful}");
    }
    assert_eq!(decisions(&project), 0);
    for proof in ["X-Panelcheck: 1", "Sec-Fetch-Site: same-origin", "X-Forwarded-Host: lab.test"] {
        assert_eq!(post(proof), 303, "{proof}");
    }
    served.ask(&reject, &[&cookie, "Origin: http://named.test"]).is(303, "");
    // A browser asks before it lets another site send the script's header.
    let asked =
        served.ask(&reject.replace("POST", "OPTIONS"), &[&cookie, "Origin: http://lab.test"]);
    assert!(!asked.is(403, "").head.contains("access-control"));
}

#[test]
fn with_no_token_a_name_that_anyone_could_point_at_the_proxy_cannot_post() {
    let project = with_changed_logo();
    let served = Served::start(&project, &[]);
    let reject = button(&served, "accept=false");
    served.ask(&reject, &["Origin: http://lab.test", "X-Panelcheck: 1"]).is(403, "--origin");
    served.ask(&reject, &["Origin: http://localhost:1"]).is(403, "");
    served.ask(&reject, &["Origin: http://localhost:1", "X-Panelcheck: 1"]).is(303, "");
}
