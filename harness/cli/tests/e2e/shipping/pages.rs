//! The pages of the manual, and the links between them.

use crate::project::repository;
use std::fs;
use std::path::{Path, PathBuf};

/// The text files under a path of the repository, but for what runs and releases have stored.
fn texts_under(path: &Path) -> Vec<(PathBuf, String)> {
    let Ok(entries) = fs::read_dir(path) else {
        return fs::read_to_string(path).map(|text| (path.into(), text)).into_iter().collect();
    };
    let paths = entries.map(|entry| entry.unwrap().path());
    let stored = ["released", "node_modules", "target"];
    let kept = paths.filter(|path| !stored.iter().any(|name| path.ends_with(name)));
    kept.flat_map(|path| texts_under(&path)).collect()
}

fn texts(paths: &[&str]) -> impl Iterator<Item = (PathBuf, String)> {
    paths.iter().flat_map(|path| texts_under(&repository().join(path)))
}

fn is_page(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "md")
}

/// The README and every page that is not generated.
pub fn written_pages() -> impl Iterator<Item = (PathBuf, String)> {
    let generated = repository().join("docs/reference");
    texts(&["README.md", "docs"])
        .filter(move |(path, _)| is_page(path) && !path.starts_with(&generated))
}

/// The language and the text of each fenced block.
pub fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

fn prose(page: &str) -> String {
    page.split("```").step_by(2).collect()
}

/// The anchors that GitHub makes of a page's headings.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

fn links(page: &str) -> Vec<String> {
    let prose = prose(page);
    let targets = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
    targets.filter(|target| !target.contains("://")).map(String::from).collect()
}

fn resolves(from: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { from.into() } else { from.with_file_name(file) };
    let has_anchor = |page: String| anchors(&page).iter().any(|it| it == anchor);
    target.exists() && (anchor.is_empty() || fs::read_to_string(target).is_ok_and(has_anchor))
}

#[test]
fn every_link_leads_to_a_file_and_to_a_heading_in_it() {
    let places = ["README.md", "docs", "ci", "golden", "reports/README.md", "rigs", "suites"];
    let (mut dead, mut followed) = (Vec::new(), 0);
    for (page, text) in texts(&places).filter(|(path, _)| is_page(path)) {
        for link in links(&text) {
            followed += 1;
            if !resolves(&page, &link) {
                dead.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(followed > 100 && dead.is_empty(), "{followed} followed: {dead:#?}");
}

#[test]
fn every_page_that_the_source_names_is_there() {
    let name = regex::Regex::new(r"\bdocs/[\w/-]+\.md(#[\w-]+)?").unwrap();
    let readme = repository().join("README.md");
    let (mut dead, mut followed) = (Vec::new(), 0);
    for (file, text) in texts(&[".ci", "ci", "harness", "rigs", "suites"]) {
        for page in name.find_iter(&text).map(|it| it.as_str()) {
            followed += 1;
            if !resolves(&readme, page) {
                dead.push(format!("{}: {page}", file.display()));
            }
        }
    }
    assert!(followed > 5 && dead.is_empty(), "{followed} followed: {dead:#?}");
}
