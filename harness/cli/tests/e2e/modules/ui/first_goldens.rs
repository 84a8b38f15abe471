//! Goldens that do not exist yet.

use crate::project::Project;

#[test]
fn a_settled_screen_is_taken_without_waiting_out_the_budget_and_twins_draw_a_warning() {
    let rig = "board: { panel: 320x240 }\nsim: { board: t5l }\nuart: { port: sim, protocol: dgus-2 }\n\
        power: { scpi: sim, boot_time: 200ms }\nlogic: { driver: sim, bus: rgb }\n";
    let suite = "timeout: 100s
setup: [module.write: { address: page, words: 0 }, wait: 100ms]
tests:
  - name: page ${n}
    matrix: { n: [8, 9] }
    steps: [module.write: { address: page, words: 1 }, screen.match: { golden: '${n}.png', within: 1h }]";
    let project = Project::with(rig, suite);
    project.run(&[]).exits(3);
    assert_eq!(project.verdicts(), ["error no-golden"; 2]);
    let said = project.panelcheck(&["approve", "out", "--all"]);
    said.exits(0).says("9.png would be the same picture as 8.png");
    assert_eq!(said.stderr.matches("same picture").count(), 1);
}
