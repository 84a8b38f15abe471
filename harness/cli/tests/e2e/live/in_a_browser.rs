//! A whole session as a person has it.

use super::{Page, serving, steps, with_shipped};
use crate::browser::{Browser, Device};
use crate::project::repository;
use rstest::rstest;

const SESSION: &str = r##"
    const idle = () => page.waitForSelector("#bench:not([aria-busy=true])");
    const send = async (line, step) => {
      await page.type("#text", `${line}\n`);
      await sees("#steps code", step);
    };
    const shows = (golden) => page.waitForFunction(async (golden) => {
      const pixels = (image) => {
        const canvas = new OffscreenCanvas(320, 240).getContext("2d");
        canvas.drawImage(image, 0, 0);
        return canvas.getImageData(0, 0, 320, 240).data;
      };
      const wanted = Object.assign(new Image(), { src: golden });
      await wanted.decode();
      const [due, shown] = [wanted, document.getElementById("picture")].map(pixels);
      return due.every((level, index) => level === shown[index]);
    }, { polling: 200 }, golden);
    await sees("#phase", "free");
    await screenshot("bench-free");
    await press("#take");
    await sees("#phase", "live");
    await sees(".reading", "mA");
    await page.type("#text", "pictur 5\n");
    await sees("#message", "did you mean `picture`?");
    await screenshot("bench-mistake");
    await page.$eval("#text", (it) => { it.value = ""; });

    await send("picture 5", "name: picture");
    await send("touch-area 0", "name: touch-area");
    await shows("/golden/weather.png");
    await press("#screen", [60.5 / 320, 20.5 / 240]);
    await sees("#lines li:last-child", "release");
    await idle();
    await press("#lines li:last-child button");
    await sees("#steps .check", "event: release");

    await shows("/golden/logo.png");
    await drag("#screen", [0.25, 0.1], [0.75, 0.9]);
    await press("[data-drag=ignore]");
    await sees("[aria-pressed=true]", "Ignore");
    await drag("#screen", [0.3, 0.72], [0.7, 0.84]);
    await screenshot("bench-boxes");
    await press("#check");
    await sees("#steps .check", "screen.match");

    await page.type("#name", "tour\n");
    await sees("#saved", "panelcheck run suites/tour.yaml");
    await fitsItsWidth();
    await screenshot("bench-saved");
    await page.goto("about:blank");
"##;

#[rstest]
#[case(Browser::Chromium, Device::Phone)]
#[case(Browser::Firefox, Device::Desktop)]
#[ignore = "needs browsers"]
fn clicks_and_drags_become_a_suite_and_closing_the_page_frees_the_rig(
    #[case] browser: Browser,
    #[case] device: Device,
) {
    let project = with_shipped("sim-lt269");
    for name in ["logo.png", "weather.png"] {
        let golden = std::fs::read(repository().join("golden/modules").join(name)).unwrap();
        project.write(&format!("golden/{name}"), golden);
    }
    let served = serving(&project, &[]);
    browser.run(device, &served.address("/bench"), SESSION);
    let left = Page::open(&served).sees(|view| view["phase"] == "free");
    assert!(left["notes"][0].as_str().unwrap().contains("its page was closed"), "{left}");

    let saved = steps(&project, "tour").join("\n");
    let is_near = |key: &str, due: &[u32]| {
        let written = saved.split(key).nth(1).unwrap().split(']').next().unwrap().split(", ");
        written.zip(due).all(|(number, due)| number.parse::<u32>().unwrap().abs_diff(*due) <= 2)
    };
    assert!(is_near("touch.press: { at: [", &[60, 20]), "{saved}");
    assert!(is_near("region: [", &[80, 24, 160, 192]), "{saved}");
    assert!(is_near("ignore: [[", &[96, 173, 128, 29]), "{saved}");
    project.run(&[]).exits(0);
}
