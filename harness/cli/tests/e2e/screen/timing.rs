//! `video.timing`, `bus.timing` and `signal.timing` on recordings whose timing is known.

use super::recording::{Recording, pattern};
use crate::project::Project;

#[test]
fn video_timing_is_held_to_each_limit() {
    let project = Project::recorded(&Recording::rgb(&vec![pattern(1); 6]), "bus: rgb");
    let all = "video.timing: { pclk: { min: 24.9kHz, max: 25.1kHz }, size: 16x12,
        line_rate: { min: 990Hz, max: 1010Hz }, refresh: { min: 49.9Hz, max: 50.1Hz },
        h: { active: 16, front: 2, sync: 3, back: 4, total: 25 },
        v: { active: 12, front: 3, sync: 2, back: 3, total: 20 },
        hsync: low, vsync: low, de: high, latch: rising,
        line_jitter: { max: 20us }, frame_jitter: { max: 20us }, dropped: 0, malformed: 0 }";
    project
        .judges(&[
            (all, "pass"),
            ("video.timing: { refresh: { min: 58Hz }, h: { back: 5 } }", "fail video-timing"),
            ("video.timing: { v: { front: { min: 4 } } }", "fail video-timing"),
            ("video.timing: { hsync: high }", "fail video-timing"),
            ("video.timing: { size: 16x13 }", "fail video-timing"),
            ("video.timing: { refresh: { min: 50Hz } }", "error uncertain"),
        ])
        .says("also: h back porch");
}

#[test]
fn with_only_the_syncs_wired_rates_are_measured_and_the_rest_is_an_error() {
    let mut syncs = Recording::new(&["HSYNC", "VSYNC"], 150_000);
    syncs.samples =
        Recording::rgb(&vec![pattern(1); 6]).samples.iter().map(|it| it >> 2 & 3).collect();
    Project::recorded(&syncs, "bus: rgb").judges(&[
        ("video.timing: { refresh: { min: 49Hz, max: 51Hz }, line_rate: { min: 990Hz } }", "pass"),
        ("video.timing: { pclk: { min: 1kHz } }", "error not-measured"),
    ]);
}

#[test]
fn bus_timing_gives_the_shortest_times_with_a_sample_of_doubt() {
    let mut recording = Recording::spi();
    recording.draw(&pattern(1)).pause(1);
    let project = Project::recorded(&recording, Recording::SPI_KEYS);
    project.judges(&[
        ("bus.timing: { clock: { min: 120kHz, max: 130kHz }, setup: { min: 3us } }", "pass"),
        ("bus.timing: { clock: { max: 100kHz } }", "fail bus-timing"),
        ("bus.timing: { hold: { min: 5us } }", "fail bus-timing"),
        ("bus.timing: { setup: { min: 4.5us } }", "error uncertain"),
    ]);
    for (name, due) in
        [("cycle", 8.), ("strobe", 5.), ("recovery", 3.), ("set-up", 5.), ("hold", 3.)]
    {
        let (time, uncertainty) = project.measured(0, &format!("bus {name}"));
        assert_eq!([time, uncertainty].map(|it| (it * 1e6).round()), [due, 1.0], "{name}");
    }
}

#[test]
fn a_spike_on_the_clock_is_an_error_and_not_a_fast_bus() {
    let mut recording = Recording::spi();
    recording.draw(&pattern(1));
    recording.samples = recording.samples.iter().flat_map(|sample| [*sample; 2]).collect();
    let rise = recording.samples.windows(2).rposition(|pair| pair[0] & 1 < pair[1] & 1).unwrap();
    recording.samples[rise - 5..rise - 3].iter_mut().for_each(|sample| *sample |= 1);
    Project::recorded(&recording, Recording::SPI_KEYS)
        .judges(&[("bus.timing: { cycle: { min: 14us } }", "error glitch")]);
}

#[test]
fn signal_timing_measures_pulses_and_the_order_of_edges() {
    // In ms: VCC rises at 5, RESET is low from 7 to 17, and BL then runs at 1 kHz and 25%.
    let mut recording = Recording::new(&["VCC", "RESET", "BL", "IDLE"], 1_000_000);
    recording.hold(2, 5000).hold(3, 2000).hold(1, 10_000).hold(3, 3000);
    (0..50).for_each(|_| _ = recording.hold(7, 250).hold(3, 750));
    let between = |from, to, time| {
        format!(
            "signal.timing: {{ from: {{ channel: {from}, edge: rising }},
               to: {{ channel: {to}, edge: rising }}, time: {time} }}"
        )
    };
    let pulses = |keys| format!("signal.timing: {{ over: 70ms, channel: {keys} }}");
    Project::recorded(&recording, "").judges(&[
        (&pulses("RESET, low: { min: 9.99ms, max: 10.01ms }, edges: 2"), "pass"),
        (&pulses("RESET, low: { min: 20ms }"), "fail signal-timing"),
        (&pulses("BL, rate: { min: 999Hz, max: 1001Hz }, duty: { min: 24%, max: 26% }"), "pass"),
        (&pulses("BL, duty: { min: 50% }"), "fail signal-timing"),
        (&pulses("BL, flicker: low-risk"), "fail signal-timing"),
        (&pulses("BL, flicker: low-risk, modulation: 70%"), "pass"),
        (&pulses("BL, flicker: no-effect, modulation: 70%"), "fail signal-timing"),
        (&pulses("IDLE, flicker: low-risk"), "fail no-edge"),
        (&pulses("IDLE, rate: { max: 1kHz }"), "fail no-edge"),
        (&pulses("REST, edges: 2"), "error bad-capture"),
        (&between("VCC", "RESET", "{ min: 11.9ms, max: 12.1ms }"), "pass"),
        (&between("VCC", "BL", "{ max: 10ms }"), "fail signal-timing"),
        (&between("BL", "VCC", "{ max: 1s }"), "fail signal-timing"),
        (&between("VCC", "IDLE", "{ max: 1s }"), "fail no-edge"),
    ]);
}

#[test]
fn check_refuses_steps_that_judge_nothing_and_keys_that_do_not_fit_the_analyser() {
    let suite = "tests:
      - name: empty
        steps:
          - video.timing: {}
          - bus.timing: { over: 1s }
          - signal.timing: { channel: A }
          - screen.never: { over: 1s }
          - screen.match: { golden: ../secret.png }
          - screen.color: { color: mauve }";
    let said = Project::with("logic: { driver: fx2lafw, trigger: { D0: rising } }", suite)
        .panelcheck(&["check"]);
    said.exits(2).says("needs a `rate`").says("a sigrok `driver` and a `duration`");
    said.says("one of two sets of keys").says("exactly one of `golden` and `color`");
    said.says("is not a file in golden/").says("`mauve` is not a colour");
    assert_eq!(said.stderr.matches("this step judges nothing").count(), 2);
}
