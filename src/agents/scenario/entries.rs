//! What premises and containers have in common: the keys of their layers, and their ids.

use std::collections::BTreeSet;

use geo_types::Coord;

use crate::config::{Keys, sources};
use crate::error::Result;
use crate::input::Intake;
use crate::input::places::{Entry, Source, Subject};

/// A premises or a container, with its position in the stratum's CRS.
pub type LocatedEntry = (Entry, Coord);

pub fn source(k: &mut Keys, subject: &'static Subject, layer_key: &'static str) -> Result<Source> {
    let section = subject.section;
    Ok(Source {
        subject,
        files: sources::files(k, &format!("{section}.path"), layer_key)?,
        crs: sources::crs(k, &format!("{section}.crs"))?,
        columns: sources::columns(k, section, &subject.keys())?,
    })
}

/// Each entry's own id, or else its number. All are numbered if any id repeats.
pub fn ids(entries: &[LocatedEntry], source: &Source, intake: &mut Intake) -> Vec<String> {
    let (section, mut seen) = (source.subject.section, BTreeSet::new());
    let numbers = (1..=entries.len()).map(|number| number.to_string());
    let mut ids = Vec::new();
    for ((entry, _), number) in entries.iter().zip(numbers.clone()) {
        let id = entry.id.clone().unwrap_or(number);
        if !seen.insert(id.clone()) {
            let mut warning = format!(
                "{}: the id \"{id}\" repeats, so the {section} are numbered in order.",
                entry.place
            );
            if !source.files.paths.is_empty() {
                warning += &format!(" Name the column of their own ids in {section}.columns.id.");
            }
            intake.warn(warning);
            return numbers.collect();
        }
        ids.push(id);
    }
    ids
}
