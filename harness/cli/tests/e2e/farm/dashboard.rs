//! The farm's page of `serve`.

use super::{Daemon, Farm, UNTIL_GO};
use crate::browser::{Browser, Device};
use std::io::{BufRead, BufReader};
use std::process::Stdio;

#[test]
#[ignore = "needs nats-server and browsers"]
fn a_running_job_shows_its_progress_on_a_phone() {
    let farm = Farm::new();
    let _agent = farm.agent("bench-1");
    farm.suite("one", &["true", "false", UNTIL_GO]).submit(&[]);
    farm.submit(&["--priority", "nightly"]);
    farm.until_started("one 2");
    let mut serve =
        farm.project.command(&["serve", "--listen", "127.0.0.1:0", "--server", &farm.url]);
    let mut serve = Daemon(serve.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
    let address = BufReader::new(serve.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let script = r#"
        await sees(".job", "2 of 3 tests done");
        await sees(".job", "1 suite running, 0 waiting, on bench-1");
        await fitsItsWidth();
        await screenshot("farm");
        return await page.$$eval("progress", (bars) => bars.map((bar) => `${bar.value}/${bar.max}`));"#;
    let page = format!("{}/farm", address.trim_end_matches('/'));
    assert_eq!(
        Browser::Chromium.run(Device::Phone, &page, script),
        serde_json::json!(["2/3", "0/3"])
    );
}
