//! The steps and keys of a JSON Schema, in Markdown.

use super::cell;
use serde_json::Value;

const EXAMPLES: &str = include_str!("examples.yaml");

/// Each step, with its example and its keys.
pub fn of_steps(root: &Value) -> String {
    let mut page = Page::new(root);
    for (name, step) in root["definitions"]["Step"]["properties"].as_object().into_iter().flatten()
    {
        page.text += &format!("\n## {name}\n\n{}\n", description(root, step).unwrap_or_default());
        page.text.extend(example(name).map(|steps| format!("\n```yaml\n{steps}\n```\n")));
        page.add_table(step);
    }
    page.finish()
}

/// The keys at the top of a file, then those of each section.
pub fn of_file(root: &Value) -> String {
    let mut page = Page::new(root);
    page.text = table(root, root);
    let mut sections: Vec<(&str, String)> = Vec::new();
    for key in keys(root, root) {
        let Some(section) = map_within(root, key.schema) else { continue };
        let own = table(root, section);
        page.text += &format!("\n## {}\n", key.name);
        match sections.iter().find(|(_, earlier)| *earlier == own) {
            Some((twin, _)) => page.text += &format!("\nThe keys are those of `{twin}`.\n"),
            None => page.add_table(section),
        }
        sections.push((key.name, own));
    }
    page.finish()
}

/// A page of tables. A map within a table's key gets a table of its own, once, at the end.
struct Page<'a> {
    root: &'a Value,
    text: String,
    /// Each such table, and the keys that take it.
    inner: Vec<(String, Vec<&'a str>)>,
}

impl<'a> Page<'a> {
    fn new(root: &'a Value) -> Self {
        Self { root, text: String::new(), inner: Vec::new() }
    }

    fn add_table(&mut self, schema: &'a Value) {
        self.text += &table(self.root, schema);
        for key in keys(self.root, schema) {
            let Some(map) = map_within(self.root, key.schema) else { continue };
            let inner = table(self.root, map);
            match self.inner.iter_mut().find(|(known, _)| *known == inner) {
                Some((_, names)) if names.contains(&key.name) => {}
                Some((_, names)) => names.push(key.name),
                // Each of a section's `rails` has that section's keys.
                None if key.name == "rails" => {}
                None => self.inner.push((inner, vec![key.name])),
            }
        }
    }

    fn finish(mut self) -> String {
        if !self.inner.is_empty() {
            self.text += "\n## Maps within keys\n";
        }
        for (table, names) in self.inner {
            self.text += &format!("\n### {}\n{table}", names.join(", "));
        }
        self.text
    }
}

/// The paragraph of `examples.yaml` that starts with this step.
fn example(step: &str) -> Option<&'static str> {
    let is_of_step = |text: &&str| {
        text.strip_prefix("- ").and_then(|rest| rest.split([':', '\n']).next()) == Some(step)
    };
    EXAMPLES.split("\n\n").map(str::trim_end).find(is_of_step)
}

/// A schema and all that it may stand for, outermost first.
fn forms<'a>(root: &'a Value, schema: &'a Value) -> Vec<&'a Value> {
    let target = schema["$ref"].as_str().and_then(|path| root.pointer(path.get(1..)?));
    let lists = ["allOf", "anyOf", "oneOf"].into_iter().filter_map(|it| schema[it].as_array());
    let inner = target.into_iter().chain(lists.flatten()).flat_map(|it| forms(root, it));
    [schema].into_iter().chain(inner).collect()
}

fn description(root: &Value, schema: &Value) -> Option<String> {
    forms(root, schema).into_iter().find_map(|form| form["description"].as_str()).map(cell)
}

struct Key<'a> {
    name: &'a str,
    schema: &'a Value,
    /// The map that it is a key of.
    form: &'a Value,
}

fn keys<'a>(root: &'a Value, schema: &'a Value) -> Vec<Key<'a>> {
    let of_form = |form: &'a Value| {
        let properties = form["properties"].as_object().into_iter().flatten();
        properties.map(move |(name, schema)| Key { name, schema, form })
    };
    forms(root, schema).into_iter().flat_map(of_form).collect()
}

/// The map that a value is, or that each of its entries is. Steps have their own page, and a limit
/// needs no table.
fn map_within<'a>(root: &'a Value, schema: &'a Value) -> Option<&'a Value> {
    let forms = forms(root, schema).into_iter();
    let entries = forms.flat_map(|form| [&form["additionalProperties"], &form["items"]]);
    let needs_table = |key: &Key| {
        !["min", "typ", "max"].contains(&key.name) && *key.form != root["definitions"]["Step"]
    };
    [schema].into_iter().chain(entries).find(|it| keys(root, it).iter().any(needs_table))
}

fn required(form: &Value) -> impl Iterator<Item = &str> {
    form["required"].as_array().into_iter().flatten().filter_map(Value::as_str)
}

fn table(root: &Value, schema: &Value) -> String {
    let branches = forms(root, schema).into_iter().filter_map(|form| form["oneOf"].as_array());
    let alternatives: Vec<_> = branches.flatten().flat_map(required).collect();
    let row = |Key { name, schema, form }: Key| {
        let is_alternative = alternatives.contains(&name);
        let mark = match required(form).any(|it| it == name) {
            _ if is_alternative => " (one of)",
            true => " (required)",
            false => "",
        };
        // The variant of an enum is described where it is declared, and not at its key.
        let is_variant = is_alternative && form["oneOf"].is_null();
        let of_variant = form["description"].as_str().filter(|_| is_variant).map(cell);
        let meaning = schema["description"].as_str().map(cell).or(of_variant);
        let meaning = meaning.or_else(|| description(root, schema)).unwrap_or_default();
        format!("| `{name}`{mark} | {} | {meaning} |\n", choices(root, schema))
    };
    let rows: String = keys(root, schema).into_iter().map(row).collect();
    if rows.is_empty() {
        return rows;
    }
    let choice = match &alternatives[..] {
        [] => String::new(),
        names => format!("\nGive exactly one of `{}`.\n", names.join("`, `")),
    };
    format!("{choice}\n| Key | Takes | Meaning |\n|---|---|---|\n{rows}")
}

/// What a value may be, in a few words.
fn choices(root: &Value, schema: &Value) -> String {
    let mut words = Vec::new();
    for form in forms(root, schema).into_iter().filter(|form| form["pattern"] != r"\$\{") {
        let listed = |keyword: &str| {
            form[keyword].as_array().into_iter().flatten().filter_map(Value::as_str)
        };
        let mut more: Vec<_> = listed("enum").map(|word| format!("`{word}`")).collect();
        if more.is_empty() {
            more.extend(form["enum"].as_array().into_iter().flatten().map(|it| format!("`{it}`")));
        }
        more.extend(listed("examples").next().map(|word| format!("such as `{word}`")));
        if let Some(keys) = form["properties"].as_object().filter(|keys| keys.len() <= 6) {
            more.push(format!("`{{ {} }}`", Vec::from_iter(keys.keys().cloned()).join(", ")));
        }
        let plain = match form["type"].get(0).unwrap_or(&form["type"]).as_str() {
            Some("string") => "text",
            Some("integer") => "a whole number",
            Some("number") => "a number",
            Some("boolean") => "`true`, `false`",
            Some("array") => "a list",
            Some("object") => "a map",
            _ => "",
        };
        if more.is_empty() && !plain.is_empty() {
            more.push(plain.into());
        }
        more.retain(|word| !words.contains(word));
        words.extend(more);
    }
    cell(&words.join(", "))
}
