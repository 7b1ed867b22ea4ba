//! Makes the manual's table of keys: the keys and their defaults from the code, and their meanings as they stand.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value;

use super::{Keys, Settings};
use crate::input::Intake;

const HEADER: &str = "| Key | Default | Meaning |\n|---|---|---|\n";
/// Enough for every key to be asked for.
const PIPELINE: &str = "traps.path = '-'\ntracts.path = '-'\ncases.path = '-'\nareas.path = '-'\nstreets.path = '-'\nblocks.path = '-'\ntowns.path = '-'";

fn default_of(keys: &Keys, key: &str) -> Option<String> {
    let value = key
        .split('.')
        .fold(keys.resolved(), |json, part| &json[part]);
    match value {
        Value::Null | Value::Object(_) => None,
        _ if keys.has(key) => None,
        Value::Number(number) => Some(format!("`{}`", number.as_f64()?)),
        other => Some(format!("`{other}`")),
    }
}

/// A row may be for several keys, or for all the keys under one. It keeps its own words where the code has no
/// fixed default.
fn table(stored: &str) -> String {
    let mut keys = Keys::parse("".as_ref(), PIPELINE, &[]).unwrap();
    Settings::of_keys(&mut keys, None, &mut Intake::default()).unwrap();
    let (mut left, mut table) = (BTreeSet::from_iter(keys.known()), String::new());
    for line in stored.lines() {
        let [_, names, default, meaning, _] = Vec::from_iter(line.split('|').map(str::trim))[..]
        else {
            panic!("{line}");
        };
        let is_known = |name: &&str| {
            let before = left.len();
            left.retain(|key| key != name && !key.starts_with(&format!("{name}.")));
            left.len() < before
        };
        let names = Vec::from_iter(names.split('`').skip(1).step_by(2).filter(is_known));
        let mut defaults = Vec::from_iter(names.iter().filter_map(|name| default_of(&keys, name)));
        defaults.dedup();
        let default = if defaults.is_empty() {
            default.to_owned()
        } else {
            defaults.join(", ")
        };
        if !names.is_empty() {
            table += &format!("| `{}` | {default} | {meaning} |\n", names.join("`, `"))
                .replace("|  |", "| |");
        }
    }
    left.into_iter().fold(table, |table, key| {
        table
            + &format!(
                "| `{key}` | {} | ? |\n",
                default_of(&keys, key).unwrap_or_default()
            )
    })
}

#[test]
fn the_manual_has_the_codes_keys_and_defaults() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/pipeline.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let (before, rest) = page.split_once(HEADER).unwrap();
    let (stored, after) = rest.split_once("\n\n").unwrap();
    let made = format!("{before}{HEADER}{}\n{after}", table(stored));
    if std::env::var_os("OVIMAP_WRITE_KEYS").is_some() {
        std::fs::write(&path, &made).unwrap();
    } else {
        assert!(made == page, "run `make keys`");
    }
    assert!(
        !made.contains("| ? |"),
        "write each new key's meaning in place of its ?"
    );
}
