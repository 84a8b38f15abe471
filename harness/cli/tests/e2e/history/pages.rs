//! The dashboard's pages of runs, trends and flaky tests.

use super::questions::{having, night};
use super::{image, run_of};
use crate::browser::{Browser, Device};
use crate::project::Project;
use crate::served::Served;
use panelcheck_core::Verdict::{Fail, Pass};
use rstest::rstest;
use std::collections::BTreeSet;

/// A page that must be there.
#[track_caller]
fn get(dashboard: &Served, path: &str) -> String {
    dashboard.ask(&format!("GET {path}"), &[]).is(200, "").text()
}

/// What follows each `start`, up to an `end`.
fn between<'a>(page: &'a str, start: &str, end: char) -> Vec<&'a str> {
    page.split(start).skip(1).map(|rest| rest.split(end).next().unwrap()).collect()
}

#[test]
fn a_run_can_be_opened_though_its_folder_was_used_again_or_lies_elsewhere() {
    let suite = "tests: [{ name: there, steps: [shell: { run: [test, -e, ../ok], exit: 0 }] }]";
    let (project, elsewhere) = (Project::with("name: bench", suite), Project::empty());
    project.write("reports/.keep", "");
    project.panelcheck(&["run", "--out", "reports/x"]).exits(1);
    project.panelcheck(&["run", "--out", "reports/x"]).exits(1);
    project.panelcheck(&["run", "--out", elsewhere.path("out").to_str().unwrap()]).exits(1);
    let dashboard = Served::start(&project, &[]);
    let front = get(&dashboard, "/");
    let links =
        between(&front, "href=\"/runs/", '"').into_iter().map(|it| it.split('#').next().unwrap());
    let pages = BTreeSet::from_iter(links)
        .into_iter()
        .map(|link| get(&dashboard, &format!("/runs/{link}")));
    let (kept, whole): (Vec<_>, Vec<_>) =
        pages.partition(|page| page.contains("what the history kept"));
    assert!(!kept.is_empty() && kept.iter().all(|page| page.contains("id=\"test-0\"")));
    assert_eq!(whole.iter().filter(|page| page.contains("id=\"run\"")).count(), 2);
}

#[test]
fn every_chart_is_on_some_page_and_a_search_is_kept_from_page_to_page() {
    let mut run = run_of("a", 1);
    (0..832).for_each(|number| _ = run.start(&format!("case {number}")).draw(40.0).end(Pass, ""));
    run.start("other").draw(40.0).end(Pass, "").finish();
    let project = having(&[run]);
    let dashboard = Served::start(&project, &[]);
    let (mut seen, mut next) = (BTreeSet::new(), Some("?q=boot+%3E+case+(bench-1)".to_owned()));
    while let Some(query) = next {
        let page = get(&dashboard, &format!("/trends{query}"));
        seen.extend(between(&page, "› </span>", '<').into_iter().map(String::from));
        next = between(&page, "rel=\"next\" href=\"", '"').pop().map(String::from);
    }
    assert_eq!(seen, (0..832).map(|number| format!("case {number}")).collect());
    get(&dashboard, "/trends?page=99999999999999999999&runs=-1&show=x&rig=%00");
}

#[test]
fn a_point_links_to_its_test_in_its_run_and_names_the_firmware() {
    let project = having(&[night("a", 2, Pass, 40.0), night("b", 1, Pass, 50.0)]);
    let page = Served::start(&project, &[]).page("/trends");
    let chart = page.split("<svg").nth(1).unwrap().split("</svg>").next().unwrap();
    let links = ["/runs/a-2/report.html#test-1", "/runs/b-1/report.html#test-1"];
    assert_eq!(between(chart, "href=\"", '"'), links);
    let about =
        format!("firmware b.bin ({:.12}): 50 µA ± 1 µA, limit at most 80 µA", image("b").sha256);
    assert!(between(chart, "<title>", '<')[1].ends_with(&about), "{chart}");
}

#[rstest]
#[case(Browser::Chromium, Device::Phone)]
#[case(Browser::Firefox, Device::Phone)]
#[case(Browser::Chromium, Device::Desktop)]
#[ignore = "needs browsers"]
fn a_failure_is_followed_to_its_chart_and_its_run(
    #[case] browser: Browser,
    #[case] device: Device,
) {
    let mut wobbly = run_of("c", 1);
    wobbly.info().filtered = true;
    wobbly.flaky("wakes on a touch at the very edge of the panel", "late");
    wobbly.start("idle").draw(10.0).end(Pass, "").finish();
    let nights = [night("a", 3, Pass, 40.0), night("b", 2, Fail, 92.0)];
    let project = having(&Vec::from_iter([wobbly].into_iter().chain(nights)));
    let dashboard = Served::start(&project, &[]);
    browser.run(device, &dashboard.address("/"), r#"
        const unscrolled = () => page.$$eval(".wide", (all) => all.every((it) => it.scrollWidth <= it.clientWidth));
        await sees("main", "Failing now (1)");
        await fitsItsWidth();
        assert(await unscrolled());
        await press("a[href='/flaky']");
        await sees("main", "very edge");
        await fitsItsWidth();
        assert(await unscrolled());

        await press("a[href='/trends']");
        await sees("h2", "2 charts");
        await page.type("[name=q]", "boot > sleep");
        await press(".filters button");
        await sees("h2", "1 chart ");
        const shared = await page.evaluate(() => location.href);
        await page.goto(address);
        await page.goto(shared);
        await sees("h2", "1 chart ");
        await press(".trend summary");
        await sees(".points", "b.bin");
        await fitsItsWidth();
        await press(".chart a:last-of-type rect");
        await sees("body", "All boards were simulated");
        assert.match(await page.evaluate(() => location.href), /runs\/b-2\/report.html/);

        // Only Chromium can be told to act as a printer.
        if (browserName === "Chromium") {
          await page.goto(shared);
          const ink = () => page.$eval("h2", (it) => Number(getComputedStyle(it).color.match(/\d+/)));
          const session = await page.createCDPSession();
          const features = [{ name: "prefers-color-scheme", value: "dark" }];
          await session.send("Emulation.setEmulatedMedia", { media: "screen", features });
          assert((await ink()) > 200);
          await session.send("Emulation.setEmulatedMedia", { media: "print", features });
          assert((await ink()) < 60);
        }
    "#);
}

#[test]
fn one_wild_reading_does_not_press_the_others_onto_their_limit() {
    let project = having(&[night("a", 2, Pass, 40.0), night("b", 1, Fail, 60e3)]);
    let page = Served::start(&project, &[]).page("/trends");
    // 40 µA is at the foot, 92. The limit is ln 2 / ln 1500 of the 84 units above it.
    assert_eq!([between(&page, "cy=\"", '"')[0], between(&page, "y1=\"", '"')[0]], ["92", "84"]);
    assert!(page.contains("log scale"));
}
