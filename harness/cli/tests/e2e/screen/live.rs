//! Live capture: through sigrok-cli and its `demo` driver, and through a user's command.

use super::recording::{Recording, pattern};
use crate::project::{Project, Said};
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

/// The rate of D1 in the demo's pattern at 100 kHz, as limits 5% around it, by sigrok's own samples.
fn demo_rate() -> String {
    let arguments = ["-d", "demo", "-C", "D0,D1", "--samples", "6400", "-O", "binary"];
    let samples = Command::new("sigrok-cli").args(arguments).output().unwrap().stdout;
    let rises = samples.windows(2).filter(|pair| pair[0] & 2 < pair[1] & 2).count();
    let rate = rises as f64 * 100e3 / samples.len() as f64;
    format!("{{ min: {}Hz, max: {}Hz }}", rate * 0.95, rate * 1.05)
}

fn demo(keys: &str) -> Project {
    Project::with(&format!("logic: {{ driver: demo, rate: 100kHz, {keys} }}"), "")
}

#[test]
fn sigrok_streams_or_captures_once_and_its_channels_can_be_named() {
    let step = |rate: &str| format!("signal.timing: {{ channel: PWM, over: 200ms, rate: {rate} }}");
    for length in ["", "duration: 500ms"] {
        demo(&format!("channels: [D0, D1=PWM], {length}")).judges(&[
            (&step(&demo_rate()), "pass"),
            (&step("{ max: 100Hz }"), "fail signal-timing"),
        ]);
    }
}

#[test]
fn edges_are_counted_only_in_a_capture_that_covers_the_whole_time() {
    let step = |keys| format!("shell: ['true'], signal.timing: {{ channel: D7, {keys} }}");
    demo("duration: 100ms").judges(&[
        (&step("over: 300ms, edges: 0"), "error short-capture"),
        (&step("over: 300ms, rate: { min: 1Hz }"), "error short-capture"),
    ]);
    demo("").judges(&[(&step("over: 300ms, edges: 0"), "error no-sign-of-life")]);
}

#[test]
fn a_trigger_starts_the_capture_and_one_that_never_fires_is_an_error() {
    let step = format!("signal.timing: {{ channel: D1, over: 20ms, rate: {} }}", demo_rate());
    // After a trigger, the demo gives no more than 4,096 samples.
    demo("duration: 30ms, trigger: { D1: rising }").judges(&[(&step, "pass")]);
    // The demo's D7 is always high.
    demo("duration: 100ms, trigger: { D7: falling }").judges(&[(&step, "error no-trigger")]);
}

#[test]
fn a_channel_that_sigrok_lacks_is_an_error_in_its_words() {
    demo("channels: [D99]")
        .judges(&[(
            "signal.timing: { channel: D99, over: 10ms, edges: 0 }",
            "error program-failed",
        )])
        .says("D99");
}

/// Runs a suite with `script` in the place of sigrok-cli.
fn run_with_sigrok(project: &Project, script: &str, suite: &str) -> Said {
    project.write("bin/sigrok-cli", script).write("suites/suite.yaml", suite);
    let program = project.path("bin/sigrok-cli");
    std::fs::set_permissions(program, PermissionsExt::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", project.path("bin").display(), std::env::var("PATH").unwrap());
    project.command(&["run", "--out", "out"]).env("PATH", path).output().unwrap().into()
}

/// The demo has no LCD bus, so here the test itself streams one, at its true pace.
#[test]
fn pictures_and_video_timing_come_from_a_stream() {
    let project = Project::with("logic: { driver: mock, rate: 150kHz, bus: rgb }", "");
    project.write("trial.sr", Recording::rgb(&[pattern(1)]).session());
    project.golden("1.png", &pattern(1)).golden("2.png", &pattern(2));
    let (pipe, key) = (project.path("samples"), project.path("pressed"));
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    thread::spawn(move || {
        let frames = [1, 2].map(|seed| {
            let samples = Recording::rgb(&[pattern(seed)]).samples;
            samples[..3000].iter().flat_map(|it| it.to_le_bytes()).collect::<Vec<u8>>()
        });
        let (mut pipe, started) = (File::create(pipe).unwrap(), Instant::now());
        (1..).try_for_each(|count| {
            thread::sleep((Duration::from_millis(20) * count).saturating_sub(started.elapsed()));
            pipe.write_all(&frames[usize::from(key.exists())])
        })
    });
    let script = format!(
        "#!/bin/sh\ncd '{}'\nfor last; do :; done\n\
         case $last in binary) exec cat samples ;; *) cp trial.sr \"$last\" ;; esac\n",
        project.path("").display()
    );
    let suite = "tests:
      - name: before
        steps:
          - screen.match: { golden: 1.png }
          - screen.stable: { over: 200ms }
          - video.timing: { refresh: { min: 49Hz, max: 51Hz }, size: 16x12 }
      - name: replaced
        steps: [shell: [touch, ../pressed], screen.match: { golden: 1.png, within: 3s }]
      - name: after
        steps: [screen.match: { golden: 2.png }]";
    let said = run_with_sigrok(&project, &script, suite);
    assert_eq!(project.verdicts(), ["pass", "fail region", "pass"], "{}", said.stdout);
}

/// An analyser that cannot keep up stops early, and sigrok-cli still succeeds.
#[test]
fn a_capture_or_a_stream_that_ends_early_has_dropped_samples() {
    let script = r#"#!/bin/sh
for word; do
    shift
    case $word in
        --continuous) set -- "$@" --samples 5000 ;;
        50000) set -- "$@" 5000 ;;
        *) set -- "$@" "$word" ;;
    esac
done
PATH=${PATH#*:} exec sigrok-cli "$@"
"#;
    let suite =
        "tests: [{ name: t, steps: [signal.timing: { channel: D7, over: 400ms, edges: 0 }] }]";
    for length in ["", "duration: 500ms"] {
        let project = demo(length);
        run_with_sigrok(&project, script, suite);
        assert_eq!(project.verdicts(), ["error samples-dropped"], "{length}");
    }
}

fn commanded(script: &str, keys: &str) -> Project {
    let rig = format!(
        "logic: {{ command: [sh, -c, '{script}', sh, '{{file}}'], {keys} {} }}",
        Recording::SPI_KEYS
    );
    let project = Project::with(&rig, "");
    // The picture comes long after the start, so that no stimulus is later, however busy the host.
    project
        .write("rigs/seen.sr", Recording::spi().pause(2000).draw(&pattern(1)).pause(20).session());
    project.golden("right.png", &pattern(1)).golden("wrong.png", &pattern(2));
    project
}

#[test]
fn a_command_is_armed_before_the_stimulus_and_its_capture_is_judged() {
    let script = "sleep 0.7; touch armed; echo listening; \
                  until rm go 2>/dev/null; do sleep 0.05; done; sleep 2.2; cp seen.sr \"$1\"";
    let stimulus = "shell: [mv, ../rigs/armed, ../rigs/go]";
    commanded(script, "armed: listening,")
        .judges(&[(&format!("{stimulus}, screen.match: {{ golden: right.png }}"), "pass")]);
}

#[test]
fn a_command_whose_capture_is_wrong_fails_and_one_that_gives_none_is_an_error() {
    let step = "shell: ['true'], screen.match: { golden: wrong.png }";
    commanded("sleep 2.2; cp seen.sr \"$1\"", "").judges(&[(step, "fail region")]);
    commanded("echo no device >&2; exit 1", "")
        .judges(&[(step, "error program-failed")])
        .says("no device");
    commanded("echo junk > \"$1\"", "").judges(&[(step, "error bad-capture")]);
    commanded("cp seen.sr \"$1\"", "duration: 3s,").judges(&[(step, "error samples-dropped")]);
}
