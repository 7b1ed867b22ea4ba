//! Columns of counts, all with one meaning for a number like `1.234`.

use super::Intake;
use super::numbers::{self, Marks};
use super::table::{Row, Table};
use crate::error::Result;

pub struct Amounts<'a> {
    table: &'a Table,
    missing: &'a [String],
    thousands: bool,
}

impl<'a> Amounts<'a> {
    /// `missing` are the user's own marks for no value.
    pub fn new(
        table: &'a Table,
        columns: &[usize],
        missing: &'a [String],
        intake: &mut Intake,
    ) -> Self {
        let marks = Marks::of(table, columns);
        let guess = |(example, count): (&str, usize)| {
            // Counts come whole, and seldom in thousands.
            let thousands = count <= marks.whole;
            let meaning = if thousands {
                "grouping thousands"
            } else {
                "a decimal mark"
            };
            intake.warn_of(
                &table.path,
                format!("in counts like {example}, the mark is taken as {meaning}."),
            );
            thousands
        };
        let thousands = marks.groups_thousands.or_else(|| marks.doubtful.map(guess));
        Self {
            table,
            missing,
            thousands: thousands == Some(true),
        }
    }

    /// A cell that is neither missing nor a possible number is refused, in the words of `problem`.
    pub fn get(
        &self,
        row: &Row,
        column: usize,
        is_possible: impl Fn(f64) -> bool,
        (problem, mend): (&str, &str),
    ) -> Result<Option<f64>> {
        let text = row.cell(column);
        if numbers::is_missing(text) || numbers::is_listed(text, self.missing) {
            return Ok(None);
        }
        let grouped =
            numbers::parse_as_thousands(text).filter(|_| self.thousands && !row.is_typed(column));
        match grouped.or_else(|| numbers::parse(text)) {
            // Adding zero turns -0 into 0.
            Some(amount) if is_possible(amount) => Ok(Some(amount + 0.0)),
            _ => Err(self.table.cell_error(row, column, problem, mend)),
        }
    }
}
