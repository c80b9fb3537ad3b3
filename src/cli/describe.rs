//! What `info` and `find` print.

use serde_json::{Value, json};

use super::arguments::Info;
use super::load::load;
use super::terminal::{print, print_json};
use crate::error::Result;
use crate::formats::{Intent, Opened, Settings};
use crate::fractal::{Nucleus, View};
use crate::scene::Subject;

pub fn input(arguments: &Info) -> Result<()> {
    let Opened { scene, entries, .. } = load(&arguments.input, &arguments.settings.with_intent(Intent::Numbers))?;
    let facts = match &scene.subject {
        Subject::Volume(volume) => json!(volume.scan.info),
        Subject::Fractal(_) => {
            let settings = Settings::of(&scene);
            let mut facts = json!(settings.fractal);
            (facts["size"], facts["samples"], facts["palette"]) =
                (json!(settings.size), json!(settings.samples), json!(settings.palette));
            if !entries.is_empty() {
                facts["entries"] = json!(entries);
            }
            facts
        }
    };
    report(&facts, arguments.json)
}

/// `framed` is the view that shows it.
pub fn minibrot(nucleus: &Nucleus, framed: &View, as_json: bool) -> Result<()> {
    let Nucleus { centre, period, .. } = nucleus;
    let centre =
        if as_json { json!([centre.re.to_string(), centre.im.to_string()]) } else { json!(centre.to_string()) };
    report(
        &json!({"period": period, "center": centre, "size": nucleus.size_text(), "zoom": framed.zoom.to_string()}),
        as_json,
    )
}

fn report(facts: &Value, as_json: bool) -> Result<()> {
    if as_json {
        return print_json(facts);
    }
    let lines = facts.as_object().into_iter().flatten().map(|(key, value)| format!("{key:14} {}\n", plain(value)));
    print(&lines.collect::<String>())
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => "none".into(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => (number.as_f64().unwrap_or_default() as f32).to_string(),
        Value::Array(items) if items.iter().all(Value::is_number) => {
            items.iter().map(plain).collect::<Vec<_>>().join(" x ")
        }
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(&format!("\n{:15}", "")),
        Value::Object(fields) => {
            fields.iter().map(|(key, value)| format!("{key} {}", plain(value))).collect::<Vec<_>>().join(", ")
        }
        other => other.to_string(),
    }
}
