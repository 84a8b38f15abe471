//! Trying the UART: does the board speak, and if not at the rig's baud rate, at which?

use super::trials::switch;
use crate::console::Uart;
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
    let section = bench.section::<Uart, _>(&bench.rig().uart)?;
    let uart = bench.with(|uart: &mut Uart| Ok(uart.clone()))?;
    uart.console.ready().await?;
    let (own, is_module) = (section.baud(), Module::protocol_of(bench.rig()).is_some());
    let first = hear(bench, &uart, started, PATIENCE[0]).await?;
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
        if let Heard::Sense(what) = hear(bench, &uart, started, PATIENCE[1]).await? {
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
        None => uart.console.watch(from, deadline, |heard| as_text(heard.bytes())).await?,
    };
    let is_silent = uart.console.transcript(|heard| heard.bytes().is_empty());
    Ok(heard.unwrap_or(if is_silent { Heard::Nothing } else { Heard::Noise }))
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

fn as_text(bytes: &[u8]) -> Option<Heard> {
    let is_plain = |byte: &&u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let plain = bytes.iter().filter(is_plain).count();
    (plain >= ENOUGH_TEXT && plain * 10 >= bytes.len() * 9)
        .then(|| text::escape(&bytes[..bytes.len().min(40)]))
        .map(|text| Heard::Sense(format!("the board says `{text}`")))
}
