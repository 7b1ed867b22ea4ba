//! The cases in their places, with all else that the model of risk is given.

use std::collections::BTreeMap;

use geo::Centroid;
use geo_types::Coord;

use super::ledger::{CaseLedger, Omission};
use super::matching::Matching;
use super::rows::{self, Locate, Records};
use super::source::{Clue, Source};
use super::timeline;
use crate::domain::cases::CaseCounts;
use crate::domain::{Area, DailyRecord, Survey, Tract, TractIndex, Week};
use crate::error::{Place, Result};
use crate::gis::Crs;
use crate::input::{Intake, Period, StudySettings};
use crate::risk::{CaseScores, Covariates, Geography, Risk};
use crate::words::{Message, phrase};

/// A home this near a place is in the street beside it.
const BESIDE_M: f64 = 50.0;
const NAMES_IN_A_WARNING: usize = 10;

/// What cases can be placed in.
#[derive(Clone, Copy)]
pub struct Town<'a> {
    pub tracts: &'a [Tract],
    pub areas: &'a [Area],
    pub crs: Option<&'a Crs>,
}

pub struct Cases {
    /// The town's tracts, or else its areas, in their order.
    pub places: Vec<Tract>,
    pub are_areas: bool,
    /// Of each place. `None` without `tracts.population`.
    pub people: Option<Vec<f64>>,
    pub counts: CaseCounts,
    pub ledger: CaseLedger,
    geography: Geography,
    covariates: Covariates,
}

impl Cases {
    /// `None` unless the settings have any.
    pub fn read(settings: &StudySettings, town: Town, intake: &mut Intake) -> Result<Option<Self>> {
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
        let geography = Geography::new(
            &Vec::from_iter(places.iter().map(centre)),
            people.as_ref().unwrap_or(&vec![1.0; places.len()]),
        );
        Ok(Some(Self {
            places,
            are_areas,
            people,
            counts,
            ledger: records.ledger,
            geography,
            covariates: Covariates::default(),
        }))
    }

    /// The index of each trap's place.
    pub fn places_of(&self, survey: &Survey) -> Vec<Option<usize>> {
        let by_name = BTreeMap::from_iter(
            self.places
                .iter()
                .enumerate()
                .map(|(index, place)| (&*place.id, index)),
        );
        let places = survey.traps.iter().map(|trap| match self.are_areas {
            true => by_name.get(trap.area.as_deref()?).copied(),
            false => trap.tract,
        });
        places.collect()
    }

    pub fn add_eggs(&mut self, survey: &Survey) {
        let (places, mut weeks) = (
            self.places_of(survey),
            vec![Vec::new(); self.counts.weeks.len()],
        );
        for reading in survey.readings() {
            let week =
                usize::try_from(survey.week(reading.week).weeks_since(self.counts.first)).ok();
            if let Some((own, place)) = week
                .and_then(|week| weeks.get_mut(week))
                .zip(places[reading.trap])
            {
                own.push((place as u32, reading.weekly_eggs()));
            }
        }
        self.covariates.eggs = weeks;
    }

    pub fn add_weather(&mut self, temperature: Option<&DailyRecord>, rain: Option<&DailyRecord>) {
        let weekly = |record: Option<&DailyRecord>| {
            Vec::from_iter(
                (0..self.counts.weeks.len()).map(|week| record?.sum(self.counts.week(week).span())),
            )
        };
        (self.covariates.temperature, self.covariates.rain) = (weekly(temperature), weekly(rain));
    }

    pub fn risk(&self) -> Risk {
        Risk::of(&self.counts, &self.geography, &self.covariates)
    }

    pub fn scores(&self) -> Option<CaseScores> {
        CaseScores::of(&self.counts, &self.geography, &self.covariates)
    }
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

fn warn(records: &Records, files: &Place, intake: &mut Intake) {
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
