//! Trying the UART: does the board speak, and if not at the rig's baud rate, at which?

use super::console::{NEWLINES, PROBE, draft_keys, refuse_telnet};
use super::trials::switch;
use crate::console::{Encoding, Uart};
use crate::findings::SILENT;
use crate::module::{Module, Outcome};
use crate::{Bench, Instrument, Notice};
use panelcheck_chips::module::Kind;
use panelcheck_core::{Stop, finding_kinds, text};
use std::time::{Duration, Instant};

finding_kinds! {
    DEAF = "deaf",
        means "The module speaks, but does not answer what it is sent.",
        remedy "Check the wire from the adapter's TX to the board's RX.";
    WRONG_BAUD = "wrong-baud",
        means "The board speaks at another baud rate than the rig says.",
        remedy "Write the rate that the message gives in the rig.";
    NOISE = "noise",
        means "Bytes come, but no usual baud rate makes sense of them.",
        remedy "Check the ground wire, the signal level and the framing.";
}

/// The likeliest first.
const RATES: [u32; 8] = [115_200, 9600, 57_600, 38_400, 19_200, 230_400, 460_800, 921_600];
/// How long a board gets to speak at the rig's rate, and at each other.
const PATIENCE: [Duration; 2] = [Duration::from_secs(3), Duration::from_secs(1)];
/// Fewer bytes than this could be text by chance.
const ENOUGH_TEXT: usize = 8;

enum Heard {
    Sense(String),
    /// Whole frames, none of which is an answer.
    Frames,
    Noise,
    Nothing,
}

/// `started` is when the board was powered, or the port opened.
pub async fn try_uart(bench: &Bench, started: Instant) -> Result<String, Stop> {
    let uart = bench.with(|uart: &mut Uart| Ok(uart.clone()))?;
    let mut lines = vec![match bench.rig().uart {
        Some(_) => find_baud(bench, &uart, started).await?,
        None => "the rig has only further consoles, whose baud rates are untried".into(),
    }];
    for port in uart.all().filter(|port| !port.console.habits().binary) {
        port.console.ready().await?;
        let keys = draft_keys(&port.console).await?.join(", ");
        refuse_telnet(&port.console)?;
        if !keys.is_empty() {
            lines.push(format!("give the rig's `{}` these keys: {keys}", port.name));
        }
    }
    Ok(lines.join("\n"))
}

async fn find_baud(bench: &Bench, uart: &Uart, started: Instant) -> Result<String, Stop> {
    let section = bench.section::<Uart, _>(&bench.rig().uart)?;
    uart.console.ready().await?;
    let (own, is_module) = (section.baud(), Module::protocol_of(bench.rig()).is_some());
    let first = hear(bench, uart, started, PATIENCE[0]).await?;
    match first {
        Heard::Sense(what) => return Ok(format!("at {own} baud {what}")),
        Heard::Frames => {
            return Err(Stop::fail(
                DEAF,
                format!("the module speaks at {own} baud, but does not hear"),
            )
            .note("check the wire from the adapter's TX to the module's RX"));
        }
        Heard::Nothing if !is_module => {
            return Ok(
                "the port opens, but the board said nothing, so the baud rate is untried".into()
            );
        }
        _ => {}
    }
    for rate in RATES.into_iter().filter(|rate| *rate != own) {
        // Over TCP the rate is the server's to set.
        if uart.set_baud(rate).await.is_err() {
            break;
        }
        let restarts = !is_module && bench.rig().power.is_some();
        if restarts {
            switch(bench, false).await?;
        }
        // What was heard at the last rate is dropped.
        _ = bench.announce(Notice::TestStarts, &[Module::ROLE]).await;
        uart.console.restart();
        let started = Instant::now();
        if restarts {
            switch(bench, true).await?;
        }
        if let Heard::Sense(what) = hear(bench, uart, started, PATIENCE[1]).await? {
            return Err(Stop::error(WRONG_BAUD, format!("not at {own} baud but at {rate} {what}"))
                .note(format!("give the rig's `uart` the key `baud: {rate}`")));
        }
    }
    Err(match first {
        Heard::Noise => Stop::fail(
            NOISE,
            "the board speaks, but no usual baud rate makes sense of it",
        )
        .note(
            "check `protocol` and `framing`, the ground wire, and that both ends use 3.3 V levels",
        ),
        _ => Stop::fail(SILENT, "the module answers at no usual baud rate").note(
            "check its power and ground, that TX goes to RX and RX to TX, and the rig's `protocol`",
        ),
    })
}

async fn hear(
    bench: &Bench,
    uart: &Uart,
    from: Instant,
    patience: Duration,
) -> Result<Heard, Stop> {
    let deadline = Instant::now() + patience;
    let heard = match Module::protocol_of(bench.rig()) {
        Some(_) => ask_module(bench, deadline).await?,
        None => {
            let (console, encoding) = (&uart.console, uart.console.habits().encoding);
            let listen =
                |until| console.watch(from, until, move |all| as_text(all.bytes(), encoding));
            let mut heard = listen(deadline).await?;
            refuse_telnet(console)?;
            // A shell that is already up speaks only when spoken to.
            for newline in NEWLINES.iter().take_while(|_| console.received() == 0) {
                console.send(format!("{PROBE}{newline}").as_bytes()).await?;
                heard = listen(Instant::now() + PATIENCE[1] / 2).await?;
            }
            heard
        }
    };
    let is_silent = uart.console.transcript(|heard| heard.bytes().is_empty());
    Ok(heard.unwrap_or(if is_silent { Heard::Nothing } else { Heard::Noise }))
}

pub(super) async fn module_answers(bench: &Bench, patience: Duration) -> Result<bool, Stop> {
    Ok(matches!(ask_module(bench, Instant::now() + patience).await?, Some(Heard::Sense(_))))
}

/// Asks something that changes nothing, again and again, since the module may still be starting.
async fn ask_module(bench: &Bench, deadline: Instant) -> Result<Option<Heard>, Stop> {
    let module = bench.with(|module: &mut Module| Ok(module.clone()))?;
    let request = module.protocol().harmless();
    while Instant::now() < deadline {
        let sent = module.send(&module.protocol().encode(&request)).await?.earliest;
        let until = deadline.min(sent + PATIENCE[1] / 2);
        if let Outcome::Answered(_) = module.answer(&request, sent, until).await? {
            return Ok(Some(Heard::Sense("the module answers".into())));
        }
    }
    Ok(module.leftovers().iter().any(|it| it.kind == Kind::Frame).then_some(Heard::Frames))
}

/// Text in the rig's encoding, or in GBK, which the rig may not have named yet.
fn as_text(bytes: &[u8], encoding: Encoding) -> Option<Heard> {
    let is_gbk = bytes.contains(&b'\n') && text::encoding_of(bytes) == encoding_rs::GBK;
    let encoding = if is_gbk { Encoding(encoding_rs::GBK) } else { encoding };
    let (decoded, _) = encoding.0.decode_without_bom_handling(bytes);
    let is_odd = |it: &char| match it {
        '\x1B' | '\x08' | '\t' | '\r' | '\n' => false,
        _ => it.is_control() || *it == char::REPLACEMENT_CHARACTER,
    };
    let odd = decoded.chars().filter(is_odd).count();
    let start: String = decoded.chars().take(40).collect();
    (bytes.len() >= ENOUGH_TEXT + odd && odd * 10 <= bytes.len())
        .then(|| Heard::Sense(format!("the board says `{}`", text::escape(start.as_bytes()))))
}
