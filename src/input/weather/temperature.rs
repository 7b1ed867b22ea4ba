//! Finds the columns of the air's temperature.

use super::{Source, variables};
use crate::error::Result;
use crate::input::columns::{Columns, Guess, Role};
use crate::input::words::mentions;

pub const TEMPERATURE: Role = Role::new(
    "temperature",
    "temperaturadoarbulbosecohoraria temperaturamediacompensadadiaria temperaturamediadiaria meantemperature \
     temperaturemean temperaturamedia tempmedia tempmean meantemp tmean tmed tavg temperature2mmean tmedia \
     tempmed temperatureaverage temperatureavg tempavg avgtemp averagetemperature temperaturapromedio tempcompmedia tprom temperature \
     temperatura temperature2m temp t2m airtemperature temperaturaar tempins tg",
);
pub const MIN: Role = Role::new(
    "min",
    "tmin tempmin mintemp mintemperature temperaturemin temperaturaminima temperaturaminimadiaria \
     temperature2mmin t2mmin minimumtemperature tempminima temperaturamin tminima temperatureminimum temperaturelow \
     lowtemperature min minima",
);
pub const MAX: Role = Role::new(
    "max",
    "tmax tempmax maxtemp maxtemperature temperaturemax temperaturamaxima temperaturamaximadiaria \
     temperature2mmax t2mmax maximumtemperature tempmaxima temperaturamax tmaxima temperaturemaximum temperaturehigh \
     hightemperature max maxima",
);
/// Only beside a minimum and a maximum are these a temperature.
const BARE_MEAN: Role = Role::new(TEMPERATURE.key, "avg mean average ave media med promedio");
const TEMPERATURE_WORDS: &str = "temperature temperatura temp tavg tmean tmax tmin t2m";
/// With these, a temperature is not of the air.
const NOT_AIR: &str = "dew dewpoint orvalho rocio wet wetbulb umido humedo soil solo suelo water agua sea surface \
    skin ground grass apparent feels feelslike aparente sensacao sensacion indoor inside time hora flag \
    quality attributes range amplitude anomaly departure days dias";
const LOW: &str = "min minimum minima low lowest tmin";
const HIGH: &str = "max maximum maxima high highest tmax";

/// If a file has a mean on less than this share of the days that have a maximum, the days without
/// one take the midpoint of minimum and maximum.
const STATED_SHARE: f64 = 0.9;

pub struct Found {
    pub mean: Option<usize>,
    /// The minimum and the maximum, if they are needed.
    pub extremes: Option<(usize, usize)>,
}

pub fn find(columns: &mut Columns, source: &Source) -> Result<Found> {
    let table = columns.table;
    let [low, high] = [&[TEMPERATURE_WORDS, LOW], &[TEMPERATURE_WORDS, HIGH]]
        .map(|with| Guess::by_words(with, NOT_AIR));
    // The extremes have the word for temperature too, so they are set aside before the mean is guessed.
    let mut mean = columns.find(&TEMPERATURE)?;
    if mean.is_none() && columns.has(&MIN) && columns.has(&MAX) {
        mean = columns.find(&BARE_MEAN)?;
    }
    if mean.is_none() {
        let mut others = columns.fitting(&Guess::by_words(&[TEMPERATURE_WORDS], NOT_AIR));
        others.retain(|&c| !mentions(&table.headers[c], LOW) && !mentions(&table.headers[c], HIGH));
        let is_mean = |&c: &usize| {
            mentions(
                &table.headers[c],
                "mean avg average media promedio tavg tmean",
            )
        };
        let means = Vec::from_iter(others.iter().copied().filter(is_mean));
        let has_extremes = columns.has(&MIN) && columns.has(&MAX);
        if let ([only], _) | ([], [only]) = (&means[..], &others[..])
            && (!has_extremes || means.len() == 1)
        {
            columns.warn_of_guess(&TEMPERATURE, *only);
            mean = columns.take(&TEMPERATURE, Some(*only));
        }
    }
    let is_given = |text: &&str| !variables::is_blank(text, &source.missing);
    let stated = |column: usize| table.column(column).filter(is_given).count() as f64;
    let max = columns.peek(&MAX).ok().flatten().or(columns.guess(&high));
    let is_sparse = |mean| max.is_some_and(|max| stated(mean) < STATED_SHARE * stated(max));
    let extremes = match mean.is_none_or(is_sparse) {
        true => columns
            .find_or_guess(&MIN, &low)?
            .zip(columns.find_or_guess(&MAX, &high)?),
        false => None,
    };
    Ok(Found { mean, extremes })
}
