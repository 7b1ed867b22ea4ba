//! Warnings about data and results that are allowed, but likely to mislead.

use geo::{Distance, Haversine};
use geo_types::{Coord, Point};

use super::{Settings, Study};
use crate::allocate::Scale;
use crate::domain::{DailyRecord, DateSpan, Survey};
use crate::error::{Place, plural};
use crate::fit::{Fit, TractFit};
use crate::input::traps::Records;

/// Counts so far above the rest that they may be a code, such as 9999, or a slip.
pub fn of_counts(records: &Records) -> Option<String> {
    let mut counts: Vec<_> = records
        .counts
        .found
        .iter()
        .map(|(_, count)| count)
        .collect();
    counts.sort_by(|a, b| b.eggs.total_cmp(&a.eggs));
    let high = counts.get((counts.len() / 200).max(3))?.eggs;
    let suspect = counts
        .iter()
        .take_while(|count| count.eggs > (10.0 * high).max(900.0))
        .count();
    (suspect > 0).then(|| {
        format!(
            "{}: {} eggs is over ten times nearly all other counts ({} like it in all). It is used as it stands; if it is a slip, or a code for \"not read\", correct it or empty the cell.",
            records.counts.place(counts[0].origin),
            counts[0].eggs,
            plural(suspect, "reading")
        )
    })
}

/// A few readings long after the rest, from which a forecast would start.
pub fn of_last_reading(survey: &Survey, latest: &Place) -> Option<String> {
    let (full, last) = (survey.last_full_week(), survey.last_read_week());
    (last > full + 2).then(|| {
        format!(
            "{latest}: this reading is in {}, but the last well-read week is {}. If its date is wrong, correct it or set period.end.",
            survey.week(last),
            survey.week(full)
        )
    })
}

/// A fortnight of one temperature, as from a stuck sensor or zeros written for missing days.
pub fn of_temperature(record: &DailyRecord) -> Option<String> {
    let days: Vec<_> = record.days().collect();
    let stuck = days
        .chunk_by(|a, b| a.1 == b.1)
        .find(|run| run.len() >= 14)?;
    let (first, last) = (stuck[0].0, stuck[stuck.len() - 1].0);
    Some(format!(
        "the temperature is {} °C on every day from {}. If those days were not measured, leave their cells empty.",
        stuck[0].1,
        DateSpan { first, last }
    ))
}

/// A station far from the traps: the wrong file or, without tracts to tell, swapped coordinates.
pub fn of_station(station: Coord, traps: Coord) -> Option<String> {
    const FAR_KM: f64 = 200.0;
    let km = |from: Coord| Haversine.distance(Point(from), Point(station)) / 1000.0;
    let hint = match km((traps.y, traps.x).into()) < FAR_KM {
        true => {
            "It would be near them if their longitude and latitude were swapped: check traps.columns.x and y"
        }
        false => "Check that it is the right one",
    };
    (km(traps) > FAR_KM).then(|| {
        format!(
            "the weather station is {:.0} km from the traps. {hint}.",
            km(traps)
        )
    })
}

pub fn of_fit(settings: &Settings, study: &Study, fit: &Fit) -> impl Iterator<Item = String> {
    let poor = fit.score.r2.is_some_and(|r2| r2 <= 0.0).then(|| {
        "the model follows the weekly counts no better than a constant would. Trust observed/ over eggs/ for any one week.".to_owned()
    });
    let unread = (fit.unread_share > 0.25).then(|| {
        format!(
            "{:.0}% of a typical year has never been read, so all capacities may be too high or too low together, and their intervals are wide. The tracts' order is not affected.",
            100.0 * fit.unread_share
        )
    });
    let excess = fit.area_capacity / fit.average_capacity;
    let uneven = ((excess - 1.0).abs() > 0.15).then(|| {
        format!("the paper's fit for the whole area favours the most read traps, and is {excess:.2} times the average trap's. model.name = \"auto\" allows for uneven reading.")
    });
    [
        poor,
        unread,
        uneven,
        runaway(fit),
        blank_tracts(settings, study, fit),
    ]
    .into_iter()
    .flatten()
}

fn runaway(fit: &Fit) -> Option<String> {
    let greatest = fit
        .series
        .iter()
        .filter_map(|week| week.observed)
        .fold(0.0, f64::max);
    let mut weeks = fit.series.iter();
    let first = weeks.find(|week| week.modelled.expected > 3.0 * greatest)?;
    Some(format!(
        "from {} the model gives {:.0} eggs per trap, though no week had over {greatest:.0}. It is far from anything it was fitted to: do not rely on it there.",
        first.week, first.modelled.expected
    ))
}

fn blank_tracts(settings: &Settings, study: &Study, fit: &Fit) -> Option<String> {
    let cells = study.grid.cells_per_tract(study.tracts.len());
    let is_blank = |(fit, cells): &(&TractFit, usize)| *cells > 0 && fit.capacity.is_none();
    let blank = fit.tracts.iter().zip(cells).filter(is_blank).count();
    (blank > 0 && settings.scale == Scale::Tract).then(|| {
        format!(
            "the maps in eggs/ are blank in {} with too few traps for a capacity. Set fit.shrink = true to fill them from their neighbours.",
            plural(blank, "tract")
        )
    })
}
