//! Chooses the columns that hold a trap's id.

use std::ops::Range;

use super::NamedColumns;
use crate::error::Result;
use crate::input::columns::{Columns, Guess, Role, position};
use crate::input::cross_checks::areas::SEPARATOR;
use crate::input::cross_checks::{Rows, identity};
use crate::input::table::{Row, TextTable};
use crate::input::words::{is_among, quoted, simplify};
use crate::words::phrase;

pub const ID: Role = Role::new(
    "id",
    "ovitrapwebsiteid trap trapid idtrap ovitrap ovitrapid folioovitrampas folioovitrampa ovitrampa \
     ovitrampaid idovitrampa armadilha idarmadilha trampa idtrampa trapcode trapno trapnumber \
     codigoovitrampa codovitrampa numeroovitrampa noovitrampa codigoarmadilha codarmadilha \
     numeroarmadilha noarmadilha codigotrampa id code codigo name nome nombre",
);
/// These headers may be of anything, so one that says more is preferred.
const VAGUE: &str = "id code codigo name nome nombre";
const ID_WORDS: &str =
    "id code cod codigo no n nr num number numero folio clave identifier identificador";
const NOT_IDS: &str = "eggs ovos huevos days dias type tipo status paddle palheta paleta";
const GUESSES: [Guess; 3] = [
    Guess::by_words(
        &["trap ovitrap ovitrampa armadilha trampa", ID_WORDS],
        NOT_IDS,
    ),
    Guess::by_words(&[PLACES, ID_WORDS], NOT_IDS),
    Guess::by_words(
        &["site station sitio ponto punto"],
        "name nome nombre type tipo address description",
    ),
];
const PLACES: &str = "site station location point sitio ponto punto estacao estacion";

/// The columns of the id, for the table whose rows are `range`: none if positions must tell the traps.
/// `joined_to` is a table whose ids must match.
pub fn choose(
    columns: &mut Columns,
    named: &NamedColumns,
    (rows, range): (&Rows, &Range<usize>),
    joined_to: Option<&TextTable>,
) -> Result<Vec<usize>> {
    let table = columns.table;
    let fault = |column: usize| identity::fault(table, column, rows, range);
    let chosen = match &named.id {
        // A name that only another table has is not in force here.
        Some(headers) if headers.is_empty() || columns.is_named(&ID) => {
            let called = headers.iter().map(|header| columns.called(&ID, header));
            let chosen: Vec<usize> = called.collect::<Result<_>>()?;
            let is_located = rows.positions.any_within(range);
            if let (&[column], true) = (&chosen[..], is_located)
                && let Some(fault) = fault(column)
            {
                let (header, key) = (&table.headers[column], columns.key(&ID));
                columns.warn(phrase!("id_doubtful", header, fault = fault.text(), key));
            }
            chosen
        }
        _ => Vec::from_iter(unasked(columns, (rows, range), joined_to)?),
    };
    chosen
        .iter()
        .for_each(|&column| _ = columns.take(&ID, Some(column)));
    Ok(chosen)
}

fn unasked(
    columns: &mut Columns,
    (rows, range): (&Rows, &Range<usize>),
    joined_to: Option<&TextTable>,
) -> Result<Option<usize>> {
    let table = columns.table;
    let is_located = joined_to.is_none() && rows.positions.any_within(range);
    let mut unfit = Vec::new();
    let found = loop {
        let Some((column, is_guess)) = candidate(columns, joined_to, is_located)? else {
            break None;
        };
        match identity::fault(table, column, rows, range) {
            // Without positions, only a vague header leaves room to doubt ids that all differ.
            Some(identity::Fault::NumbersRows) if !is_located && !is_vague(table, column) => {}
            Some(fault) => {
                unfit.push((column, fault));
                columns.pass_over(column);
                continue;
            }
            None => {}
        }
        if is_guess {
            columns.warn_of_guess(&ID, column);
        }
        break Some(column);
    };
    let Some(&(first, fault)) = unfit.first() else {
        return Ok(found);
    };
    let instead = match found {
        Some(column) => quoted([&table.headers[column]], 1),
        None if is_located => phrase!("their_positions"),
        None => return Ok(Some(first)),
    };
    let (header, fault) = (&table.headers[first], fault.text());
    columns.warn(phrase!("id_replaced", header, fault, instead));
    Ok(found)
}

fn is_vague(table: &TextTable, column: usize) -> bool {
    is_among(&simplify(&table.headers[column]), VAGUE)
}

/// The likeliest column that has not been passed over, and whether it is only a guess.
fn candidate(
    columns: &Columns,
    joined_to: Option<&TextTable>,
    is_located: bool,
) -> Result<Option<(usize, bool)>> {
    let table = columns.table;
    let usual = columns.peek(&ID)?;
    let is_shared = |column: usize| {
        joined_to.is_some_and(|other| position(other, &table.headers[column]).is_some())
    };
    if let Some(column) = usual.filter(|&column| !is_vague(table, column) || is_shared(column)) {
        return Ok(Some((column, false)));
    }
    let theirs = joined_to.filter(|_| usual.is_some()).and_then(|other| {
        let column = Columns::new(other, &Default::default(), "")
            .peek(&ID)
            .ok()??;
        position(table, &other.headers[column]).filter(|&own| !columns.is_passed_over(own))
    });
    if let Some(column) = theirs.or(usual) {
        return Ok(Some((column, false)));
    }
    // A bare `site` may hold many traps, which positions tell apart better.
    let guesses = &GUESSES[..GUESSES.len() - usize::from(is_located)];
    Ok(guesses
        .iter()
        .find_map(|guess| columns.guess(guess))
        .map(|column| (column, true)))
}

/// The id that the `chosen` columns give `row`; blank if the last of them is.
pub fn of_row(table: &TextTable, row: &Row, chosen: &[usize]) -> Result<String> {
    let Some((&last, areas)) = chosen.split_last() else {
        return Ok(String::new());
    };
    let mut id = table.id(row, last)?;
    for &column in areas.iter().rev().filter(|_| !row.cell(last).is_empty()) {
        id = format!("{}{SEPARATOR}{id}", table.id(row, column)?);
    }
    Ok(id)
}
