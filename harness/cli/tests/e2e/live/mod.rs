//! The live bench.

mod holding;
mod in_a_browser;
mod recording;

use crate::mock::until;
use crate::project::{Project, repository};
use crate::served::{Reply, Served, ask};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use std::sync::Arc;

const RIG: &str = "rigs/bench.yaml";

/// A project whose rig, `bench`, is one of the shipped ones.
fn with_shipped(rig: &str) -> Project {
    let (project, rigs) = (Project::empty(), repository().join("rigs"));
    for (from, to) in [
        (format!("{rig}.yaml"), RIG),
        (format!("{rig}.calibration.json"), "rigs/bench.calibration.json"),
        ("cortex/target.yaml".into(), "rigs/cortex/target.yaml"),
    ] {
        std::fs::read(rigs.join(from)).into_iter().for_each(|bytes| _ = project.write(to, bytes));
    }
    project
}

fn serving(project: &Project, args: &[&str]) -> Served {
    Served::start(project, &[&["--rig", RIG], args].concat())
}

/// The requests that an open page makes.
struct Page {
    host: String,
    key: String,
    /// While this is held, a thread keeps asking for news, as the page's script does.
    holder: Arc<String>,
}

impl Page {
    fn open(served: &Served) -> Self {
        let page = served.page("/bench/bench");
        let key = page.split("data-key=\"").nth(1).unwrap().split('"').next().unwrap().into();
        Self { host: served.host.clone(), key, holder: Arc::default() }
    }

    /// Takes the rig, and waits until its board has started or it is given up again.
    fn take(served: &Served) -> Self {
        let mut page = Self::open(served);
        let taken: Value =
            serde_json::from_slice(&page.post("take", json!({})).is(200, "").body).unwrap();
        page.holder = Arc::new(taken["holder"].as_str().unwrap().into());
        let (host, holder) = (page.host.clone(), Arc::downgrade(&page.holder));
        std::thread::spawn(move || {
            while let Some(holder) = holder.upgrade().map(|it| it.to_string()) {
                ask(&host, &format!("GET /bench/bench/view?holder={holder}"), &[], "");
                std::thread::sleep(std::time::Duration::from_millis(500));
            }
        });
        page.sees(|view| view["phase"] != "starting");
        page
    }

    fn post(&self, route: &str, body: Value) -> Reply {
        let request = format!("POST /bench/bench/{route}?key={}&holder={}", self.key, self.holder);
        ask(&self.host, &request, &["Content-Type: application/json"], &body.to_string()).unwrap()
    }

    #[track_caller]
    fn does(&self, action: Value) -> &Self {
        self.post("act", action).is(200, "");
        self
    }

    #[track_caller]
    fn sends(&self, text: &str) -> &Self {
        self.does(json!({ "do": "send", "port": "uart", "text": text }))
    }

    /// Waits for a view of which this holds.
    #[track_caller]
    fn sees(&self, holds: impl Fn(&Value) -> bool) -> Value {
        let mut view = Value::Null;
        until(|| {
            let after = view.get("version").map(|it| format!("?after={it}")).unwrap_or_default();
            let ask = |query| ask(&self.host, &format!("GET /bench/bench/view{query}"), &[], "");
            ask(after);
            view = serde_json::from_slice(&ask(String::new()).unwrap().body).unwrap();
            holds(&view)
        });
        view
    }

    /// Waits for a line that can be expected, and gives its id.
    #[track_caller]
    fn hears(&self, text: &str) -> Value {
        let find = |view: &Value| {
            let is_meant =
                |line: &&Value| line["check"].as_str().is_some_and(|it| it.contains(text));
            view["lines"].as_array()?.iter().find(is_meant).map(|line| line["id"].clone())
        };
        find(&self.sees(|view| find(view).is_some())).unwrap()
    }

    /// Waits for a picture whose levels are on average this near a shipped golden's. Gives its version.
    #[track_caller]
    fn sees_picture(&self, golden: &str, nearness: u64) -> Value {
        let golden = image::open(repository().join("golden").join(golden)).unwrap().to_rgb8();
        let is_near = |address: &str| {
            let png = BASE64_STANDARD.decode(address.split_once(',').unwrap().1).unwrap();
            let shown = image::load_from_memory(&png).unwrap().to_rgb8();
            let apart: u64 =
                shown.iter().zip(&*golden).map(|(a, b)| u64::from(a.abs_diff(*b))).sum();
            shown.dimensions() == golden.dimensions() && apart <= nearness * golden.len() as u64
        };
        self.sees(|view| view["picture"]["address"].as_str().is_some_and(is_near))["picture"]["version"].take()
    }

    fn check_screen(&self, picture: &Value) -> Reply {
        self.post("act", json!({ "do": "check-screen", "picture": picture, "ignore": [] }))
    }

    #[track_caller]
    fn leaves(&self) -> &Self {
        self.does(json!({ "do": "leave" })).sees(|view| view["phase"] == "free");
        self
    }

    fn save(&self, name: &str) -> Reply {
        self.post("save", json!({ "name": name }))
    }
}

/// A saved suite's steps, less the waits, whose times vary.
fn steps(project: &Project, suite: &str) -> Vec<String> {
    let text = project.read(&format!("suites/{suite}.yaml"));
    let steps = text.lines().filter_map(|line| line.strip_prefix("      - "));
    steps.filter(|step| !step.starts_with("wait:")).map(String::from).collect()
}
