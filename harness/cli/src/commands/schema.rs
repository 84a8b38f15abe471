//! `panelcheck schema`.

use crate::output::{Outcome, say_json};
use panelcheck_bench::Rig;
use panelcheck_bench::board::BoardFile;
use panelcheck_chips::panel::Panel;
use panelcheck_core::Exit;
use panelcheck_yaml::SYNONYMS;
use panelcheck_yaml::schema;
use schemars::Schema;
use schemars::transform::{RecursiveTransform, Transform};
use serde_json::json;

/// Print a file's JSON Schema, for completion in editors
#[derive(clap::Args)]
pub struct Args {
    /// The kind of file
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    Suite,
    Rig,
    Board,
    Panel,
    Gate,
}

impl Kind {
    pub fn schema(self) -> Schema {
        match self {
            Self::Suite => panelcheck_suite::schema(&panelcheck_runner::vocabulary()),
            Self::Rig => schema::of::<Rig>(),
            Self::Board => schema::of::<BoardFile>(),
            Self::Gate => schema::of::<panelcheck_history::gate::Policy>(),
            Self::Panel => schema::of::<Panel>(),
        }
    }

    /// With the keys that have two names under both. The reference gives only one.
    pub fn schema_for_editors(self) -> Schema {
        let mut schema = self.schema();
        RecursiveTransform(|part: &mut Schema| {
            SYNONYMS.into_iter().for_each(|names| _ = add_synonym(part, names));
        })
        .transform(&mut schema);
        schema
    }
}

fn add_synonym(part: &mut Schema, names: [&str; 2]) -> Option<()> {
    let keys = part.get_mut("properties")?.as_object_mut()?;
    let [known, other] = if keys.contains_key(names[0]) { names } else { [names[1], names[0]] };
    let key = keys.get(known)?.clone();
    keys.entry(other).or_insert(key);
    let required = part.get_mut("required")?.as_array_mut()?;
    required.remove(required.iter().position(|key| key == known)?);
    let either = json!({ "anyOf": names.map(|name| json!({ "required": [name] })) });
    part.as_object_mut()?.entry("allOf").or_insert(json!([])).as_array_mut()?.push(either);
    Some(())
}

impl Args {
    pub fn run(self) -> Outcome {
        say_json(&self.kind.schema_for_editors())?;
        Ok(Exit::Passed)
    }
}
