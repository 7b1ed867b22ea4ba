//! Files that hold several stations, and days that are given twice.

use std::collections::BTreeSet;

use super::Source;
use super::measurements::RepeatedDays;
use super::settings::SECTION;
use crate::error::Result;
use crate::input::columns::{Columns, Guess, Role};
use crate::input::table::{Row, TextTable};
use crate::input::words::{as_value, folded, quoted};
use crate::input::{Files, Intake};
use crate::words::phrase;

const STATION: Role = Role::new("station", "");
const GUESS: Guess = Guess::by_words(
    &["station estacao estacion stn site location name nome nombre city cidade ciudad municipio"],
    "pressure pressao presion elevation latitude longitude lat lon",
);
/// If more than one day in so many is given twice, the rows are of two stations, or are hours.
const DAYS_PER_SLIP: usize = 5;

/// The stations whose rows are read.
pub struct Stations(BTreeSet<String>);

/// Keeps the rows of the stations that the user chose. A table that names no station stays whole.
pub fn select(tables: &mut Vec<TextTable>, source: &Source) -> Result<Stations> {
    let mut of_tables = Vec::new();
    for table in tables.iter() {
        let mut columns = Columns::new(table, &source.columns, SECTION).among(tables.iter());
        let named = columns.find(&STATION)?;
        of_tables.push(named.map_or_else(|| columns.fitting(&GUESS), |column| vec![column]));
    }
    let names = |tables: &[TextTable]| {
        let first = |(table, columns): (&TextTable, &Vec<usize>)| {
            let cells = columns
                .first()
                .into_iter()
                .flat_map(|&column| table.column(column));
            Vec::from_iter(
                BTreeSet::from_iter(cells.filter(|cell| !cell.is_empty()))
                    .into_iter()
                    .map(String::from),
            )
        };
        BTreeSet::from_iter(tables.iter().zip(&of_tables).flat_map(first))
    };
    let present = names(tables);
    if source.stations.is_empty() {
        return Ok(Stations(present));
    }
    let mut unmatched = BTreeSet::from_iter(source.stations.iter().map(|name| folded(name)));
    let wanted = unmatched.clone();
    for (table, columns) in tables
        .iter_mut()
        .zip(&of_tables)
        .filter(|(_, c)| !c.is_empty())
    {
        table.rows.retain(|row: &Row| {
            let mut names = columns
                .iter()
                .map(|&column| folded(row.cell(column).trim_start_matches("GHCND:")));
            let whole = || {
                columns
                    .iter()
                    .map(|&column| folded(row.cell(column)))
                    .find(|name| wanted.contains(name))
            };
            let name = names.find(|name| wanted.contains(name)).or_else(whole);
            name.inspect(|name| _ = unmatched.remove(name)).is_some()
        });
    }
    if let Some(name) = source
        .stations
        .iter()
        .find(|name| unmatched.contains(&folded(name)))
    {
        let (problem, mend) = match present.first() {
            Some(first) => (
                format!(
                    "there is no station \"{name}\"; the stations are {}",
                    quoted(&present, 20)
                ),
                format!("Choose one, as in weather.station = {}.", as_value(first)),
            ),
            None => (
                "no column names a station".to_owned(),
                "Name it in weather.columns.station, or remove weather.station.".to_owned(),
            ),
        };
        return Err(source.files.place().error(problem, mend).naming_key());
    }
    let kept = names(tables);
    tables.retain(|table| !table.rows.is_empty());
    Ok(Stations(kept))
}

impl Stations {
    /// A few days that are given twice are slips, and draw a warning. Any more are an error.
    pub fn explain(
        &self,
        repeated: &RepeatedDays,
        files: &Files,
        intake: &mut Intake,
    ) -> Result<()> {
        let Some((day, place)) = repeated.days.first_key_value() else {
            return Ok(());
        };
        let days = repeated.days.len();
        let are_few = days < repeated.all && (days == 1 || days * DAYS_PER_SLIP <= repeated.all);
        match self.0.first() {
            Some(first) if self.0.len() > 1 => {
                let problem = format!(
                    "{day} has the weather of more than one station: {}",
                    quoted(&self.0, 10)
                );
                let mend = format!("Choose one, as in weather.station = {}.", as_value(first));
                Err(files.place().error(problem, mend).naming_key())
            }
            _ if are_few => {
                let days = phrase!("n_days", count = days);
                intake.warn_at(place, phrase!("day_twice", day, days));
                Ok(())
            }
            _ => {
                let problem = format!("{day} is given twice, with different weather");
                let mend = "If the rows are hours, name their column in weather.columns.hour. If they are of several stations, name their column in weather.columns.station.";
                Err(place.clone().error(problem, mend).naming_key())
            }
        }
    }
}
