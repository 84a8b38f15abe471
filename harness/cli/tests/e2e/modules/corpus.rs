//! Exchanges that the vendor's own firmware printed, held from both ends.

use super::scripted::Scripted;
use super::{bytes, project, run, simulated_rig};
use crate::project::repository;
use panelcheck_chips::module::words::{Request, words_of};
use panelcheck_chips::module::{Kind, ModuleProtocol, Piece, ProtocolKind, Sender, gen1, gen2};
use panelcheck_core::hex::spaced;
use rstest::rstest;
use serde_json::Value;

fn file(generation: u8) -> Value {
    let path = repository().join(format!("../shared/corpus/frames/levetop-{generation}.json"));
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

/// What the host sent, and each frame of the module's.
fn exchanges(generation: u8) -> Vec<(Vec<u8>, Vec<Vec<u8>>)> {
    let hex = |text: &Value| bytes(text.as_str().unwrap());
    let exchange =
        |it: &Value| (hex(&it["host"]), it["module"].as_array().unwrap().iter().map(hex).collect());
    file(generation)["exchanges"].as_array().unwrap().iter().map(exchange).collect()
}

fn framing(generation: u8) -> std::sync::Arc<dyn ModuleProtocol> {
    (ProtocolKind::named(&format!("levetop-{generation}")).unwrap().build)(&Default::default())
}

/// The step that sends a request, by its name where the table has one, and expects these replies.
fn step(generation: u8, request: &Piece, replies: &[Piece]) -> String {
    let (body, last) = (request.body, replies.last().unwrap().body);
    let spoil = if request.kind == Kind::Frame { "" } else { ", spoil: crc" };
    let raw = format!("code: {}, hex: '{}'", body[0], spaced(&body[1..]));
    if generation == 1 {
        let named = gen1::Command::with_code(body[0]).find_map(|command| {
            let fields = command.decode(&body[1..]).filter(|it| it.number("level") < 16)?;
            let keys: String =
                fields.0.iter().map(|(key, value)| format!(", {key}: '{value}'")).collect();
            Some(format!("name: {}{keys}", command.name))
        });
        return format!(
            "module.command: {{ {}, status: {}{spoil} }}",
            named.unwrap_or(raw),
            last.last().unwrap()
        );
    }
    match (gen2::WORDS.parse)(body).filter(|parsed| (gen2::WORDS.body)(parsed) == body) {
        Some(Request::Write { address, words }) => {
            format!("module.write: {{ address: {address}, words: {words:?}{spoil} }}")
        }
        Some(Request::Read { address, .. }) => {
            format!("module.read: {{ address: {address}, equals: {:?} }}", words_of(&last[5..]))
        }
        None => format!("module.command: {{ {raw} }}"),
    }
}

#[rstest]
#[ignore = "needs the corpus beside the repository"]
fn the_steps_send_the_corpus_frames_and_understand_their_replies(
    #[values(1, 2)] generation: u8,
    #[values(" ", "|")] between_bytes: &str,
    #[values(false, true)] with_events: bool,
) {
    let framing = framing(generation);
    let event = framing.wrap(&bytes(if generation == 1 { "A0 00 31" } else { "41 FF FF 00 07" }));
    let event = if with_events { event } else { Vec::new() };
    let (mut steps, mut script, mut due) = (Vec::new(), Vec::new(), Vec::new());
    for (host, module) in &exchanges(generation) {
        let mut replies =
            module.iter().map(|frame| framing.split(frame, Sender::Module, true).unwrap());
        for request in framing.pieces(host, Sender::Host, true).filter(|it| it.kind != Kind::Noise)
        {
            let count = if generation == 2 && request.body[0] == 0x03 { 2 } else { 1 };
            let replies: Vec<Piece> = replies.by_ref().take(count).collect();
            steps.push(step(generation, &request, &replies));
            let stream: Vec<u8> =
                replies.iter().flat_map(|it| [&event, it.bytes].concat()).collect();
            script.push((request.bytes.len(), spaced(&stream).replace(' ', between_bytes)));
            // A wrong CRC need not be wrong in the same way.
            let length = request.bytes.len();
            let same = if request.kind == Kind::Frame {
                length
            } else {
                framing.crc_place(length).unwrap()
            };
            due.push(request.bytes[..same].to_vec());
        }
    }
    let module = Scripted::start(script);
    run(&project(&module.rig(generation), &steps)).0.exits(0);
    let sent = module.requests();
    assert!(sent.len() == due.len() && sent.len() >= 16);
    sent.iter().zip(&due).for_each(|(sent, due)| assert_eq!(sent[..due.len()], due[..]));
}

#[rstest]
#[ignore = "needs the corpus beside the repository"]
fn the_simulated_lt7689_gives_the_corpus_replies(#[values(1, 2)] generation: u8) {
    let mut steps: Vec<String> = match generation {
        1 => vec!["power: on".into(), "uart.expect: { hex: AA 9A 00 00 BF F8 E4 1B 11 EE }".into()],
        _ => Vec::new(),
    };
    for (host, module) in exchanges(generation) {
        steps.push(format!("uart.send: {{ hex: {} }}", spaced(&host)));
        let reply = module.concat();
        // The version's own bytes differ, and their number does not.
        let is_version = reply.starts_with(&[0xAA, 0xBF]);
        let pattern = reply.iter().enumerate().map(|(place, byte)| match place {
            2..=48 | 50 | 51 if is_version => ".".into(),
            _ => format!("\\x{byte:02X}"),
        });
        steps.push(format!("uart.expect: {{ regex: '(?s-u)\\A{}' }}", pattern.collect::<String>()));
    }
    run(&project(&simulated_rig("lt7689", generation, ""), &steps)).0.exits(0);
}

#[test]
#[ignore = "needs the corpus beside the repository"]
fn the_literal_frames_of_the_corpus_are_parsed_and_made_again() {
    let framing = framing(1);
    for literal in file(1)["literal_frames"].as_array().unwrap() {
        let frame = bytes(literal["frame"].as_str().unwrap());
        let piece = framing.split(&frame, Sender::Host, false).unwrap();
        assert_eq!((piece.kind, framing.wrap(piece.body)), (Kind::Frame, frame.clone()));
    }
}
