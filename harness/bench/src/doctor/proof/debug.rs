//! The probe and the host bus against the supply: each reaches its chip only while that has power.

use super::{Board, Outcome, alive_unpowered};
use crate::host::Host;
use crate::swd::Probe;
use crate::{Bench, Instrument, Notice};

pub async fn prove_probe(board: &Board<'_>) -> Outcome {
    let attach = |probe: &mut Probe| probe.state().and_then(|_| probe.release());
    board.restart().await?;
    board.bench.call(3 * Bench::DEADLINE, attach).await?;
    board.stop().await?;
    match board.bench.call(3 * Bench::DEADLINE, attach).await {
        Ok(()) => Err(alive_unpowered("the probe still reaches its target")),
        Err(_) => Ok("the probe reaches its target, and loses it with the supply off".into()),
    }
}

pub async fn prove_host_bus(board: &Board<'_>) -> Outcome {
    let answers = async || {
        let present = board.bench.call(Bench::DEADLINE, Host::confirm_presence).await;
        // The adapter lets go of the bus, which could feed the board.
        _ = board.bench.announce(Notice::PoweredOff, &[Host::ROLE]).await;
        present
    };
    board.restart().await?;
    answers().await?;
    board.stop().await?;
    match answers().await {
        Ok(()) => Err(alive_unpowered("the controller still answers")),
        Err(_) => Ok("the controller answers, and falls silent with the supply off".into()),
    }
}
