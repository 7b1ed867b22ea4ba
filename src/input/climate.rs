//! Checks that the weather covers the period and suits the model, and prepares it for the model.

use super::weather::Observations;
use super::{Intake, Period, StudySettings, diagnostics};
use crate::domain::{
    Catch, DailyRecord, DateSpan, Horizon, Reading, Season, Seasons, Survey, Weather, add_days,
};
use crate::error::{Error, Place, Result};
use crate::population::{COLDEST_LAYING_CELSIUS, Drivers, Needs};
use crate::season::SMALLEST_UNIT;
use crate::stats;
use crate::words::{Message, phrase};

/// How far the period may start before the weather.
const GRACE_DAYS: i64 = 7;
/// Weather that ends longer than this before the period is of another year, and not merely late.
const LATEST_DAYS: i64 = 91;
/// Without weather for their time of year, so many weeks can be modelled from the nearest counts: fewer
/// from this latitude on, where a month can bring the winter.
const WEEKS_WITHOUT_WEATHER: usize = 8;
const TEMPERATE_WEEKS_WITHOUT_WEATHER: usize = 4;
const TEMPERATE_LATITUDE: f64 = 25.0;

pub struct Climate {
    /// As read, used or not.
    pub read: Weather,
    period: DateSpan,
    /// Only the weather that the model uses. Rain that misses most of the period is left out.
    pub drivers: Drivers,
    /// `None` unless the model or the allocation is seasonal.
    pub seasons: Option<Seasons>,
}

impl Climate {
    /// `ends` are where the earliest and the latest reading stand.
    pub fn new(
        found: Observations,
        (survey, horizon): (&Survey, &Horizon),
        latitude: f64,
        ends: &[Place; 2],
        settings: &StudySettings,
        intake: &mut Intake,
    ) -> Result<Self> {
        let period = survey.period();
        let needs = settings.model.needs();
        let by_rain = needs == Some(Needs::Rain);
        let temperature = match found.temperature {
            Err(lack) if !by_rain => return Err(lack),
            record => record.ok(),
        };
        let temperature = temperature.map(|record| match by_rain {
            true => record,
            false => diagnostics::without_stuck_zeros(record, intake),
        });
        let rain = found.rain;
        let read = Weather { temperature, rain };
        let mut weather = Weather {
            temperature: None,
            rain: None,
        };
        let (leading, quantity) = match by_rain {
            true => (&read.rain, "rain"),
            false => (&read.temperature, "temperature"),
        };
        if let Some(record) = leading {
            check_cover((record, quantity), period, ends, settings, intake)?;
            check_seasons(record, survey, horizon, latitude, settings)?;
        }
        weather.temperature = read.temperature.clone().filter(|_| !by_rain);
        let seasons = seasons(&read, survey, settings)?;
        if needs != Some(Needs::Temperature) {
            // The rain is not at fault for the days after all the weather has ended.
            let so_far = leading.as_ref().map(|record| until_end_of(record, period));
            weather.rain = usable_rain(
                read.rain.clone(),
                so_far.unwrap_or(period),
                settings,
                intake,
            )?;
        }

        let collected = survey.readings().iter().map(|r| r.exposure.collected);
        let last = horizon.weeks.iter().map(|w| w.span().last).chain(collected);
        let mut drivers = Drivers::new(weather, period, last.fold(period.last, Ord::max));
        drivers.seasons = seasons.filter(|_| settings.seasonal.model);
        drivers.catch = settings.traps.catch;
        drivers.latitude = latitude;
        let climate = Self {
            read,
            period,
            drivers,
            seasons,
        };
        climate.check_warmth(survey, settings)?;
        Ok(climate)
    }

    /// With every record that covers most of the period, for models other than the chosen one.
    pub fn for_rivals(&self) -> Drivers {
        let usable =
            |record: &Option<DailyRecord>| record.clone().filter(|r| serves(r, self.period));
        let weather = Weather {
            temperature: usable(&self.read.temperature),
            rain: usable(&self.read.rain),
        };
        let mut drivers = self
            .drivers
            .with(weather, self.period, self.drivers.days.last);
        drivers.seasons = None;
        drivers
    }

    fn check_warmth(&self, survey: &Survey, settings: &StudySettings) -> Result<()> {
        let Some(celsius) = &self.drivers.temperature else {
            return Ok(());
        };
        // A model with its own unit has fixed parameters, so `check` can already tell if it lays nothing.
        let fixed = settings.model.named().filter(|m| m.own_unit().is_some());
        if let Some(simulator) = fixed.and_then(|model| model.simulator(&self.drivers)) {
            let (laid, mut readings) = (simulator.laid_at_centre(), survey.readings().iter());
            if !readings.any(|reading| laid.mean(reading.exposure.span()) > SMALLEST_UNIT) {
                return Err(no_laying(survey, settings));
            }
        }
        let weighted = |r: &Reading| (celsius.mean(r.exposure.span()), r.weekly_eggs());
        let mean = stats::weighted_mean(survey.readings().iter().map(weighted));
        if let Some(celsius) = mean.filter(|&celsius| celsius < COLDEST_LAYING_CELSIUS) {
            let caught = match settings.traps.catch {
                Catch::Eggs => "eggs were laid",
                Catch::Adults => "adults were caught",
            };
            let problem =
                format!("the {caught} at {celsius:.1} °C on average, which is too cold for Aedes");
            let mend = "Check the weather's station, column and unit.";
            return Err(settings.weather.files.place().error(problem, mend));
        }
        Ok(())
    }
}

pub fn no_laying(survey: &Survey, settings: &StudySettings) -> Error {
    let (subject, quantity) = match settings.model.needs() {
        Some(Needs::Rain) => ("under this rain the species", "rain"),
        _ => ("at these temperatures the model", "temperature"),
    };
    let period = survey.period();
    let problem = format!("{subject} lays no eggs from {period}, so no capacity can be fitted");
    let mend = format!("Check the {quantity}'s column and unit.");
    let place = settings.weather.files.place();
    match settings.model.named().map(|m| m.advice_without_eggs()) {
        Some(advice) => place
            .error(problem, format!("{mend} {advice}"))
            .naming_key(),
        None => place.error(problem, mend),
    }
}

/// The rain, unless it misses most of the period.
fn usable_rain(
    rain: Option<DailyRecord>,
    period: DateSpan,
    settings: &StudySettings,
    intake: &mut Intake,
) -> Result<Option<DailyRecord>> {
    let gaps = rain.as_ref().map_or(vec![period], |rain| rain.gaps(period));
    let dates = Message::some_of(&gaps, 6);
    if let Some(record) = rain.as_ref().filter(|rain| serves(rain, period)) {
        if let missing @ 1.. = record.missing_days(period) {
            let days = phrase!("n_days", count = missing);
            intake.warn(phrase!("rain_estimated", days, dates));
        }
        Ok(rain)
    } else if let Some(name) = settings.model.named().map(|model| model.name()) {
        let problem = format!("the {name} model needs rain, and there is none for {dates}");
        let mend = "Add it, name its column in weather.columns.rain, or use model.name = \"auto\".";
        let place = settings.weather.files.place();
        Err(place.error(problem, mend).naming_key())
    } else {
        intake.warn(phrase!("no_rain", dates));
        Ok(None)
    }
}

fn seasons(
    weather: &Weather,
    survey: &Survey,
    settings: &StudySettings,
) -> Result<Option<Seasons>> {
    let wanted = &settings.seasonal;
    if !wanted.model && !wanted.allocation {
        return Ok(None);
    }
    let from_rain = || Seasons::from_rain(weather.rain.as_ref()?);
    let seasons = wanted.seasons.or_else(from_rain).ok_or_else(|| {
        let problem = "the wet season cannot be found without rain for all twelve months";
        let mend = "Name its months, such as seasons.wet_months = [11, 12, 1, 2, 3].";
        let place = settings.weather.files.place();
        place.error(problem, mend).naming_key()
    })?;
    let season_of = |&week: &usize| seasons.of(survey.week(week));
    let read: Vec<Season> = survey.read_weeks().iter().map(season_of).collect();
    match Season::BOTH.into_iter().find(|season| !read.contains(season)) {
        None => Ok(Some(seasons)),
        Some(season) => Err(Place::file(&settings.path).error(
            format!("no reading is in the {} season; the wet months are {:?}", season.name(), seasons.wet_months()),
            "Change seasons.wet_months or the period, or turn model.seasonal and allocation.seasonal off.",
        ).naming_key()),
    }
}

pub fn starts_too_late(covered: DateSpan, period: DateSpan) -> bool {
    period.first < add_days(covered.first, -GRACE_DAYS)
}

/// The days of `period` up to the end of `record`. Weather is always published some weeks late.
fn until_end_of(record: &DailyRecord, period: DateSpan) -> DateSpan {
    DateSpan {
        first: period.first,
        last: period.last.min(record.span().last),
    }
}

/// Whether `record` has most of the period or, if it is only late, most of the period so far.
fn serves(record: &DailyRecord, period: DateSpan) -> bool {
    let is_late = record.span().last >= add_days(period.last, -LATEST_DAYS);
    record.covers_most(period) || (is_late && record.covers_most(until_end_of(record, period)))
}

/// `record` is the one that the model cannot do without.
fn check_cover(
    (record, quantity): (&DailyRecord, &str),
    period: DateSpan,
    [earliest, latest]: &[Place; 2],
    settings: &StudySettings,
    intake: &mut Intake,
) -> Result<()> {
    let (covered, so_far) = (record.span(), until_end_of(record, period));
    let narrow = |key: &str, set: bool, reading: &Place, which: &str| match set {
        true => format!(", or change period.{key}"),
        false => format!(", or set period.{key}. The {which} reading is in {reading}"),
    };
    let Period { start, end, .. } = settings.period;
    let otherwise = if starts_too_late(covered, period) {
        narrow("start", start.is_some(), earliest, "earliest")
    } else if covered.last < add_days(period.first, -LATEST_DAYS) {
        narrow("end", end.is_some(), latest, "latest")
    } else if !record.covers_most(so_far) {
        ", or use another station".to_owned()
    } else {
        // `usable_rain` tells of the rain's gaps.
        if let (count @ 1.., "temperature") = (record.missing_days(so_far), quantity) {
            let dates = Message::some_of(record.gaps(so_far), 6);
            intake.warn(phrase!(
                "temperature_estimated",
                days = phrase!("n_days", count),
                dates
            ));
        }
        if let count @ 1.. = period.len() - so_far.len() {
            intake.warn(phrase!(
                "weather_late",
                last = covered.last,
                days = phrase!("n_days", count)
            ));
        }
        if record.is_shorter_than_a_year() {
            intake.warn(phrase!("weather_short", covered));
        }
        return Ok(());
    };
    let dates = Message::some_of(record.gaps(period), 6);
    let problem = format!(
        "the weather ({covered}) does not cover the period ({period}): there is no {quantity} for {dates}"
    );
    let mend = format!("Add weather for those dates{otherwise}.");
    Err(settings
        .weather
        .files
        .place()
        .error(problem, mend)
        .naming_key())
}

/// Refuses to model a time of year of which neither the weather nor the counts tell anything.
fn check_seasons(
    record: &DailyRecord,
    survey: &Survey,
    horizon: &Horizon,
    latitude: f64,
    settings: &StudySettings,
) -> Result<()> {
    let reach = match latitude.abs() < TEMPERATE_LATITUDE {
        true => WEEKS_WITHOUT_WEATHER,
        false => TEMPERATE_WEEKS_WITHOUT_WEATHER,
    };
    let (read, usual) = (survey.read_weeks(), record.seasonal_means());
    let is_unknown = |&week: &usize| {
        usual(survey.week(week).middle()).is_none()
            && read.iter().all(|own| own.abs_diff(week) > reach)
    };
    let Some(week) = (0..horizon.weeks.len()).find(is_unknown) else {
        return Ok(());
    };
    let problem = format!(
        "the weather ({}) has never seen the time of year of {}, so the {} of that week cannot be modelled",
        record.span(),
        survey.week(week),
        settings.traps.catch.noun()
    );
    let otherwise = match horizon.ahead(week) {
        Some(ahead) => format!(
            "look no more than {} weeks ahead (forecast.weeks, or --weeks)",
            ahead - 1
        ),
        None => "leave that week out with period.start or period.end".to_owned(),
    };
    let mend = format!("Add a whole year of weather, from any year, or {otherwise}.");
    Err(settings
        .weather
        .files
        .place()
        .error(problem, mend)
        .naming_key())
}
