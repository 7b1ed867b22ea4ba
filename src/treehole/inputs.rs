//! What the `treehole` commands read, checked against each other.

use std::path::{Path, PathBuf};

use chrono::NaiveDate;

use crate::config::{Keys, SpeciesFile, sources, species};
use crate::domain::{Daily, DailyRecord, DateSpan};
use crate::error::{Place, Result, plural, some_of};
use crate::input::{self, Files, Intake, catches};
use crate::population::treehole::HoleState;
use crate::store::Bundle;

/// With fewer females than this in all its stages, a population has died out.
const EXTINCT: f64 = 1e-3;

/// What every `treehole` command is given.
pub struct Request<'a> {
    pub species: &'a str,
    pub weather: &'a [PathBuf],
    /// Empty for none.
    pub catches: &'a [PathBuf],
    pub start: Option<NaiveDate>,
    pub end: Option<NaiveDate>,
    pub overrides: &'a [String],
    pub out: Option<&'a Path>,
}

pub struct SiteInputs {
    pub file: SpeciesFile,
    pub rain: Daily,
    /// Indices into the rain, and the adults caught then.
    pub catches: (Vec<usize>, Vec<f64>),
    /// Every key in force, for `run.json`.
    pub resolved: serde_json::Value,
    /// The output folder, if one is asked for.
    pub bundle: Option<Bundle>,
}

impl SiteInputs {
    /// Also claims the output folder for the files `names`.
    pub fn read(request: &Request, names: &[&'static str], intake: &mut Intake) -> Result<Self> {
        let place = Place::Argument("--species".into());
        let name = request.species;
        let mut keys = species::keys(name, name.as_ref(), place, request.overrides, intake)?;
        let k = &mut keys;
        let (mut weather, calendar) = (sources::weather(k)?, sources::calendar(k)?);
        if !weather.files.paths.is_empty() {
            return Err(k.place("weather.path").error(
                "weather.path is not a key here",
                "Give the rain with --weather.",
            ));
        }
        weather.files.paths = request.weather.to_vec();
        let source = catches_source(k, request.catches)?;
        let file = SpeciesFile::read(k, intake)?;

        let place = weather.files.place();
        let Some(record) = input::weather::read(&weather, None, calendar, intake)?.rain else {
            let error = place.error(
                "there is no rain, and this model needs nothing else",
                "Give a file of daily rain, or name its column in weather.columns.rain.",
            );
            return Err(error.naming_key());
        };
        let days = days(&record, request, &place, intake)?;
        k.record("start", days.first.to_string());
        k.record("end", days.last.to_string());
        let catches = match request.catches {
            [] => Default::default(),
            _ => catches_within(days, &source, intake)?,
        };
        let open = |out| Bundle::open(out, "treehole", names, intake);
        Ok(Self {
            file,
            rain: record.filled_by_season(days),
            catches,
            resolved: keys.resolved().clone(),
            bundle: request.out.map(open).transpose()?,
        })
    }
}

/// Refuses a population that has overflowed, and warns of one that is gone.
pub fn check_states(states: &[HoleState], intake: &mut Intake) -> Result<()> {
    if !states
        .iter()
        .flat_map(HoleState::stages)
        .all(f64::is_finite)
    {
        return Err(Place::Argument("--species".into()).error(
            "the population grows past what a number can hold",
            "Let larvae feel crowding, with a greater climate.survival_power, or simulate fewer years.",
        ));
    }
    let is_extinct = |state: &HoleState| state.stages().iter().sum::<f64>() < EXTINCT;
    if states.last().is_some_and(is_extinct) {
        intake.warn("the population dies out: under this rain the species does not replace itself, and nothing immigrates.");
    }
    Ok(())
}

fn catches_source(k: &mut Keys, paths: &[PathBuf]) -> Result<catches::Source> {
    Ok(catches::Source {
        files: Files {
            paths: paths.to_vec(),
            layers: k.texts("catches.layer", "a name")?,
            layer_key: "catches.layer",
        },
        columns: sources::columns(k, "catches", &catches::ROLES)?,
        date_order: sources::date_order(k, "catches.date_order")?,
        missing: k.texts("catches.missing", "a mark")?,
    })
}

fn days(
    rain: &DailyRecord,
    request: &Request,
    place: &Place,
    intake: &mut Intake,
) -> Result<DateSpan> {
    let covered = rain.span();
    let days = DateSpan {
        first: request.start.unwrap_or(covered.first),
        last: request.end.unwrap_or(covered.last),
    };
    if days.len() == 0 || days.first < covered.first || days.last > covered.last {
        return Err(place.clone().error(
            format!("the days from {} to {} are not within the rain's, {covered}", days.first, days.last),
            "Give --start and --end in that order and inside it, or add the weather of those dates.",
        ));
    }
    let gaps = rain.gaps(days);
    let (missing, dates) = (rain.missing_days(days), some_of(&gaps, 6));
    if !rain.covers_most(days) {
        return Err(place.clone().error(
            format!("the rain is missing on {missing} of {} days: {dates}", days.len()),
            "Choose a measured stretch with --start and --end. A dry day needs its own row, with 0.",
        ));
    } else if missing > 0 {
        intake.warn(format!("the rain was taken from its seasonal mean for {} without it: {dates}. A mean neither floods nor dries the hole as real days do.", plural(missing, "day")));
    }
    Ok(days)
}

fn catches_within(
    days: DateSpan,
    source: &catches::Source,
    intake: &mut Intake,
) -> Result<(Vec<usize>, Vec<f64>)> {
    let (record, place) = (catches::read(source, intake)?, source.files.place());
    let is_inside = |(day, _): &(NaiveDate, f64)| (days.first..=days.last).contains(day);
    let (inside, outside): (Vec<_>, Vec<_>) = record.days().partition(is_inside);
    if !inside.iter().any(|&(_, adults)| adults > 0.0) {
        let span = record.span();
        return Err(place.error(format!("no catch above zero is within the simulated days, {days}; the catches are of {span}"),
            "Check the dates and the column of catches, or give the rain of those years.",
        ));
    }
    if !outside.is_empty() {
        intake.warn(format!(
            "{place}: the catches outside the simulated days ({days}) are left out: {}.",
            some_of(outside.iter().map(|catch| catch.0), 5)
        ));
    }
    let indexed =
        |(day, adults): (NaiveDate, f64)| ((day - days.first).num_days() as usize, adults);
    Ok(inside.into_iter().map(indexed).unzip())
}
