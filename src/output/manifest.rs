//! The part of `run.json` that says which run made each file.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub const NAME: &str = "run.json";
const FORMAT_VERSION: u32 = 1;

/// A run's own account of itself.
pub struct Record {
    /// The same for the same version, settings and inputs.
    pub id: String,
    pub body: Value,
}

#[derive(Default, Deserialize, Serialize)]
pub struct Manifest {
    runs: BTreeMap<String, Value>,
    /// From a file's name to the id of its run.
    pub files: BTreeMap<String, String>,
}

impl Manifest {
    /// `None` when the folder has no `run.json` of ours.
    pub fn read(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(folder.join(NAME)).ok()?).ok()
    }

    /// The whole of `run.json`, after `record`'s run has written `written` and left `kept`.
    pub fn updated(&self, record: Record, written: &[String], kept: &[&String]) -> Value {
        let mut files = self.files.clone();
        files.retain(|name, _| kept.contains(&name));
        files.extend(written.iter().map(|name| (name.clone(), record.id.clone())));
        let mut runs = self.runs.clone();
        runs.retain(|id, _| files.values().any(|run| run == id));
        let about = ["versions", "settings", "period", "grid"].map(|key| (key, &record.body[key]));
        runs.insert(
            record.id.clone(),
            about
                .into_iter()
                .map(|(key, value)| (key, value.clone()))
                .collect(),
        );

        let parts = [
            json!({"version": FORMAT_VERSION, "run": record.id}),
            record.body,
            json!(Self { runs, files }),
        ];
        let fields = parts.into_iter().filter_map(|part| match part {
            Value::Object(fields) => Some(fields),
            _ => None,
        });
        Value::Object(fields.flatten().collect())
    }
}
