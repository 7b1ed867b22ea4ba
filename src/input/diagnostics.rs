//! Checks of inputs that are each sound, but do not fit together.

use geo::{Distance, Haversine};
use geo_types::{Coord, Point};

use super::{Intake, StudySettings};
use crate::domain::{DailyRecord, DateSpan, Survey};
use crate::error::{Place, Result};
use crate::words::{Message, phrase};

/// Real weather does not keep one temperature for so long.
const STUCK_DAYS: usize = 14;

/// A small round long after the rest, from which a forecast would start.
pub fn of_last_reading(survey: &Survey, latest: &Place) -> Option<Message> {
    let (full, last) = (survey.last_full_week(), survey.last_read_week());
    (last > full + 2).then(|| {
        phrase!(
            "reading_late",
            place = latest,
            week = survey.week(last),
            full = survey.week(full)
        )
    })
}

/// Without its long runs of exactly 0 °C, which are zeros written for missing days. Any other temperature
/// that is stuck was at least once true, and only gives a warning.
pub fn without_stuck_zeros(record: DailyRecord, intake: &mut Intake) -> DailyRecord {
    let days: Vec<_> = record.days().collect();
    let runs = || days.chunk_by(|a, b| a.1 == b.1);
    let is_zeros = |run: &[(_, f64)]| run.len() >= STUCK_DAYS && run[0].1 == 0.0;
    if let Some(stuck) = runs().find(|run| run.len() >= STUCK_DAYS && !is_zeros(run)) {
        let (first, last) = (stuck[0].0, stuck[stuck.len() - 1].0);
        let days = DateSpan { first, last };
        intake.warn(phrase!("temperature_stuck", celsius = stuck[0].1, days));
    }
    let measured = runs().filter(|run| !is_zeros(run)).flatten().copied();
    DailyRecord::new(measured.collect()).unwrap_or(record)
}

/// A station far from the traps is the wrong file, or shows that their coordinates are swapped.
pub fn check_station(
    station: Coord,
    traps: Coord,
    settings: &StudySettings,
    intake: &mut Intake,
) -> Result<()> {
    const FAR_KM: f64 = 200.0;
    let km = |from: Coord| Haversine.distance(Point(from), Point(station)) / 1000.0;
    let (away, if_swapped) = (km(traps), km((traps.y, traps.x).into()));
    let far = phrase!("station_far", km = Message::rounded(away, 0));
    let is_swapped = away > FAR_KM && if_swapped < away / 10.0;
    if away <= settings.weather.within_km && !is_swapped {
        let warning = phrase!(
            "problem_and_mend",
            problem = far,
            mend = phrase!("station_check")
        );
        intake.warnings.extend((away > FAR_KM).then_some(warning));
        return Ok(());
    }
    let mend = match is_swapped {
        true => "It would be near them if their longitude and latitude were swapped: check traps.columns.x and y.".to_owned(),
        false => format!("Use a nearer one. If this is the weather that you mean, set weather.within_km = {}.", away.ceil()),
    };
    Err(settings.weather.files.place().error(far, mend).naming_key())
}
