//! Clocks and findings from register values.

use crate::panel::Panel;
use crate::pll::ClockChip::{self, Cjt05601, Lt7680a, Lt7689, Ra8876};
use crate::pll::{Check, review};
use panelcheck_core::{Hertz, Size};
use rstest::rstest;

fn checked(chip: ClockChip, mhz: f64, registers: &str) -> Check {
    review(chip, Hertz(mhz * 1e6), registers.parse().unwrap(), None).unwrap().check
}

/// Registers 05 to 0A from their values.
fn plls(values: &str) -> String {
    (5..).zip(values.split(' ')).map(|(at, value)| format!("{at:X}={value},")).collect()
}

#[rstest]
#[case(Lt7680a, 10.0, plls("D4 64 D4 C8 D4 C8"), [25.0, 50.0, 50.0])]
#[case(Lt7680a, 10.0, plls("D5 00 0A 3C 8A 64"), [64.0, 120.0, 100.0])]
#[case(Lt7680a, 10.0, plls("C0 64 D4 C8 D4 C8"), [0.0, 50.0, 50.0])]
#[case(Ra8876, 10.0, plls("26 1F 03 3B 04 2F"), [10.0, 150.0, 120.0])]
#[case(Cjt05601, 15.0, "88=09,89=01,04=00".into(), [75.0, 75.0, 75.0])]
#[case(Cjt05601, 20.0, "88=8B,89=01,04=83".into(), [7.5, 60.0, 60.0])]
fn registers_give_the_clocks_of_the_datasheets_formula(
    #[case] chip: ClockChip,
    #[case] crystal: f64,
    #[case] registers: String,
    #[case] mhz: [f64; 3],
) {
    let clocks = checked(chip, crystal, &registers).clocks;
    assert_eq!([clocks.pclk, clocks.mclk, clocks.cclk].map(|clock| clock.0 / 1e6), mhz);
}

#[rstest]
#[case::clean(Lt7680a, 10.0, plls("D4 64 D4 C8 D4 C8"), "")]
#[case::on_every_limit(Lt7680a, 10.0, plls("46 28 4A 85 4A 64"), "")]
#[case::slow_vco(Lt7680a, 10.0, plls("D4 50 D4 A0 D4 A0"), "warning vco-range")]
#[case::slow_core(Lt7680a, 10.0, plls("D4 C8 D4 C8 D4 C8"), "error clock-ratio")]
#[case::slow_memory(Lt7680a, 10.0, plls("D4 64 D4 C7 D4 C8"), "error clock-ratio")]
#[case::fast_memory(Lt7680a, 10.0, plls("D4 64 4A 86 4A 64"), "error clock-max")]
#[case::zero_r(Lt7680a, 10.0, plls("C0 64 D4 C8 D4 C8"), "error divider-range")]
#[case::slow_input(Lt7680a, 10.0, plls("D6 6E D4 C8 D4 C8"), "error divider-range")]
#[case::crystal(Lt7680a, 15.0, plls("D4 64 D4 C8 D4 C8"), "error crystal-range")]
#[case::the_vendors_5_mhz(
    Lt7689,
    5.0,
    plls("CA 24 CB E0 CB 90"),
    "warning crystal-range, warning vco-range"
)]
#[case::wider_crystal(Lt7689, 15.0, plls("D4 64 D4 C8 D4 C8"), "")]
#[case::r_not_above_od(Lt7689, 10.0, plls("C8 28 D4 C8 D4 C8"), "warning divider-range")]
#[case::doubled(Lt7680a, 10.0, plls("CA 46 8A 64 8A 64"), "warning ambiguous-divider")]
#[case::not_doubled(
    Lt7680a,
    10.0,
    plls("CA 41 8A 64 8A 64"),
    "warning ambiguous-divider, warning halved-clock"
)]
#[case::ra8876(Ra8876, 10.0, plls("06 27 04 2F 04 2F"), "")]
#[case::slow_pll(Cjt05601, 20.0, "88=04,89=01,04=01".into(), "error vco-range")]
#[case::fast_system(Cjt05601, 20.0, "88=0B,89=01,04=02".into(), "warning clock-max")]
fn each_broken_rule_is_a_finding(
    #[case] chip: ClockChip,
    #[case] crystal: f64,
    #[case] registers: String,
    #[case] expected: &str,
) {
    let findings = checked(chip, crystal, &registers).findings;
    let seen: Vec<_> =
        findings.iter().map(|one| format!("{} {}", one.severity, one.kind)).collect();
    assert_eq!(seen.join(", "), expected);
}

#[rstest]
#[case("D4 C8 D4 C8 D4 C8", "must be at least 75 MHz (1.5 x pclk): 25 MHz too low")]
#[case("8A 1E 4A 64 4A 64", "pclk is 30 MHz or 20 MHz")]
#[case("06 27 04 2F 04 2F", "RA8876, where they give pclk 50 MHz, mclk 120 MHz")]
#[case("02 09 02 17 02 17", "RA8876, where they give pclk 50 MHz, mclk 120 MHz")]
fn a_finding_gives_the_figures(#[case] values: &str, #[case] said: &str) {
    let findings = checked(Lt7680a, 10.0, &plls(values)).findings;
    assert!(findings.iter().any(|one| one.message.contains(said)), "{findings:?}");
}

#[test]
fn half_the_refresh_rate_under_od_11_is_named_and_the_panel_refuses_it() {
    let panel = Panel::of_size(Size::new(1024, 600));
    let registers = plls("CA 34 4A 64 4A 64").parse().unwrap();
    let findings = review(Lt7680a, Hertz(10e6), registers, Some(&panel)).unwrap().check.findings;
    let kinds: Vec<_> = findings.iter().map(|one| &*one.kind).collect();
    assert_eq!(kinds, ["panel-clock", "halved-clock", "timing-not-given"]);
}

#[test]
fn no_register_values_cause_a_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let panel = Panel::of_size(Size::new(800, 480));
    for chip in [Lt7689, Ra8876, Cjt05601].repeat(100) {
        let registers = (0..=0x89).map(|at| (at, random.u8(..) & random.u8(..))).collect();
        let found = review(chip, Hertz(10e6), registers, Some(&panel)).unwrap();
        assert!(found.timing.unwrap().refresh().0.is_finite());
    }
}
