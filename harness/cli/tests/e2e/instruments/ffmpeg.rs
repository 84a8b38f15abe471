//! The real ffmpeg, on a live stream from another.

use super::suite;
use crate::project::Project;
use rstest::rstest;
use std::net::TcpListener;
use std::os::fd::OwnedFd;
use std::process::{Command, Stdio};
use std::thread;

const FRAMED: &str = "corners: [[0, 0], [160, 0], [160, 120], [0, 120]], noiseless: true";

/// A project whose camera is a stream on loopback. Its picture turns from white to black after 1.5 s,
/// which is while ffmpeg still studies it.
fn filmed(format: &'static str, steps: &str) -> Project {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        let scene = "color=white:s=160x120:r=10:d=60,drawbox=c=black:t=fill:enable='gte(t,1.5)'";
        let mut camera = Command::new("ffmpeg");
        camera.args(["-loglevel", "quiet", "-re", "-f", "lavfi", "-i", scene]);
        camera.args(format.split(' ')).args(["-flush_packets", "1", "-"]).stdin(Stdio::null());
        // It ends when its reader does.
        camera.stdout(OwnedFd::from(listener.accept().unwrap().0)).status().unwrap();
    });
    let rig =
        format!("board: {{ panel: 160x120 }}\ncamera: {{ ffmpeg: 'tcp://{address}', {FRAMED} }}");
    Project::with(&rig, &suite(steps))
}

#[rstest]
#[case::stamped("-c:v libx264 -tune zerolatency -g 10 -pix_fmt yuv420p -f mpegts")]
#[case::unstamped("-c:v libx264 -tune zerolatency -g 10 -pix_fmt yuv420p -f h264")]
fn a_change_from_before_the_stimulus_is_no_evidence(#[case] format: &'static str) {
    let project = filmed(format, "shell: ['true'], screen.changes: { within: 2s }");
    let said = project.run(&[]);
    assert!(project.verdicts()[0].starts_with("fail"), "{}", said.stdout);
}

/// Each wrapper gives the real ffmpeg the options of another version.
#[rstest]
#[case::before_5_1("-fps_mode", "-vsync")]
#[case::from_9_on("-vsync", "-fps_mode")]
fn frames_come_from_old_and_new_versions(#[case] unknown: &str, #[case] known: &str) {
    let script = format!(
        r#"#!/bin/sh
for word; do
    shift
    case $word in
        -h) echo "{known}  set the video sync method"; exit ;;
        {unknown}) echo "Unrecognized option" >&2; exit 1 ;;
        {known}) set -- "$@" -fps_mode ;;
        *) set -- "$@" "$word" ;;
    esac
done
PATH=${{PATH#*:}} exec ffmpeg "$@"
"#
    );
    let project = Project::empty();
    let input = "[-f, lavfi, -i, 'testsrc=s=160x120:r=10']";
    project
        .write("rig.yaml", format!("camera: {{ ffmpeg: {input}, noiseless: true, latency: 0s }}"));
    let said = project.with_program("ffmpeg", &script, &["doctor", "--rig", "rig.yaml"]);
    said.exits(0).says("photos of 160x120");
}
