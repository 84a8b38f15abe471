//! Each console against the supply: the board speaks with power, and is silent without.

use super::super::serial::module_answers;
use super::findings::NOT_ON_BOARD;
use super::{Board, Outcome, alive_unpowered, unproven};
use crate::console::Uart;
use crate::module::Module;
use panelcheck_core::{Stop, text};
use std::time::{Duration, Instant};

/// How long a console is listened to, before it is sent an empty line and after.
const LISTENING: Duration = Duration::from_millis(1200);
/// How long a module gets to answer, once it has booted.
const ANSWERING: Duration = Duration::from_millis(600);

pub async fn prove(board: &Board<'_>, tell: &mut impl FnMut(&str, Outcome)) {
    let main = match board.bench.with(|uart: &mut Uart| Ok(uart.clone())) {
        Ok(main) => main,
        Err(stop) => return tell("power+uart", Err(stop)),
    };
    for (index, port) in main.all().enumerate() {
        let is_module = index == 0 && Module::protocol_of(board.bench.rig()).is_some();
        let outcome = if is_module { module(board).await } else { console(board, port).await };
        tell(&format!("power+{}", port.name), outcome);
    }
}

async fn module(board: &Board<'_>) -> Outcome {
    board.restart().await?;
    let answers = module_answers(board.bench, 5 * ANSWERING).await?;
    board.stop().await?;
    // A port that goes with the power is as silent as can be.
    match (answers, module_answers(board.bench, ANSWERING).await.unwrap_or(false)) {
        (_, true) => Err(alive_unpowered("the module still answers")),
        (true, _) => Ok("the module answers, and falls silent with the supply off".into()),
        _ => Err(Stop::error(NOT_ON_BOARD, "the module does not answer when the board has power")),
    }
}

async fn console(board: &Board<'_>, port: &Uart) -> Outcome {
    board.stop().await?;
    let on = board.switch(true).await?;
    let powered = says(port, on.earliest, board.section.boot_time()).await?;
    board.stop().await?;
    match (powered, says(port, Instant::now(), Duration::ZERO).await.unwrap_or(None)) {
        (_, Some(said)) => Err(alive_unpowered(format!("the console says `{said}`"))),
        (Some(said), _) => Ok(format!("the board says `{said}`, and nothing with the supply off")),
        _ => Err(unproven("the board says nothing when it gets power, nor to an empty line")),
    }
}

/// The start of what comes after `from`, unasked or in answer to an empty line.
async fn says(port: &Uart, from: Instant, booting: Duration) -> Result<Option<String>, Stop> {
    // A line that is switched off reads as 00 or FF, and an empty line may just be echoed.
    let is_speech = |byte: &&u8| !matches!(byte, 0x00 | 0xFF) && !byte.is_ascii_whitespace();
    let listen = async |patience| {
        port.console.ready().await?;
        let heard = port.console.watch(Instant::now(), Instant::now() + patience, |transcript| {
            let bytes = transcript.stretch(transcript.offset_at(from)..usize::MAX).trim_ascii();
            bytes
                .iter()
                .filter(is_speech)
                .nth(1)
                .map(|_| text::escape(&bytes[..bytes.len().min(40)]))
        });
        heard.await
    };
    if let Some(said) = listen(booting + LISTENING).await? {
        return Ok(Some(said));
    }
    port.console.send(b"\r\n").await?;
    listen(LISTENING).await
}
