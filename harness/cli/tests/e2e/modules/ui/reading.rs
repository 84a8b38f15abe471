//! `ui show`, `ui render` and `ui diff`.

use super::designs::*;
use crate::project::Project;
use panelcheck_ui::import::Import;
use rstest::rstest;
use serde_json::{Value, json};
use std::fs;

fn kinds(shown: &Value) -> Vec<&str> {
    shown["findings"].as_array().unwrap().iter().map(|it| it["kind"].as_str().unwrap()).collect()
}

#[rstest]
#[case::folder(levetop_folder, "levetop-2")]
#[case::image(levetop_image, "levetop-2")]
#[case::dwin(dwin, "dgus-2")]
fn every_form_of_a_design_reads_and_draws_the_same(#[case] make: Maker, #[case] protocol: &str) {
    let project = Project::empty();
    let path = make(&project, "design", RIGHT);
    let shown =
        project.panelcheck(&["ui", "show", &path, "--json", "--html", "ui.html"]).exits(0).json();
    let (icon, button) = (&shown["pages"][0]["widgets"][0], &shown["pages"][0]["touches"][0]);
    assert_eq!(
        json!([shown["protocol"], shown["width"], shown["height"], shown["findings"]]),
        json!([protocol, 160, 96, []])
    );
    assert_eq!(
        json!([icon["kind"], icon["address"], icon["box"]]),
        json!(["icon", 0x1000, [8, 8, 16, 16]])
    );
    assert_eq!(
        json!([button["box"], button["key"], button["to_page"]]),
        json!([[100, 60, 50, 30], 7, 1])
    );
    assert_eq!(project.read("ui.html").matches("data:image/png").count(), 2);

    project.panelcheck(&["ui", "render", &path, "--page", "0", "--png", "0.png"]).exits(0);
    let picture = panelcheck_vision::file::read(&project.path("0.png")).unwrap();
    for (x, due) in [(7, BACKGROUNDS[0]), (8, ICONS[1]), (23, ICONS[1]), (24, BACKGROUNDS[0])] {
        let seen = picture.get(x, 8).unwrap();
        assert!((0..3).all(|n| seen[n].abs_diff(due[n]) <= 2), "{seen:?} at {x}");
    }
    project
        .panelcheck(&["ui", "render", &path, "--page", "2", "--png", "2.png"])
        .exits(2)
        .says("it has 0, 1");
}

#[test]
fn a_folder_gives_names_whatever_its_encoding() {
    let project = Project::empty();
    levetop_folder(&project, "design", RIGHT);
    let pages = &project.panelcheck(&["ui", "show", "design", "--json"]).json()["pages"];
    let names = json!([pages[0]["name"], pages[1]["name"], pages[0]["touches"][0]["name"]]);
    assert_eq!(names, json!(["主页面", "setup", "boost"]));
}

#[rstest]
#[case::no_way_back("", 0, &["ui-dead-end"])]
#[case::no_target("button_0:0,0,9,9,1,,,Page0009,a,Enable;", 1, &["ui-no-target"])]
#[case::no_picture("button_0:0,0,9,9,1,0077_a.png,,Page0000,a,Enable;", 1, &["ui-no-picture"])]
#[case::off_screen("button_0:150,0,20,9,1,,,Page0000,a,Enable;", 0, &["ui-off-screen"])]
#[case::overlap(&"button_0:0,0,9,9,1,,,Page0000,a,Enable;\n".repeat(2), 0, &["ui-boxes-overlap"])]
#[case::too_many(&"button_0:0,0,1,1,1,,,Page0000,a,Enable;\n".repeat(21), 0, &["ui-over-limit"])]
#[case::unknown("needle_0:1,2,3;", 0, &["ui-not-understood", "ui-dead-end"])]
#[case::shared_words(
    "pngNumber_0:0xFFFF,0x0FFF,4,0,0,32,16,3,0,int,Left,0010_d.png,0019_d.png,0,n,Disable;",
    0, &["ui-dead-end", "ui-variables-overlap"]
)]
fn lint_names_what_is_wrong(#[case] second_page: &str, #[case] exit: i32, #[case] due: &[&str]) {
    let project = Project::empty();
    levetop_folder(&project, "design", RIGHT);
    project.write("design/Plugin/Page0001.cfg", second_page);
    assert_eq!(
        kinds(&project.panelcheck(&["ui", "show", "design", "--json"]).exits(exit).json()),
        due
    );
}

#[rstest]
fn a_diff_names_each_change_and_lint_sees_a_page_cut_off(
    #[values(levetop_folder, levetop_image, dwin)] make: Maker,
) {
    let project = Project::empty();
    let old = make(&project, "old", RIGHT);
    let new = make(
        &project,
        "new",
        Design { link: 0, icon_x: 9, icons: [ICONS[0], ICONS[1], [0; 3]], ..RIGHT },
    );
    project.panelcheck(&["ui", "diff", &old, &old]).exits(0);
    let said = project.panelcheck(&["ui", "diff", &old, &new, "--html", "diff.html"]);
    said.exits(1).says("its target page was 1, and is 0").says("its box was").says("icon 2");
    assert_eq!(said.stdout.lines().count(), 4, "{said:?}");
    assert!(project.read("diff.html").contains("the pixels that differ"));
    assert_eq!(
        kinds(&project.panelcheck(&["ui", "show", &new, "--json"]).json()),
        ["ui-unreachable", "ui-dead-end"]
    );
}

#[rstest]
#[case("empty/readme.txt", "empty", "not a designer's project")]
#[case("notes.bin", "notes.bin", "not a flash image of UI_Editor-II")]
fn what_is_no_project_is_refused(#[case] file: &str, #[case] path: &str, #[case] words: &str) {
    Project::empty()
        .write(file, "text ".repeat(99))
        .panelcheck(&["ui", "show", path])
        .exits(2)
        .says(words);
}

#[rstest]
fn a_damaged_project_is_refused_or_read_and_never_crashes(
    #[values(levetop_folder, levetop_image, dwin)] make: Maker,
) {
    let project = Project::empty();
    let path = project.path(&make(&project, "design", RIGHT));
    let folders =
        ["design", "design/Plugin", "design/DWIN_SET"].map(|it| fs::read_dir(project.path(it)));
    let mut files: Vec<_> =
        folders.into_iter().flatten().flatten().map(|it| it.unwrap().path()).collect();
    files.retain(|file| file.is_file());
    files.sort();
    let (mut random, mut refused) = (fastrand::Rng::with_seed(20), 0);
    for _ in 0..300 {
        let file = random.choice(&files).unwrap();
        let sound = fs::read(file).unwrap();
        let mut bytes = sound.clone();
        // Headers, tables and records lie near the two ends.
        for _ in 0..random.usize(1..5) {
            let near = random.usize(..bytes.len().min(200));
            let place = if random.bool() { near } else { bytes.len() - 1 - near };
            bytes[place] = [0, 0xFF, b'9', b',', random.u8(..)][random.usize(..5)];
        }
        bytes.truncate(if random.u8(..8) == 0 { random.usize(..bytes.len()) } else { bytes.len() });
        fs::write(file, bytes).unwrap();
        match panelcheck_ui::Project::read(&path) {
            Ok(read) if read.size.area() <= 4 * SIZE.area() => {
                assert!(Import::of(&read, "design", true).files.contains_key("rigs/sim.yaml"));
            }
            Ok(_) => {}
            Err(why) => {
                assert!(why.to_string().contains("design"), "{why}");
                refused += 1;
            }
        }
        fs::write(file, sound).unwrap();
    }
    assert!((1..300).contains(&refused), "{refused}");
}
