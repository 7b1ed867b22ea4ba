//! Which rows are cases of the disease, caught in the town.

use std::collections::{BTreeSet, HashMap};

use super::source::{CLASS, DISEASE, IMPORTED, LOCAL, Source};
use crate::domain::case_ledger::Omission;
use crate::error::Result;
use crate::input::columns::{Columns, position};
use crate::input::table::TextTable;
use crate::input::words::{as_key, folded, is_among, mentions, simplify};

const DISCARDED: &str = "descartado descartada descartados discarded";
/// SINAN's code for a discarded notification.
const DISCARDED_CODE: &str = "05";
const IMPORTED_WORDS: &str = "imported importado importada";
const YES: &str = "yes y sim s si true shi";
const NO: &str = "no n nao false 2 0";
/// As words, and in the International Classification of Diseases.
const DENGUE: &str = "dengue a90 a91 a97";

pub struct Selection<'a> {
    source: &'a Source,
    /// Of each condition: whether any table has its column, and whether any row meets it.
    are_met: Vec<[bool; 2]>,
    /// Those of the rows that are counted, where no condition is about their column.
    diseases: BTreeSet<String>,
    disease_header: String,
}

/// `judge` of each row's cell, which is asked once for each distinct one.
fn each<T: Copy>(
    table: &TextTable,
    column: usize,
    judge: impl Fn(&str) -> T,
) -> impl Iterator<Item = T> {
    let mut known = HashMap::new();
    table
        .column(column)
        .map(move |cell| *known.entry(cell).or_insert_with(|| judge(cell)))
}

impl<'a> Selection<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            are_met: vec![[false; 2]; source.conditions.len()],
            diseases: BTreeSet::new(),
            disease_header: String::new(),
        }
    }

    /// For each row, why it is not counted.
    pub fn of(&mut self, columns: &mut Columns) -> Result<Vec<Option<Omission>>> {
        let table = columns.table;
        let mut omissions = vec![None; table.rows.len()];
        let mut omit = |reason, column: usize, is_omitted: &dyn Fn(&str) -> bool| {
            let mut keeps_any = false;
            for (own, is_omitted) in omissions.iter_mut().zip(each(table, column, is_omitted)) {
                *own = own.or(is_omitted.then_some(reason));
                keeps_any |= !is_omitted;
            }
            keeps_any
        };
        let mut disease = columns.peek(&DISEASE).ok().flatten();
        for ((header, values), [has_column, is_met]) in
            self.source.conditions.iter().zip(&mut self.are_met)
        {
            let Some(column) = position(table, header) else {
                continue;
            };
            let wanted = Vec::from_iter(values.iter().map(|value| folded(value)));
            *has_column = true;
            *is_met |= omit(Omission::NotSelected, column, &|cell| {
                !wanted.contains(&folded(cell))
            });
            disease = disease.filter(|&own| own != column);
        }
        if let Some(column) = columns.find(&CLASS)? {
            let has_codes = simplify(&table.headers[column]) != "status";
            let is_code = |cell: &str| {
                has_codes
                    && cell
                        .split([' ', '-'])
                        .next()
                        .is_some_and(|code| folded(code) == DISCARDED_CODE)
            };
            omit(Omission::Discarded, column, &|cell| {
                is_code(cell) || mentions(cell, DISCARDED)
            });
        }
        if let Some(column) = columns.find(&IMPORTED)? {
            let is_a_flag = !simplify(&table.headers[column]).starts_with("orig");
            let is_yes =
                |cell: &str| is_a_flag && (folded(cell) == "01" || is_among(&simplify(cell), YES));
            omit(Omission::Imported, column, &|cell| {
                is_yes(cell) || is_among(&simplify(cell), IMPORTED_WORDS)
            });
        } else if let Some(column) = columns.find(&LOCAL)? {
            let is_no = |cell: &str| is_among(&simplify(cell.trim_end_matches(".0")), NO);
            omit(Omission::Imported, column, &|cell| {
                is_no(cell) || mentions(cell, IMPORTED_WORDS)
            });
        }
        if let Some(column) = disease {
            let counted = table
                .column(column)
                .zip(&omissions)
                .filter(|(cell, own)| own.is_none() && !cell.is_empty());
            let name = |(cell, _): (&str, _)| cell.to_owned();
            let is_dengue =
                |name: &String| DENGUE.split(' ').any(|own| simplify(name).contains(own));
            let names = BTreeSet::from_iter(counted.map(name)).into_iter();
            self.diseases.extend(names.map(|name| {
                if is_dengue(&name) {
                    DENGUE.to_owned()
                } else {
                    simplify(&name)
                }
            }));
            self.disease_header.clone_from(&table.headers[column]);
        }
        Ok(omissions)
    }

    /// Refuses a condition that picks nothing, and cases of several diseases.
    pub fn finish(&self) -> Result<()> {
        let (files, key) = (self.source.files.place(), |header: &str| {
            format!("cases.where.{}", as_key(header))
        });
        let unmet = self
            .source
            .conditions
            .iter()
            .zip(&self.are_met)
            .find(|(_, [_, is_met])| !is_met);
        let error = match unmet {
            Some(((header, _), [false, _])) => files.error(format!("there is no column \"{header}\""), format!("Correct {}.", key(header))),
            Some(((header, _), _)) => files.error(format!("no row has what {} asks for", key(header)), "Write the value as the file has it."),
            None if self.diseases.len() > 1 => files.error(
                format!("column \"{}\" has {} diseases, which would be added up", self.disease_header, self.diseases.len()),
                format!("Pick one, or list several, in {0}. Where diseases have their codes, dengue is {0} = \"A90\".", key(&self.disease_header)),
            ),
            None => return Ok(()),
        };
        Err(error.naming_key())
    }
}
