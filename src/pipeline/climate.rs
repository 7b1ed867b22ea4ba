//! Checks that the weather covers the period, and runs the population model on it.

use super::{ModelName, Settings};
use crate::domain::{Daily, DailyRecord, DateSpan, Survey, Weather, add_days};
use crate::error::{Place, Result, plural, some_of};
use crate::fit;
use crate::input::Intake;
use crate::population::lana::WARM_UP_DAYS;

/// How far the period may run past either end of the weather.
const GRACE_DAYS: i64 = 7;

pub struct Climate {
    pub weather: Weather,
    /// Eggs laid each day at a capacity of 1, in the unit that capacities are reported in.
    pub laid: Daily,
    /// What the model's own laying was divided by to get there.
    pub unit_scale: f64,
}

/// `ends` are where the earliest and the latest reading stand.
pub fn simulate(
    weather: Weather,
    survey: &Survey,
    ends: &[Place; 2],
    settings: &Settings,
    intake: &mut Intake,
) -> Result<Climate> {
    let period = survey.period();
    check_cover(&weather.temperature, period, ends, settings, intake)?;
    // At least a year, so that a typical year is defined even for a short survey.
    let year = DateSpan {
        first: period.first,
        last: period.last.max(add_days(period.first, 364)),
    };
    let exposed = survey
        .readings()
        .iter()
        .map(|reading| reading.exposure.collected);
    let simulated = DateSpan {
        first: add_days(period.first, -WARM_UP_DAYS),
        last: exposed.fold(year.last, Ord::max),
    };
    let record = &weather.temperature;
    if record.is_shorter_than_a_year() {
        intake.warn(format!(
            "the weather covers under a year ({}), so the days that the model needs outside it take the mean of the nearest 30. The first weeks are less sure; add the year before if you can.",
            record.span()
        ));
    }
    let mut laid = settings.lana.laid(&record.filled(simulated));
    if !fit::is_possible(survey, &laid) {
        return Err(settings.weather.place().error(
            format!("at these temperatures the model lays no eggs from {period}, so no capacity can be fitted"),
            "Check the temperature's column and unit. The paper's laying curve is zero outside 17.2 to 32.3 °C; model.laying = \"constant\" has no such limit.",
        ));
    }
    let unit_scale = match settings.model {
        ModelName::Auto => Some(laid.yearly_mean(year))
            .filter(|&mean| mean > 0.0)
            .unwrap_or(1.0),
        ModelName::Lana => 1.0,
    };
    laid.values.iter_mut().for_each(|eggs| *eggs /= unit_scale);
    Ok(Climate {
        weather,
        laid,
        unit_scale,
    })
}

fn check_cover(
    record: &DailyRecord,
    period: DateSpan,
    [earliest, latest]: &[Place; 2],
    settings: &Settings,
    intake: &mut Intake,
) -> Result<()> {
    let covered = record.span();
    let gaps = record.gaps(period);
    let missing: usize = gaps.iter().map(|gap| gap.len()).sum();
    let (days, dates) = (plural(missing, "day"), some_of(&gaps, 6));
    let narrow = |key: &str, set: bool, reading: &Place, which: &str| match set {
        true => format!(", or change period.{key}"),
        false => format!(", or set period.{key}. The {which} reading is in {reading}"),
    };
    let otherwise = if period.first < add_days(covered.first, -GRACE_DAYS) {
        narrow(
            "start",
            settings.period.start.is_some(),
            earliest,
            "earliest",
        )
    } else if period.last > add_days(covered.last, GRACE_DAYS) {
        narrow("end", settings.period.end.is_some(), latest, "latest")
    } else if 2 * missing > period.len() {
        ", or use another station".to_owned()
    } else {
        if missing > 0 {
            intake.warn(format!(
                "the temperature was estimated for {days} without one: {dates}."
            ));
        }
        return Ok(());
    };
    Err(settings.weather.place().error(
        format!("the weather ({covered}) does not cover the period ({period}): there is no temperature for {dates}"),
        format!("Add weather for those dates{otherwise}."),
    ))
}
