//! The farm's page of `serve`.

use super::{Farm, UNTIL_GO};
use crate::browser::{Browser, Device};
use crate::served::Served;

#[test]
#[ignore = "needs nats-server and browsers"]
fn a_running_job_shows_its_progress_on_a_phone() {
    let farm = Farm::new();
    let _agent = farm.agent("bench-1");
    farm.suite("one", &["true", "false", UNTIL_GO]).submit(&[]);
    farm.submit(&["--priority", "nightly"]);
    farm.until_started("one 2");
    let served = Served::start(&farm.project, &["--server", &farm.url]);
    assert!(served.ask("GET /farm", &[]).head.contains("refresh: "));
    let script = r#"
        await sees(".job", "2 of 3 tests done");
        await sees(".job", "1 suite running, 0 waiting, on bench-1");
        await fitsItsWidth();
        await screenshot("farm");
        return await page.$$eval("progress", (bars) => bars.map((bar) => `${bar.value}/${bar.max}`));"#;
    let page = served.address("/farm");
    assert_eq!(
        Browser::Chromium.run(Device::Phone, &page, script),
        serde_json::json!(["2/3", "0/3"])
    );
}
