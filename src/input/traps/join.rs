//! Finds each count's trap, where the counts are in a second table.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::sites::{Position, Site, check_trap_count};
use crate::error::{Place, Result};
use crate::input::Intake;
use crate::input::cross_checks::Rows;
use crate::input::cross_checks::areas::SEPARATOR;
use crate::input::table::TextTable;
use crate::input::words::{as_value, folded, quoted};
use crate::words::phrase;

/// An id as a spreadsheet or another typist might leave it.
pub fn normalized(id: &str) -> Vec<String> {
    id.split(SEPARATOR).map(folded).collect()
}

/// The site of each row of `counts`. An id that no site has gets one, unlisted.
pub fn join(
    counts: &Rows,
    traps: &TextTable,
    sites: &mut Vec<Site>,
    intake: &mut Intake,
) -> Result<Vec<usize>> {
    let listed = sites.len();
    let mut known: HashMap<Rc<str>, usize> = sites
        .iter()
        .map(|s| s.id.as_str().into())
        .zip(0..)
        .collect();
    let mut alike: HashMap<Vec<String>, Option<usize>> = HashMap::new();
    for (id, &site) in &known {
        let entry = alike.entry(normalized(id));
        entry.and_modify(|only| *only = None).or_insert(Some(site));
    }

    let mut row_sites = Vec::with_capacity(counts.ids.len());
    for (table, range) in &counts.tables {
        let (mut respelt, unlisted) = (Vec::new(), sites.len());
        for (row, id) in table.rows.iter().zip(&counts.ids[range.clone()]) {
            row_sites.push(*known.entry(id.clone()).or_insert_with(|| {
                if let Some(&Some(site)) = alike.get(&normalized(id)) {
                    respelt.push(phrase!("id_as", id = **id, listed = sites[site].id));
                    return site;
                }
                sites.push(Site {
                    id: id.to_string(),
                    position: Position::Unlisted,
                    rank: 0,
                    place: table.place(row),
                });
                sites.len() - 1
            }));
        }
        check_trap_count(known.len(), || Place::file(&table.path))?;
        let what = phrase!("ids_respelt", ids = phrase!("n_ids", count = respelt.len()));
        intake.warn_listing(&Place::file(&table.path), what, &respelt, 3);
        // One file for each town of a state may hold no trap of the list, if another does.
        let is_qualified = counts.ids[range.clone()]
            .iter()
            .all(|id| id.contains(SEPARATOR));
        let since = if is_qualified { 0 } else { range.start };
        let is_judged = !is_qualified || range.end == counts.ids.len();
        if is_judged && row_sites[since..].iter().all(|&site| site >= listed) {
            let ids = |sites: &[Site]| quoted(sites.iter().map(|site| &site.id), 3);
            let (own, theirs) = (ids(&sites[unlisted..]), ids(&sites[..listed]));
            let problem = format!("none of its ids ({own}) is among the traps' ({theirs})");
            let mend = advice(table, traps).unwrap_or("Spell the ids alike in both files, or name their columns in traps.columns.id and traps.counts_columns.id.".into());
            return Err(table.error(problem, mend).naming_key());
        }
    }
    Ok(row_sites)
}

/// The settings that would join two tables, if any of their columns would.
pub fn advice(counts: &TextTable, traps: &TextTable) -> Option<String> {
    let [listed, counted] = shared_columns(traps, counts)?.map(as_value);
    Some(format!(
        "Two columns share their values: set traps.columns.id = {listed} and traps.counts_columns.id = {counted}."
    ))
}

/// The headers of a column that differs for most traps, and of the counts' column that is most like it.
fn shared_columns<'a>(traps: &'a TextTable, counts: &'a TextTable) -> Option<[&'a str; 2]> {
    const SAMPLED_ROWS: usize = 5000;
    const SAMPLED_COLUMNS: usize = 50;
    let values = |table: &'a TextTable| {
        let of = |column| {
            table
                .column(column)
                .take(SAMPLED_ROWS)
                .filter(|c| !c.is_empty())
                .map(folded)
                .collect()
        };
        Vec::<HashSet<String>>::from_iter((0..table.headers.len().min(SAMPLED_COLUMNS)).map(of))
    };
    let (listed, counted) = (values(traps), values(counts));
    let mut best = None;
    for (own, header) in listed.iter().zip(&traps.headers) {
        for (other, theirs) in counted.iter().zip(&counts.headers) {
            let shared = own.intersection(other).count();
            let fits =
                2 * own.len() > traps.rows.len().min(SAMPLED_ROWS) && 2 * shared > other.len();
            if fits && best.is_none_or(|(most, _)| shared > most) {
                best = Some((shared, [header.as_str(), theirs.as_str()]));
            }
        }
    }
    best.map(|(_, headers)| headers)
}
