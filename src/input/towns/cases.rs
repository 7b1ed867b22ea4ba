//! A state's cases by town, and each town's own by place and week.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use csv::StringRecord;
use geo_types::Coord;

use super::directory::Directory;
use crate::domain::case_ledger::Omission;
use crate::domain::{Town, Tract, TractIndex, Week, add_days};
use crate::error::Result;
use crate::gis::Crs;
use crate::input::case_placing::{BESIDE_M, warn};
use crate::input::cases::matching::{Matching, list_unknown};
use crate::input::cases::rows::{self, Locate, Record, Records};
use crate::input::cases::source::Clue;
use crate::input::cases::{Source, timeline};
use crate::input::layer::Layer;
use crate::input::table::{TextTable, typed};
use crate::input::{Extract, Intake, Period};
use crate::risk::Cases;

/// The clues to a place within a town, each under a header that it is known by.
const WITHIN_A_TOWN: [(Clue, &str); 4] = [
    (Clue::Tract, "tract"),
    (Clue::Neighbourhood, "bairro"),
    (Clue::Place, "place"),
    (Clue::NeighbourhoodCode, "id_bairro"),
];

/// All that is kept of a patient: the week of onset, that of the report, and the clues as indices into the names.
type Key = (Week, Option<NaiveDate>, [u32; WITHIN_A_TOWN.len()]);

pub struct StateCases {
    /// Whose places are the towns.
    pub whole: Cases,
    /// The last day that the file speaks for.
    pub until: NaiveDate,
    names: Vec<String>,
    of_towns: Vec<BTreeMap<Key, f64>>,
}

/// The state's tracts, each with its town.
pub struct StateTracts<'a> {
    pub tracts: &'a [Tract],
    pub towns: &'a [Option<usize>],
    pub crs: Option<&'a Crs>,
}

impl StateCases {
    pub fn read(
        source: &Source,
        period: Period,
        directory: &Directory,
        state: StateTracts,
        people: Option<Vec<f64>>,
        intake: &mut Intake,
    ) -> Result<Self> {
        let (towns, files) = (Town::as_places(&directory.towns), source.files.place());
        let has_tracts = !state.tracts.is_empty();
        let places = if has_tracts { state.tracts } else { &towns };
        let index = TractIndex::new(places);
        let locate = |at: Coord| index.holding(at).or_else(|| index.nearest(at, BESIDE_M));
        // A disc that stands for a town does not hold its patients.
        let crs = state
            .crs
            .filter(|_| has_tracts || directory.towns.iter().all(|own| own.outline.is_some()));
        let mut records = rows::read(
            source,
            period.calendar,
            crs.map(|crs| -> Locate { (crs, &locate) }),
            intake,
        )?;
        let last = timeline::sift(&mut records, source, period.calendar, period.last_week());

        let matching = Matching::best(&records, [places, &[]], 0);
        let named = Vec::from_iter(records.names.iter().map(|name| directory.find(name)));
        let by_clue = |record: &Record, clue: Clue| named[record.clues[clue as usize] as usize];
        let deciding = [Clue::TownCode, Clue::TownName].map(|clue| {
            Some(clue).filter(|&clue| records.all.iter().any(|own| by_clue(own, clue).is_some()))
        });
        let town_of = |record: &Record| {
            // Every town has a Centro, so a town that is named decides even where it is unknown.
            let stated = deciding
                .into_iter()
                .flatten()
                .find(|&clue| record.clues[clue as usize] > 0);
            let by_place = || {
                matching.place(record).and_then(|own| {
                    if has_tracts {
                        state.towns[own]
                    } else {
                        Some(own)
                    }
                })
            };
            stated.map_or_else(
                || by_place().or(by_clue(record, Clue::Place)),
                |clue| by_clue(record, clue),
            )
        };
        leave_out_the_townless(&mut records, &towns, town_of);
        let last = last.unwrap_or(period.calendar.week_of(Default::default()));
        let counts = timeline::counts(
            &records.all,
            town_of,
            last,
            records.has_list,
            source,
            period.calendar,
        )?;

        let reports = records.all.iter().filter_map(|own| own.reported);
        let until = reports
            .chain(source.until)
            .fold(last.first_day(), NaiveDate::max);
        // The chain ladder counts whole weeks back from the last day, so it loses nothing by this.
        let coarse = |day: NaiveDate| add_days(until, -7 * (until - day).num_weeks());
        let mut of_towns = vec![BTreeMap::new(); towns.len()];
        for (record, town) in records
            .all
            .iter()
            .filter_map(|own| Some((own, town_of(own)?)))
        {
            let only_names_the_town = |clue| clue == Clue::Place && by_clue(record, clue).is_some();
            let mut clues = WITHIN_A_TOWN.map(|(clue, _)| {
                if only_names_the_town(clue) {
                    0
                } else {
                    record.clues[clue as usize]
                }
            });
            if let Some(tract) = matching
                .place(record)
                .filter(|&own| has_tracts && state.towns[own] == Some(town))
            {
                clues[0] = (records.names.len() + tract) as u32;
            }
            let reported = record
                .reported
                .filter(|_| counts.delays.is_some())
                .map(coarse);
            *of_towns[town]
                .entry((record.week, reported, clues))
                .or_default() += f64::from(record.cases);
        }
        records.omit(|record| (record.week > last).then_some(Omission::AfterPeriod));
        warn(&records, &files, intake);
        records
            .names
            .extend(state.tracts.iter().map(|tract| tract.id.clone()));
        let middles = directory
            .towns
            .iter()
            .map(|own| own.middle.unwrap_or((f64::NAN, f64::NAN).into()));
        Ok(Self {
            whole: Cases::new(
                (towns, &Vec::from_iter(middles)),
                people,
                counts,
                records.ledger,
            ),
            until,
            names: records.names,
            of_towns,
        })
    }

    /// A table of counts. `None` if nothing says where in the town they were.
    pub fn extract(&self, town: usize) -> Result<Option<Extract>> {
        let all = &self.of_towns[town];
        let clues = Vec::from_iter(
            (0..WITHIN_A_TOWN.len()).filter(|&clue| all.keys().any(|key| key.2[clue] > 0)),
        );
        let has_reports = self.whole.counts.delays.is_some();
        let headers = ["week", "cases"]
            .into_iter()
            .chain(clues.iter().map(|&clue| WITHIN_A_TOWN[clue].1));
        let headers = headers
            .chain(has_reports.then_some("reported"))
            .map(str::to_owned);
        let row = |((week, reported, own), cases): (&Key, &f64)| {
            let mut row = StringRecord::from(vec![week.to_string(), typed(cases)]);
            row.extend(clues.iter().map(|&clue| &self.names[own[clue] as usize]));
            row.extend(reported.map(|day| day.to_string()));
            row
        };
        let table = TextTable::of_features(
            "the town's cases".as_ref(),
            headers.collect(),
            all.iter().map(row).collect(),
        );
        let extract = || {
            Extract::of(
                "cases",
                &[Layer::plain(table)],
                &Vec::from_iter(0..all.len() as u32),
            )
        };
        (!clues.is_empty()).then(extract).transpose()
    }
}

fn leave_out_the_townless(
    records: &mut Records,
    towns: &[Tract],
    town_of: impl Fn(&Record) -> Option<usize>,
) {
    let mut unknown = BTreeMap::new();
    records.omit(|record| {
        let clues = [Clue::TownName, Clue::TownCode, Clue::Place, Clue::Tract]
            .map(|clue| record.clues[clue as usize] as usize);
        match clues.into_iter().find(|&name| name > 0) {
            _ if town_of(record).is_some() => None,
            Some(name) => {
                *unknown.entry(name).or_default() += f64::from(record.cases);
                Some(Omission::UnknownPlace)
            }
            None => Some(Omission::NoPlace),
        }
    });
    list_unknown(records, unknown, towns, |_| false);
}
