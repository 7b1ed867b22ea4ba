//! JSON that holds a table column by column, as weather services answer.

use std::collections::BTreeSet;
use std::path::Path;

use csv::StringRecord;
use serde_json::{Map, Value};

use super::features::{check_size, json_text};
use crate::error::{Locator, Result};
use crate::input::table::{Row, TextTable};

/// None if `root` is of neither form.
pub fn tables(root: &Value, path: &Path) -> Result<Vec<TextTable>> {
    let mut tables = Vec::new();
    if let Some(series) = root["properties"]["parameter"].as_object() {
        tables.extend(of_keyed_series(series, root, path)?);
    }
    for (name, member) in root.as_object().into_iter().flatten() {
        if let Some(lists) = member.as_object() {
            tables.extend(of_lists(lists, &root[format!("{name}_units")], path)?);
        }
    }
    for table in &mut tables {
        table.preamble = facts(root);
    }
    Ok(tables)
}

fn with_unit(name: &str, unit: &Value) -> String {
    unit.as_str()
        .map_or(name.to_owned(), |unit| format!("{name} ({unit})"))
}

fn table(path: &Path, headers: Vec<String>, rows: impl Iterator<Item = StringRecord>) -> TextTable {
    let mut table = TextTable::of_features(path, headers, rows.collect());
    for (row, number) in table.rows.iter_mut().zip(1..) {
        row.spot = Locator::Record(number);
    }
    table
}

/// Lists of plain values that are all of one length: `{"time": […], "rain": […]}`.
fn of_lists(members: &Map<String, Value>, units: &Value, path: &Path) -> Result<Option<TextTable>> {
    let lists: Option<Vec<&Vec<Value>>> = members.values().map(Value::as_array).collect();
    let Some(lists) = lists.filter(|lists| lists.len() > 1) else {
        return Ok(None);
    };
    let rows = lists[0].len();
    let is_column = |list: &&Vec<Value>| {
        list.len() == rows
            && list
                .iter()
                .all(|value| !value.is_object() && !value.is_array())
    };
    if rows == 0 || !lists.iter().all(is_column) {
        return Ok(None);
    }
    check_size(path, rows, lists.len())?;
    let headers = members.keys().map(|name| with_unit(name, &units[name]));
    let row = |index: usize| {
        lists
            .iter()
            .map(|list| json_text(list[index].clone()))
            .collect()
    };
    Ok(Some(table(path, headers.collect(), (0..rows).map(row))))
}

/// Series that have their times as keys: `{"T2M": {"20240101": 25.1, …}, …}`.
fn of_keyed_series(
    series: &Map<String, Value>,
    root: &Value,
    path: &Path,
) -> Result<Option<TextTable>> {
    let keyed: Option<Vec<&Map<String, Value>>> = series.values().map(Value::as_object).collect();
    let times = BTreeSet::from_iter(keyed.iter().flatten().flat_map(|values| values.keys()));
    if times.is_empty() {
        return Ok(None);
    }
    check_size(path, times.len(), series.len() + 1)?;
    let named = series
        .keys()
        .map(|name| with_unit(name, &root["parameters"][name]["units"]));
    let row = |time: &String| {
        let values = series
            .values()
            .map(|values| json_text(values[time].clone()));
        std::iter::once(time.clone()).chain(values).collect()
    };
    let headers = std::iter::once("time".to_owned()).chain(named).collect();
    Ok(Some(table(path, headers, times.into_iter().map(row))))
}

/// The position and the other plain values around the table, as a text file has them above its header.
fn facts(root: &Value) -> Vec<Row> {
    let point = ["longitude", "latitude"].into_iter().enumerate();
    let point = point.map(|(axis, name)| (name, &root["geometry"]["coordinates"][axis]));
    let members = [root, &root["header"]]
        .into_iter()
        .filter_map(Value::as_object)
        .flatten();
    let all = point.chain(members.map(|(name, value)| (name.as_str(), value)));
    let plain = all.filter(|(_, value)| value.is_number() || value.is_string());
    let row = |(name, value): (&str, &Value)| Row {
        spot: Locator::Line(1),
        cells: [name, &json_text(value.clone())].iter().collect(),
    };
    plain.map(row).collect()
}
