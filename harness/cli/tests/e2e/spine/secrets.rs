//! No eight bytes of a secret get into any output, whatever the secret and whatever is done with it.

use super::{UART_RIG, suite_of};
use crate::mock::Device;
use crate::project::{Project, Said};
use rstest::rstest;
use std::fs;
use std::path::Path;

/// Letters and digits, and now and then a character that something escapes.
fn random_secret(random: &mut fastrand::Rng, length: usize) -> String {
    let awkward = ['"', '\'', '\\', ' ', '&', '<', '%', '\t', 'é', '密'];
    let letter = |index: usize| match index % 11 {
        5 => random.choice(awkward).unwrap(),
        _ => random.alphanumeric(),
    };
    (0..length).map(letter).collect()
}

/// Letters and digits alone, in lower case: what is left of a text however it is escaped or spaced.
fn bare(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().filter(|it| it.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect()
}

/// Every file under `out/` and `reports/`, and all that was printed.
fn outputs(project: &Project, said: &[Said]) -> Vec<(String, Vec<u8>)> {
    fn walk(folder: &Path, into: &mut Vec<(String, Vec<u8>)>) {
        for path in fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()) {
            match fs::read(&path) {
                Ok(bytes) => into.push((path.display().to_string(), bytes)),
                Err(_) => walk(&path, into),
            }
        }
    }
    let printed = |said: &Said| (format!("{said:?}"), (said.stdout.clone() + &said.stderr).into());
    let mut all = said.iter().map(printed).collect();
    ["out", "reports"].iter().for_each(|folder| walk(&project.path(folder), &mut all));
    all
}

#[track_caller]
fn assert_kept(secret: &str, project: &Project, said: &[Said]) {
    let in_hex = |part: &[u8]| part.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let letters = bare(secret.as_bytes());
    let parts = letters.windows(8).map(|part| String::from_utf8(part.into()).unwrap());
    let parts: Vec<_> = parts.chain(secret.as_bytes().windows(8).map(in_hex)).collect();
    for (name, bytes) in outputs(project, said) {
        let text = String::from_utf8(bare(&bytes)).unwrap();
        assert_eq!(parts.iter().find(|part| text.contains(*part)), None, "of {secret:?} in {name}");
    }
}

fn with_secret(project: &Project, secret: &str, args: &[&str]) -> Said {
    let start: String = secret.chars().take(9).collect();
    let mut command = project.command(args);
    command.args(["--secret", "USER", "--secret", "KEY"]).env("USER", start).env("KEY", secret);
    command.output().unwrap().into()
}

/// A board that says back each line, in pieces of a few bytes.
fn stammering(project: &Project, mut random: fastrand::Rng) {
    Device::plug_in(&project.path("tty")).answering(b"\n", move |line, device| {
        [line, b"\r\ndone\r\n"].concat().chunks(random.usize(1..9)).for_each(|it| device.say(it));
    });
}

#[rstest]
fn no_part_of_a_secret_is_in_any_output_of_a_run(#[values(12, 31, 64, 320)] length: usize) {
    let mut random = fastrand::Rng::with_seed(length as u64);
    let secret = random_secret(&mut random, length);
    // Each filler puts one of our cuts inside the secret.
    let mut filler = |quoted: usize| "-".repeat(quoted - random.usize(1..9) - 9);
    let (line, entry, output) = (filler(200), filler(4096), filler(2000));
    let (done, miss) =
        ("uart.expect: { text: done, within: 60s }", "uart.expect: { text: nope, within: 1ms }");
    let miss = format!("until: {{ within: 1ms, pause: 0s, steps: [{miss}] }}");
    let send = |text: &str| format!(r#"uart.send: "{text}\n""#);
    let tests = [
        format!("{}, uart.expect: {{ text: '${{KEY}}', within: 60s }}, {done}", send("${USER} ${KEY}")),
        format!("{}, uart.expect: {{ regex: '(?<got>.+)\\n', within: 60s }}, {done}, assert: {{ value: '${{got}}', equals: other }}", send("${KEY}")),
        format!("mark: sent, {}, {done}, uart.send: x, {miss}", send(&format!("${{KEY}}{line}"))),
        format!("{}, {done}", send(&format!("${{KEY}}{entry}"))),
        format!("mark: sent, {}, {done}, uart.expect: {{ text: done, never: true, since: sent, within: 1h }}", send(&format!("{line}${{KEY}}"))),
        format!("shell: {{ run: [printf, '%s', '${{KEY}}{output}'], text: nope }}"),
        "shell: { run: [sh, -c, 'printf %s \"$KEY\" | od -An -v -tx1 | tr -d \"\\n\" >&2; false'], exit: 0 }".into(),
        format!("{}, uart.expect: {{ regex: '(?<got>.+)\\n', within: 60s }}, {done}, wait: '${{got}}'", send("${KEY}")),
    ];
    let named = format!("  - {{ name: 'logs in as ${{KEY}}', steps: [{}, {done}] }}\n", send("x"));
    let suite = suite_of(&tests.each_ref().map(String::as_str)) + &named;
    let project = Project::with(UART_RIG, &suite);
    stammering(project.write("reports/.keep", ""), random.fork());

    let run = with_secret(&project, &secret, &["run", "--out", "out", "--keep-all"]);
    run.exits(1).says("***");
    let passed: Vec<_> = project.results().iter().map(|test| test["verdict"] == "pass").collect();
    assert_eq!(passed, [true, false, false, true, false, false, false, false, true]);
    assert_kept(&secret, &project, &[run, project.panelcheck(&["history"])]);
}

#[rstest]
fn a_key_that_is_sent_as_hex_is_masked_as_bytes_too(#[values("text", "levetop-1")] protocol: &str) {
    let key = "5ec7e2d4c0ffee1b93a6f08d";
    let steps = "uart.send: { hex: '${KEY} 0A' }, uart.expect: { hex: '64 6F 6E 65', within: 60s }";
    let rig = format!("uart: {{ port: ../tty, protocol: {protocol} }}");
    let project = Project::with(&rig, &suite_of(&[steps]));
    stammering(&project, fastrand::Rng::with_seed(1));
    let run = with_secret(&project, key, &["run", "--out", "out", "--keep-all"]);
    run.exits(0);
    assert_kept(key, &project, &[run]);
    let bytes = key.parse::<panelcheck_core::hex::Hex>().unwrap().0;
    for (name, output) in outputs(&project, &[]) {
        assert!(!output.windows(4).any(|it| bytes.windows(4).any(|part| part == it)), "{name}");
    }
}

#[test]
fn a_short_secret_is_masked_where_a_step_ends_inside_it() {
    let steps = r#"uart.send: "go\n", uart.expect: { text: 'pin ', within: 60s }, uart.send: "on\n", uart.expect: { text: ';', within: 60s }"#;
    let project = Project::with(UART_RIG, &suite_of(&[steps]));
    Device::plug_in(&project.path("tty")).answering(b"\n", |line, device| {
        device.say(if line == b"go" { "pin QxZ" } else { "wJk;" })
    });
    with_secret(&project, "QxZwJk", &["run", "--out", "out"]).exits(0);
    let journal = project.read("out/journal.jsonl");
    assert!(
        journal.contains("***;") && !journal.contains("QxZ") && !journal.contains("wJk"),
        "{journal}"
    );
}

#[rstest]
fn a_mistake_in_a_suite_does_not_print_a_secret(#[values("check", "run")] command: &str) {
    let secret = random_secret(&mut fastrand::Rng::with_seed(7), 40);
    let mistakes = [
        "wait: '${KEY}'",
        "uart.send: { hex: '${KEY}' }",
        "uart.expect: { regex: '(${KEY}' }",
        "uart.expect: { '${KEY}': 1 }",
        "assert: { calc: '1 ${KEY}', min: 0 }",
        "swd.flash: '${KEY}'",
    ];
    let project = Project::with(UART_RIG, &suite_of(&mistakes));
    let said = with_secret(&project, &secret, &[command]);
    said.exits(2).says("***");
    assert_kept(&secret, &project, &[said]);
}

#[test]
fn a_run_with_a_secret_can_be_replayed() {
    let steps = r#"uart.send: "${KEY}\n", uart.expect: { text: done, within: 60s }"#;
    let project = Project::with(UART_RIG, &suite_of(&[steps]));
    stammering(&project, fastrand::Rng::with_seed(1));
    with_secret(&project, "Jk4-rT9q-Wz2", &["run", "--out", "out"]).exits(0);
    with_secret(&project, "Jk4-rT9q-Wz2", &["replay", "out", "--out", "again"]).exits(0);
}

#[test]
fn no_part_of_a_secret_is_in_a_bundle() {
    let secret = random_secret(&mut fastrand::Rng::with_seed(3), 90);
    let project = Project::empty();
    let (board, supply) =
        (Device::plug_in(&project.path("tty")), crate::mock::Supply::drawing("0"));
    let said = format!("up {secret}\r\n");
    supply.at_power_on(move || board.say(&said));
    project.write(
        "rig.yaml",
        format!("uart: {{ port: tty }}\npower: {{ scpi: '{}' }}", supply.address),
    );
    let bundle =
        ["doctor", "--rig", "rig.yaml", "--bundle", "out/bundle.json", "--secret", &secret];
    project.panelcheck(&bundle).exits(0);
    assert!(project.read("out/bundle.json").contains("up ***"));
    assert_kept(&secret, &project, &[]);
}
