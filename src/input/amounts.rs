//! Columns of counts, all with one meaning for a number like `1.234`.

use super::Intake;
use super::numbers;
use super::table::{Row, TextTable};
use crate::error::Result;
use crate::words::phrase;

pub struct AmountColumns<'a> {
    table: &'a TextTable,
    missing: &'a [String],
    thousands: bool,
}

impl<'a> AmountColumns<'a> {
    /// `missing` are the user's own marks for no value. `thousands` says whether a number like `1.234` is
    /// 1234, where the columns themselves leave doubt.
    pub fn new(
        table: &'a TextTable,
        columns: &[usize],
        missing: &'a [String],
        thousands: Option<bool>,
        intake: &mut Intake,
    ) -> Result<Self> {
        let marks = NumberMarks::of(table, columns);
        let thousands = match (marks.groups_thousands.or(thousands), marks.ambiguous) {
            (None, Some((example, count))) => {
                let Some(thousands) = are_thousands(table, columns, example, count <= marks.whole)
                else {
                    let whole = example.replace(['.', ','], "");
                    let problem = format!(
                        "a number like {example} may be {whole} or a thousandth of that, and the other numbers do not show which"
                    );
                    let mend = "Write such numbers without a mark between thousands, and with two decimals at most.";
                    return Err(table.error(problem, mend));
                };
                let warning = match thousands {
                    true => phrase!("mark_groups_thousands", example),
                    false => phrase!("mark_is_decimal", example),
                };
                intake.warn_of(&table.path, warning);
                thousands
            }
            (settled, _) => settled == Some(true),
        };
        Ok(Self {
            table,
            missing,
            thousands,
        })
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

/// Whether numbers like `example` are thousands; `None` where the table leaves doubt. Counts are whole and
/// stay under ten thousand. So such numbers are thousands if they `are_few` and that small, and decimals if
/// they would be larger.
fn are_thousands(
    table: &TextTable,
    columns: &[usize],
    example: &str,
    are_few: bool,
) -> Option<bool> {
    const SAMPLED_ROWS: usize = 200;
    const HUNDREDS: f64 = 100.0;
    const TEN_THOUSAND: f64 = 10_000.0;
    let mark = if example.contains('.') { '.' } else { ',' };
    let is_decimal = |row: &Row, column: usize| {
        let text = row.cell(column);
        !row.is_typed(column)
            && text.contains(mark)
            && numbers::parse(text).is_some_and(|number| number.fract() != 0.0)
            && text.rfind(['.', ',']) == text.find(mark)
            && numbers::parse_as_thousands(text).is_none()
    };
    let mut rows = table.rows.iter().take(SAMPLED_ROWS);
    let has_decimals =
        rows.any(|row| (0..table.headers.len()).any(|column| is_decimal(row, column)));
    let cells = || columns.iter().flat_map(|&column| table.column(column));
    let mut grouped = cells().filter_map(numbers::parse_as_thousands);
    if grouped.any(|count| count >= TEN_THOUSAND) {
        return (has_decimals || !are_few).then_some(false);
    }
    // Coordinates are often pasted in from another program, so their mark counts for less than whole
    // counts that come near a thousand.
    let mut plain = cells().filter_map(|text| text.parse::<u32>().ok());
    (are_few && (!has_decimals || plain.any(|count| f64::from(count) >= HUNDREDS))).then_some(true)
}

/// How some columns use the point and the comma, which decides what a number like `1.234` means.
#[derive(Default)]
pub struct NumberMarks<'a> {
    /// The first such number, and how many there are.
    pub ambiguous: Option<(&'a str, usize)>,
    /// Numbers without any mark.
    pub whole: usize,
    /// Whether the other numbers show that its mark groups thousands, or is the decimal one.
    pub groups_thousands: Option<bool>,
}

impl<'a> NumberMarks<'a> {
    pub fn of(table: &'a TextTable, columns: &[usize]) -> Self {
        let mut marks = Self::default();
        // For the point and the comma: whether it was seen as the decimal mark.
        let mut is_decimal = [false; 2];
        let index = |mark: &str| usize::from(mark == ",");
        let mut ambiguous_marks = [false; 2];
        let rows = table.rows.iter();
        for (row, &column) in rows.flat_map(|row| columns.iter().map(move |c| (row, c))) {
            let text = row.cell(column);
            let found: Vec<&str> = text.matches(['.', ',']).collect();
            match found[..] {
                _ if numbers::parse(text).is_none() => {}
                [] => marks.whole += 1,
                _ if row.is_typed(column) => {}
                [mark] if numbers::parse_as_thousands(text).is_some() => {
                    marks.ambiguous.get_or_insert((text, 0)).1 += 1;
                    ambiguous_marks[index(mark)] = true;
                }
                [mark] => is_decimal[index(mark)] = true,
                [first, ..] => is_decimal[1 - index(first)] = true,
            }
        }
        let own = usize::from(!ambiguous_marks[0]);
        marks.groups_thousands = match (is_decimal[own], is_decimal[1 - own]) {
            (true, _) => Some(false),
            (false, true) if !ambiguous_marks[1 - own] => Some(true),
            _ => None,
        };
        marks
    }
}
