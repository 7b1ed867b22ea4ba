//! Tells the sound counts from the rest, and accounts for the difference.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use geo_types::Coord;

use super::dated::Dated;
use super::slips;
use crate::domain::ledger::{Discards, Group, LaterCounts, Ledger, Reason};
use crate::domain::{Entry, Register};
use crate::error::{Error, Place, Result};
use crate::input::areas::Zoning;
use crate::input::placing::Located;
use crate::input::traps::{Records, SAME_PLACE_M, check_trap_count, place_name};
use crate::input::words::as_value;
use crate::input::{Count, Intake, StudySettings};
use crate::words::{Message, phrase};

/// A trap that may yet turn out to have no usable reading.
pub(super) struct Candidate<'a> {
    pub id: String,
    pub position: Located,
    /// Why none of its counts can be used.
    fault: Option<Reason>,
    pub area: Option<u32>,
    /// Among the places of its id, the most read first.
    rank: usize,
    pub place: Place,
    counts: Vec<&'a Count>,
}

pub struct Sifted<'a> {
    pub(super) candidates: Vec<Candidate<'a>>,
    /// In order of trap and date. There is at least one.
    pub(super) usable: Vec<Dated>,
    pub(super) slips: Vec<(Dated, Reason)>,
    pub ledger: Ledger,
    pub register: Register,
}

/// With `needs_positions`, the counts of a trap without one are not usable, and are only in the register.
pub fn sift<'a>(
    records: &'a Records,
    sites: &[Located],
    zoning: &Zoning,
    needs_positions: bool,
    settings: &StudySettings,
    intake: &mut Intake,
) -> Result<Sifted<'a>> {
    let mut candidates = candidates(records, sites, zoning, intake)?;
    for trap in candidates.iter_mut().filter(|_| needs_positions) {
        trap.fault = trap.position.err();
    }
    let mut ledger = Ledger {
        traps_read: candidates.len(),
        unread: records.counts.unread,
        later: later_counts(&candidates, records, settings),
        ..Ledger::default()
    };
    (records.counts.found.iter()).for_each(|(_, count)| ledger.read.add(count.eggs));

    let mut discards = Discards::default();
    // One list for all traps, since many short ones would stay in memory after their use.
    let mut usable = Vec::new();
    for trap in candidates.iter().enumerate() {
        usable.extend(usable_counts(trap, records, settings, &mut discards));
    }
    let mut slips = take_slips(&mut usable, &candidates, records, settings, intake);
    let entry = |(count, is_slip): (&Dated, bool)| Entry {
        week: count.week,
        trap: count.trap as u32,
        area: zoning.of_number[count.area as usize].or(candidates[count.trap].area),
        eggs: count.eggs,
        exposure_days: count.exposure.days() as u32,
        is_slip,
    };
    let all = usable
        .iter()
        .map(|count| (count, false))
        .chain(slips.iter().map(|(count, _)| (count, true)));
    let register = Register::new(all.map(entry).collect());

    usable.retain(|count| candidates[count.trap].fault.is_none());
    slips.retain(|(count, _)| candidates[count.trap].fault.is_none());
    for (count, reason) in &slips {
        let (trap, place) = (&candidates[count.trap], records.counts.place(count.origin));
        discards.entry(*reason, &trap.id, &place).add(count.eggs);
    }
    ledger.left_out = discards.into_sorted();
    usable.iter().for_each(|count| ledger.used.add(count.eggs));
    if usable.is_empty() {
        return Err(nothing_usable(records, &ledger));
    }
    warn_of_left_out(&ledger, intake);
    Ok(Sifted {
        candidates,
        usable,
        slips,
        ledger,
        register,
    })
}

/// Removes the readings that would decide a result on their own, unless the user has confirmed them.
fn take_slips(
    usable: &mut Vec<Dated>,
    candidates: &[Candidate],
    records: &Records,
    settings: &StudySettings,
    intake: &mut Intake,
) -> Vec<(Dated, Reason)> {
    let confirmed: HashSet<&String> = settings.traps.confirmed.iter().collect();
    let name = |count: &Dated| match records.counts.undated {
        None => format!("{} {}", candidates[count.trap].id, count.week),
        Some(_) => candidates[count.trap].id.clone(),
    };
    let is_confirmed = |count: &Dated| {
        confirmed.contains(&name(count)) || confirmed.contains(&candidates[count.trap].id)
    };
    // A point that is not finite is near nothing.
    let nowhere = Coord::from((f64::NAN, f64::NAN));
    let positions = Vec::from_iter(candidates.iter().map(|own| own.position.unwrap_or(nowhere)));
    let suspects = slips::suspect_counts(usable, &positions, settings.traps.catch);
    let suspects = BTreeSet::from_iter(suspects);
    let weeks = slips::unsupported_weeks(usable, |count| candidates[count.trap].fault.is_none());

    let (mut slips, mut indices) = (Vec::new(), 0..);
    usable.retain(|count| {
        let is_suspect = indices.next().is_some_and(|own| suspects.contains(&own));
        let reason = weeks
            .get(&count.week)
            .copied()
            .filter(|_| candidates[count.trap].fault.is_none());
        let reason = reason.or(is_suspect.then_some(Reason::SuspectCount));
        let reason = reason.filter(|_| !is_confirmed(count));
        slips.extend(reason.map(|reason| (*count, reason)));
        reason.is_none()
    });
    slips.sort_by_key(|&(_, reason)| reason);
    for alike in slips.chunk_by(|a, b| a.1 == b.1) {
        let (first, reason) = &alike[0];
        let names = alike.iter().map(|(count, _)| as_value(&name(count)));
        let warning = phrase!(
            "slips_left_out",
            readings = phrase!("n_readings", count = alike.len()),
            reason = reason.text(),
            eggs = first.eggs,
            names = Message::some_of(names, 10)
        );
        intake.warn_at(&records.counts.place(first.origin), warning);
    }
    slips
}

/// The readings that only `period.end` keeps out.
fn later_counts(
    candidates: &[Candidate],
    records: &Records,
    settings: &StudySettings,
) -> Option<LaterCounts> {
    let period = records
        .counts
        .undated
        .is_none()
        .then_some(settings.period)?;
    let end = period.last_week()?;
    let located = candidates.iter().filter(|trap| trap.fault.is_none());
    let counts = located.flat_map(|trap| &trap.counts);
    let exposures = counts.filter_map(|count| count.exposure.filter(|_| count.fault.is_none()));
    let weeks = exposures.map(|exposure| period.calendar.week_of(exposure.middle()));
    let later = weeks.filter(|&week| week > end);
    Some(LaterCounts {
        last: later.clone().max()?,
        readings: later.count(),
        end,
    })
}

/// One candidate for each id and place, in order of id, so that the order of rows cannot matter.
fn candidates<'a>(
    records: &'a Records,
    sites: &[Located],
    zoning: &Zoning,
    intake: &mut Intake,
) -> Result<Vec<Candidate<'a>>> {
    let mut counts = vec![Vec::new(); sites.len()];
    for (site, count) in &records.counts.found {
        counts[*site].push(count);
    }
    let mut by_id: BTreeMap<&String, Vec<Candidate>> = BTreeMap::new();
    for (((site, &position), counts), &area) in records
        .sites
        .iter()
        .zip(sites)
        .zip(counts)
        .zip(&zoning.of_site)
    {
        by_id.entry(&site.id).or_default().push(Candidate {
            id: site.id.clone(),
            position,
            fault: None,
            area,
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
    (index, trap): (usize, &Candidate),
    records: &Records,
    settings: &StudySettings,
    discards: &mut Discards,
) -> Vec<Dated> {
    let (unread, mut unlisted) = (
        trap.counts.is_empty().then_some(Reason::NeverRead),
        Discards::default(),
    );
    let mut discards = discards;
    if let Some(reason) = trap.fault.or(unread) {
        let tally = discards.entry(reason, &trap.id, &trap.place);
        trap.counts.iter().for_each(|count| tally.add(count.eggs));
        // The ledger has all its counts now, though the sound ones still go into the register.
        discards = &mut unlisted;
    }
    let mut discard = |reason, origin, eggs| {
        // One line for the trap is enough where there is no row to mend.
        let place = match reason {
            Reason::OutsidePeriod => trap.place.clone(),
            _ => records.counts.place(origin),
        };
        discards.entry(reason, &trap.id, &place).add(eggs);
    };
    let is_dated = records.counts.undated.is_none();
    let mut sound = Vec::new();
    for count in &trap.counts {
        match Dated::new(index, count, settings.period, is_dated) {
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

fn warn_of_left_out(ledger: &Ledger, intake: &mut Intake) {
    // Slips have a warning of their own, which says how to confirm them.
    let is_told = |group: &Group| !group.reason.is_routine() && !group.reason.is_slip();
    for group in ledger.groups().filter(is_told) {
        let first = &group.entries[0];
        intake.warn(phrase!(
            "readings_left_out",
            readings = phrase!("n_readings", count = group.tally.readings),
            traps = phrase!("n_traps", count = group.traps),
            reason = group.reason.text(),
            trap = first.trap,
            place = first.place
        ));
    }
}
