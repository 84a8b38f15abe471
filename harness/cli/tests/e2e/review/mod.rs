//! A decision on a golden is about what was seen, on the dashboard and with `approve`.

mod command;
mod dashboard;
mod guards;
mod in_a_browser;

use crate::project::Project;
use crate::reports::script::Script;
use crate::served::Served;
use panelcheck_core::Verdict::Fail;
use panelcheck_core::event::ArtifactKind::Candidate;
use std::process::Command;

/// A project whose run, in `out/` and in its history, left these pictures for these goldens. The
/// tests are called `a`, `b` and so on.
fn with_candidates(claims: &[(&str, &[u8])]) -> Project {
    let mut run = Script::new();
    for (name, (golden, picture)) in ('a'..).zip(claims) {
        run.start(&name.to_string()).attach(Candidate, golden, picture).end(Fail, "differs");
    }
    let journal = run.finish().journal();
    let project = run.project;
    project.write("out/journal.jsonl", journal).write("suites/none.yaml", "tests: []");
    std::fs::create_dir(project.path("reports")).unwrap();
    std::fs::rename(project.path("out"), project.path("reports/out")).unwrap();
    std::os::unix::fs::symlink("reports/out", project.path("out")).unwrap();
    project.panelcheck(&["history", "import", "reports/out"]).exits(0);
    project
}

/// One candidate, `new`, for a golden that holds `old`.
fn with_changed_logo() -> Project {
    let project = with_candidates(&[("logo.png", b"new")]);
    project.write("golden/logo.png", "old");
    project
}

/// The requests that a page's buttons make, of those whose address holds `part`.
fn buttons(page: &str, part: &str) -> Vec<String> {
    let actions = page.split("formaction=\"").skip(1).filter_map(|rest| rest.split('"').next());
    actions.filter(|action| action.contains(part)).map(|it| format!("POST {it}")).collect()
}

fn button(served: &Served, part: &str) -> String {
    buttons(&served.page("/review"), part).remove(0)
}

fn decisions(project: &Project) -> usize {
    let ledger = std::fs::read_to_string(project.path("golden/approvals.jsonl"));
    ledger.unwrap_or_default().lines().count()
}

/// The program, on a disk that has no room for a file of more than 128 kB.
fn short_of_room(project: &Project, args: &[&str]) -> Command {
    let mut command = Command::new("sh");
    let limited = r#"trap '' XFSZ; ulimit -f 256; exec "$0" "$@""#;
    command.args(["-c", limited, env!("CARGO_BIN_EXE_panelcheck")]).args(args);
    command.current_dir(project.path(""));
    command
}

const TOO_LARGE: &[u8] = &[7; 1 << 19];
