//! The XML, a few cases at a time. junit-report writes each batch, and this puts in what it cannot:
//! the totals of a whole suite, times to three decimals, which the schema demands, the count of
//! skipped tests, properties and reruns.

use crate::plain;
use crate::run::Tally;
use junit_report::{OffsetDateTime, Report, TestCase, TestSuite};
use std::io::{self, Write};

/// How many cases are in memory at once.
const BATCH: usize = 200;

#[derive(Default)]
pub struct CaseExtras {
    pub seconds: f64,
    /// The elements for earlier attempts, as XML.
    pub reruns: String,
}

pub struct Document<'a> {
    sink: &'a mut dyn Write,
    started: OffsetDateTime,
    /// As XML.
    properties: String,
    suites: usize,
}

impl<'a> Document<'a> {
    pub fn start(
        sink: &'a mut dyn Write,
        started: jiff::Timestamp,
        properties: &[(&str, String)],
    ) -> io::Result<Self> {
        sink.write_all(br#"<?xml version="1.0" encoding="utf-8"?><testsuites>"#)?;
        let started = OffsetDateTime::from_unix_timestamp(started.as_second().max(0));
        let started = started.unwrap_or(OffsetDateTime::UNIX_EPOCH);
        let properties = (properties.iter())
            .map(|(name, value)| {
                format!(r#"<property name="{name}" value="{}"/>"#, attribute(value))
            })
            .collect();
        Ok(Self { sink, started, properties, suites: 0 })
    }

    /// No case may be an empty element. A suite without cases is left out.
    pub fn suite(
        &mut self,
        name: &str,
        tally: Tally,
        seconds: f64,
        cases: impl Iterator<Item = (TestCase, CaseExtras)>,
    ) -> io::Result<()> {
        let (mut cases, mut is_open) = (cases.peekable(), false);
        while cases.peek().is_some() {
            let (batch, extras): (Vec<_>, Vec<_>) = cases.by_ref().take(BATCH).unzip();
            let (xml, mut extras) = (self.xml_of(name, batch)?, extras.into_iter());
            let inside = pieces(&xml).skip_while(|piece| !piece.starts_with("<testsuite "));
            for piece in inside.take_while(|piece| *piece != "</testsuite>") {
                if piece.starts_with("<testsuite ") {
                    if !std::mem::replace(&mut is_open, true) {
                        self.open_suite(piece, tally, seconds)?;
                    }
                } else if piece.starts_with("<testcase ") {
                    let CaseExtras { seconds, reruns } = extras.next().unwrap_or_default();
                    write!(self.sink, "\n{}{reruns}", with(piece, "time", &time(seconds)))?;
                } else {
                    self.sink.write_all(piece.as_bytes())?;
                }
            }
        }
        self.sink.write_all(if is_open { b"</testsuite>" } else { b"" })
    }

    pub fn end(self) -> io::Result<()> {
        self.sink.write_all(b"</testsuites>\n")
    }

    fn xml_of(&self, name: &str, cases: Vec<TestCase>) -> io::Result<String> {
        let (mut suite, mut report) = (TestSuite::new(&plain::line(name)), Report::new());
        suite.set_timestamp(self.started);
        suite.add_testcases(cases);
        report.add_testsuite(suite);
        let mut xml = Vec::new();
        report.write_xml(&mut xml).map_err(io::Error::other)?;
        String::from_utf8(xml).map_err(io::Error::other)
    }

    fn open_suite(&mut self, tag: &str, tally: Tally, seconds: f64) -> io::Result<()> {
        let Tally { pass, fail, error, skip, .. } = tally;
        let tests = pass + fail + error + skip;
        let counts = [("id", self.suites), ("tests", tests), ("errors", error), ("failures", fail)];
        let tag = with(tag.trim_end_matches('>'), "time", &time(seconds));
        let tag =
            counts.iter().fold(tag, |tag, (name, count)| with(&tag, name, &count.to_string()));
        self.suites += 1;
        write!(
            self.sink,
            "\n{tag} skipped=\"{skip}\">\n<properties>{}</properties>",
            self.properties
        )
    }
}

/// Text as the value of an attribute.
pub fn attribute(text: &str) -> String {
    let text = plain::line(text).replace('&', "&amp;").replace('"', "&quot;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

/// The tags and CDATA sections of a document that has no other text, and no bare `>` in a value.
fn pieces(mut xml: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let end =
            if xml.starts_with("<![CDATA[") { xml.find("]]>")? + 3 } else { xml.find('>')? + 1 };
        let piece;
        (piece, xml) = xml.split_at(end);
        Some(piece)
    })
}

fn time(seconds: f64) -> String {
    format!("{:.3}", seconds.min(1e9))
}

/// The tag with another value for one of its attributes.
fn with(tag: &str, name: &str, value: &str) -> String {
    // Quotes within values are escaped, so names and values take turns between them.
    let mut parts: Vec<&str> = tag.split('"').collect();
    let is_meant =
        |part: &&str| part.strip_suffix('=').and_then(|it| it.rsplit(' ').next()) == Some(name);
    if let Some(pair) = parts.iter().step_by(2).position(is_meant)
        && let Some(old) = parts.get_mut(2 * pair + 1)
    {
        *old = value;
    }
    parts.join("\"")
}
