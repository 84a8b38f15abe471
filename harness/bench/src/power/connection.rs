//! The connections to a rig's supplies and meters. Many instruments take only one, so a supply that
//! is also the meter, or that serves several rails, shares it.

use super::findings::INSTRUMENT_MISSING;
use crate::bench::locked;
use crate::link::{Address, Link};
use crate::{Bench, Instrument, Rig};
use panelcheck_core::Stop;
use panelcheck_core::findings::BAD_VALUE;
use std::any::Any;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How long an instrument may take to answer.
pub const ANSWER_TIMEOUT: Duration = Duration::from_secs(3);
pub const MAX_ANSWER: usize = 16 << 20;
/// An answer that has no terminator has ended after so long a silence.
const SILENCE: Duration = Duration::from_millis(60);

#[derive(Default)]
struct Connections(Vec<(Address, String, Arc<dyn Any + Send + Sync>)>);

impl Instrument for Connections {
    const ROLE: &'static str = "connections to supplies and meters";
    const NEEDS: &'static str = "nothing";

    fn offered(_: &Rig) -> bool {
        true
    }

    fn open(_: &Bench) -> Result<Self, Stop> {
        Ok(Self::default())
    }
}

/// The one `T` that the rig has for an instrument. `device` tells apart those behind one gateway.
pub fn shared<T: Any + Default + Send + Sync>(
    bench: &Bench,
    at: &Address,
    device: &str,
) -> Result<Arc<T>, Stop> {
    bench.with(|Connections(open): &mut Connections| {
        let known = open.iter().find(|(address, name, _)| name == device && address.is_same(at));
        if let Some((.., kept)) = known {
            let clash = |_| Stop::error(BAD_VALUE, format!("two kinds of instrument are at {at}"));
            return kept.clone().downcast().map_err(clash);
        }
        let new = Arc::new(T::default());
        open.push((at.clone(), device.into(), new.clone()));
        Ok(new)
    })
}

/// A shared line that is opened when first used, and again after any trouble.
pub struct Connection<L> {
    /// For messages, such as `the Korad supply at /dev/ttyACM0`.
    pub name: String,
    open: Box<dyn Fn() -> io::Result<L> + Send>,
    line: Arc<Mutex<Option<L>>>,
}

impl<L: Send + 'static> Connection<L> {
    /// `line` comes from [`shared`].
    pub fn new(
        name: String,
        line: Arc<Mutex<Option<L>>>,
        open: impl Fn() -> io::Result<L> + Send + 'static,
    ) -> Self {
        Self { name, open: Box::new(open), line }
    }

    /// Has the line to itself for one exchange, which must bear being repeated.
    pub fn talk<T>(&self, talk: impl Fn(&mut L) -> io::Result<T>) -> Result<T, Stop> {
        let mut slot = locked(&self.line);
        let attempt = |open: Option<L>| {
            let mut line = open.map_or_else(&self.open, Ok)?;
            talk(&mut line).map(|result| (line, result))
        };
        let was_open = slot.is_some();
        // Instruments hang up on an idle connection, which shows only at the next use.
        let retried = attempt(slot.take()).or_else(|cause| {
            if was_open && cause.kind() != ErrorKind::TimedOut { attempt(None) } else { Err(cause) }
        });
        let (line, result) = retried.map_err(|cause| out_of_reach(&self.name, cause))?;
        *slot = Some(line);
        Ok(result)
    }
}

/// The error for an instrument that cannot be talked to.
pub fn out_of_reach(name: &str, cause: impl std::fmt::Display) -> Stop {
    Stop::error(INSTRUMENT_MISSING, format!("cannot talk to {name}: {cause}"))
        .note("check that it is on, and its address in the rig")
}

/// An answer that came too late must not be taken for the next one.
pub fn drop_stale(link: &mut Link) -> io::Result<()> {
    let mut stale = [0; 4096];
    for _ in 0..MAX_ANSWER / stale.len() {
        if link.read_now(&mut stale)? == 0 {
            break;
        }
    }
    Ok(())
}

/// Adds at least one byte, or fails at `deadline`.
pub fn read_more(link: &mut Link, into: &mut Vec<u8>, deadline: Instant) -> io::Result<()> {
    let mut buffer = [0; 4096];
    let count = link.read_by(&mut buffer, deadline)?;
    into.extend_from_slice(&buffer[..count]);
    Ok(())
}

/// Adds an answer that has no terminator.
pub fn read_to_silence(link: &mut Link, into: &mut Vec<u8>, deadline: Instant) -> io::Result<()> {
    read_more(link, into, deadline)?;
    while Instant::now() < deadline + SILENCE {
        match read_more(link, into, Instant::now() + SILENCE) {
            Err(cause) if cause.kind() == ErrorKind::TimedOut => return Ok(()),
            other => other?,
        }
    }
    Err(io::Error::other("its answer does not end"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ports_of_one_adapter_are_different_instruments() {
        let bench = Bench::new(Arc::default());
        let at = |interface: u8| {
            let port =
                format!("{{ vendor: 0403, product: 6011, serial: none, interface: {interface} }}");
            shared::<Mutex<()>>(&bench, &panelcheck_yaml::from_str("rig", &port).unwrap(), "")
                .unwrap()
        };
        assert!(Arc::ptr_eq(&at(0), &at(0)) && !Arc::ptr_eq(&at(0), &at(1)));
    }
}
