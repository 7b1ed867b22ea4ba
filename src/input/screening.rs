//! From everything that was read to the survey that is used, accounting for the difference.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::placing::Located;
use super::traps::{Records, SAME_PLACE_M, check_trap_count, place_name};
use super::{Count, Intake, Period, StudySettings};
use crate::domain::ledger::{Discards, Ledger, Reason};
use crate::domain::{Exposure, Reading, Survey, Trap, Week};
use crate::error::{Error, Locator, Place, Result};
use crate::limits;
use crate::message::phrase;

/// A longer exposure is a mistyped date.
const LONGEST_EXPOSURE_DAYS: i64 = 60;

/// A trap that may yet turn out to have no usable reading.
struct Candidate<'a> {
    id: String,
    position: Located,
    /// Among the places of its id, the most read first.
    rank: usize,
    place: Place,
    counts: Vec<&'a Count>,
}

/// A count that has a possible exposure in the period. It may yet be a duplicate.
#[derive(Clone, Copy)]
struct Dated {
    exposure: Exposure,
    eggs: f64,
    origin: (usize, Locator),
}

pub struct Screened {
    /// Its traps have no tract yet.
    pub survey: Survey,
    pub ledger: Ledger,
    /// Where the earliest and the latest reading stand.
    pub ends: [Place; 2],
    /// For each trap, its first row in the traps' file.
    pub trap_rows: Vec<Place>,
}

pub fn screen(
    records: &Records,
    sites: &[Located],
    settings: &StudySettings,
    intake: &mut Intake,
) -> Result<Screened> {
    let candidates = candidates(records, sites, intake)?;
    let mut ledger = Ledger {
        traps_read: candidates.len(),
        unread: records.counts.unread,
        ..Ledger::default()
    };
    (records.counts.found.iter()).for_each(|(_, count)| ledger.read.add(count.eggs));

    let mut discards = Discards::default();
    // One list for all traps, since many short ones would stay in memory after their use.
    let (mut kept, mut usable) = (Vec::new(), Vec::new());
    for trap in &candidates {
        let counts = usable_counts(trap, records, settings, &mut discards);
        if let (Ok(position), false) = (trap.position, counts.is_empty()) {
            kept.push((trap, position, usable.len()..usable.len() + counts.len()));
            usable.extend(counts);
        }
    }
    ledger.left_out = discards.into_sorted();

    let calendar = settings.period.calendar;
    let week_of = |count: &Dated| calendar.week_of(count.exposure.middle());
    let all = || usable.iter();
    let ends = || (kept.iter()).flat_map(|(.., own)| [&usable[own.start], &usable[own.end - 1]]);
    let earliest = ends().min_by_key(|count| week_of(count));
    let Some((earliest, latest)) = earliest.zip(ends().max_by_key(|count| week_of(count))) else {
        return Err(nothing_usable(records, &ledger));
    };
    let bound = |date: Option<_>, count| date.map_or(week_of(count), |date| calendar.week_of(date));
    let period = records.counts.undated.is_none().then_some(settings.period);
    let weeks = bound(period.and_then(|p| p.start), earliest)
        .through(bound(period.and_then(|p| p.end), latest));
    // If the weeks are too many, the mistyped date is at the end farther from most readings.
    let middle = weeks[weeks.len() / 2];
    let is_late = || 2 * all().filter(|count| week_of(count) < middle).count() > all().count();
    let outlier = || if is_late() { latest } else { earliest };
    let span = limits::WEEKS.check(weeks.len(), || records.counts.place(outlier().origin));
    span.map_err(Error::naming_key)?;
    all().for_each(|count| ledger.used.add(count.eggs));

    let (mut traps, mut readings) = (Vec::new(), Vec::with_capacity(usable.len()));
    for (index, (trap, position, counts)) in kept.iter().enumerate() {
        traps.push(Trap {
            id: trap.id.clone(),
            position: *position,
            tract: None,
        });
        let mut counts = &usable[counts.clone()];
        for same in Vec::from_iter(counts.iter().map(week_of)).chunk_by(|a, b| a == b) {
            let (own, later) = counts.split_at(same.len());
            readings.push(merge(own, index, &weeks, same[0]));
            counts = later;
        }
    }
    if readings.len() < ledger.used.readings {
        let count = ledger.used.readings - readings.len();
        let warning = phrase!("readings_merged", readings = phrase!("readings", count));
        intake.warn_at(&records.counts.files(), warning);
    }
    Ok(Screened {
        trap_rows: kept.iter().map(|(trap, ..)| trap.place.clone()).collect(),
        survey: Survey::new(weeks, traps, readings),
        ends: [earliest, latest].map(|count| records.counts.place(count.origin)),
        ledger,
    })
}

/// One candidate for each id and place, in order of id, so that the order of rows cannot matter.
fn candidates<'a>(
    records: &'a Records,
    sites: &[Located],
    intake: &mut Intake,
) -> Result<Vec<Candidate<'a>>> {
    let mut counts = vec![Vec::new(); sites.len()];
    for (site, count) in &records.counts.found {
        counts[*site].push(count);
    }
    let mut by_id: BTreeMap<&String, Vec<Candidate>> = BTreeMap::new();
    for ((site, &position), counts) in records.sites.iter().zip(sites).zip(counts) {
        by_id.entry(&site.id).or_default().push(Candidate {
            id: site.id.clone(),
            position,
            rank: site.rank,
            place: site.place.clone(),
            counts,
        });
    }

    let (mut all, mut moved) = (Vec::new(), Vec::new());
    for (id, sites) in by_id {
        let mut places = usable_first(sites);
        let usable = places.iter().filter(|place| place.position.is_ok()).count();
        if records.joined && places.len() > 1 {
            // The counts name only the id, so they go with its one usable place or with none.
            for other in places.split_off(1) {
                places[0].counts.extend(other.counts);
            }
            if usable > 1 {
                places[0].position = Err(Reason::SeveralPositions);
            }
        } else if usable > 1 {
            for (index, place) in places.iter_mut().enumerate().take(usable).skip(1) {
                place.id = place_name(id, index);
            }
            moved.push(id);
        }
        all.extend(places);
    }
    let what = phrase!("id_at_several_places", metres = SAME_PLACE_M);
    intake.warn_listing(&records.counts.files(), what, &moved, 5);
    check_trap_count(all.len(), || records.counts.files())?;
    Ok(all)
}

/// The usable places of one id, the most read first, and then one for each reason to leave others out.
fn usable_first(mut sites: Vec<Candidate>) -> Vec<Candidate> {
    sites.sort_by_key(|site| (site.position.err(), site.rank));
    sites.dedup_by(|site, kept| {
        let is_alike = site.position.is_err() && site.position == kept.position;
        if is_alike {
            kept.counts.append(&mut site.counts);
        }
        is_alike
    });
    sites
}

/// The trap's counts that can be used, in order of date. The others go to `discards`.
fn usable_counts(
    trap: &Candidate,
    records: &Records,
    settings: &StudySettings,
    discards: &mut Discards,
) -> Vec<Dated> {
    let unread = trap.counts.is_empty().then_some(Reason::NeverRead);
    if let Some(reason) = trap.position.err().or(unread) {
        let tally = discards.entry(reason, &trap.id, &trap.place);
        trap.counts.iter().for_each(|count| tally.add(count.eggs));
        return Vec::new();
    }
    let mut discard = |reason, origin, eggs| {
        // One line for the trap is enough where there is no row to mend.
        let place = match reason {
            Reason::OutsidePeriod => trap.place.clone(),
            _ => records.counts.place(origin),
        };
        discards.entry(reason, &trap.id, &place).add(eggs);
    };
    let period = records.counts.undated.is_none().then_some(settings.period);
    let mut sound = Vec::new();
    for count in &trap.counts {
        match dated(count, period) {
            Ok(count) => sound.push(count),
            Err(reason) => discard(reason, count.origin, count.eggs),
        }
    }
    sound.sort_by_cached_key(|count| (count.exposure.middle(), count.exposure, count.origin));

    let mut usable = Vec::with_capacity(sound.len());
    for duplicates in sound.chunk_by(|a, b| a.exposure == b.exposure) {
        let eggs = duplicates[0].eggs;
        let (reason, others) = if duplicates.iter().all(|count| count.eggs == eggs) {
            usable.push(duplicates[0]);
            (Reason::Repeated, &duplicates[1..])
        } else {
            (Reason::Conflicting, duplicates)
        };
        for count in others {
            discard(reason, count.origin, count.eggs);
        }
    }
    usable
}

/// `period` is `None` for one survey without dates.
fn dated(count: &Count, period: Option<Period>) -> Result<Dated, Reason> {
    let exposure = match period {
        Some(_) => count.exposure.ok_or(Reason::NoDate)?,
        None => Exposure::week_from(NaiveDate::default()),
    };
    let is_outside = |period: Period| {
        let week_of = |date| period.calendar.week_of(date);
        let week = || week_of(exposure.middle());
        period.start.is_some_and(|start| week() < week_of(start))
            || period.end.is_some_and(|end| week() > week_of(end))
    };
    if !(1..=LONGEST_EXPOSURE_DAYS).contains(&exposure.days()) {
        Err(Reason::ImpossibleExposure)
    } else if period.is_some_and(is_outside) {
        Err(Reason::OutsidePeriod)
    } else if let Some(fault) = count.fault {
        Err(fault)
    } else if count.eggs < 0.0 {
        Err(Reason::Negative)
    } else {
        Ok(Dated {
            exposure,
            eggs: count.eggs,
            origin: count.origin,
        })
    }
}

/// One reading from a trap's counts in one week.
fn merge(counts: &[Dated], trap: usize, weeks: &[Week], week: Week) -> Reading {
    let days: i64 = counts.iter().map(|count| count.exposure.days()).sum();
    let widen = |all: Exposure, count: &Dated| Exposure {
        installed: all.installed.min(count.exposure.installed),
        collected: all.collected.max(count.exposure.collected),
    };
    Reading {
        trap,
        week: weeks.partition_point(|&earlier| earlier < week),
        exposure: counts.iter().fold(counts[0].exposure, widen),
        counted_eggs: counts.iter().map(|count| count.eggs).sum(),
        exposure_days: u32::try_from(days).unwrap_or(u32::MAX),
    }
}

fn nothing_usable(records: &Records, ledger: &Ledger) -> Error {
    let days =
        || (records.counts.found.iter()).filter_map(|(_, count)| Some(count.exposure?.middle()));
    let why = ledger.groups().max_by_key(|group| group.tally.readings);
    let file = records.counts.files();
    let error = match (why, days().min().zip(days().max())) {
        (Some(group), Some((first, last))) if group.reason == Reason::OutsidePeriod => file.error(
            format!("no reading is in the period: the readings run from {first} to {last}"),
            "Change period.start and period.end, or remove them.",
        ),
        (Some(group), _) if group.tally.readings > 0 => {
            let reason = group.reason.text();
            let problem = format!("no reading can be used; here as in most, {reason}");
            let mend = "Correct the file, or check the columns named in traps.columns.";
            group.entries[0].place.clone().error(problem, mend)
        }
        _ => file.error(
            "every count is empty",
            "Check the column named in traps.columns.eggs.",
        ),
    };
    error.naming_key()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::Calendar;
    use crate::domain::fixtures::date;

    /// From `(installed, collected, eggs)`.
    fn reading(counts: &[(&str, &str, f64)]) -> (f64, u32, f64) {
        let count = |&(installed, collected, eggs)| Dated {
            exposure: Exposure {
                installed: date(installed),
                collected: date(collected),
            },
            eggs,
            origin: (0, Locator::Line(1)),
        };
        let counts: Vec<Dated> = counts.iter().map(count).collect();
        let week = Calendar::Epi.week_of(counts[0].exposure.middle());
        let reading = merge(&counts, 0, &[week], week);
        (
            reading.counted_eggs,
            reading.exposure_days,
            reading.weekly_eggs(),
        )
    }

    #[test]
    fn a_reading_keeps_its_eggs_as_counted_and_its_days() {
        assert_eq!(
            reading(&[("2024-03-01", "2024-03-15", 30.0)]),
            (30.0, 14, 15.0)
        );
        // The day between the two counts is not exposure.
        let twice = [
            ("2024-03-03", "2024-03-05", 3.0),
            ("2024-03-06", "2024-03-08", 5.0),
        ];
        assert_eq!(reading(&twice), (8.0, 4, 14.0));
    }
}
