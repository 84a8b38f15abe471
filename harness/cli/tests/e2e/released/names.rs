//! Commands, flags and keys.

use super::released;
use crate::project::Project;
use serde_json::Value;
use std::collections::HashMap;
use std::fs;

/// The words before and after the colon of each line.
fn listed(name: &str) -> Vec<[Vec<String>; 2]> {
    let words = |text: &str| text.split_whitespace().map(String::from).collect();
    let text = fs::read_to_string(released(name)).unwrap();
    let lines = text.lines().map(|line| line.split_once(':').unwrap());
    lines.map(|(place, names)| [words(place), words(names)]).collect()
}

#[test]
fn every_released_command_takes_its_released_flags() {
    let project = Project::empty();
    for [command, flags] in listed("commands.txt") {
        let words: Vec<&str> = command.iter().map(String::as_str).chain(["--help"]).collect();
        let said = project.panelcheck(&words);
        let help = &said.exits(0).stdout;
        for flag in flags {
            let mut words = help.split(|it: char| !it.is_alphanumeric() && it != '-');
            assert!(words.any(|word| word == flag), "{command:?} has lost {flag}");
        }
    }
}

/// A part of a schema, and all that it refers to, may be, or is a list of.
fn forms<'a>(schema: &'a Value, part: &'a Value, all: &mut Vec<&'a Value>) {
    if !part.is_object() || all.iter().any(|seen| std::ptr::eq(*seen, part)) {
        return;
    }
    all.push(part);
    let referred = part["$ref"].as_str().and_then(|to| schema.pointer(&to[1..]));
    let choices = ["anyOf", "oneOf", "allOf"].into_iter().filter_map(|key| part[key].as_array());
    for inner in choices.flatten().chain(referred).chain([&part["items"]]) {
        forms(schema, inner, all);
    }
}

fn takes(schema: &Value, part: &Value, path: &[&String]) -> bool {
    let [name, rest @ ..] = path else { return true };
    let mut all = Vec::new();
    forms(schema, part, &mut all);
    all.into_iter().any(|form| match (name.strip_prefix('='), name.as_str()) {
        // A key that had a closed list of words may since take any.
        (Some(word), _) => match form["enum"].as_array() {
            Some(words) => words.iter().any(|known| known == word),
            None => form["pattern"].is_null() && form["type"].to_string().contains("string"),
        },
        (None, "*") => takes(schema, &form["additionalProperties"], rest),
        (None, key) => form["properties"].get(key).is_some_and(|it| takes(schema, it, rest)),
    })
}

#[test]
fn every_released_key_and_word_is_still_taken() {
    let project = Project::empty();
    let schemas = HashMap::from(
        ["suite", "rig", "panel", "gate"]
            .map(|kind| (kind, project.panelcheck(&["schema", kind]).exits(0).json())),
    );
    let mut lost = Vec::new();
    for [place, names] in listed("keys.txt") {
        let (schema, start) = match place[0].as_str() {
            "step" => (&schemas["suite"], &schemas["suite"]["definitions"]["Step"]),
            kind => (&schemas[kind], &schemas[kind]),
        };
        for name in &names {
            if !takes(schema, start, &Vec::from_iter(place[1..].iter().chain([name]))) {
                lost.push(format!("{} {name}", place.join(" ")));
            }
        }
        assert!(!takes(schema, start, &Vec::from_iter(place[1..].iter().chain([&"?".into()]))));
    }
    assert!(lost.is_empty(), "{lost:#?}");
}
