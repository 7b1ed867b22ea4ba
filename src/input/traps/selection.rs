//! Keeps the rows that `traps.where` asks for.

use std::collections::{HashMap, HashSet};

use crate::error::{Place, Result};
use crate::input::Condition;
use crate::input::Intake;
use crate::input::columns::position;
use crate::input::layer::Layer;
use crate::input::words::{as_key, folded, quoted};
use crate::words::phrase;

/// Each condition holds for the tables that have its column, and some table must. `groups` are the traps'
/// layers and the counts'; neither may lose all its rows.
pub fn select(
    mut groups: [&mut Vec<Layer>; 2],
    conditions: &[Condition],
    intake: &mut Intake,
) -> Result<()> {
    for condition in conditions {
        let header = &condition.header;
        let key = match condition.values.is_empty() {
            true => "traps.sum_over".to_owned(),
            false => format!("traps.where.{}", as_key(header)),
        };
        let tables = || {
            groups
                .iter()
                .flat_map(|layers| layers.iter())
                .map(|layer| &layer.table)
        };
        if !tables().any(|table| position(table, header).is_some()) {
            let files = Place::among(&Vec::from_iter(tables().map(|table| table.path.clone())));
            let mut seen = HashSet::from([""]);
            let headers = tables().flat_map(|table| &table.headers);
            let headers = quoted(headers.filter(|header| seen.insert(header)), 30);
            let problem = format!("there is no column \"{header}\"; the columns are {headers}");
            return Err(files.error(problem, format!("Correct {key}.")).naming_key());
        }
        for layers in groups.iter_mut().filter(|_| !condition.values.is_empty()) {
            apply(layers, condition, &key, intake)?;
        }
    }
    Ok(())
}

fn apply(
    layers: &mut Vec<Layer>,
    condition: &Condition,
    key: &str,
    intake: &mut Intake,
) -> Result<()> {
    let wanted = HashSet::<_>::from_iter(condition.values.iter().map(|value| folded(value)));
    let mut verdicts: HashMap<String, bool> = HashMap::new();
    let files = Place::among(&Vec::from_iter(
        layers.iter().map(|layer| layer.table.path.clone()),
    ));
    let mut has_any = layers.is_empty();
    for Layer { table, shapes, .. } in layers.iter_mut() {
        let Some(column) = position(table, &condition.header) else {
            has_any = true;
            continue;
        };
        let verdict = |cell: &str| match verdicts.get(cell) {
            Some(&is_kept) => is_kept,
            None => *(verdicts.entry(cell.to_owned())).or_insert(wanted.contains(&folded(cell))),
        };
        let kept: Vec<bool> = table.column(column).map(verdict).collect();
        let count = kept.iter().filter(|&&is_kept| is_kept).count();
        let mut note = format!("{key} keeps {count} of {} rows", kept.len());
        has_any |= count > 0;
        if condition.tells_kinds {
            note += "; the others show the visits that caught none";
        } else {
            let (mut of_rows, mut of_shapes) = (kept.iter(), kept.iter());
            table.rows.retain(|_| of_rows.next() == Some(&true));
            shapes.retain(|_| of_shapes.next() == Some(&true));
        }
        intake.columns.push((table.path.clone(), note));
    }
    let mut present = Vec::from_iter(verdicts.keys());
    present.sort();
    let (header, present) = (&condition.header, quoted(present, 20));
    layers.retain(|layer| !layer.table.rows.is_empty());
    if !has_any {
        let wanted = quoted(&condition.values, 5);
        let problem =
            format!("no row has {wanted} in column \"{header}\"; its values are {present}");
        return Err(files.error(problem, format!("Correct {key}.")).naming_key());
    }
    let found = HashSet::<_>::from_iter(verdicts.keys().map(|cell| folded(cell)));
    let absent = condition
        .values
        .iter()
        .filter(|value| !found.contains(&folded(value)));
    if !verdicts.is_empty() {
        let what = phrase!("values_absent", key);
        intake.warn_listing(&files, what, &Vec::from_iter(absent), 5);
    }
    Ok(())
}
