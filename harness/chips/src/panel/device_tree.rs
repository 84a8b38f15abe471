//! Linux device-tree source: a `panel-timing` node, or a timing under `display-timings`, alone or
//! within a whole file. Includes and macros are not expanded.

use super::import::{ImportError, size};
use super::{Blanking, Panel, Span};
use crate::video::{Edge, Polarity};
use panelcheck_core::{Hertz, text};

struct Property {
    line: usize,
    name: String,
    value: String,
}

#[derive(Default)]
struct Node {
    line: usize,
    /// Its labels and name, as in `timing0: panel-timing`.
    heading: String,
    properties: Vec<Property>,
}

pub(super) fn read(text: &str) -> Option<Result<Panel, ImportError>> {
    let nodes = nodes(text);
    let is_timing = |node: &&Node| node.get("hactive").or(node.get("hsync-len")).is_some();
    let timings: Vec<&Node> = nodes.iter().filter(is_timing).collect();
    let (first, others) = timings.split_first()?;
    let mut native_modes = nodes.iter().filter_map(|node| node.get("native-mode"));
    let native = native_modes.next().filter(|_| native_modes.next().is_none()).and_then(|mode| {
        let label = mode.value.trim_matches(['<', '>', '&', ' ']);
        timings.iter().find(|node| node.heading.split(':').any(|word| word.trim() == label))
    });
    Some(match (native, others.first()) {
        (Some(node), _) => node.panel(),
        (None, None) => first.panel(),
        (None, Some(second)) => Err(ImportError {
            line: second.line,
            message: format!(
                "there are {} timings\nkeep only the panel's own, or name it with `native-mode`",
                timings.len()
            ),
        }),
    })
}

/// Every node with its own properties. What stands outside all braces counts as one more.
fn nodes(text: &str) -> Vec<Node> {
    let (mut open, mut closed) = (vec![Node { line: 1, ..Node::default() }], Vec::new());
    let (mut statement, mut line, mut start) = (String::new(), 1, 1);
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let through = |skip: usize, end: &str| {
            rest[skip..].find(end).map_or(rest.len(), |at| skip + at + end.len())
        };
        let mut length = c.len_utf8();
        match c {
            '/' if rest.starts_with("/*") => length = through(2, "*/"),
            '/' if rest.starts_with("//") => length = through(2, "\n"),
            // Preprocessor lines, and properties such as `#size-cells`, which do not matter here.
            '#' => length = through(1, "\n"),
            '"' => length = through(1, "\""),
            '{' => {
                let heading = std::mem::take(&mut statement);
                open.push(Node { line, heading, properties: Vec::new() });
            }
            '}' | ';' => {
                let (name, value) = statement.split_once('=').unwrap_or((&statement, ""));
                let (name, value) = (name.trim().into(), value.trim().into());
                if let Some(node) = open.last_mut() {
                    node.properties.push(Property { line: start, name, value });
                }
                statement.clear();
                if c == '}' && open.len() > 1 {
                    closed.extend(open.pop());
                }
            }
            _ if statement.is_empty() && c.is_whitespace() => {}
            _ => {
                start = if statement.is_empty() { line } else { start };
                statement.push(c);
            }
        }
        line += rest[..length].matches('\n').count();
        rest = &rest[length..];
    }
    closed.extend(open);
    closed
}

impl Property {
    fn error(&self, cause: impl std::fmt::Display) -> ImportError {
        ImportError { line: self.line, message: format!("`{}`: {cause}", self.name) }
    }

    fn cells(&self) -> Result<Vec<u32>, ImportError> {
        let words = self.value.split(|c: char| c.is_whitespace() || "<>(),".contains(c));
        let cell = |word: &str| match word.strip_prefix('0') {
            // As in C, a leading zero means octal.
            Some(octal) if octal.starts_with(|c: char| c.is_ascii_digit()) => {
                text::parse_integer(&format!("0o{octal}"))
            }
            _ => text::parse_integer(word),
        };
        let help = "macros and arithmetic are not expanded; write the number";
        words
            .filter(|word| !word.is_empty())
            .map(|word| cell(word).map_err(|cause| self.error(format!("{cause}\n{help}"))))
            .collect()
    }
}

impl Node {
    /// Of two properties with one name the later stands.
    fn get(&self, name: &str) -> Option<&Property> {
        self.properties.iter().rfind(|property| property.name == name)
    }

    fn error(&self, message: String) -> ImportError {
        ImportError { line: self.line, message }
    }

    fn span(&self, name: &str) -> Result<Span<u32>, ImportError> {
        let property =
            self.get(name).ok_or_else(|| self.error(format!("the timing has no `{name}`")))?;
        match property.cells()?[..] {
            [typ] => Ok(Span::typical(typ)),
            [min, typ, max] => {
                Span::ordered(Some(min), typ, Some(max)).map_err(|cause| property.error(cause))
            }
            _ => Err(property.error("write one number, or three: minimum, typical and maximum")),
        }
    }

    fn blanking(&self, axis: char) -> Result<Blanking, ImportError> {
        let front = self.span(&format!("{axis}front-porch"))?;
        let (sync, back) = (self.span(&format!("{axis}sync-len"))?, format!("{axis}back-porch"));
        // A back porch that falls as the sync rises is Linux's way to say that their sum is fixed.
        if let Some(property) = self.get(&back)
            && let [first, typ, last] = property.cells()?[..]
            && first >= typ
            && typ >= last
            && first > last
        {
            let lead = typ.saturating_add(sync.typ);
            let ends = [(first, sync.min), (last, sync.max)];
            if ends
                .iter()
                .any(|(back, sync)| sync.and_then(|it| it.checked_add(*back)) != Some(lead))
            {
                let why = format!(
                    "it falls, but its sum with `{axis}sync-len` is not the same throughout"
                );
                return Err(property.error(why));
            }
            return Blanking::counted(front, sync, Span::typical(lead))
                .map_err(|it| property.error(it));
        }
        Ok(Blanking::new(front, sync, self.span(&back)?))
    }

    /// The meaning of a property that is 0 or 1, if it is there.
    fn choice<T: Copy>(&self, name: &str, meanings: [T; 2]) -> Result<Option<T>, ImportError> {
        let Some(property) = self.get(name) else { return Ok(None) };
        match property.cells()?[..] {
            [value @ (0 | 1)] => Ok(Some(meanings[value as usize])),
            _ => Err(property.error("write 0 or 1")),
        }
    }

    fn panel(&self) -> Result<Panel, ImportError> {
        let modes = ["interlaced", "doublescan", "doubleclk"];
        if let Some(mode) = modes.into_iter().find_map(|name| self.get(name)) {
            return Err(mode.error("these controllers have no such mode"));
        }
        let size = size(self.span("hactive")?.typ, self.span("vactive")?.typ)
            .map_err(|cause| self.error(cause))?;
        let Span { min, typ, max } = self.span("clock-frequency")?;
        if typ == 0 {
            return Err(self.error("`clock-frequency` cannot be 0".into()));
        }
        let hertz = |value: u32| Hertz(value.into());
        let pclk = Span { min: min.map(hertz), typ: hertz(typ), max: max.map(hertz) };
        let usual = Panel::new(String::new(), size, pclk, self.blanking('h')?, self.blanking('v')?);
        let levels = [Polarity::Low, Polarity::High];
        Ok(Panel {
            hsync: self.choice("hsync-active", levels)?.unwrap_or(usual.hsync),
            vsync: self.choice("vsync-active", levels)?.unwrap_or(usual.vsync),
            de: self.choice("de-active", levels)?.unwrap_or(usual.de),
            // The property names the edge that drives the data; the panel latches on the other.
            latch: self
                .choice("pixelclk-active", [Edge::Rising, Edge::Falling])?
                .unwrap_or(usual.latch),
            ..usual
        })
    }
}
