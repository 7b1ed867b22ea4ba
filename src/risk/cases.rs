//! The cases in their places, with all else that the model is given.

use std::collections::BTreeMap;

use geo_types::Coord;

use super::{CaseScores, Covariates, Geography, Risk};
use crate::domain::case_ledger::CaseLedger;
use crate::domain::cases::CaseCounts;
use crate::domain::{DailyRecord, Survey, Tract};

pub struct Cases {
    /// A town's tracts or areas, or a state's towns, in their order.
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
    /// With the middle of each place, in metres.
    pub fn new(
        (places, centres): (Vec<Tract>, &[Coord]),
        people: Option<Vec<f64>>,
        counts: CaseCounts,
        ledger: CaseLedger,
    ) -> Self {
        let geography =
            Geography::new(centres, people.as_ref().unwrap_or(&vec![1.0; places.len()]));
        Self {
            places,
            are_areas: false,
            people,
            counts,
            ledger,
            geography,
            covariates: Covariates::default(),
        }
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
