//! Puts the cases that were read in the tracts or the areas of a town.

use std::collections::BTreeMap;

use geo::Centroid;
use geo_types::Coord;

use super::cases::matching::Matching;
use super::cases::rows::{self, Locate, Records};
use super::cases::source::{Clue, Source};
use super::cases::timeline;
use super::{Intake, Period, StudySettings};
use crate::domain::case_ledger::{CaseLedger, Omission};
use crate::domain::{Area, Tract, TractIndex, Week};
use crate::error::{Place, Result};
use crate::gis::Crs;
use crate::risk::Cases;
use crate::words::{Message, phrase};

/// A home this near a place is in the street beside it.
pub(super) const BESIDE_M: f64 = 50.0;
const NAMES_IN_A_WARNING: usize = 10;

/// What cases can be placed in.
#[derive(Clone, Copy)]
pub struct Town<'a> {
    pub tracts: &'a [Tract],
    pub areas: &'a [Area],
    pub crs: Option<&'a Crs>,
}

/// `None` unless the settings have any.
pub fn read(settings: &StudySettings, town: Town, intake: &mut Intake) -> Result<Option<Cases>> {
    let Some(source) = &settings.cases else {
        return Ok(None);
    };
    let (files, period) = (source.files.place(), settings.period);
    let areas = Vec::from_iter(
        town.areas
            .iter()
            .map(|area| Tract::new(area.name.to_string(), area.outline.clone())),
    );
    let sets = [town.tracts, &areas];
    if sets.iter().all(|own| own.is_empty()) {
        let mend = "Give a layer of polygons in tracts.path.";
        return Err(Place::file(&settings.path)
            .error("there are cases, but no places to put them in", mend)
            .naming_key());
    }
    // Hexagons have no names and no people, so areas serve better.
    let located = usize::from(settings.tracts.is_none() && !areas.is_empty());
    let index = TractIndex::new(sets[located]);
    let locate = |at: Coord| index.holding(at).or_else(|| index.nearest(at, BESIDE_M));
    let mut records = rows::read(
        source,
        period.calendar,
        town.crs.map(|crs| -> Locate { (crs, &locate) }),
        intake,
    )?;
    let matching = Matching::best(&records, sets, located);
    let (places, are_areas) = (sets[matching.set].to_vec(), matching.set == 1);

    let last = timeline::sift(&mut records, source, period.calendar, period.last_week());
    matching.sift(&mut records, &places, &files)?;
    refuse_most_lost(&records.ledger, &files)?;
    let last = last.unwrap_or(period.calendar.week_of(Default::default()));
    let counts = timeline::counts(
        &records.all,
        |record| matching.place(record),
        last,
        records.has_list,
        source,
        period.calendar,
    )?;
    records.omit(|record| (record.week > last).then_some(Omission::AfterPeriod));
    warn(&records, &files, intake);

    let people = settings
        .people(town.tracts, intake)?
        .map(|people| match are_areas {
            true => people_of_areas(town, &people),
            false => people,
        });
    let centre = |place: &Tract| {
        place
            .shape
            .centroid()
            .map_or((f64::NAN, f64::NAN).into(), |own| own.0)
    };
    let centres = Vec::from_iter(places.iter().map(centre));
    let mut cases = Cases::new((places, &centres), people, counts, records.ledger);
    cases.are_areas = are_areas;
    Ok(Some(cases))
}

fn people_of_areas(town: Town, of_tracts: &[f64]) -> Vec<f64> {
    let mut people: BTreeMap<Option<&str>, f64> = BTreeMap::new();
    for (tract, own) in town.tracts.iter().zip(of_tracts) {
        *people.entry(tract.area.as_deref()).or_default() += own;
    }
    town.areas
        .iter()
        .map(|area| people.get(&Some(&*area.name)).copied().unwrap_or(0.0))
        .collect()
}

/// With most cases lost, every figure would be wrong by a factor.
fn refuse_most_lost(ledger: &CaseLedger, files: &Place) -> Result<()> {
    let lost = || {
        ledger
            .left_out
            .iter()
            .filter(|(reason, _)| !reason.is_routine() && **reason != Omission::Repeated)
    };
    let Some((reason, (count, first))) = lost()
        .max_by_key(|(_, own)| own.0 as u64)
        .filter(|_| lost().map(|(_, own)| own.0).sum::<f64>() > ledger.used())
    else {
        return Ok(());
    };
    let problem = format!(
        "most cases would be left out, {count} of them because {}; the first is in {first}",
        reason.text()
    );
    let mend = match reason {
        Omission::UnknownPlace => format!(
            "Check tracts.id, tracts.name and cases.columns.place, or pick your town's rows with cases.where. The names are {}.",
            Message::some_of(&ledger.unknown, NAMES_IN_A_WARNING)
        ),
        Omission::Outside => {
            "Check cases.crs, or pick your town's rows with cases.where.".to_owned()
        }
        _ => "Check the columns named in cases.columns, and cases.date_order.".to_owned(),
    };
    Err(files.clone().error(problem, mend).naming_key())
}

pub(super) fn warn(records: &Records, files: &Place, intake: &mut Intake) {
    for (reason, (count, place)) in records
        .ledger
        .left_out
        .iter()
        .filter(|(reason, _)| !reason.is_routine())
    {
        intake.warn(phrase!(
            "cases_left_out",
            cases = phrase!("n_cases", count),
            reason = reason.text(),
            place
        ));
    }
    intake.warn_listing(
        files,
        phrase!("cases_unknown_names"),
        &records.ledger.unknown,
        NAMES_IN_A_WARNING,
    );
    if records.redated > 0.0 {
        intake.warn_at(
            files,
            phrase!(
                "cases_redated",
                cases = phrase!("n_cases", count = records.redated)
            ),
        );
    }
}

/// By a place as the file names it, and by week.
type Written = BTreeMap<(String, Week), f64>;

/// The cases before they are matched to any places. Those that have only a position have no name.
pub fn as_written(
    source: &Source,
    period: Period,
    intake: &mut Intake,
) -> Result<(Written, CaseLedger)> {
    let mut records = rows::read(source, period.calendar, None, intake)?;
    let last = timeline::sift(&mut records, source, period.calendar, period.last_week());
    records.omit(|record| (Some(record.week) > last).then_some(Omission::AfterPeriod));
    warn(&records, &source.files.place(), intake);
    let filled = |clue: Clue| {
        records
            .all
            .iter()
            .filter(|own| own.clues[clue as usize] > 0)
            .count()
    };
    let most = Clue::ALL.map(filled).into_iter().max().unwrap_or(0);
    let clue = Clue::ALL
        .into_iter()
        .find(|&clue| 2 * filled(clue) > most)
        .unwrap_or(Clue::Place);
    let mut by_number: BTreeMap<_, f64> = BTreeMap::new();
    for record in records.all.iter().filter(|own| own.cases > 0.0) {
        *by_number
            .entry((record.clues[clue as usize], record.week))
            .or_default() += f64::from(record.cases);
    }
    let named = by_number
        .into_iter()
        .map(|((number, week), cases)| ((records.names[number as usize].clone(), week), cases));
    Ok((named.collect(), records.ledger))
}
