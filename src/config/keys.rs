//! A TOML file and its `--set` overrides, read key by key.
//!
//! The keys that are asked for are the known ones, so there is no second list to keep in step.

use std::collections::{BTreeMap, HashSet};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use chrono::NaiveDate;
use serde_json::Value as Json;
use toml::Value;
use toml::de::DeTable;

use crate::error::{Error, Locator, Place, Result};
use crate::input::YEARS;
use crate::limits;
use crate::paths;

struct Assignment {
    value: Value,
    place: Place,
}

pub struct Keys {
    path: PathBuf,
    entries: BTreeMap<String, Assignment>,
    known: Vec<String>,
    /// The keys that were given as whole lists of tables.
    lists: Vec<String>,
    /// Every value in force, defaults included, nested as in the file.
    resolved: Json,
}

impl Keys {
    pub fn parse(path: &Path, text: &str, overrides: &[String]) -> Result<Self> {
        // Text copied from a web page has no-break spaces, which TOML allows only inside quotes.
        let respaced = text
            .parse::<toml::Table>()
            .is_err()
            .then(|| text.replace('\u{a0}', "  "));
        let text = respaced.as_deref().unwrap_or(text);
        let breaks: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let at = |offset: usize| {
            Place::within(
                path,
                Locator::line_after(breaks.partition_point(|&at| at < offset)),
            )
        };
        let invalid = |cause: toml::de::Error| {
            cause.span().map_or(Place::file(path), |span| at(span.start)).error(
                format!("this is not valid TOML: {}", cause.message()),
                "Write `key = value`, each key once, with text in straight quotes and / in paths.",
            )
        };
        let table: toml::Table = text.parse().map_err(invalid)?;
        let spans = DeTable::parse(text).map_err(invalid)?;
        let mut keys = Self {
            path: path.to_owned(),
            entries: BTreeMap::new(),
            known: Vec::new(),
            lists: Vec::new(),
            resolved: Json::Null,
        };
        for (key, value) in table {
            keys.insert(key, value, &|key| {
                offset_of(spans.get_ref(), key).map_or(Place::file(path), at)
            });
        }
        for argument in overrides {
            let place = Place::Argument(format!("--set {argument}"));
            let Some((key, text)) = argument.split_once('=') else {
                return Err(place.error(
                    "there is no value",
                    "Write KEY=VALUE, such as grid.cell=20.",
                ));
            };
            limits::NESTING.check(key.matches('.').count(), || place.clone())?;
            let value = text.trim().parse().unwrap_or_else(|_| Value::from(text));
            keys.insert(key.trim().to_owned(), value, &|_| place.clone());
        }
        Ok(keys)
    }

    fn insert(&mut self, key: String, value: Value, place: &dyn Fn(&str) -> Place) {
        match value {
            Value::Table(table) => table
                .into_iter()
                .for_each(|(inner, value)| self.insert(format!("{key}.{inner}"), value, place)),
            // The tables of a list are numbered from 1, so that `--set` can reach them.
            Value::Array(items) if !items.is_empty() && items.iter().all(Value::is_table) => {
                self.entries.retain(|other, _| !is_under(other, &key));
                self.lists.push(key.clone());
                (1..).zip(items).for_each(|(number, item): (usize, _)| {
                    self.insert(format!("{key}.{number}"), item, place)
                });
            }
            _ => {
                let place = place(&key);
                self.entries.insert(key, Assignment { value, place });
            }
        }
    }

    /// Takes from `base` the keys that are not set here, but for `own`. A list of tables
    /// here replaces the whole of the other's.
    pub fn inherit(&mut self, base: Self, own: &[&str]) {
        for (key, entry) in base.entries {
            if !own.contains(&&*key) && !self.lists.iter().any(|list| is_under(&key, list)) {
                self.entries.entry(key).or_insert(entry);
            }
        }
    }

    pub fn file(&self) -> &Path {
        &self.path
    }

    /// Whether it is set, or any key under it.
    pub fn has(&self, key: &str) -> bool {
        self.entries.contains_key(key) || self.under(key).next().is_some()
    }

    fn under(&self, prefix: &str) -> impl Iterator<Item = &Assignment> {
        // `/` is the character after `.`, so this range holds exactly the keys under the prefix.
        self.entries
            .range(format!("{prefix}.")..format!("{prefix}/"))
            .map(|(_, entry)| entry)
    }

    /// The rest of each key under `prefix`, for a table whose keys the user chooses.
    pub fn names_under(&mut self, prefix: &str) -> Vec<String> {
        // So that a misspelt key can be pointed here.
        self.known.push(format!("{prefix}.COLUMN"));
        let rest = |key: &String| Some(key.strip_prefix(prefix)?.strip_prefix('.')?.to_owned());
        self.entries.keys().filter_map(rest).collect()
    }

    /// The prefix of each table in the list `key`.
    pub fn items(&self, key: &str) -> Vec<String> {
        let prefixes = (1..).map(|number: usize| format!("{key}.{number}"));
        prefixes
            .take_while(|prefix| self.under(prefix).next().is_some())
            .collect()
    }

    /// Where the table with this `prefix` starts in its file.
    pub fn place_of_item(&self, prefix: &str) -> Place {
        self.under(prefix)
            .map(|entry| entry.place.clone())
            .min()
            .unwrap_or(Place::file(&self.path))
    }

    /// Where `key` was set, or the file if it was not.
    pub fn place(&self, key: &str) -> Place {
        self.entries
            .get(key)
            .map_or(Place::file(&self.path), |entry| entry.place.clone())
    }

    pub fn record(&mut self, key: &str, value: impl Into<Json>) {
        let mut json = &mut self.resolved;
        for part in key.split('.') {
            // Keys that the user chooses may be both `a` and `a.b`.
            if !json.is_object() {
                *json = Json::Null;
            }
            json = &mut json[part];
        }
        *json = value.into();
    }

    /// The value of `key` as `convert` understands it; `expected` completes "must be …".
    pub fn get<T>(
        &mut self,
        key: &str,
        expected: &str,
        convert: impl FnOnce(&Value) -> Option<T>,
    ) -> Result<Option<T>> {
        self.known.push(key.to_owned());
        let Some(Assignment { value, place }) = self.entries.get(key) else {
            return Ok(None);
        };
        let converted = convert(value).ok_or_else(|| {
            place.clone().error(
                format!("{key} cannot be {value}"),
                format!("It must be {expected}."),
            )
        })?;
        let json = match value {
            Value::Datetime(date) => date.to_string().into(),
            other => serde_json::to_value(other).unwrap_or_default(),
        };
        self.record(key, json);
        Ok(Some(converted))
    }

    /// `found`, or else `default`, which is then recorded.
    pub fn or<T: Clone + Into<Json>>(&mut self, key: &str, found: Option<T>, default: T) -> T {
        found.unwrap_or_else(|| {
            self.record(key, default.clone());
            default
        })
    }

    pub fn text(&mut self, key: &str) -> Result<Option<String>> {
        self.get(key, "text in quotes", text)
    }

    pub fn flag(&mut self, key: &str, default: bool) -> Result<bool> {
        let found = self.get(key, "true or false", Value::as_bool)?;
        Ok(self.or(key, found, default))
    }

    pub fn number(&mut self, key: &str, range: RangeInclusive<f64>) -> Result<Option<f64>> {
        let expected = format!("a number from {} to {}", range.start(), range.end());
        self.get(key, &expected, |value| {
            number(value).filter(|n| range.contains(n))
        })
    }

    pub fn number_or(
        &mut self,
        key: &str,
        range: RangeInclusive<f64>,
        default: f64,
    ) -> Result<f64> {
        let found = self.number(key, range)?;
        Ok(self.or(key, found, default))
    }

    /// Refuses a file of a later format than `newest`.
    pub fn version(&mut self, newest: u64) -> Result<()> {
        match self.whole("version", 1..=u64::MAX, newest)? {
            version if version > newest => Err(self.place("version").error(
                format!("the file has version {version}, and this ovimap reads version {newest}"),
                "Install a newer ovimap.",
            )),
            _ => Ok(()),
        }
    }

    pub fn whole(&mut self, key: &str, range: RangeInclusive<u64>, default: u64) -> Result<u64> {
        let found = self.whole_if_set(key, range)?;
        Ok(self.or(key, found, default))
    }

    pub fn whole_if_set(&mut self, key: &str, range: RangeInclusive<u64>) -> Result<Option<u64>> {
        let expected = match (*range.start(), *range.end()) {
            (least, u64::MAX) => format!("a whole number, {least} or more"),
            (least, most) => format!("a whole number from {least} to {most}"),
        };
        let whole = |value: &Value| {
            u64::try_from(
                value
                    .as_integer()
                    .or_else(|| value.as_str()?.trim().parse().ok())?,
            )
            .ok()
            .filter(|n| range.contains(n))
        };
        self.get(key, &expected, whole)
    }

    pub fn date(&mut self, key: &str) -> Result<Option<NaiveDate>> {
        self.get(key, "a date like 2024-12-31", |value| {
            let date: NaiveDate = text(value)?.parse().ok()?;
            YEARS
                .contains(&chrono::Datelike::year(&date))
                .then_some(date)
        })
    }

    pub fn choice<T: Copy>(&mut self, key: &str, options: &[(&str, T)]) -> Result<Option<T>> {
        let names: Vec<String> = options
            .iter()
            .map(|(name, _)| format!("\"{name}\""))
            .collect();
        let chosen = self.get(key, &names.join(" or "), |value| {
            let chosen = options.iter().find(|(name, _)| {
                value
                    .as_str()
                    .is_some_and(|text| text.trim().eq_ignore_ascii_case(name))
            });
            chosen.copied()
        })?;
        // Recorded in our spelling and not the user's, so that two runs' settings can be compared.
        Ok(chosen.map(|(name, option)| {
            self.record(key, name);
            option
        }))
    }

    /// As [`Self::choice`], with `options[default]` for a key that is not set.
    pub fn choice_or<T: Copy>(
        &mut self,
        key: &str,
        options: &[(&str, T)],
        default: usize,
    ) -> Result<T> {
        Ok(self.choice(key, options)?.unwrap_or_else(|| {
            self.record(key, options[default].0);
            options[default].1
        }))
    }

    /// An empty path is no path, which lets `--set` take one away.
    pub fn path(&mut self, key: &str) -> Result<Option<PathBuf>> {
        let found = self.get(key, "a path in quotes", text)?;
        Ok(found
            .filter(|path| !path.is_empty())
            .map(|path| self.locate(key, &path)))
    }

    /// Text for a heading. Blank text counts as not set.
    pub fn title(&mut self, key: &str) -> Result<Option<String>> {
        Ok(self.text(key)?.filter(|text| !text.trim().is_empty()))
    }

    /// One text, or a list of them.
    pub fn texts(&mut self, key: &str, noun: &str) -> Result<Vec<String>> {
        let with_decimals =
            |value: &Value| text(value).or(value.as_float().map(|number| number.to_string()));
        let found = self.get(
            key,
            &format!("{noun} in quotes, or a list of them"),
            |value| match value {
                Value::Array(items) => items.iter().map(with_decimals).collect(),
                one => Some(vec![with_decimals(one)?]),
            },
        )?;
        Ok(found
            .into_iter()
            .flatten()
            .filter(|text| !text.is_empty())
            .collect())
    }

    pub fn paths(&mut self, key: &str) -> Result<Vec<PathBuf>> {
        let texts = self.texts(key, "a path")?;
        Ok(texts.iter().map(|path| self.locate(key, path)).collect())
    }

    /// A path in the file is relative to the file; one on the command line, to the working directory.
    pub fn locate(&self, key: &str, path: &str) -> PathBuf {
        let from = |path: &str| match self.place(key) {
            Place::Argument(_) | Place::Among(_) => path.into(),
            Place::File(file) | Place::Within(file, _) => {
                file.parent().unwrap_or("".as_ref()).join(path)
            }
        };
        // A pipeline written on Windows may have backslashes, which are no separator elsewhere.
        let with_slashes: PathBuf = from(&path.replace('\\', "/"));
        if with_slashes.exists() && !from(path).exists() {
            paths::tidied(&with_slashes)
        } else {
            paths::tidied(&from(path))
        }
    }

    /// Fails on the first key that nobody asked for.
    pub fn refuse_unknown(&self) -> Result<()> {
        let known: HashSet<&String> = self.known.iter().collect();
        let unknown = self.entries.iter().find(|(key, _)| !known.contains(key));
        unknown.map_or(Ok(()), |(key, entry)| Err(self.unknown(key, entry)))
    }

    fn unknown(&self, key: &str, entry: &Assignment) -> Error {
        let last = |key: &str| key.rsplit('.').next().unwrap_or_default().to_lowercase();
        // The last part of a key counts twice, which finds a key that stands in the wrong section.
        let distance = |known: &&String| {
            let apart = strsim::damerau_levenshtein;
            (
                !is_under(known, key),
                apart(known, key) + apart(&last(known), &last(key)),
            )
        };
        let nearest = self
            .known
            .iter()
            .min_by_key(distance)
            .map_or("", String::as_str);
        entry.place.clone().error(
            format!("unknown key {key}"),
            format!("Did you mean {nearest}?"),
        )
    }

    pub fn into_values(self) -> impl Iterator<Item = (String, Value)> {
        self.entries
            .into_iter()
            .map(|(key, entry)| (key, entry.value))
    }

    pub fn resolved(&self) -> &Json {
        &self.resolved
    }

    #[cfg(test)]
    pub fn known(&self) -> &[String] {
        &self.known
    }
}

fn is_under(key: &str, prefix: &str) -> bool {
    key.strip_prefix(prefix)
        .is_some_and(|rest| rest.starts_with('.'))
}

/// Unquoted numbers and dates pass as text, since `--set tracts.id=2010` cannot mean otherwise.
pub fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Integer(number) => Some(number.to_string()),
        Value::Datetime(date) => Some(date.to_string()),
        _ => None,
    }
}

pub fn number(value: &Value) -> Option<f64> {
    value
        .as_float()
        .or(value.as_integer().map(|number| number as f64))
        .or_else(|| value.as_str()?.trim().parse().ok())
}

fn offset_of(table: &DeTable, dotted: &str) -> Option<usize> {
    let (first, rest) = dotted
        .split_once('.')
        .map_or((dotted, None), |(a, b)| (a, Some(b)));
    let (key, value) = table.iter().find(|(key, _)| key.get_ref() == first)?;
    let Some(rest) = rest else {
        return Some(key.span().start);
    };
    match value.get_ref().as_array().zip(rest.split_once('.')) {
        Some((items, (number, rest))) => {
            let item = items.get(number.parse::<usize>().ok()?.checked_sub(1)?)?;
            offset_of(item.get_ref().as_table()?, rest)
        }
        None => offset_of(value.get_ref().as_table()?, rest),
    }
}
