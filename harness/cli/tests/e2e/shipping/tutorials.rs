//! The tutorials, followed from their own pages.
//!
//! A `yaml` block that starts with `# PATH` is saved there. In a `console` block, each line after
//! `$` is run, and must exit 0 unless it ends in `# exits N`. Each other line must be in what that
//! command printed, where `...` stands for anything.

use super::pages::blocks;
use crate::project::{Project, Said, repository};
use rstest::rstest;
use std::fs;
use std::path::PathBuf;

fn is_printed(said: &Said, shown: &str) -> bool {
    let pattern = shown.trim().split("...").map(regex::escape).collect::<Vec<_>>().join(".*");
    let pattern = regex::Regex::new(&pattern).unwrap();
    pattern.is_match(&said.stdout) || pattern.is_match(&said.stderr)
}

/// Does what a page says, and gives the folder in which the reader ends up.
fn follow(page: &str, project: &Project) -> PathBuf {
    let mut folder = project.path("");
    let mut last: Option<Said> = None;
    for (language, block) in blocks(page) {
        if language == "yaml" {
            let name = block.lines().next().unwrap().strip_prefix("# ").unwrap();
            fs::write(folder.join(name), block).unwrap();
            continue;
        }
        assert_eq!(language, "console", "nothing would try {block}");
        for line in block.lines() {
            let Some(typed) = line.strip_prefix("$ ") else {
                let said = last.as_ref().unwrap();
                assert!(is_printed(said, line), "`{line}` is not in {said:#?}");
                continue;
            };
            let (typed, exit) = typed.split_once("# exits ").unwrap_or((typed, "0"));
            match &typed.split_whitespace().collect::<Vec<_>>()[..] {
                ["cd", name] => folder.push(name),
                ["panelcheck", args @ ..] => {
                    let output = project.command(args).current_dir(&folder).output();
                    last.insert(output.unwrap().into()).exits(exit.parse().unwrap());
                }
                _ => panic!("cannot run `{typed}`"),
            }
        }
    }
    folder
}

#[rstest]
#[case("qa", &["golden/level-40.png", "reports/latest/report.html", "reports/latest/junit.xml"])]
#[case("module-makers", &["panel.h", "reports/wires/validation.html", "reports/margins/validation.html"])]
#[case("release-engineers", &["reports/v1-gate/release.json"])]
fn a_tutorial_leads_from_nothing_to_its_result(#[case] name: &str, #[case] results: &[&str]) {
    let page = fs::read_to_string(repository().join(format!("docs/tutorials/{name}.md"))).unwrap();
    let project = Project::empty();
    let folder = follow(&page, &project);
    for result in results {
        assert!(folder.join(result).is_file(), "{result} is missing");
    }
}
