//! Listening to the rig's serial ports: lines of text, or a module's frames with their meaning.

use super::view::Shown;
use crate::step_text::{self, literal, quoted};
use panelcheck_bench::console::Uart;
use panelcheck_bench::module::Module;
use panelcheck_bench::{Bench, Instrument};
use panelcheck_chips::module::{Kind, Sender};
use panelcheck_core::event::Traffic;
use panelcheck_core::hex::Hex;
use panelcheck_report::plain;
use serde::Serialize;
use std::time::Instant;

const MOST_LINES: usize = 300;
/// A line that has not ended by then is cut.
const LONGEST_LINE: usize = 1024;
/// Of a flood, only the end can be shown.
const MOST_BYTES: usize = 32 << 10;

#[derive(Serialize)]
pub struct Line {
    pub id: u64,
    pub port: String,
    sent: bool,
    text: String,
    /// A frame's bytes.
    bytes: Option<String>,
    /// The step that expects it, while one could.
    pub check: Option<String>,
}

struct TextPort {
    uart: Uart,
    /// Where the line that has not ended starts, and how far it was read.
    start: usize,
    read: usize,
    /// That line, if it is shown.
    open: Option<u64>,
    last_sent: String,
}

pub struct Consoles {
    shown: Shown,
    module: Option<Module>,
    ports: Vec<TextPort>,
    next_line: u64,
    last_heard: Instant,
}

fn on(port: &str) -> String {
    if port == Uart::ROLE { String::new() } else { format!(", on: {}", literal(port)) }
}

/// The step that waits for this text.
pub fn expecting(port: &str, text: &str) -> String {
    format!("uart.expect: {{ text: {}{} }}", quoted(text), on(port))
}

impl Consoles {
    pub fn new(bench: &Bench, shown: &Shown) -> Self {
        let module = bench.with(|module: &mut Module| Ok(module.clone())).ok();
        let all = bench.with(|uart: &mut Uart| Ok(uart.all().cloned().collect::<Vec<_>>()));
        let of_text = all.into_iter().flatten().filter(|uart| !uart.console.habits().binary);
        let port =
            |uart| TextPort { uart, start: 0, read: 0, open: None, last_sent: String::new() };
        let (shown, ports) = (shown.clone(), of_text.map(port).collect());
        // Lines of an earlier session may still be on a page.
        let next_line = shown.read(|view| view.lines.back().map_or(0, |last| last.id + 1));
        Self { shown, module, ports, next_line, last_heard: Instant::now() }
    }

    pub fn last_heard(&self) -> Instant {
        self.last_heard
    }

    /// The id that the next line will get.
    pub fn next_line(&self) -> u64 {
        self.next_line
    }

    /// The step that sends a line of text.
    pub fn sending(&mut self, name: &str, text: &str) -> Result<String, String> {
        let port = self.ports.iter_mut().find(|port| *port.uart.name == *name);
        let port = port.ok_or_else(|| format!("the rig has no text console `{name}`"))?;
        port.last_sent = text.trim().into();
        let line = quoted(&format!("{text}{}", port.uart.console.habits().newline));
        Ok(match on(name) {
            on if on.is_empty() => format!("uart.send: {line}"),
            on => format!("uart.send: {{ text: {line}{on} }}"),
        })
    }

    /// The step that expects the prompt at which a port stands, if that came after the last action.
    pub fn prompt(&self, name: &str) -> Option<String> {
        let open = self.ports.iter().find(|port| *port.uart.name == *name)?.open?;
        self.shown.read(|view| {
            let line = view.lines.iter().rfind(|line| line.id == open)?;
            line.check.clone().filter(|_| line.text.trim_end().ends_with(['>', '#', '$']))
        })
    }

    /// The port of a line, and the step that expects it.
    pub fn check_of(&self, id: u64) -> Result<(String, String), &'static str> {
        let found = self.shown.read(|view| {
            let line = view.lines.iter().find(|line| line.id == id)?;
            Some((line.port.clone(), line.check.clone()?))
        });
        found.ok_or(
            "only what the board said after the last action can be expected, and only in order",
        )
    }

    /// Shows what has come since the last call.
    pub async fn listen(&mut self) {
        if let Some(module) = self.module.clone() {
            let now = Instant::now();
            // A missing port is reported by the next step that needs it.
            _ = module.take(now, now, |_| None::<()>).await;
            module.traffic().into_iter().for_each(|traffic| self.show(traffic));
        }
        (0..self.ports.len()).for_each(|port| self.read_text(port));
    }

    /// Shows what a step or the module reports. Text that comes in is read from its port instead.
    pub fn show(&mut self, Traffic { channel, sent, data, meaning, .. }: Traffic) {
        let (text, bytes) = match meaning {
            Some(meaning) => (meaning, Some(data)),
            None if sent => (data, None),
            None => return,
        };
        let event = || {
            let (protocol, frame) =
                (self.module.as_ref()?.protocol(), bytes.as_ref()?.parse::<Hex>().ok()?);
            let piece = protocol.pieces(&frame.0, Sender::Module, true).next()?;
            protocol.event(piece.body).filter(|_| piece.kind == Kind::Frame && !sent)
        };
        let (check, text) = (event().as_ref().map(step_text::event), plain::line(&text).into());
        // The answer to what is sent gets a line of its own, behind it.
        for port in self.ports.iter_mut().filter(|port| sent && *port.uart.name == *channel) {
            (port.start, port.open) = (port.read, None);
        }
        self.put(Line { id: self.next_line, port: channel, sent, text, bytes, check });
    }

    fn read_text(&mut self, index: usize) {
        let port = &mut self.ports[index];
        let (console, name) = (port.uart.console.clone(), port.uart.name.clone());
        let end = console.received();
        if std::mem::replace(&mut port.read, end) == end {
            return;
        }
        port.start = port.start.max(end.saturating_sub(MOST_BYTES));
        let fresh = console.transcript(|all| all.stretch(port.start..end).to_vec());
        let lines = fresh.split_inclusive(|byte| *byte == b'\n');
        for bytes in lines.flat_map(|line| line.chunks(LONGEST_LINE)) {
            let (port, decoded) =
                (&mut self.ports[index], console.habits().encoding.0.decode(bytes).0);
            // A carriage return starts the line anew, as a countdown does.
            let last =
                decoded.trim_end_matches(['\r', '\n']).rsplit('\r').next().unwrap_or_default();
            let text = anstream::adapter::strip_str(last).to_string();
            let is_echo = !port.last_sent.is_empty() && text.trim() == port.last_sent;
            let check =
                (!is_echo && !text.trim().is_empty()).then(|| expecting(&name, text.trim()));
            let id = port.open.take().unwrap_or(self.next_line);
            match bytes.ends_with(b"\n") || bytes.len() == LONGEST_LINE {
                true => port.start += bytes.len(),
                false => port.open = Some(id),
            }
            let text = plain::line(&text.replace('\t', "    ")).into();
            self.put(Line { id, port: name.to_string(), sent: false, text, bytes: None, check });
        }
    }

    /// Adds a line, or replaces the one that has its id.
    fn put(&mut self, line: Line) {
        self.next_line = self.next_line.max(line.id + 1);
        if !line.sent {
            self.last_heard = Instant::now();
        }
        self.shown.change(|view| {
            match view.lines.iter_mut().rfind(|old| old.id == line.id) {
                Some(old) => *old = line,
                None => view.lines.push_back(line),
            }
            view.lines.drain(..view.lines.len().saturating_sub(MOST_LINES));
            view.lines_changed = view.version;
        });
    }
}
