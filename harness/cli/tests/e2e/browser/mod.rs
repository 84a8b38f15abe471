//! Pages as a real browser shows them. A test gives an address and a script; `drive.mjs` lists what
//! the script has at hand. A browser is slow to start, so each launch should check many things.

use crate::project::{Project, Said, repository};
use std::process::{Command, Stdio};

#[derive(Debug, Clone, Copy)]
pub enum Browser {
    Chromium,
    Firefox,
}

/// A window of 1280 pixels with a mouse, or a phone of 390 pixels with touch.
#[derive(Debug, Clone, Copy)]
pub enum Device {
    Desktop,
    Phone,
}

impl Browser {
    /// Opens `address`, runs `script` as the body of an async function, and gives what it returns.
    /// The test fails if the script or the page throws.
    #[track_caller]
    pub fn run(self, device: Device, address: &str, script: &str) -> serde_json::Value {
        let scratch = Project::empty();
        scratch.write("script.js", script);
        let output = Command::new("node")
            .arg(repository().join("harness/cli/tests/e2e/browser/drive.mjs"))
            .args([format!("{self:?}"), format!("{device:?}")])
            .arg(address)
            .arg(scratch.path("script.js"))
            .env("NODE_PATH", repository().join("target/node/node_modules"))
            .stdin(Stdio::null())
            .output();
        Said::from(output.expect("this test needs node on the PATH")).exits(0).json()
    }
}
