//! Times against a baseline's: what is the firmware's doing, and what is the host's.

use super::gate::{POLICY, expect, gate_in, project};
use super::run_of;
use crate::project::Said;
use crate::reports::script::Script;
use panelcheck_core::Measurement;
use panelcheck_core::Verdict::Pass;
use panelcheck_core::event::{Event, Phase};
use rstest::rstest;

/// A run in which each round of a test measured one of these times, to half a millisecond.
fn timed(firmware: &str, name: &str, milliseconds: &[f64]) -> Script {
    let mut script = run_of(firmware, 1);
    for time in milliseconds {
        let exact = Measurement::exact(name, time / 1e3, "s", None);
        let measurement = Measurement { uncertainty: 0.5e-3, ..exact };
        script.start("logo").flash(firmware).then(|test| Event::Measured { test, measurement });
        script.draw(50.0).end(Pass, "");
    }
    script.finish();
    script
}

fn compare(old: &Script, new: &Script) -> Said {
    let project = project(POLICY);
    old.save(&project, "old");
    gate_in(&project, &[new], &["--baseline", "old"])
}

const IDLE: &[f64] = &[100.1, 100.4, 99.8, 100.9, 100.2];

#[rstest]
#[case::a_fifth_slower(IDLE, &[120.3, 119.9, 121.0, 120.2, 120.6], &["regression"])]
#[case::a_fifth_slower_with_stalls(&[100.1, 180.0, 99.8, 101.0, 102.0], &[120.3, 119.9, 340.0, 121.0, 165.0], &["regression"])]
#[case::stalls_in_all_but_one(IDLE, &[141.0, 139.0, 100.5, 140.0, 142.0], &[])]
#[case::stalls_in_all(IDLE, &[112.0, 131.0, 118.0, 160.0, 125.0], &[])]
#[case::once_and_a_little_late(&[100.0], &[130.0], &[])]
#[case::once_and_very_late(&[100.0], &[200.0], &["regression"])]
fn a_time_is_judged_by_its_shortest(
    #[case] before: &[f64],
    #[case] after: &[f64],
    #[case] reasons: &[&str],
) {
    expect(&compare(&timed("old", "boot", before), &timed("new", "boot", after)), reasons);
}

#[test]
fn a_time_that_looks_worse_but_may_be_noise_is_named() {
    let said = compare(&timed("old", "boot", &[100.0]), &timed("new", "boot", &[130.0]));
    said.exits(0).says("within-noise").says("boot went from 100 ms to 130 ms");
}

#[test]
fn the_time_to_flash_is_not_the_firmwares() {
    let [old, new] =
        [("old", 100.0), ("new", 900.0)].map(|it| timed(it.0, "time to flash", &[it.1]));
    expect(&compare(&old, &new), &[]);
}

#[test]
fn a_current_asleep_is_not_averaged_with_the_current_awake() {
    let [old, new] = [("old", 40.0), ("new", 48.0)].map(|(firmware, asleep)| {
        let (mut script, text, place) = (run_of(firmware, 1), "sleep".into(), "boot.yaml:6".into());
        script.start("logo").flash(firmware).draw(80e3);
        script.then(|test| Event::Step { test, phase: Phase::Test, text, place });
        script.draw(asleep).end(Pass, "").finish();
        script
    });
    expect(compare(&old, &new).says("from 40 µA to 48 µA"), &["regression"]);
}

/// A run that measured these currents, each at a step of its own, in each of some rounds.
fn drawing(firmware: &str, rounds: &[&[(&str, f64)]]) -> Script {
    let mut script = run_of(firmware, 1);
    for steps in rounds {
        script.start("logo").flash(firmware);
        for (&(text, microamps), line) in steps.iter().zip(10..) {
            let (text, place) = (text.into(), format!("boot.yaml:{line}"));
            script.then(|test| Event::Step { test, phase: Phase::Test, text, place });
            script.draw(microamps);
        }
        script.end(Pass, "");
    }
    script.finish();
    script
}

#[rstest]
#[case::same(10.0, &[])]
#[case::worse(15.0, &["regression"])]
fn a_step_that_is_put_in_shifts_no_comparison(#[case] asleep: f64, #[case] reasons: &[&str]) {
    let old = drawing("old", &[&[("awake", 50.0), ("asleep", 10.0)]]);
    let new = drawing("new", &[&[("inrush", 70.0), ("awake", 50.0), ("asleep", asleep)]]);
    expect(&compare(&old, &new), reasons);
}

#[test]
fn a_measurement_of_the_baseline_that_has_no_counterpart_is_named() {
    let old = drawing("old", &[&[("awake", 50.0), ("asleep", 10.0)]]);
    let said = compare(&old, &drawing("new", &[&[("awake", 50.0)]]));
    said.exits(0).says("not-compared").says("mean #2 in the baseline: asleep");
}

#[test]
fn a_round_that_failed_in_the_baseline_hides_no_regression() {
    let old = drawing("old", &[&[("asleep", 40.0)], &[("asleep", 900.0)], &[("asleep", 40.0)]]);
    let said = compare(&old, &drawing("new", &[&[("asleep", 60.0)]]));
    expect(said.says("from 40 µA to 60 µA (the means of 2 and of 1)"), &["regression"]);
}
