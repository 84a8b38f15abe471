//! The parsers that read others' files and bytes, each as a function of any bytes.
//!
//! Where a parser takes a folder or a zip file, the bytes are a bundle: files that each begin with
//! a line `=== NAME`.

use panelcheck_chips::module::{Options, PROTOCOLS, Sender};
use panelcheck_core::{Amps, Hertz, Seconds, Size, text};
use panelcheck_signals::capture::Capture;
use panelcheck_signals::current::{Tally, log};
use panelcheck_signals::decode::Survey;
use panelcheck_ui::Project;
use panelcheck_yaml::{Diagnostics, Node};
use std::error::Error;
use std::fs;
use std::io::{Cursor, Write};
use std::path::{Component, Path};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

type Outcome = Result<(), Box<dyn Error>>;
pub type Parser = fn(&[u8]) -> Outcome;

const PARSERS: &[(&str, Parser)] = &[
    ("capture", capture),
    ("session", session),
    ("current", current),
    ("yaml", yaml),
    ("frames", frames),
    ("project", project),
];

pub fn named(name: &str) -> Option<Parser> {
    PARSERS.iter().find(|(known, _)| *known == name).map(|(_, parser)| *parser)
}

fn as_file(bytes: &[u8], read: impl FnOnce(&Path) -> Outcome) -> Outcome {
    let mut file = tempfile::NamedTempFile::new()?;
    file.write_all(bytes)?;
    read(file.path())
}

fn unbundle(mut bytes: &[u8]) -> Vec<(&str, &[u8])> {
    const MARK: &[u8] = b"\n=== ";
    let mut files = Vec::new();
    while let Some(start) = bytes.windows(MARK.len()).rposition(|it| it == MARK) {
        let mut parts = bytes[start + MARK.len()..].splitn(2, |byte| *byte == b'\n');
        let name = parts.next().and_then(|name| str::from_utf8(name).ok());
        files.extend(name.zip(parts.next()));
        bytes = &bytes[..start];
    }
    files
}

/// VCD, FST, Saleae's exports and the CSV of analysers.
fn capture(bytes: &[u8]) -> Outcome {
    as_file(bytes, |path| Ok(Survey::of(&mut Capture::open(path)?).map(drop)?))
}

/// The zip files of sigrok, DSView and the PPK2.
fn session(bundle: &[u8]) -> Outcome {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, content) in unbundle(bundle) {
        zip.start_file(name, stored)?;
        zip.write_all(content)?;
    }
    let zip = zip.finish()?.into_inner();
    capture(&zip).or_else(|_| current(&zip))
}

fn current(bytes: &[u8]) -> Outcome {
    as_file(bytes, |path| {
        let mut tally = Tally::between(0.0, f64::INFINITY);
        log::read(path, &log::Options::default(), |sample| tally.add(sample))?;
        tally.finish().map(drop).ok_or("no samples".into())
    })
}

/// YAML, and the quantities and numbers that stand in it.
fn yaml(bytes: &[u8]) -> Outcome {
    fn read_values(node: &Node) {
        if let Some(word) = node.text() {
            _ = (word.parse::<Seconds>(), word.parse::<Amps>(), word.parse::<Hertz>());
            _ = (word.parse::<Size>(), text::parse_integer::<u32>(word));
        }
        let values = node.entries().iter().map(|(_, value)| value);
        node.items().iter().chain(values).take(64).for_each(read_values);
    }
    let mut diagnostics = Diagnostics::default();
    let node = Node::parse(Path::new("suite.yaml"), text::decode(bytes), &mut diagnostics);
    node.as_ref().map(read_values).ok_or_else(|| diagnostics.to_string().into())
}

/// What either end of every module protocol may send.
fn frames(bytes: &[u8]) -> Outcome {
    let Some((choice, bytes)) = bytes.split_first() else { return Ok(()) };
    let kind = PROTOCOLS[usize::from(choice >> 2) % PROTOCOLS.len()];
    let protocol = (kind.build)(&Options { crc: Some(choice & 1 == 1), ..Options::default() });
    let sender = if choice & 2 == 0 { Sender::Host } else { Sender::Module };
    // Chance seldom gives a right CRC, so the bytes are also taken as the bodies of sound frames.
    let (request, answer) = bytes.split_at(bytes.len() / 2);
    let sound = protocol.wrap(&bytes[..bytes.len().min(protocol.longest_body())]);
    _ = (protocol.reply(request, 0, answer), protocol.compose(&String::from_utf8_lossy(bytes)));
    for line in [bytes, &sound] {
        for piece in protocol.pieces(line, sender, true) {
            let body = piece.body;
            _ = (protocol.meaning(&piece, sender), protocol.event(body), protocol.named(body));
            _ = (protocol.hazard(body), protocol.follow_up(body), protocol.restarts(body));
        }
    }
    Ok(())
}

/// A designer's folder, or with no names in the bundle a flash image.
fn project(bundle: &[u8]) -> Outcome {
    let draw = |path: &Path| {
        let project = Project::read(path)?;
        project.pages.values().next().map(|page| project.render(page));
        Ok(())
    };
    let files = unbundle(bundle);
    if files.is_empty() {
        return as_file(bundle, draw);
    }
    let folder = tempfile::tempdir()?;
    let stays_inside =
        |name| Path::new(name).components().all(|it| matches!(it, Component::Normal(_)));
    for (name, content) in files.into_iter().filter(|(name, _)| stays_inside(*name)) {
        let path = folder.path().join(name);
        path.parent().map(fs::create_dir_all).transpose()?;
        fs::write(path, content)?;
    }
    draw(folder.path())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bytes_reach_the_parser_which_takes_a_sound_file_and_refuses_a_cut_one() {
        let vcd =
            "$timescale 1ns $end\n$var wire 1 ! a $end\n$enddefinitions $end\n#0\n0!\n#5\n1!\n";
        let session =
            "\n=== metadata\ncapturefile=logic-1\nunitsize=1\nprobe1=a\n=== logic-1-1\nab";
        for (name, sound, cut_at) in [
            ("capture", vcd, 5),
            ("session", session, 20),
            ("current", "Time (s),Current (A)\n0,1\n1,1\n2,1\n", 21),
            ("yaml", "a: [1ms, 2]", 6),
        ] {
            let parser = named(name).unwrap();
            assert_eq!(parser(sound.as_bytes()).map_err(|it| it.to_string()), Ok(()), "{name}");
            assert!(parser(&sound.as_bytes()[..cut_at]).is_err(), "{name}");
        }
    }
}
