//! Finds the column of rain, and judges whether its amount is plausible.

use super::Source;
use super::providers::SUM_OF_PARTS;
use crate::domain::{DAYS_PER_YEAR, DailyRecord};
use crate::error::Result;
use crate::input::columns::{Columns, Guess, Role};
use crate::input::words::{as_value, quoted};
use crate::input::{Intake, numbers};
use crate::words::{Message, phrase};

pub const RAIN: Role = Role::new(
    "rain",
    "precipitacaototalhorario precipitacaototaldiario precipitation precipitationsum rain rainfall rainmm \
     precipitacao precipitacion chuva lluvia prcp precip prectotcorr prectot prectotcorrsum imergprectot rainsum \
     totalprecipitation totalprecip preciptotal precipitacaototal precipitaciontotal pluviosidade prec pp ppt \
     rainfallamount precipitationamount pr rr",
);
const WORDS: &str = "rain rainfall precipitation precipitacao precipitacion precip prcp prectot prectotcorr \
    chuva lluvia pluviosidade pluviometria pluviometro showers";
const GUESS: Guess = Guess::by_words(
    &[WORDS],
    "probability probabilidade probabilidad prob hours horas days dias max maxima rate flag quality attributes \
     acumulada acumulado cumulative type tipo cover period today tomorrow",
);
/// As the guess, and also totals that may run on from day to day.
const ANY: Guess = Guess::by_words(
    &[WORDS],
    "probability probabilidade probabilidad prob hours horas days dias flag quality attributes type tipo cover period",
);

pub fn find(columns: &mut Columns) -> Result<Option<usize>> {
    let (table, found) = (columns.table, columns.find_or_guess(&RAIN, &GUESS)?);
    let is_wet = |&column: &usize| {
        table
            .column(column)
            .any(|cell| numbers::parse(cell) > Some(0.0))
    };
    let mut others = columns.fitting(&ANY);
    // The parts of a sum are in use.
    let header = found.map_or("", |column| &table.headers[column]);
    others.retain(|column| is_wet(column) && !header.contains(SUM_OF_PARTS));
    let Some(&first) = others.first() else {
        return Ok(found);
    };
    let names = quoted(others.iter().map(|&column| &table.headers[column]), 5);
    if found.is_some_and(|column| is_wet(&column)) || columns.is_named(&RAIN) {
        columns.note(format!("no rain from {names}"));
    } else {
        let (key, example) = (columns.key(&RAIN), as_value(&table.headers[first]));
        columns.warn(phrase!("rain_unused", names, key, example));
    }
    Ok(found)
}

/// Refuses a record so wet or so dry that its unit must be wrong, and warns of one whose zeros may be gaps.
pub fn check_amount(
    rain: &DailyRecord,
    assumes_mm: bool,
    source: &Source,
    intake: &mut Intake,
) -> Result<()> {
    /// Only a desert or a dry season has no rain for so long.
    const LONG_DAYS: usize = 56;
    /// Where it rains one day in ten, a year brings far more than this.
    const LEAST_YEARLY_MM: f64 = 100.0;
    let (days, total) = (rain.values().len(), rain.values().sum::<f64>());
    let files = source.files.place();
    if total > most_mm(days, source.rain_unit.is_some()) {
        let problem =
            format!("the rain sums to {total:.0} mm in {days} days, which is not plausible");
        let mend = "If the rows are hours that give a rate for the day, set weather.units.rain = \"mm/day\". Otherwise set it to \"tenths\" or, for one of the wettest places on Earth, to \"mm\". A total that runs on from row to row cannot be used.";
        return Err(files.error(problem, mend).naming_key());
    }
    let wet_days = rain.values().filter(|&mm| mm > 0.0).count();
    let is_slight = total * DAYS_PER_YEAR < LEAST_YEARLY_MM * days as f64 && 10 * wet_days >= days;
    if days >= LONG_DAYS && is_slight && assumes_mm {
        let problem = format!(
            "the rain has no stated unit, and sums to only {total:.1} in {days} days, though it often rains"
        );
        let mend =
            "Set weather.units.rain to \"inches\" or, for a place that is so dry, to \"mm\".";
        return Err(files.error(problem, mend).naming_key());
    }
    if days >= LONG_DAYS && total < 1.0 {
        let mm = Message::rounded(total, 1);
        intake.warn_at(&files, phrase!("rain_next_to_nothing", mm, days));
    }
    Ok(())
}

/// The most rain that so many `days` may bring. Where the user has vouched for the unit, it is the envelope
/// of the world's records (Jennings 1950); otherwise a very wet place's usual rain, and its worst storms.
fn most_mm(days: usize, is_unit_set: bool) -> f64 {
    const STORMS_MM: f64 = 2000.0;
    const WET_YEAR_MM: f64 = 6000.0;
    let years = days as f64 / DAYS_PER_YEAR;
    match is_unit_set {
        true => 422.0 * (24.0 * (days as f64).min(DAYS_PER_YEAR)).powf(0.475) * years.max(1.0),
        false => STORMS_MM + WET_YEAR_MM * years,
    }
}
