//! The screen and timing steps, on recordings, on live analysers and on simulated boards.

mod command;
mod glass;
mod goldens;
mod live;
mod oled;
mod recording;
mod simulated;
mod stretches;
mod timing;

use crate::project::Project;

impl Project {
    /// Runs a test for each case's steps, and expects each case's verdict.
    #[track_caller]
    pub fn judges(&self, cases: &[(&str, &str)]) -> crate::project::Said {
        let test =
            |(index, (steps, _))| format!("  - {{ name: case {index}, steps: [{steps}] }}\n");
        let tests: String = cases.iter().copied().enumerate().map(test).collect();
        let said = self.write("suites/suite.yaml", format!("tests:\n{tests}")).run(&[]);
        assert_ne!(said.exit, 2, "{}", said.stderr);
        let verdicts = self.verdicts();
        let seen: Vec<_> = cases.iter().zip(&verdicts).map(|(case, it)| (case.0, &**it)).collect();
        assert_eq!(seen, cases, "\n{}\n{}", said.stdout, said.stderr);
        said
    }

    /// The value and the uncertainty of a test's measurement.
    #[track_caller]
    pub fn measured(&self, test: usize, name: &str) -> (f64, f64) {
        let all = &self.results()[test]["measurements"];
        let one = all.as_array().unwrap().iter().find(|it| it["name"] == name);
        let one = one.unwrap_or_else(|| panic!("no `{name}` in {all}"));
        (one["value"].as_f64().unwrap(), one["uncertainty"].as_f64().unwrap())
    }

    pub fn warns(&self, test: usize, kind: &str) -> bool {
        let findings = &self.results()[test]["findings"];
        findings
            .as_array()
            .unwrap()
            .iter()
            .any(|it| it["kind"] == kind && it["severity"] == "warning")
    }
}
