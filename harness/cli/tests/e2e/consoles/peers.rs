//! Consoles against programs that others wrote: ser2net and lrzsz.

use super::{SHELL, project, shell, suite};
use crate::mock::{Device, until};
use crate::project::Project;
use rstest::rstest;
use std::io::{BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;

/// Ends its process when it is dropped.
struct Peer(Child);

impl Drop for Peer {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Serves the project's `tty`, and gives the address.
fn ser2net(project: &Project, accepter: &str) -> (Peer, String) {
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let device = project.path("tty").canonicalize().unwrap();
    let (port, device) = (address.port(), device.display());
    project.write(
        "ser2net.yaml",
        format!(
            "connection: &board\n  accepter: {accepter},tcp,127.0.0.1,{port}\n  \
             connector: serialdev,{device},9600n81,local\n  options:\n    kickolduser: true\n"
        ),
    );
    let mut command = Command::new("/usr/sbin/ser2net");
    command.args(["-n", "-d", "-u", "-c"]).arg(project.path("ser2net.yaml"));
    let server = Peer(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
    until(|| TcpStream::connect(address).is_ok());
    (server, address.to_string())
}

#[test]
#[ignore = "needs ser2net"]
fn rfc_2217_sets_the_baud_rate_and_carries_every_byte() {
    let rate =
        |baud| format!(r#"uart.send: "\n", uart.expect: {{ text: "at {baud};", within: 60s }}"#);
    let tests: [&str; 4] = [
        &format!("{}, uart.set: {{ baud: 230400 }}, {}", rate(57_600), rate(230_400)),
        &rate(57_600),
        "uart.send: { hex: FF 0D 00 FF FB 0A }, uart.expect: { hex: 3C FF 0D 00 FF FB 3E, within: 60s }",
        // A pty has no modem lines, so ser2net does not confirm one.
        &format!("uart.set: {{ dtr: true }}, {}", rate(57_600)),
    ];
    let project = project("", &suite("", &tests));
    Device::plug_in(&project.path("tty")).answering(b"\n", |line, device| {
        device.say([b"<", line, format!("> at {};", device.baud().unwrap()).as_bytes()].concat());
    });
    let (_server, address) = ser2net(&project, "telnet(rfc2217)");
    let rig = format!("uart: {{ port: 'rfc2217://{address}', baud: 57600, wait: 60s }}");
    project.write("rigs/bench.yaml", rig).run(&[]).exits(3).says("did not confirm the modem line");
    assert_eq!(project.verdicts(), ["pass", "pass", "pass", "error port-setting"]);
}

#[rstest]
#[case("telnet", "telnet")]
#[case("telnet(rfc2217)", "rfc2217")]
#[ignore = "needs ser2net"]
fn doctor_finds_a_telnet_server_and_its_draft_works(#[case] accepter: &str, #[case] scheme: &str) {
    let project =
        project("", &suite("", &["uart.command: { send: say hi, regex: ^hi$, within: 60s }"]));
    shell(&project);
    let (_server, address) = ser2net(&project, accepter);
    project.write("rigs/bench.yaml", format!("uart: {{ port: '{address}' }}"));
    let port = format!("port: {scheme}://{address}");
    project.panelcheck(&["doctor", "--rig", "rigs/bench.yaml"]).exits(3).says(&port);
    project.write("rigs/bench.yaml", format!("uart: {{ {port}, wait: 60s, {SHELL} }}"));
    project.run(&[]).exits(0);
}

/// The requests are those of RFC 2217: SET-CONTROL 9 is DTR off and 11 is RTS on.
#[test]
fn modem_lines_go_to_an_rfc_2217_server_and_excuse_the_boot_that_follows() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let rig = format!("uart: {{ port: 'rfc2217://{}', boot: boot }}", server.local_addr().unwrap());
    let (tell, controls) = mpsc::channel();
    std::thread::spawn(move || {
        let (mut stream, _) = server.accept().unwrap();
        stream.write_all(b"\xFF\xFD\x00\xFF\xFB\x00\xFF\xFD\x2C").unwrap();
        let (mut heard, mut byte) = (Vec::new(), [0]);
        while stream.read_exact(&mut byte).is_ok() {
            heard.extend(byte);
            let start = heard.windows(3).rposition(|it| it == b"\xFF\xFA\x2C");
            let Some(start) = start.filter(|_| heard.ends_with(b"\xFF\xF0")) else { continue };
            let mut answer = heard[start..].to_vec();
            answer[3] += 100;
            stream.write_all(&answer).unwrap();
            if let [_, _, _, 105, control, ..] = answer[..] {
                tell.send(control).unwrap();
                stream.write_all(if control == 11 { b"boot\r\nready\r\n" } else { b"" }).unwrap();
            }
        }
    });
    let steps = "uart.set: { dtr: false, rts: true }, uart.expect: { text: ready, within: 60s }";
    Project::with(&rig, &suite("", &[steps])).run(&[]).exits(0);
    assert_eq!(controls.try_iter().collect::<Vec<_>>(), [9, 11]);
}

/// A project that sends `image.bin`, which has every byte and fills no last block.
fn sending(protocol: &str, size: usize) -> (Project, Vec<u8>) {
    let steps = format!(
        r#"uart.send: "load\n", uart.transfer: {{ file: image.bin, protocol: {protocol}, within: 100s }}"#
    );
    let project = project("", &suite("", &[&steps]));
    let image: Vec<u8> = (0..size).map(|index| (index * 7 + index / 256) as u8).collect();
    project.write("suites/image.bin", &image).write("board/.keep", "");
    (project, image)
}

#[rstest]
#[case::xmodem_with_sums_past_block_255("xmodem", "rx image.bin", 33_000)]
#[case::xmodem_with_crcs("xmodem", "rx -c image.bin", 1000)]
#[case::ymodem("ymodem", "rb", 5000)]
#[case::ymodem_with_blocks_refused("ymodem", "rb --errors 3000", 5000)]
#[ignore = "needs lrzsz"]
fn lrzsz_receives_the_file(
    #[case] protocol: &str,
    #[case] receiver: &'static str,
    #[case] size: usize,
) {
    let (project, image) = sending(protocol, size);
    let (folder, (tell, ended)) = (project.path("board"), mpsc::channel());
    Device::plug_in(&project.path("tty")).answering(b"\n", move |_, device| {
        device.say("CRC mode. Ready.\r\n");
        // Through pipes, as on a terminal it flushes what the host has not read yet.
        let mut words = receiver.split(' ');
        let mut command = Command::new(words.next().unwrap());
        command.args(words).current_dir(&folder).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.stderr(Stdio::null()).spawn().unwrap();
        let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        tell.send(Peer(child)).unwrap();
        let speaker = device.clone();
        std::thread::spawn(move || {
            BufReader::new(output)
                .bytes()
                .map_while(Result::ok)
                .for_each(|byte| speaker.say([byte]))
        });
        while input.write_all(&[device.hear()]).is_ok() {}
    });
    project.run(&[]).exits(0);
    assert!(ended.recv().unwrap().0.wait().unwrap().success());
    let received = std::fs::read(project.path("board/image.bin")).unwrap();
    let padding = if protocol == "xmodem" { size.next_multiple_of(128) - size } else { 0 };
    assert_eq!(received, [image, vec![0x1A; padding]].concat());
}

#[rstest]
#[case(b"\x18\x18", "cancelled at block 1 of 2")]
#[case(b"", "did not acknowledge block 1 of 2")]
fn a_board_that_does_not_take_the_file_fails(#[case] answer: &'static [u8], #[case] said: &str) {
    let (project, _) = sending("xmodem", 200);
    project.write("suites/suite.yaml", project.read("suites/suite.yaml").replace("100s", "2s"));
    let mut lines = 0;
    // The first block of the image has one LF in it.
    Device::plug_in(&project.path("tty")).answering(b"\n", move |_, device| {
        lines += 1;
        device.say(if lines == 1 { b"C" } else { answer });
    });
    project.run(&[]).exits(1).says(said);
    assert_eq!(project.verdicts(), ["fail transfer-failed"]);
}
