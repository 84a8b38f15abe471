//! What is done with runs afterwards: history, replay, golden review, the dashboard and the gate.

mod baseline;
mod dashboard;
mod gate;
mod goldens;
mod pages;
mod questions;
pub mod readings;
mod replay;
mod strict_gate;
mod truth;
mod units;

use crate::project::Project;
use crate::reports::script::Script;
use panelcheck_core::event::{Event, Firmware};
use panelcheck_core::{Measurement, hex};
use sha2::{Digest, Sha256};

/// The image whose file, `NAME.bin`, holds just its name.
fn image(name: &str) -> Firmware {
    Firmware { file: format!("{name}.bin").into(), sha256: hex::compact(&Sha256::digest(name)) }
}

/// The start of a run of an image, so many hours ago.
fn run_of(firmware: &str, hours_ago: i64) -> Script {
    let mut script = Script::new();
    script.info().id = format!("{firmware}-{hours_ago}");
    script.info().started = jiff::Timestamp::now() - jiff::SignedDuration::from_hours(hours_ago);
    script.info().firmware = Some(image(firmware));
    script
}

impl Script {
    fn flash(&mut self, firmware: &str) -> &mut Self {
        let rig = self.rig.into();
        self.then(|_| Event::FirmwareVerified { rig, firmware: image(firmware), location: None })
    }

    /// A current to 1 µA, held to at most 80 µA.
    fn draw(&mut self, microamps: f64) -> &mut Self {
        let exact = Measurement::exact("mean", microamps * 1e-6, "A", None);
        let measurement = Measurement { uncertainty: 1e-6, max: Some(80e-6), ..exact };
        self.then(|test| Event::Measured { test, measurement })
    }

    /// Writes the journal and the artifacts to a folder of another project.
    fn save(&self, project: &Project, folder: &str) {
        project.write(&format!("{folder}/journal.jsonl"), self.journal());
        if self.project.path("out/artifacts").exists() {
            let to = project.path(folder).join("artifacts");
            std::fs::rename(self.project.path("out/artifacts"), to).unwrap();
        }
    }
}

/// The kinds of the findings of error, in order.
fn errors(findings: &serde_json::Value) -> Vec<&str> {
    let errors = findings.as_array().unwrap().iter().filter(|it| it["severity"] == "error");
    errors.map(|finding| finding["kind"].as_str().unwrap()).collect()
}
