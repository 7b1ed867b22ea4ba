//! Warnings about data and results that are allowed, but likely to mislead.

use geo::{Distance, Haversine};
use geo_types::{Coord, Point};

use super::traps::Records;
use crate::domain::{DailyRecord, DateSpan, Survey};
use crate::error::Place;
use crate::message::{Message, phrase};

/// No count up to this is suspect, while the code 999 is.
const PLAUSIBLE_EGGS: f64 = 900.0;
/// Real weather does not keep one temperature for so long.
const STUCK_DAYS: usize = 14;

/// Counts so far above the rest that they may be a code, such as 9999, or a slip.
pub fn of_counts(records: &Records) -> Option<Message> {
    let mut counts = Vec::from_iter(records.counts.found.iter().map(|(_, count)| count));
    counts.retain(|count| count.fault.is_none());
    let highest = *counts.iter().min_by(|a, b| b.eggs.total_cmp(&a.eggs))?;
    // The highest count once the top half percent, and at least three, are set aside.
    let rank = Some((counts.len() / 200).max(3)).filter(|&rank| rank < counts.len())?;
    let (above, high, _) = counts.select_nth_unstable_by(rank, |a, b| b.eggs.total_cmp(&a.eggs));
    let threshold = (10.0 * high.eggs).max(PLAUSIBLE_EGGS);
    let suspect = above.iter().filter(|count| count.eggs > threshold).count();
    (suspect > 0).then(|| {
        phrase!(
            "count_suspect",
            place = records.counts.place(highest.origin),
            eggs = highest.eggs,
            readings = phrase!("readings", count = suspect)
        )
    })
}

/// A few readings long after the rest, from which a forecast would start.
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

/// A fortnight of one temperature, as from a stuck sensor or zeros written for missing days.
pub fn of_temperature(record: &DailyRecord) -> Option<Message> {
    let days: Vec<_> = record.days().collect();
    let mut runs = days.chunk_by(|a, b| a.1 == b.1);
    let stuck = runs.find(|run| run.len() >= STUCK_DAYS)?;
    let (first, last) = (stuck[0].0, stuck[stuck.len() - 1].0);
    let days = DateSpan { first, last };
    Some(phrase!("temperature_stuck", celsius = stuck[0].1, days))
}

/// A station far from the traps: the wrong file or, without tracts to tell, swapped coordinates.
pub fn of_station(station: Coord, traps: Coord) -> Option<Message> {
    const FAR_KM: f64 = 200.0;
    let km = |from: Coord| Haversine.distance(Point(from), Point(station)) / 1000.0;
    let hint = match km((traps.y, traps.x).into()) < FAR_KM {
        true => phrase!("station_near_if_swapped"),
        false => phrase!("station_check"),
    };
    let away = km(traps);
    (away > FAR_KM).then(|| phrase!("station_far", km = Message::rounded(away, 0), hint))
}
