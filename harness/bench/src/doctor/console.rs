//! Finding out how a text console talks, and drafting the keys that say so.

use crate::console::{Console, Sight};
use crate::link::telnet_scheme;
use panelcheck_core::{Stop, finding_kinds, text};
use std::time::{Duration, Instant};

finding_kinds! {
    TELNET_SERVER = "telnet-server",
        means "The rig reaches a console by raw TCP, but the server speaks telnet.",
        remedy "Write the address that the message gives in the rig.";
}

/// A comment to most shells, and an unknown command to the rest. An empty line would make U-Boot
/// repeat its last command.
pub(super) const PROBE: &str = "##";
/// A shell that takes CR would take an LF after it for another line.
pub(super) const NEWLINES: [&str; 2] = ["\r", "\r\n"];
/// An answer is over when the board has been quiet for this long, and in any case after the second.
const QUIET: Duration = Duration::from_millis(400);
const LONGEST: Duration = Duration::from_secs(3);

/// An error if the first that the port said was telnet's.
pub(super) fn refuse_telnet(console: &Console) -> Result<(), Stop> {
    let Some(scheme) = telnet_scheme(&console.greeting()) else { return Ok(()) };
    Err(Stop::error(TELNET_SERVER, format!("{} is a telnet server", console.name()))
        .note(format!("give the rig the key `port: {scheme}://{}`", console.name())))
}

/// The keys that the console needs and the rig lacks, or has otherwise.
pub(super) async fn draft_keys(console: &Console) -> Result<Vec<String>, Stop> {
    let (habits, mut keys) = (console.habits(), Vec::new());
    let mut answers: [String; 2] = Default::default();
    for newline in NEWLINES {
        // The first may only stop a boot loader's countdown.
        answers = [ask(console, newline).await?, ask(console, newline).await?];
        let [first, second] = answers.each_ref().map(|it| it.rsplit(['\r', '\n']).next());
        let is_prompt = |line: &&str| !line.trim().is_empty() && !line.contains(PROBE);
        if let Some(prompt) = second.filter(is_prompt).filter(|_| first == second) {
            let known = habits.prompt.as_ref().and_then(|it| it.find_in_output(prompt.as_bytes()));
            keys.extend(known.is_none().then(|| format!("prompt: {prompt:?}")));
            keys.extend((habits.newline != newline).then(|| format!("newline: {newline:?}")));
            break;
        }
    }
    let echoes = answers[1].trim_start().starts_with(PROBE);
    if console.received() > 0 && habits.echo != Some(echoes) {
        keys.insert(0, format!("echo: {echoes}"));
    }
    let (found, is_damaged) = console.transcript(|heard| {
        let (_, is_damaged) = habits.encoding.0.decode_without_bom_handling(heard.bytes());
        (text::encoding_of(heard.bytes()), is_damaged)
    });
    keys.extend((is_damaged && found == encoding_rs::GBK).then(|| "encoding: gbk".into()));
    Ok(keys)
}

/// Sends the probe, and gives what a terminal then shows.
async fn ask(console: &Console, newline: &str) -> Result<String, Stop> {
    let sent = console.send(format!("{PROBE}{newline}").as_bytes()).await?;
    let start = console.transcript(|transcript| transcript.offset_after(sent));
    let mut end = start;
    while sent.latest.elapsed() < LONGEST {
        let more = || Some(console.received()).filter(|received| *received > end);
        match console.wait_for(sent.earliest, Instant::now() + QUIET, more).await? {
            Some(received) => end = received,
            None => break,
        }
    }
    Ok(String::from_utf8_lossy(console.text(start..end, Sight::default()).bytes()).into())
}
