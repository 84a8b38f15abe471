//! `doctor --bundle`: one file for a bug report.

use super::redaction::Redaction;
use crate::output::{Refusal, tell};
use panelcheck_bench::doctor::Tool;
use panelcheck_bench::traffic::{self, Message};
use panelcheck_core::{file, text};
use panelcheck_yaml::{Node, Value as Yaml};
use serde_json::{Map, Value, json};
use std::path::Path;
use std::{env, fs};

const FORMAT: u32 = 1;

/// A bundle whose traffic is being recorded.
pub struct Bundle<'a> {
    path: &'a Path,
    versions: Value,
}

impl<'a> Bundle<'a> {
    pub fn start(path: &'a Path) -> Self {
        let kernel = fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
        let release = fs::read_to_string("/etc/os-release").unwrap_or_default();
        let system = release.lines().find_map(|line| line.strip_prefix("PRETTY_NAME="));
        let mut versions = json!({
            "panelcheck": env!("CARGO_PKG_VERSION"),
            "system": system.map(|name| name.trim_matches('"')),
            "kernel": format!("{} on {}", kernel.trim(), env::consts::ARCH),
        });
        Tool::all().iter().for_each(|tool| versions[tool.name] = tool.version().into());
        traffic::start();
        Self { path, versions }
    }

    /// `seen` is what `doctor --json` prints.
    pub fn write(
        self,
        rig: Option<&Node>,
        seen: &Value,
        secrets: &[String],
    ) -> Result<(), Refusal> {
        let channels = traffic::collect().into_iter().map(|(name, messages)| {
            json!({ "channel": name, "messages": messages.iter().map(shown).collect::<Vec<_>>() })
        });
        let mut bundle = json!({
            "format": FORMAT,
            "versions": self.versions,
            "rig": rig.map(as_json),
            "doctor": seen,
            "traffic": channels.collect::<Vec<_>>(),
        });
        Redaction::new(&mut bundle["rig"], secrets)?.apply(&mut bundle);
        file::write(self.path, format!("{bundle:#}\n").as_bytes())?;
        tell(format_args!(
            "wrote {}\nit holds what the board said; read it before you share it",
            self.path.display()
        ));
        Ok(())
    }
}

fn shown(message: &Message) -> Value {
    let mut shown = json!({ "at_s": message.at.as_micros() as f64 / 1e6 });
    shown[if message.is_sent { "sent" } else { "received" }] = text::escape(&message.bytes).into();
    if message.omitted > 0 {
        shown["omitted_bytes"] = message.omitted.into();
    }
    shown
}

/// The file's values without its comments, which could hold anything.
fn as_json(node: &Node) -> Value {
    let entry =
        |(key, value): &(Node, Node)| (key.text().unwrap_or_default().into(), as_json(value));
    match &node.value {
        Yaml::List(items) => items.iter().map(as_json).collect(),
        Yaml::Map(entries) => entries.iter().map(entry).collect::<Map<_, _>>().into(),
        _ => node.text().into(),
    }
}
