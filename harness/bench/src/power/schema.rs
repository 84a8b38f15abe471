//! The JSON Schema of a `power` or `meter` section, from which its reference is made too.

use super::section::RAILS;
use super::{Railed, Section};
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::{Map, Value, json};
use std::borrow::Cow;

impl<S: Railed> JsonSchema for Section<S> {
    fn schema_name() -> Cow<'static, str> {
        S::schema_name()
    }

    /// No key is required, as a rail may inherit any.
    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let properties = |mut schema: Schema| match schema.remove("properties") {
            Some(Value::Object(properties)) => properties,
            _ => Map::new(),
        };
        let mut uses: Vec<(String, Vec<(&str, Value)>)> = Vec::new();
        for driver in S::DRIVERS {
            for (key, form) in properties((driver.schema)(generator)) {
                match uses.iter_mut().find(|(known, _)| *known == key) {
                    Some((_, forms)) => forms.push((driver.name(), form)),
                    None => uses.push((key, vec![(driver.name(), form)])),
                }
            }
        }
        let mut all = Map::new();
        for (key, forms) in uses {
            let description = describe(&key, &forms);
            let forms: Vec<_> = forms.into_iter().map(|(_, form)| form).collect();
            all.insert(key, json!({ "description": description, "anyOf": forms }));
        }
        let mut schema = S::json_schema(generator);
        all.extend(properties(schema.clone()));
        let rails = json_schema!({
            "description": "The board's rails by name. The keys beside this one are their defaults.",
            "type": "object",
            "additionalProperties": generator.subschema_for::<Self>(),
        });
        all.insert(RAILS.into(), rails.into());
        schema.insert("properties".into(), all.into());
        schema
    }
}

/// What a key means to each driver that takes it. Those that say the same are named together.
fn describe(key: &str, forms: &[(&str, Value)]) -> String {
    let mut meanings: Vec<(&str, Vec<&str>)> = Vec::new();
    for (driver, form) in forms {
        let said = form["description"].as_str().unwrap_or_default();
        match meanings.iter_mut().find(|(known, _)| *known == said) {
            Some((_, drivers)) => drivers.push(driver),
            None => meanings.push((said, vec![driver])),
        }
    }
    let sentence = |(said, drivers): (&str, Vec<&str>)| {
        if drivers == [key] {
            said.to_owned()
        } else {
            format!("(`{}`) {said}", drivers.join("`, `"))
        }
    };
    meanings.into_iter().map(sentence).collect::<Vec<_>>().join(" ")
}
