//! Taking secrets out of a bundle: those that are known by their value, and whatever looks like one.

use crate::output::Refusal;
use panelcheck_bench::Secrets;
use regex::Regex;
use serde_json::Value;
use std::env;

const MASK: &str = Secrets::MASK;
/// In the name of a key, an option or a variable whose value is a secret.
const NAME: &str = r"pass(?:word|wd|phrase)?|pwd|psk|secret|token|credentials?|auth(?:orization)?|(?:api|access|private)[-_]?key";
/// A value runs up to a separator, or to an escape such as `\r`.
const VALUE: &str = r#"([^\s"'`&;,\\]+)"#;
/// A shorter value would be found in all sorts of places. It is hidden only where it is named.
const SHORTEST: usize = 4;
/// A longer part of a secret is known wherever it stands.
const LONGEST_UNKNOWN: usize = 7;

pub struct Redaction {
    known: Secrets,
    /// The starts of those, for a quotation that is cut short within one.
    starts: Vec<String>,
    /// The first group of each is a secret.
    patterns: Vec<Regex>,
}

impl Redaction {
    /// Learns the secrets in the rig, in the environment and in `given`, and hides those of the rig
    /// that only their place gives away.
    pub fn new(rig: &mut Value, given: &[String]) -> Result<Self, Refusal> {
        let compile =
            |pattern: &str| Regex::new(&format!("(?i){pattern}")).map_err(Refusal::cannot_tell);
        let patterns = [
            r"://[^/\s:@]*:([^/\s]+)@".into(),
            r"://([^/\s:@]+)@".into(),
            format!(r"\b(?:bearer|basic) +{VALUE}"),
            format!(r#"(?:\b|_)(?:{NAME})\\?["']? *[=:] *\\?["']?{VALUE}"#),
            format!(r"(?:--[\w-]*(?:{NAME})|sshpass -p|mosquitto_\w+ .*?-P) +{VALUE}"),
            format!(r"(?:\s-u|--user)[ =][^\s:]+:{VALUE}"),
        ];
        let patterns = patterns.iter().map(|it| compile(it)).collect::<Result<Vec<_>, _>>()?;
        let named = compile(&format!("(?:^|[-_.])(?:{NAME})(?:$|[-_.])"))?;
        let mut found = Vec::new();
        search(rig, false, &named, &patterns, &mut found);
        let variables = env::vars_os().filter(|(name, _)| name != "PWD");
        let variables = variables.filter(|(name, _)| named.is_match(&name.to_string_lossy()));
        found.extend(variables.filter_map(|(_, value)| value.into_string().ok()));
        let is_scheme = |word: &str| ["basic", "bearer"].contains(&&*word.to_lowercase());
        found.retain(|secret| secret.len() >= SHORTEST && !is_scheme(secret));
        // As `run` takes them, `NAME=VALUE`, or the value alone.
        let values = given.iter().filter_map(|secret| Some(secret.split_once('=')?.1.into()));
        found.extend(values.chain(given.iter().cloned()));
        found.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        let known = Secrets::new(found.iter().map(String::as_str));
        let starts = found.iter().flat_map(|secret| {
            (SHORTEST..secret.len().min(LONGEST_UNKNOWN + 1))
                .rev()
                .filter_map(|end| Some(format!("{}`", secret.get(..end)?)))
        });
        Ok(Self { known, starts: starts.collect(), patterns })
    }

    pub fn apply(&self, value: &mut Value) {
        match value {
            Value::String(text) => {
                *text = self.known.hide(text);
                if text.contains('`') {
                    self.starts.iter().for_each(|it| *text = text.replace(it, &format!("{MASK}`")));
                }
                for pattern in &self.patterns {
                    let places: Vec<_> = pattern
                        .captures_iter(text)
                        .filter_map(|it| Some(it.get(1)?.range()))
                        .collect();
                    places.into_iter().rev().for_each(|place| text.replace_range(place, MASK));
                }
            }
            Value::Array(items) => items.iter_mut().for_each(|item| self.apply(item)),
            Value::Object(entries) => entries.values_mut().for_each(|item| self.apply(item)),
            _ => {}
        }
    }
}

/// `is_secret` if the value is under a key that says so.
fn search(
    value: &mut Value,
    is_secret: bool,
    named: &Regex,
    patterns: &[Regex],
    found: &mut Vec<String>,
) {
    let matches = |text: &str| {
        let all = patterns.iter().flat_map(|pattern| pattern.captures_iter(text));
        all.filter_map(|it| Some(it.get(1)?.as_str().to_string())).collect::<Vec<_>>()
    };
    match value {
        Value::String(text) if is_secret => found.push(std::mem::replace(text, MASK.into())),
        Value::String(text) => found.extend(matches(text)),
        Value::Array(items) => {
            // A command's words are apart, so an option and its value are in two of them.
            let words: Vec<&str> = items.iter().filter_map(Value::as_str).collect();
            let in_command = matches(&words.join(" "));
            for item in items {
                let first_word =
                    item.as_str().and_then(|word| word.split([' ', ',', ';', '&']).next());
                let is_value = in_command.iter().any(|secret| Some(secret.as_str()) == first_word);
                search(item, is_secret || is_value, named, patterns, found);
            }
            found.extend(in_command);
        }
        Value::Object(entries) => {
            for (key, item) in entries {
                if let Some(variable) = item.as_str().filter(|_| key == "password_from") {
                    found.extend(env::var(variable));
                    continue;
                }
                search(item, is_secret || named.is_match(key), named, patterns, found);
            }
        }
        _ => {}
    }
}
