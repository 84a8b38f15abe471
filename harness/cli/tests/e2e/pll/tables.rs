//! Timing tables in the forms that datasheets give them.

use super::{SOLVE, pll};
use crate::project::{Project, Said};
use rstest::rstest;
use serde_json::json;

fn solve(h: &str) -> Said {
    let panel =
        format!("size: 480x272\npclk: 9MHz\nh: {{ {h} }}\nv: {{ front: 4, sync: 10, back: 2 }}");
    pll(Project::empty().write("glass.yaml", panel), &format!("{SOLVE} --panel glass.yaml --json"))
}

#[rstest]
#[case::a_fixed_sum("front: 24, sync: { min: 1, typ: 10, max: 40 }, sync_plus_back: 46", [24, 8, 38], "")]
#[case::a_sync_of_1(
    "front: 24, sync: { min: 1, typ: 1, max: 1 }, back: { min: 43, typ: 43, max: 43 }",
    [24, 8, 36],
    "the first pixel still comes 44 clocks"
)]
#[case::between_two_steps(
    "front: 24, sync: { min: 18, typ: 18, max: 18 }, sync_plus_back: 50",
    [24, 24, 26],
    "steps of 8"
)]
#[case::de_alone("blanking: { min: 85, typ: 85, max: 85 }", [40, 8, 37], "")]
#[case::too_soon("front: 64, sync: 2, back: 2", [56, 8, 8], "12 clocks later")]
fn the_first_pixel_stays_in_place_or_a_warning_says_so(
    #[case] h: &str,
    #[case] due: [u32; 3],
    #[case] warning: &str,
) {
    let said = solve(h);
    let answer = said.exits(0).says(warning).json();
    let [front, sync, back] = due;
    assert_eq!(answer["h"], json!({ "active": 480, "front": front, "sync": sync, "back": back }));
    assert_eq!(answer["findings"].to_string().contains("panel-timing"), !warning.is_empty());
}

#[rstest]
#[case("front: 24, sync: 2, sync_plus_back: 10", 1, "a back porch of 8 to 271")]
#[case("front: 24, sync: 12, sync_plus_back: 10", 2, "longer than `sync_plus_back`")]
#[case("front: 24, sync: 2, back: 8, sync_plus_back: 10", 2, "not both")]
#[case("front: 24, blanking: 90", 2, "stands alone")]
#[case("front: 24, sync: 2", 2, "`back` is missing")]
fn a_table_that_cannot_be_met_or_read_gets_its_reason(
    #[case] h: &str,
    #[case] exit: i32,
    #[case] why: &str,
) {
    solve(h).exits(exit).says(why);
}

#[test]
fn a_falling_back_porch_in_a_device_tree_fixes_its_sum_with_the_sync() {
    let node = "panel-timing { clock-frequency = <30000000>; hactive = <800>; vactive = <480>;
        hfront-porch = <40>; hback-porch = <49 38 20>; hsync-len = <1 12 30>;
        vfront-porch = <13>; vback-porch = <31 29 12>; vsync-len = <1 3 20>; };";
    let project = Project::empty();
    let answer =
        pll(project.write("glass.dts", node), &format!("{SOLVE} --panel glass.dts --json"))
            .exits(0)
            .json();
    assert_eq!([&answer["h"]["sync"], &answer["h"]["back"], &answer["v"]["back"]], [16, 34, 29]);

    // Register 17 adds single clocks to the back porch.
    let regs = answer["regs"].as_object().unwrap().iter();
    let regs = regs.map(|(at, value)| {
        format!("{at}={}", if at == "17" { "03" } else { value.as_str().unwrap() })
    });
    let check = format!(
        "check --chip lt7680a --crystal 10MHz --panel glass.dts --regs {}",
        Vec::from_iter(regs).join(",")
    );
    pll(&project, &check).exits(1).says("sync plus back porch is 51");
}
