//! `serve`.

use super::run_of;
use crate::browser::{Browser, Device};
use crate::project::Project;
use crate::reports::script::{HOSTILE, Script};
use crate::served::Served;
use panelcheck_core::Verdict::Fail;
use panelcheck_core::event::ArtifactKind::Candidate;

struct Server {
    served: Served,
    project: Project,
}

impl Server {
    /// On a project with two runs full of hostile text, and the run `a-1`, which left a candidate.
    fn start(args: &[&str]) -> Self {
        let project = Project::empty();
        for name in ["hostile", "hostile-too"] {
            let mut run = Script::hostile();
            run.info().id = name.into();
            run.save(&project, &format!("reports/{name}"));
        }
        let mut run = run_of("a", 1);
        run.start("logo").attach(Candidate, "logo.png", b"new logo").end(Fail, "differs").finish();
        run.save(&project, "reports/a");
        project
            .write("secret.png", "secret")
            .panelcheck(&["history", "import", "reports"])
            .exits(0);
        Self { served: Served::start(&project, args), project }
    }

    /// The status, and the whole answer.
    fn ask(&self, request: &str, headers: &str) -> (u16, String) {
        let reply = self.served.ask(request, &Vec::from_iter(headers.lines()));
        (reply.status, reply.head.clone() + &reply.text())
    }

    /// What the button to accept or to reject `logo.png` posts.
    fn button(&self, accept: bool) -> String {
        let page = self.ask("GET /review", "").1;
        let wanted =
            |it: &&str| it.contains("golden=logo.png") && it.contains(&format!("accept={accept}"));
        format!("POST {}", page.split('"').find(wanted).unwrap())
    }
}

#[test]
fn a_candidate_is_accepted_or_rejected_and_then_leaves_the_page() {
    for accept in [true, false] {
        let server = Server::start(&[]);
        assert_eq!(server.ask(&server.button(accept), "").0, 303);
        let golden = std::fs::read(server.project.path("golden/logo.png")).ok();
        assert_eq!(golden, accept.then(|| b"new logo".to_vec()));
        let ledger = server.project.read("golden/approvals.jsonl");
        assert!(ledger.contains(&format!(r#""approved":{accept},"by":"qa""#)), "{ledger}");
        assert!(!server.ask("GET /review", "").1.contains("golden=logo.png"));
    }
}

#[test]
fn only_the_dashboard_itself_can_post_and_only_the_picture_that_was_seen() {
    let server = Server::start(&[]);
    let accept = server.button(true);
    assert_eq!(server.ask(accept.split("&key=").next().unwrap(), "").0, 403);
    assert_eq!(server.ask(&accept, "Origin: http://elsewhere.test\r\n").0, 403);
    assert_eq!(server.ask("GET /review", "Host: elsewhere.test\r\n").0, 403);
    server.project.write("reports/a/artifacts/4.png", "another picture");
    assert_eq!(server.ask(&accept, "").0, 409);
    assert!(!server.project.path("golden").exists());
}

#[test]
fn nothing_but_artifacts_and_goldens_is_served() {
    let server = Server::start(&[]);
    let project = &server.project;
    project.write("golden/logo.png", "old logo");
    assert!(server.ask("GET /golden/logo.png", "").1.ends_with("old logo"));
    assert!(server.ask("GET /runs/a-1/artifacts/4.png", "").1.ends_with("new logo"));
    for link in ["golden/link.png", "reports/a/artifacts/4.png"] {
        _ = std::fs::remove_file(project.path(link));
        std::os::unix::fs::symlink(project.path("secret.png"), project.path(link)).unwrap();
    }
    let whole = format!("/golden/{}", project.path("secret.png").display());
    let paths =
        ["/golden/../secret.png", "/golden/%2E%2E%2Fsecret.png", "/golden/link.png", &whole];
    for path in paths.into_iter().chain(["/runs/a-1/../../secret.png", "/runs/a-1/artifacts/4.png"])
    {
        assert_eq!(server.ask(&format!("GET {path}"), "").0, 404, "{path}");
    }
}

#[test]
fn beyond_loopback_it_needs_a_token_and_then_asks_for_it() {
    Project::empty()
        .panelcheck(&["serve", "--listen", "0.0.0.0:0"])
        .exits(2)
        .says("PANELCHECK_TOKEN");
    let server = Server::start(&["--token", "open-sesame"]);
    assert_eq!(server.ask("GET /", "").0, 401);
    assert_eq!(server.ask("GET /?token=open-barley", "Cookie: panelcheck=\r\n").0, 401);
    assert_eq!(server.ask("GET /", "Authorization: Bearer open-sesame\r\n").0, 200);
    let welcome = server.ask("GET /?token=open-sesame", "").1;
    let cookie = welcome.split("set-cookie: ").nth(1).unwrap().split(';').next().unwrap();
    assert_eq!(server.ask("GET /", &format!("Cookie: {cookie}\r\n")).0, 200);
}

#[test]
#[ignore = "needs browsers"]
fn every_page_shows_hostile_text_as_text() {
    let server = Server::start(&["--token", "open-sesame"]);
    assert!(HOSTILE.contains("</script><img src=x"));
    std::fs::remove_file(server.project.path("reports/hostile-too/journal.jsonl")).unwrap();
    let script = r#"
        const search = `?q=${encodeURIComponent('"><img src=x>')}`;
        const reports = ["hostile", "hostile-too"].map((run) => `runs/${run}/report.html`);
        for (const path of ["", "trends", "flaky", "review", ...reports, `trends${search}`]) {
          await page.goto(new URL(`/${path}`, address).href);
          const text = path === "flaky" ? "wobbly" : path.includes("?") ? "chart" : "</script><img src=x";
          await sees("main", text);
          assert.equal(await page.$("img[src='x']"), null, path);
        }
    "#;
    Browser::Chromium.run(Device::Desktop, &server.served.address("/?token=open-sesame"), script);
}
