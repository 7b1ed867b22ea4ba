//! Traps with several paddles, given in a row or a column each.

use std::collections::HashMap;

use super::{Count, visits};
use crate::domain::Catch;
use crate::domain::ledger::Reason;
use crate::error::Result;
use crate::input::columns::{Columns, Guess, Role};
use crate::input::conditions;
use crate::input::numbers;
use crate::input::table::{Row, TextTable};
use crate::input::words::{folded, header_words, mentions, quoted};
use crate::stats;

const WORDS: &str = "paddle palheta paleta papeleta slat strip";
/// What stands for a paddle in a trap for adults.
const STICKY_PARTS: &str = "card board panel sheet side cartao placa tarjeta lado";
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

    /// Whether the user has named a column of species or the like, to have its rows added up.
    pub fn tells_kinds(&self, table: &TextTable, catch: Catch) -> bool {
        const SAMPLED_ROWS: usize = 200;
        let values = Vec::from_iter(table.column(self.0).take(SAMPLED_ROWS));
        let header = &table.headers[self.0];
        let is_sticky = mentions(header, WORDS) || mentions(header, STICKY_PARTS);
        conditions::tells_kinds(header, &values) || catch == Catch::Adults && !is_sticky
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

/// Makes one count of the paddles that a site has on the same dates. If they are `real` paddles, a visit with
/// fewer than is usual there would read too low, and is marked.
pub fn add_up(found: &mut Vec<(usize, Count)>, real: bool) {
    let sums = visits::add_up(std::mem::take(found), |count| (0, count.paddle));
    let mut numbers: HashMap<usize, Vec<f64>> = HashMap::new();
    for sum in sums.iter().filter(|sum| !sum.parts.is_empty()) {
        numbers
            .entry(sum.site)
            .or_default()
            .push(sum.parts.len() as f64);
    }
    let usual = |(site, numbers): (usize, Vec<f64>)| (site, stats::median(numbers).unwrap_or(0.0));
    let usual: HashMap<usize, f64> = numbers.into_iter().map(usual).collect();
    for mut sum in sums {
        if real && !sum.parts.is_empty() && (sum.parts.len() as f64) < usual[&sum.site] {
            sum.count.fault = Some(Reason::PaddleMissing);
        }
        found.push((sum.site, sum.count));
    }
}
