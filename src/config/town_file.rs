//! The pipeline file of one town of a state.

use std::collections::BTreeMap;
use std::path::Path;

use toml::Value;

use super::{Keys, Settings, keys};
use crate::error::{Error, Result};
use crate::input::{Intake, as_key};

/// The keys that name a file, besides those that end in `.path`.
const OTHER_PATHS: [&str; 3] = ["traps.counts", "bulletin.logo", "model.species"];

/// A state's keys, which hold from any folder.
#[derive(Clone)]
pub struct TownFile(BTreeMap<String, Value>);

impl TownFile {
    /// Without the keys that splitting the state has already applied.
    pub fn of_state(settings: &Settings, overrides: &[String]) -> Result<Self> {
        let path = &settings.study.path;
        let text = Intake::default().settings(path)?;
        let (places, mut all) = (Keys::parse(path, &text, overrides)?, BTreeMap::new());
        for (key, mut value) in Keys::parse(path, &text, overrides)?.into_values() {
            let anchor = |value: &mut Value| {
                let file = keys::text(value)
                    .filter(|own| !own.is_empty())
                    .map(|own| places.locate(&key, &own));
                // A species may also be given by its name.
                if let Some(file) = file.filter(|own| own.exists() || key != "model.species") {
                    let whole = std::path::absolute(&file)
                        .map_err(|cause| Error::System(format!("{}: {cause}", file.display())))?;
                    *value = whole.to_string_lossy().as_ref().into();
                }
                Ok(())
            };
            match &mut value {
                _ if !key.ends_with(".path") && !OTHER_PATHS.contains(&&*key) => {}
                Value::Array(items) => items.iter_mut().try_for_each(anchor)?,
                one => anchor(one)?,
            }
            all.insert(key, value);
        }
        let picks_rows = |header: &str| {
            settings
                .study
                .traps
                .conditions
                .iter()
                .any(|own| own.header == unquoted(header) && !own.tells_kinds)
        };
        all.retain(|key, _| {
            !key.starts_with("towns.")
                && !key.starts_with("cases.")
                && !key.strip_prefix("traps.where.").is_some_and(picks_rows)
        });
        Ok(Self(all))
    }

    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.0.insert(key.to_owned(), value.into());
    }

    /// With `None`, the town has nothing of that file.
    pub fn set_path(&mut self, key: &str, path: Option<&Path>) {
        self.set(key, path.unwrap_or("".as_ref()).to_string_lossy().as_ref());
        if key == "tracts.path" && path.is_none() {
            self.0.remove("tracts.population");
        }
    }

    pub fn text(&self) -> String {
        let line = |(key, value): (&String, &Value)| {
            format!(
                "{} = {value}\n",
                Vec::from_iter(key.split('.').map(|part| as_key(unquoted(part)))).join(".")
            )
        };
        format!(
            "# Written by `ovimap batch`, which replaces it at each call.\n{}",
            String::from_iter(self.0.iter().map(line))
        )
    }
}

fn unquoted(key: &str) -> &str {
    key.trim_matches(['"', '\''])
}
