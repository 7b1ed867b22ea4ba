//! Traps with several paddles, given in a row or a column each.

use std::collections::HashMap;

use super::Count;
use crate::domain::ledger::Reason;
use crate::error::Result;
use crate::input::columns::{Columns, Guess, Role};
use crate::input::numbers;
use crate::input::table::Row;
use crate::input::words::{folded, header_words, quoted};
use crate::stats;

const WORDS: &str = "paddle palheta paleta papeleta slat strip";
const PADDLE: Role = Role::new("paddle", WORDS);
const GUESS: Guess = Guess::by_words(
    &[WORDS, "id no n num number numero code codigo side lado"],
    "eggs ovos huevos",
);

/// The column that says which paddle a row is of.
pub struct PaddleColumn(usize);

impl PaddleColumn {
    pub fn find(columns: &mut Columns) -> Result<Option<Self>> {
        Ok(columns.find_or_guess(&PADDLE, &GUESS)?.map(Self))
    }

    pub fn of(&self, row: &Row) -> u32 {
        crc32fast::hash(folded(row.cell(self.0)).as_bytes())
    }
}

/// Two or more columns of counts like `palheta A` or `eggs_paddle2`, or else none.
pub fn find_columns(columns: &mut Columns) -> Vec<usize> {
    let table = columns.table;
    // What is left of a header without its paddle's letter or number.
    let stem = |column: usize| {
        let header = table.headers[column].replace(|c: char| c.is_ascii_digit(), " 0 ");
        let (marks, words): (Vec<_>, Vec<_>) =
            (header_words(&header).into_iter()).partition(|word| word.len() == 1);
        let has = |list: &str| words.iter().any(|word| list.split(' ').any(|w| w == word));
        let is_count = words.len() == 1 || has("eggs ovos huevos");
        let is_numeric = table
            .column(column)
            .any(|cell| numbers::parse(cell).is_some());
        (has(WORDS) && is_count && !marks.is_empty() && is_numeric).then_some((column, words))
    };
    let mut found = Vec::from_iter(columns.unused().filter_map(stem));
    // Beside `eggs paddle A`, a bare `paddle A` is that paddle's serial number.
    let longest = found.iter().map(|(_, words)| words.len()).max();
    found.retain(|(_, words)| Some(words.len()) == longest);
    if found.len() < 2 || found.iter().any(|(_, words)| *words != found[0].1) {
        return Vec::new();
    }
    let found = Vec::from_iter(found.into_iter().map(|(column, _)| column));
    let names = quoted(found.iter().map(|&column| &table.headers[column]), 6);
    columns.note(format!("eggs = the sum of {names}"));
    found
}

/// Makes one count of the paddles that a site has on the same dates. A visit with fewer paddles than is
/// usual there would read too low, and is marked.
pub fn add_up(found: &mut Vec<(usize, Count)>) {
    // Each visit's place in `sums`. A paddle that comes again starts another sum, which is then a duplicate.
    let mut visits: HashMap<_, Vec<usize>> = HashMap::new();
    let mut sums: Vec<(usize, Count, Vec<u32>)> = Vec::new();
    for (site, count) in found.drain(..) {
        if count.fault.is_some() || count.eggs < 0.0 {
            sums.push((site, count, Vec::new()));
            continue;
        }
        let dates = count.exposure.map(|e| (e.installed, e.collected));
        let own = visits.entry((site, dates)).or_default();
        match own
            .iter()
            .find(|&&sum| !sums[sum].2.contains(&count.paddle))
        {
            Some(&sum) => {
                sums[sum].1.eggs += count.eggs;
                sums[sum].2.push(count.paddle);
            }
            None => {
                own.push(sums.len());
                sums.push((site, count, vec![count.paddle]));
            }
        }
    }
    let mut numbers: HashMap<usize, Vec<f64>> = HashMap::new();
    for (site, _, paddles) in sums.iter().filter(|sum| !sum.2.is_empty()) {
        numbers.entry(*site).or_default().push(paddles.len() as f64);
    }
    let usual = |(site, numbers): (usize, Vec<f64>)| (site, stats::median(numbers).unwrap_or(0.0));
    let usual: HashMap<usize, f64> = numbers.into_iter().map(usual).collect();
    for (site, mut count, paddles) in sums {
        if !paddles.is_empty() && (paddles.len() as f64) < usual[&site] {
            count.fault = Some(Reason::PaddleMissing);
        }
        found.push((site, count));
    }
}
